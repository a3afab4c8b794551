"""The record of one solve of a family. Each verdict comes in through the certificate check, or from a `Solver`."""

import time
from dataclasses import replace

import numpy as np

from dplo.accuracy import certificate
from dplo.batch.form import Batch, Form
from dplo.batch.lps import LPs
from dplo.batch.solution import CODES, FamilySolution
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.lp import LP
from dplo.options import Options
from dplo.results import Basis, Solution, Status, Work
from dplo.solver import Solver


class Verdicts:
    """Fills in a solution, by the LPs' positions, and says when the solve must stop.

    Until it is `finished`, objectives are minimised and have no offset, and an LP without a verdict may hold anything.
    """

    def __init__(self, lps: LPs, options: Options, points: bool, deadline: float, most_infeasible: float) -> None:
        count = len(lps)
        m, n = lps.A.shape
        x = np.full((count, n), np.nan) if points else None
        codes = np.full(count, CODES[Status.LIMIT], np.int8)
        no_rays = np.broadcast_to(0.0, (count, m))  # takes no memory
        self.solution = FamilySolution(np.empty(count), np.empty((count, m)), x, no_rays, codes)
        self.lps = lps
        self.options = options
        self.deadline = deadline
        self.infeasible_wanted = most_infeasible

    def must_stop(self) -> bool:
        return self.infeasible_wanted <= 0 or time.time() > self.deadline

    def unsettled(self) -> Indices:
        return np.flatnonzero(self.solution.has(Status.LIMIT))

    def are_settled(self, positions: Indices) -> Mask:
        return np.not_equal(self.solution.codes[positions], CODES[Status.LIMIT])

    def count(self, work: Work) -> None:
        self.solution.work += work

    def mark(self, positions: Indices | Mask, status: Status) -> None:
        self.solution.codes[positions] = CODES[status]

    def add_optima(self, positions: Indices, form: Form, batch: Batch, checked: certificate.Optimum) -> None:
        """Record those of a batch's basic solutions that have passed the check."""
        holds, points, reduced_costs = checked
        self.mark(positions[holds], Status.OPTIMAL)
        self.solution.objective[positions] = np.vecdot(batch.costs, points)
        self.solution.duals[positions] = form.own_multipliers(self.lps.take(positions), batch, reduced_costs)
        if self.solution.x is not None:
            self.solution.x[positions[holds]] = form.own_points(points[holds])

    def add_if_infeasible(self, positions: Indices, form: Form, rays: Floats) -> None:
        """Record those Farkas certificates that pass the check. The form has all rows, since any may be relaxed."""
        batch = form.batch(self.lps.take(positions))
        holds = certificate.is_clearly_infeasible(batch, rays * form.units[form.n :], self.options.tolabs)
        self._add_infeasible(positions[holds], rays[holds])

    def _add_infeasible(self, positions: Indices, rays: Floats) -> None:
        self.mark(positions, Status.INFEASIBLE)
        self.infeasible_wanted -= len(positions)
        if not self.solution.rays.flags.writeable:
            self.solution.rays = np.zeros(self.solution.rays.shape)
        largest = np.abs(rays).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
        self.solution.rays[positions] = rays / largest

    def basis_of(self, lp: LP, start: Basis | None = None) -> Basis:
        """The basis at which a `Solver` leaves an LP. Its work is counted, but its verdict is not recorded."""
        solver = Solver(lp, self.options)
        if start is not None:
            solver.restore(start)
        solution = solver.solve(deadline=self.deadline)
        self.count(replace(solution.work, solves=0))
        return solution.basis

    def solve_the_rest(self) -> None:
        """Hand each LP without a verdict to a `Solver`. Each restarts from the one before, unless entries differ."""
        solver = None
        for position in self.unsettled()[:, None]:
            if self.must_stop():
                return
            one = self.lps.take(position)
            if solver is None or one.values.size:
                solver = Solver(one.first(), self.options)
            else:
                row_lower, row_upper = one.row_bounds()
                solver.set_costs(one.costs[0])
                solver.set_bounds(one.lower[0], one.upper[0])
                solver.set_row_bounds(row_lower[0], row_upper[0])
            self._add_solution(position, solver.solve(deadline=self.deadline))

    def _add_solution(self, position: Indices, found: Solution) -> None:
        solution = self.solution
        self.count(replace(found.work, solves=int(found.status is not Status.LIMIT)))
        if found.status is Status.OPTIMAL:  # which a faster path should have found
            self.count(Work(rescues=1))
        self.mark(position, found.status)
        if found.status is Status.OPTIMAL:
            solution.objective[position] = found.objective
            solution.duals[position] = found.duals
        if found.status in (Status.OPTIMAL, Status.UNBOUNDED) and solution.x is not None:
            solution.x[position] = found.x
        if found.status is Status.INFEASIBLE:
            self._add_infeasible(position, np.zeros((1, 1)) if found.ray is None else found.ray[None])
        if found.direction is not None:
            solution.directions[position.item()] = found.direction
        if found.status is Status.NUMERICAL:
            solution.messages[position.item()] = found.message

    def finished(self, maximize: bool, offset: float) -> FamilySolution:
        """The solution in the LP's own sense."""
        solution = self.solution
        no_optimum = np.flatnonzero(~solution.has(Status.OPTIMAL))
        solution.objective[no_optimum] = np.nan
        solution.objective[list(solution.directions)] = -np.inf
        solution.duals[no_optimum] = np.nan
        if maximize:
            solution.objective = -solution.objective
            solution.duals = 0.0 - solution.duals  # which leaves no -0.0
        solution.objective += offset
        return solution
