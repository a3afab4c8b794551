"""How a run ends when the report's assumptions A1 to A3 fail, or its arithmetic does."""

import sys

from dplo import Solution, Status
from vsw.lshaped import Stop
from vsw.report1989.options import Options1989

ROUNDING = 4 * sys.float_info.epsilon  # of a sum, relative to its terms: each has passed through a few operations
NO_VERDICT = "That is no verdict on the whole problem: the modern method gives one"
TRY_CUTS = ", and --feasibility-cuts may let this one go on"


def lost_in_rounding(symptom: str, scenario: int | None = None) -> Stop:
    advice = "The problem's numbers differ too much in size for Algorithm 3.1: use the modern method"
    return Stop(Status.NUMERICAL, f"{symptom}. {advice}", scenario)


def master_failure(solution: Solution, n1: int, cuts: int, options: Options1989) -> Stop:
    """Why the master has no optimum. Optimality cuts can neither make it infeasible nor leave θ free to fall."""
    status = solution.status
    if status is Status.INFEASIBLE and cuts == 0:
        return Stop(status, "the first stage is infeasible, so assumption A1 fails")
    if solution.direction is not None and solution.direction[:n1].any():
        message = f"the master LP is unbounded, so assumption A1 (a bounded first stage) fails. {NO_VERDICT}"
        return Stop(status, message if options.feasibility_cuts else message + TRY_CUTS)
    if status is Status.LIMIT:
        return Stop(status, f"the master LP was not solved: {solution.message}")
    return lost_in_rounding(f"the master LP ended as {status}, though it has an optimum")


def recourse_failure(solution: Solution, scenario: int, label: str) -> Stop:
    """Why the recourse LP of a scenario has no optimum."""
    status = solution.status
    culprit = f"the recourse LP of scenario {label}"
    if status is Status.INFEASIBLE:
        message = f"{culprit} is infeasible at the current x, so assumption A2 (complete recourse) fails"
        return Stop(status, f"{message}. {NO_VERDICT}{TRY_CUTS}", scenario)
    if status is Status.UNBOUNDED:
        message = f"{culprit} is unbounded at the current x, so assumption A3 (a bounded recourse cost) fails"
        return Stop(status, f"{message}. {NO_VERDICT}", scenario)
    if status is Status.LIMIT:
        return Stop(status, f"{culprit} was not solved: {solution.message}", scenario)
    return lost_in_rounding(f"{culprit} was not solved: {solution.message}", scenario)
