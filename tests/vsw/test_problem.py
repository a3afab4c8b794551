import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import dplo
import vsw
from tests.two_stage import random_case, scipy_answer
from vsw.model.variants import mean_value_problem

EVERYTHING = "h T q M lower upper"


def newsvendor(scenarios, **fixed):
    """Buy x at 1; pay 3 for each unit short and 0.5 for each left over."""
    return vsw.Problem(c=[1], A=None, b=None, q=[3, 0.5], M=[[1, -1]], scenarios=scenarios, **fixed)


@given(st.integers(0, 10**6))
@settings(max_examples=40)
def test_the_extensive_form_is_the_one_built_by_hand(seed):
    problem, by_hand = random_case(seed, EVERYTHING, K=3)
    built = vsw.extensive_form(problem)
    for name in "c", "row_lower", "row_upper", "lower", "upper", "offset":
        np.testing.assert_allclose(getattr(built, name), getattr(by_hand, name), atol=1e-12)
    np.testing.assert_allclose(built.A.toarray(), by_hand.A.toarray(), atol=1e-12)


@pytest.mark.parametrize(
    "problem",
    [
        newsvendor(vsw.Scenarios.affine(h=[[10], [10]], T=[[[1]], [[0]]], S=[[0], [1], [2]], p=[0.2, 0.5, 0.3])),
        newsvendor(
            vsw.Scenarios.affine([[0], [1]], [sparse.eye_array(1), [[0]]], [[10], [20], [30]], [0.2, 0.5, 0.3]),
            T=[[99]],
        ),
        newsvendor(vsw.Scenarios.independent(h={0: {10: 0.2, 20: 0.5, 30: 0.3}}), T=[[1]], h=[1e19]),
        newsvendor(
            vsw.Scenarios.from_list([{"h": [h], "probability": p} for h, p in [(10, 0.2), (20, 0.5), (30, 0.3)]]),
            T=[[1]],
        ),
    ],
    ids=["affine", "sparse terms replace T", "independent replaces h", "list"],
)
def test_every_way_to_give_scenarios_gives_the_same_problem(problem):
    expected = 20 + 0.2 * 0.5 * 10 + 0.3 * 3 * 10
    assert scipy_answer(vsw.extensive_form(problem)) == ("optimal", pytest.approx(expected))
    assert vsw.solve(problem).objective == pytest.approx(expected)


@given(st.integers(0, 10**6))
@settings(max_examples=30)
def test_sparse_and_dense_matrices_give_the_same_scenarios(seed):
    rng = np.random.default_rng(seed)
    dense = list(rng.integers(-1, 2, (3, 2, 4)) * (rng.random((3, 2, 4)) < 0.5))
    mixed = [sparse.coo_array(dense[0]), dense[1], sparse.csr_matrix(dense[2])]
    for scenarios in (
        vsw.Scenarios.from_list([{"T": T} for T in mixed]),
        vsw.Scenarios.affine(np.zeros((3, 2)), [mixed[0], *(T - dense[0] for T in dense[1:])], np.eye(3)[:, 1:]),
    ):
        problem = vsw.Problem(np.ones(4), None, None, [1], [[1], [1]], scenarios)
        assert vsw.extensive_form(problem).A[:, :4].toarray().tolist() == np.vstack(dense).tolist()


def test_memory_is_in_proportion_to_the_input(tmp_path):
    size = 1000  # a dense square of this side takes 8 MB
    identity = sparse.eye_array(size)
    tracemalloc.start()
    scenarios = vsw.Scenarios.from_list({"h": np.full(size, k), "T": k * identity} for k in (1.0, 2.0))
    vsw.Scenarios.affine(np.ones((2, size)), [identity, identity], [[0], [1]])
    problem = vsw.Problem(np.ones(size), None, None, np.ones(size), identity, scenarios)
    copy = vsw.read_smps(vsw.write_smps(problem, tmp_path))
    assert vsw.extensive_form(copy).A.nnz == 4 * size
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6 / 3


def test_derived_problems_keep_their_integers_until_relaxed():
    problem = newsvendor(vsw.Scenarios.independent(h={0: [10, 20]}), T=[[1]], integer=True)
    assert vsw.extensive_form(problem).integer.tolist() == [True, False, False, False, False]
    assert mean_value_problem(problem).has_integers and problem.change(costs={"x1": 2}).has_integers
    assert not problem.relaxed().has_integers and problem.has_integers
    with pytest.raises(vsw.InputError, match="'x1' is integer"):
        dplo.Solver(vsw.extensive_form(problem))


def test_integer_recourse_is_kept_until_it_is_relaxed(tmp_path):
    vans = dplo.LP([-50], maximize=True, integer=True)
    parcels = dplo.LP([3], [[1]], row_upper=0, maximize=True, integer=True)
    problem = vsw.Problem.from_stages(vans, parcels, [[-40]], vsw.Scenarios.independent(upper={0: [50.5, 90]}))
    stem = vsw.write_smps(problem, tmp_path)
    for relax, integer in (False, [1, 1, 1]), ("recourse", [1, 0, 0]), (True, [0, 0, 0]):
        for each in problem.relaxed(relax), vsw.read_smps(stem, relax):
            assert vsw.extensive_form(each).integer.tolist() == integer
            assert (each.has_integers, each.has_integer_recourse) == tuple(integer[:2])
    assert scipy_answer(vsw.extensive_form(vsw.read_smps(stem))) == ("optimal", pytest.approx(95))


def test_an_integer_bound_that_misses_a_whole_number_by_rounding_is_that_number():
    first = dplo.LP([1, 1, 1], lower=[1.1 * 100, 0.5, 1.1 * 100], integer=[True, True, False])
    scenarios = vsw.Scenarios.independent(upper={0: [0.3 / 0.1, 4]})
    problem = vsw.Problem.from_stages(first, dplo.LP([-1], integer=True), None, scenarios)
    assert problem.first.lower.tolist() == [110, 0.5, 1.1 * 100]
    assert problem.change(bounds={"x2": (0, 0.3 / 0.1)}).first.upper[1] == 3
    assert problem.stage_at(np.array([0.3 / 0.1]))[0].upper[0] == vsw.extensive_form(problem).upper[3] == 3


def test_a_huge_product_stays_lazy_and_is_refused():
    rows = 200
    scenarios = vsw.Scenarios.independent(h={row: range(50) for row in range(rows)})
    problem = vsw.Problem([1], None, None, np.ones(rows), sparse.eye_array(rows), scenarios)
    assert problem.scenarios.count == 50**200
    assert "6.22e339 scenarios" in repr(problem)
    with pytest.raises(vsw.InputError, match="vsw sample"):
        vsw.solve(problem)


def test_a_continuous_distribution_has_no_count():
    problem = newsvendor(vsw.Scenarios.independent(h={0: ("normal", 100, 400)}), T=[[1]])
    assert problem.scenarios.count is None
    with pytest.raises(vsw.InputError, match="continuous"):
        vsw.solve(problem, method="1989")


def test_scenarios_may_come_from_a_generator_and_may_leave_T_to_the_problem():
    listed = vsw.Scenarios.from_list({"h": [demand]} for demand in (10, 20))
    for scenarios in listed, vsw.Scenarios.affine([[10], [10]], None, [[0], [1]]):
        assert vsw.solve(newsvendor(scenarios, T=[[1]])).objective == pytest.approx(22.5)


def test_rounded_probabilities_are_divided_by_their_sum():
    for scenarios in (
        vsw.Scenarios.independent(h={0: {10: 0.333, 20: 0.333, 30: 0.333}}),
        vsw.Scenarios.from_list({"h": [h], "probability": 0.33} for h in (10, 20, 30)),
        vsw.Scenarios.affine([[0], [1]], None, [[10], [20], [30]], [0.334] * 3),
    ):
        assert scenarios.distribution.tables[0].probabilities == pytest.approx(1 / 3, rel=1e-15)


def law_of(scenarios):
    [table] = scenarios.distribution.tables
    return dict(zip(table.values.ravel().tolist(), table.probabilities.tolist(), strict=True))


def test_a_series_is_a_law_or_a_list_of_values_or_refused():
    pandas = pytest.importorskip("pandas")
    seen = pandas.Series([0] * 3 + [1] * 1)
    table = pandas.DataFrame({"h": [1, 0], "probability": [0.25, 0.75]})
    for law in (
        seen.value_counts(normalize=True),
        pandas.Series({1: 0.25, 0: 0.75}),
        table.set_index("h").probability,
        pandas.Series([0.5, 0.25, 0.25], [0, 1, 0]),
    ):
        assert law_of(vsw.Scenarios.independent(h={0: law})) == {0: 0.75, 1: 0.25}
    for values in pandas.Series([4, 7]), pandas.Series([4, 7], ["a", "b"]), pandas.Series([4, 7], [9, 3], name="h"):
        assert law_of(vsw.Scenarios.independent(h={0: values})) == {4: 0.5, 7: 0.5}
    for doubtful in seen.value_counts(), table.probability, table.groupby("h").size(), pandas.Series([0.4, 0.6]):
        with pytest.raises(vsw.InputError, match="this Series may hold"):
            vsw.Scenarios.independent(h={0: doubtful})


def test_a_series_of_probabilities_follows_the_index_of_the_factors():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"h": [20, 10], "p": [0.25, 0.75]}, index=["a", "b"])
    assert law_of(vsw.Scenarios.affine([[0], [1]], None, table[["h"]], table.p[::-1])) == {20: 0.25, 10: 0.75}
    with pytest.raises(vsw.InputError, match="the index of p"):
        vsw.Scenarios.affine([[0], [1]], None, table[["h"]], table.p.rename({"a": "c"}))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: vsw.Scenarios.affine([[1], [1]], [[[1]], [[1]]], [[1], [2]], [0.5, 0.3]), "sum to 0.8"),
        (lambda: vsw.Scenarios.affine([[1], [1]], [[[1]], [[1]]], [[1], [2]], [1.5, -0.5]), "negative"),
        (lambda: vsw.Scenarios.affine([[1]], [[[1]]], [[1], [2]]), "h must have 2 rows"),
        (lambda: vsw.Scenarios.affine([[1], [1]], [[[1]]], [[1], [2]]), "T must have shape"),
        (lambda: vsw.Scenarios.affine([[1], [1]], [[[1]], [[1]]], [[1], [np.nan]]), r"S\[1, 0\] is nan"),
        (lambda: vsw.Scenarios.from_list([]), "at least one"),
        (lambda: vsw.Scenarios.from_list(np.ones((2, 1))), "at least one dict"),
        (lambda: vsw.Scenarios.from_list([{"h": 1}, {"h": 2}]), "each h must have 1 dimension"),
        (lambda: vsw.extensive_form("farmer"), "must be a vsw.Problem"),
        (lambda: vsw.Scenarios.from_list([{"h": [1]}, {"q": [1]}]), r"scenarios\[1\]"),
        (lambda: vsw.Scenarios.from_list([{"W": [[1]]}]), "'W' cannot be random"),
        (lambda: vsw.Scenarios.independent(T={0: [1, 2]}), "row, column"),
        (lambda: vsw.Scenarios.independent(h=[1, 2]), "h must be a dict"),
        (lambda: vsw.Scenarios.independent(h={0: ("gamma", 1, 2)}), "gamma"),
        (lambda: newsvendor(vsw.Scenarios.independent(h={1: [1, 2]})), "index 1 of h"),
        (lambda: newsvendor(vsw.Scenarios.from_list([{"h": [1, 2]}])), r"h has shape \(2,\)"),
        (lambda: newsvendor(vsw.Scenarios.independent(h={0: [1, 2]}), h=[1e30]), "no finite bound"),
        (lambda: vsw.Scenarios.from_list([{"T": sparse.eye_array(2)}, {"T": sparse.eye_array(3, 2)}]), r"T\[1\]"),
        (lambda: dplo.LP([1, 1], integer=[0, 2]), "not a list of indices"),
        (lambda: vsw.example("farm").relaxed("first"), "relax must be True, False or 'recourse'"),
        (lambda: newsvendor([{"h": [1]}]), "must be a vsw.Scenarios"),
        (lambda: vsw.Problem.from_stages(dplo.LP([1]), dplo.LP([1], maximize=True), None, None), "both"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(vsw.InputError, match=message):
        build()
