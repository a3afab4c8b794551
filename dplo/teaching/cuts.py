"""The pictures of the built-in problem's cuts, over the range of x."""

from functools import cache

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.results import Basis
from dplo.teaching import builtin
from dplo.teaching.builtin import ExactCut
from dplo.teaching.canvas import Canvas, Picture
from dplo.teaching.exact import exact
from dplo.teaching.numerals import as_decimals, point
from dplo.teaching.tableau import Tableau

X = np.linspace(float(builtin.LEAST_X), float(builtin.MOST_X), 37)  # twelfths, so that Q's bends lie on them
MARGIN = 0.1  # around what is drawn, as a part of its spread


@cache
def recourse_costs() -> Floats:
    """Q at each of X."""
    return np.array([float(builtin.optimality_cut(exact(x)).Q) for x in X])


def draw_sum(cut: ExactCut) -> Picture:
    """Each scenario's line, and their mean, which is the cut."""
    lines = [float(e) - float(E) * X for e, E in zip(cut.constants, cut.slopes, strict=True)]
    canvas = _canvas(np.min(lines), np.max(lines))
    shapes = [canvas.shape("polygon", "outside", canvas.corners)]
    for rank, k in enumerate(np.argsort([line[-1] for line in lines])):
        shapes.append(canvas.shape("line", "scenario", _graph(lines[k])[[0, -1]]))
        offset = (5, 0) if rank % 2 else (18, 0)  # staggered, since neighbours may end close together
        shapes.append(canvas.text("tick start", (X[-1], lines[k][-1]), str(k + 1), offset))
    shapes += [
        canvas.shape("line", "cut newest", _graph(_heights(cut))),
        canvas.shape("line", "curve", _graph(recourse_costs())),
        canvas.shape("dot", "vertex", (float(cut.x), float(cut.Q))),
    ]
    key = [
        ("scenario", "one scenario’s bound"),
        ("cut newest", "their mean: the cut"),
        ("curve", "Q(x), the mean cost"),
    ]
    return Picture("Each scenario’s line, and their mean, which touches Q(x).", shapes, canvas.axes("x", "cost"), key)


def draw_master(cuts: list[ExactCut], tableau: Tableau, next_basis: Basis | None) -> Picture:
    """The cuts so far under Q(x), and the point (x, θ) of a basis."""
    lines = [_heights(cut) for cut in cuts]
    bottom = lines[0].min() if len(lines) > 1 else 0.0  # close in once θ has left 0 behind
    canvas = _canvas(bottom, recourse_costs().max())
    top = canvas.high[1]
    floor = np.max([np.zeros(len(X)), *lines], axis=0)
    shapes = [
        canvas.shape("polygon", "outside", canvas.corners),
        canvas.shape("polygon", "allowed", [*_graph(floor), (X[-1], top), (X[0], top)]),
    ]
    key = [("allowed", "what the master allows"), ("curve", "Q(x), which it cannot see")]
    if lines:
        shapes += [canvas.shape("line", "cut", _graph(line)) for line in lines[:-1]]
        shapes.append(canvas.shape("line", "cut newest", _graph(lines[-1])))
        key.append(("cut newest", "the newest cut"))
    shapes.append(canvas.shape("line", "curve", _graph(recourse_costs())))
    if next_basis is not None:
        shapes += canvas.arrow("move", _vertex(tableau), _vertex(Tableau(tableau.lp, next_basis)))
        key.append(("move", "this pivot"))
    shapes.append(canvas.shape("dot", "vertex negative" if tableau.violations else "vertex", _vertex(tableau)))
    description = f"The master’s cuts under Q(x), and its point (x, θ) = {point(tableau.values[:2])}."
    return Picture(as_decimals(description), shapes, canvas.axes("x", "θ"), key)


def _canvas(bottom: float, top: float) -> Canvas:
    low = np.array([X[0], bottom])
    high = np.array([X[-1], top])
    return Canvas(low - MARGIN * (high - low), high + MARGIN * (high - low))


def _heights(cut: ExactCut) -> Floats:
    return float(cut.e) - float(cut.E) * X


def _graph(heights: Floats) -> Floats:
    return np.column_stack([X, heights])


def _vertex(tableau: Tableau) -> Floats:
    return np.array(tableau.values[:2], dtype=float)
