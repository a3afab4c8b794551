"""The LPs of one solve of a family, and the checks of the arguments that describe them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo.accuracy.certificate import ACCURACY
from dplo.foundation.arguments import Floats, Indices, MatrixLike, array, indices, matrix
from dplo.foundation.errors import InputError
from dplo.lp import LP, NO_BOUND

CANCELLED = ACCURACY / 10  # of a shift's terms, so that to drop it keeps within the promised backward error
LARGEST_NUMBER = 100_000_000  # of an LP. Bunching keeps a few bytes for every number up to the largest

EntriesLike: TypeAlias = tuple[ArrayLike, ArrayLike, ArrayLike]


class Entries(NamedTuple):
    """The places in the matrix at which the LPs differ."""

    rows: tuple[int, ...]
    columns: tuple[int, ...]


@dataclass(frozen=True)
class LPs:
    """LPs to minimise. Each table has a line for every LP, or a single line that they share.

    LP k has `values[k]` at the `entries` of A. Its row bounds move by `shifts[k] @ directions`, or by `shifts[k]` if
    there are no directions. Its basis is remembered under `numbers[k]`.
    """

    A: sparse.csc_array
    entries: Entries
    directions: Floats | sparse.csr_array | None
    numbers: Indices
    costs: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    shifts: Floats
    values: Floats

    TABLES = ("costs", "lower", "upper", "row_lower", "row_upper", "shifts", "values")

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, some: Indices) -> "LPs":
        """Some of the LPs."""
        tables = {name: lines(getattr(self, name), some) for name in self.TABLES}
        return replace(self, numbers=self.numbers[some], **tables)  # type: ignore[arg-type]

    def mean(self) -> "LPs":
        """One LP with the mean of their data. Its basis is nearer to theirs than any of their own would be."""
        tables = {name: getattr(self, name).mean(axis=0, keepdims=True) for name in self.TABLES}
        return replace(self, numbers=self.numbers[:1], **tables)

    def row_bounds(self) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the rows, once they have moved."""
        moves = self.shifts
        terms = np.abs(self.shifts)
        if self.directions is not None:
            moves = moves @ self.directions
            terms = terms @ abs(self.directions)
        return _moved(self.row_lower, moves, terms), _moved(self.row_upper, moves, terms)

    def matrix_with(self, values: Floats) -> sparse.csc_array:
        """A, with these values at the entries that differ."""
        if not len(values):
            return self.A
        replaced = self.A * sparse.csc_array((np.ones(len(values)), self.entries), shape=self.A.shape)
        return sparse.csc_array(self.A - replaced + sparse.csc_array((values, self.entries), shape=self.A.shape))

    def first(self) -> LP:
        """The first of them, as an LP of its own."""
        row_lower, row_upper = self.row_bounds()
        A = self.matrix_with(self.values[0])
        return LP(self.costs[0], A, row_lower[0], row_upper[0], self.lower[0], self.upper[0])


def _moved(bounds: Floats, moves: Floats, terms: Floats) -> Floats:
    """A sum that cancels to the rounding error of its terms is zero. The check could not tell so later on."""
    moved = bounds + moves
    moved[np.abs(moved) < CANCELLED * terms] = 0.0
    return moved


def lines(table: Floats, some: Indices) -> Floats:
    """The lines of some LPs, or the one line that all share."""
    if len(table) == 1:
        return table
    return table.take(some, axis=0)


def chunks(count: int, most: int) -> list[slice]:
    """The fewest runs of `most` or fewer that cover range(count). They are of equal length, so none is left small."""
    runs = -(-count // max(most, 1))
    return [slice(count * run // runs, count * (run + 1) // runs) for run in range(runs)]


def checked_lps(
    lp: LP,
    *,
    shifts: ArrayLike | None = None,
    directions: "MatrixLike | None" = None,
    c: ArrayLike | None = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    entries: EntriesLike | None = None,
    members: ArrayLike | None = None,
) -> LPs:
    """The LPs that these arguments of `Family.solve` describe, or an error that names the one that is wrong."""
    m, n = lp.shape
    moves, checked_directions = _shifts(shifts, directions, m)
    places, values = _entries(entries, m, n)
    costs = lp.c[None] if c is None else _table("c", c, n)
    tables = {
        "lower": _bounds("lower", lower, lp.lower, side=-1),
        "upper": _bounds("upper", upper, lp.upper, side=1),
        "row_lower": _bounds("row_lower", row_lower, lp.row_lower, side=-1),
        "row_upper": _bounds("row_upper", row_upper, lp.row_upper, side=1),
    }
    numbers = _numbers(members, {"shifts": moves, "entries": values, "c": costs, **tables})
    if lp.maximize:
        costs = -costs
    return LPs(lp.A, places, checked_directions, numbers, costs, shifts=moves, values=values, **tables)


def _table(name: str, value: ArrayLike, width: int | None, *, finite: bool = True) -> Floats:
    """A line of `width` numbers for each LP, or one line for all. A clean array of doubles is not copied."""
    is_clean = type(value) is np.ndarray and value.dtype == np.float64 and np.isfinite(value).all()
    table = np.asarray(value) if is_clean else array(name, value, finite=finite)
    if table.ndim == 1:
        table = table[None]
    if table.ndim != 2 or width not in (None, table.shape[1]):
        wanted = "numbers" if width is None else f"{width:,} numbers"
        raise InputError(f"{name} must have a line of {wanted} for each LP, but has shape {np.shape(value)}")
    return np.ascontiguousarray(table)  # or each `take` of a few lines would copy them all


def _bounds(name: str, value: ArrayLike | None, own: Floats, side: int) -> Floats:
    """Lower bounds (`side` is -1) or upper ones (+1), which are the LP's `own` unless given."""
    if value is None:
        return own[None]
    table = _table(name, value, len(own), finite=False)
    if np.any(impossible := table == -side * np.inf):
        raise InputError(f"{name}{np.argwhere(impossible)[0].tolist()} is {-side * np.inf:+}")
    return np.where(side * table >= NO_BOUND, side * np.inf, table)


def _shifts(
    shifts: ArrayLike | None, directions: "MatrixLike | None", m: int
) -> tuple[Floats, Floats | sparse.csr_array | None]:
    if directions is None:
        return np.zeros((1, m)) if shifts is None else _table("shifts", shifts, m), None
    if shifts is None:
        raise InputError("directions needs shifts, which say how far each LP moves along each direction")
    table = _table("shifts", shifts, None)
    is_sparse = sparse.issparse(directions)
    checked = matrix("directions", directions, m).tocsr() if is_sparse else array("directions", directions, 2)
    if checked.shape != (table.shape[1], m):
        raise InputError(f"directions must have shape ({table.shape[1]}, {m}), but has shape {checked.shape}")
    return table, checked


def _entries(value: EntriesLike | None, m: int, n: int) -> tuple[Entries, Floats]:
    if value is None:
        return Entries((), ()), np.empty((1, 0))
    try:
        given_rows, given_columns, values = value
    except (TypeError, ValueError):
        raise InputError("entries must be (rows, columns, values)") from None
    rows = indices("the rows of entries", given_rows, m)
    columns = indices("the columns of entries", given_columns, n)
    if len(rows) != len(columns):
        raise InputError(f"entries must have as many rows as columns, but has {len(rows)} and {len(columns)}")
    if _repeats(rows * n + columns):
        raise InputError("entries names an entry more than once")
    return Entries(tuple(rows.tolist()), tuple(columns.tolist())), _table("the values of entries", values, len(rows))


def _numbers(members: ArrayLike | None, tables: dict[str, Floats]) -> Indices:
    """The LPs' numbers. Each table must have a line for every LP, or one for all."""
    lengths = {name: len(table) for name, table in tables.items() if len(table) != 1}
    if members is None:
        numbers = np.arange(max(lengths.values(), default=1))
    else:
        numbers = indices("members", members, LARGEST_NUMBER)
        lengths["members"] = len(numbers)
        if _repeats(numbers):
            raise InputError("members names an LP more than once")
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"the arguments disagree on the number of LPs: {counts}")
    return numbers


def _repeats(numbers: Indices) -> bool:
    is_rising = np.all(numbers[1:] > numbers[:-1])
    return not is_rising and len(np.unique(numbers)) < len(numbers)
