"""PROBLEM, as every command of `vsw` and `sequent-sim` takes it: generated, SMPS, or a model and a table."""

import argparse
from collections.abc import Sequence

from dplo import InputError
from dplo.foundation.console import say
from dplo.foundation.text import counted
from vsw.arguments.generator_flags import add_generator_arguments, flag, given_inputs
from vsw.formats.smps import read_smps
from vsw.formats.table import read_model
from vsw.model.problem import Problem, Relax
from vsw.report1989.generator.genslp import generate
from vsw.report1989.generator.recipe import Inputs

MAX_LISTED = 8  # names of a stage's rows or columns


def add_problem_arguments(parser: argparse.ArgumentParser, generated: bool = True) -> None:
    """Add PROBLEM and its flags.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The command's parser.
    generated : bool
        Add the generator's flags too. Without them, the problem must be given as files.
    """
    files = parser.add_argument_group("a problem from files")
    files.add_argument(
        "problem",
        nargs="?" if generated else None,
        metavar="PROBLEM",
        help="SMPS (a folder, any of its files, their stem, or a .smps list), or an MPS model with the next two flags",
    )
    files.add_argument(
        "--first-stage",
        action="append",
        metavar="PATTERN",
        help="a first-stage column of the model, or a pattern such as 'acres_*'; may be repeated",
    )
    files.add_argument("--scenario-table", metavar="FILE", help="CSV or .xlsx, with one row for each scenario")
    files.add_argument("--relax", action="store_true", help="treat integer columns as continuous")
    files.add_argument(
        "--relax-recourse", action="store_true", help="treat only the second stage's integer columns as continuous"
    )
    if generated:
        add_generator_arguments(parser)


def problem_given(arguments: argparse.Namespace) -> bool:
    """Whether the command line says anything of a problem."""
    return getattr(arguments, "problem", None) is not None or bool(_file_flags(arguments) or given_inputs(arguments))


def is_model(arguments: argparse.Namespace) -> bool:
    """Whether the flags say that PROBLEM is a deterministic model, to go with a table of scenarios.

    Parameters
    ----------
    arguments : argparse.Namespace
        What a parser with `add_problem_arguments` has read.
    """
    return arguments.first_stage is not None or arguments.scenario_table is not None


def generator_inputs(arguments: argparse.Namespace) -> Inputs | None:
    """The keyword arguments of `vsw.generate` that were given, or None if the problem comes from files.

    Parameters
    ----------
    arguments : argparse.Namespace
        What a parser with `add_problem_arguments` has read.
    """
    inputs = given_inputs(arguments)
    if getattr(arguments, "problem", None) is None:
        if flags := _file_flags(arguments):
            raise InputError(f"{flags[0]} needs a file, as in `farm.mps {flags[0]} ...`")
        return inputs
    if inputs:
        raise InputError(f"{flag(next(iter(inputs)))} is for a generated problem, not for {arguments.problem}")
    return None


def load_problem(arguments: argparse.Namespace) -> Problem:
    """Read or generate the problem, and say on stderr how it was made.

    Parameters
    ----------
    arguments : argparse.Namespace
        What a parser with `add_problem_arguments` has read.
    """
    if not problem_given(arguments):
        raise InputError("no problem is given: name its files, or generate one as in `--size i --scenarios 100`")
    inputs = generator_inputs(arguments)
    if inputs is None:
        return _from_files(arguments)
    problem = generate(**inputs)
    say(problem.provenance())
    return problem


def _from_files(arguments: argparse.Namespace) -> Problem:
    relax: Relax = arguments.relax
    if arguments.relax_recourse and not relax:
        relax = "recourse"
    if not is_model(arguments):
        return read_smps(arguments.problem, relax)
    if arguments.first_stage is None or arguments.scenario_table is None:
        raise InputError("--first-stage and --scenario-table must be given together")
    problem = read_model(arguments.problem, arguments.first_stage, arguments.scenario_table, relax)
    [table] = problem.scenarios.distribution.tables
    say(f"scenarios:    {table.count:,} from {table.name}")
    for title, stage in ("first stage: ", problem.first), ("second stage:", problem.second):
        say(f"{title} {_listing('column', stage.column_names)}")
        say(f"{'':13} {_listing('row', stage.row_names)}")
    return problem


def _listing(kind: str, names: Sequence[str]) -> str:
    if not names:
        return counted(0, kind)
    shown = list(names[:MAX_LISTED])
    if len(names) > MAX_LISTED:
        shown.append("...")
    return f"{counted(len(names), kind)} ({', '.join(shown)})"


def _file_flags(arguments: argparse.Namespace) -> list[str]:
    names = "first_stage", "scenario_table", "relax", "relax_recourse"
    return [flag(name) for name in names if getattr(arguments, name, None)]
