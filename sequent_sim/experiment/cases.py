"""The experiment's problems, and the generator's inputs that the report leaves open, so that the choice was ours."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import vsw
from dplo import InputError
from dplo.foundation.errors import nearest
from sequent_sim.paper.published import PARTS, SCENARIOS, SIZES, Case
from sequent_sim.prediction.runs import trace_with

Choices = Mapping[str, Any]  # by name; each value has the type of that field of a vsw.Recipe

MEANINGS = {
    "construction_M": "where the nonzeros of the scenarios' matrix M lie: diagonal or scattered",
    "negative_column": "M's last column is minus the mean, or minus the sum, of its first ones",
    "fastest_factor": "which random factor changes from one scenario to the next: the last or the first",
    "range_x": "the range of the point that makes the master feasible; a smaller one needs fewer cuts",
}
EFFORT_IN_K = 0.75  # a problem's time grows as this power of K, since a finer grid needs fewer pivots for each LP


def open_choices(changes: Choices | None = None) -> Choices:
    """Every open choice, checked: as it is given, or else as we settled it."""
    changes = {} if changes is None else changes
    if not isinstance(changes, Mapping):
        raise InputError("choices must be a dict, as in {'construction_M': 'scattered'}")
    for name in changes:
        if name not in MEANINGS:
            hint = nearest(str(name), MEANINGS)
            raise InputError(f"{name!r} is not among the open choices, which are {', '.join(MEANINGS)}{hint}")
    recipe = vsw.Recipe.preset(SIZES[0], SCENARIOS[0], **changes)
    return {name: getattr(recipe, name) for name in MEANINGS}


def choice_text(value: object) -> str:
    """As its flag takes it."""
    return ",".join(f"{end:g}" for end in value) if isinstance(value, tuple) else str(value)


class CaseProblem(NamedTuple):
    """One problem of one case. `choices` holds the open choices, as pairs of a name and a value."""

    case: Case
    instance: int
    choices: tuple[tuple[str, object], ...]

    @property
    def options(self) -> vsw.Options1989:
        return vsw.Options1989(nprocs=PARTS[self.case.part].nprocs)

    @property
    def effort(self) -> float:
        """Roughly in proportion to its time."""
        return float(self.case.K**EFFORT_IN_K * (2 + SIZES.index(self.case.size)))

    @property
    def file(self) -> str:
        """Its trace's name. The hash keeps apart what was solved with other settings, or by another release."""
        from importlib.metadata import version

        part, size, K = self.case
        recipe = vsw.Recipe.preset(size, K, part, instance=self.instance, **dict(self.choices))
        settings = hashlib.sha256(repr((recipe, self.options, version("sequent-sim"))).encode()).hexdigest()
        return f"{part}-{size}-{K}-{self.instance}-{settings[:8]}.trace"

    def solve(self) -> vsw.Trace:
        part, size, K = self.case
        problem = vsw.generate(size, K, part, instance=self.instance, **dict(self.choices))
        return trace_with(problem, self.options)

    def stored(self, folder: Path) -> vsw.Trace | None:
        """Its trace from an earlier run, unless that is missing, damaged or of something else."""
        try:
            trace = vsw.Trace.load(folder / self.file)
        except InputError:
            return None
        return trace if (trace.options, trace.scenarios) == (self.options, self.case.K) else None
