"""The feasibility relaxation: the one rule for an LP that is infeasible only in the letter.

Three shares of 0.333333333 do not add up to 1, and a right-hand side of -1e-17 was meant to be 0. The rows that a
Farkas certificate names all give way by the same share of their terms, just enough to close its gap. If that takes any
of them beyond its allowance, the LP is infeasible.
"""

import copy

import numpy as np

from dplo.accuracy.certificate import LAST_PLACES, NOISE
from dplo.foundation.arguments import Floats
from dplo.simplex.blas import largest
from dplo.simplex.model import Model


class Relaxation:
    """`model` is a copy of the LP, whose rows may have given way. Everything here is in the LP's own units."""

    def __init__(self, original: Model, tolabs: float) -> None:
        self.original = original
        self.tolabs = tolabs
        self.model = copy.copy(original)
        self.model.lower = original.lower.copy()
        self.model.upper = original.upper.copy()
        self.model.costs = original.costs.copy()
        self.certificate: Floats | None = None  # the last proof that the LP is, strictly, infeasible

    def give_way(self, multipliers: Floats, gap: float, point: Floats) -> bool:
        """Widen the rows of a Farkas certificate, which the method found at this point, if that is allowed."""
        n = self.model.n
        self.certificate = multipliers
        terms = self._terms(point)
        widths = np.where(multipliers == 0.0, 0.0, terms * (gap / np.abs(multipliers).dot(terms)))
        if not self.allows(widths, point):
            return False
        lower = self.model.lower[n:]
        upper = self.model.upper[n:]
        np.copyto(lower, np.nextafter(lower - widths, -np.inf), where=multipliers * widths > 0.0)
        np.copyto(upper, np.nextafter(upper + widths, np.inf), where=multipliers * widths < 0.0)
        return True

    def misses(self, point: Floats) -> Floats:
        """By how much a point's row variables lie outside their own bounds."""
        original = self.original
        return np.maximum(np.maximum(original.lower - point, point - original.upper), 0.0)[original.n :]

    def allows(self, misses: Floats, point: Floats) -> bool:
        """Whether each row's miss is slight.

        It is if it lies in the last places of the row's terms. Up to `tolabs`, it is also if it is `tolabs` as a share
        of those terms, or only rounding error beside the LP's bounds.
        """
        original = self.original
        terms = self._terms(point)
        bounds = np.append(original.lower, original.upper)
        scaled_bounds = bounds / np.tile(original.units, 2)
        finite = np.isfinite(bounds)
        row_units = original.units[original.n :]
        noise = NOISE * np.minimum(largest(bounds[finite]), largest(scaled_bounds[finite]) * row_units)
        slight = np.minimum(np.maximum(self.tolabs * terms, noise), self.tolabs)
        return bool(np.all(misses <= np.maximum(LAST_PLACES * terms, slight)))

    def _terms(self, point: Floats) -> Floats:
        within_bounds = np.clip(point, self.original.lower, self.original.upper)
        return self.original.magnitudes.times(np.abs(within_bounds))
