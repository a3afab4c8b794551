"""Penalties, huge bounds and changes of units, judged by the exact simplex on the extensive form."""

import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests import exact
from tests.two_stage import (
    Model,
    in_other_units,
    planning_model,
    random_model,
    scipy_answer,
    solve_modern,
    with_far_bounds,
)
from vsw.modern import cut_model
from vsw.risk import Risk, risk_averse

SEEDS = st.integers(0, 10**6)
PATHS = {"default": {}, "single cut": {"groups": 1}, "highs": {"engine": "highs"}, "row generation": {"groups": 100}}


@pytest.fixture(params=PATHS)
def options(request, monkeypatch):
    if request.param == "highs":
        pytest.importorskip("highspy")
    if request.param == "row generation":
        monkeypatch.setattr(cut_model, "suits_row_generation", lambda first, groups: groups > 0)
    return PATHS[request.param]


def check(result, status, optimum, unit=1.0):
    assert result.status == status, result.message
    if status == "optimal":
        slack = 2e-8 * abs(optimum) + 1e-11 * unit
        assert result.objective == pytest.approx(float(optimum), rel=0, abs=slack)
        assert all(step.lower_bound - slack <= optimum <= step.upper_bound + slack for step in result.history)


def check_exactly(model, options):
    answer = exact.solve(model.extensive())
    check(solve_modern(model.problem(), **options), answer.status, answer.objective)


@given(SEEDS, st.sampled_from([1e-13, 1.0, 1e13]), st.sampled_from([0, 6]), st.sampled_from([2, 24]))
@settings(max_examples=15)
def test_a_change_of_units_changes_nothing(options, seed, costs, spread, K):
    model = random_model(seed, "h T" if K > 2 else "h T q M lower upper", K)
    status, optimum = scipy_answer(model.extensive())
    result = solve_modern(in_other_units(model, seed, costs, spread).problem(), **options)
    check(result, status, optimum and costs * optimum, unit=costs)


@given(SEEDS, st.sampled_from([1e8, 1e11, 1e14]))
@example(seed=224, penalty=1e14)  # at its kinks, the subproblems give steep cuts that say nothing
@settings(max_examples=8)
def test_a_huge_penalty_beside_prices_in_cents(options, seed, penalty):
    check_exactly(planning_model(seed, 3, penalty, amounts=100), options)


@given(SEEDS, st.sampled_from([1e-6, 1e8, 1e10]))
@settings(max_examples=8)
def test_feasibility_cuts_in_any_amounts(options, seed, amounts):
    model = planning_model(seed, 3, amounts=max(amounts, 1))
    check_exactly(in_other_units(model, seed, costs=min(amounts, 1)), options)


@given(SEEDS, st.sampled_from([1e9, 1e12, 1e15]))
@settings(max_examples=10)
def test_huge_bounds_in_place_of_none(options, seed, far):
    check_exactly(with_far_bounds(random_model(seed, "h T", 2), far), options)


@given(SEEDS, st.sampled_from([1e5, 1e6, 1e7]))
@settings(max_examples=8)
def test_a_big_m_in_the_technology_matrix(seed, big_m):
    """One row holds x near 1 by a huge entry, so its terms dwarf the violations that the other rows cause."""
    rng = np.random.default_rng(seed)
    T = rng.uniform(-3, 3, (3, 3)).round(2)
    T[0, 0] = big_m
    first = dplo.LP(rng.uniform(1, 3, 3).round(2), lower=-20, upper=20, offset=200)
    second = dplo.LP(np.full(6, 20), np.hstack([np.eye(3), -np.eye(3)]), 0, 1)
    changes = [{"h": rng.uniform(-10, 10, 3).round(2) + np.array([big_m, 0, 0])} for _ in range(3)]
    model = Model(first, second, T, changes, np.array([0.25, 0.25, 0.5]))
    result = solve_modern(model.problem())
    optimum = float(exact.solve(model.extensive()).objective)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))


@pytest.mark.parametrize("penalty", [None, 1e11, 1e14])
def test_bunched_scenarios_meet_the_same_standard(penalty):
    """Each of three scenarios is repeated, which leaves the optimum as it is."""
    for seed in range(3):
        model = planning_model(seed, 3, penalty, amounts=1e4)
        answer = exact.solve(model.extensive())
        result = solve_modern(model._replace(changes=16 * model.changes, p=model.p.repeat(16) / 16).problem())
        check(result, answer.status, answer.objective)
        assert result.work.bunched or answer.status == "infeasible"


def test_the_gap_is_relative_however_small_the_costs():
    model = planning_model(1, 6, penalty=50)
    plain, tiny = (solve_modern(in_other_units(model, 0, costs).problem(), max_iterations=2) for costs in (1, 2.0**-43))
    assert tiny.gap == pytest.approx(plain.gap) and tiny.gap > 1e-6


@pytest.mark.parametrize(
    "name", ["budget_in_dollars", "far_bounds", "big_m", "small_price_two_stage", "penalty_1e14", "penalty_bunched"]
)
def test_known_hard_problems(inputs, options, name):
    expected = json.loads((inputs / "hard" / "expected.json").read_text())[name]
    result = solve_modern(vsw.read_smps(inputs / "hard" / name), **options)
    assert result.status in (expected["status"], expected.get("or"))
    assert result.objective == pytest.approx(expected["objective"], rel=1e-6 if "or" in expected else 2e-8)


@given(SEEDS, st.sampled_from([None, 1e11]), st.sampled_from([1e-6, 1e9]))
@example(1, 1e11, 1e9)  # its cuts have terms beyond 1e20
@settings(max_examples=8)
def test_a_risk_and_a_warm_start_in_real_units(seed, penalty, costs):
    model = in_other_units(planning_model(seed, 3, penalty, amounts=1e4), seed, costs)
    problem = model.problem()
    answer = exact.solve(vsw.extensive_form(risk_averse(problem, Risk(2 / 3, 1.0))))
    earlier = solve_modern(problem)
    check(solve_modern(problem, cvar=2 / 3, warm_start=earlier), answer.status, answer.objective, unit=costs)


def test_a_step_back_from_a_far_point_meets_the_first_stage():
    first = dplo.LP([1, 2], [[1, 1]], row_lower=1 / 3, upper=0.1 * np.array([1, 1e15]))
    model = cut_model.CutModel(first, "dplo", np.inf)
    model.last_point = np.array([0.1, 1e13])
    step = model.minimise(first.lower, first.upper, np.zeros(2), np.ones(2))
    assert step.x == pytest.approx([0.1, 1 / 3 - 0.1], rel=1e-12)
