"""Which processor solves which LPs, and in what order. The report calls a share a bunch."""

import numpy as np

from dplo.foundation.arguments import Indices, choice, whole
from vsw.model.problem import Problem
from vsw.report1989.options import Options1989, Order, Shares


def generated(problem: Problem) -> Indices:
    """The report's order: the scenarios as they are numbered."""
    return np.arange(problem.scenarios.distribution.enumerable())


def shuffled(problem: Problem) -> Indices:
    """A random order, which is the same in every run."""
    return np.random.default_rng(0).permutation(generated(problem))


def serpentine(problem: Problem) -> Indices:
    """Back and forth through the grid of scenarios, so that neighbours differ by one step of one factor."""
    path = np.zeros(1, dtype=np.intp)
    for factor in problem.scenarios.distribution.tables:
        sweeps = path[:, None] * factor.count + np.arange(factor.count)
        sweeps[1::2] = sweeps[1::2, ::-1]  # every other sweep runs backwards
        path = sweeps.ravel()
    return path


ORDERS = {Order.GENERATED: generated, Order.SHUFFLED: shuffled, Order.SERPENTINE: serpentine}


def scenarios_in_order(problem: Problem, order: str = "generated") -> Indices:
    """Every scenario's number, in the order in which the 1989 method deals them out.

    Parameters
    ----------
    problem : Problem
        The two-stage problem.
    order : {"generated", "serpentine", "shuffled"}
        The rule, as in `Options1989`.

    Examples
    --------
    >>> vsw.scenarios_in_order(vsw.generate("i", 8), "serpentine").tolist()
    [0, 1, 3, 2, 6, 7, 5, 4]
    """
    return ORDERS[choice("order", order, Order)](problem)


def shares_of(problem: Problem, options: Options1989) -> list[Indices]:
    """Each processor's scenarios, in the order in which it solves them."""
    return split_shares(scenarios_in_order(problem, options.order), options.nprocs, options.shares)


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
    bnchsz = len(scenarios) // count  # the report's rule: the last share takes the remainder
    return np.split(scenarios, bnchsz * np.arange(1, count))
