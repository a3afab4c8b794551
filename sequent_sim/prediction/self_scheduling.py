"""Self-scheduled shares, which the 1989 method lacks. The LPs are really solved, at a run's points x."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sequent_sim.machine.doacross import play
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import master_tasks, recourse_costs
from sequent_sim.machine.schedules import PricedTask
from sequent_sim.machine.tally import Tally
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.counting import CountedLP, counts_of, solve_and_count
from vsw import Problem, Share, Trace


class SelfScheduled:
    """The schedule in which each processor takes the next LP as soon as it is free.

    An LP's pivots depend on the LP that its processor solved before, and who is free first depends on their price. So
    each LP is solved at the simulated moment when it is taken.
    """

    on_demand = True

    def __init__(self, problem: Problem, trace: Trace, machine: Machine, processors: int) -> None:
        self.trace = trace
        self.tally = Tally.of(trace)
        self.machine = machine
        self.processors = processors
        self.calls = trace.calls
        self.shares = [Share(problem, trace.options) for _ in range(processors)]
        self.solved: list[list[CountedLP]] = []  # for each call, the LPs of each processor
        self.prices: dict[CountedLP, PricedTask] = {}

    def play(self) -> Timeline:
        master = master_tasks(self.tally, self.machine)
        return play(self.machine, master, self, self.trace.technology.columns, self.trace.status)

    def deal(self, call: int) -> list[Iterator[PricedTask]]:
        waiting = iter(self.trace.order.tolist())
        solved: list[list[CountedLP]] = [[] for _ in self.shares]
        self.solved += solved
        return [self._take(call, share, waiting, own) for share, own in zip(self.shares, solved, strict=True)]

    def _take(self, call: int, share: Share, waiting: Iterator[int], own: list[CountedLP]) -> Iterator[PricedTask]:
        for scenario in waiting:
            lp, _ = solve_and_count(share, scenario, self.trace.points[call], from_scratch=not own)
            own.append(lp)
            if lp not in self.prices:
                (cost,) = recourse_costs(counts_of([lp], self.trace), self.tally, self.machine).tolist()
                self.prices[lp] = PricedTask(*cost)
            yield self.prices[lp]

    def counts(self) -> NDArray[np.void]:
        """The counts of each LP that `play` solved, with a row for each call, share by share."""
        return counts_of([lp for own in self.solved for lp in own], self.trace).reshape(self.calls, -1)
