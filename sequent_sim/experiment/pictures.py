"""An experiment as the plain data that `pages` draws."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dplo import InputError
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import simulate
from sequent_sim.machine.tally import recourse_counts
from sequent_sim.pages.comparison_plots import draw_agreement, draw_curves, draw_errors
from sequent_sim.pages.pictures import Picture
from sequent_sim.pages.time_plots import draw_activities, draw_causes_by_count, draw_gantt, height_of_stacks
from sequent_sim.paper.accuracy import FIGURES
from sequent_sim.paper.published import PARTS, Case, published_row
from sequent_sim.prediction.predicting import predict
from vsw import Trace

PROCESSORS_DRAWN = range(1, 25)  # every one, since the remainder makes the curves jagged
SAME_PROBLEMS = {"a": "ad", "b": "b", "c": "c", "d": "ad"}
TYPICAL_K = 1000  # at which both the master and the shares show in a chart


def errors_picture(experiment: Experiment) -> Picture:
    caption = "Each mark is one case. A hollow one was used in the fit, and a filled one was not."
    return Picture("report-errors", caption, partial(draw_errors, experiment.rows))


def agreement_picture(experiment: Experiment, figure: str) -> Picture:
    if figure not in FIGURES:
        raise InputError(f"figure must be one of {', '.join(FIGURES)}, not {figure!r}")
    caption = f"The {FIGURES[figure]}. On the line, ours equals the published figure."
    return Picture(f"report-{figure.replace('_', '-')}", caption, partial(draw_agreement, experiment.rows, figure))


def curves_picture(experiment: Experiment, size: str) -> Picture:
    """From the first part that has this size."""
    of_size = [case for case in experiment.traces if case.size == size]
    if not of_size:
        raise InputError(f"the experiment has no case of size {size!r}")
    part = of_size[0].part
    curves = {}
    for case in of_size:
        if case.part == part:
            forecast = predict(experiment.traces[case], PROCESSORS_DRAWN, experiment.machine)
            curves[case.K] = {one.processors: one.overall_speedup for one in forecast}
    points = [published_row(Case(other, size, K)) for other in SAME_PROBLEMS[part] for K in curves]
    caption = f"Size ({size}): our overall speed-up for the problems of part ({part}), with the report's points."
    return Picture(f"report-curves-{size}", caption, partial(draw_curves, curves, points))


def pictures_of_one_case(experiment: Experiment) -> list[Picture]:
    case = _typical(list(experiment.traces))
    traces = experiment.traces[case]
    machine = experiment.machine
    breakdowns = {one.processors: one.breakdown for one in predict(traces, PROCESSORS_DRAWN, machine)}
    return [
        Picture(
            "report-processors",
            f"One problem of part ({case.part}), size ({case.size}), K = {case.K:,}, on {PARTS[case.part].nprocs} "
            "processors. They wait while the master runs, and for the slowest share.",
            partial(draw_gantt, simulate(traces[0], machine)),
        ),
        Picture(
            "report-causes",
            "What the parallel time of that case is spent on, for each number of processors. A part below zero saves "
            "time. The bus and the fork rest on assumed figures.",
            partial(draw_causes_by_count, breakdowns, machine.max_processors),
        ),
    ]


def restart_picture(experiment: Experiment) -> Picture | None:
    """For each size, in the first case that has it. A cost model that knows no activities gives no picture."""
    rows = []
    for size in dict.fromkeys(case.size for case in experiment.traces):
        case = _typical([case for case in experiment.traces if case.size == size])
        seconds = _restart_seconds(experiment.traces[case], experiment.machine)
        if not seconds:
            return None
        rows.append((f"({size}), K={case.K:,}: {sum(seconds.values()):.2g} s", seconds))
    caption = (
        "Where the time of a mean restart goes. Each bar is named by its size, its K and the seconds of one restart."
    )
    if "scenario" in seconds:
        caption += " Scenario is the work outside DPLO, to form the LP and to add its answer to the cut."
    return Picture("report-restart", caption, partial(draw_activities, rows), height_of_stacks(rows))


def _restart_seconds(traces: Sequence[Trace], machine: Machine) -> dict[str, float]:
    """The mean over all LPs but each share's first, which starts from scratch."""
    counts = np.concatenate([recourse_counts(trace).ravel() for trace in traces])
    restarts = counts[counts["from_scratch"] == 0]
    first = traces[0]  # a case's problems have the same shapes, but for a few nonzeros of T
    charge = machine.recourse_charge(restarts, first.recourse, first.technology, first.options.lp)
    return {activity: float(seconds.mean()) for activity, seconds in charge.seconds.items() if seconds.any()}


def _typical(cases: Sequence[Case]) -> Case:
    return next((case for case in cases if case.K == TYPICAL_K), cases[0])
