"""Solving each LP of a sequence from every start, and keeping each pivot that the solver reports."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from dplo.lp import LP
from dplo.options import Options
from dplo.results import Basis, Pivot, Solution, Stage, Start, Status, Work
from dplo.solver import Solver
from dplo.teaching.exact import ExactLP, exact
from dplo.teaching.tableau import Tableau

MOST_PIVOTS = 150  # of one solve: nobody steps through more


@dataclass(frozen=True, eq=False)
class Move:
    """The solver's record of a `pivot`, and the `tableau` at the basis before it."""

    pivot: Pivot
    tableau: Tableau

    @classmethod
    def of(cls, lp: ExactLP, pivot: Pivot) -> "Move":
        if pivot.stage is Stage.DUAL_PHASE_1:  # its violations are those of an auxiliary LP
            return cls(pivot, Tableau(lp, pivot.basis, pivot.stage))
        judged = {j: int(pivot.violations[j]) for j in np.flatnonzero(pivot.violations).tolist()}
        return cls(pivot, Tableau(lp, pivot.basis, pivot.stage, judged))

    @property
    def is_dual(self) -> bool:
        return self.pivot.stage in (Stage.DUAL_PHASE_1, Stage.DUAL)

    @property
    def entering(self) -> int:
        return self.pivot.entering

    @property
    def blocker(self) -> int:
        """The variable that leaves, or the entering one if it only moves to its other bound."""
        return self.entering if self.pivot.leaving is None else self.pivot.leaving

    @property
    def direction(self) -> int:
        """+1 if a primal pivot raises the entering variable, and -1 if it lowers it."""
        return 1 if self.pivot.reduced_costs[self.entering] < 0 else -1

    @cached_property
    def steepness(self) -> dict[int, Fraction]:
        """Of the candidates for the first choice: in the primal method to enter, and in the dual to leave."""
        tableau = self.tableau
        if self.is_dual:
            return {i: tableau.dual_steepness(i) for i in tableau.violations}
        return {j: tableau.steepness(j) for j in sorted({*tableau.candidates, self.entering})}

    @cached_property
    def ratios(self) -> dict[int, Fraction]:
        """Of the candidates for the second choice."""
        if not self.is_dual:
            return self.tableau.ratios(self.entering, self.direction)
        return self.tableau.dual_ratios(self.blocker) if self.blocker in self.tableau.violations else {}

    @property
    def choices(self) -> tuple[int, int]:
        """The variables that the solver chose, in the order in which it chose them."""
        return (self.blocker, self.entering) if self.is_dual else (self.entering, self.blocker)

    @property
    def step(self) -> Fraction:
        return self.ratios.get(self.choices[1], exact(self.pivot.step))

    @property
    def tied(self) -> list[int]:
        """The other candidates for the second choice whose ratio is the chosen one's."""
        return [j for j, ratio in self.ratios.items() if ratio == self.step and j != self.choices[1]]

    def is_by_the_book(self) -> bool:
        """Whether exact arithmetic allows both choices. Rounding can lead the solver to others."""
        first, second = self.choices
        allowed = self.tableau.violations if self.is_dual else self.tableau.candidates
        return self.pivot.stage is not Stage.DUAL_PHASE_1 and first in allowed and second in self.ratios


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
