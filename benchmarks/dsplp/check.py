"""The whole way from `dplo` to instructions: its own pivots and bases, priced, against what the real DSPLP took.

usage: python benchmarks/dsplp/check.py MEASUREMENTS.csv

fit.py tests the formula on DSPLP's own counts. This tests the counts as well, on the same held-out workloads, with
the report's choices: steepest edge, and a restart from memory that reuses the LU if it can.
"""

import csv
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from fit import HEADER, measured, runs_of, summary
from workloads import HELD_OUT

import dplo
import vsw
from dplo.foundation.console import table
from sequent_sim.machine.counts import LPShape, Work, lp_counts
from sequent_sim.machine.instructions import dsplp

OPTIONS = dplo.Options.dplo_1989()


def restart_instructions(lps: list[dplo.LP], start: str) -> float:
    """What the cost model makes of `dplo`'s restarts along a workload."""
    solver = dplo.Solver(lps[0], OPTIONS)
    solver.solve()
    total = 0.0
    for before, lp in pairwise(lps):
        inserted = lp.A.nnz - before.A.nnz
        if inserted:
            new = (lp.A - before.A).tocoo()
            solver.set_entries(new.row, new.col, new.data)
        solver.set_bounds(lp.lower, lp.upper)
        solver.set_row_bounds(lp.row_lower, lp.row_upper)
        solution = solver.solve(start)
        counts = lp_counts(
            np.array([solution.work.as_row()], dplo.Work.ROW), vsw.LUSizes(lp.A).of(solution.basis), from_scratch=False
        )
        by_activity = dsplp(Work.of(counts), LPShape(*lp.shape, lp.A.nnz, inserted=inserted))
        total += np.sum(list(by_activity.values()))
    return total


def main(measurements: Path) -> None:
    with open(measurements, newline="") as file:
        solves = list(csv.DictReader(file))
    theirs, runs = measured(solves), runs_of(solves)
    ratios = {}
    for name, workload in HELD_OUT.items():
        start = "memory" if name.startswith("master") else "memory+lu"
        ratios[name] = restart_instructions(workload(), start) / theirs[runs[name, start, "steepest"]].sum()
        print(f"{name}: {ratios[name]:.2f}")
    print(table(HEADER, [summary("dplo's restarts", list(ratios.values()))]))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]))
