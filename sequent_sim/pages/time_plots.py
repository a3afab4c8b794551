"""Plots of where a run's time goes: processor by processor, and cause by cause."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dplo import InputError
from dplo.foundation.plotting import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LINE_HEIGHT,
    ORANGE,
    PALE,
    PURPLE,
    RED,
    SKY,
    SMALL_TEXT,
    YELLOW,
    axes,
    height_of_rows,
    legend_above,
    name_rows,
    thinned,
    whole_ticks,
)
from sequent_sim.machine.timeline import TIME_PARTS, Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Seconds = Mapping[str, float]  # by cause

COLOURS = BLUE, ORANGE, PURPLE, SKY, GREEN, RED, YELLOW, GREY, INK, "#882255", "#999933"  # the last two are Paul Tol's
GANTT_BARS = {
    "master": (["master"], ORANGE),
    "scenarios' LPs": (["share"], BLUE),
    "disk": (["disk"], INK),
    "fork and barrier": (["fork", "reduction", "barrier"], YELLOW),
}
BAR = 0.8  # the thickness of a bar, where rows are 1 apart
MOST_TICKS = 12


def plot_gantt(timeline: Timeline, ax: "Axes | None" = None, until: float = 0.0) -> "Axes":
    """Draw what each processor does as time passes, and when it only waits.

    Parameters
    ----------
    timeline : Timeline
        What `simulate` returns, or one of the `timelines` of a prediction or a finding.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    until : float
        The time axis reaches at least this far, so that two charts can share a scale.

    Examples
    --------
    >>> trace = vsw.solve(vsw.generate("i", 27), "1989").trace
    >>> sequent_sim.plot_gantt(sequent_sim.simulate(trace)).get_xlabel()
    'simulated seconds'
    """
    expect(timeline, Timeline)
    ax = axes(ax, "simulated seconds", "processor")
    ax.barh(range(timeline.processors), timeline.overall_parallel_s, BAR, color=PALE, label="waiting")
    for label, (activities, colour) in GANTT_BARS.items():
        spans = timeline.spans[np.isin(timeline.spans.activity, activities)]
        if len(spans):
            ax.barh(spans["processor"], spans["end"] - spans["start"], BAR, spans["start"], color=colour, label=label)
    ax.set(xlim=(0, max(until, timeline.overall_parallel_s)), ylim=(timeline.processors - 0.5, -0.5))
    ax.locator_params(axis="x", nbins=5)
    whole_ticks(ax.yaxis)
    note_rescues(ax, timeline.rescue_pivots)
    legend_above(ax)
    return ax


def stack_by_count(breakdowns: Mapping[int, Seconds], max_processors: int, ax: "Axes | None" = None) -> "Axes":
    """A column for each number of processors. Those past `max_processors` are shaded."""
    ax = axes(ax, "processors", "% of the parallel time")
    _stack(ax, list(breakdowns.values()), TIME_PARTS, upright=True)
    counts = list(breakdowns)
    ticks = thinned(len(counts), MOST_TICKS)
    ax.set_xticks(ticks, [str(counts[place]) for place in ticks], rotation=90 if max(counts) >= 100 else 0)
    middle = (len(counts) - 1) / 2
    half_width = max(middle + BAR, 2)  # or a lone column would fill the plot
    ax.set_xlim(middle - half_width, middle + half_width)
    beyond = [place for place, count in enumerate(counts) if count > max_processors]
    if beyond:
        ax.axvspan(beyond[0] - 0.5, beyond[-1] + 0.5, color=PALE, zorder=0, label="extrapolation")
    legend_above(ax)
    return ax


def stack_by_row(
    rows: Mapping[str, Seconds], whole: str, labels: Mapping[str, str] = TIME_PARTS, ax: "Axes | None" = None
) -> "Axes":
    """A bar for each named row, split into the parts that `labels` names. `whole` says what they add up to."""
    parts = {part for seconds in rows.values() for part in seconds if seconds[part]}
    axis_and_legend = 0.9 + 1.2 * LINE_HEIGHT * len(parts)
    ax = axes(ax, f"% of {whole}", "", axis_and_legend + height_of_rows(list(rows)))
    _stack(ax, list(rows.values()), labels, upright=False)
    name_rows(ax, list(rows))
    legend_above(ax, columns=1)
    return ax


def note_rescues(ax: "Axes", pivots: float) -> None:
    """A plot may travel without its page, so it says itself if it prices work that DPLO would not have done."""
    if pivots:
        ax.set_xlabel(f"{ax.get_xlabel()}\n(includes the pivots of rescues)", fontsize=SMALL_TEXT)


def expect(subject: object, *kinds: type) -> None:
    if not isinstance(subject, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"this plot takes one {names}, not {type(subject).__name__}")


def _stack(ax: "Axes", bars: Sequence[Seconds], labels: Mapping[str, str], upright: bool) -> None:
    """Each bar's parts as percentages of its sum. A negative part lies on the other side of zero."""
    seconds = np.array([[bar.get(part, 0.0) for part in labels] for bar in bars])
    percentages = 100 * seconds / seconds.sum(axis=1, keepdims=True)
    draw = ax.bar if upright else ax.barh
    above = np.zeros(len(bars))
    below = np.zeros(len(bars))
    for label, sizes, colour in zip(labels.values(), percentages.T, itertools.cycle(COLOURS)):
        if sizes.any():
            starts = np.where(sizes < 0, below, above)
            draw(range(len(bars)), sizes, BAR, starts, color=colour, label=label)
            above += sizes.clip(min=0)
            below += sizes.clip(max=0)
