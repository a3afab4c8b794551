"""`sequent-sim study`."""

import argparse
import contextlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import vsw
from dplo import InputError
from dplo.foundation.console import Commands, command, print_json, say
from dplo.foundation.outputs import output_folder
from dplo.foundation.progress import Activity
from sequent_sim.cli import inputs
from sequent_sim.pages.tables import paragraph
from sequent_sim.studies.files import WRITTEN
from sequent_sim.studies.results import Study, shown
from sequent_sim.studies.studying import DEFAULT_COUNT, DEFAULT_PROBLEM, runnable, study

TRUTHS = {"true": True, "false": False}


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "study",
        run,
        "Run alternatives to the choices of 1989, and price them.",
        "sequent-sim study -o study\n"
        "sequent-sim study --best -o study\n"
        "sequent-sim study --across size=i,iv --across scenarios=100,1000 --problems 3 -o map\n"
        "sequent-sim study --size ii --scenarios 100 --vary density_A=0.025,0.1,0.2 -o study\n"
        "sequent-sim study --order serpentine --vary shares=last,self-scheduled --vary nprocs=7,14\n"
        "sequent-sim study --start disk --vary disk_record=0.002,0.008,0.03",
    )
    parser.description = (
        f"{parser.description}\nPROBLEM defaults to part a, size i, with K=1000. A generated PROBLEM stands for "
        f"{DEFAULT_COUNT} of its kind,\nwhich give each result an interval, unless you give --problems or --instance."
    )
    parser.add_argument(
        "-o",
        "--output",
        type=output_folder(*WRITTEN),
        metavar="DIR",
        help="the folder for study.html, study.csv, problems.csv, study.tex, map.csv and figures/",
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="sweep an option of the method, an input of the generator, a figure of the machine, or machine "
        "itself; repeat it for every combination. Join the parts of one value by colons, as in "
        "r=5:5:4,10:10:10",
    )
    parser.add_argument(
        "--across",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="repeat the study for each value, each time against its own baseline, and draw the map; NAME is size, "
        "scenarios, processors, machine, or any other that --vary takes; may be repeated",
    )
    parser.add_argument(
        "--best",
        action="store_true",
        help="find the best combination of the alternatives, and measure it on problems that the search did not see",
    )
    parser.add_argument("--workers", type=int, metavar="N", help="the number of processes (default: one for each core)")
    inputs.add_run_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    vary = _sweeps("--vary", arguments.vary)
    across = _sweeps("--across", arguments.across)
    machine = inputs.machine(arguments)
    if arguments.problems is None and _stands_for_several(arguments, [*vary, *across]):
        arguments.problems = DEFAULT_COUNT
    problems = runnable(inputs.problems(arguments, default=DEFAULT_PROBLEM))
    asked: dict[str, Any] = {"vary": vary, "across": across, "best": arguments.best, **inputs.options(arguments)}
    with Activity("studying", total=1) as activity:
        result = study(
            problems,
            arguments.output,
            machine=machine,
            on_progress=activity.advance,
            workers=arguments.workers,
            **asked,
        )
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(result)
        if isinstance(result, Study):
            print("", *(paragraph(f"{row.name}. {row.sentence}", "  ") for row in shown(result)), sep="\n")
    if arguments.output is not None:
        tables = "map.csv, study.csv" if across else "study.csv"
        say(f"wrote {Path(arguments.output, 'study.html')}, {tables}, problems.csv, study.tex and figures/")
    return 0


def _stands_for_several(arguments: argparse.Namespace, swept: Collection[str]) -> bool:
    """Whether PROBLEM is generated, with no word on which of its seed's problems to take."""
    given = vsw.arguments.generator_inputs(arguments)
    return given is not None and "instance" not in given and "instance" not in swept


def _sweeps(flag: str, texts: list[str]) -> dict[str, list[object]]:
    sweeps = {}
    for text in texts:
        name, _, listed = text.partition("=")
        name = name.strip().replace("-", "_")
        values = [value.strip() for value in listed.split(",")]
        if not name or not all(values):
            raise InputError(f"{flag} takes a name and its values, as in nprocs=7,14, not {text!r}")
        if name in sweeps:
            raise InputError(f"{flag} names {name} twice")
        sweeps[name] = [_value(name, value) for value in values]
    return sweeps


def _value(name: str, text: str) -> object:
    if name == "machine":  # a path, whatever it looks like
        return text
    if ":" in text or name == "speeds":
        return tuple(map(_scalar, text.split(":")))
    return _scalar(text)


def _scalar(text: str) -> object:
    for kind in int, float:
        with contextlib.suppress(ValueError):
            return kind(text)
    return TRUTHS.get(text.lower(), text)
