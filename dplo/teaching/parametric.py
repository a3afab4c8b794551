"""An LP as a function of its right-hand side, and the sequence of right-hand sides that a user asks for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dplo.formats.mps import read_mps_model
from dplo.foundation.arguments import Floats, array, real
from dplo.foundation.errors import InputError, nearest
from dplo.foundation.files import FilePath
from dplo.lp import LP

MOST_ROWS = 15  # with MOST_COLUMNS, what a page can show of one step
MOST_COLUMNS = 30
MOST_RESTARTS = 10
LARGEST_VALUE = 1e15  # past it, a double no longer holds every whole number


@dataclass(frozen=True)
class ParametricLP:
    """The LPs that differ from `lp` only in the right-hand side, which there is `rhs`."""

    lp: LP
    rhs: Floats

    @classmethod
    def of(cls, lp: LP) -> "ParametricLP":
        """A row's right-hand side is its upper bound or, if it has none, its lower."""
        _check_size(lp, "the LP")
        return cls(lp, np.where(np.isfinite(lp.row_upper), lp.row_upper, lp.row_lower))

    @classmethod
    def read(cls, path: FilePath, relax: bool = False) -> "ParametricLP":
        """A file says which end of a range is the right-hand side."""
        model = read_mps_model(path, relax)
        _check_size(model.lp, str(path))
        return cls(model.lp, model.rhs)

    def row_bounds(self, rhs: Floats) -> tuple[Floats, Floats]:
        """A range moves with its right-hand side, and keeps its width."""
        lower = self.lp.row_lower.copy()
        upper = self.lp.row_upper.copy()
        moved = rhs != self.rhs
        for bound in lower, upper:
            bound[moved] = rhs[moved] + (bound[moved] - self.rhs[moved])
        return lower, upper

    def path(self, changes: Mapping[str, ArrayLike]) -> Floats:
        """The LP's own right-hand side, then one for each restart. A row that runs out of values keeps its last."""
        values = {self._row(name): _values(name, given) for name, given in changes.items()}
        restarts = max(map(len, values.values()), default=0)
        path = np.tile(self.rhs, (1 + restarts, 1))
        for row, sequence in values.items():
            for restart, value in enumerate(sequence, 1):
                path[restart:, row] = value
        return path

    def _row(self, name: str) -> int:
        names = self.lp.row_names
        if name not in names:
            hint = nearest(str(name), names) or f"; the constraints are {', '.join(map(repr, names)) or 'none'}"
            raise InputError(f"rhs: there is no constraint {name!r}{hint}")
        if not np.isfinite(self.rhs[names.index(name)]):
            raise InputError(f"rhs: row {name!r} is free, so it has no right-hand side to change")
        return names.index(name)


def _values(row: str, given: ArrayLike) -> list[float]:
    label = f"rhs of {row!r}"
    values = array(label, given)
    if values.ndim > 1:
        raise InputError(f"{label} must be a number or a list of numbers, but has shape {values.shape}")
    if values.size > MOST_RESTARTS:
        raise InputError(f"{label} has {values.size:,} values, but the limit is {MOST_RESTARTS} restarts")
    return [real(label, value, -LARGEST_VALUE, LARGEST_VALUE) for value in values.ravel().tolist()]


def _check_size(lp: LP, label: str) -> None:
    rows, columns = lp.shape
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"{label} is too large to read on a page: it has {rows:,} rows and {columns:,} columns, "
            f"and the limit is {MOST_ROWS} rows and {MOST_COLUMNS} columns"
        )
