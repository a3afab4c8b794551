"""Solving each LP of a sequence from every start, and keeping what the solver reports."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path

from numpy.typing import ArrayLike

from dplo.lp import LP
from dplo.options import Options
from dplo.results import Basis, Pivot, Solution, Stage, Start, Status, Work
from dplo.solver import Solver
from dplo.teaching.exact import ExactLP
from dplo.teaching.move import Move
from dplo.teaching.tableau import Tableau

MOST_PIVOTS = 150  # of one solve: nobody steps through more


class Way(StrEnum):
    """The report's four starts, and the method that it did not have."""

    SCRATCH = "from scratch"
    DISK = "disk"
    MEMORY = "memory"
    MEMORY_LU = "LU reused"
    DUAL = "dual simplex"


START_OF = {Way.SCRATCH: Start.SCRATCH, Way.MEMORY: Start.MEMORY, Way.MEMORY_LU: Start.MEMORY_LU, Way.DUAL: None}


@dataclass(frozen=True)
class Run:
    """One solve: its LP, the basis that the solver held before it, each pivot, and the end."""

    lp: ExactLP
    held: Basis
    pivots: list[Pivot]
    solution: Solution

    @property
    def is_optimal(self) -> bool:
        return self.solution.status is Status.OPTIMAL

    @property
    def formed_its_lu(self) -> bool:
        return self.solution.work.factorizations > self.solution.work.refactorizations

    @cached_property
    def moves(self) -> list[Move]:
        return [Move.of(self.lp, pivot) for pivot in self.pivots]

    @cached_property
    def last(self) -> Tableau:
        """The final tableau, with the costs that prove the verdict. For an infeasible LP those are phase 1's."""
        basis = self.solution.basis
        if self.solution.status in (Status.OPTIMAL, Status.UNBOUNDED):
            return Tableau(self.lp, basis, Stage.PHASE_2, judged={})
        return Tableau(self.lp, basis, Stage.PHASE_2 if self.solution.ray is None else Stage.PHASE_1)

    def tableau_after(self, pivots: int, stage: Stage) -> Tableau:
        """The tableau after so many pivots, with a stage's costs."""
        following = self.moves[pivots].tableau if pivots < len(self.moves) else self.last
        return Tableau(self.lp, following.basis, stage, following.judged)


@dataclass(frozen=True)
class WaysCompared:
    """One LP solved in every way, and each way's total of work up to and with this LP."""

    runs: dict[Way, Run]
    totals: dict[Way, Work]

    @property
    def run(self) -> Run:
        """The restart that the report would choose: the cheapest that is to be had."""
        return self.runs[Way.MEMORY_LU if Way.MEMORY_LU in self.runs else Way.MEMORY]


class Replay:
    """A solver for each way. All begin with the same solve from scratch, and then meet the same changes."""

    def __init__(self, lp: LP, ways: Iterable[Way] = Way) -> None:
        self.solvers = {way: dplo_solver(lp, "dual" if way is Way.DUAL else "primal") for way in ways}
        self.comparisons: list[WaysCompared] = []
        runs: dict[Way, Run] = {}
        for way, solver in self.solvers.items():
            runs[way] = runs[Way.SCRATCH] if way is Way.DUAL else _run(solver, Start.SCRATCH)
        self._record(runs)

    def set_row_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self._hand_basis_to_the_dual()
        for solver in self.solvers.values():
            solver.set_row_bounds(lower, upper)
        self._restart()

    def replace_row(self, i: int, coefficients: list[float], lower: float, upper: float) -> None:
        self._hand_basis_to_the_dual()
        for solver in self.solvers.values():
            solver.replace_row(i, coefficients, lower, upper)
        self._restart()

    def _hand_basis_to_the_dual(self) -> None:
        """Where optimal bases tie, the two methods may end at different ones. Each restart must begin at the same.

        Solvers cannot share an LU, so the dual's copy is made by a solve with no pivot, which belongs to no restart.
        """
        if Way.DUAL in self.solvers:
            shown = self.comparisons[-1].run
            self.solvers[Way.DUAL].restore(shown.solution.basis)
            if shown.is_optimal:
                self.solvers[Way.DUAL].solve()

    def _restart(self) -> None:
        runs = {}
        for way, solver in self.solvers.items():
            runs[way] = _run_from_disk(solver) if way is Way.DISK else _run(solver, START_OF[way])
        self._record(runs)

    def _record(self, runs: dict[Way, Run]) -> None:
        before = self.comparisons[-1].totals if self.comparisons else dict.fromkeys(runs, Work())
        totals = {way: before[way] + run.solution.work for way, run in runs.items()}
        self.comparisons.append(WaysCompared(runs, totals))


def dplo_solver(lp: LP, method: str = "primal") -> Solver:
    return Solver(lp, Options.dplo_1989(method=method, max_pivots=MOST_PIVOTS))


def _run(solver: Solver, start: Start | None, file: Path | None = None) -> Run:
    held = solver.basis
    pivots: list[Pivot] = []
    solver.on_pivot = pivots.append
    solution = solver.solve(start, file)
    solver.on_pivot = None
    return Run(ExactLP.of(solver.lp), held, pivots, solution)


def _run_from_disk(solver: Solver) -> Run:
    with tempfile.TemporaryDirectory(prefix="dplo-") as folder:
        file = Path(folder, "restart.dplo")
        solver.save(file)
        return _run(solver, Start.DISK, file)
