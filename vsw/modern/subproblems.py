"""The modern `optimality_cut`: a cut for each group of scenarios, or feasibility cuts."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dplo import Work
from dplo.foundation.arguments import Floats, Indices
from vsw.lshaped import Evaluation, FeasibilityCut, Request
from vsw.model.problem import Problem
from vsw.modern.options import EngineName, ModernOptions
from vsw.modern.paths import Answers, OneByOne, RecourseTask, Together, not_solved
from vsw.recourse.feasibility import barely_infeasible, deepest, worst_cuts
from vsw.recourse.stage import SecondStage, with_ones

MEMORY = 300_000_000  # bytes of bases, in all shares together
KEPT_FACTORS = 10_000_000  # of all scenarios. So few are kept, instead of being enumerated at every call
ENOUGH_INFEASIBLE = 200  # scenarios of a share. x is hopeless by then, and their deepest cuts are deep enough
SLACKS = (1e-12, 1e-10, 1e-8)  # by which the rows of a barely infeasible scenario widen, until it is feasible
FEWEST_TO_BUNCH = 20  # scenarios of a share. Fewer are left to the engine that the user has chosen

MOST_SHARES = 256  # the most workers that a run can use
USUAL_SHARES = 6  # each costs a solve from scratch, so beyond this many they grow in size as fast as in number
SHARE_ROWS = 40_000  # in all the LPs of a share. With fewer, the overhead of each round of lock-step begins to tell
SMALL_ROWS = 40  # LPs up to this size usually share their bases, which is faster the more of them there are
FEW_FACTORS = 4  # scenarios that differ in no more lie close together, and are nearly sure to share them
CLOSE_SHARE = 100_000  # scenarios in a share of such LPs, if they lie close together
SCATTERED_SHARE = 10_000  # and if they do not
SINGLY_SHARE = 100  # scenarios in a share that is solved one by one, and so loses little by being small
FEWEST_SINGLY_SHARES = 8


class Chunk(NamedTuple):
    """Some consecutive scenarios, with their factors behind a column of ones, and their probabilities."""

    scenarios: Indices
    F: Floats
    p: Floats


class Paths(NamedTuple):
    """All that a share remembers. `one_by_one` is there if the user has asked for HiGHS."""

    together: Together
    one_by_one: OneByOne | None

    def solve(self, stage: SecondStage, task: RecourseTask) -> Answers:
        if self.one_by_one is None or self.together.family.bunching:
            return self.together.solve(stage, task)
        return self.one_by_one.solve(stage, task)


class GroupedShares:
    """Shares and groups are both runs of consecutive scenarios, of a problem that is minimised.

    A share's answer depends only on the requests that it has had, and on its `memory`, which follows it from worker to
    worker. So a run with dplo repeats, to the last digit, on any number of workers.
    """

    def __init__(self, problem: Problem, options: ModernOptions, deadline: float = math.inf) -> None:
        self.stage = SecondStage(problem)
        self.K = problem.scenarios.distribution.enumerable()
        self.engine = options.engine
        self.deadline = deadline
        self.bunching = options.bunching and not self.stage.others
        self.shares = self._count_shares()
        self._paths: dict[int, Paths] = {}
        self._chunks: dict[int, list[Chunk]] = {}

    def _count_shares(self) -> int:
        """One, or an even number, so that two workers finish together."""
        if self.bunching and self.stage.m2 <= SMALL_ROWS:
            lie_close = self.stage.distribution.size <= FEW_FACTORS
            wanted = self.K / (CLOSE_SHARE if lie_close else SCATTERED_SHARE)
        elif self.engine == EngineName.DPLO:
            real_rows = np.count_nonzero(np.bincount(self.stage.lp.A.indices) > 1)  # the rest are only bounds
            wanted = self.K * max(int(real_rows), 1) / SHARE_ROWS
        else:
            wanted = max(self.K / SINGLY_SHARE, FEWEST_SINGLY_SHARES)
        wanted = min(wanted, math.sqrt(USUAL_SHARES * wanted))
        if wanted <= 1:
            return 1
        return min(2 * math.ceil(wanted / 2), MOST_SHARES, self.K)

    def memory(self, share: int) -> Paths | None:
        return self._paths.get(share)

    def recall(self, share: int, memory: Paths | None) -> None:
        if memory is not None:
            self._paths[share] = memory

    def __call__(self, share: int, request: Request, /) -> Evaluation:
        x = request.x
        wants_each = request.values or request.duals
        Q = np.zeros(request.groups)
        E = np.zeros((request.groups, len(x)))
        cuts: list[FeasibilityCut] = []
        each: list[Answers] = []
        unbounded = None
        work = Work()
        for chunk in self._chunks_of(share):
            task = RecourseTask(x, chunk.scenarios, chunk.F, self.deadline)
            answers = self._solve(share, task if wants_each else task._replace(most_infeasible=ENOUGH_INFEASIBLE))
            work += answers.work
            if wants_each:
                each.append(answers)
            cuts = deepest(cuts + self._feasibility_cuts(task, answers), x)
            if cuts:
                continue
            self._add_to_groups(chunk, answers, Q, E)
            endless = chunk.scenarios[(answers.values == -np.inf) & (chunk.p > 0)]
            if len(endless):
                unbounded = int(endless[0])
        values = np.concatenate([answers.values for answers in each]) if request.values else None
        duals = np.concatenate([answers.duals for answers in each]) if request.duals else None
        return Evaluation(Q, E, tuple(cuts), unbounded, work, values, duals)

    def in_turn(self, x: Floats) -> Iterator[tuple[Indices, Answers]]:
        """Every scenario's value, duals and y at x, a chunk of scenarios at a time."""
        for share in range(self.shares):
            for scenarios, F, _ in self._chunks_of(share):
                yield scenarios, self._solve(share, RecourseTask(x, scenarios, F, self.deadline, decisions=True))

    def _scenarios_of(self, share: int) -> range:
        return range(self.K * share // self.shares, self.K * (share + 1) // self.shares)

    def _chunks_of(self, share: int) -> Iterable[Chunk]:
        if share not in self._chunks:
            own = self._scenarios_of(share)
            taken = self.stage.chunks(np.arange(own.start, own.stop))
            chunks = (Chunk(scenarios, with_ones(S), p) for scenarios, S, p in taken)
            if self.K * (self.stage.terms + 2) > KEPT_FACTORS:
                return chunks
            self._chunks[share] = list(chunks)
        return self._chunks[share]

    def _paths_of(self, share: int) -> Paths:
        if share not in self._paths:
            lp = self.stage.lp
            own = self._scenarios_of(share)
            memory = MEMORY // self.shares
            one_by_one = None if self.engine == EngineName.DPLO else OneByOne(lp, self.engine, memory)
            bunching = self.bunching and len(own) >= FEWEST_TO_BUNCH
            self._paths[share] = Paths(Together(lp, own.start, bunching, memory), one_by_one)
        return self._paths[share]

    def _solve(self, share: int, task: RecourseTask) -> Answers:
        """An x that obeys a feasibility cut as nearly as the master can tell counts as feasible for its scenario."""
        paths = self._paths_of(share)
        answers = paths.solve(self.stage, task)
        for slack in SLACKS:
            if not len(infeasible := np.flatnonzero(answers.values == np.inf)):
                break
            barely = barely_infeasible(self.stage, task.x, task.S[infeasible], answers.rays[infeasible])
            if not barely.any() or (task.most_infeasible and not barely.all()):
                break
            again = np.union1d(infeasible[barely], np.flatnonzero(np.isnan(answers.values)))
            widened = task._replace(scenarios=task.scenarios[again], F=task.F[again], slack=slack, most_infeasible=None)
            answers.amend(again, paths.solve(self.stage, widened))
        return answers

    def _feasibility_cuts(self, task: RecourseTask, answers: Answers) -> list[FeasibilityCut]:
        if not len(infeasible := np.flatnonzero(answers.values == np.inf)):
            return []
        scenarios = task.scenarios[infeasible]
        cuts = worst_cuts(self.stage, task.x, scenarios, task.S[infeasible], answers.rays[infeasible])
        if not cuts:
            raise not_solved(self.stage, int(scenarios[0]), "it seems infeasible, but its proof does not cut x off")
        return cuts

    def _add_to_groups(self, chunk: Chunk, answers: Answers, Q: Floats, E: Floats) -> None:
        ends = chunk.scenarios[[0, -1]]
        first, last = ends * len(Q) // self.K
        starts = -(-np.arange(first, last + 1) * self.K // len(Q))  # each group's first scenario, by rounding up
        starts = np.maximum(starts - ends[0], 0)
        weighted = chunk.p * np.where(np.isinf(answers.values), 0.0, answers.values)
        Q[first : last + 1] += np.add.reduceat(weighted, starts)
        E[first : last + 1] += self.stage.group_slopes(chunk.F, chunk.p, answers.duals, starts)
