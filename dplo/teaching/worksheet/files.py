"""A sheet's files: its pages, and its answers as sentences for the key and as data for a program that marks."""

import json
from fractions import Fraction
from pathlib import Path

from dplo.formats.mps_writer import write_mps
from dplo.foundation.files import write_text
from dplo.foundation.page import render
from dplo.results import Stage
from dplo.teaching.notation import as_fractions, number
from dplo.teaching.sentences import mean_cut
from dplo.teaching.tableau import penalty_size
from dplo.teaching.worksheet.by_hand import WorkedRestart, WorkedTable
from dplo.teaching.worksheet.sheet import LARGEST_RHS, Worksheet

TEMPLATE = Path(__file__).with_name("templates") / "sheets.html"


def write_sheet(sheet: Worksheet, folder: Path) -> None:
    write_text(folder / "worksheet.html", _pages([sheet], is_key=False))
    write_text(folder / "key.html", _pages([sheet], is_key=True))
    write_text(folder / "key.json", json.dumps(key_record(sheet), indent=2) + "\n")
    write_mps(sheet.lp, folder / "worksheet.mps")


def write_class_set(sheets: list[Worksheet], folder: Path) -> None:
    """A folder for each sheet, and two files that print all the sheets and all the keys."""
    for sheet in sheets:
        write_sheet(sheet, folder / f"seed-{sheet.seed}")
    write_text(folder / "worksheets.html", _pages(sheets, is_key=False))
    write_text(folder / "keys.html", _pages(sheets, is_key=True))


def _pages(sheets: list[Worksheet], is_key: bool) -> str:
    seeds = f"sheet {sheets[0].seed}" if len(sheets) == 1 else f"sheets {sheets[0].seed} to {sheets[-1].seed}"
    title = f"Three restarts by hand: {'key to ' if is_key else ''}{seeds}"
    return render(
        TEMPLATE,
        title=title,
        sheets=sheets,
        is_key=is_key,
        reach=LARGEST_RHS + 1,
        fraction=fraction,
        penalty_size=penalty_size,
        reason=reason,
        stage=stage,
        why_the_penalty_fails=why_the_penalty_fails,
        cut=cut,
    )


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
    return as_fractions(mean_cut(optima, rows=[0, 1]))


def key_record(sheet: Worksheet) -> dict[str, object]:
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
