"""The units in which the simplex method works: a variable's own value is its scaled value times its unit."""

import math

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.foundation.scaling import geometric_scales, power_of_two
from dplo.options import Scaling
from dplo.simplex.matrix import Matrix

EXTREME = 2.0**80  # no unit is larger, or smaller than its reciprocal, so that scaling causes no overflow
COST_SPREAD = 7  # the cost unit is at most 2⁷ times the smaller costs, so that penalties cannot hide them
NEGLIGIBLE = 1e-12  # an entry this much smaller than its row's largest must not sway a scale


def variable_units(matrix: Matrix, scaling: str, negligible: float = NEGLIGIBLE) -> Floats:
    """A unit for each column, then one for each row variable."""
    m, n = matrix.A.shape
    if scaling == Scaling.NONE:
        return np.ones(n + m)
    rows, columns, values = matrix.entries()
    if scaling == Scaling.COLUMNS:  # DPLO divides each column by its largest entry, and leaves the rows alone
        return np.concatenate([1 / _largest(columns, np.abs(values), n), np.ones(m)])
    return _geometric(rows, columns, np.abs(values), m, n, negligible)


def cost_unit(costs: Floats, scaling: str) -> float:
    """The unit of the objective: DPLO's is the largest scaled cost, which puts its penalty of 2 above them all."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    if scaling == Scaling.COLUMNS:
        return float(sizes.max())
    logs = np.log2(sizes)
    logs.sort()
    among_the_small = logs.item(len(logs) // 10) + COST_SPREAD
    return math.ldexp(1.0, round(min(logs.sum() / len(logs), among_the_small)))


def _geometric(rows: Indices, columns: Indices, sizes: Floats, m: int, n: int, negligible: float) -> Floats:
    """Bring the geometric mean of each row and column towards 1, and then the largest entry of each row to 1."""
    significant = sizes > negligible * _largest(rows, sizes, m)[rows]
    rows = rows[significant]
    columns = columns[significant]
    sizes = sizes[significant]
    _, column_scales = geometric_scales(rows, columns, sizes, m, n)
    column_units = 1 / power_of_two(column_scales).clip(1 / EXTREME, EXTREME)
    return np.concatenate([column_units, power_of_two(_largest(rows, sizes * column_units[columns], m))])


def _largest(lines: Indices, sizes: Floats, count: int) -> Floats:
    """The largest size in each row or column, or 1 in an empty one."""
    largest = np.zeros(count)
    np.maximum.at(largest, lines, sizes)
    largest[largest == 0] = 1.0
    return largest.clip(1 / EXTREME, EXTREME)
