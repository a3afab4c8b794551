"""results.json: the index of a folder of results, which names its machine, its choices and its traces."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from dplo import InputError
from dplo.foundation.files import read_text, write_text
from sequent_sim.experiment import open_choices
from sequent_sim.experiment.open_choices import Choices
from sequent_sim.machine.machine import Machine
from sequent_sim.paper.published import PARTS, SCENARIOS, SIZES, Case, Row

FORMAT = "sequent-sim results"
VERSION = 2  # version 1 had no choices
INDEX = "results.json"
TRACES = "traces"
MAX_BYTES = 10**7


class Index(NamedTuple):
    machine: Machine
    choices: Choices
    files: Mapping[Case, Sequence[str]]  # in the folder of traces

    @property
    def all_files(self) -> set[str]:
        return {name for names in self.files.values() for name in names}


def write_index(folder: Path, index: Index, rows: Sequence[Row]) -> None:
    stored = {
        "format": FORMAT,
        "version": VERSION,
        "machine": index.machine.to_toml(),
        "choices": index.choices,
        "rows": [vars(row) | {"traces": index.files[row.case]} for row in rows],
    }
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
        choices = open_choices.of_version_1()
    else:
        choices = open_choices.with_defaults({name: stored["choices"][name] for name in open_choices.MEANINGS})
    files = {}
    for row in stored["rows"]:
        case = Case(row["part"], row["size"], row["K"])
        if case.part not in PARTS or case.size not in SIZES or case.K not in SCENARIOS:
            raise InputError(f"it is damaged, for the report has no case {tuple(case)}")
        files[case] = [Path(name).name for name in row["traces"]]
    return Index(Machine.from_dict(tomllib.loads(stored["machine"])), choices, files)
