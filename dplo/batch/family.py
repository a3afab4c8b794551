"""The way in: a family of LPs of one shape, which are solved together and then again from where each ended."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dplo.batch.batches import Batches
from dplo.batch.bunching import Bunching, is_optimal_basis
from dplo.batch.form import Form
from dplo.batch.lps import EntriesLike, LPs, checked_lps
from dplo.batch.solution import FamilySolution
from dplo.batch.verdicts import Verdicts
from dplo.foundation.arguments import Indices, Mask, MatrixLike, boolean, instance, real, whole
from dplo.lp import LP, check_continuous
from dplo.options import Options
from dplo.results import Basis
from dplo.simplex import inputs

FEWEST_TO_BUNCH = 20  # LPs. Fewer cannot repay the setting up of a pool
MOST_CELLS_TO_BUNCH = 250_000  # of [A, -I], since the pool is dense


class Family:
    """Solves many LPs that differ from one LP only in their numbers, far faster than one by one.

    LPs that differ only in `shifts` share bases, for as long as that pays. Others take their dual simplex pivots in
    lock-step, through one block-diagonal LU. Every verdict must pass the certificate check of a `Solver`, and an LP
    whose verdict does not is handed to one. The family remembers each LP's basis, so a later solve with slightly
    different data is quick. The same calls always give the same answers, even if it is pickled between them.

    Parameters
    ----------
    lp : LP
        The shape, the sense, and every number that a solve does not replace.
    options : Options, optional
        Those of the `Solver` that finds the first basis and takes the LPs that are left. Its `tolabs` also decides
        which LPs miss feasibility by too little to be called infeasible.
    bunching : bool
        Whether LPs may share bases.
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
        check_continuous(instance("lp", lp, LP))
        self._lp = lp
        self._options = Options() if options is None else instance("options", options, Options)
        self._memory = whole("memory", memory, 0)
        m, n = lp.shape
        bounds_cross = np.any(lp.lower > lp.upper) or np.any(lp.row_lower > lp.row_upper)
        self._may_bunch = boolean("bunching", bunching) and 0 < m * (n + m) <= MOST_CELLS_TO_BUNCH and not bounds_cross
        self._form: Form | None = None
        self._bunching: Bunching | None = None
        self._batches: Batches | None = None

    @property
    def bunching(self) -> bool:
        """Whether LPs may still share bases. It turns False for good once too few of them do."""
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
        entries: EntriesLike | None = None,
        members: ArrayLike | None = None,
        points: bool = True,
        most_infeasible: int | None = None,
        deadline: float = math.inf,
    ) -> FamilySolution:
        """Solve the LPs. Each table of data has a line for every LP, or one line for all.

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
            `(rows, columns, values)`: LP k has `values[k][i]` in row `rows[i]` and column `columns[i]` of A.
        members : array_like of int, optional
            The numbers by which the LPs' bases are remembered; by default 0, 1, 2, ... Give them to solve a large
            family a part at a time.
        points : bool
            Whether the solution has each `x`. Bunching is several times as fast without.
        most_infeasible : int, optional
            Stop once at least this many LPs have proved infeasible. The unsolved get the status "limit".
        deadline : float
            Stop likewise at this moment, by `time.time()`.

        Returns
        -------
        FamilySolution
            Each LP's status, optimum, point and duals, and the work done.
        """
        lps = checked_lps(
            self._lp,
            shifts=shifts,
            directions=directions,
            c=c,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            entries=entries,
            members=members,
        )
        enough = math.inf if most_infeasible is None else whole("most_infeasible", most_infeasible)
        verdicts = Verdicts(lps, self._options, boolean("points", points), real("deadline", deadline), enough)
        only_shifts = all(part is None for part in (c, row_lower, row_upper, lower, upper, entries))

        with np.errstate(all="ignore"):  # whatever overflows will fail the check
            if self._may_bunch and only_shifts and len(lps.shifts) >= FEWEST_TO_BUNCH:
                left = self._by_bunching(verdicts)
            elif most_infeasible is None:
                left = np.arange(len(lps))
            else:  # in a sorted table, the first infeasible LPs would be the least so
                left = np.random.default_rng(0).permutation(len(lps))
            if len(left) and self._lp.shape[0]:
                self._batches_for(lps).settle(left, verdicts)
        verdicts.solve_the_rest()
        return verdicts.finished(self._lp.maximize, self._lp.offset)

    def bunch(self, basis: Basis, **data: Any) -> Mask:
        """Test one basis on many LPs, as textbook bunching does. No LP is solved, and nothing is remembered.

        Parameters
        ----------
        basis : Basis
            The basis, such as that of a `Solution`.
        **data
            The LPs, by the arguments of `solve` from `shifts` to `entries`.

        Returns
        -------
        ndarray of bool
            For each LP, whether the basis is optimal for it. A singular basis is not.

        Examples
        --------
        >>> lp = dplo.LP([2, 5], [[1, 1]], row_lower=[4], upper=[10, 10])
        >>> dplo.Family(lp).bunch(dplo.Solver(lp).solve().basis, shifts=[[1], [6], [7]])
        array([ True,  True, False])
        """
        lps = checked_lps(self._lp, **data)
        with np.errstate(all="ignore"):
            return is_optimal_basis(inputs.basis(basis, *self._lp.shape), self._form_for(lps), lps)

    def _by_bunching(self, verdicts: Verdicts) -> Indices:
        """Returns the positions of the LPs that are left."""
        if self._bunching is None:
            self._bunching = Bunching(self._form_for(verdicts.lps), self._memory)
        left = self._bunching.settle(verdicts)
        if not self._bunching.pays:
            self._may_bunch = False
            self._bunching = None
        return left

    def _batches_for(self, lps: LPs) -> Batches:
        form = self._form_for(lps)
        if self._batches is None or self._batches.whole is not form:
            self._batches = Batches(lps, form, self._memory)
        return self._batches

    def _form_for(self, lps: LPs) -> Form:
        """A form lasts, with the bases that lock-step remembers, for as long as the same entries differ."""
        if self._form is None or self._form.entries != lps.entries:
            self._form = Form(lps, presolve=False)
        return self._form

    def __repr__(self) -> str:
        rows, columns = self._lp.shape
        return f"<Family: {rows:,} rows, {columns:,} columns>"
