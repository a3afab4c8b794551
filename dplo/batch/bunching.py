"""Bunching (Wets, 1982), for members that differ only in their shifts: one basis is optimal for many of them.

Each member walks through a pool of bases from the one where it last ended. The members that get stuck are left for
lock-step, and so are all of them once the pool has cost more than it saves.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo.batch.alone import Alone
from dplo.batch.call import Answers, Call
from dplo.batch.form import Form
from dplo.batch.ledger import Ledger
from dplo.batch.members import Members
from dplo.batch.pool import CACHE_VALUES, DEAD_END, INVERTS, Pool, PoolFull
from dplo.batch.tolerances import FEASIBLE
from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.options import Options
from dplo.results import Status, Work
from dplo.simplex import checks

UNPLACED = 0
SAMPLE = 128  # members that go ahead of a large family, to find the bases from which the rest start
CLEAR = 100 * INVERTS  # of the largest shift. No error of an inverse could carry a member this far across a facet
STRAGGLERS = 1 / 8  # of those, for whose sake the rest do not wait
STEPS_A_ROW = 4  # a longer walk is a cycle
SPARE_STEPS = 20  # beside those, since a small LP may take many for its size
SHRINKING = 4  # if members overfill an empty pool, this many times fewer walk at once
FEWEST_AT_ONCE = 16  # a pool that fewer members can fill is of no use


class Shifts(NamedTuple):
    """Member k's scaled shift is F[k] @ W. F's first column is all ones, and `sizes` bounds each row's terms."""

    F: Floats
    W: Floats
    sizes: Floats


class Bunching:
    """Keeps the pool, and each member's place in it, between calls."""

    def __init__(self, A: sparse.csc_array, members: Members, options: Options, memory: int) -> None:
        self.form = Form(A, members.entries, drop_singletons=False)
        self.lp = self.form.batch(replace(members, numbers=members.numbers[:1], shifts=None))
        self.options = options
        self.memory = memory
        self.ledger = Ledger(A)
        self.pool = Pool(self.lp, memory)
        self.last = np.empty(0, np.int32)
        self.at_once = np.iinfo(np.int32).max

    @property
    def pays(self) -> bool:
        return self.ledger.pays and self.at_once >= FEWEST_AT_ONCE

    def settle(self, call: Call) -> Indices:
        """Settle what members it can. Returns the places of the rest, those farthest from feasible first."""
        count = len(call.members)
        numbers = call.members.numbers
        if (missing := int(numbers.max()) + 1 - len(self.last)) > 0:
            self.last = np.append(self.last, np.full(missing, UNPLACED, np.int32))
        self.ledger.note_call(count)
        shifts = self._scaled_shifts(call.members)
        margins = np.zeros(count)
        start = 0
        while start < count and self.pays and not call.is_over():
            some = slice(start, min(count, start + self.at_once))
            was_empty = self.pool.size == 1
            try:
                margins[some] = self._settle(call, some, shifts._replace(F=shifts.F[some]))
                start = some.stop
            except PoolFull:
                if was_empty:
                    self.at_once = (some.stop - some.start) // SHRINKING
                self._empty_the_pool()
        left = np.flatnonzero(call.solution.has(Status.LIMIT))
        settled_count = count - len(left)
        call.solution.work += Work(solves=settled_count, bunched=settled_count)
        return left[np.argsort(margins[left], kind="stable")]

    def _empty_the_pool(self) -> None:
        self.pool = Pool(self.lp, self.memory)
        self.last[:] = UNPLACED

    def _scaled_shifts(self, members: Members) -> Shifts:
        F = members.shifts
        W = members.directions
        m = self.form.m
        assert F is not None
        if W is None or F.shape[1] > m + 1:  # the rows themselves are the fewer factors
            if W is not None:
                F = F @ W
            W = np.eye(m)
        elif not isinstance(W, np.ndarray):
            W = W.toarray()
        if not F.shape[1] or not np.all(F[:, 0] == 1):
            F = np.column_stack([np.ones(len(F)), F])
            W = np.vstack([np.zeros(m), W])
        W = W / self.form.units[self.form.n :]
        return Shifts(F, W, _largest_in_each_column(F) @ np.abs(W))

    def _settle(self, call: Call, some: slice, shifts: Shifts) -> Floats:
        """Returns each member's last margin."""
        numbers = call.members.numbers[some]
        bases = self.last[numbers].astype(np.intp)
        if len(newcomers := np.flatnonzero(bases == UNPLACED)):
            if self.pool.size == 1 and not self._start_the_pool(call, some, shifts):
                self._empty_the_pool()
                return np.zeros(len(bases))
            bases[newcomers] = self._good_starts(shifts._replace(F=shifts.F.take(newcomers, axis=0)))
        margins = self._walk(call, shifts, bases)
        self.last[numbers] = bases
        self._record(call, some, shifts, bases, margins)
        return margins

    def _start_the_pool(self, call: Call, some: slice, shifts: Shifts) -> bool:
        """Solve one member, and send a sample ahead from its basis. False if that basis is not dual feasible."""
        count = len(shifts.F)
        one = self.form.batch(call.members.take(np.array([some.start + count // 2])))
        first = self.pool.start(Alone(self.form, self.options, call).solve(one, None).basis)
        call.solution.work += Work(factorizations=1)
        if first != DEAD_END and count >= 2 * SAMPLE:
            sample = np.random.default_rng(0).integers(count, size=max(SAMPLE, int(count**0.5)))
            scouts = shifts._replace(F=shifts.F[sample])
            self._walk(call, scouts, np.full(len(sample), first), stragglers=int(STRAGGLERS * len(sample)))
        return first != DEAD_END

    def _good_starts(self, shifts: Shifts) -> Indices:
        """Every basis bounds every member's cost from below. Start at the best of those that suit a sample."""
        self.pool.price()
        candidates = np.arange(1, self.pool.size)
        count = len(shifts.F)
        if count > 2 * SAMPLE:
            sample = np.random.default_rng(0).integers(count, size=2 * SAMPLE)
            candidates = np.unique(self._best(candidates, shifts.F[sample], shifts.W))
        return self._best(candidates, shifts.F, shifts.W)

    def _best(self, candidates: Indices, F: Floats, W: Floats) -> Indices:
        bounds = self._cost_bounds(candidates, W).T.copy()
        step = 1 + CACHE_VALUES // len(candidates)
        best = [(F[start : start + step] @ bounds).argmax(axis=1) for start in range(0, len(F), step)]
        return np.asarray(candidates[np.concatenate(best)])

    def _cost_bounds(self, bases: Indices | slice, W: Floats) -> Floats:
        """Each basis's bound on the cost, as a linear function of F."""
        bounds = self.pool.shelves.duals[bases] @ W.T
        bounds[:, 0] += self.pool.shelves.intercepts[bases]
        return bounds

    def _walk(self, call: Call, shifts: Shifts, bases: Indices, stragglers: int = 0) -> Floats:
        """Move `bases` on until all but some `stragglers` are optimal or stuck. Returns the last worst margins."""
        pool = self.pool
        tolerance = FEASIBLE * shifts.sizes.max()
        margins: Floats = np.empty(len(bases))
        walking = np.arange(len(bases))
        here = bases
        F = shifts.F
        for _ in range(STEPS_A_ROW * pool.m + SPARE_STEPS):
            facets, least = pool.worst_facets(here, F, shifts.W)
            margins[walking] = least
            (outside,) = (least < -tolerance).nonzero()
            here = here[outside]
            facets = facets[outside]
            untried = pool.untried(here, facets)
            self.ledger.note_step(len(least), len(outside), len(untried))
            if not self.pays or call.is_over():
                break
            pool.pivot_across(untried)
            call.solution.work += Work(pivots=len(untried))

            across = pool.across(here, facets)
            moving = outside[across != DEAD_END]
            here = across[across != DEAD_END]
            walking = walking[moving]
            F = F.take(moving, axis=0)
            bases[walking] = here
            if len(walking) <= stragglers:
                break
        margins += tolerance
        return margins

    def _record(self, call: Call, some: slice, shifts: Shifts, bases: Indices, margins: Floats) -> None:
        """A member that is clearly inside its basis is proved by that basis's checks. Others are checked in full."""
        self.pool.price()
        shelves = self.pool.shelves
        pooled = slice(self.pool.size)
        costs = np.einsum("kj,kj->k", self._cost_bounds(pooled, shifts.W).take(bases, axis=0), shifts.F)
        call.solution.objective[some] = costs
        own_duals = shelves.duals[pooled] / self.form.units[self.form.n :]
        own_duals.take(bases, axis=0, out=call.solution.duals[some], mode="clip")  # "clip" writes without a buffer

        cost_terms = shelves.cost_terms[pooled] + np.abs(shelves.duals[pooled]) @ shifts.sizes
        least_sure_cost = cost_terms * (checks.ACCURACY / checks.DOUBT)
        least_sure_margin = CLEAR * (shelves.taken[pooled] + shifts.sizes.max())
        sure: Mask = (margins > least_sure_margin.take(bases)) & (np.abs(costs) >= least_sure_cost.take(bases))
        call.mark(some, Status.OPTIMAL)
        call.mark(some.start + np.flatnonzero(~sure), Status.LIMIT)

        inside = margins >= 0
        unsure = np.flatnonzero(inside if call.solution.x is not None else inside & ~sure)
        step = 1 + CACHE_VALUES // len(self.form.units)
        for start in range(0, len(unsure), step):
            members = unsure[start : start + step]
            self._check_in_full(call, some.start + members, bases[members])
        settled = int(np.count_nonzero(call.solution.has(Status.OPTIMAL)[some]))
        self.ledger.note_end(settled, len(unsure))

    def _check_in_full(self, call: Call, places: Indices, bases: Indices) -> None:
        batch = self.form.batch(call.members.take(places))
        call.mark(places, Status.LIMIT)
        points = self.pool.points(bases, batch)
        duals = self.pool.shelves.duals.take(bases, axis=0)
        answers = Answers(points, duals, lambda some, misses: self.pool.corrections(bases[some], misses))
        call.record_if_optimal(places, self.form, batch, answers, clean=True)


def _largest_in_each_column(F: Floats) -> Floats:
    """In size. NumPy reduces a narrow array slowly down its columns, so rows are first joined into wide ones."""
    joined = len(F) // SAMPLE * SAMPLE
    wide = np.abs(F[:joined]).reshape(-1, SAMPLE * F.shape[1]).max(axis=0, initial=0.0)
    return np.asarray(np.vstack([wide.reshape(SAMPLE, -1), np.abs(F[joined:])]).max(axis=0))
