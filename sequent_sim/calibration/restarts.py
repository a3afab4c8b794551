"""Where the time of a recourse LP goes."""

from collections.abc import Sequence

from sequent_sim.machine.machine import Machine
from sequent_sim.machine.tally import Tally

RESTART_ACTIVITIES = ("checks", "weights", "factorisation", "pivots")  # a restart inserts nothing into the matrix


def restart_seconds(runs: Sequence[Tally], machine: Machine) -> dict[str, float]:
    """The mean seconds of each activity in these runs' recourse LPs.

    A tally holds sums over shares, so the one LP in each share that starts from scratch is among them.
    """
    solves = sum(int(run.shares["solves"].sum()) for run in runs)
    charges = [machine.recourse_charge(run.shares, run.recourse, run.technology, run.options) for run in runs]
    return {name: sum(float(charge.seconds[name].sum()) for charge in charges) / solves for name in RESTART_ACTIVITIES}
