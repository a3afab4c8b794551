"""The factors of many bases at once: one `splu` of their block-diagonal matrix, and the updates of each since."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from dplo.foundation.arguments import Floats, Indices


def block_lu(bases: sparse.csc_array, ordering: str) -> SuperLU:
    """Every block must be known to be regular: `splu` can crash the process on a singular matrix."""
    try:
        return splu(bases, permc_spec=ordering, relax=1, panel_size=1)  # a basis has no supernodes to speak of
    except RuntimeError as error:  # many pivots, each of which seemed large enough, have made one singular after all
        raise np.linalg.LinAlgError from error


class BlockFactors:
    """Every LP takes one update in each round, which is all zeros if it did not pivot.

    A pivot at position p turns a solution z into z - eta * z[p]. To apply k of them in turn would take k passes, so
    `coupling` holds what each takes from those before it. All k are then one product: z - (coupling @ z[p]) @ etas.
    """

    def __init__(self, bases: sparse.csc_array, count: int, ordering: str, most_updates: int) -> None:
        self.lu = block_lu(bases, ordering)
        self.fill = self.lu.nnz / (bases.nnz + bases.shape[0])  # both factors hold a diagonal
        self.count = count
        self.m = bases.shape[0] // count
        self.updates = 0
        self.etas = np.empty((most_updates, count, self.m))
        self.places = np.empty((count, most_updates), np.intp)  # of the pivots, in a flat array of LPs by positions
        self.coupling = np.empty((most_updates, count, most_updates))  # by rounds, to touch no memory before its time

    def solve(self, vectors: Floats) -> Floats:
        """B⁻¹ times a stack of right-hand sides, each of which has a line for every LP."""
        k = self.updates
        flat: Floats = self.lu.solve(vectors.reshape(len(vectors), -1).T).T
        solutions = flat.reshape(vectors.shape)
        if k:
            at_pivots = flat.take(self.places[:, :k], axis=1).transpose(1, 2, 0)
            amounts = self._coupling() @ at_pivots
            solutions -= (amounts.transpose(0, 2, 1) @ self._etas()).transpose(1, 0, 2)
        return solutions

    def transposed_solve(self, vectors: Floats) -> Floats:
        """Each LP's vector times its B⁻¹."""
        along_etas = (self._etas() @ vectors[:, :, None])[:, :, 0]
        return self._finish_transposed(vectors.copy(), self._coupled(along_etas))

    def inverse_rows(self, places: Indices, signs: Floats) -> Floats:
        """One row of each LP's B⁻¹, times a sign. `places` are flat, and the next `exchange` happens there."""
        k = self.updates
        units = np.zeros((self.count, self.m))
        units.put(places, signs)
        along_etas = self.etas[:k].reshape(k, units.size).take(places, axis=1).T
        amounts = self._coupled(along_etas)
        self.coupling[k] = 0.0
        self.coupling[k, :, :k] = -amounts
        self.coupling[k, :, k] = 1.0
        self.places[:, k] = places
        return self._finish_transposed(units, amounts * signs[:, None])

    def exchange(self, columns: Floats, reciprocals: Floats) -> Floats:
        """Take in B⁻¹ times each entering column, with 1 / its pivot, or 0 for no pivot. Returns the etas."""
        k = self.updates
        etas: Floats = np.multiply(columns, reciprocals[:, None], out=self.etas[k])
        etas.reshape(-1)[self.places[:, k]] -= reciprocals
        self.updates += 1
        return etas

    def _etas(self) -> Floats:
        return self.etas[: self.updates].transpose(1, 0, 2)

    def _coupling(self) -> Floats:
        return self.coupling[: self.updates, :, : self.updates].transpose(1, 0, 2)

    def _coupled(self, along_etas: Floats) -> Floats:
        amounts: Floats = (along_etas[:, None] @ self._coupling())[:, 0]
        return amounts

    def _finish_transposed(self, vectors: Floats, amounts: Floats) -> Floats:
        flat = vectors.reshape(-1)
        np.subtract.at(flat, self.places[:, : self.updates].ravel(), amounts.ravel())
        return np.reshape(self.lu.solve(flat, "T"), vectors.shape)
