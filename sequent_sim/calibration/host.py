"""This computer as a machine: its overheads, measured on real workers, and prices fitted to timed runs."""

import platform
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy import sparse

import dplo
import vsw
from dplo import LP
from dplo.foundation.arguments import Floats, whole
from dplo.foundation.workers import cores
from sequent_sim.machine.counts import Tally
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import master_tasks

MESSAGES = 4  # that the simulation passes for a worker with one share: x, a request for more, the answer and the cut
OVERHEADS_PART = 0.1  # of the progress
MASTER_WEIGHT = 0.3  # in the fit, since the master is a small part of any run that is worth sharing out
SHORTEST = 1e-3  # seconds; a shorter time is mostly the clock's error

# The problems that are timed span the sizes and densities at which `dplo` works differently.
DENSE = [  # m1, m2, n2, the density of M, and K
    (5, 4, 8, 0.6, 300),
    (30, 12, 20, 0.4, 600),
    (90, 18, 30, 0.4, 150),
    (50, 30, 45, 0.3, 300),
    (110, 60, 100, 0.1, 27),
]
PACKING = [  # rows, columns, nonzeros in a column, K, and how far a supply strays from 10
    (10, 20, 2, 200, 9),
    (40, 200, 3, 60, 9),
    (90, 200, 2, 40, 6),
    (110, 900, 6, 12, 6),
    (200, 500, 3, 12, 4),
    (250, 1500, 2, 10, 4),
    (600, 900, 2, 8, 2.5),
    # Close scenarios need few pivots, which tells the cost of a large LP's solve from that of its pivots.
    (160, 1100, 2, 150, 0.2),
    (450, 700, 2, 100, 0.1),
]


def this_computer(most_workers: int, repeats: int = 2) -> Machine:
    """The overheads are those of as many workers as will be used, or as there are cores."""
    count = cores()
    name = f"this computer ({platform.system()}, {platform.machine()}, Python {platform.python_version()})"
    machine = _host(name).replace(processors=count, max_processors=count)
    if most_workers == 1:
        return machine
    workers = max(2, min(most_workers, count))
    measured = vsw.measure_overheads(workers, repeats)
    figures = {
        "startup": measured.startup,
        "latency": measured.handover / (workers - 1) / MESSAGES,
        "unexplained": measured.slowdown,
    }
    sources = dict.fromkeys(figures, f"measured: on {workers} workers")
    if count == 1:
        figures["unexplained"] = 0.0
        sources["unexplained"] = "assumed: one core cannot show it"
    return machine.replace(**{name: float(f"{value:.3g}") for name, value in figures.items()}, sources=sources)


def _host(name: str = "a host") -> Machine:
    """A machine whose work is all free, under the cost model that prices only what `dplo` really ran."""
    return Machine(name, costs="counted")  # type: ignore[arg-type]


def calibrate_host(repeats: int = 3, on_progress: Callable[[float], None] | None = None) -> Machine:
    """Fit a price list to this computer, which should be otherwise idle. It takes about a minute.

    The list prices the 1989 method's counts, so it can be saved, edited, and used on a trace or on another computer.
    To predict a problem that you can run here, `predict(problem, machine="here")` is closer and needs no calibration.

    Parameters
    ----------
    repeats : int
        How many times each trial run is made. Its median time counts.
    on_progress : callable, optional
        Receives the fraction of the whole that each finished step stands for.
    """
    repeats = whole("repeats", repeats, 1, 100)
    plan = trials(workloads())
    results: list[list[TimedRun]] = [[] for _ in plan]
    for _ in range(repeats):  # in rounds, so that a slow spell spoils no trial's every run
        for trial, runs in zip(plan, results, strict=True):
            runs.append(timed(trial))
            if on_progress:
                on_progress((1 - OVERHEADS_PART) / repeats / len(plan))
    prices, error = fit_prices([median_of(runs) for runs in results])
    sources = dict.fromkeys(prices, f"fitted: to {len(plan)} timed runs, with a mean error of {error:.0%}")

    machine = this_computer(max(cores(), 2), repeats)
    if on_progress:
        on_progress(OVERHEADS_PART)
    return machine.replace(prices=prices, sources=sources | dict(machine.sources))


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
    return {name: float(f"{price:.3g}") for name, price in zip(_host().prices, prices, strict=True)}, error


def _amounts(tally: Tally) -> tuple[Floats, Floats]:
    """The units of each kind of work in the shares and in the master: their cost, if that kind alone cost 1."""
    machines = [_host().replace(**{price: 1.0}) for price in _host().prices]
    in_shares = [machine.seconds(tally.shares, tally.lp_shape).sum() for machine in machines]
    in_master = [sum(task.seconds for task in master_tasks(tally, machine)[1:]) for machine in machines]
    return np.array(in_shares), np.array(in_master)


def workloads() -> list[vsw.Problem]:
    """Dense problems made to the report's recipe, but of other sizes and seeds, and sparse ones."""
    return [*(_dense(*sizes) for sizes in DENSE), *(_packing(*sizes) for sizes in PACKING)]


def _dense(m1: int, m2: int, n2: int, density: float, K: int) -> vsw.Problem:
    return vsw.generate("i", K, m1=m1, n1=m1 * 3 // 2, m2=m2, n2=n2, density_M=density, seed=m2)


def _packing(rows: int, columns: int, per_column: int, K: int, spread: float) -> vsw.Problem:
    """Buy more of some resources, whose supply is random, and then run the activities that earn most from them.

    An activity draws on resources that are near each other, which keeps the LU sparse, as real models do.
    """
    random = np.random.default_rng(rows)
    bought = min(rows, 40)
    used = (random.integers(rows, size=columns) + random.integers(6, size=(per_column, columns))) % rows
    places = used.ravel(), np.tile(np.arange(columns), per_column)
    M = sparse.csc_array((random.uniform(0.5, 2, used.size), places), shape=(rows, columns))
    first = LP(random.uniform(0.1, 0.5, bought), np.ones((1, bought)), None, 5 * bought)
    second = LP(-per_column * random.uniform(0.5, 2, columns), M, None, 10)
    supplies = [{"h": 10 + random.uniform(-spread, spread, rows)} for _ in range(K)]
    return vsw.Problem.from_stages(first, second, -np.eye(rows, bought), vsw.Scenarios.from_list(supplies))
