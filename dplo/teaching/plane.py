"""The picture of a two-row LP: its plane of right-hand sides, cut into the cones of its optimal bases."""

from collections.abc import Iterable

import numpy as np

from dplo.foundation.arguments import Floats
from dplo.results import Basis
from dplo.teaching.canvas import HEIGHT, WIDTH, Canvas, Handle, Picture, SvgShape, label, square_to
from dplo.teaching.exact import exact_vector
from dplo.teaching.notation import as_decimals, basis_name, point
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.regions import Region, at_origin, critical_regions
from dplo.teaching.tableau import Tableau

MARGIN = 0.22  # around the right-hand sides and the origin, as a part of their spread
MOST_RAYS = 8
TINTS = 5  # the colours that picture.css has for cones
DOT = 13  # the radius of a right-hand side, in pixels
LETTER = 10  # about the width of a letter, in pixels
LINE = 20  # the height of a line, in pixels
COVERED = 0.999  # the part of the window that the cones fill, if they leave no gap but for rounding
RINGS = (0.2, 0.45, 0.7)  # where a cone's label is tried: these parts of the way from its centre to its edges
LABEL_ROOM = 4  # pixels between a cone's label and anything else


class Plane:
    """Draws the `path` of right-hand sides, and a basis at any one of them."""

    def __init__(self, parametric: ParametricLP, path: Floats) -> None:
        self.lp = at_origin(parametric)
        self.path = path
        self.canvas = _canvas_around(path)
        self.window = [exact_vector(corner) for corner in self.canvas.corners]
        self.partition = critical_regions(parametric, self.window)
        self.cones = {region: self.corners(region) for region in self.partition.regions}
        # With every finite bound at zero or at a right-hand side, the regions are cones about the origin.
        self.is_conic = all(bound in (0, -np.inf, np.inf) for bound in self.lp.lower + self.lp.upper)
        self.rays: dict[int, Floats] = {}
        if self.is_conic and len(self.lp.column_variables) <= MOST_RAYS:
            columns = self.lp.columns
            self.rays = {j: np.array(columns[j], dtype=float) for j in self.lp.column_variables if any(columns[j])}
        self.ground = [
            self.canvas.shape("polygon", f"cone tint{place % TINTS}", corners, basis_name(region.tableau))
            for place, (region, corners) in enumerate(self.cones.items())
        ]
        self.labels = self._labels(_name_layouts(region.tableau) for region in self.cones)

    def corners(self, region: Region) -> Floats:
        return np.array(region.within(self.window), dtype=float).reshape(-1, 2)

    def overview(self, here: int, held: Basis, with_duals: bool = False) -> Picture:
        """The whole path. Each cone is labelled with its basis, or with its duals."""
        labels = self.labels
        key = [("cone", "where each basis is optimal"), ("path", "the right-hand sides, in order")]
        if with_duals:
            labels = self._labels([point(region.tableau.duals)] for region in self.cones)
            key[0] = ("cone", "each optimal basis, with its duals")
        if self.rays:
            key.append(("ray", "the direction of a column"))
        shapes = [*self.ground, *self._rays(), *self._path(len(self.path), here), *labels]
        description = "The plane of right-hand sides, cut into the cones of the optimal bases."
        return self._picture(description, shapes, key, here, held)

    def at(self, here: int, tableau: Tableau, next_basis: Basis | None) -> Picture:
        basis = basis_name(tableau)
        shapes = [*self.ground, self.outline("held", tableau.basis), *self._rays()]
        key = [("held", f"where {basis} is feasible")]
        if next_basis is not None:
            shapes.append(self.outline("next", next_basis))
            key.append(("next", "after this pivot"))
        parts = self._parts(tableau)
        if parts:
            key.append(("part", "value × column"))
        if any("negative" in part.style for part in parts):
            key.append(("part negative", "a negative value"))
        shapes += [*self._path(here + 1, here), *parts, *self.labels]
        description = f"The right-hand side {point(exact_vector(self.path[here]))}, and the cone of {basis}."
        return self._picture(as_decimals(description), shapes, key, here, tableau.basis)

    def _picture(
        self, description: str, shapes: list[SvgShape], key: list[tuple[str, str]], here: int, held: Basis
    ) -> Picture:
        covered = sum(_area(self.canvas.pixels(corners)) for corners in self.cones.values())
        if covered < COVERED * WIDTH * HEIGHT:
            key.append(("void", "no optimum"))
        handle = Handle([str(value) for value in exact_vector(self.path[here])], held)
        return Picture(description, shapes, self.canvas.axes(*self.lp.row_names), key, handle)

    def outline(self, style: str, basis: Basis) -> SvgShape:
        """Where a basis is feasible. If that is less than a pixel, it is drawn as a dot."""
        corners = self.corners(Region(self.lp, basis))
        if len(corners) and np.ptp(self.canvas.pixels(corners), axis=0).max() < 1:
            return self.canvas.shape("dot", style, corners[0])
        return self.canvas.shape("polygon", style, corners)

    def _path(self, reached: int, here: int) -> list[SvgShape]:
        shapes = []
        for start, end in zip(self.path, self.path[1:reached], strict=False):
            shapes += self.canvas.arrow("path", start, end, gap=DOT + 2)
        others = [place for place in range(len(self.path)) if place != here]
        for place in others:
            shapes += self._stop(place, "past" if place < reached else "ahead")
        return shapes + self._stop(here, "here")

    def _stop(self, place: int, state: str) -> list[SvgShape]:
        rhs = self.path[place]
        return [self.canvas.shape("dot", f"stop {state}", rhs), self.canvas.text(f"order {state}", rhs, str(place + 1))]

    def _parts(self, tableau: Tableau) -> list[SvgShape]:
        """The basic columns, each times its value, laid end to end. They add up to the row values."""
        shapes = []
        start = np.zeros(2)
        for j in sorted(self.rays.keys() & tableau.basic, key=lambda j: (tableau.values[j] < 0, j)):
            end = start + float(tableau.values[j]) * self.rays[j]
            is_at_a_stop = np.isclose(end, self.path).all(axis=1).any()
            style = "part negative" if j in tableau.violations else "part"
            shapes += self.canvas.arrow(style, start, end, gap=DOT if is_at_a_stop else 0)
            start = end
        return shapes

    def _rays(self) -> list[SvgShape]:
        return [self.canvas.shape("line", "ray", [np.zeros(2), self._exit(ray)]) for ray in self.rays.values()]

    def _exit(self, ray: Floats) -> Floats:
        """Where a ray from the origin leaves the window."""
        parts_of_the_way = np.maximum(ray / self.canvas.low, ray / self.canvas.high)  # to the frame, along each axis
        return ray / float(parts_of_the_way.max())

    def _labels(self, cone_texts: Iterable[list[str]]) -> list[SvgShape]:
        """Each cone has a choice of texts, from which it takes the first that fits."""
        labels: list[SvgShape] = []
        for j in self.rays:
            labels.append(self._ray_label(j, labels))
        for corners, texts in zip(self.cones.values(), cone_texts, strict=True):
            labels += self._cone_label(corners, texts, labels)
        return labels

    def _ray_label(self, j: int, others: list[SvgShape]) -> SvgShape:
        """Beside the ray, inside the frame, and as near its end as the other labels allow."""
        origin, end = self.canvas.pixels([np.zeros(2), self._exit(self.rays[j])])
        along = (end - origin) / np.hypot(*(end - origin))
        half = _half_size([self.lp.names[j]])
        across = square_to(along)
        clearance = np.abs(across) @ half + LABEL_ROOM
        distances_from_the_end = LINE * np.arange(2, 12)
        spots = end - np.outer(distances_from_the_end, along) - clearance * across
        spots = np.clip(spots, half + LABEL_ROOM, [WIDTH, HEIGHT] - half - LABEL_ROOM)
        is_clear = _room(spots, half, self._obstacles(others)) >= 0
        return label("column", spots[is_clear.argmax()], self.lp.names[j])

    def _cone_label(self, corners: Floats, texts: list[str], others: list[SvgShape]) -> list[SvgShape]:
        """At the spot farthest from the cone's edges and all else, if it has room there."""
        if len(corners) < 3:
            return []
        pixels = self.canvas.pixels(corners)
        edges = _along(np.vstack([pixels, pixels[:1]]))
        centre = pixels.mean(axis=0)
        spots = np.concatenate([part * edges + (1 - part) * centre for part in RINGS])
        obstacles = np.vstack([edges, _along(self.canvas.pixels(self.path)), self._obstacles(others)])
        for text in texts:
            lines = text.split("\n")
            room = _room(spots, _half_size(lines), obstacles)
            if room.max() >= LABEL_ROOM:
                top = spots[room.argmax()] - [0, LINE * (len(lines) - 1) / 2]
                return [
                    SvgShape("text", "basis", [[round(top[0]), round(top[1]) + LINE * k]], line)
                    for k, line in enumerate(lines)
                ]
        return []

    def _obstacles(self, labels: list[SvgShape]) -> Floats:
        """Pixels that a new label must keep clear of: around the right-hand sides, and along the labels so far."""
        stops = self.canvas.pixels(self.path)
        obstacles = [stops + offset for offset in ([0, DOT], [0, -DOT], [DOT, 0], [-DOT, 0])]
        for shape in labels:
            half = _half_size([shape.text])
            obstacles.append(_along(shape.pixels[0] + half * [[-1, -1], [1, -1], [1, 1], [-1, 1]]))
        return np.vstack(obstacles)


def _canvas_around(path: Floats) -> Canvas:
    low = np.minimum(path.min(axis=0), 0)
    high = np.maximum(path.max(axis=0), 0)
    spread = high - low
    spread[spread == 0] = spread.max() or 1.0
    return Canvas(low - MARGIN * spread, high + MARGIN * spread)


def _name_layouts(tableau: Tableau) -> list[str]:
    return [basis_name(tableau, between_members, before_bounds="\n") for between_members in (" ", "\n")]


def _half_size(lines: list[str]) -> Floats:
    longest = max(len(as_decimals(line)) for line in lines)
    return np.array([min(LETTER * longest, WIDTH) / 2, LINE * len(lines) / 2])


def _room(spots: Floats, half_size: Floats, obstacles: Floats) -> Floats:
    """How far a label at each spot would be from the nearest obstacle. It is negative where they overlap."""
    across = np.abs(spots[:, [0]] - obstacles[:, 0]) - half_size[0]
    down = np.abs(spots[:, [1]] - obstacles[:, 1]) - half_size[1]
    return np.asarray(np.maximum(across, down).min(axis=1))


def _along(corners: Floats) -> Floats:
    """Points spread along a broken line."""
    points: Floats = np.linspace(corners[:-1], corners[1:], 24)
    return points.reshape(-1, 2)


def _area(corners: Floats) -> float:
    x, y = corners.T
    return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2
