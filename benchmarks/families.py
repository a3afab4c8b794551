"""What each mechanism of `dplo.Family` is worth: CPU seconds without it, over those with it.

python benchmarks/families.py [WORD ...]

The calls that `vsw.solve` makes to its families are recorded once, and then replayed with and without each mechanism.
A mechanism is switched off by a patch. Words choose the mechanisms whose names hold them.
"""

import sys
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from everyday_models import model
from lshaped import independent_rows
from threadpoolctl import threadpool_limits
from timing import timed

import dplo
import vsw
from dplo.batch import batches, bunching, family, form, lockstep, pool

REPEATS = 3
MOST_ITERATIONS = 15
PROBLEMS = {
    "size (iv), K=10,000": partial(vsw.generate, "iv", 10_000),
    "size (ii), K=100,000": partial(vsw.generate, "ii", 100_000),
    "independent rows": partial(independent_rows, 2000),
    "machine_hours": partial(vsw.read_smps, Path(__file__).parents[1] / "tests/inputs/few/machine_hours"),
}


def unit_weights(self, leaving=lockstep.LockStep._choose_leaving):
    self.bases.weights[:] = 1.0
    return leaving(self)


def no_flips(lps, ratios, parts, count, long_step=lockstep.long_step):
    return long_step(lps, ratios, None, count)


def gathered(vectors, owners, stack):
    return (vectors[:, None] @ stack.take(owners, axis=0))[:, 0]


def never_regular(self, matrices):
    return np.array(False)


# Each mechanism, the problem that it serves, and what to replace to be without it.
MECHANISMS = [
    ("bunching", "size (iv), K=10,000", family, "FEWEST_TO_BUNCH", np.inf),
    ("bunching", "independent rows", family, "FEWEST_TO_BUNCH", np.inf),
    ("a sample that goes ahead", "independent rows", bunching, "SAMPLE", np.inf),
    ("one check for all LPs inside a basis", "size (ii), K=100,000", bunching, "CLEAR", np.inf),
    ("few directions carried through each basis", "size (ii), K=100,000", pool, "ROWS_A_DIRECTION", np.inf),
    ("the pool's sparse product", "size (ii), K=100,000", pool, "_times_own_matrix", gathered),
    ("giving up on a low hit rate", "facility", bunching, "BREAK_EVEN_ROWS", np.inf),
    ("lock-step", "pipelines", batches.Batches, "settle", lambda *_: None),
    ("singleton rows as bounds", "power_days", batches, "Form", lambda lps, presolve: form.Form(lps, presolve=False)),
    ("each LP's last basis", "assembly", batches.LastBases, "put", lambda *_: None),
    ("the mean LP's basis", "power_days", batches.FirstBasis, "_is_regular", never_regular),
    ("the mean LP's basis where entries differ", "blending", batches.FirstBasis, "_is_regular", never_regular),
    ("steepest edge", "assembly", lockstep.LockStep, "_choose_leaving", unit_weights),
    ("exact first weights", "assembly", batches, "MOST_WEIGHED_ROWS", 0),
    ("bound flipping", "power_days", lockstep, "long_step", no_flips),
    ("factoring in the natural order", "assembly", batches, "MOST_NATURAL_ROWS", 0),
    ("leaving finished LPs behind", "assembly", lockstep, "FEWEST_LEFT", 0),
    ("a `Solver`'s pivots for very few LPs", "machine_hours", batches, "FEWEST", 0),
]


@cache
def calls_of(name):
    """Each call of a solve: its family's own arguments, which also tell the families apart, and the call's."""
    calls = []

    class Recording(dplo.Family):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            self.make = partial(family.Family, *arguments, **keywords)

        def solve(self, **data):
            calls.append((self.make, data))
            return super().solve(**data)

    with patch.object(dplo, "Family", Recording):
        problem = PROBLEMS[name]() if name in PROBLEMS else model(name)
        vsw.solve(problem, "modern", workers=1, max_iterations=MOST_ITERATIONS)
    return calls


def replay(calls):
    families = {make: make() for make in dict(calls)}
    for make, data in calls:
        families[make].solve(**data)


def loss(calls, *replacement):
    """The two run in turn, so that a slow spell hits both, and the least time of each counts."""
    rounds = []
    while len(rounds) < REPEATS and np.sum(rounds) < 5:
        _, with_it = timed(partial(replay, calls))
        with patch.object(*replacement):
            _, without = timed(partial(replay, calls))
        rounds.append((with_it, without))
    with_it, without = np.min(rounds, axis=0)
    return without / with_it


def main(words):
    print("| mechanism | problem | times as slow without |\n|---|---|--:|")
    for mechanism, name, *replacement in MECHANISMS:
        if not words or any(word in mechanism for word in words):
            print(f"| {mechanism} | {name} | {loss(calls_of(name), *replacement):.2f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:])
