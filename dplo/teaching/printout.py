"""An explanation as plain text, for a terminal."""

import textwrap
from collections.abc import Callable

from dplo.foundation.console import table
from dplo.teaching.steps import LU_NOTES, Step
from dplo.teaching.tables import StepTable
from dplo.teaching.terms import TERMS

WIDTH = 100
FLUSH_LEFT = {"statement": 3, "ways": 4, "rows": 2}  # how many columns hold words, where more than the first do


def printout(steps: list[Step], numerals: Callable[[str], str]) -> str:
    """`numerals` chooses between decimals and fractions."""
    parts = []
    for place, step in enumerate(steps, 1):
        parts += [f"== {place}. {step.title} ==", _paragraph(numerals(step.wording))]
        parts += [_aligned(shown, numerals) for shown in step.tables]
        if step.working:
            parts.append(_paragraph(numerals(step.working)))
        if step.lu:
            stage = f"Stage: {step.stage}. " if step.stage else ""
            parts.append(f"{stage}LU {step.lu}: {LU_NOTES[step.lu]}.")
    parts.append("Terms\n-----")
    parts.append("\n".join(_paragraph(f"{term}: {meaning}", indent="  ") for term, meaning in TERMS.items()))
    return "\n\n".join(parts).replace("−", "-")  # so that a printed number pastes into a program


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _aligned(shown: StepTable, numerals: Callable[[str], str]) -> str:
    lines = []
    for line in shown.lines:
        texts = [numerals(column.cells[line].text) for column in shown.columns]
        marks = shown.marks.get(line)
        lines.append([*texts, marks[0].word if marks else ""])
    return table([*(column.heading for column in shown.columns), ""], lines, FLUSH_LEFT.get(shown.kind, 1))
