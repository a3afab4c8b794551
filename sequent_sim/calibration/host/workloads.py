"""The problems that a calibration times. They span the sizes and densities at which `dplo` works differently."""

import numpy as np
from scipy import sparse

import vsw
from dplo import LP

DENSE = [  # m1, m2, n2, the density of M, and K
    (5, 4, 8, 0.6, 300),
    (30, 12, 20, 0.4, 600),
    (90, 18, 30, 0.4, 150),
    (50, 30, 45, 0.3, 300),
    (110, 60, 100, 0.1, 27),
]
PACKING = [  # rows, columns, nonzeros in a column, K, and how far a supply strays from 10
    (10, 20, 2, 200, 9),
    (40, 200, 3, 60, 9),
    (90, 200, 2, 40, 6),
    (110, 900, 6, 12, 6),
    (200, 500, 3, 12, 4),
    (250, 1500, 2, 10, 4),
    (600, 900, 2, 8, 2.5),
    # Close scenarios need few pivots, which tells the cost of a large LP's solve from that of its pivots.
    (160, 1100, 2, 150, 0.2),
    (450, 700, 2, 100, 0.1),
]


def workloads() -> list[vsw.Problem]:
    """Dense problems made to the report's recipe, but of other sizes and seeds, and sparse ones."""
    return [*(_dense(*sizes) for sizes in DENSE), *(_packing(*sizes) for sizes in PACKING)]


def _dense(m1: int, m2: int, n2: int, density: float, K: int) -> vsw.Problem:
    return vsw.generate("i", K, m1=m1, n1=m1 * 3 // 2, m2=m2, n2=n2, density_M=density, seed=m2)


def _packing(rows: int, columns: int, per_column: int, K: int, spread: float) -> vsw.Problem:
    """Buy more of some resources, whose supply is random, and then run the activities that earn most from them.

    An activity draws on resources that are near each other, which keeps the LU sparse, as real models do.
    """
    random = np.random.default_rng(rows)
    bought = min(rows, 40)
    used = (random.integers(rows, size=columns) + random.integers(6, size=(per_column, columns))) % rows
    places = used.ravel(), np.tile(np.arange(columns), per_column)
    M = sparse.csc_array((random.uniform(0.5, 2, used.size), places), shape=(rows, columns))
    first = LP(random.uniform(0.1, 0.5, bought), np.ones((1, bought)), None, 5 * bought)
    second = LP(-per_column * random.uniform(0.5, 2, columns), M, None, 10)
    supplies = [{"h": 10 + random.uniform(-spread, spread, rows)} for _ in range(K)]
    return vsw.Problem.from_stages(first, second, -np.eye(rows, bought), vsw.Scenarios.from_list(supplies))
