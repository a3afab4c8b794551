"""The LPs on which DSPLP is measured. Each workload is a run of LPs, of which each can restart from the last.

The formula is fitted to `FITTED`. `HELD_OUT` has other sizes, proportions and structures, and only tests it.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import sparse

import dplo
import vsw

Workload: TypeAlias = Callable[[], list[dplo.LP]]
Structure: TypeAlias = Callable[[np.random.Generator, int], sparse.sparray]

RUN_LENGTH = 8  # LPs for each spacing of the right-hand sides
PADDING = 15  # the report's maxcut
ARC_CAPACITY = 60.0  # about four demands
SHORTFALL_COST = 50.0  # dear beside the other columns, which cost from 1 to 10


def recourse(m: int, n: int, density: float, construction: str) -> list[dplo.LP]:
    """Neighbouring scenarios of a generated problem: on the coarsest of the report's grids, then on the finest."""
    lps = []
    for K in 100, 10000:
        problem = vsw.generate("i", K, "a", m2=m, n2=n, density_M=density, construction_M=construction, seed=m * n)
        x = dplo.Solver(problem.first).solve().x
        factors, _ = problem.scenarios.distribution.take(K // 3 + np.arange(RUN_LENGTH))
        for lp, T in map(problem.stage_at, factors):
            lps.append(dplo.LP(lp.c, lp.A, lp.row_lower - T @ x, lp.row_upper - T @ x))
    return lps


def master(m: int, n: int, density: float, cuts: int = 6) -> list[dplo.LP]:
    """The padded master of a generated problem, with no cut, then one, and so on. The cuts are its real ones."""
    choices = {"negative_column": "mean", "fastest_factor": "last", "range_x": (0, 1)}
    problem = vsw.generate("i", 27, m1=m, n1=n, density_A=density, seed=m * n, **choices)
    first = problem.first
    A = np.zeros((m + PADDING, n + 1))
    A[:m, :n] = first.A.toarray()
    row_lower = np.append(first.row_lower, np.full(PADDING, -np.inf))
    row_upper = np.append(first.row_upper, np.full(PADDING, np.inf))
    lps = []
    for cut in range(cuts + 1):
        theta_limit = np.inf if cut else 0.0
        bounds = np.append(first.lower, -theta_limit), np.append(first.upper, theta_limit)
        lps.append(dplo.LP(np.append(first.c, 1.0), A, row_lower, row_upper, *bounds))
        solution = dplo.Solver(lps[-1]).solve()
        x, theta = solution.x[:n], solution.x[n]
        Q, E = _optimality_cut(problem, x)
        if cut and np.isclose(Q, theta, rtol=1e-8):
            break
        A[m + cut] = np.append(E, 1.0)
        row_lower[m + cut] = Q + E @ x
    return lps


def _optimality_cut(problem: vsw.Problem, x: np.ndarray) -> tuple[float, np.ndarray]:
    Q, E = 0.0, np.zeros(len(x))
    for factors, p in zip(*problem.scenarios.distribution.take(np.arange(problem.scenarios.count)), strict=True):
        lp, T = problem.stage_at(factors)
        solution = dplo.Solver(dplo.LP(lp.c, lp.A, lp.row_lower - T @ x, lp.row_upper - T @ x)).solve()
        Q += p * solution.objective
        E += p * (T.T @ solution.duals)
    return Q, E


def structured(structure: Structure, m: int) -> list[dplo.LP]:
    """Meet a demand in each row, with a dear shortfall as the last resort. Demands vary widely, then slightly."""
    random = np.random.default_rng(m)
    body = structure(random, m)
    A = sparse.hstack([body, sparse.identity(m)])
    c = np.append(random.uniform(1, 10, body.shape[1]), np.full(m, SHORTFALL_COST))
    capacity = ARC_CAPACITY if structure in (network, lattice) else np.inf
    upper = np.append(np.full(body.shape[1], capacity), np.full(m, np.inf))
    usual = random.uniform(10, 20, m)
    lps = []
    for spread in 0.5, 0.05:
        for _ in range(RUN_LENGTH):
            demand = usual * random.uniform(1 - spread, 1 + spread, m)
            lps.append(dplo.LP(c, A, demand, np.full(m, np.inf) if structure is covering else demand, upper=upper))
    return lps


def transport(random: np.random.Generator, m: int) -> sparse.sparray:
    """A route from each of a few sources to each destination."""
    sources = max(2, m // 8)
    leaving = sparse.kron(sparse.identity(sources), np.ones((1, m - sources)) / sources)
    arriving = sparse.kron(np.ones((1, sources)), sparse.identity(m - sources))
    return sparse.vstack([leaving, arriving])


def staircase(random: np.random.Generator, m: int) -> sparse.sparray:
    """Periods of five rows. Each makes its products jointly, and can store them for the next."""
    making = sparse.block_diag([_scattered(random, 5, 6, 2) for _ in range(m // 5)])
    storing = (sparse.eye(m, k=-5) - sparse.eye(m)).tocsc()[:, :-5]
    return sparse.hstack([making, storing])


def covering(random: np.random.Generator, m: int) -> sparse.sparray:
    """Three entries in each column, anywhere."""
    return _scattered(random, m, 2 * m, 3)


def network(random: np.random.Generator, m: int) -> sparse.sparray:
    """Arcs between random nodes, and a few cheap supplies."""
    tails = random.integers(m, size=3 * m)
    heads = (tails + random.integers(1, m, size=3 * m)) % m
    nodes = sparse.identity(m, format="csc")
    return sparse.hstack([nodes[:, heads] - nodes[:, tails], nodes[:, ::10]])


def banded(random: np.random.Generator, m: int) -> sparse.sparray:
    """Two sets of shifts, each of which spans a few neighbouring rows."""
    bands = [
        sparse.diags([random.uniform(1, 5, m - k) for k in range(width)], -np.arange(width), shape=(m, m))
        for width in (3, 6)
    ]
    return sparse.hstack(bands)


def block_angular(random: np.random.Generator, m: int) -> sparse.sparray:
    """Dense blocks of six rows, tied together by a few rows that touch every column."""
    blocks = sparse.block_diag([_scattered(random, 6, 9, 4) for _ in range(m // 7)])
    ties = random.uniform(0.05, 0.25, (m - blocks.shape[0], blocks.shape[1]))
    return sparse.vstack([blocks, ties])


def lattice(random: np.random.Generator, m: int) -> sparse.sparray:
    """Flows both ways between neighbours on a grid five nodes wide, with a supply at every seventh node."""
    nodes = sparse.identity(m, format="csc")
    arcs = sparse.hstack([nodes[:, 1:] - nodes[:, :-1], nodes[:, 5:] - nodes[:, :-5]])
    return sparse.hstack([arcs, -arcs, nodes[:, ::7]])


def blending(random: np.random.Generator, m: int) -> sparse.sparray:
    """Fewer columns than rows, each with a third of its entries."""
    return _scattered(random, m, m * 2 // 3, max(2, m // 3))


def _scattered(random: np.random.Generator, rows: int, columns: int, per_column: int) -> sparse.sparray:
    matrix = np.zeros((rows, columns))
    for column in range(columns):
        matrix[random.choice(rows, per_column, replace=False), column] = random.uniform(1, 5, per_column)
    return sparse.csc_array(matrix)


def _workloads(
    recourses: list[tuple[int, int, float]],
    masters: list[tuple[int, int, float]],
    structures: list[tuple[Structure, int]],
) -> dict[str, Workload]:
    workloads: dict[str, Workload] = {}
    for m, n, density in recourses:
        for construction in "scattered", "diagonal":
            workloads[f"{construction} {m}x{n} {density:.0%}"] = partial(recourse, m, n, density, construction)
    for m, n, density in masters:
        workloads[f"master {m}x{n} {density:.1%}"] = partial(master, m, n, density)
    for structure, m in structures:
        workloads[f"{structure.__name__} {m}"] = partial(structured, structure, m)
    return workloads


FITTED = _workloads(
    recourses=[
        *((m, m * 3 // 2, 0.4) for m in (5, 10, 15, 20, 25, 40, 70)),
        *((m, 3 * m, 0.2) for m in (8, 20, 50)),
        (6, 40, 0.5), (12, 14, 0.6), (18, 100, 0.15), (30, 45, 0.9), (35, 70, 0.07), (40, 60, 0.1), (60, 70, 0.25),
        (80, 320, 0.05), (100, 150, 0.05), (120, 180, 0.02), (150, 225, 0.03), (150, 225, 0.1),
    ],
    masters=[
        *((m, m * 3 // 2, density) for m in (20, 40, 60, 80, 100, 135) for density in (0.025, 0.2)),
        (10, 40, 0.3), (30, 120, 0.1), (50, 60, 0.5), (70, 140, 0.06), (120, 150, 0.04),
    ],
    structures=[
        *((structure, m) for structure in (transport, staircase, covering) for m in (10, 30, 75, 150)),
        *((structure, m) for structure in (network, banded, block_angular) for m in (15, 50, 120)),
    ],
)  # fmt: skip
HELD_OUT = _workloads(
    recourses=[
        (7, 9, 0.8), (9, 30, 0.3), (14, 56, 0.25), (28, 34, 0.15), (32, 64, 0.6), (45, 90, 0.12), (55, 80, 0.3),
        (90, 130, 0.15), (110, 220, 0.03),
    ],
    masters=[(12, 18, 0.5), (25, 75, 0.15), (45, 55, 0.08), (65, 130, 0.3), (90, 110, 0.1)],
    structures=[(structure, m) for structure in (lattice, blending) for m in (20, 45, 100)],
)  # fmt: skip
