"""Reading within a limit, and writing all or nothing."""

import csv
import gzip
import io
import os
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from dplo.foundation.errors import InputError
from dplo.foundation.outputs import current_guard, is_stream, standard_stream

FilePath: TypeAlias = str | os.PathLike[str]

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
GZIP_MAGIC = b"\x1f\x8b"  # the first two bytes of every gzip file
BLOCK = 2**20  # bytes read at a time, so that a huge file is refused before it fills the memory


def open_input(path: FilePath) -> io.BufferedReader:
    """Open a user's file. Every reader comes this way, so that a command knows which files it must not replace."""
    if guard := current_guard.get():
        guard.reading(Path(path))
    return open(path, "rb")


def read_bytes(path: FilePath, limit: int) -> bytes:
    """A file's content, decompressed if it is gzip, and refused if that is longer than `limit` bytes."""
    try:
        with open_input(path) as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == GZIP_MAGIC else file
            content = bytearray()
            while len(content) <= limit and (block := source.read(BLOCK)):
                content += block
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(content) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB (after decompression)")
    return bytes(content)


def decode(content: bytes) -> str:
    """Text as people save it. Left to choose among all encodings, a detector misreads many short files."""
    import chardet

    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=ENCODINGS)
    return content.decode(found["encoding"] or "utf-8", errors="replace")


def read_text(path: FilePath, limit: int) -> str:
    """A text file, however it was encoded or compressed, with every line end as a newline."""
    return decode(read_bytes(path, limit)).replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def atomic(path: FilePath) -> Iterator[BinaryIO]:
    """A file to write, which replaces `path` only once it is whole. A pipe or a device is just written to."""
    try:
        with _stream(Path(path)) if is_stream(Path(path)) else _replacement(Path(path)) as file:
            yield file
    except BrokenPipeError:
        pass  # a reader that leaves early, as `| head` does, is no fault
    except FileExistsError as error:
        raise InputError(f"{path}: cannot write it: {error.filename} is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def _stream(path: Path) -> BinaryIO:
    """Opened anew, a standard stream that goes to a file would lose what has been printed."""
    descriptor = standard_stream(path)
    if descriptor is None:
        return open(path, "wb")
    sys.stdout.flush()
    return open(descriptor, "wb", closefd=False)


@contextmanager
def _replacement(path: Path) -> Iterator[BinaryIO]:
    """Missing folders are made. A link stays a link, and a file keeps its mode."""
    if guard := current_guard.get():
        guard.writing(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):  # there may be no old file, and some file systems have no modes
                shutil.copymode(target, draft)
            yield file
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: FilePath, text: str) -> None:
    """Write UTF-8 atomically, compressed if the name ends in .gz."""
    content = text.encode()
    if str(path).lower().endswith(".gz"):
        content = gzip.compress(content, mtime=0)
    with atomic(path) as file:
        file.write(content)


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table atomically. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with atomic(path) as file, io.TextIOWrapper(file, encoding="utf-8", newline="") as text:
        writer = csv.writer(text)
        writer.writerow(map(_inert, header))
        for row in rows:
            writer.writerow(map(_inert, row))


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{cell}" if is_formula else cell
