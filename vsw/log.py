"""What the L-shaped loop has found so far, and the `Result` that it ends with."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation, Knowledge, Master, Stop
from vsw.model.problem import Problem
from vsw.results import Iteration, Progress, Result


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
        self.stop: Stop | None = None  # how the run ended
        self.best_x = np.full(len(self.first.c), np.nan)
        self.best_cost = math.inf
        self.best_rounding = 0.0

    def note(self, text: str) -> None:
        """Tell the user something about the run, once."""
        if text not in self.notes:
            self.notes.append(text)

    @contextmanager
    def doing(self, activity: str) -> Iterator[None]:
        """Show this activity as the run's progress."""
        self.activities.append(activity)
        try:
            yield
        finally:
            self.activities.pop()

    @contextmanager
    def aside(self, problem: Problem, activity: str) -> Iterator["Log"]:
        """The log of a run on the side, whose progress shows here as this activity."""
        log = Log(problem)
        log.activities = self.activities
        with self.doing(activity):
            yield log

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

    def result(self, stop: Stop, master: Knowledge) -> Result:
        self.stop = stop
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

    def _bounds(self, master: Knowledge) -> tuple[float, float]:
        lower = min(master.lower_bound, self.best_cost)  # rounding may cross them at the optimum
        if self.sense < 0:
            return -self.best_cost, -lower
        return lower, self.best_cost


def is_whole(first: LP, x: Floats) -> bool:
    """Whether every integer column has a whole value."""
    values = x[first.integer]
    return bool(np.all(values == np.rint(values)))
