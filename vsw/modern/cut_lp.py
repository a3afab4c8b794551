"""The master as one LP: the first stage, a θ for each group, and a row for each cut."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo import LP, Solution
from dplo.foundation.arguments import Floats, Mask
from dplo.foundation.scaling import power_of_two
from vsw.cuts import Cuts
from vsw.modern.engines import open_solver, solve_by

TOLERANCE = 1e-10  # tighter than the recourse LPs', so that a point which meets a feasibility cut suits them too
LARGEST_ENTRY = 2.0**16  # a steeper cut's row is scaled down, as solvers take a bound of 1e20 for none at all


class Region(NamedTuple):
    """Bounds on the first stage's columns and rows."""

    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


class Minimum(NamedTuple):
    """The master LP's solution, and a weight for each cut: its dual, or its multiplier in the Farkas certificate."""

    solution: Solution
    weights: Floats


class CutLP:
    """It keeps its solver, so each solve restarts from the last. Until there are optimality cuts, θ is held at 0."""

    def __init__(self, first: LP, groups: int, engine: str, deadline: float) -> None:
        self.first = first
        self.groups = groups
        self.deadline = deadline
        costs = np.append(first.c, np.ones(groups))
        lp = LP(costs, _widened(first.A, groups), first.row_lower, first.row_upper)
        self.solver = open_solver(lp, engine, TOLERANCE)
        self.scales = np.empty(0)  # of each cut's row
        self.has_theta = False

    def add(self, cuts: Cuts) -> None:
        if not len(cuts):
            return
        rows = np.hstack([cuts.E, cuts.group[:, None] == np.arange(self.groups)])
        scales = power_of_two(LARGEST_ENTRY / np.abs(rows).max(axis=1, initial=LARGEST_ENTRY))
        self.solver.add_rows(scales[:, None] * rows, scales * cuts.e, np.full(len(cuts), math.inf))
        self.scales = np.append(self.scales, scales)
        self.has_theta |= bool(cuts.is_optimality.any())

    def drop(self, slack: Mask) -> None:
        self.solver.delete_rows(self.first.shape[0] + np.flatnonzero(slack))
        self.scales = self.scales[~slack]

    def minimise(self, region: Region, e: Floats) -> Minimum:
        """Solve within this region, with these right-hand sides of the cuts."""
        theta_bound = np.full(self.groups, math.inf if self.has_theta else 0.0)
        self.solver.set_bounds(np.append(region.lower, -theta_bound), np.append(region.upper, theta_bound))
        no_upper = np.full(len(e), math.inf)
        self.solver.set_row_bounds(np.append(region.row_lower, self.scales * e), np.append(region.row_upper, no_upper))
        solution = solve_by(self.solver, self.deadline)
        multipliers = solution.duals if solution.ray is None else solution.ray
        return Minimum(solution, self.scales * np.nan_to_num(multipliers[self.first.shape[0] :]))


def _widened(A: sparse.csc_array, columns: int) -> sparse.csc_array:
    starts = np.append(A.indptr, np.full(columns, A.nnz))
    return sparse.csc_array((A.data, A.indices, starts), shape=(A.shape[0], A.shape[1] + columns))
