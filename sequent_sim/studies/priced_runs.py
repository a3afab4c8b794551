"""The runs behind one row of a study, one for each problem, priced on that row's machine."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from dplo import Status
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.runs import CountedRun, assumptions
from sequent_sim.studies.settings import Setting

RUN_FIGURES = (
    "calls",
    "pivots",
    "master_pivots",
    "solves",
    "tests",
    "parallel_s",
    "cut_parallel_s",
    "sequential_s",
    "cut_sequential_s",
)


@dataclass(frozen=True, eq=False)
class PricedRuns:
    """There are no `runs` if the method failed on any problem, and `failure` then says why."""

    setting: Setting
    runs: tuple[CountedRun, ...]
    failure: str = ""

    @property
    def machine(self) -> Machine:
        return self.setting.machine

    @cached_property
    def timelines(self) -> tuple[Timeline, ...]:
        return tuple(run.timeline(self.machine) for run in self.runs)

    @cached_property
    def by_problem(self) -> list[dict[str, float]]:
        """The `RUN_FIGURES` of each run."""
        return [_figures(run, timeline) for run, timeline in zip(self.runs, self.timelines, strict=True)]

    def each(self, figure: str) -> list[float]:
        return [figures[figure] for figures in self.by_problem]

    def mean(self, figure: str) -> float:
        return math.nan if self.failure else fmean(self.each(figure))

    @property
    def status(self) -> str:
        if self.failure:
            return "failed"
        return "optimal" if all(run.status == Status.OPTIMAL for run in self.runs) else "limit"

    @property
    def speedup(self) -> float:
        return self.mean("sequential_s") / self.mean("parallel_s")

    @property
    def cut_speedup(self) -> float:
        return self.mean("cut_sequential_s") / self.mean("cut_parallel_s")

    @property
    def master_s(self) -> float:
        return self.mean("parallel_s") - self.mean("cut_parallel_s")

    @property
    def scenarios(self) -> float:
        return fmean(run.tally.shares["scenarios"][-1].sum() for run in self.runs)

    @property
    def maxcut(self) -> int:
        return max(run.options.maxcut for run in self.runs)

    @property
    def padding(self) -> int:
        return max(run.tally.padding for run in self.runs)

    @property
    def extrapolation(self) -> bool:
        return any(timeline.processors > self.machine.max_processors for timeline in self.timelines)

    @property
    def outside_fit(self) -> list[str]:
        return self.machine.outside_fit(self.runs[0].tally)

    @property
    def assumptions(self) -> list[str]:
        if self.failure:
            return []
        method = self.setting.method
        return assumptions(method.options, self.machine, method.bunching)


def _figures(run: CountedRun, timeline: Timeline) -> dict[str, float]:
    shares = run.tally.shares
    return {
        "calls": timeline.calls,
        "pivots": int(shares["pivots"].sum()),
        "master_pivots": int(run.tally.master["pivots"].sum()),
        "solves": int(shares["solves"].sum()),
        "tests": int(shares["tests"].sum()),
        "parallel_s": timeline.overall_parallel_s,
        "cut_parallel_s": timeline.cut_parallel_s,
        "sequential_s": timeline.overall_sequential_s,
        "cut_sequential_s": timeline.cut_sequential_s,
    }
