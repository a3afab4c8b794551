"""The experiment of section 4, and its published figures.

`data/paper_tables.csv` holds Tables 4.4 to 4.15 of K. A. Ariyawansa and D. D. Hudson, "Performance of a Benchmark
Parallel Implementation of the Van Slyke and Wets Algorithm for Two-Stage Stochastic Programs on the Sequent/Balance",
DOE/ER/25045-3, with two misprints in Table 4.13 corrected.
"""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import vsw
from dplo import Status
from dplo.foundation.text import figure
from sequent_sim.machine.counts import Tally
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import replay
from sequent_sim.machine.timeline import Timeline

DATA = Path(__file__).parents[1] / "data"
SIZES = ("i", "ii", "iii", "iv")
SCENARIOS = (100, 1000, 10000)
INSTANCES = (1, 2, 3)
TRAINING = "a"  # the only part that a fit may see


class Part(NamedTuple):
    title: str
    nprocs: int


PARTS = {
    "a": Part("the base case", 7),
    "b": Part("a sparser A", 7),
    "c": Part("the Poisson distribution", 7),
    "d": Part("14 processors, at Argonne", 14),
}


class Case(NamedTuple):
    """One row of the tables, which stands for three problems."""

    part: str
    size: str
    K: int

    def problem(self, instance: int) -> vsw.GeneratedProblem:
        """The first, second or third of them."""
        return vsw.generate(self.size, self.K, self.part, instance=instance)


Tallies = Mapping[Case, Sequence[Tally]]


@dataclass(frozen=True)
class Row:
    """One case's figures, as the report's tables give them. Times are in seconds, as means over its three problems.

    Attributes
    ----------
    part, size : str
        The part of the experiment, "a" to "d", and the size of the problems, "i" to "iv".
    K : int
        The number of scenarios.
    nprocs : int
        The number of processors, and of shares.
    overall_parallel_s, cut_parallel_s : float
        The time of the whole run on those processors, and the part of it that is spent in `optimality_cut`.
    overall_sequential_s, cut_sequential_s : float
        The same, when one processor solves all the shares.
    overall_speedup, cut_speedup : float
        Each sequential time over the parallel one.
    cuts_added : tuple of int
        For each problem.
    stopped : tuple of bool
        For each problem, whether it stopped at `maxcut`.
    """

    part: str
    size: str
    K: int
    nprocs: int
    overall_parallel_s: float
    cut_parallel_s: float
    overall_sequential_s: float
    cut_sequential_s: float
    overall_speedup: float
    cut_speedup: float
    cuts_added: tuple[int, ...]
    stopped: tuple[bool, ...] = (False, False, False)

    @property
    def case(self) -> Case:
        """Its part, size and K."""
        return Case(self.part, self.size, self.K)

    @property
    def calls(self) -> float:
        """The mean number of calls of `optimality_cut`."""
        return fmean(self.cuts_added) + 1

    @property
    def cuts_text(self) -> str:
        """Each problem's cuts, with a star where it stopped at `maxcut`."""
        each = zip(self.cuts_added, self.stopped, strict=True)
        return " ".join(f"{cuts}*" if stopped else str(cuts) for cuts, stopped in each)

    @property
    def seconds_per_call(self) -> float:
        """The sequential time of one call of `optimality_cut`."""
        return self.cut_sequential_s / self.calls

    @property
    def master_per_call(self) -> float:
        """The master's time for each call, averaged over the parallel and the sequential run."""
        overall = self.overall_parallel_s + self.overall_sequential_s
        return (overall - self.cut_parallel_s - self.cut_sequential_s) / 2 / self.calls

    def __repr__(self) -> str:
        return (
            f"<Row ({self.part}), size ({self.size}), K={self.K}: {figure(self.overall_parallel_s)} s, "
            f"speed-up {self.overall_speedup:.2f} (optimality_cut {self.cut_speedup:.2f}), cuts {self.cuts_text}>"
        )


COLUMNS = tuple(field.name for field in fields(Row))[:-1]


def simulated(tallies: Tallies, machine: Machine) -> list[Row]:
    return [_row(case, [replay(tally, machine) for tally in runs]) for case, runs in tallies.items()]


def _row(case: Case, timelines: Sequence[Timeline]) -> Row:
    overall_parallel = fmean(run.overall_parallel_s for run in timelines)
    cut_parallel = fmean(run.cut_parallel_s for run in timelines)
    overall_sequential = fmean(run.overall_sequential_s for run in timelines)
    cut_sequential = fmean(run.cut_sequential_s for run in timelines)
    return Row(
        *case,
        nprocs=timelines[0].processors,
        overall_parallel_s=overall_parallel,
        cut_parallel_s=cut_parallel,
        overall_sequential_s=overall_sequential,
        cut_sequential_s=cut_sequential,
        overall_speedup=overall_sequential / overall_parallel,
        cut_speedup=cut_sequential / cut_parallel,
        cuts_added=tuple(run.calls - 1 for run in timelines),
        stopped=tuple(run.status == Status.LIMIT for run in timelines),
    )


def published() -> list[Row]:
    """The 48 rows of the report's Tables 4.4 to 4.15. These are the authors' measurements, not ours.

    Examples
    --------
    >>> row = sequent_sim.published()[0]
    >>> row.case, row.overall_speedup
    (Case(part='a', size='i', K=100), 2.37)
    """
    return list(_published().values())


def published_row(case: Case) -> Row:
    return _published()[case]


@cache
def _published() -> dict[Case, Row]:
    rows = {}
    with open(DATA / "paper_tables.csv", newline="", encoding="utf-8") as file:
        for line in csv.DictReader(file):
            case = Case(line["part"], line["size"], int(line["K"]))
            rows[case] = Row(
                *case,
                nprocs=int(line["nprocs"]),
                overall_parallel_s=float(line["overall_parallel_s"]),
                cut_parallel_s=float(line["cut_parallel_s"]),
                overall_sequential_s=float(line["overall_sequential_s"]),
                cut_sequential_s=float(line["cut_sequential_s"]),
                overall_speedup=float(line["overall_speedup"]),
                cut_speedup=float(line["cut_speedup"]),
                cuts_added=tuple(map(int, line["cuts_added"].split())),
            )
    return rows
