"""One solve as a run of steps: its first basis, each pivot, any fall-back, and the verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from dplo.results import Basis, Stage
from dplo.teaching import sentences, workings
from dplo.teaching.canvas import Picture
from dplo.teaching.notation import as_decimals
from dplo.teaching.practice import Question, questions
from dplo.teaching.replay import Move, Run, WaysCompared
from dplo.teaching.tableau import Tableau
from dplo.teaching.tables import StepTable, at_rest, before, work_so_far

LU_NOTES = {
    "formed": "factorised afresh for this solve",
    "updated": "by the pivots, not formed again",
    "reused": "as the last solve left it",
}


@dataclass(frozen=True)
class Step:
    """One screen of an explanation.

    Attributes
    ----------
    title
        Its heading.
    wording
        Its sentences, with each number in both its forms. `text` has the decimals alone.
    tables, picture
        What it shows. Only an LP of two rows, and the master, have a picture.
    stage
        The solver's stage, or None where a solve has ended or nothing is solved.
    lu
        "formed", "updated" or "reused", and empty where nothing is solved.
    working
        The arithmetic of the number that matters most here.
    questions
        What practice mode asks before it shows a pivot.
    """

    title: str
    wording: str
    tables: list[StepTable]
    picture: Picture | None = None
    stage: Stage | None = None
    lu: str = ""
    working: str = ""
    questions: Sequence[Question] = ()

    @property
    def text(self) -> str:
        return as_decimals(self.wording)

    def __repr__(self) -> str:
        return f"<Step: {self.title}>"


@dataclass(frozen=True)
class Narrator:
    """Tells one run of a comparison. `draw` gives the picture of a tableau, and of the next basis if there is one."""

    comparison: WaysCompared
    run: Run
    draw: Callable[[Tableau, Basis | None], Picture | None]

    def primal_steps(self, title: str, lead: str, close: str) -> Iterator[Step]:
        """`lead` says what has changed, and `close` follows the verdict."""
        run = self.run
        moves = self.run.moves
        verdict = sentences.verdict_title(run)
        fell_back = run.solution.work.fallbacks > 0
        if not moves and not fell_back:
            yield self.ending(f"{title}: {verdict.lower()}", f"{lead} {sentences.verdict(run)} {close}")
            return
        first = run.tableau_after(0, Stage.PENALTY)
        yield self.pause(title, f"{lead} {sentences.feasibility(first)}", first, pivots=0)

        penalised = len(list(takewhile(lambda move: move.pivot.stage is Stage.PENALTY, moves)))
        yield from self.pivots(moves[:penalised])
        if fell_back:
            stuck = run.tableau_after(penalised, Stage.PENALTY)
            yield self.pause("The penalty method fails", sentences.fall_back(stuck), stuck, penalised)
        yield from self.pivots(moves[penalised:])
        yield self.ending(verdict, f"{sentences.verdict(run)} {close}")

    def pause(self, title: str, wording: str, tableau: Tableau, pivots: int) -> Step:
        """A look at the basis after so many pivots."""
        penalised = [j for j in tableau.violations if tableau.penalty(j)]
        working = workings.penalty(tableau, penalised[0]) if penalised else ""
        shown = at_rest(tableau)
        return Step(title, wording, shown, self.draw(tableau, None), tableau.stage, self._lu_after(pivots), working)

    def pivots(self, moves: list[Move]) -> Iterator[Step]:
        last_stage = None
        for move in moves:
            pivot = move.pivot
            yield Step(
                title=f"{'Dual pivot' if move.is_dual else 'Pivot'} {pivot.work.pivots}: {sentences.pivot_title(move)}",
                wording=sentences.pivot_text(move, last_stage),
                tables=before(move),
                picture=self.draw(move.tableau, pivot.basis_after),
                stage=pivot.stage,
                lu=pivot.lu,
                working=_working(move),
                questions=questions(move),
            )
            last_stage = pivot.stage

    def ending(self, title: str, wording: str) -> Step:
        last = self.run.last
        return Step(
            title=title,
            wording=wording.strip(),
            tables=[*at_rest(last), work_so_far(self.comparison)],
            picture=self.draw(last, None),
            lu=self._lu_after(len(self.run.pivots)),
            working=workings.objective(last) if self.run.is_optimal else "",
        )

    def _lu_after(self, pivots: int) -> str:
        if any(pivot.leaving is not None for pivot in self.run.pivots[:pivots]):
            return "updated"
        return "formed" if self.run.formed_its_lu else "reused"


def _working(move: Move) -> str:
    if move.is_dual and move.entering in move.ratios:
        return workings.dual_ratio(move.tableau, move.entering, move.blocker)
    return workings.reduced_cost(move.tableau, move.entering)
