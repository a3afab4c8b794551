"""The times that a user has measured, from a table or a dict, checked."""

import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import vsw
from dplo import InputError
from dplo.foundation.arguments import real, whole
from dplo.foundation.files import FilePath
from dplo.foundation.text import counted
from sequent_sim.machine.machine_file import MAX_PROCESSORS, MAX_SECONDS

Measured: TypeAlias = FilePath | Mapping[Any, Any]  # or a DataFrame

MOST_ROWS = 1000
SHORTEST = 1e-9  # seconds
REPEATS_AGREE = 1.2  # times of one count that differ by more than this factor are not of the same run


class Measurement(NamedTuple):
    """One timed run. `cut_parallel_s` is its time in `optimality_cut`, if that is known."""

    processors: int
    parallel_s: float
    cut_parallel_s: float | None = None


def read_measurements(measured: Measured) -> tuple[Measurement, ...]:
    """Every row, in the order of the counts. A count may be repeated."""
    name, rows, columns = vsw.read_columns(_as_table(measured), ["processors", "parallel_s"], ["cut_parallel_s"])
    if len(rows) > MOST_ROWS:
        raise InputError(f"{name}: more than the limit of {MOST_ROWS:,} measured runs")
    by_row = {}
    for row, *cells in zip(rows, *(column.tolist() for column in columns.values()), strict=True):
        try:
            by_row[row] = _checked(*cells)
        except InputError as error:
            raise InputError(f"{name}: row {row}: {error}") from None
    for column in "parallel_s", "cut_parallel_s":
        _check_repeats(name, by_row, column)
    return tuple(sorted(by_row.values(), key=lambda one: (one.processors, one.parallel_s)))


def _as_table(measured: Measured) -> Measured:
    """`{processors: seconds}`, or such a Series, becomes two columns."""
    if isinstance(measured, str | os.PathLike):
        return measured
    if not hasattr(measured, "items"):
        kind = type(measured).__name__
        raise InputError(f"measured must be a file, a table or a dict such as {{1: 60.0, 4: 19.5}}, not {kind}")
    pairs = list(measured.items())
    if not pairs:
        raise InputError("measured is empty")
    if any(isinstance(key, str) and not key.isdigit() for key, _ in pairs):
        return measured
    return {"processors": [count for count, _ in pairs], "parallel_s": [seconds for _, seconds in pairs]}


def _checked(processors: float, parallel_s: float, cut_parallel_s: float) -> Measurement:
    count = whole("processors", int(processors) if processors.is_integer() else processors, 1, MAX_PROCESSORS)
    _check_time("parallel_s", parallel_s)
    if math.isnan(cut_parallel_s):
        return Measurement(count, parallel_s)
    _check_time("cut_parallel_s", cut_parallel_s)
    if cut_parallel_s > parallel_s:
        raise InputError(
            f"cut_parallel_s is {cut_parallel_s:g}, but it is a part of parallel_s, which is {parallel_s:g}"
        )
    return Measurement(count, parallel_s, cut_parallel_s)


def _check_time(column: str, seconds: float) -> None:
    if seconds <= 0:
        raise InputError(f"{column} must be a positive number of seconds, not {seconds:g}")
    real(column, seconds, SHORTEST, MAX_SECONDS)


def _check_repeats(name: str, by_row: dict[int, Measurement], column: str) -> None:
    times: dict[int, dict[float, int]] = {}  # for each count, the row of each time
    for row, one in by_row.items():
        if (seconds := getattr(one, column)) is not None:
            times.setdefault(one.processors, {})[seconds] = row
    for count, row_of in times.items():
        least, most = min(row_of), max(row_of)
        if most > REPEATS_AGREE * least:
            first, second = sorted([row_of[least], row_of[most]])
            raise InputError(
                f"{name}: rows {first} and {second} contradict each other: on {counted(count, 'processor')}, {column} "
                f"is both {least:g} and {most:g}. Repeats of one run must agree within {REPEATS_AGREE - 1:.0%}"
            )
