"""Solving recourse LPs outside a run, and putting their counts in the form that a machine prices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dplo import Work
from dplo.foundation.arguments import Floats, Indices
from sequent_sim.machine.tally import Tally, lp_counts
from vsw import Share, Trace


class CountedLP(NamedTuple):
    """All that the price of one LP depends on."""

    work: Work
    lu_entries: int
    from_scratch: bool


def solve_and_count(share: Share, scenario: int, x: Floats, from_scratch: bool) -> tuple[CountedLP, int]:
    """An LP's counts, and the checksum of the basis in which it ended."""
    solved = share.solve(scenario, x, from_scratch)
    return CountedLP(solved.solution.work, solved.lu_entries, solved.from_scratch), solved.checksum


def counts_of(lps: Sequence[CountedLP], trace: Trace) -> NDArray[np.void]:
    work = np.array([lp.work.as_row() for lp in lps], trace.work.dtype)
    lu_entries = np.array([lp.lu_entries for lp in lps], int)
    return lp_counts(work, lu_entries, np.array([lp.from_scratch for lp in lps], bool))


def tally_of_shares(trace: Trace, lps: NDArray[np.void], sizes: Indices) -> Tally:
    """The trace's tally with other recourse LPs, which are listed share by share. A share may be empty."""
    shares = np.zeros(sizes.shape, lps.dtype)
    owners = np.repeat(np.arange(sizes.size), sizes.ravel())
    for name in lps.dtype.names or ():
        shares[name] = np.bincount(owners, lps[name].ravel(), sizes.size).reshape(sizes.shape)
    return replace(Tally.of(trace), shares=shares)
