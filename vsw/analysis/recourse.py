"""Each scenario's whole second-stage solution under one decision: what it does, and its prices."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dplo import InputError, Status
from dplo.foundation.arguments import Floats
from vsw.lshaped import Stop, check_deadline
from vsw.milp import MilpSolver
from vsw.model.problem import Problem
from vsw.modern.options import ModernOptions
from vsw.modern.subproblems import GroupedShares

MAX_VALUES = 200_000_000  # scenarios times the numbers wanted of each
STATUSES = {math.inf: Status.INFEASIBLE, -math.inf: Status.UNBOUNDED}  # by the value of a minimised LP


class Recourse(NamedTuple):
    """One scenario's solution, in the problem's own sense. Without an optimum, y and the duals are NaN."""

    status: Status
    value: float  # or the worst there is if the scenario is infeasible, and the best if it is unbounded
    y: Floats
    duals: Floats


def check_size(problem: Problem, duals: bool = False) -> None:
    """Refuse a table of all decisions, and perhaps duals, that would be too large or cannot be had."""
    if duals and problem.has_integer_recourse:
        raise InputError("a second stage with integer columns has no duals: --relax-recourse makes it continuous")
    rows, columns = problem.second.shape
    width = columns + rows if duals else columns
    values = problem.scenarios.distribution.enumerable() * width
    if values > MAX_VALUES:
        raise InputError(f"the outcomes of all scenarios are {values:,} numbers; the limit is {MAX_VALUES:,}")


def each_recourse(problem: Problem, x: Floats, engine: str, deadline: float = math.inf) -> Iterator[Recourse]:
    """Solve the scenarios in their order."""
    if problem.has_integer_recourse:
        return _each_integer_recourse(problem, x, deadline)
    return _each_continuous_recourse(problem, x, engine, deadline)


def _each_integer_recourse(problem: Problem, x: Floats, deadline: float) -> Iterator[Recourse]:
    minimised = problem.minimized()
    distribution = problem.scenarios.distribution
    sense = -1.0 if problem.maximize else 1.0
    rows, columns = problem.second.shape
    with MilpSolver(ModernOptions.tol, deadline) as solver:
        for scenario in range(distribution.enumerable()):
            (factors,), _ = distribution.take(np.array([scenario]))
            second, T = minimised.stage_at(factors)
            taken = T @ x
            solution = solver.solve(
                second.replace(row_lower=second.row_lower - taken, row_upper=second.row_upper - taken)
            )
            if solution.status in (Status.LIMIT, Status.NUMERICAL):
                raise Stop(solution.status, f"in scenario {distribution.label(scenario)}, {solution.message}", scenario)
            cost = -math.inf if solution.status is Status.UNBOUNDED else solution.cost
            y = np.full(columns, np.nan) if solution.x is None else solution.x
            yield Recourse(solution.status, sense * cost + 0.0, y, np.full(rows, np.nan))


def _each_continuous_recourse(problem: Problem, x: Floats, engine: str, deadline: float) -> Iterator[Recourse]:
    oracle = GroupedShares(problem.minimized(), ModernOptions(engine=engine), deadline)
    sense = -1.0 if problem.maximize else 1.0
    for _, answers in oracle.in_turn(x):
        assert answers.decisions is not None
        solved = np.isfinite(answers.values)[:, None]
        decisions = np.where(solved, answers.decisions + 0.0, np.nan)  # + 0.0 turns -0 into 0
        prices = np.where(solved, sense * answers.duals + 0.0, np.nan)
        for value, y, duals in zip(answers.values, decisions, prices, strict=True):
            check_deadline(deadline)  # the caller's writing takes longer than the solving
            yield Recourse(STATUSES.get(value, Status.OPTIMAL), sense * value + 0.0, y, duals)
