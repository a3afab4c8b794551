"""Random two-stage problems, and their answers by SciPy. Nothing here relies on how vsw stores scenarios."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import dplo
import vsw

OTHER_CHOICES = {"construction_M": "scattered", "negative_column": "mean", "fastest_factor": "last", "range_x": (0, 1)}
SMALL_SHAPES = {"m1": 5, "n1": 9, "m2": 4, "n2": 8, "density_M": 0.6}
SMALL_FLAGS = [word for name, value in SMALL_SHAPES.items() for word in (f"--{name.replace('_', '-')}", str(value))]


def solve_modern(problem, workers=1, **options):
    """By the modern method alone, and in this process."""
    return vsw.solve(problem, "modern", workers=workers, **options)


def small_generated(K=27, **inputs):
    """To the report's recipe, but with LPs that take few pivots. It serves wherever their size plays no part."""
    return vsw.generate("i", K, **SMALL_SHAPES | inputs)


def scipy_answer(lp):
    """The status and objective of an LP. Feasibility is asked apart, as presolve may not tell it from unboundedness."""
    sense = -1 if lp.maximize else 1
    if np.any(lp.lower > lp.upper):
        return "infeasible", None
    lower = np.where(lp.integer, np.ceil(lp.lower), lp.lower)  # milp can go wrong on an integer's fractional bound
    upper = np.where(lp.integer, np.floor(lp.upper), lp.upper)
    region = {"constraints": LinearConstraint(lp.A, lp.row_lower, lp.row_upper), "bounds": Bounds(lower, upper)}
    region["integrality"] = lp.integer
    answer = milp(sense * lp.c, **region, options={"mip_rel_gap": 0})
    if answer.status == 0:
        return "optimal", sense * answer.fun + lp.offset
    if milp(0 * lp.c, **region).status == 2:
        return "infeasible", None
    return "unbounded", None


def random_bounds(rng, size, kinds, spread):
    """Bounds of these kinds: 0 lower only, 1 upper only, 2 both, 3 fixed, 4 free."""
    kind, low = rng.choice(kinds, size), rng.integers(-spread, spread + 1, size).astype(float)
    high = np.where(kind == 3, low, low + rng.integers(1, 8, size))
    return np.where(np.isin(kind, (1, 4)), -np.inf, low), np.where(np.isin(kind, (0, 4)), np.inf, high)


class Model(NamedTuple):
    """The data of a problem: `changes` has a dict for each scenario, with the whole of each part that is random."""

    first: dplo.LP
    second: dplo.LP
    T: np.ndarray
    changes: list
    p: np.ndarray

    def problem(self):
        listed = [change | {"probability": p} for change, p in zip(self.changes, self.p, strict=True)]
        return vsw.Problem.from_stages(self.first, self.second, self.T, vsw.Scenarios.from_list(listed))

    def extensive(self):
        first, second = self.first, self.second
        h = np.where(np.isfinite(second.row_lower), second.row_lower, second.row_upper)
        core = {"h": h, "T": self.T, "q": second.c, "M": second.A, "lower": second.lower, "upper": second.upper}
        each = [core | change for change in self.changes]
        T = sparse.csr_array(np.vstack([s["T"] for s in each]))
        M = sparse.block_diag([sparse.csr_array(s["M"]) for s in each])
        return dplo.LP(
            np.concatenate([first.c, *(p * s["q"] for p, s in zip(self.p, each, strict=True))]),
            sparse.block_array([[first.A, None], [T, M]]),
            np.concatenate([first.row_lower, *(second.row_lower - h + s["h"] for s in each)]),
            np.concatenate([first.row_upper, *(second.row_upper - h + s["h"] for s in each)]),
            np.concatenate([first.lower, *(s["lower"] for s in each)]),
            np.concatenate([first.upper, *(s["upper"] for s in each)]),
            offset=first.offset + second.offset,
            maximize=first.maximize,
            integer=np.append(first.integer, np.zeros(M.shape[1])),
        )


def random_model(seed, parts="h T", K=6):
    """Small whole numbers, hence much degeneracy."""
    rng = np.random.default_rng(seed)
    m1, n1, m2, n2 = rng.integers(0, 3), rng.integers(1, 5), rng.integers(1, 6), rng.integers(1, 7)

    def numbers(*shape, density=0.7):
        return rng.integers(-3, 4, shape) * (rng.random(shape) < density).astype(float)

    sense = rng.choice([1, -1])
    M, q = numbers(m2, n2), numbers(n2) + rng.integers(0, 4)
    lower, upper = random_bounds(rng, n2, [0, 0, 0, 2, 2, 2, 1, 3, 4], 1)
    if rng.random() < 0.8:  # dear slacks make the recourse complete, or nearly so
        slacks = np.hstack([np.eye(m2), -np.eye(m2)])[:, rng.random(2 * m2) < rng.choice([0.75, 1])]
        extra = slacks.shape[1]
        M, q = np.hstack([M, slacks]), np.append(q, rng.integers(2, 9, extra))
        lower, upper = np.append(lower, np.zeros(extra)), np.append(upper, np.full(extra, np.inf))
    row_lower, row_upper = random_bounds(rng, m2, [0, 1, 2, 3], 3)
    first_rows, first_columns = random_bounds(rng, m1, [0, 1, 2], 3), random_bounds(rng, n1, [0, 0, 2, 2, 1, 4], 2)
    first = dplo.LP(sense * numbers(n1), numbers(m1, n1), *first_rows, *first_columns, offset=2, maximize=sense < 0)
    second = dplo.LP(sense * q, M, row_lower, row_upper, lower, upper, offset=-1, maximize=sense < 0)

    h = np.where(np.isfinite(row_lower), row_lower, row_upper)
    core = {"h": h, "T": numbers(m2, n1), "q": second.c, "M": M, "lower": lower, "upper": upper}
    masks = {part: rng.random(core[part].shape) < (0.8 if part == "h" else 0.25) for part in parts.split()}
    signs = {"lower": -1, "upper": 1}
    changes = [
        {
            part: core[part] + mask * (signs[part] * abs(step) if part in signs else step)
            for part, mask in masks.items()
            for step in [numbers(*mask.shape) / (1 if part == "h" else 4)]
        }
        for _ in range(K)
    ]
    p = rng.integers(0, 5, K) + np.eye(K)[0]
    p /= p.sum()
    return Model(first, second, core["T"], changes, p)


def random_case(seed, parts="h T", K=6):
    """A random problem, and its extensive form."""
    model = random_model(seed, parts, K)
    return model.problem(), model.extensive()


def in_other_units(model, seed, costs=1.0, spread=0):
    """The same model, with the objective times `costs`, and each row and column times up to 10**±spread."""
    rng = np.random.default_rng(seed)
    r1, c1, r2, c2 = (
        10.0 ** rng.integers(-spread, spread + 1, size) for size in model.first.shape + model.second.shape
    )

    def scaled(lp, rows, columns):
        A = rows[:, None] * lp.A.toarray() * columns
        bounds = rows * lp.row_lower, rows * lp.row_upper, lp.lower / columns, lp.upper / columns
        return dplo.LP(
            costs * columns * lp.c, A, *bounds, offset=costs * lp.offset, maximize=lp.maximize, integer=lp.integer
        )

    factors = {"h": r2, "T": np.outer(r2, c1), "q": costs * c2, "M": np.outer(r2, c2), "lower": 1 / c2, "upper": 1 / c2}
    changes = [{part: factors[part] * values for part, values in change.items()} for change in model.changes]
    return Model(scaled(model.first, r1, c1), scaled(model.second, r2, c2), factors["T"] * model.T, changes, model.p)


def with_far_bounds(model, far):
    """Every infinite bound of a column replaced by a huge one, as some modelling tools do."""
    first, second = (lp.replace(lower=lp.lower.clip(-far), upper=lp.upper.clip(None, far)) for lp in model[:2])
    return model._replace(first=first, second=second)


def planning_model(seed, K=4, penalty=None, amounts=1.0):
    """Buy resources within a budget, and then make products from them. Prices are in cents, and `amounts` is the unit.

    Part of each demand must be met. A shortfall costs `penalty`; without one it needs feasibility cuts.
    """
    rng = np.random.default_rng(seed)
    resources, products = rng.integers(1, 4, 2)
    uses = rng.uniform(0.2, 2, (resources, products)).round(2)
    costs, prices = rng.uniform(1, 9, resources).round(2), rng.uniform(1, 15, products).round(2)
    demands = (amounts * rng.uniform(1, 4, (K, products))).round(2)
    budget = round(rng.uniform(0.55, 1.5) * costs @ uses @ demands.max(axis=0), 2)
    first = dplo.LP(costs, [costs], row_upper=budget, row_names=["budget"])

    identity = np.eye(products)
    M = np.block([[uses, 0 * uses], [-identity, -identity], [identity, 0 * identity]])
    upper = np.repeat([np.inf, np.inf if penalty else 0], products)
    second = dplo.LP(np.append(-prices, np.full(products, penalty or 0)), M, row_upper=0, upper=upper)
    changes = [{"h": np.concatenate([np.zeros(resources), -0.6 * demand, demand])} for demand in demands]
    return Model(first, second, -np.eye(len(M), resources), changes, np.full(K, 1 / K))


def assembly_model(K, size=8):
    """Stock parts within a budget, and then assemble products to meet demands. No two numbers are alike."""
    rng = np.random.default_rng(K)
    uses = rng.uniform(0.5, 3, (size, size)) * ((rng.random((size, size)) < 0.3) | np.eye(size, dtype=bool))
    costs, mean = rng.uniform(5, 40, size), rng.uniform(10, 100, size)
    prices = costs @ uses * rng.uniform(1.3, 1.9, size)
    first = dplo.LP(
        costs, [costs], row_upper=0.6 * costs @ uses @ mean, upper=0.6 * (uses @ mean).max(), row_names=["budget"]
    )
    second = dplo.LP(-prices, np.vstack([uses, np.eye(size)]), row_upper=0)
    changes = [{"h": np.append(np.zeros(size), mean * rng.lognormal(0, 0.4, size))} for _ in range(K)]
    return Model(first, second, -np.eye(2 * size, size), changes, np.full(K, 1 / K))


def fixed_charge_model(seed, big_m, K=3):
    """Open some of four sites, each with room for `big_m` units, and then serve three customers or lose them."""
    rng = np.random.default_rng(seed)
    first = dplo.LP(rng.uniform(20, 90, 4).round(2), upper=1, integer=True)
    shipping = np.vstack([np.kron(np.eye(4), np.ones(3)), -np.tile(np.eye(3), 4)])
    costs = np.append(rng.uniform(1, 9, 12).round(2), [12, 12, 12])
    second = dplo.LP(costs, np.hstack([shipping, -np.eye(7, 3, -4)]), row_upper=0)
    changes = [{"h": np.append(np.zeros(4), -rng.integers(1, 30, 3))} for _ in range(K)]
    return Model(first, second, -big_m * np.eye(7, 4), changes, np.full(K, 1 / K))
