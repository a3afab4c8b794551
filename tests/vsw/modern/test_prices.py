"""The first stage's duals and reduced costs, and what a warm start may keep."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests.two_stage import assembly_model, random_model, scipy_answer, solve_modern

SEEDS = st.integers(0, 10**6)


@given(SEEDS, st.sampled_from([1, 3, None]), st.booleans())
@settings(max_examples=60)
def test_the_prices_are_optimal_for_the_extensive_form(seed, groups, trust_region):
    """These models are degenerate, so prices are not unique. Any right ones can replace the rows and bounds of x."""
    model = random_model(seed, "h T q", 4)
    result = solve_modern(model.problem(), groups=groups, trust_region=trust_region)
    if result.status != "optimal":
        assert result.duals == result.reduced_costs == {}
        return
    first = model.first
    duals = np.array([result.duals[name] for name in first.row_names])
    reduced = np.array([result.reduced_costs[name] for name in first.column_names])
    prices = np.append(duals, reduced)
    leans_on_lower = (prices > 0) != first.maximize
    bounds = np.where(leans_on_lower, np.append(first.row_lower, first.lower), np.append(first.row_upper, first.upper))
    priced = np.abs(prices) > 1e-9
    assert np.append(first.A @ result.x, result.x)[priced] == pytest.approx(bounds[priced], abs=1e-7)

    costs = first.c - duals @ first.A - reduced
    freed = dplo.LP(costs, lower=result.x - 9, upper=result.x + 9, offset=first.offset, maximize=first.maximize)
    _, optimum = scipy_answer(model._replace(first=freed).extensive())
    assert optimum + prices[priced] @ bounds[priced] == pytest.approx(result.objective, abs=1e-6)


@pytest.mark.parametrize("K", [30, 220])
def test_unique_prices_equal_the_extensive_forms(K):
    from scipy.optimize import linprog

    model = assembly_model(K)
    lp = model.extensive()
    expected = linprog(lp.c, lp.A, lp.row_upper, bounds=np.column_stack([lp.lower, lp.upper]))
    result = solve_modern(model.problem())
    assert result.duals["budget"] == pytest.approx(expected.ineqlin.marginals[0], rel=1e-7)
    bound_prices = expected.lower.marginals + expected.upper.marginals
    assert list(result.reduced_costs.values()) == pytest.approx(bound_prices[: len(result.x)], abs=1e-7)
    assert result.duals["budget"] < 0


@pytest.mark.parametrize("change", [0.999, 1.001])
def test_a_small_change_of_the_budget_needs_a_third_of_the_iterations(change):
    problem = assembly_model(60).problem()
    changed = problem.change(rhs={"budget": change * problem.first.row_upper[0]})
    cold = solve_modern(changed)
    warm = solve_modern(changed, warm_start=solve_modern(problem))
    assert warm.objective == pytest.approx(cold.objective, rel=1e-8)
    assert 3 * warm.iterations <= cold.iterations and not warm.notes


@given(SEEDS, st.sampled_from(["first", "q", "h", "T", "p", "sense"]))
@settings(max_examples=50)
def test_a_warm_start_never_changes_the_answer(seed, what):
    model = random_model(seed, "h", 4)
    first, second = model.first, model.second
    changed = {
        "first": model._replace(
            first=first.replace(c=first.c + 1, row_upper=first.row_upper + 1, lower=first.lower + 1)
        ),
        "q": model._replace(second=second.replace(c=second.c / 2)),
        "h": model._replace(changes=[{"h": change["h"] - 1} for change in model.changes]),
        "T": model._replace(T=-model.T),
        "p": model._replace(p=model.p[::-1]),
        "sense": model._replace(
            first=first.replace(maximize=not first.maximize), second=second.replace(maximize=not first.maximize)
        ),
    }[what]
    result = solve_modern(changed.problem(), warm_start=solve_modern(model.problem()))
    status, optimum = scipy_answer(changed.extensive())
    assert result.status == status
    assert optimum is None or result.objective == pytest.approx(optimum, abs=1e-7)


def test_a_warm_start_says_when_it_cannot_keep_the_cuts():
    farm = vsw.example("farm")
    for earlier in solve_modern(farm, cvar=0.5), solve_modern(farm.change(costs={"sell_corn": 1})):
        result = solve_modern(farm, warm_start=earlier)
        assert result.objective == pytest.approx(108390) and "only its point" in result.notes[0]
    averse = solve_modern(farm, cvar=0.5, warm_start=result)
    assert averse.objective == pytest.approx(solve_modern(farm, cvar=0.5).objective)
    assert solve_modern(farm, cvar=0.5, warm_start=averse).iterations == 1


def test_an_unfit_warm_start_is_refused():
    farm = vsw.example("farm")
    with pytest.raises(vsw.InputError, match="another first stage"):
        solve_modern(vsw.generate("i"), warm_start=solve_modern(farm))
    with pytest.raises(vsw.InputError, match="must be the Result"):
        solve_modern(farm, warm_start=[170, 80, 250])
    with pytest.raises(vsw.InputError, match="warm_start belongs to the modern method"):
        vsw.solve(farm, "1989", warm_start=vsw.solve(farm))
