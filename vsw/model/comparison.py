"""Finding what varies among sparse arrays that arrive one scenario at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dplo import InputError
from dplo.foundation.arguments import Floats
from vsw.model.distribution import MAX_VALUES


class Nonzeros(NamedTuple):
    """A sparse array, flattened."""

    places: NDArray[np.int64]  # distinct, and in rising order
    values: Floats

    @classmethod
    def of(cls, matrix: sparse.csc_array) -> "Nonzeros":
        """A matrix without duplicates, flattened row by row."""
        by_rows = matrix.tocsr()
        m, n = matrix.shape
        rows = np.repeat(np.arange(m, dtype=np.int64), np.diff(by_rows.indptr))
        return cls(rows * n + by_rows.indices, by_rows.data)

    def at(self, places: NDArray[np.int64]) -> Floats:
        """The values at any places, which are zero where nothing is stored."""
        if not len(self.places):
            return np.zeros(len(places))
        found = np.searchsorted(self.places, places).clip(max=len(self.places) - 1)
        return np.where(self.places[found] == places, self.values[found], 0.0)


class Variation(NamedTuple):
    """What the scenarios gave."""

    first: Nonzeros  # the first scenario's array
    places: NDArray[np.int64]  # where some scenario differs from it, in rising order
    values: Floats  # a row for each scenario, and a column for each of those places

    def at(self, places: NDArray[np.int64]) -> Floats:
        """Each scenario's values at any places."""
        values = np.tile(self.first.at(places), (len(self.values), 1))
        varies = np.isin(places, self.places)
        values[:, varies] = self.values[:, np.searchsorted(self.places, places[varies])]
        return values

    def by_place(self) -> Iterator[tuple[int, Floats]]:
        """Each place that varies, with its value in every scenario."""
        return zip(self.places.tolist(), self.values.T, strict=True)


class ScenarioComparison:
    """Keeps the first scenario's array, and of each scenario only its differences from that."""

    first: Nonzeros

    def __init__(self) -> None:
        self.differences: list[Nonzeros] = []

    def add(self, scenario: Nonzeros) -> None:
        if not self.differences:
            self.first = scenario
        if np.array_equal(scenario.places, self.first.places):
            places, values = scenario
            differs = values != self.first.values
        else:
            places = np.union1d(scenario.places, self.first.places)
            values = scenario.at(places)
            differs = values != self.first.at(places)
        self.differences.append(Nonzeros(places[differs], values[differs]))

    def variation(self, name: str) -> Variation:
        """`name` says, in an error, what was compared."""
        differing = np.concatenate([difference.places for difference in self.differences])
        places = np.unique(differing)
        count = len(self.differences)
        far_larger_than_the_input = count * len(places) > 2 * len(differing)
        if far_larger_than_the_input and count * len(places) > MAX_VALUES:
            raise InputError(
                f"{name}: {count:,} scenarios times {len(places):,} random entries exceed the limit of {MAX_VALUES:,}"
            )
        values = np.tile(self.first.at(places), (count, 1))
        for row, difference in zip(values, self.differences, strict=True):
            row[np.searchsorted(places, difference.places)] = difference.values
        return Variation(self.first, places, values)
