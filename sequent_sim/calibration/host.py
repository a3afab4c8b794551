"""This computer as a machine file: the fit of `predict --measured` to its own timings, with its workers' overheads."""

import math
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

import vsw
from dplo.foundation.arguments import Floats, whole
from dplo.foundation.workers import cores
from sequent_sim.machine.counts import Tally
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.machine_file import FIXED_COSTS
from sequent_sim.machine.replaying import master_tasks
from sequent_sim.prediction.fitting import fewest_figures
from sequent_sim.prediction.here import this_computer
from sequent_sim.prediction.runs import trace_of
from sequent_sim.prediction.uncertainty import TIMED_RUN

OVERHEADS_PART = 0.3  # of the progress
NOISE = 0.02  # the relative standard deviation of a median time, on an idle computer


class Timed(NamedTuple):
    """A run's counts, and the seconds that its recourse LPs and its master took here."""

    tally: Tally
    seconds: Floats


def calibrate_host(repeats: int = 3, on_progress: Callable[[float], None] | None = None) -> Machine:
    """Fit a machine to this computer, which should be otherwise idle. It takes under a minute.

    It times the 1989 method on LPs of 4 to 100 rows, and fits what those times determine, as `predict(measured=...)`
    does: the price of an instruction, and fixed costs for each LP, pivot and master. It also measures the overheads of
    real workers. The machine can be saved, edited, and used on a trace or on another computer. To predict a problem
    that you can run here, `predict(problem, machine="here")` is closer and needs no calibration.

    Parameters
    ----------
    repeats : int
        How many times each run is made. Its median time counts.
    on_progress : callable, optional
        Receives the fraction of the whole that each finished step stands for.
    """
    repeats = whole("repeats", repeats, 1, 100)
    advance = on_progress or (lambda fraction: None)
    runs = _timed(workloads(), repeats, advance)
    host = this_computer(max(cores(), 2), repeats)
    advance(OVERHEADS_PART)

    figures = _fitted(runs)
    sources = dict.fromkeys(figures, f"fitted: to the times of {len(runs)} problems")
    return host.replace(
        **figures,
        sources={**sources, **host.sources},
        time_error=round(math.hypot(_worst_left_out(runs), TIMED_RUN.time), 2),
        speedup_error=TIMED_RUN.speedup,
    )


def workloads() -> list[vsw.Problem]:
    """Small and large LPs, with few pivots and with many, so that the times tell each cost from the others."""
    return [
        vsw.generate("i", 512, m1=5, n1=8, m2=4, n2=8, density_M=0.6),
        vsw.generate("i", 512),
        vsw.generate("ii", 27),
        vsw.generate("iv", 125),
        vsw.generate("i", 64, m1=5, n1=8, m2=40, n2=120, density_M=0.06),
        vsw.generate("i", 8, m1=5, n1=8, m2=100, n2=400, density_M=0.03),
    ]


def _timed(problems: Sequence[vsw.Problem], repeats: int, advance: Callable[[float], None]) -> list[Timed]:
    results: list[list[vsw.Result]] = [[] for _ in problems]
    for _ in range(repeats):  # in rounds, so that a slow spell spoils no problem's every run
        for problem, runs in zip(problems, results, strict=True):
            runs.append(vsw.solve(problem, "1989", workers=1, nprocs=1))
            if runs[-1].interrupted:
                raise KeyboardInterrupt
            advance((1 - OVERHEADS_PART) / repeats / len(problems))

    timed = []
    for runs in results:
        cut_s = median(sum(map(sum, run.timing.shares)) for run in runs)
        master_s = median(sum(run.timing.serial) for run in runs)
        timed.append(Timed(Tally.of(trace_of(runs[0])), np.array([cut_s, master_s])))
    return timed


def _priced(tally: Tally, machine: Machine) -> Floats:
    """The seconds of a run's recourse LPs and of its master."""
    cut_s = machine.seconds(tally.shares, tally.lp_shape).sum()
    master_s = sum(task.seconds for task in master_tasks(tally, machine))
    return np.array([cut_s, master_s])


def _fitted(runs: Sequence[Timed]) -> dict[str, float]:
    def parts(figure: str) -> Floats:
        one_unit = Machine("one unit").replace(**{figure: 1.0})
        return np.concatenate([_priced(run.tally, one_unit) / run.seconds for run in runs])

    optional = {figure: parts(figure) for figure in FIXED_COSTS}
    figures, _ = fewest_figures({"instruction": parts("instruction")}, optional, NOISE)
    return {figure: float(f"{value:.3g}") for figure, value in figures.items()}


def _worst_left_out(runs: list[Timed]) -> float:
    """The largest |ln(priced / timed)| of a whole run, when it is priced by a fit to the others."""
    errors = []
    for number, run in enumerate(runs):
        machine = Machine("the others").replace(**_fitted(runs[:number] + runs[number + 1 :]))
        errors.append(abs(math.log(_priced(run.tally, machine).sum() / run.seconds.sum())))
    return max(errors)
