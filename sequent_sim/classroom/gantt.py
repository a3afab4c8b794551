"""One run as a Gantt chart, and as a story of who waits for whom."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dplo.foundation.arguments import Floats, Indices
from dplo.foundation.text import counted, figure
from sequent_sim.machine.doacross import PARENT
from sequent_sim.machine.timeline import Timeline

MOST_ROWS = 32
MOST_CALLS = 16  # the report's maxcut of 15 allows no more
NOTICEABLE = 0.01  # the part of a run from which a fork is a moment of its own
STEPS = 10_000  # into which the chart's width is divided: a place on it is a whole number of them


def seconds(value: float) -> str:
    return f"{figure(value, 3)} s" if value else "0 s"


class Moment(NamedTuple):
    """A stretch of the run in which the same thing goes on. The idle wait for the processor `awaited`, if any."""

    start: float
    end: float
    title: str
    text: str
    awaited: int | None = None


@dataclass(frozen=True)
class Call:
    """One call of `optimality_cut`. The arrays have an entry for each processor."""

    start: float
    forked: float
    end: float
    began: Floats
    finished: Floats
    stalled_s: Floats  # at the disk, or with messages
    sizes: Indices

    @classmethod
    def of(cls, timeline: Timeline, number: int) -> "Call":
        spans = timeline.spans[(timeline.spans.call == number) & (timeline.spans.activity != "master")]
        start = float(spans["start"].min())
        forked = float(spans["end"][spans.activity == "fork"].max(initial=start))
        work = spans[np.isin(spans.activity, ["share", "disk", "message"])]
        stalls = work[work.activity != "share"]

        finished = np.full(timeline.processors, forked)
        np.maximum.at(finished, work["processor"], work["end"])
        began = finished.copy()
        np.minimum.at(began, work["processor"], work["start"])
        stalled_s = np.zeros(timeline.processors)
        np.add.at(stalled_s, stalls["processor"], stalls["end"] - stalls["start"])
        return cls(start, forked, float(spans["end"].max()), began, finished, stalled_s, timeline.share_sizes[number])

    @property
    def first(self) -> int:
        """The first to finish, of those that had work."""
        return int(np.where(self.sizes > 0, self.finished, np.inf).argmin())

    @property
    def last(self) -> int:
        return int(np.where(self.sizes > 0, self.finished, -np.inf).argmax())


class Gantt:
    """`unit` is what a timeline's `share_sizes` count: scenarios, or the modern method's shares of them."""

    def __init__(self, timeline: Timeline, unit: str) -> None:
        self.timeline = timeline
        self.unit = unit
        self.calls = [Call.of(timeline, number) for number in range(min(timeline.calls, MOST_CALLS))]
        self.is_whole = len(self.calls) == timeline.calls
        solves = timeline.spans[timeline.spans.activity == "master"]
        drawn = solves if self.is_whole else solves[:MOST_CALLS]
        self.masters: list[tuple[float, float]] = list(zip(drawn["start"], drawn["end"], strict=True))
        self.end = timeline.overall_parallel_s if self.is_whole else self.calls[-1].end
        self.rows = self._rows()

    def _rows(self) -> list[int]:
        """The processors that are drawn: all that anyone waits for, and others evenly spaced."""
        processors = self.timeline.processors
        if processors <= MOST_ROWS:
            return list(range(processors))
        awaited = {call.last for call in self.calls}
        spaced = np.linspace(PARENT, processors - 1, MOST_ROWS - len(awaited)).astype(int)
        return sorted(awaited.union(spaced.tolist()))

    def record(self, processors: int) -> dict[str, object]:
        """What the page draws. Places are in STEPS of the stretch that is drawn, and processors are given by row."""
        return {
            "rows": self.rows,
            "masters": [self._places(*solve) for solve in self.masters],
            "calls": [self._call_record(call) for call in self.calls],
            "moments": [self._moment_record(moment) for moment in self.moments()],
            "summary": self.summary(),
            "leftOut": self._left_out(processors),
        }

    def _places(self, *times: float) -> list[int]:
        return [round(STEPS * time / self.end) for time in times]

    def _call_record(self, call: Call) -> dict[str, object]:
        bars = []
        for processor in self.rows:
            bar = [*self._places(call.began[processor], call.finished[processor]), int(call.sizes[processor])]
            if call.stalled_s[processor]:
                bar.append(round(100 * call.stalled_s[processor] / (call.finished[processor] - call.began[processor])))
            bars.append(bar)
        places = self._places(call.start, call.forked, call.finished.max(), call.end)
        return {"at": places, "bars": bars, "last": self.rows.index(call.last)}

    def _moment_record(self, moment: Moment) -> list[object]:
        row = None if moment.awaited is None else self.rows.index(moment.awaited)
        return [*self._places(moment.start, moment.end), moment.title, moment.text, row]

    def moments(self) -> Iterator[Moment]:
        for number, (start, end) in enumerate(self.masters):
            text = f"Processor {PARENT} solves the master for {seconds(end - start)}."
            if self.timeline.processors > 1:
                text += f" {self._the_others_wait()} for it."
            yield Moment(start, end, f"Master {number + 1}", text, PARENT)
            if number < len(self.calls):
                yield from self._moments_of(self.calls[number], number + 1)

    def _moments_of(self, call: Call, number: int) -> Iterator[Moment]:
        title = f"Call {number}"
        sizes = call.sizes[call.sizes > 0]
        idle = len(call.sizes) - len(sizes)
        if len(sizes) == 1:
            work = f"{counted(int(sizes[0]), self.unit)} in {seconds(call.end - call.start)}"
            yield Moment(call.start, call.end, title, f"Processor {call.last} alone solves {work}.", call.last)
            return

        start = call.start
        if call.forked - start > NOTICEABLE * self.end:
            text = f"Processor {PARENT} takes {seconds(call.forked - start)} to set the others going."
            yield Moment(start, call.forked, f"Fork {number}", text, PARENT)
            start = call.forked

        each = counted(int(sizes.max()), self.unit)
        if sizes.min() < sizes.max():
            each = f"{sizes.min():,} to {each}"
        text = f"{len(sizes):,} processors work side by side, on {each} each."
        if idle:
            text += f" Nothing is left for the other {idle:,}."
        first_done = call.finished[call.first]
        yield Moment(start, first_done, title, text)

        wait = call.finished[call.last] - first_done
        text = "All finish together."
        if wait > 0:
            text = (
                f"All must wait for processor {call.last}, which has {counted(int(call.sizes[call.last]), self.unit)}. "
                f"Processor {call.first} had {call.sizes[call.first]:,}, and waits longest: {seconds(wait)}."
            )
        yield Moment(first_done, call.end, f"Barrier {number}", text, call.last)

    def _the_others_wait(self) -> str:
        others = self.timeline.processors - 1
        return "The other waits" if others == 1 else f"The other {others:,} wait"

    def summary(self) -> str:
        timeline = self.timeline
        if timeline.processors == 1:
            return (
                f"One processor does it all, so nobody waits: {seconds(timeline.master_s)} in the master, and "
                f"{seconds(timeline.cut_parallel_s)} in {counted(timeline.calls, 'call')} for the scenarios' LPs."
            )
        [(last, times)] = Counter(call.last for call in self.calls).most_common(1)
        calls = counted(len(self.calls), "call") if self.is_whole else f"the first {len(self.calls)} calls"
        text = f"Processor {PARENT} spends {seconds(timeline.master_s)} in the master. {self._the_others_wait()}. "
        if times == 1 and len(self.calls) > 1:
            return text + f"A different one is last at the barrier in each of {calls}."
        return text + f"Processor {last} is last at the barrier in {times} of {calls}."

    def _left_out(self, processors: int) -> list[str]:
        phrases = []
        if not self.is_whole:
            phrases.append(f"the first {len(self.calls)} of {self.timeline.calls:,} calls")
        if len(self.rows) < self.timeline.processors:
            phrases.append(f"{len(self.rows)} of {processors:,} processors")
        elif self.timeline.processors < processors:
            phrases.append(f"the {counted(len(self.rows), 'processor')} with work")
        return phrases
