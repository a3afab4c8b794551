"""The report's `lowerbound` and stopping rule: LP (3), with one row replaced by each cut."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo import LP, Solution, Status, Work
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation, MasterPrices, Stop, check_deadline
from vsw.report1989.options import MasterRows, Options1989
from vsw.report1989.subproblems import Restarting, most_violated, no_verdict
from vsw.report1989.trace import Shape

ACCURACY = 1e-6  # "optimal" is said only if rounding cannot have moved the objective by this fraction
CANCELLATION = 100  # the printed rule is trusted while Q is at most this many times the objective
LARGEST_BOUND = 1e19  # the LP solver reads 1e20 as infinite
FURTHER = 10  # how much further the next step along a ray goes, when the last was too short to meet a bend
FURTHEST = 1e12  # beyond this a cut has hardly any digits left
PUSH = 2e3  # times its rounding error: about the least rise of a cut that the master's LP solver is sure to notice
STUCK = "the last cut did not move x, since the step that it asks for is lost in rounding"
BLURRED = "rounding hides the last point's cost: give the first stage bounds and coefficients of a natural size"


class MasterSolve(NamedTuple):
    """What the trace records of one master LP."""

    work: Work
    lu_entries: int
    shape: Shape


@dataclass
class CutRow:
    """row @ (x, θ) >= e, where e may be too high by `rounding`."""

    row: Floats
    e: float
    rounding: float = 0.0
    is_raised: bool = False

    @property
    def is_feasibility_cut(self) -> bool:
        return bool(self.row[-1] == 0)

    @property
    def scale(self) -> float:
        """The master holds the cut times this, which is 1 unless e is too large for it."""
        return LARGEST_BOUND / max(LARGEST_BOUND, abs(self.e))

    def raised(self, rise: float) -> "CutRow":
        return CutRow(self.row, self.e + rise, self.rounding + rise, is_raised=True)


class PrintedMaster:
    """Departs from the print in two ways.

    Its unused rows, θ >= 0 there, would be wrong for a negative recourse cost. Here they bind nothing, and θ stays at 0
    until the first optimality cut, so that the solves before it give no lower bound.

    A cut that was made at a far point has lost its last digits. Once the objective is small enough for those to matter,
    the cut is lowered until it surely holds. Nor does the run stop where c'x so nearly cancels Q that the printed rule
    says nothing of the objective. The report's own problems come near neither case.

    A huge penalty makes a cut so steep that the last digit of x matters. When only that digit keeps the run from
    stopping, the cut is raised a little, so that x moves to its safe side, and the lower bound allows for that.

    The option `feasibility_cuts` adds the steps that the report leaves out. An x that leaves a scenario infeasible is
    cut off. And since the first stage may then be bounded only by cuts that are yet to be found, an unbounded master is
    followed along its ray, to a point whose cut may end that ray.
    """

    def __init__(self, first: LP, options: Options1989, deadline: float, warn: Callable[[str], None]) -> None:
        self.first = first
        self.options = options
        self.deadline = deadline
        self.warn = warn
        padding = options.maxcut if options.master == MasterRows.PADDED else 0
        start = options.master_start
        self.dplo = Restarting(_with_theta(first, padding), options.lp, start, matrix_changes=True, deadline=deadline)
        self.shape = Shape(first.shape[0] + padding, first.shape[1] + 1, first.A.nnz)
        self.solves: list[MasterSolve] = []
        self.work = Work()
        self.added: list[CutRow] = []
        self.prices: MasterPrices | None = None
        self.has_theta = False
        self.theta = math.nan
        self.lower_bound = -math.inf
        self.rounding = 0.0  # of θ, from the cuts on which it rests
        self.last_x = np.empty(0)
        self.ray: Floats | None = None  # along which the last point was taken
        self.reach = 1.0

    @property
    def cuts(self) -> int:
        return len(self.added)

    def next_point(self) -> Floats:
        solution, lu_entries, _, _ = self.dplo.solve(first=not self.solves)
        self.solves.append(MasterSolve(solution.work, lu_entries, self.shape))
        self.work += solution.work
        self.ray = solution.direction
        if self.ray is not None and not self.ray[:-1].any():
            raise Stop(Status.NUMERICAL, "the master LP seems unbounded in θ alone, though its cuts forbid that")
        if self.ray is not None and self.options.feasibility_cuts and self.reach <= FURTHEST:
            return self._along(solution.x[:-1], self.ray[:-1])
        if solution.status is not Status.OPTIMAL:
            check_deadline(self.deadline)
            raise self._failure(solution)
        self.prices = MasterPrices(solution.duals, solution.reduced_costs)
        if self.has_theta:
            weights = np.abs(solution.duals[self.first.shape[0] :][: self.cuts])
            self.theta = float(solution.x[-1])
            self.rounding = float(weights @ [cut.scale * cut.rounding for cut in self.added])
            self.lower_bound = solution.objective - self.rounding
        return solution.x[:-1]

    def _along(self, x: Floats, ray: Floats) -> Floats:
        size = max(1.0, float(np.abs(x).max()))
        step = self.reach * size / float(np.abs(ray).max())
        return x + step * ray

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        is_stuck = np.array_equal(x, self.last_x)
        self.last_x = x
        if evaluation.feasibility_cuts:
            worst = most_violated(list(evaluation.feasibility_cuts), x)
            if is_stuck:
                raise Stop(Status.NUMERICAL, STUCK, worst.scenario)
            self._add(CutRow(np.append(worst.E, 0.0), worst.e))
            return
        Q = evaluation.total
        E = evaluation.E[0]
        objective = float(self.first.c @ x + self.first.offset) + Q
        allowance = _allowance(objective)
        cut = CutRow(np.append(E, 1.0), Q + float(E @ x), evaluation.rounding)
        is_sure = self.has_theta and self.ray is None and self.rounding <= allowance
        meets_the_rule = is_sure and self._meets_the_rule(Q, cut.rounding, objective)
        if meets_the_rule and cut.rounding <= allowance:
            self._warn_if_absolute(Q, cut.rounding, objective)
            raise Stop(Status.OPTIMAL)
        if is_stuck and self.added and self.added[-1].is_raised:
            raise Stop(Status.NUMERICAL, BLURRED)
        if meets_the_rule or (is_sure and is_stuck and Q - self.theta > allowance):
            cut = cut.raised(PUSH * cut.rounding + max(Q - self.theta, 0.0))
        self._add(cut)
        self._lower_far_cuts(allowance)
        if not self.has_theta:
            self.dplo.solver.set_bounds(np.append(self.first.lower, -np.inf), np.append(self.first.upper, np.inf))
            self.has_theta = True

    def _meets_the_rule(self, Q: float, rounding_of_Q: float, objective: float) -> bool:
        tol = self.options.tol
        gap = Q - self.theta
        rounding = self.rounding + rounding_of_Q
        allowance = _allowance(objective)
        printed_rule_holds = abs(gap) / max(1, abs(Q)) <= tol
        objective_is_close = gap <= max(allowance, CANCELLATION * tol * max(1, abs(objective)))
        if gap < -(allowance + rounding) and not printed_rule_holds:
            raise Stop(Status.NUMERICAL, f"the bounds have crossed, by {-gap:.3g}: a cut has lost its digits")
        only_rounding_is_left = gap <= 2 * rounding  # a lowered cut may be too low by twice its rounding
        return (printed_rule_holds and objective_is_close) or only_rounding_is_left

    def _warn_if_absolute(self, Q: float, rounding_of_Q: float, objective: float) -> None:
        gap = Q - self.theta
        if gap - 2 * (self.rounding + rounding_of_Q) > self.options.tol * max(abs(Q), abs(objective)):
            self.warn(
                f"the 1989 stopping rule was met with the bounds {gap:.3g} apart, at an objective of {objective:.3g}, "
                "because its tolerance is absolute while the recourse cost is below 1: give the costs in smaller "
                "units, or use the modern method"
            )

    def _lower_far_cuts(self, allowance: float) -> None:
        for number, cut in enumerate(self.added):
            if cut.rounding > allowance and not cut.is_raised:
                self.added[number] = CutRow(cut.row, cut.e - cut.rounding)
                self._write(number, self.added[number])

    def _write(self, number: int, cut: CutRow) -> None:
        self.dplo.solver.replace_row(self.first.shape[0] + number, cut.scale * cut.row, cut.scale * cut.e, np.inf)

    def _add(self, cut: CutRow) -> None:
        if self.cuts == self.options.maxcut:
            raise Stop(Status.LIMIT, f"more cuts than maxcut = {self.options.maxcut} need to be added")
        rows, columns, nonzeros = self.shape
        if self.options.master == MasterRows.PADDED:
            self._write(self.cuts, cut)
        else:
            self.dplo.solver.add_rows(cut.scale * cut.row[None], cut.scale * cut.e, np.inf)
            rows += 1
        self.shape = Shape(rows, columns, nonzeros + int(np.count_nonzero(cut.row)))
        self.added.append(cut)
        if self.ray is not None and not self._ends_the_ray(cut, self.ray):
            self.reach *= FURTHER

    def _ends_the_ray(self, cut: CutRow, ray: Floats) -> bool:
        """Whether the cut bars the ray, or lifts θ along it as fast as the first-stage cost falls."""
        slope = float(cut.row[:-1] @ ray[:-1])
        return slope < 0 if cut.is_feasibility_cut else float(self.first.c @ ray[:-1]) >= slope

    def _failure(self, solution: Solution) -> Stop:
        if solution.status is Status.INFEASIBLE and not self.added:
            return Stop(solution.status, "the first stage is infeasible, so assumption A1 fails")
        if solution.status is Status.INFEASIBLE and any(cut.is_feasibility_cut for cut in self.added):
            return Stop(solution.status, "no first-stage decision leaves every scenario a feasible recourse")
        if solution.status is Status.INFEASIBLE:
            return Stop(Status.NUMERICAL, "the master LP seems infeasible, though optimality cuts cannot make it so")
        if solution.status is Status.UNBOUNDED:
            message = "the master LP is unbounded, so assumption A1 (a bounded first stage) fails"
            return Stop(solution.status, f"{message}. {no_verdict(cuts_may_help=not self.options.feasibility_cuts)}")
        return Stop(solution.status, f"the master LP was not solved: {solution.message}")


def _allowance(objective: float) -> float:
    return ACCURACY * max(1, abs(objective))


def _with_theta(first: LP, padding: int) -> LP:
    free = np.full(padding, np.inf)
    return LP(
        c=np.append(first.c, 1.0),
        A=sparse.block_diag([first.A, sparse.csc_array((padding, 1))]),
        row_lower=np.append(first.row_lower, -free),
        row_upper=np.append(first.row_upper, free),
        lower=np.append(first.lower, 0.0),
        upper=np.append(first.upper, 0.0),
        offset=first.offset,
    )
