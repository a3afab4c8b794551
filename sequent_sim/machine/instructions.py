"""The Balance's cost model: the instructions that DPLO's surviving sibling, DSPLP, would take for the same solves.

Nothing here comes from the report's times. `benchmarks/dsplp/` counts DSPLP's instructions and fits the numbers in
INSTRUCTIONS to them. A machine adds only what one instruction costs. `docs/model.md` explains each term.
"""

import numpy as np

from dplo.foundation.arguments import Floats
from sequent_sim.machine.counts import LPShape, Work, factorisations, set_ups

# For each activity, the instructions for each unit of its `terms`.
INSTRUCTIONS: dict[str, dict[str, float]] = {
    "checks": {
        "rows and columns": 1650,
        "error rows": 931,
        "error entries": 250,
        "nonzeros": 1370,
        "nonzeros through the disk": 258,
    },
    "insertion": {"handed in": 697, "columns moved": 15.6, "nonzeros moved": 17.6},
    "factorisation": {"rows": 1790, "entries": 828, "elimination": 71.1},
    "weights": {"cleared": 23, "reduced costs": 120, "solves": 834, "entries": 51.2},
    "pivots": {
        "pivots": 8200,
        "rows and columns": 331,
        "entries": 228,
        "growth": 35.5,
        "fill": 543,
        "steepest nonzeros": 53.8,
        "steepest entries": 67.9,
    },
}
MEASURED_ON = {"rows": (5, 150), "columns": (7, 2526), "nonzeros": (14, 5652)}  # the least and the most
RECORDS_FOR_A_RESTART = 10  # from disk: five written and five read, whatever their length


def dsplp(work: Work, shape: LPShape) -> dict[str, Floats]:
    """The instructions of each activity.

    Parameters
    ----------
    work : namespace
        The counts of some LPs, or of sums of them, as in `work.pivots`. Each result is an array of the same shape.
    shape : LPShape
        The size of those LPs, and the rules by which they were solved.
    """
    instructions = {}
    for activity, quantities in terms(work, shape).items():
        each_term = [INSTRUCTIONS[activity][term] * quantity for term, quantity in quantities.items()]
        instructions[activity] = np.asarray(sum(each_term))

    # DSPLP has no dual simplex and no bunching. Their instructions are assumed, so they are kept apart.
    if shape.method == "dual":
        instructions["dual pivots"] = instructions.pop("pivots")
    instructions["basis tests"] = basis_tests(work, shape)
    return instructions


def terms(work: Work, shape: LPShape) -> dict[str, dict[str, Floats]]:
    """The quantities to which DSPLP's instructions are proportional, for each activity."""
    m = shape.rows
    n = shape.columns
    z = shape.nonzeros
    steepest = 1 if shape.pricing == "steepest" else 0
    weights = steepest * (n if shape.method == "primal" else m)  # in each set-up; each takes a solve with the LU
    restarts = work.solves - work.from_scratch
    W = set_ups(work)
    return {
        "checks": {
            "rows and columns": work.solves * (m + n),
            "error rows": W * m,
            "error entries": work.set_up_entries,
            "nonzeros": work.solves * z,
            "nonzeros through the disk": work.from_disk * z,
        },
        "insertion": {
            "handed in": work.from_scratch * z,
            "columns moved": work.from_scratch * z * n,
            "nonzeros moved": restarts * shape.inserted * z,
        },
        "factorisation": {
            "rows": factorisations(work) * m,
            "entries": work.factorised_entries,
            "elimination": work.factorised_squares / max(m, 1),
        },
        "weights": {
            "cleared": W * n * m,
            "reduced costs": W * z,
            "solves": W * weights,
            "entries": work.set_up_entries * weights,
        },
        "pivots": {
            "pivots": work.pivots,
            "rows and columns": work.pivots * (m + n),
            "entries": work.pivot_entries,
            "growth": work.stage_growth,
            "fill": work.solve_growth * room_for_fill(shape),
            "steepest nonzeros": steepest * work.pivots * z,
            "steepest entries": steepest * work.pivot_entries,
        },
    }


def room_for_fill(shape: LPShape) -> float:
    """Updates fill in most at four nonzeros a column. At two a basis is nearly triangular, and at many it is full."""
    per_column = max(shape.nonzeros / max(shape.columns, 1), 2)
    return (per_column - 2) / per_column**2


def basis_tests(work: Work, shape: LPShape) -> Floats:
    """Testing a basis on another scenario is one solve with the LU, so we take the instructions of one weight."""
    each = INSTRUCTIONS["weights"]
    for_each_test = each["solves"] + each["cleared"] * shape.rows
    instructions: Floats = for_each_test * work.tests + each["entries"] * work.tested_entries
    return instructions
