"""A machine's figures: what each means, the values that it may take, and the TOML file that holds them."""

import math
import tomllib
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from dplo import InputError
from dplo.foundation.arguments import real, whole
from dplo.foundation.errors import nearest
from dplo.foundation.files import FilePath, read_text
from sequent_sim.machine import stored_versions

VERSION = 3
END = "end"  # the last table; without it, a file that was cut short in a number would still be valid TOML
BALANCE = Path(__file__).parents[1] / "data" / "balance.toml"

MAX_BYTES = 10**6
MAX_PROCESSORS = 1024
MAX_SECONDS = 1e9  # for any one figure, so that no total overflows

PRICES = {
    "instruction": "seconds for each instruction of DSPLP",
    "disk_record": "seconds for which each record that is written or read holds the disk",
}
WEIGHTS = {
    "checks_weight": "times DSPLP's instructions, for checking and scaling each LP",
    "insertion_weight": "the same, for putting entries into the matrix",
    "factorisation_weight": "the same, for forming LU factors",
    "weights_weight": "the same, for setting up the steepest-edge weights",
    "pivots_weight": "the same, for pivots",
    "dual_pivot": "the cost of a dual pivot, in primal ones",
    "basis_test": "the cost of bunching's test of a basis, in solves with the LU",
}
FIXED_COSTS = {
    "per_lp": "seconds more for each LP, whatever its size",
    "per_pivot": "the same, for each pivot",
    "per_master": "the same, for each solve of the master",
}
OF_DSPLP = WEIGHTS | FIXED_COSTS  # no other cost model has these
OVERHEADS = {
    "bus_bandwidth": "bytes a second that the bus can carry",
    "bus_traffic": "bytes a second that one computing processor asks of it",
    "spawn": "seconds to create each worker, at the first call",
    "startup": "seconds from the start until the workers, starting side by side, can take a share",
    "fork": "seconds to set each worker going, at every call",
    "reduction": "seconds to add each number of a share's cut to the sum, under a lock",
    "barrier": "seconds to leave the barrier, at every call",
    "take": "seconds for a processor to take more scenarios from a queue, after its first of a call",
    "steal": "seconds more if it robs another's queue",
    "distance": "seconds for each random factor, in comparing two scenarios to find the nearest",
    "fetch": "seconds for each row and column, to store a basis and fetch it again",
    "unexplained": "the fraction by which shares run slower in parallel, through no known mechanism",
    "latency": "seconds for each message, on a network",
    "bandwidth": "bytes a second that the network carries",
}
SPEEDS = {
    "speeds": "of the processors, relative to 1; the list is repeated over them",
    "master_speed": "how many times as fast the master runs as the cost model says",
}
PROCESSOR_COUNTS = {
    "processors": "installed",
    "max_processors": "a prediction for more than this is labelled as extrapolation",
}
ERRORS = {
    "time_error": "|ln(simulated / true)| of a time is within this in 90% of tested cases; 0 if unknown",
    "speedup_error": "the same for an overall speed-up",
}
MEANINGS = PROCESSOR_COUNTS | OF_DSPLP | OVERHEADS | SPEEDS | ERRORS  # of every figure but the prices
LIMITS = {
    "bus_bandwidth": (1, math.inf),
    "bandwidth": (1, math.inf),
    "bus_traffic": (0, 1e18),
    "speeds": (1e-18, 1e18),
    "master_speed": (1e-18, 1e18),
    "time_error": (0, 10),
    "speedup_error": (0, 10),
}


def checked_figure(key: str, value: object) -> float | tuple[float, ...]:
    if key in PROCESSOR_COUNTS:
        return whole(key, value)
    least, most = LIMITS.get(key, (0, MAX_SECONDS))
    if key != "speeds":
        return real(key, value, least, most)
    listed = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not 1 <= len(listed) <= MAX_PROCESSORS:
        raise InputError(f"speeds must list from 1 to {MAX_PROCESSORS:,} numbers, not {len(listed):,}")
    return tuple(real("each of speeds", speed, least, most) for speed in listed)


def check_keys(given: Iterable[str], known: Collection[str], kind: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"unknown {kind} {key!r}{nearest(str(key), known)}")


def read_toml(path: FilePath) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def fields_in(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the machine, from the content of a file of any version."""
    for key in "version", "name", "prices":
        if key not in stored:
            raise InputError(f"the key {key!r} is missing")
    version = stored["version"]
    if version not in range(1, VERSION + 1):
        raise InputError(f"it is version {version!r}; this release reads up to version {VERSION}")
    if version > 1 and END not in stored:
        raise InputError(f"it does not finish with the line [{END}], so it may have been cut short")
    if stored.get(END):
        raise InputError(f"nothing may follow the line [{END}]")

    fields = {key: value for key, value in stored.items() if key not in ("version", END)}
    if version < VERSION:
        return stored_versions.converted(fields, version, read_toml(BALANCE))
    return fields


def toml_text(fields: Mapping[str, Any], units: Mapping[str, str]) -> str:
    """The file, with a comment on each figure. `units` holds those of the prices."""
    import tomlkit
    from tomlkit.items import KeyType, SingleKey

    document = tomlkit.document()
    document.update(version=VERSION, name=fields["name"], costs=fields["costs"])
    document.add(tomlkit.nl())
    for key, meaning in MEANINGS.items():
        document.add(key, tomlkit.item(fields[key]).comment(meaning))
    prices = tomlkit.table()
    for key, price in fields["prices"].items():
        prices.add(key, tomlkit.item(price).comment(units[key]))
    sources = tomlkit.table()
    for key, source in fields["sources"].items():
        sources.add(SingleKey(key, KeyType.Basic), source)  # quoted, so that a search for `fork =` finds the figure
    document.update({"prices": prices, "sources": sources, END: tomlkit.table()})
    return tomlkit.dumps(document)
