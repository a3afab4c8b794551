"""A share of the 1989 method that its caller steps through, one scenario at a time."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from dplo import Basis, InputError, Status
from dplo.foundation.arguments import Floats, Mask, vector, whole
from vsw.model.problem import Problem, check_problem
from vsw.recourse.stage import SecondStage
from vsw.report1989.options import Options1989
from vsw.report1989.subproblems import RecordedSolve, recourse_solver

TOLERANCE = 1e-9  # of a test of a basis, relative to the terms of the value or reduced cost that is tested


class Share:
    """One processor of the 1989 method, which solves whichever recourse LP it is given next.

    It serves schedules that are not fixed in advance, such as one in which each processor takes the next scenario as
    soon as it is free. The LPs are those of the problem as a minimisation.

    Parameters
    ----------
    problem : Problem
        The two-stage problem.
    options : Options1989, optional
        Its `start` and `lp` say how each LP is solved. By default, the report's.

    Examples
    --------
    >>> problem = vsw.generate("i", 100)
    >>> x = vsw.solve(problem).x
    >>> share = vsw.Share(problem)
    >>> cold, restart = share.solve(0, x), share.solve(1, x)
    >>> restart.solution.work.pivots < cold.solution.work.pivots
    True
    """

    def __init__(self, problem: Problem, options: Options1989 | None = None) -> None:
        check_problem(problem)
        self._count = problem.scenarios.distribution.enumerable()
        self._stage = SecondStage(problem.minimized())
        self._dplo = recourse_solver(self._stage, options or Options1989())
        self._last: RecordedSolve | None = None

    def solve(self, scenario: int, x: ArrayLike, from_scratch: bool = False) -> RecordedSolve:
        """Solve one scenario's recourse LP, restarting from the LP that this share solved last. Returns a named tuple.

        Parameters
        ----------
        scenario : int
            Its number, counting from 0.
        x : array_like
            The first-stage decision.
        from_scratch : bool
            Whether to forget the last basis, as a share does at each call of `optimality_cut`. The share's very first
            LP always starts from scratch.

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
        stage = self._stage
        S, _ = stage.distribution.take(np.array([whole("scenario", scenario, 0, self._count - 1)]))
        next(stage.load_each(self._dplo.solver, vector("x", x, stage.n1), S))
        self._last = self._dplo.solve(first=from_scratch or self._last is None)
        return self._last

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
        stage = self._stage
        numbers = np.asarray(scenarios)
        if numbers.size == 0:
            return np.zeros(0, bool)
        if numbers.ndim != 1 or numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= self._count:
            raise InputError(f"scenarios must be a list of whole numbers, from 0 to {self._count - 1:,}")
        if self._last is None or self._last.solution.status is not Status.OPTIMAL:
            return np.zeros(len(numbers), bool)
        point = vector("x", x, stage.n1)
        basis = self._last.solution.basis
        return np.concatenate([self._test(basis, point, S) for _, S, _ in stage.chunks(numbers)])

    def _test(self, basis: Basis, x: Floats, S: Floats) -> Mask:
        stage = self._stage
        w = stage.shifts(x, S)
        costs = np.hstack([stage.vectors("q", S), np.zeros_like(w)])
        lower = np.hstack([stage.vectors("lower", S), stage.lp.row_lower + w])
        upper = np.hstack([stage.vectors("upper", S), stage.lp.row_upper + w])
        entries = stage.others.get("M")
        if entries is None:
            return _is_optimal(basis, stage.lp.A, costs, lower, upper)
        optimal = np.zeros(len(S), bool)
        M = sparse.lil_array(stage.lp.A)
        for k, values in enumerate(entries.values(S)):
            M[entries.index] = values
            optimal[k] = _is_optimal(basis, sparse.csc_array(M), costs[[k]], lower[[k]], upper[[k]])[0]
        return optimal


def _is_optimal(basis: Basis, M: sparse.csc_array, costs: Floats, lower: Floats, upper: Floats) -> Mask:
    """For each row of costs and bounds, which cover the columns and then the row variables of [M, -I]."""
    A = sparse.hstack([M, -sparse.identity(M.shape[0])], format="csc")
    try:
        lu = splu(A[:, basis.basic])
    except RuntimeError:  # singular, for this scenario's M
        return np.zeros(len(costs), bool)

    z = np.where(basis.at_upper, upper, lower)
    z[np.isinf(z)] = 0
    z[:, basis.basic] = 0
    z[:, basis.basic] = -lu.solve(A @ z.T).T
    slack = TOLERANCE * (1 + np.abs(z))
    infeasible = (z < lower - slack) | (z > upper + slack)

    duals = lu.solve(costs[:, basis.basic].T, trans="T")
    reduced_costs = costs - (A.T @ duals).T
    reduced_costs[:, basis.basic] = 0
    noise = TOLERANCE * (np.abs(costs) + (abs(A).T @ np.abs(duals)).T)
    would_rise = (reduced_costs < -noise) & (z < upper)
    would_fall = (reduced_costs > noise) & (z > lower)
    optimal: Mask = ~(infeasible | would_rise | would_fall).any(axis=1)
    return optimal
