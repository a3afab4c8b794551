"""What machine files of versions 1 and 2 need: their conversion, and the cost models that only they name.

Such a file must give the seconds that it always gave, so change no formula here. Each of these models returns the
amount of work for each of the file's prices.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from dplo.foundation.arguments import Floats, real
from sequent_sim.machine import instructions
from sequent_sim.machine.counts import LPShape, Work, factorisations, set_ups
from sequent_sim.machine.instructions import INSTRUCTIONS, dsplp, terms

DPLO_UNITS = {
    "call": "seconds for each row and column, to check, scale and report at each call",
    "passes": "seconds for each nonzero, in the passes through the paged matrix at each call",
    "factorization": "seconds for each elimination step of an LU factorisation",
    "lu_solve": "seconds for each solve with the LU, for a steepest-edge weight or in a pivot",
    "pivot": "seconds for each entry that a pivot's LU solves and column sweep touch",
    "scenario": "seconds for each entry of h and T, in forming h - Tx and again in adding to the cut",
    "insertion": "seconds to move a stored nonzero along, as each coefficient of a cut is inserted",
    "disk_record": "seconds to write or read a record of 512 bytes",
}
DPLO_ERRORS = {"time_error": 0.163, "speedup_error": 0.152}  # on parts (b) to (d); version 1 did not store them


def seven_prices(work: Work, shape: LPShape) -> dict[str, Floats]:
    """The model "dplo", which was fitted to the report's times. It takes the LU to be that of a random matrix."""
    used_rows = max(shape.rows - shape.empty_rows, 1)
    per_column = shape.nonzeros / max(shape.columns, 1)
    structurals = min(used_rows, shape.columns)
    basis = shape.rows + structurals * per_column
    core = structurals * (1 - 2 / max(per_column, 2)) ** 2
    lu_entries = basis + core**2 * (1 - per_column / used_rows)
    lu_steps = basis + core**3 / 3

    if shape.pricing == "steepest":
        weights = shape.columns if shape.method == "primal" else shape.rows
        solves_per_pivot = 5
        sweeps = 3
    else:
        weights = 0
        solves_per_pivot = 3
        sweeps = 1
    return {
        "call": work.solves * (shape.rows + shape.columns),
        "passes": work.solves * shape.nonzeros,
        "factorization": factorisations(work) * lu_steps,
        "lu_solve": set_ups(work) * weights + work.pivots * solves_per_pivot + work.tests,
        "pivot": work.pivots * (solves_per_pivot * lu_entries + sweeps * shape.nonzeros),
        "insertion": work.solves * shape.inserted * shape.nonzeros / 2,
        "disk_record": 2 * work.disk_records,  # whatever is read was written first
        "scenario": 2 * work.scenarios * shape.random_entries,
    }


# Version 2 let a "dsplp" machine use the names of those prices, each for so many instructions of one kind.
INSTRUCTIONS_IN_A_UNIT = {
    "call": 2000,
    "passes": 1400,
    "factorization": 1200,
    "lu_solve": 5000,
    "pivot": 100,
    "insertion": 40,
}
BY_KIND_UNITS = {
    **{kind: f"seconds for {count:,} instructions of that kind" for kind, count in INSTRUCTIONS_IN_A_UNIT.items()},
    "scenario": DPLO_UNITS["scenario"],
    "disk_record": "seconds for which each record that is written or read holds the disk",
}


def dsplp_by_kind(work: Work, shape: LPShape) -> dict[str, Floats]:
    """The model "dsplp", in a file that prices some kind of work apart."""
    activities = dsplp(work, shape)
    checks = terms(work, shape)["checks"]
    passes = sum(INSTRUCTIONS["checks"][term] * checks[term] for term in ("nonzeros", "nonzeros through the disk"))
    by_kind = {
        "call": activities["checks"] - passes,
        "passes": passes,
        "factorization": activities["factorisation"],
        "lu_solve": activities["weights"] + activities["basis tests"],
        "pivot": activities["dual pivots" if shape.method == "dual" else "pivots"],
        "insertion": activities["insertion"],
    }
    amounts = {kind: np.divide(by_kind[kind], count) for kind, count in INSTRUCTIONS_IN_A_UNIT.items()}
    return amounts | {"scenario": 2 * work.scenarios * shape.random_entries}


COUNTED_UNITS = {
    "solve": "seconds for each LP",
    "solve_line": "seconds for each row and column of each LP",
    "dual_solve": "seconds more for each LP that the dual simplex solves",
    "primal_stage": "seconds for each primal stage that pivots",
    "factorization": "seconds for each LU factorisation",
    "dense_factorization": "seconds for each entry of a dense inverse, at each factorisation",
    "sparse_factorization": "seconds for each row of a sparse LP, at each factorisation",
    "pivot": "seconds for each pivot",
    "primal_pivot": "seconds more for each primal pivot",
    "dense_pivot": "seconds for each entry of a dense LP, at each pivot",
    "sparse_pivot": "seconds more for each pivot in a sparse LP",
    "sparse_pivot_row": "seconds for each row of a sparse LP, at each pivot",
    "sparse_primal_pivot": "seconds more for each primal pivot in a sparse LP",
    "sparse_primal_entry": "seconds for each nonzero of a sparse LP, at each primal pivot",
    "new_cuts": "seconds for each change to the master's matrix",
    "disk_record": "seconds for each record of a restart file",
}


def counted(work: Work, shape: LPShape) -> dict[str, Floats]:
    """The model "counted", of a computer that runs `dplo` itself. Its limits say where `dplo` held a matrix dense."""
    m = shape.rows
    entries = m * (m + shape.columns)
    dense = entries <= 50_000 or (m <= 1200 and shape.nonzeros >= 0.08 * entries)
    sparse = not dense
    primal = shape.method == "primal"
    return {
        "solve": work.solves,
        "solve_line": work.solves * (m + shape.columns),
        "dual_solve": work.solves * (not primal),
        "primal_stage": work.pivoting_stages * primal,
        "factorization": work.factorizations,
        "dense_factorization": work.factorizations * dense * m * m,
        "sparse_factorization": work.factorizations * sparse * m,
        "pivot": work.pivots,
        "primal_pivot": work.pivots * primal,
        "dense_pivot": work.pivots * dense * entries,
        "sparse_pivot": work.pivots * sparse,
        "sparse_pivot_row": work.pivots * sparse * m,
        "sparse_primal_pivot": work.pivots * sparse * primal,
        "sparse_primal_entry": work.pivots * sparse * primal * shape.nonzeros,
        "new_cuts": np.minimum(work.solves, 1) * (shape.inserted != 0),
        "disk_record": work.disk_records,
    }


class StoredModel(NamedTuple):
    costs: Callable[[Work, LPShape], dict[str, Floats]]
    units: Mapping[str, str]  # what each of its prices is for


MODELS = {
    "dplo": StoredModel(seven_prices, DPLO_UNITS),
    "dsplp by kind": StoredModel(dsplp_by_kind, BY_KIND_UNITS),
    "counted": StoredModel(counted, COUNTED_UNITS),
}
MEASURED_ON = {"dplo": {"rows": (10, 115), "columns": (1, 149)}, "dsplp by kind": instructions.MEASURED_ON}
ADDED_IN_VERSION_3 = "take", "steal", "distance", "fetch", "master_speed", "per_lp", "per_pivot", "per_master"
WITHOUT_A_SHARED_DISK = "dplo", "counted"  # each processor pays for its own records


def converted(fields: Mapping[str, Any], version: int, balance: Mapping[str, Any]) -> dict[str, Any]:
    """The keys and tables of a file of version 1 or 2, as version 3 has them. Their values are checked later."""
    new = {"costs": "dplo", **fields}
    prices = new["prices"]
    sources = new.get("sources", {})
    if new["costs"] == "counted" or not isinstance(prices, dict) or not isinstance(sources, dict):
        return new
    # The Balance's assumptions serve for work that those versions could not describe.
    sources = {key: balance["sources"][key] for key in ADDED_IN_VERSION_3} | sources
    new = {key: balance[key] for key in ADDED_IN_VERSION_3} | new | {"sources": sources}
    if new["costs"] != "dsplp":
        return DPLO_ERRORS | new if version == 1 else new
    if "instruction" in prices and prices.keys() & {"scenario", *INSTRUCTIONS_IN_A_UNIT}:
        instruction = real("the price instruction", prices["instruction"], 0)
        implied = {kind: count * instruction for kind, count in INSTRUCTIONS_IN_A_UNIT.items()}
        own = {kind: price for kind, price in prices.items() if kind != "instruction"}
        return new | {"costs": "dsplp by kind", "prices": implied | {"scenario": 0.0} | own}
    # These two were assumptions of the model, before they became figures of a machine.
    return new | {"sources": {key: balance["sources"][key] for key in ("dual_pivot", "basis_test")} | sources}
