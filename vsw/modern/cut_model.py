"""The cutting-plane model of the objective, and the master's policy for rounding errors.

A cut is known only to within ROUNDING times its terms. That is nothing in most problems, but beside a penalty of 1e14
the last digit of x is worth more than the whole optimum. One policy serves both:

1. A cut is lowered by its error when it is made, so it is valid however far away it is used.
2. The LP is solved for the step from the last point. An error of one solve is then the whole of the next, as in
   iterative refinement, and no violation is too small for the LP solver to see.
3. In that LP each cut is raised by a margin, so that x lands on its safe side. The minimum is lowered by what the
   margins added, which the duals tell, so it is still a lower bound. The margin widens while calls bring no cut, since
   x may then be so near a kink that the subproblems cannot tell on which side it lies.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.cuts import NONE, Cuts
from vsw.lshaped import Evaluation, FeasibilityCut, MasterPrices
from vsw.modern.cut_lp import CutLP, Minimum, Region
from vsw.modern.row_generation import generate_rows, suits_row_generation
from vsw.recourse.stage import without_rounding

ROUNDING = 2 * sys.float_info.epsilon  # of a cut, relative to its terms
MARGIN = 2 * ROUNDING  # undoes the lowering, and then covers the error
WIDER_MARGIN = 16.0  # times the last, up to ACCURACY
ACCURACY = 1e-12  # of an LP's answer, relative to the terms of each row
SLACK = 1e-9  # a cut with this much room, relative to its terms, is surely not binding
PATIENCE = 8  # solves for which a cut may stay slack before it can be dropped
FEWEST_DROPPED = 20  # dropping has a cost of its own, so it waits for this many cuts, and for a fifth of them all


@dataclass(frozen=True)
class MasterStep:
    """How one solve of the master ended. If it is optimal, no point within its bounds costs less than `value`.

    The `binding` cuts, with their `weights` and the `prices` of the first stage, prove that, or else infeasibility.
    """

    status: Status
    message: str
    x: Floats
    value: float
    binding: Cuts
    weights: Floats
    prices: MasterPrices

    def error(self, x: Floats) -> float:
        """How far rounding alone may keep `value` below the cost of an optimal x."""
        return 2 * (ROUNDING + MARGIN) * float(self.weights @ self.binding.terms(x))


class CutModel:
    """The first stage with the cuts that still matter."""

    def __init__(self, first: LP, engine: str, deadline: float) -> None:
        self.first = first
        self.magnitudes = abs(first.A)
        self.engine = engine
        self.deadline = deadline
        self.groups = 0  # until there are optimality cuts
        self.cuts = Cuts.none(len(first.c))
        self.idle: Indices = np.empty(0, np.intp)  # solves for which each cut has been slack
        self.last_point = np.zeros(len(first.c))
        self.margin = MARGIN
        self.lp: CutLP | None = None  # formed when it is first needed
        self.keeps_every_cut = False
        self.added = 0
        self.work = Work()

    def minimise(self, lower: Floats, upper: Floats, near: Floats, widths: Floats) -> MasterStep:
        """Solve within these bounds on x. The optimum is expected within a few `widths` of `near`."""
        step = self._step_from(self.last_point, lower, upper, near, widths)
        if step.status is Status.UNBOUNDED or (step.status is Status.OPTIMAL and self.meets_rows(step.x)):
            return step
        # Subtracting the last point changed the data a little, and more so if it was far. Only the data as given count.
        return self._step_from(np.zeros(len(lower)), lower, upper, near, widths)

    def meets_rows(self, x: Floats) -> bool:
        """Whether x obeys the rows of the first stage."""
        activities = self.first.A @ x
        violations = np.maximum(self.first.row_lower - activities, activities - self.first.row_upper)
        return bool(np.all(violations <= ACCURACY * (self.magnitudes @ np.abs(x))))

    def add_optimality_cuts(self, x: Floats, evaluation: Evaluation, least: float = 0.0) -> bool:
        """Add each group's cut if it raises the model at x by more than `least`. Return whether any does."""
        Q = evaluation.Q
        E = evaluation.E
        errors = ROUNDING * (np.abs(Q) + np.abs(E) @ np.abs(x))
        cuts = Cuts(E, Q + E @ x - errors, np.arange(len(Q)), np.full(len(Q), NONE))
        if len(Q) == self.groups:
            cuts = cuts[cuts.heights(x) - self.cuts.thetas(x) > np.maximum(errors, least)]
        else:
            self.regroup(len(Q))
        self.last_point = x
        self.margin = MARGIN if len(cuts) else min(WIDER_MARGIN * self.margin, ACCURACY)
        self.add(cuts)
        return len(cuts) > 0

    def add_feasibility_cuts(self, x: Floats, found: list[FeasibilityCut]) -> bool:
        """Return whether they say more of x than the model knew."""
        E = np.array([cut.E for cut in found])
        e = np.array([cut.e for cut in found])
        cuts = Cuts(E, e, np.full(len(e), NONE), np.array([cut.scenario for cut in found]))
        known = self.cuts[~self.cuts.is_optimality].heights(x).max(initial=0.0)
        self.last_point = x
        self.add(cuts)
        return bool(cuts.heights(x).max() > known)

    def add(self, cuts: Cuts) -> None:
        self.cuts += cuts
        self.idle = np.append(self.idle, np.zeros(len(cuts), np.intp))
        self.added += len(cuts)
        if self.lp:
            self.lp.add(cuts)

    def regroup(self, groups: int) -> None:
        """Divide the scenarios anew. The optimality cuts of the old groups say nothing of the new ones."""
        if self.lp and self.lp.groups != groups:
            self.lp = None
        self._keep(~self.cuts.is_optimality)
        self.groups = groups

    def drop_idle_cuts(self) -> None:
        idle = (self.idle > PATIENCE) & self.cuts.is_optimality
        if not self.keeps_every_cut and idle.sum() > max(FEWEST_DROPPED, len(idle) // 5):
            if self.lp:
                self.lp.drop(idle)
            self._keep(~idle)

    def _keep(self, kept: Mask) -> None:
        self.cuts = self.cuts[kept]
        self.idle = self.idle[kept]

    def _step_from(self, origin: Floats, lower: Floats, upper: Floats, near: Floats, widths: Floats) -> MasterStep:
        first = self.first
        cuts = self.cuts
        terms = cuts.terms(origin)
        heights = cuts.heights(origin)
        margins = np.where(cuts.is_optimality, self.margin * terms, 0.0)
        heights = np.where(cuts.is_optimality, heights + margins, without_rounding(heights, terms))
        room = np.array([first.row_lower, first.row_upper]) - first.A @ origin
        room[np.abs(room) <= ACCURACY * (self.magnitudes @ np.abs(origin))] = 0.0
        region = Region(lower - origin, upper - origin, *room)

        solution, weights = self._solve(replace(cuts, e=heights), region, near - origin, widths)
        self.work += solution.work
        m1, n1 = first.shape
        move = solution.x[:n1]
        x = without_rounding(origin + move, np.abs(origin))
        x = np.select([move <= region.lower, move >= region.upper], [lower, upper], np.clip(x, lower, upper))

        value = first.offset + first.c @ origin + solution.objective
        value -= weights @ margins + ROUNDING * np.abs(first.c) @ np.abs(origin)
        self._count_idle(solution.status, x, terms)
        prices = MasterPrices(solution.duals[:m1], solution.reduced_costs[:n1])
        binding = np.flatnonzero(weights)
        return MasterStep(solution.status, solution.message, x, float(value), cuts[binding], weights[binding], prices)

    def _solve(self, cuts: Cuts, region: Region, near: Floats, widths: Floats) -> Minimum:
        if suits_row_generation(self.first, self.groups):
            return generate_rows(self.first, cuts, region, near, widths, self.engine, self.deadline)
        if self.lp is None:
            self.lp = CutLP(self.first, self.groups or 1, self.engine, self.deadline)
            self.lp.add(cuts)
        return self.lp.minimise(region, cuts.e)

    def _count_idle(self, status: Status, x: Floats, terms: Floats) -> None:
        """Only a cut whose row variable is basic can be dropped, so one is idle only if it is clearly slack."""
        if status is not Status.OPTIMAL or not self.groups:
            self.idle[:] = 0
            return
        cuts = self.cuts
        slack = cuts.thetas(x)[cuts.group] - cuts.heights(x)
        self.idle = np.where(slack > SLACK * (terms + cuts.terms(x)), self.idle + 1, 0)
