"""Solving the experiment's problems on all cores. Each finished trace is stored, so that a later run can go on."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import vsw
from dplo import InputError
from dplo.foundation.workers import as_completed
from sequent_sim.paper.published import PARTS, SIZES, Case
from sequent_sim.prediction.runs import trace_with

EFFORT_IN_K = 0.75  # a problem's time grows as this power of K, since a finer grid needs fewer pivots for each LP


class CaseProblem(NamedTuple):
    """One problem of one case. `choices` holds the open choices, as pairs of a name and a value."""

    case: Case
    instance: int
    choices: tuple[tuple[str, object], ...]

    @property
    def options(self) -> vsw.Options1989:
        return vsw.Options1989(nprocs=PARTS[self.case.part].nprocs)

    @property
    def effort(self) -> float:
        """Roughly in proportion to its time."""
        return float(self.case.K**EFFORT_IN_K * (2 + SIZES.index(self.case.size)))

    @property
    def file(self) -> str:
        """Its trace's name. The hash keeps apart what was solved with other settings, or by another release."""
        from importlib.metadata import version

        part, size, K = self.case
        recipe = vsw.Recipe.preset(size, K, part, instance=self.instance, **dict(self.choices))
        settings = hashlib.sha256(repr((recipe, self.options, version("sequent-sim"))).encode()).hexdigest()
        return f"{part}-{size}-{K}-{self.instance}-{settings[:8]}.trace"

    def solve(self) -> vsw.Trace:
        part, size, K = self.case
        problem = vsw.generate(size, K, part, instance=self.instance, **dict(self.choices))
        return trace_with(problem, self.options)

    def stored(self, folder: Path) -> vsw.Trace | None:
        """Its trace from an earlier run, unless that is missing, damaged or of something else."""
        try:
            trace = vsw.Trace.load(folder / self.file)
        except InputError:
            return None
        return trace if (trace.options, trace.scenarios) == (self.options, self.case.K) else None


def solve_all(
    problems: Sequence[CaseProblem], store: Path | None, workers: int | None, on_progress: Callable[[float], None]
) -> dict[CaseProblem, vsw.Trace]:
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
