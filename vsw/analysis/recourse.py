"""Each scenario's whole second-stage solution under one decision: what it does, and its prices."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dplo import InputError, Status
from dplo.foundation.arguments import Floats
from vsw.lshaped import check_deadline
from vsw.model.problem import Problem
from vsw.modern.options import ModernOptions
from vsw.modern.subproblems import GroupedShares

MAX_VALUES = 200_000_000  # scenarios times the numbers wanted of each
STATUSES = {math.inf: Status.INFEASIBLE, -math.inf: Status.UNBOUNDED}  # by the value of a minimised LP


class Recourse(NamedTuple):
    """One scenario's solution, in the problem's own sense. Without an optimum, its numbers are NaN."""

    status: Status
    y: Floats
    duals: Floats


def check_size(problem: Problem, duals: bool = False) -> None:
    """Refuse a table of all decisions, and perhaps duals, that would be too large."""
    rows, columns = problem.second.shape
    width = columns + rows if duals else columns
    values = problem.scenarios.distribution.enumerable() * width
    if values > MAX_VALUES:
        raise InputError(f"the outcomes of all scenarios are {values:,} numbers; the limit is {MAX_VALUES:,}")


def each_recourse(problem: Problem, x: Floats, engine: str, deadline: float = math.inf) -> Iterator[Recourse]:
    """Solve the scenarios in their order."""
    oracle = GroupedShares(problem.minimized(), ModernOptions(engine=engine), deadline)
    sense = -1.0 if problem.maximize else 1.0
    for _, answers in oracle.in_turn(x):
        assert answers.decisions is not None
        solved = np.isfinite(answers.values)[:, None]
        decisions = np.where(solved, answers.decisions + 0.0, np.nan)  # + 0.0 turns -0 into 0
        prices = np.where(solved, sense * answers.duals + 0.0, np.nan)
        for value, y, duals in zip(answers.values, decisions, prices, strict=True):
            check_deadline(deadline)  # the caller's writing takes longer than the solving
            yield Recourse(STATUSES.get(value, Status.OPTIMAL), y, duals)
