import json
import math
import os
import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import vsw
from dplo import LP
from tests.two_stage import Model, fixed_charge_model, planning_model, random_model, scipy_answer
from vsw import extensive, milp

needs_milp = pytest.mark.skipif(not milp.has_sound_milp(), reason="this SciPy's integer solver is refused")


@pytest.fixture(scope="module", autouse=True)
def one_process():
    with milp.one_milp_process():
        yield


@pytest.fixture
def impatient(monkeypatch):
    """The default changes over after its first call."""

    def check(self, recourse, master):
        if recourse.solves > 1:
            raise extensive.Stop(vsw.results.Status.LIMIT, extensive.CHANGING_OVER)

    monkeypatch.setattr(extensive.Allowance, "check", check)


def vans(parcels=True):
    """Vans of 40 parcels cost 50, and each parcel that is asked for earns 3."""
    first = LP([-50], maximize=True, integer=True, column_names=["vans"])
    second = LP([3], [[1]], row_upper=0, maximize=True, integer=parcels, column_names=["parcels"])
    return vsw.Problem.from_stages(first, second, [[-40]], vsw.Scenarios.independent(upper={0: [50.5, 90]}))


@given(st.integers(0, 10**6), st.sampled_from([{}, {"cvar": 0.6, "risk_weight": 0.5}]))
@settings(max_examples=25)
def test_it_agrees_with_the_modern_method(seed, risk):
    problem = random_model(seed, "h T q M lower upper", 4).problem()
    whole, modern = (vsw.solve(problem, method, workers=1, **risk) for method in ("extensive", "modern"))
    assert (whole.method, whole.status) == ("extensive", modern.status)
    if whole.status == "optimal":
        assert (whole.objective, whole.lower_bound) == pytest.approx((modern.objective, modern.objective), abs=1e-6)


@pytest.mark.parametrize("method", ["extensive", "auto"])
def test_prices_and_risk_are_those_of_the_modern_method(impatient, method):
    result = vsw.solve(vsw.example("farm"), method)
    assert (result.method, result.objective, result.duals["land"]) == pytest.approx(("extensive", 108_390, 275))
    assert result.iterations == (method == "auto")
    assert vsw.solve(vsw.example("farm"), method, cvar=0.9, risk_weight=0.25).objective == pytest.approx(94_525)


def test_small_examples_keep_their_iterations():
    assert vsw.solve(vsw.example("farm")).method == "modern"


@pytest.mark.parametrize("name", ["machine_hours", pytest.param("set_ups", marks=needs_milp), "large_lots"])
def test_the_default_solves_few_scenarios(inputs, name):
    expected = json.loads((inputs / "few" / "expected.json").read_text())[name]
    result = vsw.solve(vsw.read_smps(inputs / "few" / name), workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected["objective"], rel=1e-6))


@needs_milp
def test_the_tree_takes_over_when_a_big_m_misleads_highs(impatient):
    _, optimum = scipy_answer(fixed_charge_model(0, 100).extensive())
    problem = fixed_charge_model(0, 1e13).problem()
    result = vsw.solve(problem, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@needs_milp
@pytest.mark.parametrize("seed", range(4))
def test_entries_that_lie_far_apart_do_not_mislead_highs(seed):
    def optimum(model, **risk):
        result = vsw.solve(model.problem(), "extensive", **risk)
        assert result.status == "optimal"
        return result.objective

    def with_penalty(penalty):
        return model._replace(second=model.second.replace(c=np.append(model.second.c[:-3], [penalty] * 3)))

    model = fixed_charge_model(seed, 100)
    rng = np.random.default_rng(seed)
    rows, columns = (10.0 ** rng.integers(-9, 7, size) for size in model.second.shape)
    second = LP(model.second.c * columns, rows[:, None] * model.second.A.toarray() * columns, row_upper=0)
    changes = [{"h": rows * change["h"]} for change in model.changes]
    in_odd_units = Model(model.first, second, rows[:, None] * model.T, changes, model.p)
    assert optimum(in_odd_units) == pytest.approx(optimum(model))
    assert optimum(fixed_charge_model(seed, 1e9)) == pytest.approx(optimum(model))
    assert optimum(with_penalty(1e10), cvar=0.5) == pytest.approx(optimum(with_penalty(1e3), cvar=0.5))


@needs_milp
def test_ordinary_costs_are_not_lost_among_many_penalties():
    first = LP([50, 31, 20], upper=3, integer=True)
    scenarios = vsw.Scenarios.independent(h={0: [5, 7, 9, 10, 11, 13]})
    problem = vsw.Problem.from_stages(first, LP([1e13], [[1]], 0), [[7, 5, 3]], scenarios)
    assert vsw.solve(problem, "extensive").objective == 82


@needs_milp
def test_a_big_m_hides_no_violation():
    lp = LP([0, 1], [[-1e9, 1]], 10 - 1e9, integer=[True, False])  # y >= 10 if x is 1
    assert milp.MilpSolver(1e-6, math.inf)._checked(lp, np.array([1, 9.5])).tolist() == [1, 10]


@pytest.mark.parametrize("risk", [{}, {"cvar": 0.5, "risk_weight": 0.5}])
def test_a_limit_leaves_a_plan_at_its_true_cost(risk, monkeypatch):
    monkeypatch.setattr("vsw.early_end.OVERTIME", 60)
    farm = vsw.example("farm")
    result = vsw.solve(farm, "extensive", time_limit=0, **risk)
    outcomes = vsw.outcomes(farm, result.x)
    true = (outcomes.expected + outcomes.cvar(0.5)) / 2 if risk else outcomes.expected
    assert (result.status, result.method, result.iterations) == ("limit", "extensive", 0)
    assert (result.objective, result.lower_bound) == pytest.approx((true, true))


def test_a_cvar_that_is_stopped_early_is_the_plan_s_own():
    farm = vsw.example("farm")
    result = vsw.solve(farm, cvar=0.5, max_iterations=1)
    assert result.objective == pytest.approx(vsw.outcomes(farm, result.x).cvar(0.5))


@needs_milp
def test_a_loose_gap_gives_the_plan_s_true_cost(monkeypatch):
    wasteful = milp.MilpSolution(vsw.results.Status.OPTIMAL, "", np.array([2.0, 40, 80]), -80, -100)
    monkeypatch.setattr(milp.MilpSolver, "solve", lambda *_: wasteful)
    assert vsw.solve(vans(parcels=False), "extensive", mip_gap=0.5).objective == pytest.approx(95.75)


def test_a_change_over_before_any_plan_leaves_a_warm_start(impatient):
    problem = planning_model(4).problem()
    result = vsw.solve(problem)
    assert result.method == "extensive" and math.isinf(result.history[-1].upper_bound)
    assert vsw.solve(problem, "modern", warm_start=result).objective == pytest.approx(result.objective)


@needs_milp
def test_sampling_starts_one_process_for_all_its_programs(monkeypatch):
    started = []
    popen = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    with ThreadPoolExecutor(1) as thread:  # which has no process yet
        estimate = thread.submit(vsw.sample, vans(), 4, 3, workers=1).result()
    assert (estimate.objective, estimate.gap) == (95, 0)
    assert len(started) == 1 and started[0].poll() is not None


@needs_milp
def test_integer_recourse_is_solved_evaluated_and_analysed():
    result = vsw.solve(vans())
    assert (result.method, result.objective, result.decision) == ("extensive", 95, {"vans": 2})
    assert vsw.outcomes(vans(), [2]).totals.tolist() == [50, 140]
    assert vsw.analyze(vans(), result).wait_and_see == (70 + 140) / 2
    with pytest.raises(vsw.InputError, match="no duals"):
        vsw.evaluation.check_size(vans(), duals=True)
    assert vsw.solve(vans().relaxed("recourse")).objective == pytest.approx(95.75)


@pytest.mark.parametrize("method", ["modern", "1989"])
def test_the_other_methods_offer_to_relax_the_recourse(method):
    with pytest.raises(vsw.InputError, match=r"'parcels' is integer.*--relax-recourse"):
        vsw.solve(vans(), method)


def test_so_does_an_extensive_form_that_is_too_large(monkeypatch):
    monkeypatch.setattr("vsw.model.extensive.MAX_SIZE", 1)
    with pytest.raises(vsw.InputError, match=r"too large.*--relax-recourse"):
        vsw.solve(vans())


def test_an_old_scipy_is_refused_only_where_its_milp_would_run(monkeypatch, impatient):
    monkeypatch.setattr(scipy, "__version__", "1.16.3")
    assert vsw.solve(vans(parcels=False)).objective == pytest.approx(95.75)
    with pytest.raises(vsw.InputError, match="upgrade SciPy"):
        vsw.solve(vans())


@needs_milp
def test_a_program_without_an_optimum_gets_its_verdict():
    programs = {
        "infeasible": LP([1], [[1]], 1.2, 1.8, integer=True),
        "unbounded": LP([0, -1], [[1, 0]], 1.2, 2.8, integer=[True, False]),
    }
    solver = milp.MilpSolver(1e-6, math.inf)
    assert [solver.solve(lp).status for lp in programs.values()] == list(programs)


@needs_milp
def test_solves_in_threads_leave_standard_output_alone(capfd):
    with ThreadPoolExecutor(2) as pool:
        assert [result.objective for result in pool.map(vsw.solve, [vans(), vans()])] == [95, 95]
    os.write(1, b"ours")
    assert capfd.readouterr().out == "ours"


@needs_milp
@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_ends_the_search_and_keeps_the_plan(inputs, impatient, monkeypatch):
    ask = milp._Child.ask

    def interrupted(*arguments):
        threading.Timer(0.05, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
        return ask(*arguments)

    monkeypatch.setattr(milp._Child, "ask", interrupted)
    problem = vsw.read_smps(inputs / "few" / "links")
    result = vsw.solve(problem, workers=1)
    assert result.interrupted and milp._CHILD.process is None
    assert result.objective == pytest.approx(vsw.outcomes(problem, result.x).expected)


@pytest.mark.parametrize("method", ["modern", "extensive"])
def test_an_infeasible_problem_names_what_clashes(method):
    first = LP([10, 1], [[10, 0], [0, 1]], row_upper=[800, 5], row_names=["budget", "other"])
    names = ["limit0", "limit1", "meet0", "meet1"]
    second = LP([1, 1], np.vstack([-np.eye(2), np.eye(2)]), row_lower=0, row_names=names)
    scenarios = vsw.Scenarios.independent(h={2: [50], 3: [60, 95, 70]})
    result = vsw.solve(vsw.Problem.from_stages(first, second, [[1, 0], [1, 0], [0, 0], [0, 0]], scenarios), method)
    assert (result.status, result.scenario) == ("infeasible", 1)
    assert result.message.endswith("clash: budget in the first stage; limit1, meet1 in scenario 2")


def test_a_bound_may_be_part_of_the_clash():
    first = LP([1], upper=3, column_names=["stock"])
    second = LP([1], [[1]], 0, upper=1, row_names=["demand"], column_names=["rush"])
    result = vsw.solve(vsw.Problem.from_stages(first, second, [[1]], vsw.Scenarios.independent(h={0: [2, 5]})))
    assert result.message.endswith("stock <= 3 in the first stage; demand, rush <= 1 in scenario 2")
