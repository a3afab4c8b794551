"""A study as the plain data that `pages` draws."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sequent_sim.pages import ratio_plots
from sequent_sim.pages.pictures import Picture
from sequent_sim.pages.ratio_plots import Grid, Ratio
from sequent_sim.pages.style import HEIGHT
from sequent_sim.pages.time_plots import Seconds, draw_causes_by_row, draw_gantt, height_of_stacks
from sequent_sim.studies.choices import short_text
from sequent_sim.studies.finding import Finding, name_of, ratio_of
from sequent_sim.studies.results import Study, ranked

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 22  # which fit on a printed page


def ratios_picture(study: Study) -> Picture:
    """Bars if the rows are few, a line for a long sweep, and a grid where several things are swept."""
    caption = "Each row's time over the baseline's."
    draw: Callable[[Axes | None], Axes]
    if len(study.swept) > 1:
        grid = _grid(study)
        draw = partial(ratio_plots.draw_grid, grid)
        height = ratio_plots.height_of_grid(grid)
        caption += " Blue is faster, orange is slower, and grey did not finish."
        if grid.has_room_for_intervals and len(study.problems) > 1:
            caption += " Under each ratio is its 95% interval."
    elif study.swept and len(study.findings) > MOST_BARS:
        (name,) = study.swept
        ratios = [_ratio(one, short_text(one.changes[name])) for one in study.findings[1:]]
        draw = partial(ratio_plots.draw_line, name, ratios)
        height = HEIGHT
    else:
        ratios = [_ratio(one, name_of(one)) for one in _shown(study)]
        draw = partial(ratio_plots.draw_bars, ratios)
        height = ratio_plots.height_of_bars(ratios)
        caption += " A bar to the left is faster, and one to the right slower."
    return Picture("study-times", caption, draw, height)


def causes_picture(study: Study) -> Picture:
    shown = _shown(study)
    rows: list[tuple[str, Seconds]] = [(_with_status(one), one.breakdown) for one in shown[:MOST_BARS]]
    caption = "What each row's time is spent on. A part below zero saves time."
    if len(shown) > MOST_BARS:
        caption += " Only the baseline and the fastest rows are shown."
    return Picture("study-causes", caption, partial(draw_causes_by_row, rows), height_of_stacks(rows))


def gantt_pictures(study: Study) -> list[Picture]:
    """The first problem under the baseline and under the best row, on one time scale."""
    shown = [("study-baseline", "The baseline.", study.findings[0].timelines[0])]
    if study.best is not None:
        shown.append(
            ("study-fastest", f"The fastest row that finished: {name_of(study.best)}.", study.best.timelines[0])
        )
    until = max(timeline.overall_parallel_s for _, _, timeline in shown)
    return [Picture(name, caption, partial(draw_gantt, timeline, until=until)) for name, caption, timeline in shown]


def _shown(study: Study) -> list[Finding]:
    """The baseline, and the rows that were priced. The report's own choices are the baseline, so they are left out."""
    baseline, *rows = ranked(study)
    priced = [one for one in rows if one.status != "failed"]
    return [baseline, *(one for one in priced if study.swept or not one.repeats(baseline))]


def _with_status(finding: Finding) -> str:
    return f"{name_of(finding)} (cut short)" if finding.status == "limit" else name_of(finding)


def _ratio(finding: Finding, name: str) -> Ratio:
    if finding.extrapolation:
        name += " (extrapolation)"
    return Ratio(name, *ratio_of(finding), assumed=bool(finding.assumed), finished=finding.status == "optimal")


def _grid(study: Study) -> Grid:
    """The name with the fewest values goes across, since a page is narrow. All the others go down."""
    rows = study.findings[1:]

    def label(finding: Finding, names: Sequence[str]) -> str:
        return ", ".join(short_text(finding.changes[name]) for name in names)

    def labels(names: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(label(one, names) for one in rows))

    across = min(reversed(study.swept), key=lambda name: len(labels([name])))
    down = [name for name in study.swept if name != across]
    cells = {(label(one, down), label(one, [across])): _ratio(one, "") for one in rows}
    columns = labels([across])
    lines = labels(down)
    by_line = [[cells[line, column] for column in columns] for line in lines]
    return Grid(", ".join(down), across, lines, columns, by_line)
