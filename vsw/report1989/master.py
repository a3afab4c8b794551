"""The report's `lowerbound` and its stopping rule: the master LP (3), which gains one cut at each iteration."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo import LP, Solution, Start, Status, Work
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation, MasterPrices, Stop, check_deadline
from vsw.report1989.assumptions import ROUNDING, lost_in_rounding, master_failure
from vsw.report1989.options import MasterRows, Options1989
from vsw.report1989.restarts import DPLO
from vsw.report1989.trace import Shape

MARGIN = 100  # "optimal" promises the objective to within this many times `tol`
INFINITE = 1e20  # the LP solver reads a bound of this size as none


class MasterSolve(NamedTuple):
    """What the trace records of one master LP."""

    work: Work
    lu_entries: int
    shape: Shape
    cuts: int


class Master1989:
    """Minimise c'x + θ subject to Ax = b and the cuts E'x + θ >= e.

    The report starts with `maxcut` rows that say θ >= 0, which is wrong if the recourse cost is negative. Here those
    rows bind nothing, and θ is held at 0 until the first cut.
    """

    def __init__(self, first: LP, options: Options1989, deadline: float, thetas: int = 1) -> None:
        self.first = first
        self.n1 = first.shape[1]
        self.thetas = thetas  # the report has one θ; multicut splits it
        self.room = options.maxcut * thetas
        self.options = options
        self.deadline = deadline
        padding = self.room if options.master == MasterRows.PADDED else 0
        self.dplo = DPLO(_with_theta(first, padding, thetas), options.lp, matrix_changes=True, deadline=deadline)
        self.shape = Shape(first.shape[0] + padding, self.n1 + thetas, first.A.nnz)
        self.solves: list[MasterSolve] = []
        self.work = Work()
        self.cuts = 0  # the report's t
        self.has_theta = False
        self.theta = math.nan  # until there is one, no comparison with it holds
        self.lower_bound = -math.inf  # the report's z
        self.prices: MasterPrices | None = None
        self.last_x = np.empty(0)
        self.cut_roundings = np.zeros(self.room)  # the rounding error of each cut's e
        self.theta_rounding = 0.0

    def next_point(self) -> Floats:
        """The report's `lowerbound`: solve the master, from scratch the first time and then by restart."""
        start = self.options.master_start if self.solves else Start.SCRATCH
        solution, lu_entries, _, _ = self.dplo.solve(start)
        self.solves.append(MasterSolve(solution.work, lu_entries, self.shape, self.cuts))
        self.work += solution.work
        if solution.status is not Status.OPTIMAL:
            check_deadline(self.deadline)
            return self.without_optimum(solution)

        self.prices = MasterPrices(solution.duals, solution.reduced_costs)
        if self.has_theta:
            self.theta = float(solution.x[self.n1 :].sum())
            weights = np.abs(solution.duals[self.first.shape[0] :])  # of the cuts on which θ rests
            self.theta_rounding = float(weights @ self.cut_roundings[: len(weights)])
            self.lower_bound = solution.objective - self.theta_rounding
        return solution.x[: self.n1]

    def without_optimum(self, solution: Solution) -> Floats:
        """The report assumes that this never happens, so the run ends."""
        raise master_failure(solution, self.n1, self.cuts, self.options)

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        """Stop if θ has reached Q, and otherwise add the cut."""
        Q = evaluation.total
        converged = abs(Q - self.theta) / max(1, abs(Q)) <= self.options.tol
        stalled = np.array_equal(x, self.last_x)
        if (converged or stalled) and self._objective_is_certain(x, evaluation):
            raise Stop(Status.OPTIMAL)
        if stalled:
            raise lost_in_rounding("the last cut did not move x, yet the bounds have not surely met")
        self.last_x = x

        self.add_optimality_cut(x, evaluation)
        if not self.has_theta:
            free = np.full(self.thetas, np.inf)
            self.dplo.solver.set_bounds(np.append(self.first.lower, -free), np.append(self.first.upper, free))
            self.has_theta = True

    def add_optimality_cut(self, x: Floats, evaluation: Evaluation) -> None:
        E = evaluation.E[0]
        e = evaluation.total + float(E @ x)
        self.add_cut(np.append(E, 1.0), e, evaluation.rounding)

    def add_cut(self, row: Floats, e: float, rounding: float = 0.0) -> None:
        """Row m1 + t becomes row @ (x, θ) >= e."""
        if self.cuts == self.room:
            raise Stop(Status.LIMIT, f"more cuts than maxcut = {self.options.maxcut} need to be added")
        if not abs(e) < INFINITE:
            raise lost_in_rounding(f"a cut's right-hand side, {e:.3g}, is too large for the master")
        rows, columns, nonzeros = self.shape
        if self.options.master == MasterRows.PADDED:
            self.dplo.solver.replace_row(self.first.shape[0] + self.cuts, row, e, np.inf)
        else:
            self.dplo.solver.add_rows(row, e, np.inf)
            rows += 1
        self.shape = Shape(rows, columns, nonzeros + int(np.count_nonzero(row)))
        self.cut_roundings[self.cuts] = rounding
        self.cuts += 1

    def _objective_is_certain(self, x: Floats, evaluation: Evaluation) -> bool:
        """Our one guard: the gap, with all that rounding may hide, must be small beside the objective.

        The printed rule measures the gap against max(1, |Q|), and takes Q and θ as exact. That misleads if the costs
        are tiny, if c'x cancels Q, or if a cut was made so far away that it has lost its digits.
        """
        c = self.first.c
        objective = float(c @ x + self.first.offset) + evaluation.total
        rounding = self.theta_rounding + evaluation.rounding + ROUNDING * float(np.abs(c) @ np.abs(x))
        doubt = abs(evaluation.total - self.theta) + rounding
        terms = rounding / ROUNDING
        size = max(abs(objective), min(1.0, terms))  # an objective of 0 is measured against what cancelled in it
        return doubt <= MARGIN * max(self.options.tol, Options1989.tol) * size


def _with_theta(first: LP, padding: int, thetas: int) -> LP:
    """The first stage, with a column for θ and empty rows for the cuts to come."""
    free = np.full(padding, np.inf)
    return LP(
        c=np.append(first.c, np.ones(thetas)),
        A=sparse.block_diag([first.A, sparse.csc_array((padding, thetas))]),
        row_lower=np.append(first.row_lower, -free),
        row_upper=np.append(first.row_upper, free),
        lower=np.append(first.lower, np.zeros(thetas)),
        upper=np.append(first.upper, np.zeros(thetas)),
        offset=first.offset,
    )
