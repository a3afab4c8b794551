"""A pool of dual feasible bases, joined by the dual simplex pivots between them.

While only the shift w of the rows changes, a dual feasible basis stays so, and it is optimal for a polyhedron of w with
one facet for each bound of a basic variable. The pivot across a facet does not depend on w, so it is made only once.
Here the shift stands on the right: [A, -I] z = w, with the LP's own bounds on z.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dplo.accuracy import certificate
from dplo.batch.form import Batch, jitter, resting
from dplo.batch.lps import chunks
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.results import Basis
from dplo.simplex.tolerances import SMALL_PIVOT

UNTRIED = -1  # across a facet that no pivot has crossed yet
DEAD_END = -2  # across one at which no variable can enter
DRIFT = 1e-11  # the most by which an updated inverse may miss a vector of ones and twos
CACHE_VALUES = 150_000  # in an array that is to stay in the cache
ROWS_A_DIRECTION = 2  # with so few directions, they are best carried through each basis before any LP is
FIRST_BYTES = 16_000_000  # of room for bases. Memory costs nothing until it is touched, and then less in large blocks


@dataclass
class Store:
    """Line b of each array describes basis b.

    basic:      its basic variables.
    sides:      +1 for a nonbasic variable that can rise, -1 for one that can fall, and 0 for the rest.
    slacks:     the sizes of the reduced costs, perturbed so that the ratio test has no ties to cycle on.
    normals:    column i is the unit normal of facet i: row i of the basis inverse, divided by `lengths[b, i]`.
    margins:    how far w = 0 lies inside each facet. A variable with two bounds has a second facet, number m + i.
    sizes:      the largest part of any row that the nonbasic variables take up.
    duals:      with `intercepts`, the bound `duals[b] @ w + intercepts[b]` on the cost. It is exact inside the facets.
    certified:  whether the duals have passed the certificate check.
    neighbours: the basis across each facet.
    """

    basic: Indices
    sides: NDArray[np.int8]
    slacks: Floats
    normals: Floats
    lengths: Floats
    margins: Floats
    sizes: Floats
    duals: Floats
    intercepts: Floats
    certified: Mask
    neighbours: NDArray[np.int32]

    @classmethod
    def of_one(cls, m: int, variables: int) -> "Store":
        return cls(
            basic=np.zeros((1, m), np.intp),
            sides=np.zeros((1, variables), np.int8),
            slacks=np.zeros((1, variables)),
            normals=np.zeros((1, m, m)),
            lengths=np.zeros((1, m)),
            margins=np.zeros((1, 2 * m)),
            sizes=np.zeros(1),
            duals=np.zeros((1, m)),
            intercepts=np.zeros(1),
            certified=np.zeros(1, bool),
            neighbours=np.zeros((1, 2 * m), np.int32),
        )

    def resized(self, used: int, room: int) -> "Store":
        arrays = {}
        for name, old in vars(self).items():
            arrays[name] = np.empty((room, *old.shape[1:]), old.dtype)
            arrays[name][:used] = old[:used]
        return Store(**arrays)


class Pool:
    """Bases of one LP, given as a batch of one, in no more than `memory` bytes."""

    def __init__(self, lp: Batch, memory: int) -> None:
        self.lp = lp
        self.W = lp.matrix.first().toarray()
        self.m, variables = self.W.shape
        self.columns = self.W.T.copy()
        self.costs = lp.costs[0]

        # A variable's first bound is its lower one if it has that, and `inward` leads from there into its range.
        lower, upper = lp.lower[0], lp.upper[0]
        has_lower = np.isfinite(lower)
        has_upper = np.isfinite(upper)
        self.free = ~has_lower & ~has_upper
        self.inward = np.where(has_upper & ~has_lower, -1, 1)
        self.first_bound = np.where(self.inward > 0, lower, upper)
        self.second_bound = np.where(self.inward > 0, upper, lower)
        self.first_side = np.where(lower < upper, self.inward, 0).astype(np.int8)
        self.second_side = np.where(has_lower & has_upper, -self.first_side, self.first_side)
        self.rest_at_lower = np.where(has_lower, lower, 0.0)
        self.rest_at_upper = np.where(has_upper, upper, 0.0)
        self.has_second_facets = False

        self.store = Store.of_one(self.m, variables)
        self.basis_bytes = sum(array.nbytes for array in vars(self.store).values())
        self.capacity = memory // self.basis_bytes
        self.size = 0
        self.hashes = np.random.default_rng(0).integers(1 << 62, size=variables)
        self.by_key = {0: DEAD_END}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"store": self.store.resized(self.size, self.size)}

    def start(self, basis: Basis) -> None:
        """Take in the first basis, which must be regular. The pool stays empty unless it is dual feasible too."""
        basic = basis.basic[None]
        sides = np.where(basis.at_upper, self.second_side, self.first_side)[None]
        sides[0, basic] = 0
        inverse = np.linalg.inv(self.columns[basic]).astype(float)
        duals = inverse[0] @ self.costs[basis.basic]
        reduced_costs = self.costs - duals @ self.W
        slacks = np.where(self.free, -np.abs(reduced_costs), reduced_costs * sides)
        if slacks.min() < -DRIFT * np.abs(duals).max():
            return
        slacks = np.where(self.free, 0.0, np.abs(slacks) + self.lp.perturbations())
        self._add(basic, sides, slacks, inverse, np.ones((1, self.m)))
        self.by_key[int(self._keys(basic, sides)[0])] = 0

    def worst_facets(self, bases: Indices, F: Floats, D: Floats) -> tuple[Indices, Floats]:
        """For each w = F[k] @ D, the facet of its basis that it is farthest outside, and its margin there.

        That is the choice of dual steepest edge. The margin is negative only if the basis is not optimal for w.
        """
        facets = np.empty(len(bases), np.intp)
        least = np.empty(len(bases))
        for some, margins in self._margins(bases, F, D):
            margins.argmin(axis=1, out=facets[some])
            least[some] = margins.take(np.arange(0, margins.size, margins.shape[1]) + facets[some])
        return facets, least

    def _margins(self, bases: Indices, F: Floats, D: Floats) -> Iterator[tuple[slice, Floats]]:
        """How far each w lies inside every facet of its basis, for a few thousand at a time."""
        normals = self.store.normals[: self.size]
        parts = chunks(len(bases), CACHE_VALUES // self.m)
        if ROWS_A_DIRECTION * (len(D) - 1) <= self.m:
            used, positions = distinct(bases, self.size)
            terms = self._with_margins(used, D @ normals.take(used, axis=0))
            for some in parts:
                yield some, _times_own_matrix(F[some], positions[some], terms)
        else:
            for some in parts:
                along = _times_own_matrix(F[some] @ D, bases[some], normals)
                yield some, self._with_margins(bases[some], along[:, None])[:, 0]

    def _with_margins(self, bases: Indices, along: Floats) -> Floats:
        """From moves along the normals, those into every facet. The first move of each basis gets its margins too."""
        if self.has_second_facets:
            along = np.concatenate([along, -along], axis=2)
        along[:, 0] += self.store.margins[bases, : along.shape[2]]
        return along

    def neighbours(self, facets: Indices) -> Indices:
        """The basis across each facet, or UNTRIED, or DEAD_END. Facet i of basis b has the number 2mb + i."""
        return self.store.neighbours.take(facets).astype(np.intp)

    def pivot_across(self, facets: Indices) -> None:
        """Find the neighbours across these facets. Each may take a new place in the pool."""
        for some in chunks(len(facets), CACHE_VALUES // self.m**2):
            neighbours = self._pivot(*np.divmod(facets[some], 2 * self.m))
            self.store.neighbours.put(facets[some], neighbours)

    def _pivot(self, bases: Indices, facets: Indices) -> list[int]:
        store = self.store
        each = np.arange(len(bases))
        is_second, rows = np.divmod(facets, self.m)
        basic = store.basic.take(bases, axis=0)
        sides = store.sides.take(bases, axis=0)
        slacks = store.slacks.take(bases, axis=0)

        # The dual ratio test. A variable may enter if moving it off its bound brings w back inside the facet.
        outwards = store.normals[bases, :, rows] * (2.0 * is_second - 1)[:, None]
        pulls = outwards @ self.W
        pulls *= sides
        np.abs(pulls, out=pulls, where=self.free)
        ratios = np.where(pulls > SMALL_PIVOT, slacks / pulls, np.inf)
        entering = ratios.argmin(axis=1)
        leaving = basic[each, rows]
        steps = ratios[each, entering]

        basic[each, rows] = entering
        sides[each, entering] = 0
        sides[each, leaving] = np.where(is_second, self.second_side[leaving], self.first_side[leaving])
        slacks = np.abs(slacks - steps[:, None] * pulls)
        slacks[each, leaving] = steps / np.abs(store.lengths[bases, rows])

        keys = np.where(steps < np.inf, self._keys(basic, sides), 0).tolist()
        if unseen := {key: pivot for pivot, key in enumerate(keys) if key not in self.by_key}:
            new = np.array(list(unseen.values()))
            self._add(basic[new], sides[new], slacks[new], *self._updated(bases[new], rows[new], entering[new]))
            self.by_key.update(zip(unseen, range(self.size - len(new), self.size), strict=True))
        return [self.by_key[key] for key in keys]

    def _updated(self, bases: Indices, rows: Indices, entering: Indices) -> tuple[Floats, Floats]:
        """The inverses after the pivots, as normals and lengths. These normals are no longer of unit length."""
        each = np.arange(len(bases))
        normals = self.store.normals.take(bases, axis=0)
        lengths = self.store.lengths.take(bases, axis=0)
        column = (self.columns[entering, None] @ normals)[:, 0]
        pivot_row = normals[each, :, rows] / column[each, rows, None]
        normals -= np.einsum("ki,kj->kij", pivot_row, column)
        normals[each, :, rows] = pivot_row
        lengths[each, rows] = 1.0
        return normals, lengths

    def _add(self, basic: Indices, sides: NDArray[np.int8], slacks: Floats, normals: Floats, lengths: Floats) -> None:
        new = slice(self.size, self.size + len(basic))
        if new.stop > len(self.store.basic):
            room = min(3 * new.stop + FIRST_BYTES // self.basis_bytes, self.capacity)
            self.store = self.store.resized(self.size, room)
        store = self.store
        store.basic[new] = basic
        store.sides[new] = sides
        store.slacks[new] = slacks
        store.certified[new] = False
        store.neighbours[new] = UNTRIED

        norms = np.copysign(np.sqrt(np.einsum("kij,kij->kj", normals, normals)), lengths * self.inward[basic])
        normals = np.multiply(normals, 1 / norms[:, None], out=store.normals[new])
        store.lengths[new] = lengths = lengths * norms

        rest = self._at_rest(basic, sides)
        taken = rest @ self.columns
        store.sizes[new] = np.abs(taken).max(axis=1)
        along = (taken[:, None] @ normals)[:, 0]
        noise = certificate.NOISE * store.sizes[new, None]
        store.margins[new, : self.m] = noise - along - self.first_bound[basic] / lengths
        store.margins[new, self.m :] = noise + along + self.second_bound[basic] / lengths
        self.has_second_facets |= bool(store.margins[new, self.m :].min() < np.inf)

        store.duals[new] = (normals @ (self.costs[basic] * lengths)[:, :, None])[:, :, 0]
        store.intercepts[new] = rest @ self.costs - np.vecdot(store.duals[new], taken)
        self.size = new.stop

    def _at_rest(self, basic: Indices, sides: NDArray[np.int8]) -> Floats:
        """The values of the nonbasic variables, with zeros for the basic ones."""
        values = np.where(sides < 0, self.rest_at_upper, self.rest_at_lower)
        values.put(self._places(basic), 0.0)
        return values

    def _places(self, basic: Indices) -> Indices:
        """Where the basic variables are, in a flattened array of all variables with a line for each basis."""
        return basic + np.arange(0, len(basic) * len(self.costs), len(self.costs))[:, None]

    def _keys(self, basic: Indices, sides: NDArray[np.int8]) -> Indices:
        """Sums of random integers, which do not depend on the order of the basic variables."""
        return np.asarray(3 * self.hashes.take(basic).sum(axis=1) + sides @ self.hashes)

    def certify(self, bases: Indices) -> None:
        """Refine the duals of these bases, and put them to the dual half of the certificate check.

        A basis that passes is optimal wherever it is feasible. Its margins say where that is, unless the rounding
        errors of a long chain of updates have made its inverse drift.
        """
        store = self.store
        basic = store.basic[bases]
        places = self._places(basic)
        normals = store.normals.take(bases, axis=0)
        lengths = store.lengths[bases]
        duals = store.duals[bases]
        misses = (self.costs - duals @ self.W).take(places)
        duals = certificate.without_noise(duals + (normals @ (misses * lengths)[:, :, None])[:, :, 0])

        values = self._at_rest(basic, store.sides[bases])
        store.duals[bases] = duals
        store.intercepts[bases] = values @ self.costs - np.vecdot(duals, values @ self.columns)
        values.put(places, np.nan)
        checked = certificate.check_duals(self.lp, values, duals)

        probe = jitter(self.m)
        solved = np.zeros(values.shape)
        solved.put(places, probe @ normals * lengths)
        drift = np.abs(solved @ self.columns - probe).max(axis=1)
        store.certified[bases] = checked.holds & checked.is_sharp & (drift <= DRIFT)

    def points(self, bases: Indices, batch: Batch) -> Floats:
        """The values of all variables of each LP of a batch at its basis, after a step of refinement."""
        store = self.store
        basic = self._places(store.basic[bases])
        lengths = store.lengths[bases]
        values = resting(store.sides[bases] < 0, batch.lower, batch.upper)
        values.put(basic, 0.0)
        for _ in range(2):
            changes = lengths * _times_own_matrix(values @ self.columns, bases, store.normals[: self.size])
            values.put(basic, values.take(basic) - changes)
        return certificate.without_noise(values)


def distinct(numbers: Indices, end: int) -> tuple[Indices, Indices]:
    """`np.unique` with its inverse, for numbers below `end`, without sorting."""
    used = np.flatnonzero(np.bincount(numbers, minlength=end))
    positions = np.empty(end, np.intp)
    positions[used] = np.arange(len(used))
    return used, positions.take(numbers)


def _times_own_matrix(vectors: Floats, owners: Indices, matrices: Floats) -> Floats:
    """`vectors[k] @ matrices[owners[k]]` for every k. Many are one sparse product, which copies no matrix."""
    count, width = vectors.shape
    if count * matrices[0].size < CACHE_VALUES:
        return (vectors[:, None] @ matrices.take(owners, axis=0))[:, 0]
    columns = np.arange(len(matrices) * width, dtype=np.int32).reshape(-1, width).take(owners, axis=0)
    starts = np.arange(0, count * width + 1, width, dtype=np.int32)
    spread = sparse.csr_array((vectors.ravel(), columns.ravel(), starts), shape=(count, len(matrices) * width))
    return np.asarray(spread @ matrices.reshape(-1, matrices.shape[2]))
