"""The choices that steer a solve."""

import sys
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from dplo.foundation.arguments import choice, real, whole

EPSILON = sys.float_info.epsilon


class Method(StrEnum):
    PRIMAL = "primal"
    DUAL = "dual"


class Pricing(StrEnum):
    STEEPEST = "steepest"
    DANTZIG = "dantzig"


class InfeasibleStart(StrEnum):
    PENALTY = "penalty"
    PHASE1 = "phase1"


class Scaling(StrEnum):
    GEOMETRIC = "geometric"
    COLUMNS = "columns"
    NONE = "none"


class RatioTest(StrEnum):
    HARRIS = "harris"
    TEXTBOOK = "textbook"


CHOICES: dict[str, type[StrEnum]] = {
    "method": Method,
    "pricing": Pricing,
    "infeasible_start": InfeasibleStart,
    "scaling": Scaling,
    "ratio_test": RatioTest,
}


@dataclass(frozen=True)
class Options:
    """How to solve. The defaults suit real LPs, and `Options.dplo_1989()` gives those of the report.

    Parameters
    ----------
    method
        The "dual" or the "primal" simplex method.
    pricing
        How a pivot is chosen: by the "steepest" edge, or as "dantzig" did, by the largest reduced cost (in the dual
        method, the largest violation).
    infeasible_start
        How the primal method leaves an infeasible basis: by "phase1", or by DPLO's "penalty" method before it.
    scaling
        "geometric" scales rows and columns, DPLO's "columns" scales only those, and "none" scales neither.
    ratio_test
        That of the primal method: "harris", which also perturbs the bounds when it stalls, or DPLO's "textbook".
    tune
        DPLO's TUNE. The pivots ignore a violation that is below this share of the largest scaled value.
    factor
        DPLO's FACTOR. A basis is singular when fresh factors miss a known solution of all ones by this much.
    tolabs
        DPLO's TOLABS. If the LP is infeasible, its rows may be relaxed by this much, both in itself and as a share of
        their terms. The solution's message then says so.
    max_pivots
        The pivots allowed to each solve, or None for no limit.
    time_limit
        The seconds allowed to each solve, or None for no limit.

    Examples
    --------
    >>> lp = dplo.LP([2, 3], [[1, 1]], row_lower=4)
    >>> dplo.Solver(lp, dplo.Options(method="primal", time_limit=10)).solve().objective
    8.0
    """

    method: str = "dual"
    pricing: str = "steepest"
    infeasible_start: str = "phase1"
    scaling: str = "geometric"
    ratio_test: str = "harris"
    tune: float = 100 * EPSILON
    factor: float = 0.01
    tolabs: float = 1e-7
    max_pivots: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            name: choice(name, getattr(self, name), kind).value for name, kind in CHOICES.items()
        }
        checked["tune"] = real("tune", self.tune, 0, 1)
        checked["factor"] = real("factor", self.factor, EPSILON, 1e6)
        checked["tolabs"] = real("tolabs", self.tolabs, 0, 1)
        if self.max_pivots is not None:
            checked["max_pivots"] = whole("max_pivots", self.max_pivots, 0)
        if self.time_limit is not None:
            checked["time_limit"] = real("time_limit", self.time_limit, 0)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def dplo_1989(cls, **changes: Any) -> "Options":
        """DPLO's way of pivoting, with the report's TUNE, FACTOR and TOLABS.

        Parameters
        ----------
        **changes
            Any fields of `Options` that should differ from DPLO's.

        Examples
        --------
        >>> dplo.Options.dplo_1989(pricing="dantzig").infeasible_start
        'penalty'
        """
        original: dict[str, Any] = {
            "method": "primal",
            "pricing": "steepest",
            "infeasible_start": "penalty",
            "scaling": "columns",
            "ratio_test": "textbook",
            "tune": 100 * EPSILON,
            "factor": 1.0,
            "tolabs": EPSILON**0.5,
        }
        return cls(**(original | changes))
