"""The `dplo` command."""

import argparse
import math
import time
from collections.abc import Sequence
from dataclasses import asdict, fields

from dplo.formats.basis import read_basis, write_basis
from dplo.formats.mps import read_mps
from dplo.foundation.arguments import Floats
from dplo.foundation.console import Commands, command, print_json, program, run, say, table
from dplo.foundation.outputs import OutputFile, ResumedFile
from dplo.foundation.text import counted
from dplo.lp import LP
from dplo.options import CHOICES, Options
from dplo.results import Solution, Status
from dplo.simplex.counters import AT_DEADLINE
from dplo.solver import Solver
from dplo.teaching.command import add_explain, add_worksheet

_CHOICE_HELP = {
    "method": "which simplex method",
    "pricing": "steepest edge, or the largest reduced cost",
    "infeasible_start": "how the primal method leaves an infeasible basis",
    "scaling": "what is scaled before the solve",
    "ratio_test": "the primal method's ratio test",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `dplo`, and return its exit code."""
    parser, commands = program("dplo", "Solve a linear program by the revised simplex method.", "dplo solve farm.mps")
    add_solve(commands)
    add_explain(commands)
    add_worksheet(commands)
    return run(parser, argv)


def add_solve(commands: Commands) -> None:
    parser = command(
        commands,
        "solve",
        solve,
        "solve an LP that is given as an MPS file",
        "dplo solve farm.mps --save-basis farm.bas\ndplo solve farm.mps --basis farm.bas --json",
    )
    parser.add_argument("file", metavar="FILE", help="fixed or free MPS, perhaps compressed by gzip")
    parser.add_argument("--json", action="store_true", help="print the solution as JSON")
    parser.add_argument("--relax", action="store_true", help="treat integer columns as continuous")
    parser.add_argument(
        "--basis", type=ResumedFile, metavar="FILE", help="start from this basis, in the MPS basis format"
    )
    parser.add_argument(
        "--save-basis", type=OutputFile, metavar="FILE", help="write the last basis, in the MPS basis format"
    )

    group = parser.add_argument_group("how to solve")
    group.add_argument("--max-pivots", type=int, metavar="N", help="stop after this many pivots")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    group.add_argument("--1989", dest="original", action="store_true", help="take DPLO's options as the defaults")
    for name, kind in CHOICES.items():
        defaults = f"(default: {getattr(Options(), name)}; 1989: {getattr(Options.dplo_1989(), name)})"
        values = [member.value for member in kind]
        group.add_argument(f"--{name.replace('_', '-')}", choices=values, help=f"{_CHOICE_HELP[name]} {defaults}")
    group.add_argument("--tune", type=float, metavar="X", help="TUNE, the relative feasibility tolerance")
    group.add_argument("--tolabs", type=float, metavar="X", help="TOLABS, the absolute feasibility tolerance")
    group.add_argument("--factor", type=float, metavar="X", help="FACTOR, the error at which a basis is singular")


def solve(arguments: argparse.Namespace) -> int:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Options)}
    changes = {name: value for name, value in given.items() if value is not None}
    options = Options.dplo_1989(**changes) if arguments.original else Options(**changes)
    deadline = math.inf if options.time_limit is None else time.time() + options.time_limit  # reading counts too
    lp = read_mps(arguments.file, arguments.relax)
    say(repr(lp).strip("<>"))
    solver = Solver(lp, options)
    if arguments.basis is not None:
        solver.basis = read_basis(arguments.basis, lp)
    solution = solver.solve(deadline=deadline)
    if solution.message == AT_DEADLINE:
        solution.message = f"stopped at time_limit = {options.time_limit:g} s"
    if arguments.json:
        print_json(_record(lp, solution))
    else:
        print(_report(lp, solution))
    if arguments.save_basis is not None:  # last, so that a path that cannot be written does not lose the answer
        write_basis(solution.basis, lp, arguments.save_basis)
    return 0 if solution.status == Status.OPTIMAL else 1


def _record(lp: LP, solution: Solution) -> dict[str, object]:
    def named(names: Sequence[str], values: Floats | None) -> dict[str, float] | None:
        return None if values is None else dict(zip(names, values + 0.0, strict=True))

    return {
        "status": solution.status,
        "objective": solution.objective,
        "message": solution.message,
        "pivots": solution.work.pivots,
        "work": asdict(solution.work),
        "x": named(lp.column_names, solution.x),
        "duals": named(lp.row_names, solution.duals),
        "reduced_costs": named(lp.column_names, solution.reduced_costs),
        "ray": named(lp.row_names, solution.ray),
        "direction": named(lp.column_names, solution.direction),
        "rescues": solution.rescues,
    }


def _report(lp: LP, solution: Solution) -> str:
    """The verdict, and what shows it: the optimum, the rows that conflict, or the direction that never ends."""
    optimal = solution.status == Status.OPTIMAL
    outcome = f"objective {solution.objective:.12g}" if optimal else solution.message
    parts = [f"{solution.status}: {outcome} ({counted(solution.work.pivots, 'pivot')})"]
    if optimal and solution.message:
        parts.append(f"note: {solution.message}")
    if optimal:
        parts.append(_nonzeros("column", "value", lp.column_names, solution.x))
        parts.append(_nonzeros("row", "dual", lp.row_names, solution.duals))
    if solution.ray is not None:
        parts.append(_nonzeros("row", "multiplier", lp.row_names, solution.ray))
    if solution.direction is not None:
        parts.append(_nonzeros("column", "direction", lp.column_names, solution.direction))
    return "\n\n".join(parts)


def _nonzeros(kind: str, quantity: str, names: Sequence[str], values: Floats) -> str:
    rows = [(name, f"{value:.10g}") for name, value in zip(names, values, strict=True) if value]
    zeros = len(names) - len(rows)
    if zeros:
        rows.append((f"({zeros:,} {'more' if rows else 'in all'})", "0"))
    return table([kind, quantity], rows)
