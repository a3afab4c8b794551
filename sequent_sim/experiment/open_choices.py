"""The generator's inputs that the report leaves open, so that the choice was ours."""

from collections.abc import Mapping
from typing import Any

import vsw
from dplo import InputError
from dplo.foundation.errors import nearest
from sequent_sim.paper.published import SCENARIOS, SIZES, TRAINING

Choices = Mapping[str, Any]  # by name; each value has the type of that field of a vsw.Recipe

MEANINGS = {
    "construction_M": "where the nonzeros of the scenarios' matrix M lie: diagonal or scattered",
    "negative_column": "M's last column is minus the mean, or minus the sum, of its first ones",
    "fastest_factor": "which random factor changes from one scenario to the next: the last or the first",
    "range_x": "the range of the point that makes the master feasible; a smaller one needs fewer cuts",
}


def with_defaults(changes: Choices | None = None) -> Choices:
    """Every open choice, checked: as it is given, or else as we settled it."""
    changes = {} if changes is None else changes
    if not isinstance(changes, Mapping):
        raise InputError("choices must be a dict, as in {'construction_M': 'scattered'}")
    for name in changes:
        if name not in MEANINGS:
            hint = nearest(str(name), MEANINGS)
            raise InputError(f"{name!r} is not among the open choices, which are {', '.join(MEANINGS)}{hint}")
    return _choices_in(vsw.Recipe.preset(SIZES[0], SCENARIOS[0], TRAINING, **changes))


def of_version_1() -> Choices:
    """Results of version 1 record no choices, and were all made with these."""
    return {"construction_M": "scattered", "negative_column": "mean", "fastest_factor": "last", "range_x": (0.0, 1.0)}


def choice_text(value: object) -> str:
    """As its flag takes it."""
    return ",".join(f"{end:g}" for end in value) if isinstance(value, tuple) else str(value)


def _choices_in(recipe: vsw.Recipe) -> Choices:
    return {name: getattr(recipe, name) for name in MEANINGS}
