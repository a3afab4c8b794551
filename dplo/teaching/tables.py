"""A step's tables, as text that a page and a terminal can both lay out: the LP, a tableau, and the work done."""

import math
from collections.abc import Iterable, Mapping
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from dplo.results import Work
from dplo.teaching import workings
from dplo.teaching.exact import ExactLP
from dplo.teaching.notation import as_decimals, linear, number, point, signed, span
from dplo.teaching.replay import Move, Way, WaysCompared
from dplo.teaching.tableau import Tableau

MOST_RATES = 3  # a longer list of rates does not fit in a cell
LONGEST_HEADED_NAME = 8  # letters. A longer name in a heading would crowd out the numbers
LONGEST_SUMS = 1000  # letters. Longer rows would bury the step, and each number's working has the entries that it needs
WORK_SHOWN = {"pivots": "pivots", "factorizations": "factorisations", "disk_records": "records read"}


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


def _from_lines(kind: str, header: list[str], lines: list[list[str]]) -> StepTable:
    return StepTable(kind, [plain(heading, (line[k] for line in lines)) for k, heading in enumerate(header)])


def statement(lp: ExactLP) -> StepTable:
    """The LP, written out."""
    lines = [["maximise" if lp.sense < 0 else "minimise", linear(lp.costs, lp.names, lp.offset), ""]]
    for i, j in enumerate(lp.row_variables):
        lines.append([lp.names[j], linear(lp.row(i), lp.names), span(lp.lower[j], lp.upper[j])])
    with_bounds: dict[str, list[str]] = {}
    for j in lp.column_variables:
        with_bounds.setdefault(span(lp.lower[j], lp.upper[j]), []).append(lp.names[j])
    lines += [["bounds", ", ".join(names), bounds] for bounds, names in with_bounds.items()]
    return _from_lines("statement", ["The LP", "", ""], lines)


def at_rest(tableau: Tableau) -> list[StepTable]:
    """Where no pivot is taken. If the objective improves without end, the rates along that edge show it."""
    unbounded = tableau.unbounded_edge()
    if unbounded is None:
        return _tables(tableau, [], [], {})
    return _tables(tableau, [_rates(tableau, unbounded, tableau.candidates[unbounded])], [], {})


def before(move: Move) -> list[StepTable]:
    return _before_dual(move) if move.is_dual else _before_primal(move)


def _before_primal(move: Move) -> list[StepTable]:
    tableau = move.tableau
    entering = move.entering
    direction = move.direction
    inside = shown_basic(tableau)
    outside = shown_nonbasic(tableau)
    ratios = _cells(move.ratios, {i: workings.ratio(tableau, i, entering, direction) for i in move.ratios})
    steepness = _cells(move.steepness, {j: workings.steepness(tableau, j) for j in move.steepness})
    basic = [_rates(tableau, entering, direction), _column("ratio", ratios, inside, Picked.BOTH_CHOICES)]
    nonbasic = [
        _column("steepness", steepness, outside, Picked.CANDIDATE),
        _column("ratio", ratios, outside, Picked.BOTH_CHOICES),
    ]
    if 0 < len(inside) <= MOST_RATES:
        rates = [Cell(point(tableau.rates(j)[i] for i in inside), workings.rates(tableau, j)) for j in outside]
        nonbasic.insert(0, Column("rates", rates))
    if move.blocker == entering:
        return _tables(tableau, basic, nonbasic, {entering: Mark("flips", Picked.BOTH_CHOICES)})
    marks = {entering: Mark("enters", Picked.FIRST_CHOICE), move.blocker: Mark("leaves", Picked.BOTH_CHOICES)}
    return _tables(tableau, basic, nonbasic, marks)


def _before_dual(move: Move) -> list[StepTable]:
    tableau = move.tableau
    leaving = move.blocker
    outside = shown_nonbasic(tableau)
    steepness = _cells(move.steepness, {i: workings.dual_steepness(tableau, i) for i in move.steepness})
    ratios = _cells(move.ratios, {j: workings.dual_ratio(tableau, j, leaving) for j in move.ratios})
    name = tableau.lp.names[leaving]
    row_rates = tableau.row_rates(leaving)
    rates = [Cell(number(row_rates[j]), workings.rates(tableau, j)) for j in outside]
    basic = [_column("steepness", steepness, shown_basic(tableau), Picked.CANDIDATE)]
    nonbasic = [
        Column(f"rate of {name}" if len(name) <= LONGEST_HEADED_NAME else "rate", rates, Picked.FIRST_CHOICE),
        _column("ratio", ratios, outside, Picked.BOTH_CHOICES),
    ]
    marks = dict.fromkeys(move.pivot.flipped, Mark("flips", Picked.BOTH_CHOICES))
    marks |= {leaving: Mark("leaves", Picked.FIRST_CHOICE), move.entering: Mark("enters", Picked.BOTH_CHOICES)}
    return _tables(tableau, basic, nonbasic, marks)


def _cells(numbers: Mapping[int, Fraction], working: Mapping[int, str]) -> dict[int, Cell]:
    """Numbers that are compared with one another."""
    return {j: Cell(number(value, *numbers.values()), working[j]) for j, value in numbers.items()}


def _column(
    heading: str, cells: Mapping[int, Cell], variables: list[int], shown_after: Picked = Picked.NOTHING
) -> Column:
    return Column(heading, [cells.get(j, Cell()) for j in variables], shown_after)


def _rates(tableau: Tableau, entering: int, direction: int) -> Column:
    """The entering column."""
    name = tableau.lp.names[entering]
    subject = name if len(name) <= LONGEST_HEADED_NAME else "it"
    heading = f"rate as {subject} {'rises' if direction > 0 else 'falls'}"
    working = workings.rates(tableau, entering, direction)
    cells = {i: Cell(signed(rate), working) for i, rate in tableau.rates(entering, direction).items()}
    return _column(heading, cells, shown_basic(tableau), Picked.FIRST_CHOICE)


def _tables(
    tableau: Tableau, basic: list[Column], nonbasic: list[Column], marks: Mapping[int, Mark]
) -> list[StepTable]:
    """The three tables, with more columns and marks for the last two."""
    tables = [
        _table("rows", _rows(tableau), {}),
        _table("basic", _basic(tableau) + basic, _marks(tableau, shown_basic(tableau), marks)),
        _table("nonbasic", _nonbasic(tableau) + nonbasic, _marks(tableau, shown_nonbasic(tableau), marks)),
    ]
    return [table for table in tables if table.columns]


def _table(kind: str, columns: list[Column], marks: dict[int, list[Mark]]) -> StepTable:
    return StepTable(kind, [column for column in columns if any(cell.text for cell in column.cells)], marks)


def _marks(tableau: Tableau, variables: list[int], chosen: Mapping[int, Mark]) -> dict[int, list[Mark]]:
    marks: dict[int, list[Mark]] = {line: [] for line in range(len(variables))}
    for line, j in enumerate(variables):
        if j in chosen:
            marks[line].append(chosen[j])
        if j in tableau.violations:
            marks[line].append(Mark("out of bounds"))
    return marks


def _rows(tableau: Tableau) -> list[Column]:
    lp = tableau.lp
    rows = {i: j for i, j in enumerate(lp.row_variables) if not _is_spare(lp, j)}
    sums = [linear(lp.row(i), lp.names) for i in rows]
    if sum(len(as_decimals(text)) for text in sums) > LONGEST_SUMS:
        sums = ["" for _ in rows]
    return [
        plain("Rows", (lp.row_names[i] for i in rows)),
        plain("sum", sums),
        plain("bounds", (span(lp.lower[j], lp.upper[j]) for j in rows.values())),
        Column("dual", [Cell(number(tableau.duals[i]), workings.dual(tableau, i)) for i in rows]),
    ]


def _basic(tableau: Tableau) -> list[Column]:
    lp = tableau.lp
    values = tableau.values
    inside = shown_basic(tableau)
    shown = [Cell(number(values[j], lp.lower[j], lp.upper[j]), workings.value(tableau, j)) for j in inside]
    penalties = {
        j: Cell(signed(tableau.penalty(j)), workings.penalty(tableau, j)) for j in inside if tableau.penalty(j)
    }
    return [
        plain("In the basis", (lp.names[j] for j in inside)),
        Column("value", shown),
        plain("bounds", (span(lp.lower[j], lp.upper[j], values[j]) for j in inside)),
        plain("cost", (number(tableau.cost(j)) for j in inside)),
        _column("penalty", penalties, inside),
    ]


def _nonbasic(tableau: Tableau) -> list[Column]:
    lp = tableau.lp
    outside = shown_nonbasic(tableau)
    reduced_costs = [Cell(signed(tableau.reduced_costs[j]), workings.reduced_cost(tableau, j)) for j in outside]
    return [
        plain("Outside it", (lp.names[j] for j in outside)),
        plain("sits at", (f"{number(tableau.values[j])}, {tableau.sits_at(j)}" for j in outside)),
        plain("cost", (number(tableau.cost(j)) for j in outside)),
        Column("reduced cost", reduced_costs),
    ]


def shown_basic(tableau: Tableau) -> list[int]:
    """Spare rows take no part in anything."""
    return [j for j in tableau.basic if not _is_spare(tableau.lp, j)]


def shown_nonbasic(tableau: Tableau) -> list[int]:
    """The variable of an equation can never come back, and the table of rows shows where it sits."""
    return [j for j in tableau.nonbasic if j in tableau.lp.column_variables or tableau.directions(j)]


def _is_spare(lp: ExactLP, j: int) -> bool:
    """Whether a variable is that of an empty, free row, such as the master keeps for a later cut."""
    is_free = (lp.lower[j], lp.upper[j]) == (-math.inf, math.inf)
    return is_free and j in lp.row_variables and not any(lp.row(lp.row_variables.index(j)))


WAYS = _from_lines(
    "ways",
    ["Five ways", "first basis", "its LU factors", "method"],
    [
        [Way.SCRATCH, "the row variables", "formed", "primal"],
        [Way.DISK, "the last, from a file", "formed", "primal"],
        [Way.MEMORY, "the last", "formed", "primal"],
        [Way.MEMORY_LU, "the last", "reused", "primal"],
        [Way.DUAL, "the last", "reused", "dual"],
    ],
)


def work_so_far(comparison: WaysCompared) -> StepTable:
    """Each way's total, with the present LP's part in brackets."""
    columns = [plain("Work so far", WORK_SHOWN.values())]
    for way, total in comparison.totals.items():
        latest = comparison.runs[way].solution.work
        columns.append(plain(way, (f"{getattr(total, kind)} (+{getattr(latest, kind)})" for kind in WORK_SHOWN)))
    return StepTable("counts", columns)


def after_the_first(comparisons: list[WaysCompared]) -> dict[Way, Work]:
    return {way: sum((each.runs[way].solution.work for each in comparisons[1:]), Work()) for way in Way}


def totals(comparisons: list[WaysCompared]) -> list[StepTable]:
    """The first solve, which every way shares, and then what each way spent on the other LPs."""
    first = {"from scratch": comparisons[0].run.solution.work}
    later = {way.value: work for way, work in after_the_first(comparisons).items()}
    largest = max(getattr(work, kind) for work in [*first.values(), *later.values()] for kind in WORK_SHOWN)
    caption = "The second LP" if len(comparisons) == 2 else f"The other {len(comparisons) - 1} LPs"
    return [_with_bars("The first LP", first, largest), _with_bars(caption, later, largest)]


def _with_bars(caption: str, works: dict[str, Work], largest: int) -> StepTable:
    columns = [plain(caption, works)]
    for kind, heading in WORK_SHOWN.items():
        amounts = [getattr(work, kind) for work in works.values()]
        columns.append(Column(heading, [Cell(str(amount), bar=amount / largest) for amount in amounts]))
    return StepTable("totals", columns)
