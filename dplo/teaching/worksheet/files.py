"""Writing one sheet's files, or a class's."""

import json
from pathlib import Path

from dplo.formats.mps_writer import write_mps
from dplo.foundation.files import write_text
from dplo.foundation.page import render
from dplo.teaching.tableau import penalty_size
from dplo.teaching.worksheet import key
from dplo.teaching.worksheet.sheet import LARGEST_RHS, Worksheet

TEMPLATE = Path(__file__).with_name("templates") / "sheets.html"


def write_sheet(sheet: Worksheet, folder: Path) -> None:
    write_text(folder / "worksheet.html", _pages([sheet], is_key=False))
    write_text(folder / "key.html", _pages([sheet], is_key=True))
    write_text(folder / "key.json", json.dumps(key.record(sheet), indent=2) + "\n")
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
        TEMPLATE, title=title, sheets=sheets, is_key=is_key, key=key, penalty_size=penalty_size, reach=LARGEST_RHS + 1
    )
