"""The two ways to put seconds to the LPs of a 1989 run: by a machine's prices, or by this computer's clock."""

import sys
import time
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from dplo.foundation.arguments import Indices
from sequent_sim.machine.doacross import play
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import master_tasks, recourse_costs
from sequent_sim.machine.schedules import COST, Costs, PricedTask, QueuedTasks, fixed_shares, whole_shares
from sequent_sim.machine.tally import Tally, recourse_counts
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.counting import CountedLP, counts_of
from vsw import Timing, Trace

# The clock of `vsw.Timing`. On Windows a thread's processor time ticks too seldom to time one LP.
processor_seconds = time.perf_counter if sys.platform == "win32" else time.thread_time


class Costing(Protocol):
    trace: Trace
    lps: Costs  # of the run's own LPs, with a row for each call, in the order solved

    def of_others(self, lps: Sequence[CountedLP], seconds: Sequence[float]) -> Costs:
        """The costs of further LPs, which took these seconds on this computer."""

    def timeline(self, lps: Costs, sizes: Indices) -> Timeline:
        """The run with these costs in place of its own, in shares of these sizes."""


class ByPrices:
    def __init__(self, trace: Trace, machine: Machine) -> None:
        self.trace = trace
        self.machine = machine
        self.tally = Tally.of(trace)
        self.lps = recourse_costs(recourse_counts(trace)[:, trace.order], self.tally, machine)
        self.master = master_tasks(self.tally, machine)

    def of_others(self, lps: Sequence[CountedLP], seconds: Sequence[float]) -> Costs:
        return recourse_costs(counts_of(lps, self.trace), self.tally, self.machine)

    def timeline(self, lps: Costs, sizes: Indices) -> Timeline:
        schedule = fixed_shares(lps, np.tile(sizes, (len(lps), 1)))
        return play(self.machine, self.master, schedule, self.trace.technology.columns, self.trace.status)


class ByTheClock:
    """Each share's processor seconds are divided among its LPs as their elapsed times were."""

    def __init__(self, trace: Trace, timing: Timing, machine: Machine) -> None:
        assert trace.seconds is not None  # only a trace that was read from a file has none
        self.trace = trace
        self.machine = machine
        self.master = [PricedTask(seconds) for seconds in timing.serial]
        elapsed = trace.seconds.astype(float)
        for share, seconds in zip(trace.shares, np.transpose(timing.shares), strict=True):
            correction = seconds / elapsed[:, share].sum(axis=1)  # for each call
            elapsed[:, share] *= correction[:, None]
        self.lps = np.zeros(elapsed.shape, COST)
        self.lps["seconds"] = elapsed[:, trace.order]

    def of_others(self, lps: Sequence[CountedLP], seconds: Sequence[float]) -> Costs:
        return np.array([(one, 0.0) for one in seconds], COST)

    def timeline(self, lps: Costs, sizes: Indices) -> Timeline:
        schedule = QueuedTasks([whole_shares(call, sizes) for call in lps], len(sizes))
        return play(self.machine, self.master, schedule, self.trace.technology.columns, self.trace.status)
