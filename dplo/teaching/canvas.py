"""A drawing on a pair of axes, as shapes that the page turns into SVG."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dplo.foundation.arguments import Floats
from dplo.results import Basis
from dplo.teaching.exact import exact
from dplo.teaching.notation import as_decimals, number

WIDTH = 520  # pixels inside the axes; picture.html leaves margins around them
HEIGHT = 500
ARROWHEAD = 14  # its length in pixels
MOST_TICKS = 7
LONGEST_LABEL = 40  # letters, which is what the picture's width holds


class SvgShape(NamedTuple):
    """A "polygon", "line", "dot" or "text", with its CSS classes."""

    kind: str
    style: str
    pixels: list[list[float]]
    text: str = ""


class Handle(NamedTuple):
    """Where a drag of the right-hand side begins, in exact fractions, and the basis that is held meanwhile."""

    rhs: list[str]
    held: Basis


class Picture(NamedTuple):
    """`key` pairs a CSS class with what it means."""

    description: str
    shapes: list[SvgShape]
    axes: list[SvgShape]
    key: list[tuple[str, str]]
    handle: Handle | None = None


class Canvas(NamedTuple):
    """Makes shapes from points in a window, whose corners are `low` and `high`."""

    low: Floats
    high: Floats

    @property
    def corners(self) -> Floats:
        (left, bottom), (right, top) = self
        return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])

    def pixels(self, points: ArrayLike) -> Floats:
        places = (np.reshape(points, (-1, 2)) - self.low) / (self.high - self.low)
        return np.column_stack([WIDTH * places[:, 0], HEIGHT * (1 - places[:, 1])])

    def shape(self, kind: str, style: str, points: ArrayLike, tooltip: str = "") -> SvgShape:
        return SvgShape(kind, style, rounded(self.pixels(points)), tooltip)

    def text(self, style: str, point: ArrayLike, text: str, offset: tuple[int, int] = (0, 0)) -> SvgShape:
        return label(style, self.pixels(point) + offset, text)

    def arrow(self, style: str, start: ArrayLike, end: ArrayLike, gap: float = 0) -> list[SvgShape]:
        """An arrow that stops `gap` pixels short of its end, or nothing if there is no room for one."""
        (tail,) = self.pixels(start)
        (tip,) = self.pixels(end)
        length = np.hypot(*(tip - tail))
        if length < gap + ARROWHEAD:
            return []
        along = (tip - tail) / length
        tip = tip - gap * along
        neck = tip - ARROWHEAD * along
        side = 0.45 * ARROWHEAD * square_to(along)
        return [
            SvgShape("line", style, rounded([tail, neck])),
            SvgShape("polygon", f"{style} head", rounded([tip, neck + side, neck - side])),
        ]

    def axes(self, x_name: str, y_name: str) -> list[SvgShape]:
        (left, bottom), (right, top) = self
        return [
            *(self.text("tick", (x, bottom), _tick_label(x), (0, 15)) for x in ticks(left, right)),
            *(self.text("tick flush", (left, y), _tick_label(y), (-6, 0)) for y in ticks(bottom, top)),
            self.text("axis flush", (right, bottom), f"{x_name} →", (0, 35)),
            self.text("axis start", (left, top), f"↑ {y_name}", (-20, -14)),
        ]


def label(style: str, pixel: ArrayLike, text: str) -> SvgShape:
    """Text at a pixel. Long names tend to differ at their ends, so one that cannot fit loses its middle."""
    if len(text) > LONGEST_LABEL:
        half = LONGEST_LABEL // 2
        text = f"{text[:half]}…{text[-half:]}"
    return SvgShape("text", style, rounded(pixel), text)


def square_to(direction: Floats) -> Floats:
    return np.array([direction[1], -direction[0]])


def rounded(pixels: ArrayLike) -> list[list[float]]:
    return [[round(x, 1), round(y, 1)] for x, y in np.reshape(pixels, (-1, 2)).tolist()]


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on, or of their like below 1, that is at least so large."""
    decade = 10.0 ** np.floor(np.log10(least))
    return float(next(decade * size for size in (1, 2, 5, 10) if decade * size >= least))


def ticks(low: float, high: float) -> list[float]:
    step = round_step((high - low) / MOST_TICKS)
    return [step * k for k in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def _tick_label(value: float) -> str:
    """Only five letters fit beside an axis."""
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return as_decimals(number(exact(value)))
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.2e}").replace("-", "−")
