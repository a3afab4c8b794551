"""The choices that steer the 1989 method."""

import math
import sys
from dataclasses import dataclass, field
from enum import StrEnum

import dplo
from dplo import Start
from dplo.foundation.arguments import boolean, choice, instance, real, whole

MAX_MAXCUT = 5000


class Shares(StrEnum):
    LAST = "last"
    BALANCED = "balanced"
    CYCLIC = "cyclic"


class Order(StrEnum):
    GENERATED = "generated"
    SERPENTINE = "serpentine"
    SHUFFLED = "shuffled"


class MasterRows(StrEnum):
    PADDED = "padded"
    GROWN = "grown"


@dataclass(frozen=True)
class Options1989:
    """The inputs of Algorithm 3.1, and what its authors fixed. Each default is the report's.

    Parameters
    ----------
    nprocs : int
        The number of shares. Each solves its first LP from scratch.
    tol : float
        Stop when |Q - θ| / max(1, |Q|) is at most this, where Q is the expected recourse cost and θ the master's
        estimate of it.
    maxcut : int
        Stop with the status "limit" when more cuts than this are needed. Feasibility cuts count too.
    start : {"memory+lu", "memory", "disk", "scratch"}
        How each later LP of a share starts: from the last basis and its LU factors, from that basis alone, from a
        restart file, or from no basis.
    shares : {"last", "balanced", "cyclic"}
        How the LPs are dealt out: the remainder goes to the last share, or it is spread, or they are dealt in turn.
    order : {"generated", "serpentine", "shuffled"}
        The order of the scenarios. "serpentine" goes back and forth through their grid.
    master : {"padded", "grown"}
        The master LP has room for `maxcut` cuts from the start, or gains a row with each.
    lp : dplo.Options
        The options of every LP solve.
    master_start : {"memory", "disk", "scratch"}
        How each later master LP starts, whatever `start` is. A cut makes the LU stale, so "memory+lu" means "memory".
    feasibility_cuts : bool
        Whether to cut off an x that leaves some scenario infeasible. The report assumes that there is no such x.
        With this on, an unbounded master does not stop the run either: the next x is taken along its ray.

    Examples
    --------
    >>> vsw.solve(vsw.generate("i", 8), "1989", nprocs=2, start="disk").trace.options.start
    'disk'
    """

    nprocs: int = 7
    tol: float = math.sqrt(sys.float_info.epsilon)
    maxcut: int = 15
    start: str = "memory+lu"
    shares: str = "last"
    order: str = "generated"
    master: str = "padded"
    lp: dplo.Options = field(default_factory=dplo.Options.dplo_1989)
    master_start: str = "memory"
    feasibility_cuts: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            "nprocs": whole("nprocs", self.nprocs),
            "tol": real("tol", self.tol, 0, 1),
            "maxcut": whole("maxcut", self.maxcut, 1, MAX_MAXCUT),
            "start": choice("start", self.start, Start).value,
            "master_start": choice("master_start", self.master_start, Start).value,
            "shares": choice("shares", self.shares, Shares).value,
            "order": choice("order", self.order, Order).value,
            "master": choice("master", self.master, MasterRows).value,
            "lp": instance("lp", self.lp, dplo.Options),
            "feasibility_cuts": boolean("feasibility_cuts", self.feasibility_cuts),
        }
        if checked["master_start"] == Start.MEMORY_LU:
            checked["master_start"] = Start.MEMORY.value
        for name, value in checked.items():
            object.__setattr__(self, name, value)
