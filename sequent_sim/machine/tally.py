"""A run's counts, summed over each share. Costs are linear in the counts, so this is all that pricing needs."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

import dplo
from dplo import Status
from dplo.foundation.arguments import Indices
from sequent_sim.machine.lu_estimate import estimated_lu_entries
from vsw import Shape, Trace

Counts: TypeAlias = NDArray[np.void]  # of the type COUNTS

# A cost that grows with the LU is a product of two counts. It is formed for each LP, so that it too can be summed.
# L stands for the entries in the LU of the LP's final basis.
PRODUCTS = (
    "lu_entries",  # L
    "factorised_entries",  # L for each factorisation that DSPLP would make
    "factorised_squares",  # L² for each of those
    "set_up_entries",  # L for each time that it would set up its weights
    "pivot_entries",  # L for each pivot
    # Each pivot lengthens the LU by some multiple of √L, and later pivots pass through what it added.
    "stage_growth",  # pivots² √L, over the stages that pivot, since each of those ends with a fresh LU
    "solve_growth",  # pivots² √L
)
PRICED_WORK = ("pivots", "stages", "pivoting_stages", "factorizations", "disk_records", "fallbacks", "refactorizations")
COUNT_NAMES = (
    "scenarios",  # evaluated
    "solves",  # fewer than the scenarios, under bunching
    "tests",  # of a basis on another scenario, under bunching
    *PRICED_WORK,
    "from_scratch",  # solves that started so
    "from_disk",
    *PRODUCTS,
)
COUNTS = np.dtype([(name, np.int64) for name in COUNT_NAMES])


@dataclass(frozen=True, eq=False)
class Tally:
    """`shares` holds COUNTS for each call of `optimality_cut` and each share; `master`, for each master solve."""

    status: Status
    options: dplo.Options
    recourse: Shape
    technology: Shape
    shares: Counts
    master: Counts
    master_shapes: tuple[Shape, ...]
    padding: int = 0  # the master's empty rows before the first cut
    lu_estimated: bool = False  # from the shapes, because the trace is too old to hold the LUs' sizes

    @classmethod
    def of(cls, trace: Trace) -> "Tally":
        starts = np.searchsorted(trace.share[trace.order], np.arange(len(trace.shares)))
        return cls(
            status=trace.status,
            options=trace.options.lp,
            recourse=trace.recourse,
            technology=trace.technology,
            shares=added(recourse_counts(trace)[:, trace.order], starts),
            master=_master_counts(trace),
            master_shapes=trace.master_shapes,
            padding=_padding(trace),
            lu_estimated=trace.lu_entries is None,
        )

    @property
    def calls(self) -> int:
        return len(self.shares)

    @property
    def cuts(self) -> int:
        return self.calls - 1


def lp_counts(work: NDArray[np.void], lu_entries: ArrayLike, from_scratch: ArrayLike) -> Counts:
    """The COUNTS of single LPs. `work` has the fields of `dplo.Work`, and the other two are broadcast to its shape."""
    counts = np.zeros(work.shape, COUNTS)
    for name in PRICED_WORK:
        counts[name] = work[name]
    counts["scenarios"] = 1
    counts["solves"] = 1
    counts["from_scratch"] = from_scratch
    counts["from_disk"] = work["disk_records"] > 0
    counts["lu_entries"] = lu_entries

    L = counts["lu_entries"]
    pivots = counts["pivots"]
    cold = counts["from_scratch"]
    # A start from scratch opens with a diagonal LU, which grows to L: its pivots see half of that, on average.
    counts["factorised_entries"] = np.maximum(factorisations(counts) - cold, 0) * L
    counts["factorised_squares"] = counts["factorised_entries"] * L
    counts["set_up_entries"] = np.maximum(set_ups(counts) - cold, 0) * L
    part_seen = np.where(cold, 0.5, 1.0)
    counts["pivot_entries"] = np.rint(pivots * L * part_seen)
    growth = pivots**2 * np.sqrt(L)
    counts["stage_growth"] = np.rint(growth / np.maximum(counts["pivoting_stages"], 1))
    counts["solve_growth"] = np.rint(growth * part_seen)
    return counts


def factorisations(counts: Counts) -> Indices:
    """DSPLP's: the opening one, unless the LU is reused, and one to close each stage that pivots."""
    opening = counts["factorizations"] - counts["refactorizations"]
    return np.asarray(opening + counts["pivoting_stages"])


def set_ups(counts: Counts) -> Indices:
    """How often DSPLP computes its weights and reduced costs afresh: to open each stage, and after each closing LU."""
    return np.asarray(counts["stages"] + counts["pivoting_stages"])


def added(counts: Counts, starts: Indices) -> Counts:
    """The sums of the runs of LPs that begin at `starts`, along the last axis."""
    sums = np.zeros((*counts.shape[:-1], len(starts)), COUNTS)
    for name in COUNT_NAMES:
        sums[name] = np.add.reduceat(counts[name], starts, axis=-1)
    return sums


def recourse_counts(trace: Trace) -> Counts:
    """The COUNTS of each recourse LP: calls by K."""
    if trace.lu_entries is None:
        return lp_counts(trace.work, estimated_lu_entries(trace.recourse), trace.from_scratch)
    return lp_counts(trace.work, trace.lu_entries, trace.from_scratch)


def _master_counts(trace: Trace) -> Counts:
    lu_entries: ArrayLike | None = trace.master_lu_entries
    if lu_entries is None:
        rows, columns, nonzeros = trace.master_shapes[0]
        first_stage = Shape(rows - _padding(trace), columns, nonzeros)
        lu_entries = [estimated_lu_entries(first_stage, cuts) for cuts in range(len(trace.master_work))]
    counts = lp_counts(trace.master_work, lu_entries, trace.master_from_scratch)
    counts["scenarios"] = 0
    return counts


def _padding(trace: Trace) -> int:
    return trace.options.maxcut if trace.options.master == "padded" else 0
