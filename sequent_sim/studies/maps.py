"""A study repeated in several settings, which shows where each finding holds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from dplo.foundation.files import FilePath
from dplo.foundation.text import counted
from sequent_sim.pages.tables import Table, as_text, paragraph, save_csv
from sequent_sim.studies.finding import Finding
from sequent_sim.studies.intervals import TimeRatio, Verdict
from sequent_sim.studies.results import VERSION, Study, changed_inputs, shown

MARKS = {"assumed": "A", "extrapolation": "E", "rescues": "R", "sample": "S"}  # where room is short
UNRANKED = {"cut short", "failed", "does not apply"}
KEY = "Brackets mean that the 95% interval includes no change."


@dataclass(frozen=True, eq=False)
class StudyMap:
    """One study for each cell, each against its own baseline. Print it, or pick a study as in `found["iv", 100]`.

    Attributes
    ----------
    names : tuple of str
        What differs between the cells: the names that were given to `across`.
    cells : dict
        Each cell's `Study`, under the text of its values.
    """

    names: tuple[str, ...]
    cells: Mapping[tuple[str, ...], Study]

    def __iter__(self) -> Iterator[Study]:
        return iter(self.cells.values())

    def __getitem__(self, values: object) -> Study:
        return self.cells[tuple(map(str, values if isinstance(values, tuple) else [values]))]

    @property
    def titles(self) -> list[str]:
        """A name for each cell, as in "size=i, scenarios=100"."""
        return [", ".join(map("{}={}".format, self.names, values)) for values in self.cells]

    @property
    def rows(self) -> dict[str, list[Finding]]:
        """Each alternative that differs from the baseline in any cell, with its finding in every cell."""
        differing = {one.name for study in self for one in shown(study)[1:]}
        rows: dict[str, list[Finding]] = {}
        for study in self:
            for one in study:
                if one.name in differing:
                    rows.setdefault(one.name, []).append(one)
        return {name: row for name, row in rows.items() if len(row) == len(self.cells)}

    @property
    def summary(self) -> str:
        """Which findings hold in every cell and which do not, in a few sentences."""
        return " ".join(summary(self))

    def save_csv(self, path: FilePath) -> None:
        """Write each row's time ratio in each cell. One that did not finish, or does not apply, has none.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        header = [*self.names, "choice", "alternative", "time_ratio", "time_ratio_low", "time_ratio_high"]
        rows = [
            [*values, one.choice, one.alternative, *(TimeRatio(math.nan) if is_unranked(one) else one.ratio)]
            for values, study in self.cells.items()
            for one in study
        ]
        save_csv(path, header, rows)

    def to_dict(self) -> dict[str, object]:
        """Each cell's values and study, as plain values for JSON."""
        cells = [
            {"cell": dict(zip(self.names, values, strict=True)), **study.to_dict()}
            for values, study in self.cells.items()
        ]
        return {"version": VERSION, "across": self.names, "cells": cells, "summary": self.summary}

    def __repr__(self) -> str:
        return "\n".join([*(paragraph(sentence, "  ") for sentence in summary(self)), "", as_text(map_table(self))])


def is_unranked(finding: Finding) -> bool:
    return not UNRANKED.isdisjoint(finding.flags)


def cell_text(finding: Finding) -> str:
    """The time ratio, in brackets if it shows no clear change; or else why there is none."""
    if is_unranked(finding):
        return "n/a" if finding.inapplicable else next(flag for flag in finding.flags if flag in UNRANKED)
    ratio = f"{finding.time_ratio:.2f}" if finding.time_ratio < 10 else f"{finding.time_ratio:,.0f}"
    return f"({ratio})" if finding.ratio.has_interval and finding.ratio.verdict == Verdict.UNCHANGED else ratio


def letters(finding: Finding) -> str:
    return "" if is_unranked(finding) else "".join(MARKS[flag] for flag in finding.flags if flag in MARKS)


def key(found: StudyMap) -> str:
    """What the brackets and letters in these cells mean."""
    findings = [one for row in found.rows.values() for one in row]
    used = "".join(map(letters, findings))
    meanings = [f"{letter}: {flag}." for flag, letter in MARKS.items() if letter in used]
    if any(one.inapplicable for one in findings):
        meanings.append("n/a: does not apply.")
    if any(one.ratio.has_interval for one in findings):
        meanings.insert(0, KEY)
    return " ".join(meanings)


def map_table(found: StudyMap) -> Table:
    rows = [[name, *(f"{letters(one)} {cell_text(one)}".strip() for one in row)] for name, row in found.rows.items()]
    header = [", ".join(found.names), *(", ".join(values) for values in found.cells)]
    return Table("Each alternative's time over that of the baseline in the same cell.", header, rows, note=key(found))


def summary(found: StudyMap) -> Iterator[str]:
    """The first sentence is the headline."""
    if any(map(changed_inputs, found)):
        yield "These rows differ in their problem or its cost model, so they are no rivals, and have no winner."
    else:
        yield from _where_each_holds(found)
    for title, study in zip(found.titles, found, strict=True):
        if best := study.combination:
            yield f"For {title}, the search chose {best.alternative}. It was {best.meaning}."
        if study.baseline.status == "limit":
            yield f"For {title}, the baseline was cut short at maxcut, so the ratios compare with part of a solve."
    if any(one.rescue_pivots > 0 for study in found for one in study):
        yield "Some pivots rescued an LP from rounding errors, and are priced as 1989 work."
    if any(study.baseline.problems == 1 for study in found):
        yield "A cell with one problem has no interval: another problem may differ."


def _where_each_holds(found: StudyMap) -> Iterator[str]:
    always: dict[Verdict, list[str]] = {Verdict.FASTER: [], Verdict.SLOWER: []}
    turning = []
    for name, row in found.rows.items():
        verdicts = {None if is_unranked(one) else one.ratio.verdict for one in row}
        flags = ", ".join(flag for flag in MARKS if any(flag in one.flags for one in row))
        marked = f"{name} [{flags}]" if flags else name
        for verdict, names in always.items():
            if verdicts == {verdict}:
                names.append(marked)
        if verdicts >= always.keys():
            turning.append(marked)
    faster, slower, mixed = (len(names) or "none" for names in (*always.values(), turning))
    yield (
        f"Of {counted(len(found.rows), 'alternative')}, {faster} made the program faster in every setting, {slower} "
        f"made it slower in every one, and {mixed} did both."
    )
    for verdict, names in always.items():
        if names:
            yield f"Always {verdict}: {'; '.join(names)}."
    if turning:
        yield f"It depends on the setting: {'; '.join(turning)}."
