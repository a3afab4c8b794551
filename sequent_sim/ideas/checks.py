"""Holding an order, a schedule and a restart rule to their contracts. Each complaint names the function."""

import reprlib
from collections.abc import Callable, Iterable
from numbers import Integral

import numpy as np

from dplo.foundation.arguments import Mask
from sequent_sim.ideas.restarts import OWN, RestartRule
from sequent_sim.ideas.schedules import Schedule, Stolen
from sequent_sim.machine.functions import IdeaError, called, name_of
from vsw import Problem


class Queue:
    """Hands out one call's scenarios as a schedule says, and sees to it that each goes out once."""

    def __init__(self, title: str, count: int) -> None:
        self.title = title
        self.handed_out: Mask = np.zeros(count, bool)

    def hand_out(self, returned: object) -> list[int]:
        if isinstance(returned, str) or not isinstance(returned, Iterable) or getattr(returned, "ndim", 1) == 0:
            raise IdeaError(f"{self.title} must give a list of scenarios, not {reprlib.repr(returned)}")
        count = len(self.handed_out)
        scenarios = Stolen() if isinstance(returned, Stolen) else []
        items = iter(returned)  # perhaps a generator, which can fail or go on for ever
        while (scenario := called(self.title, next, items, self)) is not self:
            if not _is_whole(scenario) or not 0 <= scenario < count:
                known = f"the scenarios are the whole numbers from 0 to {count - 1}"
                raise IdeaError(f"{self.title} invents the scenario {_shown(scenario)}: {known}")
            if self.handed_out[scenario]:
                raise IdeaError(f"{self.title} repeats scenario {scenario}: each must be given once")
            self.handed_out[scenario] = True
            scenarios.append(int(scenario))
        return scenarios

    def check_none_is_lost(self) -> None:
        lost = np.flatnonzero(~self.handed_out).tolist()
        if lost:
            raise IdeaError(
                f"{self.title} loses {len(lost):,} of the {len(self.handed_out):,} scenarios: "
                f"it never gives {reprlib.repr(lost)}"
            )


def checked_order(order: Callable[[Problem], Iterable[int]], problem: Problem) -> list[int]:
    title = f"the order {name_of(order)}"
    queue = Queue(title, problem.scenarios.distribution.enumerable())
    scenarios = queue.hand_out(called(title, order, problem))
    queue.check_none_is_lost()
    return scenarios


def checked_schedule(
    schedule: Schedule, scenarios: list[int], processors: int
) -> tuple[Callable[[int], list[int]], Queue]:
    """Begin a call. The queue can say at its end whether any scenario was lost."""
    title = f"the schedule {name_of(schedule)}"
    queue = Queue(title, len(scenarios))
    take = called(title, schedule, list(scenarios), processors)
    if not callable(take):
        raise IdeaError(f"{title} must return a function take(processor), not {reprlib.repr(take)}")

    def checked_take(processor: int) -> list[int]:
        returned = called(title, take, processor)
        return [] if returned is None else queue.hand_out(returned)

    return checked_take, queue


def checked_restart(rule: RestartRule) -> RestartRule:
    title = f"the restart rule {name_of(rule)}"

    def checked_rule(scenario: int, solved: list[int]) -> int | str | None:
        chosen = called(title, rule, scenario, list(solved))
        if chosen is None or (isinstance(chosen, str) and chosen == OWN):
            return chosen
        if not _is_whole(chosen) or chosen not in solved:
            raise IdeaError(
                f"{title} chose {_shown(chosen)} for scenario {scenario}, but must return None or one of the "
                f"scenarios that this processor has solved in this call: {reprlib.repr(solved)}"
            )
        return int(chosen)

    return checked_rule


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _shown(value: object) -> str:
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)
