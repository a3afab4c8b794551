"""This computer as a machine file: the fit of `predict --measured` to its own timings, with its workers' overheads."""

import math
from collections.abc import Callable
from statistics import median

import vsw
from dplo.foundation.arguments import whole
from dplo.foundation.workers import cores
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import simulate
from sequent_sim.prediction.here import this_computer
from sequent_sim.prediction.predicting import predict
from sequent_sim.prediction.runs import trace_of
from sequent_sim.prediction.uncertainty import TIMED_RUN

OVERHEADS_PART = 0.3  # of the progress


def calibrate_host(repeats: int = 3, on_progress: Callable[[float], None] | None = None) -> Machine:
    """Fit a machine to this computer, which should be otherwise idle. It takes under a minute.

    It times the 1989 method on the report's size (i), fits the speeds of the master and of the LPs as
    `predict(measured=...)` does, and measures the overheads of real workers. The machine can be saved, edited, and used
    on a trace or on another computer. On LPs of other sizes it may be out severalfold, as its `time_error` says. To
    predict a problem that you can run here, `predict(problem, machine="here")` is closer and needs no calibration.

    Parameters
    ----------
    repeats : int
        How many times each run is made. Its median time counts.
    on_progress : callable, optional
        Receives the fraction of the whole that each finished step stands for.
    """
    repeats = whole("repeats", repeats, 1, 100)
    advance = on_progress or (lambda fraction: None)
    problems = workloads()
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
    whole_s = [a + b for a, b in zip(master_s, cut_s, strict=True)]
    times = {"processors": [1], "parallel_s": whole_s[:1], "cut_parallel_s": cut_s[:1]}
    fitted = predict(traces[0], 1, measured=times).machine

    # Our solver's time grows more slowly with an LP's size than DSPLP's did. What that costs is the machine's error.
    priced = [simulate(trace, fitted).overall_parallel_s for trace in traces]
    worst = max(abs(math.log(ours / timed)) for ours, timed in zip(priced, whole_s, strict=True))

    host = this_computer(max(cores(), 2), repeats)
    advance(OVERHEADS_PART)
    source = "fitted: to timed runs of the report's size (i)"
    return host.replace(
        instruction=float(f"{fitted.prices['instruction'] / fitted.speeds[0]:.3g}"),
        master_speed=float(f"{fitted.master_speed:.3g}"),
        sources={"instruction": source, "master_speed": source, **host.sources},
        time_error=round(math.hypot(worst, TIMED_RUN.time), 2),
        speedup_error=TIMED_RUN.speedup,
    )


def workloads() -> list[vsw.Problem]:
    """The problem that is fitted to, and then smaller and larger ones on which to test the fit."""
    tiny = vsw.generate("i", 512, m1=5, n1=8, m2=4, n2=8, density_M=0.6)
    return [vsw.generate("i", 1000), tiny, vsw.generate("ii", 216), vsw.generate("iv", 125)]
