"""The modern master: cutting planes within a box about the best point.

Without a start the box is infinite, so an easy problem takes the plain L-shaped steps. It closes in when a step makes
things worse, or when the cuts do not yet hold x within sight. No test here depends on the units of the problem.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats
from vsw.conflict import Infeasible
from vsw.lshaped import Evaluation, MasterPrices, Stop, check_deadline
from vsw.modern.box import Box
from vsw.modern.cut_model import ACCURACY, CutModel, MasterStep
from vsw.modern.scales import Scales
from vsw.recourse.feasibility import deepest
from vsw.recourse.stage import CANCELLED

OUT_OF_SIGHT = 1e6  # ordinary amounts. A point so far out has lost six digits, so only a growing box may lead there
SUSPICIOUS = 1e3  # a box that has grown by this much, with no lower bound yet, suggests an unbounded problem
HOPELESS = 1e30  # ordinary amounts, at which a box stops growing
WIDENING = 10.0  # of a box that has nothing more to offer
MOST_ERROR = 1e-6  # of the objective's terms. Bounds that rounding may have moved by more prove nothing
WIDE_GAP = 0.1  # of the cost. A first cut that leaves less shows a nearly linear objective, which needs no start
REPORT_SPACING = 3  # a solve without the box is dear, so each waits for this many times the iterations of the last
MOST_STALLS = 5  # iterations in a row with neither a new cut nor a gain


class StartingPoint(NamedTuple):
    """A point, and how far from it the optimum is expected, as a part of its own size."""

    x: Floats
    spread: float


FindStart: TypeAlias = Callable[[], StartingPoint | None]


@dataclass(frozen=True)
class Guidance:
    """What the master needs to know beyond its cuts.

    `label` names a scenario. `has_descent_ray` says whether a feasible problem is unbounded; it is dear.
    """

    scales: Scales
    may_shrink: bool
    label: Callable[[int], str]
    has_descent_ray: Callable[[], bool]


class TrustRegionMaster:
    """Minimises over `first`, which may have tighter bounds than the model's own first stage."""

    def __init__(self, first: LP, model: CutModel, guidance: Guidance, tol: float, find_start: FindStart) -> None:
        self.first = first
        self.model = model
        self.guidance = guidance
        self.tol = tol
        self.find_start = find_start
        self.box = Box(np.clip(0.0, first.lower, first.upper), guidance.scales.x, guidance.may_shrink)
        self.suspicious_radius = math.inf
        self.cost = math.inf  # at the centre of the box, once any point has been feasible
        self.terms = 0.0  # the sum of the magnitudes in that cost, or the least amount in the data if that is more
        self.lower_bound = -math.inf
        self.proof: MasterStep | None = None  # of the lower bound
        self.cutoff = math.inf  # a cost that is known elsewhere: the search ends once it cannot do better
        self.finishing_steps = 0  # iterations that may be spent within `tol`, to make the prices exact
        self.defers_start = False  # whether to look for a start only if the first cut leaves a wide gap
        self.step: MasterStep | None = None  # that gave the last point
        self.iterations = 0
        self.next_report = REPORT_SPACING  # the iteration at which to find a lower bound, only to show it
        self.stalls = 0

    @property
    def cuts(self) -> int:
        return self.model.added

    @property
    def work(self) -> Work:
        return self.model.work

    @property
    def prices(self) -> MasterPrices | None:
        return None if self.proof is None else self.proof.prices

    def next_point(self) -> Floats:
        check_deadline(self.model.deadline)
        if self.iterations == 0 and not self.defers_start and (start := self._begin()) is not None:
            return start
        self.step = self._plain_step() or self._boxed_step()
        if self.iterations == 1 and self.defers_start and self._has_far_to_go():
            start = self._begin()
            if start is not None:
                self.step = None
                return start
        return self._snapped(self.step.x)

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        self.iterations += 1
        if evaluation.feasibility_cuts:
            self._count_stall(progress=self.model.add_feasibility_cuts(x, deepest(evaluation.feasibility_cuts, x)))
            return
        if (scenario := evaluation.unbounded) is not None:
            message = f"the recourse of scenario {self.guidance.label(scenario)} is unbounded"
            raise Stop(Status.UNBOUNDED, message, scenario)

        if self._is_close_enough():
            self.finishing_steps -= 1
        gain = self._move_box(x, evaluation)
        self._stop_if_optimal()
        if self.model.groups not in (0, len(evaluation.Q)) and self.guidance.may_shrink and not self.box.is_finite:
            self._close_in()  # new groups begin with one cut each, which would send x anywhere
        has_new_cut = self.model.add_optimality_cuts(x, evaluation, least=CANCELLED * self.terms / len(evaluation.Q))
        self._count_stall(progress=has_new_cut or gain > self._tolerance(self.proof))

    def _begin(self) -> Floats | None:
        """Put the box about the start. Return the start too, unless the cuts know better or it is not feasible."""
        start = self.find_start()
        if start is None or self.box.length(start.x - self.box.centre) > OUT_OF_SIGHT:
            return None
        self.box.centre = np.clip(start.x, self.first.lower, self.first.upper)
        if self.guidance.may_shrink:
            self._close_in(start.spread)
        has_earlier_cuts = self.model.groups > 0 and self.iterations == 0
        if has_earlier_cuts or not self._is_feasible(self.box.centre):
            return None
        return self.box.centre

    def _has_far_to_go(self) -> bool:
        return self.cost == math.inf or self.cost - self.lower_bound > WIDE_GAP * abs(self.cost)

    def _plain_step(self) -> MasterStep | None:
        """The L-shaped method's own step, for as long as no box is needed."""
        if self.box.is_finite:
            return None
        step = self._minimise_everywhere()
        if step.status is Status.OPTIMAL and self.box.length(step.x - self.box.centre) <= OUT_OF_SIGHT:
            return step
        self._close_in()
        return None

    def _boxed_step(self) -> MasterStep:
        if self.iterations >= self.next_report:
            self.next_report = REPORT_SPACING * self.iterations
            self._minimise_everywhere()
        step = self._minimise_in_box()
        while step.status is Status.INFEASIBLE or self._offers_nothing(step):
            self._minimise_everywhere()
            self.box.radius *= WIDENING
            step = self._minimise_in_box()
        return step

    def _snapped(self, x: Floats) -> Floats:
        """x with 170 in place of 169.9999999999995, unless a stall has shown that the last digits matter."""
        sizes = np.maximum(np.abs(x), np.minimum(self.guidance.scales.x, np.abs(x).max(initial=0.0)))
        short = np.array([float(f"{value:.9g}") for value in x])
        short[np.abs(x) <= ACCURACY * sizes] = 0.0
        short = np.clip(short, self.first.lower, self.first.upper)
        is_inside = (self.first.lower < x) & (x < self.first.upper)
        snapped = np.where(is_inside & (np.abs(short - x) <= ACCURACY * sizes), short, x)
        if self.stalls or not self.model.meets_rows(snapped):
            return x
        return snapped

    def _is_feasible(self, x: Floats) -> bool:
        return self.model.meets_rows(x) and bool(np.all(self.first.lower <= self.first.upper))

    def _offers_nothing(self, step: MasterStep) -> bool:
        return self.cost - step.value <= self._tolerance(step) and not self._is_close_enough()

    def _minimise_everywhere(self) -> MasterStep:
        step = self._minimise(self.first.lower, self.first.upper)
        if step.status is Status.INFEASIBLE:
            raise self._infeasible(step)
        if step.status is Status.OPTIMAL:
            self._raise_bound(step)
        return step

    def _minimise_in_box(self) -> MasterStep:
        self._stop_if_unbounded()
        lower, upper = self.box.within(self.first.lower, self.first.upper)
        step = self._minimise(lower, upper)
        if step.status is Status.INFEASIBLE:
            return step
        if step.status is not Status.OPTIMAL:
            raise Stop(Status.NUMERICAL, f"the master LP was not solved ({step.status}): {step.message}")
        held_up = (step.prices.reduced_costs > 0) & (lower > self.first.lower)
        held_down = (step.prices.reduced_costs < 0) & (upper < self.first.upper)
        if not (held_up | held_down).any():  # then the box plays no part in the proof of this minimum
            self._raise_bound(step)
        return step

    def _minimise(self, lower: Floats, upper: Floats) -> MasterStep:
        return self.model.minimise(lower, upper, self.box.centre, self.box.half_widths())

    def _close_in(self, fraction: float = 1.0) -> None:
        self.box.close_in(fraction)
        self.suspicious_radius = SUSPICIOUS * self.box.radius

    def _move_box(self, x: Floats, evaluation: Evaluation) -> float:
        """Resize the box, and centre it on x if that is the best point. Return the gain."""
        cost = float(self.first.c @ x) + self.first.offset + evaluation.total
        gain = self.cost - cost
        if self.step and self.step.value < self.cost < math.inf:
            self.box.resize(x, kept=gain / (self.cost - self.step.value))
        if gain > 0:
            self.model.drop_idle_cuts()  # only after progress, or the method could cycle
            self.box.centre = x
            self.cost = cost
            terms = np.abs(self.first.c) @ np.abs(x) + abs(self.first.offset) + np.abs(evaluation.Q).sum()
            self.terms = max(float(terms), self.guidance.scales.objective)
        return gain

    def _raise_bound(self, step: MasterStep) -> None:
        if self.model.groups and step.value > self.lower_bound:
            self.lower_bound = step.value
            self.proof = step
            self._stop_if_optimal()

    def _resolution(self, step: MasterStep | None) -> float:
        """The least gap that can be told from rounding, between the best cost and this step's minimum."""
        error = step.error(self.box.centre) if step else 0.0
        return min(CANCELLED * self.terms + error, MOST_ERROR * self.terms)

    def _tolerance(self, step: MasterStep | None) -> float:
        """The gap at which to stop."""
        if self.cost == math.inf:
            return 0.0
        wanted = self.tol * (1 - self.tol) * abs(self.cost)  # so that it is within `tol` of the lower bound too
        return max(wanted, self._resolution(step))

    def _is_close_enough(self) -> bool:
        return self.cost - self.lower_bound <= self._tolerance(self.proof)

    def _stop_if_optimal(self) -> None:
        """The one place that says optimal."""
        gap = self.cost - self.lower_bound
        if -gap > MOST_ERROR * self.terms:
            self.lower_bound = -math.inf
            raise Stop(Status.NUMERICAL, "rounding errors made the lower bound pass the upper")
        resolution = self._resolution(self.proof)
        is_exact = gap <= resolution
        if is_exact and (gap <= CANCELLED * self.terms or abs(self.cost) <= resolution):
            self.lower_bound = self.cost  # or else an optimum of zero would show a relative gap of 1
        is_finished = is_exact or self.finishing_steps <= 0 or self.stalls > 0
        if (self._is_close_enough() and is_finished) or self.lower_bound >= self.cutoff:
            raise Stop(Status.OPTIMAL)

    def _count_stall(self, progress: bool) -> None:
        self.stalls = 0 if progress else self.stalls + 1
        self._stop_if_optimal()
        if self.stalls >= MOST_STALLS:
            raise Stop(Status.NUMERICAL, "rounding errors keep the cuts from bringing the bounds any closer")

    def _stop_if_unbounded(self) -> None:
        if self.box.radius > self.suspicious_radius and self.cost < math.inf and self.lower_bound == -math.inf:
            self.suspicious_radius = math.inf
            if self.guidance.has_descent_ray():
                raise Stop(Status.UNBOUNDED, "x can move for ever along a ray that improves the expected objective")
        if self.box.radius > HOPELESS:
            raise Stop(Status.NUMERICAL, "rounding errors keep the bounds from meeting")

    def _infeasible(self, step: MasterStep) -> Stop:
        """The verdict, with the scenarios whose feasibility cuts take part in its Farkas certificate."""
        if self.cost < math.inf:
            return Stop(Status.NUMERICAL, "the feasible points, if any, are too few to find in spite of rounding")
        culprits = np.unique(step.binding.scenario[~step.binding.is_optimality]).tolist()
        return Infeasible(culprits, self.guidance.label)
