"""The files that a study writes: its page, its rows as CSV and LaTeX, and its plots."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from dplo.foundation.files import write_text
from dplo.foundation.text import counted
from sequent_sim.pages.page import Picture, write_page
from sequent_sim.pages.tables import Table, as_latex, save_csv
from sequent_sim.pages.time_plots import plot_gantt
from sequent_sim.studies import maps, results
from sequent_sim.studies.assumed import ranges_table
from sequent_sim.studies.finding import BEST, Finding
from sequent_sim.studies.maps import StudyMap
from sequent_sim.studies.plots import MOST_BARS, plot_causes, plot_study
from sequent_sim.studies.results import CSV_HEADER, LEGEND, Study, capitalised, csv_rows, figures_of, shown

WRITTEN = ("study.html", "study.csv", "study.tex", "problems.csv", "map.csv", "figures/study-*")
MOST_GANTT_CHARTS = 12
LATEX_COLUMNS = 6  # cells of a map, side by side


def write_study(study: Study, folder: Path) -> None:
    study.save_csv(folder / "study.csv")
    save_csv(folder / "problems.csv", _problem_header(study), _problem_rows(study))
    write_text(folder / "study.tex", as_latex(_tables(study)))
    times = "Each row's time over the baseline's: below 1 is faster."
    causes = "What each row's time is spent on. A part below zero saves time."
    if study.swept and len(study.alternatives) > MOST_BARS:
        causes += " Only the first rows are shown."
    glance = [
        Picture("study-times", times, partial(plot_study, study)),
        Picture("study-causes", causes, partial(plot_causes, study)),
    ]
    write_page(
        folder / "study.html",
        "study.html",
        {"glance": glance, "processors": _gantt_charts(study)},
        title="What the choices of 1989 bought",
        study=study,
        summary=list(results.summary(study)),
        rows=[(one, figures_of(one, study), _prose(one)) for one in results.ranked(study)],
        ranges=ranges_table(study.ranges),
        legend=LEGEND,
    )


def write_map(found: StudyMap, folder: Path) -> None:
    """study.csv and problems.csv hold the rows of every cell, after a column that names it."""
    cells = dict(zip(found.titles, found, strict=True))
    first = next(iter(found))
    found.save_csv(folder / "map.csv")
    rows = [[title, *row] for title, study in cells.items() for row in csv_rows(study)]
    save_csv(folder / "study.csv", ["cell", *CSV_HEADER], rows)
    rows = [[title, *row] for title, study in cells.items() for row in _problem_rows(study)]
    save_csv(folder / "problems.csv", ["cell", *_problem_header(first)], rows)
    write_text(folder / "study.tex", as_latex(_side_by_side(maps.map_table(found))))
    caption = "Each alternative's time over the baseline's in the same column. Blue is faster, and orange slower."
    write_page(
        folder / "study.html",
        "map.html",
        {"map": [Picture("study-map", caption, partial(plot_study, found))]},
        title="Where the choices of 1989 mattered",
        summary=list(maps.summary(found)),
        names=found.names,
        cells=[
            (title, study, [(one, figures_of(one, study), "") for one in shown(study)], ranges_table(study.ranges))
            for title, study in cells.items()
        ],
        machines=list(dict.fromkeys(study.machine for study in found)),
        legend=LEGEND,
    )


def _problem_header(study: Study) -> list[str]:
    return ["choice", "alternative", *study.baseline.by_problem[0]]


def _problem_rows(study: Study) -> Iterator[list[object]]:
    for finding in study:
        for figures in finding.by_problem:
            yield [
                finding.choice,
                finding.alternative,
                *(figures.get(name, "") for name in study.baseline.by_problem[0]),
            ]


def _tables(study: Study) -> Iterator[Table]:
    """For a paper, with a caption that lets the first stand alone."""
    caption = (
        f"Alternatives to {study.method}, priced on {study.machine.name} as means over "
        f"{counted(len(study.problems), 'problem')}. {LEGEND}"
    )
    if study.combination:
        caption += f" The best combination is {study.combination.alternative}."
    rows = [[one.flagged_name, *figures_of(one, study).values()] for one in shown(study)]
    yield Table(caption, ["alternative", *figures_of(study.baseline, study)], rows)
    yield ranges_table(study.ranges)


def _side_by_side(table: Table) -> Iterator[Table]:
    """A wide table in pieces that fit a page, each with the first column."""
    for first in range(1, len(table.header), LATEX_COLUMNS):
        header, *rows = ([row[0], *row[first : first + LATEX_COLUMNS]] for row in (table.header, *table.rows))
        yield table._replace(header=header, rows=rows)


def _prose(finding: Finding) -> str:
    return f"{capitalised(finding.meaning)}. {finding.sentence}" if finding.meaning else finding.sentence


def _gantt_charts(study: Study) -> list[Picture]:
    """On one time scale: the baseline, the fastest row, and each row that has a function of the user's."""
    charts = {study.baseline: ("study-baseline", "The baseline.")}
    if study.best:
        charts[study.best] = "study-fastest", f"The fastest row that finished: {study.best.flagged_name}."
    for number, one in enumerate(study.findings):
        is_own = one.choice == BEST or any(map(callable, one.changes.values()))
        if is_own and one.timelines and len(charts) < MOST_GANTT_CHARTS:
            charts.setdefault(one, (f"study-row-{number}", f"{one.flagged_name}."))
    until = max(one.timelines[0].overall_parallel_s for one in charts)
    return [
        Picture(name, caption, partial(plot_gantt, one.timelines[0], until=until))
        for one, (name, caption) in charts.items()
    ]
