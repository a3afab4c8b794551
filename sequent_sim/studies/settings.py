"""One setting of everything that a study can change: the method, the generator's inputs and the machine."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

import vsw
from dplo import InputError
from dplo.foundation.errors import nearest
from sequent_sim.machine.figures import OVERHEADS, PROCESSOR_COUNTS, SPEEDS, price_units
from sequent_sim.machine.machine import Machine, as_machine
from sequent_sim.prediction.runs import OPTIONS, SELF_SCHEDULED, with_changes

Changes = Mapping[str, Any]  # by name; each value has the type that its option, input or figure takes

GENERATOR = ("size", "scenarios", "part", "kappa", *(entry.name for entry in fields(vsw.Recipe)))
WIDER_VALUES = {"shares": ("last", "balanced", "cyclic", SELF_SCHEDULED), "bunching": ("none", "textbook")}


@dataclass(frozen=True)
class MethodVariant:
    """What is run. `generator` holds the inputs that differ from those of the given problems."""

    options: vsw.Options1989 = field(default_factory=vsw.Options1989)
    maxcut_fixed: bool = False
    feasibility_asked: bool = False
    self_scheduled: bool = False
    bunching: bool = False
    generator: tuple[tuple[str, object], ...] = ()

    def changed(self, changes: Changes) -> "MethodVariant":
        options = {name: value for name, value in changes.items() if name in OPTIONS}
        self_scheduled = self.self_scheduled
        if "shares" in options:
            self_scheduled = options["shares"] == SELF_SCHEDULED
        if self_scheduled:
            options["shares"] = "last"  # which keeps the LPs in their order
        bunching = self.bunching
        if "bunching" in changes:
            bunching = changes["bunching"] == "textbook"
        inputs = {name: _hashable(changes[name]) for name in GENERATOR if name in changes}
        return MethodVariant(
            options=with_changes(self.options, options),
            maxcut_fixed=self.maxcut_fixed or "maxcut" in changes,
            feasibility_asked=bool(changes.get("feasibility_cuts", self.feasibility_asked)),
            self_scheduled=self_scheduled,
            bunching=bunching,
            generator=tuple((dict(self.generator) | inputs).items()),
        )

    @property
    def master_start(self) -> str:
        """How the master really starts. A new cut changes its matrix, so it can never reuse its LU."""
        start = self.options.master_start or self.options.start
        return "memory" if start == "memory+lu" else start

    def applied_to(self, problem: vsw.Problem) -> vsw.Problem:
        if not self.generator:
            return problem
        changes: Changes = dict(self.generator)
        if not isinstance(problem, vsw.GeneratedProblem):
            raise InputError(f"{next(iter(changes))} is an input of the generator, but this problem is not generated")
        superseded = ("scenarios", "r") if "scenarios" in changes or "r" in changes else ()
        kept = {name: value for name, value in problem.inputs.items() if name not in superseded}
        return vsw.generate(**{**kept, **changes})


Key = tuple[MethodVariant, str]


class Setting(NamedTuple):
    method: MethodVariant
    machine: Machine

    def changed(self, changes: Changes) -> "Setting":
        machine = as_machine(changes.get("machine", self.machine))
        for name in changes.keys() & WIDER_VALUES.keys():
            if changes[name] not in WIDER_VALUES[name]:
                raise InputError(f"{name} must be one of {', '.join(WIDER_VALUES[name])}, not {changes[name]!r}")
        figures = machine_figures(changes)
        if figures:
            machine = _with_figures(machine, figures)
        return Setting(self.method.changed(changes), machine)

    @property
    def price_key(self) -> Key:
        """Settings with equal keys give the same seconds."""
        spelt_out = replace(self.method.options, master_start=self.method.master_start)
        return replace(self.method, options=spelt_out), self.machine.to_toml()

    @property
    def run_key(self) -> Key:
        """Settings with equal keys solve the same LPs. Only under self-scheduling does the machine have a say."""
        method, machine = self.price_key
        return method, machine if method.self_scheduled else ""


def machine_figures(changes: Changes) -> Changes:
    """The changes that are neither the method's nor the generator's."""
    return {name: value for name, value in changes.items() if name not in _other_names()}


def _other_names() -> tuple[str, ...]:
    return (*OPTIONS, "bunching", *GENERATOR, "machine")


def _with_figures(machine: Machine, figures: Changes) -> Machine:
    known = [*price_units(machine.costs), *OVERHEADS, *SPEEDS, *PROCESSOR_COUNTS]
    for name in figures:
        if name not in known:
            hint = nearest(str(name), [*_other_names(), *known])
            raise InputError(f"{name!r} is no input of the generator, the algorithm or the machine{hint}")
    return machine.replace(**figures)


def _hashable(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return tuple(value) if isinstance(value, list) else value
