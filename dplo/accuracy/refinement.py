"""Iterative refinement of an LP (Gleixner, Steffy and Wolter, 2016), around the ordinary simplex loops.

The basic solution is computed to twice the precision of a double. If it violates a bound, or a reduced cost has the
wrong sign, the LP is shifted so that this solution is its origin, and magnified until the fault is of size 1. The dual
or the primal method then sees the fault, and removes it.

The loops take a tiny pivot for a zero, so they may end as infeasible or unbounded in error. Their certificate is
refined too. It then either holds, or shows the pivot that they passed over.
"""

from collections.abc import Callable

import numpy as np

from dplo.accuracy import solutions
from dplo.accuracy.certificate import (
    LAST_PLACES,
    NOISE,
    ROUNDING,
    STABILITY,
    check_direction,
    check_duals,
    check_farkas,
    check_point,
    is_stable,
    without_noise,
)
from dplo.accuracy.relaxation import Relaxation
from dplo.accuracy.sums import accurate_dot, accurate_sums
from dplo.foundation.arguments import Floats
from dplo.results import Solution, Stage, Status
from dplo.simplex.blas import largest
from dplo.simplex.callback import Callback
from dplo.simplex.counters import NumericalError
from dplo.simplex.factors import factorize
from dplo.simplex.method import dual, primal
from dplo.simplex.state import State
from dplo.simplex.tolerances import ZERO

RESIDUE = ROUNDING**2  # what refinement leaves of a zero, beside the largest entry
MOST_CORRECTIONS = 12  # a basis that needs more gains hardly a digit from each


class Refinement:
    """Works on a state that is scaled by powers of two, and so holds the LP exactly. Its model is the relaxation's."""

    # The basic solution, in scaled units
    parts: list[Floats]  # which add up to z
    values: Floats  # z, rounded
    to_lower: Floats  # each bound less z
    to_upper: Floats
    duals: Floats
    reduced_costs: Floats

    def __init__(self, state: State, relaxation: Relaxation, callback: Callback | None) -> None:
        self.state = state
        self.relaxation = relaxation
        self.callback = callback
        self.direction: Floats | None = None  # once the LP is known to be unbounded, if it is feasible
        m, n = state.model.m, state.model.n
        rows, columns, entries = state.matrix.entries()
        self.rows = np.append(rows, np.arange(m))
        self.columns = np.append(columns, np.arange(n, n + m))
        self.entries = np.append(entries, np.full(m, -1.0))

    def run(self) -> Solution:
        """Refine until a verdict passes its check. Each round takes from the budget of pivots, so the loop ends."""
        state = self.state
        state.counters.begin_attempt(len(state.costs))
        primal_scale = dual_scale = 0.0
        while True:
            state.counters.count_setback()
            self._solve_the_basis()
            violation = max(self.to_lower.max(initial=0.0), -self.to_upper.min(initial=0.0))
            gain = largest(self.reduced_costs[self._can_move(-self.reduced_costs)])
            if solution := self._checked_verdict(is_exact=not (violation or gain)):
                return solution

            if violation:
                primal_scale = 1 / violation
                self._magnify(primal_scale, dual_scale or 1.0)
                status = dual(state, self.callback).run()
            else:
                dual_scale = 1 / gain
                self._magnify(primal_scale or 1 / (largest(self.values) or 1.0), dual_scale)
                status = primal(state, self.callback).stage(Stage.PHASE_2)

            if status is Status.INFEASIBLE and (solution := self._examine_infeasibility()):
                return solution
            if status is Status.UNBOUNDED:
                self._examine_direction()

    def _magnify(self, primal_scale: float, dual_scale: float) -> None:
        """Load the LP whose solution is the correction that ours needs, times these scales."""
        state = self.state
        state.lower = primal_scale * self.to_lower
        state.upper = primal_scale * self.to_upper
        state.costs = dual_scale * self.reduced_costs
        state.compute_values()

    def _solve_the_basis(self) -> None:
        state = self.state
        state.load_bounds()
        state.load_costs()
        if state.factors.updates:
            self._refactorize()
        state.compute_values()
        self.parts = self._primal_solve(state.values)
        self.values = state.values.copy()
        self.values[state.basic] = _total(self.parts)[state.basic]
        least = RESIDUE * largest(self.values)
        self.to_lower = _less(state.lower, self.parts, least)
        self.to_upper = _less(state.upper, self.parts, least)
        self.duals, self.reduced_costs = self._dual_solve(state.costs)

    def _can_move(self, ways: Floats) -> np.ndarray:
        """Which nonbasic variables have room to move in the direction of these signs."""
        can_move = np.where(ways > 0.0, self.to_upper > 0.0, self.to_lower < 0.0) & (ways != 0.0)
        can_move[self.state.basic] = False
        return can_move

    def _checked_verdict(self, is_exact: bool) -> Solution | None:
        """Optimal or unbounded, if the basic solution proves it. One that is not exact must also be stable."""
        state = self.state
        model = state.model
        values = self._without_noise() if is_exact else self.values
        point = check_point(model, values * state.units)
        duals = check_duals(model, point.values, self.duals * state.dual_units)
        if not (point.holds and duals.holds):
            if is_exact:
                raise NumericalError("the refined solution failed its check")
            return None
        correction = -_less(values, self.parts, 0.0) * state.units + (values * state.units - point.values)
        if not is_exact and (self.direction is not None or not is_stable(model, point, duals, correction)):
            return None

        relaxation = self.relaxation
        misses = relaxation.misses(point.values)
        if not relaxation.allows(misses, point.values):
            return self._infeasible()
        if self.direction is not None:
            solution = solutions.unbounded(model, state.basis(), state.counters.work(), point.values, self.direction)
        else:
            tail = np.where(values == self.values, correction, 0.0)
            cost = accurate_dot(model.costs, point.values) + float(model.costs.dot(tail))
            work = state.counters.work()
            solution = solutions.optimal(model, state.basis(), work, point.values, duals.reduced_costs, cost)
        if misses.any():
            row = model.name(model.n + int(misses.argmax()))
            note = f"{row} is missed by {misses.max():.2g}, which no pivot removes, and so it was relaxed"
            solution.message = "; ".join(filter(None, [solution.message, note]))
        return solution

    def _without_noise(self) -> Floats:
        """The values, less those that only the data's rounding keeps from zero. A huge penalty may be due on them."""
        state = self.state
        nonbasic = self.values.copy()
        nonbasic[state.basic] = 0.0
        terms = np.abs(self.entries * self.values[self.columns])
        is_data = nonbasic[self.columns] != 0.0
        least_data = np.full(state.model.m, np.inf)
        np.minimum.at(least_data, self.rows[is_data], terms[is_data])
        matters = self.columns[terms > STABILITY * least_data[self.rows]]
        values = np.where(nonbasic == 0.0, without_noise(self.values), nonbasic)
        values[matters] = self.values[matters]
        return values if check_point(state.model, values * state.units).holds else self.values

    def _examine_infeasibility(self) -> Solution | None:
        """The verdict, if the dual method's certificate holds and no relaxation is allowed."""
        state = self.state
        model = state.model
        sides = state.conflict
        self._solve_the_basis()
        multipliers, slopes = self._ray(sides)

        # The least of slopes'z within the bounds, measured from the basic solution, where it is zero.
        moves = np.where(slopes > 0.0, self.to_lower, self.to_upper)
        moves[slopes == 0.0] = 0.0
        gap = float(slopes.dot(moves))
        if gap > 0.0:
            point = self.values * state.units
            multipliers /= state.units[model.n :]
            return None if self.relaxation.give_way(multipliers, gap, point) else self._infeasible()

        speeds = np.where(self._can_move(-slopes), np.abs(slopes), 0.0)
        speeds[speeds > ZERO] = 0.0
        if speeds.any():
            position = int(np.abs(sides[state.basic]).argmax())
            self._pivot(position, int(speeds.argmax()), leaves_at_upper=sides[state.basic[position]] > 0.0)
        return None

    def _infeasible(self) -> Solution:
        state = self.state
        original = self.relaxation.original
        multipliers = self.relaxation.certificate
        if multipliers is None or not check_farkas(original, multipliers, margin=ROUNDING).holds:
            raise NumericalError("the LP seems infeasible, but the proof failed its check")
        point = self.values * state.units
        return solutions.infeasible(original, state.basis(), state.counters.work(), point, multipliers)

    def _examine_direction(self) -> None:
        """Act on the primal method's direction. If it holds, what remains is to find a feasible point."""
        state = self.state
        model = state.model
        nonbasic = state.direction.copy()
        nonbasic[state.basic] = 0.0
        entering = int(np.abs(nonbasic).argmax())
        self._solve_the_basis()
        moves = self._edge(nonbasic)

        rates = moves[state.basic]
        rooms = np.where(rates > 0.0, self.to_upper[state.basic], self.to_lower[state.basic])
        ratios = np.where(rates == 0.0, np.inf, rooms / rates)
        if ratios.min(initial=np.inf) < np.inf:
            position = int(ratios.argmin())
            self._pivot(position, entering, leaves_at_upper=rates[position] > 0.0)
        elif check_direction(model, moves * state.units, margin=LAST_PLACES).holds:
            self.direction = moves * state.units
            model.costs[:] = 0.0
        else:  # only the rounding of the costs makes it gain, so they give way, as the rows of a certificate do
            model.costs += 2 * LAST_PLACES * np.abs(model.costs) * np.sign(moves)

    def _ray(self, sides: Floats) -> tuple[Floats, Floats]:
        """The multipliers y for which W'y is `sides` in the basis, and the slopes -W'y, less the data's rounding."""
        state = self.state
        exact, reduced = self._dual_solve(sides)
        slopes = reduced - sides
        multipliers = without_noise(exact)
        terms = state.matrix.magnitudes.transposed_times(np.abs(multipliers))
        misses = np.abs(state.matrix.transposed_times(multipliers) - sides)
        if np.any(misses[state.basic] > NOISE * terms[state.basic]):
            multipliers = exact
            terms = state.matrix.magnitudes.transposed_times(np.abs(exact))
        slopes[(terms == 0.0) | (np.abs(slopes) <= LAST_PLACES * terms)] = 0.0
        return multipliers, slopes

    def _edge(self, nonbasic: Floats) -> Floats:
        """The move of z that these nonbasic moves cause, less the data's rounding."""
        matrix = self.state.matrix
        exact = _total(self._primal_solve(nonbasic))
        moves = without_noise(exact)
        is_balanced = np.abs(matrix.times(moves)) <= NOISE * matrix.magnitudes.times(np.abs(moves))
        return moves if is_balanced.all() else exact

    def _pivot(self, position: int, entering: int, leaves_at_upper: bool) -> None:
        """Take a pivot that is too small for the loops. It is known not to be zero, so the basis stays regular."""
        state = self.state
        state.counters.count_pivot()
        if self.callback:
            state.reduced_costs = self.reduced_costs
            self.callback.forced_choice(entering, position)
        state.at_upper[state.basic[position]] = leaves_at_upper
        state.at_upper[entering] = False
        state.basic[position] = entering
        self._refactorize()
        state.compute_values()
        if self.callback:
            self.callback.report()

    def _refactorize(self) -> None:
        state = self.state
        state.counters.factorizations += 1
        state.counters.refactorizations += 1
        if state.doubtful:
            state.screen()
        try:
            state.factors = factorize(state.matrix, state.basic, many_pivots=False)
        except RuntimeError:
            raise NumericalError("the basis is singular to working precision") from None

    def _primal_solve(self, start: Floats) -> list[Floats]:
        """Parts that add up to the z with Wz = 0 whose nonbasic variables are as in `start`."""
        state = self.state

        def correction(parts: list[Floats]) -> Floats:
            change = np.zeros(len(start))
            residual = self._sums(np.zeros(state.model.m), self.rows, self.columns, parts)
            change[state.basic] = state.factors.solve(residual)
            return change

        return _converged(start, correction)

    def _dual_solve(self, costs: Floats) -> tuple[Floats, Floats]:
        """The duals y, and the reduced costs c - W'y, which they make zero in the basis."""
        state = self.state

        def reduced(parts: list[Floats]) -> Floats:
            return self._sums(costs, self.columns, self.rows, parts)

        start = state.factors.solve_transposed(costs[state.basic])
        parts = _converged(start, lambda parts: state.factors.solve_transposed(reduced(parts)[state.basic]))
        duals = _total(parts)
        reduced_costs = reduced(parts)
        reduced_costs[np.abs(reduced_costs) <= RESIDUE * largest(duals)] = 0.0
        reduced_costs[state.basic] = 0.0
        return duals, reduced_costs

    def _sums(self, starts: Floats, lines: np.ndarray, places: np.ndarray, parts: list[Floats]) -> Floats:
        """`starts`, less W or its transpose times the sum of the parts, with no rounding error but the last."""
        count = len(parts)
        factors = np.concatenate([part[places] for part in parts])
        return accurate_sums(starts, np.tile(lines, count), np.tile(-self.entries, count), factors)


def _converged(start: Floats, correction: Callable[[list[Floats]], Floats]) -> list[Floats]:
    parts = [start]
    for _ in range(MOST_CORRECTIONS):
        parts.append(correction(parts))
        if largest(parts[-1]) <= RESIDUE * largest(sum(parts)):
            return parts
    raise NumericalError("the basis is singular to working precision")


def _total(parts: list[Floats]) -> Floats:
    return without_noise(sum(parts), noise=RESIDUE)


def _less(start: Floats, parts: list[Floats], least: float) -> Floats:
    """Taken largest first, parts that cancel do so exactly."""
    for part in parts:
        start = start - part
    return np.where(np.abs(start) <= least, 0.0, start)
