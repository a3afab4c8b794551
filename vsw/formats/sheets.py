"""A table's header and rows, from CSV as people save it, from .xlsx, or from columns in memory."""

import csv
import os
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, Protocol, TypeAlias

from dplo import InputError, InputWarning
from dplo.formats.deck import check_lines, is_number
from dplo.foundation.files import FilePath, decode, read_bytes
from vsw.formats.numerals import is_empty
from vsw.formats.workbook import Workbook
from vsw.model.distribution import MAX_VALUES
from vsw.model.series import in_order_of, is_pandas

MAX_BYTES = 200_000_000  # after decompression
MAX_LINES = 2_000_000
MAX_LINE_LENGTH = 10_000_000
MAX_COLUMNS = 200_000
MAX_TITLE_LINES = 50  # the header must be among this many filled rows
JUDGED_CELLS = 500  # enough of a row to tell whether it is the header
LABEL = "scenario"  # the header of the scenarios' names
DELIMITERS = "\t;|,"  # the comma is last, so that in a lone column it is taken as a decimal mark

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_END = "\0"  # added as a line of its own, which an open quote would swallow with the rest of the file
_INVISIBLE = "\ufeff\u200b\x1a"
_NO_HEADER = re.compile(r"Unnamed: \d+")  # what pandas calls a column that had no header in its file


class Columns(Protocol):
    """A dict of columns, or a DataFrame."""

    def items(self) -> Iterable[tuple[object, object]]: ...


class SheetRow(NamedTuple):
    number: int  # as the user sees it
    cells: list[object]


Recogniser: TypeAlias = Callable[[str], bool]


class Sheet(NamedTuple):
    """The header, and the rows below it. Text has lost its outer spaces.

    Empty rows are left out, except the `""` by which pandas and R write a missing value in a lone column.
    """

    name: str
    header: list[str]
    rows: Iterator[SheetRow]
    decimal_point: bool = True  # whether the format itself suggests that 1.234 is a decimal
    top: Sequence[SheetRow] = (SheetRow(0, []),)  # the rows down to the header, and that one


class _Reading(NamedTuple):
    """One way to read a file, with one delimiter or from one worksheet, and the row that is likeliest to head it."""

    name: str
    records: Callable[[], Iterable[Sequence[object]]]
    decimal_point: bool = True
    header_row: int = 0
    known: int = 0  # how many of that row's cells are recognised
    words: int = 0

    def score(self) -> tuple[int, int]:
        return self.known, self.words


def open_sheet(table: FilePath | Columns, is_header: Recogniser) -> Sheet:
    """`is_header` recognises a header's text, which tells the header from a title and one delimiter from another."""
    if isinstance(table, str | os.PathLike):
        return sheet_in(table, read_bytes(table, MAX_BYTES), is_header)
    return _from_columns(table, is_header)


def sheet_in(path: FilePath, content: bytes, is_header: Recogniser) -> Sheet:
    """The same for a file that has been read already. A pipe cannot be read twice."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: old or password-protected Excel files are not supported: save it as .xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        found = _in_workbook(Workbook(path, content, MAX_BYTES), is_header)
    else:
        found = _in_text(path, decode(content), is_header)

    rows = _filled(found.name, found.records())
    top = []
    for row in rows:
        top.append(row)
        if row.number >= found.header_row:
            break
    header = [_header_text(cell) for cell in top[-1].cells] if top else []
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{found.name}, row {found.header_row}: more than the limit of {MAX_COLUMNS:,} columns")
    return Sheet(found.name, header, rows, found.decimal_point or len(header) == 1, top)


def _in_text(path: FilePath, text: str, is_header: Recogniser) -> _Reading:
    """The delimiter is the one that makes sense of the header. `csv.Sniffer` is misled by titles and decimal commas."""
    if _END in text:
        raise InputError(f"{path}: it holds a NUL byte, so it is neither CSV nor .xlsx")
    check_lines(path, text, MAX_LINES, MAX_LINE_LENGTH, "\r" if text.count("\r") > text.count("\n") else "\n")
    if max(map(text.count, DELIMITERS)) > MAX_VALUES:
        raise InputError(f"{path}: more than the limit of {MAX_VALUES:,} cells")
    delimiters = [mark for mark in DELIMITERS if mark == "\t" or mark in text]  # a tab serves for a lone column
    readings = [_Reading(str(path), partial(_csv_records, path, text, mark), mark in "|,") for mark in delimiters]
    return max((_with_header(reading, is_header) for reading in readings), key=_Reading.score)


def _csv_records(path: FilePath, text: str, delimiter: str) -> Iterator[list[str]]:
    lines = ("\n" if line[0].isspace() else line[0] for line in _LINE.finditer(text))
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, record in enumerate(reader, 1):
            if record == [_END]:
                return
            if record and record[-1].endswith(_END):
                raise InputError(f"{path}: row {number} opens a quote that is never closed")
            yield record if len(record) == 1 or any(record) else []
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; is a quote left open?") from None


def _in_workbook(book: Workbook, is_header: Recogniser) -> _Reading:
    """A hidden sheet, which is often an old copy, is read only if no visible one has a known header."""
    readings = {
        title: _with_header(_Reading(f"{book.path}, sheet {title!r}", partial(book.rows, title)), is_header)
        for title in book.visible
    }
    tables = [title for title in readings if readings[title].known]
    visible = [title for title in readings if book.visible[title]]
    candidates = [title for title in tables if title in visible] or tables or visible or list(readings)
    best = max(candidates, key=lambda title: readings[title].score())
    name = readings[best].name
    if not book.visible[best]:
        warnings.warn(f"{name} is read, though it is hidden: no visible one has the table", InputWarning, stacklevel=6)
    elif rivals := [title for title in candidates if title != best and title in tables]:
        warnings.warn(f"{name} is read, but sheet {rivals[0]!r} has known headers too", InputWarning, stacklevel=6)
    return readings[best]._replace(records=partial(book.checked_rows, best))


def _with_header(reading: _Reading, is_header: Recogniser) -> _Reading:
    best = reading
    with suppress(InputError):  # the wrong delimiter makes nonsense, and the right one will meet the error again
        for number, cells in islice(_filled(reading.name, reading.records()), MAX_TITLE_LINES):
            words = [cell for cell in cells[:JUDGED_CELLS] if isinstance(cell, str) and cell and not is_number(cell)]
            candidate = reading._replace(header_row=number, known=sum(map(is_header, words)), words=len(words))
            best = max(best, candidate, key=_Reading.score)
    return best


def _from_columns(table: Columns, is_header: Recogniser) -> Sheet:
    if not hasattr(table, "items"):
        raise InputError(f"table must be a path, a DataFrame or a dict of columns, not {type(table).__name__}")
    header = []
    columns = []
    first_series = next((column for _, column in table.items() if is_pandas(column)), None)
    for name, column in table.items():
        header.append(_header_text(name))
        columns.append(_values(name, in_order_of(first_series, f"column {name!r}", column)))
        if len(columns[-1]) != len(columns[0]):
            counts = f"{len(columns[-1])} values, but the first {len(columns[0])}"
            raise InputError(f"column {name!r} of the table has {counts}")
    if index := _index_column(table, header, is_header):
        header.append(index[0])
        columns.append(index[1])
    if len(columns) == 1:  # a gap in a lone column is a missing value, not an empty row
        return Sheet("the table", header, (SheetRow(number, [cell]) for number, cell in enumerate(columns[0], 1)))
    return Sheet("the table", header, _filled("the table", zip(*columns, strict=True)))


def _values(name: object, column: object) -> list[object]:
    if isinstance(column, str | Mapping) or not isinstance(column, Collection) or getattr(column, "ndim", 1) != 1:
        raise InputError(f"column {name!r} of the table must be a list, with a value for each scenario")
    holds_dates = getattr(getattr(column, "dtype", None), "kind", "") == "M"  # NumPy would list them as integers
    if hasattr(column, "tolist") and not holds_dates:
        return list(column.tolist())
    return list(column)


def _index_column(table: Columns, header: list[str], is_header: Recogniser) -> tuple[str, list[object]] | None:
    """A DataFrame's index, with its header. It holds the labels, unless it is named as data or only counts the rows."""
    index = getattr(table, "index", None)
    if not isinstance(index, Collection):
        return None
    values = [", ".join(map(str, value)) if isinstance(value, tuple) else value for value in index]
    name = _header_text(getattr(index, "name", None))
    taken = [text.lower() for text in header]
    if name and name.lower() not in taken and is_header(name):
        return name, values
    counts_the_rows = all(isinstance(value, int) and value == number for number, value in enumerate(values))
    if counts_the_rows or LABEL in taken:
        return None
    return LABEL, values


def _filled(name: str, rows: Iterable[Sequence[object]]) -> Iterator[SheetRow]:
    for number, row in enumerate(rows, 1):
        if number > MAX_LINES:
            raise InputError(f"{name}: more than the limit of {MAX_LINES:,} lines")
        cells = [_tidy(cell) if isinstance(cell, str) else cell for cell in row]
        while cells and is_empty(cells[-1]):
            cells.pop()
        if cells or row == [""]:
            yield SheetRow(number, cells)


def _header_text(cell: object) -> str:
    if is_empty(cell) or _NO_HEADER.fullmatch(str(cell)):
        return ""
    return _tidy(str(cell))


def _tidy(text: str) -> str:
    return text.strip().strip(_INVISIBLE)
