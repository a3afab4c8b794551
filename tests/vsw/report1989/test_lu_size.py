import numpy as np
import pytest
from scipy import sparse

import dplo
from vsw.report1989.lu_size import LUSizes


def entries(matrix, basic=None):
    m, n = np.shape(matrix)
    basis = dplo.Basis(np.arange(m) if basic is None else basic, np.zeros(m + n, dtype=bool))
    return LUSizes(sparse.csc_array(np.array(matrix, dtype=float))).of(basis)


def markowitz_entries(pattern):
    """Markowitz's rule in full: always the pivot with the least product of the other entries in its row and column."""
    count = 0
    while pattern.any():
        rows, columns = pattern.sum(axis=1), pattern.sum(axis=0)
        i, j = np.unravel_index(np.where(pattern, np.outer(rows - 1, columns - 1), np.inf).argmin(), pattern.shape)
        count += rows[i] + columns[j] - 1
        pattern = np.delete(np.delete(pattern | np.outer(pattern[:, j], pattern[i]), i, axis=0), j, axis=1)
    return count


def test_row_variables_alone_have_a_diagonal():
    assert entries(np.ones((3, 2)), basic=[2, 3, 4]) == 3


def test_a_shuffled_triangle_and_an_arrow_fill_nothing_in():
    random = np.random.default_rng(0)
    assert entries(random.permutation(random.permutation(np.tri(9)), axis=1)) == 45
    arrow = np.eye(9)
    arrow[0] = arrow[:, 0] = 1
    assert entries(arrow) == 25


def test_a_cycle_fills_in_one_entry_for_each_row_but_two():
    assert entries(np.eye(70) + np.roll(np.eye(70), 1, axis=0)) == 140 + 68


@pytest.mark.parametrize(("m", "per_column"), [(10, 4), (25, 10), (40, 8), (100, 20), (100, 2.5), (100, 5)])
def test_random_bases_fill_in_as_by_markowitzs_rule(m, per_column):
    random = np.random.default_rng(0)
    for pattern in (random.random((3, m, m)) < (per_column - 1) / (m - 1)) | np.eye(m, dtype=bool):
        assert entries(pattern) == pytest.approx(markowitz_entries(pattern), rel=0.1)


def test_the_order_of_the_basic_variables_does_not_matter():
    random = np.random.default_rng(1)
    pattern = (random.random((30, 30)) < 0.15) | np.eye(30, dtype=bool)
    assert entries(pattern, random.permutation(30)) == entries(pattern)
