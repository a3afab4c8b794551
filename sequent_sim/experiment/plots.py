"""Plots of an experiment. The part that was used in the fit has hollow marks, and the others filled ones."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dplo import InputError
from dplo.foundation.plotting import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALE,
    PURPLE,
    axes,
    legend_above,
    plain_log_ticks,
    whole_ticks,
)
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.experiment.tables import role
from sequent_sim.machine.counts import Tally, recourse_counts
from sequent_sim.machine.machine import Machine
from sequent_sim.pages.time_plots import expect, stack_by_count, stack_by_row
from sequent_sim.paper.accuracy import FIGURES, miss
from sequent_sim.paper.published import PARTS, SCENARIOS, TRAINING, Case, Row, published_row
from sequent_sim.prediction.predicting import predict
from vsw import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARKS = {"a": ("o", INK), "b": ("s", ORANGE), "c": ("^", GREEN), "d": ("D", BLUE)}
CURVES = dict(zip(SCENARIOS, [(ORANGE, ":"), (PURPLE, "--"), (BLUE, "-")], strict=True))
OFFSETS = dict(zip(PARTS, (-0.27, -0.09, 0.09, 0.27), strict=True))  # which keep the parts' marks apart
LINEAR_ERRORS = 40  # per cent; an axis that must reach past 100 is logarithmic from here
PROCESSORS_DRAWN = range(1, 25)  # every one, since the remainder makes the curves jagged
SAME_PROBLEMS = {"a": "ad", "b": "b", "c": "c", "d": "ad"}
TYPICAL_K = 1000  # at which both the master and the shares show in a chart


def plot_agreement(experiment: Experiment, figure: str = "overall_speedup", ax: "Axes | None" = None) -> "Axes":
    """Draw one of our figures against the published one, with a mark for each case.

    Parameters
    ----------
    experiment : Experiment
        What `reproduce` or `Experiment.load` returns.
    figure : {"overall_speedup", "cut_speedup", "seconds_per_call", "master_per_call"}
        The speed-up of the whole run or of `optimality_cut`, or the seconds that it or the master takes in one call.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(experiment, Experiment)
    if figure not in FIGURES:
        raise InputError(f"figure must be one of {', '.join(FIGURES)}, not {figure!r}")
    ax = axes(ax, f"published {FIGURES[figure]}", "ours, simulated")
    values = []
    for part, own in _by_part(experiment.rows).items():
        theirs = [getattr(published_row(row.case), figure) for row in own]
        ours = [getattr(row, figure) for row in own]
        _mark(ax, theirs, ours, part)
        values += theirs + ours
    ends = [0.9 * min(values), 1.1 * max(values)]
    scale = "linear" if figure.endswith("speedup") else "log"
    ax.plot(ends, ends, color=INK, lw=0.8, zorder=1)
    ax.set(xscale=scale, yscale=scale, xlim=ends, ylim=ends)
    if scale == "log":
        plain_log_ticks(ax.xaxis)
        plain_log_ticks(ax.yaxis)
    ax.grid(color=PALE)
    legend_above(ax)
    return ax


def plot_errors(experiment: Experiment, ax: "Axes | None" = None) -> "Axes":
    """Draw each case's relative error against the published one, figure by figure.

    Parameters
    ----------
    experiment : Experiment
        What `reproduce` or `Experiment.load` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(experiment, Experiment)
    ax = axes(ax, "error against the published figure, %", "")
    for part, own in _by_part(experiment.rows).items():
        misses = [100 * miss(row, figure) for figure in FIGURES for row in own]
        places = [place + OFFSETS[part] for place in range(len(FIGURES)) for _ in own]
        _mark(ax, misses, places, part)
    labels = [name.replace(" seconds", "\nseconds").replace(" speed", "\nspeed") for name in FIGURES.values()]
    ax.set_yticks(range(len(FIGURES)), labels)
    ax.invert_yaxis()
    if ax.get_xlim()[1] > 100:  # the worst misses would squeeze all else together
        ax.set_xscale("symlog", linthresh=LINEAR_ERRORS, linscale=1.5)
        ax.set_xticks([-40, 0, 40, 100, 300], ["−40", "0", "40", "100", "300"])
        ax.set(xlim=(min(-45, ax.dataLim.x0 - 5), 1.3 * max(300, ax.dataLim.x1)))
        ax.set_xlabel(f"error, % (logarithmic past {LINEAR_ERRORS})")
    ax.axvline(0, color=INK, lw=0.8, zorder=1)
    ax.grid(axis="x", color=PALE)
    legend_above(ax, columns=1)
    return ax


def plot_curves(experiment: Experiment, size: str = "i", ax: "Axes | None" = None) -> "Axes":
    """Draw the overall speed-up that our runs predict for 1 to 24 processors, with the report's points on it.

    Parameters
    ----------
    experiment : Experiment
        What `reproduce` or `Experiment.load` returns.
    size : {"i", "ii", "iii", "iv"}
        The size of the problems. Each of its numbers of scenarios gets a curve.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(experiment, Experiment)
    cases = [case for case in experiment.traces if case.size == size]
    if not cases:
        raise InputError(f"the experiment has no case of size {size!r}")
    part = cases[0].part
    cases = [case for case in cases if case.part == part]

    ax = axes(ax, "processors", f"overall speed-up, part ({part}), size ({size})")
    for case in cases:
        colour, dashes = CURVES[case.K]
        forecast = predict(experiment.traces[case], PROCESSORS_DRAWN, experiment.machine)
        speedups = [one.overall_speedup for one in forecast]
        ax.plot(PROCESSORS_DRAWN, speedups, color=colour, ls=dashes, lw=2, label=f"ours, K={case.K:,}")
    for other in SAME_PROBLEMS[part]:
        for case in cases:
            row = published_row(case._replace(part=other))
            _mark(ax, [row.nprocs], [row.overall_speedup], other, CURVES[case.K][0], label="_unlisted")
        _mark(ax, [], [], other, INK, label=f"published ({other}),\n{role(other)}")
    ax.set(xlim=(0, None), ylim=(0, 1.08 * ax.dataLim.y1))
    ax.grid(color=PALE)
    whole_ticks(ax.xaxis)
    legend_above(ax)
    return ax


def plot_causes(experiment: Experiment, case: Case, ax: "Axes | None" = None) -> "Axes":
    """What the parallel time of one case is spent on, for each number of processors."""
    forecast = predict(experiment.traces[case], PROCESSORS_DRAWN, experiment.machine)
    return stack_by_count({one.processors: one.breakdown for one in forecast}, experiment.machine.max_processors, ax)


def plot_restarts(experiment: Experiment, ax: "Axes | None" = None) -> "Axes":
    """What a mean restart spends its time on, with a bar for each size."""
    rows = {}
    for size in dict.fromkeys(case.size for case in experiment.traces):
        case = typical(case for case in experiment.traces if case.size == size)
        seconds = restart_seconds(experiment.traces[case], experiment.machine)
        rows[f"({size}), K={case.K:,}: {sum(seconds.values()):.2g} s"] = seconds
    activities = {activity: activity for seconds in rows.values() for activity in seconds}
    ax = stack_by_row(rows, "a restart's time", activities, ax)
    ax.set_xlim(0, 100)
    return ax


def restart_seconds(traces: Sequence[Trace], machine: Machine) -> dict[str, float]:
    """For each activity, the mean over all LPs but each share's first, which starts from scratch."""
    counts = np.concatenate([recourse_counts(trace).ravel() for trace in traces])
    restarts = counts[counts["from_scratch"] == 0]
    shape = Tally.of(traces[0]).lp_shape  # a case's problems have the same shapes, but for a few nonzeros of T
    by_activity = machine.activity_seconds(restarts, shape)
    return {activity: float(seconds.mean()) for activity, seconds in by_activity.items() if seconds.any()}


def typical(cases: Iterable[Case]) -> Case:
    """The first with the typical K, or else the first."""
    return min(cases, key=lambda case: case.K != TYPICAL_K)


def _by_part(rows: Sequence[Row]) -> dict[str, list[Row]]:
    parts = dict.fromkeys(row.part for row in rows)
    return {part: [row for row in rows if row.part == part] for part in parts}


def _mark(ax: "Axes", x: Sequence[float], y: Sequence[float], part: str, colour: str = "", label: str = "") -> None:
    marker, own_colour = MARKS[part]
    colour = colour or own_colour
    fill = "none" if part == TRAINING else colour
    label = label or f"({part}), {role(part)}"
    ax.plot(x, y, ls="", marker=marker, ms=5.5, color=colour, mfc=fill, alpha=0.85, label=label)
