"""The LP solver behind the modern method: `dplo`, or HiGHS where the user asks for it."""

import math
from typing import Protocol

import dplo
from dplo.foundation.arguments import Floats, Indices
from vsw.lshaped import OUT_OF_TIME, Stop
from vsw.modern.highs import HighsSolver
from vsw.modern.options import EngineName


class Engine(Protocol):
    """One LP that can be changed and solved again. Each method means what it does in `dplo.Solver`."""

    def solve(self, *, deadline: float = math.inf) -> dplo.Solution: ...

    def restore(self, basis: dplo.Basis) -> None: ...

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None: ...

    def set_bounds(self, lower: Floats, upper: Floats) -> None: ...

    def set_costs(self, c: Floats) -> None: ...

    def set_entries(self, rows: Indices, columns: Indices, values: Floats) -> None: ...

    def add_rows(self, A: Floats, lower: Floats, upper: Floats) -> None: ...

    def delete_rows(self, indices: Indices) -> None: ...


def open_solver(lp: dplo.LP, engine: str, tolerance: float) -> Engine:
    """A solver of this LP that counts a bound as met within `tolerance`."""
    if engine == EngineName.HIGHS:
        return HighsSolver(lp, tolerance)
    return dplo.Solver(lp, dplo.Options(tolabs=tolerance))


def solve_by(solver: Engine, deadline: float = math.inf) -> dplo.Solution:
    """Restart from the basis that the solver holds. At the deadline, end the whole run."""
    solution = solver.solve(deadline=deadline)
    if solution.status is dplo.Status.LIMIT:
        raise Stop(dplo.Status.LIMIT, OUT_OF_TIME)
    return solution
