"""A table as text, which a page and a terminal can both lay out."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple


class Picked(IntEnum):
    """How far a student has come with a pivot, in practice mode. practice.js has the same numbers."""

    NOTHING = 0
    CANDIDATE = 1  # has picked a sound variable, though not the steepest
    FIRST_CHOICE = 2
    BOTH_CHOICES = 3


class Cell(NamedTuple):
    """`working` is the arithmetic that gives the text, and `bar` the length of a bar beside it, from 0 to 1."""

    text: str = ""
    working: str = ""
    bar: float = 0.0


class Column(NamedTuple):
    """In practice mode, a column that would give away an answer is shown only after some progress."""

    heading: str
    cells: list[Cell]
    shown_after: Picked = Picked.NOTHING


class Mark(NamedTuple):
    """A word beside a name: "enters", "leaves", "flips" or "out of bounds"."""

    word: str
    shown_after: Picked = Picked.NOTHING


class StepTable(NamedTuple):
    """`kind` is its CSS class. The first column names the lines, and `marks` go by the number of a line."""

    kind: str
    columns: list[Column]
    marks: Mapping[int, list[Mark]] = {}

    @property
    def lines(self) -> range:
        return range(len(self.columns[0].cells))


def plain(heading: str, texts: Iterable[str]) -> Column:
    return Column(heading, [Cell(text) for text in texts])


def from_lines(kind: str, header: list[str], lines: list[list[str]]) -> StepTable:
    return StepTable(kind, [plain(heading, (line[k] for line in lines)) for k, heading in enumerate(header)])
