"""Problems from the real PuLP and the real Pyomo, against extensive forms that are built from the same numbers."""

import gc
import re
import time
import weakref
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import dplo
import vsw
from dplo.foundation import progress
from tests.vsw.formats.modelling_tools import TOOLS, modeller, pulp_variable

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
each_tool = pytest.mark.parametrize("tool", TOOLS)

M, N, EARLY = 4, 5, 2
P = np.array([0.2, 0.3, 0.5])
PARTS = ["c", "constant", "A", "row_lower", "row_upper", "lower", "upper"]


class Numbers(NamedTuple):
    """One scenario's whole model."""

    c: np.ndarray
    constant: np.ndarray
    A: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def random_numbers(seed, varying, ranges):
    """Three scenarios. Zeros are common, some bounds exist in only some scenarios, and the origin is feasible."""
    rng = np.random.default_rng(seed)
    kinds = rng.choice(["<=", ">=", "range"] if ranges else ["<=", ">="], M)

    def draw():
        return Numbers(
            c=rng.integers(-3, 4, N) + 0.0,
            constant=rng.integers(-9, 9, 1) + 0.0,
            A=rng.integers(-3, 4, (M, N)) * (rng.random((M, N)) < 0.6) + 0.0,
            row_lower=np.where(kinds == "<=", -np.inf, -rng.integers(0, 9, M) / 2),
            row_upper=np.where(kinds == ">=", np.inf, rng.integers(0, 9, M) / 2),
            lower=np.where(rng.random(N) < 0.1, -np.inf, -rng.integers(0, 9, N) / 2),
            upper=np.where(rng.random(N) < 0.1, np.inf, rng.integers(0, 9, N) / 2),
        )

    core = draw()
    masks = {part: rng.random(getattr(core, part).shape) < 0.6 for part in varying}
    return [
        core._replace(**{part: np.where(masks[part], getattr(other, part), getattr(core, part)) for part in varying})
        for other in (draw(), draw(), draw())
    ]


def model_of(numbers, tool, maximize, integer, rng):
    """Variables and rows come in another order each time, and a zero coefficient is written or left out at random."""
    model = modeller(tool, maximize)
    names = [f"now{j}" if j < EARLY else f"later{j}" for j in range(N)]
    x = {
        j: model.variable(names[j], numbers.lower[j], numbers.upper[j], integer and j < EARLY)
        for j in rng.permutation(N)
    }

    def expression(values):
        terms = [float(value) * x[j] for j, value in enumerate(values) if value or rng.random() < 0.5]
        return model.sum(terms or [0 * x[0]])

    model.objective(expression(numbers.c) + float(numbers.constant[0]))
    for i in rng.permutation(M):
        body, low, high = expression(numbers.A[i]), float(numbers.row_lower[i]), float(numbers.row_upper[i])
        if np.isinf(low):
            model.constraint(f"row{i}", body + 1 <= high + 1)
        elif np.isinf(high):
            model.constraint(f"row{i}", body >= low)
        else:
            model.constraint(f"row{i}", (low, body, high))
    return model.model


def copies_that_agree(scenarios, maximize, integer):
    """One whole model for each scenario, and rows that give all copies of a first-stage variable one value."""
    agree = sparse.kron(np.eye(len(P))[1:] - np.eye(len(P))[0], np.eye(N)[:EARLY])
    each = Numbers(*map(np.array, zip(*scenarios, strict=True)))
    return dplo.LP(
        (P[:, None] * each.c).ravel(),
        sparse.vstack([sparse.block_diag(list(each.A)), agree]),
        np.pad(each.row_lower.ravel(), (0, agree.shape[0])),
        np.pad(each.row_upper.ravel(), (0, agree.shape[0])),
        each.lower.ravel(),
        each.upper.ravel(),
        offset=P @ each.constant[:, 0],
        maximize=maximize,
        integer=np.tile(integer & (np.arange(N) < EARLY), len(P)),
    )


def optimum(lp):
    """The optimum of a feasible problem, or None if it is unbounded."""
    sense = -1 if lp.maximize else 1
    rows = LinearConstraint(lp.A.toarray(), lp.row_lower, lp.row_upper)
    # HiGHS can miss the optimum if an integer column has a fractional bound.
    bounds = Bounds(
        np.where(lp.integer, np.ceil(lp.lower), lp.lower), np.where(lp.integer, np.floor(lp.upper), lp.upper)
    )
    answer = milp(sense * lp.c, constraints=rows, bounds=bounds, integrality=lp.integer, options={"mip_rel_gap": 0})
    return sense * answer.fun + lp.offset if answer.status == 0 else None


@each_tool
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), fixed=st.sets(st.sampled_from(PARTS)), maximize=st.booleans(), whole=st.booleans())
@example(seed=655617, fixed=set(), maximize=False, whole=True)  # the `milp` of SciPy 1.17.0 is wrong on this
def test_the_problem_is_the_one_that_the_models_spell_out(tool, seed, fixed, maximize, whole):
    scenarios = random_numbers(seed, sorted(set(PARTS) - fixed), ranges=tool == "pyomo")
    rng = np.random.default_rng(seed)
    problem = vsw.from_models(lambda numbers: model_of(numbers, tool, maximize, whole, rng), scenarios, "now*", P)
    expected = optimum(copies_that_agree(scenarios, maximize, whole))
    assert sorted(problem.first.column_names) == ["now0", "now1"]
    assert optimum(vsw.extensive_form(problem)) == pytest.approx(expected, abs=1e-5)
    if expected is not None:
        assert vsw.solve(problem).objective == pytest.approx(expected, rel=1e-5, abs=1e-5)


def plant(tool, demand=10, wind=0.5, price=1, cap=None, extra=None, maximize=False):
    """Build wind power now, and buy gas for whatever demand it does not meet."""
    model = modeller(tool, maximize)
    size, output, gas = model.variable("size"), model.variable("output"), model.variable("gas", upper=cap)
    model.objective(price * size + 5 * gas + 7)
    model.constraint("budget", size <= 30)
    model.constraint("weather", wind * size >= output)
    model.constraint("demand", output + gas >= demand)
    if extra:
        extra(model, size, gas)
    return model.model


def plants(tool, scenarios, *arguments, **options):
    return vsw.from_models(lambda changes: plant(tool, **changes), scenarios, "size", *arguments, **options)


@each_tool
def test_only_what_varies_is_random_and_names_are_kept(tool):
    problem = plants(tool, {"calm": {"wind": 0}, "fresh": {"demand": 12}})
    assert (problem.first.row_names, problem.second.row_names) == (("budget",), ("weather", "demand"))
    assert {part: len(entries.base) for part, entries in problem.scenarios.random.items()} == {"h": 1, "T": 1}
    assert problem.scenarios.distribution.label(1) == "fresh"
    result = vsw.solve(problem)
    assert (result.objective, result.decision) == (pytest.approx(7 + 24 + 25), pytest.approx({"size": 24}))


@each_tool
def test_an_inequality_that_the_tool_turns_round_is_turned_back(tool):
    def build(share):
        def floor(model, size, gas):
            model.constraint("floor", model.sum([share * size] if share else []) + 2 <= gas)

        return plant(tool, extra=floor)

    for shares in [0, 0.1], [0.1, 0]:
        problem = vsw.from_models(build, shares, "size")
        assert list(problem.scenarios.random) == ["T"]
        assert vsw.solve(problem).objective == pytest.approx(7 + 40 / 3 + 5 * 10 / 3)


@each_tool
@pytest.mark.filterwarnings("ignore::vsw.InputWarning")
def test_change_finds_costs_and_bounds_that_became_rows(tool):
    problem = plants(tool, [{"price": 1, "cap": 0}, {"price": 7}])
    assert vsw.solve(problem).objective == pytest.approx(7 + 4 * 20)
    unlimited = problem.change(bounds={"gas": (0, None)})
    assert vsw.solve(unlimited).objective == pytest.approx(7 + 50)
    assert vsw.solve(unlimited.change(costs={"size": 2})).objective == pytest.approx(7 + 40)


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), maximize=st.booleans(), whole=st.booleans())
def test_scenarios_may_lack_rows_and_columns_and_have_rows_of_other_kinds(seed, maximize, whole):
    rng = np.random.default_rng(seed)
    scenarios = random_numbers(seed, PARTS, ranges=True)
    integer = whole & (np.arange(N) % 2 == 0)
    lps = []
    for numbers in scenarios:
        numbers.row_lower[rng.random(M) < 0.15] = -np.inf
        numbers.row_upper[rng.random(M) < 0.15] = 1
        rows = rng.permutation(M)[: rng.integers(M + 1)]
        columns = rng.permutation([*range(EARLY), *rng.permutation(range(EARLY, N))[: rng.integers(1, 4)]])
        lps.append(
            dplo.LP(
                numbers.c[columns],
                numbers.A[rows][:, columns],
                numbers.row_lower[rows],
                numbers.row_upper[rows],
                numbers.lower[columns],
                numbers.upper[columns],
                offset=numbers.constant[0],
                maximize=maximize,
                row_names=[f"row{i}" for i in rows],
                column_names=[f"now{j}" if j < EARLY else f"later{j}" for j in columns],
                integer=integer[columns],
            )
        )
        lacks_row, lacks_column = ~np.isin(range(M), rows), ~np.isin(range(N), columns)
        numbers.row_lower[lacks_row], numbers.row_upper[lacks_row] = -np.inf, np.inf
        numbers.lower[lacks_column] = numbers.upper[lacks_column] = 0
    problem = vsw.from_models(lambda lp: lp, lps, "now*", P)
    expected = optimum(copies_that_agree(scenarios, maximize, False).replace(integer=np.tile(integer, len(P))))
    assert optimum(vsw.extensive_form(problem)) == pytest.approx(expected, abs=1e-5)


def shop(demand):
    return dplo.LP([1, 3], [[1, 1]], row_lower=demand, column_names=["stock", "rush"])


def test_a_model_may_be_an_mps_file(tmp_path):
    def build(demand):
        model = plant("pyomo", demand)
        model.write(str(tmp_path / "plant.mps"), io_options={"symbolic_solver_labels": True})
        return tmp_path / "plant.mps"

    problem = vsw.from_models(build, [10, 12], "size")
    assert (problem.second.shape, vsw.solve(problem).objective) == ((2, 2), pytest.approx(7 + 24))


def add_variable(model, size, gas):
    model.constraint("clean", gas + model.variable("coal") <= 3)


def add_integer(model, size, gas):
    model.constraint("clean", gas + model.variable("coal", integer=True) <= 3)


def add_to_first_stage(model, size, gas):
    model.constraint("clean", gas + model.variable("size2") <= 3)


@each_tool
def test_what_a_scenario_lacks_brings_no_rows_of_its_own(tool):
    problem = plants(tool, [{}, {"extra": add_variable}])
    assert (problem.second.row_names, list(problem.scenarios.random)) == (("weather", "demand", "clean"), ["h", "M"])


@each_tool
@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"extra": add_to_first_stage}, "the model has first-stage variable 'size2', which scenario 'a' lacks"),
        ({"extra": add_to_first_stage}, {}, "the model lacks first-stage variable 'size2', which scenario 'a' has"),
        ({"extra": add_variable}, {"extra": add_integer}, "variable 'coal' is integer, but in an earlier scenario"),
        ({}, {"maximize": True}, "the objective is maximised"),
    ],
)
def test_models_that_differ_are_refused_by_scenario_and_item(tool, first, second, message):
    with pytest.raises(vsw.InputError, match=re.escape(f"scenario 'b': {message}")):
        vsw.from_models(lambda changes: plant(tool, **changes), {"a": first, "b": second}, "size*")


@pytest.mark.parametrize(("relax", "integer"), [(False, (True, True)), ("recourse", (True, False)), (True, (0, 0))])
def test_integers_are_kept_or_relaxed(relax, integer):
    problem = vsw.from_models(lambda demand: shop(demand).replace(integer=True), [1, 2], "stock", relax=relax)
    assert (problem.has_integers, problem.has_integer_recourse) == integer


def test_pyomo_components_are_accepted_by_list_and_unused_variables_do_no_harm():
    pyomo = pytest.importorskip("pyomo.environ")
    from pyomo.dae import ContinuousSet, DerivativeVar
    from pyomo.network import Arc, Port

    model = plant("pyomo")
    model.spare = pyomo.Var(domain=pyomo.Integers)
    model.crossed = pyomo.Var(bounds=(2, 1))
    model.odd = pyomo.Var(domain=pyomo.Set(initialize=[0.5, 7]))
    model.blank = pyomo.Var()
    model.blank.fix()
    model.dual = pyomo.Suffix(direction=pyomo.Suffix.IMPORT)
    model.source, model.sink = Port(initialize={"flow": model.gas}), Port(initialize={"flow": model.output})

    def optimum_or_refusal():
        try:
            return vsw.solve(vsw.from_models(lambda _: model, [1], "size")).objective
        except vsw.InputError as error:
            return str(error)

    assert optimum_or_refusal() == pytest.approx(27)
    model.pipe = Arc(source=model.source, destination=model.sink)
    assert "'pipe' (Arc)" in optimum_or_refusal()
    pyomo.TransformationFactory("network.expand_arcs").apply_to(model)
    assert optimum_or_refusal() == pytest.approx(7 + 10 + 25)
    model.time = ContinuousSet(bounds=(0, 1))
    model.level = pyomo.Var(model.time)
    model.rise = DerivativeVar(model.level)
    assert "'rise' (DerivativeVar)" in optimum_or_refusal()
    pyomo.TransformationFactory("dae.finite_difference").apply_to(model, nfe=2)
    assert optimum_or_refusal() == pytest.approx(7 + 10 + 25)


def test_the_first_stage_may_be_given_as_variables_and_slices():
    pyomo = pytest.importorskip("pyomo.environ")
    model = plant("pyomo")
    model.x = pyomo.Var(["a", "b c"], [1, 2])
    model.site = pyomo.Block([1, 2], rule=lambda block, _: setattr(block, "open", pyomo.Var()))
    for first_stage, names in [
        (model.size, "size"),
        ([model.x["a", 2], "size"], "size;x[a,2]"),
        (model.x, "x[a,1];x[a,2];x[b c,1];x[b c,2]"),
        (model.x[:, 1], "x[a,1];x[b c,1]"),
        ("x[:, 1]", "x[a,1];x[b c,1]"),
        ([model.site[:].open], "site[1].open;site[2].open"),
        (pyomo.Reference(model.site[:].open), "site[1].open;site[2].open"),
    ]:
        assert ";".join(vsw.from_models(lambda _: model, [1], first_stage).first.column_names) == names


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"extra": lambda model, size, gas: model.constraint("odd", size * gas <= 3)}, "'odd' is not linear"),
        ({"extra": lambda model, size, gas: model.constraint("odd", abs(gas) <= 3)}, "'odd' is not linear"),
        ({"extra": lambda model, size, gas: model.model.goal.set_value(gas**2)}, "objective 'goal' is not linear"),
        ({"extra": lambda model, size, gas: model.model.goal.deactivate()}, "one active objective, but has 0"),
        ({"wind": np.nan}, "in constraint 'weather', the coefficient of 'size' is nan"),
    ],
)
def test_what_pyomo_allows_beyond_an_lp_is_refused(changes, message):
    with pytest.raises(vsw.InputError, match=re.escape("scenario 2 (scenarios[1]): ") + ".*" + message):
        plants("pyomo", [{}, changes])


def test_pyomo_blocks_indices_parameters_and_fixed_variables():
    pyomo = pytest.importorskip("pyomo.environ")

    def build(demand):
        model = pyomo.ConcreteModel()
        model.size = pyomo.Var(["Łódź", "St. Louis", 10, 2], bounds=(0, None))
        model.size[10].fix(1)
        model.day = pyomo.Block()
        model.day.demand = pyomo.Param(initialize=demand, mutable=True)
        model.day.bought = pyomo.Var(bounds=(0, None))
        model.day.running = pyomo.Var(domain=pyomo.Binary)
        model.day.running.fix(1)
        model.day.met = pyomo.Constraint(expr=sum(model.size.values()) + model.day.bought >= model.day.demand)
        model.day.idle = pyomo.Constraint(expr=model.day.bought <= 0)
        model.day.idle.deactivate()
        model.day.limit = pyomo.Constraint(expr=model.day.running * model.day.bought <= 99)
        model.cost = pyomo.Objective(expr=2 * sum(model.size.values()) + 3 * model.day.bought)
        return model

    problem = vsw.from_models(build, [4, 8], "size")
    assert problem.first.column_names == ("size[Łódź]", "size['St. Louis']", "size[10]", "size[2]")
    assert problem.second.row_names == ("day.met", "day.limit")
    assert (problem.first.c[2], problem.first.upper[2]) == (2, 1)
    assert vsw.solve(problem).objective == pytest.approx(8 + 6)
    assert problem.change(bounds={"size[St. Louis]": (1, 2)}).first.upper[1] == 2
    assert vsw.from_models(build, [4], ["size[St. Louis]", "size[1*]"]).first.shape[1] == 2


@pytest.mark.pulp
@pytest.mark.parametrize(
    ("low", "rows"),
    [(lambda cap: cap - 5, ("range",)), (lambda cap: -1e15, ("range_lower", "range_upper"))],
    ids=["moving", "far"],
)
def test_a_range_keeps_the_digits_of_its_random_upper_bound(low, rows):
    def build(cap):
        model = modeller("pyomo", True)
        x, y = model.variable("x"), model.variable("y")
        model.objective(3 * y - x)
        model.constraint("range", (low(cap), y - 0.1 * x, cap))
        return model.model

    problem = vsw.from_models(build, [0.31, 0.3107], "x")
    assert problem.second.row_names == rows
    assert vsw.solve(problem).objective == pytest.approx(1.5 * (0.31 + 0.3107), rel=1e-12)


def test_pulp_keeps_its_order_and_numbers_unnamed_rows():
    pulp = pytest.importorskip("pulp")

    def build(demand, names=tuple(f"y_{j}" for j in range(1, 12))):
        model = pulp.LpProblem()
        x, *y = (pulp_variable(model, name) for name in ("x", *names))
        model += x + 3 * pulp.lpSum(y)
        model += x + pulp.lpSum(y) >= demand
        model += x <= 100
        return model

    problem = vsw.from_models(build, [1, 2], "x")
    assert problem.second.column_names[:3] == ("y_1", "y_2", "y_3")
    assert (problem.first.row_names, problem.second.row_names) == (("_C2",), ("_C1",))
    with pytest.raises(vsw.InputError, match="two variables are called 'y'"):
        vsw.from_models(lambda demand: build(demand, ["y", "y"]), [1], "x")


def test_scenarios_and_probabilities_come_in_any_container():
    pandas = pytest.importorskip("pandas")
    long = pandas.DataFrame({"year": [2031, 2030, 2030], "demand": [20, 4, 6], "weight": [3, 1, 1]})
    years = long.groupby("year")
    wide = years[["demand"]].sum()

    def read(demand_of, scenarios, probabilities, **options):
        problem = vsw.from_models(
            lambda data: plant("pyomo", demand_of(data)), scenarios, "size", probabilities, **options
        )
        [table] = problem.scenarios.distribution.tables
        assert (table.values.ravel().tolist(), table.probabilities.tolist()) == ([10, 20], [0.25, 0.75])
        return problem.scenarios.distribution.label(0)

    assert read(lambda rows: rows.demand.sum(), years, years.weight.first(), normalize=True) == "2030"
    assert read(lambda rows: rows.demand.sum(), long.groupby(["year"]), {2031: 0.75, 2030: 0.25}) == "2030"
    assert read(lambda rows: rows.demand.sum(), long[::-1].groupby("year"), [0.25, 0.75]) == "2030"
    assert read(lambda row: row.demand, wide, [0.25, 0.75]) == "2030"
    assert read(float, wide.demand, np.array([1, 3]), normalize=True) == "2030"
    assert read(float, (demand for demand in (10, 20)), [0.25, 0.75]) == "1"
    assert read(float, [10, 20], {20: 0.75, 10: 0.25}) == "1"
    assert read(float, [10, 20], {"low": 0.25, "high": 0.75}.values()) == "1"
    assert read(float, [10, 20], pandas.Series([0.25, 0.75])) == "1"
    assert read({"low": 10, "high": 20}.get, ["low", "high"], {"high": 0.75, "low": 0.25}) == "low"


def law(scenarios, probabilities=None, demand_of=float, build=shop):
    """Each demand's probability."""
    problem = vsw.from_models(lambda data: build(demand_of(data)), scenarios, "s[it]*", probabilities)
    [table] = problem.scenarios.distribution.tables
    return dict(zip(table.values.ravel().tolist(), table.probabilities.round(12).tolist(), strict=True))


@pytest.mark.parametrize("demands", [[2, 1, 0], [1, 0, 50], [2.0, 1.0, 0.0], [1, 2, 3]])
def test_the_probabilities_of_a_table_stay_with_their_rows(demands):
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"demand": demands, "probability": [0.7, 0.2, 0.1]})
    expected = dict(zip(demands, [0.7, 0.2, 0.1], strict=True))
    assert law(demands, table.probability) == expected
    assert law(table.demand[::-1], table.probability) == expected
    assert law(demands[::-1], table.set_index("demand").probability) == expected
    assert law(set(demands), {int(demand): p for demand, p in expected.items()}) == expected
    assert law(table, None, lambda row: row.demand) == expected
    assert law(table.iterrows(), None, lambda pair: pair[1].demand) == expected
    assert law(table.itertuples(), None, lambda row: row.demand) == expected
    assert law(table.to_dict("records"), None, lambda row: row["demand"]) == expected
    assert law(pandas.concat([table, table]).groupby("demand"), None, lambda rows: rows.demand.max()) == expected


def test_probabilities_that_could_go_two_ways_are_refused():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"demand": [2, 0, 1], "p": [0.7, 0.2, 0.1]})
    by_size = table.sort_values("demand")
    for scenarios, probabilities, message in [
        ({10, 20, 30}, [0.7, 0.2, 0.1], "a set has no order"),
        (table.groupby("demand"), [0.7, 0.2, 0.1], "order is not the table's"),
        (table.groupby("demand"), table.p, "order is not the table's"),
        (by_size.demand.tolist(), by_size.p, "labels or row numbers"),
        (by_size, pandas.Series([0.2, 0.1, 0.7]), "labels or row numbers"),
        ({2: 5, 0: 6, 1: 7}, table.p, "labels or row numbers"),
        (table.replace(0, np.nan).groupby("demand"), None, "would drop row 1"),
        (table.assign(probability=table.p, year=1).groupby("year"), None, "given as 0.1 and as 0.7"),
        ([{"probability": 1}, {}], None, r"scenario 2 .* states no probability"),
    ]:
        with pytest.raises(vsw.InputError, match=message):
            law(scenarios, probabilities, lambda _: 1)


def test_a_model_may_state_its_probability_as_for_mpi_sppy():
    def build(demand, probabilities):
        model = plant("pyomo", demand)
        model._mpisppy_probability = probabilities[demand]
        return model

    assert law([1, 5], build=partial(build, probabilities={1: 0.9, 5: 0.1})) == {1: 0.9, 5: 0.1}
    assert law([1, 5], build=partial(build, probabilities={1: "uniform", 5: "uniform"})) == {1: 0.5, 5: 0.5}
    parameter = pytest.importorskip("pyomo.environ").Param
    parameters = {1: parameter(initialize=0.9, mutable=True), 5: parameter(initialize=0.1)}
    assert law([1, 5], build=partial(build, probabilities=parameters)) == {1: 0.9, 5: 0.1}
    assert law([1, 5], [0.3, 0.7], build=partial(build, probabilities={1: 0.9, 5: 0.1})) == {1: 0.3, 5: 0.7}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"probabilities": [1, 3]}, "sum to 4, not 1; .*normalize=True"),
        ({"probabilities": [1]}, "2 scenarios, but 1 probabilities"),
        ({"probabilities": [1], "scenarios": iter([1, 2])}, "2 scenarios, but 1 probabilities"),
        ({"probabilities": [2, -1]}, "negative"),
        ({"probabilities": [0, 0], "normalize": True}, "sum to 0"),
        ({"probabilities": {"a": 0.5, "c": 0.5}}, "no entry for scenario 'b'"),
        ({"scenarios": []}, "scenarios is empty"),
        ({"scenarios": 3}, "scenarios must be a list"),
        ({"first_stage": "sise"}, "did you mean 'size'"),
        ({"first_stage": "*"}, "takes every column"),
        ({"build": lambda _: None}, "scenario 'a': build must return a PuLP or Pyomo model, a dplo.LP"),
        ({"build": None}, "build must be a function"),
    ],
)
def test_bad_arguments(arguments, message):
    good = {"build": lambda demand: plant("pyomo", demand), "scenarios": {"a": 1, "b": 2}, "first_stage": "size"}
    with pytest.raises(vsw.InputError, match=message):
        vsw.from_models(**(good | arguments))


def test_an_error_in_the_users_function_keeps_its_type_and_names_the_scenario():
    with pytest.raises(ZeroDivisionError) as error:
        vsw.from_models(lambda wind: plant("pyomo", 1 / wind), {"fresh": 1, "calm": 0}, "size")
    assert error.value.__notes__ == ["raised while building the model of scenario 'calm'"]


@each_tool
def test_one_model_is_held_at_a_time(tool):
    built = []

    def build(demand):
        gc.collect()
        assert all(model() is None for model in built)
        model = plant(tool, demand)
        built.append(weakref.ref(model))
        return model

    assert vsw.from_models(build, [1, 2, 3], "size").scenarios.count == 3


def test_long_work_shows_progress_unless_told_not_to(monkeypatch, capsys):
    def build(demand):
        time.sleep(0.1)
        return shop(demand)

    monkeypatch.setattr(progress, "FIRST_SILENCE", 0)
    vsw.from_models(build, [1], "stock", progress=False)
    assert capsys.readouterr() == ("", "")
    vsw.from_models(build, [1], "stock")
    assert "building the scenarios' models" in capsys.readouterr().err
