"""LPs with integer columns, by `scipy.optimize.milp`, which is HiGHS.

It runs in a process of its own, since it cannot be interrupted, may overrun its time limit, and prints on standard
output. Its point is checked here on the original data. Its bound has no certificate, and its tolerances are absolute.
So a program whose entries lie far apart is solved a second time, with care, and only that bound is believed.
"""

import math
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import sparse

from dplo import LP, InputError, Solver, Status, Work
from dplo.foundation.arguments import Floats
from dplo.foundation.scaling import geometric_scales, power_of_two
from vsw.lshaped import OUT_OF_TIME

OLDEST_SCIPY = "1.17.1"  # earlier ones call a wrong point optimal in about one small problem of a hundred
SETTINGS = {
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,  # the least that it takes. Smaller entries are dropped
    "threads": 1,  # its threaded search can hang on Windows
    "mip_heuristic_run_feasibility_jump": False,  # it would take most of a small program's time
}
CAREFUL = {"mip_feasibility_tolerance": 1e-9, "presolve": False}
WIDE = 1e7  # the ratio of entries, to each other or to 1, past which HiGHS's own settings are not believed
ORDINARY_COSTS = 1e-3, 1e6
ACCURACY = 1e-9  # of the terms of a row, or of the objective
BIG_M = 1e3  # a row's whole terms count for no more than this, or they would hide a real amount
ROUNDING = 1e-14  # of a sum's terms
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
    """It minimises each program, and counts the work of them all."""

    def __init__(self, gap: float, deadline: float) -> None:
        if not has_sound_milp():
            raise InputError(
                f"this needs SciPy's integer solver, which can miss the optimum before version {OLDEST_SCIPY}, "
                f"and this is {scipy.__version__}: upgrade SciPy. The modern method needs no such solver"
            )
        self.gap = gap
        self.deadline = deadline
        self.work = Work()

    def solve(self, lp: LP) -> MilpSolution:
        sizes = np.append(np.abs(lp.A.data[lp.A.data != 0]), 1.0)
        is_wide = sizes.max() > WIDE * sizes.min()
        with one_milp_process():
            first = self._judged(lp, self._attempt(lp, careful=False))
            if first.status is Status.LIMIT:
                return first._replace(bound=-math.inf) if is_wide else first
            if first.status is not Status.NUMERICAL and not is_wide:
                return first
            self.work += Work(rescues=1)
            second = self._attempt(lp, careful=True)
        if first.cost < second.cost:
            second = second._replace(x=first.x, cost=first.cost)
        return self._judged(lp, second)

    def _attempt(self, lp: LP, careful: bool) -> MilpSolution:
        """HiGHS's verdict and bound, with its point if that passes the check."""
        rows, columns = _scales(lp) if careful else (np.ones(lp.shape[0]), np.ones(lp.shape[1]))
        unit = _unit_of_cost(lp.c * columns)
        options = SETTINGS | {"mip_rel_gap": self.gap} | (CAREFUL if careful else {})
        self.work += Work(solves=1)
        answer = _CHILD.ask(_request(lp, rows, columns, unit) | {"options": options}, self.deadline)
        if answer["status"] == INFEASIBLE and "infeasible" in answer["message"].lower():  # a refusal has that code too
            return MilpSolution(Status.INFEASIBLE, "no decision in whole numbers is feasible", bound=math.inf)
        if answer["status"] not in (OPTIMAL, LIMIT):
            return self._unbounded_or_trouble(lp, careful, answer["message"])

        bound = -math.inf if answer.get("mip_dual_bound") is None else unit * answer["mip_dual_bound"]
        x = None if answer.get("x") is None else self._checked(lp, columns * answer["x"][:-1])
        cost = math.inf if x is None else float(lp.c @ x + lp.offset)
        if answer["status"] == LIMIT or (x is None and time.time() > self.deadline):
            return MilpSolution(Status.LIMIT, OUT_OF_TIME, x, cost, bound)
        return MilpSolution(Status.OPTIMAL, "", x, cost, bound)

    def _judged(self, lp: LP, claim: MilpSolution) -> MilpSolution:
        """A claim stands only if the checked point bears out its bound."""
        doubt = MilpSolution(Status.NUMERICAL, "HiGHS's answer does not hold on the data as given", claim.x, claim.cost)
        if claim.x is None:
            return doubt if claim.status is Status.OPTIMAL else claim
        rounding = ACCURACY * float(np.abs(lp.c) @ np.abs(claim.x))
        allowed = self.gap * abs(claim.cost) + rounding
        gap = claim.cost - claim.bound
        if gap < -allowed or (gap > allowed and claim.status is Status.OPTIMAL):
            return doubt
        return claim._replace(bound=claim.cost) if gap <= rounding else claim

    def _unbounded_or_trouble(self, lp: LP, careful: bool, message: str) -> MilpSolution:
        """A program is unbounded if its relaxation is, and it has any whole point."""
        relaxation = Solver(lp.replace(integer=False)).solve(deadline=self.deadline)
        self.work += relaxation.work
        if relaxation.status in (Status.INFEASIBLE, Status.LIMIT):
            return MilpSolution(relaxation.status, relaxation.message)
        if relaxation.status is not Status.UNBOUNDED:
            return MilpSolution(Status.NUMERICAL, f"HiGHS did not solve it: {message}")
        any_point = self._attempt(lp.replace(c=np.zeros(len(lp.c))), careful)
        if any_point.x is not None:
            return MilpSolution(Status.UNBOUNDED, "the objective can improve for ever")
        return any_point._replace(bound=-math.inf)

    def _checked(self, lp: LP, x: Floats) -> Floats | None:
        """The point with its integers rounded. If that breaks a row, `dplo` chooses the other columns afresh."""
        x = np.where(np.abs(x) <= ROUNDING * np.abs(x).max(), 0.0, x)
        x = np.where(lp.integer, x.round() + 0.0, np.clip(x, lp.lower, lp.upper))
        whole = np.where(lp.integer, x, 0.0)
        whole_terms = abs(lp.A) @ np.abs(whole)
        terms = abs(lp.A) @ np.abs(x - whole) + np.minimum(whole_terms, BIG_M)
        activities = lp.A @ x
        violations = np.maximum(lp.row_lower - activities, activities - lp.row_upper)
        if np.all(violations <= ACCURACY * terms + ROUNDING * whole_terms):
            return x
        lower = np.where(lp.integer, x, lp.lower)
        upper = np.where(lp.integer, x, lp.upper)
        solution = Solver(lp.replace(lower=lower, upper=upper, integer=False)).solve(deadline=self.deadline + GRACE)
        self.work += solution.work
        if solution.status is not Status.OPTIMAL:
            return None
        return np.where(lp.integer, x, solution.x)


def _scales(lp: LP) -> tuple[Floats, Floats]:
    """Factors for the rows, and units for the continuous columns, that bring the entries near to 1."""
    m, n = lp.shape
    sides = np.nan_to_num(np.column_stack([lp.row_lower, lp.row_upper]), posinf=0.0, neginf=0.0)
    A = sparse.hstack([lp.A, sparse.csc_array(sides)], "coo")
    A.eliminate_zeros()
    places = np.where(np.append(lp.integer, [True, True]), n, np.arange(n + 2))  # these all keep the unit 1
    rows, columns = geometric_scales(A.row, places[A.col], np.abs(A.data), m, n + 1, passes=20)
    return power_of_two(1 / (rows * columns[n])), power_of_two(columns[n] / columns[places[:n]])


def _unit_of_cost(c: Floats) -> float:
    """One in which the least cost is not lost, however many huge penalties stand beside it."""
    sizes = np.abs(c[c != 0])
    low, high = ORDINARY_COSTS
    if not len(sizes) or low <= sizes.min() <= high:
        return 1.0
    unit = max(sizes.min(), min(np.median(sizes) / high, 1.0))
    return float(power_of_two(np.array([unit]))[0])


def _request(lp: LP, rows: Floats, columns: Floats, unit: float) -> dict[str, Any]:
    """The arguments of `milp`. The constant is a last column, so that the gap is that of the whole objective."""
    lower = np.where(lp.integer, np.ceil(lp.lower), lp.lower / columns)
    upper = np.where(lp.integer, np.floor(lp.upper), lp.upper / columns)
    A = lp.A
    entries = A.data * rows[A.indices] * np.repeat(columns, np.diff(A.indptr))
    widened = sparse.csc_array((entries, A.indices, np.append(A.indptr, A.indptr[-1])), (len(rows), len(columns) + 1))
    return {
        "c": np.append(lp.c * columns, lp.offset) / unit,
        "integrality": np.append(lp.integer, False),
        "bounds": (np.append(lower, 1.0), np.append(upper, 1.0)),
        "constraints": [(widened, rows * lp.row_lower, rows * lp.row_upper)],
    }


class _Child(threading.local):
    """This thread's process, which is started when it is first asked."""

    process: subprocess.Popen[bytes] | None = None
    users = 0

    def ask(self, request: dict[str, Any], deadline: float) -> dict[str, Any]:
        """What `milp` returns for these arguments."""
        if self.process is None:
            command = [sys.executable, "-P", str(Path(__file__).with_name("milp_process.py"))]
            pipe = subprocess.PIPE
            self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        assert self.process.stdin and self.process.stdout
        killer = threading.Timer(min(deadline + GRACE - time.time(), threading.TIMEOUT_MAX), self.process.kill)
        answer: dict[str, Any] = {}
        try:
            killer.start()
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                pickle.dump((request, deadline), self.process.stdin)
                self.process.stdin.flush()
                answer = pickle.load(self.process.stdout)
        finally:
            killer.cancel()
            if not answer:
                self.end()
        return answer or {"status": LIMIT if time.time() > deadline else None, "message": "its process ended"}

    def end(self) -> None:
        if self.process:
            self.process.kill()
            self.process.communicate()
        self.process = None


_CHILD = _Child()


@contextmanager
def one_milp_process() -> Iterator[None]:
    """All the programs that are solved within share a process, since to start one takes most of a second."""
    _CHILD.users += 1
    try:
        yield
    finally:
        _CHILD.users -= 1
        if not _CHILD.users:
            _CHILD.end()
