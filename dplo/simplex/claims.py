"""Checking an answer that another solver gave, by the standard that our own must meet."""

import math

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.results import Basis, Solution, Status, Work
from dplo.simplex import checks
from dplo.simplex.model import Model
from dplo.simplex.verdicts import NO_END, NO_POINT


def optimal(model: Model, basis: Basis, x: Floats, duals: Floats, accuracy: float) -> Solution | None:
    n = model.n
    duals = model.sense * duals
    values = _with_rows(model, x)
    # A row with a dual must be on the bound that the dual leans on. If it is nearer to the other, the dual is noise.
    leaned_on = np.where(duals > 0.0, model.lower[n:], model.upper[n:])
    other = np.where(duals > 0.0, model.upper[n:], model.lower[n:])
    is_bound = (duals != 0.0) & np.isfinite(leaned_on) & (np.abs(values[n:] - leaned_on) <= np.abs(values[n:] - other))
    values[n:] = np.where(is_bound, leaned_on, values[n:])
    holds, point, reduced_costs = checks.optimum(model, values, np.where(is_bound, duals, 0.0), accuracy)
    if not holds:
        return None
    objective = model.sense * float(model.costs.dot(point)) + model.offset
    prices = model.sense * reduced_costs + 0.0  # adding zero turns -0.0 into 0.0
    return Solution(Status.OPTIMAL, objective, point[:n], prices[n:], prices[:n], basis, Work(solves=1))


def infeasible(model: Model, basis: Basis, multipliers: Floats, accuracy: float) -> Solution | None:
    holds, ray = checks.ray(model, multipliers, accuracy)
    if not holds:
        return None
    solution = _without_prices(model, basis, Status.INFEASIBLE, math.nan, NO_POINT)
    solution.ray = ray
    return solution


def unbounded(model: Model, basis: Basis, x: Floats, moves: Floats, accuracy: float) -> Solution | None:
    n = model.n
    point = checks.point(model, _with_rows(model, x), accuracy)
    holds, direction = checks.direction(model, _with_rows(model, moves), accuracy)
    if not (point.holds and holds):
        return None
    solution = _without_prices(model, basis, Status.UNBOUNDED, -model.sense * math.inf, NO_END)
    solution.x = point.values[:n]
    solution.direction = direction[:n] / np.abs(direction[:n]).max()
    return solution


def _with_rows(model: Model, x: Floats) -> Floats:
    """x, and then Ax."""
    values = np.append(x, np.zeros(model.m))
    values[model.n :] = model.matrix.times(values)
    return values


def _without_prices(model: Model, basis: Basis, status: Status, objective: float, message: str) -> Solution:
    x, duals, reduced_costs = (np.full(size, np.nan) for size in (model.n, model.m, model.n))
    return Solution(status, objective, x, duals, reduced_costs, basis, Work(solves=1), message)
