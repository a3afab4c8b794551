import math

import numpy as np
import pytest
from scipy import stats

import vsw
from dplo import LP
from vsw.model.distribution import Distribution, Tabulated
from vsw.sampling.draws import Source, Use
from vsw.sampling.estimate import Interval

NORMAL = ("normal", 100, 400)


def stock(demand, sense=1, most=np.inf):
    """Buy at 1 now, or at 4 once the demand is known."""
    first, second = LP([sense], maximize=sense < 0), LP([4 * sense], [[1]], 0, upper=most, maximize=sense < 0)
    return vsw.Problem.from_stages(first, second, [[1]], vsw.Scenarios.independent(h={0: demand}))


def true_cost(x):
    z = (x - 100) / 20
    return x + 4 * 20 * (stats.norm.pdf(z) - z * stats.norm.sf(z))


OPTIMUM = true_cost(stats.norm.ppf(0.75, 100, 20))


def demands(problem):
    return problem.scenarios.distribution.take(np.arange(problem.scenarios.count))[0]


@pytest.mark.parametrize("sampler", ["lhs", "mc"])
def test_the_intervals_and_the_gap_cover_the_truth(sampler):
    estimates = [vsw.sample(stock(NORMAL), 30, 5, seed, sampler=sampler, workers=1) for seed in range(30)]
    assert sum(one.lower.low <= OPTIMUM <= one.upper.high for one in estimates) >= 27
    assert sum(one.upper.low <= true_cost(one.x[0]) <= one.upper.high for one in estimates) >= 26
    assert sum(true_cost(one.x[0]) - OPTIMUM <= one.gap for one in estimates) >= 27


def shortage(demand, price):
    return vsw.Problem.from_stages(LP([1]), LP([price], [[1]], 0), [[1]], vsw.Scenarios.independent(h={0: demand}))


def test_few_scenarios_give_the_exact_cost_and_gap():
    estimate = vsw.sample(shortage({100: 0.5, 120: 0.4995, 1000: 0.0005}, 1e4), seed=1, workers=1)
    assert (*estimate.x, *estimate.upper, estimate.gap) == pytest.approx((120, 4520, 4520, 3520))
    assert "confidence" not in repr(estimate)


def test_replications_without_spread_claim_nothing():
    demand = {100: 0.5, 120: 0.5 - 1e-4} | {1000 + k: 1e-4 / 50 for k in range(50)}
    estimate = vsw.sample(shortage(demand, 1e5), 20, 3, workers=1)
    assert math.isnan(estimate.gap) and "unknown" in repr(estimate)
    assert estimate.objective == pytest.approx(120 + 10 * (1024.5 - 120))


def test_the_gap_holds_under_a_heavy_tail():
    def cost(x):
        return x + 1000 * (math.exp(0.5) * stats.norm.cdf(1 - math.log(x)) - x * stats.norm.cdf(-math.log(x)))

    optimum = cost(math.exp(stats.norm.ppf(0.999)))
    problem = shortage(("lognormal", 0, 1), 1000)
    estimates = [vsw.sample(problem, 50, 5, seed, groups=1, workers=1) for seed in range(15)]
    assert sum(cost(one.x[0]) - optimum <= one.gap for one in estimates) >= 14


def test_200_scenarios_pin_the_optimum_within_two_per_cent():
    estimate = vsw.sample(stock(NORMAL), 200, 5, workers=1)
    assert estimate.status == "optimal"
    assert 0 < estimate.upper.high - estimate.lower.low <= 0.02 * OPTIMUM
    assert estimate.evaluated == 5 * 200 + 4000


def test_batches_that_are_tried_together_keep_their_own_means():
    problem = stock(NORMAL)
    estimate = vsw.sample(problem, 10, 2, seed=3, evaluation=400, workers=1)
    (x,) = estimate.x
    batches = [demands(Source.of(problem, 3, "lhs").draw(10, Use.EVALUATION, number)) for number in range(40)]
    means = np.array([x + 4 * np.maximum(batch - x, 0).mean() for batch in batches])
    assert estimate.upper == pytest.approx(Interval.of_mean(means))


def test_a_maximisation_mirrors_the_minimisation():
    cost, profit = (vsw.sample(stock(NORMAL, sense), 40, 3, workers=1) for sense in (1, -1))
    assert profit.lower == pytest.approx((-cost.upper.high, -cost.upper.low))
    assert profit.upper == pytest.approx((-cost.lower.high, -cost.lower.low))
    assert (profit.gap, profit.objective, *profit.optima) == pytest.approx((cost.gap, -cost.objective, *-cost.optima))
    assert "the decision's own objective" in repr(profit).splitlines()[0]


def test_the_decision_comes_from_the_drawn_sample_and_the_bounds_from_others():
    estimate = vsw.sample(stock(NORMAL), 41, 4, seed=7, workers=1)
    result = vsw.solve(vsw.draw_sample(stock(NORMAL), 41, seed=7))
    assert estimate.x == pytest.approx(result.x)
    assert len({round(value, 6) for value in (result.objective, *estimate.optima)}) == 5


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (NORMAL, stats.norm(100, 20)),
        (("uniform", 2, 7), stats.uniform(2, 5)),
        (("lognormal", 1, 0.25), stats.lognorm(0.5, scale=math.e)),
    ],
)
def test_a_latin_hypercube_has_one_draw_in_each_stratum(law, truth):
    levels = truth.cdf(demands(vsw.draw_sample(stock(law), 50))[:, 0])
    assert sorted((50 * levels).astype(int)) == list(range(50))
    assert stats.kstest(demands(vsw.draw_sample(stock(law), 2000, sampler="mc"))[:, 0], truth.cdf).pvalue > 0.01


def test_independent_entries_are_drawn_independently():
    scenarios = vsw.Scenarios.independent(h={0: NORMAL}, q={0: {3: 0.25, 5: 0.75, 9: 0}})
    S = demands(vsw.draw_sample(vsw.Problem([1], None, None, [4], [[1]], scenarios), 2000))
    assert abs(np.corrcoef(S.T)[0, 1]) < 0.06
    assert np.unique(S[:, 1], return_counts=True)[1].tolist() == [500, 1500]


def test_rounded_probabilities_keep_the_exact_solves_objective():
    problem = stock({10: 0.8, 20: 0.2})
    [table] = problem.scenarios.distribution.tables
    problem = problem.with_distribution(Distribution([Tabulated(table.values, 0.995 * table.probabilities)]))
    estimate, exact = vsw.sample(problem, 50, 2, workers=1), vsw.solve(problem).objective
    assert (*estimate.lower, *estimate.upper) == pytest.approx([exact] * 4)


@pytest.mark.parametrize("sense", [1, -1])
def test_infeasible_scenarios_are_reported(sense):
    estimate = vsw.sample(stock(NORMAL, sense, most=1), 10, 2, workers=1)
    assert (estimate.status, estimate.objective, estimate.gap) == ("limit", sense * math.inf, math.inf)
    assert f"infeasible in {len(estimate.infeasible)} of the 1,020" in estimate.message
    assert estimate.infeasible.min() > estimate.x[0] + 1


@pytest.mark.parametrize(("first", "status"), [(LP([1], upper=5), "infeasible"), (LP([-1]), "unbounded")])
def test_a_sample_without_an_optimum_ends_the_run(first, status):
    problem = stock(NORMAL, most=1)
    estimate = vsw.sample(vsw.Problem.from_stages(first, problem.second, problem.T, problem.scenarios), 10, 2)
    assert (estimate.status, estimate.decision) == (status, {})
    assert repr(estimate).startswith(f"{status}: a sample")


def test_the_interval_is_students():
    values = np.array([3.0, 1, 4, 1, 5])
    assert Interval.of_mean(values) == pytest.approx(stats.t.interval(0.95, 4, values.mean(), stats.sem(values)))


@pytest.mark.parametrize(
    "bad",
    [{"scenarios": 0}, {"scenarios": 10**9}, {"replications": 1}, {"seed": -1}, {"sampler": "sobol"}, {"nprocs": 2}],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(vsw.InputError, match=next(iter(bad))):
        vsw.sample(stock(NORMAL), **bad)


def test_a_small_sample_of_storm_meets_the_published_interval(data):
    pytest.importorskip("highspy")
    estimate = vsw.sample(vsw.read_smps(data / "smps" / "storm"), 10, 3, evaluation=200, engine="highs", workers=1)
    assert estimate.lower.low <= 15_498_758.52 and estimate.upper.high >= 15_498_583.9


def test_an_exact_cvar_owes_nothing_to_the_sample_s_threshold():
    problem = stock(list(range(0, 300, 3)))
    estimate = vsw.sample(problem, 5, 2, cvar=0.5, risk_weight=0.5, workers=1)
    outcomes = vsw.outcomes(problem, estimate.x)
    assert estimate.objective == pytest.approx((outcomes.expected + outcomes.cvar(0.5)) / 2)
