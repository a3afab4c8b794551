"""What running on several cores adds on this computer, measured by the clock on real workers.

It lives here so that the workers import just what they do in a real run, since that is most of their time to start.
"""

import os
import time
from collections.abc import Callable
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import whole
from dplo.foundation.shares import clock, one_thread
from dplo.foundation.workers import MAX_WORKERS
from vsw.report1989.generator.genslp import generate
from vsw.report1989.options import Options1989
from vsw.report1989.subproblems import RestartShares
from vsw.workers import Workers

NAP = 0.005  # seconds: a share that takes time, but no processor
PATIENCE = 120  # seconds for the workers to start
NAPS = 20  # calls, whose median counts
ROUNDS = 15  # of a share on every worker and then on one, in turn so that a slow spell falls on both


class Overheads(NamedTuple):
    startup: float
    handover: float
    slowdown: float


class Probe:
    """One share for each worker, which either solves the same LPs as the others or naps."""

    def __init__(self, shares: int) -> None:
        self.shares = shares
        problem = generate("i", 216, m2=18, n2=28)  # about a twentieth of a second
        self.lps = RestartShares(problem, Options1989(nprocs=1))
        self.x = np.zeros(len(problem.first.c))

    def __call__(self, share: int, busy: bool) -> tuple[int, float]:
        """Which process did it, and how long that took."""
        began = time.perf_counter()
        if busy:
            self.lps(0, self.x)
        else:
            time.sleep(NAP)
        return os.getpid(), time.perf_counter() - began


Doacross = Callable[[bool], list[tuple[int, float]]]


def measure_overheads(workers: int = 2, repeats: int = 1) -> Overheads:
    """Start real workers on this computer, which should be otherwise idle, and time what they add.

    Parameters
    ----------
    workers : int
        The number of processes, this one included. At least 2.
    repeats : int
        How many times to start them afresh. Each takes about two seconds, and the medians are returned.

    Returns
    -------
    startup : float
        The seconds from the first call until every worker takes shares.
    handover : float
        The seconds that a call takes beyond its longest share, to reach the workers and to hear from them.
    slowdown : float
        The fraction by which a share runs slower while all the workers are busy.
    """
    probe = Probe(whole("workers", workers, 2, MAX_WORKERS))
    pools = [_one_pool(probe) for _ in range(whole("repeats", repeats, 1, 1000))]
    return Overheads(*map(median, zip(*pools, strict=True)))


def _one_pool(probe: Probe) -> Overheads:
    with Workers(probe.shares).running(probe) as doacross:
        startup = _startup(doacross, probe.shares)
        handover = median(_handover(doacross) for _ in range(NAPS))
        doacross(True)  # each process makes its solver
        slowdown = _slowdown(doacross, probe)
    return Overheads(startup, handover, max(0.0, slowdown))


def _startup(doacross: Doacross, workers: int) -> float:
    began = time.perf_counter()
    while len({process for process, _ in doacross(False)}) < workers:
        if time.perf_counter() > began + PATIENCE:
            raise InputError(f"{workers} workers did not start within {PATIENCE} seconds")
    return time.perf_counter() - began


def _handover(doacross: Doacross) -> float:
    began = time.perf_counter()
    longest = max(seconds for _, seconds in doacross(False))
    return time.perf_counter() - began - longest


def _slowdown(doacross: Doacross, probe: Probe) -> float:
    """The share alone is timed as a run's shares are, so that a busy computer shows here.

    The median keeps one hitch, such as a helper process that is still starting, from being charged to a whole run.
    """
    ratios = []
    for _ in range(ROUNDS):
        together = fmean(seconds for _, seconds in doacross(True))
        with one_thread():
            began = clock()
            probe(0, True)
            ratios.append(together / (clock() - began))
    return median(ratios) - 1
