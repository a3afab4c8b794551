import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import vsw
from dplo import LP
from vsw.model.distribution import Distribution, Tabulated


def optimum(problem, x=None):
    """Of the extensive form, by SciPy, with x fixed if it is given."""
    lp = vsw.extensive_form(problem)
    lower, upper, sense = lp.lower.copy(), lp.upper.copy(), -1 if lp.maximize else 1
    if x is not None:
        lower[: len(x)] = upper[: len(x)] = x
    found = optimize.milp(sense * lp.c, constraints=(lp.A, lp.row_lower, lp.row_upper), bounds=(lower, upper))
    assert found.success
    return sense * found.fun + lp.offset


def one_row(first, second, T, /, **random):
    """Two equally likely scenarios, with one column in each stage."""
    scenarios = [{part: values[k] for part, values in random.items()} for k in range(2)]
    return vsw.Problem.from_stages(first, second, T, vsw.Scenarios.from_list(scenarios))


@pytest.mark.parametrize("engine", ["dplo", "highs"])
@pytest.mark.parametrize("name", ["farm", "farmer"])
def test_the_farmer_has_the_textbooks_figures(name, engine):
    if engine == "highs":
        pytest.importorskip("highspy")
    problem = vsw.example(name)
    sense = 1 if problem.maximize else -1
    analysis = vsw.analyze(problem, engine=engine)
    objectives = [analysis.rp, analysis.ev, analysis.eev, analysis.wait_and_see]
    assert objectives == pytest.approx(sense * np.array([108_390, 118_600, 107_240, 115_405.56]), abs=0.01)
    assert (analysis.evpi, analysis.vss) == pytest.approx((7015.56, 1150), abs=0.01)
    assert list(analysis.ev_decision.values()) == pytest.approx([120, 80, 300])
    assert "perfect forecast" in repr(analysis)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    parts=st.sets(st.sampled_from(["h", "T", "q", "M", "upper"]), min_size=1),
    maximize=st.booleans(),
    K=st.sampled_from([3, 24]),
    total=st.sampled_from([1, 0.995]),
)
def test_every_figure_agrees_with_its_definition(seed, parts, maximize, K, total):
    random, sense = np.random.default_rng(seed), -1 if maximize else 1
    laws = {
        "h": lambda: random.uniform(2, 9, 2),
        "T": lambda: random.uniform(0, 2, (2, 2)),
        "q": lambda: sense * np.append(random.uniform(-1, 3, 2), [9, 9]),
        "M": lambda: np.hstack([random.uniform(-1, 2, (2, 2)), np.eye(2)]),
        "upper": lambda: np.append(random.uniform(1, 4, 2), [99, 99]),
    }
    fixed = {part: law() for part, law in laws.items()}
    first = LP(sense * random.uniform(1, 3, 2), [[1, 1]], 1, 6, offset=5, maximize=maximize)
    listed = [{part: laws[part]() for part in sorted(parts)} for _ in range(K)]
    p = total * random.dirichlet(np.ones(K))

    def problem_of(scenarios, probabilities):
        second = LP(fixed["q"], fixed["M"], fixed["h"], upper=fixed["upper"], offset=2, maximize=maximize)
        weighted = [{**one, "probability": weight} for one, weight in zip(scenarios, probabilities, strict=True)]
        problem = vsw.Problem.from_stages(first, second, fixed["T"], vsw.Scenarios.from_list(weighted))
        [table] = problem.scenarios.distribution.tables  # only an SMPS file keeps a total that is not 1
        return problem.with_distribution(Distribution([Tabulated(table.values, probabilities)]))

    problem = problem_of(listed, p)
    mean = {part: np.average([one[part] for one in listed], axis=0, weights=p) for part in parts}
    analysis = vsw.analyze(problem)
    assert analysis.ev == pytest.approx(optimum(problem_of([mean], [total])))
    assert analysis.eev == pytest.approx(optimum(problem, list(analysis.ev_decision.values())))
    alone = [optimum(problem_of([one], [total])) for one in listed]
    assert analysis.wait_and_see == pytest.approx(np.average(alone, weights=p))
    assert analysis.evpi == pytest.approx(sense * (optimum(problem) - analysis.wait_and_see), abs=1e-6)
    assert analysis.vss == pytest.approx(sense * (analysis.eev - optimum(problem)), abs=1e-6)


@pytest.mark.parametrize("sense", [1, -1])
def test_an_infeasible_eev_says_so(sense):
    first, second = LP([sense], maximize=sense < 0), LP([0], [[1]], 0, upper=0, maximize=sense < 0)
    analysis = vsw.analyze(one_row(first, second, [[1]], h=[[1], [3]]))
    assert (analysis.rp, analysis.ev, analysis.eev) == (3 * sense, 2 * sense, math.inf * sense)
    assert (analysis.evpi, analysis.vss) == (1, math.inf)
    assert "EEV is infeasible: the decision for the means fails in 1 of 2 scenarios" in repr(analysis)


def test_the_means_may_be_infeasible():
    second = LP([0], [[1]], 1, 1, lower=-np.inf)  # y = 1 or -y = 1, but never 0y = 1
    analysis = vsw.analyze(one_row(LP([1]), second, [[0]], M=[[[1]], [[-1]]]))
    assert (analysis.rp, analysis.ev, analysis.evpi, analysis.ev_decision) == (0, math.inf, 0, {})
    assert math.isnan(analysis.eev) and math.isnan(analysis.vss)
    assert "the problem of the means ended as infeasible" in repr(analysis)


def test_the_means_and_a_known_scenario_may_be_unbounded():
    second = LP([3], [[1]], 0)  # each unit of x gains 1, and costs 3 or nothing
    analysis = vsw.analyze(one_row(LP([-1]), second, None, T=[[[-1]], [[1]]]))
    assert (analysis.rp, analysis.ev, analysis.wait_and_see, analysis.evpi) == (0, -math.inf, -math.inf, math.inf)
    assert "scenario 2 is unbounded" in repr(analysis)


def test_it_needs_this_problems_optimum():
    farmer = vsw.example("farmer")
    with pytest.raises(vsw.InputError, match="needs an optimum"):
        vsw.analyze(farmer, vsw.solve(farmer, max_iterations=1))
    with pytest.raises(vsw.InputError, match="for this problem"):
        vsw.analyze(vsw.example("newsvendor"), vsw.solve(farmer))


@pytest.mark.parametrize("change", [{"rhs": {"land": 600}}, {"costs": {"acres_corn": -1}}, {"rhs": {"wheat": 1}}])
def test_a_result_of_another_problem_is_refused(change):
    result = vsw.solve(vsw.example("farm"))
    assert vsw.analyze(vsw.example("farm"), result).vss == pytest.approx(1150)
    with pytest.raises(vsw.InputError, match="for this problem"):
        vsw.analyze(vsw.example("farm").change(**change), result)
