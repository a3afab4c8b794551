import hashlib
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

import vsw
from tests.two_stage import OTHER_CHOICES
from vsw.report1989.generator.genslp import Schrage


def test_schrage_gives_the_published_check_value():
    random = Schrage(1)
    for _ in range(1000):
        random.uniform()
    assert random.state == 522329230


def test_a_seed_gives_the_same_bits_everywhere():
    problem = vsw.generate("i", 100, distribution="poisson", **OTHER_CHOICES)
    S, p = problem.scenarios.distribution.take(np.arange(100))
    arrays = problem.first.A.data, problem.first.row_lower, problem.first.c, problem.second.A.data, problem.T.data, S, p
    assert (
        hashlib.sha256(np.concatenate(arrays, axis=None).astype("<f8").tobytes()).hexdigest()[:16] == "f33e7cdf2134cf09"
    )


@pytest.mark.parametrize("choices", [{}, OTHER_CHOICES])
@pytest.mark.parametrize(
    "changes", [{}, {"density_A": 0, "density_M": 0}, {"density_M": 1}, {"m2": 1, "n2": 2}, {"range_M": (3, 3)}]
)
def test_a1_to_a3_hold(changes, choices):
    problem = vsw.generate("i", **choices, **changes)
    first, M, q = problem.first, problem.second.A.toarray(), problem.second.c
    assert linprog(-np.ones(len(first.c)), A_eq=first.A, b_eq=first.row_lower).status == 0
    for w in np.vstack([np.eye(len(M)), -np.eye(len(M))]):
        assert linprog(q, A_eq=M, b_eq=w).status == 0


def test_the_reports_densities_are_achieved_and_an_impossible_one_is_reported():
    assert vsw.generate("iv").densities == pytest.approx({"A": 0.2, "M": 0.4, "T": 0.1}, abs=1e-3)
    assert vsw.generate("i", density_A=0.001).densities["A"] == pytest.approx(1 / 40)


def test_the_grid_follows_table_4_2():
    S, p = vsw.generate("i", 100, fastest_factor="last").scenarios.distribution.take(np.arange(100))
    assert S[[0, 1, 4, 99]].tolist() == [[-112, -112, -112], [-112, -112, -32], [-112, -52, -112], [128, 128, 128]]
    np.testing.assert_allclose(p.reshape(5, 5, 4).sum(axis=(0, 1)), stats.binom.pmf(range(4), 3, 0.4))
    _, p = vsw.generate("i", 1000, distribution="poisson").scenarios.distribution.take(np.arange(1000))
    np.testing.assert_allclose(
        p.reshape(10, 100).sum(axis=1), [*stats.poisson.pmf(range(9), 3), stats.poisson.sf(8, 3)]
    )


def test_another_k_takes_the_nearest_grid_and_says_so():
    assert vsw.generate("i", 100_000).recipe.r == (50, 50, 40)
    with pytest.warns(vsw.InputWarning, match=r"r = \(5, 5, 4\), which has 100"):
        assert vsw.generate("i", 101).scenarios.count == 100


def test_instances_and_seeds_differ_but_k_leaves_the_data_alone():
    c = vsw.generate("ii", 100).first.c
    assert np.array_equal(c, vsw.generate("ii", 1000).first.c)
    assert not np.array_equal(c, vsw.generate("ii", 100, instance=2).first.c)
    assert not np.array_equal(c, vsw.generate("ii", 100, seed=5).first.c)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"size": "v"}, "size"),
        ({"scenarios": 0}, "scenarios"),
        ({"seed": 0}, "seed"),
        ({"density_a": 0.1}, "did you mean 'density_A'"),
        ({"density_M": 2}, "density_M"),
        ({"range_A": (-1, 1)}, "A1"),
        ({"n2": 10}, "A2"),
        ({"range_M": (0, 0)}, "A2"),
        ({"range_q": (-1, 1)}, "A3"),
        ({"r": (5, 5), "scenarios": 100}, "r gives 25"),
        ({"alpha": 200}, "alpha"),
        ({"p": 1}, "p must"),
        ({"part": "e"}, "part must be one of a, b, c, d"),
        ({"construction_M": "dense"}, "construction_M must be one of"),
    ],
)
def test_bad_inputs_are_named(inputs, message):
    with pytest.raises(vsw.InputError, match=message):
        vsw.generate(**inputs)


def data_of(problem):
    S, p = problem.scenarios.distribution.take(np.arange(problem.scenarios.count))
    h = np.array([problem.stage_at(factors)[0].row_lower for factors in S])
    return problem.first.A.data, problem.first.row_lower, problem.second.A.data, problem.second.c, h, p


def test_the_default_is_part_a_and_each_other_part_varies_one_thing():
    a = vsw.generate("ii", part="a").recipe
    assert a == vsw.generate("ii").recipe == vsw.generate("ii", part="d").recipe
    assert vsw.generate("ii", part="b").recipe == replace(a, density_A=0.025)
    assert vsw.generate("ii", part="c").recipe == replace(a, distribution="poisson")


def test_an_input_overrides_the_part_and_the_inputs_make_the_problem_again():
    problem = vsw.generate("i", 27, part="b", construction_M="scattered", density_A=0.5)
    assert (problem.recipe.construction_M, problem.recipe.density_A) == ("scattered", 0.5)
    np.testing.assert_equal(data_of(vsw.generate(**problem.inputs)), data_of(problem))


@pytest.mark.parametrize(("size", "off_diagonal"), [("i", 0), ("ii", 12), ("iii", 20), ("iv", 45)])
def test_the_diagonal_construction_uses_the_square_only_to_reach_the_density(size, off_diagonal):
    problem = vsw.generate(size, construction_M="diagonal")
    M = problem.second.A.toarray()
    assert np.count_nonzero(M[:, : len(M)]) == len(M) + off_diagonal
    assert problem.densities["M"] == pytest.approx(0.4, abs=1e-3)


def test_the_negative_column_is_minus_the_sum_or_the_mean():
    for name, combine in ("sum", np.sum), ("mean", np.mean):
        M = vsw.generate("i", negative_column=name).second.A.toarray()
        np.testing.assert_allclose(M[:, -1], -combine(M[:, :10], axis=1))


def test_the_fastest_factor_changes_only_the_order_of_the_scenarios():
    *_, h_last, p_last = data_of(vsw.generate("i", 100, fastest_factor="last"))
    *_, h_first, p_first = data_of(vsw.generate("i", 100, fastest_factor="first"))
    order = np.arange(100).reshape(5, 5, 4).T.ravel()
    np.testing.assert_allclose(h_first, h_last[order])
    np.testing.assert_allclose(p_first, p_last[order])
