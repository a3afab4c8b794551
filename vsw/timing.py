"""The measured seconds of a run."""

from dataclasses import dataclass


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
    """

    shares: tuple[tuple[float, ...], ...] = ()
    serial: tuple[float, ...] = (0.0,)

    def __repr__(self) -> str:
        shared = sum(map(sum, self.shares))
        return f"<Timing: {shared:.3g} s in the shares of {len(self.shares):,} calls, {sum(self.serial):.3g} s serial>"
