"""Scale factors: what is large or small in a problem, judged from its data, so that the user's units do not matter."""

from dataclasses import dataclass

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.foundation.scaling import geometric_scales
from vsw.model.problem import Problem
from vsw.recourse.stage import without_rounding

PASSES = 6  # of geometric scaling. The scales need only be right to within a small factor


@dataclass(frozen=True)
class Scales:
    """`x` is an ordinary amount of each first-stage column, and `objective` the least amount that the data speak of."""

    x: Floats
    objective: float

    @classmethod
    def of(cls, problem: Problem) -> "Scales":
        """Scale the matrix of both stages until its entries are near 1, and then look at the bounds and the costs."""
        first = problem.first
        second = problem.second
        (factors,), _ = problem.scenarios.distribution.take(np.zeros(1, np.intp))
        m, n = np.add(first.shape, second.shape)
        row_scales, column_scales = geometric_scales(*_entries(problem, factors), m, n, PASSES)

        second_rows = np.stack([second.row_lower, second.row_upper])
        if h := problem.scenarios.random.get("h"):
            moved = second_rows[:, h.index[0]] + h.loadings @ factors
            second_rows[:, h.index[0]] = without_rounding(moved, np.abs(h.base))
        row_bounds = np.hstack([[first.row_lower, first.row_upper], second_rows])
        column_bounds = np.hstack([[first.lower, first.upper], [second.lower, second.upper]])
        amounts = _sorted_sizes(np.append(row_bounds / row_scales, column_bounds * column_scales))

        second_costs = second.c.copy()
        if q := problem.scenarios.random.get("q"):
            second_costs[q.index[0]] += q.loadings @ factors
        costs = _sorted_sizes(np.append(first.c, second_costs) / column_scales)

        if not len(amounts):
            amounts = np.ones(1)
        ordinary = amounts[len(amounts) // 4]  # below the median, because huge bounds often stand for none
        least = float(amounts[0] * costs[0]) if len(costs) else 0.0
        return cls(ordinary / column_scales[: len(first.c)], least)


def _entries(problem: Problem, factors: Floats) -> tuple[Indices, Indices, Floats]:
    """The places and sizes of A, T and M. A random entry may be there twice: as fixed, and as these factors add."""
    m1, n1 = problem.first.shape
    rows = []
    columns = []
    values = []
    blocks = ("A", problem.first.A, 0, 0), ("T", problem.T, m1, 0), ("M", problem.second.A, m1, n1)
    for part, matrix, top, left in blocks:
        rows.append(top + matrix.indices)
        columns.append(left + np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr)))
        values.append(matrix.data)
        if entries := problem.scenarios.random.get(part):
            rows.append(top + entries.index[0])
            columns.append(left + entries.index[1])
            values.append(entries.loadings @ factors)
    nonzero = np.concatenate(values) != 0
    return np.concatenate(rows)[nonzero], np.concatenate(columns)[nonzero], np.abs(np.concatenate(values)[nonzero])


def _sorted_sizes(values: Floats) -> Floats:
    return np.sort(np.abs(values[np.isfinite(values) & (values != 0)]))
