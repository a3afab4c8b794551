"""The two ways to solve some scenarios' LPs at one x: together in a `dplo.Family`, or one by one in an engine."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import dplo
from dplo import Status, Work
from dplo.foundation.arguments import Floats, Indices
from vsw.lshaped import Stop, check_deadline
from vsw.modern.engines import open_solver, solve_by
from vsw.recourse.stage import SecondStage

TOLERANCE = 1e-9  # of a row's terms. Looser than the master's, so that a feasibility cut always moves x
BASIS_OVERHEAD = 500  # bytes that Python takes for each remembered basis, beside its arrays


class RecourseTask(NamedTuple):
    """Some scenarios at one x. F has each one's factors, behind a one.

    `slack` widens every row by that share of its terms. The scenarios after `most_infeasible` infeasible ones may be
    left unsolved. `decisions` asks for each scenario's y.
    """

    x: Floats
    scenarios: Indices
    F: Floats
    deadline: float
    slack: float = 0.0
    most_infeasible: int | None = None
    decisions: bool = False

    @property
    def S(self) -> Floats:
        return self.F[:, 1:]


@dataclass
class Answers:
    """A line for each scenario. A value is +inf if it is infeasible, -inf if it is unbounded, and NaN if unsolved.

    The duals are zero unless the value is finite, and the ray unless it is +inf.
    """

    values: Floats
    duals: Floats
    rays: Floats
    decisions: Floats | None
    work: Work

    def amend(self, places: Indices, new: "Answers") -> None:
        self.values[places] = new.values
        self.duals[places] = new.duals
        self.rays[places] = new.rays
        if self.decisions is not None:
            self.decisions[places] = new.decisions
        self.work += new.work


class Together:
    """Holds the bases of the scenarios from number `first` on."""

    def __init__(self, lp: dplo.LP, first: int, bunching: bool, memory: int) -> None:
        self.family = dplo.Family(lp, dplo.Options(tolabs=TOLERANCE), bunching=bunching, memory=memory)
        self.first = first

    def solve(self, stage: SecondStage, task: RecourseTask) -> Answers:
        varying = {part: stage.vectors(part, task.S) for part in ("q", "lower", "upper") if part in stage.others}
        M = stage.others.get("M")
        widened = stage.widened_rows(task.x, task.S, task.slack) if task.slack else (None, None)
        solution = self.family.solve(
            shifts=task.F,
            directions=stage.response(task.x),
            c=varying.get("q"),
            row_lower=widened[0],
            row_upper=widened[1],
            lower=varying.get("lower"),
            upper=varying.get("upper"),
            entries=(M.index[0], M.index[1], M.values(task.S)) if M else None,
            members=task.scenarios - self.first,
            points=task.decisions,
            most_infeasible=task.most_infeasible,
            deadline=task.deadline,
        )
        check_deadline(task.deadline)
        for place, message in solution.messages.items():
            raise not_solved(stage, int(task.scenarios[place]), message)
        solution.objective[solution.has(Status.INFEASIBLE)] = np.inf
        solution.duals[np.flatnonzero(~solution.has(Status.OPTIMAL))] = 0.0
        return Answers(solution.objective, solution.duals, solution.rays, solution.x, solution.work)


class OneByOne:
    """Each scenario starts from the basis where it last ended, if there was room to remember that."""

    def __init__(self, lp: dplo.LP, engine: str, memory: int) -> None:
        self.engine = engine
        self.last: dict[int, dplo.Basis] = {}
        self.room = memory // (BASIS_OVERHEAD + 10 * lp.shape[0] + lp.shape[1])

    def __getstate__(self) -> dict[str, object]:
        """HiGHS's bases cannot be pickled, so a share that moves to another worker starts afresh there."""
        return vars(self) | {"last": {}}

    def solve(self, stage: SecondStage, task: RecourseTask) -> Answers:
        count = len(task.scenarios)
        infeasible = 0
        decisions = np.full((count, len(stage.lp.c)), np.nan) if task.decisions else None
        duals, rays = np.zeros((2, count, stage.m2))
        answers = Answers(np.full(count, np.nan), duals, rays, decisions, Work())
        solver = open_solver(stage.lp, self.engine, TOLERANCE)
        for place in stage.load_each(solver, task.x, task.S, task.slack):
            scenario = int(task.scenarios[place])
            if scenario in self.last:
                solver.restore(self.last[scenario])
            solution = solve_by(solver, task.deadline)
            check_deadline(task.deadline)
            if solution.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
                raise not_solved(stage, scenario, solution.message)
            _enter(answers, place, solution)
            if solution.status is Status.OPTIMAL and (scenario in self.last or len(self.last) < self.room):
                self.last[scenario] = solution.basis
            if solution.status is Status.INFEASIBLE:
                infeasible += 1
            if infeasible == task.most_infeasible:
                break
        return answers


def not_solved(stage: SecondStage, scenario: int, reason: str) -> Stop:
    culprit = f"the recourse LP of scenario {stage.distribution.label(scenario)}"
    return Stop(Status.NUMERICAL, f"{culprit} was not solved: {reason}", scenario)


def _enter(answers: Answers, place: int, solution: dplo.Solution) -> None:
    answers.work += solution.work
    if solution.status is Status.UNBOUNDED:
        answers.values[place] = -np.inf
    elif solution.status is Status.INFEASIBLE:
        answers.values[place] = np.inf
        if solution.ray is not None:
            answers.rays[place] = solution.ray
    else:
        answers.values[place] = solution.objective
        answers.duals[place] = solution.duals
        if answers.decisions is not None:
            answers.decisions[place] = solution.x
