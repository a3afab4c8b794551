"""A two-stage stochastic linear program."""

from collections.abc import Mapping
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo import LP, InputError
from dplo.foundation.arguments import Floats, Indices, MatrixLike, array, instance, matrix, vector
from vsw.model.changes import Bounds, Changes, Moved
from vsw.model.distribution import Distribution
from vsw.model.entries import RandomEntries, realised
from vsw.model.scenarios import Scenarios

PLACEHOLDER = 1e20  # a bound this large stands for infinity
INTEGRALITY = 1e-6  # a number this near to a whole one is taken for it, as in other solvers

Relax: TypeAlias = bool | Literal["recourse"]


class Problem:
    """A two-stage stochastic linear program.

    The constructor takes the report's problem (1): minimise `c'x + sum(p[k] * Q[k](x))` with `Ax = b` and `x >= 0`,
    where `Q[k](x) = min {q'y : My = h - Tx, y >= 0}`. x is decided now. The recourse y is decided once scenario k has
    fixed h and T (and perhaps q, M and the bounds of y). `from_stages` builds the general form, with inequalities,
    bounds, names and maximisation. Matrices may be dense or sparse.

    Parameters
    ----------
    c : array_like
        The first-stage costs.
    A, b : array_like or None
        The first-stage equations, or None if there are none.
    q : array_like
        The recourse costs.
    M : array_like
        The recourse matrix.
    scenarios : Scenarios
        What is random, and how.
    h, T : array_like, optional
        The values of h and T, in so far as `scenarios` does not give them; by default zero.
    integer : array_like of bool, optional
        For each entry of x, whether it must be a whole number; True stands for all.

    Attributes
    ----------
    first, second : dplo.LP
        The two stages. The row bounds of `second` apply to Tx + My.
    T : sparse array
        The first stage's coefficients in the second stage's rows. Like `second`, it holds the values at which all
        random factors are zero; `stage_at` gives those of a scenario.
    scenarios : Scenarios
        The random part.

    Examples
    --------
    A newsvendor buys at 1, and then pays 3 for each paper short and 0.5 for each left over.

    >>> demand = vsw.Scenarios.independent(h={0: {10: 0.4, 20: 0.6}})
    >>> problem = vsw.Problem(c=[1], A=None, b=None, q=[3, 0.5], M=[[1, -1]], T=[[1]], scenarios=demand)
    >>> round(vsw.solve(problem).objective, 6)
    22.0
    """

    _moved: tuple[Moved, ...] = ()

    def __init__(
        self,
        c: ArrayLike,
        A: "MatrixLike | None",
        b: ArrayLike | None,
        q: ArrayLike,
        M: MatrixLike,
        scenarios: Scenarios,
        *,
        h: ArrayLike = 0.0,
        T: "MatrixLike | None" = None,
        integer: ArrayLike | None = None,
    ) -> None:
        first = _equations(("c", "A", "b"), c, A, [] if b is None else b).replace(integer=integer)
        second = _equations(("q", "M", "h"), q, M, h)
        self._join(first, second, T, scenarios)

    @classmethod
    def from_stages(cls, first: LP, second: LP, T: "MatrixLike | None", scenarios: Scenarios) -> Self:
        """Build the general form from two LPs, which must both be minimised or both maximised.

        Parameters
        ----------
        first : dplo.LP
            The costs, rows and bounds of x. Its columns may be integer.
        second : dplo.LP
            The costs, rows and bounds of y. Its row bounds apply to Tx + My. If it has integer columns, only the
            extensive form can solve the problem.
        T : array_like or sparse matrix or None
            The coefficients of x in the rows of `second`. It may be None where `scenarios` gives all its nonzeros.
        scenarios : Scenarios
            What is random. A random h moves both bounds of its row: it sets the lower one, or the upper where there
            is no lower.

        Examples
        --------
        >>> order = dplo.LP([-1], upper=50, maximize=True, column_names=["order"])
        >>> sales = dplo.LP([3], [[1], [1]], row_upper=0, maximize=True)  # sales <= order, and sales <= demand
        >>> demand = vsw.Scenarios.independent(h={1: [10, 20, 30, 40]})
        >>> vsw.Problem.from_stages(order, sales, [[-1], [0]], demand)
        <Problem: maximise, first stage 0 x 1, second 2 x 1, 4 scenarios, random h>
        """
        instance("first", first, LP)
        instance("second", second, LP)
        if first.maximize != second.maximize:
            raise InputError("first and second must both be minimised, or both maximised")
        problem = cls.__new__(cls)
        problem._join(first, second, T, scenarios)
        return problem

    def _join(self, first: LP, second: LP, T: "MatrixLike | None", scenarios: Scenarios) -> None:
        instance("scenarios", scenarios, Scenarios)
        m2, n2 = second.shape
        n1 = first.shape[1]
        linking = sparse.csc_array((m2, n1)) if T is None else matrix("T", T, n1)
        if linking.shape[0] != m2:
            raise InputError(f"T must have {m2} rows, as the second stage has, but has shape {linking.shape}")
        shapes = {"h": (m2,), "T": (m2, n1), "q": (n2,), "M": (m2, n2), "lower": (n2,), "upper": (n2,)}
        for part, entries in scenarios.entries.items():
            _check_fit(part, entries, shapes[part])
        if h := scenarios.entries.get("h"):
            _check_bounded(second, h.index[0])
        self.first = with_snapped_bounds(first)
        self.scenarios = scenarios
        origin = np.zeros(scenarios.distribution.size)
        second, self.T = realised(_named_apart(second, first), linking, scenarios.entries, origin)
        self.second = with_snapped_bounds(second)

    @property
    def maximize(self) -> bool:
        """Whether both stages are maximised."""
        return self.first.maximize

    @property
    def has_integers(self) -> bool:
        """Whether any first-stage column must be a whole number. `first.integer` says which."""
        return bool(self.first.integer.any())

    @property
    def has_integer_recourse(self) -> bool:
        """Whether any second-stage column must be a whole number. `second.integer` says which."""
        return bool(self.second.integer.any())

    def change(
        self,
        rhs: Mapping[str, float | Bounds] | None = None,
        bounds: Mapping[str, Bounds] | None = None,
        costs: Mapping[str, float] | None = None,
    ) -> "Problem":
        """Make a copy with new right-hand sides, bounds or costs, in either stage. This problem stays as it is.

        An entry that was random takes its new value in every scenario, with a warning.

        Parameters
        ----------
        rhs : dict, optional
            From a row's name to its right-hand side. A number replaces the bound of an inequality, or the value of an
            equation. A pair (low, high) replaces both bounds, and is the only form that a ranged row accepts.
        bounds : dict, optional
            From a column's name to the pair (low, high). In any pair, None means no bound.
        costs : dict, optional
            From a column's name to its coefficient in the objective.

        Examples
        --------
        >>> farm = vsw.example("farm")
        >>> larger = farm.change(rhs={"land": 600}, bounds={"acres_beets": (0, 250)}, costs={"sell_corn": 160})
        >>> larger.first.row_upper, farm.first.row_upper
        (array([600.]), array([500.]))
        """
        changes = Changes(self.first, self.second, self.T, self.scenarios, self._moved)
        changes.set_rhs(rhs)
        changes.set_bounds(bounds)
        changes.set_costs(costs)
        changes.make_certain()
        first = with_snapped_bounds(changes.first.changed())
        second = with_snapped_bounds(changes.second.changed())
        return self._with(first=first, second=second, T=changes.T, scenarios=changes.scenarios, _moved=changes.moved)

    def relaxed(self, relax: Relax = True) -> "Problem":
        """The same problem, with integer columns made continuous.

        Parameters
        ----------
        relax : bool or "recourse"
            True for the columns of both stages, "recourse" for those of the second only, and False for none.
        """
        check_relax(relax)
        problem = self
        if relax and self.has_integer_recourse:
            problem = problem._with(second=self.second.relaxed())
        if relax and relax != "recourse" and self.has_integers:
            problem = problem._with(first=self.first.relaxed())
        return problem

    def stage_at(self, factors: Floats) -> tuple[LP, sparse.csc_array]:
        """The second stage and T of one scenario.

        Parameters
        ----------
        factors : ndarray
            A value for each random factor.
        """
        second, T = realised(self.second, self.T, self.scenarios.entries, factors)
        return with_snapped_bounds(second), T

    def with_distribution(self, distribution: Distribution) -> "Problem":
        """The same problem with other scenarios, such as a sample of its own.

        Parameters
        ----------
        distribution : Distribution
            Another distribution of the same random factors.
        """
        return self._with(scenarios=Scenarios(self.scenarios.entries, distribution))

    def minimized(self) -> "Problem":
        """This problem, with its costs negated if it is a maximisation."""
        if not self.maximize:
            return self
        entries = dict(self.scenarios.entries)
        if q := entries.get("q"):
            entries["q"] = q.scaled(-1.0)
        scenarios = Scenarios(entries, self.scenarios.distribution)
        return self._with(first=_negated(self.first), second=_negated(self.second), scenarios=scenarios)

    def _with(self, **parts: object) -> "Problem":
        """A plain `Problem` that shares all other parts with this one."""
        problem = Problem.__new__(Problem)
        own = {name: getattr(self, name) for name in ("first", "second", "T", "scenarios", "_moved")}
        vars(problem).update(own | parts)
        return problem

    def __repr__(self) -> str:
        title = f"Problem {self.first.name}".rstrip()
        sense = "maximise" if self.maximize else "minimise"
        return (
            f"<{title}: {sense}, first stage {_size(self.first)}, second {_size(self.second)}, "
            f"{self.scenarios.distribution.describe()}, random {', '.join(self.scenarios.random) or 'nothing'}>"
        )


def check_problem(problem: object) -> None:
    instance("problem", problem, Problem)


def check_relax(relax: object) -> None:
    if relax not in (False, True, "recourse"):
        raise InputError(f"relax must be True, False or 'recourse', not {relax!r}")


def with_snapped_bounds(lp: LP) -> LP:
    """The LP in which an integer column's bound such as `1.1 * 100`, which is 110.00000000000001, is 110 exactly.

    Every stage of a problem has passed through here, so `ceil` and `floor` of its bounds give the right whole numbers.
    """
    if not lp.integer.any():
        return lp
    bounds = np.array([lp.lower, lp.upper])
    whole = np.round(bounds)
    is_near = lp.integer & np.isclose(bounds, whole, rtol=1e-14, atol=INTEGRALITY)
    if np.array_equal(bounds[is_near], whole[is_near]):
        return lp
    lower, upper = np.where(is_near, whole, bounds)
    return lp.replace(lower=lower, upper=upper)


def with_moved(problem: Problem, moved: tuple[Moved, ...]) -> Problem:
    """Tell a new problem which of its rows hold random costs and bounds, so that `change` finds them."""
    problem._moved = moved
    return problem


def _equations(names: tuple[str, str, str], costs: ArrayLike, rows: "MatrixLike | None", rhs: ArrayLike) -> LP:
    """A stage in the report's form. An error calls its three arrays by these names."""
    costs_name, rows_name, rhs_name = names
    c = array(costs_name, costs, 1)
    A = matrix(rows_name, rows, len(c))
    b = vector(rhs_name, rhs, A.shape[0])
    return LP(c, A, b, b)


def _size(lp: LP) -> str:
    rows, columns = lp.shape
    integers = f" ({lp.integer.sum():,} integer)" if lp.integer.any() else ""
    return f"{rows} x {columns}{integers}"


def _negated(lp: LP) -> LP:
    return lp.replace(c=-lp.c, offset=-lp.offset, maximize=not lp.maximize)


def _named_apart(second: LP, first: LP) -> LP:
    """Unnamed LPs all call their columns x1, x2... On a clash the second stage takes y1, y2... and s1, s2..."""
    rows, columns = second.shape
    if not set(first.row_names).isdisjoint(second.row_names):
        second = second.replace(row_names=[f"s{number}" for number in range(1, rows + 1)])
    if not set(first.column_names).isdisjoint(second.column_names):
        second = second.replace(column_names=[f"y{number}" for number in range(1, columns + 1)])
    return second


def _check_fit(part: str, entries: RandomEntries, shape: tuple[int, ...]) -> None:
    if entries.shape not in (None, shape):
        raise InputError(f"the scenarios' {part} has shape {entries.shape}, but the problem needs {shape}")
    for index, size in zip(entries.index, shape, strict=True):
        if np.any(index >= size):
            raise InputError(f"the scenarios name index {index.max()} of {part}, which has shape {shape}")


def _check_bounded(second: LP, rows: Indices) -> None:
    """An h that had no bound to move, or only a placeholder such as 1e30, would be lost without a word."""
    nearest_bound = np.minimum(np.abs(second.row_lower), np.abs(second.row_upper))
    unbounded = rows[nearest_bound[rows] >= PLACEHOLDER]
    if len(unbounded):
        raise InputError(f"row {second.row_names[unbounded[0]]} has a random h, but no finite bound for it to set")
