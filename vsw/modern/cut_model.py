"""The modern master's model of the objective: the cuts that still matter, and what rounding may have done to them."""

from dataclasses import replace

import numpy as np

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.cuts import NONE, Cuts
from vsw.lshaped import Evaluation, FeasibilityCut
from vsw.modern.cut_lp import CutLP, MasterStep
from vsw.modern.groups import sifting_pays
from vsw.modern.interior import guess_optimum
from vsw.modern.sifting import sift

ROUNDING = 1e-15  # of a sum of doubles, relative to its terms
FAINT = 4e-12  # a violation this much smaller than a cut's terms may pass an LP solver's check, which allows 1e-12
LEAST_PUSH = 2 * ROUNDING  # of a cut's terms: enough to move x by a few units in its last place
PUSH_GROWTH = 8.0  # each time that it was not
MEETS_A_ROW = 1e-12  # of its terms
RESIDUE = 1e-20  # of an ordinary step. A smaller x is what refinement left of a zero
SLACK = 1e-9  # a cut with this much room, relative to its terms, is surely not binding
FAR = 1e3  # a cut made from terms this much larger than those at the master's optimum has lost digits that matter
FAR_ERROR = 1e-11  # of such a cut, relative to those terms: generous, because the recourse LPs rounded too
PATIENCE = 8  # solves for which a cut may stay slack before it can be dropped
FEWEST_DROPPED = 20  # dropping has a cost of its own, so it waits for this many cuts, and for a fifth of them all


class CutModel:
    """Each cut is held as it was computed, with a shift of its right-hand side beside it.

    A cut that was made far away is shifted down by its possible error. When the cuts at a point are violated only
    faintly, that point becomes the `origin` of the next solve. Any that are violated by mere rounding are shifted up,
    to bring x to their safe side, and each minimum is then corrected so that it is still a lower bound.
    """

    def __init__(self, first: LP, engine: str, deadline: float) -> None:
        self.first = first
        self.engine = engine
        self.deadline = deadline
        self.groups = 0  # until there are optimality cuts
        self.cuts = Cuts.none(len(first.c))
        self.shifts = np.empty(0)
        self.idle: Indices = np.empty(0, np.intp)  # solves for which each cut has been slack
        self.lp: CutLP | None = None  # formed when it is first needed
        self.origin: Floats | None = None
        self.push = LEAST_PUSH
        self.keeps_every_cut = False
        self.added = 0
        self.work = Work()

    @property
    def shifted(self) -> Cuts:
        return replace(self.cuts, e=self.cuts.e + self.shifts)

    @property
    def sure(self) -> Cuts:
        """The cuts with none shifted up, so that any minimum over them is a lower bound as it stands."""
        return replace(self.cuts, e=self.cuts.e + np.minimum(self.shifts, 0.0))

    def minimise(self, lower: Floats, upper: Floats, near: Floats, units: Floats) -> MasterStep:
        """Solve within these bounds on x. The optimum is expected within a few `units` of `near`."""
        step = self._solve(lower, upper, near, units)
        while step.status is Status.OPTIMAL and self._lower_far_cuts(step):
            step = self._solve(lower, upper, near, units)
        if step.status is Status.OPTIMAL:
            raised_by = float(np.sum(step.weights * np.maximum(self.shifts, 0.0)))
            step.value -= raised_by + self.rounding(step)
            cuts = self.shifted
            room = cuts.E @ step.x + np.where(cuts.is_optimality, step.theta[cuts.group], 0.0) - cuts.e
            is_slack = (room > SLACK * cuts.terms(step.x)) & (step.weights == 0)
            self.idle = np.where(is_slack, self.idle + 1, 0)
        return step

    def rounding(self, step: MasterStep) -> float:
        """How far rounding may have moved a minimum."""
        binding = np.flatnonzero(step.weights)
        terms = step.weights[binding] @ self.cuts[binding].terms(step.x) + np.abs(self.first.c) @ np.abs(step.x)
        return ROUNDING * float(terms)

    def add_optimality_cuts(
        self, x: Floats, evaluation: Evaluation, theta: Floats | None, least: float, needs_faint_cuts: bool
    ) -> bool:
        """Add the cut of each group whose cost is `least` above its θ, or more. Return whether any is clear.

        If none is, they are added only when they are needed, since the solve from an origin can be very slow.
        """
        Q = evaluation.Q
        E = evaluation.E
        cuts = Cuts(E, Q + E @ x, np.abs(Q) + np.abs(E) @ np.abs(x), np.arange(len(Q)), np.full(len(Q), NONE))
        if len(Q) != self.groups:
            self.regroup(len(Q))
        elif theta is not None:
            violated = Q - theta > least
            if not needs_faint_cuts and not np.any(Q - theta > FAINT * cuts.size):
                return False
            return self._add_violated(x, cuts[violated], (Q - theta)[violated])
        self.add(cuts)
        return True

    def add_feasibility_cuts(self, x: Floats, found: list[FeasibilityCut]) -> bool:
        """Return whether any of them is clear: violated by more than rounding could explain."""
        E = np.array([cut.E for cut in found])
        e = np.array([cut.e for cut in found])
        scenarios = np.array([cut.scenario for cut in found])
        cuts = Cuts(E, e, np.abs(e), np.full(len(e), NONE), scenarios)
        return self._add_violated(x, replace(cuts, size=cuts.terms(x)), e - E @ x)

    def add(self, cuts: Cuts, shifts: Floats | None = None) -> None:
        if not len(cuts):
            return
        shifts = np.zeros(len(cuts)) if shifts is None else shifts
        self.cuts += cuts
        self.shifts = np.append(self.shifts, shifts)
        self.idle = np.append(self.idle, np.zeros(len(cuts), np.intp))
        self.added += len(cuts)
        if self.lp:
            self.lp.add(replace(cuts, e=cuts.e + shifts))

    def regroup(self, groups: int) -> None:
        """Divide the scenarios anew. The optimality cuts of the old groups say nothing of the new ones."""
        if self.lp and self.lp.groups != groups:
            self.lp = None
        self._keep(~self.cuts.is_optimality)
        self.groups = groups

    def drop_idle_cuts(self) -> None:
        idle = (self.idle > PATIENCE) & self.cuts.is_optimality
        if not self.keeps_every_cut and idle.sum() > max(FEWEST_DROPPED, len(idle) // 5):
            if self.lp:
                self.lp.drop(idle)
            self._keep(~idle)

    def _keep(self, kept: Mask) -> None:
        self.cuts = self.cuts[kept]
        self.shifts = self.shifts[kept]
        self.idle = self.idle[kept]

    def _add_violated(self, x: Floats, cuts: Cuts, violations: Floats) -> bool:
        if np.any(violations > FAINT * cuts.size):
            self.add(cuts)
            self.origin = None
            self.push = LEAST_PUSH
            return True
        if not len(cuts):
            return False
        self.origin = x
        self.lp = None
        is_noise = violations <= self.push * cuts.size
        self.add(cuts, np.where(is_noise, self.push * cuts.size, 0.0))
        if is_noise.all():
            self.push *= PUSH_GROWTH
        return not is_noise.all()

    def _solve(self, lower: Floats, upper: Floats, near: Floats, units: Floats) -> MasterStep:
        if self.origin is not None:
            step = self._solve_from(self.origin, lower, upper, near, units)
        elif sifting_pays(self.first, self.groups):
            self.lp = None
            step = self._solve_afresh(self.first, self.shifted, lower, upper, near, units)
        else:
            self.lp = self.lp or self._lp_of(self.first, self.shifted)
            step = self.lp.minimise(lower, upper)
        self.work += step.work
        step.x = np.clip(np.where(np.abs(step.x) < RESIDUE * units, 0.0, step.x), lower, upper)
        if step.status is not Status.OPTIMAL:
            self.idle[:] = 0  # only a cut whose row variable is basic can be dropped, and now that is not known
        return step

    def _solve_from(self, origin: Floats, lower: Floats, upper: Floats, near: Floats, units: Floats) -> MasterStep:
        """Solve for the step from the origin. Its terms are small, so an LP solver sees the faintest violation."""
        first = self.first
        allowed = MEETS_A_ROW * (abs(first.A) @ np.abs(origin))
        row_bounds = np.array([first.row_lower, first.row_upper]) - first.A @ origin
        row_bounds[np.abs(row_bounds) <= allowed] = 0.0
        moved = first.replace(row_lower=row_bounds[0], row_upper=row_bounds[1], offset=first.offset + first.c @ origin)
        cuts = replace(self.cuts, e=self.cuts.e - self.cuts.E @ origin + self.shifts)
        step = self._solve_afresh(moved, cuts, lower - origin, upper - origin, near - origin, units)
        step.x = np.select([step.x <= lower - origin, step.x >= upper - origin], [lower, upper], origin + step.x)
        return step

    def _solve_afresh(
        self, first: LP, cuts: Cuts, lower: Floats, upper: Floats, near: Floats, units: Floats
    ) -> MasterStep:
        if not sifting_pays(first, self.groups):
            return self._lp_of(first, cuts).minimise(lower, upper)
        guess = guess_optimum(first, cuts, lower, upper, near, units, self.deadline)
        return sift(first, cuts, guess, lower, upper, self.engine, self.deadline)

    def _lp_of(self, first: LP, cuts: Cuts) -> CutLP:
        lp = CutLP(first, self.groups or 1, self.engine, self.deadline)
        if len(cuts):
            lp.add(cuts)
        return lp

    def _lower_far_cuts(self, step: MasterStep) -> bool:
        """If the minimum rests on a cut that was made far from it, allow for the error of all such cuts."""
        cuts = self.cuts
        objective_terms = np.abs(self.first.c) @ np.abs(step.x) + np.abs(step.theta).sum()
        is_far = cuts.size > FAR * (cuts.terms(step.x) + objective_terms)
        is_far &= cuts.is_optimality & (self.shifts >= 0)
        if not step.weights[is_far].any():
            return False
        self.shifts[is_far] = -FAR_ERROR * cuts.size[is_far]
        if self.lp:
            self.lp.move(self.shifted.e)
        return True
