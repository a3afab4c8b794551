import time

import numpy as np
import pytest

import dplo
import vsw
from tests.two_stage import random_case, scipy_answer, solve_modern
from vsw.lshaped import Stop
from vsw.modern.engines import STATUSES, open_solver, solve_by

highspy = pytest.importorskip("highspy")

DIET = dplo.LP([2, 3], [[1, 1]], row_lower=4)


def test_an_ordinary_answer_of_highs_needs_no_rescue():
    solution = open_solver(DIET, "highs", 1e-9).solve()
    assert (solution.objective, solution.work.rescues) == (8, 0)


def test_rows_that_highs_refuses_are_not_lost():
    lp = dplo.LP([2, 3], [[1, 1], [1e15, -1]], row_lower=[4, -np.inf], row_upper=[np.inf, 1e15])
    solution = open_solver(lp, "highs", 1e-9).solve()
    assert solution.objective == pytest.approx(11) and solution.work.rescues


def test_a_wrong_answer_of_highs_is_caught():
    solver = open_solver(DIET, "highs", 1e-9)
    solver.highs.changeColCost(0, 5.0)
    solution = solver.solve()
    assert (solution.objective, solution.work.rescues) == (8, 1)


@pytest.mark.parametrize("lost", ["kOptimal", "kInfeasible", "kUnbounded"])
def test_dplo_gives_any_verdict_that_highs_does_not(monkeypatch, lost):
    monkeypatch.delitem(STATUSES, lost)
    rescues = 0
    for seed in range(12):
        problem, extensive = random_case(seed, "h T q M lower upper", K=4)
        result = solve_modern(problem, engine="highs")
        status, optimum = scipy_answer(extensive)
        assert result.status == status
        assert optimum is None or result.objective == pytest.approx(optimum)
        rescues += result.work.rescues
    assert rescues


@pytest.mark.parametrize("engine", ["dplo", "highs"])
def test_a_single_lp_stops_at_the_deadline(engine):
    lp = vsw.extensive_form(vsw.generate("ii", 27))
    with pytest.raises(Stop, match="time limit"):
        solve_by(open_solver(lp, engine, 1e-9), deadline=time.time() - 1)
