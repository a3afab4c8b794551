"""What all plots share: one style, and one way to save. Matplotlib is loaded only when something is drawn.

The colours are Okabe and Ito's, which colour-blind readers can tell apart.
"""

import io
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dplo.foundation.errors import InputError
from dplo.foundation.files import FilePath, atomic
from dplo.foundation.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
YELLOW = "#f0e442"
INK = "#1c2329"
GREY = "#7a858f"
PALE = "#dfe4e8"

WIDTH = 5.0  # inches: small enough for a plot's text to be read on a phone
HEIGHT = 4.0
NOTEBOOK_MARGIN = 1.5  # the further width for which a notebook has room
SMALL_TEXT = 9  # points
NAME_LETTERS = 32  # in one line of a row's name, which then takes less than half of the width
NAME_LINES = 6
LINE_HEIGHT = 0.16  # inches, for a line of small text
FITTED = "fitted"  # the label of a figure whose size is left to the plot
FORMATS = ".png", ".svg", ".pdf"


def axes(ax: "Axes | None", xlabel: str, ylabel: str, height: float = HEIGHT, width: float = WIDTH) -> "Axes":
    """These axes, or those of a new figure, labelled and in the house style.

    The size, in inches, is what the plot needs. It is given to a new figure, and to one from `fitted_axes`.
    """
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(width + NOTEBOOK_MARGIN, height), layout="constrained")
    elif ax.figure.get_label() == FITTED:
        ax.figure.figure.set_size_inches(width, height)
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend_above(ax: "Axes", columns: int = 2) -> None:
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=SMALL_TEXT,
        borderaxespad=0.2,
        columnspacing=1.0,
        handlelength=1.6,
        handletextpad=0.5,
    )


def whole_ticks(axis: "Axis") -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def plain_log_ticks(axis: "Axis", most: int = 7) -> None:
    """Label a logarithmic axis 1, 2, 5, 10 and so on, or by decades where that would take over `most` labels."""
    from matplotlib.ticker import LogLocator, NullFormatter

    low, high = axis.get_view_interval()
    steps = (1, 2, 5)
    if len(steps) * math.log10(high / low) < most:
        axis.set_major_locator(LogLocator(subs=steps, numticks=2 * most))
    else:
        axis.set_major_locator(LogLocator(numticks=most))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def wrapped(name: str, letters: int = NAME_LETTERS) -> str:
    """A name that may be a user's, as a few short lines."""
    return textwrap.fill(printable(name), letters, max_lines=NAME_LINES, placeholder="…")


def name_rows(ax: "Axes", names: Sequence[str]) -> None:
    """Name the rows 0, 1, 2... from the top down."""
    ax.set_yticks(range(len(names)), [wrapped(name) for name in names], fontsize=SMALL_TEXT, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.xaxis.label.set(x=1, ha="right")


def height_of_rows(names: Sequence[str]) -> float:
    """The inches that rows need, if no name is to touch the next."""
    lines = max(len(wrapped(name).splitlines()) for name in names)
    return len(names) * (lines + 0.4) * LINE_HEIGHT


def thinned(count: int, most: int) -> range:
    """At most so many evenly spaced places among `count`."""
    return range(0, count, math.ceil(count / most))


def new_figure(columns: int = 1, height: float = HEIGHT, width: float = WIDTH) -> "Figure":
    """A figure with a row of axes, each of this width, which needs no display and which pyplot does not keep."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(columns * width, height), layout="constrained")
    figure.subplots(1, columns)
    return figure


def fitted_axes() -> "Axes":
    """The axes of a `new_figure` that takes whatever size the plot on them needs."""
    figure = new_figure()
    figure.set_label(FITTED)
    return figure.axes[0]


def picture_format(path: FilePath) -> str:
    """The format that a file's name asks for. Call it early, to refuse a bad name before the work is done."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(FORMATS)}")
    return suffix.removeprefix(".")


def save_figure(figure: "Figure", path: FilePath) -> None:
    """Write it atomically, in the format that the name asks for."""
    content = rendered(figure, picture_format(path))
    with atomic(path) as file:
        file.write(content)


def rendered(figure: "Figure", kind: str) -> bytes:
    """A file's content, with no date and no random names in it, so that equal figures give equal files."""
    from matplotlib import rc_context

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    content = io.BytesIO()
    with rc_context({"svg.hashsalt": "sequent-sim", "pdf.fonttype": 42}):  # publishers refuse the default, Type 3
        figure.savefig(content, format=kind, dpi=150, metadata=undated)
    return content.getvalue()
