"""`vsw solve`: solve a problem over all of its scenarios."""

import argparse
from dataclasses import asdict
from functools import partial

from dplo import InputError, Status
from dplo.foundation.console import Commands, command, print_json, say
from dplo.foundation.progress import Activity
from vsw import methods
from vsw.analysis.values import Analysis, analyze
from vsw.arguments.method_1989 import add_1989_arguments, flags_1989, options_1989
from vsw.arguments.problem import add_problem_arguments, load_problem
from vsw.cli import summary
from vsw.cli.outputs import Findings, add_solve_outputs, check_output_names, check_output_size, write_outputs
from vsw.cli.running import Keywords, add_objective_arguments, add_running_arguments, check_risk_arguments, given
from vsw.cli.summary import fact
from vsw.lshaped import Stop
from vsw.milp import one_milp_process
from vsw.modern.options import EngineName, ModernOptions
from vsw.results import Iteration, Progress, Result
from vsw.timing import deadline_after, time_left

_MODERN_FLAGS = {
    "groups": "--groups",
    "trust_region": "--no-trust-region",
    "bunching": "--no-bunching",
    "max_iterations": "--max-iterations",
    "cvar": "--cvar",
    "risk_weight": "--risk-weight",
    "mip_gap": "--mip-gap",
}
_LOG_LINE = "{:>9}  {:>17}  {:>17}  {:>8}  {:>7}  {:>8}"


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "solve",
        solve,
        "solve a problem over all of its scenarios",
        "vsw solve farm.mps --first-stage 'acres_*' --scenario-table yields.csv --analyze\n"
        "vsw solve farmer --cvar 0.9 --risk-weight 0.5 --decision plan.csv\n"
        "vsw solve --part a --size ii --scenarios 1000 --method 1989 --nprocs 7 --trace run.npz",
    )
    parser.add_argument(
        "--method",
        choices=list(methods.METHODS),
        default="auto",
        help="how to solve (default: auto, which takes the modern method or the extensive form)",
    )
    add_running_arguments(parser)
    add_objective_arguments(parser)
    add_solve_outputs(parser)
    _add_modern_arguments(parser)
    add_1989_arguments(parser)
    add_problem_arguments(parser)


def _add_modern_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the modern method")
    add_switch_off = partial(group.add_argument, action="store_false", default=None)
    group.add_argument("--groups", type=int, metavar="N", help="cuts to an iteration (default: to suit the problem)")
    add_switch_off("--no-trust-region", dest="trust_region", help="take the plain L-shaped steps")
    add_switch_off("--no-bunching", dest="bunching", help="let no scenarios share a basis")
    group.add_argument(
        "--max-iterations",
        type=int,
        metavar="N",
        help=f"stop after this many (default: {ModernOptions.max_iterations})",
    )


@one_milp_process()
def solve(arguments: argparse.Namespace) -> int:
    deadline = deadline_after(arguments.time_limit)
    options = _options_1989(arguments) if arguments.method == "1989" else _modern_options(arguments)
    check_output_names(arguments)
    problem = load_problem(arguments)
    check_output_size(problem, arguments)
    with Activity("the start, and iteration 1") as activity:
        result = methods.solve(
            problem,
            arguments.method,
            time_limit=time_left(deadline),
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            on_iteration=partial(_log, activity),
            on_progress=partial(_describe, activity),
            **options,
        )
    for note in result.notes:
        say(f"note: {note}")
    has_decision = bool(result.decision) and result.status is not Status.UNBOUNDED
    findings = Findings(problem, result.x if has_decision else None, arguments, deadline, result)
    try:
        if arguments.json:
            _print_json(result, findings)
        else:
            _print_text(result, findings)
    finally:
        write_outputs(findings)
    return 0 if result.status is Status.OPTIMAL else 1


def _modern_options(arguments: argparse.Namespace) -> Keywords:
    foreign = flags_1989(arguments)
    if arguments.trace is not None:
        foreign.append("--trace")
    if foreign:
        raise InputError(f"{foreign[0]} belongs to the 1989 method: add `--method 1989`")
    if arguments.method == "extensive":
        for name in given(arguments, ["groups", "trust_region", "bunching", "max_iterations"]):
            raise InputError(f"{_MODERN_FLAGS[name]} belongs to the modern method, not to `--method extensive`")
    check_risk_arguments(arguments)
    if arguments.analyze and arguments.cvar is not None:
        raise InputError("--analyze compares expected objectives, so it cannot go with --cvar")
    return given(arguments, ["tol", "engine", *_MODERN_FLAGS])


def _options_1989(arguments: argparse.Namespace) -> Keywords:
    foreign = [_MODERN_FLAGS[name] for name in given(arguments, _MODERN_FLAGS)]
    if arguments.engine != EngineName.DPLO:
        foreign.append(f"--engine {arguments.engine}")
    if foreign:
        raise InputError(f"{foreign[0]} belongs to the modern method, not to `--method 1989`")
    return options_1989(arguments)


def _log(activity: Activity, step: Iteration) -> None:
    if step.number == 1:
        say(_LOG_LINE.format("iteration", "lower bound", "upper bound", "gap", "cuts", "seconds"))
    bounds = f"{step.lower_bound:.10g}", f"{step.upper_bound:.10g}"
    line = _LOG_LINE.format(step.number, *bounds, f"{step.gap:.1e}", step.cuts, f"{step.seconds:.2f}")
    activity.say(line)
    activity.describe(f"iteration {step.number + 1}")


def _describe(activity: Activity, progress: Progress) -> None:
    shares = f", with {progress.done} of {progress.total} shares of the scenarios solved" if progress.total else ""
    activity.describe(progress.activity + shares)


def _print_json(result: Result, findings: Findings) -> None:
    names = "status", "message", "objective", "lower_bound", "upper_bound", "gap", "iterations", "cuts"
    facts = {name: getattr(result, name) for name in names}
    facts["method"] = result.method
    facts["scenarios"] = findings.problem.scenarios.count
    facts["x"] = result.decision
    facts["duals"] = result.duals
    facts["reduced_costs"] = result.reduced_costs
    facts["work"] = asdict(result.work)
    facts["notes"] = result.notes
    try:
        if _can_split_the_objective(findings):
            facts["expected"] = findings.outcomes.expected
            facts["cvar"] = findings.outcomes.cvar(findings.arguments.cvar)
        if analysis := _analysis(result, findings):
            facts["analysis"] = analysis.to_dict()
    finally:
        print_json(facts)


def _print_text(result: Result, findings: Findings) -> None:
    print(fact("status", f"{result.status}: {result.message}" if result.message else result.status))
    if findings.x is not None:
        caveat = "" if result.status is Status.OPTIMAL else " (the best so far)"
        print(fact("objective", f"{result.objective:.10g}{caveat}"))
        print(fact("bounds", f"[{result.lower_bound:.10g}, {result.upper_bound:.10g}], gap {result.gap:.1e}"))
    if _can_split_the_objective(findings):
        print(fact("mean", f"{findings.outcomes.expected:.10g}"))
        print(summary.tail(findings.outcomes, findings.arguments.cvar))
    print(fact("work", _work(result, findings.problem.scenarios.count)))
    if findings.x is not None:
        print(f"\n{summary.decision_table(result.decision)}")
    if findings.arguments.prices:
        print(f"\n{summary.prices(findings.problem, result)}")
    if analysis := _analysis(result, findings):
        print(f"\n{analysis}")


def _work(result: Result, scenarios: int | None) -> str:
    text = f"scenarios {scenarios:,}"
    if result.iterations or result.method != "extensive":
        text += f", iterations {result.iterations:,}, cuts {result.cuts:,}"
    if result.method == "extensive":
        text += ", the extensive form"
    text += f", LPs {result.work.solves:,}, pivots {result.work.pivots:,}"
    if result.work.rescues:
        text += f", rescues {result.work.rescues:,}"
    return text


def _can_split_the_objective(findings: Findings) -> bool:
    """With --cvar, the mean and the tail are each given too, which takes one more pass over the scenarios."""
    if findings.arguments.cvar is None or findings.x is None:
        return False
    try:
        return findings.outcomes is not None
    except Stop as stop:
        say(f"the mean and the CVaR are not given apart: {stop.message}")
        return False


def _analysis(result: Result, findings: Findings) -> Analysis | None:
    if not findings.arguments.analyze:
        return None
    if result.status is not Status.OPTIMAL:
        say("no analysis is made, because it needs an optimum")
        return None
    with Activity("the analysis"):
        return analyze(
            findings.problem, result, engine=findings.arguments.engine, time_limit=time_left(findings.deadline)
        )
