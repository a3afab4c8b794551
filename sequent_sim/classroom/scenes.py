"""What the page shows for each schedule and count. Every figure leaves here as text, and every length as a place."""

from collections.abc import Mapping, Sequence

from dplo.foundation.text import counted, percent
from sequent_sim.classroom.curves import axis, place
from sequent_sim.classroom.gantt import Gantt, seconds
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.timeline import TIME_PARTS
from sequent_sim.pages.time_plots import COLOURS
from sequent_sim.prediction.forecast import Forecast, Prediction
from sequent_sim.prediction.timelines import ASSUMPTION
from sequent_sim.prediction.uncertainty import with_range

VERY_SLOW = 1.4  # times the schedule with which the page opens
FIGURES_BEHIND = {  # those of a machine on which a part of the time rests
    "bus": {"bus_bandwidth", "bus_traffic"},
    "fork": {"spawn", "startup", "fork", "reduction", "barrier"},
    "unexplained": {"unexplained"},
    "disk": {"disk_record"},
    "network": {"latency", "bandwidth"},
}


class Scenes:
    def __init__(self, forecasts: Mapping[str, Forecast], counts: Sequence[int], unit: str) -> None:
        self.forecasts = forecasts
        self.charts = {
            (name, one.processors): Gantt(one.timelines[0], unit)
            for name, forecast in forecasts.items()
            for one in forecast
            if one.processors in counts
        }
        self.longest = max(chart.end for chart in self.charts.values())
        breakdowns = [forecasts[name][count].breakdown for name, count in self.charts]
        self.parts = [part for part in TIME_PARTS if any(breakdown.get(part) for breakdown in breakdowns)]

    def legend(self, machine: Machine) -> list[tuple[str, str, bool]]:
        """For each part of the time: its label, its colour in all our plots, and whether its prices are assumed."""
        colours = dict(zip(TIME_PARTS, COLOURS, strict=True))
        assumed = set(machine.assumed)
        return [
            (TIME_PARTS[part], colours[part], bool(assumed & FIGURES_BEHIND.get(part, set()))) for part in self.parts
        ]

    def record(self) -> dict[str, object]:
        scenes: dict[str, dict[int, object]] = {name: {} for name in self.forecasts}
        for name, count in self.charts:
            scenes[name][count] = self._scene(name, count)
        return {"scenes": scenes, "commonAxis": axis(self.longest)}

    def _reach(self, name: str, count: int) -> float:
        """The schedules share one time axis on each count, to be compared. A very slow one has its own."""
        ends = {other: chart.end for (other, its), chart in self.charts.items() if its == count}
        opening = ends[next(iter(self.forecasts))]
        return max(ends[name], *(end for end in ends.values() if end <= VERY_SLOW * opening))

    def _scene(self, name: str, count: int) -> dict[str, object]:
        forecast = self.forecasts[name]
        one = forecast[count]
        chart = self.charts[name, count]
        reach = self._reach(name, count)
        return {
            "title": counted(count, "processor"),
            "figures": figures(one),
            "marks": marks(one, forecast),
            "parts": [_part(one, part) for part in self.parts],
            "chart": chart.record(count),
            "axis": axis(reach),
            "width": place(chart.end, reach),
            "commonWidth": place(chart.end, self.longest),
        }


def figures(one: Prediction) -> dict[str, tuple[str, str]]:
    """Each measure, with its 90% range if it has one."""
    return {
        "parallel_s": (seconds(one.parallel_s), with_range(one.parallel_s, one.parallel_s_range)[1]),
        "overall_speedup": (
            f"{one.overall_speedup:.2f}",
            with_range(one.overall_speedup, one.overall_speedup_range)[1],
        ),
        "cut_speedup": (f"{one.cut_speedup:.2f}", ""),
        "gain": (f"{one.gain:.2f}", ""),
    }


def marks(one: Prediction, forecast: Forecast) -> list[str]:
    """What must be said wherever these figures are shown. The forecast's notes explain each."""
    applies = {
        "extrapolation": one.extrapolation,
        "fitted, not predicted": one.measured_s is not None,
        "cut short": one.cut_short,
        "with rescues": one.rescues > 0,
        "assumed prices": any(note.startswith(ASSUMPTION) for note in forecast.notes),
        "outside the cost model": forecast.outside_fit,
        "misses your times": forecast.fit is not None and not forecast.fit.meets,
    }
    return [mark for mark in applies if applies[mark]]


def _part(one: Prediction, part: str) -> tuple[str, str, float]:
    part_s = one.breakdown.get(part, 0.0)
    sign = "\N{MINUS SIGN}" if part_s < 0 else ""
    size = abs(part_s)
    return sign + seconds(size), sign + percent(size / one.parallel_s), place(part_s, one.parallel_s)
