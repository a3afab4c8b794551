"""Why each LP is solved: its duals make a Benders cut. The built-in lesson goes on to the master, which takes it."""

from functools import cache, partial

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.results import Basis
from dplo.teaching import builtin, tables, workings
from dplo.teaching.builtin import ExactCut
from dplo.teaching.canvas import Canvas, Picture
from dplo.teaching.exact import Vector, exact, mean
from dplo.teaching.notation import as_decimals, count, factor, linear, number, point
from dplo.teaching.replay import Way, WaysCompared
from dplo.teaching.sentences import mean_cut
from dplo.teaching.steps import Narrator, Step
from dplo.teaching.tableau import Tableau
from dplo.teaching.tables import Cell, Column, StepTable, plain

X = np.linspace(float(builtin.LEAST_X), float(builtin.MOST_X), 37)  # twelfths, so that Q's bends lie on them
MARGIN = 0.1  # around what is drawn, as a part of its spread


def duals_step(optima: list[Tableau], rows: list[int], right_hand_sides: list[Vector], picture: Picture | None) -> Step:
    """The optimal tableau of each scenario, and its right-hand side in the `rows` that are shown."""
    lp = optima[0].lp
    names = [lp.row_names[i] for i in rows]
    by_row = [[optimum.duals[i] for optimum in optima] for i in rows]
    objectives = [optimum.objective for optimum in optima]

    side = "least" if lp.sense > 0 else "most"
    cut = mean_cut(optima, rows)
    wording = (
        "Each right-hand side is a scenario of a two-stage problem, and its LP is solved for its duals. If a "
        f"right-hand side moves by Δ, the new objective is at {side} the old plus duals × Δ. So if one decision moves "
        f"them all, and they are equally likely, their mean objective is at {side} {cut}. Such a bound is a cut."
    )
    objective_cells = [Cell(number(optimum.objective), workings.objective(optimum)) for optimum in optima]
    columns = [
        plain("Scenario", [*(str(k) for k in range(1, len(optima) + 1)), "mean"]),
        plain(f"({', '.join(names)})", [*map(point, right_hand_sides), ""]),
        Column("objective", [*objective_cells, Cell(number(mean(objectives)), workings.mean_of(objectives))]),
    ]
    for name, row in zip(names, by_row, strict=True):
        cells = [Cell(number(dual)) for dual in row]
        columns.append(Column(f"dual of {name}", [*cells, Cell(number(mean(row)), workings.mean_of(row))]))
    title = "Why the LP is solved: its duals"
    return Step(title, wording, [StepTable("scenarios", columns)], picture, working=workings.mean_of(objectives))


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
        Step("The master restarts too", wording, [tables.statement(first.lp)], _draw_master([], first, None)),
    ]
    for t, comparison in enumerate(comparisons[1:], 1):
        cut = cuts[t - 1]
        if t > 1:
            steps.append(_sum(cut, t))
        lead = f"An empty row becomes {_inequality(cut)}. The basis is kept, but its matrix has changed."
        narrator = Narrator(comparison, comparison.run, partial(_draw_master, cuts[:t]))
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
    return Step(title, wording, [_scenarios(cut)], _draw_sum(cut), working=working)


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


@cache
def _recourse_costs() -> Floats:
    """Q at each of X."""
    return np.array([float(builtin.optimality_cut(exact(x)).Q) for x in X])


def _draw_sum(cut: ExactCut) -> Picture:
    """Each scenario's line, and their mean, which is the cut."""
    lines = [float(e) - float(E) * X for e, E in zip(cut.constants, cut.slopes, strict=True)]
    canvas = _canvas(np.min(lines), np.max(lines))
    shapes = [canvas.shape("polygon", "outside", canvas.corners)]
    for rank, k in enumerate(np.argsort([line[-1] for line in lines])):
        shapes.append(canvas.shape("line", "scenario", _graph(lines[k])[[0, -1]]))
        offset = (5, 0) if rank % 2 else (18, 0)  # staggered, since neighbours may end close together
        shapes.append(canvas.text("tick start", (X[-1], lines[k][-1]), str(k + 1), offset))
    shapes += [
        canvas.shape("line", "cut newest", _graph(_heights(cut))),
        canvas.shape("line", "curve", _graph(_recourse_costs())),
        canvas.shape("dot", "vertex", (float(cut.x), float(cut.Q))),
    ]
    key = [
        ("scenario", "one scenario’s bound"),
        ("cut newest", "their mean: the cut"),
        ("curve", "Q(x), the mean cost"),
    ]
    return Picture("Each scenario’s line, and their mean, which touches Q(x).", shapes, canvas.axes("x", "cost"), key)


def _draw_master(cuts: list[ExactCut], tableau: Tableau, next_basis: Basis | None) -> Picture:
    """The cuts so far under Q(x), and the point (x, θ) of a basis."""
    lines = [_heights(cut) for cut in cuts]
    bottom = lines[0].min() if len(lines) > 1 else 0.0  # close in once θ has left 0 behind
    canvas = _canvas(bottom, _recourse_costs().max())
    top = canvas.high[1]
    floor = np.max([np.zeros(len(X)), *lines], axis=0)
    shapes = [
        canvas.shape("polygon", "outside", canvas.corners),
        canvas.shape("polygon", "allowed", [*_graph(floor), (X[-1], top), (X[0], top)]),
    ]
    key = [("allowed", "what the master allows"), ("curve", "Q(x), which it cannot see")]
    if lines:
        shapes += [canvas.shape("line", "cut", _graph(line)) for line in lines[:-1]]
        shapes.append(canvas.shape("line", "cut newest", _graph(lines[-1])))
        key.append(("cut newest", "the newest cut"))
    shapes.append(canvas.shape("line", "curve", _graph(_recourse_costs())))
    if next_basis is not None:
        shapes += canvas.arrow("move", _vertex(tableau), _vertex(Tableau(tableau.lp, next_basis)))
        key.append(("move", "this pivot"))
    shapes.append(canvas.shape("dot", "vertex negative" if tableau.violations else "vertex", _vertex(tableau)))
    description = f"The master’s cuts under Q(x), and its point (x, θ) = {point(tableau.values[:2])}."
    return Picture(as_decimals(description), shapes, canvas.axes("x", "θ"), key)


def _canvas(bottom: float, top: float) -> Canvas:
    low = np.array([X[0], bottom])
    high = np.array([X[-1], top])
    return Canvas(low - MARGIN * (high - low), high + MARGIN * (high - low))


def _heights(cut: ExactCut) -> Floats:
    return float(cut.e) - float(cut.E) * X


def _graph(heights: Floats) -> Floats:
    return np.column_stack([X, heights])


def _vertex(tableau: Tableau) -> Floats:
    return np.array(tableau.values[:2], dtype=float)
