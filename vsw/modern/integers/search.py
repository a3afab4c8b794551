"""The master for a first stage with whole numbers.

It solves the relaxation first, and keeps its cuts. Then two steps take turns. A mixed-integer program over all the cuts
gives a lower bound and a plan, which is a value for each integer column. With that plan fixed, the ordinary master
finds the best values of the other columns, adding cuts as it goes; its minimum bounds only that plan.
"""

import math

import numpy as np
from scipy import sparse

from dplo import LP, Status, Work
from dplo.foundation.arguments import Floats
from vsw.cuts import NONE, Cuts
from vsw.log import is_whole
from vsw.lshaped import OUT_OF_TIME, Evaluation, Stop
from vsw.milp import WholeAnswer, solve_whole
from vsw.modern.cut_lp import master_matrix
from vsw.modern.cut_model import CutModel
from vsw.modern.integers.plan_list import PlanList
from vsw.modern.integers.taming import big_m_rows, tamed, with_implied_bounds, with_tight_rows
from vsw.modern.options import ModernOptions
from vsw.modern.trust_region import FindStart, Guidance, StartingPoint, TrustRegionMaster
from vsw.recourse.feasibility import deepest

RELAXATION_TOL = 1e-4  # its cuts only start the search, so their last digits are not worth the iterations
OBJECTIVE_SIZE = 1e4  # as HiGHS is given it: far above its absolute tolerances, and far below its infinity
GENTLE = 30.0  # times the objective's size: the most that an ordinary step may move a cut which HiGHS is given
STEEPEST = 3e4  # that limit is raised towards this one while gentle cuts prove too weak
HEADROOM = 10.0  # times the objective's size: the dearest plan that is sought while the best so far costs far more
FREE_UNIT = 0.01  # of that size: the most that one unit of a free column may cost
LOOSENESS = 0.1  # of the gap that remains: how closely each mixed-integer program is solved
ROUNDING_GAP = 0.5  # of the distance to the start. The first plan need only be near it
PLAN_SPREAD = 0.02  # the other columns start where the program put them, and the cuts there are already good
LONG_SEARCH = 5  # plans. Most searches end sooner, and a list of all points would cost more than it saved
RESOLUTION = 1e-9  # of the objective's terms: the least gap that HiGHS's tolerances can resolve
CROSSING = 1e-6  # of those terms. A bound that passes the best plan's cost by more is wrong
NO_WHOLE_POINT = "the relaxation is feasible, but no decision in whole numbers is"


class IntegerMaster:
    def __init__(self, model: CutModel, guidance: Guidance, options: ModernOptions, find_start: FindStart) -> None:
        self.first = model.first
        self.is_free = np.isinf(self.first.lower) & np.isinf(self.first.upper)
        self.model = model
        self.guidance = guidance
        self.options = options
        self.find_start = find_start
        self.start: StartingPoint | None = None
        self.relaxation = TrustRegionMaster(self.first, model, guidance, RELAXATION_TOL, lambda: self.start)
        self.inner: TrustRegionMaster | None = None  # the relaxation, or the master of one plan
        self.unbounded: Stop | None = None  # the relaxation's verdict, which holds once any plan proves feasible
        self.cost = math.inf  # of the best whole point
        self.terms = 0.0  # the sum of the magnitudes in that cost
        self.whole_bound = -math.inf
        self.settled: set[bytes] = set()  # plans that have been pursued to their end
        self.exclusions = Cuts.none(len(self.first.c))  # rows that rule out those of them that a row can
        self.is_searching = False  # whether the relaxation is over
        self.listed: PlanList | None = None
        self.prices = None  # an integer program has no duals

    @property
    def cuts(self) -> int:
        return self.model.added

    @property
    def work(self) -> Work:
        return self.model.work

    @property
    def lower_bound(self) -> float:
        return max(self.relaxation.lower_bound, self.whole_bound)

    def next_point(self) -> Floats:
        while True:
            if self.inner is None and (listed := self._list_if_long()):
                return self._listed_point(listed)
            inner = self.inner = self.inner or self._next_master()
            try:
                return inner.next_point()
            except Stop as stop:
                self._conclude(inner, stop)

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        inner = self.inner
        if is_whole(self.first, x) and not evaluation.feasibility_cuts:
            self._keep_if_best(x, evaluation)
        if inner is None:  # a listed point leaves no other columns to choose
            self._add_cuts(x, evaluation)
            return
        try:
            inner.learn(x, evaluation)
        except Stop as stop:
            self._conclude(inner, stop)
        if inner is not self.relaxation and not self.is_searching:
            self.inner = self.relaxation
        self._stop_if_optimal()

    def _add_cuts(self, x: Floats, evaluation: Evaluation) -> None:
        if evaluation.feasibility_cuts:
            self.model.add_feasibility_cuts(x, deepest(evaluation.feasibility_cuts, x))
        else:
            self.model.add_optimality_cuts(x, evaluation)

    def _keep_if_best(self, x: Floats, evaluation: Evaluation) -> None:
        if self.unbounded:
            raise self.unbounded
        cost = float(self.first.c @ x) + self.first.offset + evaluation.total
        if cost < self.cost:
            self.cost = cost
            self.terms = float(np.abs(self.first.c) @ np.abs(x) + abs(self.first.offset) + np.abs(evaluation.Q).sum())

    def _next_master(self) -> TrustRegionMaster:
        if self.is_searching:
            return self._master_of_plan(self._feasible_point() if self.unbounded else self._programmed_point())
        self.start = self.find_start()
        point = self._nearest_whole().x  # tried before the relaxation, so that an early limit has a plan to return
        return self.relaxation if point is None else self._master_of_plan(point)

    def _master_of_plan(self, point: Floats) -> TrustRegionMaster:
        lower = np.where(self.first.integer, point, self.first.lower)
        upper = np.where(self.first.integer, point, self.first.upper)
        plan = self.first.replace(lower=lower, upper=upper)
        master = TrustRegionMaster(
            plan, self.model, self.guidance, self.options.tol, lambda: StartingPoint(point, PLAN_SPREAD)
        )
        master.cutoff = self.cost
        return master

    def _conclude(self, inner: TrustRegionMaster, stop: Stop) -> None:
        """Go on from the end of the relaxation or of a plan, unless it ends the run."""
        if stop.status in (Status.LIMIT, Status.NUMERICAL):
            raise stop
        if inner is self.relaxation:
            if stop.status is Status.INFEASIBLE:
                raise stop
            self.unbounded = stop if stop.status is Status.UNBOUNDED else None
            self.is_searching = True
            self.model.keeps_every_cut = True  # or a plan could come round again
        elif stop.status is Status.UNBOUNDED:
            raise stop
        elif self.is_searching:
            self._settle(inner.first.lower)
        self.inner = None if self.is_searching else self.relaxation
        self._stop_if_optimal()

    def _settle(self, x: Floats) -> None:
        """A plan with each integer column at a bound is ruled out by asking that some column move off its bound."""
        self.settled.add(self._plan(x))
        first = self.first
        at_lower = first.integer & (x == np.ceil(first.lower))
        at_upper = first.integer & (x == np.floor(first.upper)) & ~at_lower
        if np.array_equal(at_lower | at_upper, first.integer):
            E = np.select([at_lower, at_upper], [1.0, -1.0], 0.0)
            e = np.array([1 + E[first.integer] @ x[first.integer]])
            self.exclusions += Cuts(E[None], e, np.array([NONE]), np.array([NONE]))

    def _list_if_long(self) -> PlanList | None:
        is_due = self.is_searching and not self.unbounded and len(self.settled) == LONG_SEARCH
        if is_due and self.listed is None:
            self.listed = PlanList.of(self.first, self.model.deadline)
        return self.listed

    def _listed_point(self, listed: PlanList) -> Floats:
        """A promising point of the list. Those that have left the list cost no less than the best."""
        self._raise_bound(min(listed.lower_bound, self.cost))
        point = listed.take(self.model.cuts, cutoff=self.cost)
        if point is None:
            self._raise_bound(self.cost)
            raise Stop(Status.INFEASIBLE, NO_WHOLE_POINT)
        return point

    def _raise_bound(self, bound: float) -> None:
        self.whole_bound = max(self.whole_bound, bound)
        self._stop_if_optimal()

    def _programmed_point(self) -> Floats:
        """The minimum of the cuts over whole points, found roughly at first. It raises the lower bound."""
        closest = self.options.mip_gap / 2
        gap = max(LOOSENESS * min((self.cost - self.lower_bound) / self._size(), 1.0), closest)
        steepness = GENTLE
        may_bound = True
        near = [self.relaxation.box.centre]
        while steepness <= STEEPEST:
            size = self._size()
            money = size / OBJECTIVE_SIZE
            steepest = steepness * size
            first, ceiling = self._first_stage_to_search(steepest, may_bound)
            cuts = tamed(self.model.cuts, first, self._steps(first), steepest, near) + self.exclusions
            answer = self._solve(*self._program(first, cuts, money), gap)
            if answer.status in (Status.OPTIMAL, Status.LIMIT):
                self._raise_bound(min(money * answer.bound, ceiling))
            leaves_out_the_best = bool(self.exclusions) or ceiling < self.cost
            if answer.status is Status.INFEASIBLE and leaves_out_the_best and ceiling < math.inf:
                self._raise_bound(ceiling)  # no plan is left below it
                may_bound = self.cost < math.inf  # or else there may be no plan at any cost
                continue
            point = self._point_of(answer)
            if self._plan(point) not in self.settled:
                return point
            near.append(point)
            if gap > closest:
                gap = closest
            elif self._size() < 2 * size:  # or else the bound has risen so far that the cuts get steeper anyway
                steepness *= GENTLE
        raise Stop(Status.NUMERICAL, "rounding errors in the integer master keep the bounds from meeting")

    def _size(self) -> float:
        """Of the optimum, judged from below. The best plan so far may pay a penalty that dwarfs it."""
        return max(self.relaxation.terms, abs(self.lower_bound), self.guidance.scales.objective) or 1.0

    def _feasible_point(self) -> Floats:
        point = self._point_of(self._nearest_whole())
        if self._plan(point) in self.settled:
            raise Stop(Status.NUMERICAL, "rounding errors keep the integer master from finding a feasible point")
        return point

    def _first_stage_to_search(self, steepest: float, may_bound: bool) -> tuple[LP, float]:
        """The first stage, perhaps made tighter, and the least cost of any plan that the program leaves out."""
        first = self.first
        cuts = self.model.cuts
        steps = self._steps(first)
        rows = big_m_rows(first, steps)
        columns = rows @ abs(first.A) > 0
        if np.any(np.abs(cuts.E) @ steps > steepest):
            columns |= self.is_free
        if not (columns.any() and may_bound):
            return first, self.cost if self.exclusions else math.inf
        ceiling = min(self.cost, HEADROOM * self._size())
        first, work = with_implied_bounds(first, columns, steps, cuts, self.model.groups, ceiling, self.model.deadline)
        self.model.work += work
        return with_tight_rows(first, rows), ceiling

    def _units(self) -> Floats:
        """An ordinary amount of each column.

        A huge penalty inflates that of a risk's threshold, and HiGHS can miss an optimum within a sliver of one unit.
        """
        units = self.guidance.scales.x.copy()
        priced = self.is_free & (self.first.c != 0)
        units[priced] = np.minimum(units[priced], FREE_UNIT * self._size() / np.abs(self.first.c[priced]))
        return units

    def _steps(self, first: LP) -> Floats:
        """An ordinary move of each column."""
        steps = np.maximum(self._units(), np.abs(self.relaxation.box.centre))
        steps = np.minimum(steps, first.upper - first.lower)
        return np.where(first.integer, np.maximum(steps, 1.0), steps)

    def _program(self, first: LP, cuts: Cuts, money: float) -> tuple[LP, Floats]:
        """The master with its integers, and its columns' units. They are x, each θ, and a 1 for the constant."""
        groups = self.model.groups
        free = np.full(groups, math.inf)
        program = LP(
            c=np.concatenate([first.c, np.ones(groups), [first.offset]]) / money,
            A=master_matrix(first, cuts, groups + 1),
            row_lower=np.append(first.row_lower, cuts.e),
            row_upper=np.append(first.row_upper, np.full(len(cuts), math.inf)),
            lower=np.concatenate([first.lower, -free, [1.0]]),
            upper=np.concatenate([first.upper, free, [1.0]]),
            integer=np.append(first.integer, np.zeros(groups + 1, bool)),
        )
        return program, np.concatenate([self._units(), np.full(groups, money), [1.0]])

    def _nearest_whole(self) -> WholeAnswer:
        """A whole point near the start that meets the first stage and the feasibility cuts."""
        first = self.first
        n1 = len(first.c)
        target = self.start.x if self.start else np.zeros(n1)
        cuts = self.model.cuts[~self.model.cuts.is_optimality]
        units = np.where(first.integer, 1.0, self.guidance.scales.x)
        identity = sparse.eye_array(n1)
        program = LP(  # x = target + above - below
            c=np.concatenate([np.zeros(n1), 1 / units, 1 / units]),
            A=sparse.vstack([master_matrix(first, cuts, 2 * n1), sparse.hstack([identity, -identity, identity])]),
            row_lower=np.concatenate([first.row_lower, cuts.e, target]),
            row_upper=np.concatenate([first.row_upper, np.full(len(cuts), math.inf), target]),
            lower=np.append(first.lower, np.zeros(2 * n1)),
            upper=np.append(first.upper, np.full(2 * n1, math.inf)),
            integer=np.append(first.integer, np.zeros(2 * n1, bool)),
        )
        return self._solve(program, np.tile(units, 3), ROUNDING_GAP)

    def _solve(self, program: LP, units: Floats, gap: float) -> WholeAnswer:
        answer = solve_whole(program, units, gap, self.model.deadline)
        self.model.work += Work(solves=1, rescues=answer.rescues)
        return answer._replace(x=None if answer.x is None else answer.x[: len(self.first.c)] + 0.0)

    def _point_of(self, answer: WholeAnswer) -> Floats:
        if answer.status is Status.LIMIT:
            raise Stop(Status.LIMIT, OUT_OF_TIME)
        if answer.status is Status.INFEASIBLE and self.cost == math.inf:
            raise Stop(Status.INFEASIBLE, NO_WHOLE_POINT)
        if answer.x is None:
            raise Stop(Status.NUMERICAL, f"the integer master was not solved: {answer.message}")
        return answer.x

    def _plan(self, x: Floats) -> bytes:
        return x[self.first.integer].tobytes()

    def _stop_if_optimal(self) -> None:
        if self.cost == math.inf:
            return
        gap = self.cost - self.lower_bound
        size = max(self.terms, self.relaxation.terms if self.is_searching else 0.0) or self.guidance.scales.objective
        if -gap > CROSSING * size:
            self.whole_bound = -math.inf
            raise Stop(Status.NUMERICAL, "rounding errors made the integer master's bound pass the best plan's cost")
        if gap <= RESOLUTION * size:
            self.whole_bound = self.cost
            raise Stop(Status.OPTIMAL)
        is_polished = self.inner is None or self.inner is self.relaxation
        if is_polished and gap <= self.options.mip_gap * min(abs(self.cost), abs(self.lower_bound)):
            raise Stop(Status.OPTIMAL)
