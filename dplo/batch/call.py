"""One solve of a family: its members, its limits, and the solution as it fills up."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dplo.batch.degeneracy import Corrector, may_hide_a_costly_violation
from dplo.batch.form import MEETING, Batch, Form, own_bounds_cross
from dplo.batch.members import Members
from dplo.batch.solution import CODES, FamilySolution
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.results import Status
from dplo.simplex import checks


class Answers(NamedTuple):
    """What a path claims for the members of a batch, and how their bases would correct the values."""

    values: Floats
    duals: Floats
    corrections: Corrector


@dataclass
class Call:
    """Each path records what it settles here, by the members' places. Objectives are minimised, without the offset."""

    members: Members
    solution: FamilySolution
    deadline: float
    most_infeasible: float
    infeasible: int = 0

    def is_over(self) -> bool:
        return self.infeasible >= self.most_infeasible or time.time() > self.deadline

    def mark(self, places: Indices | slice, status: Status) -> None:
        self.solution.codes[places] = CODES[status]

    def record_if_optimal(self, places: Indices, form: Form, batch: Batch, answers: Answers, *, clean: bool) -> Mask:
        """Put each member's answer to the checks of a `Solver`, and record those that pass. Returns which did.

        To `clean` a failing answer of its rounding errors takes further passes over the whole batch.
        """
        cleanings = checks.CLEANINGS if clean else 0
        optimum = checks.optimum(batch, answers.values, answers.duals, cleanings=cleanings)
        holds, points, reduced_costs = optimum
        holds &= ~may_hide_a_costly_violation(batch, optimum, answers.corrections)
        if holds.all():
            self.record_optima(places, form, batch, points, reduced_costs)
        elif holds.any():
            passed = np.flatnonzero(holds)
            self.record_optima(places[passed], form, batch.take(passed), points[passed], reduced_costs[passed])
        return holds

    def record_if_infeasible(self, places: Indices, form: Form, batch: Batch, rays: Floats, tolerance: float) -> Mask:
        """The same for rays. One that shows a shortfall within `tolerance` of its terms fails: it may be forgiven."""
        holds, rays = checks.ray(batch, rays)
        slopes = -batch.matrix.transposed_times(rays)
        bounds = np.where(slopes > 0, batch.lower, batch.upper)
        terms = slopes * np.where(np.isinf(bounds), 0.0, bounds)
        holds &= terms.sum(axis=1) > max(tolerance, MEETING) * np.abs(terms).sum(axis=1)
        if holds.any():
            self.record_rays(places[holds], form, batch.take(np.flatnonzero(holds)), rays[holds])
        return holds

    def record_optima(self, places: Indices, form: Form, batch: Batch, points: Floats, reduced_costs: Floats) -> None:
        self.mark(places, Status.OPTIMAL)
        self.solution.objective[places] = np.vecdot(batch.costs, points)
        self.solution.duals[places] = form.own_multipliers(self.members.take(places), batch, reduced_costs)
        self.record_points(places, form, points)

    def record_points(self, places: Indices, form: Form, points: Floats) -> None:
        if self.solution.x is not None:
            self.solution.x[places] = points[:, : form.n] * form.units[: form.n]

    def record_rays(self, places: Indices, form: Form, batch: Batch, rays: Floats) -> None:
        multipliers = -batch.matrix.transposed_times(rays)
        self._record_infeasible(places, form.own_multipliers(self.members.take(places), batch, multipliers))

    def record_crossed(self, places: Indices, form: Form, batch: Batch) -> None:
        """Members with a variable whose bounds cross. Where rows set those bounds, the proof is their difference."""
        members = self.members.take(places)
        worst = np.zeros(batch.lower.shape)
        worst[np.arange(len(places)), (batch.lower - batch.upper).argmax(axis=1)] = 1.0
        rays = form.own_multipliers(members, batch, worst) + form.own_multipliers(members, batch, -worst)
        rays[own_bounds_cross(members)] = 0.0
        self._record_infeasible(places, rays)

    def _record_infeasible(self, places: Indices, rays: Floats) -> None:
        self.mark(places, Status.INFEASIBLE)
        if not self.infeasible:
            self.solution.rays = np.zeros(self.solution.rays.shape)
        self.solution.rays[places] = rays / np.abs(rays).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
        self.infeasible += len(places)

    def finished(self, sense: float, offset: float) -> FamilySolution:
        """The solution in the LP's own sense, with nothing left of the answers that were not proved."""
        solution = self.solution
        unproved = np.flatnonzero(~solution.has(Status.OPTIMAL))
        solution.objective[unproved] = np.nan
        solution.objective[list(solution.directions)] = -np.inf
        solution.duals[unproved] = np.nan
        if sense < 0:
            solution.objective = -solution.objective
            solution.duals = 0.0 - solution.duals  # which leaves no -0.0
        solution.objective += offset
        return solution
