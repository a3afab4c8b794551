"""Telling a last row of totals or means from a scenario."""

import re
from collections.abc import Sequence

import numpy as np

from dplo.foundation.arguments import Floats, Mask

MAX_SUMMARY_ROWS = 8  # at the foot of a table
STRAY = 0.01  # beyond its own rounding, how far a summary may be off because the rows above it were rounded

_TOTALS = ("total", "totals", "sum", "subtotal", "grand total")
_STATISTIC = re.compile(  # in English, and as spreadsheets write sums and means in some other languages
    r"\b((sub)?totals?|sums?|means?|averages?|avg|expect\w+|median|min\w*|max\w*|st\w*d\w*|all|overall"
    r"|summ[ae]|gesamt\w*|mittelwert|durchschnitt|somm[ae]|moyenne|s[ou]ma|m[eé]dia|promedio|totaa?le?|gemiddelde)\b"
)


def is_total(label: str) -> bool:
    """Whether a label alone shows that its row is no scenario, wherever it stands."""
    return label.lower().rstrip(" :") in _TOTALS


def summary_row(values: Floats, labels: Sequence[str], probabilities: Floats | None) -> int | None:
    """The index of a row at the foot that sums up the rows above it, if there is one.

    Numbers alone must make a strong case, since 30 is a fair demand to follow 10 and 20. Less will do if the row's
    label names a statistic, or if the labels stop before it.
    """
    last = len(values) - 1
    if probabilities is not None:
        above = probabilities[:last].sum()
        if abs(above + probabilities[last] - 1) <= abs(above - 1):
            return None
        if np.allclose([above, probabilities[last]], 1, atol=STRAY):
            return last

    foot = len(values)
    while foot > max(2, len(values) - MAX_SUMMARY_ROWS) and _looks_like_a_summary(labels, foot - 1):
        foot -= 1
    for row in reversed(range(foot, len(values))):
        for end in range(foot, row + 1):
            if _fits_roughly(values[row], values[:end], probabilities):
                return row
    rows_needed = 3 if labels[last] else 2
    if last < rows_needed or (labels[last] and _is_designed(values[last], values[:last])):
        return None
    return last if _fits_beyond_chance(values[last], values[:last]) else None


def may_be_a_middle_case(labels: Sequence[str]) -> bool:
    """Whether the labels are like good, poor and average, of which the third is the mean and yet a scenario."""
    if len(labels) != 3 or labels[2].lower() != "average":
        return False
    return labels[0][:1].isalpha() and labels[0][0].islower() == labels[2][0].islower()


def _looks_like_a_summary(labels: Sequence[str], row: int) -> bool:
    if labels[row]:
        return bool(_STATISTIC.search(labels[row].lower()))
    first_blank = labels.index("")
    return first_blank >= 2 and not any(labels[first_blank:row])


def _fits_roughly(row: Floats, above: Floats, probabilities: Floats | None) -> bool:
    statistics = [above.sum(axis=0), above.mean(axis=0), np.median(above, axis=0)]
    if probabilities is not None:
        statistics.append(probabilities[: len(above)] @ above)
    fits = np.isclose(row, statistics, rtol=STRAY, atol=_rounding(row))
    return bool(fits.any(axis=0).all())


def _is_designed(row: Floats, above: Floats) -> bool:
    """People centre their cases on a base case, or count in steps such as 10, 20, 30, 60. Then a fit shows nothing."""
    deviations = np.sort(above - row, axis=0)
    is_centre = np.allclose(deviations, -deviations[::-1]) and not np.all(above == row, axis=1).any()
    step = np.abs(above).min()
    is_in_steps = len(row) == 1 and step > 0 and np.all(np.append(above, row) % step == 0)
    return bool(is_centre or is_in_steps)


def _fits_beyond_chance(row: Floats, above: Floats) -> bool:
    """One sum of three numbers is enough, or two sums of two. So are two means, or one with extra decimals."""
    spread = np.ptp(above, axis=0)
    tolerance = np.minimum(_rounding(row), STRAY * spread)
    is_sum = np.isclose(row, above.sum(axis=0), rtol=1e-12, atol=tolerance)
    is_mean = np.isclose(row, above.mean(axis=0), rtol=1e-12, atol=tolerance)
    if not np.all(is_sum | is_mean):
        return False
    if len(above) == 2:  # a third case often lies between two others, or takes the next step
        low, high = np.sort(np.abs(above), axis=0)
        telling = is_sum & (low > 0) & (high != low) & (high != 2 * low)
        return bool(telling.sum() >= 2)
    adds_up: Mask = is_sum & (np.abs(np.sign(above).sum(axis=0)) >= 3) & (np.abs(row) > np.abs(above).max(axis=0))
    means = np.flatnonzero(is_mean & (spread > 0))
    if adds_up.any() or len(means) > 1:
        return True
    return any(_rounding(row[[column]])[0] < _rounding(above[:, column]).min() for column in means)


def _rounding(values: Floats) -> Floats:
    """Half a unit in the last decimal place of each."""
    decimals = [len(np.format_float_positional(value, 12).partition(".")[2]) for value in values]
    return np.array([0.5 * 0.1**places for places in decimals])
