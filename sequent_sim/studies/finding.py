"""One row of a study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

from sequent_sim.machine.timeline import TIME_PARTS, Timeline, figure
from sequent_sim.studies.choices import Alternative, short_text
from sequent_sim.studies.intervals import TimeRatio, paired_ratio
from sequent_sim.studies.priced_runs import PricedRuns
from sequent_sim.studies.sentences import sentences

BASELINE = "baseline"


@dataclass(frozen=True, eq=False)
class Finding:
    """One row of a study. Counts and seconds are means over the problems, and NaN if the row failed.

    Attributes
    ----------
    choice, alternative : str
        What was changed, and to what. In a sweep these are the swept names and their values, joined by commas.
    status : {"optimal", "limit", "failed"}
        "limit" means that a run stopped at `maxcut`, so that its time is not that of a whole solve.
    calls : float
        The calls of `optimality_cut`.
    pivots, master_pivots : float
        The pivots of the recourse LPs, and of the master.
    solves, tests : float
        The recourse LPs that were solved, and the tests of a basis by which bunching settled the others.
    parallel_s, sequential_s : float
        The simulated seconds of a whole run, and those of the same work on one processor.
    overall_speedup, cut_speedup : float
        Sequential over parallel time, for the whole run and for `optimality_cut` alone.
    time_ratio : float
        `parallel_s` over the baseline's.
    assumed : str
        What its price rests on that no measurement determines. It is empty for most rows.
    extrapolation : bool
        Whether it has more shares than the machine's `max_processors`.
    sentence : str
        The row in words, with the range of each assumed figure over which its verdict holds.
    changes : dict
        What differs from the baseline, by name.
    timelines : tuple of Timeline
        One for each problem.
    problems : int
        How many problems it was run on.
    cut_parallel_s : float
        The part of `parallel_s` that is spent in `optimality_cut`. The rest is the master's.
    time_ratio_low, time_ratio_high : float
        A 95% interval for `time_ratio`, which pairs each problem's run with its baseline. NaN for a single problem.
    by_problem : tuple of dict
        Each problem's own figures, as in `problems.csv`.
    meaning : str
        What the alternative does, in plain words. A row of a sweep has none.
    """

    choice: str
    alternative: str
    status: str
    calls: float
    pivots: float
    master_pivots: float
    solves: float
    tests: float
    parallel_s: float
    sequential_s: float
    overall_speedup: float
    cut_speedup: float
    time_ratio: float
    assumed: str
    extrapolation: bool
    sentence: str
    changes: dict[str, object]
    timelines: tuple[Timeline, ...] = field(repr=False)
    problems: int = 1
    cut_parallel_s: float = math.nan
    time_ratio_low: float = math.nan
    time_ratio_high: float = math.nan
    by_problem: tuple[Mapping[str, float | str], ...] = ()
    meaning: str = ""

    @property
    def breakdown(self) -> dict[str, float]:
        """Seconds that add up to `parallel_s`, as `Timeline.breakdown` explains."""
        each = [timeline.breakdown() for timeline in self.timelines]
        parts = [part for part in TIME_PARTS if any(part in seconds for seconds in each)]
        return {part: fmean(seconds.get(part, 0.0) for seconds in each) for part in parts}

    def repeats(self, other: "Finding") -> bool:
        """Whether both rows show the very same runs, as the report's own alternative and the baseline do.

        Parameters
        ----------
        other : Finding
            Another row of the same study.
        """
        return self.timelines is other.timelines

    def cells(self) -> list[str]:
        """Its calls, pivots, seconds, time ratio and two speed-ups, as text."""
        if self.status == "failed":
            return ["-", "-", "-", "-", "-", "-"]
        ratios = (f"{ratio:.2f}" for ratio in (self.time_ratio, self.overall_speedup, self.cut_speedup))
        return [f"{self.calls:.3g}", f"{self.pivots:,.0f}", figure(self.parallel_s), *ratios]

    @property
    def flags(self) -> list[str]:
        """Warnings that belong beside its figures."""
        applies = {
            "assumed": bool(self.assumed),
            "extrapolation": self.extrapolation,
            "cut short": self.status == "limit",
            "failed": self.status == "failed",
        }
        return [flag for flag in applies if applies[flag]]

    def __repr__(self) -> str:
        return f"<Finding, {self.choice}: {self.alternative}. {self.sentence}>"


def finding_of(row: Alternative, own: PricedRuns, base: PricedRuns) -> Finding:
    """The row for these runs, set against the baseline's."""
    ratio = TimeRatio(math.nan) if own.failure else paired_ratio(own.each("parallel_s"), base.each("parallel_s"))
    return Finding(
        choice=row.choice,
        alternative=row.name,
        status=own.status,
        calls=own.mean("calls"),
        pivots=own.mean("pivots"),
        master_pivots=own.mean("master_pivots"),
        solves=own.mean("solves"),
        tests=own.mean("tests"),
        parallel_s=own.mean("parallel_s"),
        sequential_s=own.mean("sequential_s"),
        overall_speedup=own.speedup,
        cut_speedup=own.cut_speedup,
        time_ratio=ratio.value,
        assumed="; ".join(own.assumptions),
        extrapolation=own.extrapolation,
        sentence=" ".join(sentences(own, base)),
        changes=dict(row.changes),
        timelines=own.timelines,
        problems=len(base.runs),
        cut_parallel_s=own.mean("cut_parallel_s"),
        time_ratio_low=ratio.low,
        time_ratio_high=ratio.high,
        by_problem=tuple(_one_problem(number, own, base) for number in range(len(base.runs))),
        meaning=row.meaning,
    )


def _one_problem(number: int, own: PricedRuns, base: PricedRuns) -> dict[str, float | str]:
    if own.failure:
        return {"problem": number + 1, "status": "failed"}
    figures = own.by_problem[number]
    return {
        "problem": number + 1,
        "status": str(own.runs[number].status),
        **figures,
        "overall_speedup": figures["sequential_s"] / figures["parallel_s"],
        "cut_speedup": figures["cut_sequential_s"] / figures["cut_parallel_s"],
        "time_ratio": figures["parallel_s"] / base.by_problem[number]["parallel_s"],
    }


def ratio_of(finding: Finding) -> TimeRatio:
    return TimeRatio(finding.time_ratio, finding.time_ratio_low, finding.time_ratio_high)


def name_of(finding: Finding) -> str:
    """A name that stands on its own, in a plot or a sentence."""
    if finding.choice == BASELINE:
        return BASELINE
    if not finding.meaning:
        return ", ".join(f"{name}={short_text(value)}" for name, value in finding.changes.items())
    if (finding.choice, finding.alternative) == ("restart", "memory"):
        return "restart: memory (no disk read)"  # the report's name for it
    return f"{finding.choice}: {finding.alternative}"


def figures_of(finding: Finding) -> dict[str, str]:
    """Its figures as text, by the heading of their column. A single problem has no interval."""
    figures = {
        "time ratio": f"{finding.time_ratio:.3f}",
        "95% interval": f"{finding.time_ratio_low:.3f} to {finding.time_ratio_high:.3f}",
        "seconds": figure(finding.parallel_s),
        "cut seconds": figure(finding.cut_parallel_s),
        "pivots": f"{finding.pivots:,.0f}",
        "speed-up": f"{finding.overall_speedup:.2f}",
    }
    if finding.problems == 1:
        del figures["95% interval"]
    return dict.fromkeys(figures, "-") if finding.status == "failed" else figures
