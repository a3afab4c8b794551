"""The four kinds of factors do one job, and each gives the same pivots."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dplo import LP, Solver
from dplo.simplex import factors
from dplo.simplex.matrix import SparseMatrix
from tests.dplo.lps import OPTIONS, assert_close, assert_solves, random_lp

seeds = st.integers(0, 2**32).map(np.random.default_rng)
SIZES = {
    "Inverse": {},
    "UpdatedLU": {"MIDDLING_BASIS": 0, "SMALL_BASIS": 0, "TALL": np.inf},
    "SparseInverse": {"MIDDLING_BASIS": 0, "SMALL_BASIS": 0, "TALL": np.inf, "LARGE_BASIS": 0},
    "ActiveSet": {"MIDDLING_BASIS": 0, "TALL": 0},
}


def choose(patch, kind):
    """Make even a small LP take this kind of factors."""
    patch.setattr("dplo.simplex.matrix.ALWAYS_DENSE", 0)
    patch.setattr("dplo.simplex.matrix.MOST_DENSE_ROWS", 0)
    if kind == "SparseInverse":  # and its vectors count as long, and often as sparse
        patch.setattr("dplo.simplex.hypersparse.LONG", 0)
        patch.setattr("dplo.simplex.hypersparse.FEW", 0.5)
        patch.setattr("dplo.simplex.sparse_inverse.FEW", 0.5)
    for name, size in SIZES[kind].items():
        patch.setattr(factors, name, size)


@pytest.mark.parametrize("kind", SIZES)
def test_solves_agree_with_a_dense_inverse_through_exchanges(kind, monkeypatch):
    choose(monkeypatch, kind)
    random = np.random.default_rng(0)
    m, n = 30, 20
    matrix = SparseMatrix(random.normal(size=(m, n)) * (random.random((m, n)) < 0.15))
    basic = np.arange(n, n + m)
    for step in range(60):
        if step % 20 == 0:
            these = factors.factorize(matrix, basic, many_pivots=True)
            assert type(these).__name__ == kind
        entering = random.choice(np.setdiff1d(np.arange(n + m), basic))
        column = these.solve(matrix.column(entering))
        position = int(np.abs(column).argmax())
        these.exchange(position, entering, column)
        basic[position] = entering

        inverse = np.linalg.inv(matrix.columns(basic))
        sides = random.normal(size=(m, 2)) * [1, 0] + np.eye(m, 2)  # a full one, and a sparse one
        assert_close(these.solve(sides), inverse @ sides, 1e-11)
        assert_close(these.rows(np.array([3, position])), inverse[[3, position]], 1e-11)
        for side in sides.T:
            assert_close(these.solve_transposed(side), side @ inverse, 1e-11)


@pytest.mark.parametrize("kind", list(SIZES)[1:])
@settings(max_examples=25)
@given(random=seeds)
def test_every_kind_solves_and_restarts(kind, random):
    lp = random_lp(random, 14, 16, solvable=random.random() < 0.7)
    with pytest.MonkeyPatch.context() as patch:
        choose(patch, kind)
        patch.setattr(factors.UpdatedLU, "most_updates", 3)
        patch.setattr("dplo.simplex.sparse_inverse.MOST_UPDATES", 3)
        patch.setattr("dplo.simplex.state.factorize", lambda *given: factors.factorize(*given[:2], many_pivots=True))
        for name in "dual", "primal":
            solver = Solver(lp, OPTIONS[name])
            assert_solves(solver.solve(), lp)
        solver.set_costs(np.roll(lp.c, 1))
        assert_solves(solver.solve(), solver.lp)


def test_a_tall_master_restarts_after_cuts_and_can_be_copied():
    random = np.random.default_rng(0)
    solver = Solver(LP(random.normal(size=8), lower=-1, upper=1))
    for _ in range(4):
        cuts = random.normal(size=(100, 8))
        solver.add_rows(cuts, -np.inf, np.linalg.norm(cuts, axis=1) / 2)
        assert_solves(solver.solve(), solver.lp)
    twin = copy.deepcopy(solver)
    twin.set_costs(random.normal(size=8))
    assert_solves(twin.solve(), twin.lp)
    assert solver.solve().work.pivots == 0
