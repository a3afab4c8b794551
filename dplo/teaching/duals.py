"""Why each LP is solved at all: its duals bound its objective at every other right-hand side."""

from dplo.teaching import workings
from dplo.teaching.canvas import Picture
from dplo.teaching.exact import Vector, mean
from dplo.teaching.numerals import number, point
from dplo.teaching.steps import Step
from dplo.teaching.tableau import Tableau
from dplo.teaching.tables import Cell, Column, StepTable, plain
from dplo.teaching.words import linear


def duals_step(optima: list[Tableau], rows: list[int], right_hand_sides: list[Vector], picture: Picture | None) -> Step:
    """The optimal tableau of each scenario, and its right-hand side in the `rows` that are shown."""
    lp = optima[0].lp
    names = [lp.row_names[i] for i in rows]
    duals = [[optimum.own_duals[i] for i in rows] for optimum in optima]
    by_row = list(zip(*duals, strict=True))
    mean_duals = [mean(row) for row in by_row]
    objectives = [optimum.objective for optimum in optima]

    side = "least" if lp.sense > 0 else "most"
    cut = linear(mean_duals, [f"Δ{name}" for name in names], mean(objectives))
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
