"""The Balance: one number fitted to the published times of part (a), and the figures that we assume.

No other part is read here.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from sequent_sim.machine.machine import SHIPPED, Machine
from sequent_sim.machine.replaying import master_tasks
from sequent_sim.paper.published import TRAINING, Tallies, published_row


class AssumedFigure(NamedTuple):
    value: float
    plausible: tuple[float, float]  # our judgement of the least and the most that it could have been
    reason: str


STATED_MIPS = 0.7
ASSUMED = {
    "disk_record": AssumedFigure(
        8.33e-3, (1e-3, 3e-2), "the mean rotational delay of a Fujitsu Eagle, a disk of the time, with no seek or cache"
    ),
    "dual_pivot": AssumedFigure(1.0, (0.5, 2.0), "DSPLP has no dual simplex, whose steps are much like the primal's"),
    "basis_test": AssumedFigure(1.0, (0.5, 2.0), "DSPLP does no bunching, whose test is one solve with the LU"),
    "bus_bandwidth": AssumedFigure(26.7e6, (13e6, 26.7e6), "the Balance's stated figure"),
    "bus_traffic": AssumedFigure(
        STATED_MIPS * 1e6 * 2 * 0.05 * 8,
        (2e5, 2e6),
        "the stated 0.7 MIPS, 5% misses and 8-byte fills, at 2 references an instruction",
    ),
    "spawn": AssumedFigure(0.05, (0.01, 0.5), "a recollection of DYNIX, unconfirmed"),
    "startup": AssumedFigure(0.0, (0.0, 0.5), "a forked process is ready at once"),
    "fork": AssumedFigure(1e-4, (2e-5, 1e-3), "some 70 instructions at 0.7 MIPS"),
    "reduction": AssumedFigure(1 / 0.06e6, (5e-6, 1e-4), "one addition at 0.06 MFLOPS, itself unconfirmed"),
    "barrier": AssumedFigure(1e-4, (2e-5, 1e-3), "some 70 instructions at 0.7 MIPS"),
}
UNUSED = {
    "unexplained": "none: no loss is added to those that are simulated",
    "latency": "none: the processors share their memory",
    "bandwidth": "none: the processors share their memory",
    "speeds": "stated: the processors are all alike",
}


def fit(tallies: Tallies, free: Collection[str] = ()) -> Machine:
    """The Balance whose speed fits best. The activities in `free` cost nothing, to see what the fit needs."""
    one_second_each = _balance(instruction=1.0, free=free)
    ratios = []  # each case gives two: for a sequential call of `optimality_cut`, and for a solve of the master
    for case, runs in tallies.items():
        if case.part == TRAINING:
            theirs = published_row(case)
            calls = sum(run.calls for run in runs)
            in_shares = sum(one_second_each.seconds(run.shares, run.lp_shape).sum() for run in runs)
            in_master = sum(task.seconds for run in runs for task in master_tasks(run, one_second_each))
            ratios += [in_shares / calls / theirs.seconds_per_call, in_master / calls / theirs.master_per_call]
    best = np.sum(ratios) / np.sum(np.square(ratios))  # it minimises the squares of the relative errors
    return _balance(instruction=float(f"{best:.4g}"), free=free)


def _balance(instruction: float, free: Collection[str]) -> Machine:
    sources = {"instruction": "fitted: to the times of part (a)"}
    for key, (_, (least, most), reason) in ASSUMED.items():
        sources[key] = f"assumed: {reason}; plausibly {least:g} to {most:g}"
    figures: dict[str, Any] = {key: assumption.value for key, assumption in ASSUMED.items()}
    figures |= {f"{activity}_weight": 0.0 for activity in free}
    prices = {"instruction": instruction, "disk_record": figures.pop("disk_record")}
    return Machine(**SHIPPED["wsu"], prices=prices, sources=sources | UNUSED, **figures)
