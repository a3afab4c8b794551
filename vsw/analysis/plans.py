"""A first-stage plan that a user brings: read by name, and checked against the first stage."""

import warnings
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dplo import LP, InputError, InputWarning
from dplo.foundation.arguments import Floats, vector
from dplo.foundation.errors import nearest
from dplo.foundation.text import counted

Plan: TypeAlias = ArrayLike | Mapping[str, float]

UNNOTICED = 1e-6  # a miss this small is some solver's tolerance, and earns no warning
SLIGHT = 0.01  # of a row's terms: what rounding to two or three significant digits can do
MOST_ROUNDED = 1 / 8  # of a value. A 3 may stand for 10 / 3, but a 1 does not stand for a half
MOST_DECIMALS = 6  # rounding to more places than this passes unnoticed
SUM_ERROR = 1e-12  # of a row's terms, from adding them up in floating point


def checked_plan(first: LP, given: Plan, called: str = "x") -> Floats:
    """The plan as an array. One that misses the first stage by rounding gets a warning, and any other an error."""
    x = vector(called, _in_order(first, given), len(first.c))
    x = _with_exact_integers(first, x, called)

    names = (*first.column_names, *first.row_names)
    lower = np.append(first.lower, first.row_lower)
    upper = np.append(first.upper, first.row_upper)
    values = np.append(x, first.A @ x)
    misses = np.maximum(lower - values, values - upper)

    def reach(changes: Floats) -> Floats:
        """How far such changes of x can move each column, and then each row."""
        return np.append(changes, abs(first.A) @ changes)

    def describe(at: int) -> str:
        return f"{names[at]} is {values[at]:.10g}, outside [{lower[at]:.10g}, {upper[at]:.10g}]"

    inexact = reach(np.where(first.integer, 0.0, np.abs(x)))  # nobody rounds an integer
    tolerated = UNNOTICED * (1 + inexact) + SUM_ERROR * reach(np.abs(x))
    noticed = misses > tolerated
    explained = np.maximum(reach(_rounding(first, x)), SLIGHT * inexact)
    too_far = noticed & (misses > explained)
    if too_far.any():
        where = describe(int(too_far.argmax()))
        raise InputError(f"{called} is infeasible, since it breaks the first stage by more than rounding can: {where}")
    if noticed.any():
        where = f"{counted(int(noticed.sum()), 'place')}, as rounding would: {describe(int(noticed.argmax()))}"
        message = f"{called} breaks the first stage in {where}. It is evaluated as given"
        warnings.warn(message, InputWarning, stacklevel=3)
    return x


def _in_order(first: LP, given: Plan) -> object:
    if not hasattr(given, "keys"):
        return given
    by_name: dict[object, float] = dict(given)  # type: ignore[arg-type]
    if not isinstance(given, Mapping) and not any(isinstance(key, str) for key in by_name):
        return given  # a pandas Series without names
    if unknown := by_name.keys() - set(first.column_names):
        name = min(map(str, unknown))
        raise InputError(f"x names {name!r}, which is no first-stage column{nearest(name, first.column_names)}")
    return [by_name.get(name, 0.0) for name in first.column_names]


def _with_exact_integers(first: LP, x: Floats, called: str) -> Floats:
    """Beside a big M, an integer that is a millionth out would count as partly open."""
    fractional = first.integer & (np.abs(x - x.round()) > UNNOTICED)
    if fractional.any():
        at = int(fractional.argmax())
        raise InputError(
            f"{called} gives {x[at]:.10g} to {first.column_names[at]}, which must be a whole number: "
            "round it, or evaluate the relaxation, with --relax or problem.relaxed()"
        )
    return np.where(first.integer, x.round() + 0.0, x)


def _rounding(first: LP, x: Floats) -> Floats:
    """How far rounding may have moved each value. An integer is exact, and so is a value that rests on its bound."""
    is_exact = first.integer | (x == first.lower) | (x == first.upper)
    moved = np.minimum(_last_place(x) / 2, MOST_ROUNDED * np.abs(x))
    return np.where(is_exact, 0.0, moved)


def _last_place(x: Floats) -> float:
    """The finest decimal place that the plan uses: 1 for whole numbers, 0.01 for cents."""
    for decimals in range(MOST_DECIMALS + 1):
        if np.array_equal(x, x.round(decimals)):
            return 10.0**-decimals
    return 0.0
