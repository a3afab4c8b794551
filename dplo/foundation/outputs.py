"""The one guard on what commands write: no output may replace an input, or another output.

An argument is an output if its `type` is `OutputFile` or `output_folder(...)`. Inputs need no declaring, since every
file that the command reads is one. So a clash shows as soon as that input is opened, before the long work.
"""

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fnmatch import fnmatch
from pathlib import Path

from dplo.foundation.errors import InputError

STANDARD_STREAMS = (1, 2)  # the descriptors of standard output and standard error


class WouldReplaceInput(Exception):
    """It is no `InputError`, which the reader of that input would take for a fault in the file."""

    def __init__(self, output: str, source: Path) -> None:
        super().__init__(f"{output} would replace the input {source}: choose another name for the output")


class OutputFile(str):
    """The type of an argument that names a file to write."""


class ResumedFile(str):
    """The type of an argument that names an earlier run's output, which this run reads and may then replace."""


class OutputFolder(str):
    """The value of an argument that names a folder to write in."""

    files: Sequence[str]
    resumed: Sequence[str]


def output_folder(*files: str, resumed: Sequence[str] = ()) -> Callable[[str], OutputFolder]:
    """The type of an argument that names a folder. Patterns such as "plots/*" say which `files` it receives.

    The `resumed` ones are written too, but the command reads them back on purpose, to go on from an earlier run.
    """

    def folder(name: str) -> OutputFolder:
        value = OutputFolder(name)
        value.files = files
        value.resumed = resumed
        return value

    return folder


class Guard:
    """The files of one command."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        given = {"--" + name.replace("_", "-"): value for name, value in vars(arguments).items()}
        self.folders = {flag: value for flag, value in given.items() if isinstance(value, OutputFolder)}
        self.outputs: dict[object, str] = {}  # how the user named each file that is to be replaced
        self.inputs: dict[object, Path] = {}
        self.resumed = {_identity(Path(value)) for value in given.values() if isinstance(value, ResumedFile)}
        self.written: set[str] = set()
        for flag, folder in self.folders.items():
            _check_writable(f"{flag} {folder}", Path(folder))
            for path in sorted({path for pattern in folder.files for path in Path(folder).glob(pattern)}):
                self._reserve(f"{flag} {folder} (its {path.name})", path)
        for flag, value in given.items():
            if isinstance(value, OutputFile):
                self._reserve_file(flag, value)

    def _reserve_file(self, flag: str, name: str) -> None:
        path = Path(name)
        if os.path.isdir(path) or name.endswith(("/", os.sep)):
            raise InputError(f"{flag} needs the name of a file, but {name!r} is a folder")
        if is_stream(path):
            return
        _check_writable(f"{flag} {name}", _real(path).parent)
        for other, folder in self.folders.items():
            if _real(folder).is_relative_to(_real(path)) or _is_among(path, folder, [*folder.files, *folder.resumed]):
                raise InputError(f"{flag} {name}: that name is also written by {other} {folder}")
        self._reserve(f"{flag} {name}", path)

    def _reserve(self, output: str, path: Path) -> None:
        if is_stream(path):
            return
        if other := self.outputs.get(_identity(path)):
            raise InputError(f"{output}: that file is also given as {other}")
        self.outputs[_identity(path)] = output

    def reading(self, path: Path) -> None:
        if os.path.realpath(path) in self.written or _identity(path) in self.resumed or not os.path.isfile(path):
            return
        if any(_is_among(path, folder, folder.resumed) for folder in self.folders.values()):
            return
        if output := self.outputs.get(_identity(path)):
            raise WouldReplaceInput(output, path)
        self.inputs[_identity(path)] = path

    def writing(self, path: Path) -> None:
        """The last check, which also covers an output that nobody declared."""
        if source := self.inputs.get(_identity(path)):
            raise WouldReplaceInput(str(path), source)
        self.written.add(os.path.realpath(path))


current_guard: ContextVar[Guard | None] = ContextVar("current_guard", default=None)


@contextmanager
def guarded(arguments: argparse.Namespace) -> Iterator[None]:
    """Watch the files of the command that has these arguments."""
    token = current_guard.set(Guard(arguments))
    try:
        yield
    finally:
        current_guard.reset(token)


def standard_stream(path: Path) -> int | None:
    """The descriptor of standard output or standard error, if `path` is where that goes."""
    for descriptor in STANDARD_STREAMS:
        try:
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
        except OSError:
            continue
    return None


def is_stream(path: Path) -> bool:
    """A pipe, a device or a standard stream, which is written to but never replaced."""
    return (os.path.exists(path) and not os.path.isfile(path)) or standard_stream(path) is not None


def _real(path: str | Path) -> Path:
    return Path(os.path.realpath(path))


def _identity(path: Path) -> object:
    """The same for every name of one file, through any links."""
    try:
        status = os.stat(_real(path))
    except OSError:
        return _real(path)
    return status.st_dev, status.st_ino


def _is_among(path: Path, folder: str, patterns: Sequence[str]) -> bool:
    if not _real(path).is_relative_to(_real(folder)):
        return False
    name = _real(path).relative_to(_real(folder)).as_posix()
    return any(fnmatch(name, pattern) for pattern in patterns)


def _check_writable(output: str, folder: Path) -> None:
    """Missing folders will be made, so the nearest one that exists decides."""
    nearest = next(place for place in (_real(folder), *_real(folder).parents) if os.path.exists(place))
    if not nearest.is_dir():
        raise InputError(f"{output}: cannot write it: {nearest} is a file, not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{output}: cannot write it: no permission to write in {nearest}")
