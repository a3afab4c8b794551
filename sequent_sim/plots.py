"""The public plots. Each checks what it is given, and hands its figures to `pages`."""

import math
from typing import TYPE_CHECKING

from dplo import InputError
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.experiment.pictures import agreement_picture, curves_picture, errors_picture
from sequent_sim.machine.timeline import Timeline
from sequent_sim.pages.speedup_plots import Speedups, draw_speedups
from sequent_sim.pages.time_plots import draw_causes_by_count, draw_gantt
from sequent_sim.prediction.forecast import Forecast
from sequent_sim.studies.pictures import causes_picture, ratios_picture
from sequent_sim.studies.results import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_gantt(timeline: Timeline, ax: "Axes | None" = None) -> "Axes":
    """Draw what each processor does as time passes, and when it only waits.

    Parameters
    ----------
    timeline : Timeline
        What `simulate` returns, or one of the `timelines` of a prediction or a finding.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.

    Examples
    --------
    >>> trace = vsw.solve(vsw.generate("i", 27), "1989").trace
    >>> sequent_sim.plot_gantt(sequent_sim.simulate(trace)).get_xlabel()
    'simulated seconds'
    """
    _expect(timeline, Timeline)
    return draw_gantt(timeline, ax)


def plot_speedup(forecast: Forecast, ax: "Axes | None" = None) -> "Axes":
    """Draw the predicted speed-up and gain against processors, with Amdahl's bound and the range of the speed-up.

    Parameters
    ----------
    forecast : Forecast
        What `predict` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    _expect(forecast, Forecast)
    band = "90% range"
    ranges = [one.overall_speedup_range for one in forecast]
    if not all(math.isfinite(high) for _, high in ranges):  # the machine's errors are unknown
        band = "spread over problems"
        ranges = [(one.least_speedup, one.most_speedup) for one in forecast]
    curves = Speedups(
        counts=[one.processors for one in forecast],
        overall=[one.overall_speedup for one in forecast],
        cut=[one.cut_speedup for one in forecast],
        gain=[one.gain for one in forecast],
        amdahl=[one.amdahl for one in forecast],
        low=[low for low, _ in ranges],
        high=[high for _, high in ranges],
        band=band,
        max_processors=forecast.machine.max_processors,
    )
    return draw_speedups(curves, ax)


def plot_breakdown(subject: Forecast | Study | Timeline, ax: "Axes | None" = None) -> "Axes":
    """Draw what the parallel time is spent on. A part that saves time lies on the other side of zero.

    Parameters
    ----------
    subject : Forecast, Study or Timeline
        A forecast gets a bar for each number of processors, and a study one for each row.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    _expect(subject, Forecast, Study, Timeline)
    if isinstance(subject, Study):
        return causes_picture(subject).draw(ax)
    if isinstance(subject, Timeline):
        breakdowns = {subject.processors: subject.breakdown()}
    else:
        breakdowns = {one.processors: one.breakdown for one in subject}
    return draw_causes_by_count(breakdowns, subject.machine.max_processors, ax)


def plot_study(study: Study, ax: "Axes | None" = None) -> "Axes":
    """Draw each row's time as a multiple of the baseline's, with its 95% interval.

    The rows are bars. A long sweep is a line instead, and a sweep of several names is a grid.

    Parameters
    ----------
    study : Study
        What `study` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    _expect(study, Study)
    return ratios_picture(study).draw(ax)


def plot_agreement(experiment: Experiment, figure: str = "overall_speedup", ax: "Axes | None" = None) -> "Axes":
    """Draw one of our figures against the published one, with a mark for each case.

    Parameters
    ----------
    experiment : Experiment
        What `reproduce` or `Experiment.load` returns.
    figure : {"overall_speedup", "cut_speedup", "seconds_per_call", "master_per_call"}
        The speed-up of the whole run or of `optimality_cut`, or the seconds that it or the master takes in one call.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    _expect(experiment, Experiment)
    return agreement_picture(experiment, figure).draw(ax)


def plot_errors(experiment: Experiment, ax: "Axes | None" = None) -> "Axes":
    """Draw each case's relative error against the published one, figure by figure.

    Parameters
    ----------
    experiment : Experiment
        What `reproduce` or `Experiment.load` returns.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    _expect(experiment, Experiment)
    return errors_picture(experiment).draw(ax)


def plot_curves(experiment: Experiment, size: str = "i", ax: "Axes | None" = None) -> "Axes":
    """Draw the overall speed-up that our runs predict for 1 to 24 processors, with the report's points on it.

    Parameters
    ----------
    experiment : Experiment
        What `reproduce` or `Experiment.load` returns.
    size : {"i", "ii", "iii", "iv"}
        The size of the problems. Each of its numbers of scenarios gets a curve.
    ax : matplotlib Axes, optional
        Where to draw; by default, on a new figure. These axes are returned.
    """
    _expect(experiment, Experiment)
    return curves_picture(experiment, size).draw(ax)


def _expect(subject: object, *kinds: type) -> None:
    if not isinstance(subject, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"this plot takes one {names}, not {type(subject).__name__}")
