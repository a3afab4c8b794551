"""The dual ratio test with bound flipping, for many members at once.

The candidates of all members stand in one list, member after member. As the dual step grows, it passes them in the
order of their ratios. One with two bounds can be passed by flipping it to its other bound, which mends a part of the
leaving variable's violation. The candidate at which the whole violation would be mended enters the basis.
"""

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask

WHOLE = 1 - 1e-9  # of a violation, short of what a long sum of parts may lose by rounding


def long_step(members: Indices, ratios: Floats, parts: Floats | None, count: int) -> tuple[Indices, Indices]:
    """The places in the list of those that enter, one at most for each of `count` members, and of those that flip.

    `parts` is the part of its member's violation that each candidate's flip would mend. None says that none can flip.
    """
    if parts is None:
        return _first_least(members, ratios, count), members[:0]

    # Few candidates matter: none lies beyond the first that could mend the whole violation alone.
    horizon = np.full(count, np.inf)
    np.minimum.at(horizon, members, np.where(parts >= WHOLE, ratios, np.inf))
    (near,) = (ratios <= horizon.take(members)).nonzero()
    near = near[np.lexsort((ratios[near], members[near]))]

    owners = members[near]
    own_parts = np.minimum(parts[near], 1.0)
    running = own_parts.cumsum()
    before = running - own_parts
    earlier_members = before[owners.searchsorted(owners)]
    suffices = running - earlier_members >= WHOLE

    first_enough = np.full(count, len(near))
    np.minimum.at(first_enough, owners[suffices], suffices.nonzero()[0])
    found = first_enough < len(near)
    passed = found[owners] & (np.arange(len(near)) < first_enough[owners])
    return near[first_enough[found]], near[passed]


def _first_least(members: Indices, ratios: Floats, count: int) -> Indices:
    least = np.full(count, np.inf)
    np.minimum.at(least, members, ratios)
    (ties,) = (ratios == least.take(members)).nonzero()
    owners = members[ties]
    is_first: Mask = owners.searchsorted(owners) == np.arange(len(ties))
    return np.asarray(ties[is_first])
