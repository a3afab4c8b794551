"""The two questions that the report leaves open, answered from figures."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from statistics import fmean

from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import replay
from sequent_sim.machine.timeline import TIME_PARTS, Timeline, figure
from sequent_sim.paper.counts import stored_counts
from sequent_sim.paper.published import PARTS, TRAINING, published_row, simulated
from sequent_sim.studies.assumed_ranges import holding_range, scaled
from sequent_sim.studies.intervals import paired_ratio
from sequent_sim.studies.priced_runs import PricedRuns

NO_LOSS = ("useful", "master", "starts")  # the parts of the time that do not lower the speed-up of optimality_cut
OVERHEADS_IN_WORDS = {  # the assumed figures behind the losses to the bus and to the fork
    "bus_traffic": "a load on the bus",
    "spawn": "a time to create a worker",
}
LARGE_K = 1000  # from here on, the published speed-up of optimality_cut hardly changes

Losses = dict[str, float]  # processors, by cause


def savings(disk: PricedRuns, memory: PricedRuns, reused: PricedRuns) -> tuple[str, str]:
    """What the two new options saved, from the runs under each kind of restart."""

    def change(own: PricedRuns, base: PricedRuns) -> str:
        return paired_ratio(own.each("parallel_s"), base.each("parallel_s")).in_words()

    sentences = [
        f"With DPLO's own restart, through the disk, a run takes {figure(disk.mean('parallel_s'))} s.",
        f"The first option, no disk read, takes {change(memory, disk)}.",
        f"Adding the second, reuse of the LU factors, takes {change(reused, memory)}.",
        f"Together they save {1 - reused.mean('parallel_s') / disk.mean('parallel_s'):.0%}.",
    ]
    rows = disk, memory, reused
    cut_short = any(row.status != "optimal" for row in rows)
    if cut_short:
        sentences.append("These runs were cut short at maxcut.")
    if all(timeline.share_sizes.max() == 1 for row in rows for timeline in row.timelines):
        sentences.append("Each share holds one LP, so only the master restarts: try fewer shares.")
    elif "disk_record" in disk.machine.assumed and not cut_short:
        sentences.append(_which_saves_more(disk, memory.mean("parallel_s"), reused.mean("parallel_s")))
    return "What did the two new DPLO options save?", " ".join(sentences)


def _which_saves_more(disk: PricedRuns, memory_s: float, reused_s: float) -> str:
    def first_saves_more(multiple: float) -> bool:
        machine = scaled(disk.machine, "disk_record", multiple)
        disk_s = fmean(run.timeline(machine).overall_parallel_s for run in disk.runs)
        return disk_s - memory_s > memory_s - reused_s

    first = first_saves_more(1.0)
    found = holding_range(lambda multiple: first_saves_more(multiple) == first)
    price = disk.machine.values()["disk_record"]
    return (
        f"The disk's price is assumed, at {price:.3g} s for a record. The {'first' if first else 'second'} option "
        f"saves more seconds than the other for a price {found.in_words(price, ' s')}."
    )


@cache
def the_reports_shortfall() -> tuple[str, str]:
    """From the stored counts of part (a), on the shipped machine."""
    cases = {case: runs for case, runs in stored_counts().items() if case.part == TRAINING and case.K >= LARGE_K}

    def losses_on(machine: Machine) -> Losses:
        each = [lost_processors([replay(run, machine) for run in runs]) for runs in cases.values()]
        return {cause: fmean(losses[cause] for losses in each) for cause in each[0]}

    machine = Machine.load()
    processors = PARTS[TRAINING].nprocs
    theirs = fmean(published_row(case).cut_speedup for case in cases)
    lost = losses_on(machine)
    ours = processors - sum(lost.values())
    sentences = [
        f"That is the published speed-up of optimality_cut, as a mean over part (a) with K of {LARGE_K:,} or more.",
        f"Our stored runs of those cases, on the shipped Balance, give {ours:.2f}.",
        *_listed(lost, processors),
        *_largest_loss(losses_on, machine),
    ]
    for K in sorted({case.K for case in cases}):  # errors of opposite signs could hide in the mean
        rows = simulated({case: runs for case, runs in cases.items() if case.K == K}, machine)
        our_mean = fmean(row.cut_speedup for row in rows)
        their_mean = fmean(published_row(row.case).cut_speedup for row in rows)
        sentences.append(f"At K = {K:,} ours is {our_mean:.2f}, against the published {their_mean:.2f}.")
    sentences.append("The simulation does not explain those differences.")
    return f"Why did seven processors give only about {theirs:.1f}?", " ".join(sentences)


def shortfall(baseline: PricedRuns) -> tuple[str, str]:
    def losses_on(machine: Machine) -> Losses:
        return lost_processors([run.timeline(machine) for run in baseline.runs])

    sentences = [
        *_listed(lost_processors(baseline.timelines), baseline.timelines[0].processors),
        *_largest_loss(losses_on, baseline.machine),
        f"The serial master then brings the speed-up down from {baseline.cut_speedup:.2f} to {baseline.speedup:.2f}.",
    ]
    return "Where does the baseline lose its speed-up?", " ".join(sentences)


def lost_processors(timelines: Sequence[Timeline]) -> Losses:
    """P less the speed-up of `optimality_cut` is P times the lost fraction of its time, so it splits by cause."""
    per_second = timelines[0].processors / sum(timeline.cut_parallel_s for timeline in timelines)
    breakdowns = [timeline.breakdown() for timeline in timelines]
    causes = [cause for cause in TIME_PARTS if cause not in NO_LOSS]
    return {cause: per_second * sum(seconds.get(cause, 0.0) for seconds in breakdowns) for cause in causes}


def _listed(lost: Losses, processors: int) -> Iterator[str]:
    """The losses that show in two decimals, largest first. A negative one is a gain."""
    shown = sorted((cause for cause in lost if round(lost[cause], 2) > 0), key=lambda cause: -lost[cause])
    phrases = [f"{lost[cause]:.2f} to the {TIME_PARTS[cause]}" for cause in shown]
    *most, least = phrases or ["nothing"]
    listed = f"{', '.join(most)}, and {least}" if most else least
    yield f"Of its {processors} processors, optimality_cut loses {listed}."
    for cause in lost:
        if round(lost[cause], 2) < 0:
            reason = "as the largest share has cheap LPs" if cause == "uneven" else f"through the {TIME_PARTS[cause]}"
            yield f"It wins back {-lost[cause]:.2f}, {reason}."


def _largest_loss(losses_on: Callable[[Machine], Losses], machine: Machine) -> Iterator[str]:
    """How far the assumed overheads may be off before another cause loses the most."""

    def largest(other: Machine) -> str:
        lost = losses_on(other)
        return max(lost, key=lost.__getitem__)

    def in_words(name: str) -> str:
        found = holding_range(lambda multiple: largest(scaled(machine, name, multiple)) == cause)
        return f"{OVERHEADS_IN_WORDS[name]} {found.in_words(unit=' times the assumed one')}"

    cause = largest(machine)
    assumed = [name for name in OVERHEADS_IN_WORDS if name in machine.assumed]
    if assumed and round(losses_on(machine)[cause], 2) > 0:
        yield f"The largest loss stays the largest for {'; and for '.join(map(in_words, assumed))}."
