"""The L-shaped loop. The 1989 method and the modern one are two choices of its parts, which `methods` names."""

import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from dplo import LP, InputWarning, Status, Work
from dplo.foundation.arguments import Floats
from vsw.model.problem import Problem
from vsw.results import INTERRUPTED, Iteration, Progress, Result

OUT_OF_TIME = "the time limit was reached"


class Stop(Exception):
    """Raised by any part to end the run. The best point so far is kept."""

    def __init__(self, status: Status, message: str = "", scenario: int | None = None) -> None:
        super().__init__(status, message, scenario)
        self.status = status
        self.message = message
        self.scenario = scenario


def check_deadline(deadline: float) -> None:
    if time.time() > deadline:
        raise Stop(Status.LIMIT, OUT_OF_TIME)


class FeasibilityCut(NamedTuple):
    """E'x >= e holds for every x that leaves this scenario a feasible recourse."""

    E: Floats
    e: float
    scenario: int


class Request(NamedTuple):
    """What an oracle is asked at x: a cut for each group, and perhaps each scenario's value and duals.

    Of K scenarios, number k is in group `k * groups // K`.
    """

    x: Floats
    groups: int = 1
    values: bool = False
    duals: bool = False


@dataclass(frozen=True)
class Evaluation:
    """What `optimality_cut` finds at x. Each group g of scenarios gives the cut E[g]'x' + θ[g] >= Q[g] + E[g]'x.

    Q and E mean nothing if there are `feasibility_cuts`, or if the recourse of scenario `unbounded` has no minimum.
    `values` and `duals` are there on request, with an entry or a row for each scenario in the order of the shares.
    A value is +inf where the scenario is infeasible, and -inf where it is unbounded. `rounding` estimates the
    error of the total, so that a far point is not taken for the best because of its noise.
    """

    Q: Floats
    E: Floats
    feasibility_cuts: tuple[FeasibilityCut, ...] = ()
    unbounded: int | None = None
    work: Work = field(default_factory=Work)
    values: Floats | None = None
    duals: Floats | None = None
    rounding: float = 0.0

    def __add__(self, other: "Evaluation") -> "Evaluation":
        return combined([self, other])

    @property
    def total(self) -> float:
        """The expected recourse cost, or NaN if there is none."""
        if self.feasibility_cuts or self.unbounded is not None:
            return math.nan
        return float(self.Q.sum())


def combined(parts: Sequence[Evaluation]) -> Evaluation:
    """The reduction: one evaluation from those of the shares, always added in their order."""
    values = [part.values for part in parts if part.values is not None]
    duals = [part.duals for part in parts if part.duals is not None]
    return Evaluation(
        Q=reduce(np.add, (part.Q for part in parts)),
        E=reduce(np.add, (part.E for part in parts)),
        feasibility_cuts=tuple(cut for part in parts for cut in part.feasibility_cuts),
        unbounded=next((part.unbounded for part in parts if part.unbounded is not None), None),
        work=sum((part.work for part in parts), Work()),
        values=np.concatenate(values) if values else None,
        duals=np.concatenate(duals) if duals else None,
        rounding=sum(part.rounding for part in parts),
    )


class Oracle(Protocol):
    """Solves the recourse LPs of a minimised problem, one share of the scenarios at a call."""

    @property
    def shares(self) -> int:
        """How many shares there are."""

    def __call__(self, share: int, request: Request, /) -> Evaluation:
        """This share's part of the cuts, with the work that it took."""


class MasterPrices(NamedTuple):
    """A master's duals and reduced costs. They begin with those of the first stage's rows and columns."""

    duals: Floats
    reduced_costs: Floats


class Master(Protocol):
    """The first stage, minimised, with the cuts so far."""

    @property
    def lower_bound(self) -> float:
        """On the optimum."""

    @property
    def prices(self) -> MasterPrices | None:
        """Those that prove the lower bound."""

    @property
    def cuts(self) -> int:
        """How many have been added."""

    @property
    def work(self) -> Work:
        """Of all its LPs so far."""

    def next_point(self) -> Floats:
        """The report's `lowerbound`."""

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        """Apply the stopping rule, and add the cuts."""


def lshaped(master: Master, optimality_cut: Callable[[Floats], Evaluation], log: "Log") -> Result:
    """Algorithms 2.1 and 3.1."""
    try:
        while True:
            x = master.next_point()
            evaluation = optimality_cut(x)
            log.record(x, evaluation, master)
            master.learn(x, evaluation)
    except Stop as stop:
        return log.result(stop, master)
    except KeyboardInterrupt:
        return log.result(Stop(Status.LIMIT, INTERRUPTED), master)


def is_whole(first: LP, x: Floats) -> bool:
    """Whether every integer column has a whole value."""
    values = x[first.integer]
    return bool(np.all(values == np.rint(values)))


class Log:
    """The best point and the history of a run. The parts minimise; this reports in the problem's own sense.

    It shows only the first `shown` columns of x. Any others were added to the user's problem, as a risk's threshold is.
    """

    def __init__(
        self,
        problem: Problem,
        on_iteration: Callable[[Iteration], None] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        shown: int | None = None,
    ) -> None:
        self.first = problem.first
        self.sense = -1.0 if problem.maximize else 1.0
        self.on_iteration = on_iteration
        self.on_progress = on_progress
        self.shown = len(self.first.c) if shown is None else shown
        self.started = time.perf_counter()
        self.history: list[Iteration] = []
        self.work = Work()  # of all but the master
        self.notes: list[str] = []
        self.activities: list[str] = []  # what the run is doing on the side, the innermost last
        self.best_x = np.full(len(self.first.c), np.nan)
        self.best_cost = math.inf
        self.best_rounding = 0.0

    def note(self, text: str) -> None:
        """Tell the user something about the run, once."""
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """Warn that the answer may not be what the user meant to ask for."""
        warnings.warn(text, InputWarning, stacklevel=2)

    @contextmanager
    def aside(self, problem: Problem, activity: str) -> Iterator["Log"]:
        """The log of a run on the side, whose progress shows here as this activity."""
        log = Log(problem)
        log.activities = self.activities
        self.activities.append(activity)
        try:
            yield log
        finally:
            self.activities.pop()

    def report_progress(self, done: int, total: int) -> None:
        if self.on_progress:
            activity = self.activities[-1] if self.activities else f"iteration {len(self.history) + 1}"
            self.on_progress(Progress(activity, done, total, time.perf_counter() - self.started))

    def record(self, x: Floats, evaluation: Evaluation, master: Master) -> None:
        self.work += evaluation.work
        cost = self.sense * float(self.first.c @ x + self.first.offset) + evaluation.total
        if cost + evaluation.rounding < self.best_cost + self.best_rounding and is_whole(self.first, x):
            self.best_x = x
            self.best_cost = cost
            self.best_rounding = evaluation.rounding

        Q = self.sense * evaluation.total + float(self.first.c[self.shown :] @ x[self.shown :])
        E = self.sense * evaluation.E.sum(axis=0)[: self.shown]
        lower, upper = self._bounds(master)
        seconds = time.perf_counter() - self.started
        iteration = Iteration(len(self.history) + 1, x[: self.shown], Q, E, lower, upper, master.cuts, seconds)
        self.history.append(iteration)
        if self.on_iteration:
            self.on_iteration(iteration)

    def result(self, stop: Stop, master: Master) -> Result:
        objective = self.sense * self.best_cost if self.best_cost < math.inf else math.nan
        if stop.status is Status.UNBOUNDED:
            objective = -self.sense * math.inf
        names = self.first.column_names[: self.shown]
        lower, upper = self._bounds(master)
        duals = {}
        reduced_costs = {}
        if stop.status is Status.OPTIMAL and (prices := master.prices):
            duals = self._by_name(self.first.row_names, prices.duals)
            reduced_costs = self._by_name(names, prices.reduced_costs)
        return Result(
            status=stop.status,
            objective=objective,
            x=self.best_x[: self.shown] + 0.0,  # adding zero turns -0.0 into 0.0
            names=names,
            lower_bound=lower,
            upper_bound=upper,
            cuts=master.cuts,
            message=stop.message,
            scenario=stop.scenario,
            history=tuple(self.history),
            work=self.work + master.work,
            notes=tuple(self.notes),
            duals=duals,
            reduced_costs=reduced_costs,
        )

    def _by_name(self, names: tuple[str, ...], prices: Floats) -> dict[str, float]:
        in_own_sense = self.sense * prices[: len(names)] + 0.0
        return dict(zip(names, in_own_sense.tolist(), strict=True))

    def _bounds(self, master: Master) -> tuple[float, float]:
        lower = min(master.lower_bound, self.best_cost)  # rounding may cross them at the optimum
        if self.sense < 0:
            return -self.best_cost, -lower
        return lower, self.best_cost
