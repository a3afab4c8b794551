"""Timing this computer, to make a machine of it that can price any trace."""

from collections.abc import Callable

from dplo.foundation.arguments import whole
from dplo.foundation.workers import cores
from sequent_sim.calibration.host.prices import TimedRun, fit_prices, median_of, timed, trials
from sequent_sim.calibration.host.workloads import workloads
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.this_computer import this_computer

OVERHEADS_PART = 0.1  # of the progress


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
