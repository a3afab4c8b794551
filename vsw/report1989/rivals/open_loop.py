"""Algorithm 3.1 with its `doacross` left open: the caller says who solves which LP, and from which basis."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dplo import InputError, Solution, Start, Status, Work
from dplo.foundation.arguments import Floats, Indices, Mask, whole
from vsw.log import Log
from vsw.lshaped import Evaluation, FeasibilityCut, combined, lshaped
from vsw.model.problem import Problem, check_problem
from vsw.report1989.master import MasterSolve
from vsw.report1989.options import Options1989
from vsw.report1989.restarts import RecordedSolve
from vsw.report1989.rivals.multicut import master_for
from vsw.report1989.rivals.share import Share
from vsw.report1989.subproblems import summed, total_work
from vsw.results import Result


class OpenRun(NamedTuple):
    """What `solve_open` returns. The work of the recourse LPs is the caller's to count.

    Attributes
    ----------
    result : Result
        The verdict and the decision. It has no trace.
    master : list
        The `work`, `lu_entries`, `shape` and number of `cuts` at each solve of the master.
    room : int
        The most cuts that the master could hold.
    """

    result: Result
    master: list[MasterSolve]
    room: int


class OpenCall:
    """One call of `optimality_cut`, as `solve_open` hands it over. Each scenario must be solved or settled once.

    Parameters
    ----------
    shares : sequence of Share
        One for each processor.
    spare : Share
        Finds the values of scenarios that are settled, so that no processor's basis is disturbed.
    x : ndarray
        The first-stage decision.

    Attributes
    ----------
    processors : int
        How many there are. They are numbered from 0.
    done : list of list of int
        The scenarios that each has solved or settled so far.
    """

    def __init__(self, shares: Sequence[Share], spare: Share, x: Floats) -> None:
        self.processors = len(shares)
        self.done: list[list[int]] = [[] for _ in shares]
        self._shares = shares
        self._spare = spare
        self._x = x
        self._stage = stage = spare._stage
        self._S, _ = stage.distribution.take(np.arange(spare._count))
        self._w = stage.shifts(x, self._S)  # h - Tx, for every scenario
        self._values = np.zeros(len(self._S))
        self._duals = np.zeros((len(self._S), stage.m2))
        self._feasibility_cuts: list[FeasibilityCut] = []
        self._work: list[tuple[int, ...]] = []

    def solve(
        self, processor: int, scenario: int, from_scratch: bool = False, restart_from: Solution | None = None
    ) -> RecordedSolve:
        """Let a processor solve one recourse LP. If that LP has no optimum and gives no cut, the run ends.

        Parameters
        ----------
        processor : int
            Its number.
        scenario, from_scratch, restart_from
            As in `Share.solve`, whose result this returns.
        """
        self._assign(processor, scenario)
        solved = self._solve(self._shares[processor], scenario, from_scratch, restart_from)
        self._work.append(solved.solution.work.as_row())
        return solved

    def fits(self, solution: Solution, scenarios: Indices) -> Mask:
        """Bunching's test: for which scenarios a basis is optimal.

        Parameters
        ----------
        solution : dplo.Solution
            The optimal solution that has that basis.
        scenarios : ndarray of int
            Their numbers. There must be at least one.
        """
        chunks = self._stage.chunks(scenarios)
        return np.concatenate([self._spare._is_optimal(solution.basis, self._x, S) for _, S, _ in chunks])

    def settle(self, processor: int, scenario: int, like: int, solution: Solution) -> None:
        """Let a processor take a scenario's answer from a basis that `fits` it.

        Parameters
        ----------
        processor, scenario : int
            Their numbers.
        like : int
            The scenario for which that basis was found in this call.
        solution : dplo.Solution
            Its solution.
        """
        self._assign(processor, scenario)
        if self._stage.others:
            self._solve(self._spare, scenario, False, solution)
        else:  # only the right-hand side differs, so the duals are the same
            self._values[scenario] = solution.objective + solution.duals @ (self._w[scenario] - self._w[like])
            self._duals[scenario] = solution.duals

    def _assign(self, processor: int, scenario: int) -> None:
        done = self.done[whole("processor", processor, 0, self.processors - 1)]
        done.append(whole("scenario", scenario, 0, len(self._S) - 1))

    def _solve(self, share: Share, scenario: int, from_scratch: bool, restart_from: Solution | None) -> RecordedSolve:
        stage = self._stage
        S = self._S[scenario : scenario + 1]
        if stage.others:
            next(stage.load_each(share._dplo.solver, self._x, S))
        else:
            w = self._w[scenario]
            share._dplo.solver.set_row_bounds(stage.lp.row_lower + w, stage.lp.row_upper + w)
        solved = share._solve_loaded(self._x, S, from_scratch, restart_from)
        solution = solved.solution
        if solution.status is Status.OPTIMAL:
            self._values[scenario] = solution.objective
            self._duals[scenario] = solution.duals
        else:
            self._feasibility_cuts.append(share._feasibility_cut(solution, self._x, scenario, S[0]))
        return solved

    def _evaluation(self, groups: Sequence[list[int]], multicut: bool) -> Evaluation:
        """The cut, summed group by group as Algorithm 3.1 sums its shares. Multicut keeps the groups apart."""
        if sorted(scenario for done in self.done for scenario in done) != list(range(len(self._S))):
            raise InputError("doacross must solve or settle each scenario once")
        parts = [self._sum(np.array(group, np.intp)) for group in groups]
        total = combined(parts)
        if multicut:
            total = replace(total, Q=np.concatenate([one.Q for one in parts]), E=np.vstack([one.E for one in parts]))
        work = total_work(np.array(self._work, Work.ROW))
        return replace(total, feasibility_cuts=tuple(self._feasibility_cuts), work=work)

    def _sum(self, scenarios: Indices) -> Evaluation:
        part = Evaluation(Q=np.zeros(1), E=np.zeros((1, self._stage.n1)))
        for chunk, S, p in self._stage.chunks(scenarios):
            part += summed(self._stage, self._x, S, p, self._values[chunk], self._duals[chunk])
        return part


def solve_open(
    problem: Problem, doacross: Callable[[OpenCall], None], options: Options1989 | None = None, multicut: bool = False
) -> OpenRun:
    """Run the 1989 method with a `doacross` of your own. `sequent_sim` runs every schedule and restart rule by this.

    Parameters
    ----------
    problem : Problem
        What to solve. It has no integer columns.
    doacross : callable
        Receives each `OpenCall`, and has the processors solve its LPs.
    options : Options1989, optional
        By default, the report's. Its `shares` and `order` are not used.
    multicut : bool
        Whether each share gets a θ and cuts of its own. A θ must stand for the same scenarios throughout, so they are
        grouped as the first call shared them out.

    Examples
    --------
    >>> def in_turn(call):
    ...     for scenario in range(27):
    ...         call.solve(scenario % call.processors, scenario)
    >>> print(vsw.solve_open(vsw.generate("i", 27), in_turn).result.status)
    optimal
    """
    check_problem(problem)
    if problem.has_integers:
        name = problem.first.column_names[problem.first.integer.argmax()]
        raise InputError(f"column {name!r} is integer, and the 1989 method solves only LPs: use --relax or `relaxed()`")
    options = options or Options1989()
    minimised = problem.minimized()
    processors = min(options.nprocs, problem.scenarios.distribution.enumerable())
    shares = [Share(minimised, options) for _ in range(processors)]
    spare = Share(minimised, replace(options, start=Start.MEMORY))
    master = master_for(minimised.first, options, groups=processors if multicut else 1)
    first_shares: list[list[int]] = []

    def optimality_cut(x: Floats) -> Evaluation:
        call = OpenCall(shares, spare, x)
        doacross(call)
        if not first_shares:
            first_shares.extend(call.done)
        return call._evaluation(first_shares if multicut else call.done, multicut)

    result = replace(lshaped(master, optimality_cut, Log(problem)), problem=problem)
    return OpenRun(result, master.solves, master.room)
