"""A `Solution` for each way in which a solve can end, in the user's own sense of the objective."""

import math

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.results import Basis, Solution, Status, Work
from dplo.simplex.model import Model


def optimal(model: Model, basis: Basis, work: Work, point: Floats, reduced_costs: Floats, cost: float) -> Solution:
    n = model.n
    rates = reduced_costs.copy() if model.sense > 0 else 0.0 - reduced_costs  # subtracting leaves no -0.0
    return Solution(Status.OPTIMAL, model.sense * cost + model.offset, point[:n], rates[n:], rates[:n], basis, work)


def infeasible(model: Model, basis: Basis, work: Work, point: Floats, multipliers: Floats) -> Solution:
    solution = without_duals(model, basis, work, point, Status.INFEASIBLE, "no point satisfies all the rows and bounds")
    solution.ray = multipliers / np.abs(multipliers).max() + 0.0
    return solution


def unbounded(model: Model, basis: Basis, work: Work, point: Floats, direction: Floats) -> Solution:
    solution = without_duals(model, basis, work, point, Status.UNBOUNDED, "the objective improves without end")
    solution.direction = direction[: model.n] / np.abs(direction[: model.n]).max() + 0.0
    return solution


def crossed_bounds(model: Model, basis: Basis, work: Work, point: Floats) -> Solution:
    variable = int((model.lower > model.upper).argmax())
    lower = model.lower[variable]
    upper = model.upper[variable]
    message = f"the bounds of {model.name(variable)} cross: its lower, {lower}, is above its upper, {upper}"
    return without_duals(model, basis, work, point, Status.INFEASIBLE, message)


def without_duals(model: Model, basis: Basis, work: Work, point: Floats, status: Status, message: str) -> Solution:
    if status is Status.INFEASIBLE:
        cost = math.nan
    elif status is Status.UNBOUNDED:
        cost = -math.inf
    else:
        cost = float(model.costs.dot(point))
    duals = np.full(model.m, np.nan)
    reduced_costs = np.full(model.n, np.nan)
    objective = model.sense * cost + model.offset
    return Solution(status, objective, point[: model.n], duals, reduced_costs, basis, work, message)


def remark(solution: Solution, note: str) -> None:
    solution.message = f"{solution.message}; {note}" if solution.message else note
