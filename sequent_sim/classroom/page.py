"""The page on which a class moves over the processors, switches between schedules, and plays the run."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dplo import InputError
from dplo.foundation.files import FilePath, write_text
from dplo.foundation.page import render
from dplo.foundation.text import counted
from sequent_sim.classroom.comparing import Schedules, compared, name, of_the_method, on_the_slider, on_what_was_saved
from sequent_sim.classroom.curves import MEASURES, Curves, rows_of_1989
from sequent_sim.classroom.gantt import STEPS
from sequent_sim.classroom.scenes import Scenes
from sequent_sim.ideas.schedules import CHUNK, SCHEDULES
from sequent_sim.machine.machine import Machine
from sequent_sim.paper.published import PARTS, Row
from sequent_sim.prediction.forecast import Forecast
from sequent_sim.prediction.here import HERE
from sequent_sim.prediction.predicting import predict
from sequent_sim.prediction.runs import as_problems
from vsw import GeneratedProblem, Problem, Trace

TEMPLATE = Path(__file__).with_name("templates") / "page.html"
RULES = {
    "last": "As in 1989: equal shares, with the remainder in the last.",
    "balanced": "The shares differ by one scenario at most.",
    "cyclic": "The scenarios are dealt out in turn, like cards.",
    "self-scheduled": "A free processor takes the next scenario.",
    "chunked": "A free processor takes the next {chunk} scenarios.",
    "guided": "A free processor takes its fair part of what still waits.",
    "stealing": "Whoever runs out steals half of the longest queue.",
    "modern": "A free processor takes the next share.",
}


@dataclass(frozen=True, eq=False)
class ClassPage:
    """One offline page of a parallel run, as `class_page` makes it. A notebook shows it in place.

    Attributes
    ----------
    forecasts : dict
        A `Forecast` under the name of each schedule. The page shows their figures, and computes none.
    notes : tuple of str
        What the page leaves out, and why.
    html : str
        The page itself.
    """

    forecasts: Mapping[str, Forecast]
    notes: tuple[str, ...]
    html: str = field(repr=False)

    @property
    def forecast(self) -> Forecast:
        """That of the schedule with which the page opens. It is what `predict` gives for the same arguments."""
        return next(iter(self.forecasts.values()))

    def save(self, path: FilePath) -> None:
        """Write the page.

        Parameters
        ----------
        path : str or path
            Where to put it. It is one HTML file, which needs no network.
        """
        write_text(path, self.html)

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 620px; border: 1px solid #d6dce1"
        return f'<iframe title="The parallel run" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return f"<ClassPage: {', '.join(self.forecasts)}>"


def class_page(
    problem: Problem | Trace | Sequence[Problem | Trace],
    processors: int | str | Iterable[int] = "1-30",
    machine: Machine | str = "wsu",
    *,
    schedules: Schedules | None = None,
    title: str = "",
    **options: Any,
) -> ClassPage:
    """Make a page that plays the parallel run, on each number of processors and under each schedule.

    Parameters
    ----------
    problem, processors, machine
        As for `predict`. The slider has at most 40 of the counts. Of several problems, the chart plays the first.
    schedules : "all", or a list of names and functions, optional
        The schedules to compare, each on every count. By default they are the built-in ones, but those that solve
        every LP again for each count get only the counts that 20,000 LPs allow. A trace or a timed run has only
        its own.
    title : str
        What the page calls the problem.
    **options
        Those of `predict`. The page always has the schedule `shares`, by default "last", and opens with it.

    Returns
    -------
    ClassPage
        Its `save` writes the file.

    Examples
    --------
    >>> page = sequent_sim.class_page(vsw.generate("i", 27), "1-7", schedules=["last", "balanced"])
    >>> page.forecasts["balanced"][7].parallel_s < page.forecasts["last"][7].parallel_s
    True
    """
    problems = as_problems(problem)
    only = _only_schedule(problems, machine, options)
    if only is None:
        forecasts = compared(
            [one for one in problems if isinstance(one, Problem)], processors, machine, schedules, options
        )
    elif schedules is None:
        forecasts = {only: predict(problems, processors, machine, **options)}
    else:
        raise InputError("a trace or a timed run has only its own schedule, so there are no schedules to compare")

    first = next(iter(forecasts.values()))
    counts = on_the_slider(first)
    notes = []
    if only is not None:
        notes.append("A trace or a timed run has only its own schedule, so the page compares no others.")
    elif schedules is None:
        notes += on_what_was_saved(forecasts)
    if len(counts) < len(first.predictions):
        notes.append(f"The page's slider has {len(counts)} of the {len(first.predictions):,} counts.")
    rows = [] if only else rows_of_1989(problems, first.machine, of_the_method(options))
    page = _rendered(forecasts, rows, notes, title or _subject(problems), options)
    return ClassPage(forecasts, tuple(notes), page)


def _only_schedule(problems: list[Problem | Trace], machine: Machine | str, options: Mapping[str, Any]) -> str | None:
    """The name of the run's own, if no other can be compared with it. Two timed runs would differ by chance."""
    for problem in problems:
        if isinstance(problem, Trace):
            return problem.options.shares
    if options.get("method") == "modern":
        return "modern"
    if machine == HERE:
        return name(options.get("shares", "last"))
    return None


def _subject(problems: list[Problem | Trace]) -> str:
    first = problems[0]
    if isinstance(first, Trace):
        return f"A saved run with {counted(first.scenarios, 'scenario')}"
    count = first.scenarios.count
    scenarios = "sampled scenarios" if count is None else counted(count, "scenario")
    if isinstance(first, GeneratedProblem):
        part = f" of part ({first.inputs['part']})" if "part" in first.inputs else ""
        return f"Size ({first.inputs['size']}){part} with {scenarios}"
    return f"A problem with {scenarios}"


def _rendered(
    forecasts: Mapping[str, Forecast], rows: list[Row], notes: list[str], subject: str, options: Mapping[str, Any]
) -> str:
    own, first = next(iter(forecasts.items()))
    counts = on_the_slider(first)
    is_modern = options.get("method") == "modern"
    scenes = Scenes(forecasts, counts, "share" if is_modern else "scenario")
    built_in = [one for one in SCHEDULES if one in forecasts]
    names = built_in + [one for one in forecasts if one not in built_in]
    rules = {one: RULES.get(one, "A schedule of your own.").format(chunk=options.get("chunk", CHUNK)) for one in names}
    usual = PARTS["d" if first.machine == Machine.load("argonne") else "a"].nprocs
    opening = {"schedule": own, "count": min(counts, key=lambda count: abs(count - usual))}
    return render(
        TEMPLATE,
        title=f"The parallel run: {subject}",
        subject=subject,
        machine=first.machine,
        problems=len(first.predictions[0].timelines),
        forecasts=forecasts,
        rules=rules,
        counts=counts,
        measures=MEASURES,
        parts=scenes.legend(first.machine),
        rows=rows,
        notes=notes,
        run={"counts": counts, "opening": opening, "steps": STEPS, **scenes.record()},
        curves=Curves(forecasts, counts, rows).record(),
    )
