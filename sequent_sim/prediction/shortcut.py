"""A run under other numbers of shares, without solving all K LPs again for each number."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from dplo import InputError, Work
from dplo.foundation.arguments import Indices
from dplo.foundation.shares import clock
from sequent_sim.machine.counts import Counts, Tally, lp_counts, recourse_counts
from sequent_sim.machine.doacross import play
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import master_tasks, priced
from sequent_sim.machine.schedules import QueuedTasks, Task, Tasks, fixed_shares, whole_shares
from sequent_sim.machine.timeline import Timeline
from vsw import Problem, Share, Timing, Trace, split_shares

CHECKED_LPS = 200  # the last before the final call, since ties gather as the points close in on the optimum
NUDGE = 1e-7  # relative to x: just more than the tolerance within which DPLO takes two bases for equally good


class PricedRun:
    """A run of the 1989 method, with the seconds that a machine's cost model gives each of its LPs."""

    def __init__(self, trace: Trace, machine: Machine) -> None:
        tally = Tally.of(trace)
        self.trace = trace
        self.machine = machine
        self.shape = tally.lp_shape
        self.master = master_tasks(tally, machine)
        self.lps = priced(recourse_counts(trace)[:, trace.order], self.shape, machine)  # calls by K, as solved

    def tasks_for(self, lps: Counts, seconds: Sequence[float]) -> Tasks:
        """The tasks of further LPs, which took these seconds on this computer."""
        return priced(lps, self.shape, self.machine)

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

    def tasks_for(self, lps: Counts, seconds: Sequence[float]) -> Tasks:
        tasks = super().tasks_for(lps, seconds)
        tasks["seconds"] = seconds
        return tasks

    def timeline(self, lps: Tasks, sizes: Indices) -> Timeline:
        schedule = QueuedTasks([whole_shares(call, sizes) for call in lps], len(sizes))
        return play(self.machine, self.master, schedule, self.trace.technology.columns, self.trace.status)


class Shortcut:
    """From a run with one share, the runs with any other numbers of them, at the same points x.

    A share differs from the same stretch of the one-share run only in that it starts from scratch, so only its first LP
    is solved again. That holds if each LP has one optimal basis. Otherwise another share, or just another rounding of
    the cut's sum, may give other duals, other cuts and other points, and the shortcut is not `trusted`.
    A *place* is a position in the order of solving.
    """

    def __init__(self, problem: Problem, run: PricedRun, counts: Iterable[int]) -> None:
        trace = run.trace
        assert trace.checksums is not None  # only a trace that was read from a file has none
        self.run = run
        self.places = sorted({place for count in counts for place in _starts(share_sizes(trace, count))[1:].tolist()})
        share = Share(problem, trace.options)
        self.trusted = not (self.places and _has_a_tie(share, trace))
        if not self.trusted:
            return

        work = []
        lu_entries = []
        seconds = []
        for call, x in enumerate(trace.points):
            for scenario in trace.order[self.places].tolist():
                began = clock()
                solved = share.solve(scenario, x, from_scratch=True)
                seconds.append(clock() - began)
                work.append(solved.solution.work.as_row())
                lu_entries.append(solved.lu_entries)
                makes_a_cut = call < trace.calls - 1
                if makes_a_cut and solved.checksum != trace.checksums[call, scenario]:
                    self.trusted = False
                    return
        lps = lp_counts(np.array(work, Work.ROW), lu_entries, from_scratch=True)
        self.cold_starts = run.tasks_for(lps, seconds).reshape(trace.calls, len(self.places))

    def timeline(self, count: int) -> Timeline:
        sizes = share_sizes(self.run.trace, count)
        starts = _starts(sizes)[1:]
        lps = self.run.lps.copy()
        lps[:, starts] = self.cold_starts[:, np.searchsorted(self.places, starts)]
        return self.run.timeline(lps, sizes)


def _has_a_tie(share: Share, trace: Trace) -> bool:
    """Whether some LP ends in another basis when x is nudged either way, and it follows its other neighbour."""
    assert trace.checksums is not None
    backwards = ((call, scenario) for call in reversed(range(trace.calls - 1)) for scenario in trace.order[::-1])
    lps = list(itertools.islice(backwards, CHECKED_LPS))
    direction = np.cos(np.arange(trace.points.shape[1]))  # any will do that has no pattern
    for nudge in NUDGE, -NUDGE:
        points = trace.points + nudge * direction * (1 + np.abs(trace.points))
        for call, scenario in lps:
            if share.solve(int(scenario), points[call]).checksum != trace.checksums[call, scenario]:
                return True
    return False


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
