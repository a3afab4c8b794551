"""What the 1989 method lacks: self-scheduling and bunching. Their LPs are really solved, at a run's points x."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dplo import Work
from dplo.foundation.arguments import Floats, Indices
from sequent_sim.machine.counts import COUNTS, Counts, Tally, lp_counts
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import play_with, priced
from sequent_sim.machine.schedules import Task, listed
from sequent_sim.machine.timeline import Timeline
from vsw import Problem, Share, Trace


class CountedLP(NamedTuple):
    """All that the seconds of one recourse LP depend on."""

    work: Work
    lu_entries: int
    from_scratch: bool


def solve_and_count(share: Share, scenario: int, x: Floats, from_scratch: bool) -> tuple[CountedLP, int]:
    """An LP's counts, and the checksum of the basis in which it ended."""
    solved = share.solve(scenario, x, from_scratch)
    return CountedLP(solved.solution.work, solved.lu_entries, solved.from_scratch), solved.checksum


def counts_of(lps: Sequence[CountedLP]) -> Counts:
    work = np.array([lp.work.as_row() for lp in lps], Work.ROW)
    return lp_counts(work, [lp.lu_entries for lp in lps], [lp.from_scratch for lp in lps])


class SelfScheduled:
    """The schedule in which each processor takes the next LP as soon as it is free.

    An LP's pivots depend on the LP that its processor solved before, and who is free first depends on their seconds.
    So each LP is solved at the simulated moment when it is taken.
    """

    on_demand = True

    def __init__(self, problem: Problem, trace: Trace, machine: Machine, processors: int) -> None:
        self.trace = trace
        self.tally = Tally.of(trace)
        self.machine = machine
        self.processors = processors
        self.calls = trace.calls
        self.shares = [Share(problem, trace.options) for _ in range(processors)]
        self.solved: list[list[CountedLP]] = []  # for each call, the LPs of each processor
        self.tasks: dict[CountedLP, Task] = {}  # many LPs have the same counts

    def play(self) -> Timeline:
        return play_with(self, self.tally, self.machine)

    def deal(self, call: int) -> list[Iterator[Task]]:
        waiting = iter(self.trace.order.tolist())
        solved: list[list[CountedLP]] = [[] for _ in self.shares]
        self.solved += solved
        return [self._take(call, share, waiting, own) for share, own in zip(self.shares, solved, strict=True)]

    def _take(self, call: int, share: Share, waiting: Iterator[int], own: list[CountedLP]) -> Iterator[Task]:
        for scenario in waiting:
            lp, _ = solve_and_count(share, scenario, self.trace.points[call], from_scratch=not own)
            own.append(lp)
            if lp not in self.tasks:
                [self.tasks[lp]] = listed(priced(counts_of([lp]), self.tally.lp_shape, self.machine))
            yield self.tasks[lp]

    def counts(self) -> Counts:
        """The counts of each LP that `play` solved, with a row for each call, share by share."""
        return counts_of([lp for own in self.solved for lp in own]).reshape(self.calls, -1)


def bunched(problem: Problem, trace: Trace) -> Counts:
    """The counts of each scenario under Wets's textbook bunching, with a row for each call, share by share."""
    share = Share(problem, trace.options)
    calls = []
    for x in trace.points:
        calls.append(np.concatenate([_bunch(share, scenarios, x) for scenarios in trace.shares]))
    return np.array(calls)


def _bunch(share: Share, scenarios: Indices, x: Floats) -> Counts:
    """Solve one LP, test its basis on all that wait, and repeat. The scenarios that were never solved come last."""
    solved: list[CountedLP] = []
    tests = []
    waiting = scenarios
    while len(waiting):
        lp, _ = solve_and_count(share, int(waiting[0]), x, from_scratch=not solved)
        solved.append(lp)
        waiting = waiting[1:]
        tests.append(len(waiting))
        waiting = waiting[~share.bunch(waiting, x)]
    solves = counts_of(solved)
    solves["tests"] = tests
    settled = np.zeros(len(scenarios) - len(solves), COUNTS)
    settled["scenarios"] = 1
    return np.concatenate([solves, settled])
