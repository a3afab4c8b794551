"""The dual's ratio test: which variable enters, and which only flip to their other bound on the way."""

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.blas import largest
from dplo.simplex.hypersparse import EVERYWHERE, Places
from dplo.simplex.state import State
from dplo.simplex.tolerances import STEADY, ZERO

NO_FLIPS = np.empty(0, dtype=np.intp)


class BoundFlipping:
    """Pass each boxed variable whose flip still leaves a violation, then apply Harris's rule to the rest.

    `ways` is +1 for a nonbasic variable that can rise, -1 for one that can fall, and 0 for a basic, fixed or free one.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.spans = state.upper - state.lower
        self.ways = np.where(state.at_upper, -1.0, self.spans > 0.0)
        self.ways[self.spans == 0.0] = 0.0
        self.ways[state.basic] = 0.0
        self.is_free = (self.ways > 0.0) & np.isinf(state.lower)
        self.free_count = np.count_nonzero(self.is_free)
        self.ways[self.is_free] = 0.0

    def candidates(self, rates: Floats, among: Places = EVERYWHERE) -> tuple[Indices, Floats, Floats]:
        """The variables whose move would lessen the violation, how fast, and the step that zeroes each reduced cost.

        `rates` is the pivot row, signed so that a step of t takes t times it from the reduced costs.
        """
        speeds = rates[among] * self.ways[among]
        if self.free_count:
            speeds = np.where(self.is_free[among], np.abs(rates[among]), speeds)
        (fast,) = (speeds > ZERO).nonzero()
        variables = fast if isinstance(among, slice) else among[fast]
        return variables, speeds[fast], self.state.reduced_costs[variables] / rates[variables]

    def ratios(self, rates: Floats) -> dict[int, float]:
        variables, _, ratios = self.candidates(rates)
        return dict(zip(variables.tolist(), ratios.tolist(), strict=True))

    def choose(self, rates: Floats, among: Places, violation: float) -> tuple[int | None, Indices]:
        """The entering variable, or None if nothing can end the violation, and the variables to flip."""
        variables, speeds, ratios = self.candidates(rates, among)
        if not len(variables):
            return None, NO_FLIPS
        best = self._harris(speeds, ratios)
        needed = violation - self.state.tolerance
        entering = variables.item(best)
        if speeds.item(best) * self.spans.item(entering) >= needed:
            return entering, NO_FLIPS

        order = np.lexsort((-speeds, ratios))
        variables = variables[order]
        speeds = speeds[order]
        ratios = ratios[order]
        mended_by_flips = (speeds * self.spans[variables]).cumsum()
        passed = int(mended_by_flips.searchsorted(needed))
        if passed == len(variables):
            return None, NO_FLIPS
        best = passed + self._harris(speeds[passed:], ratios[passed:])
        least_steady = STEADY * largest(speeds[:passed])
        if speeds[best] < least_steady:
            best = passed = int(np.flatnonzero(speeds[:passed] >= least_steady)[-1])
        return variables.item(best), variables[:passed]

    def _harris(self, speeds: Floats, ratios: Floats) -> int:
        """Of the candidates that block within the tolerance, the fastest."""
        if len(speeds) == 1:
            return 0
        reaches = ratios + 0.5 * ZERO / speeds
        reach = max(reaches.item(reaches.argmin()), 0.0)
        return int(np.where(ratios <= reach, speeds, 0.0).argmax())

    def after_flips(self, flipped: Indices) -> None:
        self.ways[flipped] *= -1.0

    def after_exchange(self, entering: int, leaving: int) -> None:
        if self.is_free[entering]:
            self.is_free[entering] = False
            self.free_count -= 1
        self.ways[entering] = 0.0
        if self.spans[leaving]:
            self.ways[leaving] = -1.0 if self.state.at_upper[leaving] else 1.0
