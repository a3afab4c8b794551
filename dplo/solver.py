"""The solver: one LP that can be changed and solved again, from any of the report's four starts."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dplo.accuracy import claims
from dplo.accuracy.certificate import ACCURACY
from dplo.accuracy.verdicts import CheckedSimplex
from dplo.formats.restart import read_restart, write_restart
from dplo.foundation import arguments
from dplo.foundation.arguments import MatrixLike, choice, instance, real, vector, whole
from dplo.foundation.errors import InputError, InputWarning
from dplo.foundation.files import FilePath
from dplo.lp import LP, check_continuous
from dplo.options import Options
from dplo.results import Basis, Pivot, Solution, Start, Status
from dplo.simplex import edits, inputs
from dplo.simplex.counters import Counters
from dplo.simplex.model import Model
from dplo.simplex.state import State

STARTS = {start.value: start for start in Start}

quietly = np.errstate(all="ignore")  # whatever overflows will fail the checks, and the verdict then says so


class Solver:
    """Solves an LP, and restarts from its last basis after each change to it.

    New bounds or costs keep the basis and its LU factors. A change to the matrix keeps only the basis.

    Parameters
    ----------
    lp
        The LP. The solver works on its own copy, so changes made here leave this one as it is.
    options
        How to solve. The default is `Options()`.
    on_pivot
        A function that is called with a `Pivot` after every step.

    Examples
    --------
    >>> solver = dplo.Solver(dplo.LP([3, 2], [[1, 1], [2, 1]], row_upper=[4, 6], maximize=True))
    >>> solver.solve()
    <Solution optimal: objective 10; 2 pivots>
    >>> solver.set_row_bounds(-np.inf, [5, 6])
    >>> solver.solve()
    <Solution optimal: objective 11; 0 pivots>
    """

    @quietly
    def __init__(
        self, lp: LP, options: Options | None = None, on_pivot: Callable[[Pivot], object] | None = None
    ) -> None:
        options = Options() if options is None else instance("options", options, Options)
        self.on_pivot = on_pivot
        check_continuous(instance("lp", lp, LP))
        self._model = Model(lp)
        self._state = State(self._model, options)
        self._simplex = CheckedSimplex(self._state)
        self._lp: LP | None = lp
        self._has_basis = False
        self._matrix_edited = False
        self._lu_lost: str | None = "nothing has been solved yet"  # why "memory+lu" cannot be had

    @quietly
    def solve(self, start: str | None = None, file: FilePath | None = None, *, deadline: float = math.inf) -> Solution:
        """Solve the LP as it now stands.

        Parameters
        ----------
        start
            Where the first basis comes from: "scratch", a restart file on "disk", the last basis in "memory", or
            that basis with its factors, "memory+lu". The default is "disk" if there is a `file`. Otherwise it reuses
            whatever is still valid.
        file
            A restart file that `save` wrote, for a start from disk.
        deadline
            A moment, by `time.time()`. A solve that is still pivoting then ends with the status "limit".

        Returns
        -------
        Solution
            The verdict, with the vectors that prove it and the work that it took.
        """
        state = self._state
        if type(deadline) is not float:
            deadline = real("deadline", deadline)
        state.counters = Counters(state.options, deadline)
        if start is None and file is None:
            start = self._default_start()
        else:
            start = _named_start(start)
            self._take_start(start, file)
        if not state.factored:
            state.factorize()
        self._has_basis = True
        self._lu_lost = None

        solution = self._simplex.solve(self.on_pivot)
        solution.start = start
        return solution

    def _default_start(self) -> Start:
        """Whatever is still valid is reused."""
        if self._state.factored:
            return Start.MEMORY_LU
        return Start.MEMORY if self._has_basis else Start.SCRATCH

    def _take_start(self, start: Start, file: FilePath | None) -> None:
        state = self._state
        if (file is None) == (start is Start.DISK):
            raise InputError('start="disk" needs a file, and no other start takes one')
        if start is Start.MEMORY_LU:
            if self._lu_lost:
                raise InputError(f'start="memory+lu" has no LU to reuse, because {self._lu_lost}')
        elif start is Start.MEMORY:
            if not self._has_basis:
                raise InputError('start="memory" has no basis to start from, because nothing has been solved yet')
            state.factored = False
        elif file is not None:
            basis, state.counters.disk_records = read_restart(file, self._model.matrix)
            state.set_basis(basis.basic, basis.at_upper, doubtful=True)
        else:
            state.set_logical_basis()

    @quietly
    def verify(
        self,
        status: str,
        *,
        x: ArrayLike | None = None,
        duals: ArrayLike | None = None,
        ray: ArrayLike | None = None,
        direction: ArrayLike | None = None,
        accuracy: float = ACCURACY,
    ) -> Solution | None:
        """Check another solver's answer to the LP as it now stands, in the way that `solve` checks its own.

        Parameters
        ----------
        status
            The verdict that is claimed: "optimal", "infeasible" or "unbounded".
        x
            The optimum, or a feasible point of an unbounded LP.
        duals
            For an optimum, the rate at which the objective changes with each row's bound.
        ray
            For an infeasible LP, the row multipliers that prove it, with the signs of `Solution.ray`.
        direction
            For an unbounded LP, a direction from `x` that improves the objective without end.
        accuracy
            The share of its own terms by which a row or a reduced cost may miss.

        Returns
        -------
        Solution or None
            None if the vectors do not prove the verdict. Otherwise the answer as it was checked, with this solver's own
            `basis`. Where rounding errors could have moved a claimed objective, the LP is solved to compare it.

        Examples
        --------
        >>> solver = dplo.Solver(dplo.LP([2, 3], [[1, 1]], row_lower=4))
        >>> solver.verify("optimal", x=[4, 0], duals=[2]).objective
        8.0
        >>> solver.verify("optimal", x=[0, 4], duals=[3]) is None
        True
        """
        model = self._model
        state = self._state
        verdict = choice("status", status, Status)
        accuracy = real("accuracy", accuracy, 0, 1)
        if np.count_nonzero(model.lower > model.upper) and verdict is not Status.INFEASIBLE:
            return None
        if verdict is Status.INFEASIBLE:
            return claims.infeasible(state, inputs.claimed("ray", ray, model.m), accuracy)
        point = inputs.claimed("x", x, model.n)
        if verdict is Status.OPTIMAL:
            return claims.optimal(state, point, inputs.claimed("duals", duals, model.m), accuracy)
        if verdict is Status.UNBOUNDED:
            return claims.unbounded(state, point, inputs.claimed("direction", direction, model.n), accuracy)
        raise InputError(f"status must be optimal, infeasible or unbounded, not {status!r}")

    def save(self, file: FilePath) -> int:
        """Write the matrix and the basis to a restart file, for a later start from disk.

        Parameters
        ----------
        file
            The path to write. An existing file is replaced only once the new one is complete.

        Returns
        -------
        int
            The number of records of 512 bytes that were written.
        """
        return write_restart(file, self._model.matrix, self.basis)

    @property
    def options(self) -> Options:
        """The options, which are fixed for the life of the solver."""
        return self._state.options

    @property
    def lp(self) -> LP:
        """The LP as it now stands."""
        if self._lp is None:
            self._lp = self._model.lp()
        return self._lp

    @property
    @quietly
    def basis(self) -> Basis:
        """The basis that the next restart will start from. One that is set is screened, and repaired if singular."""
        if self._state.doubtful and not self._state.factored:
            self._state.screen()
        return self._state.basis()

    @basis.setter
    @quietly
    def basis(self, basis: Basis) -> None:
        self.restore(inputs.basis(basis, self._model.m, self._model.n))
        if replaced := self._state.screen():
            message = f"the basis is singular: {replaced} of its variables gave way to row variables"
            warnings.warn(message, InputWarning, stacklevel=3)

    def restore(self, basis: Basis) -> None:
        """Go back to an earlier basis, quickly.

        Setting `basis` first tests whether the basis is singular, and this method does not. So give it only a basis
        that a solve with the same matrix returned.

        Parameters
        ----------
        basis
            The `basis` of an earlier `Solution`.
        """
        if basis is self._state.optimal_basis:
            return
        if (len(basis.basic), len(basis.at_upper)) != (self._model.m, len(self._model.costs)):
            raise InputError("basis is from an LP of another shape")
        self._state.set_basis(basis.basic, basis.at_upper, doubtful=self._matrix_edited)
        self._has_basis = True
        self._lu_lost = "the basis was replaced"

    def set_row_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the right-hand side, which is the bounds of all rows.

        Parameters
        ----------
        lower, upper
            The new bounds: one for each row, or one number for all. They may be infinite.
        """
        model = self._model
        model.lower[model.n :], model.upper[model.n :] = inputs.bounds(lower, upper, model.m)
        self._lp = None

    def set_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the bounds of all columns.

        Parameters
        ----------
        lower, upper
            The new bounds: one for each column, or one number for all. They may be infinite.
        """
        model = self._model
        model.lower[: model.n], model.upper[: model.n] = inputs.bounds(lower, upper, model.n)
        self._lp = None

    @quietly
    def set_costs(self, c: ArrayLike) -> None:
        """Change the costs of all columns.

        Parameters
        ----------
        c
            The new cost of each column.
        """
        self._model.set_costs(vector("c", c, self._model.n))
        self._state.load_costs()
        self._lp = None

    @quietly
    def replace_row(self, i: int, coefficients: MatrixLike, lower: float, upper: float) -> None:
        """Replace one row and its bounds. If that makes the basis singular, it is repaired.

        Parameters
        ----------
        i
            The row's number, counting from 0.
        coefficients
            Its new entry in each column, as a dense or sparse vector.
        lower, upper
            Its new bounds.
        """
        model = self._model
        n = model.n
        i = whole("i", i, 0, model.m - 1)
        values = inputs.row("coefficients", coefficients, n)
        variable = slice(n + i, n + i + 1)
        model.lower[variable], model.upper[variable] = inputs.bounds(lower, upper, 1)
        edits.set_entries(self._state, np.full(n, i), np.arange(n), values)
        self._matrix_changed()

    @quietly
    def set_entries(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Change single entries of the matrix. If that makes the basis singular, it is repaired.

        Parameters
        ----------
        rows, columns
            The place of each entry, counting from 0.
        values
            The new entries: `A[rows[k], columns[k]]` becomes `values[k]`.
        """
        i = arguments.indices("rows", rows, self._model.m)
        j = arguments.indices("columns", columns, self._model.n)
        if len(i) != len(j):
            raise InputError(f"rows and columns must have the same length, but have {len(i)} and {len(j)}")
        edits.set_entries(self._state, i, j, vector("values", values, len(i)))
        self._matrix_changed()

    @quietly
    def add_rows(self, A: MatrixLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Append rows, such as cuts. Their variables join the basis.

        Parameters
        ----------
        A
            The new rows, as a dense or sparse matrix. A single row may be a vector.
        lower, upper
            Their bounds: one for each new row, or one number for all.
        """
        rows = inputs.rows("A", A, self._model.n)
        edits.add_rows(self._state, rows, *inputs.bounds(lower, upper, rows.shape[0]))
        self._matrix_changed()

    @quietly
    def delete_rows(self, indices: ArrayLike) -> None:
        """Remove rows that do not bind, such as slack cuts. The rest keep their order.

        Parameters
        ----------
        indices
            The rows' numbers, counting from 0. The variable of each must be basic.
        """
        model = self._model
        kept = np.ones(model.m, dtype=bool)
        kept[arguments.indices("indices", indices, model.m)] = False
        binding = np.setdiff1d(np.flatnonzero(~kept), self.basis.basic - model.n)
        if len(binding):
            raise InputError(f"row {binding[0]} cannot be deleted, because its variable is not basic")
        edits.delete_rows(self._state, kept)
        self._matrix_changed()

    def _matrix_changed(self) -> None:
        self._lp = None
        self._matrix_edited = True
        self._lu_lost = 'the matrix has changed; use start="memory"'

    def __repr__(self) -> str:
        return f"<Solver: {self.options.method} simplex, {self._model.m:,} rows, {self._model.n:,} columns>"


def _named_start(start: str | None) -> Start:
    """A known name is looked up, because calling an enum is slow beside a restart that takes no pivot."""
    if start is None:
        return Start.DISK
    return STARTS[start] if isinstance(start, str) and start in STARTS else choice("start", start, Start)
