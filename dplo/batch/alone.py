"""Members that are solved one at a time, by a `Solver`."""

from dataclasses import replace

import numpy as np

from dplo.batch.call import Call
from dplo.batch.form import Batch, Form
from dplo.options import Options
from dplo.results import Basis, Solution, Status, Work
from dplo.solver import Solver


class Alone:
    """Lives for one call, so that no answer depends on what a solver did before it."""

    def __init__(self, form: Form, options: Options, call: Call) -> None:
        self.form = form
        self.options = options
        self.call = call
        self.solver: Solver | None = None

    def solve(self, one: Batch, start: Basis | None) -> Solution:
        """Solve a batch of one member, from a basis that is regular for it or from scratch."""
        solver = self._loaded(one)
        if start is not None:
            solver.restore(start)
        solution = solver.solve("scratch" if start is None else None, deadline=self.call.deadline)
        self.call.solution.work += replace(solution.work, solves=0)
        return solution

    def record(self, place: int, one: Batch, solution: Solution) -> None:
        call = self.call
        form = self.form
        places = np.array([place])
        if solution.status is Status.LIMIT:
            return
        call.solution.work += Work(solves=1)
        point = np.append(solution.x, np.zeros(form.m))[None] / form.units
        if solution.status is Status.OPTIMAL:
            reduced_costs = np.append(solution.reduced_costs, solution.duals)[None] * form.units
            call.record_optima(places, form, one, point, reduced_costs)
            call.solution.objective[place] = solution.objective  # where costs cancel, it is more precise than c'x
        elif solution.ray is not None:
            call.record_rays(places, form, one, solution.ray[None] * form.units[form.n :])
        elif solution.direction is not None:
            call.mark(places, Status.UNBOUNDED)
            call.record_points(places, form, point)
            call.solution.directions[place] = solution.direction
        else:
            call.mark(places, solution.status)
            call.solution.messages[place] = solution.message

    def _loaded(self, one: Batch) -> Solver:
        n = self.form.n
        if self.solver is None or len(self.form.varying):
            self.solver = Solver(self.form.lp(one), self.options)
            return self.solver
        costs, lower, upper = self.form.own_vectors(one)
        self.solver.set_costs(costs[:n])
        self.solver.set_bounds(lower[:n], upper[:n])
        self.solver.set_row_bounds(lower[n:], upper[n:])
        return self.solver
