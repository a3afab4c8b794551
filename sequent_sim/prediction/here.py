"""This computer as a machine: its overheads, measured on real workers. Its work is timed, so it has no prices."""

import platform

import vsw
from dplo.foundation.workers import cores
from sequent_sim.machine.machine import Machine

HERE = "here"
MESSAGES = 4  # that the simulation passes for a worker with one share: x, a request for more, the answer and the cut


def this_computer(most_workers: int, repeats: int = 2) -> Machine:
    """The overheads are those of as many workers as will be used, or as there are cores."""
    count = cores()
    name = f"this computer ({platform.system()}, {platform.machine()}, Python {platform.python_version()})"
    machine = Machine(name, processors=count, max_processors=count)
    if most_workers == 1:
        return machine
    workers = max(2, min(most_workers, count))
    measured = vsw.measure_overheads(workers, repeats)
    figures = {
        "startup": measured.startup,
        "latency": measured.handover / (workers - 1) / MESSAGES,
        "unexplained": measured.slowdown,
    }
    sources = dict.fromkeys(figures, f"measured: on {workers} workers")
    if count == 1:
        figures["unexplained"] = 0.0
        sources["unexplained"] = "assumed: one core cannot show it"
    return machine.replace(**{name: float(f"{value:.3g}") for name, value in figures.items()}, sources=sources)


def is_host(machine: Machine) -> bool:
    """Whether its overheads were measured on a computer that runs `vsw`, as those of `calibrate --host` are."""
    return machine.costs_name == "counted" or machine.sources.get("startup", "").startswith("measured")
