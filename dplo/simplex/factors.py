"""The LU factors of the basis B, behind two solves and the exchange of a column.

`splu` cannot update its factors. Exchanging a column multiplies the inverse of B by an elementary matrix, and the kinds
of factors differ in where they keep that product. Two are here, and two in `active_set` and `sparse_inverse`.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.active_set import ActiveSet
from dplo.simplex.blas import subtract_outer
from dplo.simplex.matrix import DenseMatrix, Matrix
from dplo.simplex.sparse_inverse import sparse_inverse

SMALL_BASIS = 80  # rows, up to which an explicit inverse always pays
MIDDLING_BASIS = 200  # and up to which it pays if it will serve many pivots
LARGE_BASIS = 2500  # rows, from which a sparse inverse pays, if there is one
TALL = 1.5  # rows for each column, from which a larger basis is kept as an active set,
MOST_TALL_COLUMNS = 400  # unless there are more columns than this


class Factors(Protocol):
    updates: int  # exchanges since the basis was factored
    most_updates: int

    def solve(self, b: Floats, /) -> Floats:
        """B⁻¹b, for a vector or a matrix."""

    def solve_transposed(self, b: Floats, /) -> Floats: ...

    def row(self, position: int) -> Floats:
        """A row of B⁻¹."""

    def rows(self, positions: Indices) -> Floats: ...

    def exchange(self, position: int, entering: int, column: Floats) -> None:
        """Put a variable at this position of the basis. `column` is B⁻¹ times its column of W."""


class Inverse:
    """For a small or dense basis: the LU multiplied out into an explicit inverse, which is updated in place."""

    most_updates = 2000

    def __init__(self, inverse: Floats, updates: int = 0) -> None:
        self.inverse = inverse
        self.updates = updates
        self.solve = inverse.dot
        self.solve_transposed = inverse.T.dot

    def __reduce__(self) -> tuple[type["Inverse"], tuple[Floats, int]]:
        """A copy's solves must be bound to its own array."""
        return Inverse, (self.inverse, self.updates)

    def row(self, position: int) -> Floats:
        return self.inverse[position, :].copy()

    def rows(self, positions: Indices) -> Floats:
        return self.inverse.take(positions, axis=0)

    def exchange(self, position: int, entering: int, column: Floats) -> None:
        row = self.inverse[position] / column.item(position)
        subtract_outer(self.inverse, column, row)
        self.inverse[position] = row
        self.updates += 1

    def bordered(self, rows: Floats) -> "Inverse":
        """The inverse once B has gained these rows, and their own variables."""
        count, m = rows.shape
        inverse = np.zeros((m + count, m + count))
        inverse[:m, :m] = self.inverse
        inverse[m:, :m] = rows @ self.inverse
        np.fill_diagonal(inverse[m:, m:], -1.0)
        return Inverse(inverse, self.updates)


class UpdatedLU:
    """For a large sparse basis: B⁻¹ = (I - E'S) B₀⁻¹, where S picks the positions exchanged since B₀ was factored."""

    most_updates = 64

    def __init__(self, lu: SuperLU) -> None:
        self.solve_first: Callable[[Floats, str], Floats] = lu.solve  # with B₀, or with its transpose
        self.m = lu.shape[0]
        self.updates = 0
        self.positions = np.empty(self.most_updates, dtype=np.intp)
        self.etas = np.empty((self.most_updates, self.m))

    def solve(self, b: Floats) -> Floats:
        x = self.solve_first(b, "N")
        if k := self.updates:
            x -= self.etas[:k].T.dot(x[self.positions[:k]])
        return x

    def solve_transposed(self, b: Floats) -> Floats:
        if k := self.updates:
            b = b - np.bincount(self.positions[:k], self.etas[:k].dot(b), self.m)
        return self.solve_first(b, "T")

    def row(self, position: int) -> Floats:
        return self.solve_first(self._updated_unit_row(position), "T")

    def rows(self, positions: Indices) -> Floats:
        unit_rows = np.array([self._updated_unit_row(position) for position in positions])
        return self.solve_first(unit_rows.T, "T").T

    def _updated_unit_row(self, position: int) -> Floats:
        k = self.updates
        row = np.zeros(self.m)
        row[position] = 1.0
        np.subtract.at(row, self.positions[:k], self.etas[:k, position])
        return row

    def exchange(self, position: int, entering: int, column: Floats) -> None:
        k = self.updates
        eta = np.divide(column, column[position], out=self.etas[k])
        eta[position] = 1 - 1 / column[position]
        if k:
            subtract_outer(self.etas[:k], self.etas[:k, position].copy(), eta)
        self.positions[k] = position
        self.updates += 1


def factorize(matrix: Matrix, basic: Indices, many_pivots: bool) -> Factors:
    """Factor a basis. It must be known to be regular: `splu` can crash the process on a singular matrix."""
    m, n = matrix.A.shape
    if is_tall(m, n):
        return _active_set(matrix, basic)
    if isinstance(matrix, DenseMatrix) or m <= (MIDDLING_BASIS if many_pivots else SMALL_BASIS):
        return Inverse(_invert(matrix, basic))
    lu = sparse_lu(matrix.W[:, basic])
    if many_pivots and m >= LARGE_BASIS and (inverse := sparse_inverse(lu)):
        return inverse
    return UpdatedLU(lu)


def is_tall(m: int, n: int) -> bool:
    return m > MIDDLING_BASIS and m >= TALL * n and 0 < n <= MOST_TALL_COLUMNS


def sparse_lu(square: sparse.csc_array) -> SuperLU:
    return splu(square, relax=1, panel_size=1)  # a basis has no supernodes to speak of


def kernel_rows(basic: Indices, m: int, n: int) -> Indices:
    """The rows whose own variable is not basic. With the basic columns of A, they are all that needs factoring."""
    uncovered = np.ones(n + m, dtype=bool)
    uncovered[basic] = False
    return uncovered[n:].nonzero()[0]


def _invert(matrix: Matrix, basic: Indices) -> Floats:
    m, n = matrix.A.shape
    (structural,) = (basic < n).nonzero()
    (logical,) = (basic >= n).nonzero()
    covered = basic[logical] - n
    inverse = np.zeros((m, m))
    inverse[logical, covered] = -1.0
    if k := len(structural):
        rows = kernel_rows(basic, m, n)
        columns = matrix.columns(basic[structural])
        kernel_inverse = _dense_inverse(columns[rows])
        block = np.empty((m, k))
        block[structural] = kernel_inverse
        block[logical] = columns[covered] @ kernel_inverse
        inverse[:, rows] = block
    return inverse


def _active_set(matrix: Matrix, basic: Indices) -> ActiveSet:
    m, n = matrix.A.shape
    rows = kernel_rows(basic, m, n)
    basic_columns = basic[basic < n]
    resting_columns = np.setdiff1d(np.arange(n), basic_columns)
    k = len(rows)
    edges = np.zeros((n, n))
    edges[np.arange(k, n), resting_columns] = 1.0
    if k:
        binding = np.array([matrix.row(row) for row in rows])
        kernel_inverse = _dense_inverse(binding[:, basic_columns])
        edges[:k, basic_columns] = kernel_inverse.T
        edges[k:, basic_columns] = -(kernel_inverse @ binding[:, resting_columns]).T
    return ActiveSet(matrix, basic, np.concatenate([n + rows, resting_columns]), edges)


def _dense_inverse(square: Floats) -> Floats:
    inverse: Floats = sparse_lu(_compressed(square)).solve(np.eye(len(square)))
    return inverse


def _compressed(square: Floats) -> sparse.csc_array:
    """`csc_array(square)`, without its detour through coordinates."""
    k = len(square)
    places = np.flatnonzero(square.T != 0)
    rows = (places % k).astype(np.intc)
    starts = places.searchsorted(np.arange(0, k * k + 1, k)).astype(np.intc)
    return sparse.csc_array((square.T.take(places), rows, starts), (k, k))
