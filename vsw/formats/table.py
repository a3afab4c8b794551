"""A deterministic model, and a table with one row for each scenario."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from dplo import InputError, InputWarning
from dplo.formats.mps import OBJECTIVE, Model, read_mps_model
from dplo.foundation.arguments import Floats
from dplo.foundation.files import FilePath
from vsw.formats.blocks import RHS, Block, Cell, Discrete, core_values
from vsw.formats.builder import two_stage, without_pyomo_constant
from vsw.formats.headers import PROBABILITY, Headers, SheetLayout
from vsw.formats.numerals import Numerals
from vsw.formats.sheets import LABEL, Columns, Sheet, SheetRow, open_sheet
from vsw.formats.totals import is_total, may_be_a_middle_case, summary_row
from vsw.formats.workbook import column_name
from vsw.model.distribution import MAX_VALUES, summing_to_one
from vsw.model.names import check_second_stage, first_stage_columns, first_stage_patterns
from vsw.model.problem import Problem, Relax

MAX_SIGN_WARNINGS = 10


def read_model(
    mps: FilePath, first_stage: str | Sequence[str], table: FilePath | Columns, relax: Relax = False
) -> Problem:
    """Make a two-stage problem from a deterministic model in MPS and a table with one row for each scenario.

    Names may be written as in the file, or as in the PuLP or Pyomo model that it was exported from.

    Parameters
    ----------
    mps : str or path
        The model.
    first_stage : str or sequence of str
        The columns that are decided now: names, or shell-style patterns such as "acres_*". A row is second-stage if it
        holds any other column, or a random entry.
    table : str, path, DataFrame or dict of columns
        The scenarios; a file is CSV or .xlsx. The header `ROW` sets a right-hand side, and `COLUMN:ROW` a coefficient
        or a cost. `probability` and `scenario` (a label) are optional.
    relax : bool or "recourse"
        Treat integer columns as continuous: True for all, and "recourse" for those of the second stage.

    Examples
    --------
    >>> shop = dplo.LP(
    ...     [1, 3], [[1, 1]], row_lower=10, row_names=["demand"], column_names=["order", "rush_order"]
    ... )
    >>> dplo.write_mps(shop, "shop.mps")
    >>> vsw.read_model("shop.mps", "order", {"demand": [10, 20, 30]})
    <Problem: minimise, first stage 0 x 1, second 1 x 1, 3 scenarios, random h>
    """
    patterns = first_stage_patterns(first_stage)
    model = without_pyomo_constant(read_mps_model(mps, keep_integers=True))
    late = ~first_stage_columns(model.lp.column_names, patterns)
    check_second_stage(late, str(mps))
    return two_stage(model, [_read_table(table, model)], late).relaxed(relax)


def _read_table(table: FilePath | Columns, model: Model) -> Block:
    headers = Headers(model)
    sheet = open_sheet(table, lambda text: text.lower() in (PROBABILITY, LABEL) or bool(headers.readings(text)))
    layout = SheetLayout(sheet, headers)
    rows, captions, values = _read_rows(sheet, layout)
    stacked = np.column_stack([values[place] for place, cells in layout.targets.items() for _ in cells])
    probabilities = None if layout.probability is None else values[layout.probability]
    summary = summary_row(stacked, captions, probabilities)
    if summary is not None and probabilities is None and may_be_a_middle_case(captions):
        message = f"{sheet.name}: row {rows[summary]} is the mean of the other two, and is read as a third scenario"
        warnings.warn(message, InputWarning, stacklevel=3)
    elif summary is not None:
        raise InputError(
            f"{sheet.name}: row {rows[summary]} holds the totals or means of the rows above it: delete it or, if it is "
            "a scenario, move it to the top"
        )
    if probabilities is not None:
        probabilities = summing_to_one(probabilities, sheet.name)
    layout.warn_of_ignored_columns()
    _question_signs(sheet, layout, values, model)
    labels = [caption or str(number) for number, caption in enumerate(captions, 1)]
    law = Discrete(stacked, probabilities, None if layout.label is None else labels)
    return Block(sheet.name, list(chain(*layout.targets.values())), law)


def _read_rows(sheet: Sheet, layout: SheetLayout) -> tuple[list[int], list[str], dict[int, Floats]]:
    """The number and the caption of each scenario's row, and the values in each column."""
    numeric = [place for place in range(len(sheet.header)) if place in layout.targets or place == layout.probability]
    rows: list[int] = []
    captions: list[str] = []

    def locate(count: int) -> str:
        row = rows[count // len(numeric)]
        place = numeric[count % len(numeric)]
        return f"{sheet.name}: cell {column_name(place)}{row} (row {row}, {sheet.header[place]!r})"

    numerals = Numerals(sheet.decimal_point, locate)
    for row in _scenario_rows(sheet):
        layout.check(row, len(rows))
        rows.append(row.number)
        captions.append(layout.caption(row))
        if is_total(captions[-1]):
            raise InputError(f"{sheet.name}: row {row.number} is a total, not a scenario: delete or rename it")
        for place in numeric:
            numerals.add(row.cells[place], fractions=place == layout.probability)
        if len(numerals.values) > MAX_VALUES:
            raise InputError(f"{sheet.name}: more than the limit of {MAX_VALUES:,} numbers")
    if not rows:
        raise InputError(f"{sheet.name}: there is no scenario below the header")

    values = dict(zip(numeric, numerals.settled().reshape(-1, len(numeric)).T, strict=True))
    if layout.probability is not None and values[layout.probability].min() < 0:
        scenario = int(values[layout.probability].argmin())
        count = scenario * len(numeric) + numeric.index(layout.probability)
        raise InputError(f"{locate(count)} holds a negative probability")
    return rows, captions, values


def _scenario_rows(sheet: Sheet) -> Iterator[SheetRow]:
    """Each row that is no comment, made as wide as the header."""
    is_lone_column = sum(map(bool, sheet.header)) == 1
    for row in _without_gaps(sheet) if is_lone_column else sheet.rows:
        is_comment = len(row.cells) == 1 and str(row.cells[0]).startswith("# ")
        if not is_comment and (row.cells or is_lone_column):
            row.cells.extend([None] * (len(sheet.header) - len(row.cells)))
            yield row


def _without_gaps(sheet: Sheet) -> Iterator[SheetRow]:
    """In a lone column an empty row may be a missing value, unless the whole file is double-spaced."""
    numbers = [sheet.top[-1].number]
    for row in sheet.rows:
        numbers.append(row.number)
        yield row
    steps = np.diff(numbers)
    if np.any(steps > 1) and np.any(steps != 2):
        gap = numbers[np.argmax(steps > 1)] + 1
        raise InputError(f"{sheet.name}: row {gap} is empty, so a value may be missing: fill it in, or delete the row")


def _question_signs(sheet: Sheet, layout: SheetLayout, values: dict[int, Floats], model: Model) -> None:
    """Modelling tools move terms across a constraint, so the file's sign may not be the one that the user wrote."""
    cells = [cells[0] for cells in layout.targets.values()]
    doubts = {}
    for place, cell, held in zip(layout.targets, cells, core_values(model, cells), strict=True):
        agreement = np.sign(values[place]) * np.sign(held)
        if cell == Cell(OBJECTIVE, RHS):
            doubts[place] = "as in MPS, the objective's right-hand side is minus its constant"
        elif agreement.min() < 0 and agreement.max() <= 0:
            doubts[place] = (
                f"its values have the opposite sign to the model's {held:g}; check which side the model file has it on"
            )
    for place, doubt in list(doubts.items())[:MAX_SIGN_WARNINGS]:
        warnings.warn(f"{sheet.name}, header {sheet.header[place]!r}: {doubt}", InputWarning, stacklevel=4)
