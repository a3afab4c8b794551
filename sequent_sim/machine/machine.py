"""A machine: what an LP costs on it, and what running in parallel adds."""

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

import numpy as np

import dplo
from dplo import InputError, InputWarning
from dplo.foundation.arguments import Floats, real
from dplo.foundation.console import table
from dplo.foundation.files import FilePath, write_text
from dplo.foundation.text import counted, printable
from sequent_sim.machine import machine_file, stored_versions
from sequent_sim.machine.claims import NO_ORIGINAL, SHIPPED, Claims, ReadOnly, shipped_in, shown, withdrawn
from sequent_sim.machine.cost_models import BUILT_IN, CostModel, costs_name, outside_fit, seconds_by, units_of
from sequent_sim.machine.counts import Counts, LPShape, Tally, Work, lp_counts
from sequent_sim.machine.instructions import RECORDS_FOR_A_RESTART, dsplp
from sequent_sim.machine.machine_file import (
    ERRORS,
    MAX_SECONDS,
    MEANINGS,
    OF_DSPLP,
    OVERHEADS,
    PROCESSOR_COUNTS,
    check_keys,
    checked_figure,
)
from vsw import LUSizes


@dataclass(frozen=True)
class Machine:
    """A parallel computer. `Machine.load()` gives the Sequent Balance, and printing it explains each figure.

    A copy with other figures says so in its name and its sources, and loses the errors that were measured.

    Attributes
    ----------
    name : str
        What reports call it.
    prices : mapping
        The seconds of an `instruction` on a processor of speed 1, and those for which a `disk_record` holds the disk.
        A price that is left out is 0.
    costs : callable
        The cost model. The default counts the instructions that DPLO's sibling DSPLP would take. One of your own is a
        function `costs(work, shape)` that returns the seconds of one LP. `work` has the counts of `dplo.Work` from
        `pivots` to `rescue_pivots`, and `from_scratch`, `lu_entries` and bunching's `tests`. `shape` has `rows`,
        `columns`, `nonzeros`, `method` and `pricing`.
    processors : int
        How many are installed.
    max_processors : int
        A prediction for more than this is labelled as extrapolation.
    bus_bandwidth, bus_traffic : float
        The bytes a second that the bus can carry, and that one computing processor asks of it.
    spawn : float
        Seconds to create each worker, at the first call of `optimality_cut`.
    startup : float
        Seconds from the start until the workers, which start side by side, can take a share.
    fork, barrier : float
        Seconds to set each worker going, and to leave the barrier, at every call.
    reduction : float
        Seconds to add each number of a share's cut to the sum, under a lock.
    unexplained : float
        A fraction by which shares run slower in parallel, through no known mechanism.
    sources : mapping
        Where each figure comes from. A source begins with a word such as "fitted" or "assumed".
    latency, bandwidth : float
        Seconds for each message, and bytes a second, if the processors talk over a network.
    speeds : tuple of float
        The speeds of the processors, relative to 1. The list is repeated over the processors.
    time_error, speedup_error : float
        The size that ln(simulated / true) stayed within in 90% of tested cases, for a time and for an overall
        speed-up. 0 means that it is unknown.
    checks_weight, insertion_weight, factorisation_weight, weights_weight, pivots_weight : float
        Each multiplies the instructions of one activity of the default cost model. 0 makes that activity free.
    dual_pivot, basis_test : float
        What that model takes for work that DSPLP never did: a dual pivot, in primal ones, and bunching's test of a
        basis, in solves with the LU.
    take, steal : float
        Seconds for a processor to take more scenarios after its first of a call, and those more if it steals them.
    distance, fetch : float
        Seconds for each random factor in comparing two scenarios, and for each row and column of a fetched basis.
    master_speed : float
        How many times as fast the master runs as the cost model says.
    per_lp, per_pivot, per_master : float
        Seconds that the default cost model adds for each LP, each pivot and each solve of the master, whatever their
        size. They are 0 on the Balance, and most of the time of a solver that is written in Python.
    _original
        Leave this alone. Every way of copying a machine hands it on, so that a copy can tell what was changed.

    Examples
    --------
    >>> balance = sequent_sim.Machine.load("wsu")
    >>> balance.fitted
    ['instruction']
    >>> faster = balance.replace(instruction=balance.prices["instruction"] / 10)
    >>> faster.name, faster.fitted
    ('a variant of wsu (with instruction changed)', [])
    """

    name: str
    prices: Mapping[str, float] = field(default_factory=dict)
    costs: CostModel = dsplp
    processors: int = 30
    max_processors: int = 30
    bus_bandwidth: float = math.inf
    bus_traffic: float = 0.0
    spawn: float = 0.0
    startup: float = 0.0
    fork: float = 0.0
    reduction: float = 0.0
    barrier: float = 0.0
    unexplained: float = 0.0
    sources: Mapping[str, str] = field(default_factory=dict)
    latency: float = 0.0
    bandwidth: float = math.inf
    speeds: tuple[float, ...] = (1.0,)
    time_error: float = 0.0
    speedup_error: float = 0.0
    checks_weight: float = 1.0
    insertion_weight: float = 1.0
    factorisation_weight: float = 1.0
    weights_weight: float = 1.0
    pivots_weight: float = 1.0
    dual_pivot: float = 1.0
    basis_test: float = 1.0
    take: float = 0.0
    steal: float = 0.0
    distance: float = 0.0
    fetch: float = 0.0
    master_speed: float = 1.0
    per_lp: float = 0.0
    per_pivot: float = 0.0
    per_master: float = 0.0
    _original: Claims | None = field(default=None, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        self._check()
        self._set(**withdrawn(self.name, self._claims(), self._original or self._claims_of_the_balance()))
        self._set(_original=self._claims())

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def _check(self) -> None:
        for key, kind in ("name", str), ("prices", Mapping), ("sources", Mapping):
            if not isinstance(getattr(self, key), kind):
                raise InputError(f"{key} must be {'text' if kind is str else 'a table'}, not {getattr(self, key)!r}")
        if isinstance(self.costs, str) and self.costs in BUILT_IN:
            self._set(costs=BUILT_IN[self.costs])
        if not callable(self.costs):
            raise InputError(f"costs must be 'dsplp' or a function of an LP's work and shape, not {self.costs!r}")
        units = units_of(self.costs)
        had_these_costs = self._original is None or self._original.figures.get("costs", self.costs) is self.costs
        if had_these_costs:  # otherwise the prices of the former cost model are dropped
            check_keys(self.prices, units, "price")
        prices = {key: real(f"the price {key}", self.prices.get(key, 0), 0, MAX_SECONDS) for key in units}
        sources = {printable(str(key)): printable(str(source)) for key, source in self.sources.items()}
        self._set(name=printable(self.name), prices=ReadOnly(prices), sources=ReadOnly(sources))
        self._set(**{key: checked_figure(key, getattr(self, key)) for key in MEANINGS})
        if self.bus_traffic > self.bus_bandwidth:
            raise InputError("bus_traffic must not exceed bus_bandwidth")

    def _claims_of_the_balance(self) -> Claims:
        """A new machine that bears the Balance's name, fit or errors is an edited copy of it, as most files are."""
        balance = _shipped(shipped_in(self.name) or "wsu")
        keeps_the_fit = self.sources.get("instruction") == balance.sources["instruction"]
        keeps_a_claim = keeps_the_fit or self.name == balance.name or self.time_error == balance.time_error
        is_older_balance = self.costs_name == "dplo"  # which was fitted and tested by itself
        if keeps_a_claim and not is_older_balance:
            return balance._original or NO_ORIGINAL
        return NO_ORIGINAL

    def _claims(self) -> Claims:
        figures = {"costs": self.costs} | self._figures() | {key: getattr(self, key) for key in PROCESSOR_COUNTS}
        return Claims(figures, self.sources, {key: getattr(self, key) for key in ERRORS})

    def replace(self, **changes: Any) -> "Machine":
        """A copy with some figures changed. It has no measured errors, unless you give them.

        Parameters
        ----------
        **changes
            Any attributes or single prices, as in `replace(latency=0.001, disk_record=0.002, pivots_weight=2)`.
        """
        check_keys(changes, [*_public_fields(), *self.prices], "field or price")
        if changes.keys() & OF_DSPLP and changes.get("costs", self.costs) not in (dsplp, "dsplp"):
            raise InputError("fixed costs and weights belong to the cost model dsplp, which this machine does not use")
        prices = {key: changes.pop(key) for key in self.prices if key in changes}
        errors = {key: changes.pop(key) for key in ERRORS if key in changes}
        if prices:
            changes["prices"] = {**changes.get("prices", self.prices), **prices}
        changed = replace(self, **changes)
        return replace(changed, **errors) if errors else changed

    @classmethod
    def load(cls, source: FilePath = "wsu") -> "Machine":
        """A shipped machine, or one from a file.

        Parameters
        ----------
        source : str or path
            "wsu" for Washington State's Balance, with 10 processors; "argonne" for Argonne's, with 24; or a TOML file.
        """
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"machine must be a Machine, 'wsu', 'argonne' or a file, not {type(source).__name__}")
        if source in SHIPPED:
            return _shipped(str(source))
        if not os.path.exists(source):
            raise InputError(f"{source}: no such machine file; the shipped machines are wsu and argonne")
        stored = machine_file.read_toml(source)
        try:
            return cls.from_dict(stored)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Machine":
        """A machine from the content of its file.

        Parameters
        ----------
        stored : mapping
            The file's keys and tables, as `tomllib` reads them. It must give every price of its cost model.
        """
        given = machine_file.fields_in(stored)
        check_keys(given, _public_fields(), "key")
        machine = cls(**given)
        if missing := [key for key in machine.prices if key not in given["prices"]]:
            raise InputError(f"the price {missing[0]!r} is missing")
        return machine

    def to_dict(self) -> dict[str, Any]:
        """Its attributes as plain values, with the cost model by name."""
        plain = {key: getattr(self, key) for key in _public_fields()}
        return plain | {"costs": self.costs_name, "prices": dict(self.prices), "sources": dict(self.sources)}

    def to_toml(self) -> str:
        """The text of its file."""
        if not self.has_built_in_costs:
            raise InputError(f"a machine file cannot hold the function {self.costs_name}: give it again in Python")
        return machine_file.toml_text(self.to_dict(), units_of(self.costs))

    def save(self, path: FilePath) -> None:
        """Write it as TOML, with a comment on each figure.

        Parameters
        ----------
        path : str or path
            The file, which is replaced only once it is whole.
        """
        write_text(path, self.to_toml())

    def price(self, solution: dplo.Solution, lp: dplo.LP, options: dplo.Options | None = None) -> float:
        """The seconds that one solve takes on one processor of speed 1. If it needed a rescue, a warning says so.

        Parameters
        ----------
        solution : dplo.Solution
            What the solve returned. It knows its work, its last basis and how it started.
        lp : dplo.LP
            The LP that was solved.
        options : dplo.Options, optional
            The options of the solve. The default is DPLO's.
        """
        if not isinstance(solution, dplo.Solution) or not isinstance(lp, dplo.LP):
            raise InputError("price takes a dplo.Solution, not its work, and then its dplo.LP: price(solution, lp)")
        rows, columns = lp.shape
        if (len(solution.duals), len(solution.x)) != (rows, columns):
            raise InputError(f"this solution is not of an LP with {rows} rows and {columns} columns")
        options = options or dplo.Options.dplo_1989()
        work = np.array([solution.work.as_row()], dplo.Work.ROW)
        counts = lp_counts(work, LUSizes(lp.A).of(solution.basis), from_scratch=solution.start == "scratch")
        empty_rows = rows - len(np.unique(lp.A.indices))
        shape = LPShape(rows, columns, lp.A.nnz, options.method, options.pricing, empty_rows)
        if note := rescue_note(solution.work.rescues, solution.work.rescue_pivots):
            warnings.warn(note, InputWarning, stacklevel=2)
        return float(self.seconds(counts, shape)[0] + self.disk_seconds(counts)[0])

    def seconds(self, counts: Counts, shape: LPShape) -> Floats:
        """The time for which some LPs keep a processor of speed 1 at work.

        Parameters
        ----------
        counts : ndarray
            The counted work of single LPs, or its sums over shares.
        shape : LPShape
            The size of those LPs, and the rules by which they were solved.
        """
        return np.asarray(sum(self.activity_seconds(counts, shape).values()))

    def activity_seconds(self, counts: Counts, shape: LPShape) -> dict[str, Floats]:
        """The same time as `seconds`, for each activity that the cost model tells apart.

        Parameters
        ----------
        counts, shape
            As in `seconds`.
        """
        if not self.has_built_in_costs:
            return {self.costs_name: seconds_by(self.costs, counts, shape)}
        amounts = self.costs(Work.of(counts), shape)
        if self.costs is not dsplp:
            return {key: self.prices[key] * amount for key, amount in amounts.items()}
        weights = {
            "checks": self.checks_weight,
            "insertion": self.insertion_weight,
            "factorisation": self.factorisation_weight,
            "weights": self.weights_weight,
            "pivots": self.pivots_weight,
            "dual pivots": self.pivots_weight * self.dual_pivot,
            "basis tests": self.basis_test,
        }
        seconds = {key: self.prices["instruction"] * weights[key] * amount for key, amount in amounts.items()}
        masters = counts["solves"] * (counts["scenarios"] == 0)
        fixed = self.per_lp * counts["solves"] + self.per_pivot * counts["pivots"] + self.per_master * masters
        return seconds | {"fixed costs": fixed}

    def disk_seconds(self, counts: Counts) -> Floats:
        """The time for which some LPs hold the disk that all processors share.

        Parameters
        ----------
        counts
            As in `seconds`.
        """
        records = 0 if self.costs_name in stored_versions.WITHOUT_A_SHARED_DISK else RECORDS_FOR_A_RESTART
        return np.asarray(counts["from_disk"] * records * self.prices["disk_record"])

    def outside_fit(self, tally: Tally) -> list[str]:
        """A phrase for each way in which a run's LPs lie outside those that the cost model was measured on.

        Parameters
        ----------
        tally : Tally
            The run's counts.
        """
        return outside_fit(self.costs, tally)

    @property
    def costs_name(self) -> str:
        """The name of the cost model: "dsplp", one from an older file, or that of your function."""
        return costs_name(self.costs)

    @property
    def has_built_in_costs(self) -> bool:
        """Whether the cost model is one of ours, which a file can name."""
        return self.costs in BUILT_IN.values()

    @property
    def assumed(self) -> list[str]:
        """The figures whose source says that they are assumptions."""
        return [key for key in self._figures() if self.sources.get(key, "").startswith("assumed")]

    @property
    def fitted(self) -> list[str]:
        """The figures whose source says that they were fitted to measured times: for the Balance, the report's."""
        return [key for key in self._figures() if self.sources.get(key, "").startswith("fitted")]

    @property
    def adjustable(self) -> list[str]:
        """The names of the figures that bear on its predictions, as `replace` takes them."""
        return [*self._figures(), *PROCESSOR_COUNTS]

    def values(self) -> dict[str, float]:
        """Each price, weight and overhead, under the name that `replace` takes."""
        keys = OF_DSPLP | OVERHEADS if self.costs is dsplp else OVERHEADS
        return {**self.prices, **{key: getattr(self, key) for key in keys}}

    def figures(self) -> list[tuple[str, str, str, str]]:
        """The name, value, meaning and source of each price, weight and overhead, and of the speeds."""
        meanings = {**MEANINGS, **units_of(self.costs)}
        return [(key, shown(value), meanings[key], self.sources.get(key, "")) for key, value in self._figures().items()]

    def _figures(self) -> dict[str, object]:
        return {**self.values(), "speeds": self.speeds, "master_speed": self.master_speed}

    def __repr__(self) -> str:
        rows = [(key, value, source.split(":")[0], meaning) for key, value, meaning, source in self.figures()]
        return f"{self.name}, {self.processors} processors\n{table(['figure', 'value', 'source', 'meaning'], rows, 4)}"


def as_machine(machine: Machine | FilePath) -> Machine:
    return machine if isinstance(machine, Machine) else Machine.load(machine)


def rescue_note(rescues: int, pivots: int) -> str:
    """What every output must say if its seconds include rescues, or nothing if there were none."""
    if not rescues:
        return ""
    return (
        f"These seconds include {counted(rescues, 'rescue')} of an LP that stalled or failed its check, with "
        f"{counted(pivots, 'pivot')}. They are priced as 1989 work, but DPLO made no such attempts."
    )


@cache
def _shipped(name: str) -> Machine:
    stored = machine_file.fields_in(machine_file.read_toml(machine_file.BALANCE))
    return Machine(**stored | SHIPPED[name], _original=NO_ORIGINAL)


def _public_fields() -> list[str]:
    return [entry.name for entry in fields(Machine) if not entry.name.startswith("_")]
