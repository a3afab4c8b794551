"""Algorithm 3.1 in SimPy: a serial master, then a `doacross` for each call. Every simulated second passes here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import simpy

from dplo import InputError, Status
from sequent_sim.machine.interconnects import Interconnect, Process, interconnect_of
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.schedules import FixedShares, Schedule, Task
from sequent_sim.machine.timeline import SPAN, Timeline, speeds_of

PARENT = 0


def play(
    machine: Machine,
    master: Sequence[Task],
    schedule: Schedule,
    first_stage: int,
    status: Status,
    new_workers: Collection[int] = (),
) -> Timeline:
    """Run the program once. `master` has a task for each master solve, and `first_stage` is the length of x.

    `new_workers` lists the calls before which the workers are started afresh.
    """
    env = simpy.Environment()
    program = Program(env, machine, schedule, interconnect_of(machine, env, schedule.processors), first_stage)
    env.run(env.process(program.main(master, new_workers)))
    if not program.share_s.any():
        raise InputError(f"every recourse LP of this run is free on {machine.name}, so it has no speed-up")
    return Timeline(
        machine,
        status,
        spans=np.array(program.spans, SPAN).view(np.recarray),
        share_s=program.share_s,
        share_sizes=program.share_sizes,
        delays=dict(program.delays),
        self_scheduled=schedule.on_demand or program.takes > 0,
        rescues=program.rescues + sum(solve.rescues for solve in master),
        rescue_pivots=program.rescue_pivots + sum(solve.rescue_pivots for solve in master),
    )


def play_one_call(machine: Machine, shares: Sequence[Iterable[Task]], first_stage: int) -> None:
    """Draw each processor's tasks at the moments when it is free, so that they can be decided only then."""
    env = simpy.Environment(initial_time=machine.startup)  # when every worker is ready
    program = Program(env, machine, FixedShares([shares]), interconnect_of(machine, env, len(shares)), first_stage)
    env.run(env.process(program.optimality_cut(shares)))


@dataclass
class Processor:
    """One processor's account of one call."""

    number: int
    speed: float
    busy_s: float = 0.0  # what its tasks would have taken it with the machine to itself
    delays: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    finished: float = 0.0  # when its last task ended
    delivered: float = 0.0  # when the parent had its part of the cut


class Program:
    """Processor 0 is the parent: it solves the master, forks, and takes a share like the others."""

    def __init__(
        self, env: simpy.Environment, machine: Machine, schedule: Schedule, interconnect: Interconnect, first_stage: int
    ) -> None:
        self.env = env
        self.machine = machine
        self.schedule = schedule
        self.interconnect = interconnect
        self.x_size = first_stage
        self.cut_size = first_stage + 1
        self.speeds: list[float] = speeds_of(machine, schedule.processors).tolist()
        self.disk = simpy.Resource(env)
        self.lock = simpy.Resource(env)
        self.workers_ready: float | None = None  # the moment, once they have been created
        self.call = 0

        self.spans: list[tuple[int, int, str, float, float]] = []
        self.share_s = np.zeros((schedule.calls, schedule.processors))
        self.share_sizes = np.zeros((schedule.calls, schedule.processors), int)
        self.delays: defaultdict[str, float] = defaultdict(float)
        self.rescues = 0
        self.rescue_pivots = 0
        self.takes = 0

    def main(self, master: Sequence[Task], new_workers: Collection[int]) -> Process:
        for call, solve in enumerate(master):
            self.call = call
            if call in new_workers:
                self.workers_ready = None
            yield from self.spend(PARENT, "master", self.on_the_parent(solve) / self.machine.master_speed)
            if call < self.schedule.calls:
                yield from self.optimality_cut(self.schedule.deal(call))

    def optimality_cut(self, shares: Sequence[Iterable[Task]]) -> Process:
        if len(shares) == 1:
            seconds = sum(self.book(PARENT, task) for task in shares[0])
            yield from self.spend(PARENT, "share", seconds)
            return
        began = self.env.now
        yield from self.spend(PARENT, "fork", self.fork_s(shares))
        processors = [Processor(number, self.speeds[number]) for number in range(len(shares))]
        parent = self.env.process(self.work(processors[PARENT], shares[PARENT]))
        workers = [self.env.process(self.worker(one, shares[one.number], parent)) for one in processors[1:]]
        yield self.env.all_of([parent, *workers])
        yield from self.spend(PARENT, "barrier", self.machine.barrier)
        self.explain(processors, self.env.now - began)

    def fork_s(self, shares: Sequence[Iterable[Task]]) -> float:
        each = self.machine.fork
        if self.workers_ready is None:  # later calls reuse them
            each += self.machine.spawn
            self.workers_ready = self.env.now + self.machine.startup
        late = max(0.0, self.machine.startup - self.env.now)
        if self.schedule.on_demand:  # the parent starts without those who are late
            late = 0.0
        elif late:  # it waits for them, but no longer than it would need to do their shares itself
            seconds = [sum(map(self.on_the_parent, tasks)) for tasks in shares]
            late = min(late, sum(seconds) - max(seconds))
        return each * (len(shares) - 1) + late

    def worker(self, processor: Processor, tasks: Iterable[Task], parent: simpy.Process) -> Process:
        if self.schedule.on_demand and self.workers_ready and self.env.now < self.workers_ready:
            yield self.env.timeout(self.workers_ready - self.env.now) | parent
            if parent.triggered:  # it has done every task itself
                return
        yield from self.message(processor, self.x_size)
        yield from self.work(processor, tasks)

    def work(self, processor: Processor, tasks: Iterable[Task]) -> Process:
        is_remote = processor.number != PARENT
        for task in tasks:
            if is_remote and task.takes:
                yield from self.ask_for_more(processor)
            yield from self.do(processor, task)
            if is_remote and self.schedule.on_demand:
                yield from self.ask_for_more(processor)
        processor.finished = self.env.now
        if is_remote:
            yield from self.message(processor, self.cut_size)
        processor.delivered = self.env.now
        with self.lock.request() as turn:  # add this share's E and e to the shared ones
            yield turn
            yield from self.spend(processor.number, "reduction", self.machine.reduction * self.cut_size)

    def ask_for_more(self, processor: Processor) -> Process:
        yield from self.message(processor, 1)  # "I am free"
        yield from self.message(processor, 1)  # where its next work begins, or that there is none

    def do(self, processor: Processor, task: Task) -> Process:
        self.book(processor.number, task)
        if task.disk_s:
            asked = self.env.now
            with self.disk.request() as turn:
                yield turn
                processor.delays["disk"] += self.env.now - asked
                yield self.env.timeout(task.disk_s)
            self.note(processor.number, "disk", asked)
        began = self.env.now
        alone = task.seconds / processor.speed
        unexplained = alone * self.machine.unexplained
        yield self.interconnect.compute(alone + unexplained)
        self.note(processor.number, "share", began)
        processor.busy_s += alone + task.disk_s
        processor.delays["unexplained"] += unexplained
        processor.delays["bus"] += self.env.now - began - alone - unexplained

    def message(self, processor: Processor, numbers: int) -> Process:
        began = self.env.now
        yield from self.interconnect.send(numbers)
        if self.env.now > began:
            self.note(processor.number, "message", began)
            processor.delays["network"] += self.env.now - began

    def on_the_parent(self, task: Task) -> float:
        """A task's seconds when the parent does it, and nobody else is at work."""
        return task.seconds / self.speeds[PARENT] + task.disk_s

    def book(self, number: int, task: Task) -> float:
        """Add a task to a processor's share, and return its sequential time."""
        seconds = self.on_the_parent(task)
        self.share_s[self.call, number] += seconds
        self.share_sizes[self.call, number] += task.scenarios
        self.rescues += task.rescues
        self.rescue_pivots += task.rescue_pivots
        self.takes += task.takes
        return seconds

    def spend(self, number: int, activity: str, seconds: float) -> Process:
        began = self.env.now
        yield self.env.timeout(seconds)
        self.note(number, activity, began)

    def note(self, number: int, activity: str, began: float) -> None:
        self.spans.append((number, self.call, activity, began, self.env.now))

    def explain(self, processors: list[Processor], duration: float) -> None:
        """Put a call's delays down to their causes, by following the processor that finished last."""
        last = max(processors, key=lambda one: (one.busy_s > 0, one.finished))
        last.delays["network"] += max(one.delivered for one in processors) - last.delivered
        last.delays["fork"] = duration - last.busy_s - sum(last.delays.values())
        for cause, seconds in last.delays.items():
            self.delays[cause] += seconds
