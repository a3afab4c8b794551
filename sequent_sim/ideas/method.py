"""One variant of the 1989 method: all that decides which LPs are solved, and by whom."""

import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import dplo
from dplo import InputError
from dplo.foundation.arguments import boolean, whole
from dplo.foundation.errors import nearest
from sequent_sim.ideas.restarts import RESTARTS, RestartRule
from sequent_sim.ideas.schedules import CHUNK, FIXED, SCHEDULES, Schedule
from sequent_sim.machine.functions import name_of
from sequent_sim.machine.machine import Machine
from vsw import Options1989, Problem

ALGORITHM = tuple(entry.name for entry in fields(Options1989))
SIMPLEX = tuple(entry.name for entry in fields(dplo.Options) if entry.name != "method")
RIVALS = "chunk", "restart_from", "bunching", "multicut", "sample"
METHOD_NAMES = (*ALGORITHM, *SIMPLEX, "simplex", *RIVALS)
BUNCHING = "none", "textbook"
WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
EXTRA_WORK = {
    "take": "taking more scenarios from a queue",
    "steal": "a steal",
    "distance": "the search for the nearest scenario",
    "fetch": "fetching a stored basis",
}


@dataclass(frozen=True)
class Method:
    """Equal methods solve the same LPs. `options` holds all that `vsw` knows, and the other fields overrule it."""

    options: Options1989 = field(default_factory=Options1989)
    maxcut_fixed: bool = False  # otherwise it rises as needed
    # A user's callable need not be hashable.
    shares: str | Schedule | None = field(default=None, hash=False)
    order: Callable[[Problem], Iterable[int]] | None = field(default=None, hash=False)
    restart_from: str | RestartRule = field(default="previous", hash=False)
    chunk: int = CHUNK
    bunching: str = "none"
    multicut: bool = False
    sample: int | None = None

    def changed(self, changes: Mapping[str, Any]) -> "Method":
        """A copy with options of the algorithm, of its LP solver or of the rivals changed by name."""
        for name in changes:
            if name not in METHOD_NAMES:
                raise InputError(f"the 1989 method has no option {name!r}{nearest(name, METHOD_NAMES)}")
        algorithm = {name: value for name, value in changes.items() if name in ALGORITHM}
        rivals = {name: _checked(name, value) for name, value in changes.items() if name in RIVALS}
        if "shares" in changes:
            rivals["shares"] = None
            shares = _name_or_function("shares", changes["shares"], SCHEDULES)
            if callable(shares) or shares not in FIXED:
                rivals["shares"] = shares
                algorithm["shares"] = Options1989.shares
        if "order" in changes:
            rivals["order"] = None
            if callable(changes["order"]):
                rivals["order"] = changes["order"]
                algorithm["order"] = Options1989.order
            elif not isinstance(changes["order"], str):
                shown = reprlib.repr(changes["order"])
                raise InputError(f"order must be a name or a function of the problem, not {shown}")
        simplex = {name: value for name, value in changes.items() if name in SIMPLEX}
        if "simplex" in changes:
            simplex["method"] = changes["simplex"]
        options = replace(self.options, **algorithm)
        options = replace(options, lp=replace(options.lp, **simplex))
        return replace(self, options=options, maxcut_fixed=self.maxcut_fixed or "maxcut" in changes, **rivals)

    def with_options(self, **changes: Any) -> "Method":
        """Unlike `changed`, this leaves `maxcut` free to rise."""
        return replace(self, options=replace(self.options, **changes))

    @property
    def follows_the_clock(self) -> bool:
        """Whether who solves an LP may depend on who is free first, and so on the machine."""
        return self.shares is not None

    @property
    def is_real(self) -> bool:
        """Whether `vsw.solve` can run it, with `options`."""
        return self == Method(self.options, self.maxcut_fixed, chunk=self.chunk)

    def assumptions(self, machine: Machine) -> dict[str, str]:
        """What its seconds rest on that was never measured: a phrase under the name of each such figure."""
        pays = {
            "take": self.follows_the_clock,
            "steal": self.shares == "stealing",
            "distance": self.restart_from == "nearest",
            "fetch": self.restart_from != "previous",
        }
        phrases = {}
        for figure, work in EXTRA_WORK.items():
            if pays[figure] and figure in machine.assumed:
                phrases[figure] = f"the price of {work} is assumed"
            elif pays[figure] and getattr(machine, figure) == 0:
                phrases[figure] = f"this machine has no price for {work}, so it is free"
        bunches = self.bunching != "none"
        if machine.costs_name == "counted":  # a host is timed on runs from disk and with the dual simplex too
            if bunches:
                phrases["basis_test"] = "this machine has no price for bunching's tests, so they are free"
            return phrases
        uses_the_disk = "disk" in (self.options.start, self.options.master_start)
        if uses_the_disk and machine.prices["disk_record"] == 0:
            phrases["disk_record"] = "this machine has no price for a disk record, so it is free"
        elif uses_the_disk:
            phrases["disk_record"] = "the price of a disk record is assumed"
        if machine.has_built_in_costs and self.options.lp.method == "dual":
            phrases["dual_pivot"] = "DPLO had no dual simplex, so its steps are priced from the primal's"
        if machine.has_built_in_costs and bunches:
            phrases["basis_test"] = "bunching never ran on the Balance, so a test of a basis is priced from an LU solve"
        return phrases

    def __str__(self) -> str:
        """By what differs from the report's. The number of shares is left to the caller."""
        reports = Method()._by_name()
        changed = [f"{name}={value}" for name, value in self._by_name().items() if value != reports[name]]
        listed = ", ".join(changed) or "the report's choices"
        return f"the 1989 method, with {listed}"

    def _by_name(self) -> dict[str, object]:
        values = {name: getattr(self.options, name) for name in ALGORITHM if name not in ("lp", "nprocs")}
        values["simplex"] = self.options.lp.method
        values |= {name: getattr(self.options.lp, name) for name in SIMPLEX}
        values |= {name: getattr(self, name) for name in RIVALS}
        values |= {name: value for name in ("shares", "order") if (value := getattr(self, name)) is not None}
        values["chunk"] = self.chunk if self.shares == "chunked" else None
        return {name: name_of(value) if callable(value) else value for name, value in values.items()}


def _checked(name: str, value: Any) -> Any:
    if name == "restart_from":
        return _name_or_function(name, value, RESTARTS)
    if name == "bunching":
        if not isinstance(value, str) or value not in BUNCHING:
            raise InputError(f"bunching must be one of {', '.join(BUNCHING)}, not {value!r}")
        return value
    if name == "multicut":
        return boolean(name, WORDS.get(str(value).lower(), value))
    if name == "sample" and str(value).lower() in ("none", "all"):
        return None
    return whole(name, value)


def _name_or_function(name: str, value: object, names: Collection[str]) -> Any:
    if callable(value) or (isinstance(value, str) and value in names):
        return value
    raise InputError(f"{name} must be one of {', '.join(names)}, or a function, not {reprlib.repr(value)}")
