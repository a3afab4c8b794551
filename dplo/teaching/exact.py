"""An LP in exact fractions, so that every number on the page can be checked by hand and none is rounding error."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

from dplo.foundation.text import printable
from dplo.lp import LP

Vector: TypeAlias = tuple[Fraction, ...]
Bound: TypeAlias = Fraction | float  # a float only if it is infinite

TRUSTED_DIGITS = 15  # a double holds any decimal of this many digits, and what follows them is rounding
LARGEST_DENOMINATOR = 10_000  # of a fraction that a double is taken to stand for, as 0.333… stands for 1/3
SIMPLE_DENOMINATOR = 100  # data in whole numbers, or at worst in cents, is simple


@dataclass(frozen=True, eq=False)
class ExactLP:
    """Optimise costs'z, with [A, -I] z = 0 and lower <= z <= upper, which is the solver's form.

    The variables z are the LP's columns, and then one for each row, whose value is that row's sum. A row and a column
    may share a name, so the second kind is called "row NAME". `sense` is 1 to minimise, and -1 to maximise.
    """

    names: tuple[str, ...]
    row_names: tuple[str, ...]
    columns: tuple[Vector, ...]
    costs: Vector
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]
    sense: int
    offset: Fraction

    @classmethod
    def of(cls, lp: LP) -> "ExactLP":
        rows = range(lp.shape[0])
        row_names = tuple(map(printable, lp.row_names))
        columns = [exact_vector(column) for column in lp.A.toarray().T]
        columns += [exact_vector(-1 if i == row else 0 for i in rows) for row in rows]
        return cls(
            names=(*map(printable, lp.column_names), *(f"row {name}" for name in row_names)),
            row_names=row_names,
            columns=tuple(columns),
            costs=exact_vector([*lp.c, *(0 for _ in rows)]),
            lower=tuple(map(_exact_bound, [*lp.lower, *lp.row_lower])),
            upper=tuple(map(_exact_bound, [*lp.upper, *lp.row_upper])),
            sense=-1 if lp.maximize else 1,
            offset=exact(lp.offset),
        )

    @property
    def variables(self) -> range:
        return range(len(self.names))

    @property
    def column_variables(self) -> range:
        return range(len(self.names) - len(self.row_names))

    @property
    def row_variables(self) -> range:
        return range(len(self.column_variables), len(self.names))

    def row(self, i: int) -> Vector:
        """Row i of A."""
        return tuple(self.columns[j][i] for j in self.column_variables)

    @cached_property
    def scales(self) -> Vector:
        """DPLO divides each column by its scale, which is its largest entry."""
        return tuple(_largest_or_one(column) for column in self.columns)

    @cached_property
    def largest_scaled_cost(self) -> Fraction:
        """DPLO then divides all the costs by this."""
        return _largest_or_one(cost / scale for cost, scale in zip(self.costs, self.scales, strict=True))

    def shifted(self, changes: Sequence[Fraction]) -> "ExactLP":
        """The LP with so much added to each right-hand side."""
        lower = list(self.lower)
        upper = list(self.upper)
        for j, change in zip(self.row_variables, changes, strict=True):
            lower[j] += change
            upper[j] += change
        return replace(self, lower=tuple(lower), upper=tuple(upper))

    def is_simple(self) -> bool:
        entries = [entry for column in self.columns for entry in column]
        data = [*entries, *self.costs, *self.lower, *self.upper]
        return all(datum.denominator <= SIMPLE_DENOMINATOR for datum in data if isinstance(datum, Fraction))


@lru_cache(maxsize=4096)
def exact(value: float) -> Fraction:
    """The number that a double stands for: 1/10 for 0.1, and 1/3 for 0.333…"""
    fraction = Fraction(float(value)).limit_denominator(LARGEST_DENOMINATOR)
    decimal = Fraction(f"{value:.{TRUSTED_DIGITS}g}")
    if float(fraction) == value and float(decimal) != value:
        return fraction
    return decimal


def exact_vector(values: Iterable[float]) -> Vector:
    return tuple(map(exact, values))


def _exact_bound(value: float) -> Bound:
    return float(value) if math.isinf(value) else exact(value)


def _largest_or_one(values: Iterable[Fraction]) -> Fraction:
    return max((abs(value) for value in values if value), default=Fraction(1))


def dot(left: Iterable[Fraction], right: Iterable[Fraction]) -> Fraction:
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), Fraction(0))


def mean(values: Sequence[Fraction]) -> Fraction:
    return sum(values, Fraction(0)) / len(values)


def inverse(columns: Sequence[Vector]) -> list[Vector]:
    """The rows of the inverse of the matrix with these columns. Raises `ZeroDivisionError` if there is none.

    Elimination in fractions spends its time on cancelling. Bareiss's form of it stays in whole numbers: each new entry
    divides exactly by the last pivot.
    """
    size = len(columns)
    common = math.lcm(*(entry.denominator for column in columns for entry in column))
    rows = [[int(common * column[i]) for column in columns] for i in range(size)]
    for i, row in enumerate(rows):
        row.extend(common if k == i else 0 for k in range(size))

    last_pivot = 1
    for k in range(size):
        best = max(range(k, size), key=lambda i: abs(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        pivot = rows[k][k]
        for i in range(size):
            if i != k:
                multiple = rows[i][k]
                rows[i] = [(pivot * a - multiple * b) // last_pivot for a, b in zip(rows[i], rows[k], strict=True)]
        last_pivot = pivot
    return [tuple(Fraction(entry, last_pivot) for entry in row[size:]) for row in rows]
