"""What the simplex method keeps between pivots and between solves: the scaled LP, a basis, its factors and a point.

New bounds make nothing stale. New costs make the duals stale, and a new matrix or basis the factors too.
"""

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.options import Options, Scaling
from dplo.results import Basis
from dplo.simplex.blas import largest, total
from dplo.simplex.counters import Counters
from dplo.simplex.factors import Factors, factorize
from dplo.simplex.model import Model
from dplo.simplex.repair import repaired
from dplo.simplex.scaling import cost_unit, variable_units
from dplo.simplex.tolerances import DRIFT, DRIFT_GROWTH, SMALL_PIVOT, SMALL_VALUES, ZERO

DRIFT_INTERVAL = 10  # updates between two estimates of the factors' error


class State:
    """Everything here is in scaled units. `basic[i]` is the variable at position i of the basis."""

    factors: Factors  # valid only while `factored`
    optimal_basis: Basis | None  # while the basis and its duals are those of the last optimum
    values: Floats  # of all variables
    lower: Floats
    upper: Floats
    duals: Floats  # as last priced
    reduced_costs: Floats
    conflict: Floats  # after a stage that ends infeasible, ±1 for each of the violations whose sum no pivot lessens
    direction: Floats  # after one that ends unbounded, the move that nothing blocks

    def __init__(self, model: Model, options: Options) -> None:
        self.model = model
        self.options = options
        self.value_size = 1.0  # below 1 where all values are small
        self.counters = Counters(options)
        self.tolerance = ZERO  # of feasibility
        self.fresh_error = 0.0
        self.rescale()
        self.set_logical_basis()

    def rescale(self) -> None:
        self.load_matrix(variable_units(self.model.matrix, self.options.scaling))

    def load_matrix(self, units: Floats) -> None:
        n = self.model.n
        self.units = units
        if self.options.scaling == Scaling.GEOMETRIC:
            self.model.units = units
        self.matrix = self.model.matrix.scaled(1 / units[n:], units[:n])
        self.factored = False
        self.load_costs()

    def load_costs(self) -> None:
        costs = self.model.costs * self.units
        self.cost_unit = cost_unit(costs, self.options.scaling)
        self.costs = costs / self.cost_unit
        self.dual_units = self.cost_unit / self.units[self.model.n :]
        self.optimal_basis = None

    def load_bounds(self) -> None:
        self.lower = self.model.lower / self.units
        self.upper = self.model.upper / self.units
        self.bounds_shifted = False

    def set_logical_basis(self) -> None:
        """Start from scratch as DPLO does, with all row variables basic."""
        m, n = self.model.m, self.model.n
        self.set_basis(np.arange(n, n + m), np.zeros(n + m, dtype=bool), doubtful=False)

    def set_basis(self, basic: Indices, at_upper: Mask, *, doubtful: bool) -> None:
        """Take a basis. A doubtful one may be singular, and is screened before it is factored."""
        self.basic = basic.astype(np.intp)
        self.at_upper = at_upper.astype(bool)
        self.doubtful = doubtful
        self.factored = False
        self.optimal_basis = None

    def is_logical(self) -> bool:
        """Whether B is -I, as in a start from scratch."""
        return not np.count_nonzero(self.basic < self.model.n)

    def basis(self) -> Basis:
        return Basis(self.basic, self.at_upper)

    def screen(self) -> int:
        """Make the basis regular, and say how many of its variables that replaced."""
        before = self.basic
        self.basic = repaired(self.matrix, before)
        self.at_upper[self.basic] = False
        self.doubtful = False
        self.optimal_basis = None
        return int(np.count_nonzero(before != self.basic))

    def factorize(self, many_pivots: bool = False) -> None:
        """Form the LU. A basis that proves singular, by FACTOR, is repaired, or as a last resort given up."""
        if self.doubtful:
            self.screen()
        if self._try_factors(many_pivots):
            return
        if self.screen() and self._try_factors(many_pivots):
            return
        self.set_logical_basis()
        self._try_factors(many_pivots)

    def _try_factors(self, many_pivots: bool) -> bool:
        self.counters.factorizations += 1
        try:
            self.factors = factorize(self.matrix, self.basic, many_pivots)
        except RuntimeError:
            return False
        self.factored = True
        self.fresh_error = self.error_estimate()
        return self.fresh_error < self.options.factor

    def error_estimate(self) -> float:
        """DPLO's test of the factors: by how much they miss a solution that is known to be all ones."""
        ones = np.zeros(len(self.units))
        ones[self.basic] = 1.0
        return largest(self.factors.solve(self.matrix.times(ones)) - 1.0)

    def needs_refactoring(self) -> bool:
        updates = self.factors.updates
        if updates >= self.factors.most_updates or (updates and self.doubtful):
            return True
        if (updates + 1) % DRIFT_INTERVAL:
            return False
        return not self.error_estimate() <= max(DRIFT * self.model.m, DRIFT_GROWTH * self.fresh_error)

    def refactorize(self) -> None:
        before = self.counters.factorizations
        self.factorize(many_pivots=True)
        self.counters.refactorizations += self.counters.factorizations - before
        self.compute_values()

    def compute_values(self) -> None:
        """Put the nonbasic variables on their bounds, and solve for the rest."""
        self.values = values = self.lower.copy()
        np.putmask(values, self.at_upper, self.upper)
        values[self.basic] = 0.0
        if total(values) == np.inf:
            self._move_to_finite_bounds(np.isinf(values).nonzero()[0])
        values[self.basic] = -self.factors.solve(self.matrix.times(values))

    def _move_to_finite_bounds(self, variables: Indices) -> None:
        """Move variables that lack the bound at which they rest to their other one, or to zero if they are free."""
        lower = self.lower[variables]
        upper = self.upper[variables]
        self.at_upper[variables] = upper < np.inf
        self.values[variables] = np.where(upper < np.inf, upper, np.where(lower > -np.inf, lower, 0.0))
        self.optimal_basis = None

    def refine(self, values: Floats) -> None:
        """Take most of the rounding error out of a vector that should have Wz = 0, by a second solve."""
        values[self.basic] -= self.factors.solve(self.matrix.times(values))

    def price(self, costs: Floats) -> Floats:
        """Compute the duals for these costs, and from them the reduced costs."""
        self.duals = self.factors.solve_transposed(costs[self.basic])
        self.reduced_costs = costs - self.matrix.transposed_times(self.duals)
        self.reduced_costs[self.basic] = 0.0
        return self.reduced_costs

    def refined_duals(self, costs: Floats, duals: Floats) -> Floats:
        """The duals for these costs, after a second solve has removed most of their rounding error."""
        return duals + self.factors.solve_transposed((costs - self.matrix.transposed_times(duals))[self.basic])

    def point(self) -> Floats:
        """The values, in the LP's own units."""
        return self.values * self.units

    def excess(self) -> Floats:
        """How far each variable lies above its upper bound or, if negative, below its lower."""
        return self.values - np.minimum(np.maximum(self.values, self.lower), self.upper)

    def violations(self, weight: float = 1.0) -> Floats:
        """+weight for each variable above its upper bound, -weight for each below its lower, and 0 for the rest."""
        excess = self.excess()
        signs = np.copysign(weight, excess)
        signs[np.abs(excess) <= self.tolerance] = 0.0
        return signs

    def is_feasible(self) -> bool:
        return largest(self.excess()) <= self.tolerance

    def tune_tolerance(self) -> None:
        """Suit the tolerance to the values. Large ones carry large rounding errors, which is DPLO's test with TUNE."""
        size = largest(self.values)
        if size < SMALL_VALUES:
            size = max(size, largest(self.excess()))
        self.value_size = size / SMALL_VALUES if 0.0 < size < SMALL_VALUES else 1.0
        self.tolerance = max(ZERO * self.value_size, self.options.tune * size)

    def move(self, entering: int, change: float, column: Floats) -> None:
        """Change a nonbasic variable, and the basic ones with it. `column` is B⁻¹ times its column of W."""
        self.values[self.basic] -= change * column
        self.values[entering] += change

    def rest(self, variable: int, at_upper: bool) -> None:
        self.at_upper[variable] = at_upper
        self.values[variable] = self.upper[variable] if at_upper else self.lower[variable]

    def exchange(self, position: int, entering: int, column: Floats, leaves_at_upper: bool) -> None:
        self.rest(self.basic.item(position), leaves_at_upper)
        self.basic[position] = entering
        self.at_upper[entering] = False
        self.factors.exchange(position, entering, column)
        if abs(column.item(position)) < SMALL_PIVOT:
            self.doubtful = True
