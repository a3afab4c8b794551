"""The trade between the mean and the tail: the best decision at each weight of the risk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dplo import InputError, Status
from dplo.foundation.arguments import Floats, array
from dplo.foundation.console import table
from vsw.analysis.scenario_outcomes import evaluate
from vsw.lshaped import Stop
from vsw.methods import solve
from vsw.milp import one_milp_process
from vsw.model.problem import Problem
from vsw.modern.options import ModernOptions
from vsw.results import Result
from vsw.risk import checked_level
from vsw.timing import deadline_after, time_left

# The last falls just short of 1, so that of the decisions with the best tail it takes the one with the best mean.
WEIGHTS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 0.999)


@dataclass(frozen=True, eq=False)
class Frontier:
    """The mean and the CVaR of the best decision, at each weight of the risk. `vsw.frontier` makes one.

    Attributes
    ----------
    level : float
        The level of the CVaR.
    maximize : bool
        Whether the figures are profits. If not, they are costs.
    weights : ndarray
        The weights of the risk, rising.
    means, cvars : ndarray
        The mean and the CVaR of the total, under the decision for each weight.
    results : tuple of Result
        The solve for each weight, which holds its decision.
    """

    level: float
    maximize: bool
    weights: Floats
    means: Floats
    cvars: Floats
    results: tuple[Result, ...]

    def __repr__(self) -> str:
        points = zip(self.weights, self.means, self.cvars, strict=True)
        rows = [(f"{weight:g}", f"{mean:.9g}", f"{cvar:.9g}") for weight, mean, cvar in points]
        return table(["risk weight", "mean", f"CVaR at {self.level:g}"], rows, left=0)


@one_milp_process()
def frontier(
    problem: Problem,
    cvar: float = 0.95,
    weights: Sequence[float] = WEIGHTS,
    *,
    engine: str = "dplo",
    workers: int | None = None,
    time_limit: float | None = None,
) -> Frontier:
    """Solve a problem at several weights of the risk, to see what a safer tail costs in the mean.

    Parameters
    ----------
    problem : Problem
        The problem.
    cvar : float
        The level of the CVaR. 0.95 looks at the worst 5% of the probability.
    weights : sequence of float
        The weights of the risk, from 0 (the mean alone) to 1 (the tail alone). By default there are eleven.
    engine : {"dplo", "highs"}
        The LP solver.
    workers : int, optional
        The number of processes, as in `solve`.
    time_limit : float, optional
        Seconds for all the solves together. If one of them reaches no optimum, `InputError` says why.

    Returns
    -------
    Frontier
        Print it for a table, or give it to `plot_frontier`.

    Examples
    --------
    >>> vsw.frontier(vsw.example("farm"), cvar=0.9, weights=[0, 0.5])
    risk weight    mean  CVaR at 0.9
    -----------  ------  -----------
              0  108390        48820
            0.5  107100        56800
    """
    level = checked_level(cvar)
    rising = np.sort(array("weights", weights, 1))
    if len(rising) == 0 or rising[0] < 0 or rising[-1] > 1:
        raise InputError("weights must be one or more numbers from 0 to 1")
    deadline = deadline_after(time_limit)
    results = []
    means = []
    cvars = []
    for weight in rising.tolist():
        limit = time_left(deadline)
        result = solve(problem, cvar=level, risk_weight=weight, engine=engine, workers=workers, time_limit=limit)
        if result.interrupted:
            raise KeyboardInterrupt
        try:
            if result.status is not Status.OPTIMAL:
                raise Stop(result.status, result.message)
            outcomes = evaluate(problem, result.x, ModernOptions(engine=engine), deadline, workers)
        except Stop as stop:
            raise InputError(f"the frontier ended as {stop.status} at the weight {weight:g}: {stop.message}") from None
        results.append(result)
        means.append(outcomes.expected)
        cvars.append(outcomes.cvar(level))
    return Frontier(level, problem.maximize, rising, np.array(means), np.array(cvars), tuple(results))
