"""Where each member's lock-step starts: at its own last basis, or at first at the basis of the mean member."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from dplo.batch.factors import block_lu
from dplo.batch.form import Form
from dplo.batch.lockstep import Bases
from dplo.batch.matrices import Matrices
from dplo.batch.members import Members
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.results import Basis

UNKNOWN = -1
MOST_SCREENED_ROWS = 100  # with varying entries. Beyond this, a screen costs more than the pivots that it saves
MOST_WEIGHED_ROWS = 2000  # beyond this, the whole inverse is too large to find the first weights from
REGULAR = 1e-6  # the least ratio of singular values at which a borrowed basis counts as regular


class Seed:
    """A basis that is regular for one matrix. Newcomers start there, if it is regular for their own too."""

    def __init__(self, form: Form, basis: Basis, matrix: Matrices) -> None:
        self.form = form
        self.basis = basis
        self.values = matrix.values[0]
        lu = block_lu(matrix.bases(basis.basic[None]), "COLAMD")
        self.weights = np.ones(form.m)
        if form.m <= MOST_WEIGHED_ROWS:
            self.weights = np.square(lu.solve(np.eye(form.m))).sum(axis=1)

        self.varying = form.varying[np.isin(form.pattern.columns[form.varying], basis.basic)]  # within the basis
        self.changed_rows = np.unique(form.pattern.rows[self.varying])
        self.effects = self._effects(lu) if 0 < len(self.changed_rows) <= MOST_SCREENED_ROWS else None

    def _effects(self, lu: SuperLU) -> sparse.csr_array:
        """A line for each varying entry: what a change D of 1 in it adds to DB⁻¹, in the changed rows and columns."""
        pattern = self.form.pattern
        size = len(self.changed_rows)
        units = np.zeros((pattern.m, size))
        units[self.changed_rows, np.arange(size)] = 1.0
        positions = np.zeros(pattern.variables, np.intp)
        positions[self.basis.basic] = np.arange(pattern.m)
        inverse_rows = lu.solve(units)[positions[pattern.columns[self.varying]]]
        own_rows = self.changed_rows.searchsorted(pattern.rows[self.varying])
        cells = own_rows[:, None] * size + np.arange(size)
        starts = np.arange(len(self.varying) + 1) * size
        return sparse.csr_array((inverse_rows.ravel(), cells.ravel(), starts), shape=(len(cells), size * size))

    def bases(self, members: Members) -> Bases:
        """The seed for each member that it suits, and the basis of all row variables for the rest."""
        suits = self._is_regular(members)[:, None]
        plain = row_bases(self.form, len(members))
        basic = np.where(suits, self.basis.basic, plain.basic)
        return Bases(basic, suits & self.basis.at_upper, np.where(suits, self.weights, plain.weights))

    def _is_regular(self, members: Members) -> Mask:
        """B + D is regular just if I + DB⁻¹ is, and that differs from I only in the rows that D changes."""
        size = len(self.changed_rows)
        if self.effects is None:
            return np.full(len(members), size == 0)
        changes = self.form.matrices(members).values[:, self.varying] - self.values[self.varying]
        small = np.eye(size) + (changes @ self.effects).reshape(-1, size, size)
        singular_values = np.linalg.svd(small, compute_uv=False)
        terms = 1 + (np.abs(changes) @ abs(self.effects)).max(axis=1)
        return np.broadcast_to(singular_values[:, -1] > REGULAR * terms, len(members))


class LastBases:
    """Where each member last stood, stored tightly. `slots` leads from a member's number to its line."""

    def __init__(self, form: Form) -> None:
        self.variables = form.pattern.variables
        self.slots = np.empty(0, np.int32)
        self.used = 0
        self.basic = np.empty((0, form.m), np.min_scalar_type(self.variables))
        self.at_upper = np.empty((0, -(-self.variables // 8)), np.uint8)
        self.weights = np.empty((0, form.m), np.float32)
        self.fingerprints = np.empty(0, np.uint64)

    @property
    def nbytes(self) -> int:
        return self.basic.nbytes + self.at_upper.nbytes + self.weights.nbytes + self.fingerprints.nbytes

    def strangers(self, members: Members) -> Indices:
        """The places of the members that have no basis here for their present matrix."""
        if (missing := int(members.numbers.max()) + 1 - len(self.slots)) > 0:
            self.slots = np.append(self.slots, np.full(max(missing, len(self.slots)), UNKNOWN, np.int32))
        slots = self.slots[members.numbers]
        known = slots != UNKNOWN
        if members.entries.values.size and self.used:
            known &= self.fingerprints[slots] == _fingerprints(members.entries.values)
        return np.flatnonzero(~known)

    def admit(self, members: Members, bases: Bases) -> None:
        """Give these strangers their first bases."""
        slots = self.slots[members.numbers]
        new = np.flatnonzero(slots == UNKNOWN)
        slots[new] = self.used + np.arange(len(new))
        self.used += len(new)
        if self.used > len(self.basic):
            self._grow(max(self.used, 3 * len(self.basic) // 2))
        self._write(slots, bases)
        self.fingerprints[slots] = _fingerprints(members.entries.values)
        self.slots[members.numbers] = slots  # last, so that an interrupt cannot leave a member with a stranger's basis

    def _grow(self, room: int) -> None:
        self.basic = np.resize(self.basic, (room, self.basic.shape[1]))
        self.at_upper = np.resize(self.at_upper, (room, self.at_upper.shape[1]))
        self.weights = np.resize(self.weights, (room, self.weights.shape[1]))
        self.fingerprints = np.resize(self.fingerprints, room)

    def get(self, numbers: Indices) -> Bases:
        slots = self.slots[numbers]
        at_upper = np.unpackbits(self.at_upper[slots], axis=1, count=self.variables).view(np.bool_)
        return Bases(self.basic[slots].astype(np.intp), at_upper, self.weights[slots].astype(float))

    def put(self, numbers: Indices, bases: Bases) -> None:
        self._write(self.slots[numbers], bases)

    def _write(self, slots: NDArray[np.int32], bases: Bases) -> None:
        self.basic[slots] = bases.basic
        self.at_upper[slots] = np.packbits(bases.at_upper, axis=1)
        self.weights[slots] = np.minimum(bases.weights, np.finfo(np.float32).max)


def row_bases(form: Form, count: int) -> Bases:
    """The basis of all row variables, which is always regular, for each of `count` members."""
    basic = np.tile(form.n + np.arange(form.m), (count, 1))
    return Bases(basic, np.zeros((count, form.pattern.variables), bool), np.ones((count, form.m)))


def _fingerprints(values: Floats) -> NDArray[np.uint64]:
    """A hash of the bits of each line. A basis that was regular for other entries need not be for these."""
    bits = np.ascontiguousarray(values).view(np.uint64)
    multipliers = np.random.default_rng(0).integers(1 << 63, size=values.shape[1], dtype=np.uint64) * 2 + 1
    # A product carries only upwards, so each shift brings the high bits, such as the sign, down among the low.
    mixed = (bits ^ (bits >> 32)) * multipliers
    hashes: NDArray[np.uint64] = np.sum(mixed ^ (mixed >> 29), axis=1)
    return hashes
