"""The price of each kind of work on one core: least squares, in relative errors, on the times of real runs."""

from statistics import median
from typing import NamedTuple

import numpy as np

import dplo
import vsw
from dplo.foundation.arguments import Floats
from sequent_sim.machine.counted import UNITS
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import recourse_costs
from sequent_sim.machine.tally import Tally

MASTER_WEIGHT = 0.3  # in the fit, since the master is a small part of any run that is worth sharing out
SHORTEST = 1e-3  # seconds; a shorter time is mostly the clock's error


class Trial(NamedTuple):
    problem: vsw.Problem
    start: str = "memory+lu"
    simplex: str = "primal"


class TimedRun(NamedTuple):
    """`master_s` leaves out the first solve, which cannot be told from setting the run up."""

    tally: Tally
    shares_s: float
    master_s: float


def trials(problems: list[vsw.Problem]) -> list[Trial]:
    """Both simplex methods on each problem, and on some of them the two dearer restarts."""
    return [
        *(Trial(problem) for problem in problems),
        *(Trial(problem, simplex="dual") for problem in problems),
        *(Trial(problem, "memory") for problem in problems[::3]),
        *(Trial(problem, "disk") for problem in problems[2::6]),
    ]


def timed(trial: Trial) -> TimedRun:
    """Three calls of `optimality_cut` are enough to time."""
    lp = dplo.Options.dplo_1989(method=trial.simplex)
    result = vsw.solve(trial.problem, "1989", workers=1, nprocs=1, maxcut=2, start=trial.start, lp=lp)
    if result.interrupted:
        raise KeyboardInterrupt
    assert result.trace is not None  # the 1989 method always leaves one
    return TimedRun(Tally.of(result.trace), float(np.sum(result.timing.shares)), sum(result.timing.serial[1:-1]))


def median_of(runs: list[TimedRun]) -> TimedRun:
    return TimedRun(runs[0].tally, median(run.shares_s for run in runs), median(run.master_s for run in runs))


def fit_prices(runs: list[TimedRun]) -> tuple[dict[str, float], float]:
    """The prices, and the mean relative error that they leave in the runs' time in `optimality_cut`."""
    from scipy.optimize import nnls

    shares = []  # each run's units of work for each second that it took
    masters = []
    for run in runs:
        in_shares, in_master = _amounts(run.tally)
        shares.append(in_shares / max(run.shares_s, SHORTEST))
        masters.append(in_master / max(run.master_s, SHORTEST))
    weights = np.repeat([1, MASTER_WEIGHT], len(runs))
    A = weights[:, None] * np.array(shares + masters)
    scale = np.maximum(A.max(axis=0), 1)
    scaled_prices, _ = nnls(A / scale, weights)
    prices = scaled_prices / scale
    error = float(np.abs(np.array(shares) @ prices - 1).mean())
    return {name: float(f"{price:.3g}") for name, price in zip(UNITS, prices, strict=True)}, error


def _amounts(tally: Tally) -> tuple[Floats, Floats]:
    """The units of each kind of work in the shares and in the master: their cost, if that kind alone cost 1."""
    machines = [Machine(unit, {unit: 1.0}, "counted") for unit in UNITS]
    in_shares = [recourse_costs(tally.shares, tally, machine)["seconds"].sum() for machine in machines]
    in_master = [machine.master_seconds(tally)[1:].sum() for machine in machines]
    return np.array(in_shares), np.array(in_master)
