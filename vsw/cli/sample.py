"""`vsw sample`: solve a problem on samples of its scenarios."""

import argparse

from dplo import InputError, Status
from dplo.foundation.console import Commands, command, print_json, say
from dplo.foundation.progress import Activity
from vsw.arguments.problem import add_problem_arguments, load_problem
from vsw.cli.outputs import SMPS_FOLDER
from vsw.cli.running import add_objective_arguments, add_running_arguments, check_risk_arguments, given
from vsw.cli.summary import decision_table
from vsw.formats.smps_writer import write_smps
from vsw.sampling import procedure
from vsw.sampling.draws import Sampler, draw_sample
from vsw.sampling.estimate import Estimate
from vsw.timing import deadline_after, time_left

_COUNTS = {
    "--scenarios": (200, "N", "in each sample that is solved (default: 200)"),
    "--replications": (10, "R", "further samples that are solved, to bound the optimum (default: 10)"),
    "--evaluation": (None, "M", "fresh scenarios for the decision's own objective (default: 20 N, and 1,000 or more)"),
    "--seed": (0, "S", "gives the same answer on any number of workers (default: 0)"),
}


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "sample",
        sample,
        "solve a problem on samples of its scenarios, with confidence intervals",
        "vsw sample newsvendor_normal --scenarios 200 --replications 5 --seed 1\n"
        "vsw sample ssn --scenarios 500 --save-sample ssn500 --save-only",
    )
    for flag, (default, metavar, meaning) in _COUNTS.items():
        parser.add_argument(flag, type=int, default=default, metavar=metavar, help=meaning)
    samplers = [sampler.value for sampler in Sampler]
    parser.add_argument("--sampler", choices=samplers, default="lhs", help="Latin hypercube (default) or Monte Carlo")
    parser.add_argument("--tol", type=float, metavar="T", help="the relative gap at which each sample's solve stops")
    parser.add_argument(
        "--save-sample", type=SMPS_FOLDER, metavar="DIR", help="write the sample that chooses the decision, as SMPS"
    )
    parser.add_argument("--save-only", action="store_true", help="write that sample, and solve nothing")
    add_running_arguments(parser)
    add_objective_arguments(parser)
    add_problem_arguments(parser, generated=False)


def sample(arguments: argparse.Namespace) -> int:
    deadline = deadline_after(arguments.time_limit)
    check_risk_arguments(arguments)
    if arguments.save_only and arguments.save_sample is None:
        raise InputError("--save-only needs --save-sample DIR")
    problem = load_problem(arguments)
    if arguments.save_sample is not None:
        drawn = draw_sample(problem, arguments.scenarios, arguments.seed, sampler=arguments.sampler)
        say(f"wrote {write_smps(drawn, arguments.save_sample)}.cor, .tim and .sto")
    if arguments.save_only:
        return 0
    design = given(arguments, ["scenarios", "replications", "seed", "sampler"])
    options = given(
        arguments, ["evaluation", "workers", "scheduler", "engine", "tol", "cvar", "risk_weight", "mip_gap"]
    )
    with Activity("solving and trying the samples") as activity:
        estimate = procedure.sample(
            problem, on_progress=activity.say, time_limit=time_left(deadline), **design, **options
        )
    if arguments.json:
        print_json(_facts(estimate) | design)
    else:
        print(estimate)
        if estimate.decision:
            print(f"\n{decision_table(estimate.decision)}")
    return 0 if estimate.status is Status.OPTIMAL else 1


def _facts(estimate: Estimate) -> dict[str, object]:
    names = "status", "message", "objective", "lower", "upper", "gap", "optima", "evaluated", "exact"
    facts = {name: getattr(estimate, name) for name in names}
    return facts | {"infeasible": len(estimate.infeasible), "x": estimate.decision}
