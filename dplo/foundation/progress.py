"""The one display of progress, on standard error."""

import sys
import threading
import time
from typing import TYPE_CHECKING, Self, TextIO, cast

from dplo.foundation.console import GuardedStream, say
from dplo.foundation.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

FIRST_SILENCE = 2.0  # seconds before anything is shown
LATER_SILENCE = 5.0  # between the lines of a log, so that it stays short
REDRAW = 0.2  # between the drawings of a bar


class Activity:
    """Work that shows itself once it proves long: as a bar on a terminal, and elsewhere as a line now and then.

    It has a thread of its own, since one LP may take minutes. A `total` of None is unknown.
    """

    def __init__(self, description: str, total: float | None = None) -> None:
        self.description = description
        self.total = total
        self.done = 0.0
        self.began = time.monotonic()
        self.due = self.began + FIRST_SILENCE
        self.ended = threading.Event()
        self.thread = threading.Thread(target=self._draw if sys.stderr.isatty() else self._log, daemon=True)

    def __enter__(self) -> Self:
        self.thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.ended.set()
        self.thread.join()

    def advance(self, amount: float = 1) -> None:
        self.done += amount

    def describe(self, description: str) -> None:
        self.description = description

    def say(self, line: str) -> None:
        """Print a line, which is itself a sign of life."""
        self.due = time.monotonic() + LATER_SILENCE
        say(line)

    def _log(self) -> None:
        while not self.ended.wait(self.due - time.monotonic()):
            if time.monotonic() >= self.due:
                percent = round(100 * self.done / self.total) if self.total else 0
                part = f" ({percent}% done)" if 0 < percent < 100 else ""
                self.say(f"still at work after {time.monotonic() - self.began:.0f} s: {self.description}{part}")

    def _draw(self) -> None:
        if self.ended.wait(FIRST_SILENCE):
            return
        with _bar() as bar:
            task = bar.add_task("", total=self.total, elapsed=0)
            while not self.ended.is_set():
                elapsed = time.monotonic() - self.began
                bar.update(task, description=printable(self.description), completed=self.done, elapsed=elapsed)
                bar.refresh()
                self.ended.wait(REDRAW)


def _bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    stream: object = sys.stderr
    if isinstance(stream, GuardedStream):
        stream = GuardedStream(stream.stream, raw=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[elapsed]:.0f} s"),
        console=Console(file=cast(TextIO, stream), soft_wrap=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
