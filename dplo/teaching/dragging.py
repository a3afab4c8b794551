"""What the page needs to follow a dragged right-hand side. It never pivots: it looks up the solver's own bases."""

import math
from collections.abc import Iterable

from dplo.results import Basis
from dplo.teaching.canvas import HEIGHT, WIDTH, round_step
from dplo.teaching.exact import exact
from dplo.teaching.notation import basis_name
from dplo.teaching.parametric import LARGEST_VALUE
from dplo.teaching.plane import Plane
from dplo.teaching.regions import Affine, Region
from dplo.teaching.tableau import Tableau

STOPS = 120  # a dragged point stops on round numbers, at most this many across the window


class KnownBases:
    """The optimal bases of a plane and those that its steps hold, each as exact functions of the right-hand side."""

    def __init__(self, plane: Plane, held: Iterable[Basis]) -> None:
        self.plane = plane
        self.regions = list(plane.partition.regions)
        self.places = {basis: self._place(Region(plane.lp, basis)) for basis in dict.fromkeys(held)}

    def _place(self, region: Region) -> int:
        """Where a basis stands among the regions, which it joins if it is new."""
        for place, known in enumerate(self.regions):
            if _is_same_basis(known.tableau, region.tableau):
                return place
        self.regions.append(region)
        return len(self.regions) - 1

    def record(self) -> dict[str, object]:
        """For `dragging.js`, with each fraction as text. The optimal bases come first."""
        return {
            "axes": [self._axis(0, WIDTH), self._axis(1, HEIGHT)],
            "largest": LARGEST_VALUE,
            "bases": [self._basis(region) for region in self.regions],
            "optimal": len(self.plane.partition.regions),
            "elsewhere": self.plane.partition.elsewhere,
        }

    def _axis(self, row: int, pixels: int) -> dict[str, object]:
        low = float(self.plane.canvas.low[row])
        high = float(self.plane.canvas.high[row])
        grain = exact(round_step((high - low) / STOPS))
        return {
            "name": self.plane.lp.row_names[row],
            "low": low,
            "high": high,
            "pixels": pixels,
            "grain": str(grain),
            "first": str(grain * math.ceil(low / grain)),
            "last": str(grain * math.floor(high / grain)),
        }

    def _basis(self, region: Region) -> dict[str, object]:
        return {
            "name": basis_name(region.tableau),
            "outline": self.plane.outline("", region.basis).pixels,
            "variables": [self._variable(region, j) for j in region.tableau.basic],
            "objective": _texts(Affine.through(probe.objective for probe in region.probes)),
            "duals": [str(dual) for dual in region.tableau.duals],
        }

    def _variable(self, region: Region, j: int) -> dict[str, object]:
        rays = self.plane.rays
        return {
            "name": self.plane.lp.names[j],
            "value": _texts(region.value(j)),
            "lower": _texts(region.bound(j, -1)),
            "upper": _texts(region.bound(j, 1)),
            "column": rays[j].tolist() if j in rays else None,
        }


def _is_same_basis(one: Tableau, other: Tableau) -> bool:
    """`Basis` also records the bound at which a fixed variable sits, which makes no difference."""
    return (one.basic, one.at_upper) == (other.basic, other.at_upper)


def _texts(function: Affine | None) -> list[str] | None:
    return None if function is None else [str(coefficient) for coefficient in function]
