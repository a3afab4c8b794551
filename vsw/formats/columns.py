"""Named columns of numbers, from any table that could hold scenarios."""

import difflib
import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dplo import InputError, InputWarning
from dplo.foundation.arguments import Floats
from dplo.foundation.files import FilePath
from vsw.formats.numerals import Numerals, is_empty
from vsw.formats.sheets import Columns, Sheet, open_sheet

MAX_ROWS = 100_000
MISSPELT = 0.8  # how alike two headers must be, from 0 to 1, for one to look like a slip


class NumberColumns(NamedTuple):
    name: str
    rows: list[int]
    values: dict[str, Floats]


def read_columns(table: FilePath | Columns, required: Sequence[str], optional: Sequence[str] = ()) -> NumberColumns:
    """Read some columns of numbers from a table as people save it. Other columns are ignored.

    Parameters
    ----------
    table : str, path, DataFrame or dict of columns
        A file is CSV or .xlsx, with at most 100,000 rows.
    required : sequence of str
        The headers of columns that must have a number in every row, in lower case. The table may have capitals, and
        spaces for underscores.
    optional : sequence of str
        Those of columns that may be absent, or have empty cells. Such values are NaN.

    Returns
    -------
    name : str
        What a message should call the table.
    rows : list of int
        The number of each row, as its author sees it.
    values : dict
        An array for each of the headers.

    Examples
    --------
    >>> vsw.read_columns({"Year": [1989, 1990], "Cost": ["$1,200.50", "7"]}, ["cost"]).values
    {'cost': array([1200.5,    7. ])}
    """
    wanted = [*required, *optional]
    sheet = open_sheet(table, lambda text: _plain(text) in wanted)
    places = _places(sheet, required, wanted)
    rows: list[int] = []
    cells: list[tuple[int, str]] = []  # the row and the column of each number

    def locate(count: int) -> str:
        row, header = cells[count]
        return f"{sheet.name}: row {rows[row]}, column {header!r},"

    numerals = Numerals(sheet.decimal_point, locate)
    for row in sheet.rows:
        is_comment = bool(row.cells) and str(row.cells[0]).startswith("#")
        if is_comment:
            continue
        if len(row.cells) > len(sheet.header):
            raise InputError(f"{sheet.name}: row {row.number} has more cells than the header; is a comma in a number?")
        if len(rows) == MAX_ROWS:
            raise InputError(f"{sheet.name}: more than the limit of {MAX_ROWS:,} rows")
        rows.append(row.number)
        for header, place in places.items():
            cell = row.cells[place] if place < len(row.cells) else None
            if header in required or not (is_empty(cell) or cell == "NA"):
                cells.append((len(rows) - 1, header))
                numerals.add(cell)
    if not rows:
        raise InputError(f"{sheet.name}: there is no row below the header")

    values = {header: np.full(len(rows), np.nan) for header in wanted}
    for (row_place, header), value in zip(cells, numerals.settled(), strict=True):
        values[header][row_place] = value
    return NumberColumns(sheet.name, rows, values)


def _places(sheet: Sheet, required: Sequence[str], wanted: Sequence[str]) -> dict[str, int]:
    headers = [_plain(text) for text in sheet.header]
    for header in wanted:
        if headers.count(header) > 1:
            raise InputError(f"{sheet.name}: there are two columns called {header!r}")
        if header in required and header not in headers:
            found = ", ".join(repr(text[:30]) for text in sheet.header[:10]) or "nothing"
            raise InputError(f"{sheet.name}: the column {header!r} is missing; the header has {found}")
        if header not in headers:
            ignored = [text for text in headers if text not in wanted]
            for alike in difflib.get_close_matches(header, ignored, n=1, cutoff=MISSPELT):
                message = f"{sheet.name}: the column {alike!r} is ignored; did you mean {header!r}?"
                warnings.warn(message, InputWarning, stacklevel=3)
    return {header: headers.index(header) for header in wanted if header in headers}


def _plain(header: str) -> str:
    return re.sub(r"[\s_]+", "_", header.lower())
