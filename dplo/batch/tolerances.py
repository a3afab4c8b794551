"""What the methods of a family take for rounding error. These steer the pivots; the checks alone judge the answers."""

from functools import lru_cache

import numpy as np

from dplo.foundation.arguments import Floats

# Each of these is relative to the largest entry of the member's own vector.
FEASIBLE = 1e-14  # a smaller violation is rounding error
SLIGHT = 1e-13  # a smaller one that no pivot can mend may be so too
RESIDUE = 1e-24  # what refinement leaves of a zero: the rounding error of a rounding error
DUAL_FEASIBLE = 1e-13  # a reduced cost with a smaller wrong sign is rounding error
DUAL_NOISE = 1e-15  # a smaller dual is nearly always a zero
ZERO = 1e-10  # a smaller entry of the pivot row cannot enter
SMALL_PIVOT = 1e-7  # a smaller pivot could make the basis singular

NOISE = 1e-14  # a smaller entry in the inverse of a scaled basis is a zero
PERTURBATION = 1e-11  # of the costs: enough to break ties, and too little to change which basis is optimal


def without_noise(vectors: Floats, noise: float | Floats = DUAL_NOISE) -> Floats:
    """Zero for each entry that is below this share of its vector's largest. The checks would catch a wrong zero."""
    sizes = np.abs(vectors)
    return np.where(sizes > noise * sizes.max(axis=1, keepdims=True), vectors, 0.0)


def perturbations(costs: Floats) -> Floats:
    """For each cost, a small part of its own size and of the member's least. Random parts leave no ties to cycle on."""
    sizes = np.abs(costs)
    least = sizes.min(axis=1, keepdims=True, where=sizes > 0, initial=np.inf)
    sizes += np.where(least < np.inf, least, 1.0)
    return sizes * _jitter(costs.shape[1])


@lru_cache
def _jitter(variables: int) -> Floats:
    return PERTURBATION * np.random.default_rng(0).uniform(1, 2, variables)
