"""EV, EEV, wait-and-see, EVPI and VSS, as in Birge and Louveaux, Introduction to Stochastic Programming, chapter 4."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dplo import InputError, Status
from dplo.foundation.arguments import Floats
from dplo.foundation.console import table
from vsw.analysis.scenario_outcomes import evaluate
from vsw.lshaped import Stop
from vsw.methods import solve
from vsw.milp import OLDEST_SCIPY, has_sound_milp, one_milp_process
from vsw.model.problem import Problem, check_problem
from vsw.model.variants import clairvoyant_problem, mean_value_problem, total_probability
from vsw.modern.options import ModernOptions
from vsw.modern.warm_start import fingerprint
from vsw.results import Result
from vsw.timing import deadline_after, time_left

FIGURES = {
    "rp": ("RP", "the optimum: the expected objective of the best decision"),
    "ev": ("EV", "the optimum if every random entry were sure to take its mean"),
    "eev": ("EEV", "the expected objective of the decision that is best for those means"),
    "wait_and_see": ("WS", "wait-and-see: the expected objective if each scenario were known before deciding"),
    "evpi": ("EVPI", "the most that a perfect forecast is worth: the distance from RP to WS"),
    "vss": ("VSS", "the gain from planning for the scenarios, not for their mean: from EEV to RP"),
}
MOST_INTEGER_SCENARIOS = 50  # with whole numbers, wait-and-see is an integer solve for each scenario
EQUAL = 1e-12  # two objectives this close, relative to their size, differ only by rounding


@dataclass(frozen=True, eq=False)
class Analysis:
    """What uncertainty costs, and what planning for it gains. Print it for the meaning of each figure.

    A figure is infinite where its problem is infeasible or unbounded, and NaN where it is undefined or was not reached.

    Attributes
    ----------
    rp : float
        The optimum. Like the next three, it is an objective in the problem's own sense.
    ev : float
        The optimum if every random entry were sure to take its mean.
    eev : float
        The expected objective of `ev_decision`.
    wait_and_see : float
        The expected objective if each scenario were known before deciding.
    evpi : float
        The expected value of perfect information: the distance from `rp` to `wait_and_see`. It is never negative.
    vss : float
        The value of the stochastic solution: the distance from `eev` to `rp`. It is never negative.
    ev_decision : dict
        The decision that is best for the means. Where several are, EEV and VSS are those of this one.
    notes : tuple of str
        Why any figure is infinite or NaN.
    """

    rp: float
    ev: float
    eev: float
    wait_and_see: float
    evpi: float
    vss: float
    ev_decision: dict[str, float]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        """The fields as plain values."""
        return dict(vars(self))

    def __repr__(self) -> str:
        values = [f"{getattr(self, name):.9g}".replace("nan", "undefined") for name in FIGURES]
        width = max(map(len, values))
        rows = zip(FIGURES.values(), values, strict=True)
        cells = [(symbol, value.rjust(width), meaning) for (symbol, meaning), value in rows]
        return "\n".join([table(["figure", "value".rjust(width), "meaning"], cells, left=3), *self.notes])


@one_milp_process()
def analyze(
    problem: Problem, result: Result | None = None, *, engine: str = "dplo", time_limit: float | None = None
) -> Analysis:
    """Measure what the uncertainty costs, and what planning for it gains: EV, EEV, wait-and-see, EVPI and VSS.

    Parameters
    ----------
    problem : Problem
        The problem. Its whole-number columns stay whole in every figure.
    result : Result, optional
        The problem's optimal solve, without `cvar`. If it is not given, the problem is solved first.
    engine : {"dplo", "highs"}
        The LP solver.
    time_limit : float, optional
        Seconds. A figure that is not reached by then is NaN, with a note.

    Returns
    -------
    Analysis
        The six figures.

    Examples
    --------
    >>> analysis = vsw.analyze(vsw.example("farm"))
    >>> round(analysis.evpi), round(analysis.vss)
    (7016, 1150)
    """
    analyst = _Analyst(problem, engine, deadline_after(time_limit))
    if result is None:
        result = analyst.solve(problem)
    _check(problem, result)
    ev = eev = wait_and_see = math.nan
    ev_decision: dict[str, float] = {}
    try:
        mean_value = analyst.solve(mean_value_problem(problem))
        ev = analyst.optimum(mean_value)
        if mean_value.status is Status.OPTIMAL:
            ev_decision = mean_value.decision
        eev = analyst.expected_objective(mean_value)
        wait_and_see = analyst.wait_and_see(result.objective)
    except Stop as stop:
        analyst.notes.append(f"The analysis is not complete: {stop.message}.")
    evpi = analyst.gain(result.objective, wait_and_see)
    vss = analyst.gain(eev, result.objective)
    return Analysis(result.objective, ev, eev, wait_and_see, evpi, vss, ev_decision, tuple(analyst.notes))


def _check(problem: Problem, result: Result) -> None:
    check_problem(problem)
    if not isinstance(result, Result) or not _is_same(result.problem, problem):
        raise InputError("result must be what vsw.solve returned for this problem: leave it out, to solve this one")
    if result.risk is not None:
        raise InputError("the analysis compares expected objectives, so it needs a solve without cvar")
    if result.status is not Status.OPTIMAL:
        raise InputError(f"the analysis needs an optimum, but the solve ended as {result.status}: {result.message}")


def _is_same(one: Problem | None, other: Problem) -> bool:
    """Whether two problems have the same numbers, as when one file is read twice."""
    if one is other:
        return True
    if one is None or fingerprint(one) != fingerprint(other):
        return False
    first_stages = zip(_first_stage(one), _first_stage(other), strict=True)
    return all(np.array_equal(mine, theirs) for mine, theirs in first_stages)


def _first_stage(problem: Problem) -> list[ArrayLike]:
    first = problem.first
    matrix = [first.A.indptr, first.A.indices, first.A.data]
    bounds = [first.lower, first.upper, first.row_lower, first.row_upper]
    return [
        first.column_names,
        first.maximize,
        first.c,
        first.offset,
        first.integer,
        problem.second.integer,
        *matrix,
        *bounds,
    ]


class _Analyst:
    """Finds each figure of one problem by one deadline, and collects the notes."""

    def __init__(self, problem: Problem, engine: str, deadline: float) -> None:
        check_problem(problem)
        self.problem = problem
        self.sense = -1.0 if problem.maximize else 1.0
        self.options = ModernOptions(engine=engine)
        self.deadline = deadline
        self.notes: list[str] = []

    def solve(self, problem: Problem) -> Result:
        result = solve(problem, engine=self.options.engine, time_limit=time_left(self.deadline))
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    def optimum(self, result: Result) -> float:
        if result.status is Status.INFEASIBLE:
            return self.sense * math.inf
        if result.status in (Status.OPTIMAL, Status.UNBOUNDED):
            return result.objective
        raise Stop(result.status, result.message)

    def expected_objective(self, mean_value: Result) -> float:
        if mean_value.status is not Status.OPTIMAL:
            reason = f"the problem of the means ended as {mean_value.status}, with no decision"
            self.notes.append(f"EEV and VSS are undefined: {reason}.")
            return math.nan
        planned = evaluate(self.problem, mean_value.x, self.options, self.deadline)
        failed = np.flatnonzero(planned.infeasible)
        if len(failed):
            distribution = self.problem.scenarios.distribution
            self.notes.append(
                f"EEV is infeasible: the decision for the means fails in {len(failed):,} of {distribution.describe()} "
                f"(probability {planned.probabilities[failed].sum():.3g}), "
                f"first in scenario {distribution.label(failed[0])}."
            )
        return planned.expected

    def wait_and_see(self, rp: float) -> float:
        problem = self.problem
        if not (problem.has_integers or problem.has_integer_recourse):
            return self._foresight(problem)
        if problem.scenarios.distribution.enumerable() > MOST_INTEGER_SCENARIOS:
            reason = f"in more than {MOST_INTEGER_SCENARIOS} scenarios"
        elif not has_sound_milp():
            reason = f"with a SciPy before {OLDEST_SCIPY}"
        else:
            return self._foresight(problem)
        most = self.gain(rp, self._foresight(problem.relaxed()))
        self.notes.append(
            f"WS and EVPI are not computed for whole numbers {reason}. "
            f"The relaxation shows that EVPI is at most {most:.9g}."
        )
        return math.nan

    def _foresight(self, problem: Problem) -> float:
        foreseen = evaluate(clairvoyant_problem(problem), np.empty(0), self.options, self.deadline)
        return self._mean_of_optima(foreseen.recourse, foreseen.probabilities)

    def _mean_of_optima(self, optima: Floats, probabilities: Floats) -> float:
        possible = np.flatnonzero(probabilities > 0)
        mean = float(probabilities[possible] @ optima[possible]) / total_probability(self.problem)
        if math.isinf(mean):
            culprit = int(possible[np.isinf(optima[possible]).argmax()])
            verdict = "infeasible" if self.sense * mean > 0 else "unbounded"
            label = self.problem.scenarios.distribution.label(culprit)
            self.notes.append(f"WS is infinite: scenario {label} is {verdict} when it is known beforehand.")
        return mean

    def gain(self, worse: float, better: float) -> float:
        """Between two objectives. The solves' tolerances may cross them, or part them by a trace, if they are equal."""
        gain = self.sense * (worse - better)
        return 0.0 if gain < EQUAL * min(abs(worse), abs(better)) else gain
