"""The report's `optimality_cut`: each processor solves its first recourse LP from scratch, and restarts the rest."""

import math
import time
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dplo import Basis, Family, InputError, Solution, Start, Status, Work
from dplo.foundation.arguments import Floats, Indices, Mask, vector, whole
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


class Share:
    """One processor of the 1989 method, with its own copy of DPLO. It solves whichever recourse LPs it is given.

    A run gives it a whole share at once. A schedule that is not fixed in advance can give it one scenario at a time.
    The LPs are those of the problem as a minimisation.

    Parameters
    ----------
    problem : Problem
        The two-stage problem.
    options : Options1989, optional
        Its `start` and `lp` say how each LP is solved. By default, the report's.
    deadline : float
        A moment, by `time.time()`, at which to give up.

    Examples
    --------
    >>> problem = vsw.generate("i", 100)
    >>> x = vsw.solve(problem).x
    >>> share = vsw.Share(problem)
    >>> cold, restart = share.solve(0, x), share.solve(1, x)
    >>> restart.solution.work.pivots < cold.solution.work.pivots
    True
    """

    def __init__(self, problem: Problem, options: Options1989 | None = None, deadline: float = math.inf) -> None:
        check_problem(problem)
        self._options = options or Options1989()
        self._count = problem.scenarios.distribution.enumerable()
        self._stage = SecondStage(problem.minimized())
        matrix_is_random = "M" in self._stage.others
        if matrix_is_random and self._options.start == Start.MEMORY_LU:
            raise InputError("the recourse matrix is random, so its LU cannot be reused: set start to 'memory'")
        self._dplo = DPLO(self._stage.lp, self._options.lp, matrix_is_random, deadline)
        self._family = Family(self._stage.lp)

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
        Q = 0.0
        E = np.zeros(stage.n1)
        terms = 0.0  # the size of what was summed, which measures the rounding error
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
            Q += float(p @ values)
            E += stage.slope(S, p, v)  # E := E + Σ p T'v
            terms += float(p @ np.abs(values) + stage.slope_size(np.abs(S).max(axis=0), p @ np.abs(v)) @ np.abs(x))

        table = np.array(records, RECORD)
        evaluation = Evaluation(np.array([Q]), E[None], cuts, work=_total(table["work"]), rounding=ROUNDING * terms)
        return PartialCut(evaluation, table)

    def solve(
        self, scenario: int, x: ArrayLike, from_scratch: bool = False, restart_from: Solution | None = None
    ) -> RecordedSolve:
        """Solve one scenario's recourse LP, restarting from the LP that this share solved last. Returns a named tuple.

        Parameters
        ----------
        scenario : int
            Its number, counting from 0.
        x : array_like
            The first-stage decision.
        from_scratch : bool
            Whether to forget the last basis, as a share does at each call of `optimality_cut`. The share's very first
            LP starts from scratch too, unless it has a `restart_from`.
        restart_from : dplo.Solution, optional
            An earlier solution of one of this problem's recourse LPs, by any share. Its basis takes the place of the
            last one, and is factorised again.

        Returns
        -------
        solution : dplo.Solution
            What the solver returned, whatever its status.
        lu_entries : int
            The entries in the LU factors of the final basis, as in `Trace.lu_entries`.
        checksum : int
            A number that stands for that basis, as in `Trace.checksums`.
        from_scratch : bool
            Whether the solve began with no basis.
        """
        x = vector("x", x, self._stage.n1)
        S, _ = self._stage.distribution.take(np.array([whole("scenario", scenario, 0, self._count - 1)]))
        next(self._stage.load_each(self._dplo.solver, x, S))
        start = self._options.start
        if from_scratch or (restart_from is None and self._dplo.last is None):
            start = Start.SCRATCH
        elif restart_from is not None:
            self._dplo.solver.restore(restart_from.basis)
            if start == Start.MEMORY_LU:
                start = Start.MEMORY
        return self._call_dplo(start, x, S, 0)

    def bunch(self, scenarios: ArrayLike, x: ArrayLike) -> Mask:
        """Test the last LP's basis on other scenarios, as Wets's bunching does. No LP is solved.

        Parameters
        ----------
        scenarios : array_like of int
            Their numbers, counting from 0.
        x : array_like
            The first-stage decision.

        Returns
        -------
        ndarray of bool
            For each scenario, whether that basis is optimal for it. None is, if the last LP had no optimum.
        """
        numbers = self._numbers(scenarios)
        last = self._dplo.last
        if len(numbers) == 0 or last is None or last.solution.status is not Status.OPTIMAL:
            return np.zeros(len(numbers), bool)
        x = vector("x", x, self._stage.n1)
        chunks = self._stage.chunks(numbers)
        return np.concatenate([self._is_optimal(last.solution.basis, x, S) for _, S, _ in chunks])

    def _is_optimal(self, basis: Basis, x: Floats, S: Floats) -> Mask:
        stage = self._stage
        varying = {part: stage.vectors(part, S) for part in ("q", "lower", "upper") if part in stage.others}
        M = stage.others.get("M")
        return self._family.bunch(
            basis,
            shifts=stage.shifts(x, S),
            c=varying.get("q"),
            lower=varying.get("lower"),
            upper=varying.get("upper"),
            entries=(*M.index, M.values(S)) if M else None,
        )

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
    def processor(self) -> Share:
        """Made by the process that uses it. Each share starts from scratch, so one can serve them all in turn."""
        return Share(self.problem, self.options, self.deadline)

    def __call__(self, share: int, x: Floats) -> PartialCut:
        return self.processor.partial_cut(self.scenarios[share], x)


def _total(rows: NDArray[np.void]) -> Work:
    counts = {name: int(rows[name].sum()) for name in Work.ROW.names or ()}
    return Work(solves=len(rows), **counts)
