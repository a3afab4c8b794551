"""Other problems that are made from a two-stage one."""

import math

import numpy as np
from scipy import sparse

from dplo import LP
from dplo.foundation.arguments import Floats
from vsw.model.distribution import Distribution, Tabulated
from vsw.model.entries import RandomEntries
from vsw.model.problem import Problem
from vsw.model.scenarios import Scenarios


def total_probability(problem: Problem) -> float:
    """Probabilities are used as written, so rounded ones may miss 1."""
    return math.prod(float(table.probabilities.sum()) for table in problem.scenarios.distribution.tables)


def reweighted(problem: Problem) -> Problem:
    """The total probability moved into the recourse costs: a mean or a sample of this has the problem's objective."""
    weight = total_probability(problem)
    if abs(weight - 1) < 1e-12:
        return problem
    second = problem.second.replace(c=weight * problem.second.c, offset=weight * problem.second.offset)
    entries = problem.scenarios.random
    if q := entries.get("q"):
        entries["q"] = q.scaled(weight)
    return Problem.from_stages(problem.first, second, problem.T, Scenarios(entries, problem.scenarios.distribution))


def mean_value_problem(problem: Problem) -> Problem:
    """One scenario, in which every random entry has its mean."""
    mean = problem.scenarios.distribution.mean()
    return reweighted(problem).with_distribution(Distribution([Tabulated([mean])]))


def clairvoyant_problem(problem: Problem) -> Problem:
    """x moved into the second stage, so that each scenario chooses its own. Nothing is left to decide now."""
    problem = reweighted(problem)
    first = problem.first
    random = problem.scenarios.random
    both = both_stages(first, problem.second, problem.T)
    m1, n1 = first.shape
    shifts = {"h": [m1], "T": [m1, 0], "M": [m1, n1], "q": [n1], "lower": [n1], "upper": [n1]}
    entries = {part: _shifted(random[part], shifts[part]) for part in random}
    if matrices := [entries.pop(part) for part in ("T", "M") if part in entries]:
        entries["M"] = _joined(matrices)
    nothing = LP(np.empty(0), maximize=problem.maximize)
    return Problem.from_stages(nothing, both, None, Scenarios(entries, problem.scenarios.distribution))


def recession_problem(problem: Problem, units: Floats) -> Problem:
    """The same costs and matrices, with every finite bound at zero and x within one of its `units`.

    A feasible problem is unbounded exactly if some x gives this one a better objective than zero.
    """
    first = _cone(problem.first.relaxed())
    second = _cone(problem.second.relaxed())
    first = first.replace(lower=np.maximum(first.lower, -units), upper=np.minimum(first.upper, units))
    entries = {part: entries for part, entries in problem.scenarios.random.items() if part in ("T", "q", "M")}
    distribution = problem.scenarios.distribution
    if not entries:  # all scenarios look alike, so one stands for them, with their whole weight
        second = second.replace(c=total_probability(problem) * second.c)
        distribution = Distribution([Tabulated(np.empty((1, 0)))])
    return Problem.from_stages(first, second, problem.T, Scenarios(entries, distribution))


def _cone(lp: LP) -> LP:
    bounds = {name: getattr(lp, name) for name in ("lower", "upper", "row_lower", "row_upper")}
    return lp.replace(offset=0.0, **{name: np.where(np.isinf(bound), bound, 0.0) for name, bound in bounds.items()})


def both_stages(first: LP, second: LP, T: sparse.csc_array) -> LP:
    """The two stages as one LP, without names."""
    return LP(
        c=np.append(first.c, second.c),
        A=sparse.block_array([[first.A, None], [T, second.A]]),
        row_lower=np.append(first.row_lower, second.row_lower),
        row_upper=np.append(first.row_upper, second.row_upper),
        lower=np.append(first.lower, second.lower),
        upper=np.append(first.upper, second.upper),
        offset=first.offset + second.offset,
        maximize=first.maximize,
        integer=np.append(first.integer, second.integer),
    )


def _shifted(entries: RandomEntries, shifts: list[int]) -> RandomEntries:
    index = tuple(places + shift for places, shift in zip(entries.index, shifts, strict=True))
    return RandomEntries(index, entries.base, entries.loadings)


def _joined(parts: list[RandomEntries]) -> RandomEntries:
    index = tuple(np.hstack([part.index for part in parts]))
    base = np.concatenate([part.base for part in parts])
    return RandomEntries(index, base, sparse.vstack([part.loadings for part in parts], "csr"))
