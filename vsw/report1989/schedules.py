"""Which processor solves which LPs, and in what order. The report calls a share a bunch."""

import numpy as np

from dplo.foundation.arguments import Indices, choice, whole
from vsw.model.distribution import Distribution
from vsw.report1989.options import Order, Shares


def ordered(distribution: Distribution, order: str) -> Indices:
    """All scenarios, in the order in which they are dealt out."""
    K = distribution.enumerable()
    if order == Order.GENERATED:
        return np.arange(K)
    if order == Order.SHUFFLED:
        return np.random.default_rng(0).permutation(K)
    path = np.zeros(1, dtype=np.intp)
    for table in distribution.tables:  # every other sweep of each factor runs backwards
        sweeps = path[:, None] * table.count + np.arange(table.count)
        sweeps[1::2] = sweeps[1::2, ::-1]
        path = sweeps.ravel()
    return path


def split_shares(scenarios: Indices, nprocs: int, shares: str = "last") -> list[Indices]:
    """Deal scenarios into shares, as the 1989 method does.

    Parameters
    ----------
    scenarios : ndarray of int
        The scenarios, in the order in which they are dealt out.
    nprocs : int
        The number of shares. There are fewer if the scenarios do not go round.
    shares : {"last", "balanced", "cyclic"}
        The rule, as in `Options1989`.

    Examples
    --------
    >>> [share.tolist() for share in vsw.split_shares(np.arange(8), 3)]
    [[0, 1], [2, 3], [4, 5, 6, 7]]
    """
    rule = choice("shares", shares, Shares)
    count = min(whole("nprocs", nprocs), len(scenarios))
    if count == 0:
        return []
    if rule is Shares.CYCLIC:
        return [scenarios[share::count] for share in range(count)]
    if rule is Shares.BALANCED:
        return np.array_split(scenarios, count)
    bnchsz = len(scenarios) // count
    return np.split(scenarios, bnchsz * np.arange(1, count))
