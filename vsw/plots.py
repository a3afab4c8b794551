"""Pictures of a solve. Each function draws on the axes that it is given, or on new ones, and returns them."""

from typing import TYPE_CHECKING

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats
from dplo.foundation.plotting import BLUE, GREEN, ORANGE, PURPLE, axes, whole_ticks
from dplo.foundation.text import printable
from vsw.analysis.frontiers import Frontier, frontier
from vsw.analysis.scenario_outcomes import Outcomes
from vsw.model.problem import Problem
from vsw.results import Iteration, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = BLUE, ORANGE, GREEN, PURPLE  # of the decisions that share one plot
BARS = 40  # outcomes with more distinct values than this are binned
SAME_VALUE = 1e-9  # totals this close, relative to the largest, share a bar
RARE = 1e-4  # the probability at each end that the bins may leave out
HEADROOM = 1.25  # the height of the axes over that of the tallest bar, which leaves room for the legend
MARKED = 40  # iterations, up to which each has a marker
LABEL_GAP = 0.07  # points of a frontier closer than this, as a share of the axes, have one label


def plot_convergence(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Draw the bounds on the optimum at each iteration. The last point shows them as the run ended.

    Parameters
    ----------
    result : Result
        What `solve` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made. The axes are returned.
    """
    if not isinstance(result, Result):
        raise InputError(f"result must be what vsw.solve returned, not {type(result).__name__}")
    ax = axes(ax, "iteration", "objective")
    earlier = result.history if result.method == "extensive" else result.history[:-1]
    steps: list[Result | Iteration] = [*earlier, result]
    numbers = np.arange(1, len(steps) + 1)
    lower = np.array([step.lower_bound for step in steps])
    upper = np.array([step.upper_bound for step in steps])
    marker = "o" if len(numbers) <= MARKED else None
    ax.plot(numbers, upper, marker=marker, markersize=4, color=BLUE, label="upper bound")
    ax.plot(numbers, lower, marker=marker, markersize=4, color=ORANGE, label="lower bound")
    _zoom_past_the_start(ax, lower, upper)
    whole_ticks(ax.xaxis)
    ending = ", by the extensive form" if result.method == "extensive" else ""
    ax.set_title(f"Convergence: {result.status}, gap {result.gap:.1e}{ending}")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.legend(frameon=False)
    return ax


def _zoom_past_the_start(ax: "Axes", lower: Floats, upper: Floats) -> None:
    """The first tenth of a long run can be so far out that it would flatten all the rest."""
    bounded = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
    if len(bounded) <= 10:
        return
    at = bounded[len(bounded) // 10]
    gap = upper[at] - lower[at]
    if gap > 0:
        ax.set_ylim(lower[at] - 0.2 * gap, upper[at] + 0.5 * gap)


def plot_outcomes(outcomes: Outcomes, ax: "Axes | None" = None, label: str | None = None) -> "Axes":
    """Draw the distribution of the objective over the scenarios, with its mean. Draw twice to compare two decisions.

    Parameters
    ----------
    outcomes : Outcomes
        What `vsw.outcomes` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made. The axes are returned.
    label : str, optional
        The decision's name in the legend.
    """
    if not isinstance(outcomes, Outcomes):
        raise InputError(f"outcomes must be what vsw.outcomes returned, not {type(outcomes).__name__}")
    kind = _kind(outcomes.problem.maximize)
    ax = axes(ax, f"total {kind}", "probability")
    colour = COLOURS[len(ax.lines) % len(COLOURS)]
    shown = np.isfinite(outcomes.totals) & (outcomes.probabilities > 0)
    caption = f"mean {outcomes.expected:,.7g}"
    if outcomes.infeasible.any():
        caption = f"infeasible with probability {outcomes.probabilities[outcomes.infeasible].sum():.3g} (not shown)"
    if label:
        caption = f"{printable(label)}: {caption}"
    if shown.any():
        caption += _draw_distribution(ax, outcomes.totals[shown], outcomes.probabilities[shown], colour)
        ax.set_ylim(0, HEADROOM * ax.dataLim.ymax)
    ax.axvline(outcomes.expected, ymax=1 / HEADROOM, linestyle="--", color=colour, label=caption)

    ax.set_title(f"The {kind} in each scenario")
    ax.ticklabel_format(axis="x", useOffset=False)
    for text in ax.legend(loc="upper left", frameon=False).get_texts():
        text.set_parse_math(False)
    return ax


def _draw_distribution(ax: "Axes", totals: Floats, probabilities: Floats, colour: str) -> str:
    """Returns what the legend must add about values that are left out."""
    unit = SAME_VALUE * np.abs(totals).max() or 1.0
    _, firsts, which = np.unique((totals / unit).round(), return_index=True, return_inverse=True)
    if len(firsts) <= BARS:
        ax.vlines(totals[firsts], 0, np.bincount(which, probabilities), color=colour, linewidth=6, alpha=0.6)
        return ""
    low, high = np.quantile(totals, [RARE, 1 - RARE], weights=probabilities, method="inverted_cdf")
    ax.hist(totals, BARS, range=(low, high), weights=probabilities, color=colour, alpha=0.6)
    if np.ptp(totals) > 1.5 * (high - low):
        return f"; rare values reach from {totals.min():,.6g} to {totals.max():,.6g}"
    return ""


def plot_frontier(subject: Problem | Frontier, ax: "Axes | None" = None, *, cvar: float | None = None) -> "Axes":
    """Draw the mean against the CVaR of the best decisions, each labelled with its weight of the risk.

    Parameters
    ----------
    subject : Problem or Frontier
        A problem, whose frontier is then found, or what `vsw.frontier` returned.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made. The axes are returned.
    cvar : float, optional
        For a problem, the level of the CVaR. The default is 0.95.

    Examples
    --------
    >>> ax = vsw.plot_frontier(vsw.example("farm"), cvar=0.9)
    >>> ax.get_xlabel()
    'CVaR: the mean profit in the worst 10%'
    """
    if not isinstance(subject, Frontier):
        subject = frontier(subject) if cvar is None else frontier(subject, cvar)
    elif cvar not in (None, subject.level):
        raise InputError(f"this frontier is for cvar={subject.level:g}: give the problem to draw another")
    kind = _kind(subject.maximize)
    tail = f"{100 * (1 - subject.level):.4g}%"
    ax = axes(ax, f"CVaR: the mean {kind} in the worst {tail}", f"mean {kind}")
    ax.plot(subject.cvars, subject.means, marker="o", markersize=5, color=BLUE)
    ax.margins(0.2)
    side = 1 if subject.maximize else -1  # the frontier bulges towards the good corner, so there is room on that side
    for members in _neighbours(subject):
        weights = subject.weights[members]
        text = f"{weights[0]:g}" if len(members) == 1 else f"{weights[0]:g}–{weights[-1]:g}"
        point = subject.cvars[members[0]], subject.means[members[0]]
        corner = {"ha": "left", "va": "bottom"} if subject.maximize else {"ha": "right", "va": "top"}
        ax.annotate(text, point, (4 * side, 4 * side), textcoords="offset points", fontsize="small").set(**corner)
    ax.set_title("The best plan for each weight of the risk")
    ax.ticklabel_format(useOffset=False)
    return ax


def _neighbours(points: Frontier) -> list[list[int]]:
    """Runs of points that are too close for a label each. A label is about twice as wide as it is high."""
    least = max(LABEL_GAP * np.ptp(points.means), SAME_VALUE * np.abs(points.means).max())
    least_width = max(2 * LABEL_GAP * np.ptp(points.cvars), SAME_VALUE * np.abs(points.cvars).max())
    runs = [[0]]
    for point in range(1, len(points.weights)):
        first = runs[-1][0]
        apart = abs(points.means[point] - points.means[first]) > least
        aside = abs(points.cvars[point] - points.cvars[first]) > least_width
        if apart or aside:
            runs.append([])
        runs[-1].append(point)
    return runs


def _kind(maximize: bool) -> str:
    return "profit" if maximize else "cost"
