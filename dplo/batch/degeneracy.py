"""Finding the members whose optimum may hide a costly violation, as `simplex.degeneracy` does for one LP.

Here the cost is only bounded from above. A member that this leaves in doubt goes on to a path that takes more care.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dplo.batch.form import Batch
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.simplex import checks
from dplo.simplex.refinement import accurate_sums

# For some members of a batch and their misses Wz: the change in z that removes those, by moving basic variables only.
Corrector: TypeAlias = Callable[[Indices, Floats], Floats]


def may_hide_a_costly_violation(batch: Batch, optimum: checks.Optimum, corrections: Corrector) -> Mask:
    """Judge the optima that have passed the checks."""
    sizes = np.abs(optimum.point)
    highest_prices = np.abs(optimum.reduced_costs).max(axis=1) / batch.matrix.least_entry**2
    highest_costs = highest_prices * checks.ACCURACY * sizes.max(axis=1)
    allowed = checks.DOUBT * np.abs(np.vecdot(batch.costs, optimum.point))
    in_doubt: Mask = optimum.holds & (highest_costs > allowed)
    if in_doubt.any():
        allowed = np.maximum(allowed, checks.DOUBT * checks.least_objective(batch, optimum.point))
        in_doubt &= highest_costs > allowed
    if in_doubt.any():
        members = np.flatnonzero(in_doubt)
        some = batch.take(members)
        points = optimum.point[members]
        changes = corrections(members, _exact_misses(some, points))
        excess = np.maximum((points - some.upper) + changes, (some.lower - points) - changes)
        in_doubt[members] = highest_prices[members] * excess.max(axis=1) > allowed[members]
    return in_doubt


def _exact_misses(batch: Batch, points: Floats) -> Floats:
    """Wz for each member, as if only the result were rounded."""
    pattern = batch.matrix.pattern
    values = points.take(pattern.columns, axis=1)
    members, nonzeros = values.nonzero()
    entries = np.broadcast_to(batch.matrix.values, values.shape)[members, nonzeros]
    rows = members * pattern.m + pattern.rows[nonzeros]
    misses = accurate_sums(np.zeros(len(points) * pattern.m), rows, entries, values[members, nonzeros])
    return misses.reshape(len(points), pattern.m)
