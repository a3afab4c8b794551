"""`vsw info`: describe a problem without solving it."""

import argparse

from dplo.foundation.console import Commands, command, print_json, table
from dplo.foundation.text import counted
from vsw.arguments.problem import add_problem_arguments, load_problem
from vsw.model.distribution import MAX_SCENARIOS
from vsw.model.problem import Problem

MAX_PRINTABLE = 10**4000  # Python refuses to print a much longer integer

_MEANINGS = {
    "h": "right-hand sides",
    "T": "coefficients of first-stage columns",
    "q": "recourse costs",
    "M": "coefficients of recourse columns",
    "lower": "lower bounds",
    "upper": "upper bounds",
}


def add_command(commands: Commands) -> None:
    parser = command(commands, "info", describe, "describe a problem without solving it", "vsw info --size ii")
    parser.add_argument("--json", action="store_true", help="print the description as JSON")
    add_problem_arguments(parser)


def describe(arguments: argparse.Namespace) -> int:
    problem = load_problem(arguments)
    if arguments.json:
        print_json(_record(problem))
    else:
        print(_report(problem))
    return 0


def _record(problem: Problem) -> dict[str, object]:
    distribution = problem.scenarios.distribution
    too_long = distribution.count is not None and distribution.count >= MAX_PRINTABLE
    return {
        "name": problem.first.name,
        "maximize": problem.maximize,
        "scenarios": distribution.describe() if too_long else distribution.count,
        "enumerable": _is_enumerable(problem),
        "blocks": len(distribution.blocks),
        "factors": distribution.size,
        "stages": _stage_sizes(problem),
        "random": _random_entries(problem),
        "integer_columns": int(problem.first.integer.sum()),
        "integer_recourse_columns": int(problem.second.integer.sum()),
    }


def _report(problem: Problem) -> str:
    distribution = problem.scenarios.distribution
    lines = [
        f"{problem.first.name or 'Problem'}: {'maximise' if problem.maximize else 'minimise'}",
        f"{distribution.describe()}; independent blocks: {len(distribution.blocks):,}; factors: {distribution.size:,}",
    ]
    if not _is_enumerable(problem):
        lines.append(f"An exact solve takes at most {MAX_SCENARIOS:,} scenarios: use `vsw sample`.")
    if problem.has_integers:
        lines.append(f"The first stage has {counted(int(problem.first.integer.sum()), 'integer column')}.")
    if problem.has_integer_recourse:
        lines.append(f"The second stage has {counted(int(problem.second.integer.sum()), 'integer column')}.")
    rows = [[stage, *(f"{size:,}" for size in sizes.values())] for stage, sizes in _stage_sizes(problem).items()]
    lines += ["", table(["stage", "rows", "columns", "nonzeros"], rows)]
    if random := _random_entries(problem):
        rows = [[part, _MEANINGS[part], f"{count:,}"] for part, count in random.items()]
        lines += ["", table(["random", "meaning", "entries"], rows, left=2)]
    return "\n".join(lines)


def _is_enumerable(problem: Problem) -> bool:
    return problem.scenarios.count is not None and problem.scenarios.count <= MAX_SCENARIOS


def _stage_sizes(problem: Problem) -> dict[str, dict[str, int]]:
    """Nonzeros are counted at the mean of the factors, and those of the second stage include T's."""
    second, T = problem.stage_at(problem.scenarios.distribution.mean())
    stages = {"first": (problem.first, 0), "second": (second, T.count_nonzero())}
    return {
        stage: {"rows": lp.shape[0], "columns": lp.shape[1], "nonzeros": lp.A.nnz + linking}
        for stage, (lp, linking) in stages.items()
    }


def _random_entries(problem: Problem) -> dict[str, int]:
    random = problem.scenarios.random
    return {part: int(entries.varies.sum()) for part, entries in random.items()}
