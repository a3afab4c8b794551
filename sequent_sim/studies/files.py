"""The files that a study writes: its page, its rows as CSV and LaTeX, and its plots."""

from collections.abc import Iterator
from pathlib import Path

from dplo.foundation.files import write_csv, write_text
from dplo.foundation.text import counted
from sequent_sim.pages.html import StudyPage, StudyRow, study_html
from sequent_sim.pages.pictures import save_pictures
from sequent_sim.pages.tables import Table, as_latex, csv_cell
from sequent_sim.studies.finding import Finding, figures_of, name_of
from sequent_sim.studies.pictures import causes_picture, gantt_pictures, ratios_picture
from sequent_sim.studies.priced_runs import RUN_FIGURES
from sequent_sim.studies.results import LEGEND, Study, ranked
from sequent_sim.studies.summary import summary

PROBLEM_COLUMNS = ("problem", "status", *RUN_FIGURES, "overall_speedup", "cut_speedup", "time_ratio")
FLAG_MARKS = {"assumed": "[A]", "extrapolation": "[E]", "cut short": "[C]", "failed": "[F]"}  # flags, in a narrow table


def write_study(study: Study, folder: Path) -> None:
    study.save_csv(folder / "study.csv")
    write_csv(folder / "problems.csv", ["choice", "alternative", *PROBLEM_COLUMNS], _problem_rows(study))
    write_text(folder / "study.tex", as_latex([study_table(study)]))
    page = _page(study)
    write_text(folder / "study.html", study_html(page))
    save_pictures([page.ratios, page.causes, *page.gantts], folder)


def _problem_rows(study: Study) -> Iterator[list[object]]:
    for finding in study:
        for figures in finding.by_problem:
            cells = [csv_cell(figures.get(name, "")) for name in PROBLEM_COLUMNS]
            yield [finding.choice, finding.alternative, *cells]


def study_table(study: Study) -> Table:
    """The baseline and each row that differs from it, with a caption that lets the table stand alone."""
    baseline, *others = ranked(study)
    shown = [baseline, *(one for one in others if study.swept or not one.repeats(baseline))]
    caption = (
        f"Alternatives to {study.method}, priced on {study.machine.name} as means over "
        f"{counted(len(study.problems), 'problem')}. {LEGEND}"
    )
    used = [f"{mark} {flag}" for flag, mark in FLAG_MARKS.items() if any(flag in one.flags for one in shown)]
    if used:
        caption += f" Marks: {', '.join(used)}."
    rows = [[_marked(one), *figures_of(one).values()] for one in shown]
    return Table(caption, ["alternative", *figures_of(baseline)], rows)


def _marked(finding: Finding) -> str:
    return " ".join([name_of(finding), *(FLAG_MARKS[flag] for flag in finding.flags)])


def _page(study: Study) -> StudyPage:
    return StudyPage(
        summary=list(summary(study.findings, is_sweep=bool(study.swept))),
        is_sweep=bool(study.swept),
        method=study.method,
        machine=study.machine,
        problems=[problem[1:-1] for problem in study.problems],
        answers=study.answers,
        legend=LEGEND,
        rows=[_row(one, study) for one in ranked(study)],
        ratios=ratios_picture(study),
        causes=causes_picture(study),
        gantts=gantt_pictures(study),
    )


def _row(finding: Finding, study: Study) -> StudyRow:
    baseline = study.findings[0]
    sentence = finding.sentence
    if finding is not baseline and finding.repeats(baseline):
        sentence = "This is what the baseline does."
    if finding.meaning:
        sentence = f"{finding.meaning[0].upper()}{finding.meaning[1:]}. {sentence}"
    name = name_of(finding) if study.swept and finding is not baseline else finding.alternative
    return StudyRow(finding.choice, name, finding.flags, figures_of(finding), sentence)
