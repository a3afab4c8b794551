"""A run under other numbers of shares, without solving all K LPs again for each number."""

import sys
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dplo import InputError, Work
from dplo.foundation.arguments import Floats, Indices
from sequent_sim.machine.counts import Counts, Tally, lp_counts, recourse_counts
from sequent_sim.machine.doacross import play
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import master_tasks, priced
from sequent_sim.machine.schedules import QueuedTasks, Task, Tasks, fixed_shares, whole_shares
from sequent_sim.machine.timeline import Timeline
from vsw import Problem, Share, Timing, Trace, split_shares

# The clock of `vsw.Timing`. On Windows a thread's processor time ticks too seldom to time one LP.
processor_seconds = time.perf_counter if sys.platform == "win32" else time.thread_time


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


class PricedRun:
    """A run of the 1989 method, with the seconds that a machine's cost model gives each of its LPs."""

    def __init__(self, trace: Trace, machine: Machine) -> None:
        tally = Tally.of(trace)
        self.trace = trace
        self.machine = machine
        self.shape = tally.lp_shape
        self.master = master_tasks(tally, machine)
        self.lps = priced(recourse_counts(trace)[:, trace.order], self.shape, machine)  # calls by K, as solved

    def tasks_for(self, lps: Sequence[CountedLP], seconds: Sequence[float]) -> Tasks:
        """The tasks of further LPs, which took these seconds on this computer."""
        return priced(counts_of(lps), self.shape, self.machine)

    def timeline(self, lps: Tasks, sizes: Indices) -> Timeline:
        """The run with these LPs in place of its own, in shares of these sizes."""
        schedule = fixed_shares(lps, np.tile(sizes, (len(lps), 1)))
        return play(self.machine, self.master, schedule, self.trace.technology.columns, self.trace.status)


class TimedRun(PricedRun):
    """The same by this computer's clock. Each share's seconds are divided among its LPs as their elapsed times were."""

    def __init__(self, trace: Trace, timing: Timing, machine: Machine) -> None:
        super().__init__(trace, machine)
        assert trace.seconds is not None  # only a trace that was read from a file has none
        elapsed = trace.seconds.astype(float)
        for share, seconds in zip(trace.shares, np.transpose(timing.shares), strict=True):
            correction = seconds / elapsed[:, share].sum(axis=1)  # for each call
            elapsed[:, share] *= correction[:, None]
        self.lps["seconds"] = elapsed[:, trace.order]
        untimed = [*self.master, Task(0.0)]  # the clock also has the stretch after the last call
        self.master = [task._replace(seconds=seconds) for task, seconds in zip(untimed, timing.serial, strict=False)]

    def tasks_for(self, lps: Sequence[CountedLP], seconds: Sequence[float]) -> Tasks:
        tasks = super().tasks_for(lps, seconds)
        tasks["seconds"] = seconds
        return tasks

    def timeline(self, lps: Tasks, sizes: Indices) -> Timeline:
        schedule = QueuedTasks([whole_shares(call, sizes) for call in lps], len(sizes))
        return play(self.machine, self.master, schedule, self.trace.technology.columns, self.trace.status)


class Shortcut:
    """From a run with one share, the runs with any other numbers of them, at the same points x.

    A share differs from the same stretch of the one-share run only in that it starts from scratch. Once it reaches a
    basis that the one-share run had there, it goes on as that run did. So only its detour is solved again: its first
    LP, or its first few. A *place* is a position in the order of solving.
    """

    def __init__(self, problem: Problem, run: PricedRun, counts: Iterable[int]) -> None:
        trace = run.trace
        assert trace.checksums is not None  # only a trace that was read from a file has none
        self.run = run
        self.degenerate = False  # whether some LP has ended in another basis from scratch than by restart

        share = Share(problem, trace.options)
        stretches = _stretches(trace, counts)
        steps: list[tuple[int, int, int]] = []
        lps: list[CountedLP] = []
        seconds: list[float] = []
        for call, x in enumerate(trace.points):
            for start, end in stretches.items():
                for place in range(start, end):
                    scenario = int(trace.order[place])
                    began = processor_seconds()
                    lp, checksum = solve_and_count(share, scenario, x, from_scratch=place == start)
                    seconds.append(processor_seconds() - began)
                    lps.append(lp)
                    steps.append((call, start, place))
                    if checksum == trace.checksums[call, scenario]:
                        break
                    self.degenerate = True
        self.calls, self.starts, self.places = np.array(steps, np.intp).reshape(-1, 3).T
        self.detours = run.tasks_for(lps, seconds)

    def timeline(self, count: int) -> Timeline:
        sizes = share_sizes(self.run.trace, count)
        start_of_its_share = np.repeat(_starts(sizes), sizes)
        taken = start_of_its_share[self.places] == self.starts
        lps = self.run.lps.copy()
        lps[self.calls[taken], self.places[taken]] = self.detours[taken]
        return self.run.timeline(lps, sizes)


def _stretches(trace: Trace, counts: Iterable[int]) -> dict[int, int]:
    """Each place but the first at which some share starts, with the furthest place at which such a share ends."""
    ends: dict[int, int] = {}
    for count in counts:
        sizes = share_sizes(trace, count)
        for start, size in zip(_starts(sizes)[1:].tolist(), sizes[1:].tolist(), strict=True):
            ends[start] = max(ends.get(start, 0), start + size)
    return ends


def estimated(run: PricedRun, count: int) -> Timeline:
    """The run under this number of shares, from its trace alone. At the trace's own number it is exact.

    Nothing can be solved again. So each new share's first LP is charged as one of the from-scratch starts that the
    same call measured, in turn, and an LP that no longer begins a share is charged as that call's median restart.
    """
    trace = run.trace
    own = run.lps
    old = _starts(share_sizes(trace, len(trace.shares)))
    sizes = share_sizes(trace, count)
    if trace.options.shares == "cyclic" and len(sizes) != len(old):
        raise InputError(f"a trace of cyclic shares holds only for its own {len(old)} processors: give the problem")
    new = _starts(sizes)
    lps = own.copy()
    restarts = np.setdiff1d(np.arange(trace.scenarios), old)
    if len(restarts):
        for call, tasks in enumerate(own[:, restarts]):
            lps[call, old] = np.sort(tasks, order="seconds")[len(tasks) // 2]
    lps[:, new] = own[:, np.resize(old, len(new))]
    kept = np.intersect1d(old, new)
    lps[:, kept] = own[:, kept]
    return run.timeline(lps, sizes)


def share_sizes(trace: Trace, count: int) -> Indices:
    return np.array([len(share) for share in split_shares(trace.order, count, trace.options.shares)], np.intp)


def _starts(sizes: Indices) -> Indices:
    return np.cumsum(sizes) - sizes
