"""A restart as a student does it: DPLO's stages in exact fractions, with the most negative reduced cost entering.

It is for equations and y >= 0. It gives up on any restart that leaves a student a doubt or ugly numbers, and on any in
which the solver, which prices by steepest edge, would choose another pivot.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dplo.results import Basis, Stage
from dplo.teaching.exact import ExactLP, Vector
from dplo.teaching.tableau import Tableau

LARGEST_DENOMINATOR = 4
LARGEST_NUMERATOR = 60


class Unsuitable(Exception):
    """A restart would not make fair homework."""


@dataclass(frozen=True)
class WorkedTable:
    """One table of a worked restart: a tableau, and the pivot that is taken from it, if any."""

    tableau: Tableau
    entering: int | None = None
    leaving: int | None = None

    @property
    def values(self) -> dict[int, Fraction]:
        return {j: self.tableau.values[j] for j in self.tableau.basic}

    @property
    def costs(self) -> dict[int, Fraction]:
        """With any penalty."""
        return {j: self.tableau.cost(j) + self.tableau.penalty(j) for j in self.tableau.lp.column_variables}

    @property
    def rates(self) -> dict[int, Fraction]:
        return {} if self.entering is None else self.tableau.rates(self.entering)

    @property
    def ratios(self) -> dict[int, Fraction]:
        return {} if self.entering is None else self.tableau.ratios(self.entering, 1)


@dataclass(frozen=True)
class WorkedRestart:
    rhs: Vector
    tables: list[WorkedTable]

    @property
    def optimum(self) -> Tableau:
        return self.tables[-1].tableau

    @property
    def pivots(self) -> list[tuple[int, int]]:
        """Each as (entering, leaving)."""
        pairs = [(table.entering, table.leaving) for table in self.tables]
        return [(entering, leaving) for entering, leaving in pairs if entering is not None and leaving is not None]


def basis_of(lp: ExactLP, basic: Iterable[int]) -> Basis:
    return Basis(np.array(sorted(basic)), np.zeros(len(lp.variables), dtype=bool))


def restart(at_origin: ExactLP, basis: Basis, rhs: Vector) -> WorkedRestart:
    """Restart from a basis on a new right-hand side. Raises `Unsuitable`."""
    lp = at_origin.shifted(rhs)
    tableau = Tableau(lp, basis, Stage.PENALTY)
    tables = []
    while True:
        if tableau.stage is Stage.PHASE_1 and not tableau.violations:
            tableau = Tableau(lp, tableau.basis, Stage.PHASE_2)
        _check_tableau(tableau)
        if tableau.candidates:
            entering, leaving = _pivot(tableau)
            tables.append(WorkedTable(tableau, entering, leaving))
            basic = {*tableau.basic, entering} - {leaving}
            tableau = Tableau(lp, basis_of(lp, basic), tableau.stage)
            continue
        tables.append(WorkedTable(tableau))
        if not tableau.violations:
            return WorkedRestart(rhs, tables)
        if tableau.stage is Stage.PHASE_1:
            raise Unsuitable("the LP is infeasible")
        tableau = Tableau(lp, tableau.basis, Stage.PHASE_1)


def _check_tableau(tableau: Tableau) -> None:
    values = [tableau.values[j] for j in tableau.basic]
    reduced_costs = [tableau.reduced_costs[j] for j in tableau.nonbasic if j in tableau.lp.column_variables]
    if 0 in values or 0 in reduced_costs:
        raise Unsuitable("a zero leaves a doubt")
    if len(tableau.violations) > 1:
        raise Unsuitable("two values are negative at once")
    if tableau.stage is Stage.PHASE_1 and any(tableau.penalty(j) != -1 for j in tableau.violations):
        raise Unsuitable("the solver's phase 1 cost is not the sheet's −1")
    _check_numbers([*values, *reduced_costs, *tableau.duals])


def _pivot(tableau: Tableau) -> tuple[int, int]:
    entering = _least({j: tableau.reduced_costs[j] for j in tableau.candidates})
    if entering != _least({j: -tableau.steepness(j) for j in tableau.candidates}):
        raise Unsuitable("the steepest edge is another")
    ratios = tableau.ratios(entering, 1)
    if not ratios:
        raise Unsuitable("nothing blocks")
    _check_numbers([*tableau.rates(entering).values(), *ratios.values()])
    return entering, _least(ratios)


def _least(numbers: dict[int, Fraction]) -> int:
    if len(set(numbers.values())) < len(numbers):
        raise Unsuitable("there is a tie")
    return min(numbers, key=lambda j: numbers[j])


def _check_numbers(numbers: list[Fraction]) -> None:
    for number in numbers:
        if number.denominator > LARGEST_DENOMINATOR or abs(number.numerator) > LARGEST_NUMERATOR:
            raise Unsuitable("a number is ugly")
