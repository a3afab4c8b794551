"""The entries of the second stage that may be random, and their place in it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dplo import LP
from dplo.foundation.arguments import Floats, Indices, Mask

# The parts that may be random, and the number of indices that name an entry of each. `lower` and `upper` bound y.
DIMENSIONS = {"h": 1, "T": 2, "q": 1, "M": 2, "lower": 1, "upper": 1}


@dataclass(frozen=True)
class RandomEntries:
    """Some distinct entries of one part. At the factors s, their values are `base + loadings @ s`."""

    index: tuple[Indices, ...]  # one array for each dimension, as numpy indexes
    base: Floats
    loadings: sparse.csr_array
    shape: tuple[int, ...] | None = None  # if given, this is the whole part: its other entries are zero

    @classmethod
    def spanning(cls, base: Floats, terms: Floats) -> "RandomEntries":
        """The whole array `base + sum(s[j] * terms[j])`."""
        index = np.nonzero((base != 0) | terms.any(axis=0))
        loadings = sparse.csr_array(np.moveaxis(terms, 0, -1)[index])
        return cls(index, base[index], loadings, base.shape)

    @property
    def varies(self) -> Mask:
        """Which of the entries depend on the factors."""
        starts: Indices = self.loadings.indptr
        return starts[1:] > starts[:-1]

    def values(self, S: Floats) -> Floats:
        """A row of values for each row of factors."""
        varying: Floats = self.loadings @ S.T
        return self.base + varying.T

    def only(self, kept: Mask) -> "RandomEntries":
        """These of the entries. The rest of the part is left as the problem holds it."""
        index = tuple(axis[kept] for axis in self.index)
        return RandomEntries(index, self.base[kept], self.loadings[np.flatnonzero(kept)])

    def scaled(self, weight: float) -> "RandomEntries":
        return RandomEntries(self.index, weight * self.base, weight * self.loadings, self.shape)


def right_hand_side(lp: LP) -> Floats:
    """What h means for general rows: the lower bound, or the upper where there is no lower."""
    upper = np.where(np.isfinite(lp.row_upper), lp.row_upper, 0.0)
    return np.where(np.isfinite(lp.row_lower), lp.row_lower, upper)


def realised(
    second: LP, T: sparse.csc_array, entries: Mapping[str, RandomEntries], factors: Floats
) -> tuple[LP, sparse.csc_array]:
    """The second stage and T, with the entries set to their values at these factors."""
    row_lower, row_upper = _row_bounds_at(factors, second, entries.get("h"))
    stage = second.replace(
        c=_vector_at(factors, second.c, entries.get("q")),
        A=_matrix_at(factors, second.A, entries.get("M")),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=_vector_at(factors, second.lower, entries.get("lower")),
        upper=_vector_at(factors, second.upper, entries.get("upper")),
    )
    return stage, _matrix_at(factors, T, entries.get("T"))


def overwritten(old: sparse.csc_array, index: tuple[Indices, ...], values: Floats) -> sparse.csc_array:
    """A sparse matrix with these entries set to these values."""
    replaced = sparse.csc_array((np.ones(len(values)), index), shape=old.shape)
    new = sparse.csc_array((values, index), shape=old.shape)
    return old - old * replaced + new


def _row_bounds_at(factors: Floats, lp: LP, entries: RandomEntries | None) -> Floats:
    """The lower and the upper bounds. The random part is added last, or a far lower bound would swallow its digits."""
    bounds = np.array([lp.row_lower, lp.row_upper])
    if entries is None:
        return bounds
    old_h = right_hand_side(lp)
    base = _vector_at(np.zeros_like(factors), old_h, entries)
    bounds = np.where(base != old_h, bounds - old_h + base, bounds)
    bounds[:, entries.index[0]] += entries.loadings @ factors
    return bounds


def _vector_at(factors: Floats, old: Floats, entries: RandomEntries | None) -> Floats:
    if entries is None:
        return old
    new = old.copy() if entries.shape is None else np.zeros(entries.shape)
    new[entries.index] = entries.values(factors)
    return new


def _matrix_at(factors: Floats, old: sparse.csc_array, entries: RandomEntries | None) -> sparse.csc_array:
    if entries is None:
        return old
    if entries.shape is None:
        return overwritten(old, entries.index, entries.values(factors))
    return sparse.csc_array((entries.values(factors), entries.index), shape=old.shape)
