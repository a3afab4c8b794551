"""A family as its methods see it: scaled, with a variable for each row, and perhaps with fewer rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dplo.batch.matrices import Matrices, Pattern
from dplo.batch.members import Members, VaryingEntries, lines
from dplo.batch.singletons import Singletons
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.lp import LP
from dplo.options import Scaling
from dplo.simplex.matrix import working_matrix
from dplo.simplex.scaling import variable_units

MEETING = 5e-13  # bounds that cross by less than this share of their size do so only by rounding


@dataclass(frozen=True)
class Batch:
    """Some members, each of which minimises costs'z with [A, -I] z = 0 and lower <= z <= upper.

    The bounds have a line for each member. The costs may have one for all.
    """

    matrix: Matrices
    costs: Floats
    lower: Floats
    upper: Floats

    @property
    def magnitudes(self) -> Matrices:
        return self.matrix.magnitudes

    @property
    def units(self) -> Floats:
        """The batch is scaled already."""
        return np.ones(self.matrix.pattern.variables)

    def take(self, places: Indices) -> "Batch":
        """Some of the members, given in rising order."""
        if len(places) == len(self.lower):
            return self
        lower = self.lower.take(places, axis=0)
        upper = self.upper.take(places, axis=0)
        return Batch(self.matrix.take(places), lines(self.costs, places), lower, upper)


class Form:
    """Turns members into a `Batch`, and a batch's answers back into the members' own rows and units.

    A variable's own value is its value here times its unit. Units are powers of two, so scaling rounds nothing.
    """

    def __init__(self, A: sparse.csc_array, entries: VaryingEntries, *, drop_singletons: bool) -> None:
        self.all_rows, self.n = A.shape
        typical = _with_typical_entries(A, entries)
        self.singletons = Singletons(typical, entries.rows if drop_singletons else np.arange(self.all_rows))
        self.rows = self.singletons.other_rows
        if len(self.rows) < self.all_rows:
            typical = typical[self.rows]
        if not len(self.rows):  # a basis cannot be empty, so the form gets one row that says nothing
            typical = sparse.csc_array((1, self.n))
        typical.sort_indices()
        self.m = typical.shape[0]
        self.units = variable_units(working_matrix(typical), Scaling.GEOMETRIC)

        values = np.append(typical.data, -np.ones(self.m))
        rows = np.append(typical.indices, np.arange(self.m))
        starts = np.append(typical.indptr, typical.nnz + 1 + np.arange(self.m))
        self.pattern = pattern = Pattern(sparse.csc_array((values, rows, starts), shape=(self.m, self.n + self.m)))
        self.scales = self.units[pattern.columns] / self.units[self.n + pattern.rows]
        self.typical = Matrices(pattern, (values * self.scales)[None])

        cells = pattern.columns.astype(np.intp) * self.m + pattern.rows
        self.varying = cells.searchsorted(entries.columns * self.m + self.rows.searchsorted(entries.rows))

    def matrices(self, members: Members) -> Matrices:
        if not len(self.varying):
            return self.typical
        given = members.entries.values
        values = np.tile(self.typical.values, (len(given), 1))
        values[:, self.varying] = given * self.scales[self.varying]
        return Matrices(self.pattern, values)

    def batch(self, members: Members, tolerance: float = 0.0) -> Batch:
        """These members. Bounds that rows have made to cross, by no more than `Options.tolabs` forgives, meet."""
        n = self.n
        shape = (len(members), len(self.units))
        row_lower, row_upper = members.row_bounds()
        lower = np.empty(shape)
        upper = np.empty(shape)
        lower[:, :n] = members.lower
        upper[:, :n] = members.upper
        if len(self.rows):
            lower[:, n:] = row_lower.take(self.rows, axis=1)
            upper[:, n:] = row_upper.take(self.rows, axis=1)
        else:
            lower[:, n:] = -np.inf
            upper[:, n:] = np.inf
        if self.singletons.layers:
            self.singletons.tighten(lower, upper, row_lower, row_upper)
            self._meet(members, lower[:, :n], upper[:, :n], tolerance)
        lower /= self.units
        upper /= self.units
        costs = np.zeros((len(members.costs), len(self.units)))
        costs[:, :n] = members.costs * self.units[:n]
        return Batch(self.matrices(members), costs, lower, upper)

    def _meet(self, members: Members, lower: Floats, upper: Floats, tolerance: float) -> None:
        """As in a `Solver`, a row's miss must be slight both beside its terms and in itself."""
        if not (lower > upper).any():
            return
        sizes = np.abs(lower) + np.abs(upper)
        gaps = lower - upper
        row_misses = gaps * self.singletons.largest_entries
        is_forgiven = (gaps <= tolerance * sizes) & (row_misses <= tolerance)
        close = (lower > upper) & ((gaps <= MEETING * sizes) | is_forgiven)
        close &= ~own_bounds_cross(members)[:, None]
        meeting = np.clip(upper, members.lower, members.upper)
        np.copyto(lower, meeting, where=close)
        np.copyto(upper, meeting, where=close)

    def own_multipliers(self, members: Members, batch: Batch, multipliers: Floats) -> Floats:
        """The multipliers of the members' own rows, from those of the bounds of all variables in the batch."""
        n = self.n
        kept = len(self.rows)
        on_rows = np.zeros((len(members), self.all_rows))
        on_rows[:, self.rows] = multipliers[:, n : n + kept] / self.units[n : n + kept]
        if self.singletons.layers:
            on_columns = multipliers[:, :n] / self.units[:n]
            bounds = batch.lower * self.units, batch.upper * self.units
            self.singletons.hand_back(on_columns, bounds, members.row_bounds(), on_rows)
        return on_rows

    def lp(self, one: Batch) -> LP:
        """The LP of a batch of one member, in its own units, since those are what `Options.tolabs` is meant in."""
        n = self.n
        pattern = self.pattern
        values = one.matrix.values[0] / self.scales
        W = sparse.csc_array((values, pattern.rows, pattern.starts), shape=(self.m, n + self.m))
        costs, lower, upper = self.own_vectors(one)
        return LP(costs[:n], W[:, :n], lower[n:], upper[n:], lower[:n], upper[:n])

    def own_vectors(self, one: Batch) -> tuple[Floats, Floats, Floats]:
        """The costs, and the lower and upper bounds, of that LP's variables."""
        return one.costs[0] / self.units, one.lower[0] * self.units, one.upper[0] * self.units


def resting(at_upper: Mask, lower: Floats, upper: Floats) -> Floats:
    """Where variables stand while they are nonbasic. A free one stands at zero."""
    values = np.where(at_upper, upper, lower)
    values[np.isinf(values)] = 0.0
    return values


def own_bounds_cross(members: Members) -> Mask:
    """Which members have a row or a column whose lower bound is above its upper."""
    crossed = (members.lower > members.upper).any(axis=1) | (members.row_lower > members.row_upper).any(axis=1)
    return np.broadcast_to(crossed, len(members))


def _with_typical_entries(A: sparse.csc_array, entries: VaryingEntries) -> sparse.csc_array:
    """A, in which each entry that varies has its value of largest size. That is never zero, so the pattern has room."""
    if not len(entries.rows):
        return A
    largest = entries.values[np.abs(entries.values).argmax(axis=0), np.arange(len(entries.rows))]
    largest[largest == 0] = 1.0
    where = (entries.rows, entries.columns)
    fixed = A - A * sparse.csc_array((np.ones(len(largest)), where), shape=A.shape)
    return sparse.csc_array(fixed + sparse.csc_array((largest, where), shape=A.shape))
