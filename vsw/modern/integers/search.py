"""The master for a first stage with integer columns: branch and Benders cut, in a single tree.

The relaxation is solved first, for its cuts. Then each node minimises the cuts within its bounds. Where that gives a
*plan*, which is a whole value for each integer column, the scenarios are solved and their cuts serve every node.

No tolerance decides that a node is done. It is pruned only by its bound, or once it holds nothing but a plan whose true
cost is known. So a big M can make the search longer, but not wrong.
"""

import math
from collections.abc import Callable, Generator
from typing import TypeAlias

import numpy as np

from dplo import Status, Work
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation, Stop, check_deadline
from vsw.modern.cut_model import CutModel
from vsw.modern.integers.node_lp import WHOLE, NodeLP, fractions
from vsw.modern.integers.tree import Tree
from vsw.modern.options import ModernOptions
from vsw.modern.trust_region import FindStart, Guidance, StartingPoint, TrustRegionMaster
from vsw.recourse.feasibility import deepest

RELAXATION_TOL = 1e-4  # its cuts only start the search, so their last digits are not worth the iterations
PLAN_SPREAD = 0.02  # the other columns start where the node put them, and the cuts there are already good
RESOLUTION = 1e-10  # of the objective's terms: a gap that is closed even if the optimum is zero

Calls: TypeAlias = Generator[Floats, Evaluation, None]  # yields each x, and is sent what the scenarios gave there


class IntegerMaster:
    """`watch` is called at each node, and may stop the run."""

    def __init__(
        self,
        model: CutModel,
        guidance: Guidance,
        options: ModernOptions,
        find_start: FindStart,
        watch: Callable[[], None],
    ) -> None:
        self.first = model.first
        self.model = model
        self.guidance = guidance
        self.options = options
        self.find_start = find_start
        self.watch = watch
        self.start: StartingPoint | None = None
        self.relaxation = TrustRegionMaster(self.first, model, guidance, RELAXATION_TOL, lambda: self.start)
        self.unbounded: Stop | None = None  # the relaxation's verdict, which holds once any plan proves feasible
        self.tree: Tree | None = None
        self.known_plans: set[bytes] = set()
        self.cost = math.inf  # of the best whole point
        self.terms = 0.0  # the sum of the magnitudes in that cost
        self.prices = None  # an integer program has no duals
        self.calls = self._search()
        self.evaluation: Evaluation | None = None

    def _search(self) -> Calls:
        self.start = self.find_start()
        yield from self._try_the_start_rounded()
        yield from self._solve_the_relaxation()
        lp = NodeLP(self.model, self.relaxation.box.centre, costs=self.unbounded is None)
        tree = self.tree = Tree(self.first, self.relaxation.lower_bound)

        while (node := tree.next_node()) and not self._is_gap_closed():
            check_deadline(self.model.deadline)
            self.watch()
            optimum = lp.minimise(node.lower, node.upper, self.cost)
            tree.note_rise(node, optimum.bound if optimum else self.cost)
            if optimum is None:
                tree.prune()
            elif self._is_new_plan(optimum.x):
                yield from self._find_true_cost(optimum.x)  # and then solve this node again, with the new cuts
                tree.end_dive()
            else:
                tree.split(node, optimum, self.cost)

        if self.cost == math.inf:
            raise Stop(Status.INFEASIBLE, "the relaxation is feasible, but no decision in whole numbers is")
        raise Stop(Status.OPTIMAL)

    @property
    def cuts(self) -> int:
        return self.model.added

    @property
    def work(self) -> Work:
        return self.model.work

    @property
    def lower_bound(self) -> float:
        bound = self.tree.lower_bound if self.tree else self.relaxation.lower_bound
        if self.cost - bound <= RESOLUTION * self.terms:
            return self.cost
        return bound

    def next_point(self) -> Floats:
        if self.evaluation is None:
            return next(self.calls)
        return self.calls.send(self.evaluation)

    def learn(self, x: Floats, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        if evaluation.feasibility_cuts or fractions(self.first, x).any():
            return
        if self.unbounded:
            raise self.unbounded
        cost = float(self.first.c @ x) + self.first.offset + evaluation.total
        if cost < self.cost:
            self.cost = cost
            self.terms = float(np.abs(self.first.c) @ np.abs(x) + abs(self.first.offset) + np.abs(evaluation.Q).sum())

    def _is_gap_closed(self) -> bool:
        bound = self.lower_bound
        return math.isfinite(bound) and self.cost - bound <= self.options.mip_gap * min(abs(self.cost), abs(bound))

    def _try_the_start_rounded(self) -> Calls:
        """So that an early limit has a plan to return."""
        if self.start is None:
            return
        for rounding in np.rint, np.ceil, np.floor:
            x = np.where(self.first.integer, rounding(self.start.x) + 0.0, self.start.x)
            if np.all(self.first.lower <= x) and np.all(x <= self.first.upper) and self.model.meets_rows(x):
                yield x
                return

    def _solve_the_relaxation(self) -> Calls:
        stop = yield from _run(self.relaxation)
        if stop.status is Status.INFEASIBLE or (stop.status is Status.UNBOUNDED and self.cost < math.inf):
            raise stop
        if stop.status is Status.UNBOUNDED:
            self.unbounded = stop
        self.model.keeps_every_cut = True  # each may matter at some node
        self.model.lp = None  # the nodes have their own, and this one is formed again only if it is needed

    def _rounded(self, x: Floats) -> Floats:
        return np.where(self.first.integer, x.round() + 0.0, x)

    def _is_new_plan(self, x: Floats) -> bool:
        plan = self._rounded(x)[self.first.integer]
        return fractions(self.first, x).max() <= WHOLE and plan.tobytes() not in self.known_plans

    def _find_true_cost(self, near: Floats) -> Calls:
        """Of the plan nearest to this point, with the best values of any continuous columns."""
        first = self.first
        x = self._rounded(near)
        self.known_plans.add(x[first.integer].tobytes())
        if not first.integer.all():
            yield from self._complete(x)
        elif self.model.meets_rows(x):
            evaluation = yield x
            if evaluation.feasibility_cuts:
                self.model.add_feasibility_cuts(x, deepest(evaluation.feasibility_cuts, x))
            else:
                self.model.add_optimality_cuts(x, evaluation)

    def _complete(self, x: Floats) -> Calls:
        """Let the ordinary master choose the continuous columns, until it is clear that the plan is not the best."""
        first = self.first
        fixed = first.replace(
            lower=np.where(first.integer, x, first.lower), upper=np.where(first.integer, x, first.upper)
        )
        tol = min(self.options.tol, self.options.mip_gap)
        master = TrustRegionMaster(fixed, self.model, self.guidance, tol, lambda: StartingPoint(x, PLAN_SPREAD))
        master.cutoff = self.cost
        stop = yield from _run(master)
        if stop.status is Status.UNBOUNDED:
            raise stop


def _run(master: TrustRegionMaster) -> Generator[Floats, Evaluation, Stop]:
    """The L-shaped loop of an inner master. It returns the verdict, and passes on a limit or numerical trouble."""
    try:
        while True:
            x = master.next_point()
            evaluation = yield x
            master.learn(x, evaluation)
    except Stop as stop:
        if stop.status in (Status.LIMIT, Status.NUMERICAL):
            raise
        return stop
