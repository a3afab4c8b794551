"""The whole experiment's counts, summed over each share. They ship with the package, so that a fit takes seconds."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dplo
from dplo import InputError, Status
from dplo.foundation.files import FilePath, read_text, write_text
from sequent_sim.machine.counts import COUNTS, Counts, Tally
from sequent_sim.paper.published import DATA, Case, Tallies
from vsw import Shape

VERSION = 2
MAX_BYTES = 10**7


def write_counts(tallies: Tallies, path: FilePath) -> None:
    cases = [{"case": case, "runs": list(map(_encoded, runs))} for case, runs in tallies.items()]
    write_text(path, json.dumps({"version": VERSION, "counts": COUNTS.names, "cases": cases}, separators=(",", ":")))


def stored_counts(path: FilePath = DATA / "counts.json.gz") -> Tallies:
    stored = json.loads(read_text(path, MAX_BYTES))
    if stored["version"] != VERSION:
        raise InputError(f"{path}: these counts are of another version")
    names = stored["counts"]
    return {Case(*entry["case"]): [_decoded(run, names) for run in entry["runs"]] for entry in stored["cases"]}


def _encoded(tally: Tally) -> dict[str, object]:
    names = "status", "recourse", "technology", "master_shapes", "padding"
    plain = {name: getattr(tally, name) for name in names}
    return plain | {"shares": tally.shares.tolist(), "master": tally.master.tolist()}


def _decoded(run: dict[str, Any], names: list[str]) -> Tally:
    return Tally(
        status=Status(run["status"]),
        options=dplo.Options.dplo_1989(),
        recourse=Shape(*run["recourse"]),
        technology=Shape(*run["technology"]),
        shares=_counts(np.array(run["shares"]), names),
        master=_counts(np.array(run["master"]), names),
        master_shapes=tuple(Shape(*shape) for shape in run["master_shapes"]),
        padding=run["padding"],
    )


def _counts(columns: NDArray[np.int64], names: list[str]) -> Counts:
    """A count that the file does not name is 0."""
    counts = np.zeros(columns.shape[:-1], COUNTS)
    for place, name in enumerate(names):
        counts[name] = columns[..., place]
    return counts
