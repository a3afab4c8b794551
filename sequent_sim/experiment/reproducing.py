"""The report's experiment, run again and priced on the simulated Balance."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from dplo import InputError
from dplo.foundation.arguments import whole
from dplo.foundation.files import FilePath
from dplo.foundation.workers import as_completed
from sequent_sim.experiment.cases import CaseProblem, open_choices
from sequent_sim.experiment.experiment import Experiment
from sequent_sim.experiment.report import write_report
from sequent_sim.experiment.stored import TRACES, Index, write_index
from sequent_sim.machine.machine import Machine, as_machine
from sequent_sim.pages.page import make_folder
from sequent_sim.paper.published import INSTANCES, PARTS, SCENARIOS, SIZES, Case
from vsw import Trace

Value = TypeVar("Value")


def reproduce(
    folder: FilePath | None = None,
    *,
    parts: Iterable[str] = tuple(PARTS),
    sizes: Iterable[str] = SIZES,
    scenarios: Iterable[int] = SCENARIOS,
    machine: Machine | str = "wsu",
    workers: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    choices: Mapping[str, object] | None = None,
) -> Experiment:
    """Solve three problems for each chosen case of the report, and price them. The whole takes some minutes.

    Parameters
    ----------
    folder : str or path, optional
        Receives report.html, results.csv, results.json, results.tex, the plots in figures/ and the work in traces/.
        A problem whose trace is there already is not solved again. If the folder holds results that this run lacks,
        they move to a subfolder, with a warning. With None, nothing is written.
    parts : list of str
        Some of "a" (the base case), "b" (a sparser A), "c" (Poisson probabilities) and "d" (14 processors).
    sizes : list of str
        Some of "i", "ii", "iii" and "iv".
    scenarios : list of int
        Some of 100, 1000 and 10000.
    machine : Machine or str
        The machine on which the work is priced, or anything that `Machine.load` takes.
    workers : int, optional
        The number of real processes. By default every core is used, once the job has proved long.
    on_progress : callable, optional
        Receives the fraction of the whole that each finished problem stands for.
    choices : dict, optional
        Other values for the generator's inputs that the report leaves open: `construction_M`, `negative_column`,
        `fastest_factor` and `range_x`. The results record all four.

    Returns
    -------
    Experiment

    Examples
    --------
    >>> experiment = sequent_sim.reproduce(parts=["d"], sizes=["i"], scenarios=[100])
    >>> (row,) = experiment.rows
    >>> row.nprocs, 1 < row.overall_speedup < row.cut_speedup < 14
    (14, True)
    """
    machine = as_machine(machine)
    workers = None if workers is None else whole("workers", workers)
    settled = open_choices(choices)
    chosen = _chosen("parts", parts, tuple(PARTS)), _chosen("sizes", sizes, SIZES), _chosen("K", scenarios, SCENARIOS)
    cases = itertools.starmap(Case, itertools.product(*chosen))
    problems = {case: [CaseProblem(case, instance, tuple(settled.items())) for instance in INSTANCES] for case in cases}
    store = None if folder is None else make_folder(Path(folder, TRACES))

    every_problem = list(itertools.chain(*problems.values()))
    solved = _solve_all(every_problem, store, workers, on_progress or (lambda fraction: None))

    traces = {case: [solved[problem] for problem in problems[case]] for case in problems}
    experiment = Experiment(traces, machine, settled)
    if folder is not None:
        files = {case: [problem.file for problem in problems[case]] for case in problems}
        write_index(Path(folder), Index(machine, settled, files), experiment.rows)
        write_report(experiment, Path(folder))
    return experiment


def _chosen(name: str, given: object, known: Sequence[Value]) -> list[Value]:
    """The known values that were asked for, in the report's order."""
    asked = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for value in asked or [None]:
        if value not in known:
            raise InputError(f"{name} must be among the report's {', '.join(map(str, known))}, not {value!r}")
    return [value for value in known if value in asked]


def _solve_all(
    problems: Sequence[CaseProblem], store: Path | None, workers: int | None, on_progress: Callable[[float], None]
) -> dict[CaseProblem, Trace]:
    """Every problem's trace: read from the store if it is there, and otherwise solved and put there."""
    whole_effort = sum(problem.effort for problem in problems)
    traces = {}
    for problem in problems:
        trace = None if store is None else problem.stored(store)
        if trace is not None:
            traces[problem] = trace
            on_progress(problem.effort / whole_effort)
    unsolved = [problem for problem in problems if problem not in traces]
    longest_first = sorted(unsolved, key=lambda problem: -problem.effort)
    for problem, trace in as_completed(CaseProblem.solve, longest_first, workers):
        if store is not None:
            trace.save(store / problem.file)
        traces[problem] = trace
        on_progress(problem.effort / whole_effort)
    return traces
