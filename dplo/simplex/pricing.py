"""The primal's choice of a variable to enter."""

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.simplex.blas import largest
from dplo.simplex.state import State
from dplo.simplex.tolerances import DUAL_NOISE, SCORE_TIE, ZERO

TINY_LP = 400_000  # the size m²n up to which it is quicker to compute weights afresh than to update them
BLOCK = 200_000  # the most entries of a dense block of columns


class Dantzig:
    """The largest reduced cost enters."""

    def __init__(self, state: State) -> None:
        self.state = state

    def choose(self, candidates: Indices) -> int:
        return candidates.item(first_best(self.scores(candidates)) if len(candidates) > 1 else 0)

    def scores(self, candidates: Indices) -> Floats:
        return np.abs(self.state.reduced_costs[candidates])

    def before_exchange(self, position: int, entering: int, column: Floats) -> None:
        """Dantzig's rule keeps nothing from one basis to the next."""


class SteepestEdge(Dantzig):
    """The largest d²/g enters, where d is the reduced cost and the weight g = 1 + |B⁻¹a|² is exact.

    DPLO computed every weight at the start of every stage. Here one is computed only once it is wanted.
    """

    def scores(self, candidates: Indices) -> Floats:
        return np.square(self.state.reduced_costs[candidates]) / self.weights(candidates)

    def weights(self, variables: Indices) -> Floats:
        edges = self.state.factors.solve(self.state.matrix.columns(variables)).T
        weights: Floats = np.vecdot(edges, edges) + 1.0
        return weights


class UpdatedSteepestEdge(SteepestEdge):
    """The same weights, carried from basis to basis by the recurrence of Goldfarb and Reid. NaN is not yet known."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        m, n = state.model.m, state.model.n
        self.known = np.full(n + m, np.nan)
        if state.is_logical():
            _, columns, values = state.matrix.entries()
            self.known[:n] = 1 + np.bincount(columns, values**2, n)

    def weights(self, variables: Indices) -> Floats:
        unknown = variables[np.isnan(self.known[variables])]
        size = 1 + BLOCK // self.state.model.m
        for start in range(0, len(unknown), size):
            self.state.counters.check_limits()
            self.known[unknown[start : start + size]] = super().weights(unknown[start : start + size])
        return self.known[variables]

    def before_exchange(self, position: int, entering: int, column: Floats) -> None:
        matrix = self.state.matrix
        factors = self.state.factors
        weight = 1 + column.dot(column)
        shares = matrix.transposed_times(factors.row(position) / column[position])
        overlaps = matrix.transposed_times(factors.solve_transposed(2 * column))
        self.known = np.maximum(self.known + shares * (weight * shares - overlaps), 1 + shares**2)
        self.known[self.state.basic[position]] = weight / column[position] ** 2


def steepest_edge(state: State) -> SteepestEdge:
    m, n = state.model.m, state.model.n
    return SteepestEdge(state) if m * m * n <= TINY_LP else UpdatedSteepestEdge(state)


def improving(state: State) -> Indices:
    """The variables whose reduced cost asks for a move that their bounds allow. A fixed one never qualifies."""
    reduced_costs = state.reduced_costs
    least = max(ZERO, DUAL_NOISE * largest(state.duals))
    (tempting,) = (np.abs(reduced_costs) > least).nonzero()
    goals = state.lower.copy()
    np.putmask(goals, np.signbit(reduced_costs), state.upper)
    variables: Indices = tempting[(goals != state.values)[tempting]]
    return variables


def first_best(scores: Floats) -> int:
    return int((scores >= (1 - SCORE_TIE) * largest(scores)).argmax())
