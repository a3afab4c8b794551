"""What each column of a table of scenarios holds. Text may be ignored, but a number is never dropped."""

import re
import warnings
from itertools import chain

from dplo import InputError, InputWarning
from dplo.formats.mps import DROPPED, OBJECTIVE, Model
from dplo.foundation.errors import nearest
from vsw.formats.blocks import RHS, Cell
from vsw.formats.numerals import Unusable, is_empty, is_numeral
from vsw.formats.sheets import LABEL, Sheet, SheetRow
from vsw.formats.workbook import column_name
from vsw.model.names import PYOMO_ROW, Names

MAX_HEADER_LENGTH = 1000  # longer text names nothing
MAX_COLONS = 20  # at which a header is tried as COLUMN:ROW
PROBABILITY = "probability"


class Headers:
    """What a table's headers stand for: `ROW` for a right-hand side, and `COLUMN:ROW` for a coefficient."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.rows = Names(name for name, row in model.rows.items() if row != DROPPED)
        self.columns = Names(model.columns)

    def readings(self, header: str) -> list[list[Cell]]:
        """Names may hold colons, so there may be several."""
        if len(header) > MAX_HEADER_LENGTH:
            return []
        return self._readings(header, any_case=False) or self._readings(header, any_case=True)

    def _readings(self, header: str, any_case: bool) -> list[list[Cell]]:
        rows = self.model.rows
        columns = self.model.columns
        found = [
            [Cell(rows[row], columns[column]) for row in self.rows.find(after, any_case)]
            for before, after in _splits(header)
            for column in self.columns.find(before, any_case)
        ]
        found.append([Cell(rows[row], RHS) for row in self.rows.find(header, any_case)])
        return [cells for cells in found if cells]

    def cells(self, header: str) -> list[Cell]:
        """The cells that a header sets, if it names any."""
        readings = self.readings(header)
        if not readings:
            return []
        if len(readings) > 1:
            raise InputError("it names more than one entry of the model: rename those whose names hold a colon")
        [cells] = readings
        if len(cells) > 1 and cells[0].column == RHS:
            sides = " or ".join(repr(self.model.lp.row_names[cell.row]) for cell in cells)
            raise InputError(f"this constraint has two sides: write {sides}")
        return cells

    def why_unknown(self, header: str) -> str:
        header = header[:MAX_HEADER_LENGTH]
        rows = [name for name in self.rows.known if not PYOMO_ROW.fullmatch(name)]
        for name in header, *(name for split in _splits(header) for name in split):
            alike = max(self.rows.alike(name), self.columns.alike(name), key=len)
            if len(alike) > 1 and name not in alike:
                return f"in another letter case, {name!r} could be {' or '.join(map(repr, alike))}"
        for column, row in _splits(header):
            if self.columns.find(column, any_case=True):
                objective = next((name for name, index in self.model.rows.items() if index == OBJECTIVE), None)
                return f"the model has no row {row!r}{nearest(row, rows) or f'; its objective is {objective!r}'}"
        for column, _ in _splits(header):
            return f"the model has no column {column!r}{nearest(column, self.model.columns)}"
        if self.columns.find(header, any_case=True):
            return "that is a column, not a row: write COLUMN:ROW for one of its coefficients"
        hint = nearest(header, [*rows, "probability", "scenario"])
        return f"the model has no such row{hint or '; a header is ROW, COLUMN:ROW, probability or scenario'}"


def _splits(header: str) -> list[tuple[str, str]]:
    colons = [colon.start() for colon in re.finditer(":", header)][:MAX_COLONS]
    return [(header[:colon].strip(), header[colon + 1 :].strip()) for colon in colons]


class SheetLayout:
    """The columns of a sheet, by their places."""

    def __init__(self, sheet: Sheet, headers: Headers) -> None:
        if not sheet.header:
            raise InputError(f"{sheet.name}: the table is empty")
        self.sheet = sheet
        self.headers = headers
        self.targets: dict[int, list[Cell]] = {}
        self.unknown: list[int] = []  # without a header, or with one that names nothing in the model
        self._places: dict[Cell | str, int] = {}
        for place, header in enumerate(sheet.header):
            try:
                self._place(place, header)
            except InputError as error:
                raise self._header_error(place, str(error)) from None
        self.ignored = {place for place in self.unknown if sheet.header[place]}
        if not self.targets and self.ignored:
            raise self._unknown_header(self._likeliest_misspelt())
        if not self.targets:
            raise InputError(f"{sheet.name}: no header names a row (ROW) or a coefficient (COLUMN:ROW) of the model")
        self.probability = self._places.get(PROBABILITY)
        self.label = self._places.get(LABEL)

    def _place(self, place: int, header: str) -> None:
        meanings: list[Cell] | list[str]
        if header.lower() in (PROBABILITY, LABEL):
            meanings = [header.lower()]
        elif header and (cells := self.headers.cells(header)):
            meanings = self.targets[place] = cells
        else:
            self.unknown.append(place)
            return
        for meaning in meanings:
            if self._places.setdefault(meaning, place) != place:
                raise InputError(f"column {column_name(self._places[meaning])} already gives this")

    def check(self, row: SheetRow, count: int) -> None:
        """Check the cells that give the model nothing, in a row that comes after `count` scenarios."""
        for place in chain(self.unknown, range(len(self.sheet.header), len(row.cells))):
            cell = row.cells[place]
            if is_empty(cell) or place == self.label:
                continue
            is_index = place == 0 and not self.sheet.header[0]  # as pandas and R write one
            if is_index and str(cell) in (str(count), str(count + 1)):
                continue
            if is_numeral(cell) or isinstance(cell, Unusable) or self._may_have_slipped(place):
                raise self._unexplained(row, place)
            if is_index and count == 0 and self.label is None:
                self.label = 0
            else:
                self.ignored.add(place)

    def caption(self, row: SheetRow) -> str:
        """A row's label or, in a table without labels, the text that it has in the columns that are ignored."""
        cells = [row.cells[place] for place in (self.unknown if self.label is None else [self.label])]
        return " ".join(str(cell) for cell in cells if not is_empty(cell) and not isinstance(cell, Unusable))

    def warn_of_ignored_columns(self) -> None:
        if not self.ignored:
            return
        headers = dict(enumerate(self.sheet.header))
        names = [
            repr(headers[place][:40]) if headers.get(place) else column_name(place) for place in sorted(self.ignored)
        ]
        subject = f"column {names[0]} is" if len(names) == 1 else f"columns {', '.join(names[:8])} are"
        hint = f"; the header {LABEL!r} would make a column the labels" if self.label is None else ""
        message = f"{self.sheet.name}: {subject} ignored, as text that names nothing in the model{hint}"
        warnings.warn(message, InputWarning, stacklevel=4)

    def _may_have_slipped(self, place: int) -> bool:
        """An unquoted decimal comma pushes a row's cells to the right, and so a last column of text past the header."""
        last = len(self.sheet.header) - 1
        return place > last and last not in self.targets and last != self.probability

    def _unexplained(self, row: SheetRow, place: int) -> InputError:
        cell = f"cell {column_name(place)}{row.number} (row {row.number})"
        if place >= len(self.sheet.header):
            return InputError(f"{self.sheet.name}: {cell} has no header; a decimal comma needs quotes")
        if not self.sheet.header[place]:
            return InputError(f"{self.sheet.name}: {cell} has no header; head labels with {LABEL!r}")
        return InputError(f"{self._unknown_header(place)} (only a column of text is ignored, and {cell} is not text)")

    def _likeliest_misspelt(self) -> int:
        """Of the unknown headers, the first that stands over a number."""
        below = next(self.sheet.rows, SheetRow(0, []))
        numeric = {place for place, cell in enumerate(below.cells) if is_numeral(cell)}
        return min(self.ignored & numeric or self.ignored)

    def _unknown_header(self, place: int) -> InputError:
        return self._header_error(place, self.headers.why_unknown(self.sheet.header[place]))

    def _header_error(self, place: int, cause: str) -> InputError:
        header = self.sheet.header[place][:80]
        return InputError(f"{self.sheet.name}, header {header!r} (column {column_name(place)}): {cause}")
