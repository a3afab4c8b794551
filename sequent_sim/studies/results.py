"""What `study` hands back, as a table, as JSON and as CSV."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from dplo.foundation.console import table
from dplo.foundation.files import FilePath, write_csv
from sequent_sim.machine.machine import Machine
from sequent_sim.pages.tables import csv_cell
from sequent_sim.studies.choices import value_text
from sequent_sim.studies.finding import Finding, figures_of
from sequent_sim.studies.summary import fastest_first, summary

VERSION = 1
COLUMNS = (
    "choice",
    "alternative",
    "status",
    "calls",
    "pivots",
    "master_pivots",
    "solves",
    "tests",
    "parallel_s",
    "sequential_s",
    "overall_speedup",
    "cut_speedup",
    "time_ratio",
    "assumed",
    "extrapolation",
    "sentence",
)
LATER_COLUMNS = ("problems", "cut_parallel_s", "time_ratio_low", "time_ratio_high")  # after the machine and version
LEGEND = (
    "The time ratio is a row's time over the baseline's. Seconds are simulated, for a whole parallel run; cut seconds "
    "are the part spent in optimality_cut, and the rest is the master's. Pivots are those of the scenarios' LPs."
)
LINE = 100  # letters, in a terminal


@dataclass(frozen=True, eq=False)
class Study:
    """The rows of a study. Print it for a table, loop over it, or pick a row as in `study["restart", "disk"]`.

    Attributes
    ----------
    findings : tuple of Finding
        The baseline, and then each alternative in the order in which it was asked for.
    machine : Machine
        The machine of the baseline.
    method : str
        The baseline's method, in words.
    problems : tuple of str
        A description of each problem.
    swept : tuple of str
        The names that were given to `vary`. It is empty if each choice of 1989 was changed in turn.
    questions : tuple of (str, str)
        The pairs that `answers` gives as a dict.
    """

    findings: tuple[Finding, ...]
    machine: Machine
    method: str
    problems: tuple[str, ...]
    swept: tuple[str, ...] = ()
    questions: tuple[tuple[str, str], ...] = ()

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __getitem__(self, row: tuple[str, str]) -> Finding:
        return {(finding.choice, finding.alternative): finding for finding in self}[row]

    @property
    def answers(self) -> dict[str, str]:
        """Questions that the report leaves open, each with its answer, as far as these rows give one."""
        return dict(self.questions)

    @property
    def best(self) -> Finding | None:
        """The fastest alternative that solved every problem to the end, or None if none did."""
        return next(iter(fastest_first(self.findings[1:])), None)

    @property
    def summary(self) -> str:
        """The study's answer, in a few sentences."""
        return " ".join(summary(self.findings, is_sweep=bool(self.swept)))

    def save_csv(self, path: FilePath) -> None:
        """Write a row for each finding.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        rows = []
        for one in self:
            machine = one.timelines[0].machine if one.timelines else self.machine
            first = [getattr(one, name) for name in COLUMNS]
            later = [getattr(one, name) for name in LATER_COLUMNS]
            rows.append([csv_cell(cell) for cell in (*first, machine.name, VERSION, *later)])
        write_csv(path, [*COLUMNS, "machine", "version", *LATER_COLUMNS], rows)

    def to_dict(self) -> dict[str, object]:
        """Everything but the timelines, as plain values for JSON."""
        return {
            "version": VERSION,
            "method": self.method,
            "machine": self.machine.name,
            "problems": self.problems,
            "answers": self.answers,
            "findings": [_plain(one) for one in self],
            "summary": self.summary,
        }

    def __repr__(self) -> str:
        header = ["choice", "alternative", *figures_of(self.findings[0]), ""]
        rows = [[one.choice, one.alternative, *figures_of(one).values(), ", ".join(one.flags)] for one in ranked(self)]
        means = f", as means over {len(self.problems)} problems like this one" if len(self.problems) > 1 else ""
        lines = [
            *(textwrap.fill(one, LINE, subsequent_indent="  ") for one in summary(self.findings, bool(self.swept))),
            "",
            f"Priced on {self.machine.name}{means}",
            self.problems[0][1:-1],
            f"Baseline: {self.method}",
            table(header, rows, left=2),
            textwrap.fill(LEGEND, LINE),
        ]
        lines += [f"\n{question}\n{textwrap.fill(answer, LINE)}" for question, answer in self.questions]
        return "\n".join(lines)


def ranked(study: Study) -> list[Finding]:
    """The baseline, and then the rows. In a sweep the finished ones come first, from the fastest down."""
    baseline, *rows = study.findings
    if study.swept:
        rows = fastest_first(rows) + [one for one in rows if one.status != "optimal"]
    return [baseline, *rows]


def _plain(finding: Finding) -> dict[str, object]:
    figures = {name: getattr(finding, name) for name in (*COLUMNS, *LATER_COLUMNS, "by_problem")}
    changes = {name: value_text(value) if name == "machine" else value for name, value in finding.changes.items()}
    return figures | {"changes": changes}
