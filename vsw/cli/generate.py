"""`vsw generate`: write one of the report's random problems as SMPS."""

import argparse

from dplo.foundation.console import Commands, command, say
from vsw.arguments.generator_flags import add_generator_arguments, given_inputs
from vsw.cli.outputs import SMPS_FOLDER
from vsw.formats.smps_writer import write_smps
from vsw.report1989.generator.genslp import generate


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "generate",
        write,
        "write a random problem, made to the report's recipe, as SMPS",
        "vsw generate --part a --size ii --scenarios 1000 -o size2",
    )
    parser.add_argument(
        "-o", "--output", required=True, type=SMPS_FOLDER, metavar="DIR", help="the folder for the three files"
    )
    parser.add_argument("--portable", action="store_true", help="list every scenario, for other programs to read")
    add_generator_arguments(parser)


def write(arguments: argparse.Namespace) -> int:
    problem = generate(**given_inputs(arguments))
    say(problem.provenance())
    stem = write_smps(problem, arguments.output, arguments.portable)
    say(f"wrote {stem}.cor, .tim and .sto")
    return 0
