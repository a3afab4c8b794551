"""LPs with integer columns, by `scipy.optimize.milp`, which is HiGHS.

It runs in a process of its own, since it cannot be interrupted, may overrun its time limit, and prints on standard
output. Its point is checked here on the original data. Its bound has no certificate, and is taken on trust.
"""

import math
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import scipy
from scipy import sparse

from dplo import LP, InputError, Solver, Status, Work
from dplo.foundation.arguments import Floats
from dplo.foundation.scaling import power_of_two
from vsw.lshaped import OUT_OF_TIME

OLDEST_SCIPY = "1.17.1"  # earlier ones call a wrong point optimal in about one small problem of a hundred
TOLERANCES = 1e-6, 1e-10  # HiGHS's own, and the least that it takes, for when a nearly whole number misled it
ACCURACY = 1e-9  # of the terms of a row, or of the objective
ORDINARY_COSTS = 1e-3, 1e7  # HiGHS's tolerances are absolute, so a median cost outside these is scaled to 1
GRACE = 0.7  # seconds past the deadline, in which HiGHS may hand over its best point
OPTIMAL, LIMIT, INFEASIBLE = 0, 1, 2  # SciPy's codes


class MilpSolution(NamedTuple):
    """The best point with its cost, which is infinite if there is none, and a lower bound on the optimum."""

    status: Status
    message: str = ""
    x: Floats | None = None
    cost: float = math.inf
    bound: float = -math.inf


def has_sound_milp() -> bool:
    return bool(np.lib.NumpyVersion(scipy.__version__) >= OLDEST_SCIPY)


class MilpSolver:
    """One process, for as many programs as are solved in a `with` block. Each is minimised."""

    def __init__(self, gap: float, deadline: float) -> None:
        if not has_sound_milp():
            raise InputError(
                f"this needs SciPy's integer solver, which can miss the optimum before version {OLDEST_SCIPY}, "
                f"and this is {scipy.__version__}: upgrade SciPy. The modern method needs no such solver"
            )
        self.gap = gap
        self.deadline = deadline
        self.work = Work()

    def __enter__(self) -> Self:
        command = [sys.executable, "-P", str(Path(__file__).with_name("milp_process.py"))]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()

    def solve(self, lp: LP) -> MilpSolution:
        solution = self._attempt(lp, TOLERANCES[0])
        if solution.status is Status.NUMERICAL:
            self.work += Work(rescues=1)
            solution = self._attempt(lp, TOLERANCES[1])
        return solution

    def _attempt(self, lp: LP, tolerance: float) -> MilpSolution:
        unit = _unit_of_cost(lp)
        answer = self._ask(_request(lp, unit, self.gap, tolerance))
        if answer["status"] == INFEASIBLE and "infeasible" in answer["message"].lower():  # a refusal has that code too
            return MilpSolution(Status.INFEASIBLE, "no decision in whole numbers is feasible", bound=math.inf)
        if answer["status"] not in (OPTIMAL, LIMIT):
            return self._unbounded_or_trouble(lp, tolerance, answer["message"])

        bound = -math.inf if answer.get("mip_dual_bound") is None else unit * answer["mip_dual_bound"]
        x = None if answer.get("x") is None else self._checked(lp, answer["x"][:-1])
        cost = math.inf if x is None else float(lp.c @ x + lp.offset)
        if answer["status"] == LIMIT:
            return MilpSolution(Status.LIMIT, OUT_OF_TIME, x, cost, bound)
        if x is not None:
            rounding = ACCURACY * float(np.abs(lp.c) @ np.abs(x))
            if abs(cost - bound) <= rounding:
                return MilpSolution(Status.OPTIMAL, "", x, cost, cost)
            if abs(cost - bound) <= self.gap * abs(cost) + rounding:
                return MilpSolution(Status.OPTIMAL, "", x, cost, min(bound, cost))
        return MilpSolution(Status.NUMERICAL, "HiGHS's optimum does not hold once its integers are rounded", x, cost)

    def _unbounded_or_trouble(self, lp: LP, tolerance: float, message: str) -> MilpSolution:
        """A program is unbounded if its relaxation is, and it has any whole point."""
        relaxation = Solver(lp.replace(integer=False)).solve(deadline=self.deadline)
        self.work += relaxation.work
        if relaxation.status in (Status.INFEASIBLE, Status.LIMIT):
            return MilpSolution(relaxation.status, relaxation.message)
        if relaxation.status is not Status.UNBOUNDED:
            return MilpSolution(Status.NUMERICAL, f"HiGHS did not solve it: {message}")
        any_point = self._attempt(lp.replace(c=np.zeros(len(lp.c))), tolerance)
        if any_point.status is Status.OPTIMAL:
            return MilpSolution(Status.UNBOUNDED, "the objective can improve for ever")
        return MilpSolution(any_point.status, any_point.message)

    def _checked(self, lp: LP, x: Floats) -> Floats | None:
        """The point with its integers rounded. If that breaks a row, `dplo` chooses the other columns afresh."""
        x = np.where(lp.integer, x.round() + 0.0, np.clip(x, lp.lower, lp.upper))
        activities = lp.A @ x
        violations = np.maximum(lp.row_lower - activities, activities - lp.row_upper)
        if np.all(violations <= ACCURACY * (abs(lp.A) @ np.abs(x))):
            return x
        lower = np.where(lp.integer, x, lp.lower)
        upper = np.where(lp.integer, x, lp.upper)
        solution = Solver(lp.replace(lower=lower, upper=upper, integer=False)).solve(deadline=self.deadline + 2 * GRACE)
        self.work += solution.work
        if solution.status is not Status.OPTIMAL:
            return None
        return np.where(lp.integer, x, solution.x)

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        """What `milp` returns for these arguments."""
        assert self.process.stdin and self.process.stdout
        self.work += Work(solves=1)
        killer = threading.Timer(min(self.deadline + GRACE - time.time(), threading.TIMEOUT_MAX), self.process.kill)
        killer.start()
        try:
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                pickle.dump((request, self.deadline), self.process.stdin)
                self.process.stdin.flush()
                answer: dict[str, Any] = pickle.load(self.process.stdout)
                return answer
        finally:
            killer.cancel()
        if time.time() > self.deadline:
            return {"status": LIMIT}
        return {"status": None, "message": "its process ended"}


def _unit_of_cost(lp: LP) -> float:
    sizes = np.abs(lp.c[lp.c != 0])
    if not len(sizes) or ORDINARY_COSTS[0] <= np.median(sizes) <= ORDINARY_COSTS[1]:
        return 1.0
    return float(power_of_two(np.median(sizes, keepdims=True))[0])


def _request(lp: LP, unit: float, gap: float, tolerance: float) -> dict[str, Any]:
    """The arguments of `milp`. The constant is a last column, so that the gap is that of the whole objective."""
    lower = np.where(lp.integer, np.ceil(lp.lower), lp.lower)
    upper = np.where(lp.integer, np.floor(lp.upper), lp.upper)
    return {
        "c": np.append(lp.c, lp.offset) / unit,
        "integrality": np.append(lp.integer, False),
        "bounds": (np.append(lower, 1.0), np.append(upper, 1.0)),
        "constraints": [(sparse.hstack([lp.A, sparse.csc_array((lp.shape[0], 1))]), lp.row_lower, lp.row_upper)],
        "options": {
            "mip_rel_gap": gap,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": tolerance,
            "small_matrix_value": 1e-12,  # the least that it takes. Smaller entries are dropped
            "threads": 1,  # its threaded search can hang on Windows
        },
    }
