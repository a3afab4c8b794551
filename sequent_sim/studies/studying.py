"""Change the choices of 1989, really run each change, and price it."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, overload

import vsw
from dplo import InputError
from dplo.foundation.arguments import boolean, whole
from dplo.foundation.files import FilePath
from dplo.foundation.text import counted
from sequent_sim.ideas.method import Method
from sequent_sim.machine.machine import Machine, as_machine
from sequent_sim.machine.machine_file import MAX_PROCESSORS
from sequent_sim.pages.page import make_folder
from sequent_sim.prediction.runs import FEASIBILITY_CUTS, as_problems
from sequent_sim.studies.best import best_combination
from sequent_sim.studies.choices import (
    Alternative,
    Choice,
    every_combination,
    idle_changes,
    label_of,
    one_at_a_time,
    sweeps,
)
from sequent_sim.studies.files import write_map, write_study
from sequent_sim.studies.finding import BASELINE, Comparison, findings_of
from sequent_sim.studies.maps import StudyMap
from sequent_sim.studies.questions import RESTARTS, Answer, savings, shortfall, the_reports_shortfall
from sequent_sim.studies.results import Study
from sequent_sim.studies.running import GENERATOR, Changes, PricedRuns, Runner, Setting

Problems = vsw.Problem | Sequence[vsw.Problem] | None
Sweeps = Mapping[str, Iterable[object]]

DEFAULT_PROBLEM: Changes = {"size": "i", "scenarios": 1000, "part": "a"}
DEFAULT_COUNT = 6  # problems: with fewer, Student's t makes the intervals much wider
MAX_ROWS = 500
MAX_CELLS = 64


@overload
def study(problem: Problems = ..., folder: FilePath | None = ..., *, across: None = ..., **others: Any) -> Study: ...
@overload
def study(problem: Problems = ..., folder: FilePath | None = ..., *, across: Sweeps, **others: Any) -> StudyMap: ...
def study(
    problem: Problems = None,
    folder: FilePath | None = None,
    *,
    vary: Sweeps | None = None,
    across: Sweeps | None = None,
    best: bool = False,
    machine: Machine | str = "wsu",
    on_progress: Callable[[float], None] | None = None,
    workers: int | None = None,
    **fixed: object,
) -> Study | StudyMap:
    """Run the alternatives to each choice of 1989, one at a time, and price them against a baseline.

    Every row is really solved. `maxcut` rises, and feasibility cuts are turned on, where a problem needs that.

    Parameters
    ----------
    problem : vsw.Problem or a list of them, optional
        With several, each time ratio gets a 95% interval. The default is six problems of the report's part (a), of
        size (i) with 1,000 scenarios, which takes a minute or two on two cores.
    folder : str or path, optional
        Receives study.html, study.csv, problems.csv, study.tex and the plots in figures/; with `across`, map.csv too.
    vary : dict, optional
        Run every combination of these values instead, as in `{"density_A": [0.025, 0.2], "nprocs": [7, 14]}`. A name
        is an option of the 1989 method or of its LP solver, an input of the generator, a figure of the machine, or
        `machine` itself. A value of `shares`, `order`, `restart_from` or `costs` may be a function of your own.
    across : dict, optional
        Repeat the whole study for every combination of these values, each time against its own baseline, as in
        `{"size": ["i", "iv"], "scenarios": [100, 1000]}`. The names are those of `vary`, and `processors` is `nprocs`.
    best : bool
        Add a row for the best combination of the alternatives. The search runs on three further generated problems,
        or else on the first half of the given ones, and the row is measured on those that it did not see.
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
    Study or StudyMap
        A map if `across` is given.

    Examples
    --------
    >>> problems = [vsw.generate("i", 100, instance=number) for number in (1, 2, 3)]
    >>> result = sequent_sim.study(problems, vary={"start": ["memory+lu", "memory"]})
    >>> result.best.alternative
    'memory+lu'
    >>> result["start", "memory"].time_ratio_low > 1
    True
    """
    problems = runnable(problem)
    workers = None if workers is None else whole("workers", workers)
    plan = Plan.of(vary, boolean("best", best))
    given = Setting(Method(), as_machine(machine)).changed(fixed)
    cells = _cells(across, given, plan.swept) if across else {(): given}
    for baseline in cells.values():
        for setting in [baseline, *(baseline.changed(row.changes) for row in plan.rows)]:
            _check(setting, problems, plan)
    if folder is not None:
        make_folder(folder)

    runner = Runner(problems, workers, on_progress or (lambda fraction: None))
    is_the_reports = not fixed and not across
    studies = {
        values: _study(plan, baseline, runner, 1 / len(cells), is_the_reports) for values, baseline in cells.items()
    }
    if not across:
        if folder is not None:
            write_study(studies[()], Path(folder))
        return studies[()]
    found = StudyMap(tuple(across), studies)
    if folder is not None:
        write_map(found, Path(folder))
    return found


def runnable(given: object) -> list[vsw.Problem]:
    if given is None:
        return [vsw.generate(**DEFAULT_PROBLEM, instance=number + 1) for number in range(DEFAULT_COUNT)]
    problems = []
    for problem in as_problems(given):
        if not isinstance(problem, vsw.Problem):
            raise InputError("a study runs each alternative, and a trace cannot be run again: give its problem")
        problems.append(problem)
    return problems


@dataclass(frozen=True)
class Plan:
    """The rows that each study has, and the choices among which to search for the best combination, if any."""

    rows: Sequence[Alternative]
    swept: tuple[str, ...]
    searched: Sequence[Choice]

    @classmethod
    def of(cls, vary: Sweeps | None, best: bool) -> "Plan":
        if vary:
            choices = sweeps("vary", vary)
            rows = every_combination("vary", choices, MAX_ROWS)
        else:
            rows = one_at_a_time()
            choices = [list(group) for _, group in itertools.groupby(rows, key=lambda row: row.choice)]
        swept = tuple(vary or ())
        if best and (inputs := [name for name in swept if name in (*GENERATOR, "costs", "sample")]):
            raise InputError(
                f"{inputs[0]} changes what is timed, so its values have no best: give it to across instead"
            )
        choices = [choice for choice in choices if choice[0].choice != "sample"]
        return cls(rows, swept, choices if best else [])


def _cells(across: Sweeps, given: Setting, swept: Sequence[str]) -> dict[tuple[str, ...], Setting]:
    """Each cell's baseline, under the text of its values."""
    combinations = every_combination("across", sweeps("across", across), MAX_CELLS)
    names = ["nprocs" if name == "processors" else name for name in across]
    for name in names:
        if [*names, *swept].count(name) > 1:
            raise InputError(f"{name} is given twice: a name goes in vary or in across")
    return {
        tuple(cell.labels.values()): given.changed(dict(zip(names, cell.changes.values(), strict=True)))
        for cell in combinations
    }


def _check(setting: Setting, problems: Sequence[vsw.Problem], plan: Plan) -> None:
    """Refuse a bad value before any row has run."""
    problem = setting.applied_to(problems[0])
    if setting.method.sample is None:
        problem.scenarios.distribution.enumerable()
    if "instance" in dict(setting.inputs) and (len(problems) > 1 or plan.searched):
        raise InputError("instance tells the problems apart, so changing it would make them all alike: give one")
    if setting.method.options.nprocs > MAX_PROCESSORS:
        raise InputError(f"nprocs must be at most {MAX_PROCESSORS:,}, not {setting.method.options.nprocs}")


def _study(plan: Plan, asked: Setting, runner: Runner, fraction: float, is_the_reports: bool) -> Study:
    """One study, which is this fraction of the whole."""
    if plan.searched:
        fraction /= 2  # the search takes about as long as the rows
    base = runner.baseline(asked, fraction / (1 + len(plan.rows)))
    baseline = base.setting
    settings, reasons = zip(*(_applied(row, baseline, runner.problems) for row in plan.rows), strict=True)
    priced = runner.run(settings, fraction * len(plan.rows) / (1 + len(plan.rows)))

    first = Alternative(BASELINE, "the report's choices" if is_the_reports else "as given", {})
    comparisons = [Comparison(first, base, base)]
    comparisons += [Comparison(row, own, base, why) for row, own, why in zip(plan.rows, priced, reasons, strict=True)]
    if plan.searched:
        comparisons.append(best_combination(plan.searched, baseline, runner, fraction))

    shares = base.timelines[0].processors
    method = f"{baseline.method}, in {counted(shares, 'share')}"
    if shares < baseline.method.options.nprocs:
        method += ", one for each scenario"
    needed_cuts = baseline.method.options.feasibility_cuts and not asked.method.options.feasibility_cuts
    return Study(
        findings=tuple(findings_of(comparisons, runner.workers)),
        machine=baseline.machine,
        method=method,
        problems=tuple(repr(baseline.applied_to(problem)) for problem in runner.problems),
        swept=plan.swept,
        questions=tuple(_questions(plan, priced, base)),
        notes=(FEASIBILITY_CUTS,) if needed_cuts else (),
    )


def _applied(row: Alternative, baseline: Setting, problems: Sequence[vsw.Problem]) -> tuple[Setting, str]:
    """The row's setting without the changes that can do nothing to these problems, and a sentence on each of those."""
    setting = baseline.changed(row.changes)
    each = [idle_changes(row.changes, setting.method, setting.applied_to(problem)) for problem in problems]
    idle = {name: reason for name, reason in each[0].items() if all(name in other for other in each)}
    sentences = [f"The choice {name}={label_of(row.changes[name])} does not apply: {idle[name]}." for name in idle]
    changes = {name: value for name, value in row.changes.items() if name not in idle}
    return baseline.changed(changes), " ".join(sentences)


def _questions(plan: Plan, priced: Sequence[PricedRuns], base: PricedRuns) -> Iterator[Answer]:
    restarts = {
        row.changes["start"]: own
        for row, own in zip(plan.rows, priced, strict=True)
        if row.choice in ("restart", "start") and not own.failure
    }
    if all(start in restarts for start in RESTARTS):
        yield savings(*(restarts[start] for start in RESTARTS))
    if not plan.swept:  # a sweep is about something else
        yield the_reports_shortfall()
    if base.timelines[0].processors > 1:
        yield shortfall(base)
