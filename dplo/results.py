"""What a solve hands back.

Variables are numbered as in the working matrix [A, -I]: the n columns, then one row variable for each of the m rows,
whose value is the row's activity.
"""

import operator
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.foundation.text import counted


class Status(StrEnum):
    """How a solve ended. The first three have been checked on the original data; "numerical" means that none could."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    NUMERICAL = "numerical"


class Start(StrEnum):
    """Where a solve gets its first basis, and the LU factors of that basis."""

    SCRATCH = "scratch"  # the basis of all row variables
    DISK = "disk"  # a restart file; the LU is formed
    MEMORY = "memory"  # the last basis; the LU is formed
    MEMORY_LU = "memory+lu"  # the last basis and its LU


class Stage(StrEnum):
    """One run of a simplex loop, on one objective."""

    PENALTY = "penalty"
    PHASE_1 = "phase 1"
    PHASE_2 = "phase 2"
    DUAL_PHASE_1 = "dual phase 1"
    DUAL = "dual"


_COUNTS_OF_ONE_LP = (
    "pivots",
    "stages",
    "pivoting_stages",
    "factorizations",
    "disk_records",
    "fallbacks",
    "refactorizations",
    "rescues",
    "rescue_pivots",
)
_read_counts_of_one_lp = operator.attrgetter(*_COUNTS_OF_ONE_LP)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Work:
    """What one solve, or many, really did. `+` adds two of them, field by field.

    Attributes
    ----------
    solves
        LPs that were solved, by any path.
    pivots
        Simplex steps. A primal step that only moves a variable to its other bound is one, as in DPLO. A step that
        several LPs of a `Family` share is one too.
    stages
        Stages entered. A restart whose basis is still optimal has 1, which ends at once, and so has a penalty stage
        that succeeds. One that fails makes 3: penalty, phase 1 and phase 2.
    pivoting_stages
        Those stages that took a pivot.
    factorizations
        LU factorisations of one LP's basis, the opening one included. HiGHS does not report its own.
    disk_records
        Records of 512 bytes read from a restart file.
    fallbacks
        Penalty stages that ended infeasible.
    refactorizations
        Those factorisations that came after the opening, to keep the factors accurate and short.
    rescues
        Further attempts at an LP, after a first one stalled or failed its check: iterative refinement that had to
        pivot, and then the fall-back from scratch. It is 0 on ordinary LPs.
    rescue_pivots
        Those of the pivots that came after the first attempt.
    bunched
        Those of the solves that were settled by a basis found for another LP.
    in_lockstep
        Those of the solves that a `Family` settled in lock-step.
    rounds
        Rounds of lock-step, in each of which every unfinished LP of a batch takes one pivot.

    Examples
    --------
    >>> dplo.Work(pivots=3) + dplo.Work(pivots=4, stages=1)
    Work(pivots=7, stages=1)
    """

    solves: int = 0
    pivots: int = 0
    stages: int = 0
    pivoting_stages: int = 0
    factorizations: int = 0
    disk_records: int = 0
    fallbacks: int = 0
    refactorizations: int = 0
    rescues: int = 0
    rescue_pivots: int = 0
    bunched: int = 0
    in_lockstep: int = 0
    rounds: int = 0

    ROW: ClassVar[np.dtype[np.void]] = np.dtype([(count, np.int32) for count in _COUNTS_OF_ONE_LP])
    """The type of an array with an entry for each LP. It has the fields from `pivots` to `rescue_pivots`."""

    def as_row(self) -> tuple[int, ...]:
        """The work of one LP, as an entry for an array of the type `Work.ROW`."""
        return _read_counts_of_one_lp(self)

    @property
    def alone(self) -> int:
        """Those of the solves that a `Solver` settled, one by one."""
        return self.solves - self.bunched - self.in_lockstep

    def __add__(self, other: "Work") -> "Work":
        return Work(**{count: getattr(self, count) + getattr(other, count) for count in self.__slots__})

    def __repr__(self) -> str:
        counts = (f"{name}={count}" for name, count in asdict(self).items() if count)
        return f"Work({', '.join(counts)})"


@dataclass(frozen=True, slots=True, eq=False)
class Basis:
    """Which variables are basic, and on which bound each of the others rests.

    The variables are the n columns, and then one for each of the m rows, whose value is the row's activity. Two bases
    are equal if they differ at most in the order of `basic`.

    Parameters
    ----------
    basic
        The numbers of the m basic variables.
    at_upper
        For each of the n + m variables, whether it is nonbasic at its upper bound. Any other nonbasic variable is at
        its lower bound, or at zero if it is free.
    """

    basic: Indices
    at_upper: Mask

    def __post_init__(self) -> None:
        object.__setattr__(self, "basic", _frozen(self.basic))
        object.__setattr__(self, "at_upper", _frozen(self.at_upper))

    def _key(self) -> tuple[bytes, bytes]:
        in_order = np.sort(self.basic).astype(np.intp)
        return in_order.tobytes(), self.at_upper.astype(bool).tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Basis) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        basic = np.array2string(self.basic, separator=", ", threshold=12)
        return f"<Basis {basic} of {self.at_upper.size:,} variables, {np.count_nonzero(self.at_upper):,} at upper>"


def _frozen(values: ArrayLike) -> NDArray[np.generic]:
    copy = np.array(values)
    copy.setflags(write=False)
    return copy


@dataclass(slots=True, eq=False)
class Solution:
    """The end of one solve. Later solves leave it as it is.

    Attributes
    ----------
    status
        How the solve ended, as a word such as "optimal".
    objective
        Its value at `x`. It is NaN if the LP is infeasible, and infinite if it is unbounded.
    x
        The optimum. If the LP is unbounded it is a feasible point, and otherwise the point where the solve stopped.
    duals
        The rate at which the objective changes with each row's bound. They are NaN unless the status is optimal.
    reduced_costs
        c - A'duals.
    basis
        The last basis.
    work
        The pivots, factorisations and other work of this solve.
    message
        Why there is no optimum, which row was relaxed, and why any rescue was needed. It is empty for a plain optimum.
    ray
        If the LP is infeasible, a Farkas certificate: a multiplier for each row. Add up the rows times their
        multipliers, using a row's lower bound if its multiplier is positive and its upper bound if negative. The result
        is an inequality that no x within its bounds satisfies. It is None if a variable's own bounds cross.
    direction
        If the LP is unbounded, a direction from `x` that stays feasible and improves the objective.
    start
        Where the solve really got its first basis and factors, whichever `start` was asked for.

    Examples
    --------
    >>> solution = dplo.Solver(dplo.LP([2, 3], [[1, 1]], row_lower=4)).solve()
    >>> solution.objective, solution.x, solution.duals
    (8.0, array([4., 0.]), array([2.]))
    """

    status: Status
    objective: float
    x: Floats
    duals: Floats
    reduced_costs: Floats
    basis: Basis
    work: Work
    message: str = ""
    ray: Floats | None = None
    direction: Floats | None = None
    start: Start = Start.SCRATCH

    @property
    def rescues(self) -> int:
        """How many further attempts followed a first one that stalled or failed its check: `work.rescues`."""
        return self.work.rescues

    def __repr__(self) -> str:
        outcome = f"objective {self.objective:.10g}" if self.status is Status.OPTIMAL else self.message
        return f"<Solution {self.status}: {outcome}; {counted(self.work.pivots, 'pivot')}>"


@dataclass(frozen=True, eq=False)
class Pivot:
    """One simplex step, as `on_pivot` receives it. Arrays cover all n + m variables, in the LP's own units.

    Attributes
    ----------
    stage
        The stage that took the step. In "dual phase 1" the values are those of an auxiliary LP, whose bounds are 0,
        ±1 or ±1000. In a rescue they are those of the magnified LP that iterative refinement solves.
    basis, values
        The basis and the value of each variable, before the step.
    violations
        -1 for a basic variable below its lower bound, +1 for one above its upper, and otherwise 0.
    penalties
        What the violations add to the costs. In the penalty stage that is ±2 in scaled units.
    costs
        What this stage minimises, penalties included. The costs of a maximisation are negated.
    reduced_costs
        The reduced costs for those costs.
    scores
        Pricing takes the largest: in the primal method to enter, in the dual to leave. 0 marks no candidate.
    entering
        The variable that enters the basis.
    leaving
        The variable that leaves it, or None if the entering variable only moves to its other bound.
    ratios
        The ratio test's candidates, each with the step at which it blocks. In the primal method that is how far the
        entering variable can move, and in the dual how far the leaving variable's reduced cost can.
    step
        The step taken, in the same terms.
    flipped
        The variables that the dual ratio test passed, and moved to their other bound.
    lu
        The factors that this step used: just "formed", "updated" by an earlier step of this solve, or "reused" as the
        last solve left them.
    basis_after, values_after
        The basis and the values after the step.
    work
        The work of this solve so far, with this step.
    """

    stage: Stage
    basis: Basis
    values: Floats
    violations: Indices
    penalties: Floats
    costs: Floats
    reduced_costs: Floats
    scores: Floats
    entering: int
    leaving: int | None
    ratios: dict[int, float]
    step: float
    flipped: tuple[int, ...]
    lu: str
    basis_after: Basis
    values_after: Floats
    work: Work

    def __repr__(self) -> str:
        move = "moves to its other bound" if self.leaving is None else f"enters, {self.leaving} leaves"
        return f"<Pivot {self.work.pivots} ({self.stage}): {self.entering} {move}, step {self.step:.6g}>"
