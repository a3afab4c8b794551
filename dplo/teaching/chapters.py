"""The order of the lesson: the LP, each right-hand side, the dual simplex, the totals, and the cut."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.results import Basis
from dplo.teaching import sentences, tables
from dplo.teaching.canvas import Picture
from dplo.teaching.cuts import duals_step
from dplo.teaching.exact import exact, exact_vector
from dplo.teaching.notation import listed, number, point
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.plane import Plane
from dplo.teaching.replay import Replay, Run, Way
from dplo.teaching.steps import Narrator, Step
from dplo.teaching.tableau import Tableau


class Chapter(NamedTuple):
    """A `label` that tells how a restart goes has a `practice_label` that does not."""

    label: str
    steps: list[Step]
    practice_label: str = ""


class Lesson:
    """The solves along a path of right-hand sides, and the chapters that tell of them."""

    def __init__(self, parametric: ParametricLP, path: Floats) -> None:
        replay = Replay(parametric.lp)
        for rhs in path[1:]:
            replay.set_row_bounds(*parametric.row_bounds(rhs))
        self.path = path
        self.comparisons = replay.comparisons
        self.runs = [comparison.run for comparison in self.comparisons]
        self.lp = self.runs[0].lp
        self.plane = Plane(parametric, path) if len(parametric.rhs) == 2 and np.isfinite(path).all() else None

    def chapters(self) -> Iterator[Chapter]:
        yield Chapter("The LP", [self._introduction()])
        yield Chapter("1 scratch", self._cold_start())
        for here in range(1, len(self.runs)):
            label = f"{here + 1} {sentences.outcome(self.runs[here])}"
            yield Chapter(label, self._restart(here), practice_label=f"{here + 1} restart")
        if len(self.runs) == 1:
            return
        if dual_steps := self._dual_simplex():
            yield Chapter("Dual", dual_steps)
        yield Chapter("Totals", [self._totals()])
        if all(run.is_optimal for run in self.runs):
            yield Chapter("The cut", [self._duals()])

    def _introduction(self) -> Step:
        wording = (
            "In 1989 a report by Ariyawansa and Hudson timed thousands of LPs that differ only in their right-hand "
            "side, with a simplex solver called DPLO. Reduced costs do not depend on that side, so an optimal basis "
            "stays optimal wherever it stays feasible"
        )
        if self.plane and self.plane.cones:
            wording += f": its {'cone' if self.plane.is_conic else 'region'} in the picture"
        wording += ". A restart begins from the last basis, in the hope that the next is the same or near."
        if self.lp.sense < 0:
            wording += " This LP is maximised, so its “costs” are gains, and a positive reduced cost pays."
        if len(self.path) > 1:
            title = f"One LP, {len(self.path)} right-hand sides"
        else:
            title = "One LP"
            wording += " To see a restart, change a right-hand side with --rhs ROW=VALUE."
        return Step(title, wording, [tables.statement(self.lp), tables.WAYS], self._overview(0))

    def _cold_start(self) -> list[Step]:
        lead = "From scratch, the basis holds one variable for each row, whose value is that row’s sum."
        return list(self._narrator(0, self.runs[0]).primal_steps("The first LP starts from scratch", lead, ""))

    def _restart(self, here: int) -> list[Step]:
        rhs = self.path[here]
        moved = np.flatnonzero(rhs != self.path[here - 1])
        if not len(moved):
            lead = "The right-hand side is the same."
        elif self.plane:
            lead = f"The right-hand side moves to {point(exact_vector(rhs))}."
        else:
            changes = [f"{self.lp.row_names[i]} to {number(exact(rhs[i]))}" for i in moved]
            lead = f"The change takes {listed(changes)}."
        lead += " The old basis and its LU give the new values."
        close = sentences.pivots_compared(self.comparisons[here])
        return list(self._narrator(here, self.runs[here]).primal_steps(f"Right-hand side {here + 1}", lead, close))

    def _dual_simplex(self) -> list[Step]:
        """Replay the restart that cost the primal most, of those that the dual began and ended at an optimum."""
        dual_runs = {here: self.comparisons[here].runs[Way.DUAL] for here in range(1, len(self.runs))}
        shown = []
        for here, run in dual_runs.items():
            began_at_an_optimum = self.runs[here - 1].is_optimal
            if began_at_an_optimum and run.is_optimal and run.pivots:
                shown.append(here)
        if not shown:
            return []
        here = max(shown, key=lambda here: len(self.runs[here].pivots))
        run = dual_runs[here]
        first = run.moves[0].tableau
        opening = (
            f"Go back to right-hand side {here + 1} and the basis that was held before it, where "
            f"{sentences.violations(first)}. Its reduced costs are still optimal. The dual simplex, which DPLO lacked, "
            "keeps them so while it mends the values, and needs no penalty."
        )
        ending = f"{sentences.verdict(run)} {sentences.pivots_compared(self.comparisons[here])}"
        narrator = self._narrator(here, run)
        return [
            narrator.pause("The same restart, by the dual simplex", opening, first, pivots=0),
            *narrator.pivots(run.moves),
            narrator.ending("Feasible, and so optimal", ending),
        ]

    def _totals(self) -> Step:
        wording = sentences.totals(self.comparisons)
        picture = self._overview(len(self.path) - 1)
        return Step("What each start saved", wording, tables.totals(self.comparisons), picture)

    def _duals(self) -> Step:
        rows = self._rows_of_the_cut()
        right_hand_sides = [exact_vector(rhs[rows]) for rhs in self.path]
        picture = self._overview(len(self.path) - 1, with_duals=True)
        return duals_step([run.last for run in self.runs], rows, right_hand_sides, picture)

    def _rows_of_the_cut(self) -> list[int]:
        """A plane has room for both rows. A larger LP shows those that change, if any do."""
        first = self.path[0]
        rows = [i for i, value in enumerate(first) if np.isfinite(value)]
        changed = [i for i in rows if np.any(self.path[:, i] != first[i])]
        return changed if changed and not self.plane else rows

    def _narrator(self, here: int, run: Run) -> Narrator:
        return Narrator(self.comparisons[here], run, partial(self._draw, here))

    def _draw(self, here: int, tableau: Tableau, next_basis: Basis | None) -> Picture | None:
        return self.plane.at(here, tableau, next_basis) if self.plane else None

    def _overview(self, here: int, with_duals: bool = False) -> Picture | None:
        return self.plane.overview(here, self.runs[here].solution.basis, with_duals) if self.plane else None
