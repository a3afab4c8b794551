"""Drawing the problem of a seed. A lecturer may print the key years after the sheet, so this must never change.

For that reason every draw comes from `random.Random.random`, whose sequence Python promises to keep, and every decision
is made in exact arithmetic.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from dplo.lp import LP
from dplo.results import Basis, Stage
from dplo.teaching.exact import ExactLP, exact_vector
from dplo.teaching.tableau import PENALTY
from dplo.teaching.worksheet.by_hand import Unsuitable, WorkedRestart, basis_of, restart

Item = TypeVar("Item")
Pair: TypeAlias = tuple[int, int]

VARIABLES = 5
COSTS = range(1, 10)
LARGEST_RHS = 6
TRIES = 4  # right-hand sides for each restart, before the LP is given up
DIRECTIONS = [(a, b) for a, b in itertools.product(range(-2, 3), repeat=2) if math.gcd(a, b) == 1]
RIGHT_HAND_SIDES = [(a, b) for a, b in itertools.product(range(-LARGEST_RHS, LARGEST_RHS + 1), repeat=2) if a and b]


@dataclass(frozen=True)
class Worksheet:
    """An LP, the optimum at its own right-hand side, and the three restarts."""

    seed: int
    lp: LP
    start: WorkedRestart
    restarts: list[WorkedRestart]


def takes_no_pivot(worked: WorkedRestart) -> bool:
    return not worked.pivots


def takes_one_penalty_pivot(worked: WorkedRestart) -> bool:
    """With a real choice in the ratio test."""
    return len(worked.tables) == 2 and len(worked.tables[0].ratios) == 2


def falls_back(worked: WorkedRestart) -> bool:
    """With two pivots, of which phase 1 takes one."""
    stages = [table.tableau.stage for table in worked.tables]
    return len(worked.pivots) == 2 and stages.count(Stage.PHASE_1) == 1


def draw_sheet(seed: int) -> Worksheet:
    """Every sheet has the same seven tables to fill in, so that all are of like difficulty."""
    generator = random.Random(seed)
    while True:
        with suppress(Unsuitable):
            return _try_sheet(seed, generator)


def _try_sheet(seed: int, generator: random.Random) -> Worksheet:
    columns = _shuffled(generator, DIRECTIONS)[:VARIABLES]
    cones = _cones(columns)
    costs = [_choice(generator, COSTS) for _ in columns]
    if not all(_is_optimal(cone, columns, costs) for cone in cones):
        raise Unsuitable("a column is never used")
    traps = _traps(columns, costs)
    if not traps:
        raise Unsuitable("the penalty never fails")
    names = [f"y{j + 1}" for j in range(VARIABLES)]
    lp = LP(costs, np.transpose(columns), 0, 0, name=f"sheet{seed}", row_names=["w1", "w2"], column_names=names)
    at_origin = ExactLP.of(lp)

    def find(
        held: Pair, is_wanted: Callable[[WorkedRestart], bool], negatives: int, among: Iterable[Pair]
    ) -> WorkedRestart:
        """A restart of a kind, from a basis that has so many negative values at its right-hand side."""
        fitting = [rhs for rhs in among if _signs(columns, held, rhs).count(-1) == negatives]
        return _first_wanted(at_origin, basis_of(at_origin, held), _shuffled(generator, fitting)[:TRIES], is_wanted)

    # The rarest restart is drawn first, and then those that lead up to it.
    trap = _choice(generator, traps)
    second_basis = _choice(generator, [cone for cone in cones if set(cone) & set(trap)])
    first_basis = _choice(generator, [cone for cone in cones if len(set(cone) & set(second_basis)) == 1])
    stuck_at_the_trap = (w for w in RIGHT_HAND_SIDES if _signs(columns, trap, w) == (-1, 1))
    third = find(second_basis, falls_back, 1, stuck_at_the_trap)
    in_second_cone = (w for w in RIGHT_HAND_SIDES if _signs(columns, second_basis, w) == (1, 1))
    second = find(first_basis, takes_one_penalty_pivot, 1, in_second_cone)
    first = find(first_basis, takes_no_pivot, 0, RIGHT_HAND_SIDES)
    all_but_the_first = (w for w in RIGHT_HAND_SIDES if exact_vector(w) != first.rhs)
    start = find(first_basis, takes_no_pivot, 0, all_but_the_first)
    if third.rhs in (start.rhs, first.rhs):
        raise Unsuitable("a right-hand side comes twice")
    rhs = np.array(start.rhs, dtype=float)
    return Worksheet(seed, lp.replace(row_lower=rhs, row_upper=rhs), start, [first, second, third])


def _first_wanted(
    lp: ExactLP, basis: Basis, tried: list[Pair], is_wanted: Callable[[WorkedRestart], bool]
) -> WorkedRestart:
    for rhs in tried:
        with suppress(Unsuitable):
            worked = restart(lp, basis, exact_vector(rhs))
            if is_wanted(worked):
                return worked
    raise Unsuitable("no right-hand side gives the restart that is wanted")


def _cones(columns: list[Pair]) -> list[Pair]:
    """Each column with its neighbour anticlockwise. With no gap between them, every right-hand side is feasible."""
    order = sorted(range(len(columns)), key=lambda j: math.atan2(columns[j][1], columns[j][0]))
    cones = list(itertools.pairwise([*order, order[0]]))
    if any(_cross(columns[i], columns[j]) <= 0 for i, j in cones):
        raise Unsuitable("the columns leave a gap")
    return cones


def _traps(columns: list[Pair], costs: list[int]) -> list[Pair]:
    """The bases at which the penalty method is stuck if the first variable is negative. Its scale must be 1."""
    scales = [max(map(abs, column)) for column in columns]
    penalty = max(PENALTY * cost // scale for cost, scale in zip(costs, scales, strict=True))  # a scale is 1 or 2
    traps = []
    for negative, other in itertools.permutations(range(VARIABLES), 2):
        penalised = list(costs)
        penalised[negative] -= penalty
        if scales[negative] == 1 and _is_optimal((negative, other), columns, penalised):
            traps.append((negative, other))
    return traps


def _is_optimal(basis: Pair, columns: list[Pair], costs: list[int]) -> bool:
    """Whether every other column has a positive reduced cost. Cramer's rule finds that quickly, in whole numbers."""
    i, j = basis
    a = columns[i]
    b = columns[j]
    determinant = _cross(a, b)
    for k, column in enumerate(columns):
        scaled_reduced_cost = costs[k] * determinant - costs[i] * _cross(column, b) - costs[j] * _cross(a, column)
        if k not in basis and scaled_reduced_cost * determinant <= 0:
            return False
    return True


def _signs(columns: list[Pair], basis: Pair, rhs: Pair) -> Pair:
    """The signs of the two basic values, by Cramer's rule."""
    a, b = (columns[j] for j in basis)
    determinant = _cross(a, b)
    return _sign(_cross(rhs, b) * determinant), _sign(_cross(a, rhs) * determinant)


def _sign(value: int) -> int:
    if value == 0:
        return 0
    return 1 if value > 0 else -1


def _cross(a: Pair, b: Pair) -> int:
    return a[0] * b[1] - a[1] * b[0]


def _choice(generator: random.Random, items: Sequence[Item]) -> Item:
    return items[int(generator.random() * len(items))]


def _shuffled(generator: random.Random, items: Sequence[Item]) -> list[Item]:
    return sorted(items, key=lambda _: generator.random())
