"""Really running each setting on each problem, on all cores and never twice, and pricing the runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

import vsw
from dplo import InputError, Status
from dplo.foundation.errors import nearest
from dplo.foundation.workers import as_completed
from sequent_sim.ideas.method import METHOD_NAMES, Method
from sequent_sim.machine.functions import IdeaError
from sequent_sim.machine.machine import Machine, as_machine
from sequent_sim.machine.replaying import never_pays
from sequent_sim.machine.timeline import Timeline
from sequent_sim.paper.published import PARTS
from sequent_sim.prediction.runs import CountedRun, run_1989

Changes = Mapping[str, Any]  # by name; each value has the type that its option, input or figure takes
Pairs = tuple[tuple[str, Any], ...]  # changes that can be hashed

GENERATOR = ("size", "scenarios", "part", "kappa", *(entry.name for entry in fields(vsw.Recipe)))


@dataclass(frozen=True)
class Setting:
    """Everything that a study can change: the method, the machine with some of its figures, and the problem."""

    method: Method
    named_machine: Machine
    figures: Pairs = ()
    inputs: Pairs = ()  # those of the generator that differ from the given problems'
    machine: Machine = field(init=False)

    def __post_init__(self) -> None:
        machine = self.named_machine.replace(**dict(self.figures)) if self.figures else self.named_machine
        object.__setattr__(self, "machine", machine)

    def changed(self, changes: Changes) -> "Setting":
        machine = as_machine(changes.get("machine", self.named_machine))
        figures = ["costs", *machine.adjustable]
        known = [*METHOD_NAMES, *GENERATOR, "machine", *figures]
        for name in changes:
            if name not in known:
                hint = nearest(str(name), known)
                raise InputError(f"{name!r} is no input of the generator, the algorithm or the machine{hint}")
        method = {name: value for name, value in changes.items() if name in METHOD_NAMES}
        if changes.get("part") == "d" and self.method.options.nprocs == PARTS["a"].nprocs:
            method.setdefault("nprocs", PARTS["d"].nprocs)  # which is all that sets it apart from part (a)
        return Setting(
            self.method.changed(method),
            machine,
            _updated(self.figures, changes, figures),
            _updated(self.inputs, changes, GENERATOR),
        )

    def applied_to(self, problem: vsw.Problem) -> vsw.Problem:
        """The problem, generated again with this setting's inputs."""
        if not self.inputs:
            return problem
        inputs = dict(self.inputs)
        if not isinstance(problem, vsw.GeneratedProblem):
            raise InputError(f"{next(iter(inputs))} is an input of the generator, but this problem is not generated")
        superseded = ("scenarios", "r") if "scenarios" in inputs or "r" in inputs else ()
        kept = {name: value for name, value in problem.inputs.items() if name not in superseded}
        return vsw.generate(**(kept | inputs))

    @property
    def work(self) -> tuple[Method, Pairs, Machine | None]:
        """Settings that are equal in this solve the same LPs, so that one run can be priced for all of them."""
        needs_own_run = self.method.follows_the_clock or not self.machine.has_built_in_costs
        return self.method, self.inputs, self.machine if needs_own_run else None


def _updated(pairs: Pairs, changes: Changes, names: Sequence[str]) -> Pairs:
    updated = dict(pairs)
    for name in names:
        if name in changes:
            value = changes[name]
            if isinstance(value, np.ndarray | np.generic):
                value = value.tolist()
            updated[name] = tuple(value) if isinstance(value, list) else value
    return tuple(updated.items())


@dataclass(frozen=True, eq=False)
class PricedRuns:
    """One setting's run of each problem. There are none if the method failed on any, and `failure` then says why."""

    setting: Setting
    numbers: range  # of the problems
    runs: tuple[CountedRun, ...]
    failure: str = ""
    repriced: dict[tuple[str, float, int], float] = field(default_factory=dict)

    @property
    def machine(self) -> Machine:
        return self.setting.machine

    @cached_property
    def timelines(self) -> tuple[Timeline, ...]:
        return tuple(run.timeline(self.machine) for run in self.runs)

    @cached_property
    def by_problem(self) -> list[dict[str, float]]:
        return [_figures(run, timeline) for run, timeline in zip(self.runs, self.timelines, strict=True)]

    @property
    def seconds(self) -> list[float]:
        return [timeline.overall_parallel_s for timeline in self.timelines]

    def seconds_with(self, figure: str, multiple: float, problem: int) -> float:
        """One run's time, if that figure of the machine were this multiple of itself."""
        if multiple == 1 or never_pays(self.runs[problem].tally, figure):
            return self.seconds[problem]
        key = figure, multiple, problem
        if key not in self.repriced:
            self.repriced[key] = self.runs[problem].timeline(scaled(self.machine, figure, multiple)).overall_parallel_s
        return self.repriced[key]

    def mean(self, figure: str) -> float:
        return math.nan if self.failure else fmean(figures[figure] for figures in self.by_problem)

    @property
    def status(self) -> str:
        if self.failure:
            return "failed"
        return "optimal" if all(run.status == Status.OPTIMAL for run in self.runs) else "limit"

    @property
    def speedup(self) -> float:
        return self.mean("sequential_s") / self.mean("parallel_s")

    @property
    def cut_speedup(self) -> float:
        return self.mean("cut_sequential_s") / self.mean("cut_parallel_s")

    @property
    def maxcut(self) -> int:
        return max(run.options.maxcut for run in self.runs)

    @property
    def assumptions(self) -> dict[str, str]:
        """Each assumed price that this method pays, with a phrase about it."""
        return {} if self.failure else self.setting.method.assumptions(self.machine)


def scaled(machine: Machine, figure: str, multiple: float) -> Machine:
    return machine.replace(**{figure: multiple * machine.values()[figure]})


def _figures(run: CountedRun, timeline: Timeline) -> dict[str, float]:
    shares = run.tally.shares
    return {
        "parallel_s": timeline.overall_parallel_s,
        "cut_parallel_s": timeline.cut_parallel_s,
        "sequential_s": timeline.overall_sequential_s,
        "cut_sequential_s": timeline.cut_sequential_s,
        "overall_speedup": timeline.overall_speedup,
        "cut_speedup": timeline.cut_speedup,
        "calls": timeline.calls,
        "scenarios": int(shares["scenarios"][-1].sum()),
        "pivots": int(shares["pivots"].sum()),
        "master_pivots": int(run.tally.master["pivots"].sum()),
        "rescues": timeline.rescues,
        "rescue_pivots": timeline.rescue_pivots,
        "solves": int(shares["solves"].sum()),
        "tests": int(shares["tests"].sum()),
        "basis_bytes": run.basis_bytes,
    }


class PendingRun(NamedTuple):
    setting: Setting
    problem: vsw.Problem
    number: int

    def attempt(self) -> CountedRun | str:
        """The run, or the reason why there is none."""
        try:
            return run_1989(self.setting.applied_to(self.problem), self.setting.method, self.setting.machine)
        except IdeaError:  # a fault in a user's function is no finding
            raise
        except InputError as error:
            return str(error)


@dataclass(eq=False)
class Runner:
    """Keeps the runs of some problems. Each call says what fraction of the study it is, for `on_progress`."""

    problems: Sequence[vsw.Problem]
    workers: int | None
    on_progress: Callable[[float], None]
    first_number: int = 1
    ends: dict[tuple[object, int], CountedRun | str] = field(init=False, default_factory=dict)
    priced: dict[Setting, PricedRuns] = field(init=False, default_factory=dict)

    @property
    def numbers(self) -> range:
        return range(self.first_number, self.first_number + len(self.problems))

    def baseline(self, setting: Setting, fraction: float) -> PricedRuns:
        """The runs with the room for cuts, and the kind of cuts, that the hardest problem needs.

        All rows start from that setting, so that their masters are padded alike.
        """
        (first,) = self.run([setting], fraction)
        if first.failure:
            raise InputError(first.failure)
        feasibility_cuts = any(run.options.feasibility_cuts for run in first.runs)
        method = setting.method.with_options(maxcut=first.maxcut, feasibility_cuts=feasibility_cuts)
        settled = replace(setting, method=method)
        for number, run in zip(self.numbers, first.runs, strict=True):
            if run.options == method.options:
                self.ends[settled.work, number] = run
        (runs,) = self.run([settled], 0)
        return runs

    def run(self, settings: Sequence[Setting], fraction: float) -> list[PricedRuns]:
        """Equal settings get the very same object."""
        distinct = {setting.work: setting for setting in settings}
        waiting = [
            PendingRun(setting, problem, number)
            for work, setting in distinct.items()
            for number, problem in zip(self.numbers, self.problems, strict=True)
            if (work, number) not in self.ends
        ]
        if not waiting:
            self.on_progress(fraction)
        for pending, end in as_completed(PendingRun.attempt, waiting, self.workers):
            self.ends[pending.setting.work, pending.number] = end
            self.on_progress(fraction / len(waiting))
        return [self.priced.setdefault(setting, self._collected(setting)) for setting in settings]

    def _collected(self, setting: Setting) -> PricedRuns:
        runs = []
        for number in self.numbers:
            end = self.ends[setting.work, number]
            if isinstance(end, str):
                return PricedRuns(setting, self.numbers, (), failure=end)
            runs.append(end)
        return PricedRuns(setting, self.numbers, tuple(runs))
