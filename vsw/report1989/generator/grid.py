"""The grid of values that the random factors take, and its binomial and Poisson probabilities.

Decimal arithmetic gives the same probabilities on every platform, and does not underflow on a fine grid.
"""

import itertools
import math
from decimal import MIN_EMIN, Context, Decimal, localcontext

EXACT = Context(prec=50, Emin=MIN_EMIN)
SPREAD = 1.4  # how far a side of the grid may be from the even one, so sides differ by about 2 at most


def binomial(r: int, p: float) -> list[float]:
    with localcontext(EXACT):
        success = Decimal(p)
        terms = [(1 - success) ** (r - 1)]
        for i in range(1, r):
            terms.append(terms[-1] * (r - i) / i * success / (1 - success))
    return list(map(float, terms))


def poisson(r: int, lam: float) -> list[float]:
    """The last value takes the whole tail."""
    with localcontext(EXACT):
        terms = [(-Decimal(lam)).exp()]
        for i in range(1, r - 1):
            terms.append(terms[-1] * Decimal(lam) / i)
        terms.append(max(Decimal(0), 1 - sum(terms, Decimal(0))))
    return list(map(float, terms))


def nearest_grid(K: int, kappa: int) -> tuple[int, ...]:
    """The r whose product is nearest K, among those with each r[j] >= 2 and close to the others."""
    if kappa == 0:
        return ()
    root = K ** (1 / kappa)
    low = max(2, math.floor(root / SPREAD))
    high = max(2, math.ceil(root * SPREAD))
    grids = []
    for others in itertools.combinations_with_replacement(range(low, high + 1), kappa - 1):
        last = min(max(round(K / math.prod(others)), low), high)
        grids.append(tuple(sorted((*others, last), reverse=True)))
    return min(grids, key=lambda r: (abs(math.prod(r) - K), r[0] - r[-1], r))
