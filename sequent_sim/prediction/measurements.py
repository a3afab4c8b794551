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

MOST_RUNS = 1000
SHORTEST = 1e-9  # seconds
REPEATS_AGREE = 1.2  # times of one count that differ by more than this factor are not of the same run


class Measurement(NamedTuple):
    """One timed run. `cut_parallel_s` is its time in `optimality_cut`, if that is known."""

    processors: int
    parallel_s: float
    cut_parallel_s: float | None = None


def read_measurements(measured: Measured) -> tuple[Measurement, ...]:
    """Every run, in the order of the counts. A table may repeat a count."""
    measurements = _from_table(measured) if _is_table(measured) else _from_pairs(measured)
    if len(measurements) > MOST_RUNS:
        raise InputError(f"measured has more than the limit of {MOST_RUNS:,} runs")
    return tuple(sorted(measurements, key=lambda one: (one.processors, one.parallel_s)))


def _is_table(measured: Measured) -> bool:
    if isinstance(measured, str | os.PathLike):
        return True
    if not hasattr(measured, "items"):
        kind = type(measured).__name__
        raise InputError(f"measured must be a file, a table or a dict such as {{1: 60.0, 4: 19.5}}, not {kind}")
    return any(isinstance(key, str) and not key.isdecimal() for key, _ in measured.items())


def _from_table(table: Measured) -> list[Measurement]:
    name, rows, columns = vsw.read_columns(table, ["processors", "parallel_s"], ["cut_parallel_s"])
    by_row = {}
    for row, *cells in zip(rows, *(column.tolist() for column in columns.values()), strict=True):
        try:
            by_row[row] = _checked(*cells)
        except InputError as error:
            raise InputError(f"{name}: row {row}: {error}") from None
    for column in "parallel_s", "cut_parallel_s":
        _check_repeats(name, by_row, column)
    return list(by_row.values())


def _from_pairs(times: Any) -> list[Measurement]:
    """From `{processors: seconds}`, or such a Series. JSON writes the counts as text."""
    measurements = []
    for count, seconds in times.items():
        try:
            processors = float(count) if isinstance(count, str) else real("processors", count)
            measurements.append(_checked(processors, real("parallel_s", seconds), math.nan))
        except InputError as error:
            raise InputError(f"measured[{count}]: {error}") from None
    if not measurements:
        raise InputError("measured is empty")
    return measurements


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
