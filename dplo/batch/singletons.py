"""Rows with a single entry, each of which is only a bound on its column."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo.foundation.arguments import Floats, Indices


class Layer(NamedTuple):
    """Such rows, no two of which bound the same column."""

    rows: Indices
    columns: Indices
    entries: Floats

    def implied(self, row_lower: Floats, row_upper: Floats) -> tuple[Floats, Floats]:
        """The lower and upper bounds that they put on their columns."""
        from_lower = row_lower.take(self.rows, axis=1) / self.entries
        from_upper = row_upper.take(self.rows, axis=1) / self.entries
        positive = self.entries > 0
        return np.where(positive, from_lower, from_upper), np.where(positive, from_upper, from_lower)


class Singletons:
    """Finds them once for a whole family. A row whose entry differs between members stays a row."""

    def __init__(self, A: sparse.csc_array, varying_rows: Indices) -> None:
        by_rows = A.tocsr()
        single = np.diff(by_rows.indptr) == 1
        single[varying_rows] = False
        self.other_rows = np.flatnonzero(~single)
        self.layers: list[Layer] = []
        rows = np.flatnonzero(single)
        while len(rows):
            nonzeros = by_rows.indptr[rows]
            columns, first = np.unique(by_rows.indices[nonzeros], return_index=True)
            self.layers.append(Layer(rows[first], columns.astype(np.intp), by_rows.data[nonzeros[first]]))
            rows = np.delete(rows, first)

        self.largest_entries = np.zeros(A.shape[1])  # of such rows, for each column
        for layer in self.layers:
            np.maximum.at(self.largest_entries, layer.columns, np.abs(layer.entries))

    def tighten(self, lower: Floats, upper: Floats, row_lower: Floats, row_upper: Floats) -> None:
        """Move the columns' bounds in to those that the rows imply."""
        for layer in self.layers:
            implied_lower, implied_upper = layer.implied(row_lower, row_upper)
            lower[:, layer.columns] = np.maximum(lower.take(layer.columns, axis=1), implied_lower)
            upper[:, layer.columns] = np.minimum(upper.take(layer.columns, axis=1), implied_upper)

    def hand_back(
        self, on_columns: Floats, bounds: tuple[Floats, Floats], row_bounds: tuple[Floats, Floats], on_rows: Floats
    ) -> None:
        """Move each multiplier of a column's tightened bound to the row that set it, if a row did.

        A positive multiplier belongs to the lower bound and a negative one to the upper.
        """
        lower, upper = bounds
        for layer in self.layers:
            implied_lower, implied_upper = layer.implied(*row_bounds)
            multipliers = on_columns.take(layer.columns, axis=1)
            sets_lower = (implied_lower >= lower.take(layer.columns, axis=1)) & (implied_lower > -np.inf)
            sets_upper = (implied_upper <= upper.take(layer.columns, axis=1)) & (implied_upper < np.inf)
            moved = np.where(np.where(multipliers > 0, sets_lower, sets_upper), multipliers, 0.0)
            on_rows[:, layer.rows] += moved / layer.entries
            on_columns[:, layer.columns] = multipliers - moved
