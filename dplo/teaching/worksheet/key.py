"""The answers to a sheet: as sentences for the printed key, and as data for a program that marks."""

from fractions import Fraction

from dplo.results import Stage
from dplo.teaching.exact import mean
from dplo.teaching.numerals import as_fractions, number
from dplo.teaching.words import linear
from dplo.teaching.worksheet.by_hand import WorkedRestart, WorkedTable
from dplo.teaching.worksheet.sheet import Worksheet


def fraction(value: Fraction) -> str:
    return as_fractions(number(value))


def reason(table: WorkedTable) -> str:
    """Why the restart goes on as it does from this table."""
    tableau = table.tableau
    names = table.tableau.lp.names
    if table.entering is not None and table.leaving is not None:
        ratio = fraction(table.ratios[table.leaving])
        blocks = f"blocks first, at {ratio}" if len(table.ratios) > 1 else f"alone blocks, at {ratio}"
        return f"{names[table.entering]} has the most negative reduced cost, and {names[table.leaving]} {blocks}."
    if tableau.violations:
        (negative,) = tableau.violations
        return f"No reduced cost is negative, but {names[negative]} still is. The penalty fails: fall back."
    return f"No value or reduced cost is negative. Optimal, at cost {fraction(tableau.objective)}."


def stage(table: WorkedTable) -> str:
    """With no negative value there is nothing to penalise, and the costs are the true ones."""
    if table.tableau.stage is Stage.PENALTY and not table.tableau.violations:
        return "true costs"
    return str(table.tableau.stage)


def why_the_penalty_fails(restart: WorkedRestart) -> str:
    stuck = next(table.tableau for table in restart.tables if table.entering is None)
    (negative,) = stuck.violations
    name = stuck.lp.names[negative]
    penalty = -stuck.penalty(negative)
    needed = penalty + min(stuck.dual_ratios(negative).values())
    return (
        f"Each unit more of penalty lowers a reduced cost by the rate at which that variable raises {name}. The first "
        f"reaches 0 at a penalty of {fraction(needed)}, so a pivot needs more than that. DPLO’s is {fraction(penalty)}."
    )


def cut(sheet: Worksheet) -> str:
    """The bound on the three restarts' mean cost, when each right-hand side moves by the same Δ."""
    optima = [restart.optimum for restart in sheet.restarts]
    duals = [mean(row) for row in zip(*(optimum.duals for optimum in optima), strict=True)]
    terms = [f"Δ{row}" for row in sheet.lp.row_names]
    return as_fractions(linear(duals, terms, mean([optimum.objective for optimum in optima])))


def record(sheet: Worksheet) -> dict[str, object]:
    """The content of key.json."""
    rows = sheet.lp.row_names
    names = sheet.lp.column_names
    restarts = [
        {
            "rhs": dict(zip(rows, map(str, restart.rhs), strict=True)),
            "objective": str(restart.optimum.objective),
            "duals": dict(zip(rows, map(str, restart.optimum.duals), strict=True)),
            "pivots": [{"enters": names[entering], "leaves": names[leaving]} for entering, leaving in restart.pivots],
        }
        for restart in sheet.restarts
    ]
    return {"restarts": restarts}
