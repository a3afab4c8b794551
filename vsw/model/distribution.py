"""The joint distribution of the random factors: a product of independent blocks, never multiplied out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from dplo import InputError
from dplo.foundation.arguments import Floats, Indices, array, real, vector

MAX_SCENARIOS = 20_000_000  # the most that an exact solve enumerates
MAX_VALUES = 50_000_000  # outcomes times random entries, in one block that is read or found by comparison
MAX_PROBABILITY_MISS = 0.01 + 1e-12  # people round their probabilities, but by no more than this in all
ROUNDING_MISS = 1e-9  # a sum of probabilities that misses 1 by less is taken for 1


class Tabulated:
    """A discrete block. Row i of `values` holds the factors of outcome i. Probabilities are used as written."""

    def __init__(
        self,
        values: ArrayLike,
        probabilities: ArrayLike | None = None,
        labels: Sequence[str] | None = None,
        name: str = "the scenarios",
    ) -> None:
        self.values = array(f"the values of {name}", values, 2)
        self.count, self.size = self.values.shape
        if self.count == 0:
            raise InputError(f"{name}: there must be at least one outcome")
        given = 1 / self.count if probabilities is None else probabilities
        self.probabilities = vector(f"the probabilities of {name}", given, self.count)
        self.labels = labels
        self.name = name
        _total(self.probabilities, name)

    def mean(self) -> Floats:
        weighted_sum: Floats = self.probabilities @ self.values
        return weighted_sum / float(self.probabilities.sum())

    def quantiles(self, levels: Floats) -> Floats:
        cumulative = np.cumsum(self.probabilities)
        outcomes = np.searchsorted(cumulative, levels * cumulative[-1], side="right")
        draws: Floats = self.values.take(outcomes, axis=0, mode="clip")
        return draws


def summing_to_one(probabilities: ArrayLike, name: str) -> Floats:
    """Probabilities that a user gave, divided by their sum if they were rounded, as 0.333 is."""
    given = array(f"the probabilities of {name}", probabilities, 1)
    total = _total(given, name)
    return given / total if abs(total - 1) > ROUNDING_MISS else given


def _total(probabilities: Floats, name: str) -> float:
    if np.any(probabilities < 0):
        raise InputError(f"the probabilities of {name} include {probabilities.min():g}, which is negative")
    total = float(probabilities.sum())
    if abs(total - 1) > MAX_PROBABILITY_MISS:
        raise InputError(f"the probabilities of {name} sum to {total:.10g}, not 1")
    return total


class ContinuousKind(StrEnum):
    NORMAL = "normal"
    UNIFORM = "uniform"
    LOGNORMAL = "lognormal"


@dataclass(frozen=True)
class Continuous:
    """One continuous factor, with SMPS's parameters.

    Normal: mean and variance. Uniform: low and high. Lognormal: mean and variance of the logarithm.
    """

    kind: ContinuousKind
    first: float
    second: float
    size = 1

    def __post_init__(self) -> None:
        if self.kind == ContinuousKind.UNIFORM:
            real("the upper end of a uniform distribution", self.second, self.first)
        else:
            real(f"the variance of a {self.kind} distribution", self.second, 0)

    def mean(self) -> Floats:
        if self.kind == ContinuousKind.UNIFORM:
            return np.array([(self.first + self.second) / 2])
        if self.kind == ContinuousKind.NORMAL:
            return np.array([self.first])
        return np.array([np.exp(self.first + self.second / 2)])

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        if self.kind == ContinuousKind.UNIFORM:
            uniform: Floats = self.first + (self.second - self.first) * levels
            return uniform[:, None]
        normal: Floats = self.first + math.sqrt(self.second) * ndtri(levels)[:, None]
        if self.kind == ContinuousKind.LOGNORMAL:
            return np.exp(normal)
        return normal


class Distribution:
    """Independent blocks, whose factors stand side by side. Scenarios are numbered with the last block fastest."""

    def __init__(self, blocks: Sequence[Tabulated | Continuous]) -> None:
        self.blocks = tuple(blocks)
        self.tables = tuple(block for block in self.blocks if isinstance(block, Tabulated))
        self.size = sum(block.size for block in self.blocks)
        self.count = math.prod(table.count for table in self.tables) if self.tables == self.blocks else None

    def enumerable(self) -> int:
        """The number of scenarios, if they can be listed."""
        if self.count is None:
            raise InputError("a continuous distribution cannot be enumerated: sample it with `vsw sample`")
        if self.count > MAX_SCENARIOS:
            raise InputError(
                f"{self.describe()} are more than the {MAX_SCENARIOS:,} that can be enumerated: "
                "sample them with `vsw sample`"
            )
        return self.count

    def take(self, scenarios: Indices) -> tuple[Floats, Floats]:
        """The factors S, one row for each of these scenarios, and their probabilities p."""
        S = np.empty((len(scenarios), self.size))
        p = np.ones(len(scenarios))
        end = self.size
        for table in reversed(self.tables):
            scenarios, outcomes = np.divmod(scenarios, table.count)
            S[:, end - table.size : end] = table.values.take(outcomes, axis=0)
            p *= table.probabilities.take(outcomes)
            end -= table.size
        return S, p

    def mean(self) -> Floats:
        return np.concatenate([np.empty(0), *(block.mean() for block in self.blocks)])

    def quantiles(self, levels: Floats) -> Floats:
        """The factors at probability levels in (0, 1): a row for each draw, from a column of levels for each block."""
        draws = [block.quantiles(column) for block, column in zip(self.blocks, levels.T, strict=True)]
        return np.hstack([np.empty((len(levels), 0)), *draws])

    def label(self, scenario: int) -> str:
        """The name that the user gave a scenario, or else its number, counted from 1."""
        labels = self.tables[0].labels if len(self.tables) == 1 else None
        return str(scenario + 1) if labels is None else labels[scenario]

    def describe(self) -> str:
        if self.count is None:
            return "a continuous distribution"
        if self.count == 1:
            return "1 scenario"
        if self.count < 10**15:
            return f"{self.count:,} scenarios"
        magnitude = math.log10(self.count)  # the count may be too large for a float
        return f"{10 ** (magnitude % 1):.2f}e{int(magnitude)} scenarios"
