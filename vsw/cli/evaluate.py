"""`vsw evaluate`: try a given first-stage plan in every scenario."""

import argparse
import math

from dplo import InputError, Status
from dplo.foundation.arguments import whole
from dplo.foundation.console import Commands, command, print_json, table
from vsw.analysis.plans import checked_plan
from vsw.analysis.scenario_outcomes import Outcomes
from vsw.arguments.problem import add_problem_arguments, load_problem
from vsw.cli import summary
from vsw.cli.outputs import Findings, add_outcome_outputs, check_output_names, check_output_size, write_outputs
from vsw.cli.running import add_running_arguments
from vsw.cli.summary import fact
from vsw.formats.plan import read_plan
from vsw.lshaped import Stop
from vsw.model.problem import Problem
from vsw.risk import checked_level
from vsw.sampling.draws import Sampler, Source, Use
from vsw.timing import deadline_after


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "evaluate",
        evaluate,
        "try a given first-stage plan in every scenario",
        "vsw evaluate farmer --plan plan.csv --cvar 0.9\n"
        "vsw evaluate farm.mps --first-stage 'acres_*' --scenario-table other_years.csv --plan plan.csv",
    )
    parser.add_argument("--plan", required=True, metavar="FILE", help="a table of name,value, as `--decision` writes")
    parser.add_argument("--cvar", type=float, metavar="LEVEL", help="also give the mean of the worst 1 - LEVEL")
    parser.add_argument("--sample", type=int, metavar="N", help="try it in a fresh sample of N scenarios instead")
    parser.add_argument("--sample-seed", type=int, default=0, metavar="S", help="that sample's seed (default: 0)")
    add_running_arguments(parser)
    add_outcome_outputs(parser)
    add_problem_arguments(parser)


def evaluate(arguments: argparse.Namespace) -> int:
    deadline = deadline_after(arguments.time_limit)
    if arguments.cvar is not None:
        checked_level(arguments.cvar)
    check_output_names(arguments)
    problem = _scenarios_to_try(load_problem(arguments), arguments)
    check_output_size(problem, arguments)
    plan = read_plan(arguments.plan, problem.first.column_names)
    try:
        x = checked_plan(problem.first, plan, "the plan")
    except InputError as error:
        raise InputError(f"{arguments.plan}: {error}") from None
    findings = Findings(problem, x, arguments, deadline)
    try:
        outcomes = findings.outcomes
    except Stop as stop:
        if arguments.json:
            print_json({"status": stop.status, "message": stop.message, "objective": None})
        else:
            print(fact("status", f"{stop.status}: {stop.message}"))
        return 1
    status, message = _verdict(outcomes)
    if arguments.json:
        print_json({"status": status, "message": message} | _facts(outcomes, arguments.cvar))
    else:
        print(fact("status", f"{status}: {message}"))
        _print_text(outcomes, arguments.cvar)
    write_outputs(findings)
    return 0 if status is Status.OPTIMAL else 1


def _scenarios_to_try(problem: Problem, arguments: argparse.Namespace) -> Problem:
    if arguments.sample is not None:
        source = Source.of(problem, arguments.sample_seed, Sampler.LATIN_HYPERCUBE)
        return source.draw(whole("--sample", arguments.sample, 1, source.largest), Use.EVALUATION)
    try:
        problem.scenarios.distribution.enumerable()
    except InputError:
        described = problem.scenarios.distribution.describe()
        raise InputError(f"a plan cannot be tried in all of {described}: add `--sample N`") from None
    return problem


def _verdict(outcomes: Outcomes) -> tuple[Status, str]:
    distribution = outcomes.problem.scenarios.distribution
    if outcomes.infeasible.any():
        probability = outcomes.probabilities[outcomes.infeasible].sum()
        first = distribution.label(int(outcomes.infeasible.argmax()))
        where = f"{outcomes.infeasible.sum():,} of {distribution.describe()} (probability {probability:.3g})"
        return Status.INFEASIBLE, f"the plan fails in {where}, first in scenario {first}"
    if math.isinf(outcomes.expected):
        return Status.UNBOUNDED, "the recourse of some scenarios is unbounded"
    return Status.OPTIMAL, f"the best recourse was found in {distribution.describe()}"


def _facts(outcomes: Outcomes, level: float | None) -> dict[str, object]:
    facts: dict[str, object] = {"objective": outcomes.expected, "first_stage": outcomes.first_stage}
    if level is not None:
        facts["cvar"] = outcomes.cvar(level)
    facts["quantiles"] = summary.quantiles(outcomes)
    facts["scenarios"] = len(outcomes.recourse)
    facts["infeasible"] = outcomes.infeasible.sum()
    facts["x"] = dict(zip(outcomes.problem.first.column_names, outcomes.x, strict=True))
    return facts


def _print_text(outcomes: Outcomes, level: float | None) -> None:
    print(
        fact("objective", f"{outcomes.expected:.10g} expected, of which the first stage is {outcomes.first_stage:.10g}")
    )
    if level is not None:
        print(summary.tail(outcomes, level))
    totals = {"lowest": outcomes.quantile(0)} | summary.quantiles(outcomes) | {"highest": outcomes.quantile(1)}
    print("\n" + table(["quantile", "total"], [(name, f"{total:.10g}") for name, total in totals.items()]))
