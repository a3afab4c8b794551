"""The counts of one solve that was made outside any run, and so left no trace."""

import numpy as np

import dplo
from dplo import Start, Work
from dplo.foundation.arguments import choice
from sequent_sim.machine.cost_model import Dimensions
from sequent_sim.machine.tally import Counts, lp_counts
from vsw import LUSizes

WORK = Work.ROW


def dimensions_of(lp: dplo.LP) -> Dimensions:
    rows, columns = lp.shape
    return Dimensions(rows, columns, lp.A.nnz, empty_rows=rows - len(np.unique(lp.A.indices)))


def counts_without_lu(work: Work) -> Counts:
    return lp_counts(np.array([work.as_row()], WORK), lu_entries=0, from_scratch=False)


def counts_with_lu(
    work: Work, lp: dplo.LP, options: dplo.Options, basis: dplo.Basis | None, start: str | None
) -> Counts:
    """A `Work` tells neither the final basis nor the start. Where they are not given, the LP is solved to find them."""
    from_scratch = start is not None and choice("start", start, Start) is Start.SCRATCH
    if basis is None or start is None:
        afresh = dplo.Solver(lp, options).solve()
        if basis is None:
            basis = afresh.basis
        if start is None:
            from_scratch = work == afresh.work  # a solve from scratch repeats exactly
    if not isinstance(basis, dplo.Basis) or (len(basis.basic), len(basis.at_upper)) != (lp.shape[0], sum(lp.shape)):
        raise dplo.InputError("basis must be a dplo.Basis of this LP, such as solution.basis")
    return lp_counts(np.array([work.as_row()], WORK), LUSizes(lp.A).of(basis), from_scratch)
