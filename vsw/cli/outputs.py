"""What `vsw solve` and `vsw evaluate` give on request, beside their result."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from dplo import InputError
from dplo.foundation.arguments import Floats
from dplo.foundation.console import say
from dplo.foundation.files import write_csv
from dplo.foundation.outputs import OutputFile, output_folder
from dplo.foundation.plotting import new_figure, picture_format, save_figure
from dplo.foundation.progress import Activity
from dplo.foundation.text import csv_cell
from vsw import plots
from vsw.analysis.frontiers import frontier
from vsw.analysis.scenario_outcomes import Outcomes, evaluate, tabulate
from vsw.analysis.tables import OutcomeLayout
from vsw.evaluation import check_size
from vsw.lshaped import Stop
from vsw.model.problem import Problem
from vsw.modern.options import ModernOptions
from vsw.results import Result
from vsw.timing import time_left

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SMPS_FOLDER = output_folder("*.cor", "*.tim", "*.sto", "*.core", "*.time", "*.stoch")
WORKBOOKS = (".xlsx", ".xls", ".ods")
PLOT_WIDTH = 7.0  # inches
GRACE = 0.3  # seconds past the time limit, in which a small problem's outcomes can still be found
_OF_A_DECISION = {
    "--outcomes": "write each scenario's objective and second-stage decision as CSV",
    "--plot-outcomes": "plot the distribution of the objective, as .png, .svg or .pdf",
}
_OF_A_SOLVE = {
    "--decision": "write the first-stage decision as CSV, which `vsw evaluate --plan` reads",
    "--plot-convergence": "plot the bounds at each iteration",
    "--plot-frontier": "solve at several weights of --cvar, and plot the mean against the CVaR",
    "--trace": "save the work of every LP of a 1989 run, for the simulator",
}


def add_solve_outputs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("more than the decision")
    group.add_argument("--prices", action="store_true", help="give the first stage's shadow prices and reduced costs")
    group.add_argument("--analyze", "--analyse", action="store_true", help="give EV, EEV, wait-and-see, EVPI and VSS")
    for flag, meaning in _OF_A_SOLVE.items():
        group.add_argument(flag, type=OutputFile, metavar="FILE", help=meaning)
    add_outcome_outputs(parser)


def add_outcome_outputs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scenario by scenario")
    for flag, meaning in _OF_A_DECISION.items():
        group.add_argument(flag, type=OutputFile, metavar="FILE", help=meaning)
    layouts = [layout.value for layout in OutcomeLayout]
    group.add_argument(
        "--outcomes-layout", choices=layouts, help="a row for each scenario (wide, the default) or number"
    )
    group.add_argument("--outcomes-duals", action="store_true", help="add the price of each second-stage row")


def wanted_files(arguments: argparse.Namespace) -> dict[str, str]:
    """Each flag that names a file to write, with that name. Those that need no further solve come first."""
    paths = {flag: getattr(arguments, flag[2:].replace("-", "_"), None) for flag in _OF_A_SOLVE | _OF_A_DECISION}
    return {flag: path for flag, path in paths.items() if path is not None}


def check_output_names(arguments: argparse.Namespace) -> None:
    """Refuse now what would fail after the solve."""
    wanted = wanted_files(arguments)
    if "--outcomes" not in wanted and (arguments.outcomes_layout or arguments.outcomes_duals):
        raise InputError("--outcomes-layout and --outcomes-duals need --outcomes FILE")
    if "--plot-frontier" in wanted and arguments.cvar is None:
        raise InputError("--plot-frontier needs --cvar LEVEL, as in `--cvar 0.95`")
    for flag, path in wanted.items():
        if flag in ("--outcomes", "--decision") and Path(path).suffix.lower() in WORKBOOKS:
            raise InputError(f"{flag} {path}: the file is CSV, which a spreadsheet opens if its name ends in .csv")
        if flag.startswith("--plot"):
            picture_format(path)


def check_output_size(problem: Problem, arguments: argparse.Namespace) -> None:
    if arguments.outcomes is None:
        return
    problem.scenarios.distribution.enumerable()
    try:
        check_size(problem, arguments.outcomes_duals)
    except InputError as error:
        raise InputError(f"--outcomes {arguments.outcomes}: {error}") from None


@dataclass
class Findings:
    """What a command has found: a decision `x`, if there is one, and the solve that it came from, if there was one."""

    problem: Problem
    x: Floats | None
    arguments: argparse.Namespace
    deadline: float
    result: Result | None = None

    @cached_property
    def outcomes(self) -> Outcomes:
        """It raises `Stop` if they cannot be found in time."""
        assert self.x is not None
        options = ModernOptions(engine=self.arguments.engine)
        place = self.arguments.workers, self.arguments.scheduler
        with Activity("trying the decision in each scenario"):
            return evaluate(self.problem, self.x, options, self.deadline + GRACE, *place)


def write_outputs(findings: Findings) -> None:
    """Write every file that can be written, and only then complain of the rest."""
    failures = []
    for flag, path in wanted_files(findings.arguments).items():
        if findings.x is None and flag not in ("--plot-convergence", "--trace"):
            say(f"{path} is not written, because the run found no decision")
            continue
        try:
            _WRITERS[flag](findings, path)
            say(f"wrote {path}")
        except Stop as stop:
            say(f"{path} is not written: {stop.message}")
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))


def _write_decision(findings: Findings, path: str) -> None:
    assert findings.result is not None
    rows = [(name, csv_cell(value)) for name, value in findings.result.decision.items()]
    write_csv(path, ["name", "value"], rows)


def _write_trace(findings: Findings, path: str) -> None:
    assert findings.result is not None and findings.result.trace is not None
    findings.result.trace.save(path)


def _write_outcomes(findings: Findings, path: str) -> None:
    layout = findings.arguments.outcomes_layout or OutcomeLayout.WIDE
    table = tabulate(findings.outcomes, layout, findings.arguments.outcomes_duals, findings.deadline + GRACE)
    with Activity(f"writing {path}, for which every scenario is solved again; Ctrl-C gives it up"):
        table.save_csv(path)


def _plot_outcomes(findings: Findings, path: str) -> None:
    _save_plot(partial(plots.plot_outcomes, findings.outcomes), path)


def _plot_convergence(findings: Findings, path: str) -> None:
    assert findings.result is not None
    _save_plot(partial(plots.plot_convergence, findings.result), path)


def _plot_frontier(findings: Findings, path: str) -> None:
    arguments = findings.arguments
    limit = time_left(findings.deadline)
    with Activity("solving at each weight of the risk"):
        points = frontier(
            findings.problem, arguments.cvar, engine=arguments.engine, workers=arguments.workers, time_limit=limit
        )
    _save_plot(partial(plots.plot_frontier, points), path)


def _save_plot(draw: Callable[["Axes"], object], path: str) -> None:
    figure = new_figure(width=PLOT_WIDTH)
    draw(figure.axes[0])
    save_figure(figure, path)


_WRITERS: dict[str, Callable[[Findings, str], None]] = {
    "--decision": _write_decision,
    "--trace": _write_trace,
    "--outcomes": _write_outcomes,
    "--plot-outcomes": _plot_outcomes,
    "--plot-convergence": _plot_convergence,
    "--plot-frontier": _plot_frontier,
}
