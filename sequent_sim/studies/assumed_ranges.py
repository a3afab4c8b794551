"""Over what range of an assumed figure a conclusion holds. The same runs are priced again, and none is solved again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from dplo import InputError
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.tally import Counts
from sequent_sim.prediction.runs import CountedRun
from sequent_sim.studies.intervals import NEGLIGIBLE, TimeRatio, Verdict, paired_ratio
from sequent_sim.studies.priced_runs import PricedRuns

DOWNWARDS = (0.5, 0.1, 0.01, 0.0)  # the multiples of an assumed value that are tried, in turn
UPWARDS = (2.0, 5.0, 10.0, 30.0, 100.0)
BISECTIONS = 5  # which place a limit to within 3% of the step in which it lies
NOTABLE = 0.005  # a row rests on a figure if halving or doubling that moves the row's ratio by this fraction,
NOTABLE_OF_EFFECT = 0.1  # or by this fraction of its distance from 1

CONCLUSIONS = {
    Verdict.FASTER: "It stays faster",
    Verdict.SLOWER: "It stays slower",
    Verdict.UNCHANGED: "It shows no clear change",
}


class Range(NamedTuple):
    """Multiples of an assumed value. An end is open if the conclusion held as far as it was tried."""

    low: float
    high: float
    open_below: bool
    open_above: bool

    def in_words(self, assumed: float = 1.0, unit: str = "") -> str:
        low = three_digits(self.low * assumed, math.ceil)
        high = three_digits(self.high * assumed, math.floor)
        ends = f"from {low} to {high}{unit}"
        if self.open_below and self.open_above:
            return f"{ends}, which is all that was tried"
        if self.open_below:
            return f"{ends}, but not above"
        if self.open_above:
            return f"{ends}, but not below"
        return f"{ends}, but not outside that"


def holding_range(holds: Callable[[float], bool]) -> Range:
    """The multiples around 1 for which something holds. `holds` raises InputError for one that is impossible."""
    low, open_below = _furthest(holds, DOWNWARDS)
    high, open_above = _furthest(holds, UPWARDS)
    return Range(low, high, open_below, open_above)


def _furthest(holds: Callable[[float], bool], multiples: tuple[float, ...]) -> tuple[float, bool]:
    inside = 1.0
    for multiple in multiples:
        try:
            if not holds(multiple):
                return _bisected(holds, inside, multiple), False
        except InputError:
            break
        inside = multiple
    return inside, True


def _bisected(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside


def three_digits(value: float, rounding: Callable[[float], int] = round) -> str:
    """A range is rounded inwards, so that it claims nothing that was not found."""
    if value == 0:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{rounding(round(value / unit, 9)) * unit:,.12g}"


def scaled(machine: Machine, figure: str, multiple: float) -> Machine:
    return machine.replace(**{figure: multiple * machine.values()[figure]})


class Assumption(NamedTuple):
    """Something that was not measured. `seconds` prices one of a row's runs with it scaled by a multiple.

    One that `is_marked` on the row always gets its range. Any other gets it only if the row proves to rest on it.
    """

    subject: str
    value: float
    unit: str
    seconds: Callable[[PricedRuns, CountedRun, float], float]
    is_marked: bool = True


def ranges_in_words(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    """For each assumption on which this row's comparison rests, the range of it over which the verdict stands."""
    for assumption in _assumptions(own, base):
        if assumption.is_marked or _rests_on(assumption, own, base):
            yield _range_in_words(assumption, own, base)


def _assumptions(own: PricedRuns, base: PricedRuns) -> Iterator[Assumption]:
    methods = own.setting.method, base.setting.method
    uses_the_disk = any("disk" in (method.options.start, method.master_start) for method in methods)
    for figure, value in own.machine.values().items():
        if figure in own.machine.assumed and figure in base.machine.assumed and 0 < value < math.inf:
            yield _of_the_machine(figure, value, is_marked=uses_the_disk and figure == "disk_record")
    if "counted" not in (own.machine.costs, base.machine.costs):  # which prices only what was timed
        if any(method.options.lp.method == "dual" for method in methods):
            yield Assumption("a dual pivot that costs", 1.0, " times a primal one", _with_dearer_dual_pivots)
        if any(method.bunching for method in methods):
            yield Assumption("a test of a basis that costs", 1.0, " LU solves", _with_dearer_tests)


def _of_the_machine(figure: str, value: float, is_marked: bool) -> Assumption:
    def seconds(row: PricedRuns, run: CountedRun, multiple: float) -> float:
        return run.timeline(scaled(row.machine, figure, multiple)).overall_parallel_s

    return Assumption(f"{figure} (assumed to be {three_digits(value)})", value, "", seconds, is_marked)


def _with_dearer_dual_pivots(row: PricedRuns, run: CountedRun, multiple: float) -> float:
    machine = row.machine
    if run.options.lp.method == "dual":
        machine = machine.replace(pivot=multiple * machine.prices["pivot"])
    return run.timeline(machine).overall_parallel_s


def _with_dearer_tests(row: PricedRuns, run: CountedRun, multiple: float) -> float:
    """Costs are linear in the counts, so more tests cost the same as dearer ones."""

    def with_more(counts: Counts) -> Counts:
        changed = counts.copy()
        changed["tests"] = np.rint(multiple * counts["tests"])
        return changed

    tally = replace(run.tally, shares=with_more(run.tally.shares))
    lps = None if run.lps is None else with_more(run.lps)
    return replace(run, tally=tally, lps=lps).timeline(row.machine).overall_parallel_s


def _ratio(assumption: Assumption, own: PricedRuns, base: PricedRuns, multiple: float, problems: int) -> TimeRatio:
    own_s = [assumption.seconds(own, run, multiple) for run in own.runs[:problems]]
    base_s = [assumption.seconds(base, run, multiple) for run in base.runs[:problems]]
    return paired_ratio(own_s, base_s)


def _rests_on(assumption: Assumption, own: PricedRuns, base: PricedRuns) -> bool:
    """Judged on the first problem alone, since most rows rest on nothing."""
    ratio = own.each("parallel_s")[0] / base.each("parallel_s")[0]
    notable = min(NOTABLE * ratio, max(NOTABLE_OF_EFFECT * abs(ratio - 1), NEGLIGIBLE))
    for multiple in DOWNWARDS[0], UPWARDS[0]:
        try:
            if abs(_ratio(assumption, own, base, multiple, problems=1).value - ratio) > notable:
                return True
        except InputError:
            continue
    return False


def _range_in_words(assumption: Assumption, own: PricedRuns, base: PricedRuns) -> str:
    @cache
    def ratio(multiple: float) -> TimeRatio:
        return _ratio(assumption, own, base, multiple, len(own.runs))

    verdict = paired_ratio(own.each("parallel_s"), base.each("parallel_s")).verdict
    found = holding_range(lambda multiple: ratio(multiple).verdict == verdict)
    where = found.in_words(assumption.value, assumption.unit)
    return (
        f"{CONCLUSIONS[verdict]} for {assumption.subject} {where}; "
        f"over that range its time ratio goes from {ratio(found.low).value:,.2f} to {ratio(found.high).value:,.2f}."
    )
