"""Drawing samples. Each has its own stream of random numbers, so it is the same whoever draws it, and whenever."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

import numpy as np

from dplo.foundation.arguments import Floats, choice, whole
from vsw.model.distribution import MAX_SCENARIOS, Distribution, Tabulated
from vsw.model.problem import Problem, check_problem
from vsw.model.variants import reweighted

MAX_VALUES = 50_000_000  # scenarios times random factors, in one sample
EDGE = 2.0**-53  # keeps a level off 0 and 1, where a normal quantile is infinite


class Sampler(StrEnum):
    LATIN_HYPERCUBE = "lhs"
    MONTE_CARLO = "mc"


class Use(IntEnum):
    """What a sample is for. Samples of different uses are independent."""

    DECISION = 0
    REPLICATION = 1
    EVALUATION = 2


@dataclass(frozen=True)
class Source:
    """All the samples that one seed gives of one problem."""

    problem: Problem
    seed: int
    sampler: Sampler

    @classmethod
    def of(cls, problem: Problem, seed: int, sampler: str) -> "Source":
        check_problem(problem)
        return cls(problem, whole("seed", seed, 0), choice("sampler", sampler, Sampler))

    @property
    def largest(self) -> int:
        """The most scenarios that one sample may have."""
        return min(MAX_SCENARIOS, MAX_VALUES // max(1, self.problem.scenarios.distribution.size))

    def draw(self, size: int, use: Use, number: int = 0, count: int = 1) -> Problem:
        """The problem on one sample, or on `count` of them laid end to end, from this number on."""
        distribution = self.problem.scenarios.distribution
        streams = [np.random.default_rng([use, number + later, self.seed]) for later in range(count)]
        levels = np.vstack([self._levels(random, size, len(distribution.blocks)) for random in streams])
        return reweighted(self.problem).with_distribution(Distribution([Tabulated(distribution.quantiles(levels))]))

    def _levels(self, random: np.random.Generator, size: int, blocks: int) -> Floats:
        levels = random.random((size, blocks))
        if self.sampler == Sampler.LATIN_HYPERCUBE:  # each block has one level in each of `size` equal strata
            strata = np.tile(np.arange(size)[:, None], blocks)
            levels = (random.permuted(strata, axis=0) + levels) / size
        return levels.clip(EDGE, 1 - EDGE)


def draw_sample(problem: Problem, scenarios: int = 200, seed: int = 0, *, sampler: str = "lhs") -> Problem:
    """The problem on a sample of equally likely scenarios: the one from which `sample` takes its decision.

    Parameters
    ----------
    problem : Problem
        The problem. Its distribution may be continuous, or too large to list.
    scenarios : int
        The size of the sample.
    seed : int
        The same seed always gives the same sample. Another gives an independent one.
    sampler : {"lhs", "mc"}
        A Latin hypercube, or plain Monte Carlo.

    Examples
    --------
    >>> vsw.draw_sample(vsw.example("newsvendor_normal"), 50).scenarios.count
    50
    """
    source = Source.of(problem, seed, sampler)
    return source.draw(whole("scenarios", scenarios, 1, source.largest), Use.DECISION)
