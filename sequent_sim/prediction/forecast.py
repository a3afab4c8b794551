"""What `predict` hands back, as a table, as JSON and as CSV."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from dplo.foundation.console import table
from dplo.foundation.files import FilePath, write_csv
from dplo.foundation.text import counted
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.timeline import RARE_PARTS, TIME_PARTS, WIDTH, Timeline
from sequent_sim.prediction.fitting import Fit
from sequent_sim.prediction.uncertainty import beside, supported, with_range

VERSION = 1
WORTHWHILE = 0.25  # a further processor pays if it adds this much to the gain
COLUMNS = (
    "processors",
    "overall_speedup",
    "cut_speedup",
    "parallel_s",
    "sequential_s",
    "cut_parallel_s",
    "cut_sequential_s",
    "efficiency",
    "gain",
    "amdahl",
    "least_speedup",
    "most_speedup",
    "extrapolation",
    "cut_short",
)


@dataclass(frozen=True, eq=False)
class Prediction:
    """The figures for one number of processors, in the machine's seconds.

    Attributes
    ----------
    processors : int
        Their number.
    overall_speedup, cut_speedup : float
        The report's speed-ups: the same shares on one processor, over the parallel time. The first is of the whole run,
        and the second of `optimality_cut` alone.
    parallel_s, sequential_s : float
        The time of the whole run in parallel, and of the same shares on one processor.
    cut_parallel_s, cut_sequential_s : float
        The parts of those that are spent in `optimality_cut`.
    efficiency : float
        The overall speed-up for each processor.
    gain : float
        The time of one share on one processor, over the parallel time. It is what a user really gets.
    amdahl : float
        The overall speed-up if `optimality_cut` divided perfectly and the master stayed serial.
    least_speedup, most_speedup : float
        The extremes of the overall speed-up over the problems.
    extrapolation : bool
        Whether the count is beyond the machine's `max_processors`.
    cut_short : bool
        Whether a run ended at a limit, before the optimum.
    breakdown : dict
        Seconds that add up to `parallel_s`, as `Timeline.breakdown` explains.
    timelines : tuple of Timeline
        One for each problem.
    parallel_s_range, overall_speedup_range : (float, float)
        90% ranges, from the model's measured errors and the spread over the problems, or else from what your measured
        times leave open.
    rescues, rescue_pivots : int
        The rescues whose work is in these times, and their pivots, over all the problems. DPLO made none.
    measured_s : float or None
        Your own time on this count. If there is one, these figures were fitted to it, and are no prediction.
    """

    processors: int
    overall_speedup: float
    cut_speedup: float
    parallel_s: float
    sequential_s: float
    cut_parallel_s: float
    cut_sequential_s: float
    efficiency: float
    gain: float
    amdahl: float
    least_speedup: float
    most_speedup: float
    extrapolation: bool
    cut_short: bool
    breakdown: dict[str, float]
    timelines: tuple[Timeline, ...] = field(repr=False)
    parallel_s_range: tuple[float, float]
    overall_speedup_range: tuple[float, float]
    rescues: int
    rescue_pivots: int
    measured_s: float | None = None

    def __repr__(self) -> str:
        title = ", ".join([counted(self.processors, "processor"), *_flags(self)])
        seconds = _with_range(self.parallel_s, self.parallel_s_range)
        speedup = _with_range(self.overall_speedup, self.overall_speedup_range)
        return f"<Prediction for {title}: {seconds} s, speed-up {speedup}, gain {_like_the_speedup(self, self.gain)}>"


@dataclass(frozen=True, eq=False)
class Forecast:
    """The predictions for each count, which `forecast[7]` picks by count. Print it for a table.

    Attributes
    ----------
    predictions : tuple of Prediction
        One for each count that was asked for, in rising order.
    machine : Machine
        What they are for. For "here", it holds the overheads that were measured.
    method : str
        What ran, and how each count's work was found.
    one_share_s : float
        The time of one share on one processor.
    notes : tuple of str
        What the figures rest on.
    outside_fit : bool
        Whether a problem lies outside what the cost model was measured on. A note then says how.
    deadline : float or None
        The seconds within which the run should end.
    gains : dict
        The gain at each count that was simulated. With few shares, that is every count that has work.
    shares : int or None
        The most processors that the problem can keep busy.
    fit : Fit or None
        With measured times: the `measurements`, the fitted `figures`, the `misses`, and whether the model `meets` them.
    """

    predictions: tuple[Prediction, ...]
    machine: Machine
    method: str
    one_share_s: float
    notes: tuple[str, ...]
    outside_fit: bool = False
    deadline: float | None = None
    gains: Mapping[int, float] = field(default_factory=dict)
    shares: int | None = None
    fit: Fit | None = None

    def __iter__(self) -> Iterator[Prediction]:
        return iter(self.predictions)

    def __getitem__(self, processors: int) -> Prediction:
        return {prediction.processors: prediction for prediction in self}[processors]

    @property
    def stops_paying(self) -> int | None:
        """The count past which no larger one adds 0.25 to the gain for each further processor.

        None unless the counts show it: the count on each side of it must have been simulated too.
        """
        gains = self._gains
        best = max(gains, key=lambda count: gains[count] - WORTHWHILE * count)
        neighbours = {max(best - 1, 1), min(best + 1, self.shares or best + 1)}
        if best > self.predictions[-1].processors or not neighbours <= gains.keys():
            return None
        return best

    @property
    def _gains(self) -> Mapping[int, float]:
        return self.gains or {1: 1.0} | {one.processors: one.gain for one in self}

    @property
    def processors_needed(self) -> int | None:
        """The fewest of the counts whose time meets the `deadline`, or None. A measured time overrules a fitted one."""
        return next((one.processors for one in self if _seconds(one) <= (self.deadline or 0)), None)

    @property
    def processors_to_be_safe(self) -> int | None:
        """As `processors_needed`, but the whole range of the time must meet the deadline. None if it has no range."""
        if not self._has_ranges:
            return None
        longest = {one.processors: max(one.parallel_s_range[1], _seconds(one)) for one in self}
        return next((count for count, seconds in longest.items() if seconds <= (self.deadline or 0)), None)

    @property
    def processors_too_slow(self) -> list[int]:
        """The counts above `processors_needed` that miss the deadline all the same."""
        needed = self.processors_needed or math.inf
        return [one.processors for one in self if one.processors > needed and _seconds(one) > (self.deadline or 0)]

    @property
    def _has_ranges(self) -> bool:
        return any(low < high for low, high in (one.parallel_s_range for one in self))

    def to_dict(self) -> dict[str, object]:
        """Everything but the timelines, as plain values for JSON."""
        return {
            "version": VERSION,
            "method": self.method,
            "machine": self.machine.name,
            "assumed": self.machine.assumed,
            "status": "limit" if any(prediction.cut_short for prediction in self) else "optimal",
            "cuts": [timeline.calls - 1 for timeline in self.predictions[0].timelines],
            "one_share_s": self.one_share_s,
            "stops_paying": self.stops_paying,
            "notes": list(self.notes),
            "predictions": [_as_dict(one) for one in self],
            "outside_fit": self.outside_fit,
            "deadline": self.deadline,
            "processors_needed": self.processors_needed,
            "processors_to_be_safe": self.processors_to_be_safe,
            "processors_too_slow": self.processors_too_slow,
            "fit": self.fit.to_dict() if self.fit else None,
        }

    def save_csv(self, path: FilePath) -> None:
        """Write a row for each count. The breakdown's seconds take a column each.

        Parameters
        ----------
        path : str or path
            The file, which is written atomically.
        """
        rows = [self._row(one) for one in self]
        write_csv(path, list(rows[0]), (list(row.values()) for row in rows))

    def _row(self, one: Prediction) -> dict[str, object]:
        row = {name: getattr(one, name) for name in COLUMNS}
        row |= {f"{part}_s": one.breakdown[part] for part in TIME_PARTS if part not in RARE_PARTS}
        row |= {"method": self.method, "machine": self.machine.name, "notes": " ".join(self.notes), "version": VERSION}
        row["parallel_s_low"], row["parallel_s_high"] = one.parallel_s_range
        row["overall_speedup_low"], row["overall_speedup_high"] = one.overall_speedup_range
        row |= {f"{part}_s": one.breakdown.get(part, 0.0) for part in RARE_PARTS}
        row |= {"outside_fit": self.outside_fit, "rescues": one.rescues, "rescue_pivots": one.rescue_pivots}
        return row | {"fitted": one.measured_s is not None, "measured_s": one.measured_s}

    def breakdown_table(self) -> str:
        """Where the parallel time goes at each count, in percentages."""
        parts = [part for part in TIME_PARTS if any(part in one.breakdown for one in self)]
        rows = [[one.processors, *(_percentage(one, part) for part in parts)] for one in self]
        legend = "; ".join(f"{part}: {TIME_PARTS[part]}" for part in parts if part not in ("useful", "bus"))
        if self.machine.assumed:
            legend += f". Assumed figures of this machine: {', '.join(self.machine.assumed)}."
        return f"{table(['processors', *parts], rows, left=0)}\n{textwrap.fill(legend, WIDTH)}"

    def __repr__(self) -> str:
        title = f"Predicted for {self.machine.name}"
        problems = len(self.predictions[0].timelines)
        if problems > 1:
            title += f", as means over {problems} problems"
        header = ["processors", "parallel s", "90% range", "speed-up", "90% range", "sequential s", "cut speed-up"]
        rows = [_cells(one, self.deadline) for one in self]
        figures = table([*header, "efficiency", "gain", "Amdahl", ""], rows, left=0)
        sentences = [*self._on_the_deadline(), *self._on_paying(), *self.notes]
        wrapped = [textwrap.fill(sentence, WIDTH, break_on_hyphens=False) for sentence in sentences]
        return "\n".join([title, f"Method: {self.method}", figures, *wrapped])

    def _on_the_deadline(self) -> Iterator[str]:
        if self.deadline is None:
            return
        within = f"within {self.deadline:,.15g} s"
        needed = self.processors_needed
        safe = self.processors_to_be_safe
        if needed is None:
            fastest = min(self, key=_seconds)
            seconds, _ = with_range(fastest.parallel_s, fastest.parallel_s_range, self.deadline)
            if fastest.measured_s is not None:
                seconds = beside(fastest.measured_s, self.deadline)
            yield f"None of these counts finishes {within}. The fastest is {fastest.processors}, at about {seconds} s."
            return
        asked = {one.processors for one in self}
        if asked.issuperset(range(1, needed)):
            yield f"To finish {within} you need {counted(needed, 'processor')}."
        else:
            yield f"To finish {within}, {needed} processors are enough. Fewer may do: 1-{needed} would show that."
        if too_slow := self.processors_too_slow:
            yield f"More processors can be slower: {_listed(too_slow)} would miss that deadline."
        if not self._has_ranges:
            return
        if safe is None:
            yield "But the 90% range of every count reaches past that deadline."
        elif safe != needed:
            yield f"With {safe}, the whole 90% range meets that deadline."

    def _on_paying(self) -> Iterator[str]:
        largest = self.predictions[-1].processors
        useful = min(largest, self.shares or largest)
        has_gaps = any(count not in self._gains for count in range(1, useful + 1))
        if self.stops_paying is not None:
            yield (
                f"More processors stop paying past {self.stops_paying}: from there to any larger count that was "
                f"tried, they add under {WORTHWHILE} each to the gain."
            )
            if has_gaps:
                yield f"That compares only 1 and the counts above; 1-{useful} may show a better place to stop."
            if self.fit and self.stops_paying >= self.machine.max_processors:
                yield "Your measurements end before that, so an overhead that they leave open may bring it lower."
        elif has_gaps:
            yield f"These counts are too far apart to show the best place to stop; 1-{useful} may show it."
        elif largest > 1:
            yield f"The best place to stop may lie beyond {largest} processors, the most that were asked for."
        if any(self.machine.processors < one.processors <= self.machine.max_processors for one in self):
            yield f"This machine has {self.machine.processors} processors; it could hold {self.machine.max_processors}."


def _seconds(one: Prediction) -> float:
    return one.parallel_s if one.measured_s is None else one.measured_s


def _listed(counts: list[int]) -> str:
    """As in "5, 7-9"."""
    firsts = [count for count in counts if count - 1 not in counts]
    lasts = [count for count in counts if count + 1 not in counts]
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))


def _as_dict(one: Prediction) -> dict[str, object]:
    figures = {name: getattr(one, name) for name in (*COLUMNS, "breakdown", "rescues", "rescue_pivots")}
    figures |= {"fitted": one.measured_s is not None, "measured_s": one.measured_s}
    return figures | {name: list(getattr(one, name)) for name in ("parallel_s_range", "overall_speedup_range")}


def _cells(one: Prediction, deadline: float | None) -> list[str]:
    speedup, speedups = with_range(one.overall_speedup, one.overall_speedup_range)
    return [
        str(one.processors),
        *with_range(one.parallel_s, one.parallel_s_range, deadline),
        speedup if speedups else f"{one.overall_speedup:.2f}",
        speedups,
        supported(one.sequential_s, one.parallel_s_range, like=one.parallel_s),
        _like_the_speedup(one, one.cut_speedup),
        f"{one.efficiency:.0%}",
        _like_the_speedup(one, one.gain),
        _like_the_speedup(one, one.amdahl),
        ", ".join(_flags(one, deadline)),
    ]


def _like_the_speedup(one: Prediction, ratio: float) -> str:
    low, high = one.overall_speedup_range
    return f"{ratio:.2f}" if math.isclose(low, high) else supported(ratio, (low, high), like=one.overall_speedup)


def _with_range(value: float, limits: tuple[float, float]) -> str:
    text, between = with_range(value, limits)
    return f"{text} ({between})" if between else text


def _percentage(one: Prediction, part: str) -> str:
    return f"{one.breakdown.get(part, 0.0) / one.parallel_s:z.0%}"


def _flags(one: Prediction, deadline: float | None = None) -> list[str]:
    flags = {"extrapolation": one.extrapolation, "cut short": one.cut_short, "with rescues": one.rescues > 0}
    fitted = [] if one.measured_s is None else [f"fitted to {beside(one.measured_s, deadline)} s"]
    return fitted + [flag for flag, applies in flags.items() if applies]
