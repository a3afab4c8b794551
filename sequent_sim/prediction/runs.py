"""Really running the 1989 method, with what it needs to reach the end, and refusing to price a run that failed."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

import vsw
from dplo import InputError, Start, Status, Work
from dplo.foundation.text import figure
from sequent_sim.ideas.method import Method
from sequent_sim.ideas.processors import Doacross
from sequent_sim.machine.counts import Counts, Tally, lp_counts, sum_by_share
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import replay
from sequent_sim.machine.timeline import Timeline
from vsw import OpenRun, Options1989, Problem, Result, Shape, Trace

Kept = TypeVar("Kept")

MAXCUT_GROWTH = 4  # each rise starts the run again, so there should be few
MOST_CUTS = 960  # where raising maxcut ends: the report's 15, raised fourfold three times
FEASIBILITY_CUTS = (
    "Feasibility cuts are turned on. The report assumes a bounded first stage, in which no decision leaves a scenario "
    "infeasible, but says that steps for other problems can be added."
)


@dataclass(frozen=True, eq=False)
class CountedRun:
    """A real run's counts, and the options that it ended with. `lps` is as in `replay`."""

    options: Options1989
    tally: Tally
    lps: Counts | None
    true_cost: float  # of its decision, on all the problem's scenarios; less is better, and NaN is unknown
    basis_bytes: int  # of memory that the 1989 program would need besides

    @property
    def status(self) -> Status:
        return self.tally.status

    def timeline(self, machine: Machine) -> Timeline:
        """The run on any machine. Each LP stays with the processor that solved it."""
        return replay(self.tally, machine, self.lps)


def run_1989(problem: Problem, method: Method, machine: Machine) -> CountedRun:
    """Run a variant of the method to its end. The machine's clock decides who is free first, if that matters."""
    solved = vsw.draw_sample(problem, method.sample) if method.sample else problem

    def attempt(options: Options1989) -> tuple[Result, tuple[OpenRun, Doacross]]:
        doacross = Doacross(solved, replace(method, options=options), machine)
        run = vsw.solve_open(solved, doacross, options, method.multicut)
        return run.result, (run, doacross)

    options, (run, doacross) = _to_the_end(attempt, method.options, method.maxcut_fixed)
    _check_priceable(run.result, options)
    lps = doacross.counts()
    tally = _tally(solved, options, run, sum_by_share(lps, np.array(doacross.share_sizes())))
    sums_will_do = machine.has_built_in_costs and options.start != Start.DISK and not lps["takes"].any()
    objective = _objective_on_all(problem, run.result) if method.sample else run.result.objective
    true_cost = -objective if problem.maximize else objective
    return CountedRun(options, tally, None if sums_will_do else lps, true_cost, doacross.basis_bytes())


def runs_on(problem: Problem, method: Method, counts: Sequence[int], machine: Machine) -> dict[int, CountedRun]:
    """A run for each number of processors. All have the same `maxcut`, or the gain would compare their paddings."""
    runs: dict[int, CountedRun] = {}
    while waiting := [count for count in counts if count not in runs]:
        run = run_1989(problem, method.with_options(nprocs=waiting[0]), machine)
        if run.options.maxcut != method.options.maxcut:
            runs.clear()
        runs[waiting[0]] = run
        method = replace(method, options=run.options)
    return runs


def notes_on(runs: Iterable[CountedRun], problem: Problem, method: Method) -> list[str]:
    """What these runs cost besides their time."""
    runs = list(runs)
    notes = []
    if most_bytes := max(run.basis_bytes for run in runs):
        notes.append(f"The stored bases take up to {math.ceil(most_bytes / 1000):,} kB of memory.")
    if method.sample:
        note = f"These are the times for a sample of {method.sample:,} scenarios."
        worst = max(run.true_cost for run in runs)
        if worst == math.inf:
            note += " Its decision leaves some scenario of the whole problem infeasible."
        elif not math.isnan(worst):
            objective = -worst if problem.maximize else worst
            note += f" On all scenarios, its decision's objective is {figure(objective, 6)}."
        notes.append(note)
    return notes


def _tally(problem: Problem, options: Options1989, run: OpenRun, shares: Counts) -> Tally:
    work = np.array([solve.work.as_row() for solve in run.master], Work.ROW)
    from_scratch = (np.arange(len(work)) == 0) | (options.master_start == Start.SCRATCH)
    master = lp_counts(work, [solve.lu_entries for solve in run.master], from_scratch)
    master["scenarios"] = 0
    return Tally(
        status=run.result.status,
        options=options.lp,
        recourse=Shape.of(problem, "M"),
        technology=Shape.of(problem, "T"),
        shares=shares,
        master=master,
        master_shapes=tuple(solve.shape for solve in run.master),
        padding=run.room if options.master == "padded" else 0,
        master_cuts=tuple(solve.cuts for solve in run.master),
    )


def _objective_on_all(problem: Problem, result: Result) -> float:
    """What a sample's decision is really worth. That is unknown if the scenarios cannot be listed."""
    try:
        problem.scenarios.distribution.enumerable()
    except InputError:
        return math.nan
    if math.isnan(result.objective):  # the run was cut short before it had a decision
        return math.nan
    return vsw.outcomes(problem, result.x).expected


def trace_with(problem: Problem, options: Options1989) -> Trace:
    """The trace of a run with just these options, which reached the optimum or `maxcut`."""
    return trace_of(_uninterrupted(vsw.solve(problem, "1989", workers=1, **vars(options))))


def solve_to_the_end(problem: Problem, options: Options1989, maxcut_fixed: bool) -> Result:
    """Algorithm 3.1 itself, with the trace that it leaves."""

    def attempt(options: Options1989) -> tuple[Result, Result]:
        result = vsw.solve(problem, "1989", workers=1, **vars(options))
        return result, result

    _, result = _to_the_end(attempt, options, maxcut_fixed)
    return result


def _to_the_end(
    attempt: Callable[[Options1989], tuple[Result, Kept]], options: Options1989, maxcut_fixed: bool
) -> tuple[Options1989, Kept]:
    """Repeat a run for as long as it stops for want of feasibility cuts, or of room for cuts.

    Starting with little room matters, because the master is padded to `maxcut` rows and is priced for them.
    """
    while True:
        result, kept = attempt(options)
        _uninterrupted(result)
        recourse_is_infeasible = result.status is Status.INFEASIBLE and result.scenario is not None
        master_is_unbounded = result.status is Status.UNBOUNDED and result.scenario is None
        if (recourse_is_infeasible or master_is_unbounded) and not options.feasibility_cuts:
            options = replace(options, feasibility_cuts=True)
        elif _ran_out_of_cuts(result, options) and not maxcut_fixed and options.maxcut < MOST_CUTS:
            options = replace(options, maxcut=min(MAXCUT_GROWTH * options.maxcut, MOST_CUTS))
        else:
            return options, kept


def _uninterrupted(result: Result) -> Result:
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _ran_out_of_cuts(result: Result, options: Options1989) -> bool:
    return result.status is Status.LIMIT and result.iterations > options.maxcut


def _check_priceable(result: Result, options: Options1989) -> None:
    if not (result.status is Status.OPTIMAL or _ran_out_of_cuts(result, options)):
        raise InputError(f"the 1989 method ended as {result.status}, so there is no run to price: {result.message}")


def trace_of(result: Result) -> Trace:
    """The trace of a run that reached the optimum or `maxcut`. Any other end is an error."""
    assert result.trace is not None  # every run of the 1989 method has one
    _check_priceable(result, result.trace.options)
    return result.trace


def as_problems(given: object) -> list[Problem | Trace]:
    """One problem or trace, or several, as a list."""
    listed = given if isinstance(given, list | tuple) else [given]
    if not listed:
        raise InputError("the list of problems is empty")
    problems = []
    for problem in listed:
        if not isinstance(problem, Problem | Trace):
            raise InputError(f"problem must be a vsw.Problem, a trace or a list of them, not {type(problem).__name__}")
        problems.append(problem)
    return problems
