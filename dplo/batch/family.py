"""The way in: a family of LPs of one shape, which are solved together and then again from where each ended."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dplo.batch import arguments
from dplo.batch.batches import Batches
from dplo.batch.bunching import Bunching
from dplo.batch.call import Call
from dplo.batch.form import Form, own_bounds_cross
from dplo.batch.ledger import may_bunch
from dplo.batch.members import Members, VaryingEntries
from dplo.batch.solution import FamilySolution, blank_solution
from dplo.foundation.arguments import Indices, MatrixLike, real, whole
from dplo.foundation.errors import InputError
from dplo.lp import LP
from dplo.options import Options
from dplo.simplex import inputs

FEWEST_TO_BUNCH = 20  # members. Fewer cannot repay the setting up of a pool


class Family:
    """Solves many LPs that differ from one LP only in their numbers, far faster than one by one.

    Members that differ only in `shifts` share bases, for as long as the counts show that this pays. Others take their
    dual simplex pivots in lock-step, through one block-diagonal LU. Every verdict meets the checks of `Solver`, and a
    member whose verdict does not is handed to one. The family remembers each member's basis, so a later solve with
    slightly different data is quick. The same calls always give the same answers, even if it is pickled between them.

    Parameters
    ----------
    lp : LP
        The shape, the sense, and every number that a solve does not replace.
    options : Options, optional
        Those of the `Solver` that finds the first basis and takes the members that are left. Its `tolabs` also decides
        which members miss feasibility by too little to be called infeasible.
    bunching : bool
        Whether members may share bases.
    memory : int
        About how many bytes of bases to keep between solves.

    Examples
    --------
    >>> lp = dplo.LP([2, 5], [[1, 1]], row_lower=[0], upper=[10, 10])
    >>> solution = dplo.Family(lp).solve(shifts=[[4], [12], [25]])
    >>> solution.objective
    array([ 8., 30., nan])
    >>> [str(status) for status in solution.status]
    ['optimal', 'optimal', 'infeasible']
    """

    def __init__(
        self, lp: LP, options: Options | None = None, *, bunching: bool = True, memory: int = 200_000_000
    ) -> None:
        self._lp = inputs.instance("lp", lp, LP)
        if lp.integer.any():
            raise InputError("a Family solves no integer columns: give it lp.relaxed()")
        self._options = Options() if options is None else inputs.instance("options", options, Options)
        self._memory = whole("memory", memory, 0)
        self._may_bunch = bool(bunching) and may_bunch(lp.A)
        self._pool: Bunching | None = None
        self._batches: Batches | None = None
        self._entries: VaryingEntries | None = None  # those for which the batches were made

    @property
    def bunching(self) -> bool:
        """Whether members may still share bases. It turns False for good once that has cost more than it saved."""
        return self._may_bunch

    def solve(
        self,
        *,
        shifts: ArrayLike | None = None,
        directions: "MatrixLike | None" = None,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        entries: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
        members: ArrayLike | None = None,
        points: bool = True,
        most_infeasible: int | None = None,
        deadline: float = math.inf,
    ) -> FamilySolution:
        """Solve the members. Each table of data has a line for every member, or one line for all.

        Parameters
        ----------
        shifts : array_like, optional
            The right-hand sides, as amounts that are added to both bounds of each row.
        directions : array_like or sparse matrix, optional
            If given, the rows move by `shifts @ directions`. That is faster where a few factors move many rows.
        c : array_like, optional
            The costs.
        row_lower, row_upper : array_like, optional
            The bounds of the rows, before any shift.
        lower, upper : array_like, optional
            The bounds of the columns.
        entries : tuple, optional
            `(rows, columns, values)`: member k has `values[k][i]` in row `rows[i]` and column `columns[i]` of A.
        members : array_like of int, optional
            The numbers by which the members' bases are remembered; by default 0, 1, 2, ... Give them to solve a large
            family a part at a time.
        points : bool
            Whether the solution has each `x`. Bunching is several times as fast without.
        most_infeasible : int, optional
            Stop once at least this many members have proved infeasible. The unsolved get the status "limit".
        deadline : float
            Stop likewise at this moment, by `time.time()`.

        Returns
        -------
        FamilySolution
            Each member's status, optimum, point and duals, and the work done.
        """
        lp = self._lp
        m, n = lp.shape
        sense = -1.0 if lp.maximize else 1.0
        moves = None if shifts is None else arguments.table("shifts", shifts, m if directions is None else None)
        varying = arguments.entries(entries, lp.shape)
        tables = {
            "c": sense * arguments.table("c", lp.c if c is None else c, n),
            "lower": arguments.bounds("lower", lower, lp.lower, side=-1),
            "upper": arguments.bounds("upper", upper, lp.upper, side=1),
            "row_lower": arguments.bounds("row_lower", row_lower, lp.row_lower, side=-1),
            "row_upper": arguments.bounds("row_upper", row_upper, lp.row_upper, side=1),
        }
        numbers = arguments.numbers(members, {"shifts": moves, "entries": varying.values, **tables})
        data = Members(
            numbers,
            costs=tables["c"],
            lower=tables["lower"],
            upper=tables["upper"],
            row_lower=tables["row_lower"],
            row_upper=tables["row_upper"],
            shifts=moves,
            directions=arguments.directions(directions, moves, m),
            entries=varying,
        )
        enough = math.inf if most_infeasible is None else whole("most_infeasible", most_infeasible)
        call = Call(data, blank_solution(len(data), m, n if points else None), real("deadline", deadline), enough)

        only_shifts = all(part is None for part in (c, row_lower, row_upper, lower, upper, entries))
        with np.errstate(all="ignore"):  # whatever overflows will fail the checks
            if only_shifts and moves is not None and self._suits_bunching(data, len(moves)):
                left = self._bunch(call)
            elif most_infeasible is None:
                left = np.arange(len(data))
            else:  # in a sorted table, the first infeasible members would be the least so
                left = np.random.default_rng(0).permutation(len(data))
            if len(left) and not call.is_over():
                self._batches_for(varying).settle(call, left)
        return call.finished(sense, lp.offset)

    def _suits_bunching(self, members: Members, distinct: int) -> bool:
        return self._may_bunch and distinct >= FEWEST_TO_BUNCH and not own_bounds_cross(members)[0]

    def _bunch(self, call: Call) -> Indices:
        """Returns the places of the members that are left."""
        if self._pool is None:
            self._pool = Bunching(self._lp.A, call.members, self._options, self._memory)
        left = self._pool.settle(call)
        if not self._pool.pays:
            self._may_bunch = False
            self._pool = None
        return left

    def _batches_for(self, entries: VaryingEntries) -> Batches:
        """Bases are remembered for as long as the same entries vary."""
        if self._batches is None or not entries.are_where(self._entries):
            form = Form(self._lp.A, entries, drop_singletons=True)
            self._batches = Batches(form, self._options, self._memory)
            self._entries = VaryingEntries(entries.rows.copy(), entries.columns.copy(), np.empty((1, 0)))
        return self._batches

    def __repr__(self) -> str:
        rows, columns = self._lp.shape
        return f"<Family: {rows:,} rows, {columns:,} columns>"
