"""The L-shaped loop, which is Benders decomposition for a two-stage problem.

The 1989 method and the modern one are two choices of its parts: a master, and a routine `optimality_cut`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from dplo import Status, Work
from dplo.foundation.arguments import Floats
from vsw.results import INTERRUPTED, Result

OUT_OF_TIME = "the time limit was reached"


def lshaped(master: Master, optimality_cut: Callable[[Floats], Evaluation], log: Recorder) -> Result:
    """Algorithms 2.1 and 3.1. The loop ends when a part raises `Stop`, as `learn` does at the optimum."""
    try:
        while True:
            x = master.next_point()  # the report's `lowerbound`
            evaluation = optimality_cut(x)  # all K recourse LPs
            log.record(x, evaluation, master)
            master.learn(x, evaluation)  # stop, or add the cut
    except Stop as stop:
        return log.result(stop, master)
    except KeyboardInterrupt:
        return log.result(Stop(Status.LIMIT, INTERRUPTED), master)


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

    def __add__(self, other: Evaluation) -> Evaluation:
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


class MasterPrices(NamedTuple):
    """A master's duals and reduced costs. They begin with those of the first stage's rows and columns."""

    duals: Floats
    reduced_costs: Floats


class Knowledge(Protocol):
    """What a run knows besides its best point."""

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


class Master(Knowledge, Protocol):
    """The first stage, minimised, with the cuts so far."""

    def next_point(self) -> Floats:
        """The report's `lowerbound`."""

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        """Apply the stopping rule, and add the cuts."""


class Recorder(Protocol):
    """Keeps the best point and the history, as `vsw.log.Log` does."""

    def record(self, x: Floats, evaluation: Evaluation, master: Master) -> None:
        """Note one iteration."""

    def result(self, stop: Stop, master: Master) -> Result:
        """What the run has found."""
