"""Random families of LPs, and a judge of their solutions that shares no code with them."""

import numpy as np
import pytest

import dplo
from tests.two_stage import random_bounds

PARTS = ["shifts", "shifts", "shifts c", "shifts entries", "lower upper", "shifts c lower upper entries rows"]


def random_family(seed, parts, count, penalty=None):
    """An LP of small whole numbers, hence much degeneracy, with some rows of one entry; and its variants' data."""
    random = np.random.default_rng(seed)
    m, n = random.integers(1, 7), random.integers(1, 7)

    def numbers(*shape, density=0.7):
        return np.where(random.random(shape) < density, random.integers(-3, 4, shape), 0.0)

    A, c = numbers(m, n, density=random.choice([0.3, 0.7])), numbers(n) + random.integers(0, 4)
    lower, upper = random_bounds(random, n, [0, 0, 0, 2, 2, 2, 1, 3, 4], 1)
    slacks = np.hstack([np.eye(m), -np.eye(m)])[:, random.random(2 * m) < random.choice([0, 0.5, 1])]
    extra = slacks.shape[1]
    A, c = np.hstack([A, slacks]), np.append(c, random.integers(2, 9, extra) * (penalty or 1))
    lower, upper = np.append(lower, np.zeros(extra)), np.append(upper, np.full(extra, np.inf))
    row_lower, row_upper = random_bounds(random, m, [0, 1, 2, 3], 3)
    sense = random.choice([1, -1])
    lp = dplo.LP(sense * c, A, row_lower, row_upper, lower, upper, offset=3, maximize=sense < 0)

    rows, columns = np.nonzero(random.random(A.shape) < 0.2)
    data = {
        "shifts": numbers(count, m),
        "c": lp.c + numbers(count, len(c)),
        "lower": lower - np.where(random.random((count, len(c))) < 0.02, np.inf, abs(numbers(count, len(c)))),
        "upper": upper + numbers(count, len(c)) ** 2 - 1,
        "entries": (rows, columns, A[rows, columns] + numbers(count, len(rows))),
        "row_lower": row_lower - abs(numbers(count, m)),
    }
    return lp, {name: data[name] for name in parts.replace("rows", "row_lower").split()}


def rescaled(seed, lp, data, spread):
    """The same family in other units. They are powers of two up to 2**spread, so the change rounds nothing."""
    random = np.random.default_rng(seed)
    rows, columns, cost = (2.0 ** random.integers(-spread, spread + 1, size) for size in (*lp.shape, None))
    scales = {"shifts": rows, "row_lower": rows, "c": cost * columns, "lower": 1 / columns, "upper": 1 / columns}
    new = {name: values * scales[name] for name, values in data.items() if name != "entries"}
    if "entries" in data:
        i, j, values = data["entries"]
        new["entries"] = (i, j, values * rows[i] * columns[j])
    A = rows[:, None] * lp.A.toarray() * columns
    bounds = lp.row_lower * rows, lp.row_upper * rows, lp.lower / columns, lp.upper / columns
    return dplo.LP(lp.c * scales["c"], A, *bounds, offset=lp.offset * cost, maximize=lp.maximize), new


def single(lp, data, k):
    """LP k of the family, on its own."""
    own = lp.replace(**{name: values[k] for name, values in data.items() if name not in ("shifts", "entries")})
    if "shifts" in data:
        own = own.replace(row_lower=own.row_lower + data["shifts"][k], row_upper=own.row_upper + data["shifts"][k])
    if "entries" in data:
        rows, columns, values = data["entries"]
        A = own.A.toarray()
        A[rows, columns] = values[k]
        own = own.replace(A=A)
    return own


def lean(lp, on_rows, on_columns, sizes):
    """The multipliers times the bounds that they lean on, and the size of those terms."""
    multipliers = np.append(on_rows, np.where(abs(on_columns) > 1e-12 * sizes, on_columns, 0))
    bounds = np.where(multipliers > 0, np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper))
    terms = multipliers * np.where(multipliers != 0, bounds, 0)
    assert np.isfinite(terms).all(), "a multiplier leans on a bound that is not there"
    return terms.sum(), abs(terms).sum()


def assert_right(lp, answer, solution, k):
    """LP k has the status and optimum of this LP's exact answer, and its duals or its ray prove that."""
    A, sense = lp.A.toarray(), -1 if lp.maximize else 1
    assert solution.status[k] == answer.status
    if answer.status == "optimal":
        size = abs(lp.c) @ abs(np.array(answer.x, float)) + abs(lp.offset)
        assert solution.objective[k] == pytest.approx(float(answer.objective), rel=0, abs=1e-8 * size)
        y = sense * solution.duals[k]
        bound, terms = lean(lp, y, sense * lp.c - y @ A, abs(lp.c) + abs(y) @ abs(A))
        assert sense * bound + lp.offset == pytest.approx(solution.objective[k], rel=0, abs=1e-9 * (terms + size))
    elif answer.status == "unbounded":
        assert solution.objective[k] == -sense * np.inf
        assert sense * lp.c @ solution.directions[k] < 0
    elif np.all(lp.lower <= lp.upper):
        assert lean(lp, solution.rays[k], -solution.rays[k] @ A, abs(solution.rays[k]) @ abs(A))[0] > 0
    if solution.x is not None and answer.status != "infeasible":
        x = solution.x[k]
        room = 1e-11 * abs(A) @ abs(x)
        assert np.all((lp.lower <= x) & (x <= lp.upper))
        assert np.all((lp.row_lower - room <= A @ x) & (A @ x <= lp.row_upper + room))
