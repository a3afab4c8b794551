"""Algorithm 3.1: the parts that the report hands to the L-shaped loop, and the trace that they leave."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dplo import Status, Work
from dplo.foundation.arguments import Floats
from vsw.log import Log
from vsw.lshaped import Evaluation, combined, lshaped
from vsw.model.problem import Problem
from vsw.report1989.feasibility import MasterWithFeasibilityCuts
from vsw.report1989.master import Master1989
from vsw.report1989.options import Options1989
from vsw.report1989.subproblems import RECORD, RestartShares
from vsw.report1989.trace import Shape, Trace
from vsw.results import Result
from vsw.workers import Running


def solve_1989(problem: Problem, options: Options1989, log: Log, running: Running, deadline: float) -> Result:
    """Solve a problem that is minimised, and keep a record of every LP."""
    if options.feasibility_cuts:
        master: Master1989 = MasterWithFeasibilityCuts(problem.first, options, deadline)
    else:
        master = Master1989(problem.first, options, deadline)
    job = RestartShares(problem, options, deadline)
    calls: list[tuple[Floats, NDArray[np.void]]] = []

    with running(job) as doacross:

        def optimality_cut(x: Floats) -> Evaluation:
            partials = doacross(x)  # each share, in parallel
            calls.append((x, np.concatenate([partial.records for partial in partials])))
            return combined([partial.evaluation for partial in partials])

        result = lshaped(master, optimality_cut, log)

    return replace(result, trace=_trace(problem, result.status, master, job, calls))


def _trace(
    problem: Problem,
    status: Status,
    master: Master1989,
    job: RestartShares,
    calls: list[tuple[Floats, NDArray[np.void]]],
) -> Trace:
    """The records of the run, which came share by share, put in the order of the scenarios."""
    order = np.concatenate(job.scenarios)
    share = np.empty(len(order), int)
    for number, scenarios in enumerate(job.scenarios):
        share[scenarios] = number
    points = np.array([x for x, _ in calls]).reshape(len(calls), len(problem.first.c))
    records = np.empty((len(calls), len(order)), RECORD)
    for call, (_, solved) in enumerate(calls):
        records[call, order] = solved
    return Trace(
        options=job.options,
        status=status,
        recourse=Shape.of(problem, "M"),
        technology=Shape.of(problem, "T"),
        factors=problem.scenarios.distribution.size,
        order=order,
        share=share,
        points=points,
        work=records["work"].copy(),
        master_work=np.array([solve.work.as_row() for solve in master.solves], Work.ROW),
        master_shapes=tuple(solve.shape for solve in master.solves),
        lu_entries=records["lu_entries"].copy(),
        master_lu_entries=np.array([solve.lu_entries for solve in master.solves], np.int32),
        checksums=records["checksum"].copy(),
        seconds=records["seconds"].copy(),
    )
