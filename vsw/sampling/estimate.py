"""What sampling hands back."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dplo import Status
from dplo.foundation.arguments import Floats

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """A 95% confidence interval."""

    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of_mean(cls, values: Floats) -> "Interval":
        """Student's, from independent values."""
        mean = float(values.mean())
        margin = margin_of(values, (1 + CONFIDENCE) / 2)
        return cls(mean - margin, mean + margin)

    @property
    def middle(self) -> float:
        """The estimate itself."""
        return (self.low + self.high) / 2

    def __repr__(self) -> str:
        return f"[{self.low:.9g}, {self.high:.9g}]"


def margin_of(values: Floats, level: float) -> float:
    """How far the true mean may lie to one side of theirs, at this level of confidence."""
    from scipy.special import stdtrit

    if len(values) == 1:
        return 0.0  # the mean over every scenario, which is no sample
    if np.isinf(values).any():
        return 0.0  # one infinite value is enough to make the mean so
    standard_error = values.std(ddof=1) / math.sqrt(len(values))
    return float(stdtrit(len(values) - 1, level) * standard_error)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A decision from one sample, and what other samples say of it and of the true optimum.

    Attributes
    ----------
    status : Status
        "optimal" if every sample was solved and the decision was feasible in every scenario tried. That is no claim
        that the decision is optimal: see `gap`.
    message : str
        What happened, if the status is another.
    maximize : bool
        Whether the problem is a maximisation.
    names : tuple of str
        The first-stage columns.
    x : ndarray
        The decision, or NaN if there is none.
    lower, upper : (float, float)
        95% intervals for a lower and for an upper bound on the true optimum. The decision's own objective is the upper
        bound of a minimisation, and the lower bound of a maximisation.
    gap : float
        With 95% confidence, the decision is no worse than the optimum by more than this. It is NaN where the samples
        support no such claim.
    optima : ndarray
        The optimum of each replication.
    evaluated : int
        The number of scenarios in which the decision was tried.
    infeasible : ndarray
        Those in which it failed: a row of random factors for each, as `Problem.stage_at` takes them.
    exact : tuple of str
        The figures that owe nothing to chance. "objective" is among them if the decision was tried in every scenario,
        and "gap" if the problem itself was solved too.
    """

    status: Status
    message: str
    maximize: bool
    names: tuple[str, ...]
    x: Floats
    lower: Interval = field(default_factory=Interval)
    upper: Interval = field(default_factory=Interval)
    gap: float = math.nan
    optima: Floats = field(default_factory=lambda: np.empty(0))
    evaluated: int = 0
    infeasible: Floats = field(default_factory=lambda: np.empty((0, 0)))
    exact: tuple[str, ...] = ()

    @property
    def decision(self) -> dict[str, float]:
        """x by name. Empty if there is none."""
        return {name: value for name, value in zip(self.names, self.x.tolist(), strict=True) if not math.isnan(value)}

    @property
    def objective(self) -> float:
        """The estimate of the decision's own objective: its mean, or its mix of mean and CVaR."""
        return (self.lower if self.maximize else self.upper).middle

    def __repr__(self) -> str:
        lines = [f"{self.status}: {self.message}"] if self.message else []
        if self.evaluated:
            below = f"95% interval for the mean optimum of {len(self.optima):,} samples"
            above = "95% interval for the decision's own objective"
            if "objective" in self.exact:
                above = "the decision's own objective, over every scenario"
            if self.maximize:
                below, above = above, below
            width = max(len(repr(self.lower)), len(repr(self.upper)))
            gap = "unknown" if math.isnan(self.gap) else f"{self.gap:.4g}"
            lines += [
                f"lower bound  {self.lower!r:{width}}  {below}",
                f"upper bound  {self.upper!r:{width}}  {above}",
                f"gap          {gap:{width}}  {self._meaning_of_gap()}",
            ]
        return "\n".join(lines)

    def _meaning_of_gap(self) -> str:
        if math.isnan(self.gap):
            return "every sample had the same optimum, so they tell nothing of rarer scenarios: take larger ones"
        if "gap" in self.exact:
            return "what the decision loses against the true optimum"
        return "the most that the decision loses, with 95% confidence"
