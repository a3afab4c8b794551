"""Every path of a family, against the exact simplex, and what each remembers."""

import pickle
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import dplo
from dplo.batch import batches, factors, lockstep, pool
from tests import exact
from tests.dplo import hard_lps
from tests.dplo.batch.families import PARTS, assert_right, random_family, rescaled, single

SEEDS = st.integers(0, 10**6)
DISTINCT = 7  # LPs in a random family. They are repeated to make enough for bunching
SIZES = {"bunching": 3 * DISTINCT, "lock-step": DISTINCT}


def family_for(path, seed, parts, penalty=None):
    return random_family(seed, "shifts" if path == "bunching" else parts, DISTINCT, penalty)


def taken(data, order):
    return {name: (*part[:2], part[2][order]) if name == "entries" else part[order] for name, part in data.items()}


def checked_solves(lp, data, orders, points=True):
    """Solve the LPs in each order in turn, in one family, and judge every verdict by the exact simplex."""
    family = dplo.Family(lp)
    lps = [single(lp, data, k) for k in range(max(orders[0]) + 1)]
    answers = [exact.solve(one) for one in lps]
    solutions = [family.solve(**taken(data, order), points=points) for order in orders]
    for order, solution in zip(orders, solutions, strict=True):
        for position, k in enumerate(order):
            assert_right(lps[k], answers[k], solution, position)
    return solutions


def order_for(path):
    return np.arange(SIZES[path]) % DISTINCT


@pytest.mark.parametrize("path", SIZES)
@given(SEEDS, st.sampled_from(PARTS), st.booleans())
@settings(max_examples=25)
def test_degenerate_infeasible_and_unbounded_lps(path, seed, parts, points):
    lp, data = family_for(path, seed, parts)
    order = order_for(path)
    for solution in checked_solves(lp, data, [order, order[::-1]], points):  # then each starts from another's basis
        assert (solution.work.solves, solution.work.rescues) == (SIZES[path], 0)


@pytest.mark.parametrize("path", SIZES)
@given(SEEDS, st.sampled_from(PARTS), st.sampled_from([1, 1e6, 1e11, 1e14]), st.sampled_from([0, 15]))
@settings(max_examples=25)
def test_penalties_and_other_units(path, seed, parts, penalty, spread):
    lp, data = rescaled(seed, *family_for(path, seed, parts, penalty), spread)
    checked_solves(lp, data, [order_for(path)], points=False)


@pytest.mark.parametrize("path", SIZES)
@given(SEEDS)
@settings(max_examples=15)
def test_entries_of_every_size(path, seed):
    random = np.random.default_rng(seed)
    A = np.where(random.random((4, 6)) < 0.6, 10 ** random.uniform(-5, 9, (4, 6)), 0)
    costs = np.append(random.uniform(1, 9, 6), np.full(4, 1e9))
    lp = dplo.LP(costs, np.hstack([A, np.eye(4)]), row_lower=0, upper=np.append(np.full(6, 50), np.full(4, np.inf)))
    data = {"shifts": 10 ** random.uniform(-3, 6, (DISTINCT, 4))}
    checked_solves(lp, data, [order_for(path)], points=False)


@pytest.mark.parametrize("path", SIZES)
@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        *((hard_lps.big_m, seed) for seed in (195, 377, 914, 10386)),
        *((hard_lps.penalised, seed) for seed in (10839, 11236)),
        *((hard_lps.degenerate, seed) for seed in (368, 388, 507, 514, 1933)),
    ],
)
def test_huge_entries_and_costs_that_cancel_hide_nothing(path, kind, seed):
    lp = kind(np.random.default_rng(seed))
    answer = exact.solve(lp)
    solution = dplo.Family(lp).solve(shifts=np.zeros((SIZES[path], lp.shape[0])))
    assert solution.has(answer.status).all()
    if answer.status == "optimal":
        np.testing.assert_allclose(solution.objective, float(answer.objective), rtol=1e-7)


def transport(count, sources=6, sinks=12, seed=0):
    """A degenerate LP that takes many pivots, with capacities on its arcs as rows of one entry; and some demands."""
    random = np.random.default_rng(seed)
    arcs = sources * sinks
    supply = np.hstack([np.kron(np.eye(sources), np.ones(sinks)), np.zeros((sources, sinks))])
    demand = np.hstack([np.tile(np.eye(sinks), sources), np.eye(sinks)])
    A = np.vstack([supply, -demand, 2 * np.eye(arcs, arcs + sinks)])
    costs = np.append(random.integers(1, 5, arcs), np.full(sinks, 20))
    lp = dplo.LP(costs, A, row_upper=np.concatenate([np.full(sources, 20), np.zeros(sinks), np.full(arcs, 8)]))
    shifts = random.integers(-2, 3, (count, len(A))).astype(float)
    shifts[:, sources : sources + sinks] = -random.integers(0, 20, (count, sinks))
    return lp, shifts


def scipy_optima(lp, shifts):
    return [linprog(lp.c, lp.A, lp.row_upper + shift).fun for shift in shifts]


def test_many_batches_and_refactorings_reach_scipys_optima(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_VALUES", 2000)
    monkeypatch.setattr(lockstep, "MOST_ROUNDS", 5)
    lp, shifts = transport(30)
    family = dplo.Family(lp, bunching=False)
    first, again = family.solve(shifts=shifts), family.solve(shifts=shifts)
    np.testing.assert_allclose(first.objective, scipy_optima(lp, shifts))
    np.testing.assert_allclose(np.sum(first.duals * (lp.row_upper + shifts), axis=1), first.objective)
    assert (first.work.in_lockstep, first.work.alone) == (30, 0)
    assert first.work.factorizations > 60
    assert (again.work.pivots, again.work.factorizations) == (0, 30)


def test_many_redundant_equations_that_disagree_by_rounding():
    random = np.random.default_rng(0)
    A = random.uniform(0.1, 1, (60, 3)) @ random.uniform(0.1, 1, (3, 8))
    points = random.uniform(1, 2, (6, 8))
    lp = dplo.LP(np.arange(1, 9), A, 0, 0)
    solution = dplo.Family(lp).solve(shifts=points @ A.T)
    np.testing.assert_allclose(solution.objective, [linprog(lp.c, A_eq=A[:3], b_eq=A[:3] @ x).fun for x in points])


@pytest.mark.parametrize("path", SIZES)
def test_a_shift_that_cancels_is_zero_and_needs_no_solver(path):
    lp = dplo.LP([1, 1], [[1, 0], [1, -1]], row_lower=[-np.inf, 300], row_upper=[0.3, 300])
    directions = [[-0.1, -100], [-0.2, -200 - 3e-13]]
    solution = dplo.Family(lp).solve(shifts=np.ones((SIZES[path], 2)), directions=directions)
    assert (solution.objective.tolist(), solution.work.alone) == ([0] * SIZES[path], 0)


@pytest.mark.parametrize("path", SIZES)
@pytest.mark.parametrize("crossed", [{"lower": [0, 2]}, {"row_upper": [-1, 9]}, {"row_upper": [9, -1]}])
def test_crossed_bounds_are_infeasible(path, crossed):
    lp = dplo.LP([1, 2], [[1, 1], [1, 0]], row_lower=0, upper=[9, 1]).replace(**crossed)
    shifts = np.tile([5.0, 1.0], (SIZES[path], 1))
    assert dplo.Family(lp).solve(shifts=shifts, points=False).has("infeasible").all()


def test_a_solver_takes_over_the_pivots_of_a_few_lps_with_far_to_go(monkeypatch):
    monkeypatch.setattr(lockstep, "MOST_ROUNDS", 2)
    monkeypatch.setattr(batches, "MOST_ROUNDS", 2)
    lp, shifts = transport(3)
    solution = dplo.Family(lp).solve(shifts=shifts)
    np.testing.assert_allclose(solution.objective, scipy_optima(lp, shifts))
    assert (solution.work.rounds, solution.work.alone) == (2, 0)


def test_lps_are_remembered_by_number():
    lp, shifts = transport(10)
    family = dplo.Family(lp)
    family.solve(shifts=shifts, members=np.arange(10) * 7)
    assert family.solve(shifts=shifts[::-2], members=np.arange(10)[::-2] * 7).work.pivots == 0
    forgetful = dplo.Family(lp, memory=0)
    forgetful.solve(shifts=shifts)
    assert forgetful.solve(shifts=shifts).work.pivots > 0


def test_bunching_goes_on_only_where_it_pays():
    lp, shifts = transport(300)
    scattered, alike = dplo.Family(lp), dplo.Family(lp)
    scattered.solve(shifts=shifts)
    along_a_line = np.linspace(1, 1.01, 300)[:, None]
    solution = alike.solve(shifts=along_a_line, directions=sparse.csr_array(shifts[:1]), points=False)
    assert (scattered.bunching, alike.bunching) == (False, True)
    assert solution.work.bunched == 300
    np.testing.assert_allclose(solution.objective[::100], scipy_optima(lp, along_a_line[::100] * shifts[0]))


@pytest.mark.parametrize("memory", [0, 6000])
def test_a_full_pool_leaves_the_rest_to_lock_step_and_is_emptied(memory):
    lp, shifts = transport(400, sources=2, sinks=2)
    shifts = shifts * np.random.default_rng(0).uniform(0.9, 1.1, shifts.shape)
    family = dplo.Family(lp, memory=memory)
    for scale in 1, 3:
        solution = family.solve(shifts=scale * shifts)
        expected = dplo.Family(lp).solve(shifts=scale * shifts)
        np.testing.assert_allclose(solution.objective, expected.objective)
        assert 0 < solution.work.bunched < expected.work.bunched
    assert len(pickle.dumps(family)) < 30_000


@pytest.mark.parametrize("parts", ["shifts", "shifts c lower upper", "shifts entries"])
@given(SEEDS)
@settings(max_examples=10)
def test_a_bunch_is_the_lps_that_restart_without_a_pivot(parts, seed):
    lp, data = random_family(seed, parts, 8)
    data["shifts"] = data["shifts"] + np.random.default_rng(seed).uniform(-0.1, 0.1, data["shifts"].shape)
    first = dplo.Solver(single(lp, data, 0)).solve()
    bunch = dplo.Family(lp).bunch(first.basis, **data)
    assert bunch[0] == (first.status == "optimal")
    for k in np.flatnonzero(bunch):
        solver = dplo.Solver(single(lp, data, k))
        solver.basis = first.basis
        solution = solver.solve()
        assert (solution.status, solution.work.pivots) == ("optimal", 0)


def test_a_bunch_is_all_the_lps_inside_a_regular_basis():
    lp = dplo.LP([1, 1, 9, 9], [[1, 1, 1, 0], [1, 2, 0, 1]], [4, 6], [4, 6])
    basis = dplo.Solver(lp).solve().basis
    bunch = dplo.Family(lp).bunch(basis, entries=([1], [1], [[1], [1.4], [1.5], [3]]))  # at 1 it is singular
    assert bunch.tolist() == [False, False, True, True]


@pytest.mark.parametrize("sinks", [2, 12])
def test_a_pickled_family_goes_on_alike(sinks):
    lp, shifts = transport(60, sources=2, sinks=sinks)
    family = dplo.Family(lp)
    family.solve(shifts=shifts)
    copy = pickle.loads(pickle.dumps(family))
    ours, theirs = family.solve(shifts=1.3 * shifts), copy.solve(shifts=1.3 * shifts)
    assert (ours.duals.tobytes(), ours.x.tobytes(), ours.work) == (
        theirs.duals.tobytes(),
        theirs.x.tobytes(),
        theirs.work,
    )


def test_splu_never_gets_a_singular_block(monkeypatch):
    def checked_lu(matrix, **options):
        assert np.linalg.matrix_rank(matrix.toarray()) == matrix.shape[0]
        return splu(matrix, **options)

    splu = factors.splu
    monkeypatch.setattr(factors, "splu", checked_lu)
    lp = dplo.LP([1, 1, 9, 9], [[1, 1, 1, 0], [1, 2, 0, 1]], [4, 6], [4, 6])
    values = np.array([[0.0], [1.0], [2.0], [3.0]])  # at 1, the first two columns are equal
    checked_solves(lp, {"entries": ([1], [1], values)}, [[1, 0, 2, 1, 3], [2, 1, 1, 3, 1]])


def test_a_batch_that_splu_refuses_is_rescued(monkeypatch):
    def refusing(matrix, splu=factors.splu, **options):
        if matrix.shape[0] > 18:
            raise RuntimeError("Factor is exactly singular")
        return splu(matrix, **options)

    monkeypatch.setattr(factors, "splu", refusing)
    lp, shifts = transport(5)
    solution = dplo.Family(lp).solve(shifts=shifts)
    np.testing.assert_allclose(solution.objective, scipy_optima(lp, shifts))
    assert solution.work.rescues == 5


@pytest.mark.parametrize("spoilt", [0, 1])
def test_a_wrong_answer_is_caught_and_its_rescue_counted(monkeypatch, spoilt):
    def answers(self, lps, batch, true_answers=lockstep.LockStep.answers):
        found = true_answers(self, lps, batch)
        found[spoilt][:] *= 1 + 1e-9
        return found

    monkeypatch.setattr(lockstep.LockStep, "answers", answers)
    lp, shifts = transport(5)
    solution = dplo.Family(lp).solve(shifts=shifts)
    np.testing.assert_allclose(solution.objective, scipy_optima(lp, shifts), rtol=1e-12)
    assert (solution.work.in_lockstep, solution.work.alone, solution.work.rescues) == (0, 5, 5)


def test_a_pool_whose_inverses_drift_proves_nothing(monkeypatch):
    def drifting(self, *arguments, updated=pool.Pool._updated):
        normals, lengths = updated(self, *arguments)
        return normals, lengths * (1 + 1e-3)

    monkeypatch.setattr(pool.Pool, "_updated", drifting)
    lp, shifts = transport(40, sources=2, sinks=2)
    shifts *= np.random.default_rng(0).uniform(0.9, 1.1, shifts.shape)
    solution = dplo.Family(lp).solve(shifts=shifts, points=False)
    np.testing.assert_allclose(solution.objective, scipy_optima(lp, shifts), rtol=1e-12)
    assert solution.work.in_lockstep > 0


@pytest.mark.parametrize("count", SIZES.values())
def test_a_deadline_leaves_lps_unsolved(count):
    lp, shifts = transport(count)
    solution = dplo.Family(lp).solve(shifts=shifts, deadline=time.time() - 1)
    assert solution.has("limit").all()
    assert np.isnan(solution.objective).all() and np.isnan(solution.duals).all()


def test_no_rows_and_no_lps():
    family = dplo.Family(dplo.LP([1, -1], upper=[5, 5]))
    assert family.solve(c=[[1, -1], [-1, -1], [1, 1], [2, -2]]).objective.tolist() == [-5, -10, 0, -10]
    assert repr(family.solve()) == "<FamilySolution: 1 optimal; 0 pivots>"
    assert family.solve(c=np.empty((0, 2))).status == []
    basis = dplo.Solver(dplo.LP([1, -1], upper=[5, 5])).solve().basis
    assert family.bunch(basis, c=[[2, -2], [1, 1]]).tolist() == [True, False]
    assert family.bunch(basis, c=np.empty((0, 2))).tolist() == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"shifts": [[1, 2, 3]]}, "shifts must have a line of 2 numbers"),
        ({"shifts": np.array([[1, np.nan]])}, r"shifts\[0, 1\] is nan"),
        ({"shifts": np.ones((3, 2)), "c": np.ones((4, 2))}, "shifts has 3, c has 4"),
        ({"directions": np.eye(2)}, "directions needs shifts"),
        ({"shifts": [[1]], "directions": np.eye(2)}, r"directions must have shape \(1, 2\)"),
        ({"lower": [[0, np.inf]]}, r"lower\[0, 1\] is \+inf"),
        ({"entries": ([0], [2], [[1]])}, "the columns of entries must be"),
        ({"entries": ([0, 0], [1, 1], [[1, 2]])}, "more than once"),
        ({"entries": [1]}, r"\(rows, columns, values\)"),
        ({"members": [1, 1]}, "more than once"),
        ({"members": [0.5]}, "whole numbers"),
    ],
)
def test_bad_data_is_named(data, message):
    with pytest.raises(dplo.InputError, match=message):
        dplo.Family(dplo.LP([1, 1], np.eye(2))).solve(**data)
