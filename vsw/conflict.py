"""Naming the rows and bounds that make a problem infeasible."""

from collections.abc import Callable, Sequence

import numpy as np

from dplo import LP, Solver, Status
from dplo.foundation.arguments import Floats
from vsw.lshaped import Stop
from vsw.model.distribution import Distribution, Tabulated
from vsw.model.extensive import extensive_form, fits_extensive_form
from vsw.model.problem import Problem
from vsw.recourse.stage import without_rounding

MOST_NAMES = 12  # in one list


class Infeasible(Stop):
    """The verdict on a problem, with the scenarios that take part in its proof."""

    def __init__(self, culprits: list[int], label: Callable[[int], str]) -> None:
        self.culprits = culprits
        names = _listed([label(scenario) for scenario in culprits])
        if not culprits:
            super().__init__(Status.INFEASIBLE, "the first stage is infeasible on its own")
        elif len(culprits) == 1:
            super().__init__(
                Status.INFEASIBLE, f"no first-stage decision leaves scenario {names} feasible", culprits[0]
            )
        else:
            super().__init__(Status.INFEASIBLE, f"no first-stage decision leaves all of the scenarios {names} feasible")


def conflict(problem: Problem, culprits: Sequence[int], deadline: float) -> str:
    """What clashes, by the Farkas certificate of the first stage with these scenarios. Empty if there is none."""
    lp = _with_scenarios(problem.relaxed(), culprits)
    if lp is None:
        return ""
    ray = Solver(lp.replace(c=np.zeros(len(lp.c)))).solve(deadline=deadline).ray
    if ray is None:
        ray = np.zeros(lp.shape[0])
        at_lower = at_upper = lp.lower > lp.upper
    else:
        leaning = without_rounding(-(ray @ lp.A), np.abs(ray) @ abs(lp.A))
        at_lower = (leaning > 0) & np.isfinite(lp.lower)
        at_upper = (leaning < 0) & np.isfinite(lp.upper)

    parts = []
    row = column = 0
    label = problem.scenarios.distribution.label
    stages = [("in the first stage", problem.first), *((f"in scenario {label(k)}", problem.second) for k in culprits)]
    for place, stage in stages:
        names = [name for i, name in enumerate(stage.row_names, row) if ray[i]]
        names += [f"{name} >= {lp.lower[j]:g}" for j, name in enumerate(stage.column_names, column) if at_lower[j]]
        names += [f"{name} <= {lp.upper[j]:g}" for j, name in enumerate(stage.column_names, column) if at_upper[j]]
        if names:
            parts.append(f"{_listed(names)} {place}")
        row += stage.shape[0]
        column += stage.shape[1]
    return "; ".join(parts)


def _with_scenarios(problem: Problem, scenarios: Sequence[int]) -> LP | None:
    if not scenarios:
        return problem.first
    factors: Floats = problem.scenarios.distribution.take(np.array(scenarios))[0]
    few = problem.with_distribution(Distribution([Tabulated(factors)]))
    return extensive_form(few) if fits_extensive_form(few) else None


def _listed(names: list[str]) -> str:
    if len(names) > MOST_NAMES:
        return f"{', '.join(names[:MOST_NAMES])} and {len(names) - MOST_NAMES:,} more"
    return ", ".join(names)
