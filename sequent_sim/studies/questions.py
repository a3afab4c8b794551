"""The two questions that the report leaves open, answered from figures."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from statistics import fmean
from typing import NamedTuple

from dplo.foundation.text import figure
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import replay
from sequent_sim.machine.timeline import TIME_PARTS, Timeline
from sequent_sim.paper.counts import stored_counts
from sequent_sim.paper.published import PARTS, TRAINING, published_row, simulated
from sequent_sim.studies.assumed import HoldingRange, assumed_prices, holding_range
from sequent_sim.studies.intervals import paired_ratio
from sequent_sim.studies.running import PricedRuns, scaled

RESTARTS = ("disk", "memory", "memory+lu")  # DPLO's own, and then with each of the authors' two options
NO_LOSS = ("useful", "master", "starts")  # the parts of the time that do not lower the speed-up of optimality_cut
OVERHEADS = ("bus_traffic", "spawn")  # the assumed prices behind the losses to the bus and to the fork
LARGE_K = 1000  # from here on, the published speed-up of optimality_cut hardly changes

Losses = dict[str, float]  # processors, by cause


class Answer(NamedTuple):
    """`ranges` says how far the assumed prices behind the text may be wrong."""

    question: str
    text: str
    ranges: Sequence[HoldingRange] = ()


def savings(disk: PricedRuns, memory: PricedRuns, reused: PricedRuns) -> Answer:
    """What the two new options saved, from the runs under each kind of restart."""

    def change(own: PricedRuns, base: PricedRuns) -> str:
        return paired_ratio(own.seconds, base.seconds).in_words()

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
    ranges = []
    if all(timeline.share_sizes.max() == 1 for row in rows for timeline in row.timelines):
        sentences.append("Each share holds one LP, so none restarts: try fewer shares.")
    elif "disk_record" in assumed_prices(disk.machine) and not cut_short:
        sentences.append("The disk's price is assumed.")
        ranges.append(_which_saves_more(disk, memory.mean("parallel_s"), reused.mean("parallel_s")))
    return Answer("What did the two new DPLO options save?", " ".join(sentences), ranges)


def _which_saves_more(disk: PricedRuns, memory_s: float, reused_s: float) -> HoldingRange:
    def first_saves_more(multiple: float) -> bool:
        disk_s = fmean(disk.seconds_with("disk_record", multiple, problem) for problem in range(len(disk.runs)))
        return disk_s - memory_s > memory_s - reused_s

    first = first_saves_more(1.0)
    finding = "no disk read saves more than LU reuse" if first else "LU reuse saves more than no disk read"
    assumed = disk.machine.values()["disk_record"]
    return holding_range(finding, "disk_record", assumed, lambda multiple: first_saves_more(multiple) == first)


@cache
def the_reports_shortfall() -> Answer:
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
    ]
    for K in sorted({case.K for case in cases}):  # errors of opposite signs could hide in the mean
        rows = simulated({case: runs for case, runs in cases.items() if case.K == K}, machine)
        our_mean = fmean(row.cut_speedup for row in rows)
        their_mean = fmean(published_row(row.case).cut_speedup for row in rows)
        sentences.append(f"At K = {K:,} ours is {our_mean:.2f}, against the published {their_mean:.2f}.")
    sentences.append("The simulation does not explain those differences.")
    question = f"Why did seven processors give only about {theirs:.1f}?"
    return Answer(question, " ".join(sentences), _largest_loss("part (a)", losses_on, machine))


def shortfall(baseline: PricedRuns) -> Answer:
    def losses_on(machine: Machine) -> Losses:
        return lost_processors([run.timeline(machine) for run in baseline.runs])

    sentences = [
        *_listed(lost_processors(baseline.timelines), baseline.timelines[0].processors),
        f"The serial master then brings the speed-up down from {baseline.cut_speedup:.2f} to {baseline.speedup:.2f}.",
    ]
    ranges = _largest_loss("the baseline", losses_on, baseline.machine)
    return Answer("Where does the baseline lose its speed-up?", " ".join(sentences), ranges)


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


def _largest_loss(loser: str, losses_on: Callable[[Machine], Losses], machine: Machine) -> list[HoldingRange]:
    """How far the assumed overheads may be off before another cause loses the most."""
    lost = losses_on(machine)
    cause = max(lost, key=lost.__getitem__)
    if round(lost[cause], 2) <= 0:
        return []

    def range_of(price: str, assumed: float) -> HoldingRange:
        def is_largest(multiple: float) -> bool:
            other = losses_on(scaled(machine, price, multiple))
            return other[cause] == max(other.values())

        return holding_range(
            f"{loser} loses most to the {TIME_PARTS[cause].removesuffix(' between shares')}", price, assumed, is_largest
        )

    return [range_of(price, assumed) for price, assumed in assumed_prices(machine).items() if price in OVERHEADS]
