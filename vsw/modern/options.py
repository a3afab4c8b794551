"""The choices that steer the modern method."""

from dataclasses import dataclass
from enum import StrEnum

from dplo.foundation.arguments import boolean, choice, real, whole


class EngineName(StrEnum):
    DPLO = "dplo"
    HIGHS = "highs"


@dataclass(frozen=True)
class ModernOptions:
    """The choices of the modern method. None of them changes the optimum.

    Parameters
    ----------
    tol : float
        Stop when the bounds are this close, relative to their size.
    groups : int, optional
        The number of cuts in an iteration, each for a group of scenarios. 1 is the single cut, and more are the
        multicut method. By default the run chooses, from the sizes of the two stages.
    trust_region : bool
        Keep each point near the best so far.
    bunching : bool
        Let scenarios share bases, where that pays.
    engine : str
        "dplo", or "highs" to give the LPs to HiGHS. Its answers are checked as dplo's are.
    max_iterations : int
        Stop with the status "limit" after this many.
    mip_gap : float
        With integer columns, stop when the best whole decision is proved to be this close to the optimum, relative to
        its size.

    Examples
    --------
    >>> vsw.ModernOptions(groups=1).tol
    1e-08
    """

    tol: float = 1e-8
    groups: int | None = None
    trust_region: bool = True
    bunching: bool = True
    engine: str = "dplo"
    max_iterations: int = 10_000
    mip_gap: float = 1e-6

    def __post_init__(self) -> None:
        checked = {
            "tol": real("tol", self.tol, 0, 1),
            "groups": None if self.groups is None else whole("groups", self.groups),
            "trust_region": boolean("trust_region", self.trust_region),
            "bunching": boolean("bunching", self.bunching),
            "engine": choice("engine", self.engine, EngineName).value,
            "max_iterations": whole("max_iterations", self.max_iterations),
            "mip_gap": real("mip_gap", self.mip_gap, 0, 1),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
