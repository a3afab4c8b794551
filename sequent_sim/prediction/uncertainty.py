"""How far a predicted figure may be from the truth, and how many of its digits that leaves worth printing."""

import math
from collections.abc import Sequence
from statistics import stdev
from typing import NamedTuple

from dplo.foundation.text import figure
from sequent_sim.machine.machine import Machine

LEVEL = 0.9


class Errors(NamedTuple):
    """The size that ln(predicted / true) stayed within in 90% of the cases that a model was tested on."""

    time: float
    speedup: float


# Measured by benchmarks/host.py on two cores. A timed run's sequential time is measured, so its speed-up has the error
# of its parallel time.
TIMED_RUN = Errors(0.29, 0.29)
HOST_PRICES = Errors(0.33, 0.22)


def errors_of(machine: Machine, timed: bool) -> Errors:
    """Zero where nobody has measured them."""
    if timed:
        return TIMED_RUN
    if machine.costs_name == "counted" and not machine.time_error:
        return HOST_PRICES
    return Errors(machine.time_error, machine.speedup_error)


def likely_range(value: float, error: float, each_problem: Sequence[float]) -> tuple[float, float]:
    """Where the true figure lies with a chance of 90%. For several problems, that is the mean over their whole kind.

    The model's error and the spread over the problems are independent factors, so their logarithms add in quadrature.
    """
    width = math.hypot(error, _spread(each_problem))
    return value * math.exp(-width), value * math.exp(width)


def _spread(values: Sequence[float]) -> float:
    """Half of Student's confidence interval for the mean of the logarithms."""
    from scipy.special import stdtrit

    n = len(values)
    if n < 2:
        return 0.0
    quantile = float(stdtrit(n - 1, (1 + LEVEL) / 2))
    return quantile * stdev(map(math.log, values)) / math.sqrt(n)


def supported(value: float, limits: tuple[float, float], like: float | None = None) -> str:
    """A value without the digits that its range leaves meaningless. The range may be that of another value, `like`."""
    owner = like or value
    decimals = _decimals(max(value, owner), limits, owner)
    return figure(value) if decimals is None else _written(round(value, decimals), decimals)


def with_range(value: float, limits: tuple[float, float]) -> tuple[str, str]:
    """A value and its range, which is rounded outwards, to the same digit."""
    decimals = _decimals(value, limits, value)
    if decimals is None:
        return figure(value), ""
    low, high = limits
    low_decimals = max(decimals, -math.floor(math.log10(low)))  # so that it keeps a digit that is not 0
    low = math.floor(round(low * 10**low_decimals, 6)) / 10**low_decimals
    high = math.ceil(round(high * 10**decimals, 6)) / 10**decimals
    return supported(value, limits), f"{_written(low, low_decimals)}-{_written(high, decimals)}"


def _decimals(value: float, limits: tuple[float, float], middle: float) -> int | None:
    """The last digit kept is the coarsest that parts the value from the low end by two steps or more."""
    below = value * (1 - limits[0] / middle)
    if below <= 1e-4 * value:
        return None
    return -math.floor(math.log10(below / 2))


def _written(value: float, decimals: int) -> str:
    return f"{value:,.{max(decimals, 0)}f}"
