"""Plots of a study's times as multiples of the baseline's: bars, a line for a long sweep, and heat maps."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dplo.foundation.plotting import (
    BLUE,
    GREEN,
    GREY,
    INK,
    LINE_HEIGHT,
    ORANGE,
    PALE,
    SKY,
    SMALL_TEXT,
    WIDTH,
    axes,
    height_of_rows,
    legend_above,
    name_rows,
    plain_log_ticks,
    thinned,
    wrapped,
)
from sequent_sim.pages.time_plots import expect, note_rescues, stack_by_row
from sequent_sim.studies.finding import Finding
from sequent_sim.studies.intervals import TimeRatio
from sequent_sim.studies.maps import StudyMap, cell_text, is_unranked, key, letters
from sequent_sim.studies.questions import RESTARTS
from sequent_sim.studies.results import Study, changed_inputs, shown, winners

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

MULTIPLE = "time, as a multiple of the baseline's"
MOST_BARS = 22  # of a sweep
MOST_ROWS = 32  # of a heat map whose cells can hold their figures
MOST_COLUMNS = 16
MOST_TICKS = 5
WIDE_RANGE = 5  # ratios that span this factor get a logarithmic axis
PALEST_SPAN = 1.1  # colours span at least this factor each way, so that a trifle looks like one
LETTER_WIDTH = 0.085  # inches, of small text
BAR_KINDS = {
    "new option": ("an option of 1989, against\nDPLO without it", GREEN, ".."),
    "plain": ("at the machine's prices", BLUE, ""),
    "assumed": ("rests on an assumed price", ORANGE, "//"),
    "cut short": ("cut short: not a whole solve", GREY, "xx"),
}


class Bar(NamedTuple):
    name: str
    ratio: TimeRatio
    kind: str


def plot_study(study: Study | StudyMap, ax: "Axes | None" = None) -> "Axes":
    """Draw each row's time as a multiple of the baseline's, with its 95% interval.

    The rows are bars. A long sweep is a line instead, and a sweep of several names is a heat map, as is a `StudyMap`.

    Parameters
    ----------
    study : Study or StudyMap
        What `study` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    expect(study, Study, StudyMap)
    if isinstance(study, StudyMap):
        return _map(study, ax)
    if len(study.swept) > 1:
        ax = _grid(study, ax)
    elif study.swept and len(study.alternatives) > MOST_BARS:
        ax = _line(study, ax)
    else:
        ax = _bars([*_new_options(study), *map(_bar, _priced(study))], ax)
    note_rescues(ax, any(one.rescue_pivots > 0 for one in study))
    return ax


def plot_causes(study: Study, ax: "Axes | None" = None) -> "Axes":
    """What each row's time is spent on. Of a long sweep, only the first rows."""
    rows = _priced(study)
    if study.swept:
        rows = rows[: MOST_BARS + 1]
    ax = stack_by_row({_bar_name(one): one.breakdown for one in rows}, "the parallel time", ax=ax)
    note_rescues(ax, any(one.rescue_pivots > 0 for one in rows))
    return ax


def _priced(study: Study) -> list[Finding]:
    return [one for one in shown(study) if one.status != "failed" and not one.inapplicable]


def _bar_name(finding: Finding) -> str:
    flags = [flag for flag in finding.flags if flag not in ("assumed", "rescues")]  # which the plot shows otherwise
    return f"{finding.name} [{', '.join(flags)}]" if flags else finding.name


def _bar(finding: Finding) -> Bar:
    kind = next((flag for flag in ("cut short", "assumed") if flag in finding.flags), "plain")
    return Bar(_bar_name(finding), finding.ratio, kind)


def _new_options(study: Study) -> list[Bar]:
    """The baseline has the authors' two options already, so what each saved shows only against the step before it."""
    by_start = {one.changes["start"]: one for one in study if one.choice == "restart" and one.status == "optimal"}
    if not by_start.keys() >= set(RESTARTS):
        return []
    disk, memory, reused = (by_start[start] for start in RESTARTS)
    assumed = " [assumed]" if disk.assumed else ""
    return [
        Bar(f"option: no disk read{assumed}", memory.against(disk), "new option"),
        Bar("option: LU reuse", reused.against(memory), "new option"),
    ]


def _bars(bars: Sequence[Bar], ax: "Axes | None") -> "Axes":
    """Bars grow from 1, the baseline: to the left if faster, and to the right if slower."""
    names = [bar.name for bar in bars]
    legend_and_axis = 2.0
    ax = axes(ax, MULTIPLE, "", legend_and_axis + height_of_rows(names))
    values, lows, highs = np.array([bar.ratio for bar in bars]).T
    for kind, (label, colour, hatch) in BAR_KINDS.items():
        places = [place for place, bar in enumerate(bars) if bar.kind == kind]
        if places:
            ax.barh(places, values[places] - 1, 0.7, 1, color=colour, hatch=hatch, ec="w", label=label)
    if not np.isnan(lows).all():
        whiskers = np.abs([values - lows, highs - values])
        ax.errorbar(values, range(len(bars)), xerr=whiskers, fmt="none", ecolor=INK, capsize=2, label="95% interval")
    ax.axvline(1, color=GREY, lw=0.8)
    ax.use_sticky_edges = False
    _scale(ax.xaxis, ax.set_xscale, [bar.ratio for bar in bars])
    name_rows(ax, names)
    for place, value in enumerate(values):  # in the margin, where nothing can cover them
        ax.text(1.02, place, f"{value:,.2f}", transform=ax.get_yaxis_transform(), va="center", fontsize=SMALL_TEXT)
    legend_above(ax, columns=1)
    return ax


def _line(study: Study, ax: "Axes | None") -> "Axes":
    """The rows of a sweep from left to right, each named by its value."""
    rows = study.alternatives
    ax = axes(ax, wrapped(study.swept[0]), MULTIPLE)
    places = np.arange(len(rows))
    values, lows, highs = np.array([one.ratio for one in rows]).T
    finished = np.array([one.status == "optimal" for one in rows])
    ax.plot(places, np.where(finished, values, np.nan), color=BLUE, marker="o", ms=3, label="time")
    if not np.isnan(lows).all():
        ax.fill_between(places, lows, highs, where=finished.tolist(), color=BLUE, alpha=0.2, lw=0, label="95% interval")
    for flag, marker, colour in ("cut short", "x", GREY), ("assumed", "s", ORANGE), ("extrapolation", "+", INK):
        flagged = [place for place, one in enumerate(rows) if flag in one.flags]
        if flagged:
            ax.plot(flagged, values[flagged], ls="", marker=marker, color=colour, mfc="none", label=flag)
    ax.axhline(1, color=GREY, lw=0.8)
    _scale(ax.yaxis, ax.set_yscale, [one.ratio for one in rows])
    _name_some_columns(ax, [one.alternative for one in rows])
    legend_above(ax)
    return ax


def _scale(axis: "Axis", set_scale: Callable[[str], object], ratios: Sequence[TimeRatio]) -> None:
    from matplotlib.ticker import MaxNLocator

    ends = [1, *(end for ratio in ratios for end in ratio)]
    if np.nanmax(ends) > WIDE_RANGE * np.nanmin(ends):
        set_scale("log")
        plain_log_ticks(axis, most=MOST_TICKS)
    else:
        axis.set_major_locator(MaxNLocator(MOST_TICKS - 1, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:g}")


def _name_some_columns(ax: "Axes", names: Sequence[str]) -> None:
    ticks = thinned(len(names), MOST_TICKS - 1)
    ax.set_xticks(ticks, [wrapped(names[place], 9) for place in ticks], fontsize=SMALL_TEXT, parse_math=False)


def _grid(study: Study, ax: "Axes | None") -> "Axes":
    """The name with the fewest values goes across, since a page is narrow. All the others go down."""
    values = {name: list(dict.fromkeys(one.labels[name] for one in study.alternatives)) for name in study.swept}
    across = min(reversed(study.swept), key=lambda name: len(values[name]))
    down = [name for name in study.swept if name != across]
    rows: dict[str, list[Finding]] = {}
    for one in study.alternatives:
        rows.setdefault(", ".join(one.labels[name] for name in down), []).append(one)
    fastest = [] if changed_inputs(study) else winners(study.alternatives)

    def text(finding: Finding) -> str:
        if is_unranked(finding):
            return "does not apply" if finding.inapplicable else cell_text(finding)
        lines = [f"{finding.time_ratio:,.2f}"]
        if finding in fastest:
            lines[0] += ", best" if len(fastest) == 1 else ", tied best"
        if finding.ratio.has_interval:
            lines.append(f"{finding.time_ratio_low:,.2f}–{finding.time_ratio_high:,.2f}")
        return "\n".join([*lines, *finding.flags])

    return _heat_map(rows, values[across], text, (across, ", ".join(down), ""), ax)


def _map(found: StudyMap, ax: "Axes | None") -> "Axes":
    def text(finding: Finding) -> str:
        return f"{cell_text(finding)} {letters(finding)}".strip()

    columns = ["\n".join(values) for values in found.cells]
    return _heat_map(found.rows, columns, text, (", ".join(found.names), "", key(found)), ax)


def _heat_map(
    rows: Mapping[str, Sequence[Finding]],
    columns: Sequence[str],
    text: Callable[[Finding], str],
    captions: tuple[str, str, str],
    ax: "Axes | None",
) -> "Axes":
    """Blue is faster than the baseline, orange slower, and grey has no ratio. Captions go across, down and below."""
    from matplotlib.colors import LinearSegmentedColormap, LogNorm

    across, down, footnote = captions
    names = [wrapped(name) for name in rows]
    cells = [[text(one) for one in row] for row in rows.values()]
    has_room = len(rows) <= MOST_ROWS and len(columns) <= MOST_COLUMNS
    all_cells = [cell for row in cells for cell in row] if has_room else []
    headings = ["\n".join(wrapped(line, 14) for line in column.splitlines()) for column in columns]
    width = _width(names) + 0.7 + min(len(columns), MOST_COLUMNS) * (_width([*all_cells, *headings]) + 0.1)
    width = max(width, WIDTH)
    xlabel = "\n".join(wrapped(line, int(0.5 * width / LETTER_WIDTH)) for line in (across, footnote) if line)
    height = (
        0.7 + _height(headings) + _height([xlabel]) + min(len(rows), MOST_ROWS) * (_height([*names, *all_cells]) + 0.08)
    )
    ax = axes(ax, xlabel, wrapped(down, 60), max(height, 3), width)
    ax.xaxis.label.set_fontsize(SMALL_TEXT)
    ax.yaxis.label.set_fontsize(SMALL_TEXT)
    ax.set_title(MULTIPLE, fontsize=SMALL_TEXT + 1, loc="right")

    ratios = np.array([[np.nan if is_unranked(one) else one.time_ratio for one in row] for row in rows.values()])
    span = float(np.nanmax([PALEST_SPAN, *ratios.flat, *(1 / ratios).flat]))
    colours = LinearSegmentedColormap.from_list("ratios", [SKY, "white", ORANGE]).with_extremes(bad=PALE)
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    mesh = ax.pcolormesh(*edges, ratios, cmap=colours, norm=LogNorm(1 / span, span), ec="white", lw=0.5)
    ax.invert_yaxis()
    for axis, labels, most in (ax.xaxis, headings, MOST_COLUMNS), (ax.yaxis, names, MOST_ROWS):
        ticks = thinned(len(labels), most)
        axis.set_ticks(ticks, [labels[place] for place in ticks], fontsize=SMALL_TEXT, parse_math=False)
    if has_room:
        for y, row in enumerate(cells):
            for x, cell in enumerate(row):
                ax.text(x, y, cell, ha="center", va="center", fontsize=SMALL_TEXT, color=INK, in_layout=False)
    else:
        scale = ax.figure.colorbar(mesh, ax=ax)
        scale.set_ticks([1 / span, 1, span], labels=[f"{1 / span:.2g}", "1", f"{span:,.2f}"])
        scale.minorticks_off()
    return ax


def _width(texts: Sequence[str]) -> float:
    """The inches that the widest takes."""
    return LETTER_WIDTH * max(len(line) for text in texts for line in text.split("\n"))


def _height(texts: Sequence[str]) -> float:
    return LINE_HEIGHT * max(text.count("\n") + 1 for text in texts)
