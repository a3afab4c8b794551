"""What a cost model is told: the counted work of LPs, and their shape."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

import dplo
from dplo import Status
from dplo.foundation.arguments import Floats, Indices
from dplo.foundation.errors import nearest
from vsw import Shape, Trace

Counts: TypeAlias = NDArray[np.void]  # of the type COUNTS: an entry for each LP, or for each sum of LPs

SOLVER_COUNTS = tuple(dplo.Work.ROW.names or ())
COUNT_NAMES = (
    "scenarios",  # evaluated
    "solves",  # fewer than the scenarios, under bunching
    "tests",  # of a basis on another scenario, under bunching
    "takes",  # of further scenarios, after a processor's first in a call
    "steals",  # those takes that robbed another's queue
    "distances",  # one for each random factor and each pair of scenarios that was compared
    "fetches",  # of a stored basis
    *SOLVER_COUNTS,
    "from_scratch",  # solves that started so
    "from_disk",
    # A cost that grows with the LU is a product of two counts. It is formed for each LP, so that it too can be summed.
    "lu_entries",  # L, the entries in the LU of the LP's final basis
    "factorised_entries",  # L for each factorisation that DSPLP would make
    "factorised_squares",  # L² for each of those
    "set_up_entries",  # L for each time that it would set up its weights
    "pivot_entries",  # L for each pivot
    "tested_entries",  # the L of each basis that bunching tested
    # Each pivot lengthens the LU by some multiple of √L, and later pivots pass through what it added.
    "stage_growth",  # pivots² √L, over the stages that pivot, since each of those ends with a fresh LU
    "solve_growth",  # pivots² √L
)
COUNTS = np.dtype([(name, np.int64) for name in COUNT_NAMES])


class Work(SimpleNamespace):
    """Counts as a cost model reads them, as in `work.pivots`."""

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"work has no count {name!r}{nearest(name, COUNT_NAMES)}")

    @classmethod
    def of(cls, counts: Counts) -> "Work":
        return cls(**{name: counts[name] for name in COUNT_NAMES})


class LPShape(NamedTuple):
    """The size of an LP's matrix, and the rules by which it was solved."""

    rows: int
    columns: int
    nonzeros: int
    method: str = "primal"
    pricing: str = "steepest"
    empty_rows: int = 0  # the master's room for further cuts
    inserted: int = 0  # nonzeros that are new since the last solve
    random_entries: int = 0  # of h and T, which make a recourse LP's right-hand side

    @staticmethod
    def of_recourse(M: Shape, T: Shape, options: dplo.Options) -> "LPShape":
        return LPShape(*M, options.method, options.pricing, random_entries=T.rows + T.nonzeros)


def lp_counts(work: NDArray[np.void], lu_entries: ArrayLike, from_scratch: ArrayLike) -> Counts:
    """The COUNTS of single LPs. `work` is of the type `dplo.Work.ROW`, and the other two are broadcast to its shape."""
    counts = np.zeros(work.shape, COUNTS)
    for name in SOLVER_COUNTS:
        counts[name] = work[name]
    counts["scenarios"] = 1
    counts["solves"] = 1
    counts["from_scratch"] = from_scratch
    counts["from_disk"] = work["disk_records"] > 0
    counts["lu_entries"] = lu_entries

    counted = Work.of(counts)
    L = counted.lu_entries
    cold = counted.from_scratch
    # A start from scratch opens with a diagonal LU, which grows to L: its pivots see half of that, on average.
    counts["factorised_entries"] = np.maximum(factorisations(counted) - cold, 0) * L
    counts["factorised_squares"] = counts["factorised_entries"] * L
    counts["set_up_entries"] = np.maximum(set_ups(counted) - cold, 0) * L
    part_seen = np.where(cold, 0.5, 1.0)
    counts["pivot_entries"] = np.rint(counted.pivots * L * part_seen)
    growth = counted.pivots**2 * np.sqrt(L)
    counts["stage_growth"] = np.rint(growth / np.maximum(counted.pivoting_stages, 1))
    counts["solve_growth"] = np.rint(growth * part_seen)
    return counts


def factorisations(work: Work) -> Floats:
    """DSPLP's: the opening one, unless the LU is reused, and one to close each stage that pivots."""
    opening = work.factorizations - work.refactorizations
    return np.asarray(opening + work.pivoting_stages, float)


def set_ups(work: Work) -> Floats:
    """How often DSPLP computes its weights and reduced costs afresh: to open each stage, and after each closing LU."""
    return np.asarray(work.stages + work.pivoting_stages, float)


def recourse_counts(trace: Trace) -> Counts:
    """The COUNTS of each recourse LP: calls by K."""
    return lp_counts(trace.work, trace.lu_entries, trace.from_scratch)


def sum_by_share(lps: NDArray[np.void], sizes: Indices) -> NDArray[np.void]:
    """The sums of records that are listed share by share, in an array shaped as `sizes` is. A share may be empty."""
    sums = np.zeros(sizes.shape, lps.dtype)
    owners = np.repeat(np.arange(sizes.size), sizes.ravel())
    for name in lps.dtype.names or ():
        sums[name] = np.bincount(owners, lps[name].ravel(), sizes.size).reshape(sizes.shape)
    return sums


@dataclass(frozen=True, eq=False)
class Tally:
    """A run's counts, summed over each share. That is all that the built-in cost models need, since they are linear.

    `shares` has an entry for each call of `optimality_cut` and each share, and `master` one for each master solve.
    """

    status: Status
    options: dplo.Options
    recourse: Shape
    technology: Shape
    shares: Counts
    master: Counts
    master_shapes: tuple[Shape, ...]
    padding: int = 0  # the master's empty rows before the first cut
    master_cuts: tuple[int, ...] = ()  # the cuts that it held at each solve, if that can differ from one for each call

    @classmethod
    def of(cls, trace: Trace) -> "Tally":
        sizes = np.tile([len(share) for share in trace.shares], (trace.calls, 1))
        master = lp_counts(trace.master_work, trace.master_lu_entries, trace.master_from_scratch)
        master["scenarios"] = 0
        return cls(
            status=trace.status,
            options=trace.options.lp,
            recourse=trace.recourse,
            technology=trace.technology,
            shares=sum_by_share(recourse_counts(trace)[:, trace.order], sizes),
            master=master,
            master_shapes=trace.master_shapes,
            padding=trace.options.maxcut if trace.options.master == "padded" else 0,
        )

    @property
    def calls(self) -> int:
        return len(self.shares)

    @property
    def cuts(self) -> int:
        return self.calls - 1

    @property
    def rescues(self) -> int:
        return int(self.shares["rescues"].sum() + self.master["rescues"].sum())

    @property
    def rescue_pivots(self) -> int:
        return int(self.shares["rescue_pivots"].sum() + self.master["rescue_pivots"].sum())

    @property
    def lp_shape(self) -> LPShape:
        """That of every recourse LP."""
        return LPShape.of_recourse(self.recourse, self.technology, self.options)

    def master_shape(self, solve: int) -> LPShape:
        """That of the master at one of its solves, which are numbered from 0."""
        matrix = self.master_shapes[solve]
        before = self.master_shapes[max(solve - 1, 0)]
        cuts = self.master_cuts[solve] if self.master_cuts else solve
        return LPShape(
            *matrix,
            self.options.method,
            self.options.pricing,
            empty_rows=max(self.padding - cuts, 0),
            inserted=matrix.nonzeros - before.nonzeros,
        )
