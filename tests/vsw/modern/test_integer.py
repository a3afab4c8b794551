import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests.two_stage import (
    assembly_model,
    fixed_charge_model,
    in_other_units,
    planning_model,
    random_model,
    scipy_answer,
)
from vsw.cuts import Cuts
from vsw.milp import has_sound_milp
from vsw.modern.integers.node_lp import rounded_up

SEEDS = st.integers(0, 10**6)
solve = partial(vsw.solve, method="modern")
needs_oracle = pytest.mark.skipif(not has_sound_milp(), reason="this SciPy's own answers can be wrong")


def with_integers(model, mask, reach=12):
    first = model.first
    return model._replace(
        first=first.replace(integer=mask, lower=first.lower.clip(-reach), upper=first.upper.clip(None, reach))
    )


def check(model, costs=1.0):
    status, optimum = scipy_answer(model.extensive())
    result = solve(in_other_units(model, 0, costs).problem(), workers=1)
    assert result.status == status, result.message
    if status == "optimal":
        slack = 2e-6 * max(abs(optimum), 1)
        assert result.objective / costs == pytest.approx(optimum, abs=slack)
        assert all(
            step.lower_bound / costs - slack <= optimum <= step.upper_bound / costs + slack for step in result.history
        )
        whole = result.x[model.first.integer]
        assert np.array_equal(whole, np.rint(whole)) and result.duals == {}


@needs_oracle
@given(SEEDS, st.sampled_from(["h T", "h q", "h T q M lower upper"]), st.sampled_from([1e-13, 1.0, 1e13]))
@settings(max_examples=40)
def test_mixed_integers_agree_with_the_extensive_form(seed, parts, costs):
    model = random_model(seed, parts, 4)
    check(with_integers(model, np.arange(len(model.first.c)) != 1), costs)


@needs_oracle
@given(seed=SEEDS, has_feasibility_cuts=st.booleans())
@settings(max_examples=25)
def test_pure_integers_agree_with_it(seed, has_feasibility_cuts):
    check(with_integers(planning_model(seed, 4) if has_feasibility_cuts else random_model(seed, "h T", 4), True))


@pytest.mark.parametrize("big_m", [1e4, 1e7, 1e10])
def test_a_big_m_gives_the_optimum_of_a_small_one(big_m):
    for seed in range(3):
        _, optimum = scipy_answer(fixed_charge_model(seed, 100).extensive())
        result = solve(fixed_charge_model(seed, big_m).problem(), workers=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(("seed", "penalty", "amounts"), [(11, 1e12, 1e5), (5, 1e13, 1e5), (6, 1e14, 3), (3, 1e11, 3)])
def test_a_huge_penalty_gives_the_optimum_of_a_hard_limit(seed, penalty, amounts):
    hard, soft = (planning_model(seed, 3, price, amounts) for price in (None, penalty))
    whole = np.arange(len(hard.first.c)) != 1
    _, optimum = scipy_answer(with_integers(hard, whole, np.inf).extensive())
    result = solve(with_integers(soft, whole, np.inf).problem(), workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("seed", "amounts", "risk"), [(4, 1e5, {}), (6, 10, {"cvar": 0.3}), (4, 1e5, {"cvar": 0.3, "risk_weight": 0.25})]
)
def test_whole_numbers_climb_over_the_foot_of_a_huge_penalty(seed, amounts, risk):
    hard, soft = (
        solve(with_integers(planning_model(seed, 3, price, amounts), True, np.inf).problem(), workers=1, **risk)
        for price in (None, 1e13)
    )
    assert (soft.status, soft.objective) == ("optimal", pytest.approx(hard.objective, rel=2e-6))


def test_a_huge_penalty_with_a_threshold_and_a_single_cut():
    problem = with_integers(planning_model(39, 3, 1e13, 1e5), True, np.inf).problem()
    result = solve(problem, cvar=0.3, risk_weight=0.25, groups=1, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2651206.2106113276, rel=2e-6))


@pytest.mark.parametrize("risk", [{}, {"cvar": 0.9, "risk_weight": 0.25}])
def test_a_big_m_in_the_first_stage_gives_the_optimum_of_a_small_one(risk):
    def solved(seed, big_m):
        """Each site has a capacity to buy, which is at most `big_m` if it is open."""
        model = fixed_charge_model(seed, 1)
        link = np.hstack([-big_m * np.eye(4), np.eye(4)])
        is_site = np.arange(8) < 4
        upper = np.where(is_site, 1, np.inf)
        first = dplo.LP(np.append(model.first.c, np.ones(4)), link, row_upper=0, upper=upper, integer=is_site)
        return solve(model._replace(first=first, T=np.hstack([0 * model.T, model.T])).problem(), workers=1, **risk)

    for seed in range(2):
        big = solved(seed, 1e10)
        assert (big.status, big.objective) == ("optimal", pytest.approx(solved(seed, 100).objective))


def test_a_feasibility_cut_on_whole_numbers_is_rounded_up():
    E = np.array([[2, -4, 0], [2, -4, 0], [2, 3, 0], [2, 4, 2], [0, 0, 0]], float)
    cuts = Cuts(E, np.array([3, 4 + 1e-9, 3, 3, 1]), np.full(5, -1), np.arange(5))
    assert rounded_up(cuts, np.array([True, True, False])).e.tolist() == [4, 4 + 1e-9, 3, 3, 1]


def between(low, high, cost):
    """A whole x, and a recourse that is feasible only if low <= x <= high."""
    second = dplo.LP([0], [[0]], low, high)
    return vsw.Problem.from_stages(
        dplo.LP([cost], integer=True), second, [[1]], vsw.Scenarios.independent(h={0: [low]})
    )


def test_a_feasible_relaxation_may_have_no_whole_point():
    result = solve(between(1.2, 1.8, cost=1))
    assert result.status == "infeasible" and "whole numbers" in result.message


def test_an_unbounded_relaxation_counts_only_if_some_whole_point_is_feasible():
    def verdict(low, high):
        first = dplo.LP([0, -1], integer=[True, False])
        second = dplo.LP([0], [[0]], low, high)
        return solve(vsw.Problem.from_stages(first, second, [[1, 0]], vsw.Scenarios.independent(h={0: [low]}))).status

    assert (verdict(1.2, 2.8), verdict(1.2, 1.8)) == ("unbounded", "infeasible")


def test_a_limit_leaves_a_whole_plan_and_a_true_bound():
    model = with_integers(assembly_model(12, size=4), True, reach=1e4)
    _, optimum = scipy_answer(model.extensive())
    for limit in 1, 4, 8:
        result = solve(model.problem(), max_iterations=limit, workers=1)
        assert np.array_equal(result.x, np.rint(result.x))
        assert result.lower_bound <= optimum + 1e-6 <= result.objective + 2e-6
    rough = solve(model.problem(), mip_gap=0.05, workers=1)
    assert rough.status == "optimal" and rough.gap <= 0.05


@pytest.mark.parametrize("method", ["auto", "modern", "extensive"])
def test_a_plan_that_only_nearly_fits_is_not_taken(inputs, method):
    if method == "extensive" and not has_sound_milp():
        pytest.skip("this SciPy's integer solver is refused")
    folder = inputs / "faults" / "near_miss"
    assert vsw.solve(vsw.read_model(folder / "model.mps", "plants", folder / "demand.csv"), method).x == [4]


def test_a_risk_on_many_whole_numbers(inputs):
    result = solve(vsw.read_smps(inputs / "faults" / "integer_cvar"), cvar=0.5)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2_207_838, rel=2e-6))


def test_the_1989_method_refuses_integers_by_name():
    with pytest.raises(vsw.InputError, match="'x1' is integer"):
        vsw.solve(between(1, 2, cost=1), "1989")


@pytest.mark.parametrize("name", ["farmer_int", "whole_units"])
def test_public_problems(data, name):
    expected = json.loads((data / "integer" / "expected.json").read_text())[name]
    result = solve(vsw.read_smps(data / "integer" / name), workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected["objective"], rel=1e-9))


def test_a_big_m_and_a_risk_together():
    for seed in range(4):
        small, big = (solve(fixed_charge_model(seed, m).problem(), cvar=0.6, workers=1) for m in (100, 1e8))
        assert (big.status, big.objective) == ("optimal", pytest.approx(small.objective))
