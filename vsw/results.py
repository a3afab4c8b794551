"""What a run hands back, and the record of each of its iterations."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from dplo import Status, Work
from dplo.foundation.arguments import Floats
from dplo.foundation.console import table
from vsw.cuts import Learnt
from vsw.model.problem import Problem
from vsw.risk import Risk
from vsw.timing import Timing

if TYPE_CHECKING:
    from vsw.report1989.trace import Trace

INTERRUPTED = "interrupted"
SHOWN = 12  # the most values that a summary lists


@dataclass(frozen=True, eq=False)
class Iteration:
    """One call of `optimality_cut`: the point `x`, the expected recourse cost `Q` there, and the bounds after it.

    Attributes
    ----------
    number : int
        Its place in the run, from 1.
    x : ndarray
        The first-stage point that was tried.
    Q : float
        The expected recourse cost there, or NaN if some scenario had no optimum.
    E : ndarray
        The call's cut is the plane Q - E'(x' - x).
    lower_bound, upper_bound : float
        On the optimum, once this point's cost was known.
    cuts : int
        How many had been added to the master when it chose x.
    seconds : float
        The time on this computer since the run began.
    """

    number: int
    x: Floats
    Q: float
    E: Floats
    lower_bound: float
    upper_bound: float
    cuts: int
    seconds: float

    @property
    def gap(self) -> float:
        """The distance between the bounds, relative to their size."""
        return relative_gap(self.lower_bound, self.upper_bound)

    def __repr__(self) -> str:
        return f"<Iteration {self.number}: bounds [{self.lower_bound:.10g}, {self.upper_bound:.10g}], {self.cuts} cuts>"


@dataclass(frozen=True)
class Progress:
    """How far a run has come within one step, as `on_progress` receives it.

    Attributes
    ----------
    activity : str
        What the run is doing, such as "iteration 3".
    done, total : int
        How many shares of the scenarios have been solved in this step, and how many there are. The extensive
        form has none.
    seconds : float
        The time since the run began.
    """

    activity: str
    done: int
    total: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Result:
    """How a run ended.

    Attributes
    ----------
    status : dplo.Status
        "optimal", "infeasible", "unbounded", "limit", or "numerical" where no verdict could be checked.
    objective : float
        The true cost of `x`. NaN if there is no such point; an unbounded objective is infinite.
    x : ndarray
        The best first-stage point found, with whole numbers in any integer columns. NaN if there is none.
    names : tuple of str
        Those of the first-stage columns.
    lower_bound, upper_bound : float
        They enclose the optimum, whatever the status.
    cuts : int
        The number added to the master.
    message : str
        Why the run ended, unless it is optimal.
    scenario : int or None
        The index of a scenario that shows infeasibility or unboundedness, where one does.
    history : tuple of Iteration
        One for each call of `optimality_cut`.
    trace : Trace or None
        The work of every LP, under the 1989 method.
    work : Work
        All that was counted: the recourse LPs of every finished call, the master, the start and any search for a ray.
    timing : Timing
        The measured seconds of each share of each call, and of all between them.
    notes : tuple of str
        Anything else that the user should know of the run.
    duals : dict
        The shadow price of each first-stage row, by name: the rate at which the optimum changes with its bound. Empty
        unless the status is optimal, and with integer columns, which have no such prices.
    reduced_costs : dict
        The same for each first-stage column, and the bound at which it rests.
    risk : Risk or None
        The `level` and the `weight` of the tail in the objective, if it is not the mean alone.
    learnt : object
        The cuts that `warm_start` can use again. Their form is private.
    problem : Problem
        The problem that was solved.
    method : str
        The one that ended the run: "modern", "extensive" or "1989".

    Examples
    --------
    >>> result = vsw.solve(vsw.example("farm"))
    >>> round(result.objective), round(result.decision["acres_wheat"]), round(result.duals["land"])
    (108390, 170, 275)
    """

    status: Status
    objective: float
    x: Floats
    names: tuple[str, ...]
    lower_bound: float
    upper_bound: float
    cuts: int
    message: str
    scenario: int | None
    history: tuple[Iteration, ...]
    trace: "Trace | None" = None
    work: Work = field(default_factory=Work)
    timing: Timing = field(default_factory=Timing)
    notes: tuple[str, ...] = ()
    duals: dict[str, float] = field(default_factory=dict)
    reduced_costs: dict[str, float] = field(default_factory=dict)
    risk: Risk | None = None
    learnt: Learnt | None = None
    problem: Problem | None = None
    method: str = "modern"

    @property
    def iterations(self) -> int:
        """The number of calls of `optimality_cut`."""
        return len(self.history)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the run. A loop over many runs should then end too."""
        return self.message == INTERRUPTED

    @property
    def gap(self) -> float:
        """The distance between the bounds, relative to their size."""
        return relative_gap(self.lower_bound, self.upper_bound)

    @property
    def decision(self) -> dict[str, float]:
        """x by name. Empty if no point was found."""
        return {name: value for name, value in zip(self.names, self.x.tolist(), strict=True) if not math.isnan(value)}

    def __repr__(self) -> str:
        lines = [f"{self.status}: {self.message or f'objective {self.objective:.10g}'}"]
        lines.append(
            f"bounds [{self.lower_bound:.10g}, {self.upper_bound:.10g}], gap {self.gap:.1e}, "
            f"iterations {self.iterations}, cuts {self.cuts}"
        )
        nonzero = [(name, f"{value:.8g}") for name, value in self.decision.items() if value]
        if nonzero:
            lines.append(table(["decision", "value"], nonzero[:SHOWN]))
        if len(nonzero) > SHOWN:
            lines.append(f"... and {len(nonzero) - SHOWN} more that are not zero")
        lines.extend(f"note: {note}" for note in self.notes)
        return "\n".join(lines)


def relative_gap(lower: float, upper: float) -> float:
    """The distance between the bounds, over the smaller of their sizes that is not zero."""
    if math.isinf(lower) or math.isinf(upper):
        return math.inf
    if lower == upper:
        return 0.0
    smaller, larger = sorted([abs(lower), abs(upper)])
    return (upper - lower) / (smaller or larger)
