"""The rows of the worksheets in an .xlsx file."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from dplo import InputError
from dplo.foundation.files import FilePath
from dplo.foundation.shares import ProcessSetting
from vsw.formats.numerals import Unusable, is_numeral
from vsw.model.distribution import MAX_VALUES

MAX_COLUMNS = 16_384  # of a worksheet

_UNSAVED = Unusable("holds a formula with no saved value: open the workbook in a spreadsheet program, and save it")
_IN_HIDDEN_ROW = Unusable("is in a hidden row, which may or may not be meant: unhide the row, or delete it")
_IN_HIDDEN_COLUMN = Unusable("is in a hidden column, which may or may not be meant: unhide the column, or delete it")
_FORMULA_OR_HIDDEN = re.compile(rb"""<(?:\w+:)?f[ >/]|hidden=["'][1t]""")
_without_warnings = ProcessSetting(lambda: warnings.catch_warnings(action="ignore", category=UserWarning))


@dataclass
class _Doubts:
    """What openpyxl does not tell when it streams a sheet's values. Rows and columns count from 1."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    unsaved: set[tuple[int, int]] = field(default_factory=set)  # the formulas that have no value


class Workbook:
    """The saved values of a workbook. No formula is ever calculated."""

    def __init__(self, path: FilePath, content: bytes, most_bytes: int) -> None:
        from openpyxl.reader.excel import ExcelReader

        self.path = path
        with self._errors_as_ours(), _without_warnings():  # about styles, which do not matter here
            reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
            self.archive = reader.archive
            if sum(member.file_size for member in self.archive.infolist()) > most_bytes:
                raise InputError(f"{path}: larger than the limit of {most_bytes / 1e6:g} MB (after decompression)")
            reader.read()
            self.book = reader.wb
            self.members = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
            # XlsxWriter saves a zero for every formula, and asks the spreadsheet to calculate them all on opening.
            settings = self.archive.read(reader.parser.workbook_part_name)
            self.zero_is_placeholder = bool(re.search(rb'fullCalcOnLoad="[1t]', settings))
        self.visible: dict[str, bool] = {sheet.title: sheet.sheet_state == "visible" for sheet in self.book.worksheets}
        if not self.visible:
            raise InputError(f"{path}: the workbook has no worksheet")

    def rows(self, title: str) -> Iterator[Sequence[object]]:
        sheet = self.book[title]
        sheet.reset_dimensions()  # some programs record them wrongly
        cells = 0
        with self._errors_as_ours():
            for row in sheet.iter_rows(values_only=True):
                cells += len(row)
                if cells > MAX_VALUES:
                    raise InputError(f"{self.path}, sheet {title!r}: more than the limit of {MAX_VALUES:,} cells")
                yield row

    def checked_rows(self, title: str) -> Iterator[Sequence[object]]:
        """The rows, in which hidden numbers and formulas without a value are `Unusable`."""
        with self._errors_as_ours():
            doubts = self._doubts(title)
        for number, row in enumerate(self.rows(title), 1):
            cells = list(row)
            for place, cell in enumerate(row):
                if (number, place + 1) in doubts.unsaved:
                    cells[place] = _UNSAVED
                elif number in doubts.hidden_rows and is_numeral(cell):
                    cells[place] = _IN_HIDDEN_ROW
                elif place + 1 in doubts.hidden_columns and is_numeral(cell):
                    cells[place] = _IN_HIDDEN_COLUMN
            yield cells

    def _doubts(self, title: str) -> _Doubts:
        from openpyxl.utils import coordinate_to_tuple

        doubts = _Doubts()
        xml = self.archive.read(self.members[title])
        if not _FORMULA_OR_HIDDEN.search(xml):
            return doubts
        row = 0
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag.rpartition("}")[2]
            is_hidden = element.get("hidden") in ("1", "true")
            if tag == "col" and is_hidden:
                last = min(int(element.attrib["max"]), MAX_COLUMNS)
                doubts.hidden_columns.update(range(max(int(element.attrib["min"]), 1), last + 1))
            elif tag == "row":
                row = int(element.get("r", row + 1))
                if is_hidden:
                    doubts.hidden_rows.add(row)
                column = 0
                for cell in element:
                    column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                    if self._is_unsaved(cell):
                        doubts.unsaved.add((row, column))
                element.clear()
        return doubts

    def _is_unsaved(self, cell: Element) -> bool:
        if cell.find("{*}f") is None:
            return False
        value = cell.findtext("{*}v")
        if not value:
            return cell.get("t") not in ("str", "inlineStr")  # which mark a formula that gave text
        return self.zero_is_placeholder and value == "0"

    @contextmanager
    def _errors_as_ours(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
            raise InputError(f"{self.path}: cannot read it as .xlsx ({error}): save it again, or as CSV") from None


def column_name(place: int) -> str:
    """A spreadsheet's name for a column: A to Z, then AA. Beyond the last that it could show, the column's number."""
    from openpyxl.utils import get_column_letter

    return str(get_column_letter(place + 1)) if place < MAX_COLUMNS else f"{place + 1}:"
