import csv
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import vsw
from dplo import LP

TEXTBOOK = {"acres_wheat": 170, "acres_corn": 80, "acres_beets": 250}


def shortfall_problem():
    """Up to 2 of a shortfall can be made good, for a gain of 1 each."""
    names = ["=1+1", "usual", "drought"]
    scenarios = vsw.Scenarios.from_list([{"h": [h], "name": name} for h, name in zip([4, 5, 9], names, strict=True)])
    return vsw.Problem.from_stages(LP([2]), LP([-1], [[1]], 0, 0, upper=2, column_names=["+y"]), [[1]], scenarios)


def test_the_farmers_profits_and_sales_are_the_textbooks():
    problem = vsw.example("farm")
    outcomes = vsw.outcomes(problem, TEXTBOOK)
    assert sorted(outcomes.totals) == pytest.approx([48_820, 109_350, 167_000])
    assert outcomes.expected == pytest.approx(108_390)
    assert outcomes.decisions() @ problem.second.c == pytest.approx(outcomes.recourse)


def test_a_series_is_read_by_name_if_it_has_names():
    pandas, problem = pytest.importorskip("pandas"), vsw.example("farm")
    for x in pandas.Series(TEXTBOOK).sort_index(), pandas.Series(TEXTBOOK.values()):
        assert vsw.outcomes(problem, x).expected == pytest.approx(108_390)


def test_the_csv_keeps_names_as_text_and_reports_an_infeasible_scenario(tmp_path):
    outcomes = vsw.outcomes(shortfall_problem(), [3])
    outcomes.save_csv(tmp_path / "outcomes.csv")
    assert list(csv.reader((tmp_path / "outcomes.csv").read_text().splitlines())) == [
        ["scenario", "probability", "status", "total", "recourse", "'+y"],
        ["'=1+1", "0.3333333333333", "optimal", "5.0", "-1.0", "1.0"],
        ["usual", "0.3333333333333", "optimal", "4.0", "-2.0", "2.0"],
        ["drought", "0.3333333333333", "infeasible", "", "", ""],
    ]
    assert outcomes.expected == math.inf
    assert repr(outcomes) == "<Outcomes: infeasible in 1 of 3 scenarios>"


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ({"acres_weat": 1}, "did you mean 'acres_wheat'"),
        ([1, 2], "3 entries"),
        ([math.nan] * 3, "is nan"),
        ({"acres_wheat": 600}, "breaks the first stage"),
        ({"acres_corn": -1}, "acres_corn is -1"),
    ],
)
def test_a_bad_decision_is_refused(x, message):
    with pytest.raises(vsw.InputError, match=message):
        vsw.outcomes(vsw.example("farm"), x)


@pytest.mark.parametrize("wheat", [171, 170.004, 172.345])
def test_a_plan_that_misses_a_row_by_rounding_is_evaluated_with_a_warning(wheat):
    with pytest.warns(vsw.InputWarning, match="land is 50"):
        outcomes = vsw.outcomes(vsw.example("farm"), TEXTBOOK | {"acres_wheat": wheat})
    assert outcomes.expected == pytest.approx(108_390 + (wheat - 170) * (170 * 2.5 - 150))


def test_small_whole_numbers_may_miss_by_their_rounding_but_whole_columns_must_be_whole():
    first = LP([1, 1, 1], [[1, 1, 1]], 10, 10)
    second, scenarios = LP([1], [[1]], 0), vsw.Scenarios.independent(h={0: [1, 3]})
    with pytest.warns(vsw.InputWarning, match="r1 is 9,"):
        assert vsw.outcomes(vsw.Problem.from_stages(first, second, None, scenarios), [3, 3, 3]).expected == 11
    whole = vsw.Problem.from_stages(first.replace(integer=[True] * 3), second, None, scenarios)
    with pytest.raises(vsw.InputError, match="by more than rounding"):
        vsw.outcomes(whole, [3, 3, 3])
    with pytest.raises(vsw.InputError, match="must be a whole number"):
        vsw.outcomes(whole, [3.5, 3.5, 3])


@pytest.mark.parametrize("plan", [[1, 1, 1, 0], [1, 1, 0, 0], [0, 0, 0, 0]])
@pytest.mark.parametrize("upper", [1, np.inf])
def test_whole_shares_are_not_taken_for_rounded_fractions(plan, upper):
    first = LP([1] * 4, [[1] * 4], 1, 1, upper=upper)
    problem = vsw.Problem.from_stages(first, LP([1], [[1]], 0), None, vsw.Scenarios.independent(h={0: [1, 3]}))
    with pytest.raises(vsw.InputError, match=f"infeasible.*r1 is {sum(plan)},"):
        vsw.outcomes(problem, plan)


def test_a_nearly_whole_value_is_rounded_and_a_whole_one_is_exact(inputs):
    folder = inputs / "faults" / "almost_closed"
    assert vsw.outcomes(vsw.read_model(folder / "model.mps", "open", folder / "demand.csv"), [9e-7]).expected == 650
    folder = inputs / "faults" / "near_miss"
    with pytest.raises(vsw.InputError, match="budget is 5000000"):
        vsw.outcomes(vsw.read_model(folder / "model.mps", "plants", folder / "demand.csv"), [5])


@pytest.mark.parametrize("sense", [1, -1])
def test_quantiles_and_cvar_by_hand(sense):
    second = LP([sense], [[1]], 0, maximize=sense < 0)
    demand = vsw.Scenarios.independent(h={0: {30: 0.2, 10: 0.5, 99: 0.0, 20: 0.3}})
    outcomes = vsw.outcomes(vsw.Problem.from_stages(LP([sense], maximize=sense < 0), second, None, demand), [1])
    quantiles = [outcomes.quantile(level) for level in (0, 0.2, 0.5, 0.8, 0.81, 1)]
    assert quantiles == ([11, 11, 11, 21, 31, 31] if sense > 0 else [-31, -31, -21, -11, -11, -11])
    assert [sense * outcomes.cvar(level) for level in (0, 0.6, 0.9)] == pytest.approx([18, 26, 31])


def test_each_scenarios_duals_are_the_slopes_of_its_objective():
    problem = vsw.example("farm")
    plan = {"acres_wheat": 90, "acres_corn": 70, "acres_beets": 280}
    outcomes = vsw.outcomes(problem, plan)
    duals = outcomes.duals()
    assert list(duals) == list(problem.second.row_names)
    for row, prices in duals.items():
        at = problem.second.row_names.index(row)
        bounds = problem.second.row_lower[at], problem.second.row_upper[at]
        moved = problem.change(rhs={row: min(bounds, key=abs) + 0.01})
        assert prices == pytest.approx((vsw.outcomes(moved, plan).totals - outcomes.totals) / 0.01, abs=1e-4)
    assert np.any(list(duals.values()))


def test_wide_and_long_tables_hold_the_same_numbers_in_the_models_order(tmp_path):
    pandas, problem = pytest.importorskip("pandas"), vsw.example("farm")
    outcomes = vsw.outcomes(problem, TEXTBOOK)
    wide, long = outcomes.table(duals=True), outcomes.table("long", duals=True)
    columns, rows = problem.second.column_names, problem.second.row_names
    assert list(wide.index) == outcomes.labels
    assert list(wide) == ["probability", "status", "total", "recourse", *columns, *(f"dual:{row}" for row in rows)]
    assert np.array_equal(wide[list(columns)], outcomes.decisions())
    assert np.array_equal(long["value"], wide.iloc[:, 2:].to_numpy().ravel())
    assert list(long.query("kind == 'dual'")["name"]) == list(rows) * 3
    outcomes.save_csv(tmp_path / "long.csv", "long", duals=True)
    assert list(pandas.read_csv(tmp_path / "long.csv")["value"]) == pytest.approx(list(long["value"]))


def test_the_convergence_plot_ends_at_the_optimum():
    result, ax = vsw.solve(vsw.example("farm")), Figure().subplots()
    assert vsw.plot_convergence(result, ax) is ax
    upper, lower = (line.get_ydata() for line in ax.lines)
    assert len(upper) == result.iterations
    assert np.all(upper >= lower)
    assert (upper[-1], lower[-1]) == pytest.approx((108_390, 108_390))


def test_the_histogram_holds_all_of_the_probability():
    problem = vsw.generate(size="i", scenarios=100)
    outcomes = vsw.outcomes(problem, vsw.solve(problem).x)
    ax = vsw.plot_outcomes(outcomes, Figure().subplots())
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1, abs=2e-4)
    assert ax.lines[0].get_xdata()[0] == outcomes.expected


@pytest.mark.parametrize(("x", "probability"), [(3, "0.333"), (20, "1")])
def test_the_plot_owns_up_to_infeasible_scenarios(x, probability, tmp_path):
    ax = vsw.plot_outcomes(vsw.outcomes(shortfall_problem(), [x]), Figure().subplots(), label="$5_^ plan$")
    ax.figure.savefig(tmp_path / "plot.png")
    assert f"infeasible with probability {probability} " in ax.get_legend().get_texts()[0].get_text()
