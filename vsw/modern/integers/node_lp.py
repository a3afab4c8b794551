"""The LP of a node of the search tree: the first stage with a single θ.

A call gives a cut for each of many groups, and an LP with all of them would be too slow for thousands of nodes. So the
cuts wait in the model. At a point x, the highest cut of each group add up to one row, which is added if x violates it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo import LP, Options, Solution, Solver, Status
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.cuts import Cuts
from vsw.lshaped import Stop
from vsw.modern.cut_lp import TOLERANCE
from vsw.modern.cut_model import ACCURACY, SLACK, CutModel
from vsw.modern.engines import solve_by

WHOLE = 1e-6  # a point this near to whole numbers suggests a plan. No bound or verdict depends on it
WORTH_A_ROW = 0.1  # of the distance to the cutoff. A fractional point that is short by less is branched on instead
PATIENCE = 30  # solves for which a row may stay slack


class NodeOptimum(NamedTuple):
    """No point of the node costs less than `bound`."""

    bound: float
    x: Floats
    reduced_costs: Floats


def fractions(first: LP, x: Floats) -> Floats:
    """The distance of each integer column from a whole number."""
    return np.where(first.integer, np.abs(x - x.round()), 0.0)


def rounded_up(cuts: Cuts, integer: Mask) -> Cuts:
    """Where E'x is always a whole multiple of E's least entry, e can rise to the next multiple (Chvátal, 1973)."""
    units = np.abs(cuts.E).min(axis=1, where=cuts.E != 0, initial=math.inf)
    E = cuts.E / units[:, None]
    e = cuts.e / units
    is_whole = np.where(integer, np.abs(E - E.round()) <= ACCURACY, E == 0).all(axis=1) & np.isfinite(units)
    rise = np.where(is_whole, np.ceil(e - WHOLE * (1 + np.abs(e))) - e, 0.0)
    return replace(cuts, e=cuts.e + np.where(rise > 0, units, 0.0) * rise)


class NodeLP:
    """One solver for all the nodes, so that each restarts from the last. Without `costs` it seeks any feasible x."""

    def __init__(self, model: CutModel, start: Floats, costs: bool) -> None:
        first = model.first
        self.first = first
        self.model = model
        self.has_costs = costs
        self.c = np.append(first.c, 1.0) if costs else np.zeros(len(first.c) + 1)
        A = sparse.hstack([first.A, sparse.csc_array((first.shape[0], 1))])
        lp = LP(self.c, A, first.row_lower, first.row_upper, offset=first.offset)
        self.solver = Solver(lp, Options(tolabs=TOLERANCE))
        self.rows = np.empty((0, len(self.c)))  # those that were added: rows @ (x, θ) >= e
        self.e = np.empty(0)
        self.idle: Indices = np.empty(0, np.intp)
        self.known = self.feasibility = Cuts.none(len(first.c))  # the model's cuts, and those of feasibility rounded
        self._add_violated(np.append(start, -math.inf), least=0.0)

    def minimise(self, lower: Floats, upper: Floats, cutoff: float) -> NodeOptimum | None:
        """The optimum within these bounds on x, or None if no point there costs less than the cutoff."""
        self.solver.set_bounds(np.append(lower, -math.inf), np.append(upper, math.inf))
        last_x = np.empty(0)
        while (solution := self._solve()).status is Status.OPTIMAL:
            bound = self._safe_bound(solution)
            if bound >= cutoff:
                return None
            x = np.clip(solution.x[:-1], lower, upper)
            self._drop_idle_rows(solution.x)
            least = 0.0 if fractions(self.first, x).max() <= WHOLE else WORTH_A_ROW * min(cutoff - bound, abs(bound))
            if np.array_equal(solution.x, last_x) or not self._add_violated(solution.x, least):
                return NodeOptimum(bound, x, solution.reduced_costs[:-1])
            last_x = solution.x
        if solution.status is not Status.INFEASIBLE:
            raise Stop(Status.NUMERICAL, f"a node's LP was not solved ({solution.status}): {solution.message}")
        return None

    def _solve(self) -> Solution:
        """While the LP is unbounded, add the rows that are violated far out along its direction."""
        last_point = np.empty(0)
        while True:
            solution = solve_by(self.solver, self.model.deadline)
            self.model.work += solution.work
            if solution.direction is None:
                return solution
            far = max(np.abs(solution.x).max(), 1.0) / np.abs(solution.direction).max() / SLACK
            point = solution.x + far * solution.direction
            if np.array_equal(point, last_point) or not self._add_violated(point, least=0.0):
                return solution
            last_point = point

    def _safe_bound(self, solution: Solution) -> float:
        """The minimum, less the error that the LP's check allows."""
        if not self.has_costs:
            return -math.inf
        z = np.abs(solution.x)
        terms = np.append(self.model.magnitudes @ z[:-1], np.abs(self.rows) @ z)
        return solution.objective - ACCURACY * float(np.abs(solution.duals) @ terms + np.abs(self.c) @ z)

    def _add_violated(self, point: Floats, least: float) -> bool:
        """Add the deepest feasibility cut that (x, θ) violates, or else the highest cuts if θ is short by `least`."""
        cuts = self.model.cuts
        x = point[:-1]
        if cuts is not self.known:
            self.known = cuts
            self.feasibility = rounded_up(cuts[~cuts.is_optimality], self.first.integer)
        feasibility = self.feasibility
        depths = feasibility.heights(x) - ACCURACY * feasibility.terms(x)
        if depths.max(initial=0.0) > 0:
            deepest = depths.argmax()
            self._add(np.append(feasibility.E[deepest], 0.0), feasibility.e[deepest])
            return True
        if not self.has_costs:
            return False
        highest = cuts[cuts.highest(x)]
        if highest.heights(x).sum() - point[-1] <= max(least, ACCURACY * highest.terms(x).sum()):
            return False
        self._add(np.append(highest.E.sum(axis=0), 1.0), highest.e.sum())
        return True

    def _add(self, row: Floats, e: float) -> None:
        self.solver.add_rows(row[None], [e], [math.inf])
        self.rows = np.vstack([self.rows, row])
        self.e = np.append(self.e, e)
        self.idle = np.append(self.idle, 0)

    def _drop_idle_rows(self, point: Floats) -> None:
        is_slack = self.rows @ point - self.e > SLACK * (np.abs(self.rows) @ np.abs(point))
        self.idle = np.where(is_slack, self.idle + 1, 0)
        is_old = self.idle > PATIENCE
        if 3 * is_old.sum() > len(is_old):  # dropping has a cost of its own
            self.solver.delete_rows(self.first.shape[0] + np.flatnonzero(is_old))
            self.rows = self.rows[~is_old]
            self.e = self.e[~is_old]
            self.idle = self.idle[~is_old]
