"""Fitting a machine to measured times. A run's time is linear in each figure that is fitted."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.foundation.text import counted, figure
from sequent_sim.machine.claims import NO_ORIGINAL
from sequent_sim.machine.doacross import play
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.machine_file import ERRORS, OVERHEADS
from sequent_sim.machine.schedules import FixedShares, Task
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.candidates import Parts, candidates_for
from sequent_sim.prediction.measurements import Measurement
from sequent_sim.prediction.uncertainty import Ranges

NAME = "a machine fitted to the measured times"
MEETS = 0.05  # a fit that misses a count's mean time by more than this does not meet the measurements
DISTINCT = 0.02  # the least singular value at which the measurements still tell some figures apart
NEGLIGIBLE = 1e-4  # the least that the master or the LPs can be fitted to take, as a part of the time
# What a figure must take off the squared misses, in variances of a timing. Of two that do as well, the commoner wins.
THREE_DEVIATIONS = 9.0
WORTH_FITTING = {"unexplained": 25.0, "barrier": 26.0}
MEANINGS = {
    "master_speed": "the master's own speed",
    "fork": "an overhead for each processor",
    "unexplained": "a slowing of shares side by side",
    "barrier": "a fixed overhead",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """How a machine was fitted to measured times.

    Attributes
    ----------
    measurements : tuple
        Each has `processors`, `parallel_s` and `cut_parallel_s`, which may be None.
    figures : dict
        What the measurements determine. `speed` is that of the LPs, as a multiple of the cost model's, and
        `master_speed` the master's, as a multiple of that. The others are figures of a `Machine`.
    misses : dict
        For each measured count, the fitted time over the measured, less 1. Of a count's two times, it is the worse.
    ranges : dict
        For each count that was simulated, the 90% ranges of the time and of the overall speed-up.
    """

    measurements: tuple[Measurement, ...]
    figures: Mapping[str, float]
    misses: Mapping[int, float]
    ranges: Mapping[int, Ranges] = field(repr=False)

    @property
    def meets(self) -> bool:
        """Whether the fitted machine gives every count's measured times to within 5%."""
        return max(map(abs, self.misses.values())) <= MEETS

    @property
    def measured_s(self) -> dict[int, float]:
        """The mean `parallel_s` of each measured count."""
        by_count = itertools.groupby(self.measurements, lambda one: one.processors)
        return {count: fmean(one.parallel_s for one in repeats) for count, repeats in by_count}

    def to_dict(self) -> dict[str, object]:
        """As plain values for JSON."""
        return {
            "measurements": [one._asdict() for one in self.measurements],
            "fitted": dict(self.figures),
            "left_open": [name for name in MEANINGS if name not in self.figures],
            "worst_miss": max(self.misses.values(), key=abs),
            "meets": self.meets,
        }


def without_overheads(machine: Machine) -> Machine:
    """Only the cost model and the processors' relative speeds. Nothing else carries over to a fitted machine."""
    plain = Machine(NAME)
    nothing = {key: getattr(plain, key) for key in (*OVERHEADS, *ERRORS)}
    prices = {**machine.prices, "disk_record": 0.0}
    return dataclasses.replace(machine, name=NAME, prices=prices, sources={}, _original=NO_ORIGINAL, **nothing)


def parts_of(timelines: Sequence[Timeline], alone: Sequence[Timeline]) -> Parts:
    """The mean parts of some problems' runs. `alone` holds their runs with one share."""
    each = []
    for run, one_share in zip(timelines, alone, strict=True):
        seconds = run.breakdown(one_share.cut_sequential_s)
        lps = run.cut_parallel_s, seconds["starts"], seconds["uneven"], run.cut_sequential_s
        each.append((run.master_s, *lps, run.calls, run.processors))
    return Parts(*np.mean(each, axis=0).tolist())


def fit_to(measurements: tuple[Measurement, ...], runs: Mapping[int, Parts]) -> Fit:
    """The speeds and the overheads that explain one problem's times on several numbers of processors."""
    candidates = candidates_for(measurements, runs)
    noise = float(np.median(candidates.noise))
    counts, is_cut, terms = _equations(measurements, runs)
    speeds = {name: terms.pop(name) for name in ("speed", "master_speed")}
    coefficients, misses = fewest_figures({"speed": sum(speeds.values(), np.zeros(len(counts)))}, terms, noise)
    if _are_distinct(list(speeds.values())):
        apart, misses_apart = fewest_figures(speeds, terms, noise)
        # An overhead can hide the LPs altogether. The times then say nothing of their own speed.
        if np.max(apart["speed"] * speeds["speed"]) > 2 * NEGLIGIBLE:
            coefficients, misses = apart, misses_apart

    worst = {}
    for count in sorted(set(counts.tolist())):
        of_each_time = [misses[(counts == count) & (is_cut == cut)] for cut in (False, True)]
        worst[count] = max((float(repeats.mean()) for repeats in of_each_time if len(repeats)), key=abs)
    ranges = {count: candidates.ranges(run) for count, run in runs.items()}
    return Fit(measurements, _figures(coefficients), worst, ranges)


def fewest_figures(
    needed: Mapping[str, Floats], optional: Mapping[str, Floats], noise: float
) -> tuple[dict[str, float], Floats]:
    """The fewest figures that explain some times, by least squares, and the relative miss of each time.

    For each figure, an array holds the part of each time that one unit of it would make. An optional figure is taken
    only if the times tell it from the others, and if it explains more than their relative `noise` could.
    """
    fits = []
    for chosen in _subsets(list(optional)):
        columns = {**needed, **{name: optional[name] for name in chosen}}
        if _are_distinct(list(columns.values())):
            coefficients, misses = _least_squares(columns)
            penalty = sum(WORTH_FITTING.get(name, THREE_DEVIATIONS) for name in chosen)
            fits.append((misses @ misses / noise**2 + penalty, coefficients, misses))
    _, coefficients, misses = min(fits, key=lambda one: one[0])
    return coefficients, misses


def _equations(
    measurements: Sequence[Measurement], runs: Mapping[int, Parts]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """For each time: its count, whether it is `optimality_cut`'s, and the part of it that one of each figure makes."""
    counts = []
    is_cut = []
    rows = []
    for one in measurements:
        run = runs[one.processors]
        is_parallel = run.processors > 1
        in_the_cut = run.cut_s, run.calls * (run.processors - 1), run.cut_s * is_parallel, run.calls * is_parallel
        for cut, seconds in enumerate([one.parallel_s, one.cut_parallel_s]):
            if seconds is not None:
                counts.append(one.processors)
                is_cut.append(cut)
                rows.append(np.divide([0.0 if cut else run.master_s, *in_the_cut], seconds))
    names = "master_speed", "speed", "fork", "unexplained", "barrier"
    return np.array(counts), np.array(is_cut), dict(zip(names, np.transpose(rows), strict=True))


def _subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    for size in range(len(names) + 1):
        yield from itertools.combinations(names, size)


def _are_distinct(columns: list[Floats]) -> bool:
    lengths = np.linalg.norm(columns, axis=1, keepdims=True)
    return bool(lengths.all() and np.linalg.matrix_rank(columns / lengths, tol=DISTINCT) == len(columns))


def _least_squares(columns: Mapping[str, Floats]) -> tuple[dict[str, float], Floats]:
    """The coefficients, none of them negative, and the relative miss of each time."""
    from scipy.optimize import nnls

    A = np.column_stack(list(columns.values()))
    scales = A.max(axis=0)
    parts, _ = nnls(A / scales, np.ones(len(A)))
    coefficients = np.maximum(parts, NEGLIGIBLE) / scales
    return dict(zip(columns, coefficients.tolist(), strict=True)), A @ coefficients - 1


def _figures(coefficients: Mapping[str, float]) -> dict[str, float]:
    slowness = coefficients["speed"]
    figures = {**coefficients, "speed": 1 / slowness}
    if "master_speed" in figures:
        figures["master_speed"] = slowness / coefficients["master_speed"]
    if "unexplained" in figures:
        figures["unexplained"] = coefficients["unexplained"] / slowness
    return figures


def fitted_machine(plain: Machine, fit: Fit) -> Machine:
    """`plain` is the machine without overheads on which the runs were played. Unmeasured counts are extrapolation."""
    figures: dict[str, object] = dict(fit.figures)
    del figures["speed"]
    figures["speeds"] = tuple(speed * fit.figures["speed"] for speed in plain.speeds)
    if "master_speed" in figures:
        figures["master_speed"] = plain.master_speed * fit.figures["master_speed"]
    most = fit.measurements[-1].processors
    sources = dict.fromkeys(figures, f"fitted: to {counted(len(fit.measurements), 'measured run')}")
    return plain.replace(**figures, processors=most, max_processors=most, sources=sources)


def replayed(run: Timeline, machine: Machine) -> Timeline:
    """A run without overheads, played again on its fitted machine. Each LP stays with the processor that solved it."""
    plain = run.machine
    solves = run.spans[run.spans.activity == "master"]
    master = [Task(seconds * plain.speeds[0] * plain.master_speed) for seconds in (solves.end - solves.start).tolist()]
    calls = []
    for seconds, sizes in zip((run.share_s * plain.speeds[0]).tolist(), run.share_sizes.tolist(), strict=True):
        calls.append([[Task(share_s, scenarios=size)] for share_s, size in zip(seconds, sizes, strict=True)])
    timeline = play(machine, master, FixedShares(calls), 0, run.status)
    unchanged = {name: getattr(run, name) for name in ("self_scheduled", "rescues", "rescue_pivots")}
    return dataclasses.replace(timeline, **unchanged)


def described(fit: Fit, original: str) -> list[str]:
    """What was fitted, what was left open, and whether the model meets the times. `original` lent the cost model."""
    figures = fit.figures
    speed = figures["speed"]
    if "master_speed" in figures:
        master = figure(speed * figures["master_speed"], 3)
        phrases = [f"the LPs run {figure(speed, 3)} times and the master {master} times as fast as on {original}"]
    else:
        phrases = [f"the whole run is {figure(speed, 3)} times as fast as on {original}"]
    if "fork" in figures:
        phrases.append(f"each further processor adds {figure(figures['fork'], 3)} s to a call")
    if "unexplained" in figures:
        phrases.append(f"shares run {figures['unexplained']:.1%} slower side by side")
    if "barrier" in figures:
        phrases.append(f"running in parallel adds {figure(figures['barrier'], 3)} s to a call")
    left_open = [meaning for name, meaning in MEANINGS.items() if name not in figures]
    sentences = [
        f"Fitted to {counted(len(fit.measurements), 'measured run')}: {'; '.join(phrases)}.",
        f"Left open, and so only in the ranges: {', '.join([*left_open, 'limits that only more processors meet'])}.",
    ]
    if not fit.meets:
        count = max(fit.misses, key=lambda count: abs(fit.misses[count]))
        sentences.append(
            f"The model cannot meet the measurements: it misses by {fit.misses[count]:+.0%} on "
            f"{counted(count, 'processor')}. Check that they are of this problem and method, on an idle machine. "
            "Until then, do not trust these figures."
        )
    return sentences
