"""`sequent-sim calibrate`."""

import argparse
import itertools
import os

from dplo import InputError
from dplo.foundation.console import Commands, command, print_json, say
from dplo.foundation.outputs import OutputFile, output_folder
from dplo.foundation.progress import Activity
from sequent_sim.calibration.balance import VERSION, calibrate
from sequent_sim.calibration.host import calibrate_host
from sequent_sim.experiment.reproducing import reproduce
from sequent_sim.paper.counts import write_counts


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "calibrate",
        run,
        "Fit the Balance's speed to part (a) of the report; show where a restart's time goes, and the errors. "
        "Or time this computer, to predict what more cores would give.",
        "sequent-sim calibrate -o balance.toml\nsequent-sim calibrate --solve results\n"
        "sequent-sim calibrate --host -o host.toml",
    )
    parser.add_argument(
        "-o", "--output", type=OutputFile, metavar="FILE", help="write the machine as TOML, to edit and give --machine"
    )
    parser.add_argument("--host", action="store_true", help="fit a machine to this computer, kept otherwise idle")
    parser.add_argument(
        "--solve",
        type=output_folder(
            "results.csv", "results.tex", "report.html", "figures/*", resumed=["results.json", "traces/*"]
        ),
        metavar="DIR",
        help="count the work afresh, as `reproduce -o DIR` does, instead of using the counts stored with the package",
    )
    parser.add_argument(
        "--save-counts", type=OutputFile, metavar="FILE", help="write the counts in the form that the package stores"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def run(arguments: argparse.Namespace) -> int:
    if arguments.host:
        return _time_host(arguments)
    if arguments.solve is None:
        say("using the experiment's stored counts; --solve DIR counts them afresh")
        calibration = calibrate()
    else:
        with Activity("solving", total=1) as activity:
            calibration = calibrate(reproduce(arguments.solve, on_progress=activity.advance))
    if arguments.output:
        calibration.machine.save(arguments.output)
    if arguments.save_counts:
        write_counts(calibration.tallies, arguments.save_counts)
    if arguments.json:
        print_json(calibration.to_dict())
    else:
        print(calibration)
    return 0


def _time_host(arguments: argparse.Namespace) -> int:
    if arguments.solve or arguments.save_counts:
        raise InputError("--solve and --save-counts are for the Balance, not for --host")
    with Activity("timing", total=1) as activity:
        machine = calibrate_host(on_progress=activity.advance)
    if arguments.json:
        print_json({"version": VERSION, "machine": machine.to_dict()})
    else:
        print(machine)
    path = arguments.output or _unused_name()
    machine.save(path)
    say(f"wrote {path}: give it to `sequent-sim predict` as --machine {path}")
    return 0


def _unused_name() -> str:
    """An earlier file may have been edited by hand."""
    names = itertools.chain(["host.toml"], (f"host-{number}.toml" for number in itertools.count(2)))
    return next(name for name in names if not os.path.exists(name))
