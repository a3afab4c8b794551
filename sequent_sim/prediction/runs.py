"""Really running the 1989 method, with what it needs to reach the end, and refusing to price a run that failed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

import dplo
import vsw
from dplo import InputError, Status
from dplo.foundation.errors import nearest
from sequent_sim.machine.counts import Counts, Tally, recourse_counts, sum_by_share
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import replay
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.alternatives import SelfScheduled, bunched
from vsw import Options1989, Problem, Result, Trace

ALGORITHM = tuple(field.name for field in fields(Options1989))
SIMPLEX = tuple(field.name for field in fields(dplo.Options) if field.name != "method")
OPTIONS = (*ALGORITHM, *SIMPLEX, "simplex")
SELF_SCHEDULED = "self-scheduled"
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
    lps: Counts | None = None
    self_scheduled: bool = False

    @property
    def status(self) -> Status:
        return self.tally.status

    def timeline(self, machine: Machine) -> Timeline:
        """The run on any machine. Each LP stays with the processor that solved it."""
        return replay(self.tally, machine, self.lps, self.self_scheduled)


def run_1989(
    problem: Problem,
    options: Options1989,
    machine: Machine,
    *,
    maxcut_fixed: bool = False,
    self_scheduled: bool = False,
    bunching: bool = False,
) -> CountedRun:
    """Run the method to its end. For self-scheduling or bunching, its LPs are then solved again in that way."""
    if bunching and self_scheduled:
        raise InputError("bunching works within fixed shares, so it cannot be self-scheduled")
    trace = trace_of(solve_to_the_end(problem, options, maxcut_fixed))
    if self_scheduled:
        schedule = SelfScheduled(problem, trace, machine, len(trace.shares))
        sizes = schedule.play().share_sizes
        lps = schedule.counts()
    else:
        sizes = np.tile([len(share) for share in trace.shares], (trace.calls, 1))
        lps = bunched(problem, trace) if bunching else recourse_counts(trace)[:, trace.order]
    tally = replace(Tally.of(trace), shares=sum_by_share(lps, sizes))
    sums_will_do = machine.has_built_in_costs and not self_scheduled and options.start != "disk"
    return CountedRun(trace.options, tally, None if sums_will_do else lps, self_scheduled)


def trace_with(problem: Problem, options: Options1989) -> Trace:
    """The trace of a run with just these options, which reached the optimum or `maxcut`."""
    return trace_of(_solve(problem, options))


def solve_to_the_end(problem: Problem, options: Options1989, maxcut_fixed: bool) -> Result:
    """Repeat a run for as long as it stops for want of feasibility cuts, or of room for cuts.

    Starting with little room matters, because the master is padded to `maxcut` rows and is priced for them.
    """
    while True:
        result = _solve(problem, options)
        recourse_is_infeasible = result.status is Status.INFEASIBLE and result.scenario is not None
        master_is_unbounded = result.status is Status.UNBOUNDED and result.scenario is None
        if (recourse_is_infeasible or master_is_unbounded) and not options.feasibility_cuts:
            options = replace(options, feasibility_cuts=True)
        elif _ran_out_of_cuts(result) and not maxcut_fixed and options.maxcut < MOST_CUTS:
            options = replace(options, maxcut=min(MAXCUT_GROWTH * options.maxcut, MOST_CUTS))
        else:
            return result


def _solve(problem: Problem, options: Options1989) -> Result:
    result = vsw.solve(problem, "1989", workers=1, **vars(options))
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _ran_out_of_cuts(result: Result) -> bool:
    trace = result.trace
    return trace is not None and result.status is Status.LIMIT and result.iterations > trace.options.maxcut


def trace_of(result: Result) -> Trace:
    """The trace of a run that reached the optimum or `maxcut`. Any other end is an error."""
    if result.trace is None or not (result.status is Status.OPTIMAL or _ran_out_of_cuts(result)):
        raise InputError(f"the 1989 method ended as {result.status}, so there is no run to price: {result.message}")
    return result.trace


def with_changes(options: Options1989, changes: Mapping[str, Any]) -> Options1989:
    """Change options of the algorithm or of its LP solver, by name. `simplex` is the solver's `method`."""
    for name in changes:
        if name not in OPTIONS:
            raise InputError(f"the 1989 method has no option {name!r}{nearest(name, OPTIONS)}")
    options = replace(options, **{name: changes[name] for name in changes if name in ALGORITHM})
    simplex = {name: changes[name] for name in changes if name in SIMPLEX}
    if "simplex" in changes:
        simplex["method"] = changes["simplex"]
    return replace(options, lp=replace(options.lp, **simplex))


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


def describe(options: Options1989) -> str:
    """The method, by what differs from the report's. The number of shares is left to the caller."""
    ours = _by_name(options)
    reports = _by_name(Options1989())
    changed = [f"{name}={value}" for name, value in ours.items() if value != reports[name] and name != "nprocs"]
    listed = ", ".join(changed) or "the report's choices"
    return f"the 1989 method, with {listed}"


def _by_name(options: Options1989) -> dict[str, object]:
    algorithm = {name: getattr(options, name) for name in ALGORITHM if name != "lp"}
    return algorithm | {"simplex": options.lp.method} | {name: getattr(options.lp, name) for name in SIMPLEX}


def assumptions(options: Options1989, machine: Machine, bunching: bool = False) -> dict[str, str]:
    """What a run's seconds rest on that was never measured: a phrase under the name of each such figure."""
    if machine.costs_name == "counted":  # a host is timed on runs from disk and with the dual simplex too
        return {"basis_test": "this machine has no price for bunching's tests, so they are free"} if bunching else {}
    phrases = {}
    if "disk" in (options.start, options.master_start):
        phrases["disk_record"] = "the price of a disk record is assumed"
    if machine.has_built_in_costs and options.lp.method == "dual":
        phrases["dual_pivot"] = "DPLO had no dual simplex, so its steps are priced from the primal's"
    if machine.has_built_in_costs and bunching:
        phrases["basis_test"] = "bunching never ran on the Balance, so a test of a basis is priced from an LU solve"
    return phrases
