"""The extensive form: one LP that holds a copy of the second stage for every scenario."""

import numpy as np
from scipy import sparse

from dplo import LP, InputError
from dplo.foundation.arguments import Floats
from vsw.model.problem import Problem, check_problem, with_snapped_bounds

MAX_SIZE = 10_000_000  # rows, columns and nonzeros together


def fits_extensive_form(problem: Problem) -> bool:
    return _size(problem) <= MAX_SIZE


def _size(problem: Problem) -> int:
    random_entries = sum(len(entries.base) for entries in problem.scenarios.random.values())
    each = sum(problem.second.shape) + problem.second.A.nnz + problem.T.nnz + random_entries
    return problem.scenarios.distribution.enumerable() * int(each)


def extensive_form(problem: Problem) -> LP:
    """Write out the whole problem as one LP, which any solver can take.

    Parameters
    ----------
    problem : Problem
        A problem whose scenarios can be listed.

    Returns
    -------
    dplo.LP
        Its columns are x, then each scenario's y, named as in `y1@3` for scenario 3. Its rows follow the same order.
        Integer columns stay integer, in both stages.

    Examples
    --------
    >>> vsw.extensive_form(vsw.example("farm"))
    <LP farm: maximise, 10 rows, 21 columns, 30 nonzeros>
    """
    check_problem(problem)
    first = problem.first
    second = problem.second
    random = problem.scenarios.random
    K = problem.scenarios.distribution.enumerable()
    if not fits_extensive_form(problem):
        size = _size(problem)
        raise InputError(f"the extensive form needs {size:,} rows, columns and nonzeros; the limit is {MAX_SIZE:,}")
    S, p = problem.scenarios.distribution.take(np.arange(K))
    m2, n2 = second.shape
    n1 = first.shape[1]

    def each(part: str, base: Floats) -> Floats:
        values = np.tile(base, (K, 1))
        if part in random:
            values[:, random[part].index[0]] = random[part].values(S)
        return values

    def stacked(part: str, base: sparse.csc_array, step: int, width: int) -> sparse.coo_array:
        """Each scenario's matrix, below the one before it and `step` columns to the right."""
        fixed = base.tocoo()
        rows = fixed.row
        columns = fixed.col
        values = np.tile(fixed.data, (K, 1))
        if entries := random.get(part):
            rows = np.append(rows, entries.index[0])
            columns = np.append(columns, entries.index[1])
            values = np.hstack([values, (entries.loadings @ S.T).T])
        k = np.arange(K)[:, None]
        index = (rows + k * m2).ravel(), (columns + k * step).ravel()
        return sparse.coo_array((values.ravel(), index), shape=(K * m2, width))

    def numbered(names: tuple[str, ...]) -> list[str]:
        return [f"{name}@{k}" for k in range(1, K + 1) for name in names]

    shift = np.zeros((K, m2))
    if h := random.get("h"):
        shift[:, h.index[0]] = (h.loadings @ S.T).T
    recourse_rows = [stacked("T", problem.T, 0, n1), stacked("M", second.A, n2, K * n2)]
    lp = LP(
        c=np.append(first.c, p[:, None] * each("q", second.c)),
        A=sparse.block_array([[first.A, None], recourse_rows]),
        row_lower=np.append(first.row_lower, second.row_lower + shift),
        row_upper=np.append(first.row_upper, second.row_upper + shift),
        lower=np.append(first.lower, each("lower", second.lower)),
        upper=np.append(first.upper, each("upper", second.upper)),
        offset=first.offset + p.sum() * second.offset,
        maximize=first.maximize,
        name=first.name,
        row_names=[*first.row_names, *numbered(second.row_names)],
        column_names=[*first.column_names, *numbered(second.column_names)],
        integer=np.append(first.integer, np.tile(second.integer, K)),
    )
    return with_snapped_bounds(lp)
