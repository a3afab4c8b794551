"""From a basis to a verdict that has passed its check.

The simplex method makes one attempt. If its verdict fails the check, iterative refinement goes on from the last basis.
If that fails too, the one fall-back starts again from scratch. Pivots after the first attempt are counted as a rescue.
"""

import numpy as np

from dplo.accuracy import solutions
from dplo.accuracy.certificate import (
    LAST_PLACES,
    Duals,
    Point,
    check_direction,
    check_duals,
    check_point,
    is_clearly_infeasible,
    is_stable,
    without_noise,
)
from dplo.accuracy.refinement import Refinement
from dplo.accuracy.relaxation import Relaxation
from dplo.accuracy.sums import accurate_sums
from dplo.foundation.arguments import Floats
from dplo.foundation.text import counted
from dplo.options import Method, Options, Scaling
from dplo.results import Solution, Status
from dplo.simplex.callback import Callback, OnPivot
from dplo.simplex.counters import LimitReached, NumericalError
from dplo.simplex.dual_ratio import BoundFlipping
from dplo.simplex.hypersparse import EVERYWHERE
from dplo.simplex.method import simplex
from dplo.simplex.scaling import variable_units
from dplo.simplex.state import State
from dplo.simplex.tolerances import SMALL_PIVOT

REFINING = Options(method=Method.PRIMAL, factor=1e6)  # refinement copes with a basis that FACTOR would call singular
DOUBTS = {
    Status.OPTIMAL: "the optimum failed its check",
    Status.INFEASIBLE: "the proof of infeasibility failed its check",
    Status.UNBOUNDED: "the unbounded direction failed its check",
}


class CheckedSimplex:
    """Solves a state's LP. It keeps the checked duals of the last optimum, since new bounds leave them valid."""

    duals: Duals  # while `state.optimal_basis` is set

    def __init__(self, state: State) -> None:
        self.state = state

    def solve(self, on_pivot: OnPivot | None) -> Solution:
        state = self.state
        model = state.model
        state.load_bounds()
        state.compute_values()
        if np.count_nonzero(model.lower > model.upper):
            return solutions.crossed_bounds(model, state.basis(), state.counters.work(), state.point())
        if state.optimal_basis is not None and state.is_feasible() and (solution := self._still_optimal()):
            return solution

        callback = Callback(state, on_pivot) if on_pivot else None
        try:
            return self._attempt(callback)
        except LimitReached as limit:
            return _unsolved(state, Status.LIMIT, str(limit))
        except NumericalError as error:
            return _rescue(state, callback, cause=str(error))

    def _still_optimal(self) -> Solution | None:
        """A basis that was optimal for other bounds, and is feasible for these, needs no pricing."""
        state = self.state
        point = check_point(state.model, state.point())
        if not (point.holds and is_stable(state.model, point, self.duals)):
            return None
        state.counters.stages = 1
        return self._optimal(point)

    def _attempt(self, callback: Callback | None) -> Solution:
        state = self.state
        status = simplex(state, callback)
        if status is Status.OPTIMAL:
            solution = self._optimum()
        elif status is Status.INFEASIBLE:
            solution = self._farkas()
        else:
            solution = self._direction()
        if solution is None:
            raise NumericalError(DOUBTS[status])
        return solution

    def _optimum(self) -> Solution | None:
        state = self.state
        model = state.model
        point = self._point()
        sides = point.values.copy()
        sides[state.basic] = np.nan  # one may be on a bound only by chance, and leave it at the next restart
        duals = check_duals(model, sides, state.duals * state.dual_units)
        if not duals.holds:
            refined = without_noise(state.refined_duals(state.costs, state.duals))
            duals = check_duals(model, sides, refined * state.dual_units)
        if not (point.holds and duals.holds and self._is_stable(point, duals)):
            return None

        # A fixed variable is at both bounds. Naming the one that its reduced cost favours keeps the duals if they part.
        np.putmask(state.at_upper, model.lower == model.upper, duals.reduced_costs < 0.0)
        state.optimal_basis = state.basis()
        self.duals = duals
        return self._optimal(point)

    def _optimal(self, point: Point) -> Solution:
        state = self.state
        assert state.optimal_basis is not None
        cost = float(state.model.costs.dot(point.values))
        work = state.counters.work()
        return solutions.optimal(state.model, state.optimal_basis, work, point.values, self.duals.reduced_costs, cost)

    def _point(self) -> Point:
        state = self.state
        point = check_point(state.model, state.point())
        if point.holds:
            return point
        state.values[state.basic] = without_noise(state.values)[state.basic]
        return check_point(state.model, state.point())

    def _is_stable(self, point: Point, duals: Duals) -> bool:
        """Each test costs more than the last, and leaves less to an estimate."""
        model = self.state.model
        if is_stable(model, point, duals):
            return True
        correction = self._correction(point.values)
        if is_stable(model, point, duals, correction):
            return True
        return bool(is_stable(model, point, duals, correction + self._remedy(point.values, correction)))

    def _correction(self, values: Floats) -> Floats:
        """The change in the basic variables that removes this point's exact residuals."""
        state = self.state
        n = state.model.n
        rows, columns, entries = state.model.matrix.entries()
        residuals = accurate_sums(-values[n:], rows, entries, values[columns])
        change = np.zeros(len(values))
        change[state.basic] = -state.factors.solve(residuals / state.units[n:])
        return change * state.units

    def _remedy(self, values: Floats, correction: Floats) -> Floats:
        """The move along one edge that removes the corrected point's worst violation, or none if no edge is safe."""
        state = self.state
        model = state.model
        above = np.maximum((values - model.upper) + correction, 0.0)
        below = np.maximum((model.lower - values) - correction, 0.0)
        excess = ((above - below) / state.units)[state.basic]
        move = np.zeros(len(values))
        if not excess.any():
            return move
        position = int(np.abs(excess).argmax())
        rates = state.matrix.transposed_times(np.sign(excess[position]) * state.factors.row(position))
        entering, _ = BoundFlipping(state).choose(rates, EVERYWHERE, abs(excess[position]))
        if entering is not None and abs(rates[entering]) >= SMALL_PIVOT:
            column = state.factors.solve(state.matrix.column(entering))
            move[entering] = excess[position] / column[position]
            move[state.basic] = -move[entering] * column
        return move * state.units

    def _farkas(self) -> Solution | None:
        state = self.state
        model = state.model
        scaled = state.factors.solve_transposed(state.conflict[state.basic])
        multipliers = without_noise(state.refined_duals(state.conflict, scaled)) / state.units[model.n :]
        if not is_clearly_infeasible(model, multipliers, state.options.tolabs):
            return None
        return solutions.infeasible(model, state.basis(), state.counters.work(), state.point(), multipliers)

    def _direction(self) -> Solution | None:
        state = self.state
        model = state.model
        state.refine(state.direction)
        # There is no objective by which to judge whether an error matters, so only the least are let pass.
        point = check_point(model, self._point().values, LAST_PLACES)
        direction = check_direction(model, without_noise(state.direction) * state.units, LAST_PLACES)
        if not (point.holds and direction.holds):
            return None
        return solutions.unbounded(model, state.basis(), state.counters.work(), point.values, direction.values)


def _rescue(state: State, callback: Callback | None, cause: str) -> Solution:
    """Refine, and if need be fall back. Refinement that takes no pivot only confirms, and is no rescue."""
    counters = state.counters
    first_pivots = counters.pivots
    fell_back = False
    try:
        try:
            solution = _refine(state, callback, from_scratch=False)
        except NumericalError:
            fell_back = True
            solution = _refine(state, callback, from_scratch=True)
    except LimitReached as limit:
        solution = _unsolved(state, Status.LIMIT, str(limit))
    except NumericalError as error:
        solution = _unsolved(state, Status.NUMERICAL, str(error))

    counters.rescue_pivots = counters.pivots - first_pivots
    counters.rescues = 2 if fell_back else min(counters.rescue_pivots, 1)
    if counters.rescues:
        solutions.remark(solution, f"it took {counted(counters.rescues, 'rescue')}, because {cause}")
    solution.work = counters.work()
    return solution


def _refine(state: State, callback: Callback | None, from_scratch: bool) -> Solution:
    """Work on a copy, with fresh scales and the default parts. `state` takes the last basis."""
    relaxation = Relaxation(state.model, state.options.tolabs)
    other = State(relaxation.model, REFINING)
    other.counters = state.counters
    if callback:
        callback.state = other
    pivots_before = state.counters.pivots
    try:
        if from_scratch:  # in units that let even the least entries count, since they may be what went wrong
            other.load_matrix(variable_units(other.model.matrix, Scaling.GEOMETRIC, negligible=0.0))
            other.load_bounds()
            other.refactorize()
            simplex(other, callback)
        else:
            _take_basis(other, state)
        return Refinement(other, relaxation, callback).run()
    finally:
        if state.counters.pivots > pivots_before:
            state.rescale()
            _take_basis(state, other)


def _take_basis(state: State, source: State) -> None:
    state.set_basis(source.basic, source.at_upper, doubtful=True)
    state.load_bounds()
    state.refactorize()


def _unsolved(state: State, status: Status, message: str) -> Solution:
    return solutions.without_duals(state.model, state.basis(), state.counters.work(), state.point(), status, message)
