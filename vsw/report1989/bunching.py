"""Wets's bunching: the test of one LP's optimal basis on other scenarios."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dplo import Basis
from dplo.foundation.arguments import Floats, Mask
from vsw.recourse.stage import SecondStage

TOLERANCE = 1e-9


def basis_is_optimal(basis: Basis, stage: SecondStage, x: Floats, S: Floats) -> Mask:
    w = stage.shifts(x, S)
    costs = np.hstack([stage.vectors("q", S), np.zeros_like(w)])
    lower = np.hstack([stage.vectors("lower", S), stage.lp.row_lower + w])
    upper = np.hstack([stage.vectors("upper", S), stage.lp.row_upper + w])
    entries = stage.others.get("M")
    if entries is None:
        return _is_optimal(basis, stage.lp.A, costs, lower, upper)
    optimal = np.zeros(len(S), bool)
    M = sparse.lil_array(stage.lp.A)
    for k, values in enumerate(entries.values(S)):
        M[entries.index] = values
        optimal[k] = _is_optimal(basis, sparse.csc_array(M), costs[[k]], lower[[k]], upper[[k]])[0]
    return optimal


def _is_optimal(basis: Basis, M: sparse.csc_array, costs: Floats, lower: Floats, upper: Floats) -> Mask:
    """For each row of costs and bounds, which cover the columns and then the row variables of [M, -I]."""
    A = sparse.hstack([M, -sparse.identity(M.shape[0])], format="csc")
    try:
        lu = splu(A[:, basis.basic])
    except RuntimeError:  # singular, for this scenario's M
        return np.zeros(len(costs), bool)

    z = np.where(basis.at_upper, upper, lower)
    z[np.isinf(z)] = 0
    z[:, basis.basic] = 0
    z[:, basis.basic] = -lu.solve(A @ z.T).T
    slack = TOLERANCE * (1 + np.abs(z))
    infeasible = (z < lower - slack) | (z > upper + slack)

    duals = lu.solve(costs[:, basis.basic].T, trans="T")
    reduced_costs = costs - (A.T @ duals).T
    reduced_costs[:, basis.basic] = 0
    noise = TOLERANCE * (np.abs(costs) + (abs(A).T @ np.abs(duals)).T)
    would_rise = (reduced_costs < -noise) & (z < upper)
    would_fall = (reduced_costs > noise) & (z > lower)
    optimal: Mask = ~(infeasible | would_rise | would_fall).any(axis=1)
    return optimal
