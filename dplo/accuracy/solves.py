"""Solves with a basis, refined to about twice the precision of a double.

Only the residuals need the extra precision. A solution is kept as a list of parts: the first solve, and each of its
corrections. Everything here is in scaled units.
"""

from typing import NamedTuple

import numpy as np

from dplo.accuracy.certificate import LAST_PLACES, NOISE, ROUNDING, STABILITY, check_point, without_noise
from dplo.accuracy.sums import added, expansions
from dplo.foundation.arguments import Floats
from dplo.simplex.blas import largest
from dplo.simplex.counters import NumericalError
from dplo.simplex.state import State

RESIDUE = ROUNDING**2  # what refinement leaves of a zero, beside the largest entry
MOST_CORRECTIONS = 12  # a basis that needs more gains hardly a digit from each


class BasicSolution(NamedTuple):
    """z is `values + tails`. The distances to the bounds and the reduced costs have the right sign, however small."""

    values: Floats
    tails: Floats
    to_lower: Floats
    to_upper: Floats
    duals: Floats
    reduced_costs: Floats

    def moves(self, slopes: Floats) -> Floats:
        """The change in each variable that brings slopes'z to its least within the bounds."""
        return np.where(slopes == 0.0, 0.0, np.where(slopes > 0.0, self.to_lower, self.to_upper))


class RefinedSolves:
    """The simplex method's solves, with the factors that the state holds."""

    def __init__(self, state: State) -> None:
        self.state = state
        m, n = state.model.m, state.model.n
        rows, columns, entries = state.matrix.entries()
        self.rows = np.append(rows, np.arange(m))
        self.columns = np.append(columns, np.arange(n, n + m))
        self.entries = np.append(entries, np.full(m, -1.0))

    def basic_solution(self) -> BasicSolution:
        state = self.state
        state.compute_values()
        parts = self._primal_solve(state.values)
        values = state.values.copy()
        values[state.basic] = _total(parts)[state.basic]
        least = RESIDUE * largest(values)
        tails = -_less(values, parts, least)
        to_lower = _less(state.lower, parts, least)
        to_upper = _less(state.upper, parts, least)
        return BasicSolution(values, tails, to_lower, to_upper, *self._dual_solve(state.costs))

    def denoised(self, values: Floats) -> Floats:
        """Zero for each basic value that only the data's rounding keeps from it. A huge penalty may be due on one."""
        state = self.state
        nonbasic = values.copy()
        nonbasic[state.basic] = 0.0
        terms = np.abs(self.entries * values[self.columns])
        is_data = nonbasic[self.columns] != 0.0
        least_data = np.full(state.model.m, np.inf)
        np.minimum.at(least_data, self.rows[is_data], terms[is_data])
        significant = self.columns[terms > STABILITY * least_data[self.rows]]

        denoised = np.where(nonbasic == 0.0, without_noise(values), nonbasic)
        denoised[significant] = values[significant]
        return denoised if check_point(state.model, denoised * state.units).holds else values

    def ray(self, conflict: Floats) -> tuple[Floats, Floats]:
        """The multipliers y for which W'y is `conflict` in the basis, and the slopes -W'y, less the data's rounding."""
        state = self.state
        exact, reduced = self._dual_solve(conflict)
        multipliers = without_noise(exact)
        terms = state.matrix.magnitudes.transposed_times(np.abs(multipliers))
        misses = np.abs(state.matrix.transposed_times(multipliers) - conflict)
        if np.any(misses[state.basic] > NOISE * terms[state.basic]):
            multipliers = exact
            terms = state.matrix.magnitudes.transposed_times(np.abs(exact))
        slopes = reduced - conflict
        slopes[(terms == 0.0) | (np.abs(slopes) <= LAST_PLACES * terms)] = 0.0
        return multipliers, slopes

    def edge(self, nonbasic: Floats) -> Floats:
        """The move of z that these nonbasic moves cause, less the data's rounding."""
        matrix = self.state.matrix
        exact = _total(self._primal_solve(nonbasic))
        moves = without_noise(exact)
        is_balanced = np.abs(matrix.times(moves)) <= NOISE * matrix.magnitudes.times(np.abs(moves))
        return moves if is_balanced.all() else exact

    def _primal_solve(self, start: Floats) -> list[Floats]:
        """The parts of the z with Wz = 0 whose nonbasic variables are as in `start`."""
        state = self.state
        parts = [start]
        residuals = [np.zeros(state.model.m)]
        while not _has_converged(parts):
            residuals = expansions(residuals, self.rows, -self.entries, parts[-1][self.columns])
            correction = np.zeros(len(start))
            correction[state.basic] = state.factors.solve(added(residuals))
            parts.append(correction)
        return parts

    def _dual_solve(self, costs: Floats) -> tuple[Floats, Floats]:
        """The duals y, and the reduced costs c - W'y, which they make zero in the basis."""
        state = self.state
        parts = [state.factors.solve_transposed(costs[state.basic])]
        reduced = expansions([costs], self.columns, -self.entries, parts[-1][self.rows])
        while not _has_converged(parts):
            parts.append(state.factors.solve_transposed(added(reduced)[state.basic]))
            reduced = expansions(reduced, self.columns, -self.entries, parts[-1][self.rows])
        duals = _total(parts)
        reduced_costs = added(reduced)
        reduced_costs[np.abs(reduced_costs) <= RESIDUE * largest(duals)] = 0.0
        reduced_costs[state.basic] = 0.0
        return duals, reduced_costs


def _has_converged(parts: list[Floats]) -> bool:
    if len(parts) > MOST_CORRECTIONS:
        raise NumericalError("the basis is singular to working precision")
    return largest(parts[-1]) <= RESIDUE * largest(_total(parts))


def _total(parts: list[Floats]) -> Floats:
    return without_noise(np.sum(parts, axis=0), noise=RESIDUE)


def _less(start: Floats, parts: list[Floats], least: float) -> Floats:
    """`start`, less the parts, or zero if that is below `least`. Taken largest first, parts cancel exactly."""
    for part in parts:
        start = start - part
    return np.where(np.abs(start) <= least, 0.0, start)
