"""Any cell of a model may be random, even in the first stage."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import dplo
import vsw
from dplo.formats.mps import OBJECTIVE, read_mps_model
from tests.two_stage import scipy_answer
from vsw.formats.blocks import LOWER, RHS, UPPER, Block, Cell, Discrete
from vsw.formats.builder import two_stage

M, N = 3, 4
CELLS = [Cell(row, column) for row in [*range(M), OBJECTIVE] for column in [*range(N), RHS]]
CELLS += [Cell(row, column) for row in (LOWER, UPPER) for column in range(N)]


def copies_that_agree(arrays, p, early):
    """One whole LP for each scenario, and rows that give all copies of an early column one value."""
    K = len(p)
    agree = sparse.kron(sparse.coo_array(np.eye(K)[1:] - np.eye(K)[0]), np.eye(N)[early])
    rhs, zeros = arrays[:, :M, RHS].ravel(), np.zeros(agree.shape[0])
    return dplo.LP(
        (p[:, None] * arrays[:, OBJECTIVE, :N]).ravel(),
        sparse.vstack([sparse.block_diag([sparse.coo_array(one) for one in arrays[:, :M, :N]]), agree]),
        np.append(rhs - 20, zeros),
        np.append(rhs, zeros),
        arrays[:, LOWER, :N].ravel(),
        arrays[:, UPPER, :N].ravel(),
        offset=-p @ arrays[:, OBJECTIVE, RHS],
    )


@settings(max_examples=50)
@given(seed=st.integers(0, 10**6), cells=st.lists(st.sampled_from(CELLS), max_size=8, unique=True))
def test_the_problem_is_the_one_that_the_scenarios_spell_out(tmp_path, seed, cells):
    rng, p = np.random.default_rng(seed), np.array([0.2, 0.3, 0.5])
    arrays = rng.integers(-3, 4, (4, M + 4, N + 1)) * (rng.random((4, M + 4, N + 1)) < 0.6) + 0.0
    arrays[:, LOWER] -= 4
    arrays[:, UPPER] += 4
    arrays[:, :M, RHS] += 3
    core, scenarios = arrays[0], np.tile(arrays[0], (3, 1, 1))
    rows, columns = np.array(cells, dtype=int).reshape(-1, 2).T
    scenarios[:, rows, columns] = arrays[1:, rows, columns]
    early = rng.permutation([True, True, False, False])

    dplo.write_mps(copies_that_agree(core[None], np.ones(1), early), tmp_path / "core.mps")
    block = Block("test", cells, Discrete(scenarios[:, rows, columns], p))
    problem = two_stage(read_mps_model(tmp_path / "core.mps"), [block], ~early)
    status, objective = scipy_answer(copies_that_agree(scenarios, p, early))
    assert scipy_answer(vsw.extensive_form(problem)) == (status, pytest.approx(objective, abs=1e-7))
    assert problem.first.shape[1] == 2
