"""The report's `optimality_cut`: each processor solves its first recourse LP from scratch, and restarts the rest."""

import math
import time
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dplo import InputError, Solution, Start, Status, Work
from dplo.foundation.arguments import Floats, Indices, vector
from vsw.lshaped import Evaluation, FeasibilityCut, check_deadline
from vsw.model.problem import Problem, check_problem
from vsw.recourse.stage import SecondStage
from vsw.report1989 import feasibility
from vsw.report1989.assumptions import ROUNDING, recourse_failure
from vsw.report1989.options import Options1989
from vsw.report1989.restarts import DPLO, RecordedSolve
from vsw.report1989.schedules import shares_of

RECORD = np.dtype([("work", Work.ROW), ("lu_entries", np.int32), ("checksum", np.uint32), ("seconds", np.float32)])


class PartialCut(NamedTuple):
    """One share's part of the cut, and a RECORD of each of its LPs in the order solved."""

    evaluation: Evaluation
    records: NDArray[np.void]


class Processor:
    """One processor of the 1989 method, with its own copy of DPLO."""

    def __init__(self, problem: Problem, options: Options1989 | None = None, deadline: float = math.inf) -> None:
        check_problem(problem)
        self._options = options or Options1989()
        self._count = problem.scenarios.distribution.enumerable()
        self._stage = SecondStage(problem.minimized())
        matrix_is_random = "M" in self._stage.others
        if matrix_is_random and self._options.start == Start.MEMORY_LU:
            raise InputError("the recourse matrix is random, so its LU cannot be reused: set start to 'memory'")
        self._dplo = DPLO(self._stage.lp, self._options.lp, matrix_is_random, deadline)

    def partial_cut(self, scenarios: ArrayLike, x: ArrayLike) -> PartialCut:
        """Solve a whole share, and sum its part of Q and of E. This is the body of the report's `doacross` loop.

        Parameters
        ----------
        scenarios : array_like of int
            Their numbers, counting from 0, in the order in which to solve them.
        x : array_like
            The first-stage decision.
        """
        stage = self._stage
        x = vector("x", x, stage.n1)
        part = Evaluation(Q=np.zeros(1), E=np.zeros((1, stage.n1)))
        cuts: tuple[FeasibilityCut, ...] = ()
        records = []
        start: str = Start.SCRATCH
        began = time.perf_counter()

        for chunk, S, p in stage.chunks(self._numbers(scenarios)):  # S holds their random factors, p their weights
            values = np.zeros(len(chunk))
            v = np.zeros((len(chunk), stage.m2))
            for k in stage.load_each(self._dplo.solver, x, S):  # w := h - Tx
                solution, lu_entries, checksum, _ = self._call_dplo(start, x, S, k)
                start = self._options.start  # every LP but the first is a restart
                check_deadline(self._dplo.deadline)
                if solution.status is Status.OPTIMAL:
                    values[k] = solution.objective
                    v[k] = solution.duals
                else:
                    cut = self._feasibility_cut(solution, x, int(chunk[k]), S[k])
                    cuts = (feasibility.most_violated([*cuts, cut], x),)
                ended = time.perf_counter()
                records.append((solution.work.as_row(), lu_entries, checksum, ended - began))
                began = ended
            part += summed(stage, x, S, p, values, v)

        table = np.array(records, RECORD)
        return PartialCut(replace(part, feasibility_cuts=cuts, work=total_work(table["work"])), table)

    def _call_dplo(self, start: str, x: Floats, S: Floats, k: int) -> RecordedSolve:
        """Solve the LP that is loaded, which is that of the factors S[k]."""
        solved = self._dplo.solve(start)
        if self._options.feasibility_cuts and solved.solution.status is Status.INFEASIBLE:
            return feasibility.relaxed(self._stage, self._dplo, self._options.start, x, S[[k]], solved)
        return solved

    def _feasibility_cut(self, solution: Solution, x: Floats, scenario: int, s: Floats) -> FeasibilityCut:
        """For an LP that has no optimum. If there can be no such cut, the run ends."""
        if self._options.feasibility_cuts and solution.status is Status.INFEASIBLE:
            return feasibility.cut_off(self._stage, x, scenario, s, solution)
        raise recourse_failure(solution, scenario, self._stage.distribution.label(scenario))

    def _numbers(self, scenarios: ArrayLike) -> Indices:
        numbers = np.asarray(scenarios)
        if numbers.size == 0:
            return np.zeros(0, np.intp)
        if numbers.ndim != 1 or numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= self._count:
            raise InputError(f"scenarios must be a list of whole numbers, from 0 to {self._count - 1:,}")
        return numbers


class RestartShares:
    """The `doacross` loop as a job for the workers: the scenarios dealt into shares, and a processor to solve them."""

    def __init__(self, problem: Problem, options: Options1989, deadline: float = math.inf) -> None:
        self.problem = problem
        self.options = options
        self.deadline = deadline
        self.scenarios = shares_of(problem, options)
        self.shares = len(self.scenarios)

    @cached_property
    def processor(self) -> Processor:
        """Made by the process that uses it. Each share starts from scratch, so one can serve them all in turn."""
        return Processor(self.problem, self.options, self.deadline)

    def __call__(self, share: int, x: Floats) -> PartialCut:
        return self.processor.partial_cut(self.scenarios[share], x)


def summed(stage: SecondStage, x: Floats, S: Floats, p: Floats, values: Floats, v: Floats) -> Evaluation:
    """What some scenarios add to the cut, from their LPs' optimal values and their duals v."""
    Q = p @ values
    E = stage.slope(S, p, v)  # Σ p T'v
    size_of_terms = p @ np.abs(values) + stage.slope_size(np.abs(S).max(axis=0), p @ np.abs(v)) @ np.abs(x)
    return Evaluation(np.array([Q]), E[None], rounding=ROUNDING * float(size_of_terms))


def total_work(rows: NDArray[np.void]) -> Work:
    counts = {name: int(rows[name].sum()) for name in Work.ROW.names or ()}
    return Work(solves=len(rows), **counts)
