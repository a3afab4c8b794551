"""One problem's timeline on each number of processors, by the cheapest way that suits the method and the machine."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import vsw
from dplo import InputError, Status
from dplo.foundation.shares import one_thread
from sequent_sim.ideas.method import Method
from sequent_sim.machine.counts import Tally
from sequent_sim.machine.doacross import play
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.schedules import QueuedTasks, Task
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.runs import FEASIBILITY_CUTS, notes_on, runs_on, solve_to_the_end, trace_of
from sequent_sim.prediction.shortcut import PricedRun, Shortcut, TimedRun, estimated
from vsw import Options1989, Problem, Result, Trace

# With this few shares the gain jumps about, and runs are short, so every count is tried.
FEW_SHARES = 8

EXACT = "solved in full for each count"
SHORTCUT = "solved once, and each share's from-scratch start solved again"
ESTIMATED = "from a trace, whose own from-scratch starts stand for those of other counts"
ASSUMPTION = "These figures rest on an assumption"  # how such a note begins
TIES = (
    "Some recourse LPs have several optimal bases, so other shares may give other cuts. One run cannot stand for the "
    "others, and each count was solved in full."
)
OTHER_CUTS = "The number of cuts differs between counts. That moves the gain, and is booked under the extra starts."


@dataclass
class Timelines:
    """`by_count` stops at `shares`, the most processors that the problem can keep busy."""

    by_count: dict[int, Timeline]
    shares: int
    method: str
    notes: list[str] = field(default_factory=list)
    outside_fit: list[str] = field(default_factory=list)

    def __getitem__(self, processors: int) -> Timeline:
        return self.by_count[min(processors, self.shares)]


def of_1989(
    problem: Problem, counts: list[int], machine: Machine, timed: bool, exact: bool, changes: Mapping[str, object]
) -> Timelines:
    """`timed` takes the seconds from this computer's clock, and otherwise they come from the machine's prices."""
    method = Method().changed(changes)
    if "chunk" in changes and method.shares != "chunked":
        raise InputError("chunk belongs to the chunked schedule: set shares to chunked")
    if not method.is_real:
        if timed:
            raise InputError(f"vsw cannot run {method} on this computer, so there is no such run to time")
        return _of_rival(problem, counts, machine, method)
    options = method.options
    K = problem.scenarios.distribution.enumerable()
    counts = _capped(counts, K)

    def with_seconds(result: Result) -> PricedRun:
        trace = trace_of(result)
        return TimedRun(trace, result.timing, machine) if timed else PricedRun(trace, machine)

    def described(by_count: dict[int, Timeline], how: str, notes: list[str]) -> Timelines:
        trace = trace_of(results[1])
        timelines = Timelines(by_count, K, how, notes)
        return _described(timelines, Method(trace.options), Tally.of(trace), None if timed else machine)

    results: dict[int, Result] = {}
    notes: list[str] = []
    if not exact and options.shares != "cyclic":  # cyclic shares change every LP's neighbour
        results = _runs(problem, options, [1], method.maxcut_fixed, results)
        tried = _all_if_few(counts, K)
        shortcut = Shortcut(problem, with_seconds(results[1]), tried)
        if shortcut.trusted:
            return described({count: shortcut.timeline(count) for count in tried}, SHORTCUT, notes)
        notes.append(TIES)
        counts = tried
    results = _runs(problem, options, counts, method.maxcut_fixed, results)
    return described({count: estimated(with_seconds(results[count]), count) for count in counts}, EXACT, notes)


def _of_rival(problem: Problem, counts: list[int], machine: Machine, method: Method) -> Timelines:
    """A variant that only the simulator can run. No run of it serves for another count."""
    K = method.sample or problem.scenarios.distribution.enumerable()
    runs = runs_on(problem, method, _capped(counts, K), machine)
    by_count = {count: run.timeline(machine) for count, run in runs.items()}
    timelines = Timelines(by_count, K, EXACT, notes_on(runs.values(), problem, method))
    widest = runs[max(runs)]
    return _described(timelines, replace(method, options=widest.options), widest.tally, machine)


def _runs(
    problem: Problem, options: Options1989, counts: list[int], maxcut_fixed: bool, done: Mapping[int, Result]
) -> dict[int, Result]:
    """A run for each count but those `done`. All have the same master, or the gain would compare their paddings."""
    results = dict(done)
    if results:
        options = trace_of(results[1]).options
    while waiting := [count for count in counts if count not in results]:
        options = replace(options, nprocs=waiting[0])
        with one_thread():  # as on workers. A run with one share would time BLAS's threads too
            result = solve_to_the_end(problem, options, maxcut_fixed)
        needed = trace_of(result).options
        if needed.maxcut != options.maxcut:
            results.clear()
        results[waiting[0]] = result
        options = needed
    return results


def of_trace(trace: Trace, counts: list[int], machine: Machine) -> Timelines:
    if trace.calls == 0 or trace.status not in (Status.OPTIMAL, Status.LIMIT):
        raise InputError(f"the trace's run ended as {trace.status} after {trace.calls} calls, so it cannot be priced")
    run = PricedRun(trace, machine)
    counts = _all_if_few(_capped(counts, trace.scenarios), trace.scenarios)
    by_count = {count: estimated(run, count) for count in counts}
    return _described(Timelines(by_count, trace.scenarios, ESTIMATED), Method(trace.options), Tally.of(trace), machine)


def _described(timelines: Timelines, method: Method, tally: Tally, priced_on: Machine | None) -> Timelines:
    """Add what a reader should know of a run of the 1989 method."""
    options = method.options
    notes = timelines.notes
    timelines.method = f"{method}; {timelines.method}"
    if len({timeline.calls for timeline in timelines.by_count.values()}) > 1:
        notes.append(OTHER_CUTS)
    for timeline in timelines.by_count.values():
        if timeline.status != Status.OPTIMAL:
            cause = f"maxcut = {options.maxcut}" if timeline.calls > options.maxcut else "a limit"
            notes.append(f"A run was cut short at {cause}: its times are not those of a whole solve.")
    if options.feasibility_cuts:
        notes.append(FEASIBILITY_CUTS)
    if priced_on is not None:
        if assumptions := method.assumptions(priced_on):
            notes.append(f"{ASSUMPTION}: {'; '.join(assumptions.values())}.")
        timelines.outside_fit = priced_on.outside_fit(tally)
    return timelines


def of_modern(problem: Problem, counts: list[int], machine: Machine, options: Mapping[str, Any]) -> Timelines:
    """Time one real run. The method's shares do not depend on the workers, so they serve for every count."""
    result = vsw.solve(problem, method="modern", workers=1, **options)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.status not in (Status.OPTIMAL, Status.LIMIT) or not result.timing.shares:
        raise InputError(f"the modern method ended as {result.status}, so there is no run to time: {result.message}")
    master = [Task(seconds) for seconds in result.timing.serial]
    tasks = [[Task(seconds) for seconds in call] for call in result.timing.shares]
    shares = max(map(len, tasks))
    by_count = {
        count: play(machine, master, QueuedTasks(tasks, count), len(result.x), result.status, result.timing.new_workers)
        for count in _all_if_few(_capped(counts, shares), shares)
    }
    listed = ", ".join(f"{name}={value}" for name, value in options.items()) or "its defaults"
    timelines = Timelines(by_count, shares, f"the modern method, with {listed}; solved once, and its shares dealt out")
    if result.status is not Status.OPTIMAL:
        timelines.notes.append("A run was cut short at a limit: its times are not those of a whole solve.")
    return timelines


def _capped(counts: list[int], shares: int) -> list[int]:
    """A processor beyond the last share stays idle. One processor is always needed, as the measure of the gain."""
    return sorted({1, *(min(count, shares) for count in counts)})


def _all_if_few(counts: list[int], shares: int) -> list[int]:
    return list(range(1, shares + 1)) if shares <= FEW_SHARES else counts
