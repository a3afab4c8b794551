"""`explain`, and the explanation that it returns: as text, as a page and in a notebook."""

import html
import os
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from dplo.foundation.console import table
from dplo.foundation.errors import InputError
from dplo.foundation.files import FilePath, write_text
from dplo.foundation.page import render
from dplo.foundation.text import counted, printable
from dplo.lp import LP
from dplo.results import Solution, Work
from dplo.teaching import builtin, notation
from dplo.teaching.chapters import Chapter, Lesson
from dplo.teaching.cuts import master_steps
from dplo.teaching.dragging import KnownBases
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.plane import Plane
from dplo.teaching.replay import WaysCompared
from dplo.teaching.sentences import TERMS
from dplo.teaching.steps import LU_NOTES, Step
from dplo.teaching.tables import Picked, StepTable

TEMPLATE = Path(__file__).with_name("templates") / "page.html"
WIDTH = 100  # of a printed paragraph
FLUSH_LEFT = {"statement": 3, "ways": 4, "rows": 2}  # how many columns hold words, where more than the first do


def explain(
    lp: LP | FilePath | None = None,
    rhs: Mapping[str, ArrayLike] | None = None,
    relax: bool = False,
    fractions: bool = False,
) -> "Explanation":
    """Solve a small LP, restart it on new right-hand sides, and explain each step.

    Parameters
    ----------
    lp
        An `LP` or the path of an MPS file, of at most 15 rows and 30 columns. None is the built-in lesson.
    rhs
        A new right-hand side for each row that is named, or a list of up to 10. Restart k takes each row's k-th value,
        or else its last. For a ranged row of an `LP`, the right-hand side is the upper bound.
    relax
        Treat the integer columns of a file as continuous. Without it they are refused.
    fractions
        Print exact fractions instead of decimals, and open the page with them.

    Returns
    -------
    Explanation
        Print it, `save` it as a page, or leave it last in a notebook's cell.

    Examples
    --------
    >>> explanation = dplo.explain(rhs={"w1": -1, "w2": -3})
    >>> explanation.steps[6]
    <Step: Pivot 1: y4 enters, y1 leaves>
    >>> explanation.save("restart.html")
    """
    if not (rhs is None or isinstance(rhs, Mapping)):
        raise InputError(f"rhs must be a dict from row names to values, not a {type(rhs).__name__}")
    parametric = _parametric(lp, relax)
    is_built_in = lp is None and not rhs
    lesson = Lesson(parametric, builtin.SHARE if is_built_in else parametric.path(rhs or {}))
    chapters = list(lesson.chapters())
    if is_built_in:
        first_cut, *master = master_steps()
        chapters[-1].steps.append(first_cut)
        chapters.append(Chapter("Master", master))
    return Explanation(chapters, lesson.comparisons, lesson.plane, parametric.lp.name, fractions)


def _parametric(lp: LP | FilePath | None, relax: bool) -> ParametricLP:
    if lp is None:
        return builtin.RECOURSE
    if isinstance(lp, LP):
        return ParametricLP.of(lp)
    if isinstance(lp, str | os.PathLike):
        return ParametricLP.read(lp, relax)
    raise InputError(f"lp must be an LP or the path of an MPS file, not a {type(lp).__name__}")


class Explanation:
    """The steps of a run of restarts. `print` it, `save` it as a page, or leave it last in a notebook's cell.

    `explain` makes one.

    Parameters
    ----------
    chapters
        The steps, in named groups.
    comparisons
        For each right-hand side, its solves in all five ways.
    plane
        The picture in which the right-hand side can be dragged, if the LP has two rows.
    name
        The LP's name, for the page's title.
    fractions
        Whether numbers are first shown as exact fractions.

    Attributes
    ----------
    steps
        Each has a `title` and a `text`.
    solutions
        One for each right-hand side, from the restart with the LU reused.
    work
        The total `Work` of "from scratch", "disk", "memory", "LU reused" and "dual simplex". Each includes the first
        solve, which they share.
    """

    def __init__(
        self,
        chapters: list[Chapter],
        comparisons: list[WaysCompared],
        plane: Plane | None = None,
        name: str = "",
        fractions: bool = False,
    ) -> None:
        self._chapters = chapters
        self._runs = [comparison.run for comparison in comparisons]
        self._plane = plane
        self._name = printable(name)
        self._fractions = fractions
        self.steps: list[Step] = [step for chapter in chapters for step in chapter.steps]
        self.solutions: list[Solution] = [run.solution for run in self._runs]
        self.work: dict[str, Work] = {way.value: work for way, work in comparisons[-1].totals.items()}

    def save(self, path: FilePath) -> None:
        """Write the page.

        Parameters
        ----------
        path
            Where to put it. It is one HTML file, which needs no network.
        """
        write_text(path, self._page())

    def _page(self) -> str:
        held = [step.picture.handle.held for step in self.steps if step.picture and step.picture.handle]
        return render(
            TEMPLATE,
            title=f"The restart procedure: {self._name}" if self._name else "The restart procedure",
            chapters=self._chapters,
            step_count=len(self.steps),
            known=KnownBases(self._plane, held) if self._plane else None,
            opens_with_fractions=self._fractions,
            is_simple=all(run.lp.is_simple() for run in self._runs),
            answered=Picked.BOTH_CHOICES,
            lu_notes=LU_NOTES,
            terms=TERMS,
            notation=notation,
        )

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 620px; border: 1px solid #d6dce1"
        return f'<iframe title="The restart procedure" style="{style}" srcdoc="{html.escape(self._page())}"></iframe>'

    def __str__(self) -> str:
        return _printout(self.steps, notation.as_fractions if self._fractions else notation.as_decimals)

    def __repr__(self) -> str:
        return f"<Explanation: {counted(len(self.solutions), 'right-hand side')} in {counted(len(self.steps), 'step')}>"


def _printout(steps: list[Step], form: Callable[[str], str]) -> str:
    """The steps as plain text. `form` chooses between decimals and fractions."""
    parts = []
    for place, step in enumerate(steps, 1):
        parts += [f"== {place}. {step.title} ==", _paragraph(form(step.wording))]
        parts += [_aligned(shown, form) for shown in step.tables]
        if step.working:
            parts.append(_paragraph(form(step.working)))
        if step.lu:
            stage = f"Stage: {step.stage}. " if step.stage else ""
            parts.append(f"{stage}LU {step.lu}: {LU_NOTES[step.lu]}.")
    parts.append("Terms\n-----")
    parts.append("\n".join(_paragraph(f"{term}: {meaning}", indent="  ") for term, meaning in TERMS.items()))
    return "\n\n".join(parts).replace("−", "-")  # so that a printed number pastes into a program


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _aligned(shown: StepTable, form: Callable[[str], str]) -> str:
    lines = []
    for line in shown.lines:
        texts = [form(column.cells[line].text) for column in shown.columns]
        marks = shown.marks.get(line)
        lines.append([*texts, marks[0].word if marks else ""])
    return table([*(column.heading for column in shown.columns), ""], lines, FLUSH_LEFT.get(shown.kind, 1))
