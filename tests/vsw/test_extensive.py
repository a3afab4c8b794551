import json
import math
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import vsw
from dplo import LP
from tests.two_stage import fixed_charge_model, random_model, scipy_answer
from vsw import extensive, milp

needs_milp = pytest.mark.skipif(not milp.has_sound_milp(), reason="this SciPy's integer solver is refused")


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
def test_integer_recourse_is_solved_evaluated_and_analysed():
    result = vsw.solve(vans())
    assert (result.method, result.objective, result.decision) == ("extensive", 95, {"vans": 2})
    assert vsw.outcomes(vans(), [2]).totals.tolist() == [50, 140]
    assert vsw.analyze(vans(), result).wait_and_see == (70 + 140) / 2
    with pytest.raises(vsw.InputError, match="no duals"):
        vsw.analysis.recourse.check_size(vans(), duals=True)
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
    with milp.MilpSolver(1e-6, math.inf) as solver:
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
    processes = []
    ask = milp.MilpSolver._ask

    def interrupted(self, request):
        processes.append(self.process)
        threading.Timer(0.05, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
        return ask(self, request)

    monkeypatch.setattr(milp.MilpSolver, "_ask", interrupted)
    problem = vsw.read_smps(inputs / "few" / "links")
    result = vsw.solve(problem, workers=1)
    assert result.interrupted and processes[0].poll() is not None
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
