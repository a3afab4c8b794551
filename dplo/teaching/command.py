"""The commands `dplo explain` and `dplo worksheet`."""

import argparse
from contextlib import suppress
from pathlib import Path

from dplo.foundation.arguments import whole
from dplo.foundation.console import Commands, command, say
from dplo.foundation.errors import InputError
from dplo.foundation.outputs import OutputFile, output_folder
from dplo.foundation.text import counted
from dplo.teaching.explanation import explain
from dplo.teaching.parametric import MOST_COLUMNS, MOST_RESTARTS, MOST_ROWS
from dplo.teaching.worksheet.files import write_class_set, write_sheet
from dplo.teaching.worksheet.sheet import draw_sheet

LARGEST_SEED = 10**12  # room for a student's number, and short enough for a heading
LARGEST_CLASS = 500


def add_explain(commands: Commands) -> None:
    parser = command(
        commands,
        "explain",
        _explain,
        "step through the restart procedure, on a built-in lesson or a small LP",
        "dplo explain -o restart.html\ndplo explain --rhs w1=-3 --rhs w2=2\n"
        "dplo explain diet.mps --rhs protein=80 --rhs protein=20 -o diet.html",
    )
    limit = f"at most {MOST_ROWS} rows and {MOST_COLUMNS} columns"
    parser.add_argument("file", nargs="?", metavar="FILE", help=f"an MPS file of {limit} (default: the lesson)")
    parser.add_argument(
        "--rhs",
        action="append",
        default=[],
        metavar="ROW=VALUE",
        help=f"a new right-hand side. Restart k takes each row's k-th value, or else its last; up to {MOST_RESTARTS}",
    )
    parser.add_argument("--relax", action="store_true", help="treat integer columns as continuous")
    parser.add_argument("--fractions", action="store_true", help="show exact fractions instead of decimals")
    parser.add_argument(
        "-o", "--output", type=OutputFile, metavar="PAGE.html", help="write a page, instead of printing the steps"
    )


def _explain(arguments: argparse.Namespace) -> int:
    explanation = explain(arguments.file, _changes(arguments.rhs), arguments.relax, arguments.fractions)
    if arguments.output is None:
        print(explanation)
        return 0
    explanation.save(arguments.output)
    say(
        f"wrote {arguments.output}: open it in a browser, and use the arrow keys for its {len(explanation.steps)} steps"
    )
    return 0


def _changes(settings: list[str]) -> dict[str, list[float]]:
    changes: dict[str, list[float]] = {}
    for setting in settings:
        row, value = _row_and_value(setting)
        changes.setdefault(row, []).append(value)
    return changes


def _row_and_value(setting: str) -> tuple[str, float]:
    row, _, text = setting.rpartition("=")  # a name may hold "=" too
    if row:
        with suppress(ValueError):
            return row.strip(), float(text)
    raise InputError(f"--rhs must be ROW=VALUE, with one number such as 2.5 for VALUE, not {setting!r}")


def add_worksheet(commands: Commands) -> None:
    parser = command(
        commands,
        "worksheet",
        _worksheet,
        "write homework: a small LP with three restarts to do by hand, and its worked key",
        "dplo worksheet --seed 7 -o homework\ndplo worksheet --seed 100 --count 30 -o class",
    )
    parser.add_argument("--seed", type=int, default=1, metavar="S", help="each gives another sheet (default: 1)")
    parser.add_argument(
        "--count",
        type=int,
        metavar="N",
        help=f"write a class's set, from seeds S, S+1 and so on; up to {LARGEST_CLASS}",
    )
    folder = output_folder("*.html", "key.json", "worksheet.mps")
    parser.add_argument(
        "-o", "--output", type=folder, metavar="DIR", help="the folder to write in (default: worksheet-S)"
    )


def _worksheet(arguments: argparse.Namespace) -> int:
    seed = whole("--seed", arguments.seed, 0, LARGEST_SEED)
    folder = Path(arguments.output or f"worksheet-{seed}")
    if arguments.count is None:
        write_sheet(draw_sheet(seed), folder)
        say(f"wrote {folder}: print worksheet.html, and keep key.html. worksheet.mps and key.json are for programs")
        return 0
    count = whole("--count", arguments.count, 1, LARGEST_CLASS)
    write_class_set([draw_sheet(seed + k) for k in range(count)], folder)
    say(f"wrote {counted(count, 'sheet')} in {folder}: print worksheets.html, and keep keys.html")
    return 0
