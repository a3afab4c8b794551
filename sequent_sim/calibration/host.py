"""This computer as a machine file: the fit of `predict --measured` to its own timings, with its workers' overheads."""

import math
from collections.abc import Callable
from statistics import fmean, median

import vsw
from dplo.foundation.arguments import whole
from dplo.foundation.workers import cores
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import simulate
from sequent_sim.paper.published import SIZES
from sequent_sim.prediction.here import this_computer
from sequent_sim.prediction.predicting import predict
from sequent_sim.prediction.runs import trace_of
from sequent_sim.prediction.uncertainty import TIMED_RUN

SCENARIOS = 1000  # of each problem that is timed
OVERHEADS_PART = 0.3  # of the progress


def calibrate_host(repeats: int = 3, on_progress: Callable[[float], None] | None = None) -> Machine:
    """Fit a machine to this computer, which should be otherwise idle. It takes under a minute.

    It times the 1989 method on a problem of each of the report's sizes, and fits the speeds of the master and of the
    LPs as `predict(measured=...)` does. Then it measures the overheads of real workers. The machine can be saved,
    edited, and used on a trace or on another computer. To predict a problem that you can run here,
    `predict(problem, machine="here")` is closer and needs no calibration.

    Parameters
    ----------
    repeats : int
        How many times each run is made. Its median time counts.
    on_progress : callable, optional
        Receives the fraction of the whole that each finished step stands for.
    """
    repeats = whole("repeats", repeats, 1, 100)
    advance = on_progress or (lambda fraction: None)
    problems = [vsw.generate(size, SCENARIOS) for size in SIZES]
    results: list[list[vsw.Result]] = [[] for _ in problems]
    for _ in range(repeats):  # in rounds, so that a slow spell spoils no problem's every run
        for problem, runs in zip(problems, results, strict=True):
            runs.append(vsw.solve(problem, "1989", workers=1, nprocs=1))
            if runs[-1].interrupted:
                raise KeyboardInterrupt
            advance((1 - OVERHEADS_PART) / repeats / len(problems))

    traces = [trace_of(runs[0]) for runs in results]
    cut_s = [median(sum(map(sum, run.timing.shares)) for run in runs) for runs in results]
    master_s = [median(sum(run.timing.serial) for run in runs) for runs in results]
    times = {"processors": [1], "parallel_s": [fmean(master_s) + fmean(cut_s)], "cut_parallel_s": [fmean(cut_s)]}
    fitted = predict(traces, 1, measured=times).machine

    # One pair of speeds cannot suit every size, and what it misses by is the machine's error.
    priced = [simulate(trace, fitted).overall_parallel_s for trace in traces]
    worst = max(abs(math.log(ours / (a + b))) for ours, a, b in zip(priced, master_s, cut_s, strict=True))

    host = this_computer(max(cores(), 2), repeats)
    advance(OVERHEADS_PART)
    source = f"fitted: to timed runs of the report's {len(problems)} sizes"
    return host.replace(
        instruction=float(f"{fitted.prices['instruction'] / fitted.speeds[0]:.3g}"),
        master_speed=float(f"{fitted.master_speed:.3g}"),
        sources={"instruction": source, "master_speed": source, **host.sources},
        time_error=round(math.hypot(worst, TIMED_RUN.time), 2),
        speedup_error=TIMED_RUN.speedup,
    )
