"""The LP solver behind the modern method: `dplo`, or HiGHS where the user asks for it.

HiGHS only minimises here, and none of its answers is passed on until `dplo` has checked it.
"""

import math
import time
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from dplo import LP, Basis, Options, Solution, Solver, Status, Work
from dplo.foundation.arguments import Floats, Indices
from dplo.foundation.errors import import_extra
from vsw.lshaped import OUT_OF_TIME, Stop
from vsw.modern.options import EngineName

Engine: TypeAlias = "Solver | HighsSolver"

STATUSES = {"kOptimal": Status.OPTIMAL, "kInfeasible": Status.INFEASIBLE, "kUnbounded": Status.UNBOUNDED}
SETTINGS = {
    "output_flag": False,
    "presolve": "off",  # it would lose the basis between solves, and the rays
    "solver": "simplex",
    "small_matrix_value": 1e-12,  # the least that HiGHS allows. It drops smaller entries, and then fails the check
    "dual_feasibility_tolerance": 1e-9,
}


def open_solver(lp: LP, engine: str, tolerance: float) -> Engine:
    """A solver of this LP that counts a bound as met within `tolerance`."""
    if engine == EngineName.HIGHS:
        return HighsSolver(lp, tolerance)
    return Solver(lp, Options(tolabs=tolerance))


def solve_by(solver: Engine, deadline: float = math.inf) -> Solution:
    """Restart from the basis that the solver holds. At the deadline, end the whole run."""
    solution = solver.solve(deadline=deadline)
    if solution.status is Status.LIMIT:
        raise Stop(Status.LIMIT, OUT_OF_TIME)
    return solution


@dataclass(frozen=True, slots=True, eq=False)
class HighsBasis(Basis):
    """A basis with HiGHS's own copy beside it, because to convert one costs more than to solve from it."""

    native: object = None


class HighsSolver:
    """HiGHS, and a `dplo.Solver` that is given the same changes. Each method means what it does there.

    That solver checks each answer. It also solves any LP that HiGHS refuses, gives up on or gets wrong: a rescue.
    """

    def __init__(self, lp: LP, tolerance: float) -> None:
        self.highspy = import_extra("highspy", "highs", "the HiGHS engine")
        self.highs = self.highspy.Highs()
        self.dplo = Solver(lp, Options(tolabs=tolerance))
        self.refused = False  # once HiGHS has refused a change, it holds another LP
        self.rows = np.arange(lp.shape[0], dtype=np.int32)
        self.columns = np.arange(lp.shape[1], dtype=np.int32)
        for name, value in (SETTINGS | {"primal_feasibility_tolerance": tolerance}).items():
            self._heed(self.highs.setOptionValue(name, value))
        self._heed(self.highs.addVars(len(lp.c), lp.lower, lp.upper))
        self._heed(self.highs.changeColsCost(len(lp.c), self.columns, lp.c))
        self._pass_rows(sparse.csr_array(lp.A), lp.row_lower, lp.row_upper)

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        self.dplo.set_row_bounds(lower, upper)
        self._heed(self.highs.changeRowsBounds(len(self.rows), self.rows, lower, upper))

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self.dplo.set_bounds(lower, upper)
        self._heed(self.highs.changeColsBounds(len(self.columns), self.columns, lower, upper))

    def set_costs(self, c: Floats) -> None:
        self.dplo.set_costs(c)
        self._heed(self.highs.changeColsCost(len(self.columns), self.columns, c))

    def set_entries(self, rows: Indices, columns: Indices, values: Floats) -> None:
        self.dplo.set_entries(rows, columns, values)
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._heed(self.highs.changeCoeff(*entry))

    def add_rows(self, A: Floats, lower: Floats, upper: Floats) -> None:
        self.dplo.add_rows(A, lower, upper)
        self._pass_rows(sparse.csr_array(A), lower, upper)
        self.rows = np.arange(len(self.rows) + len(lower), dtype=np.int32)

    def delete_rows(self, indices: Indices) -> None:
        if not np.isin(len(self.columns) + indices, self.dplo.basis.basic).all():  # its basis is from an old rescue
            everything = np.arange(len(self.columns) + len(self.rows))
            self.dplo.restore(Basis(everything[len(self.columns) :], np.zeros(len(everything), bool)))
        self.dplo.delete_rows(indices)
        self._heed(self.highs.deleteRows(len(indices), indices))
        self.rows = self.rows[: len(self.rows) - len(indices)]

    def restore(self, basis: Basis) -> None:
        if isinstance(basis, HighsBasis) and not self.refused:
            self.highs.setBasis(basis.native)  # if it is refused, the last basis serves as well
        elif not isinstance(basis, HighsBasis):
            self.dplo.restore(basis)

    def solve(self, *, deadline: float = math.inf) -> Solution:
        solution = None
        work = Work()
        if not self.refused:
            self._run(deadline)
            solution = self._checked_answer()
            work = Work(pivots=max(self.highs.getInfoValue("simplex_iteration_count")[1], 0))
        if solution is None:
            solution = self.dplo.solve(deadline=deadline)
            solution.work += Work(rescues=1)
        solution.work += work
        return solution

    def _run(self, deadline: float) -> None:
        if deadline < math.inf:  # HiGHS's limit is on the time of all its runs together
            seconds_left = max(deadline - time.time(), 0.0)
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds_left)
        if self.highs.run() == self.highspy.HighsStatus.kError:
            self.highs.clearSolver()  # which leaves no verdict, and no basis to go wrong from again

    def _checked_answer(self) -> Solution | None:
        status = STATUSES.get(self.highs.getModelStatus().name)
        if status is Status.INFEASIBLE:
            _, found, ray = self.highs.getDualRay()
            return self.dplo.verify(status, ray=ray) if found else None
        point = self.highs.getSolution()
        if status is None or not point.value_valid:
            return None
        x = np.array(point.col_value)
        if status is Status.UNBOUNDED:
            _, found, direction = self.highs.getPrimalRay()
            return self.dplo.verify(status, x=x, direction=direction) if found else None
        solution = self.dplo.verify(status, x=x, duals=np.array(point.row_dual))
        if solution:
            solution.basis = HighsBasis(solution.basis.basic, solution.basis.at_upper, self.highs.getBasis())
        return solution

    def _pass_rows(self, A: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        self._heed(self.highs.addRows(A.shape[0], lower, upper, A.nnz, A.indptr[:-1], A.indices, A.data))

    def _heed(self, code: object) -> None:
        """HiGHS reports failure by its return code. One entry of 1e15 makes it drop every row of a call."""
        if code == self.highspy.HighsStatus.kError:
            self.refused = True
