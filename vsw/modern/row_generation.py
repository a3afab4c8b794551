"""Row generation: solving a multicut master of thousands of cuts with an LP of a few dozen rows.

Near the optimum most groups have one cut that stands above their others, so only the few contested groups need a θ of
their own. The rest are put together in buckets. A bucket's row is the sum of one cut from each of its groups. Every
such row is a true cut, so the small LP's minimum is always a lower bound. Rows are added until the highest cuts at its
point ask for no more, and that point is then the master's optimum.

An interior-point method (Mehrotra, 1992) guesses which groups are contested. Each θ appears only in its own group's
cuts, so it can be eliminated, and a Newton step needs one small dense system in x however many groups there are. The
guess is not trusted: a bad one costs more rounds, and that is all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.cuts import NONE, Cuts
from vsw.lshaped import check_deadline
from vsw.modern.cut_lp import CutLP, Minimum, Region
from vsw.recourse.stage import CANCELLED, without_rounding

LARGEST_FIRST_STAGE = 500  # rows and columns. A larger one is too dear to solve afresh at each iteration
SPARE_CUTS = 20  # in the small LP, beyond what a vertex needs
QUIET_BUCKETS = 4  # for the groups that are not contested. More would mend a bad guess sooner, and slow a good one

MOST_STEPS = 40  # of the interior-point method, which usually needs 10 to 20
TO_BOUNDARY = 0.995  # of the step that would make a slack or a multiplier zero
ROUGH = 1e-5  # the mean product of slack and multiplier from which a guess is worth making
LIKELY = 1e-2  # a cut may bind if its multiplier is this part of its slack, or more
REGULARISATION = 1e-12  # keeps the Newton system regular. Products below this can make no more progress


class Guess(NamedTuple):
    x: Floats
    binding: Mask  # of each cut


def suits_row_generation(first: LP, groups: int) -> bool:
    """A restart takes a pivot or so for each group, and the small LP one for each line of the first stage."""
    lines = sum(first.shape)
    return lines <= LARGEST_FIRST_STAGE and groups > lines + 2 * SPARE_CUTS


def generate_rows(
    first: LP, cuts: Cuts, region: Region, near: Floats, widths: Floats, engine: str, deadline: float
) -> Minimum:
    """Minimise within the region. "Unbounded" means only that no bound was found."""
    buckets = Buckets(cuts, guess_optimum(first, cuts, region, near, widths, deadline))
    lp = CutLP(first, buckets.count, engine, deadline)
    rows: Cuts | None = buckets.first_rows()
    e = np.empty(0)
    work = Work()
    while rows is not None:
        lp.add(rows)
        e = np.append(e, rows.e)
        solution, weights = lp.minimise(region, e)
        work += solution.work
        if solution.status is not Status.OPTIMAL:
            break
        rows = buckets.violated_rows(*np.split(solution.x, [len(first.c)]))
    solution.work = work
    return Minimum(solution, weights @ sparse.vstack(buckets.recipes))


class Buckets:
    """The groups dealt into buckets, and for each row so far its recipe: the weight that it gives each cut."""

    def __init__(self, cuts: Cuts, guess: Guess) -> None:
        self.cuts = cuts
        self.magnitudes = np.abs(cuts.E)
        self.guess = guess
        self.likely = guess.binding.copy()
        self.likely[cuts.highest(guess.x)] = True
        self.recipes: list[sparse.csr_array] = []
        self.seen: set[bytes] = set()

        # A vertex has no more contested groups than columns, unless many groups have a kink at the same x.
        is_contested = np.bincount(cuts.group[self.likely]) > 1
        room = len(guess.x) + SPARE_CUTS
        dealt = np.arange(len(is_contested)) % QUIET_BUCKETS
        dealt[is_contested] = QUIET_BUCKETS + np.arange(is_contested.sum()) % room
        used, self.of_group = np.unique(dealt, return_inverse=True)
        self.count = len(used)

    def first_rows(self) -> Cuts:
        """The feasibility cuts, and rows in which every likely cut takes part."""
        cuts = self.cuts
        feasibility = np.flatnonzero(~cuts.is_optimality)
        self._recipe(np.arange(len(feasibility)), feasibility, len(feasibility))
        rows = cuts[feasibility]

        picked = cuts.highest(self.guess.x)
        rows += self._sums(picked, np.arange(self.count))
        waiting = np.setdiff1d(np.flatnonzero(self.likely), picked)
        while len(waiting):  # each turn swaps in one more likely cut of every group that has one
            groups, first_of_each = np.unique(cuts.group[waiting], return_index=True)
            picked[groups] = waiting[first_of_each]
            rows += self._sums(picked, np.unique(self.of_group[groups]))
            waiting = np.delete(waiting, first_of_each)
        return rows

    def violated_rows(self, x: Floats, theta: Floats) -> Cuts | None:
        picked = self.cuts.highest(x)
        if picked.tobytes() in self.seen:  # then the LP has these rows, and finds them met within its tolerance
            return None
        self.seen.add(picked.tobytes())
        highest = self.cuts[picked]
        shortfalls = np.bincount(self.of_group, highest.heights(x)) - theta
        violated = np.flatnonzero(shortfalls > CANCELLED * np.bincount(self.of_group, highest.terms(x)))
        return self._sums(picked, violated) if len(violated) else None

    def _sums(self, picked: Indices, buckets: Indices) -> Cuts:
        """A row for each of these buckets, from the cut that is picked for each group."""
        groups = np.flatnonzero(np.isin(self.of_group, buckets))
        recipe = self._recipe(np.searchsorted(buckets, self.of_group[groups]), picked[groups], len(buckets))
        E = without_rounding(recipe @ self.cuts.E, recipe @ self.magnitudes)
        return Cuts(E, recipe @ self.cuts.e, buckets, np.full(len(buckets), NONE))

    def _recipe(self, rows: Indices, cuts: Indices, count: int) -> sparse.csr_array:
        """Note down that `count` new rows are the sums of these cuts."""
        self.recipes.append(sparse.csr_array((np.ones(len(cuts)), (rows, cuts)), shape=(count, len(self.cuts))))
        return self.recipes[-1]


def guess_optimum(first: LP, cuts: Cuts, region: Region, near: Floats, widths: Floats, deadline: float) -> Guess:
    """Roughly minimise the master within the region. The optimum is expected within a few `widths` of `near`."""
    lower = region.lower
    upper = region.upper
    free = lower < upper
    origin = np.clip(near, lower, upper)
    binding = np.zeros(len(cuts), bool)
    if not free.any():
        return Guess(origin, binding)
    widths = np.minimum(widths, upper - lower)[free]
    origin[free] = np.clip(origin[free], lower[free] + widths / 4, upper[free] - widths / 4)

    optimality = np.flatnonzero(cuts.is_optimality)
    optimality = optimality[np.argsort(cuts.group[optimality], kind="stable")]
    feasibility = cuts[~cuts.is_optimality]
    rows = np.vstack([first.A.toarray(), feasibility.E, np.eye(len(origin))])
    activities = rows @ origin
    row_lower = np.concatenate([region.row_lower, feasibility.e, lower]) - activities
    row_upper = np.concatenate([region.row_upper, np.full(len(feasibility), np.inf), upper]) - activities
    heights = cuts.heights(origin)[optimality]
    slopes = cuts.E[np.ix_(optimality, free)] * widths

    with np.errstate(all="ignore"):  # the master may be unbounded or infeasible, and then the path runs away
        path = CentralPath(first.c[free] * widths, slopes, heights, cuts.group[optimality])
        path.constrain(rows[:, free] * widths, row_lower, row_upper)
        for _ in range(MOST_STEPS):
            check_deadline(deadline)
            if path.is_sharp() or not path.advance():
                break
    origin[free] += widths * path.d
    binding[optimality] = path.binding()
    return Guess(origin, binding)


class Direction(NamedTuple):
    d: Floats
    theta: Floats
    slacks: Floats
    multipliers: Floats
    duals: Floats


class CentralPath:
    """Minimise c'd + sum(θ), with slopes[i]'d + θ[group[i]] >= heights[i], R d >= r and A d = b.

    The cuts are sorted by group. `slacks` and `multipliers` cover the cuts, and then the rows of R.
    """

    def __init__(self, c: Floats, slopes: Floats, heights: Floats, group: Indices) -> None:
        self.group = group
        self.starts = np.flatnonzero(np.diff(group, prepend=-1))
        self.count = len(group)
        scale = float(np.abs(slopes).sum(axis=1).mean()) or 1.0  # so that a unit step moves a cut by about 1
        self.c = c / scale
        self.slopes = slopes / scale
        self.heights = (heights - np.maximum.reduceat(heights, self.starts)[group]) / scale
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
        self.duals = np.zeros(len(self.b))

    def binding(self) -> Mask:
        return self.multipliers[: self.count] > LIKELY * self.slacks[: self.count]

    def is_sharp(self) -> bool:
        product = self.slacks @ self.multipliers / len(self.slacks)
        at_a_vertex = len(self.theta) + len(self.d)
        return bool(product < REGULARISATION or (product < ROUGH and self.binding().sum() <= at_a_vertex + SPARE_CUTS))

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
        self.duals += TO_BOUNDARY * dual * corrector.duals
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
        on_d = pulls[: self.count] @ self.slopes + pulls[self.count :] @ self.R + self.duals @ self.A - self.c
        right_side = np.append(on_d - on_theta @ self.mean_slopes, self.b - self.A @ self.d)
        solution, _ = dgetrs(self.lu, self.pivots, right_side)
        d = solution[: len(self.d)]
        duals = -solution[len(self.d) :]
        theta = on_theta / self.group_weights - self.mean_slopes @ d
        slacks = self._rows_times(d, theta) - self.shortfalls
        return Direction(d, theta, slacks, wanted / self.slacks - self.weights * slacks, duals)

    def _longest_steps(self, direction: Direction) -> tuple[float, float]:
        primal = 1 / max(1.0, -(direction.slacks / self.slacks).min())
        dual = 1 / max(1.0, -(direction.multipliers / self.multipliers).min())
        return primal, dual

    def _rows_times(self, d: Floats, theta: Floats) -> Floats:
        return np.append(self.slopes @ d + theta[self.group], self.R @ d)

    def _by_group(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)
