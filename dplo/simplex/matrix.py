"""The working matrix W = [A, -I], dense where that is faster and sparse otherwise.

A call into `scipy.sparse` costs more than all the arithmetic on a matrix of the report's sizes.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.hypersparse import SparseLines, support

ALWAYS_DENSE = 50_000  # entries of W, zeros included
DENSE_ENOUGH = 0.08  # the share of nonzeros from which a larger W is held dense too,
MOST_DENSE_ROWS = 1200  # unless -I and the inverse of a basis would be too large

Block: TypeAlias = "Floats | sparse.csc_array"  # some rows of a matrix
Product: TypeAlias = Callable[[Floats], Floats]


class Magnitudes:
    """|W|, which gives the size of the terms of each row and column."""

    def __init__(self, W: Block) -> None:
        sizes = abs(W)
        self.times: Product = sizes.dot
        self.transposed_times: Product = sizes.T.dot


class DenseMatrix:
    """W as one array, stored by columns."""

    def __init__(self, *blocks: Floats) -> None:
        m = sum(map(len, blocks))
        n = blocks[0].shape[1]
        self.W: Floats = np.zeros((m, n + m), order="F")
        self.A: Floats = np.concatenate(blocks, out=self.W[:, :n])
        np.fill_diagonal(self.W[:, n:], -1.0)
        self.times: Product = self.W.dot
        self.transposed = self.W.T
        self.transposed_times: Product = self.transposed.dot

    @cached_property
    def magnitudes(self) -> Magnitudes:
        return Magnitudes(self.W)

    def column(self, variable: int) -> Floats:
        return self.transposed[variable, :]

    def columns(self, variables: Indices) -> Floats:
        return self.transposed.take(variables, 0).T

    def row(self, number: int) -> Floats:
        """A row of A."""
        return self.A[number, :]

    def entries(self) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and values of A's nonzeros, column by column."""
        places = np.flatnonzero(self.A.T != 0)
        columns, rows = np.divmod(places, max(len(self.A), 1))
        return rows, columns, self.A.T.take(places)

    def scaled(self, row_factors: Floats, column_factors: Floats) -> "Matrix":
        scaled = DenseMatrix(self.A)
        scaled.A *= column_factors
        scaled.A *= row_factors[:, None]
        return scaled

    def with_rows(self, rows: Block) -> "Matrix":
        if _suits_dense(self.A, rows):
            return DenseMatrix(self.A, _dense(rows))
        return SparseMatrix(self.A).with_rows(rows)

    def with_entries(self, rows: Indices, columns: Indices, values: Floats) -> "Matrix":
        changed = DenseMatrix(self.A)
        changed.A[rows, columns] = values
        return changed


class SparseMatrix:
    """W in compressed columns."""

    def __init__(self, A: Block) -> None:
        self.A = A = sparse.csc_array(A)
        m, n = A.shape
        data = np.append(A.data, np.full(m, -1.0))
        indices = np.append(A.indices, np.arange(m)).astype(np.intc)
        starts = np.append(A.indptr, A.nnz + np.arange(1, m + 1)).astype(np.intc)
        self.W = sparse.csc_array((data, indices, starts), shape=(m, n + m))
        self.times: Product = self.W.__matmul__
        self.transposed = self.W.T
        self.by_columns = SparseLines(self.W)

    @cached_property
    def magnitudes(self) -> Magnitudes:
        return Magnitudes(self.W)

    @cached_property
    def by_rows(self) -> SparseLines:
        return SparseLines(self.W.tocsr())

    def transposed_times(self, multipliers: Floats) -> Floats:
        rows = support(multipliers)
        if isinstance(rows, slice):
            product: Floats = self.transposed @ multipliers
            return product
        return self.by_rows.combine(rows, multipliers[rows])

    def column(self, variable: int) -> Floats:
        return self.by_columns.line(variable)

    def row(self, number: int) -> Floats:
        """A row of A."""
        return self.by_rows.line(number)[: self.A.shape[1]]

    def columns(self, variables: Indices) -> Floats:
        return np.array([self.column(variable) for variable in variables]).reshape(-1, self.W.shape[0]).T

    def entries(self) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and values of A's nonzeros, column by column."""
        columns = np.repeat(np.arange(self.A.shape[1]), np.diff(self.A.indptr))
        return self.A.indices.astype(np.intp), columns, self.A.data

    def scaled(self, row_factors: Floats, column_factors: Floats) -> "Matrix":
        rows, columns, values = self.entries()
        values = values * column_factors[columns] * row_factors[rows]
        return SparseMatrix(sparse.csc_array((values, self.A.indices, self.A.indptr), shape=self.A.shape))

    def with_rows(self, rows: Block) -> "Matrix":
        return working_matrix(sparse.vstack([self.A, sparse.csc_array(rows)], format="csc"))

    def with_entries(self, rows: Indices, columns: Indices, values: Floats) -> "Matrix":
        m = self.A.shape[0]
        old_rows, old_columns, old_values = self.entries()
        places = np.append(old_columns * m + old_rows, columns * m + rows)[::-1]
        places, latest = np.unique(places, return_index=True)
        values = np.append(old_values, values)[::-1][latest]
        changed = sparse.csc_array((values, (places % m, places // m)), shape=self.A.shape)
        changed.eliminate_zeros()
        return SparseMatrix(changed)


Matrix: TypeAlias = DenseMatrix | SparseMatrix


def working_matrix(A: Block) -> Matrix:
    """[A, -I] in the form that suits it, from a dense or a canonical sparse A."""
    return DenseMatrix(_dense(A)) if _suits_dense(A) else SparseMatrix(A)


def _suits_dense(*blocks: Block) -> bool:
    m = sum(block.shape[0] for block in blocks)
    size = m * (blocks[0].shape[1] + m)
    if size <= ALWAYS_DENSE:
        return True
    return m <= MOST_DENSE_ROWS and sum(map(_nonzeros, blocks)) >= DENSE_ENOUGH * size


def _nonzeros(block: Block) -> int:
    return int(np.count_nonzero(block != 0) if isinstance(block, np.ndarray) else block.nnz)


def _dense(A: Block) -> Floats:
    return A if isinstance(A, np.ndarray) else A.toarray()
