"""The third method: solve the extensive form whole. Also the rule by which the default changes over to it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats
from vsw.conflict import Infeasible
from vsw.log import Log
from vsw.lshaped import MasterPrices, Stop
from vsw.milp import MilpSolver
from vsw.model.extensive import extensive_form
from vsw.model.problem import Problem
from vsw.modern.cut_lp import TOLERANCE
from vsw.modern.engines import open_solver, solve_by
from vsw.modern.options import ModernOptions
from vsw.results import INTERRUPTED, Result

CHANGING_OVER = "the modern method's work had passed what that should take"
CROSSING = 1e-6  # of the objective. A bound that passes a known plan's cost by more is wrong

# Work is weighed by the entries that it passes over, so the same input always changes over at the same point.
STEP = 40_000  # the entries that NumPy gets through in the time that Python takes over one pivot
LINE = 10  # a row or a column is passed over several times in each pivot
OPENING = 8  # the pivots that it costs to open and check an LP
ROUND = 4  # the pivots that one round of lock-step costs, besides the entries of its LPs
LEAST_STEPS = 1500  # a run of fewer pivots is over too soon for a change to matter


class Allowance:
    """The work that the L-shaped method may do: as much as the extensive form takes, at a pivot for each row.

    Whichever method is the quicker, the run then takes about twice as long at most.
    """

    def __init__(self, problem: Problem) -> None:
        K = problem.scenarios.distribution.enumerable()
        first = problem.first
        self.recourse_size = _size(problem.second)
        self.master_size = _size(first) + len(first.c) ** 2  # its cuts are dense
        rows = first.shape[0] + K * problem.second.shape[0]
        size = _size(first) + K * (self.recourse_size + problem.T.nnz)
        self.entries = max(rows * (STEP + size), LEAST_STEPS * STEP)
        m2 = problem.second.shape[0]
        first_call = m2 * (K * self.recourse_size + min(K, ROUND) * STEP)
        start = m2 * (self.recourse_size + STEP)
        self.covers_a_call = start + first_call < self.entries

    def check(self, recourse: Work, master: Work) -> None:
        """Stop the run if it has used up its allowance."""
        spent = (master.pivots + OPENING * master.solves) * (STEP + self.master_size)
        spent += (recourse.pivots + OPENING * (recourse.solves - recourse.bunched)) * self.recourse_size
        steps = ROUND * recourse.rounds + OPENING * recourse.alone
        if recourse.solves:
            steps += recourse.pivots * recourse.alone // recourse.solves
        if spent + STEP * steps > self.entries:
            raise Stop(Status.LIMIT, CHANGING_OVER)


def _size(lp: LP) -> int:
    return int(lp.A.nnz) + LINE * sum(lp.shape)


@dataclass
class Proof:
    """What the run knows besides its best point, in the form in which a master tells it."""

    lower_bound: float = -math.inf
    prices: MasterPrices | None = None
    cuts: int = 0
    work: Work = Work()  # noqa: RUF009 (it is frozen)


def solve_extensive(
    problem: Problem, options: ModernOptions, log: Log, deadline: float, earlier: Result | None = None
) -> Result:
    """Solve a problem that is minimised. After an `earlier` run in the same log, the better of each bound is kept."""
    proof = Proof()
    if earlier:
        proof.lower_bound = earlier.lower_bound if log.sense > 0 else -earlier.upper_bound
        proof.cuts = earlier.cuts
        log.work = earlier.work
    try:
        with log.doing("the extensive form"):
            log.report_progress(0, 0)
            lp = extensive_form(problem)
            if lp.integer.any():
                stop = _solve_milp(problem, lp, options, log, deadline, proof)
            else:
                stop = _solve_lp(problem, lp, options, log, deadline, proof)
    except Stop as early:
        stop = early
    except KeyboardInterrupt:
        stop = Stop(Status.LIMIT, INTERRUPTED)
    if stop.status is Status.INFEASIBLE and log.best_cost < math.inf:
        stop = Stop(Status.NUMERICAL, "the extensive form seems infeasible, though a plan is known")
    learnt = replace(earlier.learnt, point=log.best_x) if earlier and earlier.learnt else None
    return replace(log.result(stop, proof), method="extensive", learnt=learnt)


def _solve_lp(problem: Problem, lp: LP, options: ModernOptions, log: Log, deadline: float, proof: Proof) -> Stop:
    solution = solve_by(open_solver(lp, options.engine, TOLERANCE), deadline)
    proof.work += solution.work
    if solution.status is Status.INFEASIBLE:
        return _infeasible(problem, lp, solution.ray)
    if solution.status is Status.UNBOUNDED:
        return Stop(Status.UNBOUNDED, "the expected objective can improve for ever")
    if solution.status is Status.OPTIMAL:
        log.best_x = solution.x[: len(problem.first.c)]
        log.best_cost = proof.lower_bound = solution.objective
        proof.prices = MasterPrices(solution.duals, solution.reduced_costs)
        return Stop(Status.OPTIMAL)
    return Stop(solution.status, f"the extensive form was not solved: {solution.message}")


def _solve_milp(problem: Problem, lp: LP, options: ModernOptions, log: Log, deadline: float, proof: Proof) -> Stop:
    solver = MilpSolver(options.mip_gap, deadline)
    solution = solver.solve(lp)
    proof.work += solver.work
    if solution.bound > log.best_cost + CROSSING * abs(log.best_cost):
        return Stop(Status.NUMERICAL, "HiGHS's bound is above the cost of a plan that is known")
    if solution.status is Status.INFEASIBLE:
        relaxation = solve_by(open_solver(_without_costs(lp), options.engine, TOLERANCE), deadline)
        proof.work += relaxation.work
        if relaxation.status is Status.INFEASIBLE:
            return _infeasible(problem, lp, relaxation.ray)
        return Stop(Status.INFEASIBLE, "the relaxation is feasible, but no decision in whole numbers is")
    if solution.x is not None and solution.cost < log.best_cost:
        log.best_x = solution.x[: len(problem.first.c)]
        log.best_cost = solution.cost
    proof.lower_bound = max(proof.lower_bound, solution.bound)
    return Stop(solution.status, solution.message)


def _without_costs(lp: LP) -> LP:
    return lp.replace(c=np.zeros(len(lp.c)), integer=False)


def _infeasible(problem: Problem, lp: LP, ray: Floats | None) -> Stop:
    """The verdict, with the scenarios whose rows are in the Farkas certificate, or whose own bounds cross."""
    m1, n1 = problem.first.shape
    m2, n2 = problem.second.shape
    if ray is None:
        culprits = np.flatnonzero(lp.lower[n1:] > lp.upper[n1:])[:1] // n2
    else:
        culprits = np.unique(np.flatnonzero(ray[m1:]) // max(m2, 1))
    return Infeasible(culprits.tolist(), problem.scenarios.distribution.label)
