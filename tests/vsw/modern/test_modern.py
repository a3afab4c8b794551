import json
import warnings
from dataclasses import fields
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests.two_stage import assembly_model, random_case, scipy_answer, solve_modern

PARTS = st.sampled_from(["h", "h T", "T", "h q", "h M", "lower upper", "h T q M lower upper"])
MIXES = [
    {"groups": groups, "trust_region": trust_region, "bunching": bunching, "engine": engine}
    for groups, trust_region, bunching, engine in product([1, 1000], [True, False], [True, False], ["dplo", "highs"])
]


def check(result, extensive):
    status, optimum = scipy_answer(extensive)
    assert result.status == status, result.message
    if status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-7)
        slack = 1e-7 * max(1, abs(optimum))
        assert all(step.lower_bound - slack <= optimum <= step.upper_bound + slack for step in result.history)
        assert result.gap <= 1e-8


@pytest.mark.parametrize("mix", MIXES, ids=lambda mix: "-".join(map(str, mix.values())))
def test_every_mix_of_parts_agrees_with_the_extensive_form(mix):
    if mix["engine"] == "highs":
        pytest.importorskip("highspy")
    for number, parts in enumerate(["h T", "h", "h q", "h M", "h T q M lower upper"]):
        problem, extensive = random_case(100 * MIXES.index(mix) + number, parts, K=24)
        check(solve_modern(problem, **mix), extensive)


@given(st.integers(0, 10**6), PARTS, st.sampled_from([1, 3, 6, 25, 60]))
@example(261, "h T q M lower upper", 25)  # the last scenario tried gives the last feasibility cut wanted
@settings(max_examples=80)
def test_the_defaults_agree_with_the_extensive_form(seed, parts, K):
    problem, extensive = random_case(seed, parts, K)
    check(solve_modern(problem), extensive)


@pytest.mark.parametrize("size", ["i", "ii", "iii", "iv"])
def test_the_reports_problems(size):
    problem = vsw.generate(size, 27, instance=2)
    check(solve_modern(problem), vsw.extensive_form(problem))


@pytest.mark.parametrize(("fixture", "kind"), [("inputs", "cases"), ("data", "smps")])
def test_problems_with_known_answers(request, fixture, kind):
    folder = request.getfixturevalue(fixture) / kind
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if expected["status"] != "unsupported" and expected.get("scenarios", np.inf) < 10**6:
            with warnings.catch_warnings(action="ignore", category=vsw.InputWarning):
                result = solve_modern(vsw.read_smps(folder / name))
            assert result.status == expected["status"], name
            if result.status == "optimal":
                assert result.objective == pytest.approx(expected["objective"], rel=1e-6), name


def window(lows, upper=np.inf):
    """Each scenario needs low <= x <= low + 1."""
    scenarios = vsw.Scenarios.from_list([{"h": [low], "name": f"from {low}"} for low in lows])
    return vsw.Problem.from_stages(dplo.LP([1], upper=upper), dplo.LP([0], [[0]], 0, 1), [[1]], scenarios)


def test_infeasibility_names_the_scenario_that_shows_it_or_those_that_clash():
    alone, together = solve_modern(window([1, 1.5, 7], upper=5)), solve_modern(window([1, 3, 5]))
    assert alone.status == together.status == "infeasible"
    assert (alone.scenario, together.scenario) == (2, None)
    assert "scenario from 7" in alone.message and "from 1, from 5" in together.message


def test_highs_gives_a_feasibility_cut_for_a_row_with_no_recourse():
    pytest.importorskip("highspy")
    assert solve_modern(window([1, 1.5]), engine="highs").objective == pytest.approx(1.5)


@pytest.mark.parametrize(("probability", "status"), [(0.5, "unbounded"), (0.0, "optimal")])
def test_an_unbounded_scenario_counts_only_if_it_can_happen(probability, status):
    scenarios = vsw.Scenarios.independent(q={1: {1: 1 - probability, -2: probability}})
    result = solve_modern(vsw.Problem([1], None, None, [1, 1], [[1, -1]], scenarios))
    assert (result.status, result.scenario) == (status, 1 if probability else None)


def test_a_distant_optimum_is_not_taken_for_unboundedness():
    first, second = dplo.LP([-1]), dplo.LP([3], [[-1]], row_upper=0)
    problem = vsw.Problem.from_stages(first, second, [[1]], vsw.Scenarios.independent(h={0: [1e9, 2e9]}))
    assert solve_modern(problem, trust_region=False).objective == pytest.approx(-1e9)
    assert solve_modern(problem, groups=1).x == pytest.approx([1e9])


def test_a_sorted_table_needs_few_rounds_of_feasibility_cuts():
    scenarios = vsw.Scenarios.from_list([{"h": [h], "q": [1 + h % 2]} for h in range(3000)])
    problem = vsw.Problem.from_stages(dplo.LP([5]), dplo.LP([1], [[1]], row_lower=0, upper=1), [[1]], scenarios)
    result = solve_modern(problem)
    assert result.x == pytest.approx([2998]) and result.iterations < 12


def test_ctrl_c_and_limits_keep_the_best_point():
    problem = assembly_model(10).problem()
    optimum = solve_modern(problem).objective

    def press_ctrl_c(step):
        if step.number == 3:
            raise KeyboardInterrupt

    for result in solve_modern(problem, on_iteration=press_ctrl_c), solve_modern(problem, max_iterations=3):
        assert (result.status, result.iterations) == ("limit", 3)
        assert result.lower_bound < optimum < result.upper_bound == result.objective
    at_once = solve_modern(problem, time_limit=0)
    assert (at_once.status, at_once.decision) == ("limit", {}) and "time limit" in at_once.message


def test_options_of_the_other_method_are_refused():
    with pytest.raises(vsw.InputError, match="nprocs belongs to the 1989 method"):
        solve_modern(vsw.generate("i"), nprocs=3)


@pytest.mark.parametrize("name", [field.name for field in fields(vsw.ModernOptions)])
@pytest.mark.parametrize("value", ["no", [1], -1])
def test_every_option_checks_its_value(name, value):
    with pytest.raises(vsw.InputError, match=name):
        vsw.ModernOptions(**{name: value})


@pytest.mark.parametrize("groups", [1, 3])
def test_a_round_decision_has_no_rounding_errors(groups):
    result = solve_modern(vsw.example("farm"), groups=groups)
    assert (result.x.tolist(), result.gap) == ([170, 80, 250], 0)


@pytest.mark.parametrize("target", [0.1, 5e6 / 3])
def test_an_optimum_of_zero_is_proved(target):
    """Any miss of the target costs its size, so the cuts have terms where the objective has none."""
    second = dplo.LP([1, 1], [[1, -1]], row_lower=0, row_upper=0)
    problem = vsw.Problem.from_stages(dplo.LP([0]), second, [[3]], vsw.Scenarios.from_list([{"h": [3 * target]}]))
    result = solve_modern(problem)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.x == pytest.approx([target], rel=1e-12)
