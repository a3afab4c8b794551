"""The multiple-replications procedure of Mak, Morton and Wood (1999).

One sample chooses the decision. The optima of further samples bound the true optimum from one side, and the decision's
objective on yet others bounds it from the other. Where the scenarios are few, they are all taken in place of a sample.
Everything here is minimised, until the end.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Final, NamedTuple

import numpy as np

from dplo import Status
from dplo.foundation.arguments import Floats, whole
from vsw.analysis.scenario_outcomes import Outcomes, evaluate
from vsw.lshaped import Stop, check_deadline
from vsw.methods import check_names, solve
from vsw.milp import one_milp_process
from vsw.model.problem import Problem, check_problem
from vsw.modern.options import ModernOptions
from vsw.risk import Risk, risk_averse
from vsw.sampling.draws import Source, Use
from vsw.sampling.estimate import CONFIDENCE, Estimate, Interval, margin_of
from vsw.timing import deadline_after, time_left
from vsw.workers import Workers

# Scenarios of one Latin hypercube are not independent, but whole hypercubes are. Their means are skewed, so it takes
# this many for Student's interval to keep its promise.
BATCHES = 40
TOGETHER = 5  # batches in one share, whose LPs then share their set-up and their bases
MAX_REPLICATIONS = 10_000
LISTED = 100_000  # scenarios. Trying a decision in so many costs about as much as solving the samples
NO_SPREAD = 1e-7  # of their size: optima this close differ only by the tolerance of their solves
VERDICTS = {
    Status.INFEASIBLE: "a sample has no feasible decision, so neither has the problem",
    Status.UNBOUNDED: "a sample is unbounded, so either the problem is or the sample is too small",
}


class Draw(NamedTuple):
    """Which sample to draw, or which run of samples."""

    size: int
    use: Use
    number: int
    samples: int = 1


EVERY_SCENARIO: Final = None  # in place of a `Draw`


class SampleOptimum(NamedTuple):
    """A sample's best point, and a lower bound on its optimum. `unfinished` says why a limit stopped the solve."""

    x: Floats
    bound: float
    unfinished: str = ""


class Tried(NamedTuple):
    """The decision's mean cost in each sample of a draw, and the factors of the scenarios in which it is infeasible."""

    costs: Floats
    infeasible: Floats


@dataclass(frozen=True)
class Samples:
    """Samples as the shares of a job. Nothing is kept from one to the next, so no digit depends on its worker."""

    source: Source
    draws: Sequence[Draw | None]
    options: ModernOptions
    deadline: float

    @property
    def shares(self) -> int:
        return len(self.draws)

    def problem(self, share: int) -> Problem:
        draw = self.draws[share]
        if draw is EVERY_SCENARIO:
            return self.source.problem.minimized()
        return self.source.draw(*draw).minimized()


class Solving(Samples):
    def __call__(self, share: int, request: None) -> SampleOptimum:
        if time_left(self.deadline) == 0:
            return SampleOptimum(
                np.full(len(self.source.problem.first.c), np.nan), -math.inf, "the time limit was reached"
            )
        result = solve(self.problem(share), workers=1, time_limit=time_left(self.deadline), **asdict(self.options))
        if result.interrupted:
            raise KeyboardInterrupt
        if result.status is Status.LIMIT:
            return SampleOptimum(result.x, result.lower_bound, result.message)
        if result.status is not Status.OPTIMAL:
            raise Stop(result.status, f"{VERDICTS.get(result.status, 'a sample was not solved')}: {result.message}")
        return SampleOptimum(result.x, result.lower_bound)


@dataclass(frozen=True)
class Trying(Samples):
    """A sample keeps the CVaR's threshold that came with x. The whole `original` problem has the true one."""

    original: Problem
    risk: Risk | None

    def __call__(self, share: int, x: Floats) -> Tried:
        check_deadline(self.deadline)
        draw = self.draws[share]
        if draw is not EVERY_SCENARIO:
            outcomes = evaluate(self.problem(share), x, self.options, self.deadline)
            costs = _mean_of_each(outcomes, draw.samples)
        elif self.risk:
            outcomes = evaluate(self.original.minimized(), x[:-1], self.options, self.deadline)
            costs = np.array([self.risk.mix(outcomes.expected, outcomes.cvar(self.risk.level))])
        else:
            outcomes = evaluate(self.problem(share), x, self.options, self.deadline)
            costs = np.array([outcomes.expected])
        factors, _ = outcomes.problem.scenarios.distribution.take(np.flatnonzero(outcomes.infeasible))
        return Tried(costs, factors)


def _mean_of_each(outcomes: Outcomes, samples: int) -> Floats:
    if outcomes.infeasible.any():
        return np.full(samples, np.inf)
    return np.asarray(outcomes.totals.reshape(samples, -1).mean(axis=1))


@one_milp_process()
def sample(
    problem: Problem,
    scenarios: int = 200,
    replications: int = 10,
    seed: int = 0,
    *,
    sampler: str = "lhs",
    evaluation: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[str], None] | None = None,
    time_limit: float | None = None,
    cvar: float | None = None,
    risk_weight: float | None = None,
    **options: Any,
) -> Estimate:
    """Solve a problem on a sample of its scenarios, and estimate how good that decision is.

    Parameters
    ----------
    problem : Problem
        The problem. Its distribution may be continuous, or too large to list.
    scenarios : int
        The size of each sample that is solved.
    replications : int
        How many further samples are solved, to bound the optimum. At least 2.
    seed : int
        The same seed gives the same answer, on any number of workers.
    sampler : {"lhs", "mc"}
        Latin hypercubes, or plain Monte Carlo.
    evaluation : int, optional
        Fresh scenarios for the decision's own objective. The default is 20 times `scenarios`, and at least 1,000.
        A problem with no more scenarios than this, or than 100,000, has the decision tried in every one instead.
    workers : int, optional
        The number of processes. By default every core joins in, once the run proves long.
    scheduler : str, optional
        The address of a Dask cluster to use instead.
    on_progress : callable, optional
        Receives a line of text as each step ends.
    time_limit : float, optional
        Seconds. The run then ends with the status "limit", the decision if there is one yet, and no intervals.
    cvar, risk_weight : float, optional
        Optimise a mix of the mean and the tail, as in `solve`. The intervals are then for that mix.
    **options
        The fields of `ModernOptions`, such as `engine` and `mip_gap`.

    Returns
    -------
    Estimate
        The decision, with intervals for its objective and for the true optimum.

    Examples
    --------
    >>> estimate = vsw.sample(vsw.example("newsvendor_normal"), scenarios=50, replications=3)
    >>> print(estimate.status, estimate.gap < 0.01 * abs(estimate.objective))
    optimal True
    """
    deadline = deadline_after(time_limit)
    check_problem(problem)
    risk = Risk.of(cvar, risk_weight)
    source = Source.of(risk_averse(problem, risk) if risk else problem, seed, sampler)
    size = whole("scenarios", scenarios, 1, source.largest)
    R = whole("replications", replications, 2, MAX_REPLICATIONS)
    if evaluation is None:
        evaluation = max(20 * size, 1000)
    batch = math.ceil(whole("evaluation", evaluation, BATCHES, BATCHES * source.largest) / BATCHES)
    check_names("modern", options)
    modern = ModernOptions(**options)
    report = on_progress or (lambda line: None)

    count = problem.scenarios.count or math.inf
    replicated = [Draw(size, Use.REPLICATION, number) for number in range(R)]
    to_solve: list[Draw | None] = [Draw(size, Use.DECISION, 0), *replicated]
    to_try: list[Draw | None] = [*replicated]
    exact: list[str] = []
    listed = evaluation if problem.has_integer_recourse else max(LISTED, evaluation)
    if count <= min(listed, source.largest):
        to_try.append(EVERY_SCENARIO)
        exact.append("objective")
        evaluated = R * size + int(count)
    else:
        together = min(TOGETHER, source.largest // batch)
        for number in range(0, BATCHES, together):
            to_try.append(Draw(batch, Use.EVALUATION, number, min(together, BATCHES - number)))
        evaluated = R * size + BATCHES * batch
    if exact and count <= size:  # the problem itself is no harder than a sample
        to_solve.append(EVERY_SCENARIO)
        exact.append("gap")
    solving = Solving(source, to_solve, modern, deadline)
    trying = Trying(source, to_try, modern, deadline, problem, risk)

    def report_solved(done: int, total: int) -> None:
        if done <= R + 1 and time_left(deadline) != 0:
            report(f"solved sample {done} of {R + 1}")

    names = problem.first.column_names
    estimate = Estimate(Status.OPTIMAL, "", problem.maximize, names, np.full(len(names), np.nan))
    try:
        with Workers(workers, scheduler, report_solved).running(solving) as solve_all:
            chosen, *solved = solve_all(None)
        estimate = replace(estimate, x=chosen.x[: len(names)])  # without the threshold that a CVaR adds
        _check_finished(chosen, solved)
        report(f"trying the decision in {evaluated:,} other scenarios")
        if problem.has_integer_recourse and workers is None and scheduler is None:
            workers = 1  # elsewhere each batch would start a process for its integer programs
        with Workers(workers, scheduler).running(trying) as try_all:
            tried = try_all(chosen.x)
    except Stop as stop:
        return replace(estimate, status=stop.status, message=stop.message)
    return _with_statistics(replace(estimate, evaluated=evaluated, exact=tuple(exact)), solved, tried, R)


def _check_finished(chosen: SampleOptimum, solved: list[SampleOptimum]) -> None:
    if chosen.unfinished:
        raise Stop(Status.LIMIT, f"{chosen.unfinished} in the first sample, so any decision is only its best so far")
    for one in solved:
        if one.unfinished:
            raise Stop(Status.LIMIT, f"{one.unfinished} after the decision was chosen, but before it was judged")


def _with_statistics(estimate: Estimate, solved: list[SampleOptimum], tried: list[Tried], R: int) -> Estimate:
    """The first R of `solved` and of `tried` are the replications."""
    optima = np.array([one.bound for one in solved[:R]])
    on_replications = np.concatenate([one.costs for one in tried[:R]])
    on_batches = np.concatenate([one.costs for one in tried[R:]])

    infeasible = np.vstack([one.infeasible for one in tried])
    if len(infeasible):
        on_batches[:] = np.inf
        message = (
            f"the decision is infeasible in {len(infeasible):,} of the {estimate.evaluated:,} scenarios in which it "
            "was tried. Take a larger sample, or give the second stage a penalised way out"
        )
        estimate = replace(estimate, status=Status.LIMIT, message=message)
    elif np.isinf(on_batches).any():
        estimate = replace(estimate, status=Status.UNBOUNDED, message="the recourse of some scenarios is unbounded")

    if np.isinf(on_batches).any():
        gap = math.inf
    elif "gap" in estimate.exact:
        gap = max(float(on_batches[0]) - solved[R].bound, 0.0)
    else:
        gap = _confident_gap(optima, on_replications, on_batches)
    estimate = replace(estimate, gap=gap, infeasible=infeasible)
    if estimate.maximize:
        optima = 0.0 - optima
        profits = 0.0 - on_batches
        return replace(estimate, optima=optima, lower=Interval.of_mean(profits), upper=Interval.of_mean(optima))
    return replace(estimate, optima=optima, lower=Interval.of_mean(optima), upper=Interval.of_mean(on_batches))


def _confident_gap(optima: Floats, on_replications: Floats, on_batches: Floats) -> float:
    """The larger of two confidence bounds on what the decision loses, or NaN if the replications support neither.

    The first compares the decision with each optimum on the same scenarios, so most of their noise cancels. But it
    knows only those scenarios. The second also knows the rare and costly ones that the evaluation met.
    """
    if np.ptp(optima) <= NO_SPREAD * np.abs(optima).max():
        return math.nan
    losses = np.maximum(on_replications - optima, 0)
    paired = losses.mean() + margin_of(losses, CONFIDENCE)
    margin = math.hypot(margin_of(on_batches, CONFIDENCE), margin_of(optima, CONFIDENCE))
    unpaired = on_batches.mean() - optima.mean() + margin
    return float(max(paired, unpaired))
