"""The option `feasibility_cuts`: the steps for problems that fail A1 or A2, which the report leaves out."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dplo import LP, Solution, Status
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation, FeasibilityCut, Stop
from vsw.recourse.feasibility import feasibility_cut, slacks_needed
from vsw.recourse.stage import SecondStage
from vsw.report1989.assumptions import lost_in_rounding
from vsw.report1989.master import Master1989
from vsw.report1989.options import Options1989
from vsw.report1989.restarts import DPLO, RecordedSolve

FURTHER = 10  # how much further the next step along a ray goes, when the last was too short to meet a bend
FURTHEST = 1e12  # beyond this a cut has hardly any digits left


class MasterWithFeasibilityCuts(Master1989):
    """Cuts off an x that leaves some scenario infeasible.

    The first stage may then be bounded only by cuts that are yet to be found. So an unbounded master is followed along
    its ray, to a point whose cut may end that ray.
    """

    def __init__(self, first: LP, options: Options1989, deadline: float, thetas: int = 1) -> None:
        super().__init__(first, options, deadline, thetas)
        self.has_feasibility_cuts = False
        self.ray: Floats | None = None  # along which the last point was taken
        self.reach = 1.0

    def without_optimum(self, solution: Solution) -> Floats:
        if solution.status is Status.INFEASIBLE and self.has_feasibility_cuts:
            raise Stop(solution.status, "no first-stage decision leaves every scenario a feasible recourse")
        if solution.direction is None or not solution.direction[: self.n1].any() or self.reach > FURTHEST:
            return super().without_optimum(solution)
        self.theta = math.nan  # a point on a ray is no candidate for the optimum
        self.last_x = np.empty(0)
        self.ray = solution.direction[: self.n1]
        x = solution.x[: self.n1]
        step = self.reach * max(1.0, float(np.abs(x).max())) / float(np.abs(self.ray).max())
        return x + step * self.ray

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        if evaluation.feasibility_cuts:
            cut = most_violated(evaluation.feasibility_cuts, x)
            if np.array_equal(x, self.last_x):
                raise lost_in_rounding("the last feasibility cut did not move x", cut.scenario)
            self.last_x = x
            self.add_cut(np.append(cut.E, np.zeros(self.thetas)), cut.e)
            self.has_feasibility_cuts = True
            self._leave_ray(cut.E, is_feasibility_cut=True)
        else:
            super().learn(x, evaluation)
            self._leave_ray(evaluation.E.sum(axis=0), is_feasibility_cut=False)

    def _leave_ray(self, E: Floats, is_feasibility_cut: bool) -> None:
        """The next step goes further, unless the cut bars the ray or lifts θ as fast as the first-stage cost falls."""
        if self.ray is None:
            return
        slope = float(E @ self.ray)
        if is_feasibility_cut:
            ends_the_ray = slope < 0
        else:
            ends_the_ray = slope <= float(self.first.c @ self.ray)
        if not ends_the_ray:
            self.reach *= FURTHER
        self.ray = None


def most_violated(cuts: Iterable[FeasibilityCut], x: Floats) -> FeasibilityCut:
    return max(cuts, key=lambda cut: float(cut.e - cut.E @ x))


def cut_off(stage: SecondStage, x: Floats, scenario: int, s: Floats, solution: Solution) -> FeasibilityCut:
    """The cut that an infeasible LP's Farkas certificate gives. The scenario's factors are s."""
    cut = feasibility_cut(stage, x, scenario, s, solution.ray)
    if cut is None:
        label = stage.distribution.label(scenario)
        raise lost_in_rounding(f"scenario {label} is infeasible by too little to give a feasibility cut", scenario)
    return cut


def relaxed(stage: SecondStage, dplo: DPLO, start: str, x: Floats, S: Floats, solved: RecordedSolve) -> RecordedSolve:
    """If an LP is infeasible only through the rounding in x, solve it again with its rows widened by that much."""
    slack = 0.0
    while (ray := solved.solution.ray) is not None:
        slack = slacks_needed(stage, x, S, ray[None], slack)[0]
        if slack == math.inf:
            break
        work_so_far = solved.solution.work
        next(stage.load_each(dplo.solver, x, S, slack))
        solved = dplo.solve(start)._replace(from_scratch=solved.from_scratch)
        again = solved.solution.work
        solved.solution.work = work_so_far + replace(again, rescues=again.rescues + 1, rescue_pivots=again.pivots)
    return solved
