"""`explain`, and the explanation that it returns: as text, as a page and in a notebook."""

import html
import os
from collections.abc import Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from dplo.foundation.errors import InputError
from dplo.foundation.files import FilePath, write_text
from dplo.foundation.page import render
from dplo.foundation.text import counted, printable
from dplo.lp import LP
from dplo.results import Solution, Work
from dplo.teaching import builtin, numerals
from dplo.teaching.chapters import Chapter, Lesson
from dplo.teaching.dragging import Atlas
from dplo.teaching.master import master_steps
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.plane import Plane
from dplo.teaching.printout import printout
from dplo.teaching.replay import WaysCompared
from dplo.teaching.steps import LU_NOTES, Step
from dplo.teaching.tables import Picked
from dplo.teaching.terms import TERMS

TEMPLATE = Path(__file__).with_name("templates") / "page.html"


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
    heats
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
        heats: list[WaysCompared],
        plane: Plane | None = None,
        name: str = "",
        fractions: bool = False,
    ) -> None:
        self._chapters = chapters
        self._runs = [comparison.run for comparison in heats]
        self._plane = plane
        self._name = printable(name)
        self._fractions = fractions
        self.steps: list[Step] = [step for chapter in chapters for step in chapter.steps]
        self.solutions: list[Solution] = [run.solution for run in self._runs]
        self.work: dict[str, Work] = {way.value: work for way, work in heats[-1].totals.items()}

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
            atlas=Atlas(self._plane, held) if self._plane else None,
            opens_with_fractions=self._fractions,
            is_simple=all(run.lp.is_simple() for run in self._runs),
            answered=Picked.BOTH_CHOICES,
            lu_notes=LU_NOTES,
            terms=TERMS,
            numerals=numerals,
        )

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 620px; border: 1px solid #d6dce1"
        return f'<iframe title="The restart procedure" style="{style}" srcdoc="{html.escape(self._page())}"></iframe>'

    def __str__(self) -> str:
        return printout(self.steps, numerals.as_fractions if self._fractions else numerals.as_decimals)

    def __repr__(self) -> str:
        return f"<Explanation: {counted(len(self.solutions), 'right-hand side')} in {counted(len(self.steps), 'step')}>"
