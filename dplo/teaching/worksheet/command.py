"""The `dplo worksheet` command."""

import argparse
from pathlib import Path

from dplo.foundation.arguments import whole
from dplo.foundation.console import Commands, command, say
from dplo.foundation.outputs import output_folder
from dplo.foundation.text import counted
from dplo.teaching.worksheet.files import write_class_set, write_sheet
from dplo.teaching.worksheet.sheet import draw_sheet

LARGEST_SEED = 10**12  # room for a student's number, and short enough for a heading
LARGEST_CLASS = 500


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
