"""The two methods, and the one function that runs them."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import Any

from dplo import InputError
from dplo.foundation.errors import nearest
from vsw.log import Log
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

METHODS = {"modern": ModernOptions, "1989": Options1989}


def solve(
    problem: Problem,
    method: str = "modern",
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
        What to solve. Under the modern method its first stage may have integer columns.
    method : str
        "modern", or "1989" for the report's Algorithm 3.1.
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
    if method == "1989":
        _check_1989(problem, cvar=cvar, warm_start=warm_start)
        result = solve_1989(minimised, Options1989(**options), log, pool.running, deadline)
    else:
        warm = None if warm_start is None else warm_start_from(warm_start, problem, minimised)
        result = solve_modern(minimised, ModernOptions(**options), log, pool.running, deadline, warm)
    return replace(result, timing=pool.timing(), risk=risk, problem=problem)


def check_names(method: str, options: Iterable[str]) -> None:
    """Refuse an unknown method, and any option that is not this method's."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    known = {name: [field.name for field in fields(kind)] for name, kind in METHODS.items()}
    for option in options:
        if option in known[method]:
            continue
        for other, names in known.items():
            if option in names:
                raise InputError(f"{option} belongs to the {other} method, not to the {method} one")
        raise InputError(f"the {method} method has no option {option!r}{nearest(option, known[method])}")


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
