"""The rows of a study: the alternatives to each choice of 1989, or every combination of a sweep."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dplo import InputError
from sequent_sim.machine.machine import Machine

MAX_ROWS = 500


class Alternative(NamedTuple):
    """One row. `meaning` says what it does in a newcomer's words, and can be the subject of a sentence."""

    choice: str
    name: str
    changes: Mapping[str, object]
    meaning: str = ""


def one_at_a_time(master_start: str) -> list[Alternative]:
    """Each choice begins with the report's own. The restart's rows leave the master to start as the baseline's does."""

    def restart(start: str) -> dict[str, str]:
        return {"start": start, "master_start": master_start}

    choices: dict[str, list[tuple[str, Mapping[str, object], str]]] = {
        "restart": [
            ("memory, LU reused", restart("memory+lu"), "restarting from memory, with the LU factors kept"),
            ("memory", restart("memory"), "restarting with no disk read, but without keeping the LU factors"),
            ("disk", restart("disk"), "restarting through a file on disk, as DPLO did before the authors changed it"),
            ("from scratch", restart("scratch"), "solving each scenario from scratch"),
        ],
        "master's start": [
            ("memory", {"master_start": "memory"}, "restarting the master from its last basis"),
            (
                "from scratch",
                {"master_start": "scratch"},
                "solving the serial step, the master, from scratch each time",
            ),
        ],
        "infeasible start": [
            (
                "penalty method",
                {"simplex": "primal", "infeasible_start": "penalty"},
                "mending an infeasible basis and lowering the cost at once, by a penalty",
            ),
            (
                "phase 1",
                {"simplex": "primal", "infeasible_start": "phase1"},
                "mending an infeasible basis first, and lowering the cost afterwards",
            ),
            ("dual simplex", {"simplex": "dual"}, "using the dual simplex method"),
        ],
        "pricing": [
            ("steepest edge", {"pricing": "steepest"}, "picking each step of the LP solver by the steepest edge"),
            ("Dantzig", {"pricing": "dantzig"}, "picking each step of the LP solver by Dantzig's simple rule"),
        ],
        "shares": [
            ("remainder to the last", {"shares": "last"}, "giving the left-over scenarios to the last processor"),
            ("balanced", {"shares": "balanced"}, "spreading the left-over scenarios over the processors"),
            ("cyclic", {"shares": "cyclic"}, "dealing the scenarios out in turn, like cards"),
            ("self-scheduled", {"shares": "self-scheduled"}, "letting each free processor take the next scenario"),
        ],
        "scenario order": [
            ("as generated", {"order": "generated"}, "taking the scenarios in the order of their grid"),
            ("back and forth", {"order": "serpentine"}, "ordering the scenarios so that each is close to the last"),
            ("shuffled", {"order": "shuffled"}, "taking the scenarios in a random order"),
        ],
        "master": [
            ("padded to maxcut", {"master": "padded"}, "giving the master an empty row for every cut that may come"),
            ("grown row by row", {"master": "grown"}, "adding a row to the master only when a cut comes"),
        ],
        "bunching": [
            ("none", {"bunching": "none"}, "solving every scenario"),
            ("textbook", {"bunching": "textbook"}, "skipping each scenario whose answer follows from an earlier one"),
        ],
    }
    return [Alternative(choice, *row) for choice, rows in choices.items() for row in rows]


def every_combination(vary: Mapping[str, Iterable[object]]) -> list[Alternative]:
    if not isinstance(vary, Mapping):
        raise InputError("vary must be a dict from names to lists of values, as in {'density_A': [0.1, 0.2]}")
    sweeps = {name: _values(name, given) for name, given in vary.items()}
    count = math.prod(map(len, sweeps.values()))
    if count > MAX_ROWS:
        raise InputError(f"vary makes {count:,} combinations, and the limit is {MAX_ROWS}")
    choice = ", ".join(map(str, sweeps))
    return [
        Alternative(choice, ", ".join(map(value_text, values)), dict(zip(sweeps, values, strict=True)))
        for values in itertools.product(*sweeps.values())
    ]


def value_text(value: object) -> str:
    return value.name if isinstance(value, Machine) else str(value)


def short_text(value: object) -> str:
    """For a label, in which 1/3 needs only a few digits."""
    return f"{value:.7g}" if isinstance(value, float) else value_text(value)


def _values(name: str, given: object) -> list[object]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(given)
    if not values:
        raise InputError(f"vary gives no values for {name}")
    return values
