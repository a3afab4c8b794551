"""The page's curves against the number of processors, with the measurements that belong beside them.

A place on an axis is a percentage of its length.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sequent_sim.ideas.method import Method
from sequent_sim.machine.machine import Machine
from sequent_sim.paper.published import Row, published
from sequent_sim.prediction.forecast import Forecast, Prediction
from vsw import GeneratedProblem, Problem, Recipe, Trace

WIDE_RANGE = 64  # more processors than this get a logarithmic axis


class Measure(NamedTuple):
    """A figure of a `Prediction`, and those that are drawn with it."""

    label: str
    meaning: str
    limits: Callable[[Prediction], tuple[float, float]] | None = None
    bound: str | None = None
    is_published: bool = False


MEASURES = {
    "parallel_s": Measure("time", "Simulated seconds for the whole run", limits=lambda one: one.parallel_s_range),
    "overall_speedup": Measure(
        "speed-up",
        "How much faster than the same shares on one processor",
        limits=lambda one: one.overall_speedup_range,
        bound="amdahl",
        is_published=True,
    ),
    "cut_speedup": Measure("LPs alone", "The speed-up of the calls, without the master", is_published=True),
    "gain": Measure("gain", "How much faster than one share on one processor"),
}


class Point(NamedTuple):
    """A time or a speed-up that somebody measured."""

    processors: int
    value: float
    label: str


def rows_of_1989(problems: Sequence[Problem | Trace], machine: Machine, options: Mapping[str, object]) -> list[Row]:
    """The report's rows for problems of this recipe, if the machine and the method's `options` are theirs."""
    if machine not in (Machine.load("wsu"), Machine.load("argonne")):
        return []
    if replace(Method().changed(options), maxcut_fixed=False) != Method():
        return []

    def is_of(row: Row, problem: Problem | Trace) -> bool:
        if not isinstance(problem, GeneratedProblem):
            return False
        return problem.recipe == Recipe.preset(row.size, row.K, row.part, instance=problem.recipe.instance)

    return [row for row in published() if all(is_of(row, problem) for problem in problems)]


def ticks(reach: float, most: int = 6) -> list[float]:
    """Round numbers from 0 up to `reach`."""
    power = 10.0 ** math.floor(math.log10(reach / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= reach)
    return [step * number for number in range(math.floor(reach / step) + 1)]


def axis(reach: float) -> list[tuple[float, str]]:
    """The place and the label of each tick."""
    return [(place(tick, reach), f"{tick:,.10g}") for tick in ticks(reach)]


def place(value: float, reach: float) -> float:
    return round(100 * value / reach, 2)


class Curves:
    """One for each measure and schedule. The first forecast has every count."""

    def __init__(self, forecasts: Mapping[str, Forecast], counts: list[int], rows: Sequence[Row]) -> None:
        self.first = next(iter(forecasts.values()))
        self.shown = {name: [one for one in each if one.processors in counts] for name, each in forecasts.items()}
        self.counts = counts
        self.rows = rows
        timed = self.first.fit.measured_s if self.first.fit else {}
        self.timed = [Point(count, seconds, "") for count, seconds in timed.items()]
        self.widest = max(2, counts[-1], *timed, *(row.nprocs for row in rows))

    def across(self, count: float) -> float:
        if self.widest > WIDE_RANGE:
            return place(math.log(count), math.log(self.widest))
        return place(count, self.widest)

    def record(self) -> dict[str, object]:
        if self.widest > WIDE_RANGE:
            marked = [4**power for power in range(6) if 4**power <= self.widest]
        else:
            marked = [int(tick) for tick in ticks(self.widest, most=min(7, self.widest)) if tick]
        largest = self.first.machine.max_processors
        return {
            "across": [(self.across(count), f"{count:,}") for count in marked],
            "extrapolation": self.across(largest) if largest < self.counts[-1] else None,
            "measures": {key: self._measure(key, measure) for key, measure in MEASURES.items()},
        }

    def _measure(self, key: str, measure: Measure) -> dict[str, object]:
        points = self.timed if key == "parallel_s" else []
        if measure.is_published:
            points = [Point(row.nprocs, getattr(row, key), f"{getattr(row, key):.2f}") for row in self.rows]

        def heights(one: Prediction) -> list[float]:
            """The figure itself, then its range and its bound, if it has them."""
            values = [getattr(one, key)]
            if measure.limits:
                values += measure.limits(one)
            if measure.bound:
                values.append(getattr(one, measure.bound))
            return values

        highest = max(max(heights(one)) for each in self.shown.values() for one in each)
        reach = 1.05 * max([highest, *(point.value for point in points)])
        lines = {}
        for name, each in self.shown.items():
            lines[name] = {
                one.processors: [self.across(one.processors), *(place(value, reach) for value in heights(one))]
                for one in each
            }
        return {
            "meaning": measure.meaning,
            "up": axis(reach),
            "lines": lines,
            "points": [(self.across(one.processors), place(one.value, reach), one.label) for one in points],
            "source": "measured in 1989, under “last”" if measure.is_published else "your times",
        }
