"""A call of DPLO from any of its four starts, with what a trace records of it."""

import math
import os
import tempfile
import zlib
from typing import NamedTuple

import numpy as np

from dplo import LP, Basis, Options, Solution, Solver, Start
from vsw.report1989.lu_size import LUSizes


class RecordedSolve(NamedTuple):
    """One LP's solution, with what a trace records of it. `Share.solve` explains each field."""

    solution: Solution
    lu_entries: int
    checksum: int
    from_scratch: bool


class DPLO:
    """One copy of DPLO, which solves LP after LP. Between them the caller changes the LP through `solver`."""

    def __init__(self, lp: LP, options: Options, matrix_changes: bool, deadline: float = math.inf) -> None:
        self.solver = Solver(lp, options)
        self.matrix_changes = matrix_changes
        self.deadline = deadline
        self.lu_sizes = LUSizes(lp.A)
        self.last: RecordedSolve | None = None

    def solve(self, start: str) -> RecordedSolve:
        solution = self._solution(start)
        lu_entries, checksum = self._measure(solution.basis)
        self.last = RecordedSolve(solution, lu_entries, checksum, start == Start.SCRATCH)
        return self.last

    def _solution(self, start: str) -> Solution:
        if start != Start.DISK:
            return self.solver.solve(start, deadline=self.deadline)
        descriptor, file = tempfile.mkstemp(prefix="vsw-", suffix=".dplo")
        os.close(descriptor)
        try:
            self.solver.save(file)
            return self.solver.solve(Start.DISK, file, deadline=self.deadline)
        finally:
            os.unlink(file)

    def _measure(self, basis: Basis) -> tuple[int, int]:
        """The entries of this basis's LU factors, and a checksum that stands for it."""
        if self.matrix_changes:
            self.lu_sizes = LUSizes(self.solver.lp.A)
        elif self.last and basis is self.last.solution.basis:  # as after most restarts
            return self.last.lu_entries, self.last.checksum
        checksum = zlib.crc32(np.sort(basis.basic).tobytes() + basis.at_upper.tobytes())
        return self.lu_sizes.of(basis), checksum
