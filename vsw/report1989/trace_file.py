"""A trace on disk: a NumPy .npz archive of plain arrays, one of which is a JSON header. Nothing in it is pickled.

A file of an earlier version is converted as it is read, so the rest of the code knows only today's. Version 2 added
the sizes of the LU factors. Version 3 added the counts of rescues, and always says how the master started.
"""

import io
import json
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dplo import InputError, Work
from dplo.foundation.files import FilePath, atomic, open_input

Header: TypeAlias = dict[str, Any]  # JSON
Arrays: TypeAlias = dict[str, NDArray[Any]]

FORMAT = "vsw trace"
VERSION = 3
MAX_BYTES = 2 * 10**9
COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# What zipfile, numpy and json raise on bytes that they cannot make sense of, and what a wrong header leads to.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    SyntaxError,
    OSError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    OverflowError,
    RuntimeError,
    MemoryError,
)


def write_archive(path: FilePath, header: Header, arrays: Arrays) -> None:
    text = json.dumps({"format": FORMAT, "version": VERSION} | header)
    with atomic(path) as file:
        np.savez_compressed(file, header=np.array(text), **arrays)  # type: ignore[arg-type]


@contextmanager
def opened_archive(path: FilePath) -> Iterator[tuple[Header, Arrays]]:
    """The header and the arrays. A fault in reading them, or in the block that uses them, names the file."""
    try:
        arrays = _arrays(path)
        header = json.loads(arrays.pop("header").item())
        if header["format"] != FORMAT or header["version"] not in range(1, VERSION + 1):
            found = f"version {header['version']!r} of {header['format']!r}"
            raise InputError(f"it is {found}; this release reads up to version {VERSION}")
        if header["version"] < VERSION:
            _convert(header, arrays)
        yield header, arrays
    except InputError as error:
        raise InputError(f"{path}: not a trace that can be used: {error}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except DAMAGE:
        raise InputError(f"{path}: not a trace, or one that is truncated or damaged") from None


def _arrays(path: FilePath) -> Arrays:
    """Each member is read whole, which tests its checksum, before NumPy sees a byte of it."""
    arrays = {}
    with open_input(path) as source, zipfile.ZipFile(source) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES / 1e9:g} GB (after decompression)")
        for member in members:
            if member.compress_type not in COMPRESSIONS:
                raise zipfile.BadZipFile
            with archive.open(member) as file:
                content = io.BytesIO(file.read(member.file_size + 1))
            arrays[member.filename.removesuffix(".npy")] = np.lib.format.read_array(content, allow_pickle=False)
    return arrays


def _convert(header: Header, arrays: Arrays) -> None:
    """Turn the contents of a file of version 1 or 2 into those of today's."""
    options = header["options"]
    if "master_start" not in options or options["master_start"] is None:
        options["master_start"] = options["start"]  # which the master then followed

    for name in "work", "master_work":
        stored = arrays[name]
        arrays[name] = np.zeros(stored.shape, Work.ROW)  # rescues were not counted
        for count in stored.dtype.names:  # type: ignore[union-attr]
            np.copyto(arrays[name][count], stored[count])

    header["lu_estimated"] = header["version"] == 1 or not header["lu_counted"]
    if header["lu_estimated"]:
        arrays["lu_entries"] = np.full(arrays["work"].shape, _estimated_lu_entries(*header["recourse"]), np.int32)
        padding = options["maxcut"] if options["master"] == "padded" else 0
        estimates = []
        for cuts in range(len(header["master_shapes"])):
            rows, columns, nonzeros = header["master_shapes"][0]
            estimates.append(_estimated_lu_entries(rows - padding, columns, nonzeros, cuts))
        arrays["master_lu_entries"] = np.array(estimates, np.int32)


def _estimated_lu_entries(rows: int, columns: int, nonzeros: int, cuts: int = 0) -> int:
    """The entries in the LU of a typical basis, if the nonzeros lie at random and each cut adds a full row.

    Markowitz's rule eliminates a random sparse matrix without fill until a dense core is left. With c nonzeros in a
    column, that core has about (1 - 2/c)² of the rows. A matrix with structure fills in less.
    """
    rows = max(rows, 1)
    per_column = nonzeros / max(columns, 1)
    basic_columns = min(rows, columns)
    basis = basic_columns * max(per_column, 1) + (rows - basic_columns)
    core = basic_columns * (1 - 2 / max(per_column, 2)) ** 2
    fill = core**2 * (1 - per_column / rows)
    return round(basis + fill + cuts * (basic_columns + 1))
