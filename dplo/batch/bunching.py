"""Bunching (Wets, 1982), for LPs that differ only in their shifts: one basis is optimal for many of them.

Each LP walks through a pool of bases, from the one at which it last ended, until it lies inside all that one's facets.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dplo.accuracy import certificate
from dplo.batch.factors import block_lu
from dplo.batch.form import Form, resting
from dplo.batch.lps import LPs, chunks
from dplo.batch.pool import CACHE_VALUES, DRIFT, UNTRIED, Pool, distinct
from dplo.batch.verdicts import Verdicts
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.results import Basis, Status, Work
from dplo.simplex.matrix import working_matrix
from dplo.simplex.repair import repaired

BREAK_EVEN_ROWS = 50  # a pivot of the pool costs as much as a whole LP in lock-step at about this many rows
CALL_LPS = 200  # what lock-step costs for each solve however few the LPs, as a number of LPs
SAMPLE = 128  # LPs that go ahead of many, to find the bases from which the rest start
CLEAR = 1e4 * DRIFT  # of an LP's terms. No error of a certified inverse could carry it this far across a facet
NO_BASIS = -1


class Shifts(NamedTuple):
    """LP k's scaled shift is F[k] @ D. F's first column is all ones, and `sizes[k]` bounds the terms of its rows."""

    F: Floats
    D: Floats
    sizes: Floats

    def take(self, some: Indices) -> "Shifts":
        return Shifts(self.F.take(some, axis=0), self.D, self.sizes.take(some))


class Bunching:
    """Keeps the pool, and each LP's basis in it, between solves.

    It `pays` for as long as its hit rate, the LPs that it settles for each pivot, is at least (m / BREAK_EVEN_ROWS)².
    A pool must grow before it pays, so the LPs of the present solve count as settled until that ends.
    """

    def __init__(self, form: Form, memory: int) -> None:
        self.form = form
        self.memory = memory
        self.pool: Pool | None = None
        self.last = np.empty(0, np.int32)
        self.hits = 0
        self.pivots = 0

    @property
    def pays(self) -> bool:
        return self.hits >= self.pivots * (self.form.m / BREAK_EVEN_ROWS) ** 2

    def settle(self, verdicts: Verdicts) -> Indices:
        """Settle what LPs it can. Returns the positions of the rest, those farthest from feasible first."""
        lps = verdicts.lps
        if self.pool is None or not 0 < self.pool.size < self.pool.capacity:
            self.pool = self._new_pool(verdicts)
            self.last[:] = NO_BASIS
        if not self.pool.size:
            return np.arange(len(lps))
        if (missing := int(lps.numbers.max()) + 1 - len(self.last)) > 0:
            self.last = np.append(self.last, np.full(missing, NO_BASIS, np.int32))
        self.hits += len(lps) + CALL_LPS
        earlier_pivots = self.pivots

        shifts = self._scaled_shifts(lps)
        bases = self.last[lps.numbers].astype(np.intp)
        if len(new := np.flatnonzero(bases == NO_BASIS)):
            bases[new] = self._first_bases(self.pool, shifts.take(new), verdicts)
        margins = self._walk(self.pool, shifts, bases, verdicts)
        self.last[lps.numbers] = bases
        self._record(self.pool, shifts, bases, margins, verdicts)

        left = verdicts.unsettled()
        self.hits -= len(left)
        settled = len(lps) - len(left)
        verdicts.count(Work(solves=settled, bunched=settled, pivots=self.pivots - earlier_pivots))
        return left[np.argsort(margins[left], kind="stable")]

    def _new_pool(self, verdicts: Verdicts) -> Pool:
        """A pool that starts where a `Solver` leaves the mean LP."""
        mean = verdicts.lps.mean()
        unshifted = replace(mean, shifts=np.zeros_like(mean.shifts))
        pool = Pool(self.form.batch(unshifted), self.memory)
        pool.start(verdicts.basis_of(mean.first()))
        return pool

    def _scaled_shifts(self, lps: LPs) -> Shifts:
        F = lps.shifts
        D = lps.directions
        m = self.form.m
        if D is None or F.shape[1] > m + 1:  # the rows themselves are the fewer directions
            F = F if D is None else F @ D
            D = np.eye(m)
        elif not isinstance(D, np.ndarray):
            D = D.toarray()
        if not F.shape[1] or not np.all(F[:, 0] == 1):
            F = np.column_stack([np.ones(len(F)), F])
            D = np.vstack([np.zeros(m), D])
        D = D / self.form.units[self.form.n :]
        return Shifts(F, D, np.abs(F) @ np.abs(D).max(axis=1))

    def _first_bases(self, pool: Pool, shifts: Shifts, verdicts: Verdicts) -> Indices:
        """Every basis bounds every LP's cost from below. Each LP starts at the best of those that suit a sample."""
        candidates = np.arange(pool.size)
        if len(shifts.F) > SAMPLE:
            sample = shifts.take(np.random.default_rng(0).integers(len(shifts.F), size=SAMPLE))
            found = self._best(pool, candidates, sample)
            self._walk(pool, sample, found, verdicts, stragglers=SAMPLE // 8)
            candidates = np.unique(found)
        return self._best(pool, candidates, shifts)

    def _best(self, pool: Pool, candidates: Indices, shifts: Shifts) -> Indices:
        bounds = _cost_bounds(pool, candidates, shifts.D).T.copy()
        parts = chunks(len(shifts.F), CACHE_VALUES // len(candidates))
        best = [(shifts.F[some] @ bounds).argmax(axis=1) for some in parts]
        return np.asarray(candidates[np.concatenate(best)])

    def _walk(self, pool: Pool, shifts: Shifts, bases: Indices, verdicts: Verdicts, stragglers: int = 0) -> Floats:
        """Move `bases` on until all but some `stragglers` are optimal or stuck. Returns the last worst margins."""
        margins = np.empty(len(bases))
        walking = np.arange(len(bases))
        here = bases
        for _ in range(20 + 4 * pool.m):  # a longer walk is a cycle
            facets, least = pool.worst_facets(here, shifts.F, shifts.D)
            least += certificate.NOISE * shifts.sizes
            margins[walking] = least
            outside = np.flatnonzero(least < 0)
            across = self._cross(pool, here[outside] * 2 * pool.m + facets[outside])
            moving = outside[across >= 0]
            here = across[across >= 0]
            walking = walking[moving]
            shifts = shifts.take(moving)
            bases[walking] = here
            if len(walking) <= stragglers or verdicts.must_stop():
                break
        return margins

    def _cross(self, pool: Pool, facets: Indices) -> Indices:
        """The neighbours across these facets. Missing pivots are made while they pay, and while there is room."""
        neighbours = pool.neighbours(facets)
        untried = np.unique(facets[neighbours == UNTRIED])[: max(pool.capacity - pool.size, 0)]
        if not len(untried) or not self.pays:
            return neighbours
        pool.pivot_across(untried)
        self.pivots += len(untried)
        return pool.neighbours(facets)

    def _record(self, pool: Pool, shifts: Shifts, bases: Indices, margins: Floats, verdicts: Verdicts) -> None:
        """An LP that lies clearly inside a certified basis is proved by that. The others inside get the whole check."""
        used, positions = distinct(bases, pool.size)
        uncertified = used[~pool.store.certified[used]]
        for some in chunks(len(uncertified), CACHE_VALUES // pool.m**2):
            pool.certify(uncertified[some])

        solution = verdicts.solution
        bounds = _cost_bounds(pool, used, shifts.D)
        np.einsum("kj,kj->k", bounds.take(positions, axis=0), shifts.F, out=solution.objective)
        own_duals = pool.store.duals[used] / self.form.units[self.form.n :]
        own_duals.take(positions, axis=0, out=solution.duals, mode="clip")  # "clip" writes without a buffer
        is_proved = np.zeros(len(bases), bool)
        if solution.x is None:
            sizes = np.where(pool.store.certified[used], pool.store.sizes[used], np.inf).take(positions)
            is_proved = margins > CLEAR * (sizes + shifts.sizes)
            verdicts.mark(is_proved, Status.OPTIMAL)

        inside = np.flatnonzero((margins >= 0) & ~is_proved)
        for some in chunks(len(inside), CACHE_VALUES // len(self.form.units)):
            batch = self.form.batch(verdicts.lps.take(inside[some]))
            own = bases[inside[some]]
            checked = certificate.check_optimum(batch, pool.points(own, batch), pool.store.duals[own])
            verdicts.add_optima(inside[some], self.form, batch, checked)


def _cost_bounds(pool: Pool, bases: Indices, D: Floats) -> Floats:
    """Each basis's bound on the cost, as a linear function of F."""
    bounds = pool.store.duals[bases] @ D.T
    bounds[:, 0] += pool.store.intercepts[bases]
    return bounds


def is_optimal_basis(basis: Basis, form: Form, lps: LPs) -> Mask:
    """For each LP, whether this basis passes the certificate check. LPs with the same matrix share its factors."""
    if len(lps.values) != 1:
        return np.array([is_optimal_basis(basis, form, lps.take(one))[0] for one in np.arange(len(lps))[:, None]], bool)
    batch = form.batch(lps)
    basic = basis.basic
    A = batch.matrix.first()[:, : form.n]
    if not np.array_equal(repaired(working_matrix(A), basic), basic):
        return np.zeros(len(lps), bool)
    lu = block_lu(batch.matrix.bases(basic[None]), "COLAMD")
    values = resting(basis.at_upper, batch.lower, batch.upper)
    values[:, basic] = 0.0
    duals = np.zeros((len(batch.costs), form.m))
    for _ in range(2):  # the second pass refines the first
        values[:, basic] -= lu.solve(batch.matrix.times(values).T).T
        duals += lu.solve((batch.costs - batch.matrix.transposed_times(duals))[:, basic].T, "T").T
    point = certificate.check_point(batch, certificate.without_noise(values))
    holds = point.holds & (batch.lower <= batch.upper).all(axis=1)
    inside = np.flatnonzero(holds)
    duals = np.broadcast_to(certificate.without_noise(duals), (len(lps), form.m))
    holds[inside] = certificate.check_duals(batch.take(inside), point.values[inside], duals[inside]).holds
    return holds
