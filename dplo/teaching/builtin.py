"""The lesson that needs no file: a two-stage problem small enough to draw.

The recourse LP is min q'y with My = w and y >= 0, where w = h - Tx. The first stage is one number, x.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dplo.lp import LP
from dplo.teaching.exact import Vector, dot, exact_vector, mean
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.regions import at_origin
from dplo.teaching.replay import Replay, Way, WaysCompared, dplo_solver
from dplo.teaching.tableau import Tableau

q = [6, 6, 2, 6, 3]
M = [[1, 0, -1, -1, 1], [0, 1, 1, -1, -2]]
H = [exact_vector(h) for h in ([5, -2], [4, -4], [0, -3], [-3, -1], [0, 3], [-2, 4])]  # six equally likely scenarios
T = exact_vector([1, 0])
c = 1
LEAST_X = Fraction(1)
MOST_X = Fraction(4)
MAXCUT = 4


def right_hand_sides(x: Fraction) -> list[Vector]:
    return [tuple(entry - t * x for entry, t in zip(h, T, strict=True)) for h in H]


SHARE = np.array(right_hand_sides(LEAST_X), dtype=float)  # one processor's share, at the master's first x
RECOURSE = ParametricLP.of(
    LP(q, M, SHARE[0], SHARE[0], row_names=["w1", "w2"], column_names=["y1", "y2", "y3", "y4", "y5"])
)

# LP (3) of the report. The rows kept for cuts are empty and free, and θ >= 0 because no recourse cost is negative.
MASTER = LP(
    c=[c, 1],
    A=np.vstack([[1, 0], np.zeros((MAXCUT, 2))]),
    row_lower=[float(LEAST_X), *np.full(MAXCUT, -np.inf)],
    row_upper=[float(MOST_X), *np.full(MAXCUT, np.inf)],
    row_names=["stock", *(f"cut{t}" for t in range(1, MAXCUT + 1))],
    column_names=["x", "θ"],
)


@dataclass(frozen=True)
class ExactCut:
    """The cut θ >= e - Ex, made from each scenario's duals at one x."""

    x: Fraction
    duals: list[Vector]

    @property
    def constants(self) -> list[Fraction]:
        return [dot(duals, h) for duals, h in zip(self.duals, H, strict=True)]

    @property
    def slopes(self) -> list[Fraction]:
        return [dot(duals, T) for duals in self.duals]

    @property
    def e(self) -> Fraction:
        return mean(self.constants)

    @property
    def E(self) -> Fraction:
        return mean(self.slopes)

    @property
    def Q(self) -> Fraction:
        """The mean recourse cost at x, where the cut touches it."""
        return self.e - self.E * self.x


def optimality_cut(x: Fraction) -> ExactCut:
    lp = at_origin(RECOURSE)
    solver = dplo_solver(RECOURSE.lp)
    duals = []
    for w in np.array(right_hand_sides(x), dtype=float):
        solver.set_row_bounds(w, w)
        duals.append(Tableau(lp, solver.solve().basis).duals)
    return ExactCut(x, duals)


def solve_master() -> tuple[list[WaysCompared], list[ExactCut]]:
    """Algorithm 3.1: each solve of the master, and the cut at its point. The last cut is not needed.

    A new row leaves no LU to reuse, so that way cannot take part.
    """
    replay = Replay(MASTER, [way for way in Way if way is not Way.MEMORY_LU])
    cuts: list[ExactCut] = []
    while True:
        x, theta, *_ = replay.comparisons[-1].run.last.values
        cut = optimality_cut(x)
        cuts.append(cut)
        if theta == cut.Q:
            return replay.comparisons, cuts
        replay.replace_row(len(cuts), [float(cut.E), 1], float(cut.e), np.inf)
