"""Factors for a large basis whose inverse is itself sparse, as in plans over many periods.

A solve by `splu` passes over every row, however few numbers it changes. So the LU is multiplied out into a sparse
inverse, of which a solve reads only the lines that its right-hand side selects.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.hypersparse import FEW, SparseLines, nonzeros

MOST_PER_LINE = 100  # nonzeros in a line of the inverse, on average
SAMPLES = 16  # the lines from which that average is estimated
MOST_UPDATES = 300  # forming the inverse costs as much as a hundred pivots
MOST_ETA_ENTRIES = 30_000  # every solve passes over all of them


class SparseInverse:
    """B⁻¹ = (I - E T S) B₀⁻¹, with B₀⁻¹ and the eta columns E both sparse.

    S picks the positions exchanged since B₀ was factored. T is a small triangle that applies the etas in their order.
    """

    def __init__(self, lu: SuperLU, inverse: sparse.csc_array) -> None:
        self.lu = lu
        self.m = lu.shape[0]
        self.by_columns = SparseLines(inverse)
        self.by_rows = SparseLines(inverse.tocsr())
        self.updates = 0
        self.most_updates = MOST_UPDATES
        self.positions = np.empty(MOST_UPDATES, dtype=np.intp)
        self.triangle = np.eye(MOST_UPDATES)
        self.eta_rows = np.empty(0, dtype=np.intp)
        self.eta_columns = np.empty(0, dtype=np.intp)
        self.eta_entries = np.empty(0)

    def solve(self, b: Floats) -> Floats:
        if b.ndim == 2:
            return np.array([self.solve(column) for column in b.T]).T
        rows = nonzeros(b)
        x: Floats = self.by_columns.combine(rows, b[rows]) if len(rows) < FEW * self.m else self.lu.solve(b)
        k = self.updates
        picked = x[self.positions[:k]]
        if np.count_nonzero(picked):
            shares = self.triangle[:k, :k] @ picked
            np.subtract.at(x, self.eta_rows, self.eta_entries * shares[self.eta_columns])
        return x

    def solve_transposed(self, b: Floats) -> Floats:
        k = self.updates
        overlaps = np.bincount(self.eta_columns, self.eta_entries * b[self.eta_rows], k)
        b = b - np.bincount(self.positions[:k], overlaps @ self.triangle[:k, :k], self.m)
        rows = nonzeros(b)
        return self.by_rows.combine(rows, b[rows]) if len(rows) < FEW * self.m else self.lu.solve(b, "T")

    def row(self, position: int) -> Floats:
        shares = self._eta_row(position)
        etas = nonzeros(shares)
        return self.by_rows.combine(np.append(self.positions[etas], position), np.append(-shares[etas], 1.0))

    def rows(self, positions: Indices) -> Floats:
        return np.array([self.row(position) for position in positions])

    def _eta_row(self, position: int) -> Floats:
        """One row of E T."""
        (places,) = (self.eta_rows == position).nonzero()
        row: Floats = self.eta_entries[places] @ self.triangle[self.eta_columns[places], : self.updates]
        return row

    def exchange(self, position: int, entering: int, column: Floats) -> None:
        k = self.updates
        pivot = column.item(position)
        rows = nonzeros(column)
        eta = column[rows] / pivot
        eta[rows.searchsorted(position)] = 1 - 1 / pivot
        self.triangle[k, :k] = -self._eta_row(position)
        self.positions[k] = position
        self.eta_rows = np.concatenate([self.eta_rows, rows])
        self.eta_columns = np.concatenate([self.eta_columns, np.full(len(rows), k)])
        self.eta_entries = np.concatenate([self.eta_entries, eta])
        self.updates += 1
        if len(self.eta_entries) > MOST_ETA_ENTRIES:
            self.most_updates = self.updates


def sparse_inverse(lu: SuperLU) -> SparseInverse | None:
    """The factors multiplied out, unless the result would be too full."""
    m = lu.shape[0]
    samples = np.zeros((m, SAMPLES))
    samples[np.linspace(0, m - 1, SAMPLES).astype(np.intp), np.arange(SAMPLES)] = 1.0
    if np.count_nonzero(lu.solve(samples)) > MOST_PER_LINE * SAMPLES:
        return None
    pivots = sparse.diags_array(1 / lu.U.diagonal(), format="csc")
    try:
        lower = _unit_triangle_inverse(sparse.csc_array(lu.L))
        upper = _unit_triangle_inverse(pivots @ sparse.csc_array(lu.U)) @ pivots
        inverse = _product(upper, lower[:, lu.perm_r])
    except TooFull:
        return None
    inverse.indices = np.argsort(lu.perm_c).astype(inverse.indices.dtype)[inverse.indices]
    return SparseInverse(lu, inverse)


class TooFull(Exception):
    """A product that would take too much time and memory."""


def _unit_triangle_inverse(triangle: sparse.csc_array) -> sparse.csc_array:
    """(I - N)⁻¹ = (I + N)(I + N²)(I + N⁴)..., which ends because N is strictly triangular."""
    power = -triangle
    power.setdiag(0.0)
    power.eliminate_zeros()
    inverse = sparse.eye_array(power.shape[0], format="csc") + power
    while (power := _product(power, power)).nnz:
        inverse = inverse + _product(inverse, power)
    return inverse


def _product(left: sparse.csc_array, right: sparse.csc_array) -> sparse.csc_array:
    multiplications = np.diff(left.indptr)[right.indices].sum()
    if multiplications > 4 * MOST_PER_LINE * left.shape[0]:
        raise TooFull
    return left @ right
