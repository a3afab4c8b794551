import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import dplo
from dplo import LP, InputError, Options, Solver
from tests.dplo.lps import OPTIONS, assert_proved, assert_solves, random_lp, recourse_lp
from tests.two_stage import scipy_answer

inf = np.inf
seeds = st.integers(0, 2**32).map(np.random.default_rng)
every_option = pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)


@settings(max_examples=120)
@given(seeds, st.integers(0, 14), st.integers(1, 16))
def test_every_mix_of_parts_agrees_with_scipy(random, m, n):
    lp = random_lp(random, m, n)
    status, objective = scipy_answer(lp)
    for options in OPTIONS.values():
        solution = Solver(lp, options).solve()
        assert (solution.status, solution.rescues) == (status, 0)
        assert objective is None or solution.objective == approx(objective, abs=1e-9)
        assert_proved(solution, lp)


@every_option
def test_an_lp_large_enough_for_sparse_factors(options):
    lp = random_lp(np.random.default_rng(1), 220, 260, solvable=True)
    assert_solves(Solver(lp, options).solve(), lp)


@every_option
def test_beales_example_does_not_cycle(options):
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    solution = Solver(LP([-0.75, 150, -0.02, 6], A, row_upper=[0, 0, 1]), options).solve()
    assert (solution.objective, solution.rescues) == (approx(-0.05), 0)


@every_option
@pytest.mark.parametrize(
    ("lp", "status", "objective"),
    [
        (LP([1, -1], upper=4, offset=1), "optimal", -3),
        (LP([1, -1]), "unbounded", -inf),
        (LP([1], maximize=True), "unbounded", inf),
        (LP([], offset=2), "optimal", 2),
        (LP([], np.zeros((2, 0)), -1, 1), "optimal", 0),
        (LP([], np.zeros((2, 0)), 1, 2), "infeasible", np.nan),
        (LP([0, 0], [[0, 0]], lower=-inf), "optimal", 0),
        (LP([1, -1], [[1, -1]], row_lower=1, lower=-1e30), "optimal", 1),
        (LP([1, 1], [[1e-10, 1e-10]], row_lower=1), "optimal", 1e10),
        (LP([-1e-12, 0], [[1, 1]], row_upper=1e12), "optimal", -1),
        (LP([1e9, -1e-3], [[1, 1]], row_upper=1e3), "optimal", -1),
        (LP([1, 1], [[1, 1], [1, 1]], [1, -inf], [inf, 1 - 1e-5]), "infeasible", np.nan),
    ],
)
def test_edge_cases(lp, status, objective, options):
    solution = Solver(lp, options).solve()
    assert solution.status == status
    assert solution.objective == approx(objective, nan_ok=True)


def test_tolabs_bounds_the_feasibility_relaxation():
    lp = LP([1, 1], [[1, 1], [1, 1]], [1, -inf], [inf, 1 - 1e-5])
    for name in "primal", "dual":
        assert Solver(lp, Options(method=name, tolabs=1e-4)).solve().objective == approx(1, abs=1e-4)


def test_crossed_bounds_are_named():
    solver = Solver(LP([1, 1], [[1, 1]], lower=[0, 2], upper=1, column_names=["wheat", "corn"]))
    solution = solver.solve()
    assert (solution.status, solution.ray) == ("infeasible", None)
    assert "column corn" in solution.message
    solver.set_bounds(0, 1)
    assert solver.solve().status == "optimal"
    solver.set_row_bounds(1 + 1e-12, 1)
    assert "row r1" in solver.solve().message


@pytest.mark.parametrize("name", ["primal", "dual"])
def test_a_solve_stops_at_a_limit_and_can_go_on(name):
    lp, _ = recourse_lp()
    assert Solver(lp, Options(method=name, time_limit=0)).solve().status == "limit"
    solver = Solver(lp, Options(method=name, max_pivots=3))
    solution = solver.solve()
    assert (solution.status, solution.work.pivots) == ("limit", 3)
    assert "max_pivots" in solution.message
    assert_solves([solver.solve() for _ in range(10)][-1], lp)


def test_a_large_sparse_lp_stays_sparse():
    m = 3000
    A = sparse.eye_array(m) + sparse.eye_array(m, k=1)
    lp = LP(np.ones(m), A, row_lower=(np.arange(m) % 30 == 0) * 1.0)
    tracemalloc.start()
    solution = Solver(lp).solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.objective == approx(100)
    assert peak < m * m  # an eighth of a dense copy


@pytest.mark.parametrize(
    "changes",
    [{"method": "barrier"}, {"pricing": None}, {"tune": -1}, {"tolabs": np.nan}, {"max_pivots": 2.5}, {"factor": 0}],
)
def test_a_bad_option_is_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        Options.dplo_1989(**changes)


def test_options_survive_json():
    options = Options.dplo_1989(max_pivots=np.int64(7))
    assert Options(**json.loads(json.dumps(vars(options)))) == options


def assert_known_answers(folder, suffix):
    """Returns how many problems there were."""
    count = 0
    for problem, expected in json.loads((folder / "expected.json").read_text()).items():
        path = folder / (problem.removesuffix(".mps") + suffix)
        if not path.is_file() or expected.get("rows", 0) > 450:
            continue
        lp = dplo.read_mps(path)
        for name in "dual", "primal", "1989":
            solution = Solver(lp, OPTIONS[name]).solve()
            assert solution.status == expected["status"], (problem, name)
            if solution.status == "optimal":
                assert solution.objective == approx(expected["objective"], rel=1e-8), (problem, name)
            assert solution.rescues == 0 or name == "1989", (problem, name)  # DPLO's ratio test stalls on a few
        count += 1
    return count


@pytest.mark.filterwarnings("ignore::dplo.InputWarning")
def test_the_cases(inputs):
    assert assert_known_answers(inputs / "cases", ".mps") >= 10


@pytest.mark.filterwarnings("ignore::dplo.InputWarning")
def test_netlib(data):
    assert assert_known_answers(data / "netlib", ".mps.gz") >= 30
