"""The working matrices [A, -I] of a batch of members, which have one pattern of nonzeros."""

from functools import cached_property

import numpy as np
from scipy import sparse

from dplo.batch.members import lines
from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.scaling import EXTREME

DENSE_SHARE = 0.05  # a shared matrix this full is multiplied faster as a dense one


class Pattern:
    """Where the nonzeros are. They are numbered down the columns, and `by_row` lists them along the rows."""

    def __init__(self, W: sparse.csc_array) -> None:
        self.m, self.variables = W.shape
        self.rows = W.indices.astype(np.intc)
        self.starts = W.indptr.astype(np.intp)
        self.lengths = np.diff(self.starts)
        self.columns = np.repeat(np.arange(self.variables, dtype=np.intc), self.lengths)
        self.by_row = np.argsort(self.rows, kind="stable")
        self.row_starts = self.rows[self.by_row].searchsorted(np.arange(self.m + 1)).astype(np.intc)


class Matrices:
    """`values` has a line of nonzeros for each member, or one line for all. Vectors have a line for each member."""

    def __init__(self, pattern: Pattern, values: Floats) -> None:
        self.pattern = pattern
        self.values = values
        self.shared = len(values) == 1

    def take(self, places: Indices) -> "Matrices":
        return self if self.shared else Matrices(self.pattern, lines(self.values, places))

    @cached_property
    def magnitudes(self) -> "Matrices":
        """The same matrices without their signs."""
        return Matrices(self.pattern, np.abs(self.values))

    @cached_property
    def least_entry(self) -> float:
        """The least size of an entry that is not zero, in any of the matrices."""
        sizes = self.magnitudes.values
        return max(float(sizes.min(where=sizes > 0.0, initial=1.0)), 1 / EXTREME)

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

    @cached_property
    def _dense(self) -> Floats | None:
        pattern = self.pattern
        if self.shared and len(pattern.rows) >= DENSE_SHARE * pattern.m * pattern.variables:
            return self.dense()
        return None

    def dense(self) -> Floats:
        """The first member's matrix."""
        W = np.zeros((self.pattern.m, self.pattern.variables))
        W[self.pattern.rows, self.pattern.columns] = self.values[0]
        return W

    def times(self, z: Floats) -> Floats:
        """Wz for each member."""
        if self._dense is not None:
            return z @ self._dense.T
        return self._apply(self._blocks, z)

    def transposed_times(self, y: Floats) -> Floats:
        """W'y for each member."""
        if self._dense is not None:
            return y @ self._dense
        return self._apply(self._transposed_blocks, y)

    def _apply(self, operator: sparse.csr_array | sparse.csc_array, vectors: Floats) -> Floats:
        if self.shared:
            return np.ascontiguousarray((operator @ vectors.T).T)
        return np.reshape(operator @ vectors.ravel(), (len(vectors), -1))

    def sparse_transposed_times(self, y: Floats, nonzero: Indices) -> tuple[Indices, Indices, Floats]:
        """The nonzeros of W'y, from those entries of y whose flat places are `nonzero`.

        Returns their members in rising order, their flat places in an array of members by variables, and their values.
        """
        count, m = y.shape
        starts = nonzero.searchsorted(np.arange(0, y.size + 1, m)).astype(np.intc)
        rows = nonzero % m if self.shared else nonzero
        shape = (count, self._blocks.shape[0])
        product = sparse.csr_array((y.take(nonzero), rows.astype(np.intc), starts), shape=shape) @ self._blocks
        members = np.repeat(np.arange(count), product.indptr[1:] - product.indptr[:-1])
        if self.shared:
            return members, members * self.pattern.variables + product.indices, product.data
        return members, product.indices.astype(np.intp), product.data

    def columns(self, members: Indices, variables: Indices) -> tuple[Indices, Floats, Indices]:
        """One column of each of these members' matrices, end to end.

        Returns the flat places of the nonzeros in an array of members by rows, their values, and each column's length.
        """
        pattern = self.pattern
        lengths = pattern.lengths[variables]
        ends = lengths.cumsum()
        nonzeros = np.repeat(pattern.starts[variables] + lengths - ends, lengths)
        nonzeros += np.arange(len(nonzeros))
        owners = np.repeat(members, lengths)
        values = self.values[0].take(nonzeros) if self.shared else self.values[owners, nonzeros]
        return owners * pattern.m + pattern.rows.take(nonzeros), values, lengths

    def bases(self, basic: Indices) -> sparse.csc_array:
        """Each member's basis matrix, along the diagonal of one."""
        count, m = basic.shape
        rows, values, lengths = self.columns(np.repeat(np.arange(count), m), basic.ravel())
        starts = np.zeros(basic.size + 1, np.intc)
        np.cumsum(lengths, out=starts[1:])
        return sparse.csc_array((values, rows.astype(np.intc), starts), shape=(basic.size, basic.size))
