"""The report's `optimality_cut`: each share solves its first LP from scratch, and restarts the rest."""

import math
import sys
import tempfile
import time
import zlib
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import dplo
from dplo import InputError, Solution, Start, Status, Work
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation, FeasibilityCut, Stop, check_deadline
from vsw.model.problem import Problem
from vsw.modern.subproblems import SLACKS
from vsw.recourse.feasibility import barely_infeasible, feasibility_cut
from vsw.recourse.stage import SecondStage
from vsw.report1989.lu_size import LUSizes
from vsw.report1989.options import Options1989
from vsw.report1989.schedules import ordered, split_shares
from vsw.report1989.trace import WORK

ROUNDING = 4 * sys.float_info.epsilon  # of a sum, relative to its terms: each has passed through a few operations
RECORD = np.dtype([("work", WORK), ("lu_entries", np.int32), ("checksum", np.uint32), ("seconds", np.float32)])


class RecordedSolve(NamedTuple):
    """One LP's solution, with what a trace records of it. `Share.solve` explains each field."""

    solution: Solution
    lu_entries: int
    checksum: int
    from_scratch: bool


class PartialCut(NamedTuple):
    """One share's part of the cut, and a RECORD of each of its LPs in the order solved."""

    evaluation: Evaluation
    records: NDArray[np.void]


class Restarting:
    """One processor's copy of DPLO, which solves LP after LP."""

    def __init__(self, lp: dplo.LP, options: dplo.Options, start: str, matrix_changes: bool, deadline: float) -> None:
        self.solver = dplo.Solver(lp, options)
        self.start = Start(start)
        self.matrix_changes = matrix_changes
        self.deadline = deadline
        self.lu_sizes = LUSizes(lp.A)
        self.last: RecordedSolve | None = None

    def solve(self, first: bool) -> RecordedSolve:
        start = Start.SCRATCH if first else self.start
        solution = self._through_disk() if start is Start.DISK else self.solver.solve(start, deadline=self.deadline)
        from_scratch = start is Start.SCRATCH
        if self.matrix_changes:
            self.lu_sizes = LUSizes(self.solver.lp.A)
        elif self.last and solution.basis is self.last.solution.basis:
            return RecordedSolve(solution, self.last.lu_entries, self.last.checksum, from_scratch)
        self.last = RecordedSolve(solution, self.lu_sizes.of(solution.basis), _checksum(solution.basis), from_scratch)
        return self.last

    def _through_disk(self) -> Solution:
        with tempfile.TemporaryDirectory(prefix="vsw-") as folder:
            file = Path(folder, "restart.dplo")
            self.solver.save(file)
            return self.solver.solve(Start.DISK, file, deadline=self.deadline)


def _checksum(basis: dplo.Basis) -> int:
    return zlib.crc32(basis.at_upper.tobytes(), zlib.crc32(np.sort(basis.basic).tobytes()))


def recourse_solver(stage: SecondStage, options: Options1989, deadline: float = math.inf) -> Restarting:
    matrix_is_random = "M" in stage.others
    if matrix_is_random and options.start == Start.MEMORY_LU:
        raise InputError("the recourse matrix is random, so its LU cannot be reused: set start to 'memory'")
    return Restarting(stage.lp, options.lp, options.start, matrix_is_random, deadline)


class RestartShares:
    """The body of the `doacross` loop, for a problem that is minimised."""

    def __init__(self, problem: Problem, options: Options1989, deadline: float = math.inf) -> None:
        self.stage = SecondStage(problem)
        self.options = options
        self.deadline = deadline
        self.scenarios = split_shares(ordered(self.stage.distribution, options.order), options.nprocs, options.shares)
        self.shares = len(self.scenarios)

    @cached_property
    def dplo(self) -> Restarting:
        """Made at the first call, by the process that solves the share."""
        return recourse_solver(self.stage, self.options, self.deadline)

    def __call__(self, share: int, x: Floats) -> PartialCut:
        stage = self.stage
        Q = 0.0
        E = np.zeros(len(x))
        size = 0.0
        cuts: list[FeasibilityCut] = []
        solves: list[tuple[tuple[int, ...], int, int, float]] = []
        began = time.perf_counter()
        for chunk, S, p in stage.chunks(self.scenarios[share]):
            values = np.zeros(len(chunk))
            v = np.zeros((len(chunk), stage.m2))
            for k in stage.load_each(self.dplo.solver, x, S):
                solved = self.dplo.solve(first=not solves)
                if solved.solution.ray is not None and self.options.feasibility_cuts:
                    solved = self._widened_if_barely_infeasible(solved, x, S[[k]])
                solution, lu_entries, checksum, _ = solved
                check_deadline(self.deadline)
                if solution.status is Status.OPTIMAL:
                    values[k] = solution.objective
                    v[k] = solution.duals
                else:
                    cuts = [most_violated([*cuts, self._cut_off(x, int(chunk[k]), S[k], solution)], x)]
                ended = time.perf_counter()
                solves.append((solution.work.as_row(), lu_entries, checksum, ended - began))
                began = ended
            Q += float(p @ values)
            E += stage.slope(S, p, v)
            size += float(p @ np.abs(values) + stage.slope_size(np.abs(S).max(axis=0), p @ np.abs(v)) @ np.abs(x))
        records = np.array(solves, RECORD)
        work = Work(solves=len(records), **{count: _sum(records, count) for count in WORK.names or ()})
        return PartialCut(Evaluation(np.array([Q]), E[None], tuple(cuts), work=work, rounding=ROUNDING * size), records)

    def _widened_if_barely_infeasible(self, solved: RecordedSolve, x: Floats, S: Floats) -> RecordedSolve:
        """An x that obeys a feasibility cut as nearly as the master can tell counts as feasible for its scenario."""
        for slack in SLACKS:
            before = solved.solution
            if before.ray is None or not barely_infeasible(self.stage, x, S, before.ray[None])[0]:
                break
            next(self.stage.load_each(self.dplo.solver, x, S, slack))
            solved = self.dplo.solve(first=False)
            solved.solution.work += before.work + Work(rescues=1)
        return solved

    def _cut_off(self, x: Floats, scenario: int, s: Floats, solution: Solution) -> FeasibilityCut:
        """The feasibility cut of an LP that has no optimum. If there can be none, the run stops."""
        culprit = f"the recourse LP of scenario {self.stage.distribution.label(scenario)}"
        if solution.status is Status.UNBOUNDED:
            message = f"{culprit} is unbounded at the current x, so assumption A3 (a bounded recourse cost) fails"
            raise Stop(solution.status, f"{message}. {no_verdict(cuts_may_help=False)}", scenario)
        if solution.status is not Status.INFEASIBLE:
            raise Stop(solution.status, f"{culprit} was not solved: {solution.message}", scenario)
        if not self.options.feasibility_cuts:
            message = f"{culprit} is infeasible at the current x, so assumption A2 (complete recourse) fails"
            raise Stop(solution.status, f"{message}. {no_verdict(cuts_may_help=True)}", scenario)
        cut = feasibility_cut(self.stage, x, scenario, s, solution.ray)
        if cut is None:
            raise Stop(Status.NUMERICAL, f"{culprit} is infeasible by too little to give a feasibility cut", scenario)
        return cut


def no_verdict(cuts_may_help: bool) -> str:
    """What to say after a failed assumption."""
    advice = "That is no verdict on the whole problem: the modern method gives one"
    return f"{advice}, and --feasibility-cuts may let this one go on" if cuts_may_help else advice


def most_violated(cuts: list[FeasibilityCut], x: Floats) -> FeasibilityCut:
    """The cut that x violates most."""
    return max(cuts, key=lambda cut: float(cut.e - cut.E @ x))


def _sum(records: NDArray[np.void], count: str) -> int:
    return int(records["work"][count].sum())
