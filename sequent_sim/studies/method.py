"""One variant of the 1989 method: all that decides which LPs are solved, and by whom."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import vsw
from dplo import InputError
from sequent_sim.machine.machine import Machine
from sequent_sim.prediction.runs import (
    OPTIONS,
    SELF_SCHEDULED,
    CountedRun,
    assumptions,
    describe,
    run_1989,
    with_changes,
)

METHOD_NAMES = (*OPTIONS, "bunching")
WIDER_VALUES = {"shares": ("last", "balanced", "cyclic", SELF_SCHEDULED), "bunching": ("none", "textbook")}


@dataclass(frozen=True)
class Method:
    options: vsw.Options1989 = field(default_factory=vsw.Options1989)
    maxcut_fixed: bool = False
    follows_the_clock: bool = False
    bunching: bool = False

    def changed(self, changes: Mapping[str, Any]) -> "Method":
        for name in changes.keys() & WIDER_VALUES.keys():
            if changes[name] not in WIDER_VALUES[name]:
                raise InputError(f"{name} must be one of {', '.join(WIDER_VALUES[name])}, not {changes[name]!r}")
        options = {name: value for name, value in changes.items() if name in OPTIONS}
        self_scheduled = self.follows_the_clock
        if "shares" in options:
            self_scheduled = options["shares"] == SELF_SCHEDULED
        if self_scheduled:
            options["shares"] = "last"  # which keeps the LPs in their order
        bunching = changes["bunching"] == "textbook" if "bunching" in changes else self.bunching
        return Method(
            with_changes(self.options, options), self.maxcut_fixed or "maxcut" in changes, self_scheduled, bunching
        )

    def with_options(self, **changes: Any) -> "Method":
        return replace(self, options=replace(self.options, **changes))

    def assumptions(self, machine: Machine) -> dict[str, str]:
        return assumptions(self.options, machine, self.bunching)

    def run(self, problem: vsw.Problem, machine: Machine) -> CountedRun:
        return run_1989(
            problem,
            self.options,
            machine,
            maxcut_fixed=self.maxcut_fixed,
            self_scheduled=self.follows_the_clock,
            bunching=self.bunching,
        )

    def __str__(self) -> str:
        extras = {"; self-scheduled": self.follows_the_clock, "; with bunching": self.bunching}
        return describe(self.options) + "".join(words for words, applies in extras.items() if applies)
