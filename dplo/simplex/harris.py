"""The primal's ratio test for real LPs, which spends the feasibility tolerance on large pivots (Harris, 1973)."""

import math

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.ratio import PrimalStep
from dplo.simplex.state import State
from dplo.simplex.tolerances import PERTURBATION, STEADY, ZERO

STALL = 5  # zero steps in a row


class Harris:
    """Of the variables that block within the tolerance, the one that moves fastest leaves.

    A violating variable is carried on through its bound while that still pays. A stall is broken by widening the
    bounds of the basic variables at random. The true bounds return when the method ends.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.zero_steps = 0

    def admitted(self, candidates: Indices) -> Indices:
        return candidates

    def step(self, entering: int, rates: Floats, penalties: Floats) -> PrimalStep:
        state = self.state
        if self.zero_steps >= STALL:
            self._perturb()
        penalties = penalties[state.basic]
        (positions,) = ((np.abs(rates) > ZERO) & (rates * penalties <= 0.0)).nonzero()
        step = self._at_far_bound(positions, rates[positions], state.upper[entering] - state.lower[entering])
        if len(violating := positions[penalties[positions] != 0.0]):
            gain = abs(state.reduced_costs[entering])
            step = self._at_near_bound(violating, rates[violating], penalties[violating], gain, step)
        self.zero_steps = self.zero_steps + 1 if step.length <= state.tolerance else 0
        if step.position is not None and step.length < 0:
            self._shift_bound(state.basic[step.position], step.leaves_at_upper)
            return step._replace(length=0.0)
        return step

    def _at_far_bound(self, positions: Indices, rates: Floats, span: float) -> PrimalStep:
        """The step beyond which some variable would newly violate a bound."""
        state = self.state
        variables = state.basic[positions]
        speeds = np.abs(rates)
        bounds = np.where(rates > 0.0, state.upper[variables], state.lower[variables])
        ratios = (bounds - state.values[variables]) / rates
        reach = (ratios + 0.5 * state.tolerance / speeds).min(initial=math.inf)
        if span <= reach:
            return PrimalStep(span)
        within_reach = ratios <= max(reach, 0.0)
        best = np.where(within_reach, speeds, 0.0).argmax()
        return PrimalStep(ratios[best], positions[best], rates[best] > 0)

    def _at_near_bound(
        self, positions: Indices, rates: Floats, penalties: Floats, gain: float, limit: PrimalStep
    ) -> PrimalStep:
        """The step at which so many violations have ended that nothing is gained by going on, if before `limit`."""
        state = self.state
        ratios = -state.excess()[state.basic[positions]] / rates
        order = ratios.argsort()
        losses = np.abs(rates * penalties)[order].cumsum()
        last = losses.searchsorted(gain - ZERO)
        if last == len(order) and limit.length < math.inf:
            return limit
        passed = order[: last + 1]
        if ratios[passed[-1]] > limit.length:
            return limit
        speeds = np.abs(rates[passed])
        best = passed[speeds >= STEADY * speeds.max()][-1]
        return PrimalStep(ratios[best], positions[best], rates[best] < 0)

    def _shift_bound(self, variable: int, upper: bool) -> None:
        """Let a variable that is slightly past its bound leave where it is."""
        state = self.state
        fixed = state.lower[variable] == state.upper[variable]
        if upper or fixed:
            state.upper[variable] = state.values[variable]
        if not upper or fixed:
            state.lower[variable] = state.values[variable]
        state.bounds_shifted = True

    def _perturb(self) -> None:
        state = self.state
        may_widen = (state.lower < state.upper) & (state.violations() == 0)
        variables = state.basic[may_widen[state.basic]]
        random = np.random.default_rng(state.counters.pivots)
        widths = PERTURBATION * state.value_size * random.uniform(0.5, 1, len(variables))
        state.lower[variables] = np.minimum(state.lower[variables], state.values[variables] - widths)
        state.upper[variables] = np.maximum(state.upper[variables], state.values[variables] + widths)
        state.bounds_shifted = True
        self.zero_steps = 0
