"""A first-stage plan: a table of names and values, or the JSON of a solve."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from dplo import InputError, InputWarning
from dplo.foundation.errors import nearest
from dplo.foundation.files import FilePath, decode, read_bytes
from vsw.formats.numerals import Numerals, Unusable, is_empty, is_numeral
from vsw.formats.sheets import MAX_BYTES, Sheet, SheetRow, sheet_in
from vsw.model.names import Names

NAME = "name"
VALUE = "value"


class _Item(NamedTuple):
    place: str  # for messages
    name: str
    value: object


def read_plan(path: FilePath, column_names: Sequence[str]) -> dict[str, float]:
    """The value that a file gives each of these columns. One that it leaves out is zero, with a warning."""
    columns = Names(column_names)

    def find(name: str) -> list[str]:
        bare = name.removeprefix("'")  # which keeps a spreadsheet from running a name such as -x
        return columns.find(name) or columns.find(bare, any_case=True)

    content = read_bytes(path, MAX_BYTES)
    text = decode(content).lstrip()
    if text.startswith("{"):
        items = list(_json_items(path, text))
        decimal_point = True
    else:
        sheet = sheet_in(path, content, lambda cell: cell.lower() in (NAME, VALUE) or bool(find(cell)))
        items = list(_table_items(sheet, find))
        decimal_point = sheet.decimal_point
    if column_names and not items:
        raise InputError(f"{path}: it gives no column a value; a plan has the columns {NAME} and {VALUE}")

    numerals = Numerals(decimal_point, lambda count: f"{items[count].place}: the value of {items[count].name!r}")
    named: dict[str, _Item] = {}
    for item in items:
        found = find(item.name)
        if len(found) != 1:
            unknown = item.name[:80]
            raise InputError(f"{item.place}: the first stage has no column {unknown!r}{nearest(unknown, column_names)}")
        if named.setdefault(found[0], item) is not item:
            raise InputError(f"{item.place}: {found[0]!r} is given a second time")
        numerals.add(item.value)
    given = dict(zip(named, numerals.settled().tolist(), strict=True))

    if missing := [name for name in column_names if name not in given]:
        others = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        warnings.warn(f"{path}: it gives no value for {missing[0]!r}{others}: zero is used", InputWarning, stacklevel=2)
    return {name: given.get(name, 0.0) for name in column_names}


def _json_items(path: FilePath, text: str) -> Iterator[_Item]:
    """The key "x" of a solve's result, or else an object of names and values."""

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        for name, count in Counter(name for name, _ in pairs).items():
            if count > 1:
                raise InputError(f"{name[:80]!r} is given a second time")
        return dict(pairs)

    try:
        record = json.loads(text, object_pairs_hook=without_repeats)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot read it as JSON: {error}") from None
    plan = record.get("x") if "status" in record or isinstance(record.get("x"), dict) else record
    if not isinstance(plan, dict):
        raise InputError(f'{path}: this result holds no plan under "x"')
    for name, value in plan.items():
        yield _Item(str(path), name, value)


def _table_items(sheet: Sheet, find: Callable[[str], list[str]]) -> Iterator[_Item]:
    header = [text.lower() for text in sheet.header]
    if NAME in header and VALUE in header:
        name_place = header.index(NAME)
        value_place = header.index(VALUE)
        width = len(header)
        rows = sheet.rows
    else:
        name_place = 0
        value_place = 1
        width = 2
        rows = chain((row for row in sheet.top if _is_an_entry(row, find)), sheet.rows)
    for number, cells in rows:
        place = f"{sheet.name}, row {number}"
        if any(map(is_numeral, cells[width:])):
            raise InputError(f"{place}: expected a name and one value; a decimal comma needs quotes")
        cells += [None] * (width - len(cells))
        name = "" if is_empty(cells[name_place]) else str(cells[name_place])
        if not name.startswith("# ") and any(cell is not None for cell in cells):
            yield _Item(place, name, cells[value_place])


def _is_an_entry(row: SheetRow, find: Callable[[str], list[str]]) -> bool:
    """A title or a header has neither a column's name in its first cell, nor a number in its second."""
    name, value, *_ = *row.cells, None, None
    if is_empty(name) and str(value) == "0":  # as pandas heads a Series
        return False
    return is_numeral(value) or isinstance(value, Unusable) or (name is not None and bool(find(str(name))))
