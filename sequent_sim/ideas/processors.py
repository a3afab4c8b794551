"""The body of the `doacross` under any schedule, restart rule and bunching. Every LP is really solved, and counted.

An LP's pivots depend on what its processor solved before, and who is free first depends on their seconds. So the
scenarios are solved at the simulated moment when they are taken.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import vsw
from dplo import InputError, Solution, Start, Status, Work
from dplo.foundation.arguments import Mask
from sequent_sim.ideas.checks import checked_order, checked_restart, checked_schedule
from sequent_sim.ideas.method import Method
from sequent_sim.ideas.restarts import OWN, restart_rule
from sequent_sim.ideas.schedules import SCHEDULES, Schedule, Stolen, chunked
from sequent_sim.machine.counts import Counts, LPShape, lp_counts
from sequent_sim.machine.doacross import play_one_call
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import priced
from sequent_sim.machine.schedules import Task, listed
from vsw import OpenCall, Problem, Shape

BYTES_FOR_A_VARIABLE = 4  # of a stored basis: a Fortran INTEGER for each row and column, as in DSPLP's IBASIS
BYTES_FOR_AN_LU_ENTRY = 12  # its value and its index


class Step(NamedTuple):
    """All that the seconds of one scenario depend on. The fields from `solves` on are named as in COUNTS."""

    work: tuple[int, ...] = Work().as_row()
    lu_entries: int = 0
    from_scratch: bool = False
    solves: int = 0
    tests: int = 0
    tested_entries: int = 0
    distances: int = 0
    fetches: int = 0
    takes: int = 0
    steals: int = 0


def counts_of(steps: list[Step]) -> Counts:
    work, lu_entries, from_scratch, *others = zip(*steps, strict=True)
    counts = lp_counts(np.array(list(work), Work.ROW), lu_entries, from_scratch)
    for name, column in zip(Step._fields[3:], others, strict=True):
        counts[name] = column
    return counts


class Doacross:
    """What `vsw.solve_open` calls at each x. It keeps the counts, and what the processors hold between calls."""

    def __init__(self, problem: Problem, method: Method, machine: Machine) -> None:
        if method.options.start == Start.SCRATCH and method.restart_from != "previous":
            raise InputError("restart_from cannot apply with start=scratch, which never restarts")
        self.method = method
        self.machine = machine
        self.order = _order(problem, method)
        self.schedule = _schedule(method)
        if callable(method.restart_from):
            self.rule = checked_restart(method.restart_from)
        else:
            self.rule = restart_rule(method.restart_from, problem)
        self.factors = problem.scenarios.distribution.size
        self.first_stage = len(problem.first.c)
        self.shape = LPShape.of_recourse(Shape.of(problem, "M"), Shape.of(problem, "T"), method.options.lp)

        self.calls: list[list[list[Step]]] = []  # for each call and processor
        self.last_call: dict[int, Solution] = {}  # each scenario's solution there, if a rule may ask for it
        self.this_call: dict[int, Solution] = {}
        self.stored_bases = 0  # the most that a restart rule has needed at once
        self.stored_lu_entries = 0  # the most that bunching has
        self.tasks: dict[Step, Task] = {}  # many scenarios have the same counts

    def __call__(self, call: OpenCall) -> None:
        take, queue = checked_schedule(self.schedule, self.order, call.processors)
        processors = [Processor(self, call, number, queue.handed_out) for number in range(call.processors)]
        if self.method.follows_the_clock:
            play_one_call(self.machine, [self._tasks(one.work(take)) for one in processors], self.first_stage)
        else:
            for processor in processors:
                list(processor.work(take))
        queue.check_none_is_lost()

        self.calls.append([processor.steps for processor in processors])
        self.last_call = self.this_call
        self.this_call = {}
        self.stored_lu_entries = max(self.stored_lu_entries, sum(one.stored_lu_entries() for one in processors))

    def _tasks(self, takes: Iterator[list[Step]]) -> Iterator[Task]:
        for steps in takes:
            if new := [step for step in dict.fromkeys(steps) if step not in self.tasks]:
                self.tasks.update(zip(new, listed(priced(counts_of(new), self.shape, self.machine)), strict=True))
            yield from (self.tasks[step] for step in steps)

    def counts(self) -> Counts:
        """The counts of each scenario, with a row for each call, share by share."""
        steps = [step for call in self.calls for share in call for step in share]
        return counts_of(steps).reshape(len(self.calls), -1)

    def share_sizes(self) -> list[list[int]]:
        return [[len(share) for share in call] for call in self.calls]

    def basis_bytes(self) -> int:
        """The memory that the 1989 program would need besides: for bases to fetch, and for bunching's LU factors."""
        one_basis = BYTES_FOR_A_VARIABLE * (self.shape.rows + self.shape.columns)
        return self.stored_bases * one_basis + self.stored_lu_entries * BYTES_FOR_AN_LU_ENTRY


class FoundBasis(NamedTuple):
    scenario: int
    solution: Solution
    lu_entries: int


class Processor:
    """One processor, for one call."""

    def __init__(self, doacross: Doacross, call: OpenCall, number: int, handed_out: Mask) -> None:
        self.doacross = doacross
        self.method = doacross.method
        self.call = call
        self.number = number
        self.steps: list[Step] = []
        self.solved: list[int] = []
        self.bunching = Bunching(call, handed_out) if self.method.bunching != "none" else None

    def work(self, take: Callable[[int], list[int]]) -> Iterator[list[Step]]:
        """Take scenarios until there are no more. The first take comes with the fork, as the report's share does."""
        while scenarios := take(self.number):
            if self.bunching:
                self.bunching.expect(scenarios)
            steps = [self.evaluate(scenario) for scenario in scenarios]
            steps[0] = steps[0]._replace(takes=int(bool(self.steps)), steals=int(isinstance(scenarios, Stolen)))
            self.steps += steps
            yield steps

    def evaluate(self, scenario: int) -> Step:
        """Under bunching, a scenario is solved only if no basis that this processor has found fits it."""
        if self.bunching is None:
            return self.solve(scenario)
        tested, fitting = self.bunching.test(scenario)
        if fitting:
            self.call.settle(self.number, scenario, fitting.scenario, fitting.solution)
            self.store(scenario, fitting.solution)
            step = Step()
        else:
            step = self.solve(scenario)
        return step._replace(tests=len(tested), tested_entries=sum(basis.lu_entries for basis in tested))

    def solve(self, scenario: int) -> Step:
        distances = len(self.solved) * self.doacross.factors if self.method.restart_from == "nearest" else 0
        from_scratch, fetched = self.start_of(scenario)
        solution, lu_entries, _, from_scratch = self.call.solve(self.number, scenario, from_scratch, fetched)
        self.solved.append(scenario)
        self.store(scenario, solution)
        if self.bunching and solution.status is Status.OPTIMAL:
            self.bunching.bases.append(FoundBasis(scenario, solution, lu_entries))
        work = solution.work.as_row()
        return Step(work, lu_entries, from_scratch, solves=1, distances=distances, fetches=int(fetched is not None))

    def start_of(self, scenario: int) -> tuple[bool, Solution | None]:
        """Whether this LP starts from scratch, and the solution whose basis must be fetched for it, if any."""
        doacross = self.doacross
        if self.solved or self.method.restart_from == OWN:  # no other rule has a choice for a processor's first LP
            chosen = doacross.rule(scenario, self.solved)
        else:
            chosen = None
        if chosen is None:
            return True, None
        if chosen == OWN and scenario in doacross.last_call:
            fetched = doacross.last_call[scenario]
        elif isinstance(chosen, str) or chosen == self.solved[-1]:
            return not self.solved, None
        else:
            fetched = doacross.this_call[chosen]
        doacross.stored_bases = len(doacross.order)  # any may be asked for, so each scenario needs room for one
        return False, fetched

    def store(self, scenario: int, solution: Solution) -> None:
        if self.method.restart_from != "previous":
            self.doacross.this_call[scenario] = solution

    def stored_lu_entries(self) -> int:
        """A processor that takes again tests its earlier bases on the new scenarios, so it keeps their factors."""
        if self.bunching and any(step.takes for step in self.steps):
            return sum(basis.lu_entries for basis in self.bunching.bases)
        return 0


class Bunching:
    """Wets's textbook bunching: each scenario is tested against one processor's bases, oldest first, until one fits.

    For speed, a basis is tested on many scenarios at once, some of which may go to other processors. Only the tests
    of this processor's scenarios are counted.
    """

    def __init__(self, call: OpenCall, handed_out: Mask) -> None:
        self.call = call
        self.handed_out = handed_out
        self.bases: list[FoundBasis] = []
        self.misfits = np.zeros(len(handed_out), np.intp)  # for each scenario, the bases that have failed on it
        self.has_fit = np.zeros(len(handed_out), bool)  # whether the one after those fits it
        self.expected = np.zeros(len(handed_out), bool)  # whether it is worth testing in advance

    def expect(self, scenarios: list[int]) -> None:
        """A processor that comes back for more may get any scenario that is still waiting."""
        if self.bases:
            self.expected = ~self.handed_out
        self.expected[scenarios] = True

    def test(self, scenario: int) -> tuple[list[FoundBasis], FoundBasis | None]:
        """The bases that had to be tested, and the one that fits, if any."""
        while not self.has_fit[scenario] and self.misfits[scenario] < len(self.bases):
            number = self.misfits[scenario]
            candidates = np.flatnonzero(self.expected & ~self.has_fit & (self.misfits == number))
            fits = self.call.fits(self.bases[number].solution, candidates)
            self.has_fit[candidates[fits]] = True
            self.misfits[candidates[~fits]] += 1
        self.expected[scenario] = False
        if self.has_fit[scenario]:
            tested = self.bases[: self.misfits[scenario] + 1]
            return tested, tested[-1]
        return list(self.bases), None


def _schedule(method: Method) -> Schedule:
    if callable(method.shares):
        return method.shares
    if method.shares == "chunked":
        return partial(chunked, chunk=method.chunk)
    return SCHEDULES[method.shares or method.options.shares]


def _order(problem: Problem, method: Method) -> list[int]:
    if method.order is not None:
        return checked_order(method.order, problem)
    order = vsw.scenarios_in_order(problem, method.options.order)
    if method.sample:  # it is drawn at random, so it is first sorted as the grid is, to give restarts their chance
        factors, _ = problem.scenarios.distribution.take(np.arange(len(order)))
        order = np.lexsort([np.arange(len(order)), *factors.T[::-1]])[order]
    return list(order.tolist())
