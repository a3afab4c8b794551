"""Sums of products with no rounding error but the last (Dekker, 1971; Rump, Ogita and Oishi, 2008).

They are built from doubles, since `long double` is a plain double on Windows and Apple silicon.
"""

import numpy as np

from dplo.foundation.arguments import Floats, Indices

SPLITTER = 2.0**27 + 1  # cuts a double into two halves whose products are exact


def accurate_sums(starts: Floats, lines: Indices, left: Floats, right: Floats) -> Floats:
    """For each line, its start plus its products `left * right`, as if only the result were rounded."""
    return added(expansions([starts], lines, left, right))


def expansions(starts: list[Floats], lines: Indices, left: Floats, right: Floats) -> list[Floats]:
    """The same sums, each left as three doubles, so that further products can be added to them without loss."""
    count = len(starts[0])
    (kept,) = right.nonzero()
    lines = lines[kept]
    terms = np.concatenate([*starts, *_exact_products(left[kept], right[kept])])
    lines = np.concatenate([np.tile(np.arange(count), len(starts)), lines, lines])
    sums = []
    for _ in range(2):
        # Adding and subtracting a power of two above the line's total leaves leading bits that add up exactly.
        _, exponents = np.frexp(np.bincount(lines, np.abs(terms), count))
        ceilings = np.ldexp(2.0, exponents)[lines]
        leading = (ceilings + terms) - ceilings
        sums.append(np.bincount(lines, leading, count).astype(float))
        terms = terms - leading
    return [*sums, np.bincount(lines, terms, count).astype(float)]


def added(expansion: list[Floats]) -> Floats:
    first, second, third = expansion
    return (first + second) + third


def accurate_dot(left: Floats, right: Floats) -> float:
    return accurate_sums(np.zeros(1), np.zeros(len(left), dtype=np.intp), left, right).item()


def _exact_products(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The rounded products, and what the rounding took from each."""
    left_high, left_low = _halves(left)
    right_high, right_low = _halves(right)
    products = left * right
    lost = left_high * right_high - products
    lost += left_high * right_low
    lost += left_low * right_high
    lost += left_low * right_low
    return products, lost


def _halves(values: Floats) -> tuple[Floats, Floats]:
    shifted = SPLITTER * values
    high = shifted - (shifted - values)
    return high, values - high
