"""What varies among the scenarios' LPs, as one model and the random cells of it.

Rows and columns are matched by name. Whatever a scenario lacks is zero there: its coefficients, its cost and its finite
bounds. So a row that it lacks reads 0 <= 0, and a column that it lacks has no effect.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from dplo import LP, InputError
from dplo.formats.deck import unused
from dplo.formats.mps import OBJECTIVE, Model
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.formats.blocks import LOWER, RHS, UPPER, Cell
from vsw.formats.builder import with_rows
from vsw.model.changes import Moved
from vsw.model.comparison import Nonzeros, ScenarioComparison, Variation
from vsw.model.entries import right_hand_side

STRIDE = 2**31  # a coefficient's place is row * STRIDE + column, however many columns later scenarios bring
WIDTH_ROUNDING = 1e-13  # relative to its upper bound, what the width of a range may vary by in rounding alone

Key = TypeVar("Key", bound=Hashable)


class Differences:
    """Keeps the first scenario's numbers, and of each later one only what differs."""

    def __init__(self, name: str, maximize: bool) -> None:
        self.name = name
        self.maximize = maximize
        self.columns: dict[str, int] = {}
        self.rows: dict[tuple[str, int], int] = {}  # by name and number of bounds: an equation is no inequality
        self.sides = np.empty((0, 2), dtype=bool)  # whether each row has a lower bound, and an upper one
        self.comparisons: dict[str, ScenarioComparison] = defaultdict(ScenarioComparison)

    def add(self, lp: LP) -> None:
        if lp.maximize != self.maximize:
            senses = ("maximised", "minimised") if lp.maximize else ("minimised", "maximised")
            raise InputError("the objective is {}, but in the first scenario it is {}".format(*senses))
        columns = _numbered(lp.column_names, self.columns)
        rows, A, row_bounds = self._rows_of(lp)
        parts = {
            "matrix": (rows[A.row] * STRIDE + columns[A.col], A.data),
            "row_lower": (rows, row_bounds[:, 0]),
            "row_upper": (rows, row_bounds[:, 1]),
            "c": (columns, lp.c),
            "offset": (np.zeros(1, dtype=np.intp), np.array([lp.offset])),
            "lower": (columns, lp.lower),
            "upper": (columns, lp.upper),
            "has_column": (columns, np.ones(len(columns))),
        }
        for part, (places, values) in parts.items():
            order = np.argsort(places)
            self.comparisons[part].add(Nonzeros(places[order], values[order]))

    def _rows_of(self, lp: LP) -> tuple[Indices, sparse.coo_array, Floats]:
        """The numbers, coefficients and bounds of the rows that have a bound. A bound that is missing is given as zero.

        An inequality that faces another way than when it was first met is negated. Modelling tools turn `a * x <= y`
        round when a is zero.
        """
        bounds = np.column_stack([lp.row_lower, lp.row_upper])
        bounded = np.flatnonzero(np.isfinite(bounds).any(axis=1))
        bounds = bounds[bounded]
        sides = np.isfinite(bounds)
        names = [lp.row_names[row] for row in bounded]
        rows = _numbered(zip(names, sides.sum(axis=1).tolist(), strict=True), self.rows)
        self.sides = np.vstack([self.sides, sides[rows >= len(self.sides)]])

        turned = (sides != self.sides[rows]).any(axis=1)
        bounds[turned] = -bounds[turned, ::-1]
        A = (lp.A if len(bounded) == lp.shape[0] else lp.A[bounded]).tocoo(copy=True)
        A.data[turned[A.row]] *= -1
        return rows, A, np.where(self.sides[rows], bounds, 0.0)

    def random_model(self, integer: Mask) -> "RandomModel":
        variations = {part: comparison.variation("the models") for part, comparison in self.comparisons.items()}
        every_row = np.arange(len(self.rows))
        every_column = np.arange(len(self.columns))
        first = {part: variation.first for part, variation in variations.items()}
        entries = first["matrix"]
        lp = LP(
            first["c"].at(every_column),
            sparse.coo_array((entries.values, np.divmod(entries.places, STRIDE)), (len(self.rows), len(self.columns))),
            np.where(self.sides[:, 0], first["row_lower"].at(every_row), -np.inf),
            np.where(self.sides[:, 1], first["row_upper"].at(every_row), np.inf),
            first["lower"].at(every_column),
            first["upper"].at(every_column),
            offset=first["offset"].values[0],
            maximize=self.maximize,
            name=self.name,
            row_names=_distinct(name for name, _ in self.rows),
            column_names=list(self.columns),
            integer=integer,
        )
        return RandomModel(lp, variations)


def _numbered(keys: Iterable[Key], numbers: dict[Key, int]) -> Indices:
    """The number of each key. One that is new gets the next."""
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _distinct(names: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        taken[unused(name, taken)] = None
    return list(taken)


class RandomModel:
    """A model in which each random number has one cell, and the values of those cells in every scenario.

    Two things have no cell of their own, and get rows instead. A row has one right-hand side, so a range whose width
    varies becomes two rows. And values must be finite, so a bound that only some scenarios have becomes a row, whose
    one coefficient is zero in the others.
    """

    def __init__(self, lp: LP, variations: dict[str, Variation]) -> None:
        self.values: dict[Cell, Floats] = {}
        self.moved: list[Moved] = []
        split = _width_varies(lp, variations["row_lower"], variations["row_upper"])
        self.model = _model(_with_split_rows(lp, split))
        lower_rows = np.arange(len(split)) + np.cumsum(split) - split
        upper_rows = lower_rows + split

        for place, values in variations["matrix"].by_place():
            row, column = divmod(place, STRIDE)
            self.values[Cell(lower_rows[row], column)] = values
            self.values[Cell(upper_rows[row], column)] = values
        for row, values in variations["row_lower"].by_place():
            self.values[Cell(lower_rows[row], RHS)] = values
        for row, values in variations["row_upper"].by_place():
            if split[row] or np.isinf(lp.row_lower[row]):  # otherwise it moves with the lower bound
                self.values[Cell(upper_rows[row], RHS)] = values
        for column, values in variations["c"].by_place():
            self.values[Cell(OBJECTIVE, column)] = values
        for _, values in variations["offset"].by_place():
            self.values[Cell(OBJECTIVE, RHS)] = -values
        self._add_bounds("lower", variations["lower"], variations["has_column"])
        self._add_bounds("upper", variations["upper"], variations["has_column"])

    def _add_bounds(self, side: str, variation: Variation, has_column: Variation) -> None:
        border, no_bound = (LOWER, -np.inf) if side == "lower" else (UPPER, np.inf)
        lp = self.model.lp
        bounds = getattr(lp, side).copy()
        columns: list[int] = []
        for (column, values), present in zip(variation.by_place(), has_column.at(variation.places).T, strict=True):
            finite = np.isfinite(values)
            if finite.all():
                self.values[Cell(border, column)] = values
                continue
            bounds[column] = no_bound
            if finite[present == 1].any():
                row = lp.shape[0] + len(columns)
                self.values[Cell(row, column)] = finite.astype(float)
                self.values[Cell(row, RHS)] = np.where(finite, values, 0.0)
                columns.append(column)
        model = replace(self.model, lp=lp.replace(**{side: bounds}))
        names = [lp.column_names[column] for column in columns]
        spans = [sorted([0.0, -no_bound])] * len(columns)
        self.model = with_rows(model, [f"{name}_{side}" for name in names], columns, np.ones(len(columns)), spans)
        new_rows = self.model.lp.row_names[lp.shape[0] :]
        self.moved += [Moved(side, name, row) for name, row in zip(names, new_rows, strict=True)]


def _width_varies(lp: LP, lower: Variation, upper: Variation) -> Mask:
    """The rows that have two bounds, which do not always move together."""
    rows = np.union1d(lower.places, upper.places)
    rows = rows[np.isfinite(lp.row_lower[rows]) & np.isfinite(lp.row_upper[rows])]
    low = lower.at(rows)
    high = upper.at(rows)
    high_if_moved_along = low + (high[0] - low[0])
    rounding = WIDTH_ROUNDING * np.abs(high).max(axis=0)
    varies = np.zeros(lp.shape[0], dtype=bool)
    varies[rows] = (np.abs(high_if_moved_along - high) > rounding).any(axis=0)
    return varies


def _with_split_rows(lp: LP, split: Mask) -> LP:
    """Each of these rows is replaced by NAME_lower and NAME_upper."""
    sources: Indices = np.repeat(np.arange(len(split)), np.where(split, 2, 1))
    is_second_half = np.diff(sources, prepend=-1) == 0
    is_first_half = split[sources] & ~is_second_half
    taken = set(lp.row_names)
    names = []
    for name, is_split in zip(lp.row_names, split, strict=True):
        names += [unused(f"{name}_lower", taken), unused(f"{name}_upper", taken)] if is_split else [name]
    return lp.replace(
        A=lp.A[sources],
        row_lower=np.where(is_second_half, -np.inf, lp.row_lower[sources]),
        row_upper=np.where(is_first_half, np.inf, lp.row_upper[sources]),
        row_names=names,
    )


def _model(lp: LP) -> Model:
    rows = {name: row for row, name in enumerate(lp.row_names)}
    columns = {name: column for column, name in enumerate(lp.column_names)}
    rhs = right_hand_side(lp)
    return Model(lp, rows, columns, rhs, np.column_stack([lp.row_lower - rhs, lp.row_upper - rhs]))
