"""Speed-up and times for any numbers of processors."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from dplo import InputError, Status
from dplo.foundation.arguments import real, whole
from dplo.foundation.text import counted
from sequent_sim.machine.machine import Machine, as_machine, rescue_note
from sequent_sim.machine.machine_file import MAX_PROCESSORS
from sequent_sim.machine.timeline import TIME_PARTS, Timeline, speeds_of
from sequent_sim.prediction.fitting import Fit, described, fit_to, fitted_machine, parts_of, replayed, without_overheads
from sequent_sim.prediction.forecast import Forecast, Prediction
from sequent_sim.prediction.here import HERE, is_host, this_computer
from sequent_sim.prediction.measurements import Measured, Measurement, read_measurements
from sequent_sim.prediction.runs import as_problems
from sequent_sim.prediction.timelines import Timelines, of_1989, of_modern, of_trace
from sequent_sim.prediction.uncertainty import Errors, Ranges, errors_of, likely_range
from vsw import Problem, Trace

BUSY = 0.75  # a slowdown beyond what cores that share a cache or a clock explain
NOT_OPTIONS = "nprocs", "workers", "scheduler"


def predict(
    problem: Problem | Trace | Sequence[Problem | Trace],
    processors: int | str | Iterable[int] = "1-30",
    machine: Machine | str = "wsu",
    *,
    method: str = "1989",
    exact: bool = False,
    deadline: float | None = None,
    measured: Measured | None = None,
    **options: object,
) -> Forecast:
    """Predict a method's time and speed-up on each number of processors, with a 90% range.

    Parameters
    ----------
    problem : vsw.Problem or vsw.Trace, or a list of them
        What to solve. Several give their mean, and their spread widens the ranges.
    processors : int, str or iterable of int
        Counts up to 1,024, as numbers or as in "1-8,16,32". The 1989 method gets one share for each processor.
    machine : Machine or str
        A machine, or anything that `Machine.load` takes. "here" is this computer: the run is timed on one core, and
        replayed with the overheads that real workers are measured to have.
    method : {"1989", "modern"}
        The modern method has no cost model, so it is always timed. It needs `measured`, "here", or a machine from
        `calibrate_host`.
    exact : bool
        Run the 1989 method in full for each count, even where one run can serve for all of them.
    deadline : float, optional
        Seconds. The forecast's `processors_needed` is then the fewest that finish in time.
    measured : str, path, DataFrame or dict, optional
        Your own times of this run: `{processors: seconds}`, or a table with `processors`, `parallel_s` and, if known,
        `cut_parallel_s`. A machine is fitted to them. Of `machine` it keeps only the cost model and the speeds.
    **options
        Those of the method and of its LP solver, by name, and those of the 1989 method's rivals, as in `study`:
        `shares`, `order` and `restart_from`, each a name or your own function, and `chunk`, `bunching`, `multicut` and
        `sample`. Unless `maxcut` is given it rises as needed, and feasibility cuts are turned on if they are needed.

    Returns
    -------
    Forecast
        A `Prediction` for each count. Print it for a table.

    Examples
    --------
    >>> forecast = sequent_sim.predict(vsw.generate("i", 100), [2, 7])
    >>> low, high = forecast[7].parallel_s_range
    >>> low < forecast[7].parallel_s < high, forecast[2].gain < forecast[7].gain
    (True, True)
    >>> forecast = sequent_sim.predict(vsw.generate("i", 100), 16, measured={1: 5.32, 2: 3.66, 4: 2.49})
    >>> round(forecast[16].parallel_s), forecast.fit.meets
    (2, True)
    """
    counts = processor_counts(processors)
    problems = as_problems(problem)
    if deadline is not None and real("deadline", deadline, 0) == 0:
        raise InputError("deadline must be more than 0 seconds")
    if str(method) not in ("1989", "modern"):
        raise InputError(f"method must be 1989 or modern, not {method!r}")
    modern = method == "modern"
    here = machine == HERE
    _check(problems, modern, here, exact, options)
    measurements = () if measured is None else read_measurements(measured)
    original = _machine(machine, 1 if measurements else counts[-1], modern, bool(measurements))
    played_on = without_overheads(original) if measurements else original
    simulated = sorted({*counts, *(one.processors for one in measurements)})

    def timelines(one: Problem | Trace) -> Timelines:
        if isinstance(one, Trace):
            return of_trace(one, simulated, played_on)
        if modern:
            return of_modern(one, simulated, played_on, options)
        return of_1989(one, simulated, played_on, here, exact, options)

    runs = [timelines(one) for one in problems]
    errors = errors_of(original, timed=here or modern)
    if measurements:
        fit, machine, runs = _fitted(runs, simulated, measurements)
        notes = described(fit, "this computer" if here or modern else original.name)
    else:
        fit, machine = None, original
        notes = _on_the_machine(machine, errors, modern, here)
    notes += _on_the_runs(runs, counts[-1], modern)
    if not here:  # on this computer a rescue is timed like any other work
        notes += _on_rescues(runs)

    one_share_s = fmean(run[1].overall_parallel_s for run in runs)
    return Forecast(
        predictions=tuple(_prediction(count, runs, errors, fit) for count in counts),
        machine=machine,
        method="; ".join(dict.fromkeys(run.method for run in runs)),
        one_share_s=one_share_s,
        notes=tuple(dict.fromkeys(notes)),
        outside_fit=any(run.outside_fit for run in runs),
        deadline=deadline,
        gains={count: one_share_s / fmean(run[count].overall_parallel_s for run in runs) for count in _tried(runs)},
        shares=max(run.shares for run in runs),
        fit=fit,
    )


def _machine(given: Machine | str, most_workers: int, modern: bool, is_to_be_fitted: bool) -> Machine:
    if given == HERE:
        return this_computer(most_workers)
    machine = as_machine(given)
    if not modern:
        return machine
    if not (is_host(machine) or is_to_be_fitted):
        raise InputError(
            f"{machine.name} has no model of the modern method: time it with --machine here, or give --measured"
        )
    return machine.replace(master_speed=1.0)  # that corrects the cost model, which a timed run does not use


def _fitted(
    runs: list[Timelines], counts: list[int], measurements: tuple[Measurement, ...]
) -> tuple[Fit, Machine, list[Timelines]]:
    """From runs on a machine without overheads: the fit, its machine, and the same runs on that."""
    alone = [run[1] for run in runs]
    fit = fit_to(measurements, {count: parts_of([run[count] for run in runs], alone) for count in {1, *counts}})
    machine = fitted_machine(alone[0].machine, fit)
    again = []
    for run in runs:
        by_count = {count: replayed(timeline, machine) for count, timeline in run.by_count.items()}
        again.append(replace(run, by_count=by_count))
    return fit, machine, again


def _check(problems: list[Problem | Trace], modern: bool, here: bool, exact: bool, options: dict[str, object]) -> None:
    for name in NOT_OPTIONS:
        if name in options:
            raise InputError(f"{name} is not an option here: give the counts as processors")
    if modern and exact:
        raise InputError("exact belongs to the 1989 method: the modern one has the same shares for every count")
    if not any(isinstance(problem, Trace) for problem in problems):
        return
    if modern:
        raise InputError("a trace holds a run of the 1989 method: give the problem to predict the modern one")
    if here:
        raise InputError("a trace holds counts, and no times: give the problem, or a machine from `calibrate --host`")
    if exact or options:
        name = next(iter(options), "exact")
        raise InputError(f"{name} cannot apply to a trace, which holds a finished run: give the problem")


def processor_counts(given: int | str | Iterable[int]) -> list[int]:
    """The distinct counts in rising order."""
    if isinstance(given, str):
        return sorted({count for piece in given.split(",") for count in _count_or_range(piece)})
    listed = given if isinstance(given, Iterable) else [given]
    counts = {whole("processors", count, 1, MAX_PROCESSORS) for count in listed}
    if not counts:
        raise InputError("processors is empty")
    return sorted(counts)


def _count_or_range(piece: str) -> range:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", piece)
    if not match:
        raise InputError(f"processors must be counts and ranges, as in 1-8,16,32, but has {piece.strip()!r}")
    low = whole("processors", int(match[1]), 1, MAX_PROCESSORS)
    high = whole("processors", int(match[2] or match[1]), 1, MAX_PROCESSORS)
    if low > high:
        raise InputError(f"processors has the range {piece.strip()!r}, which runs backwards")
    return range(low, high + 1)


def _tried(runs: list[Timelines]) -> list[int]:
    """The counts for which every problem has a timeline."""
    counts = {count for run in runs for count in run.by_count}
    return sorted(count for count in counts if all(min(count, run.shares) in run.by_count for run in runs))


def _prediction(count: int, runs: list[Timelines], errors: Errors, fit: Fit | None) -> Prediction:
    """Times are means over the problems and speed-ups are ratios of those means, as in the report."""
    timelines = [run[count] for run in runs]
    alone = [run[1] for run in runs]
    machine = timelines[0].machine
    times = [timeline.overall_parallel_s for timeline in timelines]
    speedups = [timeline.overall_speedup for timeline in timelines]
    parallel = fmean(times)
    sequential = fmean(timeline.overall_sequential_s for timeline in timelines)
    cut_parallel = fmean(timeline.cut_parallel_s for timeline in timelines)
    cut_sequential = fmean(timeline.cut_sequential_s for timeline in timelines)
    speedup = sequential / parallel

    working = max(timeline.processors for timeline in timelines)
    if fit:
        ranges = fit.ranges[count]
    else:
        speedup_error = errors.speedup if working > 1 else 0.0
        ranges = Ranges(likely_range(parallel, errors.time, times), likely_range(speedup, speedup_error, speedups))
    low, high = ranges.speedup
    return Prediction(
        processors=count,
        overall_speedup=speedup,
        cut_speedup=cut_sequential / cut_parallel,
        parallel_s=parallel,
        sequential_s=sequential,
        cut_parallel_s=cut_parallel,
        cut_sequential_s=cut_sequential,
        efficiency=speedup / count,
        gain=fmean(timeline.overall_parallel_s for timeline in alone) / parallel,
        amdahl=sequential / (sequential - cut_sequential + cut_sequential / _power(machine, count)),
        least_speedup=min(speedups),
        most_speedup=max(speedups),
        extrapolation=count > machine.max_processors,
        cut_short=any(timeline.status != Status.OPTIMAL for timeline in timelines + alone),
        breakdown=_mean_breakdown(timelines, alone),
        timelines=tuple(timelines),
        parallel_s_range=_holding(parallel, *ranges.time),
        overall_speedup_range=_holding(speedup, low, min(high, _power(machine, working))),
        rescues=sum(timeline.rescues for timeline in timelines),
        rescue_pivots=sum(timeline.rescue_pivots for timeline in timelines),
        measured_s=fit.measured_s.get(count) if fit else None,
    )


def _holding(value: float, low: float, high: float) -> tuple[float, float]:
    return min(low, value), max(high, value)


def _power(machine: Machine, count: int) -> float:
    """What this many processors could do at best, as a multiple of the first."""
    speeds = speeds_of(machine, count)
    return math.fsum(speeds / speeds[0])


def _mean_breakdown(timelines: list[Timeline], alone: list[Timeline]) -> dict[str, float]:
    each = [many.breakdown(one.cut_sequential_s) for many, one in zip(timelines, alone, strict=True)]
    present = [part for part in TIME_PARTS if any(part in parts for parts in each)]
    return {part: fmean(parts.get(part, 0.0) for parts in each) for part in present}


def _on_rescues(runs: list[Timelines]) -> list[str]:
    """Every count that was simulated bears on some figure, as one processor does on the gain."""
    totals = []
    for count in _tried(runs):
        timelines = [run[count] for run in runs]
        totals.append((sum(one.rescues for one in timelines), sum(one.rescue_pivots for one in timelines)))
    note = rescue_note(*max(totals))
    if len(set(totals)) > 1:
        note += " Those are the most on any number of processors."
    return [note] if note else []


def _on_the_machine(machine: Machine, errors: Errors, modern: bool, here: bool) -> list[str]:
    notes = []
    if here and machine.unexplained > BUSY:
        notes.append(
            f"Side by side, shares took {1 + machine.unexplained:.1f} times as long as alone. If other programs were "
            "running, these figures are for a computer that is just as busy."
        )
    if modern and not here:
        notes.append("The shares were timed on this computer. Of the machine, only its parallel overheads were used.")
    if errors.time == 0:
        notes.append(
            "No errors were measured for this machine, so one problem has no range, and the ranges of several hold "
            "only their spread."
        )
    return notes


def _on_the_runs(runs: list[Timelines], largest: int, modern: bool) -> list[str]:
    notes = [note for run in runs for note in run.notes]
    shares = min(run.shares for run in runs)
    if shares < largest and modern:
        notes.append(f"The method cuts this problem into {counted(shares, 'share')}, so further workers stay idle.")
    elif shares < largest:
        verb = "is" if shares == 1 else "are"
        notes.append(f"There {verb} only {counted(shares, 'scenario')}, so any further processor stays idle.")
    outside = [run for run in runs if run.outside_fit]
    if outside:
        reasons = "; ".join(outside[0].outside_fit)
        notes.append(
            f"This problem lies outside what the cost model was measured on: {reasons}. "
            "Its times may be further out than their ranges say."
        )
    return notes
