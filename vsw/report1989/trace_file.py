"""A trace on disk: a NumPy .npz archive of plain arrays, one of which is a JSON header. Nothing in it is pickled.

Version 2 adds the sizes of the LU factors to version 1. What the header and the arrays mean is `Trace`'s business.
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

from dplo import InputError
from dplo.foundation.files import FilePath, atomic

Header: TypeAlias = dict[str, Any]  # JSON
Arrays: TypeAlias = dict[str, NDArray[Any]]

FORMAT = "vsw trace"
VERSION = 2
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
    with zipfile.ZipFile(path) as archive:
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
