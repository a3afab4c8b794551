"""Turning each step into a `Pivot` for the user's callback."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.results import Pivot, Stage
from dplo.simplex.ratio import PrimalStep, blockers
from dplo.simplex.state import State

OnPivot: TypeAlias = Callable[[Pivot], object]


class Callback:
    """Notes a choice before the step is taken, and reports it afterwards, in the LP's own units."""

    def __init__(self, state: State, on_pivot: OnPivot) -> None:
        self.state = state
        self.on_pivot = on_pivot
        self.factorizations = 0
        self.lu = "reused"
        self.choice: dict[str, Any] = {}

    def primal_choice(
        self,
        costs: Floats,
        penalties: Floats,
        candidates: Indices,
        scores: Floats,
        entering: int,
        rates: Floats,
        step: PrimalStep,
    ) -> None:
        state = self.state
        ratios = {state.basic.item(position): ratio for ratio, position, _ in blockers(state, rates, penalties)}
        ratios[int(entering)] = state.upper[entering] - state.lower[entering]
        leaving = None if step.position is None else int(state.basic[step.position])
        self._note_costs(costs + penalties, penalties)
        self._note_choice(candidates, scores, entering, leaving, ())
        self._note_ratios(ratios, step.length, state.units[entering])

    def dual_choice(
        self,
        costs: Floats,
        positions: Indices,
        scores: Floats,
        entering: int,
        position: int,
        ratios: dict[int, float],
        step: float,
        flipped: Indices,
    ) -> None:
        state = self.state
        leaving = state.basic.item(position)
        self._note_costs(costs, np.zeros(len(costs)))
        self._note_choice(state.basic[positions], scores, entering, leaving, tuple(flipped.tolist()))
        self._note_ratios(ratios, step, state.cost_unit / state.units[leaving])

    def forced_choice(self, entering: int, position: int) -> None:
        """A pivot that no pricing chose."""
        state = self.state
        state.price(state.costs)
        self._note_costs(state.costs, np.zeros(len(state.costs)))
        self._note_choice(np.array([entering]), np.ones(1), entering, state.basic.item(position), ())
        self._note_ratios({}, 0.0, 1.0)

    def report(self) -> None:
        state = self.state
        self.choice.update(basis_after=state.basis(), values_after=state.point() + 0.0)
        self.on_pivot(Pivot(**self.choice, work=state.counters.work()))

    def _note_costs(self, costs: Floats, penalties: Floats) -> None:
        state = self.state
        unit = (1.0 if state.counters.stage is Stage.PHASE_1 else state.cost_unit) / state.units
        self.choice.update(
            costs=costs * unit + 0.0,  # adding zero turns -0.0 into 0.0
            penalties=penalties * unit + 0.0,
            reduced_costs=state.reduced_costs * unit + 0.0,
        )

    def _note_choice(
        self, candidates: Indices, scores: Floats, entering: int, leaving: int | None, flipped: tuple[int, ...]
    ) -> None:
        state = self.state
        if state.counters.factorizations > self.factorizations:
            self.factorizations = state.counters.factorizations
            self.lu = "formed"
        all_scores = np.zeros(len(state.values))
        all_scores[candidates] = scores
        self.choice.update(
            stage=state.counters.stage,
            basis=state.basis(),
            values=state.point() + 0.0,
            violations=state.violations().astype(np.intp),
            scores=all_scores,
            entering=int(entering),
            leaving=leaving,
            flipped=flipped,
            lu=self.lu,
        )
        if leaving is not None:
            self.lu = "updated"

    def _note_ratios(self, ratios: dict[int, float], step: float, unit: float) -> None:
        finite = {variable: float(max(0.0, ratio) * unit) for variable, ratio in ratios.items() if ratio < np.inf}
        self.choice.update(ratios=finite, step=float(step * unit))
