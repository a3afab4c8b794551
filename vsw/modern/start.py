"""Whether a run should look for a good first point, and the sample whose optimum gives one."""

import numpy as np

from vsw.model.distribution import Distribution, Tabulated
from vsw.model.problem import Problem
from vsw.model.variants import reweighted

# Many scenarios that differ in only a few factors lie close together, and so share a few bases of a small LP.
FEW_FACTORS = 4
FEW_ROWS = 40
QUICK_SCENARIOS = range(20, 100_001)

SAMPLE_SHARE = 10  # one scenario in so many
SMALLEST_SAMPLE = 20  # the optimum of fewer is no better a start than that of the mean scenario
LARGEST_SAMPLE = 10_000


def is_quick(problem: Problem) -> bool:
    """Whether a call on all scenarios is likely to cost less than finding a start would."""
    distribution = problem.scenarios.distribution
    is_small = distribution.size <= FEW_FACTORS and problem.second.shape[0] <= FEW_ROWS
    return is_small and distribution.enumerable() in QUICK_SCENARIOS


def sample_of(problem: Problem) -> Problem | None:
    """The relaxed problem on a Latin hypercube sample, which is always the same. None if the scenarios are too few."""
    distribution = problem.scenarios.distribution
    size = min(distribution.enumerable() // SAMPLE_SHARE, LARGEST_SAMPLE)
    if size < SMALLEST_SAMPLE:
        return None
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(size)[:, None], len(distribution.blocks)), axis=0)
    levels = (strata + random.random(strata.shape)) / size
    return reweighted(problem.relaxed()).with_distribution(Distribution([Tabulated(distribution.quantiles(levels))]))
