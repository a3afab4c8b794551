"""Where on the plane of right-hand sides a basis is feasible, and where it is optimal, in exact fractions.

With equations and x >= 0 such a region is a cone. Other bounds make it a convex polygon of any shape.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from dplo.results import Basis, Solution, Stage, Status
from dplo.teaching.exact import ExactLP, Vector, exact_vector, mean
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.replay import dplo_solver
from dplo.teaching.tableau import Tableau

Polygon: TypeAlias = list[Vector]  # its corners, in order. It may be a line, a point or nothing

MOST_SOLVES = 5000  # several times what 30 columns with two bounds each need
PROBES = [exact_vector(rhs) for rhs in ([0, 0], [1, 0], [0, 1])]  # an affine function is known from these three


class Affine(NamedTuple):
    """A function of the right-hand side (x, y): constant + x × across + y × up."""

    constant: Fraction
    across: Fraction
    up: Fraction

    @classmethod
    def through(cls, probed: Iterable[Fraction]) -> "Affine":
        origin, right, top = probed
        return cls(origin, right - origin, top - origin)

    def at(self, rhs: Vector) -> Fraction:
        return self.constant + rhs[0] * self.across + rhs[1] * self.up

    def negated(self) -> "Affine":
        return Affine(-self.constant, -self.across, -self.up)


@dataclass(frozen=True, eq=False)
class Region:
    """What a basis gives at every right-hand side. `at_origin` is the LP whose right-hand side is (0, 0)."""

    at_origin: ExactLP
    basis: Basis

    @cached_property
    def probes(self) -> list[Tableau]:
        return [Tableau(self.at_origin.shifted(rhs), self.basis) for rhs in PROBES]

    @property
    def tableau(self) -> Tableau:
        """For what does not depend on the right-hand side, such as the duals."""
        return self.probes[0]

    def value(self, j: int) -> Affine:
        return Affine.through(probe.values[j] for probe in self.probes)

    def bound(self, j: int, side: int) -> Affine | None:
        """None if it is infinite."""
        if not isinstance(self.tableau.bound(j, side), Fraction):
            return None
        return Affine.through(Fraction(probe.bound(j, side)) for probe in self.probes)

    def slack(self, j: int, side: int) -> Affine:
        """How far a variable lies inside a finite bound."""
        return Affine.through(side * (Fraction(probe.bound(j, side)) - probe.values[j]) for probe in self.probes)

    @cached_property
    def slacks(self) -> list[Affine]:
        """The basis is feasible where none of these is negative."""
        return [self.slack(j, side) for j in self.tableau.basic for side in (-1, 1) if self.bound(j, side)]

    def within(self, polygon: Polygon) -> Polygon:
        for slack in self.slacks:
            polygon = _clipped(polygon, slack)
        return polygon


class Partition(NamedTuple):
    """The optimal bases of a window, and what is true of each point that none of them covers."""

    regions: list[Region]
    elsewhere: str


def at_origin(parametric: ParametricLP) -> ExactLP:
    return ExactLP.of(parametric.lp).shifted(exact_vector(-parametric.rhs))


def critical_regions(parametric: ParametricLP, window: Polygon) -> Partition:
    """Solve in the middle of a piece of the window, cut away all that the answer settles, and go on with the rest."""
    lp = at_origin(parametric)
    solver = dplo_solver(parametric.lp)
    regions: dict[Basis, Region] = {}
    pieces = [window]
    is_complete = True
    for _ in range(MOST_SOLVES):
        if not pieces:
            break
        piece = pieces.pop()
        middle = tuple(mean(coordinates) for coordinates in zip(*piece, strict=True))
        solver.set_row_bounds(*parametric.row_bounds(np.array(middle, dtype=float)))
        solution = solver.solve()
        if solution.status is Status.UNBOUNDED:
            return Partition([], "The LP has no optimum: it is unbounded wherever it is feasible.")
        if solution.status is Status.OPTIMAL:
            region = regions.setdefault(solution.basis, Region(lp, solution.basis))
            rest = _outside(piece, middle, region)
        else:
            rest = _not_proved_infeasible(piece, middle, lp, solution)
        if rest is None:
            is_complete = False
        else:
            pieces += rest
    # A basis found on an edge may hold only there. Its neighbours cover that, unless all that is feasible is flat.
    with_area = [region for region in regions.values() if len(region.within(window)) > 2]
    elsewhere = "The LP is infeasible here." if is_complete and not pieces else "The solver found no optimum here."
    return Partition(with_area or list(regions.values()), elsewhere)


def _outside(piece: Polygon, middle: Vector, region: Region) -> list[Polygon] | None:
    """The parts of a piece that lie outside a region. None if rounding misled the solver about the middle."""
    if any(slack.at(middle) < 0 for slack in region.slacks):
        return None
    parts = []
    for slack in region.slacks:
        if any(slack.at(corner) < 0 for corner in piece):
            parts.append(_clipped(piece, slack.negated()))
            piece = _clipped(piece, slack)
    return parts


def _not_proved_infeasible(piece: Polygon, middle: Vector, lp: ExactLP, solution: Solution) -> list[Polygon] | None:
    """Phase 1's proof holds wherever its sum of violations stays positive. None if there is no proof."""
    if solution.status is not Status.INFEASIBLE:
        return None
    if solution.ray is None:  # a variable's own bounds cross, whatever the right-hand side
        return []
    tableau = Tableau(lp.shifted(middle), solution.basis, Stage.PHASE_1)
    if tableau.candidates or not tableau.violations:
        return None
    region = Region(lp, solution.basis)
    slacks = [(lp.scales[j], region.slack(j, side)) for j, side in tableau.violations.items()]

    def total_slack(rhs: Vector) -> Fraction:
        return sum((scale * slack.at(rhs) for scale, slack in slacks), Fraction(0))

    rest = _clipped(piece, Affine.through(map(total_slack, PROBES)))
    return [rest] if rest else []


def _clipped(polygon: Polygon, slack: Affine) -> Polygon:
    """The part of a convex polygon where a function is not negative, as Sutherland and Hodgman find it."""
    slacks = [slack.at(corner) for corner in polygon]
    kept = []
    for this, corner in enumerate(polygon):
        last = this - 1
        if slacks[last] * slacks[this] < 0:
            part = slacks[last] / (slacks[last] - slacks[this])
            kept.append(tuple(a + part * (b - a) for a, b in zip(polygon[last], corner, strict=True)))
        if slacks[this] >= 0:
            kept.append(corner)
    return list(dict.fromkeys(kept))
