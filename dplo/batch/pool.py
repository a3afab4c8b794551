"""A pool of dual feasible bases, joined by the dual simplex pivots between them.

While only the shift w of the rows changes, a dual feasible basis stays so, and it is optimal for a polyhedron of w with
one facet for each bound of a basic variable. The pivot across a facet does not depend on w, so it is made only once.
Here the shift stands on the right: [A, -I] z = w, with the LP's own bounds on z.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dplo.batch.form import Batch, resting
from dplo.batch.shelves import Shelves
from dplo.batch.tolerances import FEASIBLE, RESIDUE, SMALL_PIVOT, perturbations, without_noise
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.results import Basis
from dplo.simplex import checks

UNTRIED = 0  # in `edges`, which is why place 0 of the pool holds no basis
DEAD_END = -1  # across a facet at which no variable can enter
INVERTS = 1e-11  # the most by which an updated inverse may miss a vector of ones and twos
CACHE_VALUES = 60_000  # in an array that is to stay in the cache
FIRST_VALUES = 250_000  # of inverses for which there is room at first. A small solve cannot afford to touch more
FEW_COPIES = 50_000  # values that are copied faster than a sparse matrix is built


class PoolFull(Exception):
    """There is no room for another basis."""


class Pool:
    """The bases of one LP, given as a batch of one member, in no more than `memory` bytes."""

    def __init__(self, lp: Batch, memory: int) -> None:
        self.lp = lp
        self.W = lp.matrix.dense()
        self.m, variables = self.W.shape
        self.columns = self.W.T.copy()
        self.costs = lp.costs[0]
        self.lower = lp.lower[0]
        self.upper = lp.upper[0]

        # A variable's first bound is its lower one if it has that, and `inward` leads from there into its range.
        has_lower = np.isfinite(self.lower)
        has_upper = np.isfinite(self.upper)
        self.free = ~has_lower & ~has_upper
        self.inward = np.where(has_upper & ~has_lower, -1, 1)
        self.first_bound = np.where(self.inward > 0, self.lower, self.upper)
        self.second_bound = np.where(self.inward > 0, self.upper, self.lower)
        self.first_side = np.where(self.lower < self.upper, self.inward, 0).astype(np.int8)
        self.second_side = np.where(has_lower & has_upper, -self.first_side, self.first_side)
        self.has_far_facets = False
        # For the check of the duals, each variable stands at minus its side, in a range from -1 to 1 unless fixed.
        reach = np.abs(self.first_side).astype(float)
        self.ranges = Batch(lp.matrix, lp.costs, -reach - self.free, reach + self.free)

        random = np.random.default_rng(0)
        self.hashes = random.integers(1 << 62, size=variables)
        self.probe = random.uniform(1, 2, self.m)
        self.shelves = Shelves.for_no_basis(self.m, variables)
        self.capacity = memory // self.shelves.nbytes
        self.size = 1
        self.priced = 1  # the bases from here on have no duals yet
        self.places = {0: DEAD_END}  # by key

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"shelves": self.shelves.resized(self.size, self.size)}

    def start(self, basis: Basis) -> int:
        """Take in the first basis, which is regular. Return its place, or DEAD_END if it is not dual feasible."""
        basic = basis.basic[None]
        sides = np.where(basis.at_upper, self.second_side, self.first_side)[None]
        sides[0, basic] = 0
        inverse = np.linalg.inv(self.columns[basic]).astype(float)
        duals = inverse[0] @ self.costs[basis.basic]
        reduced_costs = self.costs - duals @ self.W
        slacks = np.where(self.free, -np.abs(reduced_costs), reduced_costs * sides)
        if slacks.min() < -INVERTS * np.abs(duals).max():
            return DEAD_END
        slacks = np.where(self.free, 0.0, np.abs(slacks) + perturbations(self.lp.costs))
        place: int = self._store(basic, sides, inverse, slacks).start
        self.places[int(self._keys(basic, sides)[0])] = place
        return place

    def worst_facets(self, bases: Indices, F: Floats, W: Floats) -> tuple[Indices, Floats]:
        """For each w = F[k] @ W, the facet of its basis that it is farthest outside, and its margin there.

        F's first column is all ones. The margin is negative only if the basis is not optimal for w.
        """
        facets = np.empty(len(bases), np.intp)
        least = np.empty(len(bases))
        for some, margins in self._margins(bases, F, W):
            margins.argmin(axis=1, out=facets[some])
            least[some] = margins.take(np.arange(0, margins.size, margins.shape[1]) + facets[some])
        return facets, least

    def _margins(self, bases: Indices, F: Floats, W: Floats) -> Iterator[tuple[slice, Floats]]:
        """How far each w lies inside every facet of its basis, for a few thousand at a time."""
        shelves = self.shelves
        pooled = slice(self.size)
        step = max(CACHE_VALUES // self.m, self.size)
        parts = [slice(start, start + step) for start in range(0, len(bases), step)]
        if 2 * len(W) <= self.m + 2 and len(bases) >= len(W) * self.size:
            # With few factors and many members, it is cheaper to carry the factors through each basis first.
            along = W @ shelves.normals[pooled]
            terms = np.concatenate([along, -along], axis=2) if self.has_far_facets else along
            terms[:, 0, : self.m] += shelves.margins[pooled]
            if self.has_far_facets:
                terms[:, 0, self.m :] += shelves.far_margins[pooled]
            yield from ((some, _times_own_matrix(F[some], bases[some], terms)) for some in parts)
            return
        for some in parts:
            along = _times_own_matrix(F[some] @ W, bases[some], shelves.normals[pooled])
            margins = along + shelves.margins.take(bases[some], axis=0)
            if self.has_far_facets:
                margins = np.hstack([margins, shelves.far_margins.take(bases[some], axis=0) - along])
            yield some, margins

    def untried(self, bases: Indices, facets: Indices) -> Indices:
        """Those of these facets that no pivot has crossed yet, each once, as flat places in `edges`."""
        edges = bases * 2 * self.m + facets
        wanted = np.zeros(self.size * 2 * self.m, bool)
        wanted[edges[self.shelves.edges.take(edges) == UNTRIED]] = True
        return np.flatnonzero(wanted)

    def pivot_across(self, edges: Indices) -> None:
        step = 1 + CACHE_VALUES // self.m**2
        for start in range(0, len(edges), step):
            some = edges[start : start + step]
            across = self._pivot(*np.divmod(some, 2 * self.m))
            self.shelves.edges.put(some, across)

    def across(self, bases: Indices, facets: Indices) -> Indices:
        """The basis across each facet, or DEAD_END."""
        return np.asarray(self.shelves.edges.take(bases * 2 * self.m + facets), np.intp)

    def points(self, bases: Indices, batch: Batch) -> Floats:
        """The values of all variables of each member of a batch at its basis, after a step of refinement."""
        shelves = self.shelves
        members = np.arange(len(bases))[:, None]
        basic = shelves.basic.take(bases, axis=0)
        lengths = shelves.lengths.take(bases, axis=0)
        values = resting(shelves.sides.take(bases, axis=0) < 0, batch.lower, batch.upper)
        values[members, basic] = 0.0
        for _ in range(2):
            misses = batch.matrix.times(values)
            values[members, basic] -= lengths * _times_own_matrix(misses, bases, shelves.normals[: self.size])
        return without_noise(values, RESIDUE)

    def corrections(self, bases: Indices, misses: Floats) -> Floats:
        """The change in all variables by which each of these bases would remove its member's misses."""
        shelves = self.shelves
        solved = shelves.lengths[bases] * _times_own_matrix(misses, bases, shelves.normals[: self.size])
        changes = np.zeros((len(bases), len(self.costs)))
        np.put_along_axis(changes, shelves.basic[bases], -solved, axis=1)
        return changes

    def _pivot(self, bases: Indices, facets: Indices) -> list[int]:
        shelves = self.shelves
        each = np.arange(len(bases))
        is_far, rows = np.divmod(facets, self.m)
        basic = shelves.basic.take(bases, axis=0)
        sides = shelves.sides.take(bases, axis=0)

        # The dual ratio test. A variable may enter if moving it off its bound brings w back inside the facet.
        outwards = 2 * is_far - 1
        pulls = shelves.normals[bases, :, rows] @ self.W
        pulls *= sides * outwards[:, None]
        np.abs(pulls, out=pulls, where=self.free)
        slacks = shelves.slacks.take(bases, axis=0)
        ratios = np.full(pulls.shape, np.inf)
        np.divide(slacks, pulls, out=ratios, where=pulls > SMALL_PIVOT)
        entering = ratios.argmin(axis=1)
        leaving = basic[each, rows]
        steps = ratios[each, entering]

        basic[each, rows] = entering
        sides[each, entering] = 0
        sides[each, leaving] = np.where(is_far, self.second_side[leaving], self.first_side[leaving])
        keys = np.where(steps < np.inf, self._keys(basic, sides), 0).tolist()
        if unseen := {key: edge for edge, key in enumerate(keys) if key not in self.places}:
            slacks = np.abs(slacks - steps[:, None] * pulls)
            slacks[each, leaving] = steps / np.abs(shelves.lengths[bases, rows])
            new = np.array(list(unseen.values()))
            inverses = self._updated_inverses(bases[new], rows[new], entering[new])
            stored = self._store(basic[new], sides[new], inverses, slacks[new])
            self.places.update(zip(unseen, range(stored.start, stored.stop), strict=True))
        return [self.places[key] for key in keys]

    def _updated_inverses(self, bases: Indices, rows: Indices, entering: Indices) -> Floats:
        """Transposed, like `normals`."""
        each = np.arange(len(bases))
        inverses = self.shelves.normals.take(bases, axis=0)
        inverses *= self.shelves.lengths[bases, None]
        column = (self.columns[entering, None] @ inverses)[:, 0]
        pivot_row = inverses[each, :, rows] / column[each, rows, None]
        inverses -= np.einsum("ki,kj->kij", pivot_row, column)
        inverses[each, :, rows] = pivot_row
        return inverses

    def _store(self, basic: Indices, sides: NDArray[np.int8], inverses: Floats, slacks: Floats) -> slice:
        """Add bases with their transposed inverses, and return their places."""
        new = self._claim(len(basic))
        shelves = self.shelves
        shelves.basic[new] = basic
        shelves.sides[new] = sides
        shelves.slacks[new] = slacks
        shelves.edges[new] = UNTRIED
        shelves.lengths[new] = lengths = np.sqrt(np.einsum("kij,kij->kj", inverses, inverses)) * self.inward[basic]
        normals = np.multiply(inverses, 1 / lengths[:, None], out=shelves.normals[new])

        taken = self._at_rest(new) @ self.columns
        shelves.taken[new] = np.abs(taken).max(axis=1)
        along = (taken[:, None] @ normals)[:, 0]
        rounding = FEASIBLE * shelves.taken[new, None]
        shelves.margins[new] = rounding - along - self.first_bound[basic] / lengths
        shelves.far_margins[new] = rounding + along + self.second_bound[basic] / lengths
        self.has_far_facets = self.has_far_facets or bool(shelves.far_margins[new].min() < np.inf)
        return new

    def _at_rest(self, bases: slice) -> Floats:
        """The values of the nonbasic variables, with zeros for the basic ones."""
        values = resting(self.shelves.sides[bases] < 0, self.lower, self.upper)
        values[np.arange(len(values))[:, None], self.shelves.basic[bases]] = 0.0
        return values

    def price(self) -> None:
        """Give the new bases their duals, and check those as a `Solver` would. The walk itself needs none."""
        step = 1 + CACHE_VALUES // len(self.costs)
        for start in range(self.priced, self.size, step):
            self._price(slice(start, min(start + step, self.size)))
        self.priced = self.size

    def _price(self, new: slice) -> None:
        shelves = self.shelves
        rest = self._at_rest(new)
        duals = np.zeros((len(rest), self.m))
        basic = (np.arange(len(rest))[:, None], shelves.basic[new])
        for _ in range(2):  # the second pass refines the first
            misses = (self.costs - duals @ self.W)[basic] * shelves.lengths[new]
            duals += (shelves.normals[new] @ misses[:, :, None])[:, :, 0]
        priced = checks.prices(self.ranges, -shelves.sides[new].astype(float), without_noise(duals))
        are_sure = priced.errors.max(axis=1) <= checks.DOUBT * checks.least_nonzero(np.abs(self.costs))
        sound = priced.holds & are_sure & self._inverts(new)

        duals = priced.reduced_costs[:, -self.m :]
        taken = rest @ self.columns
        shelves.duals[new] = duals
        shelves.intercepts[new] = rest @ self.costs - np.vecdot(duals, taken)
        terms = np.abs(rest) @ np.abs(self.costs) + np.vecdot(np.abs(duals), np.abs(taken))
        shelves.cost_terms[new] = np.where(sound, terms, np.inf)

    def _inverts(self, new: slice) -> Mask:
        """Rounding errors build up along a chain of updates."""
        basic = self.shelves.basic[new]
        solved = self.probe @ self.shelves.normals[new]
        values = np.zeros((len(basic), len(self.costs)))
        values[np.arange(len(basic))[:, None], basic] = solved * self.shelves.lengths[new]
        inverts: Mask = np.all(np.abs(values @ self.columns - self.probe) <= INVERTS, axis=1)
        return inverts

    def _claim(self, count: int) -> slice:
        """The next free places."""
        new = slice(self.size, self.size + count)
        if new.stop > self.capacity:
            raise PoolFull
        if new.stop > len(self.shelves.basic):
            room = min(3 * new.stop + FIRST_VALUES // (self.m**2 + len(self.costs)), self.capacity)
            self.shelves = self.shelves.resized(self.size, room)
        self.size = new.stop
        return new

    def _keys(self, basic: Indices, sides: NDArray[np.int8]) -> Indices:
        """Sums of random integers, which do not depend on the order of the basic variables."""
        return np.asarray(3 * self.hashes.take(basic).sum(axis=1) + sides @ self.hashes)


def _times_own_matrix(vectors: Floats, owners: Indices, matrices: Floats) -> Floats:
    """`vectors[k] @ matrices[owners[k]]` for every k. As one sparse product, it neither sorts nor copies."""
    count, width = vectors.shape
    if count * matrices[0].size < FEW_COPIES:
        return (vectors[:, None] @ matrices[owners])[:, 0]
    columns = np.arange(len(matrices) * width, dtype=np.int32).reshape(-1, width).take(owners, axis=0)
    starts = np.arange(0, count * width + 1, width, dtype=np.int32)
    spread = sparse.csr_array((vectors.ravel(), columns.ravel(), starts), shape=(count, len(matrices) * width))
    return np.asarray(spread @ matrices.reshape(-1, matrices.shape[2]))
