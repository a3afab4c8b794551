"""A collection of Benders cuts, held as arrays."""

from dataclasses import dataclass, fields

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask

NONE = -1  # the group of a feasibility cut, and the scenario of an optimality cut


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cut i says that E[i]'x + θ[group[i]] >= e[i]. A feasibility cut has no θ, and comes from one scenario."""

    E: Floats
    e: Floats
    group: Indices
    scenario: Indices

    @classmethod
    def none(cls, columns: int) -> "Cuts":
        return cls(np.empty((0, columns)), np.empty(0), np.empty(0, np.intp), np.empty(0, np.intp))

    @property
    def is_optimality(self) -> Mask:
        return np.not_equal(self.group, NONE)

    def __len__(self) -> int:
        return len(self.e)

    def __getitem__(self, chosen: Mask | Indices) -> "Cuts":
        return Cuts(self.E[chosen], self.e[chosen], self.group[chosen], self.scenario[chosen])

    def __add__(self, other: "Cuts") -> "Cuts":
        names = [field.name for field in fields(self)]
        return Cuts(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))

    def heights(self, x: Floats) -> Floats:
        """What each cut asks of its θ at x. For a feasibility cut, that is the amount by which x violates it."""
        heights: Floats = self.e - self.E @ x
        return heights

    def highest(self, x: Floats) -> Indices:
        """For each group, the cut that asks most of its θ at x."""
        heights = self.heights(x)
        tops = np.full(self.group.max() + 2, -np.inf)  # the last is for the feasibility cuts, as NONE is -1
        np.maximum.at(tops, self.group, heights)
        at_top = np.flatnonzero(heights >= tops[self.group])
        highest = np.zeros(len(tops), np.intp)
        highest[self.group[at_top]] = at_top
        return highest[:-1]

    def thetas(self, x: Floats) -> Floats:
        """The least θ of each group that the cuts allow at x."""
        return self.heights(x)[self.highest(x)]

    def terms(self, x: Floats) -> Floats:
        """The sum of the magnitudes in each cut at x, against which a violation is large or small."""
        terms: Floats = np.abs(self.e) + np.abs(self.E) @ np.abs(x)
        return terms


@dataclass(frozen=True, eq=False)
class Learnt:
    """The cuts and the point that a run ended with. The cuts hold for any second stage with this fingerprint."""

    fingerprint: str
    groups: int
    cuts: Cuts
    point: Floats
