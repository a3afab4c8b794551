"""The arguments that several subcommands share."""

import argparse
import os
from collections.abc import Mapping

import vsw
from dplo import InputError
from dplo.foundation.arguments import whole
from dplo.foundation.console import say
from sequent_sim.ideas.method import BUNCHING, METHOD_NAMES, RIVALS
from sequent_sim.ideas.restarts import RESTARTS
from sequent_sim.ideas.schedules import CHUNK, FIXED, SCHEDULES
from sequent_sim.machine.machine import Machine
from sequent_sim.paper.published import PARTS
from vsw import Problem, Trace

TRACE_SUFFIXES = ".trace", ".npz"
MAX_PROBLEMS = 100


def add_machine_argument(parser: argparse.ArgumentParser, here: bool = False, default: str | None = "wsu") -> None:
    choices = "wsu (Washington State's Balance, the default), argonne"
    choices += ", " if default else " (the default with --part d), "
    if here:
        choices += "here (this computer, by timing the run), "
    parser.add_argument("--machine", default=default, help=choices + "or a TOML file as `calibrate -o` writes")


def add_run_arguments(parser: argparse.ArgumentParser, here: bool = False) -> None:
    """The machine, PROBLEM and the options of the 1989 method."""
    add_machine_argument(parser, here, default=None)
    parser.add_argument("--problems", type=int, metavar="N", help="generate N problems from the seed, for their mean")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    vsw.arguments.add_problem_arguments(parser)
    vsw.arguments.add_1989_arguments(parser, more_shares=[name for name in SCHEDULES if name not in FIXED])
    rivals = parser.add_argument_group("what the authors could have done")
    rivals.add_argument(
        "--chunk", type=int, metavar="N", help=f"the scenarios taken at once with --shares chunked (default: {CHUNK})"
    )
    rivals.add_argument(
        "--restart-from",
        choices=RESTARTS,
        help="restart from the last LP, the scenario's own basis in the last call, or the nearest solved scenario "
        "(default: previous)",
    )
    rivals.add_argument(
        "--bunching", choices=BUNCHING, help="textbook solves no LP that an earlier basis fits (default: none)"
    )
    rivals.add_argument("--multicut", action="store_true", default=None, help="give each share a cut of its own")


def flags_1989(arguments: argparse.Namespace) -> list[str]:
    """The flags that were given, of those that only the 1989 method and its rivals have."""
    rivals = ["--" + name.replace("_", "-") for name in RIVALS if getattr(arguments, name, None) is not None]
    return vsw.arguments.flags_1989(arguments) + rivals


def is_part_d(arguments: argparse.Namespace) -> bool:
    """Part (d) has the problems of part (a), and differs in its machine and its number of processors."""
    return (vsw.arguments.generator_inputs(arguments) or {}).get("part") == "d"


def machine(arguments: argparse.Namespace) -> Machine:
    """The machine that was named, or else the one on which the authors ran that part of the experiment."""
    if arguments.machine is not None:
        return Machine.load(arguments.machine)
    return Machine.load("argonne" if is_part_d(arguments) else "wsu")


def options(arguments: argparse.Namespace) -> dict[str, object]:
    """The options of the 1989 method that were given, or that the part of the experiment implies."""
    given = {name: value for name in METHOD_NAMES if (value := getattr(arguments, name, None)) is not None}
    if is_part_d(arguments):
        given.setdefault("nprocs", PARTS["d"].nprocs)
    return given


def problems(arguments: argparse.Namespace, default: Mapping[str, object] | None = None) -> list[Problem | Trace]:
    """PROBLEM, which may also be a saved trace, or several generated ones. `default` holds inputs of the generator."""
    inputs = vsw.arguments.generator_inputs(arguments)
    if default and inputs is not None:
        superseded = {"scenarios"} if "r" in inputs else set()  # the sizes of the factors give K
        inputs = {name: value for name, value in default.items() if name not in superseded} | inputs
    elif arguments.problems is None:
        is_trace = inputs is None and not vsw.arguments.is_model(arguments) and _is_trace(arguments.problem)
        return [Trace.load(arguments.problem) if is_trace else vsw.arguments.load_problem(arguments)]
    if inputs is None:
        raise InputError(f"--problems is for generated problems, not for {arguments.problem}")
    first = inputs.pop("instance", 1)
    count = 1 if arguments.problems is None else whole("--problems", arguments.problems, 1, MAX_PROBLEMS)
    generated = [vsw.generate(**inputs, instance=first + number) for number in range(count)]
    for problem in generated:
        say(problem.provenance())
    return [*generated]


def _is_trace(path: str) -> bool:
    """By its name, or because it begins as a zip archive does."""
    if path.lower().endswith(TRACE_SUFFIXES):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PK\x03\x04"
