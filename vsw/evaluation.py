"""The second stage under one decision: each scenario's value, or its whole solution with its prices."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dplo import InputError, Status
from dplo.foundation.arguments import Floats
from vsw.lshaped import Stop, check_deadline, combined
from vsw.milp import MilpSolution, MilpSolver, one_milp_process
from vsw.model.problem import Problem
from vsw.modern.options import ModernOptions
from vsw.modern.subproblems import GroupedShares, Request
from vsw.workers import Workers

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


def probabilities_of(problem: Problem) -> Floats:
    probabilities = np.ones(1)
    for block in problem.scenarios.distribution.tables:
        probabilities = np.outer(probabilities, block.probabilities).ravel()
    return probabilities


def recourse_values(problem: Problem, x: Floats, options: ModernOptions, deadline: float, workers: Workers) -> Floats:
    """Each scenario's optimum, in the problem's own sense. It raises `Stop` if it cannot finish."""
    if problem.has_integer_recourse:
        return np.array([each.value for each in _each_integer_recourse(problem, x, deadline)])
    with workers.running(GroupedShares(problem.minimized(), options, deadline)) as doacross:
        costs = combined(doacross(Request(x, values=True))).values
    assert costs is not None
    return 0.0 - costs if problem.maximize else costs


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
    solver = MilpSolver(ModernOptions.tol, deadline)

    @lru_cache  # a sample repeats its scenarios
    def solve(factors: tuple[float, ...]) -> MilpSolution:
        second, T = minimised.stage_at(np.array(factors))
        taken = T @ x
        return solver.solve(second.replace(row_lower=second.row_lower - taken, row_upper=second.row_upper - taken))

    with one_milp_process():
        for scenario in range(distribution.enumerable()):
            check_deadline(deadline)
            (factors,), _ = distribution.take(np.array([scenario]))
            solution = solve(tuple(factors))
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
