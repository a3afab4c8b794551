"""How far simulated figures are from the published ones, and how far simple rules are."""

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from sequent_sim.paper.published import Case, Row, published_row

FIGURES = {
    "cut_speedup": "optimality_cut speed-up",
    "seconds_per_call": "sequential seconds per call",
    "overall_speedup": "overall speed-up",
    "master_per_call": "master's seconds per call",
}
COVERAGE = 0.9  # of the ranges that predictions give
FITTED_EFFICIENCY = 0.893  # of a simple rule, which was itself fitted to the published speed-ups


class Error(NamedTuple):
    """The mean and the worst size of the relative errors over some rows."""

    mean: float
    worst: float
    rows: int

    @classmethod
    def of(cls, errors: Iterable[float]) -> "Error":
        sizes = [abs(error) for error in errors]
        return cls(fmean(sizes), max(sizes), len(sizes))

    def __repr__(self) -> str:
        return f"{self.mean:.1%} (worst {self.worst:.1%})"


def miss(row: Row, figure: str) -> float:
    """The signed relative error of one of our figures."""
    return float(getattr(row, figure) / getattr(published_row(row.case), figure) - 1)


def errors(rows: Sequence[Row]) -> dict[str, Error]:
    return {figure: Error.of(miss(row, figure) for row in rows) for figure in FIGURES} if rows else {}


def log_error(rows: Sequence[Row], figure: str) -> float:
    """The size that ln(ours / published) stays within, in nine of these rows out of ten."""
    sizes = [abs(math.log1p(miss(row, figure))) for row in rows]
    return round(float(np.quantile(sizes, COVERAGE)), 3)


class WholeRuns(NamedTuple):
    """How like the report's our runs are as wholes, with nothing rescaled to its numbers of cuts."""

    mean_cuts: float
    published_mean_cuts: float
    stopped: int  # at maxcut
    runs: int
    median_time_ratio: float  # of the overall parallel seconds, ours over the published

    def __str__(self) -> str:
        return (
            f"Our {self.runs} problems add {self.mean_cuts:.2f} cuts on average, and the report's "
            f"{self.published_mean_cuts:.2f}; {self.stopped} of ours stopped at maxcut.\n"
            f"Our overall parallel seconds are {self.median_time_ratio:.2f} times the published, as a median."
        )


def whole_runs(rows: Sequence[Row]) -> WholeRuns:
    distinct = [row for row in rows if row.part != "d"]  # part (d) repeats the problems of (a)
    return WholeRuns(
        mean_cuts=fmean(cuts for row in distinct for cuts in row.cuts_added),
        published_mean_cuts=fmean(cuts for row in distinct for cuts in published_row(row.case).cuts_added),
        stopped=sum(sum(row.stopped) for row in distinct),
        runs=sum(len(row.cuts_added) for row in distinct),
        median_time_ratio=median(1 + miss(row, "overall_parallel_s") for row in rows),
    )


def _from_the_largest_share(row: Row) -> float:
    largest_share = row.K // row.nprocs + row.K % row.nprocs
    return FITTED_EFFICIENCY * row.K / largest_share


def _amdahl_from_seven(row: Row) -> float:
    """It is given the report's times on 7 processors: the master's stays, and `optimality_cut`'s is divided further."""
    seven = published_row(Case("a", row.size, row.K))
    master_s = seven.overall_parallel_s - seven.cut_parallel_s
    return seven.overall_sequential_s / (master_s + seven.cut_parallel_s * seven.nprocs / row.nprocs)


class Rule(NamedTuple):
    """A guess at a published figure that needs no simulator."""

    figure: str
    name: str
    guess: Callable[[Row], float]
    parts: str = "bcd"


RULES = [
    Rule("cut_speedup", "a perfect speed-up", lambda row: row.nprocs),
    Rule("cut_speedup", "85% of a perfect speed-up", lambda row: 0.85 * row.nprocs),
    Rule("cut_speedup", "equal LPs, less a loss fitted to the report", _from_the_largest_share),
    Rule("overall_speedup", "Amdahl's law from the published part (a), on part (d)", _amdahl_from_seven, "d"),
]


class Score(NamedTuple):
    """Someone's error in one figure, on some rows. `ours` is the simulator's, on the same rows."""

    figure: str
    by: str
    error: Error
    ours: Error
    rows: Sequence[Row]


def scores(held_out: Sequence[Row]) -> list[Score]:
    """For each figure, our error on rows that are not used in the fit, and then that of each simple rule."""
    found = []
    for figure, error in errors(held_out).items():
        found.append(Score(figure, "ours", error, error, held_out))
        for rule in RULES:
            rows = [row for row in held_out if row.part in rule.parts]
            if rule.figure != figure or not rows:
                continue
            ours = errors(rows)[figure]
            if len(rows) < len(held_out):
                found.append(Score(figure, f"ours, on part ({rule.parts})", ours, ours, rows))
            theirs = [published_row(row.case) for row in rows]
            misses = [rule.guess(row) / getattr(row, figure) - 1 for row in theirs]
            found.append(Score(figure, rule.name, Error.of(misses), ours, rows))
    return found
