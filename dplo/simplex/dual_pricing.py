"""The dual's choice of a variable to leave."""

import math

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.blas import total
from dplo.simplex.factors import Inverse
from dplo.simplex.hypersparse import Places
from dplo.simplex.pricing import BLOCK, first_best
from dplo.simplex.state import State
from dplo.simplex.tolerances import LEAST_WEIGHT


class LargestViolation:
    """The dual's counterpart of Dantzig's rule."""

    def __init__(self, state: State) -> None:
        self.state = state

    def choose(self, positions: Indices, excess: Floats) -> int:
        return positions.item(first_best(self.scores(positions, excess[positions])) if len(positions) > 1 else 0)

    def scores(self, positions: Indices, violations: Floats) -> Floats:
        return np.abs(violations)

    def before_exchange(self, position: int, column: Floats, moving: Places, inverse_row: Floats) -> None:
        """This rule keeps nothing from one basis to the next."""


class DualSteepestEdge(LargestViolation):
    """The largest violation² / weight leaves, where the weight is the squared length of that row of B⁻¹."""

    def scores(self, positions: Indices, violations: Floats) -> Floats:
        return violations * violations / self.weights(positions)

    def weights(self, positions: Indices) -> Floats:
        rows = self.state.factors.rows(positions)
        weights: Floats = np.vecdot(rows, rows)
        return weights


class UpdatedDualSteepestEdge(DualSteepestEdge):
    """The same weights, carried by the recurrence of Forrest and Goldfarb. NaN is not yet known."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.known = np.full(state.model.m, 1.0 if state.is_logical() else np.nan)

    def weights(self, positions: Indices) -> Floats:
        weights = self.known[positions]
        if not math.isnan(total(weights)):
            return weights
        unknown = positions[np.isnan(weights)]
        size = 1 + BLOCK // len(self.known)
        for start in range(0, len(unknown), size):
            self.state.counters.check_limits()
            self.known[unknown[start : start + size]] = super().weights(unknown[start : start + size])
        return self.known[positions]

    def before_exchange(self, position: int, column: Floats, moving: Places, inverse_row: Floats) -> None:
        weight = inverse_row.dot(inverse_row)
        shares = column[moving] / column[position]
        overlaps = 2 * self.state.factors.solve(inverse_row)[moving]
        self.known[moving] = np.maximum(self.known[moving] + shares * (weight * shares - overlaps), LEAST_WEIGHT)
        self.known[position] = weight / column[position] ** 2


def dual_steepest_edge(state: State) -> DualSteepestEdge:
    return DualSteepestEdge(state) if isinstance(state.factors, Inverse) else UpdatedDualSteepestEdge(state)
