"""The arrays in which a pool keeps its bases."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from dplo.foundation.arguments import Floats, Indices


@dataclass
class Shelves:
    """Line b of each array describes the basis in place b.

    basic:       its basic variables.
    sides:       +1 for a nonbasic variable that can rise, -1 for one that can fall, and 0 for the rest.
    normals:     column i is the unit normal of facet i: row i of the basis inverse, divided by `lengths[b, i]`.
    margins:     `w @ normals[b] + margins[b]` is how far w lies inside each facet. The most negative entry is the
                 choice of dual steepest edge.
    far_margins: a variable with two bounds has a second facet, number m + i, with the opposite normal.
    duals:       with `intercepts`, the bound `duals[b] @ w + intercepts[b]`, which is exact inside the facets.
    slacks:      the sizes of the reduced costs, perturbed so that the ratio test has no ties to cycle on.
    taken:       the largest part of any row that the nonbasic variables take up.
    cost_terms:  the size of the terms of the intercept. It is infinite if the basis has failed a check.
    edges:       the place of the basis across each facet.
    """

    basic: Indices
    sides: NDArray[np.int8]
    normals: Floats
    lengths: Floats
    margins: Floats
    far_margins: Floats
    duals: Floats
    intercepts: Floats
    slacks: Floats
    taken: Floats
    cost_terms: Floats
    edges: NDArray[np.int32]

    @classmethod
    def for_no_basis(cls, m: int, variables: int) -> "Shelves":
        """Only place 0."""
        return cls(
            basic=np.zeros((1, m), np.intp),
            sides=np.zeros((1, variables), np.int8),
            normals=np.zeros((1, m, m)),
            lengths=np.zeros((1, m)),
            margins=np.zeros((1, m)),
            far_margins=np.zeros((1, m)),
            duals=np.zeros((1, m)),
            intercepts=np.zeros(1),
            slacks=np.zeros((1, variables)),
            taken=np.zeros(1),
            cost_terms=np.zeros(1),
            edges=np.zeros((1, 2 * m), np.int32),
        )

    def resized(self, used: int, room: int) -> "Shelves":
        arrays = []
        for field in fields(self):
            old = getattr(self, field.name)
            arrays.append(np.empty((room, *old.shape[1:]), old.dtype))
            arrays[-1][:used] = old[:used]
        return Shelves(*arrays)

    @property
    def nbytes(self) -> int:
        return sum(getattr(self, field.name).nbytes for field in fields(self))
