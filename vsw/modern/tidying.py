"""Taking the rounding errors out of the master's point, before the scenarios see it.

At a vertex, many entries of x are whole, or equal to each other, and the scenarios' LPs have ties. An error in the last
digits breaks each tie, and differently at each point. In a network, mending that can take most of a run's pivots.
"""

import math

import numpy as np

from dplo.foundation.arguments import Floats
from vsw.cuts import Cuts

DIGITS = 13  # of the largest entry. The master's errors begin at about the fifteenth
MOST_CHANGE = 1e-10  # of an entry, or of an ordinary amount if that is more. A small column keeps its own digits


def tidied(x: Floats, lower: Floats, upper: Floats, units: Floats) -> Floats:
    """x with one number of decimals in every entry, so that equal entries stay equal. One on a bound stays there."""
    largest = np.abs(x).max(initial=0.0)
    if largest == 0.0:
        return x
    decimals = DIGITS - 1 - math.floor(math.log10(largest))
    rounded = np.clip(np.round(x, decimals), lower, upper)
    is_slight = np.abs(rounded - x) <= MOST_CHANGE * np.maximum(np.abs(x), units)
    is_inside = (lower < x) & (x < upper)
    return np.where(is_slight & is_inside, rounded, x)


def is_as_good(tidy: Floats, x: Floats, costs: Floats, cuts: Cuts, allowed: float) -> bool:
    """Whether the cuts give both points one cost, to within `allowed`, and find the tidy one no less feasible."""
    feasibility = cuts[~cuts.is_optimality]
    violations = feasibility.e - feasibility.E @ tidy
    if np.any(violations > np.maximum(feasibility.e - feasibility.E @ x, 0.0)):
        return False
    change = costs @ (tidy - x) + np.sum(cuts.thetas(tidy) - cuts.thetas(x))
    return bool(abs(change) <= allowed)
