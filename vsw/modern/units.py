"""What counts as large or small in a problem, judged from its own data, so that the user's units do not matter."""

from dataclasses import dataclass

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from vsw.model.problem import Problem

PASSES = 6  # of geometric scaling. The units need only be right to within a small factor
NEGLIGIBLE = 1e-14  # a scenario's right-hand side this much smaller than its terms is a zero with rounding error


@dataclass(frozen=True)
class Units:
    """`x` is an ordinary amount of each first-stage column, and `objective` the least amount that the data speak of."""

    x: Floats
    objective: float

    @classmethod
    def of(cls, problem: Problem) -> "Units":
        """Scale the matrix of both stages until its entries are near 1, and then look at the bounds and the costs."""
        first = problem.first
        second = problem.second
        (factors,), _ = problem.scenarios.distribution.take(np.zeros(1, np.intp))
        row_units, column_units = _geometric(problem, factors)

        second_rows = np.stack([second.row_lower, second.row_upper])
        if h := problem.scenarios.random.get("h"):
            moved = second_rows[:, h.index[0]] + h.loadings @ factors
            moved[np.abs(moved) < NEGLIGIBLE * np.abs(h.base)] = 0.0
            second_rows[:, h.index[0]] = moved
        row_bounds = np.hstack([[first.row_lower, first.row_upper], second_rows])
        column_bounds = np.hstack([[first.lower, first.upper], [second.lower, second.upper]])
        amounts = _sorted_sizes(np.append(row_bounds / row_units, column_bounds / column_units))

        second_costs = second.c.copy()
        if q := problem.scenarios.random.get("q"):
            second_costs[q.index[0]] += q.loadings @ factors
        prices = _sorted_sizes(np.append(first.c, second_costs) * column_units)

        if not len(amounts):
            amounts = np.ones(1)
        ordinary = amounts[len(amounts) // 4]  # below the median, because huge bounds often stand for none
        least = float(amounts[0] * prices[0]) if len(prices) else 0.0
        return cls(ordinary * column_units[: len(first.c)], least)


def _geometric(problem: Problem, factors: Floats) -> tuple[Floats, Floats]:
    """A unit for each row and each column of both stages, in which the geometric mean of its entries is 1."""
    rows, columns, values = _entries(problem, factors)
    m, n = np.add(problem.first.shape, problem.second.shape)
    logs = np.log2(np.abs(values))
    in_row = np.maximum(np.bincount(rows, minlength=m), 1)
    in_column = np.maximum(np.bincount(columns, minlength=n), 1)
    row_logs = np.zeros(m)
    column_logs = np.zeros(n)
    for _ in range(PASSES):
        row_logs = np.bincount(rows, logs + column_logs[columns], m) / in_row
        column_logs = np.bincount(columns, row_logs[rows] - logs, n) / in_column
    return np.exp2(row_logs), np.exp2(column_logs)


def _entries(problem: Problem, factors: Floats) -> tuple[Indices, Indices, Floats]:
    """The nonzeros of A, T and M. A random entry may be there twice: its fixed part, and what these factors add."""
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
    return np.concatenate(rows)[nonzero], np.concatenate(columns)[nonzero], np.concatenate(values)[nonzero]


def _sorted_sizes(values: Floats) -> Floats:
    return np.sort(np.abs(values[np.isfinite(values) & (values != 0)]))
