"""One mean time over another, with a 95% interval that pairs the two runs of each problem."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from dplo.foundation.text import figure, percent

CONFIDENCE = 0.95
NEGLIGIBLE = 0.0005  # a change that would print as 0.0%
LARGE = 2  # a ratio from here on reads better as a multiple than as a percentage,
SMALL = 0.01  # as does one below this, which would be "100% less",
WIDE = 10  # and an interval whose ends differ by this factor


class Verdict(StrEnum):
    FASTER = "faster"
    SLOWER = "slower"
    UNCHANGED = "no clear change"


class TimeRatio(NamedTuple):
    """`low` and `high` are NaN where there is only one problem."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.low)

    @property
    def verdict(self) -> Verdict:
        if abs(self.value - 1) < NEGLIGIBLE or self.low <= 1 <= self.high:
            return Verdict.UNCHANGED
        return Verdict.FASTER if self.value < 1 else Verdict.SLOWER

    def __str__(self) -> str:
        """As a table gives it."""
        if self.has_interval:
            return f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"
        return f"{self.value:.3f}"

    def in_words(self) -> str:
        """What follows "takes" in a sentence."""
        change = compared(self.value, "time")
        if not self.has_interval or self.low == self.high == 1:
            return change
        interval = f"95% interval: {self._ends()}"
        if self.low <= 1 <= self.high:
            return f"{change} ({interval}, which includes no change)"
        return f"{change} ({interval})"

    def _ends(self) -> str:
        if not SMALL <= self.value < LARGE or self.high > WIDE * self.low:
            return f"{figure(self.low, 2)} to {figure(self.high, 2)} times"
        if self.high < 1:
            return f"{percent(1 - self.high)} to {percent(1 - self.low)} less"
        if self.low > 1:
            return f"{percent(self.low - 1)} to {percent(self.high - 1)} more"
        return f"{percent(1 - self.low)} less to {percent(self.high - 1)} more"


def paired_ratio(own: Sequence[float], base: Sequence[float]) -> TimeRatio:
    """The ratio of the means, and Tukey's jackknife interval for its logarithm.

    Each problem is left out of both means at once. So a problem that is slow under both settings widens nothing.
    """
    from scipy.special import stdtrit

    count = len(own)
    value = math.fsum(own) / math.fsum(base)
    if count == 1:
        return TimeRatio(value)
    without_each = np.log((math.fsum(own) - np.array(own)) / (math.fsum(base) - np.array(base)))
    standard_error = math.sqrt((count - 1) * without_each.var())
    student_t = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
    margin = math.exp(student_t * standard_error)
    return TimeRatio(value, value / margin, value * margin)


def compared(ratio: float, noun: str, less: str = "less") -> str:
    """A ratio in words, as in "12% less time" and "2.5 times the pivots"."""
    if math.isclose(ratio, 1):
        return f"the same {noun}"
    if abs(ratio - 1) < NEGLIGIBLE:
        return f"almost the same {noun}"
    if ratio >= LARGE or 0 < ratio < SMALL:
        return f"{figure(ratio, 2)} times the {noun}"
    return f"{percent(abs(ratio - 1))} {'more' if ratio > 1 else less} {noun}"
