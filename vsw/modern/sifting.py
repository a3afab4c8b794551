"""Solving a master of thousands of cuts with an LP of a few dozen rows.

Near the optimum most groups have one cut that stands above their others, so only the few contested groups need a θ of
their own. The rest are put together in buckets. A bucket's row is the sum of one cut from
each of its groups. Every such row is a true cut, so the small LP's minimum is always a lower bound. Its point is the
master's optimum once the highest cuts there ask for no more.
"""

import numpy as np
from scipy import sparse

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats, Indices
from vsw.cuts import NONE, Cuts
from vsw.modern.cut_lp import CutLP, MasterStep
from vsw.modern.interior import SPARE_CUTS, Guess

QUIET_BUCKETS = 4  # for the groups that are not contested. More would mend a bad guess sooner, and slow a good one
CANCELLED = 1e-13  # a sum this much smaller than its terms is their rounding error, and stands for zero


def sift(first: LP, cuts: Cuts, guess: Guess, lower: Floats, upper: Floats, engine: str, deadline: float) -> MasterStep:
    """Minimise within the bounds. "Unbounded" means only that no bound was found."""
    buckets = Buckets(cuts, guess)
    lp = CutLP(first, buckets.count, engine, deadline)
    lp.add(buckets.first_rows())
    work = Work()
    while True:
        step = lp.minimise(lower, upper)
        work += step.work
        missing = buckets.violated_rows(step) if step.status is Status.OPTIMAL else None
        if not missing:
            break
        lp.add(missing)
    step.work = work
    step.theta = cuts.thetas(step.x)
    step.weights = step.weights @ sparse.vstack(buckets.recipes)
    return step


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
        self.recipes.append(self._recipe(np.arange(len(feasibility)), feasibility, len(feasibility)))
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

    def violated_rows(self, step: MasterStep) -> Cuts | None:
        picked = self.cuts.highest(step.x)
        if picked.tobytes() in self.seen:  # then the LP has these rows, and finds them met within its tolerance
            return None
        self.seen.add(picked.tobytes())
        highest = self.cuts[picked]
        shortfalls = np.bincount(self.of_group, highest.e - highest.E @ step.x) - step.theta
        violated = np.flatnonzero(shortfalls > CANCELLED * np.bincount(self.of_group, highest.terms(step.x)))
        return self._sums(picked, violated) if len(violated) else None

    def _sums(self, picked: Indices, buckets: Indices) -> Cuts:
        """A row for each of these buckets, from the cut that is picked for each group."""
        groups = np.flatnonzero(np.isin(self.of_group, buckets))
        recipe = self._recipe(np.searchsorted(buckets, self.of_group[groups]), picked[groups], len(buckets))
        return self._rows(recipe, buckets)

    def _recipe(self, rows: Indices, cuts: Indices, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(cuts)), (rows, cuts)), shape=(count, len(self.cuts)))

    def _rows(self, recipe: sparse.csr_array, buckets: Indices) -> Cuts:
        self.recipes.append(recipe)
        E = recipe @ self.cuts.E
        E[np.abs(E) <= CANCELLED * (recipe @ self.magnitudes)] = 0.0
        return Cuts(E, recipe @ self.cuts.e, recipe @ self.cuts.size, buckets, np.full(len(buckets), NONE))
