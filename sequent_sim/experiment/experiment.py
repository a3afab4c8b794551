"""What `reproduce` hands back: our runs of the report's cases, priced on a machine."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import fmean

from dplo import InputError
from dplo.foundation.files import FilePath
from sequent_sim.experiment import tables
from sequent_sim.experiment.cases import Choices, choice_text
from sequent_sim.experiment.stored import INDEX, TRACES, read_index
from sequent_sim.machine.counts import Tally
from sequent_sim.machine.machine import Machine, rescue_note
from sequent_sim.pages.tables import as_text, paragraph
from sequent_sim.paper.accuracy import FIGURES, Error, errors
from sequent_sim.paper.published import INSTANCES, PARTS, TRAINING, Case, Row, simulated
from vsw import Trace


@dataclass(frozen=True, eq=False)
class Experiment:
    """Our runs of the report's cases. A case is a part, a size and a number of scenarios, K.

    Attributes
    ----------
    traces : dict
        The work of each case's three problems, as in `traces["a", "i", 100]`.
    machine : Machine
        The machine on which `rows` prices that work.
    choices : dict
        The generator's inputs that the report leaves open, as they were for these problems.
    """

    traces: Mapping[Case, Sequence[Trace]]
    machine: Machine
    choices: Choices = field(default_factory=dict)

    @cached_property
    def tallies(self) -> dict[Case, list[Tally]]:
        """The counts of each run, summed over each share."""
        return {case: list(map(Tally.of, traces)) for case, traces in self.traces.items()}

    @cached_property
    def rows(self) -> list[Row]:
        """Our figures, in the form of those that `published` gives."""
        return simulated(self.tallies, self.machine)

    @property
    def held_out(self) -> list[Row]:
        """The rows of parts (b) to (d), which are not used in the fit."""
        return [row for row in self.rows if row.part != TRAINING]

    @property
    def prediction_errors(self) -> dict[str, Error]:
        """For each figure, the `.mean` and `.worst` relative error of those rows against the published."""
        return errors(self.held_out)

    @cached_property
    def chance_errors(self) -> dict[Case, dict[str, float]]:
        """For each case and figure, the mean error between two sets of three problems on a perfect simulator.

        Two of the case's single problems differ by so much on average, and two means of three by 1/√3 of that.
        """
        chance = {}
        for case, runs in self.tallies.items():
            singles = [simulated({case: [run]}, self.machine)[0] for run in runs]
            chance[case] = {name: _mean_distance([getattr(one, name) for one in singles]) for name in FIGURES}
        return chance

    @property
    def rescues(self) -> str:
        """A sentence on the pivots of rescues that these figures price as 1989 work. It is empty if there are none."""
        runs = list(itertools.chain(*self.tallies.values()))
        return rescue_note(sum(run.rescues for run in runs), sum(run.rescue_pivots for run in runs))

    def tables(self) -> str:
        """Our Tables 4.4 to 4.15 beside the published ones, and the errors."""
        about = f"Priced on {self.machine.name}"
        if self.choices:
            listed = ", ".join(f"{name}={choice_text(value)}" for name, value in self.choices.items())
            about += f"\nOpen choices: {listed}"
        blocks = [about, *map(as_text, itertools.chain(*tables.by_part(self.rows).values()))]
        blocks.append(paragraph(f"{tables.LEGEND} {self.rescues}"))
        if self.held_out:
            blocks.append(as_text(tables.of_errors(self.held_out, self.chance_errors)))
        return "\n\n".join(blocks)

    @classmethod
    def load(cls, folder: FilePath) -> "Experiment":
        """Read results with the problems and the machine that they were made with.

        Parameters
        ----------
        folder : str or path
            A folder that `reproduce` wrote, in this release or an earlier one.
        """
        index = read_index(Path(folder))
        traces = {
            case: [Trace.load(Path(folder, TRACES, name)) for name in names] for case, names in index.files.items()
        }
        if not traces or not all(_belong(case, traces[case]) for case in traces):
            reason = f"it does not list each case's {len(INSTANCES)} traces"
            raise InputError(f"{Path(folder, INDEX)}: it is damaged, for {reason}")
        return cls(traces, index.machine, index.choices)

    def __repr__(self) -> str:
        traces = [trace for runs in self.traces.values() for trace in runs]
        stopped = sum(sum(row.stopped) for row in self.rows)
        return (
            f"<Experiment on {self.machine.name}: {len(self.rows)} cases, {len(traces)} problems "
            f"({stopped} stopped at maxcut), {sum(trace.work.size for trace in traces):,} recourse LPs>"
        )


def _mean_distance(values: Sequence[float]) -> float:
    between_problems = fmean(abs(math.log(one / other)) for one, other in itertools.combinations(values, 2))
    return between_problems / math.sqrt(len(values))


def _belong(case: Case, traces: Sequence[Trace]) -> bool:
    shape = case.K, PARTS[case.part].nprocs
    return len(traces) == len(INSTANCES) and all((one.scenarios, one.options.nprocs) == shape for one in traces)
