"""Textbook bunching, which the 1989 method lacks. The LPs are really solved, at a run's points x."""

import numpy as np
from numpy.typing import NDArray

from dplo.foundation.arguments import Floats, Indices
from sequent_sim.prediction.counting import CountedLP, counts_of, solve_and_count
from vsw import Problem, Share, Trace


def bunched(problem: Problem, trace: Trace) -> NDArray[np.void]:
    """The counts of each scenario under Wets's textbook bunching, with a row for each call, share by share."""
    share = Share(problem, trace.options)
    calls = []
    for x in trace.points:
        bunches = [_bunch(share, scenarios, x, trace) for scenarios in trace.shares]
        calls.append(np.concatenate(bunches))
    return np.array(calls)


def _bunch(share: Share, scenarios: Indices, x: Floats, trace: Trace) -> NDArray[np.void]:
    """Solve one LP, test its basis on all that wait, and repeat. The scenarios that were never solved come last."""
    solved: list[CountedLP] = []
    tests = []
    waiting = scenarios
    while len(waiting):
        lp, _ = solve_and_count(share, int(waiting[0]), x, from_scratch=not solved)
        solved.append(lp)
        waiting = waiting[1:]
        tests.append(len(waiting))
        waiting = waiting[~share.bunch(waiting, x)]
    solves = counts_of(solved, trace)
    solves["tests"] = tests
    settled = np.zeros(len(scenarios) - len(solves), solves.dtype)
    settled["scenarios"] = 1
    return np.concatenate([solves, settled])
