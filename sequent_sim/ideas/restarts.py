"""From which basis an LP restarts. These are written just as one of your own would be.

A restart rule gets the next scenario, and those whose LPs this processor has solved in this call, oldest first. It
returns one of those, or None for a start from scratch, or "own" for the scenario's own basis in the last call.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from vsw import Problem

RestartRule: TypeAlias = Callable[[int, list[int]], int | str | None]

OWN = "own"
RESTARTS = "previous", OWN, "nearest"


def previous(scenario: int, solved: list[int]) -> int:
    """The report's: the LP just solved, whose basis and LU are still in place."""
    return solved[-1]


def own(scenario: int, solved: list[int]) -> str:
    """The scenario's own basis in the last call. In the first call it has none, so the previous LP's serves."""
    return OWN


def nearest_in(problem: Problem) -> RestartRule:
    """The rule must know where the scenarios lie, so it is made for one problem."""
    distribution = problem.scenarios.distribution
    factors, _ = distribution.take(np.arange(distribution.enumerable()))

    def nearest(scenario: int, solved: list[int]) -> int:
        """By the Euclidean distance between random factors. The latest wins a tie, since it may need no fetching."""
        latest_first = solved[::-1]
        squares = np.square(factors[latest_first] - factors[scenario]).sum(axis=1)
        return latest_first[int(np.isclose(squares, squares.min(), atol=0).argmax())]

    return nearest


def restart_rule(name: str, problem: Problem) -> RestartRule:
    if name == "nearest":
        return nearest_in(problem)
    return own if name == OWN else previous
