"""Over what range of an assumed price a finding holds. The same runs are priced again, and none is solved again."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dplo import InputError
from dplo.foundation.text import figure
from sequent_sim.machine.machine import Machine
from sequent_sim.pages.tables import Table
from sequent_sim.studies.intervals import NEGLIGIBLE, TimeRatio, Verdict, paired_ratio
from sequent_sim.studies.running import PricedRuns

DOWNWARDS = (0.5, 0.1, 0.0)  # the multiples of an assumed price that are tried, in turn
UPWARDS = (2.0, 5.0, 20.0, 100.0)
BISECTIONS = 5  # which place a limit to within 3% of the step in which it lies
NOTABLE = 0.005  # a row rests on a price if doubling that moves the row's ratio by this fraction,
NOTABLE_OF_EFFECT = 0.1  # or by this fraction of its distance from 1
CONCLUSIONS = {Verdict.FASTER: "is faster", Verdict.SLOWER: "is slower", Verdict.UNCHANGED: "makes no clear change"}
NOTE = (
    "Each price was tried from 0 to 100 times its assumed value, with the others fixed. A star marks an end past which "
    "the finding no longer holds."
)


class HoldingRange(NamedTuple):
    """The values of an assumed price for which a finding holds, and whether it fails just past each end."""

    finding: str
    price: str
    assumed: float
    low: float
    high: float
    fails_below: bool
    fails_above: bool
    ratio_at_low: float = math.nan
    ratio_at_high: float = math.nan


def holding_range(finding: str, price: str, assumed: float, holds: Callable[[float], bool]) -> HoldingRange:
    """`holds` takes a multiple of the price, and raises InputError for one that is impossible."""
    low, fails_below = _furthest(holds, DOWNWARDS)
    high, fails_above = _furthest(holds, UPWARDS)
    return HoldingRange(finding, price, assumed, low * assumed, high * assumed, fails_below, fails_above)


def _furthest(holds: Callable[[float], bool], multiples: Sequence[float]) -> tuple[float, bool]:
    inside = 1.0
    for multiple in multiples:
        try:
            if not holds(multiple):
                return _bisected(holds, inside, multiple), True
        except InputError:
            break
        inside = multiple
    return inside, False


def _bisected(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside


def assumed_prices(machine: Machine) -> dict[str, float]:
    """Those of which a multiple would differ."""
    values = machine.values()
    return {name: values[name] for name in machine.assumed if 0 < values.get(name, 0) < math.inf}


def ranges_of_row(name: str, own: PricedRuns, base: PricedRuns) -> Iterator[HoldingRange]:
    """For each assumed price on which this row's comparison rests, the range over which its verdict stands."""
    for price in assumed_prices(own.machine):
        is_paid = price in own.assumptions or price in base.assumptions
        if price in base.machine.assumed and (is_paid or _rests_on(price, own, base)):
            yield _range_of_row(name, price, own, base)


def _ratio(price: str, multiple: float, own: PricedRuns, base: PricedRuns, problems: int) -> TimeRatio:
    own_s = [own.seconds_with(price, multiple, problem) for problem in range(problems)]
    base_s = [base.seconds_with(price, multiple, problem) for problem in range(problems)]
    return paired_ratio(own_s, base_s)


def _rests_on(price: str, own: PricedRuns, base: PricedRuns) -> bool:
    """Judged on the first problem alone, since most rows rest on nothing."""
    ratio = own.seconds[0] / base.seconds[0]
    notable = min(NOTABLE * ratio, max(NOTABLE_OF_EFFECT * abs(ratio - 1), NEGLIGIBLE))
    try:
        return abs(_ratio(price, 2.0, own, base, problems=1).value - ratio) > notable
    except InputError:
        return False


def _range_of_row(name: str, price: str, own: PricedRuns, base: PricedRuns) -> HoldingRange:
    def ratio(multiple: float) -> TimeRatio:
        return _ratio(price, multiple, own, base, len(own.runs))

    verdict = paired_ratio(own.seconds, base.seconds).verdict
    assumed = own.machine.values()[price]
    found = holding_range(
        f"{name} {CONCLUSIONS[verdict]}", price, assumed, lambda multiple: ratio(multiple).verdict == verdict
    )
    return found._replace(
        ratio_at_low=ratio(found.low / assumed).value, ratio_at_high=ratio(found.high / assumed).value
    )


def ranges_table(ranges: Sequence[HoldingRange]) -> Table:
    rows = []
    for one in ranges:
        low = _end(one.low, math.ceil, one.fails_below)
        high = _end(one.high, math.floor, one.fails_above)
        ratios = (
            "" if math.isnan(one.ratio_at_low) else f"{figure(one.ratio_at_low, 3)} to {figure(one.ratio_at_high, 3)}"
        )
        rows.append([one.finding, one.price, _end(one.assumed, round, False), f"{low} to {high}", ratios])
    header = ["finding", "price", "assumed", "holds from", "time ratio there"]
    return Table("How far each assumed price may be wrong", header, rows, left=2, note=NOTE)


def _end(value: float, inwards: Callable[[float], int], fails_past_it: bool) -> str:
    """To three digits, rounded inwards, so that the range claims nothing that was not found."""
    if value:
        unit = 10.0 ** (math.floor(math.log10(value)) - 2)
        value = inwards(round(value / unit, 9)) * unit
    return f"{value:,.12g}*" if fails_past_it else f"{value:,.12g}"
