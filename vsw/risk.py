"""Aversion to risk: a mix of the mean and the tail, as a change of the problem.

The conditional value at risk (CVaR) of a cost Z, at a level a, is the mean of its worst 1 - a. Rockafellar and Uryasev
(2000) showed that it is the least of t + E[max(Z - t, 0)] / (1 - a) over all thresholds t. So t joins the first stage,
and each scenario gains a column for its excess over t. What comes out is an ordinary two-stage problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dplo import LP, InputError
from dplo.foundation.arguments import Floats, real
from vsw.model.entries import RandomEntries
from vsw.model.problem import Problem
from vsw.model.scenarios import Scenarios
from vsw.model.variants import total_probability


@dataclass(frozen=True)
class Risk:
    """The objective (1 - weight) * mean + weight * CVaR, with the CVaR taken over the worst 1 - level."""

    level: float
    weight: float

    @classmethod
    def of(cls, cvar: float | None, risk_weight: float | None) -> "Risk | None":
        """The risk that a user's two arguments ask for, or None if they ask for the mean alone."""
        if cvar is None:
            if risk_weight is not None:
                raise InputError("risk_weight needs cvar, the level of the tail, as in cvar=0.95")
            return None
        level = checked_level(cvar)
        weight = 1.0 if risk_weight is None else real("risk_weight", risk_weight, 0, 1)
        if level == 0 or weight == 0:
            return None
        return cls(level, weight)

    def mix(self, mean: float, tail: float) -> float:
        return tail if self.weight == 1 else (1 - self.weight) * mean + self.weight * tail


def checked_level(level: object) -> float:
    level = real("cvar", level)
    if not 0 <= level < 1:
        raise InputError(f"cvar must be a level from 0 up to, but not including, 1, such as 0.95; not {level:g}")
    return level


def tail_mean(costs: Floats, probabilities: Floats, level: float) -> float:
    """The mean of the highest 1 - level of these costs. The scenario at the tail's edge counts in part."""
    worst_first = np.argsort(-costs)
    reached = np.cumsum(probabilities[worst_first])
    tail = (1 - level) * reached[-1]
    weights = np.diff(np.minimum(reached, tail), prepend=0.0)
    counted = weights > 0
    return float(weights[counted] @ costs[worst_first][counted] / tail)


def risk_averse(problem: Problem, risk: Risk) -> Problem:
    """A problem whose mean is this one's mix of mean and CVaR. Its last first-stage column is the threshold.

    The first stage's cost is the same in every scenario, so only the recourse cost is measured against the threshold.
    """
    first = _with_threshold(problem.first, risk.weight, problem.second.column_names)
    second = _with_excess(problem, risk)
    m2, n1 = problem.T.shape
    T = sparse.block_array([[problem.T, sparse.csc_array((m2, 1))], [sparse.csc_array((1, n1)), [[-1.0]]]])

    random = problem.scenarios.random
    entries = {part: RandomEntries(each.index, each.base, each.loadings) for part, each in random.items()}
    if q := entries.pop("q", None):
        in_new_row = RandomEntries((np.full(len(q.base), m2), q.index[0]), q.base, q.loadings)
        entries["M"] = _joined(entries["M"], in_new_row) if "M" in entries else in_new_row
        if risk.weight < 1:
            entries["q"] = q.scaled(1 - risk.weight)
    return Problem.from_stages(first, second, T, Scenarios(entries, problem.scenarios.distribution))


def _with_threshold(first: LP, weight: float, other_names: Sequence[str]) -> LP:
    return first.replace(
        c=np.append(first.c, weight),
        A=sparse.hstack([first.A, sparse.csc_array((first.shape[0], 1))]),
        lower=np.append(first.lower, -np.inf),
        upper=np.append(first.upper, np.inf),
        integer=np.append(first.integer, False),
        column_names=[*first.column_names, _unused("cvar_threshold", [*first.column_names, *other_names])],
    )


def _with_excess(problem: Problem, risk: Risk) -> LP:
    """For a cost, the new row is q'y + offset - t - excess <= 0. For a profit it is q'y + offset - t + excess >= 0."""
    first = problem.first
    second = problem.second
    sense = -1.0 if problem.maximize else 1.0
    price = risk.weight / ((1 - risk.level) * total_probability(problem))
    no_entries = sparse.csc_array((second.shape[0], 1))
    return second.replace(
        c=np.append((1 - risk.weight) * second.c, sense * price),
        offset=(1 - risk.weight) * second.offset,
        A=sparse.block_array([[second.A, no_entries], [sparse.csc_array(second.c[None]), [[-sense]]]]),
        row_lower=np.append(second.row_lower, -second.offset if problem.maximize else -np.inf),
        row_upper=np.append(second.row_upper, np.inf if problem.maximize else -second.offset),
        lower=np.append(second.lower, 0.0),
        upper=np.append(second.upper, np.inf),
        integer=np.append(second.integer, False),
        row_names=[*second.row_names, _unused("cvar_tail", [*first.row_names, *second.row_names])],
        column_names=[*second.column_names, _unused("cvar_excess", [*first.column_names, *second.column_names])],
    )


def _joined(one: RandomEntries, other: RandomEntries) -> RandomEntries:
    index = tuple(np.hstack([one.index, other.index]))
    return RandomEntries(index, np.append(one.base, other.base), sparse.vstack([one.loadings, other.loadings], "csr"))


def _unused(name: str, taken: Sequence[str]) -> str:
    while name in taken:
        name += "_"
    return name
