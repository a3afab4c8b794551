"""The rows of a study: the alternatives to each choice of 1989, or every combination of a sweep."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import vsw
from dplo import InputError
from sequent_sim.ideas.method import Method
from sequent_sim.machine.functions import name_of
from sequent_sim.machine.machine import Machine
from sequent_sim.studies.running import Changes

SAMPLE = 100  # scenarios: the fewest that the report tried
LONGEST_NUMBER = 9  # letters; a longer one is rounded in a label


class Alternative(NamedTuple):
    """One row. `meaning` says what it does in a newcomer's words, and can be the subject of a sentence.

    A row of a sweep has no meaning, but `labels`: the text of each value.
    """

    choice: str
    name: str
    changes: Changes
    meaning: str = ""
    labels: Mapping[str, str] = {}


Choice = Sequence[Alternative]  # which exclude each other


def one_at_a_time() -> list[Alternative]:
    """Each choice begins with the report's own."""
    choices: dict[str, list[tuple[str, Changes, str]]] = {
        "restart": [
            ("memory, LU reused", {"start": "memory+lu"}, "restarting from memory, with the LU factors kept"),
            ("memory", {"start": "memory"}, "restarting with no disk read, but without keeping the LU factors"),
            ("disk", {"start": "disk"}, "restarting through a file on disk, as DPLO did before the authors changed it"),
            ("from scratch", {"start": "scratch"}, "solving each scenario from scratch"),
        ],
        "restart from": [
            ("previous", {"restart_from": "previous"}, "restarting from the LP that the processor solved last"),
            ("own", {"restart_from": "own"}, "restarting each scenario from its own basis in the last call"),
            ("nearest", {"restart_from": "nearest"}, "restarting from the nearest scenario that is solved"),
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
            ("chunked", {"shares": "chunked"}, "letting each free processor take the next chunk of scenarios"),
            (
                "guided",
                {"shares": "guided"},
                "letting each free processor take its part of what still waits",
            ),
            ("stealing", {"shares": "stealing"}, "letting an idle processor steal half of the longest queue"),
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
        "multicut": [
            ("one cut", {"multicut": False}, "adding up the shares' cuts into one"),
            ("a cut for each share", {"multicut": True}, "giving the master a cut from each share"),
        ],
        "bunching": [
            ("none", {"bunching": "none"}, "solving every scenario"),
            ("textbook", {"bunching": "textbook"}, "skipping each scenario whose answer follows from an earlier one"),
        ],
        "sample": [
            ("none", {"sample": None}, "solving the whole problem"),
            (f"{SAMPLE} scenarios", {"sample": SAMPLE}, f"solving a sample of {SAMPLE} scenarios instead"),
        ],
    }
    return [Alternative(choice, *row) for choice, rows in choices.items() for row in rows]


def sweeps(argument: str, given: object) -> list[list[Alternative]]:
    """The values of each name. `argument` is what the user gave them as."""
    if not isinstance(given, Mapping):
        raise InputError(f"{argument} must be a dict from names to lists of values, as in {{'nprocs': [7, 14]}}")
    return [_values(argument, name, values) for name, values in given.items()]


def every_combination(argument: str, choices: Sequence[Choice], limit: int) -> list[Alternative]:
    count = math.prod(map(len, choices))
    if count > limit:
        raise InputError(f"{argument} makes {count:,} combinations, and the limit is {limit}")
    names = ", ".join(choice[0].choice for choice in choices)
    return [combined(names, parts) for parts in itertools.product(*choices)]


def _values(argument: str, name: object, given: object) -> list[Alternative]:
    """One alternative for each value of one name. Two values that read alike, as lambdas do, are numbered."""
    if not isinstance(name, str):
        raise InputError(f"the names in {argument} must be text, not {name!r}")
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values:
        raise InputError(f"{argument} gives no values for {name}")
    seen: Counter[str] = Counter()
    alternatives = []
    for value in values:
        label = label_of(value)
        seen[label] += 1
        if seen[label] > 1:
            label += f" ({seen[label]})"
        alternatives.append(Alternative(name, label, {name: value}, labels={name: label}))
    return alternatives


def combined(choice: str, parts: Sequence[Alternative]) -> Alternative:
    changes = {name: value for part in parts for name, value in part.changes.items()}
    labels = {name: label for part in parts for name, label in part.labels.items()}
    return Alternative(choice, ", ".join(part.name for part in parts), changes, labels=labels)


def label_of(value: object) -> str:
    if isinstance(value, Machine):
        return value.name
    if callable(value):
        return name_of(value)
    if isinstance(value, float) and len(str(value)) > LONGEST_NUMBER:
        return f"{value:.7g}"
    return str(value)


def idle_changes(changes: Changes, method: Method, problem: vsw.Problem) -> dict[str, str]:
    """Those of the changes that led to this method which can do nothing to this problem, each with the reason."""
    distribution = problem.scenarios.distribution
    is_sampled = method.sample is not None and method.sample < (distribution.count or math.inf)
    is_grid = not is_sampled and sum(table.count > 1 for table in distribution.tables) > 1
    idle = {}
    if method.options.order == "serpentine" and not is_grid:
        idle["order"] = "the scenarios form no grid"
    if method.sample is not None and not is_sampled:
        idle["sample"] = "the problem has no more scenarios than that"
    if method.shares != "chunked" and "shares" not in changes:
        idle["chunk"] = "only chunked shares have chunks"
    return {name: reason for name, reason in idle.items() if name in changes}
