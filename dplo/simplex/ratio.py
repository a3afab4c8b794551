"""DPLO's ratio test: how far the entering variable can move, and which variable then leaves."""

import math
from typing import NamedTuple

import numpy as np

from dplo.foundation.arguments import Floats, Indices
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
        self.barred = np.zeros(len(state.values), dtype=bool)
        self.zero_steps = 0

    def admitted(self, candidates: Indices) -> Indices:
        if np.count_nonzero(self.barred):
            if len(others := candidates[~self.barred[candidates]]):
                return others
            self.barred[:] = False
        return candidates

    def step(self, entering: int, rates: Floats, penalties: Floats) -> PrimalStep:
        state = self.state
        span = state.upper.item(entering) - state.lower.item(entering)
        found = blockers(state, rates, penalties)
        smallest = max(min(found)[0], 0.0) if found else math.inf
        tied = smallest + RATIO_TIE * (1 + smallest)
        if span <= tied:
            return PrimalStep(span)
        ties = [blocker for blocker in found if blocker[0] <= tied]
        ratio, position, at_upper = ties[0]
        self.zero_steps = self.zero_steps + 1 if smallest <= RATIO_TIE else 0
        if self.zero_steps:
            self.barred[state.basic[position]] = True
            if self.zero_steps > len(state.values):  # the bar makes a cycle rare, but not impossible
                raise NumericalError("the pivots stalled")
        return PrimalStep(max(ratio, 0.0), position, at_upper, len(ties) == 1)


def blockers(state: State, rates: Floats, penalties: Floats) -> list[tuple[float, int, bool]]:
    """For each basic variable that can block: the step at which it does, its position, and whether at its upper bound.

    A violating variable blocks at the bound that it is approaching, and not at all if it is moving away. On LPs of the
    report's sizes, this loop is quicker than NumPy.
    """
    least = ZERO * largest(rates)
    basic = state.basic
    values = state.values[basic].tolist()
    lower = state.lower[basic].tolist()
    upper = state.upper[basic].tolist()
    sides = penalties[basic].tolist()  # positive above the upper bound, and negative below the lower
    found = []
    for position, rate in enumerate(rates.tolist()):
        if rate > least and sides[position] <= 0.0:
            at_upper = sides[position] == 0.0
        elif rate < -least and sides[position] >= 0.0:
            at_upper = sides[position] > 0.0
        else:
            continue
        bound = upper[position] if at_upper else lower[position]
        ratio = (bound - values[position]) / rate
        if ratio < math.inf:
            found.append((ratio, position, at_upper))
    return found
