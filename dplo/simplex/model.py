"""An LP in the form that the simplex method works on."""

import numpy as np

from dplo.foundation.arguments import Floats, Mask
from dplo.lp import LP
from dplo.options import Scaling
from dplo.simplex.matrix import Block, Magnitudes, Matrix, working_matrix
from dplo.simplex.scaling import EXTREME, variable_units


class Model:
    """Minimise costs'z, with [A, -I] z = 0 and lower <= z <= upper, in the user's own units.

    z is x followed by the row variables w = Ax. As in DPLO, a new right-hand side is only a change of their bounds.
    """

    def __init__(self, lp: LP) -> None:
        self.m, self.n = lp.shape
        self.set_matrix(working_matrix(lp.A))
        self.sense = -1.0 if lp.maximize else 1.0
        self.offset = lp.offset
        self.costs = np.concatenate([self.sense * lp.c, np.zeros(self.m)])
        self.lower = np.concatenate([lp.lower, lp.row_lower])
        self.upper = np.concatenate([lp.upper, lp.row_upper])
        self.source = lp
        self.origins = np.arange(self.m)  # each row's number in `source`, counting on for rows added since

    def set_matrix(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._units: Floats | None = None
        self._least_entry: float | None = None

    def set_costs(self, c: Floats) -> None:
        self.costs[: self.n] = self.sense * c

    @property
    def magnitudes(self) -> Magnitudes:
        return self.matrix.magnitudes

    @property
    def units(self) -> Floats:
        """Those of geometric scaling. The checks compare sizes in them, whichever scaling the method works in."""
        if self._units is None:
            self._units = variable_units(self.matrix, Scaling.GEOMETRIC)
        return self._units

    @units.setter
    def units(self, units: Floats) -> None:
        self._units = units
        self._least_entry = None

    @property
    def least_entry(self) -> float:
        """The least entry of the matrix that is not zero, in those units."""
        if self._least_entry is None:
            rows, columns, entries = self.matrix.entries()
            sizes = np.abs(entries) * self.units[columns] / self.units[self.n + rows]
            self._least_entry = max(float(sizes.min(where=sizes > 0.0, initial=1.0)), 1 / EXTREME)
        return self._least_entry

    def add_rows(self, rows: Block, lower: Floats, upper: Floats) -> None:
        count = len(lower)
        first = self.origins.max(initial=self.source.shape[0] - 1) + 1
        self.set_matrix(self.matrix.with_rows(rows))
        self.m += count
        self.origins = np.concatenate([self.origins, np.arange(first, first + count)])
        self.costs = np.concatenate([self.costs, np.zeros(count)])
        self.lower = np.concatenate([self.lower, lower])
        self.upper = np.concatenate([self.upper, upper])

    def keep(self, variables: Mask) -> None:
        """Drop each row whose variable is not marked."""
        (rows,) = variables[self.n :].nonzero()
        self.set_matrix(working_matrix(self.matrix.A[rows]))
        self.m = len(rows)
        self.origins = self.origins[rows]
        self.costs = self.costs[variables]
        self.lower = self.lower[variables]
        self.upper = self.upper[variables]

    def lp(self) -> LP:
        """The LP as it now stands."""
        n = self.n
        return self.source.replace(
            c=self.sense * self.costs[:n],
            A=self.matrix.A,
            row_lower=self.lower[n:],
            row_upper=self.upper[n:],
            lower=self.lower[:n],
            upper=self.upper[:n],
            row_names=self.row_names(),
        )

    def row_names(self) -> list[str]:
        given = self.source.row_names
        taken = set(given)
        names = []
        for origin in self.origins:
            name = given[origin] if origin < len(given) else f"r{origin + 1}"
            while origin >= len(given) and name in taken:
                name += "_"
            names.append(name)
        return names

    def name(self, variable: int) -> str:
        if variable < self.n:
            return f"column {self.source.column_names[variable]}"
        return f"row {self.row_names()[variable - self.n]}"
