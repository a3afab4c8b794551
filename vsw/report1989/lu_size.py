"""How many entries the LU factors of a basis have, when they are formed as DPLO formed them.

DPLO factorised with Reid's LA05, which takes singletons first and then follows Markowitz's rule. `splu` orders its
columns beforehand and fills in far more, so its factors say little about DPLO's work. This count repeats LA05's
elimination on the pattern of the basis alone, with no arithmetic.

A column's pattern is one integer, whose bit i is set if the column has an entry in row i.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from dplo import Basis

MAX_REMEMBERED = 50_000  # bases; neighbouring scenarios end at the same few, call after call


class LUSizes:
    """Counts the entries of L and U for any basis of one matrix.

    Parameters
    ----------
    A : sparse matrix
        The LP's matrix, without the columns of its row variables.

    Examples
    --------
    >>> lp = vsw.generate("i", part="a").first
    >>> vsw.LUSizes(lp.A).of(dplo.Solver(lp).solve().basis) >= lp.A.shape[0]
    True
    """

    def __init__(self, A: sparse.csc_array) -> None:
        A = sparse.csc_array(A)
        rows = A.indices.tolist()
        columns = [sum(1 << row for row in rows[start:end]) for start, end in pairwise(A.indptr.tolist())]
        row_variables = [1 << row for row in range(A.shape[0])]
        self._patterns = columns + row_variables
        self._known: dict[bytes, int] = {}

    def of(self, basis: Basis) -> int:
        """The entries of this basis's L and U together, with the diagonal counted once.

        Parameters
        ----------
        basis : dplo.Basis
            A basis of the matrix, such as a solution's.
        """
        basic = np.sort(basis.basic)  # so that the count does not depend on the path to the basis
        key = basic.tobytes()
        if key not in self._known:
            if len(self._known) == MAX_REMEMBERED:
                self._known.clear()
            columns = [self._patterns[variable] for variable in basic.tolist()]
            self._known[key] = sum(map(int.bit_count, columns)) + _fill(_kernel(columns))
        return self._known[key]


def _kernel(columns: list[int]) -> list[int]:
    """What is left when no row or column has a single entry. To eliminate such a singleton fills nothing in."""
    while True:
        once = twice = 0  # the rows with at least one entry, and those with at least two
        for column in columns:
            twice |= once & column
            once |= column
        single_rows = once & ~twice

        rows_left = twice
        kept = []
        for column in columns:
            if column.bit_count() == 1:
                rows_left &= ~column
            elif column and not column & single_rows:
                kept.append(column)
        if len(kept) == len(columns):
            return columns
        columns = [column & rows_left for column in kept]


def _fill(columns: list[int]) -> int:
    """The entries that elimination creates, if each pivot is in the sparsest row of the sparsest column."""
    fill = 0
    while columns:
        pivot_column = min(columns, key=int.bit_count)
        if pivot_column.bit_count() >= len(columns):
            break  # what is left is full
        columns.remove(pivot_column)
        pivot_row = _sparsest_row(pivot_column, columns)
        for place, column in enumerate(columns):
            if column & pivot_row:
                fill += (pivot_column & ~column).bit_count()
                columns[place] = (column | pivot_column) ^ pivot_row
    return fill


def _sparsest_row(candidates: int, columns: list[int]) -> int:
    """The bit of the candidate row that has the fewest entries.

    All rows are counted at once, in binary: `digits[d]` holds digit d of every row's count.
    """
    digits = [0 for _ in range(len(columns).bit_length())]
    for column in columns:
        carry = column & candidates
        place = 0
        while carry:
            overflow = digits[place] & carry
            digits[place] ^= carry
            carry = overflow
            place += 1
    for digit in reversed(digits):
        if candidates & ~digit:
            candidates &= ~digit
    return candidates & -candidates  # the lowest of those that tie
