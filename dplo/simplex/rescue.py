"""Going on when an attempt stalls, or its verdict is in doubt. Whatever takes a pivot here is counted as a rescue."""

from dplo.foundation.text import counted
from dplo.options import Method, Options
from dplo.results import Solution, Start, Status
from dplo.simplex.forgiveness import Forgiveness
from dplo.simplex.meter import Doubt, LimitReached, Trouble, most_pivots_for
from dplo.simplex.method import attempt
from dplo.simplex.precise import Precise
from dplo.simplex.state import State
from dplo.simplex.verdicts import unsolved, verified
from dplo.simplex.watcher import Watcher

FEW_PIVOTS = 100  # if the precise method needs more, an ordinary one with fresh scales may save it most of them
VERY_FEW_PIVOTS = 10  # enough to unmask a violation that a big M has shrunk

# The method, if any, that goes before the precise one, and where it starts. The last basis may itself be the trouble.
RESCUES = [
    (Method.DUAL, Start.MEMORY),
    (Method.PRIMAL, Start.SCRATCH),
    (None, Start.SCRATCH),
]


def rescue(state: State, watcher: Watcher | None, cause: Trouble) -> Solution:
    """The first verdict that passes the checks, with the count of the rescues that it took."""
    meter = state.meter
    try:
        solution = _second_look(state, watcher) if isinstance(cause, Doubt) else None
        for method, start in RESCUES:
            if solution is None:
                meter.check_time()
                meter.rescues += 1
                solution = _try_again(state, watcher, method, start)
    except LimitReached as limit:
        solution = unsolved(state, Status.LIMIT, str(limit))

    rescues = counted(meter.rescues, "rescue")
    if solution is None:
        solution = unsolved(state, Status.NUMERICAL, f"{cause}, and {rescues} did no better")
    elif meter.rescues:
        solution.message = "; ".join(filter(None, [solution.message, f"it took {rescues}, because {cause}"]))
    solution.work = meter.work()
    return solution


def _second_look(state: State, watcher: Watcher | None) -> Solution | None:
    """Go on from the same basis in higher precision. That is no rescue if the basis was right."""
    meter = state.meter
    pivots_before = meter.pivots
    other = _fresh_state(state, watcher, Method.DUAL)
    try:
        return _precise_attempt(other, watcher, FEW_PIVOTS)
    finally:
        if meter.pivots > pivots_before:
            meter.rescues += 1
            _hand_over(other, state)


def _precise_attempt(state: State, watcher: Watcher | None, most_pivots: int) -> Solution | None:
    """Where many rows meet to within their rounding errors, precise pivots may wander among them for ever.

    So a first basis that misses no row by more than is always forgiven stands, unless a few pivots settle the doubt.
    """
    meter = state.meter
    nearly = _nearly_optimal(state)
    meter.patience = meter.pivots + (VERY_FEW_PIVOTS if nearly else most_pivots)
    try:
        return Precise(state, watcher).run()
    except Trouble:
        if nearly is None or meter.pivots < meter.patience:
            return None
    state.set_basis(nearly.basis.basic, nearly.basis.at_upper, doubtful=False)
    return nearly


def _nearly_optimal(state: State) -> Solution | None:
    state.refine_values()
    state.price(state.costs)
    try:
        return verified(state, Status.OPTIMAL, Forgiveness.ACCURACY)
    except Doubt:
        return None


def _try_again(state: State, watcher: Watcher | None, method: Method | None, start: Start) -> Solution | None:
    """Solve with fresh scales and the default parts. `state` keeps its own, and takes the last basis."""
    if start is Start.SCRATCH:
        state.set_logical_basis()
    other = _fresh_state(state, watcher, method or Method.PRIMAL)
    try:
        if method is None:
            return _precise_attempt(other, watcher, most_pivots_for(len(other.values)))
        return _ordinary_attempt(other, watcher) or _precise_attempt(other, watcher, FEW_PIVOTS)
    finally:
        _hand_over(other, state)


def _ordinary_attempt(state: State, watcher: Watcher | None) -> Solution | None:
    try:
        return attempt(state, watcher)
    except Trouble:
        state.load_bounds()
        state.refactorize()
        return None


def _fresh_state(state: State, watcher: Watcher | None, method: Method) -> State:
    other = State(state.model, Options(method=method, tolabs=state.options.tolabs))
    other.meter = state.meter
    if watcher:
        watcher.state = other
    _hand_over(state, other)
    return other


def _hand_over(source: State, target: State) -> None:
    target.set_basis(source.basic, source.at_upper, doubtful=True)
    target.load_bounds()
    target.refactorize()
