"""The one function that runs every method, and the default's choice among them."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from functools import partial
from typing import Any

from dplo import InputError, Status, Work
from dplo.foundation.errors import nearest
from dplo.foundation.text import counted
from vsw.conflict import Infeasible, conflict
from vsw.early_end import with_a_costed_plan
from vsw.extensive import CHANGING_OVER, Allowance, solve_extensive
from vsw.log import Log
from vsw.milp import has_sound_milp, one_milp_process
from vsw.model.extensive import fits_extensive_form
from vsw.model.problem import Problem, check_problem
from vsw.modern.method import solve_modern
from vsw.modern.options import ModernOptions
from vsw.modern.warm_start import warm_start_from
from vsw.report1989.algorithm import solve_1989
from vsw.report1989.options import Options1989
from vsw.results import Iteration, Progress, Result
from vsw.risk import Risk, risk_averse
from vsw.timing import deadline_after
from vsw.workers import Workers

MODERN = [field.name for field in fields(ModernOptions)]
METHODS = {  # with the names of their options
    "auto": MODERN,
    "modern": MODERN,
    "extensive": ["tol", "engine", "mip_gap"],
    "1989": [field.name for field in fields(Options1989)],
}


@one_milp_process()
def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_iteration: Callable[[Iteration], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    warm_start: Result | None = None,
    cvar: float | None = None,
    risk_weight: float | None = None,
    **options: Any,
) -> Result:
    """Solve a two-stage problem over all of its scenarios.

    Parameters
    ----------
    problem : Problem
        What to solve. The modern method takes integer columns in its first stage, and the extensive form in both.
    method : str
        "modern", "extensive" to solve the extensive form whole, or "1989" for the report's Algorithm 3.1. "auto" begins
        with the modern method, and changes over to the extensive form if that looks quicker.
    time_limit : float, optional
        In seconds. Like Ctrl-C, it ends the run with the status "limit" and the best point so far.
    workers : int, optional
        The number of processes. By default every core joins in once the run proves long.
    scheduler : str, optional
        The address of a Dask cluster to use instead.
    on_iteration : callable, optional
        Receives each `Iteration` as it ends.
    on_progress : callable, optional
        Receives a `Progress` each time that a share of the scenarios has been solved.
    warm_start : Result, optional
        An earlier result with the same first-stage columns. The run starts from its decision. If the second stage and
        the risk are unchanged, it also keeps its cuts.
    cvar : float, optional
        A level such as 0.95. The objective then weighs the mean of the worst 1 - `cvar` of the outcomes.
    risk_weight : float, optional
        The weight of that tail, from 0 to 1; the mean has the rest. By default it is 1.
    **options
        The fields of `ModernOptions` or of `Options1989`.

    Returns
    -------
    Result
        The verdict, the best decision with its prices, and the work that it took.

    Examples
    --------
    >>> farm = vsw.example("farm")
    >>> result = vsw.solve(farm)
    >>> print(result.status, round(result.objective))
    optimal 108390
    >>> round(vsw.solve(farm.change(rhs={"land": 501}), warm_start=result).objective)
    108665
    """
    check_problem(problem)
    method = str(method)
    check_names(method, options)
    risk = Risk.of(cvar, risk_weight)
    problem.scenarios.distribution.enumerable()
    deadline = deadline_after(time_limit)

    posed = risk_averse(problem, risk) if risk else problem
    minimised = posed.minimized()
    log = Log(posed, on_iteration, on_progress, shown=len(problem.first.c))
    pool = Workers(workers, scheduler, log.report_progress)
    if problem.has_integer_recourse:
        _check_integer_recourse(minimised, method)
    if method == "1989":
        _check_1989(problem, cvar=cvar, warm_start=warm_start)
        result = replace(solve_1989(minimised, Options1989(**options), log, pool.running, deadline), method="1989")
    else:
        modern = ModernOptions(**options)
        warm = None if warm_start is None else warm_start_from(warm_start, problem, minimised)
        run_modern = partial(solve_modern, minimised, modern, log, pool.running, deadline, warm)
        run_extensive = partial(solve_extensive, minimised, modern, log, deadline)
        if method == "extensive" or problem.has_integer_recourse:
            result = run_extensive()
        elif method == "auto" and _may_change_over(minimised, modern):
            result = _change_over(run_modern, run_extensive, Allowance(minimised), log)
        else:
            result = run_modern()
        result = with_a_costed_plan(result, problem, posed, risk, modern, log, deadline)
        if isinstance(log.stop, Infeasible) and (clash := conflict(problem, log.stop.culprits, deadline)):
            result = replace(result, message=f"{result.message}. These clash: {clash}")
    return replace(result, timing=pool.timing(), risk=risk, problem=problem)


def _may_change_over(problem: Problem, options: ModernOptions) -> bool:
    """Whoever sets the modern method's own steps wants to see that method."""
    if options.groups or not options.trust_region or not options.bunching:
        return False
    return fits_extensive_form(problem) and (has_sound_milp() or not problem.has_integers)


def _change_over(
    run_modern: Callable[..., Result], run_extensive: Callable[..., Result], allowance: Allowance, log: Log
) -> Result:
    """The modern method within its allowance, and then the extensive form. Each takes over if the other fails."""
    if not allowance.covers_a_call:
        result = run_extensive()
        return _modern_after(result, run_modern, log)
    begun = run_modern(allowance.check)
    if begun.message != CHANGING_OVER and begun.status is not Status.NUMERICAL:
        return begun
    log.note(f"the extensive form took over after {counted(begun.iterations, 'iteration')}, as {begun.message}")
    result = run_extensive(begun)
    if begun.status is Status.NUMERICAL:
        return result
    return _modern_after(result, run_modern, log)


def _modern_after(result: Result, run_modern: Callable[..., Result], log: Log) -> Result:
    """The extensive form's result, unless it could not be verified."""
    if result.status is not Status.NUMERICAL:
        return result
    log.note(f"the modern method took over, as {result.message}")
    log.work = result.work + Work(rescues=1)
    return run_modern()


def check_names(method: str, options: Iterable[str]) -> None:
    """Refuse an unknown method, and any option that is not this method's."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    for option in options:
        if option in METHODS[method]:
            continue
        for other in "modern", "1989":
            if option in METHODS[other]:
                raise InputError(f"{option} belongs to the {other} method, not to the {method} one")
        raise InputError(f"the {method} method has no option {option!r}{nearest(option, METHODS[method])}")


def _check_integer_recourse(problem: Problem, method: str) -> None:
    if method in ("modern", "1989"):
        obstacle = f'the {method} method needs a continuous second stage. Use the method "extensive", or'
    elif not fits_extensive_form(problem):
        obstacle = "only the extensive form can keep it so, for which the problem is too large. Take a sample, or"
    else:
        return
    name = problem.second.column_names[problem.second.integer.argmax()]
    raise InputError(
        f"the second-stage column {name!r} is integer, and {obstacle} keep just the first stage whole, "
        'with --relax-recourse or `problem.relaxed("recourse")`'
    )


def _check_1989(problem: Problem, **modern_only: object) -> None:
    for name, value in modern_only.items():
        if value is not None:
            raise InputError(f"{name} belongs to the modern method, not to the 1989 one")
    if problem.has_integers:
        name = problem.first.column_names[problem.first.integer.argmax()]
        raise InputError(
            f"column {name!r} is integer, and the 1989 method solves only LPs: "
            "use the modern method, or solve the relaxation with --relax or `problem.relaxed()`"
        )
