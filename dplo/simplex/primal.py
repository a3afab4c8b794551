"""The primal simplex method, with DPLO's way out of an infeasible start."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.options import InfeasibleStart
from dplo.results import Stage, Status
from dplo.simplex.blas import total
from dplo.simplex.callback import Callback
from dplo.simplex.pricing import Dantzig, improving
from dplo.simplex.ratio import PrimalStep
from dplo.simplex.state import State

# Each stage minimises so much of the true costs, plus so much for each unit by which a variable violates its bounds.
WEIGHTS = {Stage.PENALTY: (1.0, 2.0), Stage.PHASE_1: (0.0, 1.0), Stage.PHASE_2: (1.0, 0.0)}


class RatioRule(Protocol):
    def admitted(self, candidates: Indices) -> Indices:
        """The candidates that may enter now."""

    def step(self, entering: int, rates: Floats, penalties: Floats) -> PrimalStep:
        """Where the move ends. `rates` is the change in each basic variable for a unit move of the entering one."""


@dataclass
class Primal:
    """The method, and the parts that it was handed."""

    state: State
    pricing: Dantzig
    ratio_test: RatioRule
    callback: Callback | None

    def run(self) -> Status:
        """Solve from the present basis, feasible or not. A cold start and a restart take the same path."""
        state = self.state
        if state.options.infeasible_start == InfeasibleStart.PENALTY:
            status = self.stage(Stage.PENALTY)
            if state.is_feasible():
                return status
            state.counters.fallbacks += 1
        elif state.is_feasible():
            return self.stage(Stage.PHASE_2)
        self.stage(Stage.PHASE_1)
        if state.is_feasible():
            return self.stage(Stage.PHASE_2)
        state.conflict = state.violations()
        return Status.INFEASIBLE

    def stage(self, stage: Stage) -> Status:
        """Pivot until this stage's objective is at its minimum, or is seen to have none."""
        state = self.state
        pricing = self.pricing
        ratio_test = self.ratio_test
        state.counters.enter(stage)
        cost_weight, penalty = WEIGHTS[stage]
        costs = cost_weight * state.costs
        penalties = state.violations(penalty) if penalty else np.zeros(len(costs))
        while cost_weight or total(penalties):
            reduced_costs = state.price(costs + penalties)
            candidates = ratio_test.admitted(improving(state))
            if not len(candidates):
                return Status.OPTIMAL
            entering = pricing.choose(candidates)

            sign = 1.0 if reduced_costs.item(entering) < 0 else -1.0
            column = state.factors.solve(state.matrix.column(entering))
            rates = -column if sign > 0 else column
            step = ratio_test.step(entering, rates, penalties)
            if step.length == math.inf:
                state.direction = np.zeros(len(costs))
                state.direction[state.basic] = rates
                state.direction[entering] = sign
                return Status.UNBOUNDED

            state.counters.count_pivot()
            if self.callback:
                scores = pricing.scores(candidates)
                self.callback.primal_choice(costs, penalties, candidates, scores, entering, rates, step)
            state.move(entering, sign * step.length, column)
            if step.position is None:
                state.rest(entering, at_upper=sign > 0)
            else:
                penalties[state.basic.item(step.position)] = 0.0  # it has reached its bound
                pricing.before_exchange(step.position, entering, column)
                state.exchange(step.position, entering, column, step.leaves_at_upper)
                if state.needs_refactoring():
                    state.refactorize()
            if penalty and not (step.alone and state.factors.updates):  # then other violations may have changed too
                penalties = state.violations(penalty)
            if self.callback:
                self.callback.report()
        return Status.OPTIMAL
