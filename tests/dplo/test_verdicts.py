"""No verdict is wrong, whatever the units, and what it took to reach it is counted."""

import json
import time
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import dplo
from dplo import LP, InputError, Options, Solver
from dplo.accuracy import certificate, refinement, verdicts
from dplo.accuracy.sums import accurate_dot
from dplo.simplex import counters, dual
from dplo.simplex.counters import NumericalError
from tests import exact
from tests.dplo import hard_lps
from tests.dplo.lps import OPTIONS, assert_solves, random_lp, recourse_lp

inf = np.inf
seeds = st.integers(0, 2**32).map(np.random.default_rng)
MAIN = ["dual", "primal", "1989"]
each_method = pytest.mark.parametrize("options", [OPTIONS[name] for name in MAIN], ids=MAIN)


def assert_is(solution, answer, factor=1.0):
    assert solution.status == answer.status
    if answer.status == "optimal":
        assert solution.objective / factor == approx(float(answer.objective), rel=1e-7, abs=1e-9)


def assert_exact(lp, answer, factor=1.0):
    for name in MAIN:
        assert_is(Solver(lp, OPTIONS[name]).solve(), answer, factor)


@pytest.mark.parametrize("kind", [hard_lps.blend, hard_lps.penalised, hard_lps.wide, hard_lps.big_m])
@settings(max_examples=80)
@given(random=seeds)
def test_awkward_lps_agree_with_exact_arithmetic(kind, random):
    lp = kind(random)
    assert_exact(lp, exact.solve(lp))


@pytest.mark.parametrize("kind", [lambda random: random_lp(random, 8, 10), hard_lps.blend, hard_lps.wide])
@settings(max_examples=60)
@given(random=seeds)
def test_units_do_not_change_the_answer(kind, random):
    lp = kind(random)
    other, factor = hard_lps.rescaled(random, lp)
    assert_exact(other, exact.solve(lp), factor)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_entries_near_the_limits_of_a_double_raise_no_warning_and_get_no_wrong_verdict(seed):
    random = np.random.default_rng(seed)
    lp = random_lp(random, 4, 5)
    sizes = 10.0 ** random.integers(-300, 300, (5, 5))
    lp = lp.replace(c=lp.c * sizes[0], A=lp.A.toarray() * sizes[1:])
    solver = Solver(lp, OPTIONS[MAIN[seed % 3]])
    assert solver.solve().status in ("numerical", exact.solve(lp).status)
    solver.set_costs(lp.c[::-1])
    solver.add_rows(sizes[0], 1, inf)
    solver.set_entries([0], [0], [1e300])
    assert solver.solve().status in ("numerical", exact.solve(solver.lp).status)


def backward_error(lp, x):
    """The largest miss of a row, as a share of its terms, in exact arithmetic."""
    assert np.all(lp.lower <= x) and np.all(x <= lp.upper)
    errors = [0]
    for row, lower, upper in zip(lp.A.toarray(), lp.row_lower, lp.row_upper, strict=True):
        terms = [Fraction(entry) * Fraction(value) for entry, value in zip(row, x, strict=True)]
        nearest = Fraction(min(max(sum(terms), lower), upper))
        if miss := abs(sum(terms) - nearest):
            errors.append(miss / (sum(map(abs, terms)) + abs(nearest)))
    return max(errors)


def assert_keeps_the_promise(lp):
    """An LP that rounding has made infeasible may be relaxed. Any other gets the exact answer."""
    answer = exact.solve(lp)
    for name in MAIN:
        solution = Solver(lp, OPTIONS[name]).solve()
        if answer.status != "infeasible":
            assert_is(solution, answer)
        assert solution.status in ("optimal", "unbounded")  # as written in decimals, it is feasible
        assert backward_error(lp, solution.x) <= (1e-7 if "relaxation" in solution.message else 1e-12)


@settings(max_examples=60)
@given(seeds)
def test_degenerate_lps_keep_the_promise(random):
    assert_keeps_the_promise(hard_lps.degenerate(random))


@pytest.mark.parametrize("seed", [265, 305, 1522, 1550, 1915, 1975])
def test_lps_that_rounding_makes_infeasible_keep_the_promise(seed):
    assert_keeps_the_promise(hard_lps.degenerate(np.random.default_rng(seed)))


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        *((hard_lps.big_m, seed) for seed in (500, 621, 914, 1200, 1816)),
        (hard_lps.penalised, 1989),
        *((hard_lps.degenerate, seed) for seed in (368, 388, 507, 514, 1933)),
        *((hard_lps.wide, seed) for seed in (822, 1274)),
    ],
)
def test_violations_and_pivots_that_rounding_hides_are_found(kind, seed):
    lp = kind(np.random.default_rng(seed))
    assert_exact(lp, exact.solve(lp))


@pytest.mark.parametrize("seed", [2223, 50_000_000])
def test_a_huge_objective_does_not_hide_a_small_gain_without_end(seed):
    assert_exact(hard_lps.penalised(np.random.default_rng(seed)), exact.Answer("unbounded"))


@pytest.mark.parametrize("seed", range(4))
def test_rows_that_meet_to_within_their_rounding_errors_need_no_fallback(seed):
    """Like the cuts of a master problem near its optimum."""
    random = np.random.default_rng(seed)
    A, x = random.normal(size=(300, 40)), random.uniform(1, 2, 40)
    A[:, 0] = 1
    lp = LP(A.mean(axis=0), A, row_lower=A @ x + 1e-12 * random.normal(size=300), lower=-inf)
    solution = Solver(lp).solve()
    assert solution.objective == approx(lp.c @ x, rel=1e-9)
    assert solution.rescues <= 1 and solution.work.rescue_pivots < 300


def test_a_hidden_violation_that_one_edge_removes_cheaply_needs_no_rescue():
    """One row too many meets at the optimum, and a tiny entry makes the estimate of what that may cost huge."""
    for seed in range(10):
        random = np.random.default_rng(seed)
        A, x = random.normal(size=(7, 6)), random.uniform(1, 2, 6)
        A[0, 0] = 1e-6
        lp = LP(A.mean(axis=0), A, row_lower=A @ x, lower=-inf)
        solution = Solver(lp).solve()
        assert (solution.objective, solution.rescues) == (approx(lp.c @ x, rel=1e-12), 0)


@each_method
def test_a_restart_finds_a_costly_violation_that_rounding_hides(options):
    """With x2 = 0, the first row is missed by 2e-7 in 1e9, and only x2 = 2 makes that up."""
    solver = Solver(LP([0, 1, -1], [[1e9, 1e-7, -2e-7]], row_lower=0, lower=[1, 0, 1], upper=[1, 5, 1]), options)
    assert solver.solve().objective == -1
    solver.set_row_bounds(1e9, inf)
    assert solver.solve().objective == approx(1)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [(hard_lps.penalised, 410), (hard_lps.penalised, 553), (hard_lps.big_m, 160), (hard_lps.big_m, 304)],
)
def test_the_rounding_errors_of_new_units_do_not_change_the_answer(kind, seed):
    random = np.random.default_rng(seed)
    lp = kind(random)
    other, factor = hard_lps.rescaled(random, lp)
    assert_exact(other, exact.solve(lp), factor)


@each_method
def test_a_budget_in_dollars_gives_way_by_its_last_digit(options):
    sides = [1.5e10, -1e-6]
    lp = LP([2.4, -0.03, -0.01], [[-0.22, 1, 0], [-0.23, 0, 1]], sides, sides, upper=[1.5e9, 1.5e10, inf])
    assert Solver(lp, options).solve().objective == approx(-4.5e8, rel=1e-12)


@settings(max_examples=40)
@given(seeds, st.sampled_from(MAIN))
def test_restarts_under_penalties_agree_with_exact_arithmetic(random, name):
    solver = Solver(hard_lps.blend(random), OPTIONS[name])
    for _ in range(5):
        solver.set_row_bounds(random.integers(0, 40, solver.lp.shape[0]), inf)
        assert solver.solve().objective == approx(float(exact.solve(solver.lp).objective), rel=1e-7)


@settings(max_examples=60)
@given(seeds)
def test_the_exact_simplex_agrees_with_an_ordinary_one(random):
    lp = random_lp(random, 6, 8)
    assert_solves(Solver(lp).solve(), lp)
    assert_exact(lp, exact.solve(lp))


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
@pytest.mark.parametrize(
    "name", ["penalty", "small_price", "wide_entries", "tiny_entry", "faint_ray", "big_m_infeasible"]
)
def test_the_hard_cases(inputs, name, options):
    expected = json.loads((inputs / "hard" / "expected.json").read_text())[f"{name}.mps"]
    solution = Solver(dplo.read_mps(inputs / "hard" / f"{name}.mps"), options).solve()
    assert solution.status == expected["status"]
    assert expected["objective"] is None or solution.objective == approx(expected["objective"], rel=1e-8)


@each_method
@pytest.mark.parametrize(
    ("lp", "status", "objective"),
    [
        (LP([2, 1, 1e14], [[1, 1, 1]], row_lower=100), "optimal", 100),
        (LP([-5e-5, 1e9], [[1, -1]], row_upper=1e7), "optimal", -500),
        (LP([-1], [[5e6], [1e-6]], [1e7, -inf], [inf, 3]), "optimal", -3e6),
        (LP([1, 1], [[1, -1e9]], row_upper=0, lower=[1e9 + 1, 0], upper=[inf, 1]), "infeasible", np.nan),
        (LP([1], [[1], [1]], [2e-13, -inf], [inf, 1e-13]), "infeasible", np.nan),
        (LP([1, -1], [[1, -1]], row_lower=0.3, lower=-1e18), "optimal", 0.3),
        (LP([1e14, 0.01, -1e14], lower=[3, 1, 3], upper=[3, 2, 3]), "optimal", 0.01),
    ],
    ids=["penalty", "small price", "tiny entry", "big M", "small units", "far bounds", "costs that cancel"],
)
def test_each_number_is_judged_against_its_own_terms(lp, status, objective, options):
    solution = Solver(lp, options).solve()
    assert solution.status == status
    assert solution.objective == approx(objective, rel=1e-12, nan_ok=True)


@each_method
def test_a_slight_violation_is_relaxed_and_reported(options):
    lp = LP([1, 1, 1], [[1, 1, 1]], 1, 1, upper=0.333333333, row_names=["shares"])
    solution = Solver(lp, options).solve()
    assert solution.objective == approx(1)
    assert "row shares is missed by 1e-09" in solution.message
    assert Solver(lp, Options(method=options.method, tolabs=0)).solve().status == "infeasible"


@each_method
@pytest.mark.parametrize("start", ["memory", None])
def test_a_violation_that_costs_nothing_to_remove_takes_no_pivot(options, start):
    solver = Solver(LP([1, 2], [[1, 1]], row_lower=0.5, upper=1), options)
    solver.solve()
    solver.set_row_bounds(1 + 1e-12, inf)
    solution = solver.solve(start)
    assert (solution.objective, solution.work.pivots) == (approx(1), 0)
    solver.set_costs([1, 1e14])
    assert solver.solve().objective == approx(101, rel=1e-3)


@each_method
@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1, 1e6])
def test_without_tolabs_a_slight_violation_is_infeasible_in_any_units(options, unit):
    lp = LP([1], [[5e7 * unit]], row_lower=50_000_001 * unit, upper=1)
    assert Solver(lp, Options(method=options.method, tolabs=0)).solve().status == "infeasible"


@each_method
def test_a_right_hand_side_that_is_rounding_error_is_zero(options):
    lp = LP([1, 1], np.eye(2), [-inf, 2], [0.3 - (0.1 + 0.2), inf])
    assert Solver(lp, options).solve().x.tolist() == [0, 2]


def test_a_verdict_that_hangs_on_the_last_place_of_the_data_keeps_the_promise():
    """The first row makes x3 an eighth, which is the last place of 1e15, and the second needs it to be a quarter."""
    fixed = [1e15 + 0.125, 1e15]
    lp = LP([0, 0, 1], [[1, -1, -1], [0, 0, 1]], [0, 0.25], [0, inf], lower=[*fixed, 0], upper=[*fixed, inf])
    solution = Solver(lp).solve()
    assert backward_error(lp, solution.x) < 1e-15
    assert "is missed by" in solution.message


@pytest.mark.parametrize("verdict", ["optimal", "infeasible", "unbounded"])
def test_a_false_verdict_is_caught_and_put_right(verdict, monkeypatch):
    def lie(state, callback):
        state.set_logical_basis()
        state.refactorize()
        state.price(state.costs)
        state.conflict = state.direction = np.ones(3)
        return dplo.Status(verdict)

    monkeypatch.setattr(verdicts, "simplex", lie)
    solution = Solver(LP([-1, -2], [[1, 1]], row_upper=1)).solve()
    assert (solution.objective, solution.rescues) == (-2, 1)
    assert solution.work.rescue_pivots == solution.work.pivots > 0
    assert "1 rescue" in solution.message and "check" in solution.message


def fail(*_):
    raise NumericalError("the pivots stalled")


def test_a_broken_dual_method_shows_in_the_count_and_leaves_the_solver_usable(monkeypatch):
    lp, sides = recourse_lp()
    pivots = []
    solver = Solver(lp, on_pivot=pivots.append)
    with monkeypatch.context() as patch:
        patch.setattr(dual.Dual, "run", fail)
        solution = solver.solve()
    assert_solves(solution, lp, rescues=2)  # refinement needs the dual method too, so the fall-back settles it
    assert len(pivots) == solution.work.pivots == solution.work.rescue_pivots > 0
    solver.set_row_bounds(sides[5], sides[5])
    assert_solves(solver.solve("memory+lu"), solver.lp)


def test_numerical_is_the_verdict_when_every_rescue_fails(monkeypatch):
    monkeypatch.setattr(verdicts, "simplex", fail)
    monkeypatch.setattr(refinement.Refinement, "run", fail)
    solution = Solver(recourse_lp()[0]).solve()
    assert (solution.status, solution.rescues) == ("numerical", 2)
    assert "the pivots stalled" in solution.message


@each_method
def test_a_deadline_ends_a_solve_and_its_rescues(options, monkeypatch):
    lp, _ = recourse_lp()
    solver = Solver(lp, options)
    assert solver.solve(deadline=time.time()).status == "limit"
    assert_solves(solver.solve(deadline=time.time() + 1e6), lp)
    monkeypatch.setattr(counters.Counters, "count_pivot", fail)
    assert Solver(lp, options).solve(deadline=time.time()).message == "stopped at the deadline"


def test_a_method_that_makes_no_progress_is_given_up(monkeypatch):
    monkeypatch.setattr(verdicts, "simplex", fail)
    monkeypatch.setattr(dual.Dual, "run", lambda _: dplo.Status.OPTIMAL)
    assert Solver(LP([1], [[1]], row_lower=1)).solve().status == "numerical"


@settings(max_examples=100)
@given(seeds)
def test_a_true_claim_is_verified_and_a_false_one_is_not(random):
    solver = Solver(random_lp(random, 6, 8))
    own = solver.solve()
    vectors = {"x": own.x, "duals": np.nan_to_num(own.duals), "ray": own.ray, "direction": own.direction}
    checked = solver.verify(own.status, **vectors)
    assert checked.status == own.status
    assert checked.objective == approx(own.objective, nan_ok=True)
    assert checked.reduced_costs == approx(own.reduced_costs, nan_ok=True)
    vectors.update(ray=random.normal(size=6), direction=random.normal(size=8))
    for status in {"optimal", "infeasible", "unbounded"} - {own.status}:
        assert solver.verify(status, **vectors) is None


def test_a_claim_is_judged_against_its_own_terms():
    solver = Solver(LP([2, 1, 1e14], [[1, 1, 1]], row_lower=100))
    assert solver.verify("optimal", x=[0, 100, 0], duals=[1]).objective == 100
    assert solver.verify("optimal", x=[100, 0, 0], duals=[2]) is None
    assert solver.verify("optimal", x=[0, 100, 1e-12], duals=[1]) is None
    with pytest.raises(InputError, match="needs duals"):
        solver.verify("optimal", x=[0, 100, 0])
    with pytest.raises(InputError, match="status"):
        solver.verify("limit", x=[0, 100, 0])


@pytest.mark.parametrize("least", [1, 0])
def test_a_claim_that_leans_on_a_hidden_violation_is_refused(least):
    """With x2 = 0, the row is missed by 2e-7 in 1e9. The last column, in no row, makes the claim look nondegenerate."""
    lp = LP([0, 1, -1, 0], [[1e9, 1e-7, -2e-7, 0]], row_lower=1e9, lower=[least, 0, 1, 0], upper=[1, 5, 1, 1])
    assert Solver(lp).verify("optimal", x=[1, 0, 1, 0.5], duals=[0]) is None
    assert Solver(lp).verify("optimal", x=[1, 2, 1, 0.5], duals=[1e7]).objective == approx(1)


def test_the_checks_take_a_batch():
    class Products:
        def __init__(self, W):
            self.times = lambda values: values @ W.T
            self.transposed_times = lambda multipliers: multipliers @ W

    class Data:
        matrix, magnitudes = Products(np.array([[1.0, 1, -1]])), Products(np.ones((1, 3)))
        costs, units, least_entry = np.array([2.0, 3, 0]), np.ones(3), 1.0
        lower, upper = np.array([[0.0, 0, 4], [0, 0, 5], [0, 0, 6]]), np.full(3, inf)

    points = np.array([[4.0, 0, 4], [0, 5, 5], [5, 0, 6]])
    duals = np.array([[2.0], [3], [2]])
    assert certificate.check_optimum(Data, points, duals).holds.tolist() == [True, False, False]


def test_a_column_of_tiny_entries_with_a_wide_range_is_not_passed_over():
    """A master problem whose costs are in tiny units."""
    A = [[1.5e-16, 1, 0], [-1.5e-16, 0, 1], [-1.5e-16, 1, 0]]
    lp = LP([-2e-16, 1, 1], A, [8.042e-14, 1.958e-14, 2.102e-13], lower=[-1086, -inf, -inf], upper=[0, inf, inf])
    assert Solver(lp).solve().objective == approx(float(exact.solve(lp).objective), rel=1e-9, abs=0)


def test_every_pivot_of_a_rescue_reaches_the_callback():
    pivots = []
    work = Solver(hard_lps.wide(np.random.default_rng(1274)), OPTIONS["primal"], pivots.append).solve().work
    assert len(pivots) == work.pivots > work.rescue_pivots > 0


@pytest.mark.parametrize("seed", [171, 752, 1193])
def test_a_pivot_that_is_only_the_rounding_of_the_data_is_not_taken(seed):
    random = np.random.default_rng(seed)
    lp = random_lp(random, 8, 10)
    other, factor = hard_lps.rescaled(random, lp)
    assert_exact(other, exact.solve(lp), factor)


def test_accurate_sums_keep_what_doubles_lose():
    third = 1 / 3
    assert accurate_dot(np.array([3, -1, 1e30, -1e30]), np.array([third, 1, 1, 1])) == -(2.0**-54)


def test_pivots_that_fresh_factors_keep_undoing_are_soon_given_up():
    """A penalty has become a row, as it does under CVaR. The dual simplex goes round in a circle on it."""
    A = [
        [1.17, 0.44, 0, 0, 0],
        [0.75, 1.24, 0, 0, 0],
        [1.62, 0.47, 0, 0, 0],
        [-1, 0, -1, 0, 0],
        [0, -1, 0, -1, 0],
        [-11.7, -10.23, 1e13, 1e13, -1],
    ]
    costs = [-8.775, -7.6725, 7.5e12, 7.5e12, 0.25 / 0.7]
    lp = LP(costs, A, -inf, [0, 0, 0, -120064.358, -161310.82, 0], 0, [200107.26, 268851.37, inf, inf, inf])
    solution = Solver(lp).solve()
    assert solution.objective == approx((120064.358 + 161310.82) * (7.5e12 + 1e13 * 0.25 / 0.7), rel=1e-12)
    assert solution.work.pivots < 300
