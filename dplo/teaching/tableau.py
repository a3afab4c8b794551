"""All the numbers at one basis, in exact fractions. The solver chooses the bases, and these numbers explain why."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from dplo.results import Basis, Stage
from dplo.teaching.exact import Bound, ExactLP, Vector, dot, inverse

PENALTY = 2  # DPLO's cost for each unit of violation, once the columns and costs are scaled to a largest entry of 1


@dataclass(frozen=True, eq=False)
class Tableau:
    """An LP at a basis, with the costs of a stage. Costs, duals and reduced costs have the LP's own signs.

    `judged` holds the violations as the solver judged them, within its tolerance. Without it they are found exactly.
    """

    lp: ExactLP
    basis: Basis
    stage: Stage = Stage.PHASE_2
    judged: Mapping[int, int] | None = None

    @cached_property
    def basic(self) -> list[int]:
        return sorted(self.basis.basic.tolist())

    @cached_property
    def nonbasic(self) -> list[int]:
        return [j for j in self.lp.variables if j not in self.basic]

    @cached_property
    def inverse(self) -> dict[int, Vector]:
        """Each basic variable's row of B⁻¹."""
        return dict(zip(self.basic, inverse([self.lp.columns[j] for j in self.basic]), strict=True))

    def sits_at(self, j: int) -> str:
        """Where a nonbasic variable sits: at its "lower" or its "upper" bound, "fixed" at both, or "free" at zero."""
        lower, upper = self.lp.lower[j], self.lp.upper[j]
        if lower == upper:
            return "fixed"
        if lower == -math.inf:
            return "free" if upper == math.inf else "upper"
        if self.basis.at_upper[j] and upper < math.inf:
            return "upper"
        return "lower"

    @cached_property
    def at_upper(self) -> list[int]:
        """The nonbasic variables that have two bounds to choose from, and sit at the upper."""
        return [j for j in self.nonbasic if self.sits_at(j) == "upper" and self.lp.lower[j] > -math.inf]

    def directions(self, j: int) -> tuple[int, ...]:
        """The directions in which a nonbasic variable may move: +1 to rise, and -1 to fall."""
        return {"lower": (1,), "upper": (-1,), "free": (1, -1), "fixed": ()}[self.sits_at(j)]

    @cached_property
    def values(self) -> Vector:
        """The nonbasic variables sit on their bounds, and the basic ones make every row add up."""
        values = [Fraction(0) for _ in self.lp.variables]
        for j in self.nonbasic:
            if self.sits_at(j) != "free":
                values[j] = Fraction(self.lp.upper[j] if self.sits_at(j) == "upper" else self.lp.lower[j])
        sums = [dot(row, values) for row in zip(*self.lp.columns, strict=True)]
        for j in self.basic:
            values[j] = -dot(self.inverse[j], sums)
        return tuple(values)

    @cached_property
    def violations(self) -> Mapping[int, int]:
        """-1 for each basic variable below its lower bound, and +1 for each above its upper."""
        if self.judged is not None:
            return self.judged
        sides = {}
        for j in self.basic:
            if self.values[j] < self.lp.lower[j]:
                sides[j] = -1
            elif self.values[j] > self.lp.upper[j]:
                sides[j] = 1
        return sides

    @property
    def degenerate(self) -> list[int]:
        """The basic variables that lie on a bound."""
        return [j for j in self.basic if self.values[j] in (self.lp.lower[j], self.lp.upper[j])]

    def bound(self, j: int, side: int) -> Bound:
        return self.lp.upper[j] if side > 0 else self.lp.lower[j]

    @property
    def objective(self) -> Fraction:
        """The true objective, whatever the stage."""
        return dot(self.lp.costs, self.values) + self.lp.offset

    @property
    def sense(self) -> int:
        """1 if this stage minimises, as phase 1 always does, and -1 if it maximises."""
        return 1 if self.stage is Stage.PHASE_1 else self.lp.sense

    def cost(self, j: int) -> Fraction:
        """What this stage pays for a unit of a variable, before any penalty."""
        return Fraction(0) if self.stage is Stage.PHASE_1 else self.lp.costs[j]

    def penalty(self, j: int) -> Fraction:
        """What a violation adds to the cost of a unit, so that a move towards the bound pays."""
        side = self.violations.get(j, 0)
        if self.stage is Stage.PENALTY:
            return self.sense * side * penalty_size(self.lp, j)
        if self.stage is Stage.PHASE_1:
            return side * self.lp.scales[j]
        return Fraction(0)

    @cached_property
    def duals(self) -> Vector:
        """The multipliers of the rows at which each basic column is worth just what it costs."""
        costs = [self.cost(j) + self.penalty(j) for j in self.basic]
        return tuple(dot(costs, column) for column in zip(*self.inverse.values(), strict=True))

    @cached_property
    def reduced_costs(self) -> dict[int, Fraction]:
        return {j: self.cost(j) - dot(self.duals, self.lp.columns[j]) for j in self.nonbasic}

    @cached_property
    def candidates(self) -> dict[int, int]:
        """The variables that could enter, each with the direction that improves the stage's objective."""
        return {
            j: direction
            for j in self.nonbasic
            for direction in self.directions(j)
            if self.sense * direction * self.reduced_costs[j] < 0
        }

    def rates(self, j: int, direction: int = 1) -> dict[int, Fraction]:
        """How much each basic variable changes as a nonbasic one moves by a unit. For a rise it is -B⁻¹ times a."""
        return {i: -direction * dot(self.inverse[i], self.lp.columns[j]) for i in self.basic}

    def edge(self, j: int) -> list[Fraction]:
        """How far a variable and the basic ones move as it rises by a unit, each in its scaled units."""
        scales = self.lp.scales
        return [scales[j], *(scales[i] * rate for i, rate in self.rates(j).items())]

    def steepness(self, j: int) -> Fraction:
        """The square of the rate at which the cost changes along a variable's edge."""
        edge = self.edge(j)
        return self.reduced_costs[j] ** 2 / dot(edge, edge)

    def blocking_bound(self, i: int, rate: Fraction) -> Fraction | None:
        """The bound that a basic variable meets, if any. One that is out of bounds can meet only that bound."""
        heading = 1 if rate > 0 else -1
        violation = self.violations.get(i, 0)
        if rate == 0 or heading == violation:
            return None
        bound = self.bound(i, violation or heading)
        return bound if isinstance(bound, Fraction) else None

    def ratios(self, entering: int, direction: int) -> dict[int, Fraction]:
        """The step at which each variable blocks the entering one, which may itself block at its other bound."""
        ratios = {}
        for i, rate in self.rates(entering, direction).items():
            bound = self.blocking_bound(i, rate)
            if bound is not None:
                ratios[i] = max((bound - self.values[i]) / rate, Fraction(0))
        span = self.lp.upper[entering] - self.lp.lower[entering]
        if isinstance(span, Fraction):
            ratios[entering] = span
        return ratios

    def unbounded_edge(self) -> int | None:
        """A candidate that nothing blocks, if there is one."""
        return next((j for j, direction in self.candidates.items() if not self.ratios(j, direction)), None)

    def infeasibility(self, i: int) -> Fraction:
        """How far a variable that is out of bounds lies from its bound."""
        return abs(self.values[i] - Fraction(self.bound(i, self.violations[i])))

    def dual_steepness(self, i: int) -> Fraction:
        return self.infeasibility(i) ** 2 / dot(self.inverse[i], self.inverse[i])

    def row_rates(self, i: int) -> dict[int, Fraction]:
        """How much one basic variable changes as each nonbasic one rises by a unit."""
        return {j: -dot(self.inverse[i], self.lp.columns[j]) for j in self.nonbasic}

    def dual_candidates(self, i: int) -> list[int]:
        """The nonbasic variables that can move one that is out of bounds towards its bound."""
        candidates = []
        for j, rate in self.row_rates(i).items():
            worsening = rate * self.violations[i]  # of the violation, as j rises
            if any(direction * worsening < 0 for direction in self.directions(j)):
                candidates.append(j)
        return candidates

    def dual_ratios(self, leaving: int) -> dict[int, Fraction]:
        """What each candidate costs for each unit by which it mends the leaving variable."""
        rates = self.row_rates(leaving)
        return {j: abs(self.reduced_costs[j] / rates[j]) for j in self.dual_candidates(leaving)}


def penalty_size(lp: ExactLP, j: int) -> Fraction:
    """DPLO's penalty on a variable, in the LP's own units."""
    return PENALTY * lp.largest_scaled_cost * lp.scales[j]
