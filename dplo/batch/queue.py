"""Who is in the next batch of lock-step, and who must leave it for a `Solver`."""

import math

import numpy as np

from dplo.batch.lockstep import Ending, LockStep
from dplo.foundation.arguments import Indices, Mask

PIVOTS_A_ROW = 10  # a member that takes more has stalled
RETRIES = 3  # after a failed check. The pivots of one may bring new rounding errors, which the next mends
SPARE_PIVOTS = 100  # beside those, since a small LP may take many for its size


class Queue:
    """The members that wait for lock-step, and those that it has `referred` to a `Solver`.

    The `rescued` among those are the ones that lock-step should have settled.
    """

    def __init__(self, count: int, places: Indices, m: int) -> None:
        self.waiting = places
        self.pivots_left = np.full(count, PIVOTS_A_ROW * m + SPARE_PIVOTS)
        self.careful = np.zeros(count, bool)
        self.failures = np.zeros(count, np.int8)
        self.ended_phase_1 = np.zeros(count, bool)
        self.referred = np.zeros(count, bool)
        self.rescued = np.zeros(count, bool)

    def take(self, size: int) -> Indices:
        """The next batch. Batches are of equal size, so that none is left small."""
        batches = math.ceil(len(self.waiting) / size)
        taken, self.waiting = np.split(self.waiting, [math.ceil(len(self.waiting) / batches)])
        return taken

    def put_back(self, places: Indices, run: LockStep, settled: Mask) -> None:
        """Decide what becomes of each member that a run has not settled."""
        self.pivots_left[places] -= np.where(run.pivots > 0, run.pivots, run.factors.updates + 1)  # so all must end
        ended = run.endings != Ending.UNFINISHED
        phase_1_is_over = run.in_phase_1 & (run.endings == Ending.FEASIBLE)
        may_be_unbounded = phase_1_is_over & self.ended_phase_1[places] & (run.pivots == 0)
        self.ended_phase_1[places[phase_1_is_over]] = True

        # A failure earns fresh factors and more care. It is final once those too have led nowhere.
        failed = ended & ~settled & ~phase_1_is_over
        stood_still = self.careful[places] & (run.pivots == 0)
        self.failures[places[failed & (run.endings != Ending.UNSTABLE)]] += 1
        gave_up = failed & (stood_still | (self.failures[places] > RETRIES))
        gave_up |= ~settled & (self.pivots_left[places] < 0)
        self.careful[places[failed]] = True

        self.give_up(places[gave_up])
        self.referred[places[may_be_unbounded]] = True
        again = places[~settled & ~self.referred[places]]
        self.waiting = np.append(again, self.waiting)

    def give_up(self, places: Indices) -> None:
        self.rescued[places] = True
        self.referred[places] = True
