"""Checking an answer that another solver gave, by the standard that our own must meet."""

import copy

import numpy as np

from dplo.accuracy import solutions
from dplo.accuracy.certificate import (
    ROUNDING,
    STABILITY,
    Duals,
    Point,
    check_direction,
    check_duals,
    check_farkas,
    check_point,
    is_stable,
    without_noise,
)
from dplo.accuracy.verdicts import CheckedSimplex
from dplo.foundation.arguments import Floats
from dplo.options import Options
from dplo.results import Solution, Status, Work
from dplo.simplex.counters import Counters
from dplo.simplex.model import Model
from dplo.simplex.state import State

ONE_SOLVE = Work(solves=1)


def optimal(state: State, x: Floats, duals: Floats, accuracy: float) -> Solution | None:
    model = state.model
    n = model.n
    duals = model.sense * duals
    values = _with_rows(model, x)
    # A row with a dual must be on the bound that the dual leans on. If it is nearer to the other, the dual is noise.
    leaned_on = np.where(duals > 0.0, model.lower[n:], model.upper[n:])
    other = np.where(duals > 0.0, model.upper[n:], model.lower[n:])
    is_bound = (duals != 0.0) & np.isfinite(leaned_on) & (np.abs(values[n:] - leaned_on) <= np.abs(values[n:] - other))
    values[n:] = np.where(is_bound, leaned_on, values[n:])
    duals = np.where(is_bound, duals, 0.0)

    point = _point(model, values, accuracy)
    proof = check_duals(model, point.values, duals, accuracy)
    if not proof.holds:
        proof = check_duals(model, point.values, without_noise(duals, 1 / model.units[n:]), accuracy)
    if not (point.holds and proof.holds):
        return None
    if not (is_stable(model, point, proof, is_basic=False) or _reaches_our_optimum(state, point, proof)):
        return None
    cost = float(model.costs.dot(point.values))
    return solutions.optimal(model, state.basis(), ONE_SOLVE, point.values, proof.reduced_costs, cost)


def _reaches_our_optimum(state: State, point: Point, proof: Duals) -> bool:
    """Settle a doubt by solving, from the basis that the claim suggests. The solver's own state is left alone."""
    model = state.model
    rooms = np.minimum(point.values - model.lower, model.upper - point.values) / model.units
    likeliest_first = np.lexsort((np.abs(proof.reduced_costs) * model.units, -rooms))
    at_upper = point.values == model.upper
    basic = likeliest_first[: model.m]
    at_upper[basic] = False

    other = copy.copy(state)
    other.counters = Counters(Options())
    other.set_basis(basic, at_upper, doubtful=True)
    other.factorize()
    ours = CheckedSimplex(other).solve(None)
    terms = model.costs * point.values
    cost = model.sense * (ours.objective - model.offset)
    rounding = ROUNDING * (np.abs(terms).sum() + abs(model.offset))
    return ours.status is Status.OPTIMAL and bool(abs(terms.sum() - cost) <= STABILITY * abs(cost) + rounding)


def infeasible(state: State, multipliers: Floats, accuracy: float) -> Solution | None:
    model = state.model
    for tried in multipliers, without_noise(multipliers, 1 / model.units[model.n :]):
        if check_farkas(model, tried, accuracy).holds:
            return solutions.infeasible(model, state.basis(), ONE_SOLVE, np.full(model.n, np.nan), tried)
    return None


def unbounded(state: State, x: Floats, moves: Floats, accuracy: float) -> Solution | None:
    model = state.model
    point = _point(model, _with_rows(model, x), accuracy)
    moves = _with_rows(model, moves)
    for tried in moves, without_noise(moves, model.units):
        direction = check_direction(model, tried, accuracy)
        if point.holds and direction.holds:
            return solutions.unbounded(model, state.basis(), ONE_SOLVE, point.values, direction.values)
    return None


def _point(model: Model, values: Floats, accuracy: float) -> Point:
    point = check_point(model, values, accuracy)
    return point if point.holds else check_point(model, without_noise(values, model.units), accuracy)


def _with_rows(model: Model, x: Floats) -> Floats:
    """x, and then Ax."""
    values = np.append(x, np.zeros(model.m))
    values[model.n :] = model.matrix.times(values)
    return values
