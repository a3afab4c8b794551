"""Who takes which LP. These are written just as one of your own would be.

A schedule is called once for each call of `optimality_cut`, with the scenarios in their order and the number of
processors. It returns a function `take`, which is called whenever a processor is free. That returns the scenarios that
the processor solves next, or nothing if it is done.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

import vsw

Take: TypeAlias = Callable[[int], Iterable[int] | None]
Schedule: TypeAlias = Callable[[list[int], int], Take]

CHUNK = 25


class Stolen(list[int]):
    """Scenarios for which a processor had to rob another's queue. Taking them costs the machine's `steal` as well."""


def last(scenarios: list[int], processors: int) -> Take:
    """The report's: equal shares, with the remainder in the last."""
    return _all_at_once(_split(scenarios, processors, "last"))


def balanced(scenarios: list[int], processors: int) -> Take:
    """Shares that differ by one scenario at most."""
    return _all_at_once(_split(scenarios, processors, "balanced"))


def cyclic(scenarios: list[int], processors: int) -> Take:
    """The scenarios are dealt out in turn, like cards."""
    return _all_at_once(_split(scenarios, processors, "cyclic"))


def self_scheduled(scenarios: list[int], processors: int) -> Take:
    """A free processor takes the next scenario."""
    return chunked(scenarios, processors, chunk=1)


def chunked(scenarios: list[int], processors: int, chunk: int = CHUNK) -> Take:
    """A free processor takes the next few."""
    waiting = deque(scenarios)

    def take(processor: int) -> list[int]:
        count = min(chunk, len(waiting))
        return [waiting.popleft() for _ in range(count)]

    return take


def guided(scenarios: list[int], processors: int) -> Take:
    """Guided self-scheduling (Polychronopoulos and Kuck, 1987): a free processor takes its part of what waits."""
    waiting = deque(scenarios)

    def take(processor: int) -> list[int]:
        count = math.ceil(len(waiting) / processors)
        return [waiting.popleft() for _ in range(count)]

    return take


def stealing(scenarios: list[int], processors: int) -> Take:
    """Each works through a balanced share. One that runs out steals the far half of the longest queue."""
    queues = [deque(share) for share in _split(scenarios, processors, "balanced")]

    def take(processor: int) -> list[int]:
        own = queues[processor]
        if own:
            return [own.popleft()]
        longest = max(queues, key=len)
        for _ in range(math.ceil(len(longest) / 2)):
            own.appendleft(longest.pop())
        if own:
            return Stolen([own.popleft()])
        return []

    return take


def _split(scenarios: list[int], processors: int, rule: str) -> list[list[int]]:
    return [share.tolist() for share in vsw.split_shares(np.array(scenarios), processors, rule)]


def _all_at_once(shares: list[list[int]]) -> Take:
    waiting = dict(enumerate(shares))

    def take(processor: int) -> list[int]:
        return waiting.pop(processor, [])

    return take


FIXED: dict[str, Schedule] = {"last": last, "balanced": balanced, "cyclic": cyclic}  # these never look at the clock
SCHEDULES = FIXED | {"self-scheduled": self_scheduled, "chunked": chunked, "guided": guided, "stealing": stealing}
