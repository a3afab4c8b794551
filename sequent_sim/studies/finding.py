"""One row of a study, in figures and in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from dplo.foundation.text import figure
from dplo.foundation.workers import as_completed
from sequent_sim.machine.machine import rescue_note
from sequent_sim.machine.timeline import TIME_PARTS, Timeline
from sequent_sim.studies.assumed import HoldingRange, ranges_of_row
from sequent_sim.studies.choices import Alternative
from sequent_sim.studies.intervals import TimeRatio, compared, paired_ratio
from sequent_sim.studies.running import PricedRuns

BASELINE = "baseline"
BEST = "best"
NOTABLE_MASTER = 0.02  # a change in the master's time is named from this fraction of the baseline's whole time
MEANS = (
    "parallel_s",
    "cut_parallel_s",
    "sequential_s",
    "calls",
    "pivots",
    "master_pivots",
    "rescue_pivots",
    "solves",
    "tests",
    "basis_bytes",
)


@dataclass(frozen=True, eq=False)
class Finding:
    """One row of a study. Counts and seconds are means over the problems, and NaN if the row failed.

    Attributes
    ----------
    choice, alternative : str
        What was changed, and to what. In a sweep these are the swept names and their values, joined by commas.
    status : {"optimal", "limit", "failed"}
        "limit" means that a run stopped at `maxcut`, so that its time is not that of a whole solve.
    problems : int
        How many problems it was run on.
    time_ratio : float
        `parallel_s` over the baseline's.
    time_ratio_low, time_ratio_high : float
        A 95% interval for `time_ratio`, which pairs each problem's run with its baseline. NaN for a single problem.
    excess_cost : float
        The true cost of its decision over the baseline's, less 1. It is NaN if its problem is another.
    parallel_s, cut_parallel_s : float
        The simulated seconds of a whole run, and the part spent in `optimality_cut`. The rest is the master's.
    sequential_s : float
        The seconds of the same work on one processor.
    overall_speedup, cut_speedup : float
        Sequential over parallel time, for the whole run and for `optimality_cut` alone.
    calls : float
        The calls of `optimality_cut`.
    pivots, master_pivots : float
        The pivots of the recourse LPs, and of the master.
    rescue_pivots : float
        Those among them that rescued an LP from rounding errors. They are priced as 1989 work.
    solves, tests : float
        The recourse LPs that were solved, and the tests of a basis by which bunching settled the others.
    basis_bytes : float
        The memory in which its restart rule keeps bases, to fetch them later.
    assumed : str
        What its time ratio rests on that no measurement determines. It is empty for most rows.
    extrapolation : bool
        Whether it has more shares than the machine's `max_processors`.
    sentence : str
        The row in words.
    name : str
        A name that stands on its own, in a plot or a sentence.
    meaning : str
        What the alternative does, in plain words. A row of a sweep has none.
    changes, labels : dict
        What differs from the baseline, by name; and, in a sweep, each of those values as text.
    inapplicable : str
        Why one of its changes can do nothing to these problems. It is empty for most rows.
    is_sample : bool
        Whether it solves a sample in place of the baseline's problem. Such a row is not ranked.
    ranges : tuple
        For each assumed price that it rests on, the `low` and `high` values between which its verdict holds.
    by_problem : tuple of dict
        Each problem's own figures, as in `problems.csv`.
    timelines : tuple of Timeline
        One for each problem.
    """

    choice: str
    alternative: str
    status: str
    problems: int
    time_ratio: float
    time_ratio_low: float
    time_ratio_high: float
    excess_cost: float
    parallel_s: float
    cut_parallel_s: float
    sequential_s: float
    overall_speedup: float
    cut_speedup: float
    calls: float
    pivots: float
    master_pivots: float
    rescue_pivots: float
    solves: float
    tests: float
    basis_bytes: float
    assumed: str
    extrapolation: bool
    sentence: str
    name: str
    meaning: str
    changes: Mapping[str, object]
    labels: Mapping[str, str]
    inapplicable: str
    is_sample: bool
    ranges: tuple[HoldingRange, ...]
    by_problem: tuple[Mapping[str, float | str], ...]
    timelines: tuple[Timeline, ...] = field(repr=False)

    @property
    def ratio(self) -> TimeRatio:
        """The time ratio with its interval. Its `verdict` is "faster", "slower" or "no clear change"."""
        return TimeRatio(self.time_ratio, self.time_ratio_low, self.time_ratio_high)

    def against(self, other: "Finding") -> TimeRatio:
        """Its time over that of another row, with a 95% interval.

        Parameters
        ----------
        other : Finding
            A row of the same study, which did not fail.
        """
        own_s = [timeline.overall_parallel_s for timeline in self.timelines]
        other_s = [timeline.overall_parallel_s for timeline in other.timelines]
        return paired_ratio(own_s, other_s)

    def repeats(self, other: "Finding") -> bool:
        """Whether both rows show the very same runs, as the report's own alternative and the baseline do.

        Parameters
        ----------
        other : Finding
            Another row of the same study.
        """
        return self.timelines is other.timelines

    @property
    def breakdown(self) -> dict[str, float]:
        """Seconds that add up to `parallel_s`, as `Timeline.breakdown` explains."""
        each = [timeline.breakdown() for timeline in self.timelines]
        parts = [part for part in TIME_PARTS if any(part in seconds for seconds in each)]
        return {part: fmean(seconds.get(part, 0.0) for seconds in each) for part in parts}

    @property
    def flags(self) -> list[str]:
        """Warnings that belong beside its figures."""
        applies = {
            "assumed": bool(self.assumed),
            "extrapolation": self.extrapolation,
            "rescues": self.rescue_pivots > 0,
            "sample": self.is_sample,
            "cut short": self.status == "limit",
            "failed": self.status == "failed",
            "does not apply": bool(self.inapplicable),
        }
        return [flag for flag in applies if applies[flag]]

    @property
    def flagged_name(self) -> str:
        """Its name, with its flags in brackets."""
        return f"{self.name} [{', '.join(self.flags)}]" if self.flags else self.name

    def __repr__(self) -> str:
        return f"<Finding, {self.choice}: {self.alternative}. {self.sentence}>"


class Comparison(NamedTuple):
    """A row's runs and the baseline's. `inapplicable` says why any of the row's changes was left out."""

    row: Alternative
    own: PricedRuns
    base: PricedRuns
    inapplicable: str = ""

    def ranges(self) -> tuple[HoldingRange, ...]:
        if self.own is self.base or not self.own.status == self.base.status == "optimal":
            return ()
        return tuple(ranges_of_row(_name(self.row), self.own, self.base))


def findings_of(comparisons: Sequence[Comparison], workers: int | None) -> list[Finding]:
    """The ranges take hundreds of replays, so the workers share them."""
    ranges = {id(comparison): found for comparison, found in as_completed(Comparison.ranges, comparisons, workers)}
    return [_finding(comparison, ranges[id(comparison)]) for comparison in comparisons]


def _finding(comparison: Comparison, ranges: tuple[HoldingRange, ...]) -> Finding:
    row, own, base, inapplicable = comparison
    ratio = TimeRatio(math.nan) if own.failure else paired_ratio(own.seconds, base.seconds)
    rests_on = {one.price: f"the price {one.price} is assumed" for one in ranges} | own.assumptions
    sentences = [inapplicable]
    if own is not base or row.choice == BASELINE:
        sentences += _sentences(own, base)
    elif not inapplicable:
        sentences += ["This is what the baseline does.", *_warnings(own, base)]
    return Finding(
        choice=row.choice,
        alternative=row.name,
        status=own.status,
        problems=len(own.numbers),
        time_ratio=ratio.value,
        time_ratio_low=ratio.low,
        time_ratio_high=ratio.high,
        excess_cost=_excess_cost(own, base),
        overall_speedup=own.speedup,
        cut_speedup=own.cut_speedup,
        **{figure: own.mean(figure) for figure in MEANS},
        assumed="; ".join(rests_on.values()),
        extrapolation=_is_extrapolation(own),
        sentence=" ".join(sentences).strip(),
        name=_name(row),
        meaning=row.meaning,
        changes=row.changes,
        labels=row.labels,
        inapplicable=inapplicable,
        is_sample=_is_sample(own, base),
        ranges=ranges,
        by_problem=tuple(_by_problem(own, base)),
        timelines=own.timelines,
    )


def _name(row: Alternative) -> str:
    if row.choice == BASELINE:
        return BASELINE
    if row.choice == BEST:
        return "best combination"
    if row.labels:
        return ", ".join(f"{name}={label}" for name, label in row.labels.items())
    if (row.choice, row.name) == ("restart", "memory"):
        return "restart: memory, no LU reuse"  # which is what it gives up
    return f"{row.choice}: {row.name}"


def _by_problem(own: PricedRuns, base: PricedRuns) -> Iterator[dict[str, float | str]]:
    for place, number in enumerate(own.numbers):
        if own.failure:
            yield {"problem": number, "status": "failed"}
        else:
            yield {
                "problem": number,
                "status": str(own.runs[place].status),
                "time_ratio": own.seconds[place] / base.seconds[place],
                "excess_cost": _excess_cost(own, base, slice(place, place + 1)),
                **own.by_problem[place],
            }


def _excess_cost(own: PricedRuns, base: PricedRuns, problems: slice = slice(None)) -> float:
    """A worse decision has a positive one, whatever the sign of the costs."""
    if own.failure or own.setting.inputs != base.setting.inputs:
        return math.nan
    own_cost, base_cost = (fmean(run.true_cost for run in row.runs[problems]) for row in (own, base))
    if math.isclose(own_cost, base_cost):
        return 0.0
    return (own_cost - base_cost) / abs(base_cost) if base_cost else math.nan


def excess_in_words(excess_cost: float) -> str:
    if math.isnan(excess_cost):
        return "its decision cannot be compared with the baseline's"
    if excess_cost == 0:
        return "its decision costs the same"
    if math.isinf(excess_cost):
        return "its decision leaves some scenario infeasible"
    return f"its decision costs {figure(100 * abs(excess_cost), 2)}% {'less' if excess_cost < 0 else 'more'}"


def _is_sample(own: PricedRuns, base: PricedRuns) -> bool:
    return own.setting.method.sample not in (None, base.setting.method.sample)


def _is_extrapolation(row: PricedRuns) -> bool:
    return any(timeline.processors > row.machine.max_processors for timeline in row.timelines)


def _sentences(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    if own.failure:
        yield f"Not priced: {own.failure}."
        return
    if own is base:
        yield (
            f"The baseline takes {figure(own.mean('parallel_s'))} s, of which optimality_cut takes "
            f"{figure(own.mean('cut_parallel_s'))}, at a speed-up of {own.speedup:.2f}."
        )
    else:
        yield from _time_and_pivots(own, base)
        yield from _other_causes(own, base)
    if own.mean("tests"):
        solved = own.mean("solves") / (own.mean("scenarios") * own.mean("calls"))
        yield f"It solves {solved:.0%} of the LPs, after {own.mean('tests'):,.0f} tests of a basis."
    if own.mean("basis_bytes"):
        yield f"It keeps {own.mean('basis_bytes'):,.0f} bytes of bases."
    if _is_sample(own, base):
        yield f"On the whole problem, {excess_in_words(_excess_cost(own, base))}."
    yield from _warnings(own, base)


def _time_and_pivots(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    yield f"Takes {paired_ratio(own.seconds, base.seconds).in_words()}."
    cut_time = compared(own.mean("cut_parallel_s") / base.mean("cut_parallel_s"), "time")
    if base.mean("pivots"):
        pivots = compared(own.mean("pivots") / base.mean("pivots"), "pivots", "fewer")
    else:
        pivots = f"{own.mean('pivots'):,.0f} pivots against none"
    yield f"Alone, optimality_cut takes {cut_time}, with {pivots}."
    yield f"The speed-up is {own.speedup:.2f} against {base.speedup:.2f}."


def _other_causes(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    """Whatever else moved the time without showing in the recourse LPs' pivots."""
    if own.mean("scenarios") != base.mean("scenarios"):
        yield f"It has {own.mean('scenarios'):,.0f} scenarios against {base.mean('scenarios'):,.0f}."
    if own.mean("calls") != base.mean("calls"):
        own_call_s, base_call_s = (row.mean("cut_parallel_s") / row.mean("calls") for row in (own, base))
        yield f"It makes {own.mean('calls'):.3g} calls of optimality_cut against {base.mean('calls'):.3g}."
        yield f"A call takes {compared(own_call_s / base_call_s, 'time')}."  # other cuts are often only luck
    same_shares = own.timelines[0].processors == base.timelines[0].processors
    if same_shares and own.machine.processors != base.machine.processors:
        yield f"Its machine has {own.machine.processors} processors, but nprocs alone sets how many of them work."
    own_padding, base_padding = (max(run.tally.padding for run in row.runs) for row in (own, base))
    if 0 < base_padding < own_padding:
        yield f"Its master is padded to {own_padding} cuts against {base_padding}."
    own_master_s, base_master_s = (row.mean("parallel_s") - row.mean("cut_parallel_s") for row in (own, base))
    if abs(own_master_s - base_master_s) >= NOTABLE_MASTER * base.mean("parallel_s"):
        yield f"The serial master takes {figure(own_master_s)} s against {figure(base_master_s)}."


def _warnings(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    if own.status == "limit":
        yield f"A run was cut short at maxcut = {own.maxcut}, so this is not the time of a whole solve."
    elif base.status == "limit":
        yield "The baseline was cut short, so this compares a whole solve with part of one."
    if any(run.options.feasibility_cuts for run in own.runs) and not own.setting.method.options.feasibility_cuts:
        yield "It needed feasibility cuts."
    known = [] if own is base else base.machine.outside_fit(base.runs[0].tally)
    if outside := [phrase for phrase in own.machine.outside_fit(own.runs[0].tally) if phrase not in known]:
        yield f"Its LPs lie outside those that the cost model was measured on: {'; '.join(outside)}."
    if _is_extrapolation(own):
        yield f"More than {own.machine.max_processors} processors is extrapolation."
    if own.mean("rescue_pivots"):
        yield rescue_note(*(sum(int(one[name]) for one in own.by_problem) for name in ("rescues", "rescue_pivots")))
    for assumption in own.assumptions.values():
        yield f"Note that {assumption}."
    for price, assumption in base.assumptions.items():
        if price not in own.assumptions:
            yield f"In the baseline, {assumption}."
