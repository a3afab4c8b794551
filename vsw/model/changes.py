"""New right-hand sides, bounds and costs for a problem, by name."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from dplo import LP, InputError, InputWarning
from dplo.foundation.arguments import Mask, array
from dplo.foundation.errors import nearest
from vsw.model.entries import overwritten
from vsw.model.names import Names
from vsw.model.scenarios import Scenarios

Bounds: TypeAlias = tuple[float | None, float | None]


class Moved(NamedTuple):
    """A column's random cost or bound, which a row of the second stage holds in its place."""

    part: str  # "cost", "lower" or "upper"
    column: str
    row: str


class _StageEdits:
    """Copies of one stage's vectors, and which of their entries have been set."""

    def __init__(self, lp: LP) -> None:
        self.lp = lp
        self.rows = {name: row for row, name in enumerate(lp.row_names)}
        self.columns = {name: column for column, name in enumerate(lp.column_names)}
        self.c = lp.c.copy()
        self.row_bounds = np.column_stack([lp.row_lower, lp.row_upper])
        self.bounds = np.column_stack([lp.lower, lp.upper])
        self.new_rows: set[int] = set()
        self.new_bounds: set[int] = set()
        self.new_costs: set[int] = set()

    def changed(self) -> LP:
        if not (self.new_rows or self.new_bounds or self.new_costs):
            return self.lp
        row_lower, row_upper = self.row_bounds.T
        lower, upper = self.bounds.T
        return self.lp.replace(c=self.c, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)


class Changes:
    """Collects the changes to a problem's parts. A part that nothing touches stays the very same object."""

    def __init__(
        self, first: LP, second: LP, T: sparse.csc_array, scenarios: Scenarios, moved: Sequence[Moved]
    ) -> None:
        self.first = _StageEdits(first)
        self.second = _StageEdits(second)
        self.T = T
        self.scenarios = scenarios
        self.moved = tuple(moved)

    def set_rhs(self, rhs: Mapping[str, float | Bounds] | None) -> None:
        for label, value, stage, row in self._find("rhs", "row", rhs):
            if isinstance(value, Real):
                lower, upper = stage.row_bounds[row]
                stage.row_bounds[row] = _row_bounds(label, lower, upper, float(array(label, value, 0)))
            else:
                stage.row_bounds[row] = _pair(label, value, "a number, or a pair (low, high)")
            stage.new_rows.add(row)

    def set_bounds(self, bounds: Mapping[str, Bounds] | None) -> None:
        for label, value, stage, column in self._find("bounds", "column", bounds):
            stage.bounds[column] = _pair(label, value, "a pair (low, high)")
            stage.new_bounds.add(column)

    def set_costs(self, costs: Mapping[str, float] | None) -> None:
        for label, value, stage, column in self._find("costs", "column", costs):
            stage.c[column] = array(label, value, 0)
            stage.new_costs.add(column)

    def make_certain(self) -> None:
        """Take the randomness from every entry that has been set, and warn of it."""
        second = self.second
        rows = second.lp.row_names
        columns = second.lp.column_names
        lost = self._clear_moved()
        edits = [
            ("h", second.new_rows, "right-hand side", rows),
            ("q", second.new_costs, "cost", columns),
            ("lower", second.new_bounds, "lower bound", columns),
            ("upper", second.new_bounds, "upper bound", columns),
        ]
        for part, changed, meaning, names in edits:
            entries = self.scenarios.entries.get(part)
            if entries is not None and changed:
                is_changed = np.isin(entries.index[0], list(changed))
                lost += [f"{meaning} of {names[index]!r}" for index in entries.index[0][is_changed & entries.varies]]
                self._keep(part, ~is_changed)
        if lost:
            others = f" (and {len(lost) - 1:,} more)" if len(lost) > 1 else ""
            message = f"the {lost[0]} was random, and now has its new value in every scenario{others}"
            warnings.warn(message, InputWarning, stacklevel=3)

    def _clear_moved(self) -> list[str]:
        """Clear the rows that held costs and bounds which have now been set. Returns the costs, for the warning."""
        costs = []
        kept = []
        for moved in self.moved:
            stage = self.first if moved.column in self.first.columns else self.second
            column = stage.columns[moved.column]
            row = self.second.rows[moved.row]
            if moved.part == "cost" and column in stage.new_costs:
                T = self.scenarios.entries["T"]
                self._keep("T", (T.index[0] != row) | (T.index[1] != column))
                self.T = overwritten(self.T, (np.array([row]), np.array([column])), np.zeros(1))
                costs.append(f"cost of {moved.column!r}")
            elif moved.part != "cost" and column in stage.new_bounds:
                self.second.row_bounds[row] = -math.inf, math.inf
                self.second.new_rows.add(row)
            else:
                kept.append(moved)
        self.moved = tuple(kept)
        return costs

    def _keep(self, part: str, kept: Mask) -> None:
        entries = self.scenarios.entries | {part: self.scenarios.entries[part].only(kept)}
        self.scenarios = Scenarios(entries, self.scenarios.distribution)

    def _find(self, argument: str, kind: str, given: object) -> Iterator[tuple[str, object, _StageEdits, int]]:
        """Each entry that the user gave: what a message calls it, its value, its stage and its index there."""
        if given is None:
            return
        if not hasattr(given, "items"):
            raise InputError(f"{argument} must be a dict from the name of a {kind} to its new value")
        places: dict[str, tuple[_StageEdits, int]] = {}
        for stage in self.first, self.second:
            indices = stage.rows if kind == "row" else stage.columns
            places |= {name: (stage, index) for name, index in indices.items()}
        names = Names(places)
        for name, value in given.items():
            known = names.find(str(name))
            if len(known) != 1:
                raise InputError(f"{argument}: the problem has no {kind} {name!r}{nearest(str(name), places)}")
            yield f"{argument}[{name!r}]", value, *places[known[0]]


def _row_bounds(label: str, lower: float, upper: float, value: float) -> tuple[float, float]:
    """A row's bounds once its right-hand side is `value`."""
    if lower == upper:
        return value, value
    if math.isfinite(lower) and math.isinf(upper):
        return value, upper
    if math.isinf(lower) and math.isfinite(upper):
        return lower, value
    state = "two bounds" if math.isfinite(lower) else "no bound"
    raise InputError(f"{label}: this row has {state}, so one number is ambiguous: give a pair (low, high)")


def _pair(label: str, given: object, expected: str) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray) or len(given) != 2:
        raise InputError(f"{label} must be {expected}, not {given!r}")
    pair = [-math.inf if given[0] is None else given[0], math.inf if given[1] is None else given[1]]
    low, high = array(label, pair, 1, finite=False).tolist()
    if low > high or low == math.inf or high == -math.inf:
        raise InputError(f"{label}: no value lies between {low:g} and {high:g}")
    return low, high
