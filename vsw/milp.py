"""LPs with integer columns, by `scipy.optimize.milp`. That is HiGHS, whose bound cannot be checked as an LP's can."""

import ctypes
import math
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from dplo import LP, Status
from dplo.foundation.arguments import Floats, Indices

STDOUT = 1
STATUSES = {0: Status.OPTIMAL, 1: Status.LIMIT, 2: Status.INFEASIBLE}
SETTINGS = {"mip_abs_gap": 0.0, "small_matrix_value": 1e-12}
TOLERANCES = 1e-8, 1e-6  # HiGHS may give up at the first. At its usual one, a barely open site can serve real demand
WAKING = 0.1  # seconds between looks for a Ctrl-C, which on Windows does not end a wait

Returned = TypeVar("Returned")


class WholeAnswer(NamedTuple):
    status: Status
    x: Floats | None
    bound: float
    message: str
    rescues: int = 0


def solve_whole(lp: LP, units: Floats, gap: float, deadline: float) -> WholeAnswer:
    """Minimise to this relative gap.

    HiGHS's tolerances are absolute, so it is given each continuous column in these `units`, and each row scaled.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and most runs never need it

    units = np.where(lp.integer, 1.0, _power_of_two(units))
    lower = np.where(lp.integer, np.ceil(lp.lower), lp.lower / units)
    upper = np.where(lp.integer, np.floor(lp.upper), lp.upper / units)
    if np.any(lower > upper):
        return WholeAnswer(Status.INFEASIBLE, None, math.inf, "")
    A = sparse.coo_array(lp.A)
    entries = A.data * units[A.col]
    row_units = _row_units(A.row.astype(np.intp), entries, A.shape[0])
    scaled = sparse.csc_array((entries / row_units[A.row], A.coords), shape=A.shape)
    rows = LinearConstraint(scaled, lp.row_lower / row_units, lp.row_upper / row_units)

    program = {"c": lp.c * units, "integrality": lp.integer, "bounds": Bounds(lower, upper), "constraints": rows}
    for tolerance in TOLERANCES:
        seconds_left = max(deadline - time.time(), 0.0)
        options = SETTINGS | {"mip_feasibility_tolerance": tolerance, "mip_rel_gap": gap, "time_limit": seconds_left}
        with _no_stray_prints(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on all the same
            answer = _interruptible(partial(milp, **program, options=options))
        if answer.status in STATUSES:
            break

    status = STATUSES.get(answer.status, Status.NUMERICAL)
    if status is Status.INFEASIBLE and "infeasible" not in answer.message.lower():  # SciPy's code for a refusal too
        status = Status.NUMERICAL
    x = None if answer.x is None else np.where(lp.integer, np.rint(answer.x), answer.x * units)
    bound = answer.get("mip_dual_bound")
    return WholeAnswer(status, x, -math.inf if bound is None else bound, answer.message, TOLERANCES.index(tolerance))


def _interruptible(search: Callable[[], Returned]) -> Returned:
    """Search in another thread, so that this one can take a signal. HiGHS cannot be stopped, and is left behind."""
    outcome: Future[Returned] = Future()

    def run() -> None:
        try:
            outcome.set_result(search())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while not outcome.done():
        thread.join(WAKING)
    return outcome.result()


def _row_units(rows: Indices, entries: Floats, count: int) -> Floats:
    """The geometric mean of each row's largest and smallest entry."""
    largest = np.zeros(count)
    smallest = np.full(count, np.inf)
    np.maximum.at(largest, rows, np.abs(entries))
    np.minimum.at(smallest, rows, np.abs(entries))
    is_empty = largest == 0
    largest[is_empty] = smallest[is_empty] = 1.0
    return _power_of_two(np.sqrt(largest * smallest))


def _power_of_two(sizes: Floats) -> Floats:
    return np.exp2(np.rint(np.log2(sizes)))


@contextmanager
def _no_stray_prints() -> Iterator[None]:
    """HiGHS's integer solver prints some lines whatever it is told, and they would spoil `--json`."""
    try:
        kept = os.dup(STDOUT)
    except OSError:  # there is no standard output to spoil
        yield
        return
    _flush_c_streams()
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), STDOUT)
    try:
        yield
    finally:
        _flush_c_streams()
        os.dup2(kept, STDOUT)
        os.close(kept)


def _flush_c_streams() -> None:
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
