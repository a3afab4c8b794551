"""The seconds of a run: those that it may take, and those that it took.

A time limit is a number of seconds, and a deadline is the moment on the wall clock at which it ends.
"""

import math
import time
from dataclasses import dataclass

from dplo.foundation.arguments import real


@dataclass(frozen=True, repr=False)
class Timing:
    """The measured seconds of a run, split into what workers can share and what they cannot.

    They are the processor seconds of the thread that did the work, so other programs hardly disturb them. On Windows,
    whose processor clock is too coarse, they are elapsed seconds.

    Attributes
    ----------
    shares : tuple of tuple of float
        For each call that went to the shares, the seconds of each share. Calls that solve a sample to start from are
        among them, so there may be more calls than iterations, and they may differ in their number of shares.
    serial : tuple of float
        The seconds before each of those calls, and lastly those after them all: the master, the set-up and the sums.
    new_workers : tuple of int
        The numbers of the calls, counting from 0, at which workers are started. A sample to start from has its own.
    """

    shares: tuple[tuple[float, ...], ...] = ()
    serial: tuple[float, ...] = (0.0,)
    new_workers: tuple[int, ...] = ()

    def __repr__(self) -> str:
        shared = sum(map(sum, self.shares))
        return f"<Timing: {shared:.3g} s in the shares of {len(self.shares):,} calls, {sum(self.serial):.3g} s serial>"


def deadline_after(time_limit: float | None) -> float:
    if time_limit is None:
        return math.inf
    return time.time() + real("time_limit", time_limit, 0)


def time_left(deadline: float) -> float | None:
    """The limit to hand on, so that a further step ends by the same deadline."""
    if deadline == math.inf:
        return None
    return max(deadline - time.time(), 0.0)
