"""The master as one LP: the first stage, a θ for each group, and a row for each cut."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats, Mask
from vsw.cuts import Cuts
from vsw.modern.engines import open_solver, solve_by

TOLERANCE = 1e-10  # tighter than the recourse LPs', so that a point which meets a feasibility cut suits them too
LARGEST_BOUND = 2.0**50  # a row with a larger one is scaled down, or a solver would take 1e20 for infinity


@dataclass
class MasterStep:
    """How one solve of the master ended.

    `weights` has a number for each cut: its dual or, if the master is infeasible, its multiplier in the proof of that.
    `duals` and `reduced_costs` are those of the first stage.
    """

    status: Status
    value: float
    x: Floats
    theta: Floats
    weights: Floats
    duals: Floats
    reduced_costs: Floats
    work: Work
    message: str


def master_matrix(first: LP, cuts: Cuts, groups: int) -> sparse.csr_array:
    """The rows of the first stage and then those of the cuts, over x and θ."""
    (with_theta,) = cuts.is_optimality.nonzero()
    thetas = sparse.csr_array((np.ones(len(with_theta)), (with_theta, cuts.group[with_theta])), (len(cuts), groups))
    return sparse.block_array([[first.A, None], [sparse.csr_array(cuts.E), thetas]], format="csr")


class CutLP:
    """It keeps its solver, so each solve restarts from the last. Until there are optimality cuts, θ is held at 0."""

    def __init__(self, first: LP, groups: int, engine: str, deadline: float) -> None:
        self.first = first
        self.groups = groups
        self.deadline = deadline
        costs = np.append(first.c, np.ones(groups))
        lp = LP(costs, _widened(first.A, groups), first.row_lower, first.row_upper, offset=first.offset)
        self.solver = open_solver(lp, engine, TOLERANCE)
        self.scales = np.empty(0)  # of each cut's row
        self.has_theta = False

    def add(self, cuts: Cuts) -> None:
        scales = np.exp2(-np.ceil(np.log2(np.maximum(np.abs(cuts.e) / LARGEST_BOUND, 1.0))))
        rows = np.hstack([cuts.E, cuts.group[:, None] == np.arange(self.groups)])
        self.solver.add_rows(scales[:, None] * rows, scales * cuts.e, np.full(len(cuts), math.inf))
        self.scales = np.append(self.scales, scales)
        self.has_theta |= bool(cuts.is_optimality.any())

    def drop(self, slack: Mask) -> None:
        self.solver.delete_rows(self.first.shape[0] + np.flatnonzero(slack))
        self.scales = self.scales[~slack]

    def move(self, e: Floats) -> None:
        """Give the cuts new right-hand sides."""
        lower = np.append(self.first.row_lower, self.scales * e)
        upper = np.append(self.first.row_upper, np.full(len(e), math.inf))
        self.solver.set_row_bounds(lower, upper)

    def minimise(self, lower: Floats, upper: Floats) -> MasterStep:
        """Solve within these bounds on x."""
        m1, n1 = self.first.shape
        theta_bound = np.full(self.groups, math.inf if self.has_theta else 0.0)
        self.solver.set_bounds(np.append(lower, -theta_bound), np.append(upper, theta_bound))
        solution = solve_by(self.solver, self.deadline)
        multipliers = solution.duals if solution.ray is None else solution.ray
        return MasterStep(
            status=solution.status,
            value=solution.objective,
            x=np.clip(solution.x[:n1], lower, upper),
            theta=solution.x[n1:],
            weights=np.nan_to_num(multipliers[m1:]) * self.scales,
            duals=solution.duals[:m1],
            reduced_costs=solution.reduced_costs[:n1],
            work=solution.work,
            message=solution.message,
        )


def _widened(A: sparse.csc_array, columns: int) -> sparse.csc_array:
    starts = np.append(A.indptr, np.full(columns, A.nnz))
    return sparse.csc_array((A.data, A.indices, starts), shape=(A.shape[0], A.shape[1] + columns))
