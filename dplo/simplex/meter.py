"""Counting the work of one solve, and holding it to its limits."""

import math
import time

from dplo.options import Options
from dplo.results import Stage, Work

LEAST_PATIENCE = 1000  # pivots, after which an attempt is taken to be lost,
PATIENCE = 30  # and further pivots for each variable
AT_DEADLINE = "stopped at the deadline"


class LimitReached(Exception):
    """The user's limit on pivots or time."""


class Trouble(Exception):
    """An attempt that cannot go on. Another, with other parts, may."""


class Doubt(Trouble):
    """A verdict that its check did not bear out."""


def most_pivots_for(variables: int) -> int:
    """The budget of one attempt."""
    return LEAST_PATIENCE + PATIENCE * variables


class Meter:
    """A `Work` in the making."""

    pivots = stages = pivoting_stages = factorizations = disk_records = fallbacks = refactorizations = 0
    stage = Stage.PHASE_2
    pivots_before_stage = 0
    patience = math.inf  # the pivot count at which the present attempt is given up
    rescues = 0

    def __init__(self, options: Options, deadline: float = math.inf) -> None:
        self.options = options
        self.deadline = deadline  # the caller's, by time.time()
        self.end = math.inf if options.time_limit is None else time.monotonic() + options.time_limit
        self.is_timed = deadline < math.inf or self.end < math.inf

    def begin_attempt(self, variables: int) -> None:
        self.patience = self.pivots + most_pivots_for(variables)

    def enter(self, stage: Stage) -> None:
        self.stage = stage
        self.stages += 1
        self.pivots_before_stage = self.pivots

    def count_pivot(self) -> None:
        """Count the pivot that is about to be taken, or raise if it may not be."""
        if self.pivots == self.options.max_pivots:
            raise LimitReached(f"stopped at max_pivots = {self.pivots:,}")
        if self.is_timed:
            self.check_time()
        if self.pivots >= self.patience:
            raise Trouble("the pivots made no progress")
        if self.pivots == self.pivots_before_stage:
            self.pivoting_stages += 1
        self.pivots += 1

    def spend_patience(self, pivots: int = 1) -> None:
        """Note a step that is no pivot as if it were so many, so that such steps cannot go on for ever either."""
        self.patience -= pivots
        if self.pivots >= self.patience:
            raise Trouble("the pivots made no progress")

    def check_time(self) -> None:
        if time.monotonic() >= self.end:
            raise LimitReached(f"stopped at time_limit = {self.options.time_limit:g} s")
        if time.time() >= self.deadline:
            raise LimitReached(AT_DEADLINE)

    def work(self) -> Work:
        return Work(
            solves=1,
            pivots=self.pivots,
            stages=self.stages,
            pivoting_stages=self.pivoting_stages,
            factorizations=self.factorizations,
            disk_records=self.disk_records,
            fallbacks=self.fallbacks,
            refactorizations=self.refactorizations,
            rescues=self.rescues,
        )
