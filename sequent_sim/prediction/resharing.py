"""A run under other numbers of shares, without solving all K LPs again for each number."""

from collections.abc import Iterable

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Indices
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.costing import Costing, processor_seconds
from sequent_sim.prediction.counting import CountedLP, solve_and_count
from vsw import Problem, Share, Trace, split_shares


class Shortcut:
    """From a run with one share, the runs with any other numbers of them, at the same points x.

    A share differs from the same stretch of the one-share run only in that it starts from scratch. Once it reaches a
    basis that the one-share run had there, it goes on as that run did. So only its detour is solved again: its first
    LP, or its first few. A *place* is a position in the order of solving.
    """

    def __init__(self, problem: Problem, costing: Costing, counts: Iterable[int]) -> None:
        trace = costing.trace
        assert trace.checksums is not None  # only a trace that was read from a file has none
        self.costing = costing
        self.degenerate = False  # whether some LP has ended in another basis from scratch than by restart

        share = Share(problem, trace.options)
        stretches = _stretches(trace, counts)
        steps: list[tuple[int, int, int]] = []
        lps: list[CountedLP] = []
        seconds: list[float] = []
        for call, x in enumerate(trace.points):
            for start, end in stretches.items():
                for place in range(start, end):
                    scenario = int(trace.order[place])
                    began = processor_seconds()
                    lp, checksum = solve_and_count(share, scenario, x, from_scratch=place == start)
                    seconds.append(processor_seconds() - began)
                    lps.append(lp)
                    steps.append((call, start, place))
                    if checksum == trace.checksums[call, scenario]:
                        break
                    self.degenerate = True
        self.calls, self.starts, self.places = np.array(steps, np.intp).reshape(-1, 3).T
        self.detours = costing.of_others(lps, seconds)

    def timeline(self, count: int) -> Timeline:
        sizes = share_sizes(self.costing.trace, count)
        start_of_its_share = np.repeat(_starts(sizes), sizes)
        taken = start_of_its_share[self.places] == self.starts
        lps = self.costing.lps.copy()
        lps[self.calls[taken], self.places[taken]] = self.detours[taken]
        return self.costing.timeline(lps, sizes)


def _stretches(trace: Trace, counts: Iterable[int]) -> dict[int, int]:
    """Each place but the first at which some share starts, with the furthest place at which such a share ends."""
    ends: dict[int, int] = {}
    for count in counts:
        sizes = share_sizes(trace, count)
        for start, size in zip(_starts(sizes)[1:].tolist(), sizes[1:].tolist(), strict=True):
            ends[start] = max(ends.get(start, 0), start + size)
    return ends


def estimated(costing: Costing, count: int) -> Timeline:
    """The run under this number of shares, from its trace alone. At the trace's own number it is exact.

    Nothing can be solved again. So each new share's first LP is charged as one of the from-scratch starts that the
    same call measured, in turn, and an LP that no longer begins a share is charged as a restart nearby.
    """
    trace = costing.trace
    own = costing.lps
    old = _starts(share_sizes(trace, len(trace.shares)))
    sizes = share_sizes(trace, count)
    if trace.options.shares == "cyclic" and len(sizes) != len(old):
        raise InputError(f"a trace of cyclic shares holds only for its own {len(old)} processors: give the problem")
    new = _starts(sizes)
    lps = own.copy()
    restarts = np.setdiff1d(np.arange(trace.scenarios), old)
    if len(restarts):
        nearby = np.minimum(np.searchsorted(restarts, old), len(restarts) - 1)
        lps[:, old] = own[:, restarts[nearby]]
    lps[:, new] = own[:, np.resize(old, len(new))]
    kept = np.intersect1d(old, new)
    lps[:, kept] = own[:, kept]
    return costing.timeline(lps, sizes)


def share_sizes(trace: Trace, count: int) -> Indices:
    return np.array([len(share) for share in split_shares(trace.order, count, trace.options.shares)], np.intp)


def _starts(sizes: Indices) -> Indices:
    return np.cumsum(sizes) - sizes
