"""From a run's counts to its timeline: price the work, deal it out as the run did, and play it."""

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats
from sequent_sim.machine.counts import Counts, LPShape, Tally, recourse_counts
from sequent_sim.machine.doacross import play
from sequent_sim.machine.interconnects import has_network
from sequent_sim.machine.machine import Machine, as_machine
from sequent_sim.machine.schedules import TASK, FixedShares, Task, Tasks, fixed_shares, listed
from sequent_sim.machine.timeline import Timeline
from vsw import Trace

PAID_FOR = {  # the figures that only one count brings into play
    "take": "takes",
    "steal": "steals",
    "distance": "distances",
    "fetch": "fetches",
    "basis_test": "tests",
    "disk_record": "from_disk",
}


def simulate(trace: Trace, machine: Machine | str = "wsu") -> Timeline:
    """Replay a run of the 1989 method on a machine, with one processor for each of its shares.

    Parameters
    ----------
    trace : vsw.Trace
        The `trace` of a result of `vsw.solve(problem, "1989")`, or one that was saved.
    machine : Machine or str
        A machine, or anything that `Machine.load` takes.

    Returns
    -------
    Timeline
        What each processor did and when. Its `status` says how the run ended.

    Examples
    --------
    >>> trace = vsw.solve(vsw.generate("i", 100), "1989").trace
    >>> timeline = sequent_sim.simulate(trace)
    >>> timeline.processors, 1 < timeline.overall_speedup < timeline.cut_speedup < 7
    (7, True)
    """
    if not isinstance(trace, Trace):
        raise InputError(f"trace must be the .trace of a run of the 1989 method, not {type(trace).__name__}")
    if trace.calls == 0:
        raise InputError(f"the trace has no finished call of optimality_cut to price: its run ended as {trace.status}")
    return replay(Tally.of(trace), as_machine(machine), recourse_counts(trace)[:, trace.order])


def replay(tally: Tally, machine: Machine, lps: Counts | None = None) -> Timeline:
    """The timeline of a tally.

    `lps` holds the counts of each LP, share by share. Without them a share has all its turns at the disk in one.
    """
    if lps is None:
        shares = priced(tally.shares, tally.lp_shape, machine)
        schedule = FixedShares([[[task] for task in listed(call)] for call in shares])
    else:
        tasks = priced(lps, tally.lp_shape, machine)
        schedule = fixed_shares(tasks, tally.shares["scenarios"], has_network(machine) and bool(lps["takes"].any()))
    return play(machine, master_tasks(tally, machine), schedule, tally.technology.columns, tally.status)


def never_pays(tally: Tally, figure: str) -> bool:
    """Whether a run is sure to take the same time at any value of this figure of the machine."""
    count = PAID_FOR.get(figure)
    return count is not None and not tally.shares[count].any() and not tally.master[count].any()


def master_tasks(tally: Tally, machine: Machine) -> list[Task]:
    """A task for each solve of a run's master."""
    tasks = []
    for solve, counts in enumerate(tally.master):
        tasks.append(Task(*priced(counts, tally.master_shape(solve), machine).item()))
    return tasks


def extra_seconds(counts: Counts, shape: LPShape, machine: Machine) -> Floats:
    """What a schedule and a restart rule cost outside the LP solver, whatever the cost model."""
    scheduling = counts["takes"] * machine.take + counts["steals"] * machine.steal
    searching = counts["distances"] * machine.distance
    fetching = counts["fetches"] * (shape.rows + shape.columns) * machine.fetch
    return np.asarray(scheduling + searching + fetching)


def priced(counts: Counts, shape: LPShape, machine: Machine) -> Tasks:
    """A task for each entry of the counts, with its seconds on this machine."""
    tasks = np.zeros(counts.shape, TASK)
    tasks["seconds"] = machine.seconds(counts, shape) + extra_seconds(counts, shape, machine)
    tasks["disk_s"] = machine.disk_seconds(counts)
    for name in "scenarios", "rescues", "rescue_pivots", "takes":
        tasks[name] = counts[name]
    return tasks
