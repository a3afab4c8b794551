"""What one first-stage decision leads to, scenario by scenario."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats, Mask, real
from dplo.foundation.errors import import_extra
from dplo.foundation.files import FilePath
from vsw.analysis.plans import Plan, checked_plan
from vsw.analysis.tables import OutcomeTable, ScenarioRecord
from vsw.evaluation import check_size, each_recourse, probabilities_of, recourse_values
from vsw.lshaped import Stop
from vsw.model.problem import Problem, check_problem
from vsw.modern.options import ModernOptions
from vsw.risk import checked_level, tail_mean
from vsw.workers import Workers

if TYPE_CHECKING:
    import pandas

PROBABILITY_NOISE = 1e-12  # ten probabilities of 0.1 must reach a level of 0.8 at the eighth, however they round


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each scenario's result under one decision, in the problem's own sense: costs, or profits if it is maximised.

    `vsw.outcomes` makes one.

    Attributes
    ----------
    problem : Problem
        The problem whose scenarios these are.
    x : ndarray
        The first-stage decision.
    probabilities : ndarray
        The probability of each scenario.
    recourse : ndarray
        The second stage's optimum in each scenario. An infeasible scenario has the worst value there is (inf, or -inf
        in a maximisation), and an unbounded one has the best.
    engine : str
        The LP solver, "dplo" or "highs".
    """

    problem: Problem
    x: Floats
    probabilities: Floats
    recourse: Floats
    engine: str

    @property
    def first_stage(self) -> float:
        """The part of the objective that x fixes."""
        return float(self.problem.first.c @ self.x + self.problem.first.offset)

    @property
    def totals(self) -> Floats:
        """The objective of both stages, for each scenario."""
        return self.first_stage + self.recourse

    @property
    def infeasible(self) -> Mask:
        """Whether x leaves each scenario without a feasible recourse."""
        return np.asarray(self.recourse == self._sense * math.inf)

    @property
    def expected(self) -> float:
        """The expected objective. One infeasible scenario makes it the worst there is, whatever its probability."""
        if self.infeasible.any():
            return self._sense * math.inf
        possible = self.probabilities > 0
        return self.first_stage + float(self.probabilities[possible] @ self.recourse[possible])

    @property
    def labels(self) -> list[str]:
        """The name of each scenario, or else its number."""
        return list(map(self.problem.scenarios.distribution.label, range(len(self.recourse))))

    @property
    def _sense(self) -> float:
        return -1.0 if self.problem.maximize else 1.0

    def quantile(self, level: float) -> float:
        """The least total that is not exceeded with this probability.

        Parameters
        ----------
        level : float
            From 0, which gives the lowest total, to 1, which gives the highest. 0.5 gives the median.
        """
        level = real("level", level, 0, 1)
        possible = self.probabilities > 0
        totals = self.totals[possible]
        rising = np.argsort(totals)
        reached = np.cumsum(self.probabilities[possible][rising])
        place = np.searchsorted(reached, (level - PROBABILITY_NOISE) * reached[-1])
        return float(totals[rising[place]])

    def cvar(self, level: float) -> float:
        """The conditional value at risk: the mean of the worst totals, which are the highest costs or lowest profits.

        Parameters
        ----------
        level : float
            Where the tail begins. 0.95 takes the worst 5% of the probability, and 0 takes all of it.
        """
        level = checked_level(level)
        if self.infeasible.any():
            return self._sense * math.inf
        return self._sense * tail_mean(self._sense * self.totals, self.probabilities, level)

    def decisions(self) -> Floats:
        """The second-stage decision y: a row for each scenario, NaN where there is none. It solves each LP again."""
        check_size(self.problem)
        y = np.empty((len(self.recourse), self.problem.second.shape[1]))
        for scenario, recourse in enumerate(each_recourse(self.problem, self.x, self.engine)):
            y[scenario] = recourse.y
        return y

    def duals(self) -> dict[str, Floats]:
        """Each second-stage row's price in every scenario, by the row's name. It solves each LP again.

        A price is the change in that scenario's objective for one more unit of the row's right-hand side, with x held
        fixed. It is not weighted by the scenario's probability, and is NaN where there is no optimum. Where x sits
        exactly on a kink of a scenario's objective, a range of prices is valid, and this is one of them.
        """
        check_size(self.problem, duals=True)
        duals = np.empty((len(self.recourse), self.problem.second.shape[0]))
        for scenario, recourse in enumerate(each_recourse(self.problem, self.x, self.engine)):
            duals[scenario] = recourse.duals
        return dict(zip(self.problem.second.row_names, duals.T, strict=True))

    def table(self, layout: str = "wide", duals: bool = False) -> "pandas.DataFrame":
        """Each scenario's probability, status, objective and second-stage decision, in the model's order.

        It needs pandas, and solves each LP again.

        Parameters
        ----------
        layout : {"wide", "long"}
            A wide table has a row for each scenario, and is indexed by its label. A long one has a row for each
            number, with the columns `kind` ("objective", "decision" or "dual"), `name` and `value`.
        duals : bool
            Add each second-stage row's price. In a wide table, its column is headed "dual:" and the row's name.
        """
        DataFrame = import_extra("pandas", "pandas", "a table of outcomes").DataFrame
        table = tabulate(self, layout, duals)
        frame = DataFrame(table.rows(), columns=table.header)
        return frame.set_index("scenario") if layout == "wide" else frame

    def save_csv(self, path: FilePath, layout: str = "wide", duals: bool = False) -> None:
        """Write what `table` gives as CSV, without holding it in memory and without pandas.

        Parameters
        ----------
        path : str or path
            The file to write.
        layout : {"wide", "long"}
            A row for each scenario, or a row for each number.
        duals : bool
            Add each second-stage row's price.
        """
        tabulate(self, layout, duals).save_csv(path)

    def __repr__(self) -> str:
        scenarios = self.problem.scenarios.distribution.describe()
        if count := int(self.infeasible.sum()):
            return f"<Outcomes: infeasible in {count:,} of {scenarios}>"
        spread = f"from {self.totals.min():.10g} to {self.totals.max():.10g}"
        return f"<Outcomes of {scenarios}: expected {self.expected:.10g}, {spread}>"


def outcomes(problem: Problem, x: Plan, *, engine: str = "dplo") -> Outcomes:
    """Evaluate a first-stage decision in every scenario.

    Parameters
    ----------
    problem : Problem
        The problem, with the scenarios to try. They need not be those that the decision was made for.
    x : array, dict or Series
        The decision, such as `result.x`, or by name, in which case zeros may be left out. If it breaks the first stage
        as rounding would, it is evaluated with a warning. A larger miss is an error.
    engine : {"dplo", "highs"}
        The LP solver.

    Returns
    -------
    Outcomes
        Each scenario's objective, with their mean, quantiles and tail, and the way to their decisions and prices.

    Examples
    --------
    >>> plan = {"acres_wheat": 170, "acres_corn": 80, "acres_beets": 250}
    >>> profits = vsw.outcomes(vsw.example("farm"), plan)
    >>> round(profits.expected), round(profits.quantile(0.5)), round(profits.cvar(0.9))
    (108390, 109350, 48820)
    """
    check_problem(problem)
    try:
        return evaluate(problem, checked_plan(problem.first, x), ModernOptions(engine=engine))
    except Stop as stop:
        raise InputError(f"the decision cannot be evaluated: {stop.message}") from None


def evaluate(
    problem: Problem,
    x: Floats,
    options: ModernOptions,
    deadline: float = math.inf,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Outcomes:
    """The outcomes of a decision that is known to suit the first stage. It raises `Stop` if it cannot finish."""
    recourse = recourse_values(problem, x, options, deadline, Workers(workers, scheduler))
    return Outcomes(problem, x, probabilities_of(problem), recourse, options.engine)


def tabulate(outcomes: Outcomes, layout: str, duals: bool, deadline: float = math.inf) -> OutcomeTable:
    check_size(outcomes.problem, duals)
    return OutcomeTable(outcomes.problem.second, _records(outcomes, deadline), layout, duals)


def _records(outcomes: Outcomes, deadline: float) -> Iterator[ScenarioRecord]:
    label = outcomes.problem.scenarios.distribution.label
    totals = outcomes.totals
    for k, recourse in enumerate(each_recourse(outcomes.problem, outcomes.x, outcomes.engine, deadline)):
        yield ScenarioRecord(label(k), outcomes.probabilities[k], totals[k], outcomes.recourse[k], recourse)
