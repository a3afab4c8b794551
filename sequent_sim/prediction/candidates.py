"""What the measured times leave open: the many machines that could have given them, and what each would take.

A candidate's time is a sum of terms, each with a coefficient. We guess thousands of candidates, move each one's
coefficients towards the measurements, and keep it in proportion to the chance that it would have given them. That is
Bayesian linear regression under a mixture of normal priors, and the guesses below are the prior.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from sequent_sim.prediction.measurements import Measurement
from sequent_sim.prediction.uncertainty import LEVEL, Ranges

GUESSES = 20_000
KEPT = 2_000
GIVE = 0.4  # the standard deviation of a coefficient about its guess, as a fraction of that
MASTER, LPS = 0, 1  # the first two terms. The others are overheads


class Parts(NamedTuple):
    """A run on one number of processors, on a machine without overheads. For several problems, these are means."""

    master_s: float
    cut_s: float
    starts_s: float  # the part of `cut_s` that is due to extra starts from scratch
    uneven_s: float  # and the part that is due to LPs that cost more than others
    cut_sequential_s: float
    calls: float
    processors: float  # at work


@dataclass(frozen=True)
class Candidates:
    """Each array has a row for each candidate."""

    coefficients: Floats  # of the terms
    starts: Floats  # how much dearer a start from scratch is than the cost model says
    uneven: Floats  # the same for the differences between LPs
    growth: Floats  # the power of the number of workers with which their overhead grows
    capacity: Floats  # the most processors that the memory, or the real cores, can keep busy
    noise: Floats  # the relative standard deviation of a timing
    luck: Floats  # the error of one further timing, in those standard deviations

    def terms(self, run: Parts) -> Floats:
        """The master, the LPs, an overhead for each worker, a slowing of shares side by side, and a fixed overhead."""
        is_parallel = run.processors > 1
        lps = run.cut_s + (self.starts - 1) * run.starts_s + (self.uneven - 1) * run.uneven_s
        lps = np.maximum(lps, run.cut_s / 2) * np.maximum(1, run.processors / self.capacity)
        workers = run.calls * (run.processors - 1) ** self.growth
        terms = run.master_s, lps, workers, lps * is_parallel, run.calls * is_parallel
        return np.column_stack(np.broadcast_arrays(*terms))

    def ranges(self, run: Parts) -> Ranges:
        """Where nine in ten of them would be timed."""
        parallel = np.sum(self.coefficients * self.terms(run), axis=1) * np.exp(self.noise * self.luck)
        lps = run.cut_sequential_s + (self.starts - 1) * run.starts_s * run.processors
        lps = np.maximum(lps, run.cut_sequential_s / 2)
        sequential = self.coefficients[:, MASTER] * run.master_s + self.coefficients[:, LPS] * lps
        return Ranges(_middle(parallel), _middle(sequential / parallel) if run.processors > 1 else (1.0, 1.0))


def candidates_for(measurements: Sequence[Measurement], runs: Mapping[int, Parts]) -> Candidates:
    """A sample of the machines that could have given these times. The same times always give the same sample."""
    random = np.random.default_rng(0)
    fewest = measurements[0]
    run = runs[fewest.processors]
    guesses = _guesses(fewest.parallel_s / (run.master_s + run.cut_s), runs[1], random)
    coefficients, log_chances = _regression(guesses, measurements, runs, random)
    log_chances[(coefficients < 0).any(axis=1)] -= 1e6  # no work takes less than no time
    chances = np.exp(log_chances - log_chances.max())
    kept: Indices = random.choice(GUESSES, KEPT, p=chances / chances.sum())
    arrays = vars(guesses) | {"coefficients": np.abs(coefficients)}
    return Candidates(**{name: array[kept] for name, array in arrays.items()} | {"luck": random.normal(size=KEPT)})


def _guesses(slowness: float, alone: Parts, random: np.random.Generator) -> Candidates:
    """What machines are like. Every overhead is in proportion to the run itself, so no figure is in seconds.

    These guesses were set so that the ranges hold nine cases in ten, which benchmarks/measured.py checks.
    """

    def about(middle: float, factor: float) -> Floats:
        """Within this factor of the middle, two times in three."""
        return middle * factor ** random.normal(size=GUESSES)

    def between(least: float, most: float) -> Floats:
        return least * (most / least) ** random.random(GUESSES)

    def sometimes(chance: float, values: Floats, otherwise: Floats | float = 0.0) -> Floats:
        return np.where(random.random(GUESSES) < chance, values, otherwise)

    call_s = slowness * (alone.master_s + alone.cut_s) / alone.calls
    lps = slowness * sometimes(0.2, between(1e-3, 10), about(1, 1.5))
    coefficients = [
        slowness * sometimes(0.2, between(1e-3, 1e3), about(1, 3)),
        lps,
        call_s * between(1e-9, 1),
        lps * sometimes(0.15, between(0.01, 1)),
        call_s * sometimes(0.15, between(1e-3, 1)),
    ]
    return Candidates(
        coefficients=np.column_stack(coefficients),
        starts=about(1, 1.5),
        uneven=about(1, 1.25),
        growth=random.uniform(0.8, 1.25, GUESSES),
        capacity=sometimes(0.25, between(8, 256), np.inf),
        noise=sometimes(0.03, between(0.03, 1), between(0.0005, 0.03)),
        luck=np.zeros(GUESSES),
    )


def _regression(
    guesses: Candidates, measurements: Sequence[Measurement], runs: Mapping[int, Parts], random: np.random.Generator
) -> tuple[Floats, Floats]:
    """For each guess, a draw of its coefficients given the times, and the logarithm of its chance of giving them.

    The coefficients are guess * (1 + GIVE * z), where z is standard normal until the times are seen.
    """
    size = guesses.coefficients.shape[1]
    precision = np.tile(np.eye(size), (GUESSES, 1, 1))
    pull = np.zeros((GUESSES, size))
    log_chances = np.zeros(GUESSES)
    for one in measurements:
        whole_run = guesses.coefficients * guesses.terms(runs[one.processors])
        without_the_master = whole_run * (np.arange(size) != MASTER)
        for terms, seconds in (whole_run, one.parallel_s), (without_the_master, one.cut_parallel_s):
            if seconds is None:
                continue
            deviation = guesses.noise * seconds
            miss = (seconds - terms.sum(axis=1)) / deviation
            slopes = GIVE * terms / deviation[:, None]
            precision += slopes[:, :, None] * slopes[:, None, :]
            pull += slopes * miss[:, None]
            log_chances -= miss**2 / 2 + np.log(guesses.noise)

    L = np.linalg.cholesky(precision)
    whitened = np.linalg.solve(L, pull[:, :, None])
    log_chances += np.sum(whitened**2, axis=(1, 2)) / 2 - np.log(np.diagonal(L, axis1=1, axis2=2)).sum(axis=1)
    z = np.linalg.solve(L.transpose(0, 2, 1), whitened + random.normal(size=whitened.shape))[:, :, 0]
    return guesses.coefficients * (1 + GIVE * z), log_chances


def _middle(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return float(low), float(high)
