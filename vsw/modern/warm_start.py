"""What an earlier result still says about a problem that may have changed."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dplo import InputError, Status
from dplo.foundation.arguments import Floats
from vsw.cuts import Cuts
from vsw.model.problem import Problem
from vsw.results import Result


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A point to start from, and the cuts of so many groups if they still hold."""

    point: Floats
    groups: int
    cuts: Cuts | None


def warm_start_from(earlier: Result, problem: Problem, minimised: Problem) -> WarmStart | None:
    """What an earlier result offers to the `minimised` form of a problem, which may have a threshold for risk.

    A cut owes nothing to the first stage's costs, rows or bounds. So it holds while the second stage is the same.
    """
    if not isinstance(earlier, Result):
        raise InputError(f"warm_start must be the Result of an earlier solve, not {type(earlier).__name__}")
    names = problem.first.column_names
    if strangers := set(earlier.names) ^ set(names):
        raise InputError(f"warm_start is from another first stage: only one of them has the column {min(strangers)!r}")
    decision = earlier.decision
    if not decision or earlier.status is Status.UNBOUNDED:
        return None

    learnt = earlier.learnt
    if learnt and learnt.fingerprint == fingerprint(minimised):
        return WarmStart(learnt.point, learnt.groups, learnt.cuts)
    point = np.array([decision[name] for name in names])
    if len(minimised.first.c) > len(names):  # the recourse cost is a fair guess at the threshold
        point = np.append(point, earlier.objective - problem.first.c @ point - problem.first.offset)
    return WarmStart(point, learnt.groups if learnt else 1, None)


def fingerprint(problem: Problem) -> str:
    """A digest of every number on which a cut depends."""
    digest = hashlib.sha256()
    for item in _second_stage(problem):
        array = np.ascontiguousarray(item)
        digest.update(f"{array.dtype.char}{array.shape}".encode())
        digest.update(array.ravel().data)
    return digest.hexdigest()


def _second_stage(problem: Problem) -> Iterator[ArrayLike]:
    second = problem.second
    yield from (second.c, second.offset, second.lower, second.upper, second.row_lower, second.row_upper)
    for matrix in second.A, problem.T:
        yield from (matrix.shape, matrix.indptr, matrix.indices, matrix.data)
    for part, entries in sorted(problem.scenarios.random.items()):
        yield np.frombuffer(part.encode(), np.uint8)
        yield from (*entries.index, entries.base)
        yield from (entries.loadings.indptr, entries.loadings.indices, entries.loadings.data)
    for table in problem.scenarios.distribution.tables:
        yield from (table.values, table.probabilities)
