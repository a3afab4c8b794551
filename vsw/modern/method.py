"""The modern method: the parts that it hands to the L-shaped loop, and how they are chosen for a problem."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from dplo import Status, Work
from dplo.foundation.arguments import Floats
from vsw.cuts import Learnt
from vsw.log import Log
from vsw.lshaped import Evaluation, Master, Stop, combined, lshaped
from vsw.model.distribution import Distribution, Tabulated
from vsw.model.extensive import extensive_form
from vsw.model.problem import Problem
from vsw.model.variants import mean_value_problem, recession_problem, reweighted
from vsw.modern.cut_lp import TOLERANCE
from vsw.modern.cut_model import CutModel
from vsw.modern.engines import open_solver, solve_by
from vsw.modern.integers.search import IntegerMaster
from vsw.modern.options import EngineName, ModernOptions
from vsw.modern.row_generation import suits_row_generation
from vsw.modern.scales import Scales
from vsw.modern.subproblems import GroupedShares, Request
from vsw.modern.trust_region import Guidance, StartingPoint, TrustRegionMaster
from vsw.modern.warm_start import WarmStart, fingerprint
from vsw.results import Result
from vsw.workers import Running

MOST_GROUPS = 2000  # more seldom save an iteration
FEW_GROUPS = 100  # as many as a master can take when it must hold a row for every cut
SINGLE_CUT_CALLS = 10  # most problems whose scenarios share bases end within these, and groups would only slow them
SAMPLE_SHARE = 10  # one scenario in so many
SMALLEST_SAMPLE = 20  # the optimum of fewer is no better a start than that of the mean scenario
LARGEST_SAMPLE = 10_000
SAMPLE_TOL = 1e-4  # a sample's optimum is further than this from the true one anyway
SAMPLE_ITERATIONS = 200  # after these, its best point will do
SAMPLE_TIME = 0.3  # of what a time limit leaves, so that the problem itself is sure of a turn
SPREAD = 0.05  # of one scenario's optimum about the true one. A sample's falls with the square root of its size
WARM_SPREAD = 0.01
FINISHING_STEPS = 2  # at a gap of 1e-8 the prices may still be wrong in their fourth digit
DESCENT = 1e-8  # of its terms: the least fall along a ray that is more than rounding
LARGE_LP = 2000  # rows
FEW_LPS = 10
MANY_PIVOTS = 5000  # a second or so. A shorter run is not worth a remark

# Is told the work of the recourse and of the master, and may stop the run.
Watch: TypeAlias = Callable[[Work, Work], None]


def solve_modern(
    problem: Problem,
    options: ModernOptions,
    log: Log,
    running: Running,
    deadline: float,
    warm: WarmStart | None = None,
    watch: Watch | None = None,
) -> Result:
    """Solve a problem that is minimised."""
    run = ModernRun(problem, options, log, running, deadline, warm, watch)
    result = run.solve()
    if options.engine == EngineName.DPLO and _highs_would_be_faster(run, result.work):
        log.note("these LPs are large and few, so --engine highs (the highs extra) would be several times as fast")
    learnt = Learnt(fingerprint(problem), run.model.groups, run.model.cuts, log.best_x)
    return replace(result, notes=tuple(log.notes), learnt=learnt)


def _highs_would_be_faster(run: "ModernRun", work: Work) -> bool:
    """Lock-step shares the overhead of a pivot among many LPs. A large LP with few beside it bears it all."""
    master_pivots = run.model.work.pivots
    if run.problem.first.shape[0] >= LARGE_LP and master_pivots >= MANY_PIVOTS:
        return True
    is_large_and_few = run.problem.second.shape[0] >= LARGE_LP and run.K <= FEW_LPS
    return is_large_and_few and work.pivots - master_pivots >= MANY_PIVOTS


def multicut_groups(problem: Problem) -> int:
    """Enough groups that the cuts of a call have about as many coefficients as its LPs have rows and columns.

    More groups mean fewer iterations, and a dearer master. This keeps the master's work in step with the subproblems'.
    """
    K = problem.scenarios.distribution.enumerable()
    groups = min(K * sum(problem.second.shape) // max(len(problem.first.c), 1), MOST_GROUPS)
    if problem.has_integers or not suits_row_generation(problem.first, groups):
        groups = FEW_GROUPS
    return min(groups, K)


def sample_of(problem: Problem) -> Problem | None:
    """The relaxed problem on a Latin hypercube sample, which is always the same. None if the scenarios are too few."""
    distribution = problem.scenarios.distribution
    size = min(distribution.enumerable() // SAMPLE_SHARE, LARGEST_SAMPLE)
    if size < SMALLEST_SAMPLE:
        return None
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(size)[:, None], len(distribution.blocks)), axis=0)
    levels = (strata + random.random(strata.shape)) / size
    return reweighted(problem.relaxed()).with_distribution(Distribution([Tabulated(distribution.quantiles(levels))]))


class ModernRun:
    """One run of the loop. It may need others on the side: on a sample to start from, or in search of a ray."""

    def __init__(
        self,
        problem: Problem,
        options: ModernOptions,
        log: Log,
        running: Running,
        deadline: float,
        warm: WarmStart | None = None,
        watch: Watch | None = None,
    ) -> None:
        self.problem = problem
        self.options = options
        self.log = log
        self.running = running
        self.deadline = deadline
        self.warm = warm
        self.watch = watch
        self.K = problem.scenarios.distribution.enumerable()
        self.scales = Scales.of(problem)
        self.model = CutModel(problem.first, options.engine, deadline)
        self.subproblems = GroupedShares(problem, options, deadline)
        is_cheap = self.subproblems.share_bases and not problem.has_integers
        self.single_cut_calls = SINGLE_CUT_CALLS if is_cheap and not options.groups else 0  # that are left
        self.groups = min(options.groups or multicut_groups(problem), self.K, MOST_GROUPS)  # after those

    def solve(self) -> Result:
        with self.running(self.subproblems) as doacross:

            def optimality_cut(x: Floats) -> Evaluation:
                if len(self.log.history) >= self.options.max_iterations:
                    raise Stop(Status.LIMIT, f"the limit of {self.options.max_iterations:,} iterations was reached")
                self._report_work()
                groups = 1 if self.single_cut_calls > 0 else self.groups
                evaluation = combined(doacross(Request(x, groups)))
                if not evaluation.feasibility_cuts:
                    self.single_cut_calls -= 1
                return evaluation

            return lshaped(self._master(), optimality_cut, self.log)

    def _report_work(self) -> None:
        if self.watch:
            self.watch(self.log.work, self.model.work)

    def _master(self) -> Master:
        label = self.problem.scenarios.distribution.label
        guidance = Guidance(self.scales, self.options.trust_region, label, self._has_descent_ray)
        if self.problem.has_integers:
            return IntegerMaster(self.model, guidance, self.options, self._find_start, self._report_work)
        master = TrustRegionMaster(self.problem.first, self.model, guidance, self.options.tol, self._find_start)
        if self.options.tol <= ModernOptions.tol:  # whoever asks for less does not need exact prices either
            master.finishing_steps = FINISHING_STEPS
        if self.subproblems.share_bases and self.subproblems.shares == 1 and not self.warm:
            master.defers_start = True  # a call on all scenarios costs less than finding a start would
        return master

    def _find_start(self) -> StartingPoint | None:
        """A good first point, if one is known or worth finding."""
        if self.warm:
            return self._resume(self.warm)
        if sample := sample_of(self.problem):
            return self._sample_point(sample)
        self.single_cut_calls = 0  # a problem that needs a start needs groups too
        return self._mean_value_point()

    def _resume(self, warm: WarmStart) -> StartingPoint:
        if warm.groups > 1 and not self.options.groups:
            self.groups = min(warm.groups, self.K)
            self.single_cut_calls = 0
        first_groups = 1 if self.single_cut_calls else self.groups
        if warm.cuts is not None and first_groups == warm.groups:
            self.model.regroup(warm.groups)
            self.model.add(warm.cuts)
        else:
            self.log.note(
                "warm_start gave only its point: its cuts are of another second stage, risk, method or groups"
            )
        return StartingPoint(warm.point, WARM_SPREAD)

    def _sample_point(self, sample: Problem) -> StartingPoint | None:
        options = replace(self.options, tol=max(self.options.tol, SAMPLE_TOL), max_iterations=SAMPLE_ITERATIONS)
        now = time.time()
        activity = f"a sample of {sample.scenarios.distribution.describe()}, to start from"
        run, result = self._run_aside(sample, options, activity, now + SAMPLE_TIME * (self.deadline - now))
        self.single_cut_calls = min(self.single_cut_calls, run.single_cut_calls)
        if not result.decision or result.status is Status.UNBOUNDED:
            return None
        return StartingPoint(result.x, SPREAD / math.sqrt(run.K))

    def _mean_value_point(self) -> StartingPoint | None:
        lp = extensive_form(mean_value_problem(self.problem.relaxed()))
        solution = solve_by(open_solver(lp, self.options.engine, TOLERANCE), self.deadline)
        self.log.work += solution.work
        if solution.status is not Status.OPTIMAL:
            return None
        return StartingPoint(solution.x[: len(self.problem.first.c)], SPREAD)

    def _has_descent_ray(self) -> bool:
        cone = recession_problem(self.problem, self.scales.x)
        options = replace(self.options, tol=DESCENT / 10, max_iterations=ModernOptions.max_iterations)
        run, result = self._run_aside(cone, options, "the search for an unbounded ray", self.deadline)
        if result.status is not Status.OPTIMAL:
            raise Stop(result.status, result.message, result.scenario)
        terms = max(float(np.abs(cone.first.c) @ np.abs(result.x)), run.scales.objective)
        return result.objective < -DESCENT * terms

    def _run_aside(
        self, problem: Problem, options: ModernOptions, activity: str, deadline: float
    ) -> tuple["ModernRun", Result]:
        """Solve another problem for this run's sake. Its work counts, but its iterations are not this run's."""
        with self.log.aside(problem, activity) as log:
            run = ModernRun(problem, options, log, self.running, deadline)
            result = run.solve()
        self.log.work += result.work
        if result.interrupted:
            raise KeyboardInterrupt
        return run, result
