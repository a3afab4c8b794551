"""The dual simplex method on a batch of LPs at once. In each round, every unfinished LP takes one pivot.

A pivot of one small LP is nearly all the overhead of calls. Here each call serves the whole batch. Arrays have a line
for each LP, and a "place" is an index into such an array, flattened.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dplo.accuracy.certificate import NOISE, without_noise
from dplo.batch.factors import BlockFactors
from dplo.batch.form import Batch, resting
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.simplex.tolerances import AGREEMENT, FREE_BOX, LEAST_WEIGHT, SMALL_PIVOT, ZERO

MOST_ROUNDS = 32  # on one factorisation, after which the updates cost more than fresh factors would
FEWEST_LEFT = 0.4  # the share of a batch that must still be pivoting, since each solve passes over all of it
IDLE_ROWS = 8000  # of finished LPs. To pass over so few costs less than to leave them behind
WHOLE = 1 - ZERO  # of a violation, short of what a long sum of parts may lose by rounding


class Ending(IntEnum):
    UNFINISHED = 0
    FEASIBLE = 1  # so optimal, unless the LP is in phase 1
    INFEASIBLE = 2
    UNSTABLE = 3  # its next pivot cannot be trusted


@dataclass
class Bases:
    """Each LP's basic variables, which of all its variables rest at the upper bound, and steepest-edge weights."""

    basic: Indices
    at_upper: Mask
    weights: Floats

    @classmethod
    def of_rows(cls, m: int, n: int, count: int) -> "Bases":
        """The basis of all row variables, which is always regular."""
        return cls(np.tile(n + np.arange(m), (count, 1)), np.zeros((count, n + m), bool), np.ones((count, m)))

    def take(self, some: Indices) -> "Bases":
        return Bases(self.basic[some], self.at_upper[some], self.weights[some])

    def put(self, some: Indices, new: "Bases") -> None:
        self.basic[some] = new.basic
        self.at_upper[some] = new.at_upper
        self.weights[some] = new.weights

    def sparsest_first(self, lengths: Indices) -> "Bases":
        """The same, with the basic variables in the order of the `lengths` of their columns."""
        short_lengths = np.minimum(lengths, np.iinfo(np.uint8).max).astype(np.uint8)  # bytes sort fastest
        order = np.argsort(short_lengths.take(self.basic), axis=1, kind="stable")
        order += np.arange(0, order.size, order.shape[1])[:, None]
        return Bases(self.basic.take(order), self.at_upper, self.weights.take(order))


class Leaving(NamedTuple):
    """The basic variable that is to leave each LP. `signs` is +1 above its bounds, -1 below, and 0 for none."""

    places: Indices
    signs: Floats
    violations: Floats


class PivotRows(NamedTuple):
    """The nonzeros of all LPs' pivot rows. Each `pull` is how fast a dual step uses up that variable's slack."""

    lps: Indices
    places: Indices
    rates: Floats
    pulls: Floats


class LockStep:
    """One run on one factorisation. It moves its `bases` on, and leaves each LP's `Ending` in `endings`.

    An LP whose basis is not dual feasible is `in_phase_1`. It solves the LP with every finite bound moved to 0 and
    every infinite one to ±1, whose optimal basis is dual feasible for the real LP if any basis is.

    ways:    +1 for a nonbasic variable that can rise, -1 for one that can fall, and 0 for a basic or a fixed one.
    slacks:  how far each reduced cost is from the wrong sign, a little perturbed.
    """

    def __init__(self, batch: Batch, bases: Bases, ordering: str) -> None:
        self.batch = batch
        self.bases = bases = bases.sparsest_first(batch.matrix.pattern.lengths)
        self.count, self.m = bases.basic.shape
        self.lps = np.arange(self.count)
        self.variable_starts = self.lps * batch.matrix.pattern.variables
        self.factors = BlockFactors(batch.matrix.bases(bases.basic), self.count, ordering, MOST_ROUNDS)
        self.endings = np.full(self.count, Ending.UNFINISHED)
        self.pivots = np.zeros(self.count, np.intp)
        self.rays = np.zeros((self.count, self.m))
        self._compute_reduced_costs()
        self._compute_values()

    def step(self) -> bool:
        """Take one round of pivots. False if it is time to stop, or to factor the unfinished LPs afresh."""
        leaving = self._choose_leaving()
        if not self._worth_a_round(int(np.count_nonzero(leaving.signs))):
            return False
        inverse_rows = self.factors.inverse_rows(leaving.places, leaving.signs)
        norms = np.einsum("ki,ki->k", inverse_rows, inverse_rows)
        rows = self._pivot_rows(inverse_rows)
        entering, flipping = self._choose_entering(rows, leaving, np.sqrt(norms))
        self._note_infeasible(leaving, rows.lps[entering], inverse_rows)

        solved = self._solve_columns(rows, entering, flipping, inverse_rows)
        entering, flipping = self._trustworthy(rows, entering, flipping, leaving, solved)
        self._flip(rows.places[flipping], solved)
        self._move_duals(rows, entering, leaving)
        self._exchange(rows.lps[entering], rows.places[entering], leaving, solved, norms)
        return True

    def answers(self, lps: Indices, batch: Batch) -> tuple[Floats, Floats]:
        """The values of all variables, and the duals, of the LPs in `batch`, after a step of refinement."""
        places = self._basic_places(lps)
        values = resting(self.bases.at_upper[lps], batch.lower, batch.upper)
        values.put(places, self.values[lps])
        values += self.corrections(lps, batch.matrix.times(values))

        costs = np.zeros((self.count, self.m))
        costs[lps] = _at_basic(batch.costs, self.bases.basic[lps])
        duals = self.factors.transposed_solve(costs)
        costs[lps] -= batch.matrix.transposed_times(duals[lps]).take(places)
        duals += self.factors.transposed_solve(costs)
        return without_noise(values), without_noise(duals[lps])

    def corrections(self, lps: Indices, misses: Floats) -> Floats:
        """The change in all variables by which each of these LPs' bases would remove its misses of Wz = 0."""
        all_misses = np.zeros((1, self.count, self.m))
        all_misses[0, lps] = misses
        changes = np.zeros((len(lps), self.batch.matrix.pattern.variables))
        changes.put(self._basic_places(lps), -self.factors.solve(all_misses)[0, lps])
        return changes

    def _basic_places(self, lps: Indices) -> Indices:
        """Where these LPs' basic variables are, in an array with a line for each of them."""
        places: Indices = self.bases.basic[lps] + self.variable_starts[: len(lps), None]
        return places

    def _compute_reduced_costs(self) -> None:
        """Find the reduced costs, and put each nonbasic variable at a bound that suits its own."""
        basic = self._basic_places(self.lps)
        duals = self.factors.transposed_solve(_at_basic(self.batch.costs, self.bases.basic))
        reduced_costs = self.batch.matrix.transposed_times(-duals)
        reduced_costs += self.batch.costs
        reduced_costs.put(basic, 0.0)

        noise = 10 * NOISE * np.abs(duals).max(axis=1, keepdims=True)
        wants_lower = reduced_costs > noise
        wants_upper = reduced_costs < -noise
        self._choose_phases(wants_lower, wants_upper)
        self._rest_at_bounds(wants_lower, wants_upper, basic)

        reduced_costs *= self.ways
        self.slacks = np.abs(reduced_costs, out=reduced_costs)
        self.slacks += self.batch.perturbations()
        if self.free is not None:
            self.slacks[self.free] = 0.0

    def _choose_phases(self, wants_lower: Mask, wants_upper: Mask) -> None:
        """An LP goes into phase 1, with its bounds, if some reduced cost favours a bound that is not there."""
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
        basic = self._basic_places(self.lps)
        values = resting(self.bases.at_upper, self.lower, self.upper)
        values.put(basic, 0.0)
        taken = self.batch.matrix.times(values)
        self.values = self.factors.solve(-taken[None])[0]  # of the basic variables
        self.basic_lower = self.lower.take(basic)
        self.basic_upper = self.upper.take(basic)
        self.tolerance: Floats = NOISE * np.maximum(np.abs(self.values), np.abs(taken)).max(axis=1)

    def _choose_leaving(self) -> Leaving:
        """Dual steepest edge: the largest squared violation, for the squared length of its row of the inverse."""
        excess = np.maximum(self.basic_lower - self.values, self.values - self.basic_upper)
        scores = excess - self.tolerance[:, None]
        np.maximum(scores, 0.0, out=scores)
        scores *= scores
        scores /= self.bases.weights
        places = scores.argmax(axis=1) + self.lps * self.m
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
        lps, places, rates = self.batch.matrix.sparse_transposed_times(inverse_rows, nonzero)
        pulls = rates * self.ways.take(places)
        if self.free is not None:
            np.abs(pulls, out=pulls, where=self.free.take(places))
        return PivotRows(lps, places, rates, pulls)

    def _choose_entering(self, rows: PivotRows, leaving: Leaving, lengths: Floats) -> tuple[Indices, Indices]:
        """Which nonzeros of the pivot rows enter, and which flip to their other bound."""
        (candidates,) = (rows.pulls > (ZERO * lengths).take(rows.lps)).nonzero()
        lps = rows.lps[candidates]
        places = rows.places[candidates]
        pulls = rows.pulls[candidates]
        parts = None
        if self.has_boxes:
            spans = self.upper.take(places) - self.lower.take(places)
            parts = pulls * spans / leaving.violations.take(lps)
        entering, flipping = long_step(lps, self.slacks.take(places) / pulls, parts, self.count)
        return candidates[entering], candidates[flipping]

    def _note_infeasible(self, leaving: Leaving, pivoting: Indices, inverse_rows: Floats) -> None:
        """If nothing can enter, the row of the inverse is a Farkas certificate."""
        stuck = leaving.signs != 0
        stuck[pivoting] = False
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
        lps = rows.lps[chosen]
        return self.batch.matrix.columns(lps, rows.places[chosen] - self.variable_starts[lps])

    def _trustworthy(
        self, rows: PivotRows, entering: Indices, flipping: Indices, leaving: Leaving, solved: Floats
    ) -> tuple[Indices, Indices]:
        """Keep the pivots that are large, and the same from row and column. So no basis ever becomes singular."""
        lps = rows.lps[entering]
        from_column = solved[0].take(leaving.places[lps])
        from_row = rows.rates[entering] * leaving.signs[lps]
        lengths = np.sqrt(np.einsum("ki,ki->k", solved[0], solved[0]))
        sound = np.abs(from_column - from_row) <= AGREEMENT * np.abs(from_column)
        sound &= np.abs(from_column) >= SMALL_PIVOT * np.maximum(lengths[lps], 1.0)
        if sound.all():
            return entering, flipping
        self.endings[lps[~sound]] = Ending.UNSTABLE
        solved[:, lps[~sound]] = 0.0
        return entering[sound], flipping[self.endings[rows.lps[flipping]] != Ending.UNSTABLE]

    def _flip(self, places: Indices, solved: Floats) -> None:
        if len(places):
            self.values -= solved[2]
            self.ways.put(places, -self.ways.take(places))
            self.bases.at_upper.put(places, ~self.bases.at_upper.take(places))

    def _move_duals(self, rows: PivotRows, entering: Indices, leaving: Leaving) -> None:
        """A flipped variable's slack passes through zero, and is then its distance from the other wrong sign."""
        lps = rows.lps[entering]
        steps = np.zeros(self.count)
        steps[lps] = self.slacks.take(rows.places[entering]) / rows.pulls[entering]
        slacks = self.slacks.take(rows.places)
        slacks -= steps.take(rows.lps) * rows.pulls
        self.slacks.reshape(-1)[rows.places] = np.abs(slacks, out=slacks)
        leavers = self.bases.basic.take(leaving.places[lps]) + self.variable_starts[lps]
        self.slacks.put(leavers, steps[lps])

    def _exchange(self, lps: Indices, entrants: Indices, leaving: Leaving, solved: Floats, norms: Floats) -> None:
        """Move each entering variable until the leaving one is on the bound that it violated, and swap them."""
        bases = self.bases
        positions = leaving.places[lps]
        above = leaving.signs[lps] > 0
        reciprocals = np.zeros(self.count)
        reciprocals[lps] = 1 / solved[0].take(positions)
        etas = self.factors.exchange(solved[0], reciprocals)
        self._update_weights(etas, solved[1], leaving.signs, norms)
        bases.weights.put(positions, norms[lps] * reciprocals[lps] ** 2)

        excess = np.zeros(self.count)
        bounds = np.where(above, self.basic_upper.take(positions), self.basic_lower.take(positions))
        excess[lps] = self.values.take(positions) - bounds
        self.values -= etas * excess[:, None]
        lower = self.lower.take(entrants)
        upper = self.upper.take(entrants)
        rested = resting(bases.at_upper.take(entrants), lower, upper)
        self.values.put(positions, rested + excess[lps] * reciprocals[lps])

        leavers = bases.basic.take(positions) + self.variable_starts[lps]
        can_move = self.basic_lower.take(positions) < self.basic_upper.take(positions)
        self.ways.put(leavers, np.where(can_move, -leaving.signs[lps], 0))
        self.ways.put(entrants, 0)
        bases.at_upper.put(leavers, above)
        bases.basic.put(positions, entrants - self.variable_starts[lps])
        self.basic_lower.put(positions, lower)
        self.basic_upper.put(positions, upper)
        self.pivots[lps] += 1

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


def long_step(lps: Indices, ratios: Floats, parts: Floats | None, count: int) -> tuple[Indices, Indices]:
    """The ratio test with bound flipping. Returns the candidates that enter, one at most for an LP, and that flip.

    The candidates of all `count` LPs stand in one list, LP after LP. As the dual step grows, it passes them in the
    order of their ratios. One with two bounds can be passed by flipping it to the other, which mends its share `parts`
    of the violation. The candidate at which the whole would be mended enters. If `parts` is None, none can flip.
    """
    if parts is None:
        return _first_least(lps, ratios, count), lps[:0]

    # Few candidates matter: none lies beyond the first that could mend the whole violation alone.
    horizon = np.full(count, np.inf)
    np.minimum.at(horizon, lps, np.where(parts >= WHOLE, ratios, np.inf))
    (near,) = (ratios <= horizon.take(lps)).nonzero()
    near = near[np.lexsort((ratios[near], lps[near]))]

    owners = lps[near]
    own_parts = np.minimum(parts[near], 1.0)
    running = own_parts.cumsum()
    before = running - own_parts
    earlier_lps = before[owners.searchsorted(owners)]
    suffices = running - earlier_lps >= WHOLE

    first_enough = np.full(count, len(near))
    np.minimum.at(first_enough, owners[suffices], suffices.nonzero()[0])
    found = first_enough < len(near)
    passed = found[owners] & (np.arange(len(near)) < first_enough[owners])
    return near[first_enough[found]], near[passed]


def _first_least(lps: Indices, ratios: Floats, count: int) -> Indices:
    least = np.full(count, np.inf)
    np.minimum.at(least, lps, ratios)
    (ties,) = (ratios == least.take(lps)).nonzero()
    owners = lps[ties]
    is_first: Mask = owners.searchsorted(owners) == np.arange(len(ties))
    return np.asarray(ties[is_first])
