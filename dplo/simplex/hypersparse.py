"""Work in proportion to a vector's nonzeros (Hall and McKinnon, 2005).

In a large LP, such as a plan over many periods, a pivot often changes only a few dozen numbers.
"""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from dplo.foundation.arguments import Floats, Indices

LONG = 2500  # entries, from which it pays to look for a vector's nonzeros,
FEW = 0.03  # and the share of nonzeros up to which it pays to take them one by one

Places: TypeAlias = Indices | slice
EVERYWHERE = slice(None)


def nonzeros(vector: Floats) -> Indices:
    return np.not_equal(vector, 0.0).nonzero()[0]  # several times as fast as on the floats themselves


def support(vector: Floats) -> Places:
    """The places of a long vector's nonzeros, if they are few, and otherwise all places."""
    if len(vector) < LONG:
        return EVERYWHERE
    places = nonzeros(vector)
    return places if len(places) < FEW * len(vector) else EVERYWHERE


class SparseLines:
    """The columns or the rows by which a matrix is stored."""

    def __init__(self, matrix: sparse.csc_array | sparse.csr_array) -> None:
        self.length = matrix.shape[0 if matrix.format == "csc" else 1]
        self.starts = matrix.indptr.astype(np.intp)
        self.counts = np.diff(self.starts)
        self.places = matrix.indices
        self.entries = matrix.data

    def line(self, number: int) -> Floats:
        span = slice(self.starts.item(number), self.starts.item(number + 1))
        line = np.zeros(self.length)
        line[self.places[span]] = self.entries[span]
        return line

    def combine(self, numbers: Indices, weights: Floats) -> Floats:
        """The weighted sum of these lines."""
        counts = self.counts[numbers]
        offsets = (self.starts[numbers + 1] - counts.cumsum()).repeat(counts)
        stored_at = offsets + np.arange(len(offsets))
        terms = self.entries[stored_at] * weights.repeat(counts)
        return np.bincount(self.places[stored_at], terms, self.length).astype(float, copy=False)
