"""The work that one run of the 1989 method really did. The simulator prices it."""

import warnings
from dataclasses import asdict, dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

import dplo
from dplo import InputError, InputWarning, Start, Status, Work
from dplo.foundation.arguments import Floats, Indices, Mask, whole
from dplo.foundation.files import FilePath
from vsw.model.problem import Problem
from vsw.report1989.options import Options1989
from vsw.report1989.trace_file import Arrays, Header, opened_archive, write_archive

Works: TypeAlias = NDArray[np.void]  # of the type Work.ROW
Sizes: TypeAlias = NDArray[np.int32]

IN_THE_HEADER = ("status", "recourse", "technology", "factors", "master_shapes", "lu_estimated")
ARRAYS = ("order", "share", "points", "work", "master_work", "lu_entries", "master_lu_entries")
ESTIMATED = (
    "the trace was saved without the sizes of its LU factors, so they are estimated from the shapes of its matrices; "
    "solve the problem again to count them"
)


class Shape(NamedTuple):
    """The size of a matrix.

    Attributes
    ----------
    rows, columns : int
        Its dimensions.
    nonzeros : int
        How many of its entries are not zero.
    """

    rows: int
    columns: int
    nonzeros: int

    @staticmethod
    def of(problem: Problem, part: str) -> "Shape":
        """That of a problem's M or T, with each entry that is not zero in some scenario.

        Parameters
        ----------
        problem : Problem
            The two-stage problem.
        part : {"M", "T"}
            The recourse matrix, or the technology matrix.
        """
        fixed = problem.T if part == "T" else problem.second.A
        cells = set(zip(*fixed.nonzero(), strict=True))
        if entries := problem.scenarios.random.get(part):
            cells.update(zip(*entries.index, strict=True))
        return Shape(int(fixed.shape[0]), int(fixed.shape[1]), len(cells))


@dataclass(frozen=True, eq=False)
class Trace:
    """The work of every LP of a run of the 1989 method. It holds only for the shares that the run used.

    A share is the list of scenarios that one processor solves. A call is one call of `optimality_cut`, which solves
    the recourse LPs of all K scenarios.

    Attributes
    ----------
    options : Options1989
        The options of the run.
    status : dplo.Status
        How it ended.
    recourse, technology : Shape
        Of M and of T. T counts each entry that is not zero in some scenario.
    factors : int
        The number of random factors, κ.
    order : ndarray
        The K scenarios as they were solved: all of share 0, then all of share 1, and so on.
    share : ndarray
        The share of each scenario.
    points : ndarray
        The first-stage x of each call.
    work : ndarray
        Calls by K. It has a field for each count of `dplo.Work`, as in `work["pivots"]`.
    master_work : ndarray
        The same for each solve of the master.
    master_shapes : tuple of Shape
        The master's matrix at each of those solves.
    lu_entries : ndarray
        Calls by K: the size of the LU factors of each LP's final basis, as `LUSizes` counts it.
    master_lu_entries : ndarray
        The same for each solve of the master.
    lu_estimated : bool
        Whether those sizes were estimated from the shapes, because the trace came from a file of version 1.
    checksums : ndarray or None
        Calls by K: a number that stands for each LP's final basis. It is not saved, and is None in a loaded trace.
    seconds : ndarray or None
        Calls by K: the time that elapsed over each LP, on the computer that solved it. It is not saved either.

    Examples
    --------
    >>> trace = vsw.solve(vsw.generate("i", 27), method="1989", nprocs=4).trace
    >>> trace.scenarios, [len(share) for share in trace.shares]
    (27, [6, 6, 6, 9])
    """

    options: Options1989
    status: Status
    recourse: Shape
    technology: Shape
    factors: int
    order: Indices
    share: Indices
    points: Floats
    work: Works
    master_work: Works
    master_shapes: tuple[Shape, ...]
    lu_entries: Sizes
    master_lu_entries: Sizes
    lu_estimated: bool = False
    checksums: NDArray[np.uint32] | None = None
    seconds: NDArray[np.float32] | None = None

    @property
    def calls(self) -> int:
        """The number of finished calls of `optimality_cut`: one more than the cuts added."""
        return len(self.work)

    @property
    def scenarios(self) -> int:
        """The number of scenarios, K."""
        return len(self.order)

    @property
    def pivots(self) -> Sizes:
        """The pivots of each recourse LP: calls by K."""
        return self.work["pivots"]

    @property
    def rescues(self) -> int:
        """How often an LP, the master's included, needed a further attempt that DPLO would not have made."""
        return int(self.work["rescues"].sum() + self.master_work["rescues"].sum())

    @property
    def rescue_pivots(self) -> int:
        """The pivots of those attempts. They are among the LPs' pivots, and so are priced with them."""
        return int(self.work["rescue_pivots"].sum() + self.master_work["rescue_pivots"].sum())

    @property
    def shares(self) -> list[Indices]:
        """Each share's scenarios, in the order solved."""
        ends = np.cumsum(np.bincount(self.share))
        return np.split(self.order, ends[:-1])

    @property
    def from_scratch(self) -> Mask:
        """For each scenario, whether its LP started from scratch, as the first of each share does."""
        cold = np.full(self.scenarios, self.options.start == Start.SCRATCH)
        cold[[share[0] for share in self.shares]] = True
        return cold

    @property
    def master_from_scratch(self) -> Mask:
        """For each solve of the master, whether it started from scratch, as the first does."""
        cold = np.full(len(self.master_work), self.options.master_start == Start.SCRATCH)
        cold[:1] = True
        return cold

    def save(self, path: FilePath) -> None:
        """Write it to a file, which is replaced only once it is whole.

        Parameters
        ----------
        path : str or path
            Any name will do. The commands know .trace and .npz.
        """
        header = {name: getattr(self, name) for name in IN_THE_HEADER}
        header["options"] = asdict(self.options)
        write_archive(path, header, {name: getattr(self, name) for name in ARRAYS})

    @staticmethod
    def load(path: FilePath) -> "Trace":
        """Read a file that `save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or path
            The file. One that is damaged raises an `InputError`.
        """
        with opened_archive(path) as (header, arrays):
            trace = _decoded(header, arrays)
            if not _is_consistent(trace):
                raise InputError("its arrays disagree")
        if trace.lu_estimated:
            warnings.warn(f"{path}: {ESTIMATED}", InputWarning, stacklevel=2)
        return trace

    def __repr__(self) -> str:
        return (
            f"<Trace, {self.status}: {self.calls} calls of {self.scenarios:,} LPs in {len(self.shares)} shares, "
            f"{self.pivots.sum():,} pivots, and {self.master_work['pivots'].sum():,} in the master>"
        )


def _decoded(header: Header, arrays: Arrays) -> Trace:
    lp_options = dplo.Options(**header["options"]["lp"])
    return Trace(
        options=Options1989(**header["options"] | {"lp": lp_options}),
        status=Status(header["status"]),
        recourse=_shape(header["recourse"]),
        technology=_shape(header["technology"]),
        factors=whole("factors", header["factors"], 0),
        order=arrays["order"].astype(np.intp),
        share=arrays["share"].astype(np.intp),
        points=arrays["points"].astype(float),
        work=_work(arrays["work"]),
        master_work=_work(arrays["master_work"]),
        master_shapes=tuple(map(_shape, header["master_shapes"])),
        lu_entries=_counts("LU entries", arrays["lu_entries"]),
        master_lu_entries=_counts("LU entries", arrays["master_lu_entries"]),
        lu_estimated=bool(header["lu_estimated"]),
    )


def _shape(sizes: list[int]) -> Shape:
    return Shape(*(whole("a matrix size", size, 0) for size in sizes))


def _work(stored: Works) -> Works:
    work = np.zeros(stored.shape, Work.ROW)
    for count in Work.ROW.names or ():
        work[count] = _counts(count, stored[count])
    return work


def _counts(name: str, stored: NDArray[np.generic]) -> Sizes:
    counts = stored.astype(np.int32, casting="same_kind")
    if np.any(counts < 0):
        raise InputError(f"a count of {name} is negative")
    return counts


def _is_consistent(trace: Trace) -> bool:
    K = trace.scenarios
    solves = len(trace.master_shapes)
    return bool(
        trace.work.shape == (len(trace.points), K)
        and trace.master_work.shape == (solves,)
        and trace.lu_entries.shape == trace.work.shape
        and trace.master_lu_entries.shape == (solves,)
        and trace.calls <= solves <= trace.calls + 1
        and np.array_equal(np.sort(trace.order), np.arange(K))
        and trace.share.shape == (K,)
        and trace.share[trace.order[0]] == 0
        and np.isin(np.diff(trace.share[trace.order]), (0, 1)).all()
    )
