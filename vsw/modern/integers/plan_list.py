"""Every whole point that could still be the best, in one list.

A long search solves a mixed-integer program again and again, and each time proves anew what it knew before. Where every
column is integer and the points are few enough, it is far quicker to list them once, with a lower bound on the cost of
each, and to strike them off as the cuts raise those bounds.
"""

import numpy as np
from numpy.typing import NDArray

from dplo import LP
from dplo.foundation.arguments import Floats
from vsw.cuts import Cuts
from vsw.lshaped import check_deadline

MOST_VALUES = 50_000_000  # points times columns: 100 MB
LARGEST_VALUE = np.iinfo(np.int16).max
COMPACTING = 0.9  # the part of the list that is left when it is next shortened
CHUNK = 1 << 16  # values that are turned into doubles at a time
ROUNDING = 1e-12  # of a row's terms
BEST_SHARE = 0.05  # of the list, from which the next point is chosen
MOST_CANDIDATES = 1000
REFINEMENTS = 5  # times that the most promising point may prove worse than it seemed, before one is taken anyway

Points = NDArray[np.int16]


class PlanList:
    """`bounds` has a lower bound on the cost of each of the `points`."""

    def __init__(self, first: LP, points: Points, deadline: float) -> None:
        self.first = first
        self.points = points
        self.bounds = np.full(len(points), -np.inf)
        self.last = np.zeros(len(first.c))  # the point that was taken last
        self.deadline = deadline

    @classmethod
    def of(cls, first: LP, deadline: float) -> "PlanList | None":
        """All whole points that meet the first stage, built up a column at a time. None if they cannot be listed."""
        lower = np.ceil(first.lower)
        upper = np.floor(first.upper)
        if not first.integer.all() or np.abs([lower, upper]).max() > LARGEST_VALUE:
            return None
        A = first.A.toarray()
        allowed = ROUNDING * (np.abs(A) @ np.maximum(np.abs(lower), np.abs(upper)))
        least = np.minimum(A * lower, A * upper)
        most = np.maximum(A * lower, A * upper)

        points = np.empty((1, 0), np.int16)
        for column in range(len(lower)):
            values = np.arange(lower[column], upper[column] + 1).astype(np.int16)
            if len(points) * len(values) * len(lower) > MOST_VALUES:
                return None
            points = np.column_stack([np.repeat(points, len(values), axis=0), np.tile(values, len(points))])
            done = column + 1
            for row in np.flatnonzero(A[:, column]):
                check_deadline(deadline)
                so_far = _times(points, A[row, :done])
                can_reach = so_far + most[row, done:].sum() >= first.row_lower[row] - allowed[row]
                can_keep_to = so_far + least[row, done:].sum() <= first.row_upper[row] + allowed[row]
                points = points[can_reach & can_keep_to]
        return cls(first, points, deadline)

    @property
    def lower_bound(self) -> float:
        """On the points that are left."""
        return float(self.bounds.min(initial=np.inf))

    def take(self, cuts: Cuts, cutoff: float) -> Floats | None:
        """Remove and return a promising point that the cuts allow to cost less than `cutoff`, if there is one."""
        refinements = 0
        while True:
            check_deadline(self.deadline)
            self._strike_off(cutoff)
            if self.lower_bound >= cutoff:
                return None
            best = self._nearest_of_the_best(cutoff)
            x: Floats = self.points[best].astype(float)
            seemed = self.bounds[best]
            self._apply_cuts_at(x, cuts)
            refinements += 1
            if self.bounds[best] < cutoff and (self.bounds[best] == seemed or refinements > REFINEMENTS):
                self.bounds[best] = np.inf
                self.last = x
                return x

    def _nearest_of_the_best(self, cutoff: float) -> int:
        """Each scenario restarts from its last basis, so a call is cheaper the less that x has moved."""
        count = min(1 + int(BEST_SHARE * len(self.bounds)), MOST_CANDIDATES)
        best = np.argpartition(self.bounds, count - 1)[:count]
        best = best[self.bounds[best] < cutoff]
        distances = np.abs(self.points[best] - self.last).sum(axis=1)
        return int(best[np.lexsort((self.bounds[best], distances))[0]])

    def _apply_cuts_at(self, x: Floats, cuts: Cuts) -> None:
        """Judge every point by the cuts that say most about this one."""
        least = cuts.e - ROUNDING * cuts.terms(x)
        for cut in np.flatnonzero(~cuts.is_optimality & (cuts.E @ x < least)):
            self.bounds[_times(self.points, cuts.E[cut]) < least[cut]] = np.inf
        highest = cuts[cuts.highest(x)]
        slope = self.first.c - highest.E.sum(axis=0)
        height = self.first.offset + highest.e.sum()
        np.maximum(self.bounds, height + _times(self.points, slope), out=self.bounds)

    def _strike_off(self, cutoff: float) -> None:
        """A point that stays on after its bound has reached the cutoff does no harm, so wait for many."""
        is_left = self.bounds < cutoff
        if is_left.sum() < COMPACTING * len(is_left):
            self.points = self.points[is_left]
            self.bounds = self.bounds[is_left]


def _times(points: Points, vector: Floats) -> Floats:
    step = max(CHUNK // len(vector), 1)
    return np.concatenate(
        [np.empty(0), *(points[at : at + step].astype(float) @ vector for at in range(0, len(points), step))]
    )
