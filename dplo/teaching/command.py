"""The `dplo explain` command."""

import argparse
from contextlib import suppress

from dplo.foundation.console import Commands, command, say
from dplo.foundation.errors import InputError
from dplo.foundation.outputs import OutputFile
from dplo.teaching.explanation import explain
from dplo.teaching.parametric import MOST_COLUMNS, MOST_RESTARTS, MOST_ROWS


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
