"""What a solve of a family hands back."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dplo.foundation.arguments import Floats, Mask
from dplo.foundation.text import counted
from dplo.results import Status, Work

STATUSES = tuple(Status)
CODES = {status: code for code, status in enumerate(STATUSES)}


@dataclass(eq=False, repr=False)
class FamilySolution:
    """The end of one solve of a family. Each array has an entry or a line for every LP, in the order given.

    Attributes
    ----------
    objective : ndarray
        Each optimum. It is infinite for an unbounded LP, and NaN for any other that is not optimal.
    duals : ndarray
        The rates of change of each optimum with the bounds of its rows, in the LP's own sense. NaN unless optimal.
    x : ndarray or None
        Each optimal point, or a feasible one if the LP is unbounded, and otherwise NaN. None if not asked for.
    rays : ndarray
        For an infeasible LP, its Farkas certificate, as in `Solution.ray`. It is all zeros if a row's or a column's
        own bounds cross, and for every other LP.
    codes : ndarray
        Each LP's status, as its position in `dplo.Status`. `status` and `has` are easier to read.
    directions : dict
        For the position of each unbounded LP, a direction from its `x` along which it improves for ever.
    messages : dict
        For the position of each LP that ended "numerical", what went wrong.
    work : Work
        What the solve did.
    """

    objective: Floats
    duals: Floats
    x: Floats | None
    rays: Floats
    codes: NDArray[np.int8]
    directions: dict[int, Floats] = field(default_factory=dict)
    messages: dict[int, str] = field(default_factory=dict)
    work: Work = field(default_factory=Work)

    @property
    def status(self) -> list[Status]:
        """How each LP ended. "limit" means that the solve stopped before it reached that LP's verdict."""
        return [STATUSES[code] for code in self.codes.tolist()]

    def has(self, status: str) -> Mask:
        """Which LPs ended with a status.

        Parameters
        ----------
        status : Status or str
            Such as "optimal".
        """
        return np.equal(self.codes, CODES[Status(status)])

    def __repr__(self) -> str:
        counts = np.bincount(self.codes, minlength=len(STATUSES))
        endings = [f"{count:,} {status}" for status, count in zip(STATUSES, counts, strict=True) if count]
        return f"<FamilySolution: {', '.join(endings) or 'no LPs'}; {counted(self.work.pivots, 'pivot')}>"
