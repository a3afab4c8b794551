"""What `study` hands back: its rows, as a table, as JSON and as CSV, and its answer in a few sentences."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields

from dplo.foundation.files import FilePath
from dplo.foundation.text import counted, figure
from sequent_sim.machine.machine import Machine
from sequent_sim.pages.tables import Table, as_text, paragraph, save_csv
from sequent_sim.studies.assumed import HoldingRange, ranges_table
from sequent_sim.studies.choices import label_of
from sequent_sim.studies.finding import BEST, Finding, excess_in_words
from sequent_sim.studies.intervals import Verdict
from sequent_sim.studies.questions import Answer
from sequent_sim.studies.running import GENERATOR

VERSION = 2
FIELDS = [entry.name for entry in fields(Finding)]
COLUMNS = FIELDS[: FIELDS.index("sentence") + 1]
CSV_HEADER = [*COLUMNS, "machine", "version"]
LEGEND = (
    "The time ratio is a row's time over the baseline's. Seconds are simulated, for a whole parallel run; cut seconds "
    "are the part spent in optimality_cut, and the rest is the master's. Pivots are those of the scenarios' LPs."
)
MOST_SAMPLES = 6  # that the summary lists
MOST_NAMED = 3  # rows, in one sentence


@dataclass(frozen=True, eq=False)
class Study:
    """The rows of a study. Print it for a table, loop over it, or pick a row as in `study["restart", "disk"]`.

    Attributes
    ----------
    findings : tuple of Finding
        The baseline, then each alternative in the order in which it was asked for, and then any best combination.
    machine : Machine
        The machine of the baseline.
    method : str
        The baseline's method, in words.
    problems : tuple of str
        A description of each problem.
    swept : tuple of str
        The names that were given to `vary`. It is empty if each choice of 1989 was changed in turn.
    questions : tuple
        Each `question` that `answers` gives, with its `text`.
    notes : tuple of str
        What a reader should know of every row.
    """

    findings: tuple[Finding, ...]
    machine: Machine
    method: str
    problems: tuple[str, ...]
    swept: tuple[str, ...]
    questions: tuple[Answer, ...]
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __getitem__(self, row: tuple[str, str]) -> Finding:
        return {(finding.choice, finding.alternative): finding for finding in self}[row]

    @property
    def baseline(self) -> Finding:
        """The first row, with which all others are compared."""
        return self.findings[0]

    @property
    def alternatives(self) -> list[Finding]:
        """The rows of a sweep; or else those that differ from the baseline, which the report's own choices do not."""
        rows = [one for one in self.findings[1:] if one.choice != BEST]
        return [one for one in rows if self.swept or one.inapplicable or not one.repeats(self.baseline)]

    @property
    def combination(self) -> Finding | None:
        """The best combination of choices, if the study was asked to search for it."""
        return self.findings[-1] if self.findings[-1].choice == BEST else None

    @property
    def best(self) -> Finding | None:
        """The fastest row that solved every problem to the end. It is None if none did, or if their problems differ."""
        if changed_inputs(self):
            return None
        return next(iter(fastest_first(shown(self)[1:])), None)

    @property
    def answers(self) -> dict[str, str]:
        """Questions that the report leaves open, each with its answer, as far as these rows give one."""
        return {answer.question: answer.text for answer in self.questions}

    @property
    def ranges(self) -> list[HoldingRange]:
        """For each finding that rests on an assumed price, the `low` and `high` values between which it holds."""
        sources: list[Finding | Answer] = [*shown(self), *self.questions]
        return [one for source in sources for one in source.ranges]

    @property
    def summary(self) -> str:
        """The study's answer, in a few sentences."""
        return " ".join(summary(self))

    def save_csv(self, path: FilePath) -> None:
        """Write a row for each finding.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        save_csv(path, CSV_HEADER, csv_rows(self))

    def to_dict(self) -> dict[str, object]:
        """Everything but the timelines, as plain values for JSON."""
        return {
            "version": VERSION,
            "method": self.method,
            "machine": self.machine.name,
            "problems": self.problems,
            "answers": self.answers,
            "findings": [_plain(one) for one in self],
            "ranges": [one._asdict() for one in self.ranges],
            "summary": self.summary,
        }

    def __repr__(self) -> str:
        header = ["choice", "alternative", *figures_of(self.baseline, self), ""]
        rows = [
            [one.choice, _short(one), *figures_of(one, self).values(), ", ".join(one.flags)] for one in ranked(self)
        ]
        means = f", as means over {len(self.problems)} problems like this one" if len(self.problems) > 1 else ""
        about = [f"Priced on {self.machine.name}{means}", self.problems[0][1:-1], f"Baseline: {self.method}"]
        blocks = [
            "\n".join(paragraph(sentence, "  ") for sentence in summary(self)),
            "\n".join([*about, as_text(Table("", header, rows, left=2, note=LEGEND))]),
            *(f"{answer.question}\n{paragraph(answer.text)}" for answer in self.questions),
        ]
        if self.ranges:
            blocks.append(as_text(ranges_table(self.ranges)))
        return "\n\n".join(blocks)


def _short(finding: Finding) -> str:
    return "as named above" if finding.choice == BEST else finding.alternative


def _plain(finding: Finding) -> dict[str, object]:
    changes = {
        name: label_of(value) if callable(value) or isinstance(value, Machine) else value
        for name, value in finding.changes.items()
    }
    return {name: getattr(finding, name) for name in (*COLUMNS, "by_problem")} | {"changes": changes}


def csv_rows(study: Study) -> Iterator[list[object]]:
    for one in study:
        machine = one.timelines[0].machine if one.timelines else study.machine
        yield [*(getattr(one, name) for name in COLUMNS), machine.name, VERSION]


def figures_of(finding: Finding, study: Study) -> dict[str, str]:
    """Its figures as text, by the heading of their column. A single problem has no interval."""
    interval = f"{finding.time_ratio_low:.3f} to {finding.time_ratio_high:.3f}"
    figures = {
        "time ratio": f"{finding.time_ratio:.3f}",
        "95% interval": interval if finding.ratio.has_interval else "-",
        "seconds": figure(finding.parallel_s),
        "cut seconds": figure(finding.cut_parallel_s),
        "pivots": f"{finding.pivots:,.0f}",
        "speed-up": f"{finding.overall_speedup:.2f}",
    }
    if any(one.is_sample for one in study):
        figures["excess cost"] = "-" if math.isnan(finding.excess_cost) else f"{100 * finding.excess_cost:.3g}%"
    return dict.fromkeys(figures, "-") if finding.status == "failed" else figures


def changed_inputs(study: Study) -> list[str]:
    """The swept names that change the problem, or its cost model. Rows that differ in one are no rivals."""
    return [name for name in study.swept if name in (*GENERATOR, "costs")]


def fastest_first(findings: Iterable[Finding]) -> list[Finding]:
    """Those that can be ranked. A run that was cut short is quick only because it did less, as is a sample."""
    finished = [one for one in findings if one.status == "optimal" and not one.inapplicable and not one.is_sample]
    return sorted(finished, key=lambda one: one.time_ratio)


def winners(findings: Iterable[Finding]) -> list[Finding]:
    """The fastest, and those that follow it up to the first that is clearly slower."""
    finished = fastest_first(findings)
    return list(itertools.takewhile(lambda one: one.against(finished[0]).verdict == Verdict.UNCHANGED, finished))


def ranked(study: Study) -> list[Finding]:
    """Every row, with the baseline first. In a sweep of rivals the finished ones follow, from the fastest down."""
    if not study.swept or changed_inputs(study):
        return list(study.findings)
    finished = fastest_first(study.alternatives)
    return [study.baseline, *finished, *(one for one in study.findings[1:] if one not in finished)]


def shown(study: Study) -> list[Finding]:
    """Those rows, less any that only repeats the baseline."""
    kept = [study.baseline, *study.alternatives, study.combination]
    return [one for one in ranked(study) if one in kept]


def summary(study: Study) -> Iterator[str]:
    """Sentences that a newcomer can read. The first is the headline."""
    rows = study.alternatives
    finished = fastest_first(rows)
    unfinished = [one for one in rows if one.status != "optimal"]
    if changed_inputs(study):
        yield from _of_different_problems(study)
    elif finished and study.swept:
        yield from _of_a_sweep(finished, study.baseline)
    elif finished:
        yield from _of_the_choices(finished)
    elif unfinished:
        yield "No alternative solved every problem to the end, so none is called the fastest."
    if best := study.combination:
        yield f"The search chose {best.alternative}: {_change(best)}. This combination was {best.meaning}."
    samples = [one for one in rows if one.is_sample and one.status == "optimal"]
    for one in samples[:MOST_SAMPLES]:
        yield f"{capitalised(one.meaning) or one.name}: {_change(one)}; {excess_in_words(one.excess_cost)}."
    yield from dict.fromkeys(one.inapplicable for one in rows if one.inapplicable)
    if finished and unfinished:
        yield f"Of the {len(rows)} rows, {len(unfinished)} did not finish, and such a row is not ranked."
    if study.baseline.status == "limit":
        yield "The baseline was cut short at maxcut, so the ratios compare with part of a solve."
    if any(one.rescue_pivots > 0 for one in study):
        yield "In the rows marked 'rescues', pivots that rescued an LP from rounding errors are priced as 1989 work."
    yield from study.notes
    if study.baseline.problems == 1:
        yield "These are the figures of one problem, so they have no interval: another problem may differ."


def _of_different_problems(study: Study) -> Iterator[str]:
    inputs = changed_inputs(study)
    what = "reckons the same work in another way" if inputs == ["costs"] else "makes another problem"
    yield f"A change of {listed(inputs)} {what}, so these rows are no rivals, and have no winner."
    by_problem: dict[str, list[Finding]] = {}
    for one in study.alternatives:
        by_problem.setdefault(", ".join(f"{name}={one.labels[name]}" for name in inputs), []).append(one)
    for problem, rivals in by_problem.items():
        if len(rivals) > 1 and winners(rivals):
            yield f"Among the rows with {problem}, the fastest is {_one_or_a_tie(winners(rivals))}."


def _of_a_sweep(finished: Sequence[Finding], baseline: Finding) -> Iterator[str]:
    best = finished[0]
    tied = winners(finished)
    yield f"The best finished combination is {_one_or_a_tie(tied)}, at {_seconds(tied)}."
    yield f"Against the baseline, {'it' if len(tied) == 1 else 'the first'} takes {_change(best)}."
    if all(one.flags for one in tied) and (unmarked := winners(one for one in finished if not one.flags)):
        yield f"The best with no mark is {_one_or_a_tie(unmarked)}, at {_seconds(unmarked)}."
    worst = finished[-1]
    if worst not in tied:
        yield f"The slowest is {worst.flagged_name}, which against the baseline takes {_change(worst)}."
    if baseline.status == "optimal" and best.ratio.verdict == Verdict.SLOWER:
        yield "The baseline itself is faster than all of them."


def _seconds(tied: Sequence[Finding]) -> str:
    ends = dict.fromkeys(figure(one.parallel_s) for one in (tied[0], tied[-1]))
    return f"{' to '.join(ends)} s"


def _one_or_a_tie(tied: Sequence[Finding]) -> str:
    if len(tied) == 1:
        return tied[0].flagged_name
    names = [f"({one.flagged_name})" for one in tied[:MOST_NAMED]]
    if len(tied) > MOST_NAMED:
        names.append(f"{len(tied) - MOST_NAMED} more")
    return f"a tie between {listed(names)}"


def _of_the_choices(finished: Sequence[Finding]) -> Iterator[str]:
    verdicts = Counter(one.ratio.verdict for one in finished)
    outcomes = [
        f"{verdicts[Verdict.FASTER] or 'none'} made the program faster",
        f"{verdicts[Verdict.SLOWER] or 'none'} made it slower",
    ]
    if verdicts[Verdict.UNCHANGED]:
        outcomes.append(f"{verdicts[Verdict.UNCHANGED]} made no clear change")
    yield f"Of {counted(len(finished), 'alternative')}, {listed(outcomes)}."
    gains = [one for one in finished if one.ratio.verdict == Verdict.FASTER]
    for one in gains[:MOST_NAMED]:
        yield f"{capitalised(one.meaning)}: {_change(one)}."
    losses = [one for one in finished if one.ratio.verdict == Verdict.SLOWER]
    if losses:
        yield f"The slowest was {losses[-1].meaning}: {_change(losses[-1])}."


def _change(finding: Finding) -> str:
    if finding.status != "optimal":
        return "it did not finish"
    change = finding.ratio.in_words()
    if finding.assumed:
        change += ", at an assumed price"
    if finding.extrapolation:
        change += ", by extrapolation"
    return change


def listed(phrases: Sequence[str]) -> str:
    *most, last = phrases
    return f"{', '.join(most)} and {last}" if most else last


def capitalised(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]
