"""Seeded LPs, and checks of a solution that owe nothing to dplo's own."""

import numpy as np
from pytest import approx

from dplo import LP, Options
from tests.two_stage import scipy_answer

OPTIONS = {
    "dual": Options(),
    "primal": Options(method="primal"),
    "1989": Options.dplo_1989(),
    "1989 dual": Options.dplo_1989(method="dual"),
    "dual dantzig": Options(pricing="dantzig", scaling="none"),
    "primal dantzig": Options(method="primal", pricing="dantzig", infeasible_start="penalty"),
    "1989 phase1": Options.dplo_1989(infeasible_start="phase1", pricing="dantzig"),
}


def bounds_around(random, centre):
    """Bounds of every kind: lower only, upper only, both, fixed and free."""
    kind = random.choice(5, len(centre), p=[0.35, 0.2, 0.2, 0.17, 0.08])
    lower = centre - random.integers(0, 3, len(centre)) * (kind != 3)
    upper = centre + random.integers(0, 3, len(centre)) * (kind != 3)
    return np.where(np.isin(kind, (1, 4)), -np.inf, lower), np.where(np.isin(kind, (0, 4)), np.inf, upper)


def random_lp(random, m, n, *, solvable=False):
    """Small whole numbers make it degenerate. Unless it must be solvable, it is often infeasible or unbounded."""
    A = random.integers(-4, 5, (m, n)) * (random.random((m, n)) < random.uniform(2, 7) / n) * 1.0
    if m > 2 and random.random() < 0.3:
        A[-1] = A[0] + A[1]
    x = random.integers(-2, 3, n) * 1.0
    lower, upper = bounds_around(random, x)
    miss = 0 if solvable or random.random() < 0.6 else random.integers(-3, 4, m)
    row_lower, row_upper = bounds_around(random, A @ x + miss)
    c = random.integers(-3, 4, n) * 1.0
    if solvable or random.random() < 0.5:
        y = random.integers(0, 3, m) * (1.0 * np.isfinite(row_lower) - np.isfinite(row_upper))
        c = A.T @ y + random.integers(0, 3, n) * (1.0 * np.isfinite(lower) - np.isfinite(upper))
    sense = random.choice([1, -1])
    return LP(sense * c, A, row_lower, row_upper, lower, upper, offset=3, maximize=sense < 0)


def recourse_lp(m=10, n=15, count=40):
    """An LP like the report's, and a path of right-hand sides. Its numbers do not depend on NumPy's version."""
    state, draws = 1989, []
    for _ in range(2 * m * n + n + 3 * m):
        state = 16807 * state % (2**31 - 1)
        draws.append(state / (2**31 - 1))
    sizes, pattern, q, h = np.split(np.array(draws), np.cumsum([m * n, m * n, n]))
    M = ((1 + 49 * sizes) * (pattern < 0.3)).reshape(m, n) + 20 * np.eye(m, n)
    M[:, -1] = -M[:, :m].sum(axis=1)
    base, first, second = 100 * h.reshape(3, m) - 50
    sides = [base + np.cos(k / 4) * first + np.sin(k / 3) * second for k in range(count)]
    return LP(1 + 9 * q, M, sides[0], sides[0]), sides


def assert_solves(solution, lp, rescues=0):
    """The answer is right, and the method that was asked for found it: a rescue would hide a fault in that."""
    status, objective = scipy_answer(lp)
    assert solution.rescues == rescues
    assert solution.status == status
    assert objective is None or solution.objective == approx(objective, rel=1e-8, abs=1e-8)
    assert_proved(solution, lp)


def assert_proved(solution, lp, tolerance=1e-7):
    """The solution's own vectors prove its status."""
    sense = -1 if lp.maximize else 1
    lower, upper = np.append(lp.lower, lp.row_lower), np.append(lp.upper, lp.row_upper)
    if solution.status == "infeasible":
        assert least(np.append(-lp.A.T @ solution.ray, solution.ray), lower, upper, tolerance) > 0
        return
    point = np.append(solution.x, lp.A @ solution.x)
    assert_close(np.clip(point, lower, upper), point, tolerance)
    if solution.status == "unbounded":
        move = np.append(solution.direction, lp.A @ solution.direction)
        assert np.isinf(upper[move > tolerance]).all() and np.isinf(lower[move < -tolerance]).all()
        assert sense * lp.c @ solution.direction < 0
        assert solution.objective == -sense * np.inf
        return
    assert solution.status == "optimal"
    assert solution.objective == approx(lp.c @ solution.x + lp.offset)
    assert_close(solution.reduced_costs, lp.c - lp.A.T @ solution.duals, tolerance)
    dual_bound = sense * least(sense * np.append(solution.reduced_costs, solution.duals), lower, upper, 0)
    assert dual_bound + lp.offset == approx(solution.objective, rel=tolerance, abs=tolerance)


def assert_close(values, expected, tolerance):
    """`approx` with this relative and absolute tolerance, without its loop over the entries."""
    assert values.shape == expected.shape
    assert np.all(np.abs(values - expected) <= tolerance * np.maximum(np.abs(expected), 1))


def least(multipliers, lower, upper, tolerance):
    """The least value of multipliers'z between the bounds."""
    positive, negative = multipliers > tolerance, multipliers < -tolerance
    return multipliers[positive] @ lower[positive] + multipliers[negative] @ upper[negative]
