"""Names, lists and sums as they stand in a sentence."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from dplo.foundation.text import counted
from dplo.results import Basis
from dplo.teaching.exact import Bound, ExactLP
from dplo.teaching.numerals import number

LONGEST_LIST = 4


def count(amount: int, noun: str) -> str:
    return counted(amount, noun) if amount else f"no {noun}"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c", or "a, b, c and 5 more"."""
    if len(items) > LONGEST_LIST:
        items = [*items[: LONGEST_LIST - 1], f"{len(items) - LONGEST_LIST + 1} more"]
    if len(items) > 1:
        return f"{', '.join(items[:-1])} and {items[-1]}"
    return "".join(items)


def members(lp: ExactLP, basis: Basis) -> str:
    return "{" + ", ".join(lp.names[j] for j in sorted(basis.basic)) + "}"


def span(lower: Bound, upper: Bound, *rivals: Bound) -> str:
    """A pair of bounds, as in "≥ 0", with enough digits to tell them from each other and from any rivals."""
    low = number(lower, upper, *rivals)
    high = number(upper, lower, *rivals)
    if lower == upper:
        return f"= {low}"
    if upper == math.inf:
        return "free" if lower == -math.inf else f"≥ {low}"
    return f"≤ {high}" if lower == -math.inf else f"{low} to {high}"


def linear(coefficients: Iterable[Fraction], names: Iterable[str], constant: Fraction = Fraction(0)) -> str:
    """A sum, as in "2 x − y", after any constant."""
    text = number(constant) if constant else ""
    for coefficient, name in zip(coefficients, names, strict=False):
        if not coefficient:
            continue
        term = name if abs(coefficient) == 1 else f"{number(abs(coefficient))} {name}"
        if text:
            text += f" − {term}" if coefficient < 0 else f" + {term}"
        else:
            text = f"−{term}" if coefficient < 0 else term
    return text or "0"
