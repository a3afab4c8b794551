"""What the page needs to follow a dragged right-hand side. It never pivots: it looks up the solver's own bases."""

from collections.abc import Iterable

from dplo.results import Basis
from dplo.teaching.canvas import HEIGHT, WIDTH, round_step
from dplo.teaching.notation import as_decimals, as_fractions, members, number
from dplo.teaching.plane import Plane
from dplo.teaching.regions import Affine, Region

STOPS = 120  # a dragged point stops on round numbers, at most this many across the window


class Atlas:
    """The optimal bases of a plane and those that its steps hold, each as functions of the right-hand side."""

    def __init__(self, plane: Plane, held: Iterable[Basis]) -> None:
        self.plane = plane
        self.regions = {region.basis: region for region in plane.partition.regions}
        for basis in held:
            self.regions.setdefault(basis, Region(plane.lp, basis))
        self.places = {basis: place for place, basis in enumerate(self.regions)}

    def record(self) -> dict[str, object]:
        """For `dragging.js`. The optimal bases come first."""
        low, high = self.plane.canvas
        return {
            "rows": self.plane.lp.row_names,
            "low": low.tolist(),
            "high": high.tolist(),
            "size": [WIDTH, HEIGHT],
            "grain": [round_step(width / STOPS) for width in high - low],
            "bases": [self._basis(region) for region in self.regions.values()],
            "optimal": len(self.plane.partition.regions),
            "elsewhere": self.plane.partition.elsewhere,
        }

    def _basis(self, region: Region) -> dict[str, object]:
        duals = [number(dual) for dual in region.probes[0].duals]
        return {
            "name": members(self.plane.lp, region.basis),
            "outline": self.plane.outline("", region.basis).pixels,
            "variables": [self._variable(region, j) for j in region.probes[0].basic],
            "objective": _floats(Affine.through(probe.objective for probe in region.probes)),
            "duals": [{"decimal": as_decimals(dual), "fraction": as_fractions(dual)} for dual in duals],
        }

    def _variable(self, region: Region, j: int) -> dict[str, object]:
        rays = self.plane.rays
        return {
            "name": self.plane.lp.names[j],
            "value": _floats(region.value(j)),
            "lower": _floats(region.bound(j, -1)),
            "upper": _floats(region.bound(j, 1)),
            "column": rays[j].tolist() if j in rays else None,
        }


def _floats(function: Affine | None) -> list[float] | None:
    return None if function is None else [float(coefficient) for coefficient in function]
