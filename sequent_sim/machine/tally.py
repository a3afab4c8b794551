"""Moved to `counts`."""

from sequent_sim.machine.counts import Counts, Tally, recourse_counts

__all__ = ["Counts", "Tally", "recourse_counts"]
