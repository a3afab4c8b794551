"""The modern `optimality_cut`: a Benders cut for each group of scenarios, or feasibility cuts."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dplo import Work
from dplo.foundation.arguments import Floats, Indices
from vsw.lshaped import Evaluation, FeasibilityCut
from vsw.model.problem import Problem
from vsw.modern.backends import Answers, OneByOne, RecourseTask, Together, not_solved
from vsw.modern.options import EngineName, ModernOptions
from vsw.recourse.feasibility import deepest, slacks_needed, worst_cuts
from vsw.recourse.stage import SecondStage, with_ones

MEMORY = 300_000_000  # bytes of bases, in all shares together
KEPT_FACTORS = 10_000_000  # of all scenarios. So few are kept, instead of being enumerated at every call
ENOUGH_INFEASIBLE = 200  # scenarios of a share. x is hopeless by then, and their deepest cuts are deep enough
FEWEST_TO_BUNCH = 20  # scenarios of a share. Fewer are left to the engine that the user has chosen
SMALL_ROWS = 40  # LPs up to this size usually share their bases, if only their right-hand sides differ

MOST_SHARES = 256  # the most workers that a run can use
USUAL_SHARES = 6  # each costs a solve from scratch, so beyond this many they grow in size as fast as in number
SHARE_ROWS = 40_000  # in all the LPs of a share. With fewer, the overhead of each round of lock-step begins to tell
SHARE_FACTORS = 400_000  # in all the scenarios of a share, where they share bases and so cost little more than those


class Request(NamedTuple):
    """What the shares are asked at x: a cut for each group, and perhaps each scenario's value and duals.

    Of K scenarios, number k is in group `k * groups // K`.
    """

    x: Floats
    groups: int = 1
    values: bool = False
    duals: bool = False


class Chunk(NamedTuple):
    """Some consecutive scenarios, with their factors behind a column of ones, and their probabilities."""

    scenarios: Indices
    F: Floats
    p: Floats


class Backends(NamedTuple):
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
        self.share_bases = self.bunching and self.stage.m2 <= SMALL_ROWS and self.K >= FEWEST_TO_BUNCH  # as a rule
        self.shares = self._count_shares()
        self._backends: dict[int, Backends] = {}
        self._chunks: dict[int, list[Chunk]] = {}

    def _count_shares(self) -> int:
        """In proportion to the work of a call: one, or an even number, so that two workers finish together."""
        if self.share_bases:
            wanted = self.K * self.stage.terms / SHARE_FACTORS
        else:
            real_rows = np.count_nonzero(np.bincount(self.stage.lp.A.indices) > 1)  # the rest are only bounds
            wanted = self.K * max(int(real_rows), 1) / SHARE_ROWS
            if self.engine == EngineName.HIGHS:  # LPs that are solved one by one lose nothing in small shares
                wanted = max(wanted, USUAL_SHARES)
        wanted = min(wanted, math.sqrt(USUAL_SHARES * wanted))
        if wanted <= 1:
            return 1
        return min(2 * math.ceil(wanted / 2), MOST_SHARES, self.K)

    def memory(self, share: int) -> Backends | None:
        return self._backends.get(share)

    def recall(self, share: int, memory: Backends | None) -> None:
        if memory is not None:
            self._backends[share] = memory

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

    def _backends_of(self, share: int) -> Backends:
        if share not in self._backends:
            lp = self.stage.lp
            own = self._scenarios_of(share)
            memory = MEMORY // self.shares
            one_by_one = None if self.engine == EngineName.DPLO else OneByOne(lp, self.engine, memory)
            bunching = self.bunching and len(own) >= FEWEST_TO_BUNCH
            self._backends[share] = Backends(Together(lp, own.start, bunching, memory), one_by_one)
        return self._backends[share]

    def _solve(self, share: int, task: RecourseTask) -> Answers:
        """Solve, and then solve the scenarios that are nearly feasible again, with wider rows."""
        backends = self._backends_of(share)
        answers = backends.solve(self.stage, task)
        slack = 0.0
        while len(infeasible := np.flatnonzero(answers.values == np.inf)):
            slacks = slacks_needed(self.stage, task.x, task.S[infeasible], answers.rays[infeasible], slack)
            nearly = np.isfinite(slacks)
            if not nearly.any() or (task.most_infeasible and not nearly.all()):
                break
            slack = float(slacks[nearly].max())
            again = np.union1d(infeasible[nearly], np.flatnonzero(np.isnan(answers.values)))
            widened = task._replace(scenarios=task.scenarios[again], F=task.F[again], slack=slack, most_infeasible=None)
            answers.amend(again, backends.solve(self.stage, widened))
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
