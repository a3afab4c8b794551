"""A study's answer, in a few sentences that a newcomer can read."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from dplo.foundation.text import counted
from sequent_sim.machine.timeline import figure
from sequent_sim.prediction.runs import FEASIBILITY_CUTS
from sequent_sim.studies.finding import Finding, name_of, ratio_of
from sequent_sim.studies.intervals import Verdict

NAMED_GAINS = 3


def fastest_first(findings: Iterable[Finding]) -> list[Finding]:
    """Those that solved every problem to the end. A run that was cut short is quick only because it did less."""
    return sorted((one for one in findings if one.status == "optimal"), key=lambda one: one.parallel_s)


def summary(findings: Sequence[Finding], is_sweep: bool) -> Iterator[str]:
    baseline, *rows = findings
    if not is_sweep:
        rows = [one for one in rows if not one.repeats(baseline)]
    finished = fastest_first(rows)
    if not finished:
        yield "No alternative solved every problem to the end, so none is called the fastest."
    elif is_sweep:
        yield from _of_a_sweep(finished)
        if baseline.status == "optimal" and baseline.parallel_s < finished[0].parallel_s:
            yield "The baseline itself is faster than all of them."
    else:
        yield from _of_the_choices(finished)
    if finished and len(finished) < len(rows):
        yield f"Of the {len(rows)} rows, {len(rows) - len(finished)} did not finish, and such a row is not ranked."
    if baseline.status == "limit":
        yield "The baseline was cut short at maxcut, so the ratios compare with part of a solve."
    if FEASIBILITY_CUTS in baseline.sentence:
        yield FEASIBILITY_CUTS
    if baseline.problems == 1:
        yield "These are the figures of one problem, so they have no interval: another problem may differ."


def _of_a_sweep(finished: Sequence[Finding]) -> Iterator[str]:
    best = finished[0]
    yield f"The best finished combination is {name_of(best)}, at {figure(best.parallel_s)} s."
    yield f"Against the baseline, it takes {_change(best)}."
    worst = finished[-1]
    if worst.parallel_s > best.parallel_s:
        yield f"The slowest is {name_of(worst)}, which against the baseline takes {_change(worst)}."


def _of_the_choices(finished: Sequence[Finding]) -> Iterator[str]:
    verdicts = Counter(ratio_of(one).verdict for one in finished)
    faster = f"{verdicts[Verdict.FASTER] or 'none'} made the program faster"
    slower = f"{verdicts[Verdict.SLOWER] or 'none'} made it slower"
    if verdicts[Verdict.UNCHANGED]:
        outcome = f"{faster}, {slower}, and {verdicts[Verdict.UNCHANGED]} made no clear change"
    else:
        outcome = f"{faster}, and {slower}"
    yield f"Of {counted(len(finished), 'alternative')}, {outcome}."
    gains = [one for one in finished if ratio_of(one).verdict == Verdict.FASTER]
    for one in gains[:NAMED_GAINS]:
        yield f"{one.meaning[0].upper()}{one.meaning[1:]}: {_change(one)}."
    losses = [one for one in finished if ratio_of(one).verdict == Verdict.SLOWER]
    if losses:
        yield f"The slowest was {losses[-1].meaning}: {_change(losses[-1])}."


def _change(finding: Finding) -> str:
    change = ratio_of(finding).in_words()
    return f"{change}, at an assumed price" if finding.assumed else change
