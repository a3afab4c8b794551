"""Birge and Louveaux's multicut (1988): θ is split into a part for each group of scenarios, with cuts of its own."""

import numpy as np

from dplo import LP
from dplo.foundation.arguments import Floats
from vsw.lshaped import Evaluation
from vsw.report1989.feasibility import MasterWithFeasibilityCuts
from vsw.report1989.master import Master1989
from vsw.report1989.options import Options1989


class Multicut(Master1989):
    """Minimise c'x + Σ θ[g] subject to the cuts E[g]'x + θ[g] >= e[g]. There is room for `maxcut` cuts to each θ."""

    def add_optimality_cut(self, x: Floats, evaluation: Evaluation) -> None:
        """A cut for each group whose θ falls short of its Q by more than its part of the tolerance."""
        groups = np.arange(self.thetas)
        if self.has_theta and self.dplo.last and not np.isnan(self.theta):
            shortfalls = evaluation.Q - self.dplo.last.solution.x[self.n1 :]
            negligible = self.options.tol * abs(evaluation.total) / self.thetas
            if shortfalls.max() > negligible:
                groups = groups[shortfalls > negligible]
        for group in groups:
            E = evaluation.E[group]
            e = float(evaluation.Q[group] + E @ x)
            its_theta = np.arange(self.thetas) == group
            self.add_cut(np.append(E, its_theta), e, evaluation.rounding)  # all of it may be this group's


class MulticutWithFeasibilityCuts(MasterWithFeasibilityCuts, Multicut):
    """Both at once."""


def master_for(first: LP, options: Options1989, groups: int) -> Master1989:
    """With one group, multicut is the report's own master."""
    kind = MulticutWithFeasibilityCuts if options.feasibility_cuts else Multicut
    return kind(first, options, np.inf, groups)
