"""Taking members through lock-step, batch after batch, and checking each verdict. A `Solver` takes what is left."""

import numpy as np

from dplo.batch.alone import Alone
from dplo.batch.call import Answers, Call
from dplo.batch.factors import SingularBlock
from dplo.batch.form import Batch, Form
from dplo.batch.lockstep import MOST_ROUNDS, Bases, Ending, LockStep
from dplo.batch.queue import Queue
from dplo.batch.starts import LastBases, Seed, row_bases
from dplo.foundation.arguments import Indices, Mask
from dplo.options import Options
from dplo.results import Basis, Work

BATCH_VALUES = 300_000  # that a round works on. Larger batches gain nothing more, and leave the cache
ROW_ARRAYS = 4  # with a value for each row, that a round passes over for each with a value for each variable
FEWEST = 4  # members. A round costs about as much as this many pivots of a `Solver`

# `splu` is twice as fast if it takes the columns as they come, sparsest first, than if it must find an order for them.
MOST_NATURAL_ROWS = 1000  # in a larger basis, that could fill the factors beyond all memory
MOST_FILL = 3.0  # nonzeros of the factors for each of the bases, beyond which finding an order pays


class Batches:
    """Keeps each member's last basis between calls, within `memory` bytes."""

    def __init__(self, form: Form, options: Options, memory: int) -> None:
        self.form = form
        self.options = options
        self.memory = memory
        self.size = max(FEWEST, BATCH_VALUES // (form.pattern.variables + ROW_ARRAYS * form.m + MOST_ROUNDS))
        self.last = LastBases(form)
        self.seed: Seed | None = None
        self.ordering = "NATURAL" if form.m <= MOST_NATURAL_ROWS else "COLAMD"

    def settle(self, call: Call, places: Indices) -> None:
        """Settle the members at these places, roughly in this order, until the call is over."""
        if self.last.nbytes > self.memory:
            self.last = LastBases(self.form)
        if len(places) < FEWEST:
            self._solve_alone(call, places)
            return
        queue = Queue(len(call.members), places, self.form.m)
        while len(queue.waiting) and not call.is_over():
            self._run(call, queue.take(self.size), queue)
        self._solve_alone(call, np.flatnonzero(queue.referred))
        call.solution.work += Work(rescues=int(np.count_nonzero(queue.rescued)))

    def _bases(self, call: Call, places: Indices) -> Bases:
        """Where these members start."""
        members = call.members.take(places)
        if len(strangers := self.last.strangers(members)):
            if self.seed is None:
                mean = self.form.batch(call.members.mean(), self.options.tolabs)
                self.seed = Seed(self.form, Alone(self.form, self.options, call).solve(mean, None).basis, mean.matrix)
            newcomers = members.take(strangers)
            self.last.admit(newcomers, self.seed.bases(newcomers))
        return self.last.get(members.numbers)

    def _open(self, call: Call, places: Indices) -> tuple[Indices, Batch]:
        """The batch of these members, less those that crossed bounds settle at once."""
        batch = self.form.batch(call.members.take(places), self.options.tolabs)
        crossed = (batch.lower > batch.upper).any(axis=1)
        if not crossed.any():
            return places, batch
        call.record_crossed(places[crossed], self.form, batch.take(np.flatnonzero(crossed)))
        settled_count = int(np.count_nonzero(crossed))
        call.solution.work += Work(solves=settled_count, in_lockstep=settled_count)
        return places[~crossed], batch.take(np.flatnonzero(~crossed))

    def _run(self, call: Call, places: Indices, queue: Queue) -> None:
        """One factorisation's worth of lock-step."""
        places, batch = self._open(call, places)
        if not len(places):
            return
        numbers = call.members.numbers[places]
        bases = self._ordered(self._bases(call, places))
        try:
            run = LockStep(batch, bases, self.ordering, queue.careful[places])
        except SingularBlock:
            self.last.put(numbers, row_bases(self.form, len(places)))
            queue.give_up(places)
            return
        while run.step() and not call.is_over():
            pass
        self.last.put(numbers, run.bases)
        if run.factors.fill > MOST_FILL:
            self.ordering = "COLAMD"
        call.solution.work += Work(factorizations=len(places))
        call.solution.work += Work(pivots=int(run.pivots.sum()))
        call.solution.work += Work(rounds=run.factors.updates)
        settled = self._check(call, places, run)
        settled_count = int(np.count_nonzero(settled))
        call.solution.work += Work(solves=settled_count, in_lockstep=settled_count)
        queue.put_back(places, run, settled)

    def _ordered(self, bases: Bases) -> Bases:
        """With the sparsest columns first."""
        lengths = np.minimum(self.form.pattern.lengths, np.iinfo(np.uint8).max).astype(np.uint8)  # bytes sort fastest
        order = np.argsort(lengths.take(bases.basic), axis=1, kind="stable")
        order += np.arange(0, order.size, self.form.m)[:, None]
        return Bases(bases.basic.take(order), bases.at_upper, bases.weights.take(order))

    def _check(self, call: Call, places: Indices, run: LockStep) -> Mask:
        """Record the verdicts that pass their checks, and return which members those settle."""
        settled = np.zeros(len(places), bool)
        feasible = run.ended(Ending.FEASIBLE)
        for careful in False, True:
            if len(members := feasible[run.careful[feasible] == careful]):
                settled[members] = self._check_optima(call, places, run, members, careful)
        if len(members := run.ended(Ending.INFEASIBLE)):
            batch = run.batch.take(members)
            rays = run.rays[members]
            settled[members] = call.record_if_infeasible(places[members], self.form, batch, rays, self.options.tolabs)
        return settled

    def _check_optima(self, call: Call, places: Indices, run: LockStep, members: Indices, careful: bool) -> Mask:
        batch = run.batch.take(members)
        values, duals = run.answers(members, batch)
        answers = Answers(values, duals, lambda some, misses: run.corrections(members[some], misses))
        return call.record_if_optimal(places[members], self.form, batch, answers, clean=careful)

    def _solve_alone(self, call: Call, places: Indices) -> None:
        alone = Alone(self.form, self.options, call)
        for place in places.tolist():
            if call.is_over():
                return
            left, one = self._open(call, np.array([place]))
            if len(left):
                last = self._bases(call, left)
                last.at_upper.put(last.basic, False)
                solution = alone.solve(one, Basis(last.basic[0], last.at_upper[0]))
                alone.record(place, one, solution)
                reached = Bases(solution.basis.basic[None], solution.basis.at_upper[None], np.ones((1, self.form.m)))
                self.last.put(call.members.numbers[left], reached)
