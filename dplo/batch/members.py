"""How the members of a family differ from its LP."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo.foundation.arguments import Floats, Indices

CANCELLED = 1e-13  # a shifted bound this much smaller than its own terms is their rounding error, and stands for zero


class VaryingEntries(NamedTuple):
    """Member k has `values[k, i]` in row `rows[i]` and column `columns[i]` of its matrix."""

    rows: Indices
    columns: Indices
    values: Floats

    def are_where(self, other: "VaryingEntries | None") -> bool:
        """Whether they stand in the same places as the `other` entries."""
        if other is None:
            return False
        return np.array_equal(self.rows, other.rows) and np.array_equal(self.columns, other.columns)


@dataclass(frozen=True)
class Members:
    """Each array has a line for every member, or a single line that they share. The costs are minimised.

    The bounds of member k's rows move by `shifts[k] @ directions`, or by `shifts[k]` if there are no directions.
    """

    numbers: Indices
    costs: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    shifts: Floats | None
    directions: Floats | sparse.csr_array | None
    entries: VaryingEntries

    def __len__(self) -> int:
        return len(self.numbers)

    def take(self, places: Indices) -> "Members":
        """Some of the members."""
        return Members(
            self.numbers[places],
            lines(self.costs, places),
            lines(self.lower, places),
            lines(self.upper, places),
            lines(self.row_lower, places),
            lines(self.row_upper, places),
            None if self.shifts is None else lines(self.shifts, places),
            self.directions,
            self.entries._replace(values=lines(self.entries.values, places)),
        )

    def mean(self) -> "Members":
        """One member with the mean of their data. Its basis is nearer to theirs than any of their own would be."""
        return Members(
            self.numbers[:1],
            _mean(self.costs),
            _mean(self.lower),
            _mean(self.upper),
            _mean(self.row_lower),
            _mean(self.row_upper),
            None if self.shifts is None else _mean(self.shifts),
            self.directions,
            self.entries._replace(values=_mean(self.entries.values)),
        )

    def row_bounds(self) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the rows, once they have moved."""
        if self.shifts is None:
            return self.row_lower, self.row_upper
        moves = self.shifts
        sizes = np.abs(self.shifts)
        if self.directions is not None:
            moves = moves @ self.directions
            sizes = sizes @ abs(self.directions)
        rounding = CANCELLED * sizes
        return _moved(self.row_lower, moves, rounding), _moved(self.row_upper, moves, rounding)


def lines(values: Floats, places: Indices) -> Floats:
    """The lines of these members, or the one line that all share."""
    if len(values) == 1:
        return values
    return values.take(places, axis=0)


def _mean(values: Floats) -> Floats:
    mean: Floats = np.mean(values, axis=0, keepdims=True)
    return mean


def _moved(bounds: Floats, moves: Floats, rounding: Floats) -> Floats:
    moved: Floats = bounds + moves
    moved[np.abs(moved) < rounding] = 0.0
    return moved
