"""LPs as the methods see them: scaled, with a variable for each row, and perhaps without their singleton rows."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo.batch.lps import LPs, lines
from dplo.batch.matrices import Matrices, Pattern
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.lp import LP
from dplo.options import Scaling
from dplo.simplex.matrix import working_matrix
from dplo.simplex.scaling import variable_units

TIE_BREAK = 1e-11  # of the costs. No primal stage follows, so it must be too little to change which basis is optimal


@dataclass(frozen=True)
class Batch:
    """Scaled LPs, each of which minimises costs'z with [A, -I] z = 0 and lower <= z <= upper.

    The bounds have a line for each LP, and the costs may have one for all. The certificate checks take it as it is.
    """

    matrix: Matrices
    costs: Floats
    lower: Floats
    upper: Floats

    @property
    def magnitudes(self) -> Matrices:
        return self.matrix.magnitudes

    @property
    def least_entry(self) -> Floats:
        return self.matrix.least_entry

    @property
    def units(self) -> Floats:
        return np.ones(self.matrix.pattern.variables)

    def take(self, some: Indices) -> "Batch":
        """Some of the LPs, given in rising order."""
        if len(some) == len(self.lower):
            return self
        lower = self.lower.take(some, axis=0)
        upper = self.upper.take(some, axis=0)
        return Batch(self.matrix.take(some), lines(self.costs, some), lower, upper)

    def first(self) -> LP:
        """The first of them, as an LP of its own."""
        W = self.matrix.first()
        n = W.shape[1] - W.shape[0]
        lower, upper = self.lower[0], self.upper[0]
        return LP(self.costs[0, :n], W[:, :n], lower[n:], upper[n:], lower[:n], upper[:n])

    def perturbations(self) -> Floats:
        """For each cost, a small part of its own size and of its LP's least. Random parts leave no ties to cycle on."""
        sizes = np.abs(self.costs)
        least = sizes.min(axis=1, keepdims=True, where=sizes > 0, initial=np.inf)
        sizes += np.where(least < np.inf, least, 1.0)
        sizes *= TIE_BREAK * jitter(sizes.shape[1])
        return sizes


@lru_cache
def jitter(size: int) -> Floats:
    """Random numbers from 1 to 2, which are always the same."""
    return np.random.default_rng(0).uniform(1, 2, size)


def resting(at_upper: Mask, lower: Floats, upper: Floats) -> Floats:
    """Where variables stand while they are nonbasic. A free one stands at zero."""
    values = np.where(at_upper, upper, lower)
    values[np.isinf(values)] = 0.0
    return values


class Singletons(NamedTuple):
    """Rows with a single entry, each of which is only a bound on its column. No two bound the same column."""

    rows: Indices
    columns: Indices
    entries: Floats

    def bounds(self, row_lower: Floats, row_upper: Floats) -> tuple[Floats, Floats]:
        """The lower and upper bounds that they put on their columns."""
        from_lower = row_lower.take(self.rows, axis=1) / self.entries
        from_upper = row_upper.take(self.rows, axis=1) / self.entries
        positive = self.entries > 0
        return np.where(positive, from_lower, from_upper), np.where(positive, from_upper, from_lower)


class Form:
    """Turns LPs into a `Batch`, and a batch's answers back into their own rows and units.

    A variable's own value is its value here times its unit. Units are powers of two, so scaling rounds nothing.
    """

    def __init__(self, lps: LPs, *, presolve: bool) -> None:
        self.entries = lps.entries
        entry_rows, entry_columns = np.array(lps.entries, np.intp)
        sizes = np.abs(lps.values).max(axis=0, initial=0.0)
        A = lps.matrix_with(np.where(sizes > 0, sizes, 1.0))  # no entry that differs is zero here, so each has a place
        self.own_rows, self.n = A.shape

        is_singleton = presolve & (np.bincount(A.indices, minlength=self.own_rows) == 1)
        is_singleton[entry_rows] = False
        is_singleton[:1] &= not is_singleton.all()  # a basis cannot be empty
        self.singletons = _singletons(A, np.flatnonzero(is_singleton))
        self.rows = np.flatnonzero(~is_singleton)
        self.m = len(self.rows)
        if self.singletons:
            A = A[self.rows]
        A.sort_indices()

        self.units = variable_units(working_matrix(A), Scaling.GEOMETRIC)
        self.pattern = pattern = Pattern(A)
        self.scales = self.units[pattern.columns] / self.units[self.n + pattern.rows]
        self.shared = Matrices(pattern, np.append(A.data, -np.ones(self.m))[None] * self.scales)
        self.varying = pattern.find(self.rows.searchsorted(entry_rows), entry_columns)

    def matrices(self, lps: LPs) -> Matrices:
        if not len(self.varying):
            return self.shared
        values = np.tile(self.shared.values, (len(lps.values), 1))
        values[:, self.varying] = lps.values * self.scales[self.varying]
        return Matrices(self.pattern, values)

    def batch(self, lps: LPs) -> Batch:
        n = self.n
        row_lower, row_upper = lps.row_bounds()
        lower = np.empty((len(lps), n + self.m))
        upper = np.empty((len(lps), n + self.m))
        lower[:, :n] = lps.lower
        upper[:, :n] = lps.upper
        lower[:, n:] = row_lower.take(self.rows, axis=1)
        upper[:, n:] = row_upper.take(self.rows, axis=1)
        for rows in self.singletons:
            implied_lower, implied_upper = rows.bounds(row_lower, row_upper)
            lower[:, rows.columns] = np.maximum(lower.take(rows.columns, axis=1), implied_lower)
            upper[:, rows.columns] = np.minimum(upper.take(rows.columns, axis=1), implied_upper)
        lower /= self.units
        upper /= self.units
        costs = np.zeros((len(lps.costs), n + self.m))
        costs[:, :n] = lps.costs * self.units[:n]
        return Batch(self.matrices(lps), costs, lower, upper)

    def own_points(self, values: Floats) -> Floats:
        return values[:, : self.n] * self.units[: self.n]

    def own_multipliers(self, lps: LPs, batch: Batch, multipliers: Floats) -> Floats:
        """The multipliers of the LPs' own rows, from those of the bounds of all variables in the batch.

        A positive multiplier belongs to the lower bound and a negative one to the upper. If a singleton row set that
        bound, the row takes the multiplier.
        """
        multipliers = multipliers / self.units
        if not self.singletons:
            return multipliers[:, self.n :]
        on_rows = np.zeros((len(lps), self.own_rows))
        on_rows[:, self.rows] = multipliers[:, self.n :]
        row_bounds = lps.row_bounds()
        for rows in self.singletons:
            on_columns = multipliers.take(rows.columns, axis=1)
            implied_lower, implied_upper = rows.bounds(*row_bounds)
            units = self.units[rows.columns]
            sets_lower = implied_lower == batch.lower.take(rows.columns, axis=1) * units
            sets_upper = implied_upper == batch.upper.take(rows.columns, axis=1) * units
            sets_lower &= implied_lower > -np.inf
            sets_upper &= implied_upper < np.inf
            taken = on_columns * np.where(on_columns > 0, sets_lower, sets_upper)
            on_rows[:, rows.rows] += taken / rows.entries
            multipliers[:, rows.columns] = on_columns - taken
        return on_rows


def _singletons(A: sparse.csc_array, rows: Indices) -> list[Singletons]:
    """These rows of one entry, in as many sets as the most that bound one column."""
    sets = []
    while len(rows):
        entries = A[rows].tocsr()
        columns, first = np.unique(entries.indices, return_index=True)
        sets.append(Singletons(rows[first], columns.astype(np.intp), entries.data[first]))
        rows = np.delete(rows, first)
    return sets
