"""`sequent-sim reproduce`."""

import argparse
from pathlib import Path
from typing import Any

from dplo import InputError
from dplo.foundation.console import Commands, command, print_json, say
from dplo.foundation.outputs import output_folder
from dplo.foundation.progress import Activity
from sequent_sim.cli import inputs
from sequent_sim.experiment.cases import MEANINGS, choice_text, open_choices
from sequent_sim.experiment.reproducing import reproduce
from sequent_sim.experiment.stored import INDEX, TRACES
from sequent_sim.machine.machine import Machine
from sequent_sim.paper.published import PARTS, SCENARIOS, SIZES


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "reproduce",
        run,
        "Run the report's experiment, and show our Tables 4.4 to 4.15 beside the published ones.",
        "sequent-sim reproduce --quick -o results\n"
        "sequent-sim reproduce --parts a,d --sizes i,ii -o results\n"
        "sequent-sim reproduce --quick --construction-M scattered --range-x 0,1 -o other",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=output_folder(
            "report.html", "results.csv", "results.tex", "figures/report-*", resumed=[INDEX, f"{TRACES}/*"]
        ),
        default="results",
        metavar="DIR",
        help="the folder for report.html, its tables and plots, and the traces, from which a later run goes on "
        "(default: results)",
    )
    parser.add_argument("--quick", action="store_true", help="only K=100")
    for flag, known in ("--parts", PARTS), ("--sizes", SIZES), ("--scenarios", SCENARIOS):
        parser.add_argument(flag, nargs="+", metavar="LIST", help=f"some of {','.join(map(str, known))} (default: all)")
    parser.add_argument("--workers", type=int, metavar="N", help="the number of processes (default: one for each core)")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    inputs.add_machine_argument(parser)
    group = parser.add_argument_group("what the report leaves open (each default is our choice)")
    for name, value in open_choices().items():
        is_range = isinstance(value, tuple)
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=_numbers if is_range else str,
            metavar="LOW,HIGH" if is_range else "NAME",
            help=f"{MEANINGS[name]} (default: {choice_text(value)})",
        )


def run(arguments: argparse.Namespace) -> int:
    if arguments.quick and arguments.scenarios:
        raise InputError("--quick means --scenarios 100: give one or the other")
    lists = {"parts": arguments.parts, "sizes": arguments.sizes, "scenarios": arguments.scenarios}
    chosen: dict[str, Any] = {name: _split(words) for name, words in lists.items() if words}
    if arguments.quick:
        chosen["scenarios"] = [100]
    given = vars(arguments)
    chosen["choices"] = {name: given[name] for name in MEANINGS if given[name] is not None}
    machine = Machine.load(arguments.machine)
    folder = arguments.output
    try:
        with Activity("solving", total=1) as activity:
            experiment = reproduce(
                folder, **chosen, machine=machine, workers=arguments.workers, on_progress=activity.advance
            )
    except KeyboardInterrupt:
        say(f"the finished problems are kept in {folder}: the same command goes on from them")
        raise
    if arguments.json:
        errors = {figure: error._asdict() for figure, error in experiment.prediction_errors.items()}
        print_json(
            {
                "machine": machine.name,
                "rows": list(map(vars, experiment.rows)),
                "prediction_errors": errors,
                "choices": experiment.choices,
                "rescues": experiment.rescues,
            }
        )
    else:
        print(experiment.tables())
    say(f"wrote {Path(folder, 'report.html')}, results.csv, results.tex and figures/")
    return 0


def _numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected two numbers, as in 0,0.5, not {text!r}") from None


def _split(words: list[str]) -> list[str | int]:
    """Lists may be written with commas or with spaces."""
    items = [item.strip() for word in words for item in word.split(",")]
    return [int(item) if item.isdecimal() else item for item in items]
