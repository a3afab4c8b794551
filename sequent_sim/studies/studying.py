"""Change the choices of 1989, really run each change, and price it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import vsw
from dplo import InputError
from dplo.foundation.arguments import whole
from dplo.foundation.files import FilePath
from dplo.foundation.text import counted
from sequent_sim.machine.figures import MAX_PROCESSORS
from sequent_sim.machine.machine import Machine, as_machine
from sequent_sim.pages.folders import make_folder
from sequent_sim.prediction.runs import as_problems, describe
from sequent_sim.studies.choices import Alternative, every_combination, one_at_a_time
from sequent_sim.studies.files import write_study
from sequent_sim.studies.finding import BASELINE, finding_of
from sequent_sim.studies.open_questions import savings, shortfall, the_reports_shortfall
from sequent_sim.studies.priced_runs import PricedRuns
from sequent_sim.studies.results import Study
from sequent_sim.studies.running import Runner
from sequent_sim.studies.settings import Changes, MethodVariant, Setting, machine_figures

DEFAULT_PROBLEM: Changes = {"size": "i", "scenarios": 1000, "part": "a"}
DEFAULT_COUNT = 6  # problems: with fewer, Student's t makes the intervals much wider
RESTARTS = ("disk", "memory", "memory+lu")  # DPLO's own, and then with each of the authors' two options


def study(
    problem: vsw.Problem | Sequence[vsw.Problem] | None = None,
    folder: FilePath | None = None,
    *,
    vary: Mapping[str, Iterable[object]] | None = None,
    machine: Machine | str = "wsu",
    on_progress: Callable[[float], None] | None = None,
    workers: int | None = None,
    **fixed: object,
) -> Study:
    """Run the alternatives to each choice of 1989, one at a time, and price them against a baseline.

    Every row is really solved. `maxcut` rises, and feasibility cuts are turned on, where a problem needs that.

    Parameters
    ----------
    problem : vsw.Problem or a list of them, optional
        With several, each time ratio gets a 95% interval. The default is six problems of the report's part (a), of
        size (i) with 1,000 scenarios, which takes about a minute on two cores.
    folder : str or path, optional
        Receives study.html, study.csv, problems.csv, study.tex and the plots in figures/.
    vary : dict, optional
        Run every combination of these values instead, as in `{"density_A": [0.025, 0.2], "nprocs": [7, 14]}`. A name
        is an option of the 1989 method or of its LP solver, `bunching` ("none" or "textbook"), an input of the
        generator, a figure of the machine, or `machine` itself.
    machine : Machine or str
        The machine on which the work is priced, or anything that `Machine.load` takes.
    on_progress : callable, optional
        Receives the fraction of the whole that each finished run stands for.
    workers : int, optional
        The number of real processes. By default every core is used, once the study has proved long.
    **fixed
        Changes to the baseline and to every row, by the same names as in `vary`. A given `maxcut` does not rise.

    Returns
    -------
    Study

    Examples
    --------
    >>> problems = [vsw.generate("i", 27, part="a", instance=number) for number in (1, 2, 3)]
    >>> result = sequent_sim.study(problems, vary={"start": ["memory+lu", "scratch"]})
    >>> result.best.alternative
    'memory+lu'
    >>> result["start", "scratch"].time_ratio_low > 1
    True
    """
    problems = runnable(problem)
    workers = None if workers is None else whole("workers", workers)
    baseline = Setting(MethodVariant(), as_machine(machine)).changed(fixed)
    rows = [Alternative(BASELINE, "as given" if fixed else "the report's choices", {})]
    rows += every_combination(vary) if vary else one_at_a_time(baseline.method.master_start)
    _check([_setting(row, baseline, fixed).method for row in rows], problems)
    if folder is not None:
        make_folder(folder)

    runner = Runner(problems, workers, on_progress or (lambda fraction: None))
    baseline = runner.settle(baseline, fraction=1 / len(rows))
    settings = [_setting(row, baseline, fixed) for row in rows]
    runner.run(settings, fraction=1 - 1 / len(rows))
    priced = [runner.priced(setting) for setting in settings]

    result = Study(
        findings=tuple(finding_of(row, own, priced[0]) for row, own in zip(rows, priced, strict=True)),
        machine=baseline.machine,
        method=_in_words(baseline.method, priced[0].timelines[0].processors),
        problems=tuple(repr(baseline.method.applied_to(one)) for one in problems),
        swept=tuple(vary or ()),
        questions=tuple(_questions(rows, priced, is_sweep=bool(vary))),
    )
    if folder is not None:
        write_study(result, Path(folder))
    return result


def runnable(given: object) -> list[vsw.Problem]:
    if given is None:
        return [vsw.generate(**DEFAULT_PROBLEM, instance=number + 1) for number in range(DEFAULT_COUNT)]
    problems = []
    for problem in as_problems(given):
        if not isinstance(problem, vsw.Problem):
            raise InputError("a study runs each alternative, and a trace cannot be run again: give its problem")
        problems.append(problem)
    return problems


def _setting(row: Alternative, baseline: Setting, fixed: Changes) -> Setting:
    """A figure that is fixed for every row also holds on a row's own machine."""
    figures = machine_figures(fixed) if "machine" in row.changes else {}
    return baseline.changed({**figures, **row.changes})


def _check(methods: Iterable[MethodVariant], problems: Sequence[vsw.Problem]) -> None:
    """Refuse a bad value before any row has run."""
    for method in dict.fromkeys(methods):
        method.applied_to(problems[0]).scenarios.distribution.enumerable()
        if len(problems) > 1 and "instance" in dict(method.generator):
            raise InputError("instance tells the problems apart, so changing it would make them all alike: give one")
        if method.options.nprocs > MAX_PROCESSORS:
            raise InputError(f"nprocs must be at most {MAX_PROCESSORS:,}, not {method.options.nprocs}")


def _questions(rows: Sequence[Alternative], priced: Sequence[PricedRuns], is_sweep: bool) -> Iterator[tuple[str, str]]:
    restarts = {
        row.changes["start"]: own
        for row, own in zip(rows, priced, strict=True)
        if row.choice in ("restart", "start") and not own.failure
    }
    if all(start in restarts for start in RESTARTS):
        yield savings(*(restarts[start] for start in RESTARTS))
    if not is_sweep:  # a sweep is about something else
        yield the_reports_shortfall()
    if priced[0].timelines[0].processors > 1:
        yield shortfall(priced[0])


def _in_words(method: MethodVariant, shares: int) -> str:
    words = f"{describe(method.options)}, in {counted(shares, 'share')}"
    if shares < method.options.nprocs:
        words += ", one for each scenario"
    if method.self_scheduled:
        words += "; self-scheduled"
    if method.bunching:
        words += "; with bunching"
    return words
