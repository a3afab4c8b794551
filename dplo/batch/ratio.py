"""The dual ratio test with bound flipping, for many LPs at once.

The candidates of all LPs stand in one list, LP after LP. As the dual step grows, it passes them in the
order of their ratios. One with two bounds can be passed by flipping it to its other bound, which mends a part of the
leaving variable's violation. The candidate at which the whole violation would be mended enters the basis.
"""

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask

WHOLE = 1 - 1e-9  # of a violation, short of what a long sum of parts may lose by rounding


def long_step(lps: Indices, ratios: Floats, parts: Floats | None, count: int) -> tuple[Indices, Indices]:
    """The places in the list of those that enter, one at most for each of `count` LPs, and of those that flip.

    `parts` is the part of its LP's violation that each candidate's flip would mend. None says that none can flip.
    """
    if parts is None:
        return _first_least(lps, ratios, count), lps[:0]

    # Few candidates matter: none lies beyond the first that could mend the whole violation alone.
    horizon = np.full(count, np.inf)
    np.minimum.at(horizon, lps, np.where(parts >= WHOLE, ratios, np.inf))
    (near,) = (ratios <= horizon.take(lps)).nonzero()
    near = near[np.lexsort((ratios[near], lps[near]))]

    owners = lps[near]
    own_parts = np.minimum(parts[near], 1.0)
    running = own_parts.cumsum()
    before = running - own_parts
    earlier_lps = before[owners.searchsorted(owners)]
    suffices = running - earlier_lps >= WHOLE

    first_enough = np.full(count, len(near))
    np.minimum.at(first_enough, owners[suffices], suffices.nonzero()[0])
    found = first_enough < len(near)
    passed = found[owners] & (np.arange(len(near)) < first_enough[owners])
    return near[first_enough[found]], near[passed]


def _first_least(lps: Indices, ratios: Floats, count: int) -> Indices:
    least = np.full(count, np.inf)
    np.minimum.at(least, lps, ratios)
    (ties,) = (ratios == least.take(lps)).nonzero()
    owners = lps[ties]
    is_first: Mask = owners.searchsorted(owners) == np.arange(len(ties))
    return np.asarray(ties[is_first])
