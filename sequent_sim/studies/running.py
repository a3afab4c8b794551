"""Really running each setting on each problem, on all cores, and never twice."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import vsw
from dplo import InputError
from dplo.foundation.workers import as_completed
from sequent_sim.prediction.runs import CountedRun, run_1989
from sequent_sim.studies.priced_runs import PricedRuns
from sequent_sim.studies.settings import Key, Setting


class PendingRun(NamedTuple):
    setting: Setting
    problem: vsw.Problem
    number: int

    def attempt(self) -> CountedRun | str:
        """The run, or the reason why there is none."""
        method, machine = self.setting
        try:
            return run_1989(
                method.applied_to(self.problem),
                method.options,
                machine,
                maxcut_fixed=method.maxcut_fixed,
                self_scheduled=method.self_scheduled,
                bunching=method.bunching,
            )
        except InputError as error:
            return str(error)


class Runner:
    """Keeps the runs of a study's problems. `on_progress` receives fractions that add up to at most 1."""

    def __init__(
        self, problems: Sequence[vsw.Problem], workers: int | None, on_progress: Callable[[float], None]
    ) -> None:
        self.problems = problems
        self.workers = workers
        self.on_progress = on_progress
        self.runs: dict[tuple[Key, int], CountedRun | str] = {}
        self.priced_runs: dict[Key, PricedRuns] = {}

    def settle(self, baseline: Setting, fraction: float) -> Setting:
        """The baseline with the room for cuts, and the kind of cuts, that its hardest problem needs.

        All rows start from that, so that their masters are padded alike.
        """
        self.run([baseline], fraction)
        first = self.priced(baseline)
        if first.failure:
            raise InputError(first.failure)
        feasibility_cuts = any(run.options.feasibility_cuts for run in first.runs)
        options = replace(baseline.method.options, maxcut=first.maxcut, feasibility_cuts=feasibility_cuts)
        settled = baseline._replace(method=replace(baseline.method, options=options))
        for number, run in enumerate(first.runs):
            if run.options == options:
                self.runs[settled.run_key, number] = run
        return settled

    def run(self, settings: Iterable[Setting], fraction: float) -> None:
        """Run what has not been run. That stands for this fraction of the study."""
        distinct = {setting.run_key: setting for setting in settings}
        waiting = [
            PendingRun(setting, problem, number)
            for key, setting in distinct.items()
            for number, problem in enumerate(self.problems)
            if (key, number) not in self.runs
        ]
        if not waiting:
            self.on_progress(fraction)
        for pending, run in as_completed(PendingRun.attempt, waiting, self.workers):
            self.runs[pending.setting.run_key, pending.number] = run
            self.on_progress(fraction / len(waiting))

    def priced(self, setting: Setting) -> PricedRuns:
        """Equal settings get the very same object."""
        key = setting.price_key
        if key not in self.priced_runs:
            run_key = setting.run_key
            ends = [self.runs[run_key, number] for number in range(len(self.problems))]
            failure = next((end for end in ends if isinstance(end, str)), "")
            runs = () if failure else tuple(end for end in ends if isinstance(end, CountedRun))
            self.priced_runs[key] = PricedRuns(setting, runs, failure)
        return self.priced_runs[key]
