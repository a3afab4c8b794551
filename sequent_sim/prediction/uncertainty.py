"""How far a predicted figure may be from the truth, and how many of its digits that leaves worth printing."""

import math
from collections.abc import Sequence
from statistics import stdev
from typing import NamedTuple

from dplo.foundation.text import figure
from sequent_sim.machine.machine import Machine

LEVEL = 0.9
PLAIN_DIGITS = 4  # of a figure that has no range
MOST_DIGITS = 15


class Errors(NamedTuple):
    """The size that ln(predicted / true) stayed within in 90% of the cases that a model was tested on."""

    time: float
    speedup: float


class Ranges(NamedTuple):
    """The 90% ranges of a run's parallel time and of its overall speed-up."""

    time: tuple[float, float]
    speedup: tuple[float, float]


# Measured by benchmarks/host.py on two cores. A timed run's sequential time is measured, so its speed-up has the error
# of its parallel time.
TIMED_RUN = Errors(0.41, 0.41)
STORED_HOST = Errors(0.33, 0.22)  # of a host file of version 2, which holds no errors


def errors_of(machine: Machine, timed: bool) -> Errors:
    """Zero where nobody has measured them."""
    if timed:
        return TIMED_RUN
    if machine.costs_name == "counted" and not machine.time_error:
        return STORED_HOST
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


def with_range(value: float, limits: tuple[float, float], deadline: float | None = None) -> tuple[str, str]:
    """A value and its range, which is rounded outwards, to the same digit.

    There are more digits if rounding would carry the value, or the range's high end, across the deadline.
    """
    low, high = limits
    decimals = _decimals(value, limits, value)
    if decimals is None:
        return beside(value, deadline), ""
    while deadline and _crosses(deadline, value, high, decimals) and value * 10**decimals < 10**MOST_DIGITS:
        decimals += 1
    low_decimals = max(decimals, -math.floor(math.log10(low)))  # so that it keeps a digit that is not 0
    low = math.floor(round(low * 10**low_decimals, 6)) / 10**low_decimals
    between = f"{_written(low, low_decimals)}-{_written(_rounded_up(high, decimals), decimals)}"
    return _written(round(value, decimals), decimals), between


def beside(value: float, deadline: float | None) -> str:
    """A value that has no range, with enough digits to show on which side of the deadline it lies."""
    for digits in range(PLAIN_DIGITS, MOST_DIGITS):
        text = figure(value, digits)
        if not deadline or (float(text.replace(",", "")) <= deadline) == (value <= deadline):
            break
    return text


def _crosses(deadline: float, value: float, high: float, decimals: int) -> bool:
    value_crosses = (round(value, decimals) <= deadline) != (value <= deadline)
    return value_crosses or high <= deadline < _rounded_up(high, decimals)


def _rounded_up(value: float, decimals: int) -> float:
    return round(math.ceil(round(value * 10.0**decimals, 6)) / 10.0**decimals, decimals)


def _decimals(value: float, limits: tuple[float, float], middle: float) -> int | None:
    """The last digit kept is the coarsest that parts the value from the low end by two steps or more."""
    low, high = limits
    below = value * (1 - min(low / middle, math.sqrt(low / high)))  # a lopsided range counts as one about its middle
    if below <= 1e-4 * value:
        return None
    return -math.floor(math.log10(below / 2))


def _written(value: float, decimals: int) -> str:
    return f"{value:,.{max(decimals, 0)}f}"
