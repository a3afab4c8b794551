"""DPLO's ratio test: how far the entering variable can move, and which variable then leaves."""

import math
from typing import NamedTuple

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.simplex.blas import largest
from dplo.simplex.counters import NumericalError
from dplo.simplex.state import State
from dplo.simplex.tolerances import RATIO_TIE, ZERO


class PrimalStep(NamedTuple):
    """The move, and the position of the variable that ends it: None if that is the entering variable's own bound.

    `alone` promises that no other variable reaches a bound on the way.
    """

    length: float
    position: int | None = None
    leaves_at_upper: bool = False
    alone: bool = False


class Textbook:
    """The smallest ratio blocks, and of equal ones the first.

    Against cycling, a variable that leaves on a zero step is barred until no other candidate is left.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.barred: list[int] = []
        self.zero_steps = 0

    def admitted(self, candidates: Indices) -> Indices:
        if self.barred:
            if len(others := candidates[np.isin(candidates, self.barred, invert=True)]):
                return others
            self.barred.clear()
        return candidates

    def step(self, entering: int, rates: Floats, penalties: Floats) -> PrimalStep:
        state = self.state
        span = state.upper.item(entering) - state.lower.item(entering)
        positions, ratios, at_upper = blockers(state, rates, penalties)
        smallest = max(ratios.item(ratios.argmin()), 0.0) if len(ratios) else math.inf
        tied = smallest + RATIO_TIE * (1 + smallest)
        if span <= tied:
            return PrimalStep(span)
        (ties,) = (ratios <= tied).nonzero()
        first = ties.item(0)
        self.zero_steps = self.zero_steps + 1 if smallest <= RATIO_TIE else 0
        if self.zero_steps:
            self.barred.append(state.basic[positions[first]])
            if self.zero_steps > len(state.values):  # the bar makes a cycle rare, but not impossible
                raise NumericalError("the pivots stalled")
        return PrimalStep(max(ratios.item(first), 0.0), positions.item(first), at_upper.item(first), len(ties) == 1)


def blockers(state: State, rates: Floats, penalties: Floats) -> tuple[Indices, Floats, Mask]:
    """The positions that can block, the step at which each does, and whether it is then at its upper bound.

    A violating variable blocks at the bound that it is approaching, and not at all if it is moving away.
    """
    penalties = penalties[state.basic]
    moving = np.abs(rates) > ZERO * largest(rates)
    (positions,) = (moving & (rates * penalties <= 0.0)).nonzero()
    rates = rates[positions]
    variables = state.basic[positions]
    at_upper = np.signbit(rates) == penalties[positions].astype(bool)  # rising, or falling from above
    bounds = state.lower[variables]
    np.putmask(bounds, at_upper, state.upper[variables])
    return positions, (bounds - state.values[variables]) / rates, at_upper
