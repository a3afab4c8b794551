"""One of the solver's pivots, with the exact numbers that it was chosen from."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from dplo.results import Pivot, Stage
from dplo.teaching.exact import ExactLP, exact
from dplo.teaching.tableau import Tableau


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
