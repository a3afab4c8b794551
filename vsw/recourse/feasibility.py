"""Feasibility cuts: from the proof that a scenario is infeasible at one x, to a row that every feasible x obeys."""

from collections.abc import Iterable

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.lshaped import FeasibilityCut
from vsw.recourse.stage import CANCELLED, SecondStage, without_rounding

CUTS_KEPT = 10  # from one call. More would swell the master, and the deepest few usually imply the rest
CUTS_MADE = 30  # to choose those from
MOST_SLACK = 1e-8  # of a row's terms. A master may miss a feasibility cut by a good part of this


def feasibility_cut(
    stage: SecondStage, x: Floats, scenario: int, s: Floats, ray: Floats | None
) -> FeasibilityCut | None:
    """The cut for a scenario with the factors s, whose LP at x the `ray` proves infeasible. None if it spares x.

    The ray shows a shortfall, e - E'x, and the cut asks that it be zero or less.
    """
    S = s[None]
    if _bounds_cross(stage, S)[0]:
        return FeasibilityCut(np.zeros(stage.n1), 1.0, scenario)  # no x can uncross a bound
    if ray is None:
        return None
    origin = np.zeros(stage.n1)  # where e is found, so that a far x cannot cost it its digits
    e = float(without_rounding(*_shortfalls(stage, origin, S, ray[None]))[0])
    E = without_rounding(stage.slope(S, np.ones(1), ray[None]), stage.slope_size(s, ray))
    if not e > E @ x:
        return None
    size = float(np.abs(E).max(initial=0)) or e
    return FeasibilityCut(E / size, e / size, scenario)


def worst_cuts(stage: SecondStage, x: Floats, scenarios: Indices, S: Floats, rays: Floats) -> list[FeasibilityCut]:
    """The cuts of a few infeasible scenarios: of those that have one ray, the one with the largest shortfall."""
    shortfalls, _ = _shortfalls(stage, x, S, rays)
    leaders: dict[bytes, int] = {}
    for place in np.argsort(-shortfalls, kind="stable").tolist():
        leaders.setdefault(_direction(rays[place]), place)
        if len(leaders) == CUTS_MADE:
            break
    cuts = (feasibility_cut(stage, x, int(scenarios[k]), S[k], rays[k]) for k in leaders.values())
    return [cut for cut in cuts if cut is not None]


def deepest(cuts: Iterable[FeasibilityCut], x: Floats) -> list[FeasibilityCut]:
    """The few that x violates most, no two of them parallel."""
    distinct: dict[bytes, FeasibilityCut] = {}
    for cut in sorted(cuts, key=lambda cut: cut.E @ x - cut.e):
        distinct.setdefault(_direction(cut.E), cut)
    return list(distinct.values())[:CUTS_KEPT]


def slacks_needed(stage: SecondStage, x: Floats, S: Floats, rays: Floats, tried: float = 0.0) -> Floats:
    """For each infeasible scenario, the part of their terms by which to widen its rows, or inf if it needs a cut.

    A master meets a feasibility cut only to within rounding. The scenario's LP cannot tell that from a real shortfall,
    because it sees h - Tx and not the terms that cancelled in it. So a scenario that is nearly feasible is solved
    again, with a few times the slack that its Farkas certificate asks for, or that was `tried` in vain.
    """
    shortfalls, sizes = _shortfalls(stage, x, S, rays)
    missed = np.divide(shortfalls, sizes, out=np.zeros(len(S)), where=sizes > 0)
    slacks = 4 * np.maximum(missed, max(tried, CANCELLED))
    return np.where((slacks > MOST_SLACK) | _bounds_cross(stage, S), np.inf, slacks)


def _direction(vector: Floats) -> bytes:
    """Seven digits of each entry, with -0 turned into 0."""
    return (vector.astype(np.float32) + 0.0).tobytes()


def _bounds_cross(stage: SecondStage, S: Floats) -> Mask:
    columns_cross = np.any(stage.vectors("lower", S) > stage.vectors("upper", S), axis=1)
    return np.asarray(columns_cross | np.any(stage.lp.row_lower > stage.lp.row_upper))


def _shortfalls(stage: SecondStage, x: Floats, S: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """What each scenario's ray shows that it lacks at x, and the size of the terms of that sum."""
    on_rows = _leaning(rays, stage.lp.row_lower, stage.lp.row_upper)
    on_columns = _leaning(_column_multipliers(stage, S, rays), stage.vectors("lower", S), stage.vectors("upper", S))
    terms = np.hstack([on_rows, on_columns])
    shortfalls = terms.sum(axis=1) + np.vecdot(rays, stage.shifts(x, S))
    return shortfalls, np.abs(terms).sum(axis=1) + np.vecdot(np.abs(rays), stage.shift_sizes(x, S))


def _column_multipliers(stage: SecondStage, S: Floats, rays: Floats) -> Floats:
    """-M'ray, for each scenario's own M."""
    multipliers = -(rays @ stage.lp.A)
    sizes = np.abs(rays) @ abs(stage.lp.A)
    if M := stage.others.get("M"):
        rows, columns = M.index
        changes = rays.T[rows] * (M.loadings @ S.T)
        np.subtract.at(multipliers.T, columns, changes)
        np.add.at(sizes.T, columns, np.abs(changes))
    return without_rounding(multipliers, sizes)


def _leaning(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    """Each multiplier times the bound that it leans on. A checked ray leans on an infinite one only by rounding."""
    bounds = np.where(multipliers > 0, lower, upper)
    return multipliers * np.where(np.isfinite(bounds), bounds, 0.0)
