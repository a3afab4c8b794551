"""The dual simplex method on a batch of LPs at once. In each round, every unfinished member takes one pivot.

A pivot of one small LP is nearly all the overhead of calls. Here each call serves the whole batch. Arrays have a line
for each member, and a "place" is an index into such an array, flattened.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dplo.batch.factors import BlockFactors
from dplo.batch.form import Batch, resting
from dplo.batch.ratio import long_step
from dplo.batch.tolerances import (
    DUAL_FEASIBLE,
    DUAL_NOISE,
    FEASIBLE,
    NOISE,
    RESIDUE,
    SLIGHT,
    SMALL_PIVOT,
    ZERO,
    perturbations,
    without_noise,
)
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.simplex.checks import ROUNDING

MOST_ROUNDS = 32  # on one factorisation, after which the updates cost more than fresh factors would
FEWEST_LEFT = 0.4  # the share of a batch that must still be pivoting, since each solve passes over all of it
IDLE_ROWS = 8000  # of finished members. To pass over so few costs less than to leave them behind

AGREEMENT = 1e-8  # between a pivot as its row gives it and as its column does
LEAST_WEIGHT = 1e-4  # the recurrence can cancel to nothing
FREE_BOX = 1000.0  # phase 1 draws free variables into the basis first


class Ending(IntEnum):
    UNFINISHED = 0
    FEASIBLE = 1  # so optimal, unless the member is in phase 1
    INFEASIBLE = 2
    UNSTABLE = 3  # its next pivot cannot be trusted


@dataclass
class Bases:
    """Each member's basic variables, which of all its variables rest at the upper bound, and steepest-edge weights."""

    basic: Indices
    at_upper: Mask
    weights: Floats


class Leaving(NamedTuple):
    """The basic variable that is to leave each member. `signs` is +1 above its bounds, -1 below, and 0 for none."""

    places: Indices
    signs: Floats
    violations: Floats


class PivotRows(NamedTuple):
    """The nonzeros of all members' pivot rows. Each `pull` is how fast a dual step uses up that variable's slack."""

    members: Indices
    places: Indices
    rates: Floats
    pulls: Floats


class LockStep:
    """One run on one factorisation. It moves `bases` on, and leaves each member's `Ending` in `endings`.

    A member whose basis is not dual feasible is `in_phase_1`. It solves the LP with every finite bound moved to 0 and
    every infinite one to ±1, whose optimal basis is dual feasible for the real LP if any basis is.

    A `careful` member has failed a check before, as a rule because a violation that looked like rounding error was
    all that some row had. Its values are refined at the start instead of the end, and it mends every violation.

    ways:    +1 for a nonbasic variable that can rise, -1 for one that can fall, and 0 for a basic or a fixed one.
    slacks:  how far each reduced cost is from the wrong sign, a little perturbed.
    """

    def __init__(self, batch: Batch, bases: Bases, ordering: str, careful: Mask) -> None:
        self.batch = batch
        self.bases = bases
        self.careful = careful
        self.count, self.m = bases.basic.shape
        self.members = np.arange(self.count)
        self.variable_starts = self.members * batch.matrix.pattern.variables
        self.factors = BlockFactors(batch.matrix.bases(bases.basic), self.count, ordering, MOST_ROUNDS)
        self.endings = np.full(self.count, Ending.UNFINISHED)
        self.pivots = np.zeros(self.count, np.intp)
        self.rays = np.zeros((self.count, self.m))
        self._price()
        self._compute_values()
        self.tolerance = self.sizes * np.where(careful, RESIDUE, FEASIBLE)

    def step(self) -> bool:
        """Take one round of pivots. False if it is time to stop, or to factor the unfinished members afresh."""
        leaving = self._choose_leaving()
        if not self._worth_a_round(int(np.count_nonzero(leaving.signs))):
            return False
        inverse_rows = self.factors.inverse_rows(leaving.places, leaving.signs)
        norms = np.einsum("ki,ki->k", inverse_rows, inverse_rows)
        rows = self._pivot_rows(inverse_rows)
        entering, flipping = self._choose_entering(rows, leaving, np.sqrt(norms))
        self._note_infeasible(leaving, rows.members[entering], inverse_rows)

        solved = self._solve_columns(rows, entering, flipping, inverse_rows)
        entering, flipping = self._trustworthy(rows, entering, flipping, leaving, solved)
        self._flip(rows.places[flipping], solved)
        self._move_duals(rows, entering, leaving)
        self._exchange(rows.members[entering], rows.places[entering], leaving, solved, norms)
        return True

    def ended(self, ending: Ending) -> Indices:
        """The members whose real LP has ended in this way."""
        return np.flatnonzero((self.endings == ending) & ~self.in_phase_1)

    def answers(self, members: Indices, batch: Batch) -> tuple[Floats, Floats]:
        """The values of all variables, and the duals, of the members in `batch`, after a step of refinement."""
        places = self._basic_places(members)
        values = resting(self.bases.at_upper[members], batch.lower, batch.upper)
        values.put(places, self.values[members])
        misses = np.zeros((1, self.count, self.m))
        misses[0, members] = batch.matrix.times(values)
        misses[0, self.careful] = 0.0
        values.put(places, without_noise(self.values - self.factors.solve(misses)[0], RESIDUE)[members])

        costs = np.zeros((self.count, self.m))
        costs[members] = _at_basic(batch.costs, self.bases.basic[members])
        duals = self.factors.transposed_solve(costs)
        costs[members] -= batch.matrix.transposed_times(duals[members]).take(places)
        duals += self.factors.transposed_solve(costs)
        return values, without_noise(duals[members], np.where(self.careful[members, None], RESIDUE, DUAL_NOISE))

    def corrections(self, members: Indices, misses: Floats) -> Floats:
        """The change in all variables by which each of these members' bases would remove its misses."""
        all_misses = np.zeros((1, self.count, self.m))
        all_misses[0, members] = misses
        changes = np.zeros((len(members), self.batch.matrix.pattern.variables))
        changes.put(self._basic_places(members), -self.factors.solve(all_misses)[0, members])
        return changes

    def _basic_places(self, members: Indices) -> Indices:
        """Where these members' basic variables are, in an array with a line for each of them."""
        places: Indices = self.bases.basic[members] + self.variable_starts[: len(members), None]
        return places

    def _price(self) -> None:
        """Find the reduced costs, and put each nonbasic variable at a bound that suits its own."""
        basic = self._basic_places(self.members)
        duals = self.factors.transposed_solve(_at_basic(self.batch.costs, self.bases.basic))
        reduced_costs = self.batch.matrix.transposed_times(-duals)
        reduced_costs += self.batch.costs
        reduced_costs.put(basic, 0.0)

        noise = DUAL_FEASIBLE * np.abs(duals).max(axis=1, keepdims=True)
        wants_lower = reduced_costs > noise
        wants_upper = reduced_costs < -noise
        self._choose_phases(wants_lower, wants_upper)
        self._rest_at_bounds(wants_lower, wants_upper, basic)

        reduced_costs *= self.ways
        self.slacks = np.abs(reduced_costs, out=reduced_costs)
        self.slacks += perturbations(self.batch.costs)
        if self.free is not None:
            self.slacks[self.free] = 0.0

    def _choose_phases(self, wants_lower: Mask, wants_upper: Mask) -> None:
        """A member goes into phase 1, with its bounds, if some reduced cost favours a bound that is not there."""
        self.lower = self.batch.lower
        self.upper = self.batch.upper
        no_lower = self.lower == -np.inf
        no_upper = self.upper == np.inf
        is_stranded = (wants_lower & no_lower) | (wants_upper & no_upper)
        self.in_phase_1: Mask = is_stranded.any(axis=1)
        if self.in_phase_1.any():
            size = np.where(no_lower & no_upper, FREE_BOX, 1.0)
            self.lower = np.where(self.in_phase_1[:, None], np.where(no_lower, -size, 0.0), self.lower)
            self.upper = np.where(self.in_phase_1[:, None], np.where(no_upper, size, 0.0), self.upper)

    def _rest_at_bounds(self, wants_lower: Mask, wants_upper: Mask, basic: Indices) -> None:
        """A variable whose reduced cost favours neither bound stays where it was."""
        has_lower = self.lower > -np.inf
        has_upper = self.upper < np.inf
        stays_at_upper = self.bases.at_upper & ~wants_lower
        self.bases.at_upper = has_upper & (stays_at_upper | wants_upper | ~has_lower)

        can_move = self.lower < self.upper
        self.ways = can_move.astype(np.int8)
        self.ways -= 2 * (can_move & self.bases.at_upper).view(np.int8)  # far faster than `where`, on bytes
        self.ways.put(basic, 0)
        self.has_boxes = bool(np.any(has_lower & has_upper & can_move))
        free = ~(has_lower | has_upper)
        free.put(basic, False)
        self.free = free if free.any() else None

    def _compute_values(self) -> None:
        basic = self._basic_places(self.members)
        values = resting(self.bases.at_upper, self.lower, self.upper)
        values.put(basic, 0.0)
        taken = self.batch.matrix.times(values)
        self.values = self.factors.solve(-taken[None])[0]  # of the basic variables
        if self.careful.any():
            values.put(basic, self.values)
            self.values -= self.factors.solve(self.batch.matrix.times(values)[None])[0]
        self.basic_lower = self.lower.take(basic)
        self.basic_upper = self.upper.take(basic)
        self.sizes: Floats = np.maximum(np.abs(self.values), np.abs(taken)).max(axis=1)

    def _choose_leaving(self) -> Leaving:
        """Dual steepest edge: the largest squared violation, for the squared length of its row of the inverse."""
        excess = np.maximum(self.basic_lower - self.values, self.values - self.basic_upper)
        if self.careful.any():
            excess[excess <= ROUNDING * np.abs(self.values)] = 0.0
        scores = excess - self.tolerance[:, None]
        np.maximum(scores, 0.0, out=scores)
        scores *= scores
        scores /= self.bases.weights
        places = scores.argmax(axis=1) + self.members * self.m
        violations = excess.take(places)

        unfinished = self.endings == Ending.UNFINISHED
        violated = violations > self.tolerance
        self.endings[unfinished & ~violated] = Ending.FEASIBLE
        signs = np.where(self.values.take(places) > self.basic_upper.take(places), 1.0, -1.0)
        return Leaving(places, np.where(unfinished & violated, signs, 0.0), violations)

    def _worth_a_round(self, pivoting: int) -> bool:
        if pivoting == 0 or self.factors.updates == MOST_ROUNDS:
            return False
        little_is_idle = (self.count - pivoting) * self.m <= IDLE_ROWS
        return little_is_idle or pivoting >= FEWEST_LEFT * self.count or self.factors.updates < 2

    def _pivot_rows(self, inverse_rows: Floats) -> PivotRows:
        nonzero = np.flatnonzero(np.abs(inverse_rows) > NOISE)
        members, places, rates = self.batch.matrix.sparse_transposed_times(inverse_rows, nonzero)
        pulls = rates * self.ways.take(places)
        if self.free is not None:
            np.abs(pulls, out=pulls, where=self.free.take(places))
        return PivotRows(members, places, rates, pulls)

    def _choose_entering(self, rows: PivotRows, leaving: Leaving, lengths: Floats) -> tuple[Indices, Indices]:
        """Which nonzeros of the pivot rows enter, and which flip to their other bound."""
        (candidates,) = (rows.pulls > (ZERO * lengths).take(rows.members)).nonzero()
        members = rows.members[candidates]
        places = rows.places[candidates]
        pulls = rows.pulls[candidates]
        parts = None
        if self.has_boxes:
            spans = self.upper.take(places) - self.lower.take(places)
            parts = pulls * spans / leaving.violations.take(members)
        entering, flipping = long_step(members, self.slacks.take(places) / pulls, parts, self.count)
        return candidates[entering], candidates[flipping]

    def _note_infeasible(self, leaving: Leaving, pivoting: Indices, inverse_rows: Floats) -> None:
        """If nothing can enter, the row of the inverse is a proof of infeasibility.

        A slight violation is only wiped out. The check of the rows will tell whether it mattered.
        """
        stuck = leaving.signs != 0
        stuck[pivoting] = False
        if stuck.any():
            slight = stuck & (leaving.violations <= SLIGHT * self.sizes)
            self.values.reshape(-1)[leaving.places[slight]] -= leaving.signs[slight] * leaving.violations[slight]
            stuck &= ~slight
            self.endings[stuck] = Ending.INFEASIBLE
            self.rays[stuck] = inverse_rows[stuck]

    def _solve_columns(self, rows: PivotRows, entering: Indices, flipping: Indices, inverse_rows: Floats) -> Floats:
        """B⁻¹ times the entering columns, the rows of the inverse (for the weights), and any flips' moves."""
        vectors = np.zeros((3 if len(flipping) else 2, self.count, self.m))
        places, entries, _ = self._columns(rows, entering)
        vectors[0].put(places, entries)
        vectors[1] = inverse_rows
        if len(flipping):
            flipped = rows.places[flipping]
            moves = self.ways.take(flipped) * (self.upper.take(flipped) - self.lower.take(flipped))
            places, entries, lengths = self._columns(rows, flipping)
            np.add.at(vectors[2].reshape(-1), places, entries * moves.repeat(lengths))
        return self.factors.solve(vectors)

    def _columns(self, rows: PivotRows, chosen: Indices) -> tuple[Indices, Floats, Indices]:
        members = rows.members[chosen]
        return self.batch.matrix.columns(members, rows.places[chosen] - self.variable_starts[members])

    def _trustworthy(
        self, rows: PivotRows, entering: Indices, flipping: Indices, leaving: Leaving, solved: Floats
    ) -> tuple[Indices, Indices]:
        """Keep the pivots that are large, and the same from row and column. So no basis ever becomes singular."""
        members = rows.members[entering]
        from_column = solved[0].take(leaving.places[members])
        from_row = rows.rates[entering] * leaving.signs[members]
        lengths = np.sqrt(np.einsum("ki,ki->k", solved[0], solved[0]))
        sound = np.abs(from_column - from_row) <= AGREEMENT * np.abs(from_column)
        sound &= np.abs(from_column) >= SMALL_PIVOT * np.maximum(lengths[members], 1.0)
        if sound.all():
            return entering, flipping
        self.endings[members[~sound]] = Ending.UNSTABLE
        solved[:, members[~sound]] = 0.0
        return entering[sound], flipping[self.endings[rows.members[flipping]] != Ending.UNSTABLE]

    def _flip(self, places: Indices, solved: Floats) -> None:
        if len(places):
            self.values -= solved[2]
            self.ways.put(places, -self.ways.take(places))
            self.bases.at_upper.put(places, ~self.bases.at_upper.take(places))

    def _move_duals(self, rows: PivotRows, entering: Indices, leaving: Leaving) -> None:
        """A flipped variable's slack passes through zero, and is then its distance from the other wrong sign."""
        members = rows.members[entering]
        steps = np.zeros(self.count)
        steps[members] = self.slacks.take(rows.places[entering]) / rows.pulls[entering]
        slacks = self.slacks.take(rows.places)
        slacks -= steps.take(rows.members) * rows.pulls
        self.slacks.reshape(-1)[rows.places] = np.abs(slacks, out=slacks)
        leavers = self.bases.basic.take(leaving.places[members]) + self.variable_starts[members]
        self.slacks.put(leavers, steps[members])

    def _exchange(self, members: Indices, entrants: Indices, leaving: Leaving, solved: Floats, norms: Floats) -> None:
        """Move each entering variable until the leaving one is on the bound that it violated, and swap them."""
        bases = self.bases
        positions = leaving.places[members]
        above = leaving.signs[members] > 0
        reciprocals = np.zeros(self.count)
        reciprocals[members] = 1 / solved[0].take(positions)
        etas = self.factors.exchange(solved[0], reciprocals)
        self._update_weights(etas, solved[1], leaving.signs, norms)
        bases.weights.put(positions, norms[members] * reciprocals[members] ** 2)

        excess = np.zeros(self.count)
        bounds = np.where(above, self.basic_upper.take(positions), self.basic_lower.take(positions))
        excess[members] = self.values.take(positions) - bounds
        self.values -= etas * excess[:, None]
        lower = self.lower.take(entrants)
        upper = self.upper.take(entrants)
        rested = resting(bases.at_upper.take(entrants), lower, upper)
        self.values.put(positions, rested + excess[members] * reciprocals[members])

        leavers = bases.basic.take(positions) + self.variable_starts[members]
        can_move = self.basic_lower.take(positions) < self.basic_upper.take(positions)
        self.ways.put(leavers, np.where(can_move, -leaving.signs[members], 0))
        self.ways.put(entrants, 0)
        bases.at_upper.put(leavers, above)
        bases.basic.put(positions, entrants - self.variable_starts[members])
        self.basic_lower.put(positions, lower)
        self.basic_upper.put(positions, upper)
        self.pivots[members] += 1

    def _update_weights(self, etas: Floats, overlaps: Floats, signs: Floats, norms: Floats) -> None:
        """Forrest and Goldfarb (1992). `overlaps` are the products of each row of the inverse with the pivot's row."""
        changes = etas * norms[:, None]
        overlaps *= 2 * signs[:, None]
        changes -= overlaps
        changes *= etas
        self.bases.weights += changes
        np.maximum(self.bases.weights, LEAST_WEIGHT, out=self.bases.weights)


def _at_basic(costs: Floats, basic: Indices) -> Floats:
    if len(costs) == 1:
        return costs.take(basic)
    return np.take_along_axis(costs, basic, axis=1)
