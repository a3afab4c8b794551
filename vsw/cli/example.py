"""`vsw example`: copy out one of the problems that come with the package."""

import argparse
import os
import shlex
from pathlib import Path

from dplo import InputError
from dplo.formats.deck import MAX_BYTES
from dplo.foundation.console import Commands, command, say, table
from dplo.foundation.files import read_text, write_text
from dplo.foundation.outputs import output_folder
from vsw.examples import EXAMPLES, folder


def add_command(commands: Commands) -> None:
    parser = command(
        commands, "example", copy, "copy out a small problem, and print the command that solves it", "vsw example farm"
    )
    parser.add_argument("name", nargs="?", choices=list(EXAMPLES), metavar="NAME", help="leave it out to list them")
    parser.add_argument(
        "-o",
        "--output",
        default=".",
        type=output_folder(resumed=["*"]),
        metavar="DIR",
        help="where to put it (default: here)",
    )


def copy(arguments: argparse.Namespace) -> int:
    if arguments.name is None:
        print(table(["name", "problem"], [(name, example.summary) for name, example in EXAMPLES.items()], left=2))
        return 0
    example = EXAMPLES[arguments.name]
    output = Path(arguments.output)
    texts = {output / file: read_text(folder() / file, MAX_BYTES) for file in example.files}
    for path, text in texts.items():
        if os.path.exists(path) and read_text(path, MAX_BYTES) != text:
            raise InputError(f"{path} exists, and differs from the example: move it, or choose another folder with -o")
    for path, text in texts.items():
        write_text(path, text)
    say(f"wrote {', '.join(map(str, texts))}; solve it with:")
    print(example.command.format("" if output == Path() else f"{shlex.quote(str(output))}/"))
    return 0
