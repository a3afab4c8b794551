"""The plots of a forecast: its times, its speed-up, and where its time goes."""

import math
from typing import TYPE_CHECKING

from dplo.foundation.plotting import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALE,
    RED,
    axes,
    legend_above,
    plain_log_ticks,
    whole_ticks,
)
from sequent_sim.machine.timeline import Timeline
from sequent_sim.pages.time_plots import expect, note_rescues, stack_by_count
from sequent_sim.prediction.fitting import Fit
from sequent_sim.prediction.forecast import Forecast
from sequent_sim.studies.plots import plot_causes
from sequent_sim.studies.results import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKERS = 40
FLATTENING = 3  # a curve this many times as high as the overall one would flatten it, on a linear axis
WIDE_RANGE = 64  # counts that span this factor get a logarithmic axis


def plot_speedup(forecast: Forecast, ax: "Axes | None" = None) -> "Axes":
    """Draw the predicted speed-up and gain against processors, with Amdahl's bound and the range of the speed-up.

    Parameters
    ----------
    forecast : Forecast
        What `predict` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(forecast, Forecast)
    ax = axes(ax, "processors", "speed-up of the fitted machine" if forecast.fit else "predicted speed-up")
    counts = [one.processors for one in forecast]
    overall = [one.overall_speedup for one in forecast]
    cut = [one.cut_speedup for one in forecast]
    gain = [one.gain for one in forecast]
    amdahl = [one.amdahl for one in forecast]

    marker = "o" if len(counts) <= MOST_MARKERS else ""
    ax.plot(counts, overall, color=BLUE, lw=2.5, marker=marker, ms=4, label="overall")
    ax.plot(counts, cut, color=GREEN, ls="-.", lw=1, marker=marker, ms=2, label="optimality_cut")
    ax.plot(counts, gain, color=ORANGE, ls="--", lw=1, marker=marker, ms=2, label="gain over one share")
    ax.plot(counts, amdahl, color=INK, ls=":", marker="_" if len(counts) == 1 else "", label="Amdahl's bound, overall")
    _draw_range(ax, forecast, counts)
    if forecast.fit:
        gains = [forecast.one_share_s / one.parallel_s for one in forecast.fit.measurements]
        _draw_measured(ax, forecast.fit, gains, "measured gain")

    if max(cut) > FLATTENING * max(overall):
        ax.set_yscale("log")
        plain_log_ticks(ax.yaxis)
    else:
        ax.set_ylim(bottom=0)
    return _finished(ax, forecast)


def plot_times(forecast: Forecast, ax: "Axes | None" = None) -> "Axes":
    """Draw the predicted time against processors, with its range, any measured times, and any deadline.

    Parameters
    ----------
    forecast : Forecast
        What `predict` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(forecast, Forecast)
    ax = axes(ax, "processors", "seconds")
    counts = [one.processors for one in forecast]
    marker = "o" if len(counts) <= MOST_MARKERS else ""
    label = "fitted machine" if forecast.fit else "predicted"
    ax.plot(counts, [one.parallel_s for one in forecast], color=BLUE, lw=2.5, marker=marker, ms=4, label=label)
    _draw_band(ax, counts, [one.parallel_s_range for one in forecast], "90% range")
    if forecast.fit:
        _draw_measured(ax, forecast.fit, [one.parallel_s for one in forecast.fit.measurements], "measured")
    if forecast.deadline:
        ax.axhline(forecast.deadline, color=INK, ls="--", lw=1, label="deadline")
    ax.set_ylim(bottom=0)
    return _finished(ax, forecast)


def _draw_measured(ax: "Axes", fit: Fit, values: list[float], label: str) -> None:
    counts = [one.processors for one in fit.measurements]
    if not fit.meets:
        label += ", not met"
    ax.plot(counts, values, color=RED, ls="", marker="x", ms=7, mew=2, label=label)


def _finished(ax: "Axes", forecast: Forecast) -> "Axes":
    """The axis of the processors, the legend, and what else every plot against them shows."""
    counts = [one.processors for one in forecast]
    shown = [*counts, *(forecast.fit.measured_s if forecast.fit else ())]
    if counts[-1] > forecast.machine.max_processors:
        start = max(forecast.machine.max_processors, min(shown) - 0.5)
        ax.axvspan(start, counts[-1], color=PALE, alpha=0.6, zorder=0, label="extrapolation")
    if max(shown) > WIDE_RANGE * min(shown):
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
    else:
        whole_ticks(ax.xaxis)
    ax.grid(color=PALE)
    note_rescues(ax, _rescue_pivots(forecast))
    legend_above(ax)
    return ax


def _draw_range(ax: "Axes", forecast: Forecast, counts: list[int]) -> None:
    label = "90% range"
    ranges = [one.overall_speedup_range for one in forecast]
    if not all(math.isfinite(high) for _, high in ranges):  # the machine's errors are unknown
        label = "spread over problems"
        ranges = [(one.least_speedup, one.most_speedup) for one in forecast]
    _draw_band(ax, counts, ranges, label)


def _draw_band(ax: "Axes", counts: list[int], ranges: list[tuple[float, float]], label: str) -> None:
    lows, highs = zip(*ranges, strict=True)
    if lows != highs and len(counts) == 1:
        ax.vlines(counts, lows, highs, color=BLUE, alpha=0.18, lw=8, label=label)
    elif lows != highs:
        ax.fill_between(counts, lows, highs, color=BLUE, alpha=0.18, lw=0, label=label)


def plot_breakdown(subject: Forecast | Study | Timeline, ax: "Axes | None" = None) -> "Axes":
    """Draw what the parallel time is spent on. A part that saves time lies on the other side of zero.

    Parameters
    ----------
    subject : Forecast, Study or Timeline
        A forecast gets a bar for each number of processors, and a study one for each row.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(subject, Forecast, Study, Timeline)
    if isinstance(subject, Study):
        return plot_causes(subject, ax)
    if isinstance(subject, Timeline):
        breakdowns = {subject.processors: subject.breakdown()}
        rescue_pivots = subject.rescue_pivots
    else:
        breakdowns = {one.processors: one.breakdown for one in subject}
        rescue_pivots = _rescue_pivots(subject)
    ax = stack_by_count(breakdowns, subject.machine.max_processors, ax)
    note_rescues(ax, rescue_pivots)
    return ax


def _rescue_pivots(forecast: Forecast) -> int:
    return sum(timeline.rescue_pivots for one in forecast for timeline in one.timelines)
