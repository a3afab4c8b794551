"""`vsw convert`: write a problem as SMPS, or as its extensive form in MPS."""

import argparse

from dplo import InputError, write_mps
from dplo.foundation.console import Commands, command, say
from dplo.foundation.outputs import OutputFile
from vsw.arguments.problem import add_problem_arguments, load_problem
from vsw.cli.outputs import SMPS_FOLDER
from vsw.formats.smps_writer import write_smps
from vsw.model.extensive import extensive_form


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "convert",
        convert,
        "write a problem as SMPS, or as its extensive form in MPS",
        "vsw convert farm.mps --first-stage 'acres_*' --scenario-table yields.csv -o farm_smps\n"
        "vsw convert farm_smps -o extensive.mps",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=_output,
        metavar="PATH",
        help="a folder for SMPS, or a file that ends in .mps or .mps.gz for the extensive form",
    )
    parser.add_argument("--portable", action="store_true", help="list every scenario, for other programs to read")
    add_problem_arguments(parser)


def _output(name: str) -> str:
    if name.lower().endswith((".mps", ".mps.gz")):
        return OutputFile(name)
    return SMPS_FOLDER(name)


def convert(arguments: argparse.Namespace) -> int:
    extensive = isinstance(arguments.output, OutputFile)
    if extensive and arguments.portable:
        raise InputError(f"--portable is for SMPS, but {arguments.output} would hold the extensive form")
    problem = load_problem(arguments)
    if extensive:
        lp = extensive_form(problem)
        write_mps(lp, arguments.output)
        say(f"wrote {arguments.output}: {lp.shape[0]:,} rows, {lp.shape[1]:,} columns")
    else:
        say(f"wrote {write_smps(problem, arguments.output, arguments.portable)}.cor, .tim and .sto")
    return 0
