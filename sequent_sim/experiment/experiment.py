"""What `reproduce` hands back: our runs of the report's cases, priced on a machine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from dplo import InputError
from dplo.foundation.files import FilePath
from sequent_sim.calibration.balance import comparison_table
from sequent_sim.experiment import tables
from sequent_sim.experiment.index import INDEX, TRACES, read_index
from sequent_sim.experiment.open_choices import Choices, choice_text
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.tally import Tally
from sequent_sim.paper.accuracy import Error, errors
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

    def tables(self) -> str:
        """Our Tables 4.4 to 4.15 beside the published ones, and the errors."""
        about = f"Priced on {self.machine.name}"
        if self.choices:
            listed = ", ".join(f"{name}={choice_text(value)}" for name, value in self.choices.items())
            about += f"\nOpen choices: {listed}"
        return "\n\n".join([about, tables.all_as_text(self.rows), comparison_table(self.held_out)]).rstrip()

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


def _belong(case: Case, traces: Sequence[Trace]) -> bool:
    shape = case.K, PARTS[case.part].nprocs
    return len(traces) == len(INSTANCES) and all((one.scenarios, one.options.nprocs) == shape for one in traces)
