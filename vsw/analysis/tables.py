"""Outcomes as a table: wide, with a row for each scenario, or long, with a row for each number."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from dplo import LP
from dplo.foundation.arguments import choice
from dplo.foundation.files import FilePath, write_csv
from dplo.foundation.text import csv_cell
from vsw.evaluation import Recourse

CellValue: TypeAlias = str | float
DIGITS = 13  # those after these are rounding error


class OutcomeLayout(StrEnum):
    WIDE = "wide"
    LONG = "long"


class ScenarioRecord(NamedTuple):
    """All that a table can say of one scenario."""

    label: str
    probability: float
    total: float
    recourse_value: float
    recourse: Recourse


class OutcomeTable:
    """Its rows are made as they are read, so that a large table is never held whole."""

    def __init__(self, second: LP, records: Iterable[ScenarioRecord], layout: str, duals: bool) -> None:
        self.records = records
        self.layout = choice("layout", layout, OutcomeLayout)
        self.duals = duals
        self.items = [("objective", "total"), ("objective", "recourse")]
        self.items += [("decision", name) for name in second.column_names]
        if duals:
            self.items += [("dual", name) for name in second.row_names]

    @property
    def header(self) -> list[str]:
        start = ["scenario", "probability", "status"]
        if self.layout is OutcomeLayout.LONG:
            return [*start, "kind", "name", "value"]
        return start + [f"dual:{name}" if kind == "dual" else name for kind, name in self.items]

    def rows(self) -> Iterator[list[CellValue]]:
        for record in self.records:
            start: list[CellValue] = [record.label, record.probability, str(record.recourse.status)]
            numbers = [record.total, record.recourse_value, *record.recourse.y.tolist()]
            if self.duals:
                numbers += record.recourse.duals.tolist()
            if self.layout is OutcomeLayout.WIDE:
                yield [*start, *numbers]
                continue
            for (kind, name), number in zip(self.items, numbers, strict=True):
                yield [*start, kind, name, number]

    def save_csv(self, path: FilePath) -> None:
        write_csv(path, self.header, ([csv_cell(cell, DIGITS) for cell in row] for row in self.rows()))
