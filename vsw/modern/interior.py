"""A quick guess at which cuts bind in a master with many groups, by Mehrotra's (1992) interior-point method.

Each θ appears only in its own group's cuts, so it can be eliminated. A Newton step then needs one small dense system
in x, however many groups there are. Nothing here is trusted: a bad guess costs `sifting` more rounds, and that is all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs

from dplo import LP
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.cuts import Cuts
from vsw.lshaped import check_deadline

MOST_STEPS = 40  # it usually needs 10 to 20
TO_BOUNDARY = 0.995  # of the step that would make a slack or a multiplier zero
ROUGH = 1e-5  # the mean product of slack and multiplier from which a guess is worth making
FINE = 1e-13  # and that at which rounding stops any more progress
LIKELY = 1e-2  # a cut may bind if its multiplier is this part of its slack, or more
SPARE_CUTS = 20  # a guess is sharp enough once it has no more than these beyond what a vertex needs
REGULARISATION = 1e-12  # keeps the Newton system regular when equations repeat, or a column is free and unused


class Guess(NamedTuple):
    x: Floats
    binding: Mask  # of each cut


class Direction(NamedTuple):
    d: Floats
    theta: Floats
    slacks: Floats
    multipliers: Floats
    prices: Floats


def guess_optimum(
    first: LP, cuts: Cuts, lower: Floats, upper: Floats, near: Floats, units: Floats, deadline: float
) -> Guess:
    """Roughly minimise the master within the bounds. The optimum is expected within a few `units` of `near`."""
    free = lower < upper
    origin = np.clip(near, lower, upper)
    binding = np.zeros(len(cuts), bool)
    if not free.any():
        return Guess(origin, binding)
    units = np.minimum(units, upper - lower)[free]
    origin[free] = np.clip(origin[free], lower[free] + units / 4, upper[free] - units / 4)

    optimality = np.flatnonzero(cuts.is_optimality)
    optimality = optimality[np.argsort(cuts.group[optimality], kind="stable")]
    feasibility = cuts[~cuts.is_optimality]
    rows = np.vstack([first.A.toarray(), feasibility.E, np.eye(len(origin))])
    activities = rows @ origin
    row_lower = np.concatenate([first.row_lower, feasibility.e, lower]) - activities
    row_upper = np.concatenate([first.row_upper, np.full(len(feasibility), np.inf), upper]) - activities
    heights = (cuts.e - cuts.E @ origin)[optimality]
    slopes = cuts.E[np.ix_(optimality, free)] * units

    with np.errstate(all="ignore"):  # the master may be unbounded or infeasible, and then the path runs away
        path = CentralPath(first.c[free] * units, slopes, heights, cuts.group[optimality])
        path.constrain(rows[:, free] * units, row_lower, row_upper)
        for _ in range(MOST_STEPS):
            check_deadline(deadline)
            if path.is_sharp() or not path.advance():
                break
    origin[free] += units * path.d
    binding[optimality] = path.binding()
    return Guess(origin, binding)


class CentralPath:
    """Minimise c'd + sum(θ), with slopes[i]'d + θ[group[i]] >= heights[i], R d >= r and A d = b.

    The cuts are sorted by group. `slacks` and `multipliers` cover the cuts, and then the rows of R.
    """

    def __init__(self, c: Floats, slopes: Floats, heights: Floats, group: Indices) -> None:
        self.group = group
        self.starts = np.flatnonzero(np.diff(group, prepend=-1))
        self.count = len(group)
        money = float(np.abs(slopes).sum(axis=1).mean()) or 1.0  # so that a unit step moves a cut by about 1
        self.c = c / money
        self.slopes = slopes / money
        self.heights = (heights - np.maximum.reduceat(heights, self.starts)[group]) / money
        self.d = np.zeros(len(c))
        self.theta = np.ones(len(self.starts))

    def constrain(self, rows: Floats, lower: Floats, upper: Floats) -> None:
        """Take the other constraints, and start with every slack and multiplier well away from zero."""
        sizes = np.abs(rows).max(axis=1, initial=0.0)
        used = sizes > 0
        rows = rows[used] / sizes[used, None]
        lower = lower[used] / sizes[used]
        upper = upper[used] / sizes[used]
        equal = lower == upper
        has_lower = np.isfinite(lower) & ~equal
        has_upper = np.isfinite(upper) & ~equal
        self.A = rows[equal]
        self.b = lower[equal]
        self.R = np.vstack([rows[has_lower], -rows[has_upper]])
        self.r = np.append(lower[has_lower], -upper[has_upper])

        self.slacks = np.append(1.0 - self.heights, np.maximum(-self.r, 0.25))
        shares = 1 / self.slacks[: self.count]
        shares /= self._by_group(shares)[self.group]
        gradient = self.c - shares @ self.slopes
        pull = max(np.abs(gradient).max(initial=0.0), 1.0)
        self.multipliers = np.append(shares, pull / self.slacks[self.count :])
        self.prices = np.zeros(len(self.b))

    def binding(self) -> Mask:
        return self.multipliers[: self.count] > LIKELY * self.slacks[: self.count]

    def is_sharp(self) -> bool:
        product = self.slacks @ self.multipliers / len(self.slacks)
        at_a_vertex = len(self.theta) + len(self.d)
        return bool(product < FINE or (product < ROUGH and self.binding().sum() <= at_a_vertex + SPARE_CUTS))

    def advance(self) -> bool:
        """Predict, correct and step. False if rounding has spoilt the direction."""
        self._factorize()
        products = self.slacks * self.multipliers
        predictor = self._direction(-products)
        primal, dual = self._longest_steps(predictor)
        reached = (self.slacks + primal * predictor.slacks) @ (self.multipliers + dual * predictor.multipliers)
        target = products.mean() * (reached / products.sum()) ** 3
        corrector = self._direction(target - products - predictor.slacks * predictor.multipliers)
        if not np.isfinite(corrector.slacks.sum() + corrector.multipliers.sum()):
            return False

        primal, dual = self._longest_steps(corrector)
        self.d += TO_BOUNDARY * primal * corrector.d
        self.theta += TO_BOUNDARY * primal * corrector.theta
        self.slacks += TO_BOUNDARY * primal * corrector.slacks
        self.multipliers += TO_BOUNDARY * dual * corrector.multipliers
        self.prices += TO_BOUNDARY * dual * corrector.prices
        return True

    def _factorize(self) -> None:
        """Eliminating θ measures each cut's slope from the weighted mean slope of its group."""
        self.weights = self.multipliers / self.slacks
        of_cuts = self.weights[: self.count]
        of_rows = self.weights[self.count :]
        self.group_weights = self._by_group(of_cuts)
        weighting = sparse.csr_array((of_cuts, np.arange(self.count), np.append(self.starts, self.count)))
        self.mean_slopes = weighting @ self.slopes / self.group_weights[:, None]
        deviations = self.mean_slopes[self.group]
        deviations -= self.slopes
        deviations *= np.sqrt(of_cuts)[:, None]

        n = len(self.d)
        system = np.diag(np.repeat([REGULARISATION, -REGULARISATION], [n, len(self.b)]))
        system[:n, :n] += deviations.T @ deviations + (self.R.T * of_rows) @ self.R
        system[n:, :n] = self.A
        system[:n, n:] = self.A.T
        self.lu, self.pivots, _ = dgetrf(system)
        self.shortfalls = np.append(self.heights, self.r) + self.slacks - self._rows_times(self.d, self.theta)

    def _direction(self, wanted: Floats) -> Direction:
        """The Newton step that meets all constraints, and changes each slack times its multiplier by `wanted`."""
        pulls = self.multipliers + wanted / self.slacks + self.weights * self.shortfalls
        on_theta = self._by_group(pulls[: self.count]) - 1.0
        on_d = pulls[: self.count] @ self.slopes + pulls[self.count :] @ self.R + self.prices @ self.A - self.c
        right_side = np.append(on_d - on_theta @ self.mean_slopes, self.b - self.A @ self.d)
        solution, _ = dgetrs(self.lu, self.pivots, right_side)
        d = solution[: len(self.d)]
        prices = -solution[len(self.d) :]
        theta = on_theta / self.group_weights - self.mean_slopes @ d
        slacks = self._rows_times(d, theta) - self.shortfalls
        return Direction(d, theta, slacks, wanted / self.slacks - self.weights * slacks, prices)

    def _longest_steps(self, direction: Direction) -> tuple[float, float]:
        primal = 1 / max(1.0, -(direction.slacks / self.slacks).min())
        dual = 1 / max(1.0, -(direction.multipliers / self.multipliers).min())
        return primal, dual

    def _rows_times(self, d: Floats, theta: Floats) -> Floats:
        return np.append(self.slopes @ d + theta[self.group], self.R @ d)

    def _by_group(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)
