"""What the three commands share: how they run, fail and print. Results go to stdout, all else to stderr."""

import argparse
import json
import math
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import FrameType
from typing import NoReturn, TextIO, TypeAlias

import numpy as np

from dplo.foundation.errors import InputError
from dplo.foundation.outputs import WouldReplaceInput, guarded
from dplo.foundation.text import printable

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Handler: TypeAlias = Callable[[argparse.Namespace], int]

BAD_INPUT = 2
SIGNALLED = 128  # a shell reports a process that a signal ended as this plus the signal's number


class GuardedStream:
    """An output that shows no control characters, and whose failure does not stop the command from writing its files.

    A reader that leaves early, as `| head` does, is no fault. Any other failure, such as a full disk, is kept in
    `failure`, for the command to report as it ends. A `raw` one lets a progress bar move the cursor.
    """

    def __init__(self, stream: TextIO, raw: bool = False) -> None:
        self.stream = stream
        self.raw = raw
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # for terminals that lack a user's letters, or ours

    def write(self, text: str) -> int:
        try:
            self.stream.write(text if self.raw else printable(text, keep="\n\t"))
            self.stream.flush()
        except BrokenPipeError:
            self._discard_the_rest()
        except OSError as error:
            self.failure = error
            self._discard_the_rest()
        return len(text)

    def flush(self) -> None:
        """Every write is flushed already."""

    def _discard_the_rest(self) -> None:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, self.stream.fileno())
        os.close(nowhere)

    def __getattr__(self, name: str) -> object:
        return getattr(self.stream, name)


def program(name: str, description: str, example: str) -> tuple[argparse.ArgumentParser, Commands]:
    """The parser of one of the three commands, and the place to add its subcommands."""
    from importlib.metadata import version

    parser = argparse.ArgumentParser(prog=name, description=description)
    _finish(parser, example)
    parser.add_argument("--version", action="version", version=f"{name} {version('sequent-sim')}")
    return parser, parser.add_subparsers(title="commands", metavar="COMMAND", required=True)


def command(commands: Commands, name: str, handler: Handler, summary: str, example: str) -> argparse.ArgumentParser:
    """Add a subcommand. Its handler returns the exit code."""
    parser = commands.add_parser(name, help=summary, description=summary)
    _finish(parser, example)
    parser.set_defaults(handler=handler)
    return parser


def _finish(parser: argparse.ArgumentParser, example: str) -> None:
    parser.epilog = "example:" + "".join(f"\n  {line}" for line in example.splitlines())
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.allow_abbrev = False  # an abbreviation that works today would break when a flag is added


def run(parser: argparse.ArgumentParser, argv: Sequence[str] | None) -> int:
    """Run the chosen subcommand. Bad input ends in one line on stderr and exit code 2."""
    arguments = parser.parse_args(argv)
    output = GuardedStream(sys.stdout)
    messages = GuardedStream(sys.stderr)
    with redirect_stdout(output), redirect_stderr(messages), warnings.catch_warnings(), _tidy_termination():
        warnings.showwarning = lambda message, *_: say(f"{parser.prog}: warning: {message}")
        try:
            with guarded(arguments):
                code = int(arguments.handler(arguments))
        except (InputError, WouldReplaceInput) as error:
            say(f"{parser.prog}: error: {error}")
            return BAD_INPUT
        except KeyboardInterrupt:
            say(f"{parser.prog}: interrupted")
            return SIGNALLED + signal.SIGINT
        if output.failure is not None:
            say(f"{parser.prog}: error: cannot write to standard output: {output.failure.strerror}")
            return BAD_INPUT
        return code


@contextmanager
def _tidy_termination() -> Iterator[None]:
    """Let SIGTERM unwind the command, so that its workers end and its temporary files go."""

    def leave(number: int, frame: FrameType | None) -> NoReturn:
        raise SystemExit(SIGNALLED + number)

    if threading.current_thread() is not threading.main_thread():  # only that thread may handle signals
        yield
        return
    previous = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def say(message: str) -> None:
    """Print progress or a message."""
    print(printable(message, keep="\n"), file=sys.stderr, flush=True)


def print_json(result: object) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_plain(result), indent=2))


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Plain aligned columns, never cut to the terminal's width. The first `left` columns are flush left."""
    from tabulate import tabulate

    cells = [[printable(str(cell)) for cell in row] for row in (header, *rows)]  # tabulate would pad a real header
    sides = ["left" if column < left else "right" for column in range(len(header))]
    text = tabulate(cells, colalign=sides, disable_numparse=True, preserve_whitespace=True)
    rule, heading, *body, _ = text.split("\n")
    return "\n".join([heading, rule, *body])
