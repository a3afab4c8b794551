"""`sequent-sim predict`."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from dplo import InputError
from dplo.foundation.console import Commands, command, print_json, say
from dplo.foundation.outputs import OutputFile
from dplo.foundation.plotting import new_figure, picture_format, save_figure
from dplo.foundation.progress import Activity
from dplo.foundation.text import printable
from sequent_sim.classroom.comparing import MOST_LPS
from sequent_sim.classroom.page import class_page
from sequent_sim.cli import inputs
from sequent_sim.machine.timeline import WIDTH
from sequent_sim.plots import plot_breakdown, plot_speedup, plot_times
from sequent_sim.prediction.forecast import Forecast
from sequent_sim.prediction.here import HERE
from sequent_sim.prediction.predicting import predict, processor_counts


def add_command(commands: Commands) -> None:
    parser = command(
        commands,
        "predict",
        run,
        "Predict times and speed-ups on any number of processors, for a problem or a saved trace.",
        "sequent-sim predict --size ii --scenarios 1000 --processors 1-30 --plot speedup.png\n"
        "sequent-sim predict farm.mps --first-stage 'acres_*' --scenario-table yields.csv --deadline 60\n"
        "sequent-sim predict --size i --scenarios 100 --page run.html\n"
        "sequent-sim predict my_problem --measured times.csv --processors 8,16,64\n"
        "sequent-sim predict my_problem --machine here --method modern --processors 1-8\n"
        "sequent-sim predict run.trace --processors 1-8,16,64 --json",
    )
    parser.add_argument(
        "--processors",
        metavar="LIST",
        help="counts and ranges up to 1024 (default: 1-30, or 14 with --part d and no --page)",
    )
    parser.add_argument("--deadline", type=float, metavar="SECONDS", help="say how many processors finish in this time")
    parser.add_argument(
        "--measured",
        metavar="FILE",
        help="fit the machine to your own times: a table with processors, parallel_s and, if known, cut_parallel_s",
    )
    parser.add_argument(
        "--method",
        choices=["1989", "modern"],
        help="modern needs --machine here or --measured (default: 1989, or modern with --engine highs)",
    )
    parser.add_argument("--engine", choices=["dplo", "highs"], help="the modern method's LP solver (default: dplo)")
    parser.add_argument("--no-bunching", action="store_true", help="let the modern method solve every LP by itself")
    parser.add_argument("--exact", action="store_true", help="solve all K LPs again for each count")
    parser.add_argument("--csv", type=OutputFile, metavar="FILE", help="also write the figures as CSV")
    parser.add_argument(
        "--plot", type=OutputFile, metavar="FILE", help="also draw the speed-up and the lost time: .png, .svg or .pdf"
    )
    parser.add_argument(
        "--page", type=OutputFile, metavar="FILE", help="also write an offline page that plays the run, for a class"
    )
    parser.add_argument(
        "--page-schedules",
        metavar="LIST",
        help="the page's schedules, each on every count: all, or names as for --shares "
        f"(default: as many, on as many counts, as {MOST_LPS:,} further LPs allow)",
    )
    inputs.add_run_arguments(parser, here=True)


def run(arguments: argparse.Namespace) -> int:
    method = arguments.method or ("modern" if arguments.engine == "highs" else "1989")
    options: dict[str, Any] = _modern_options(arguments) if method == "modern" else _options_1989(arguments)
    counts = _counts(arguments)
    machine = HERE if arguments.machine == HERE else inputs.machine(arguments)
    if arguments.plot:
        picture_format(arguments.plot)
    if arguments.page_schedules is not None and not arguments.page:
        raise InputError("--page-schedules belongs to the page: add `--page FILE`")
    problems = inputs.problems(arguments)
    options.update(method=method, exact=arguments.exact, deadline=arguments.deadline, measured=arguments.measured)
    with Activity("solving"):
        if arguments.page:
            title = Path(arguments.problem or "").name
            page = class_page(problems, counts, machine, schedules=arguments.page_schedules, title=title, **options)
            forecast = page.forecast
        else:
            forecast = predict(problems, counts, machine, **options)
    if arguments.json:
        print_json(forecast.to_dict())
        for note in forecast.notes:
            say(note)
    else:
        print(f"{forecast}\n\nWhere the parallel time goes\n{forecast.breakdown_table()}")
    if arguments.csv:
        forecast.save_csv(arguments.csv)
    if arguments.plot:
        _draw(forecast, method, arguments.plot)
    if arguments.page:
        page.save(arguments.page)
        for note in page.notes:
            say(textwrap.fill(note, WIDTH, break_on_hyphens=False))
        say(f"wrote {arguments.page}: open it in a browser, and press Play")
    return 0


def _modern_options(arguments: argparse.Namespace) -> dict[str, object]:
    if foreign := inputs.flags_1989(arguments):
        raise InputError(f"{foreign[0]} belongs to the 1989 method, not to the modern one")
    options = _options_but_nprocs(arguments)
    if arguments.engine:
        options["engine"] = arguments.engine
    if arguments.no_bunching:
        options["bunching"] = False
    return options


def _options_1989(arguments: argparse.Namespace) -> dict[str, object]:
    if arguments.no_bunching:
        raise InputError("--no-bunching belongs to the modern method: add `--method modern`")
    if arguments.engine == "highs":
        raise InputError("--engine highs belongs to the modern method: the 1989 method solves every LP with dplo")
    return _options_but_nprocs(arguments)


def _options_but_nprocs(arguments: argparse.Namespace) -> dict[str, object]:
    return {name: value for name, value in inputs.options(arguments).items() if name != "nprocs"}


def _counts(arguments: argparse.Namespace) -> list[int]:
    if arguments.processors is None and arguments.page and arguments.nprocs is None:
        return processor_counts("1-30")  # even for part (d), since a slider needs more than one count
    if arguments.processors is None:
        return processor_counts(str(inputs.options(arguments).get("nprocs", "1-30")))
    if arguments.nprocs is not None:
        raise InputError("give --processors or --nprocs, not both: each count of processors has that many shares")
    return processor_counts(arguments.processors)


def _draw(forecast: Forecast, method: str, path: str) -> None:
    plots = [plot_times, plot_speedup, plot_breakdown] if forecast.fit else [plot_speedup, plot_breakdown]
    figure = new_figure(columns=len(plots), height=4.6)
    for plot, ax in zip(plots, figure.axes, strict=True):
        plot(forecast, ax)
    title = f"The {method} method, predicted for {printable(forecast.machine.name)}"
    if any(prediction.cut_short for prediction in forecast):
        title += ", in a run that was cut short"
    if rescue_pivots := max(prediction.rescue_pivots for prediction in forecast):
        title += f", with up to {rescue_pivots:,} pivots of rescues"
    figure.suptitle(textwrap.fill(title, 100), parse_math=False)
    save_figure(figure, path)
