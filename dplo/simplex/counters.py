"""Counting the work of one solve, and holding it to its limits."""

import math
import time
from functools import lru_cache

from dplo.options import Options
from dplo.results import Stage, Work

LEAST_BUDGET = 1000  # pivots, after which an attempt is taken to be lost,
BUDGET_PER_VARIABLE = 30  # and further pivots for each variable
SETBACK = 50  # what it takes from the budget to go back and start from fresh factors
AT_DEADLINE = "stopped at the deadline"


class LimitReached(Exception):
    """The user's limit on pivots or time."""


class NumericalError(Exception):
    """An attempt that cannot go on. Another, from elsewhere, may."""


class Counters:
    """A `Work` in the making."""

    pivots = stages = pivoting_stages = factorizations = disk_records = fallbacks = refactorizations = 0
    rescues = rescue_pivots = 0
    stage = Stage.PHASE_2
    pivots_before_stage = 0
    iteration_limit = math.inf  # the pivot count at which the present attempt is given up

    def __init__(self, options: Options, deadline: float = math.inf) -> None:
        self.options = options
        self.deadline = deadline  # the caller's, by time.time()
        self.end = math.inf if options.time_limit is None else time.monotonic() + options.time_limit

    def begin_attempt(self, variables: int) -> None:
        self.iteration_limit = self.pivots + LEAST_BUDGET + BUDGET_PER_VARIABLE * variables

    def enter(self, stage: Stage) -> None:
        self.stage = stage
        self.stages += 1
        self.pivots_before_stage = self.pivots

    def count_pivot(self) -> None:
        """Count the pivot that is about to be taken, or raise if it may not be."""
        if self.pivots == self.options.max_pivots:
            raise LimitReached(f"stopped at max_pivots = {self.pivots:,}")
        self.check_limits()
        if self.pivots == self.pivots_before_stage:
            self.pivoting_stages += 1
        self.pivots += 1

    def count_setback(self) -> None:
        """Note a step that is no pivot, so that such steps cannot go on for ever either."""
        self.iteration_limit -= SETBACK
        self.check_limits()

    def check_limits(self) -> None:
        if self.end < math.inf and time.monotonic() >= self.end:
            raise LimitReached(f"stopped at time_limit = {self.options.time_limit:g} s")
        if self.deadline < math.inf and time.time() >= self.deadline:
            raise LimitReached(AT_DEADLINE)
        if self.pivots >= self.iteration_limit:
            raise NumericalError("the pivots made no progress")

    def work(self) -> Work:
        return _work(
            self.pivots,
            self.stages,
            self.pivoting_stages,
            self.factorizations,
            self.disk_records,
            self.fallbacks,
            self.refactorizations,
            self.rescues,
            self.rescue_pivots,
        )


@lru_cache(maxsize=1024)
def _work(*counts: int) -> Work:
    """Restarts repeat the same few counts, and to build a `Work` is slow beside one that takes no pivot."""
    return Work(solves=1, **dict(zip(Work.ROW.names or (), counts, strict=True)))
