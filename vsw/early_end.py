"""A run that ends short of the optimum should still hand over a plan, at its true cost."""

import math
import time
from dataclasses import replace

from dplo import Status, Work
from vsw.evaluation import probabilities_of, recourse_values
from vsw.log import Log
from vsw.lshaped import OUT_OF_TIME, Stop
from vsw.model.problem import Problem
from vsw.modern.method import solve_modern
from vsw.modern.options import ModernOptions
from vsw.results import Result
from vsw.risk import Risk, tail_mean
from vsw.workers import Workers

OVERTIME = 1.2  # seconds past a time limit, in which to find a plan or its true cost


def with_a_costed_plan(
    result: Result,
    problem: Problem,
    posed: Problem,
    risk: Risk | None,
    options: ModernOptions,
    log: Log,
    deadline: float,
) -> Result:
    """`posed` is the problem that was solved, which differs from the user's by the risk."""
    is_rough = risk is not None or (result.method == "extensive" and bool(result.decision))
    if result.method == "extensive" and result.message == OUT_OF_TIME and not result.decision:
        result = _with_any_plan(result, posed, options, log, deadline + OVERTIME)
    if is_rough and result.gap > ModernOptions.mip_gap:
        result = _with_true_cost(result, problem, risk, options, deadline + OVERTIME)
    return result


def _with_any_plan(result: Result, problem: Problem, options: ModernOptions, log: Log, deadline: float) -> Result:
    """A simplex method that is stopped has no plan to show, so the modern method goes as far as its first."""
    if problem.has_integer_recourse:
        return result

    def stop_at_a_plan(*_: Work) -> None:
        if aside.best_cost < math.inf:
            raise Stop(Status.LIMIT)

    with log.aside(problem, "a first plan") as aside:
        found = solve_modern(problem.minimized(), options, aside, Workers(1).running, deadline, watch=stop_at_a_plan)
    if not found.decision or found.status is Status.UNBOUNDED:
        return result
    result = replace(result, x=found.x[: len(result.x)], work=result.work + found.work)
    return _with_objective(result, problem, found.objective)


def _with_true_cost(
    result: Result, problem: Problem, risk: Risk | None, options: ModernOptions, deadline: float
) -> Result:
    """Short of the optimum, the recourse or the CVaR's threshold that came with a plan may not be its best."""
    if not result.decision or result.status is Status.UNBOUNDED:
        return result
    if result.interrupted:
        deadline = time.time() + OVERTIME
    try:
        costs = recourse_values(problem.minimized(), result.x, options, deadline, Workers(1))
    except Stop:
        return replace(result, notes=(*result.notes, "the plan may do better than its objective says: evaluate it"))
    probabilities = probabilities_of(problem)
    possible = probabilities > 0
    cost = float(probabilities[possible] @ costs[possible])
    if not math.isfinite(cost):  # the plan sits on the edge of a scenario, where two tolerances disagree
        return result
    if risk:
        cost = risk.mix(cost, tail_mean(costs, probabilities, risk.level))
    recourse = -cost if problem.maximize else cost
    return _with_objective(result, problem, float(problem.first.c @ result.x + problem.first.offset) + recourse)


def _with_objective(result: Result, problem: Problem, objective: float) -> Result:
    if problem.maximize:
        return replace(
            result, objective=objective, lower_bound=objective, upper_bound=max(result.upper_bound, objective)
        )
    return replace(result, objective=objective, lower_bound=min(result.lower_bound, objective), upper_bound=objective)
