"""Iterative refinement of an LP (Gleixner, Steffy and Wolter, 2016), around the ordinary simplex loops.

The basic solution is computed to twice the precision of a double. If it violates a bound, or a reduced cost has the
wrong sign, the LP is shifted so that this solution is its origin, and magnified until the fault is of size 1. The dual
or the primal method then sees the fault, and removes it.

The loops take a tiny pivot for a zero, so they may end as infeasible or unbounded in error. Their certificate is
refined too. It then either holds, or shows the pivot that they passed over.
"""

import numpy as np

from dplo.accuracy import solutions
from dplo.accuracy.certificate import (
    LAST_PLACES,
    ROUNDING,
    check_direction,
    check_duals,
    check_farkas,
    check_point,
    is_stable,
    without_noise,
)
from dplo.accuracy.relaxation import Relaxation
from dplo.accuracy.solves import BasicSolution, RefinedSolves
from dplo.accuracy.sums import accurate_dot
from dplo.foundation.arguments import Floats
from dplo.results import Basis, Solution, Stage, Status
from dplo.simplex.blas import largest
from dplo.simplex.callback import Callback
from dplo.simplex.counters import NumericalError
from dplo.simplex.factors import factorize
from dplo.simplex.method import dual, primal
from dplo.simplex.state import State
from dplo.simplex.tolerances import ZERO


class Refinement:
    """Works on a state that is scaled by powers of two, and so holds the LP exactly. Its model is the relaxation's."""

    def __init__(self, state: State, relaxation: Relaxation, callback: Callback | None) -> None:
        self.state = state
        self.relaxation = relaxation
        self.callback = callback
        self.solves = RefinedSolves(state)
        self.direction: Floats | None = None  # once the LP is known to be unbounded, if it is feasible
        self.flat_edges: dict[Basis, list[int]] = {}  # variables whose endless gain is only the rounding of the costs

    def run(self) -> Solution:
        """Refine until a verdict passes its check. Each round takes from the budget of pivots, so the loop ends."""
        state = self.state
        state.counters.begin_attempt(len(state.costs))
        primal_scale = 0.0
        dual_scale = 1.0
        while True:
            state.counters.count_setback()
            basic = self._basic_solution()
            violation = max(basic.to_lower.max(initial=0.0), -basic.to_upper.min(initial=0.0))
            gain = largest(basic.reduced_costs[basic.moves(basic.reduced_costs) != 0.0])
            if solution := self._checked_verdict(basic, is_exact=not (violation or gain)):
                return solution

            if violation:
                primal_scale = 1 / violation
                self._magnify(basic, primal_scale, dual_scale)
                status = dual(state, self.callback).run()
            else:
                dual_scale = 1 / gain
                self._magnify(basic, primal_scale or 1 / (largest(basic.values) or 1.0), dual_scale)
                status = primal(state, self.callback).stage(Stage.PHASE_2)

            if status is Status.OPTIMAL or (state.doubtful and self._was_singular()):
                continue
            if status is Status.UNBOUNDED:
                self._examine_direction(self._basic_solution())
            elif solution := self._examine_conflict(self._basic_solution()):
                return solution

    def _was_singular(self) -> bool:
        """Screen a basis that took a small pivot. If that repairs it, the loop's certificate is void."""
        replaced = self.state.screen()
        self._refactorize()
        return replaced > 0

    def _basic_solution(self) -> BasicSolution:
        state = self.state
        state.load_bounds()
        state.load_costs()
        if state.factors.updates:
            self._refactorize()
        basic = self.solves.basic_solution()
        basic.reduced_costs[self.flat_edges.get(state.basis(), [])] = 0.0
        return basic

    def _magnify(self, basic: BasicSolution, primal_scale: float, dual_scale: float) -> None:
        """Load the LP whose solution is the correction that ours needs, times these scales."""
        state = self.state
        state.lower = primal_scale * basic.to_lower
        state.upper = primal_scale * basic.to_upper
        state.costs = dual_scale * basic.reduced_costs
        state.compute_values()

    def _checked_verdict(self, basic: BasicSolution, is_exact: bool) -> Solution | None:
        """Optimal or unbounded, if the basic solution proves it. One that is not exact must also be stable."""
        state = self.state
        model = state.model
        values = self.solves.denoised(basic.values) if is_exact else basic.values
        point = check_point(model, values * state.units)
        duals = check_duals(model, point.values, basic.duals * state.dual_units)
        if not duals.holds:
            duals = check_duals(model, point.values, without_noise(basic.duals) * state.dual_units)
        tails = np.where(values == basic.values, basic.tails, 0.0)
        correction = (values * state.units - point.values) + tails * state.units
        holds = point.holds and duals.holds
        if is_exact and not holds:
            raise NumericalError("the refined solution failed its check")
        if not (is_exact or (holds and self.direction is None and is_stable(model, point, duals, correction))):
            return None

        misses = self.relaxation.misses(point.values)
        if not self.relaxation.allows(misses, point.values):
            return self._infeasible(point.values)
        work = state.counters.work()
        if self.direction is None:
            cost = accurate_dot(model.costs, point.values) + float(model.costs.dot(correction))
            solution = solutions.optimal(model, state.basis(), work, point.values, duals.reduced_costs, cost)
        else:
            solution = solutions.unbounded(model, state.basis(), work, point.values, self.direction)
        if misses.any():
            row = model.name(model.n + int(misses.argmax()))
            solutions.remark(solution, f"{row} is missed by {misses.max():.2g}, as the feasibility relaxation allows")
        return solution

    def _examine_conflict(self, basic: BasicSolution) -> Solution | None:
        """The verdict, if the dual method's Farkas certificate holds and no relaxation is allowed."""
        state = self.state
        multipliers, slopes = self.solves.ray(state.conflict)
        moves = basic.moves(slopes)
        gap = float(slopes.dot(moves))  # since slopes'z is zero at the basic solution
        if gap > 0.0:
            point = basic.values * state.units
            if self.relaxation.give_way(multipliers / state.units[state.model.n :], gap, point):
                return None
            return self._infeasible(point)

        passed_over = np.where((moves != 0.0) & (np.abs(slopes) <= ZERO), np.abs(slopes), 0.0)
        if passed_over.any():
            position = int(np.abs(state.conflict[state.basic]).argmax())
            is_above = state.conflict[state.basic[position]] > 0.0
            self._pivot(position, int(passed_over.argmax()), leaves_at_upper=is_above)
        return None

    def _infeasible(self, point: Floats) -> Solution:
        state = self.state
        original = self.relaxation.original
        multipliers = self.relaxation.certificate
        if multipliers is None or not check_farkas(original, multipliers, margin=ROUNDING).holds:
            raise NumericalError("the LP seems infeasible, but the proof failed its check")
        return solutions.infeasible(original, state.basis(), state.counters.work(), point, multipliers)

    def _examine_direction(self, basic: BasicSolution) -> None:
        """Act on the primal method's direction. If it holds, what remains is to find a feasible point."""
        state = self.state
        model = state.model
        nonbasic = state.direction.copy()
        nonbasic[state.basic] = 0.0
        entering = int(np.abs(nonbasic).argmax())
        edge = self.solves.edge(nonbasic)

        rates = edge[state.basic]
        ratios = np.where(rates == 0.0, np.inf, basic.moves(-edge)[state.basic] / rates)
        if ratios.min(initial=np.inf) < np.inf:
            position = int(ratios.argmin())
            self._pivot(position, entering, leaves_at_upper=rates[position] > 0.0)
        elif check_direction(model, edge * state.units, margin=LAST_PLACES).holds:
            self.direction = edge * state.units
            model.costs[:] = 0.0
        else:
            self.flat_edges.setdefault(state.basis(), []).append(entering)

    def _pivot(self, position: int, entering: int, leaves_at_upper: bool) -> None:
        """Take a pivot that is too small for the loops. It is known not to be zero, so the basis stays regular."""
        state = self.state
        state.counters.count_pivot()
        if self.callback:
            self.callback.forced_choice(entering, position)
        state.at_upper[state.basic[position]] = leaves_at_upper
        state.at_upper[entering] = False
        state.basic[position] = entering
        self._refactorize()
        state.compute_values()
        if self.callback:
            self.callback.report()

    def _refactorize(self) -> None:
        """Without the test by FACTOR, since the refined solves show for themselves whether the factors serve."""
        state = self.state
        state.counters.factorizations += 1
        state.counters.refactorizations += 1
        if state.doubtful:
            state.screen()
        try:
            state.factors = factorize(state.matrix, state.basic, many_pivots=False)
        except RuntimeError:
            raise NumericalError("the basis is singular to working precision") from None
