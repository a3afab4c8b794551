"""Making steep cuts and rows fit for a mixed-integer solver.

A big M or a huge penalty gives a cut so steep that the solver's tolerance on x is worth more than the whole objective.
Each steep cut is therefore written as a gentle cut of its group plus an excess, and that excess is made smaller.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from dplo import LP, Solver, Status, Work
from dplo.foundation.arguments import Floats, Mask
from vsw.cuts import Cuts
from vsw.modern.cut_lp import master_matrix
from vsw.modern.engines import solve_by

BIG = 1e4  # ordinary steps. HiGHS takes a hundred-millionth of a whole step for none, and must not come near that
MARGIN = 1e-6  # by which the cost and each bound are eased, so that rounding cannot cut off the best plan
TRACE = 1e-11  # of the steepest rise that is allowed: a term that varies by less is what blending left of a zero


def big_m_rows(first: LP, steps: Floats) -> Mask:
    """The inequalities of the first stage in which a whole step of one column dwarfs an ordinary step of another."""
    A = first.A.tocoo()
    rises = np.abs(A.data) * steps[A.col]
    largest = np.zeros(first.shape[0])
    smallest = np.full(first.shape[0], np.inf)
    np.maximum.at(largest, A.row, np.where(first.integer[A.col], np.abs(A.data), 0.0))
    np.minimum.at(smallest, A.row, rises)
    is_one_sided = np.isinf(first.row_lower) != np.isinf(first.row_upper)
    return np.asarray(is_one_sided & (largest > BIG * smallest))


def with_implied_bounds(
    first: LP, columns: Mask, steps: Floats, cuts: Cuts, groups: int, cost: float, deadline: float
) -> tuple[LP, Work]:
    """The first stage with the bounds that the cuts imply for a point of at most this cost, and the work of that.

    A big M can be cut down only if the excess has a peak. So these columns get new bounds where theirs are far away.
    """
    objective = np.append(first.c, np.ones(groups))
    free = np.full(groups, np.inf)
    no_dearer = LP(
        c=np.zeros(len(objective)),
        A=sparse.vstack([master_matrix(first, cuts, groups), sparse.csr_array(objective[None])]),
        row_lower=np.concatenate([first.row_lower, cuts.e, [-np.inf]]),
        row_upper=np.concatenate(
            [first.row_upper, np.full(len(cuts), np.inf), [cost - first.offset + MARGIN * abs(cost)]]
        ),
        lower=np.append(first.lower, -free),
        upper=np.append(first.upper, free),
    )
    solver = Solver(no_dearer)
    work = Work()
    lower = first.lower.copy()
    upper = first.upper.copy()
    for sign, bounds in (1.0, lower), (-1.0, upper):
        for column in np.flatnonzero(columns & (np.abs(bounds) > BIG * steps)):
            solver.set_costs(sign * (np.arange(len(objective)) == column))
            solution = solve_by(solver, deadline)
            work += solution.work
            if solution.status is Status.OPTIMAL:
                eased = solution.objective - MARGIN * (abs(solution.objective) + steps[column])
                bounds[column] = sign * max(eased, sign * bounds[column])
    return first.replace(lower=lower, upper=upper), work


def with_tight_rows(first: LP, rows: Mask) -> LP:
    """The first stage with each big M of these inequalities cut down. It has the same whole points."""
    A = sparse.lil_array(first.A)
    row_lower = first.row_lower.copy()
    row_upper = first.row_upper.copy()
    for row in np.flatnonzero(rows):
        sign, bounds = (1.0, row_lower) if np.isfinite(row_lower[row]) else (-1.0, row_upper)
        slope, height = _tightened(sign * A[[row]].toarray()[0], sign * bounds[row], first)
        A[[row]] = sign * slope
        bounds[row] = sign * height
    return first.replace(A=A, row_lower=row_lower, row_upper=row_upper)


def tamed(cuts: Cuts, first: LP, steps: Floats, steepest: float, near: Sequence[Floats]) -> Cuts:
    """Cuts that hold at every whole point, and rise by little more than `steepest` over these steps of the columns.

    A steep cut is tamed against the flattest of its group, and against the highest gentle one at each point of `near`.
    """
    rises = np.abs(cuts.E) @ steps
    is_steep = (rises > steepest) & cuts.is_optimality
    heights = [cuts.e - cuts.E @ x for x in near]
    pairs = []
    for steep in np.flatnonzero(is_steep):
        group = np.flatnonzero(cuts.group == cuts.group[steep])
        gentle = group[~is_steep[group]]
        bases = {group[rises[group].argmin()]}
        if len(gentle):
            bases.update(gentle[height[gentle].argmax()] for height in heights)
        pairs += [(steep, base) for base in sorted(bases)]

    blends = cuts[np.array([steep for steep, _ in pairs], np.intp)]
    for row, (steep, base) in enumerate(pairs):
        slope, height = _tightened(cuts.E[steep] - cuts.E[base], cuts.e[steep] - cuts.e[base], first)
        weight = steepest / max(float(np.abs(slope) @ steps), steepest)  # a weighted mean of two cuts is a cut
        blend = cuts.E[base] + weight * slope, cuts.e[base] + weight * height
        blends.E[row], blends.e[row] = _without_traces(*blend, first, TRACE * steepest)
    others = cuts[~is_steep]
    for row in np.flatnonzero(~others.is_optimality).tolist():  # the whole of a feasibility cut is an excess
        others.E[row], others.e[row] = _tightened(others.E[row], others.e[row], first)
    return others + blends


def _without_traces(slope: Floats, height: float, first: LP, negligible: float) -> tuple[Floats, float]:
    """The cut with each term that can hardly vary fixed at its worst. HiGHS gives up on rows that keep such terms."""
    widths = np.where(slope == 0, 0.0, first.upper - first.lower)
    is_trace = (slope != 0) & (np.abs(slope) * widths < negligible)
    worst = np.where(slope > 0, first.upper, first.lower)
    return np.where(is_trace, 0.0, slope), height - float(slope[is_trace] @ worst[is_trace])


def _tightened(slope: Floats, height: float, first: LP) -> tuple[Floats, float]:
    """An excess `height - slope'x` with the same positive part at every whole point, and no needlessly large slope.

    It peaks at a corner of the bounds. A whole step from there need take away no more than that peak.
    """
    lower = np.where(first.integer, np.ceil(first.lower), first.lower)
    upper = np.where(first.integer, np.floor(first.upper), first.upper)
    corner = np.where(slope > 0, lower, upper)
    corner[slope == 0] = 0.0
    if not np.isfinite(corner).all():
        return slope, height
    peak = max(height - float(slope @ corner), 0.0)
    tight = np.where(first.integer, np.clip(slope, -peak, peak), slope)
    return tight, math.fsum([height, *(tight * corner), *(-slope * corner)])  # exactly, as a big M cancels here
