import numpy as np
import pytest
from pytest import approx
from scipy import optimize, sparse

import dplo

PROBLEM = {"c": [-2, 4, 1], "A_ub": [[-3, 1, 0], [1, 2, 1]], "b_ub": [6, 4], "A_eq": [[1, 0, -1]], "b_eq": [1]}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"bounds": None},
        {"bounds": (-1, 2)},
        {"bounds": []},
        {"bounds": [(np.nan, 1.5), (-3, np.nan), (0, 5)]},
        {"method": "highs-ds", "options": {"presolve": False, "disp": False, "maxiter": 100}},
        {"method": "HiGHS-IPM", "integrality": None},
        {"bounds": [(-1, None)]},
        {"bounds": [(None, None), (-3, None), (0, 5)]},
        {"bounds": np.array([[-np.inf, 9], [-3, np.inf], [0, 5]])},
        {"A_ub": sparse.csr_matrix(PROBLEM["A_ub"]), "b_ub": [[6], [4]], "b_eq": 1},
        {"A_eq": None, "b_eq": None},
        {"A_ub": None, "b_ub": None, "bounds": (0, 3)},
    ],
)
def test_it_agrees_with_scipy(changes):
    ours, theirs = dplo.linprog(**PROBLEM | changes), optimize.linprog(**PROBLEM | changes)
    assert isinstance(ours, optimize.OptimizeResult)
    assert ours.success and ours.nit == ours.solution.work.pivots
    assert ours.fun == approx(theirs.fun)
    assert (ours.status, ours.solution.rescues) == (theirs.status, 0)
    for name in "x", "slack", "con":
        assert ours[name] == approx(theirs[name])
    for name in "ineqlin", "eqlin", "lower", "upper":
        assert ours[name].residual == approx(theirs[name].residual)
        assert ours[name].marginals == approx(theirs[name].marginals)


def test_scipys_options_take_effect():
    stopped = dplo.linprog(**PROBLEM, options={"maxiter": 0})
    assert (stopped.status, stopped.scipy_status) == (1, 1)
    assert dplo.linprog(**PROBLEM, options={"time_limit": 0}).status == 1
    with pytest.warns(dplo.InputWarning, match="maxiterations"):
        assert dplo.linprog(**PROBLEM, options={"maxiterations": 0}).success


def test_method_and_options_choose_the_pivots():
    dplo_1989 = dplo.linprog(**PROBLEM, options=dplo.Options.dplo_1989(infeasible_start="phase1"))
    primal = dplo.linprog(**PROBLEM, method="revised simplex", options={"pricing": "dantzig"})
    assert primal.solution.work.stages == dplo_1989.solution.work.stages == 2  # phase 1 and phase 2
    assert dplo.linprog([1], [[-1]], [-1], method="highs").solution.work.stages == 1
    assert dplo.linprog([1], [[-1]], [-1], method="simplex").solution.work.stages == 2


def test_the_duals_are_scipys_marginals():
    theirs = optimize.linprog(**PROBLEM)
    duals = dplo.linprog(**PROBLEM).solution.duals
    assert duals == approx(np.append(theirs.ineqlin.marginals, theirs.eqlin.marginals))


def test_scipys_bounds_object_and_the_other_statuses():
    assert dplo.linprog([1, -1], bounds=optimize.Bounds([1, 0], 5)).fun == -4
    for problem in ([1, -1],), ([1], [[1]], [-1]):
        ours, theirs = dplo.linprog(*problem), optimize.linprog(*problem)
        for name in "status", "success", "x", "fun", "slack":
            assert ours[name] == theirs[name]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"b_ub": None}, "A_ub and b_ub"),
        ({"b_eq": [1, 2]}, "b_eq"),
        ({"b_ub": [1]}, "b_ub"),
        ({"A_ub": [[1, 2]]}, "A_ub"),
        ({"c": [1, np.nan, 1]}, r"c\[1\]"),
        ({"bounds": [(0, 1)] * 2}, "bounds"),
        ({"bounds": [(0, 1), (0,), (0, 1)]}, "bounds"),
        ({"bounds": ("none", 1)}, "bounds"),
        ({"method": "barrier"}, "method"),
        ({"options": "fast"}, "options"),
        ({"options": {"maxiter": -1}}, "max_pivots"),
        ({"integrality": [0, 1, 0]}, "integrality"),
        ({"callback": print}, "on_pivot"),
    ],
)
def test_a_bad_argument_is_named(changes, message):
    with pytest.raises(dplo.InputError, match=message):
        dplo.linprog(**PROBLEM | changes)
