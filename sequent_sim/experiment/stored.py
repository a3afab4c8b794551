"""results.json, the index of a folder of results: its machine, its open choices and the names of its traces."""

import itertools
import json
import shutil
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from dplo import InputError, InputWarning
from dplo.foundation.files import read_text, write_text
from dplo.foundation.text import counted
from sequent_sim.experiment.cases import MEANINGS, Choices, open_choices
from sequent_sim.machine.machine import Machine
from sequent_sim.pages.page import PLOT_FOLDER, make_folder
from sequent_sim.paper.published import PARTS, SCENARIOS, SIZES, Case, Row

FORMAT = "sequent-sim results"
VERSION = 2
INDEX = "results.json"
TRACES = "traces"
WRITTEN = ("report.html", "results.csv", "results.tex", f"{PLOT_FOLDER}/report-*", INDEX)
MAX_BYTES = 10**7
CHOICES_OF_VERSION_1 = {  # which recorded none
    "construction_M": "scattered",
    "negative_column": "mean",
    "fastest_factor": "last",
    "range_x": (0.0, 1.0),
}


class Index(NamedTuple):
    machine: Machine
    choices: Choices
    files: Mapping[Case, Sequence[str]]  # in the folder of traces

    @property
    def all_files(self) -> set[str]:
        return {name for names in self.files.values() for name in names}


def write_index(folder: Path, index: Index, rows: Sequence[Row]) -> None:
    """If the folder holds results that these lack, those are first moved to a subfolder."""
    stored = {
        "format": FORMAT,
        "version": VERSION,
        "machine": index.machine.to_toml(),
        "choices": index.choices,
        "rows": [vars(row) | {"traces": index.files[row.case]} for row in rows],
    }
    if (folder / INDEX).exists():
        _spare_earlier_results(folder, index)
    write_text(folder / INDEX, json.dumps(stored, indent=1) + "\n")


def read_index(folder: Path) -> Index:
    path = folder / INDEX
    text = read_text(path, MAX_BYTES)
    try:
        return _parsed(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: not a file of results, or one that is damaged") from None


def _parsed(text: str) -> Index:
    stored = json.loads(text)
    kind = stored["format"]
    version = stored["version"]
    if kind != FORMAT or version not in (1, VERSION):
        raise InputError(f"it is version {version} of {kind!r}; this release reads 1 and {VERSION} of {FORMAT!r}")
    if version == 1:
        stored["choices"] = CHOICES_OF_VERSION_1
    choices = open_choices({name: stored["choices"][name] for name in MEANINGS})
    files = {}
    for row in stored["rows"]:
        case = Case(row["part"], row["size"], row["K"])
        if case.part not in PARTS or case.size not in SIZES or case.K not in SCENARIOS:
            raise InputError(f"it is damaged, for the report has no case {tuple(case)}")
        files[case] = [Path(name).name for name in row["traces"]]
    return Index(Machine.from_dict(tomllib.loads(stored["machine"])), choices, files)


def _spare_earlier_results(folder: Path, index: Index) -> None:
    try:
        earlier = read_index(folder)
    except InputError:
        traces: set[str] = set()
        held = "results that this release cannot read"
    else:
        traces = earlier.all_files
        if traces <= index.all_files:
            return
        is_larger = index.all_files < traces
        kind = "a larger experiment" if is_larger else "an experiment with other problems or from another release"
        held = f"{kind}, of {counted(len(earlier.files), 'case')}"
    kept = _set_aside(folder, traces)
    warnings.warn(f"{folder} held {held}: its report and results are now in {kept}", InputWarning, stacklevel=4)


def _set_aside(folder: Path, traces: set[str]) -> Path:
    """The traces are copied, so that the subfolder opens on its own and a later run can still go on from them."""
    subfolders = (folder / f"earlier-{number}" for number in itertools.count(1))
    kept = next(path for path in subfolders if not path.exists())
    make_folder(kept / TRACES)
    make_folder(kept / PLOT_FOLDER)
    try:
        for name in traces:
            if (folder / TRACES / name).is_file():
                shutil.copy(folder / TRACES / name, kept / TRACES)
        for pattern in WRITTEN:
            for path in sorted(folder.glob(pattern)):
                path.rename(kept / path.relative_to(folder))
    except OSError as error:
        raise InputError(f"{kept}: cannot keep the earlier results here: {error.strerror}") from None
    return kept
