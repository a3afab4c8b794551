"""The dual simplex method, which the report wished for.

After a new right-hand side or a new cut, the last optimal basis is still dual feasible: there is nothing to penalise.
"""

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.results import Stage, Status
from dplo.simplex.callback import Callback
from dplo.simplex.dual_pricing import LargestViolation
from dplo.simplex.dual_ratio import BoundFlipping
from dplo.simplex.hypersparse import EVERYWHERE, Places, support
from dplo.simplex.pricing import improving
from dplo.simplex.state import State
from dplo.simplex.tolerances import AGREEMENT, FREE_BOX, PERTURBATION, SMALL_PIVOT, ZERO


class Dual:
    """The method, on its own copy of the costs. It shifts them freely, so a primal stage may have to follow it."""

    ratio_test: BoundFlipping

    def __init__(self, state: State, pricing: LargestViolation, callback: Callback | None) -> None:
        self.state = state
        self.pricing = pricing
        self.callback = callback
        self.costs = state.costs.copy()
        self.excess = np.zeros(len(state.basic))  # of each basic variable over its bounds

    def run(self) -> Status:
        """Reach a feasible basis, optimal for the shifted costs, or show that there is none.

        Phase 1 would lead far from a good basis, so a restart that is not dual feasible only shifts its costs.
        """
        if not self._flip_to_dual_feasibility():
            if self.state.is_logical():
                self._phase_1()
            self._restore_dual_feasibility()
        status = self.stage(Stage.DUAL)
        self.state.price(self.state.costs)
        return status

    def stage(self, stage: Stage) -> Status:
        """Pivot until no basic variable violates its bounds."""
        state = self.state
        state.counters.enter(stage)
        self.ratio_test = BoundFlipping(state)
        self._measure_excess()
        excess = self.excess
        while True:
            (candidates,) = (np.abs(excess) > state.tolerance).nonzero()
            if not len(candidates):
                return Status.OPTIMAL
            position = self.pricing.choose(candidates, excess)
            violation = excess.item(position)

            inverse_row = state.factors.row(position)
            multipliers = inverse_row if violation > 0 else -inverse_row
            rates = state.matrix.transposed_times(multipliers)
            changing = support(rates)
            entering, flipped = self.ratio_test.choose(rates, changing, abs(violation))
            if entering is None:
                state.conflict = np.zeros(len(rates))
                state.conflict[state.basic[position]] = np.sign(violation)
                return Status.INFEASIBLE

            column = state.factors.solve(state.matrix.column(entering))
            if state.factors.updates and not _is_trustworthy(column.item(position), rates.item(entering)):
                state.counters.count_setback()  # fresh factors can undo the last pivots, again and again
                self._refactorize()
                continue

            state.counters.count_pivot()
            step = max(0.0, state.reduced_costs.item(entering) / rates.item(entering))
            if self.callback:
                scores = self.pricing.scores(candidates, excess[candidates])
                ratios = self.ratio_test.ratios(rates)
                self.callback.dual_choice(self.costs, candidates, scores, entering, position, ratios, step, flipped)
            moving = support(column)
            self.pricing.before_exchange(position, column, moving, inverse_row)
            if len(flipped):
                self._flip(flipped)
                self.ratio_test.after_flips(flipped)
            self._exchange(position, entering, column, moving, above=violation > 0)
            self._move_duals(entering, step, rates, changing)
            if self.callback:
                self.callback.report()
            if state.needs_refactoring():
                self._refactorize()

    def _exchange(self, position: int, entering: int, column: Floats, moving: Places, above: bool) -> None:
        """Move the entering variable until the leaving one is on the bound that it violated."""
        state = self.state
        leaving = state.basic.item(position)
        bound = state.upper.item(leaving) if above else state.lower.item(leaving)
        change = (state.values.item(leaving) - bound) / column[position]
        state.values[state.basic[moving]] -= change * column[moving]
        state.values[entering] += change
        state.exchange(position, entering, column, above)
        self._measure_excess(moving)
        self.ratio_test.after_exchange(entering, leaving)

    def _measure_excess(self, positions: Places = EVERYWHERE) -> None:
        state = self.state
        variables = state.basic[positions]
        values = state.values[variables]
        self.excess[positions] = values - np.minimum(np.maximum(values, state.lower[variables]), state.upper[variables])

    def _move_duals(self, entering: int, step: float, rates: Floats, changing: Places) -> None:
        reduced_costs = self.state.reduced_costs
        reduced_costs[changing] -= step * rates[changing]
        self.costs[entering] -= reduced_costs[entering]  # what is left if it had the wrong sign, within the tolerance
        reduced_costs[entering] = 0.0
        if step <= ZERO:
            self._perturb()

    def _phase_1(self) -> None:
        """Solve the LP with every finite bound moved to 0 and every infinite one to ±1.

        Any basis is dual feasible for that LP, and its optimal one is dual feasible for ours, if any is.
        """
        state = self.state
        lower, upper = state.lower, state.upper
        no_lower = np.isinf(lower)
        no_upper = np.isinf(upper)
        size = np.where(no_lower & no_upper, FREE_BOX, 1.0)
        state.lower = np.where(no_lower, -size, 0.0)
        state.upper = np.where(no_upper, size, 0.0)
        state.at_upper = state.reduced_costs < 0
        state.compute_values()
        try:
            self.stage(Stage.DUAL_PHASE_1)
        finally:
            state.lower, state.upper = lower, upper
            state.compute_values()

    def _flip_to_dual_feasibility(self) -> bool:
        """Price, and move each variable to the bound that its reduced cost favours. False if some have none."""
        state = self.state
        state.price(self.costs)
        wrong = improving(state)
        if not len(wrong):
            return True
        boxed = state.upper[wrong] - state.lower[wrong] < np.inf
        if boxed.any():
            self._flip(wrong[boxed])
        return bool(boxed.all())

    def _restore_dual_feasibility(self) -> None:
        if not self._flip_to_dual_feasibility():
            wrong = improving(self.state)
            self.costs[wrong] -= self.state.reduced_costs[wrong]
            self.state.reduced_costs[wrong] = 0.0

    def _flip(self, variables: Indices) -> None:
        """Move nonbasic variables to their other bound."""
        state = self.state
        at_upper = ~state.at_upper[variables]
        bounds = np.where(at_upper, state.upper[variables], state.lower[variables])
        changes = np.zeros(len(state.values))
        changes[variables] = bounds - state.values[variables]
        state.at_upper[variables] = at_upper
        state.values[variables] = bounds
        column = state.factors.solve(state.matrix.times(changes))
        moving = support(column)
        state.values[state.basic[moving]] -= column[moving]
        self._measure_excess(moving)

    def _perturb(self) -> None:
        """Prevent a stall: move the reduced costs that are near zero away from it, at random."""
        state = self.state
        ways = self.ratio_test.ways
        sizes = PERTURBATION * np.random.default_rng(state.counters.pivots).uniform(0.5, 1, len(ways))
        shifts = ways * np.maximum(sizes - ways * state.reduced_costs, 0.0)
        self.costs += shifts
        state.reduced_costs += shifts

    def _refactorize(self) -> None:
        self.state.refactorize()
        self._restore_dual_feasibility()
        self.ratio_test = BoundFlipping(self.state)
        self._measure_excess()


def _is_trustworthy(from_column: float, from_row: float) -> bool:
    """Whether a pivot, computed in two ways from updated factors, can be taken without fresh ones."""
    pivot = abs(from_column)
    return pivot >= SMALL_PIVOT and abs(pivot - abs(from_row)) <= AGREEMENT * pivot
