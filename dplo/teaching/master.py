"""The end of the built-in lesson: how the scenarios' duals add up to a cut, and how the master takes each cut."""

from functools import partial

from dplo.teaching import builtin, tableau_tables, workings
from dplo.teaching.builtin import ExactCut
from dplo.teaching.cuts import draw_master, draw_sum
from dplo.teaching.numerals import factor, number, point
from dplo.teaching.replay import Way, WaysCompared
from dplo.teaching.steps import Narrator, Step
from dplo.teaching.tables import Cell, Column, StepTable, plain
from dplo.teaching.words import count, linear


def master_steps() -> list[Step]:
    """The first is the sum that makes the first cut. Then come the master's solves, and the later cuts."""
    comparisons, cuts = builtin.solve_master()
    first = comparisons[0].run.last
    wording = (
        "The master picks x. In it θ stands for Q(x), and must lie above every cut. It keeps "
        f"{builtin.MAXCUT} empty rows for cuts, so that its size never changes and it too can restart. "
        f"{_gap(comparisons[0], cuts[0])}"
    )
    steps = [
        _sum(cuts[0], 1),
        Step("The master restarts too", wording, [tableau_tables.statement(first.lp)], draw_master([], first, None)),
    ]
    for t, comparison in enumerate(comparisons[1:], 1):
        cut = cuts[t - 1]
        if t > 1:
            steps.append(_sum(cut, t))
        lead = f"An empty row becomes {_inequality(cut)}. The basis is kept, but its matrix has changed."
        narrator = Narrator(comparison, comparison.run, partial(draw_master, cuts[:t]))
        steps += narrator.primal_steps(f"Cut {t}: the basis is kept, but not the LU", lead, _gap(comparison, cuts[t]))
    return steps


def _inequality(cut: ExactCut) -> str:
    return f"θ ≥ {linear([-cut.E], ['x'], cut.e)}"


def _sum(cut: ExactCut, t: int) -> Step:
    if t == 1:
        title = "The duals add up to the cut"
        lead = (
            f"A first-stage decision x moves each right-hand side: w = h − Tx, with T = {point(builtin.T)}. So far x "
            f"was {number(cut.x)}. At any x, a scenario costs at least duals × h − (duals × T) x, which is a line."
        )
    else:
        title = f"Cut {t}, from the duals at the new x"
        lead = f"All {len(builtin.H)} LPs are solved again, at x = {number(cut.x)}. Their duals give a line each."
    wording = (
        f"{lead} The mean of the lines is the cut {_inequality(cut)}, in which θ stands for the mean cost, Q(x). It "
        f"touches Q at x = {number(cut.x)}, and never rises above it."
    )
    working = (
        f"At x = {number(cut.x)} the cut gives {number(cut.e)} − {factor(cut.E)} × {factor(cut.x)} = {number(cut.Q)}."
    )
    return Step(title, wording, [_scenarios(cut)], draw_sum(cut), working=working)


def _scenarios(cut: ExactCut) -> StepTable:
    constants = []
    slopes = []
    for duals, h, e, E in zip(cut.duals, builtin.H, cut.constants, cut.slopes, strict=True):
        constants.append(Cell(number(e), f"Duals × h = {workings.products(duals, h)} = {number(e)}."))
        slopes.append(Cell(number(E), f"Duals × T = {workings.products(duals, builtin.T)} = {number(E)}."))
    lines = [linear([-E], ["x"], e) for e, E in zip([*cut.constants, cut.e], [*cut.slopes, cut.E], strict=True)]
    return StepTable(
        "scenarios",
        [
            plain("Scenario", [*(str(k) for k in range(1, len(builtin.H) + 1)), "mean"]),
            plain("h", [*map(point, builtin.H), ""]),
            plain("duals", [*map(point, cut.duals), ""]),
            Column("duals × h", [*constants, Cell(number(cut.e), workings.mean_of(cut.constants))]),
            Column("duals × T", [*slopes, Cell(number(cut.E), workings.mean_of(cut.slopes))]),
            plain("its line", lines),
        ],
    )


def _gap(comparison: WaysCompared, cut: ExactCut) -> str:
    theta = comparison.run.last.values[1]
    if theta < cut.Q:
        return f"At x = {number(cut.x)} it has θ = {number(theta)}, but Q(x) is {number(cut.Q)}, so a cut is due."
    restarted = comparison.totals[Way.MEMORY]
    scratch = comparison.totals[Way.SCRATCH]
    return (
        f"At x = {number(cut.x)}, θ equals Q(x), so the whole problem is solved: in {count(restarted.pivots, 'pivot')} "
        f"with restarts, against {scratch.pivots} from scratch."
    )
