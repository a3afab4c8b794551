"""CVaR, against an extensive form that is built here, from the scenarios' own arrays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import Bounds, LinearConstraint, milp

import vsw
from dplo import LP


def random_arrays(seed, K, parts, complete=True):
    """Costs to minimise, with y >= 0 and Tx + My >= h. Without `complete`, some x leave a scenario infeasible."""
    rng = np.random.default_rng(seed)
    n1, m2, n2 = rng.integers(1, 4), rng.integers(1, 4), rng.integers(1, 4)
    draws = {
        "h": lambda: rng.uniform(0, 10, m2),
        "T": lambda: rng.uniform(0.3, 2, (m2, n1)),
        "q": lambda: np.append(rng.uniform(-2, 4, n2), rng.uniform(5, 9, m2)),
        "M": lambda: np.hstack([rng.uniform(-1, 2, (m2, n2)), np.eye(m2)]),
    }
    core = {part: draw() for part, draw in draws.items()}
    scenarios = [core | {part: draws[part]() for part in parts} for _ in range(K)]
    p = rng.integers(0, 4, K) + np.eye(K)[0]
    upper = np.append(np.full(n2, 3.0), np.full(m2, np.inf if complete else 1.0))
    return rng.uniform(0.5, 6, n1), scenarios, p / p.sum(), upper


def as_problem(c, scenarios, p, upper, sense, whole):
    maximize = sense < 0
    first = LP(sense * c, upper=40, offset=sense * 7, maximize=maximize, integer=np.full(len(c), whole))
    core = scenarios[0]
    second = LP(sense * core["q"], core["M"], core["h"], upper=upper, offset=sense * -2, maximize=maximize)
    listed = [each | {"q": sense * each["q"], "probability": pk} for each, pk in zip(scenarios, p, strict=True)]
    return vsw.Problem.from_stages(first, second, core["T"], vsw.Scenarios.from_list(listed))


def least_mix(c, scenarios, p, upper, level, weight, whole):
    """Columns: x, each scenario's y, each scenario's excess, and the threshold for the whole cost."""
    K, n1, n2 = len(p), len(c), len(upper)
    width = n1 + K * n2 + K + 1
    totals, rows = np.zeros((K, width)), []
    for k, each in enumerate(scenarios):
        own = slice(n1 + k * n2, n1 + (k + 1) * n2)
        totals[k, :n1], totals[k, own] = c, each["q"]
        block = np.zeros((len(each["h"]), width))
        block[:, :n1], block[:, own] = each["T"], each["M"]
        rows.append(LinearConstraint(block, each["h"]))
    excess = np.hstack([np.zeros((K, n1 + K * n2)), np.eye(K), np.ones((K, 1))])
    rows.append(LinearConstraint(excess - totals, 0))
    tail = np.concatenate([np.zeros(n1 + K * n2), p / (1 - level), [1]])
    highs = np.concatenate([np.full(n1, 40), np.tile(upper, K), np.full(K + 1, np.inf)])
    bounds = Bounds(np.append(np.zeros(width - 1), -np.inf), highs)
    integrality = np.append(np.full(n1, whole), np.zeros(width - n1))
    costs = (1 - weight) * p @ totals + weight * tail
    answer = milp(costs, constraints=rows, bounds=bounds, integrality=integrality, options={"mip_rel_gap": 0})
    assert answer.status == 0
    return answer.fun + 7 - 2


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    K=st.sampled_from([1, 3, 8, 40]),
    parts=st.sampled_from(["h", "hT", "hq", "hTqM"]),
    sense=st.sampled_from([1, -1]),
    level=st.sampled_from([0.5, 0.8, 0.99, 0]),
    weight=st.sampled_from([1, 0.3, 0.9]),
    whole=st.booleans(),
    complete=st.booleans(),
    bunching=st.booleans(),
)
def test_the_optimum_is_the_extensive_forms(seed, K, parts, sense, level, weight, whole, complete, bunching):
    arrays = random_arrays(seed, K, parts, complete)
    problem = as_problem(*arrays, sense, whole)
    result = vsw.solve(problem, cvar=level, risk_weight=weight, bunching=bunching, mip_gap=1e-9)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(sense * least_mix(*arrays, level, weight, whole), rel=1e-6, abs=1e-6)
    assert result.names == problem.first.column_names
    outcomes = vsw.outcomes(problem, result.x)
    mix = (1 - weight) * outcomes.expected + weight * outcomes.cvar(level)
    assert mix == pytest.approx(result.objective, rel=1e-6, abs=1e-6)


def test_workers_and_highs_give_the_same_optimum():
    problem = as_problem(*random_arrays(3, 60, "hTq"), -1, False)
    here = vsw.solve(problem, cvar=0.9, workers=1)
    assert vsw.solve(problem, cvar=0.9, workers=2).objective == pytest.approx(here.objective, rel=1e-7)
    assert vsw.solve(problem, cvar=0.9, engine="highs").objective == pytest.approx(here.objective, rel=1e-7)


@pytest.mark.parametrize(("sense", "whole"), [(1, False), (-1, False), (1, True)])
def test_sampling_brackets_the_optimum(sense, whole):
    problem = as_problem(*random_arrays(5, 200, "hT"), sense, whole)
    risk = {"cvar": 0.8, "risk_weight": 0.5}
    optimum = vsw.solve(problem, **risk).objective
    estimate = vsw.sample(problem, 60, 16, workers=1, **risk)
    assert estimate.status == "optimal"
    assert estimate.lower.low - 1e-9 <= optimum <= estimate.upper.high + 1e-9  # an exact end may be the optimum
    assert abs(optimum - vsw.solve(problem).objective) > estimate.upper.high - estimate.lower.low
    assert list(estimate.decision) == list(problem.first.column_names)
    assert not whole or np.array_equal(estimate.x, estimate.x.round())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cvar": 1}, "cvar must be a level"),
        ({"cvar": 95}, "such as 0.95"),
        ({"cvar": 0.9, "risk_weight": 2}, "risk_weight must be"),
        ({"risk_weight": 0.5}, "needs cvar"),
        ({"cvar": 0.9, "method": "1989"}, "modern"),
    ],
)
def test_bad_risks_are_refused(arguments, message):
    with pytest.raises(vsw.InputError, match=message):
        vsw.solve(vsw.example("farm"), **arguments)


def test_the_analysis_refuses_a_risk_averse_solve():
    problem = vsw.example("farm")
    with pytest.raises(vsw.InputError, match="without cvar"):
        vsw.analyze(problem, vsw.solve(problem, cvar=0.5))


@pytest.mark.parametrize("sense", [1, -1])
def test_along_the_frontier_the_mean_pays_for_the_tail(sense):
    problem = as_problem(*random_arrays(5, 60, "hT"), sense, False)
    points = vsw.frontier(problem, 0.9)
    assert np.all(np.diff(sense * points.means) >= -1e-6)
    assert np.all(np.diff(sense * points.cvars) <= 1e-6)
    assert points.means[0] == pytest.approx(vsw.solve(problem).objective)
    assert points.cvars[-1] == pytest.approx(vsw.solve(problem, cvar=0.9).objective, rel=1e-3)
    assert sense * points.cvars[-1] < sense * points.cvars[0]
    ax = vsw.plot_frontier(points, Figure().subplots())
    assert np.array_equal(ax.lines[0].get_xydata(), np.column_stack([points.cvars, points.means]))
