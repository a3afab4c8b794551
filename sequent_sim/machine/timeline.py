"""What each processor did and when, and the report's figures that follow from it."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dplo import Status
from dplo.foundation.arguments import Floats
from dplo.foundation.console import table
from dplo.foundation.text import figure
from sequent_sim.machine.machine import Machine, rescue_note

TIME_PARTS = {
    "useful": "useful work",
    "master": "serial master",
    "remainder": "remainder in the last share",
    "uneven": "uneven pivots between shares",
    "starts": "extra from-scratch starts",
    "bus": "bus",
    "fork": "fork and barrier",
    "unexplained": "unexplained loss",
    "disk": "queue for the disk",
    "network": "messages",
    "speeds": "unequal processors",
}
RARE_PARTS = "disk", "network", "speeds"  # a breakdown lists these only where they take time
WIDTH = 100  # of a printed sentence
CLOCK_ROUNDING = 1e-11  # the relative error of a clock that has passed through many events
SPAN = np.dtype([("processor", np.int32), ("call", np.int32), ("activity", "U9"), ("start", float), ("end", float)])


@dataclass(frozen=True, eq=False)
class Timeline:
    """A simulated run: its `spans`, the report's four times in the machine's seconds, and its two speed-ups.

    The sequential times are those of the same shares on one processor, as in the report. Where processors are
    unequal, that one is the first, which also solves the master.

    Attributes
    ----------
    machine : Machine
        The machine that was simulated.
    status : dplo.Status
        How the run ended: "optimal", or "limit" if it was cut short.
    spans : numpy.recarray
        Each has a `processor`, `call`, `start`, `end` and `activity`: "master", "fork", "share", "reduction",
        "barrier", "disk" (waiting for it, or using it) or "message". Between its spans a processor spins.
    share_s : ndarray
        The sequential time of each processor's share, with a row for each call.
    share_sizes : ndarray
        The scenarios in each of those shares.
    delays : dict
        The seconds by which each cause held up the processor that finished last, summed over the calls.
    self_scheduled : bool
        Whether each processor took its next task when it was free, so that the shares' sizes were not planned.
    rescues, rescue_pivots : int
        The further attempts at LPs that stalled or failed their check, and the pivots that those took. DPLO made no
        such attempts, but their work is in the times.
    """

    machine: Machine
    status: Status
    spans: np.recarray[tuple[int], np.dtype[np.record]]
    share_s: Floats
    share_sizes: NDArray[np.int_]
    delays: Mapping[str, float] = field(default_factory=dict)
    self_scheduled: bool = False
    rescues: int = 0
    rescue_pivots: int = 0

    @property
    def calls(self) -> int:
        """The number of calls of `optimality_cut`."""
        return len(self.share_s)

    @property
    def processors(self) -> int:
        """The number of processors at work: one for each share."""
        return int(self.share_s.shape[1])

    @cached_property
    def master_s(self) -> float:
        """The time in the serial master."""
        solves = self.spans[self.spans.activity == "master"]
        return float(np.sum(solves.end - solves.start))

    @property
    def overall_parallel_s(self) -> float:
        """The time from start to end."""
        return float(self.spans["end"][-1])

    @property
    def cut_parallel_s(self) -> float:
        """The part of it spent in `optimality_cut`."""
        return self.overall_parallel_s - self.master_s

    @property
    def overall_sequential_s(self) -> float:
        """The time of the master and of all shares on one processor."""
        return self.master_s + self.cut_sequential_s

    @property
    def cut_sequential_s(self) -> float:
        """The time of all shares on one processor."""
        return float(self.share_s.sum())

    @property
    def overall_speedup(self) -> float:
        """Sequential over parallel time, for the whole run."""
        return self.overall_sequential_s / self.overall_parallel_s

    @property
    def cut_speedup(self) -> float:
        """Sequential over parallel time, for `optimality_cut` alone."""
        return self.cut_sequential_s / self.cut_parallel_s

    def breakdown(self, one_share_s: float | None = None) -> dict[str, float]:
        """Where the parallel time went, in seconds that add up to it.

        Parameters
        ----------
        one_share_s : float, optional
            The time that a single share would need for all the LPs. The work beyond it is moved to "starts".

        Returns
        -------
        dict
            "useful" is the shares' work, spread evenly, and "master" the serial master. "remainder" is what the
            largest share would add if all LPs cost the same. "uneven" is what the last share to finish really adds to
            that, and is negative if the largest share has cheap LPs. Self-scheduling leaves no remainder.
            "bus" is the queue for memory, "fork" the fork with the reduction and the barrier, and "unexplained" the
            machine's loss that no mechanism explains.
            Three more are there only where they take time: "disk" is the queue for it, "network" the messages, and
            "speeds" takes the place of "remainder" where the processors are unequal.
        """
        work = self.share_s.sum(axis=1)
        even = work.sum() / self.processors
        useful = even if one_share_s is None else one_share_s / self.processors

        speeds = speeds_of(self.machine, self.processors)
        fractions = self.share_sizes / self.share_sizes.sum(axis=1, keepdims=True)
        if self.self_scheduled:  # each would take as much as suits its speed, and there would be no remainder
            fractions = np.broadcast_to(speeds / speeds.sum(), fractions.shape)
        slowest_fraction = (fractions * speeds[0] / speeds).max(axis=1)  # of each call's work
        if_lps_were_equal = work @ slowest_fraction
        last_to_finish = self.cut_parallel_s - sum(self.delays.values())
        imbalance = "remainder" if np.all(speeds == speeds[0]) else "speeds"

        seconds = dict.fromkeys(TIME_PARTS, 0.0) | dict(self.delays)
        seconds["useful"] = useful
        seconds["master"] = self.master_s
        seconds[imbalance] = if_lps_were_equal - even
        seconds["uneven"] = last_to_finish - if_lps_were_equal
        seconds["starts"] = even - useful
        noise = CLOCK_ROUNDING * self.overall_parallel_s
        seconds = {part: float(value) if abs(value) > noise else 0.0 for part, value in seconds.items()}
        return {part: value for part, value in seconds.items() if value or part not in RARE_PARTS}

    def __repr__(self) -> str:
        title = f"{self.calls} calls on {self.processors} processors of {self.machine.name}"
        if self.processors > self.machine.max_processors:
            title += " (extrapolation)"
        if self.status != Status.OPTIMAL:
            title += f"; the run was cut short, with the status {self.status}"
        times = {
            "overall": (self.overall_parallel_s, self.overall_sequential_s),
            "optimality_cut": (self.cut_parallel_s, self.cut_sequential_s),
        }
        rows = [(name, figure(many), figure(one), f"{one / many:.2f}") for name, (many, one) in times.items()]
        figures = table(["simulated", "parallel s", "sequential s", "speed-up"], rows)
        return "\n".join([title, figures, *textwrap.wrap(rescue_note(self.rescues, self.rescue_pivots), WIDTH)])


def speeds_of(machine: Machine, processors: int) -> Floats:
    """The speed of each processor: the machine's list, repeated."""
    return np.resize(np.array(machine.speeds, float), processors)
