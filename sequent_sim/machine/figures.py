"""Moved to `machine_file`."""

from sequent_sim.machine.machine_file import MAX_PROCESSORS, OVERHEADS, PRICES, PROCESSOR_COUNTS, SPEEDS, WEIGHTS

__all__ = ["MAX_PROCESSORS", "OVERHEADS", "PROCESSOR_COUNTS", "SPEEDS", "price_units"]


def price_units(costs: object) -> dict[str, str]:
    return PRICES | WEIGHTS
