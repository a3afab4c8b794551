"""What varies among the scenarios' LPs, as one model and the random cells of it.

Rows and columns are matched by name. Whatever a scenario lacks is zero there: its coefficients, its cost and its finite
bounds. So a row that it lacks reads 0 <= 0, and a column that it lacks has no effect.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np
from scipy import sparse

from dplo import LP, InputError
from dplo.formats.deck import unused
from dplo.formats.mps import OBJECTIVE, Model
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.formats.blocks import LOWER, RHS, UPPER, Cell, borders
from vsw.formats.builder import bounds_as_rows, distinct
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

    def random_model(self, integer: Mask) -> tuple[Model, dict[Cell, Floats], list[Moved]]:
        """One model, each random cell's value in every scenario, and the rows that stand for columns' bounds."""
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
            row_names=distinct(name for name, _ in self.rows),
            column_names=list(self.columns),
            integer=integer,
        )
        lp, row_values = _random_rows(lp, variations)
        lp, bound_values, moved = _random_bounds(lp, variations)
        return _model(lp), row_values | bound_values, moved


def _numbered(keys: Iterable[Key], numbers: dict[Key, int]) -> Indices:
    """The number of each key. One that is new gets the next."""
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _random_rows(lp: LP, variations: dict[str, Variation]) -> tuple[LP, dict[Cell, Floats]]:
    """A row has one right-hand side, so a range whose width varies becomes two rows."""
    split = _width_varies(lp, variations["row_lower"], variations["row_upper"])
    lower_rows = np.arange(len(split)) + np.cumsum(split) - split
    upper_rows = lower_rows + split
    random = {}
    for place, values in variations["matrix"].by_place():
        row, column = divmod(place, STRIDE)
        random[Cell(lower_rows[row], column)] = values
        random[Cell(upper_rows[row], column)] = values
    for row, values in variations["row_lower"].by_place():
        random[Cell(lower_rows[row], RHS)] = values
    for row, values in variations["row_upper"].by_place():
        if split[row] or np.isinf(lp.row_lower[row]):  # otherwise it moves with the lower bound
            random[Cell(upper_rows[row], RHS)] = values
    for column, values in variations["c"].by_place():
        random[Cell(OBJECTIVE, column)] = values
    for _, values in variations["offset"].by_place():
        random[Cell(OBJECTIVE, RHS)] = -values
    return _with_split_rows(lp, split), random


def _random_bounds(lp: LP, variations: dict[str, Variation]) -> tuple[LP, dict[Cell, Floats], list[Moved]]:
    """Values must be finite, so a bound that only some scenarios have becomes a row, which is empty in the others."""
    random = {}
    held = borders(lp)
    moving: list[Cell] = []
    for side, variation in (LOWER, variations["lower"]), (UPPER, variations["upper"]):
        has_column = variations["has_column"].at(variation.places).T == 1
        for (column, values), present in zip(variation.by_place(), has_column, strict=True):
            finite = np.isfinite(values)
            if finite.all():
                random[Cell(side, column)] = values
            elif finite[present].any():
                row = lp.shape[0] + len(moving)
                random[Cell(row, column)] = finite.astype(float)
                random[Cell(row, RHS)] = np.where(finite, values, 0.0)
                held[side][column] = 0.0
                moving.append(Cell(side, column))
            else:  # no scenario that has the column bounds it
                held[side][column] = values[present][0]
    lp, moved = bounds_as_rows(lp.replace(lower=held[LOWER], upper=held[UPPER]), moving)
    return lp, random, moved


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
