import tempfile
from statistics import geometric_mean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import dplo
import vsw
from tests import exact
from tests.two_stage import OTHER_CHOICES, planning_model, random_case, scipy_answer

SIZES = ["i", "ii", "iii", "iv"]


def solve(problem, **options):
    return vsw.solve(problem, method="1989", **options)


@pytest.fixture(scope="module")
def problem():
    return vsw.generate("i", 100)


@pytest.fixture(scope="module")
def baseline(problem):
    return solve(problem)


@pytest.fixture(scope="module")
def from_scratch(problem):
    return solve(problem, start="scratch").trace


@pytest.fixture(scope="module")
def few_scenarios():
    problem = vsw.generate("i", 27)
    return problem, _optimum(problem)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("changes", [{}, {"instance": 2, "distribution": "poisson"}, {"density_A": 0.025}])
def test_the_objective_is_the_extensive_forms(size, changes):
    problem = vsw.generate(size, 18, **changes)
    result = solve(problem, maxcut=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(_optimum(problem), rel=1e-7))
    assert result.cuts == result.trace.calls - 1 == result.iterations - 1


def _optimum(problem):
    return scipy_answer(vsw.extensive_form(problem))[1]


@given(st.integers(0, 10**6), st.sampled_from(["h T", "h q lower upper", "h M"]))
@settings(max_examples=100)
def test_any_problem_is_solved_or_the_failing_assumption_is_named(seed, parts):
    problem, extensive = random_case(seed, parts)
    result = solve(problem, nprocs=2, maxcut=60, start="memory" if "M" in parts else "memory+lu")
    if result.status == "optimal":
        assert scipy_answer(extensive) == ("optimal", pytest.approx(result.objective, rel=1e-6, abs=1e-6))
    else:
        assert "assumption A" in result.message


@pytest.mark.parametrize(
    "options",
    [
        {"start": "scratch"},
        {"start": "disk"},
        {"start": "memory"},
        {"nprocs": 1},
        {"nprocs": 500},
        {"shares": "balanced", "order": "serpentine"},
        {"shares": "cyclic", "order": "shuffled"},
        {"master": "grown"},
        {"master_start": "scratch"},
        {"feasibility_cuts": True},
        {"lp": dplo.Options.dplo_1989(pricing="dantzig", infeasible_start="phase1")},
        {"lp": dplo.Options.dplo_1989(method="dual")},
    ],
    ids=str,
)
def test_no_choice_changes_the_optimum(few_scenarios, options):
    problem, optimum = few_scenarios
    assert solve(problem, **options).objective == pytest.approx(optimum, rel=1e-7)


def test_the_last_share_takes_the_remainder_and_each_share_starts_cold(baseline, from_scratch):
    trace, cold = baseline.trace, from_scratch
    assert [len(share) for share in trace.shares] == [14] * 6 + [16]
    heads = [share[0] for share in trace.shares]
    opening = (trace.work["factorizations"] - trace.work["refactorizations"])[0]
    assert np.flatnonzero(opening).tolist() == heads == list(range(0, 85, 14))
    assert np.array_equal(trace.pivots[0, heads], cold.pivots[0, heads])
    assert trace.pivots.sum() < cold.pivots.sum() / 2


def test_the_three_restarts_differ_only_in_their_overheads(few_scenarios):
    problem, _ = few_scenarios
    disk, memory, reused = (solve(problem, start=start).trace.work for start in ("disk", "memory", "memory+lu"))
    assert np.array_equal(disk["pivots"], memory["pivots"]) and np.array_equal(memory["pivots"], reused["pivots"])
    assert disk["disk_records"].sum() > 0 == memory["disk_records"].sum() == reused["disk_records"].sum()
    assert memory["factorizations"].min() >= 1 > reused["factorizations"].min()


def test_the_master_is_padded_and_forms_a_new_lu_for_each_cut(problem, baseline):
    padded, grown = baseline.trace, solve(problem, master="grown").trace
    assert {shape.rows for shape in padded.master_shapes} == {40 + 15}
    assert [shape.rows for shape in grown.master_shapes] == list(range(40, 40 + grown.calls))
    assert padded.master_work["factorizations"].min() >= 1
    assert padded.master_work["pivots"][1:].max() < padded.master_work["pivots"][0]


def test_the_master_and_the_shares_each_follow_only_their_own_start(problem, baseline, from_scratch):
    warm = baseline.trace
    cold_shares, cold_master = from_scratch, solve(problem, master_start="scratch").trace
    assert cold_shares.master_work["pivots"].sum() == pytest.approx(warm.master_work["pivots"].sum(), rel=0.05)
    assert cold_master.master_work["pivots"].sum() > 2 * warm.master_work["pivots"].sum()
    assert cold_master.pivots.sum() == pytest.approx(warm.pivots.sum(), rel=0.05)


def test_the_results_work_is_all_of_the_traces(baseline):
    result = baseline
    trace = result.trace
    assert result.work.solves == trace.work.size + len(trace.master_work)
    assert result.work.pivots == trace.pivots.sum() + trace.master_work["pivots"].sum()
    assert result.work.rescues == 0


def test_a_restart_from_disk_leaves_no_folder_even_when_it_is_broken_off(problem, tmp_path, monkeypatch):
    def leave(*arguments):
        raise SystemExit

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(dplo.Solver, "save", leave)
    with pytest.raises(SystemExit):
        solve(problem, start="disk", workers=1)
    assert list(tmp_path.iterdir()) == []


def test_the_master_is_given_the_time_limit(problem, baseline):
    result = solve(problem, time_limit=0)
    assert (result.status, result.message) == ("limit", "the time limit was reached")
    assert result.trace.master_work["pivots"].sum() < baseline.trace.master_work["pivots"][0]


@given(st.integers(0, 10**6), st.sampled_from(["h T", "h q lower upper", "h M"]))
@settings(max_examples=50)
def test_with_feasibility_cuts_the_verdict_is_the_extensive_forms(seed, parts):
    problem, extensive = random_case(seed, parts)
    result = solve(problem, nprocs=2, maxcut=100, start="memory", feasibility_cuts=True)
    status, objective = scipy_answer(extensive)
    if result.status == "unbounded" and result.scenario is not None:
        assert "assumption A3" in result.message
    else:
        assert result.status == status
        assert status != "optimal" or result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["chem", "bl42"])
def test_public_problems_that_need_feasibility_cuts(data, name):
    problem = vsw.read_smps(data / "smps" / name)
    assert "--feasibility-cuts" in solve(problem).message
    result = solve(problem, feasibility_cuts=True, maxcut=240, master="grown")
    assert (result.status, result.objective) == ("optimal", pytest.approx(_optimum(problem), rel=1e-6))


def test_a_point_that_misses_a_feasibility_cut_only_by_rounding_is_feasible(inputs):
    result = solve(vsw.read_smps(inputs / "hard" / "budget_in_dollars"), feasibility_cuts=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1781353767.5606642, rel=1e-9))


def newsvendor(seed, far=100.0, unit=1.0):
    """Two orders within ±far, and three demands that are each met late or left over."""
    random = np.random.default_rng(seed)
    T = random.uniform(0.3, 1, (3, 2))
    short, over = random.uniform(3, 6, 3), random.uniform(0.05, 1, 3)
    first = dplo.LP(unit * (T.T @ random.uniform(0, 2, 3)), lower=-far, upper=far)
    second = dplo.LP(unit * np.append(short, over), np.hstack([np.eye(3), -np.eye(3)]), 0, 0)
    scenarios = vsw.Scenarios.from_list([{"h": random.uniform(20, 50, 3)} for _ in range(3)])
    return vsw.Problem.from_stages(first, second, T, scenarios)


def assert_right_or_declined(result, optimum):
    if result.status == "numerical":
        assert "use the modern method" in result.message
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6, abs=0))
    assert result.lower_bound <= optimum + 1e-9 * abs(optimum)


@given(st.integers(0, 10**6), st.sampled_from([1e9, 1e12, 1e15, 1e17]))
@settings(max_examples=30)
def test_cuts_from_far_points_never_give_a_wrong_optimum(seed, far):
    assert_right_or_declined(solve(newsvendor(seed, far), nprocs=1, maxcut=60), _optimum(newsvendor(seed, 1e6)))


@pytest.mark.parametrize(("name", "optimum"), [("far_bounds_1989", 405.75605172413793), ("big_m", 14.987258687258688)])
def test_files_whose_cuts_lose_their_digits(inputs, name, optimum):
    assert_right_or_declined(solve(vsw.read_smps(inputs / "hard" / name)), optimum)


@pytest.mark.parametrize(("seed", "penalty", "amounts"), [(0, 1e13, 1), (1, 1e13, 100), (2, 1e11, 1), (44, 1e14, 1)])
def test_an_optimum_at_the_foot_of_a_huge_penalty(seed, penalty, amounts):
    model = planning_model(seed, 3, penalty, amounts)
    assert_right_or_declined(solve(model.problem(), maxcut=40), float(exact.solve(model.extensive()).objective))


def test_a_cost_that_is_lost_in_rounding_is_not_called_optimal():
    # What x earns, the recourse takes back, and every x is far out.
    first, second = dplo.LP([-0.3], lower=1e16, upper=1e17), dplo.LP([0.1], [[1.0]], 0, 0)
    result = solve(vsw.Problem.from_stages(first, second, [[-3.0]], vsw.Scenarios.independent(h={0: [1.1, 2.3]})))
    assert result.status == "numerical"


def test_the_run_goes_on_where_the_first_stage_cancels_a_huge_recourse_cost():
    # A second order, fixed at 1e10, earns just what it costs to dispose of.
    small = newsvendor(0)
    first = dplo.LP(np.append(small.first.c, -1), lower=[-100, -100, 1e10], upper=[100, 100, 1e10])
    second = dplo.LP(np.append(small.second.c, 1), sparse.block_diag([small.second.A, [[-1]]]), 0, 0)
    T = sparse.block_diag([small.T, [[1]]])
    demands = [{"h": np.append(h, 0)} for h in ([30, 40, 20], [45, 25, 35])]
    problem = vsw.Problem.from_stages(first, second, T, vsw.Scenarios.from_list(demands))
    result = solve(problem, maxcut=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(_optimum(problem), rel=1e-6))


def test_a_cut_past_the_solvers_infinity_is_declined():
    result = solve(newsvendor(0, unit=1e20), maxcut=60)
    assert result.status == "numerical" and "too large for the master" in result.message


@pytest.mark.parametrize("unit", [1e-13, 1e-9, 1e-6, 1e9])
def test_the_unit_of_cost_does_not_move_the_optimum(unit):
    result = solve(newsvendor(0, unit=unit), maxcut=60)
    optimum = unit * _optimum(newsvendor(0))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6, abs=0))


def test_an_optimum_of_zero_is_found():
    problem = newsvendor(0)
    first = dplo.LP(problem.first.c, lower=-100, upper=100, offset=-_optimum(problem))
    result = solve(vsw.Problem.from_stages(first, problem.second, problem.T, problem.scenarios), maxcut=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))


def test_the_printed_rule_decides_when_to_stop(problem, baseline):
    loose, exact_stop = solve(problem, tol=1e-2), solve(problem, tol=0)
    assert (loose.status, loose.cuts, baseline.cuts) == ("optimal", 1, 4)
    assert (exact_stop.status, exact_stop.objective) == ("optimal", pytest.approx(baseline.objective, rel=1e-12))


def restart_pivots(problem):
    """Of each restart in the first call, with one share."""
    x = dplo.Solver(problem.first).solve().x
    _, records = vsw.Share(problem).partial_cut(range(problem.scenarios.count), x)
    return records["work"]["pivots"][1:]


def test_restarts_pivot_as_dsplp_did():
    dsplp = {100: [3.4, 5.2, 8.7, 10.9], 1000: [1.3, 2.0, 3.5, 4.5]}
    ratios = []
    for K, counts in dsplp.items():
        for size, count in zip(SIZES, counts, strict=True):
            pivots = [restart_pivots(vsw.generate(size, K, instance=i, **OTHER_CHOICES)) for i in (1, 2, 3)]
            ratios.append(np.mean(pivots) / count)
    assert 0.8 < geometric_mean(ratios) < 1.25


def test_maxcut_is_a_status_that_keeps_the_best_point_and_bounds(problem):
    result = solve(problem, maxcut=2)
    assert (result.status, result.cuts, result.trace.calls) == ("limit", 2, 3)
    assert "maxcut" in result.message
    assert result.lower_bound < _optimum(problem) < result.upper_bound == result.objective
    assert result.objective == min(problem.first.c @ step.x + step.Q for step in result.history)


@pytest.mark.parametrize(
    ("c", "b", "q", "M", "status", "words", "scenario"),
    [
        ([1, 1], [-1], [1, 1], [[1, -1]], "infeasible", "A1", None),
        ([1, 1], [1], [1, 1], [[1, 1]], "infeasible", "scenario 3 is infeasible at the current x, so assumption A2", 2),
        ([1, 1], [1], [1, -2], [[1, -1]], "unbounded", "scenario 1 is unbounded at the current x, so assumption A3", 0),
        ([-1, 0], None, [1, 1], [[1, -1]], "unbounded", "A1", None),
    ],
)
def test_a_failed_assumption_is_named(c, b, q, M, status, words, scenario):
    scenarios = vsw.Scenarios.independent(h={0: [1, 2, -3]})
    result = solve(vsw.Problem(c, b and [[1, 1]], b, q, M, scenarios))
    assert (result.status, result.scenario) == (status, scenario)
    assert words in result.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nprocs": 0}, "nprocs"),
        ({"maxcut": 1.5}, "maxcut"),
        ({"tol": float("nan")}, "tol"),
        ({"start": "warm"}, "start"),
        ({"master_start": "warm"}, "master_start"),
        ({"feasibility_cuts": "no"}, "feasibility_cuts"),
        ({"engine": "highs"}, "belongs to the modern method"),
        ({"maxcuts": 3}, "did you mean 'maxcut'"),
    ],
)
def test_bad_options_are_named(problem, options, message):
    with pytest.raises(vsw.InputError, match=message):
        solve(problem, **options)
