"""Calling a user's function: a schedule, an order, a restart rule or a cost model."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats, real
from sequent_sim.machine.counts import COUNT_NAMES, Counts, LPShape
from sequent_sim.machine.machine_file import MAX_SECONDS

CostModel: TypeAlias = Callable[[Any, LPShape], Any]  # as `Machine.costs` explains


class IdeaError(InputError):
    """A user's function failed, or broke its contract. A study stops at this, where a failed run is only a row."""


def name_of(function: object) -> str:
    function = getattr(function, "func", function)  # that of a functools.partial
    return str(getattr(function, "__name__", type(function).__name__))


def called(title: str, function: Callable[..., Any], *arguments: object) -> Any:
    """What the function returns. Its own traceback stays attached to any error."""
    try:
        return function(*arguments)
    except Exception as error:
        raise IdeaError(f"{title} raised {type(error).__name__}: {error}") from error


def seconds_by(costs: CostModel, counts: Counts, shape: LPShape) -> Floats:
    """Call a user's cost model once for each distinct LP. A sum over a share stands for so many of its mean LP."""
    title = f"the cost model {name_of(costs)}"

    def one_lp(work: list[float]) -> float:
        returned = called(title, costs, SimpleNamespace(**dict(zip(COUNT_NAMES, work, strict=True))), shape)
        try:
            return real(f"the seconds that {name_of(costs)} returns", returned, 0, MAX_SECONDS)
        except InputError as error:
            raise IdeaError(str(error)) from None

    distinct, places = np.unique(counts.ravel(), return_inverse=True)
    seconds = np.zeros(len(distinct))
    for number, total in enumerate(distinct):
        work = list(total.item())
        solves = int(total["solves"])
        if solves == 1:
            seconds[number] = one_lp(work)
        elif solves > 1:
            seconds[number] = solves * one_lp([count / solves for count in work])
        elif total["tests"]:  # bunching settled it, so it pays for its tests, and not what every LP pays
            seconds[number] = max(0.0, one_lp(work) - one_lp([0] * len(work)))
    return seconds[places].reshape(counts.shape)
