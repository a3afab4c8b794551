"""The working matrices [A, -I] of a batch of LPs, which have one pattern of nonzeros."""

from functools import cached_property

import numpy as np
from scipy import sparse

from dplo.accuracy.sums import accurate_sums
from dplo.batch.lps import lines
from dplo.foundation.arguments import Floats, Indices


class Pattern:
    """Where the nonzeros of [A, -I] are. They are numbered down the columns, and `by_row` lists them along the rows."""

    def __init__(self, A: sparse.csc_array) -> None:
        self.m, n = A.shape
        self.variables = n + self.m
        self.rows = np.append(A.indices, np.arange(self.m)).astype(np.intc)
        self.starts = np.append(A.indptr, A.nnz + 1 + np.arange(self.m)).astype(np.intp)
        self.lengths = np.diff(self.starts)
        self.columns = np.repeat(np.arange(self.variables, dtype=np.intc), self.lengths)
        self.by_row = np.argsort(self.rows, kind="stable")
        self.row_starts = self.rows[self.by_row].searchsorted(np.arange(self.m + 1)).astype(np.intc)

    def find(self, rows: Indices, columns: Indices) -> Indices:
        """The numbers of the nonzeros in these places."""
        cells = self.columns.astype(np.intp) * self.m + self.rows
        return np.asarray(cells.searchsorted(columns * self.m + rows))


class Matrices:
    """`values` has a line of nonzeros for each LP, or one line for all. Vectors have a line for each LP."""

    def __init__(self, pattern: Pattern, values: Floats) -> None:
        self.pattern = pattern
        self.values = values
        self.shared = len(values) == 1

    def take(self, some: Indices) -> "Matrices":
        return self if self.shared else Matrices(self.pattern, lines(self.values, some))

    @cached_property
    def magnitudes(self) -> "Matrices":
        """The same matrices without their signs."""
        return Matrices(self.pattern, np.abs(self.values))

    @cached_property
    def least_entry(self) -> Floats:
        """The least size of an entry that is not zero, in each matrix."""
        sizes = self.magnitudes.values
        return np.asarray(sizes.min(axis=1, where=sizes > 0.0, initial=1.0))

    @cached_property
    def _blocks(self) -> sparse.csr_array:
        """The distinct matrices, along the diagonal of one."""
        pattern = self.pattern
        count = len(self.values)
        blocks = np.arange(count, dtype=np.intc)[:, None]
        columns = pattern.columns[pattern.by_row] + blocks * np.intc(pattern.variables)
        ends = pattern.row_starts[1:] + blocks * np.intc(len(pattern.rows))
        starts = np.append(np.intc(0), ends)
        values = self.values.take(pattern.by_row, axis=1)
        shape = (count * pattern.m, count * pattern.variables)
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=shape)

    @cached_property
    def _transposed_blocks(self) -> sparse.csc_array:
        return self._blocks.T

    def first(self) -> sparse.csc_array:
        """The first LP's matrix."""
        pattern = self.pattern
        return sparse.csc_array((self.values[0], pattern.rows, pattern.starts), shape=(pattern.m, pattern.variables))

    def times(self, z: Floats) -> Floats:
        """Wz for each LP."""
        return self._apply(self._blocks, z)

    def accurate_times(self, z: Floats) -> Floats:
        """The same, as if only the result were rounded."""
        pattern = self.pattern
        factors = z.take(pattern.columns, axis=1)
        lps, nonzeros = factors.nonzero()
        entries = np.broadcast_to(self.values, factors.shape)[lps, nonzeros]
        rows = lps * pattern.m + pattern.rows[nonzeros]
        return accurate_sums(np.zeros(len(z) * pattern.m), rows, entries, factors[lps, nonzeros]).reshape(-1, pattern.m)

    def transposed_times(self, y: Floats) -> Floats:
        """W'y for each LP."""
        return self._apply(self._transposed_blocks, y)

    def _apply(self, operator: sparse.csr_array | sparse.csc_array, vectors: Floats) -> Floats:
        if self.shared:
            return np.ascontiguousarray((operator @ vectors.T).T)
        return np.reshape(operator @ vectors.ravel(), (len(vectors), -1))

    def sparse_transposed_times(self, y: Floats, nonzero: Indices) -> tuple[Indices, Indices, Floats]:
        """The nonzeros of W'y, from those entries of y whose flat places are `nonzero`.

        Returns their LPs in rising order, their flat places in an array of LPs by variables, and their values.
        """
        count, m = y.shape
        starts = nonzero.searchsorted(np.arange(0, y.size + 1, m)).astype(np.intc)
        rows = nonzero % m if self.shared else nonzero
        shape = (count, self._blocks.shape[0])
        product = sparse.csr_array((y.take(nonzero), rows.astype(np.intc), starts), shape=shape) @ self._blocks
        lps = np.repeat(np.arange(count), product.indptr[1:] - product.indptr[:-1])
        if self.shared:
            return lps, lps * self.pattern.variables + product.indices, product.data
        return lps, product.indices.astype(np.intp), product.data

    def columns(self, lps: Indices, variables: Indices) -> tuple[Indices, Floats, Indices]:
        """One column of each of these LPs' matrices, end to end.

        Returns the flat places of the nonzeros in an array of LPs by rows, their values, and each column's length.
        """
        pattern = self.pattern
        lengths = pattern.lengths[variables]
        ends = lengths.cumsum()
        nonzeros = np.repeat(pattern.starts[variables] + lengths - ends, lengths)
        nonzeros += np.arange(len(nonzeros))
        owners = np.repeat(lps, lengths)
        values = self.values[0].take(nonzeros) if self.shared else self.values[owners, nonzeros]
        return owners * pattern.m + pattern.rows.take(nonzeros), values, lengths

    def bases(self, basic: Indices) -> sparse.csc_array:
        """Each LP's basis matrix, along the diagonal of one."""
        count, m = basic.shape
        rows, values, lengths = self.columns(np.repeat(np.arange(count), m), basic.ravel())
        starts = np.zeros(basic.size + 1, np.intc)
        np.cumsum(lengths, out=starts[1:])
        return sparse.csc_array((values, rows.astype(np.intc), starts), shape=(basic.size, basic.size))
