"""Fit the formula of the cost model "dsplp" to measured instructions, and test it on the workloads held out.

usage: python benchmarks/dsplp/fit.py MEASUREMENTS.csv [SAMPLE.csv]

It prints the table for sequent_sim/machine/instructions.py. SAMPLE.csv gets a few held-out rows, for the tests.
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from pprint import pprint
from typing import TypeAlias

import numpy as np
from scipy.optimize import nnls

import dplo
from dplo.foundation.console import table
from dplo.foundation.files import write_csv
from sequent_sim.machine.counts import LPShape, Work, lp_counts
from sequent_sim.machine.instructions import terms

Solve: TypeAlias = dict[str, str]  # a row of the measurements
Term: TypeAlias = tuple[str, str]  # its activity of work, and its name

ROUNDS = 4  # of reweighting, after which the digits that are printed stay as they are
TOLERANCE = 0.25
HEADER = ["formula / measured", "runs", "mean error", "least", "most", f"within {TOLERANCE:.0%}"]
SAMPLED_EVERY = 23  # rows; it shares no factor with the length of a run


def quantities(solve: Solve) -> dict[Term, float]:
    """The formula's terms, from the counts of DSPLP's own pivots."""
    work = dplo.Work(
        **{count: int(solve[count]) for count in ("pivots", "stages", "pivoting_stages")},
        factorizations=int(solve["start"] != "memory+lu"),
        disk_records=int(solve["records"]),
    )
    counts = lp_counts(np.array([work.as_row()], dplo.Work.ROW), int(solve["lu_entries"]), solve["start"] == "scratch")
    sizes = {size: int(solve[size]) for size in ("rows", "columns", "nonzeros", "inserted")}
    by_activity = terms(Work.of(counts), LPShape(**sizes, pricing=solve["pricing"]))
    return {
        (activity, name): float(value[0]) for activity, named in by_activity.items() for name, value in named.items()
    }


def measured(solves: list[Solve], activity: str = "") -> np.ndarray:
    """The instructions of each solve in one activity, or in all."""
    return np.array([sum(int(solve[key]) for key in solve if key.startswith(f"in_{activity}")) for solve in solves])


def runs_of(solves: list[Solve]) -> dict[tuple[str, str, str], list[int]]:
    """The places of the solves that share a workload, a start and a pricing rule."""
    runs = defaultdict(list)
    for place, solve in enumerate(solves):
        runs[solve["workload"], solve["start"], solve["pricing"]].append(place)
    return runs


def fit(solves: list[Solve]) -> dict[Term, float]:
    """Non-negative least squares for each activity, in errors relative to the whole solve. Every run counts alike.

    Errors are taken relative to the formula's own last value. Relative to the measurement, the fit would come out low.
    """
    rows = [quantities(solve) for solve in solves]
    names = list(rows[0])
    X = np.array([list(row.values()) for row in rows])
    run_length = np.empty(len(solves))
    for places in runs_of(solves).values():
        run_length[places] = len(places)

    activities = np.array([activity for activity, _ in names])
    numbers = np.zeros(len(names))
    totals = measured(solves)
    for _ in range(ROUNDS):
        weights = 1 / (totals * np.sqrt(run_length))
        for activity in set(activities):
            own = activities == activity
            numbers[own], _ = nnls(X[:, own] * weights[:, None], measured(solves, activity) * weights)
        totals = X @ numbers
    return {name: float(f"{number:.3g}") for name, number in zip(names, numbers, strict=True)}


def ratios(solves: list[Solve], numbers: dict[Term, float]) -> dict[tuple[str, str, str], float]:
    """For each run, the formula over the measurement."""
    ours = np.array([sum(numbers[term] * value for term, value in quantities(solve).items()) for solve in solves])
    theirs = measured(solves)
    return {run: ours[places].sum() / theirs[places].sum() for run, places in runs_of(solves).items()}


def summary(title: str, values: list[float]) -> list[object]:
    errors = np.abs(np.array(values) - 1)
    within = f"{np.mean(errors <= TOLERANCE):.0%}"
    return [title, len(values), f"{errors.mean():.1%}", f"{min(values):.2f}", f"{max(values):.2f}", within]


def main(measurements: Path, sample: Path | None = None) -> None:
    with open(measurements, newline="") as file:
        solves = list(csv.DictReader(file))
    fitted = [solve for solve in solves if solve["held_out"] == "0"]
    held_out = [solve for solve in solves if solve["held_out"] == "1"]
    numbers = fit(fitted)

    by_activity: dict[str, dict[str, float]] = defaultdict(dict)
    for (activity, name), number in numbers.items():
        by_activity[activity][name] = number
    pprint(dict(by_activity), sort_dicts=False)
    for size in "rows", "columns", "nonzeros":
        sizes = [int(solve[size]) for solve in fitted]
        print(f"{size}: {min(sizes)} to {max(sizes)}")

    tested = ratios(held_out, numbers)
    lines = [summary(f"fitted: {len(fitted):,} solves", list(ratios(fitted, numbers).values()))]
    lines.append(summary(f"held out: {len(held_out):,} solves", list(tested.values())))
    for pricing in "steepest", "dantzig":
        for title, cold in ("restarts", False), ("from scratch", True):
            own = [ratio for run, ratio in tested.items() if run[2] == pricing and (run[1] == "scratch") == cold]
            lines.append(summary(f"  {pricing}, {title}", own))
    print(table(HEADER, lines))
    for run, ratio in tested.items():
        if abs(ratio - 1) > TOLERANCE:
            print(f"{', '.join(run)}: {ratio:.2f}")
    if sample:
        write_csv(sample, list(solves[0]), [list(solve.values()) for solve in held_out[::SAMPLED_EVERY]])


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    main(*map(Path, sys.argv[1:]))
