"""Geometric scaling of a sparse matrix."""

import numpy as np

from dplo.foundation.arguments import Floats, Indices


def geometric_scales(
    rows: Indices, columns: Indices, sizes: Floats, m: int, n: int, passes: int = 3
) -> tuple[Floats, Floats]:
    """Scales for which `sizes[k]` is about `row_scales[rows[k]] * column_scales[columns[k]]`.

    Each pass fits the rows and then the columns, by the geometric mean of their entries. The sizes must be positive.
    An empty row or column has the scale 1.
    """
    logs = np.log2(sizes)
    in_row = np.maximum(np.bincount(rows, minlength=m), 1)
    in_column = np.maximum(np.bincount(columns, minlength=n), 1)
    row_logs = np.zeros(m)
    column_logs = np.zeros(n)
    for _ in range(passes):
        row_logs = np.bincount(rows, logs - column_logs[columns], m) / in_row
        column_logs = np.bincount(columns, logs - row_logs[rows], n) / in_column
    return np.exp2(row_logs), np.exp2(column_logs)


def power_of_two(sizes: Floats) -> Floats:
    """The nearest scales that cause no rounding error."""
    return np.exp2(np.rint(np.log2(sizes)))
