"""Fit the Balance to part (a), and show the evidence for the fit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np

from dplo import InputError
from dplo.foundation.console import table
from dplo.foundation.text import counted
from sequent_sim.machine.claims import NO_ORIGINAL
from sequent_sim.machine.counts import Tally
from sequent_sim.machine.instructions import INSTRUCTIONS
from sequent_sim.machine.machine import Machine, rescue_note
from sequent_sim.machine.replaying import master_tasks
from sequent_sim.paper.accuracy import FIGURES, Error, errors, log_error, scores, whole_runs
from sequent_sim.paper.counts import stored_counts
from sequent_sim.paper.published import SCENARIOS, SIZES, TRAINING, Case, Row, Tallies, published_row, simulated

ErrorByFigure: TypeAlias = dict[str, Error]  # for each of FIGURES
Evidence: TypeAlias = tuple[str, list[str], list[list[object]]]

VERSION = 1
STATED_MIPS = 0.7
RESTART_ACTIVITIES = ("checks", "weights", "factorisation", "pivots")  # a restart inserts nothing into the matrix


class HasTallies(Protocol):
    """An `Experiment`, which lies in a layer above this one."""

    @property
    def tallies(self) -> Tallies: ...


@dataclass(frozen=True, eq=False)
class Calibration:
    """The fitted Balance, and the evidence for it. Print it for all of that.

    Each set of errors maps a figure to its `.mean` and `.worst` relative error against the published rows.

    Attributes
    ----------
    machine : Machine
        The Balance, with its fitted speed and its measured errors.
    tallies : mapping
        For each case of the experiment, the counts of its three runs.
    """

    machine: Machine
    tallies: Tallies

    @cached_property
    def held_out(self) -> list[Row]:
        """Our rows for parts (b) to (d), which are not used in the fit."""
        return simulated(_not_fitted(self.tallies), self.machine)

    @cached_property
    def _training(self) -> Tallies:
        return {case: runs for case, runs in self.tallies.items() if case.part == TRAINING}

    @property
    def prediction_errors(self) -> dict[str, Error]:
        """The errors on parts (b) to (d)."""
        return errors(self.held_out)

    @cached_property
    def fit_errors(self) -> dict[str, ErrorByFigure]:
        """The errors on part (a) of our fit, of one on pivots alone, and of one without each activity in turn."""
        free_work = {"ours": [], "pivots alone": [kind for kind in INSTRUCTIONS if kind != "pivots"]}
        free_work |= {f"without {kind}": [kind] for kind in INSTRUCTIONS}
        return {name: errors(simulated(self._training, fit(self._training, free))) for name, free in free_work.items()}

    @cached_property
    def left_out_errors(self) -> dict[str, ErrorByFigure]:
        """For each size, the errors on all of its rows when the fit uses only the other sizes."""
        results = {}
        for size in SIZES:
            others = {case: runs for case, runs in self.tallies.items() if case.size != size}
            own = {case: runs for case, runs in self.tallies.items() if case.size == size}
            results[f"({size})"] = errors(simulated(own, fit(others)))
        return results

    @cached_property
    def restart_seconds(self) -> dict[Case, dict[str, float]]:
        """For each case of part (a), the seconds that a recourse LP spends on each activity, on average."""
        return {case: restart_seconds(runs, self.machine) for case, runs in self._training.items()}

    def tables(self) -> list[Evidence]:
        """The title, header and rows of each table of evidence."""
        return [
            self._restart_table(),
            ("Fitted: errors on part (a)", ["model", *FIGURES.values()], _rows(self.fit_errors)),
            (
                "Predicted: errors on each size, in all parts, when it is left out of the fit",
                ["size", *FIGURES.values()],
                _rows(self.left_out_errors),
            ),
        ]

    def _restart_table(self) -> Evidence:
        rows: list[list[object]] = []
        for case, seconds in self.restart_seconds.items():
            whole = sum(seconds.values())
            rows.append(
                [f"({case.size})", case.K, f"{whole:.2f}", *(f"{part / whole:.0%}" for part in seconds.values())]
            )
        activities = next(iter(self.restart_seconds.values()))
        return "Modelled: where a restart's time goes, in part (a)", ["size", "K", "seconds", *activities], rows

    def to_dict(self) -> dict[str, object]:
        """The machine, its fitted numbers and the evidence, as plain values for JSON."""

        def plain(by_figure: ErrorByFigure) -> dict[str, dict[str, float]]:
            return {figure: error._asdict() for figure, error in by_figure.items()}

        return {
            "version": VERSION,
            "fitted": {name: self.machine.values()[name] for name in self.machine.fitted},
            "machine": self.machine.to_dict(),
            "prediction_errors": plain(self.prediction_errors),
            "fit_errors": {name: plain(one) for name, one in self.fit_errors.items()},
            "left_out_errors": {name: plain(one) for name, one in self.left_out_errors.items()},
            "restart_seconds": [case._asdict() | seconds for case, seconds in self.restart_seconds.items()],
            "whole_runs": whole_runs(self._rows())._asdict(),
            "rescues": self._rescues(),
        }

    def _rescues(self) -> dict[str, int]:
        runs = [run for runs in self.tallies.values() for run in runs]
        return {"rescues": sum(run.rescues for run in runs), "pivots": sum(run.rescue_pivots for run in runs)}

    def _rows(self) -> list[Row]:
        return simulated(self._training, self.machine) + self.held_out

    def __repr__(self) -> str:
        mips = 1e-6 / self.machine.prices["instruction"]
        fitted = (
            f"{counted(len(self.machine.fitted), 'number')} fitted to the report's times: the speed of a processor, "
            f"{mips:.2f} MIPS. The Balance's stated speed is {STATED_MIPS}."
        )
        evidence = [f"{title}\n{table(header, rows)}" for title, header, rows in self.tables()]
        sections = [
            repr(self.machine),
            fitted,
            *evidence,
            comparison_table(self.held_out),
            str(whole_runs(self._rows())),
            rescue_note(**self._rescues()),
        ]
        return "\n\n".join(filter(None, sections))


def fit(tallies: Tallies, free: Collection[str] = ()) -> Machine:
    """The Balance whose speed best fits part (a). The activities in `free` cost nothing, to see what the fit needs."""
    balance = Machine.load().replace(**{f"{activity}_weight": 0 for activity in free})
    one_second_each = balance.replace(instruction=1)
    ratios = []  # each case gives two: for a sequential call of `optimality_cut`, and for a solve of the master
    for case, runs in tallies.items():
        if case.part == TRAINING:
            theirs = published_row(case)
            calls = sum(run.calls for run in runs)
            in_shares = sum(one_second_each.seconds(run.shares, run.lp_shape).sum() for run in runs)
            in_master = sum(task.seconds for run in runs for task in master_tasks(run, one_second_each))
            ratios += [in_shares / calls / theirs.seconds_per_call, in_master / calls / theirs.master_per_call]
    best = np.sum(ratios) / np.sum(np.square(ratios))  # it minimises the squares of the relative errors
    prices = {**balance.prices, "instruction": float(f"{best:.4g}")}
    return replace(balance, prices=prices, time_error=0, speedup_error=0, _original=NO_ORIGINAL)


def restart_seconds(runs: Sequence[Tally], machine: Machine) -> dict[str, float]:
    """The mean seconds of each activity in these runs' recourse LPs, with the one in each share that starts it."""
    solves = sum(int(run.shares["solves"].sum()) for run in runs)
    each_run = [machine.activity_seconds(run.shares, run.lp_shape) for run in runs]
    return {name: sum(float(seconds[name].sum()) for seconds in each_run) / solves for name in RESTART_ACTIVITIES}


def comparison_table(held_out: Sequence[Row]) -> str:
    rows = []
    for one in scores(held_out):
        rows.append((FIGURES[one.figure], one.by, f"{one.error.mean:.1%}", f"{one.error.worst:.1%}", one.error.rows))
    title = "Predicted: errors on parts (b) to (d), which are not used in the fit"
    return f"{title}\n{table(['figure', 'by', 'mean', 'worst', 'rows'], rows, left=2)}" if rows else ""


def _rows(results: dict[str, ErrorByFigure]) -> list[list[object]]:
    return [[name, *by_figure.values()] for name, by_figure in results.items()]


def _not_fitted(tallies: Tallies) -> Tallies:
    return {case: runs for case, runs in tallies.items() if case.part != TRAINING}


def calibrate(experiment: HasTallies | None = None) -> Calibration:
    """Fit the speed of the Balance's processor to the published times of part (a).

    Parameters
    ----------
    experiment : Experiment, optional
        One that holds all of part (a). The default is the whole experiment, whose counts are stored with the package.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> sequent_sim.calibrate().machine == sequent_sim.Machine.load("wsu")
    True
    """
    if experiment is not None and not hasattr(experiment, "tallies"):
        raise InputError(f"experiment must be what reproduce or Experiment.load returns, not {experiment!r}")
    tallies = stored_counts() if experiment is None else experiment.tallies
    cases = len(SIZES) * len(SCENARIOS)
    if sum(case.part == TRAINING for case in tallies) < cases:
        raise InputError(f"calibration needs all {cases} cases of part (a)")
    machine = fit(tallies)
    if tested := simulated(_not_fitted(tallies), machine):
        machine = machine.replace(
            time_error=log_error(tested, "seconds_per_call"), speedup_error=log_error(tested, "overall_speedup")
        )
    return Calibration(machine, tallies)
