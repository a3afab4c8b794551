"""The priced tasks that the simulation plays, and whose they are."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dplo.foundation.arguments import Indices
from sequent_sim.machine.counts import sum_by_share


class Task(NamedTuple):
    """Work that one processor does without a break: an LP, or a whole share of them."""

    seconds: float  # of a processor of speed 1
    disk_s: float = 0.0  # for which it holds the shared disk
    scenarios: int = 1
    rescues: int = 0
    rescue_pivots: int = 0
    takes: int = 0  # how often its processor had to ask for more scenarios


TASK = np.dtype(list(Task.__annotations__.items()))
Tasks = NDArray[np.void]  # of the type TASK


class Schedule(Protocol):
    @property
    def processors(self) -> int:
        """The most that any call uses."""

    @property
    def calls(self) -> int:
        """The number of calls of `optimality_cut`."""

    @property
    def on_demand(self) -> bool:
        """Whether a processor must ask the parent for each further task."""

    def deal(self, call: int) -> Sequence[Iterable[Task]]:
        """Each processor's tasks in this call. Those that are not lists are decided only as each is taken."""


class FixedShares:
    """Each processor has its own tasks, as in the report."""

    on_demand = False

    def __init__(self, tasks: Sequence[Sequence[Iterable[Task]]]) -> None:
        """`tasks` has an entry for each call and processor."""
        self.tasks = tasks
        self.calls = len(tasks)
        self.processors = len(tasks[0])

    def deal(self, call: int) -> Sequence[Iterable[Task]]:
        return self.tasks[call]


class QueuedTasks:
    """Each task goes to the first processor that is free, as in the worker pool of `vsw`."""

    on_demand = True

    def __init__(self, tasks: list[list[Task]], processors: int) -> None:
        """`tasks` has a list for each call."""
        self.tasks = tasks
        self.calls = len(tasks)
        self.processors = min(processors, max(map(len, tasks)))

    def deal(self, call: int) -> list[Iterator[Task]]:
        queue = iter(self.tasks[call])
        return [queue for _ in range(min(self.processors, len(self.tasks[call])))]


def listed(tasks: Tasks) -> list[Task]:
    return list(map(Task._make, tasks.tolist()))


def whole_shares(lps: Tasks, sizes: Indices) -> list[Task]:
    """A task for each share of one call, whose LPs are listed share by share."""
    return listed(sum_by_share(lps, sizes))


def fixed_shares(lps: Tasks, sizes: Indices, one_by_one: bool = False) -> FixedShares:
    """The schedule of LPs that are listed share by share, with a row of `lps` and of `sizes` for each call.

    A share is one task, unless its processor stops between LPs: for the disk, or, if `one_by_one`, to ask for more.
    """
    tasks = []
    for call, share_sizes in zip(lps, sizes, strict=True):
        if one_by_one or call["disk_s"].any():
            tasks.append([listed(share) for share in np.split(call, np.cumsum(share_sizes)[:-1])])
        else:
            tasks.append([[task] for task in whole_shares(call, share_sizes)])
    return FixedShares(tasks)
