"""The cost models that a machine can have: ours, by name, or a user's function."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats, real
from sequent_sim.machine import stored_versions
from sequent_sim.machine.counts import COUNT_NAMES, Counts, LPShape, Tally, Work
from sequent_sim.machine.functions import IdeaError, called, name_of
from sequent_sim.machine.instructions import MEASURED_ON, dsplp
from sequent_sim.machine.machine_file import MAX_SECONDS, PRICES

CostModel: TypeAlias = Callable[[Any, LPShape], Any]  # as `Machine.costs` explains

# These take whole arrays of LPs, and return amounts of work for the machine's prices to multiply.
BUILT_IN: dict[str, CostModel] = {"dsplp": dsplp} | {name: one.costs for name, one in stored_versions.MODELS.items()}


def costs_name(costs: CostModel) -> str:
    return next((name for name, built_in in BUILT_IN.items() if costs is built_in), name_of(costs))


def units_of(costs: CostModel) -> Mapping[str, str]:
    """What each price that the cost model uses is for."""
    if costs is dsplp:
        return PRICES
    if costs in BUILT_IN.values():
        return stored_versions.MODELS[costs_name(costs)].units
    return {"disk_record": PRICES["disk_record"]}


def outside_fit(costs: CostModel, tally: Tally) -> list[str]:
    measured_on = MEASURED_ON if costs is dsplp else stored_versions.MEASURED_ON.get(costs_name(costs), {})
    phrases = []
    for title, shape in ("the recourse LP", tally.recourse), ("the master", tally.master_shapes[-1]):
        for dimension, (least, most) in measured_on.items():
            size = getattr(shape, dimension)
            if not least <= size <= most:
                phrases.append(f"{title} has {size:,} {dimension}, outside the {least:,} to {most:,} measured")
    return phrases


def seconds_by(costs: CostModel, counts: Counts, shape: LPShape) -> Floats:
    """Call a user's cost model once for each distinct LP. A sum over a share stands for so many of its mean LP."""
    title = f"the cost model {name_of(costs)}"

    def one_lp(work: list[float]) -> float:
        returned = called(title, costs, Work(**dict(zip(COUNT_NAMES, work, strict=True))), shape)
        try:
            return real(f"the seconds that {name_of(costs)} returns", returned, 0, MAX_SECONDS)
        except InputError as error:
            raise IdeaError(str(error)) from None

    distinct, places = np.unique(counts.ravel(), return_inverse=True)
    seconds = np.zeros(len(distinct))
    for number, total in enumerate(distinct):
        work = list(total.item())
        solves = int(total["solves"])
        if solves == 1:
            seconds[number] = one_lp(work)
        elif solves > 1:
            seconds[number] = solves * one_lp([count / solves for count in work])
        elif total["tests"]:  # bunching settled it, so it pays for its tests, and not what every LP pays
            seconds[number] = max(0.0, one_lp(work) - one_lp([0] * len(work)))
    return seconds[places].reshape(counts.shape)
