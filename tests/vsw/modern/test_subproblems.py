"""The modern oracle, scenario by scenario: most of the report's weigh too little to show in an expected cost."""

import pickle
import time
from importlib.util import find_spec
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import dplo
import vsw
from tests import exact
from tests.two_stage import random_case, solve_modern
from vsw.lshaped import Stop, combined
from vsw.modern import subproblems as grouped
from vsw.modern.subproblems import GroupedShares, Request
from vsw.recourse import stage

PATHS = [{}, {"bunching": False}, {"bunching": False, "engine": "highs"}]


def oracle_of(problem, **options):
    if options.get("engine") == "highs":
        pytest.importorskip("highspy")
    return GroupedShares(problem.minimized(), vsw.ModernOptions(**options))


def evaluate(oracle, x, groups=1, **wanted):
    return combined([oracle(share, Request(x, groups, **wanted)) for share in range(oracle.shares)])


def exact_cost(problem, x, factors):
    lp, T = problem.minimized().stage_at(factors)
    answer = exact.solve(lp.replace(row_lower=lp.row_lower - T @ x, row_upper=lp.row_upper - T @ x))
    return float({"optimal": answer.objective, "infeasible": np.inf, "unbounded": -np.inf}[answer.status])


@pytest.mark.parametrize("size", ["i", "iv"])
def test_every_scenario_gets_duals_that_prove_its_value(size):
    problem = vsw.generate(size, 10_000)
    oracle, M, q = oracle_of(problem), problem.second.A.toarray(), problem.second.c
    S, _ = problem.scenarios.distribution.take(np.arange(10_000))
    for x in np.random.default_rng(1).uniform(0, 3, (2, len(problem.first.c))):
        found = evaluate(oracle, x, values=True, duals=True)
        w = problem.second.row_lower + oracle.stage.shifts(x, S)
        assert (found.duals @ M <= q + 1e-8).all()
        np.testing.assert_allclose((found.duals * w).sum(axis=1), found.values, rtol=1e-9)
        for k in range(0, 10_000, 999):
            assert found.values[k] == pytest.approx(linprog(q, A_eq=M, b_eq=w[k]).fun, rel=1e-8)
        assert (found.work.solves, found.work.bunched, found.work.rescues) == (10_000, 10_000, 0)


@given(st.integers(0, 10**6), st.sampled_from(["h T", "h T", "h q", "h M", "h T q M lower upper"]))
@settings(max_examples=12)
def test_values_are_exact_and_cuts_are_valid(seed, parts):
    problem, _ = random_case(seed, parts, K=24)
    S, p = problem.scenarios.distribution.take(np.arange(24))
    oracles = [oracle_of(problem, **path) for path in PATHS if "engine" not in path or find_spec("highspy")]
    points = np.random.default_rng(seed).integers(-1, 3, (2, len(problem.first.c))).astype(float)
    costs = np.array([[exact_cost(problem, x, s) for s in S] for x in points])
    pairs = zip(points, points[::-1], costs, costs[::-1], strict=True)
    for (x, other, right, right_at_other), oracle in product(pairs, oracles):
        found = evaluate(oracle, x, groups=24, values=True)
        np.testing.assert_allclose(found.values, right, atol=1e-9)
        assert bool(found.feasibility_cuts) == (np.inf in right)
        for cut in found.feasibility_cuts:
            assert cut.E @ x < cut.e
            assert cut.E @ other >= cut.e - 1e-9 or right_at_other[cut.scenario] == np.inf
        if np.isfinite([right, right_at_other]).all():
            assert np.all(found.Q + found.E @ (x - other) <= p * right_at_other + 1e-9)


@pytest.mark.parametrize("groups", [7, 700, 1000])
@pytest.mark.parametrize("dense", [True, False])
def test_each_group_has_the_cut_of_its_own_scenarios(monkeypatch, groups, dense):
    monkeypatch.setattr(grouped, "SHARE_FACTORS", 1200)
    monkeypatch.setattr(stage, "CHUNK_VALUES", 5000)
    if not dense:
        monkeypatch.setattr(stage, "SMALL_TABLE", 0)
        monkeypatch.setattr(stage, "DENSE_SHARE", 1e9)
    problem, x = vsw.generate("ii", 1000), np.ones(88)
    oracle = oracle_of(problem)
    found = evaluate(oracle, x, groups, values=True, duals=True)
    assert oracle.shares == 4
    S, p = problem.scenarios.distribution.take(np.arange(1000))
    for group in 0, groups // 4, groups - 1:
        own = np.flatnonzero(np.arange(1000) * groups // 1000 == group)
        slope = sum(p[k] * (found.duals[k] @ problem.stage_at(S[k])[1]) for k in own)
        assert found.Q[group] == pytest.approx(p[own] @ found.values[own], rel=1e-12, abs=0)
        np.testing.assert_allclose(found.E[group], slope, rtol=1e-9)


@pytest.mark.parametrize("path", PATHS[:2])
def test_a_share_answers_alike_wherever_its_memory_goes(path):
    problem = vsw.generate("ii", 100)
    points = np.random.default_rng(2).uniform(0, 3, (3, 88))
    staying, memory = oracle_of(problem, **path), None
    for x in points:
        newcomer = oracle_of(problem, **path)
        newcomer.recall(0, memory)
        here, there = staying(0, Request(x, 5)), newcomer(0, Request(x, 5))
        memory = pickle.loads(pickle.dumps(newcomer.memory(0)))
        assert (here.Q.tobytes(), here.E.tobytes(), here.work) == (there.Q.tobytes(), there.E.tobytes(), there.work)


def test_two_workers_repeat_a_run_to_the_last_digit(monkeypatch):
    monkeypatch.setattr(grouped, "SHARE_ROWS", 200)
    problem = vsw.generate("i", 100)
    one, two = (solve_modern(problem, bunching=False, workers=workers) for workers in (1, 2))
    assert len(one.timing.shares[0]) > 2
    assert (one.objective, one.x.tobytes(), one.work) == (two.objective, two.x.tobytes(), two.work)


def must_cover(demands):
    """x must cover every demand, through a chain of two rows."""
    second = dplo.LP([1.0, 1.0], [[1, 1], [1, 1]], row_lower=[0, -np.inf], row_upper=[np.inf, 0])
    scenarios = vsw.Scenarios.from_list([{"h": [demand, 0]} for demand in demands])
    return vsw.Problem.from_stages(dplo.LP([1.0]), second, [[0], [-1]], scenarios)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_feasibility_is_judged_in_the_problems_own_units(path, unit):
    oracle = oracle_of(must_cover(unit * np.linspace(1, 3, 30)), **path)
    (cut,) = evaluate(oracle, np.array([unit * 2.9999])).feasibility_cuts
    assert (cut.E[0], cut.scenario) == (1, 29)
    assert cut.e == pytest.approx(3 * unit, rel=1e-14, abs=0)
    nearly = evaluate(oracle, np.array([cut.e * (1 - 1e-10)]))
    assert nearly.total == pytest.approx(2 * unit, rel=1e-8, abs=0)


def test_a_hopeless_point_gets_its_deepest_cut_without_solving_every_scenario():
    found = evaluate(oracle_of(must_cover(np.linspace(1, 3, 40_000))), np.zeros(1))
    assert found.feasibility_cuts[0].e == pytest.approx(3)
    assert found.work.solves < 40_000


@pytest.mark.parametrize("path", PATHS)
def test_a_deadline_stops_every_path(path):
    oracle = oracle_of(vsw.generate("i", 100), **path)
    oracle.deadline = time.time() - 1
    with pytest.raises(Stop, match="time limit"):
        evaluate(oracle, np.ones(60))


@pytest.mark.parametrize(
    ("name", "optimum"), [("penalty_bunched", 3499.6778767069154), ("penalty_1e14", 3606.64242424)]
)
@pytest.mark.parametrize("bunching", [True, False])
def test_huge_penalties(inputs, name, optimum, bunching):
    result = solve_modern(vsw.read_smps(inputs / "hard" / name), bunching=bunching)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-7)
