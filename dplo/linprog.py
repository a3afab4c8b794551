"""SciPy's way of stating an LP, and of reading its solution."""

import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo.foundation.arguments import Floats, MatrixLike, array, matrix, vector
from dplo.foundation.errors import InputError, InputWarning
from dplo.lp import LP
from dplo.options import Options
from dplo.results import Status
from dplo.solver import Solver

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

METHODS = {
    "dual": "dual",
    "primal": "primal",
    "highs": "dual",
    "highs-ds": "dual",
    "highs-ipm": "dual",
    "interior-point": "dual",
    "simplex": "primal",
    "revised simplex": "primal",
}
RENAMED_OPTIONS = {"maxiter": "max_pivots", "primal_feasibility_tolerance": "tolabs"}
# These steer parts of SciPy's solvers that have no counterpart here, and they change no answer.
IDLE_OPTIONS = {
    "autoscale",
    "bland",
    "disp",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
    "mip_rel_gap",
    "presolve",
    "rr",
    "simplex_dual_edge_weight_strategy",
    "sparse",
    "tol",
}
SCIPY_STATUS = {Status.OPTIMAL: 0, Status.LIMIT: 1, Status.INFEASIBLE: 2, Status.UNBOUNDED: 3, Status.NUMERICAL: 4}


def linprog(
    c: ArrayLike,
    A_ub: "MatrixLike | None" = None,
    b_ub: ArrayLike | None = None,
    A_eq: "MatrixLike | None" = None,
    b_eq: ArrayLike | None = None,
    bounds: object = (0, None),
    method: str | None = None,
    *,
    options: Options | Mapping[str, object] | None = None,
    callback: None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> "OptimizeResult":
    """Minimise c'x with A_ub x <= b_ub and A_eq x = b_eq, as `scipy.optimize.linprog` does.

    Parameters
    ----------
    c
        The cost of each variable.
    A_ub, b_ub
        The inequalities: a dense or sparse matrix, and the upper bound of each of its rows.
    A_eq, b_eq
        The equations, in the same form.
    bounds
        One (lower, upper) pair, a pair for each variable, or SciPy's `Bounds`. None or NaN is no bound.
    method
        "dual" or "primal", or any of SciPy's names. Its "simplex" and "revised simplex" choose the primal simplex
        method, and the rest choose the dual, which is also the default. HiGHS is never called.
    options
        An `Options`, or a dictionary of its fields and of SciPy's options. Of those, `maxiter`, `time_limit` and
        `primal_feasibility_tolerance` take effect. The rest, such as `disp` and `presolve`, change nothing.
    callback
        It must be None. To follow the pivots, use `Solver(lp, on_pivot=...)`.
    x0
        A guess at the solution. It is not used.
    integrality
        It must be None or all zeros, since every variable is continuous.

    Returns
    -------
    scipy.optimize.OptimizeResult
        As SciPy's: `x`, `fun`, `success`, `message`, `nit`, `slack` and `con`, and `ineqlin`, `eqlin`, `lower` and
        `upper`, each with its `residual` and `marginals`. Without an optimum, the numbers are None. `status` is 0 if
        optimal, 1 at a limit, 2 if infeasible, 3 if unbounded, and 4 after numerical trouble; `scipy_status` is the
        same. `solution` is dplo's own `Solution`, whose rows are the inequalities and then the equations.

    Examples
    --------
    >>> result = dplo.linprog([-1, -2], A_ub=[[1, 1], [0, 1]], b_ub=[4, 3], method="highs")
    >>> result.status, result.fun, result.ineqlin.marginals
    (0, -7.0, array([-1., -1.]))
    """
    from scipy.optimize import OptimizeResult  # slow to import

    if callback is not None:
        raise InputError("callback is not supported: to follow the pivots, use dplo.Solver(lp, on_pivot=...)")
    if integrality is not None and array("integrality", integrality).any():
        raise InputError("integrality must be all zeros, because dplo solves only continuous LPs")
    costs = _flat("c", c)
    inequalities, most = _rows("ub", A_ub, b_ub, len(costs))
    equations, sides = _rows("eq", A_eq, b_eq, len(costs))
    row_lower = np.append(np.full(len(most), -np.inf), sides)
    row_upper = np.append(most, sides)
    lp = LP(costs, sparse.vstack([inequalities, equations]), row_lower, row_upper, *_bounds(bounds, len(costs)))
    solution = Solver(lp, _options(options, method)).solve()

    x = solution.x
    success = solution.status is Status.OPTIMAL

    def constraints(residual: Floats, marginals: Floats) -> OptimizeResult:
        return OptimizeResult(residual=residual if success else None, marginals=marginals if success else None)

    ineqlin = constraints(most - inequalities @ x, solution.duals[: len(most)])
    eqlin = constraints(sides - equations @ x, solution.duals[len(most) :])
    return OptimizeResult(
        x=x if success else None,
        fun=solution.objective if success else None,
        success=success,
        status=SCIPY_STATUS[solution.status],
        scipy_status=SCIPY_STATUS[solution.status],
        message=f"{solution.status}: {solution.message}" if solution.message else str(solution.status),
        nit=solution.work.pivots,
        slack=ineqlin.residual,
        con=eqlin.residual,
        ineqlin=ineqlin,
        eqlin=eqlin,
        lower=constraints(x - lp.lower, np.maximum(solution.reduced_costs, 0.0)),
        upper=constraints(lp.upper - x, np.minimum(solution.reduced_costs, 0.0)),
        solution=solution,
    )


def _options(given: object, method: str | None) -> Options:
    if given is None or isinstance(given, Mapping):
        options = Options(**_own_options(given or {}))
    elif isinstance(given, Options):
        options = given
    else:
        raise InputError(f"options must be a dplo.Options or a dictionary, not {type(given).__name__}")
    if method is None:
        return options
    if (name := str(method).lower()) not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    return replace(options, method=METHODS[name])


def _own_options(given: Mapping[str, object]) -> dict[str, Any]:
    """The entries that are fields of `Options`. As in SciPy, an unknown one gives a warning."""
    names = {field.name for field in fields(Options)}
    own = {}
    for key, value in given.items():
        name = RENAMED_OPTIONS.get(key, key)
        if name in names and value is not None:
            own[name] = value
        elif name not in names | IDLE_OPTIONS:
            warnings.warn(f"the option {key!r} is unknown, and is ignored", InputWarning, stacklevel=4)
    return own


def _flat(name: str, value: object, *, finite: bool = True) -> Floats:
    """SciPy takes a vector in any shape that has one long side."""
    squeezed = array(name, value, finite=finite).squeeze()
    return array(name, np.atleast_1d(squeezed), 1, finite=finite)


def _rows(kind: str, A: object, b: object, columns: int) -> tuple[sparse.csc_array, Floats]:
    if (A is None) != (b is None):
        raise InputError(f"A_{kind} and b_{kind} go together: give both or neither")
    rows = matrix(f"A_{kind}", A, columns)
    sides = _flat(f"b_{kind}", [] if b is None else b, finite=kind == "eq")
    return rows, vector(f"b_{kind}", sides, rows.shape[0], finite=False)


def _bounds(bounds: object, columns: int) -> tuple[Floats, Floats]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    try:
        pairs = np.array([] if bounds is None else bounds, dtype=float)  # None becomes NaN
    except (TypeError, ValueError):
        raise InputError("bounds must be (lower, upper) pairs of numbers or None") from None
    if not pairs.size:
        pairs = np.array([0.0, np.inf])
    if pairs.shape == (2, 1):
        pairs = pairs.ravel()
    if pairs.shape not in ((2,), (1, 2), (columns, 2)):
        raise InputError(f"bounds must be one (lower, upper) pair or {columns} of them, but has shape {pairs.shape}")
    pairs = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs)
    lower, upper = np.broadcast_to(pairs, (columns, 2)).T
    return lower, upper
