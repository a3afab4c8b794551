"""A processor that can be given one LP at a time, another basis to restart from, or a basis to test."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dplo import Basis, Family, Solution, Start, Status
from dplo.foundation.arguments import Floats, Mask, vector, whole
from vsw.report1989.restarts import RecordedSolve
from vsw.report1989.subproblems import Processor


class Share(Processor):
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
        return self._solve_loaded(x, S, from_scratch, restart_from)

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

    def _solve_loaded(self, x: Floats, S: Floats, from_scratch: bool, restart_from: Solution | None) -> RecordedSolve:
        start = self._options.start
        if from_scratch or (restart_from is None and self._dplo.last is None):
            start = Start.SCRATCH
        elif restart_from is not None:
            self._dplo.solver.restore(restart_from.basis)
            if start == Start.MEMORY_LU:
                start = Start.MEMORY
        return self._call_dplo(start, x, S, 0)

    @cached_property
    def _family(self) -> Family:
        return Family(self._stage.lp)
