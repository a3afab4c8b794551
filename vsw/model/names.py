"""Finding rows and columns by the names that the user gave them, which Pyomo and PuLP alter."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import translate
from itertools import chain
from typing import Any

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Mask
from dplo.foundation.errors import nearest

PYOMO_ROW = re.compile(r"(?:c_[elu]|r_[lu])_(.+)_")  # `demand` is written as c_u_demand_, or the like

_NUMBERED = re.compile(r"x\d+|X\d{7}")
_SLICE = re.compile(r"(?<=[\[,]) *(?::|\.\.\.) *(?=[,\]])")  # as in x[:, 1]
_QUOTED_BY_PYOMO = re.compile(r"(?<=[\[,]) *(\d+|[^,\[\]]*[.()'][^,\[\]]*)(?=[,\]])")  # such as "2024" or "St. Louis"
_ILLEGAL_IN_PYOMO = re.compile("[^A-Za-z0-9()*?\u0100-\U0010ffff]")  # it alters only the first 256 characters
_ILLEGAL_IN_PULP = (
    re.compile(" "),  # in the columns of PuLP 4
    re.compile(r"[-+\[\] ]"),  # in rows
    re.compile(r"[-+\[\] >/]"),  # in the columns of PuLP 3
)


def spellings(name: str) -> list[str]:
    """A name as it is, and as Pyomo and PuLP would write it. The wildcards * and ? stay.

    The likelier tool comes first, since Pyomo's spelling of `a,b` is PuLP's of another name, `a b`.
    """
    composed = unicodedata.normalize("NFC", name)  # macOS may store an accent as a character of its own
    if composed != name:
        return [name, *spellings(composed)]
    unquoted = re.sub(r"""['"]|(?<=,) +""", "", name)  # x['a', 1] is the x[a,1] of Pyomo
    quoted = _QUOTED_BY_PYOMO.sub(r"'\1'", name)
    pyomo = [as_pyomo(text) for text in (name, unquoted, quoted)]
    pulp_4, *pulp = (illegal.sub("_", name) for illegal in _ILLEGAL_IN_PULP)
    if "[" in name:
        return [name, pulp_4, unquoted, quoted, *pyomo, *pulp]
    return [name, pulp_4, *pulp, *pyomo]


def as_pyomo(name: str) -> str:
    return _ILLEGAL_IN_PYOMO.sub("_", name.translate(str.maketrans("[]{}", "()()")))


class Names:
    """Rows or columns, to be found by any of their spellings."""

    def __init__(self, names: Iterable[str]) -> None:
        exact = {name: [name] for name in names}
        undecorated: dict[str, list[str]] = {}
        for name in exact:
            if match := PYOMO_ROW.fullmatch(name):
                undecorated.setdefault(match[1], []).append(name)
        self.known = undecorated | exact
        self.folded: dict[str, list[str]] = {}
        for name in self.known:
            self.folded.setdefault(name.casefold(), []).append(name)

    def find(self, name: str, any_case: bool = False) -> list[str]:
        """What the user's name stands for: nothing, one name, or the two rows of a ranged constraint of Pyomo.

        `any_case` allows another letter case, where that leaves only one.
        """
        if name in self.known:
            return self.known[name]
        written = spellings(name)
        if any_case:
            written += [alike[0] for spelling in written if len(alike := self.alike(spelling)) == 1]
        return next((self.known[spelling] for spelling in written if spelling in self.known), [])

    def alike(self, name: str) -> list[str]:
        return self.folded.get(name.casefold(), [])


def first_stage_patterns(first_stage: Any) -> list[str]:
    """Names and patterns, from those or from the variables of Pyomo or PuLP, alone or in any containers."""
    if isinstance(first_stage, str):
        return [first_stage]
    if type(first_stage).__name__ == "IndexedComponent_slice":  # of Pyomo, which seems to have every attribute
        parts = list(first_stage)
    elif isinstance(first_stage, Mapping):
        parts = list(first_stage.values())
    elif hasattr(first_stage, "is_indexed"):
        parts = list(first_stage.values()) if first_stage.is_indexed() and len(first_stage) else [first_stage.name]
    elif hasattr(first_stage, "lowBound"):
        parts = [first_stage.name]
    else:
        parts = list(first_stage) if isinstance(first_stage, Iterable) else []
    if not parts:
        raise InputError(f"first_stage must be a name, a pattern or a variable, or a list of them, not {first_stage!r}")
    return [pattern for part in parts for pattern in first_stage_patterns(part)]


def first_stage_columns(names: Sequence[str], patterns: Sequence[str]) -> Mask:
    """The columns that these names or shell-style patterns pick. A literal name wins over a pattern."""
    numbered = {name: column for column, name in enumerate(names)}
    picked = np.zeros(len(names), dtype=bool)
    for pattern in patterns:
        readings = chain(_matches(pattern, numbered), _matches(_SLICE.sub("*", pattern), numbered))
        columns = next(filter(None, readings), None)
        if columns is None:
            hint = nearest(pattern, names) or f"; its columns include {', '.join(names[:5])}"
            if all(map(_NUMBERED.fullmatch, names)):
                hint += " (Pyomo keeps your names only with symbolic_solver_labels, and PuLP only without rename)"
            raise InputError(f"the first-stage pattern {pattern!r} matches no column of the model{hint}")
        picked[columns] = True
    return picked


def check_second_stage(late: Mask, model_name: str) -> None:
    if not late.any():
        raise InputError(f"the first stage takes every column of {model_name}, which leaves none for the second")


def _matches(pattern: str, columns: Mapping[str, int]) -> Iterator[list[int]]:
    """The columns that each way to read a pattern would pick, the likeliest first."""
    written = spellings(pattern)
    yield [columns[name] for name in written if name in columns][:1]
    literal, *respelt = (name.replace("[", "[[]") for name in written)
    whole_variable = f"{literal}[[]*]", f"{as_pyomo(pattern)}(*)"
    for glob in dict.fromkeys([literal, pattern, *respelt, *whole_variable]):
        fits = re.compile(translate(glob)).match
        yield [column for name, column in columns.items() if fits(name)]
