"""The simplex method that the options name, put together from its parts."""

from dplo.options import Method, Pricing, RatioTest
from dplo.results import Stage, Status
from dplo.simplex.callback import Callback
from dplo.simplex.dual import Dual
from dplo.simplex.dual_pricing import LargestViolation, dual_steepest_edge
from dplo.simplex.harris import Harris
from dplo.simplex.pricing import Dantzig, improving, steepest_edge
from dplo.simplex.primal import Primal
from dplo.simplex.ratio import Textbook
from dplo.simplex.state import State

CLEAN_UPS = 8  # each may undo the last, so after these the verdict stands as it is


def simplex(state: State, callback: Callback | None) -> Status:
    """Pivot from the present basis to a verdict, which is still to be checked."""
    state.optimal_basis = None
    state.tune_tolerance()
    state.counters.begin_attempt(len(state.values))
    method = primal if state.options.method == Method.PRIMAL else dual
    status = method(state, callback).run()

    # Take back any shifted bounds and costs, and mend what that breaks. It seldom takes a pivot.
    for _ in range(CLEAN_UPS):
        if status is Status.INFEASIBLE:
            break
        if state.bounds_shifted:
            state.load_bounds()
            state.compute_values()
        state.refine(state.values)
        if not state.is_feasible():
            status = dual(state, callback).run()
        elif status is Status.OPTIMAL and state.counters.stage is Stage.DUAL and len(improving(state)):
            status = primal(state, callback).stage(Stage.PHASE_2)
        else:
            break
    return status


def primal(state: State, callback: Callback | None) -> Primal:
    pricing = steepest_edge(state) if state.options.pricing == Pricing.STEEPEST else Dantzig(state)
    ratio_test = Textbook(state) if state.options.ratio_test == RatioTest.TEXTBOOK else Harris(state)
    return Primal(state, pricing, ratio_test, callback)


def dual(state: State, callback: Callback | None) -> Dual:
    pricing = dual_steepest_edge(state) if state.options.pricing == Pricing.STEEPEST else LargestViolation(state)
    return Dual(state, pricing, callback)
