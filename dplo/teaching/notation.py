"""Numbers, lists and sums as text. A number has two forms: a rounded decimal, and an exact fraction.

A sentence is written once for both. Where the forms differ it holds both, between control characters that no name can
hold. `as_decimals` and `as_fractions` then choose one. fractions.js writes numbers by the same rules.
"""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from dplo.foundation.text import counted
from dplo.teaching.exact import Bound
from dplo.teaching.tableau import Tableau

DIGITS = 4  # of a decimal that does not end, unless it takes more to tell it from a rival
FULL_DIGITS = 12  # a decimal that ends within this many is not rounded at all
LONGEST_FRACTION = 10**7  # a longer numerator or denominator is no easier to check than a decimal
PLAIN_EXPONENTS = range(-6, 12)  # a number of any other size is written with an exponent

_BOTH = "\x02{}\x01{}\x03"
_FORMS = re.compile(_BOTH.format("(.*?)", "(.*?)"))
LONGEST_LIST = 4


def number(value: Bound, *rivals: Bound) -> str:
    """A number, with enough digits to tell it from each rival that it does not equal."""
    return _both(*_forms(value, rivals))


def factor(value: Fraction) -> str:
    """A number as it stands in a product: in brackets, if it is negative or a fraction."""
    decimal, fraction = (f"({form})" if re.search("[−/]", form) else form for form in _forms(value, ()))
    return _both(decimal, fraction)


def signed(value: Fraction) -> str:
    return f"+{number(value)}" if value > 0 else number(value)


def point(values: Iterable[Fraction]) -> str:
    return f"({', '.join(map(number, values))})"


def as_decimals(text: str) -> str:
    return _FORMS.sub(r"\1", text)


def as_fractions(text: str) -> str:
    return _FORMS.sub(r"\2", text)


def _both(decimal: str, fraction: str) -> str:
    return decimal if decimal == fraction else _BOTH.format(decimal, fraction)


def _forms(value: Bound, rivals: Iterable[Bound]) -> tuple[str, str]:
    if value in (math.inf, -math.inf):
        infinity = "∞" if value > 0 else "−∞"
        return infinity, infinity
    value = Fraction(value)
    rounded = _rounded(value, _digits_needed(value, rivals))
    decimal = _written(rounded)
    if value.denominator > 1 and max(abs(value.numerator), value.denominator) < LONGEST_FRACTION:
        return decimal, str(value).replace("-", "−")
    return decimal, decimal if rounded == value else f"≈{decimal}"


def _digits_needed(value: Fraction, rivals: Iterable[Bound]) -> int:
    if _rounded(value, FULL_DIGITS) == value:
        return FULL_DIGITS
    whole_digits = _rounded(value, DIGITS).adjusted() + 1
    digits = max(DIGITS, min(whole_digits + 1, FULL_DIGITS))  # a decimal place shows that it is not a whole number
    others = [rival for rival in rivals if isinstance(rival, Fraction) and rival != value]
    while any(_rounded(other, digits) == _rounded(value, digits) for other in others):
        digits += 1
    return digits


def _rounded(value: Fraction, digits: int) -> Decimal:
    return Context(prec=digits).divide(value.numerator, value.denominator)


def _written(value: Decimal) -> str:
    if value.adjusted() in PLAIN_EXPONENTS:
        return f"{value:f}".replace("-", "−")
    return re.sub(r"\.?0*e\+?", "e", f"{value:e}").replace("-", "−")


def count(amount: int, noun: str) -> str:
    return counted(amount, noun) if amount else f"no {noun}"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c", or "a, b, c and 5 more"."""
    if len(items) > LONGEST_LIST:
        items = [*items[: LONGEST_LIST - 1], f"{len(items) - LONGEST_LIST + 1} more"]
    if len(items) > 1:
        return f"{', '.join(items[:-1])} and {items[-1]}"
    return "".join(items)


def basis_name(tableau: Tableau, between_members: str = " ", before_bounds: str = " ") -> str:
    """As in "{x, y} with z at upper": bases with the same variables differ in the bounds at which the others sit."""
    names = tableau.lp.names
    members = f",{between_members}".join(names[j] for j in tableau.basic)
    if not tableau.at_upper:
        return f"{{{members}}}"
    return f"{{{members}}}{before_bounds}with {', '.join(names[j] for j in tableau.at_upper)} at upper"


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
