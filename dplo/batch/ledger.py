"""Whether bunching pays, judged from counts of its work and never from the clock, so that a run repeats."""

import numpy as np
from scipy import sparse

MOST_ROWS = 300  # of an LP that may be bunched, since the pool keeps dense inverses
MOST_CELLS = 500_000  # and a dense matrix
LOCKSTEP_CALL = 4_000_000  # what lock-step costs for each call, however few the members


def may_bunch(A: sparse.csc_array) -> bool:
    rows, columns = A.shape
    return bool(0 < rows <= MOST_ROWS and rows * columns <= MOST_CELLS)


class Ledger:
    """What the pool has `spent`, and what lock-step would have spent on the same members and the same pivots.

    Prices are rough estimates in nanoseconds, each a fixed cost and the passes over vectors and matrices. Only their
    ratios matter, and they only choose between two ways to the same optimum. A pool must grow before it pays, so it
    has `credit` for what one call would save if it settled everyone.
    """

    def __init__(self, A: sparse.csc_array) -> None:
        m, n = A.shape
        self.basis_price = 1500 + 7 * m * m + 25 * n + m * n // 6
        self.look_price = 40 + 5 * m + m * m // 4
        self.check_price = 30 * (m + n) + m * m

        real_rows = int(np.count_nonzero(np.bincount(A.indices, minlength=m) > 1))  # lock-step makes the rest bounds
        self.opening_price = 1000 + 300 * real_rows + 40 * (m + n)
        self.pivot_price = 1000 + 40 * real_rows + A.nnz
        self.spent = 0.0
        self.saved = 0.0
        self.credit = 0.0

    @property
    def pays(self) -> bool:
        return self.spent <= self.saved + self.credit

    def note_call(self, members: int) -> None:
        self.saved += LOCKSTEP_CALL
        self.credit = members * self.opening_price

    def note_step(self, looked: int, moved: int, pivots: int) -> None:
        """Some members `looked` at their facets, and some of those `moved` across one, by so many new `pivots`."""
        self.spent += looked * self.look_price + pivots * self.basis_price
        self.saved += moved * self.pivot_price

    def note_end(self, settled: int, checked: int) -> None:
        """Some members were `settled`, and some of those had to be `checked` in full."""
        self.spent += checked * self.check_price
        self.saved += settled * self.opening_price
