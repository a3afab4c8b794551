"""One worker process: a fresh interpreter on every platform, which does not import the user's script.

A loky executor starts it and ends it. Its shares go through a pipe of its own, because a task for each share takes
three times as long to hand over, and an executor waits for ever if its worker dies half-way through a long reply.
"""

import os
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import NoReturn, cast

from dplo.foundation.shares import ProcessSetting, Reply, pickled, run_share_of_copy

WATCH_INTERVAL = 0.2  # seconds between a worker's checks that its parent is alive
ONE_THREAD = {f"{library}_THREADS": "1" for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")}
INHERITED = {
    "PYTHONSAFEPATH": "1",  # or a random.py in the user's folder would be imported in place of Python's
    "PYTHONWARNINGS": "ignore:resource_tracker",  # tidying up after a killed parent is no news
}


class WorkerProcess:
    """It must be made by a thread other than the main one, since that thread is left deaf to Ctrl-C."""

    def __init__(self, folder: str) -> None:
        """`folder` takes its temporary files, since a worker that is killed cannot remove them."""
        from loky import ProcessPoolExecutor

        self.pipe, theirs = Pipe()
        with theirs, _environment_to_inherit():
            self.executor = ProcessPoolExecutor(
                1, initializer=_serve, initargs=(theirs, os.getpid(), folder), env=ONE_THREAD | {"TMPDIR": folder}
            )
            _shield_children_from_ctrl_c()
            self.executor.submit(int)  # loky starts a process only for a task

    def load(self, pickled_job: bytes) -> None:
        """Send the job, and wait until the worker is ready."""
        self.pipe.send_bytes(pickled_job)
        self.pipe.recv()

    def run(self, share: int, request: object, memory: object) -> Reply:
        self.pipe.send_bytes(pickled((share, request, memory)))
        return cast(Reply, self.pipe.recv())

    def end(self) -> None:
        self.executor.shutdown(kill_workers=True)


@ProcessSetting
@contextmanager
def _environment_to_inherit() -> Iterator[None]:
    """Beside the worker, loky starts processes that track its semaphores. They take no settings in any other way."""
    before = {name: os.environ.get(name) for name in INHERITED}
    for name, ours in INHERITED.items():
        os.environ[name] = f"{before[name]},{ours}" if before[name] else ours
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _shield_children_from_ctrl_c() -> None:
    """A child inherits this thread's signal mask, so not even a Ctrl-C during its imports reaches it."""
    if os.name == "posix":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # first, since starting it clears the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _serve(pipe: Connection, parent: int, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_follow, args=[parent, folder], daemon=True).start()
    with suppress(EOFError, OSError):
        job = pipe.recv()
        pipe.send("ready")
        while True:
            share, request, memory = pipe.recv()
            pipe.send_bytes(pickled(run_share_of_copy(job, share, request, memory)))
    _leave(folder)


def _follow(parent: int, folder: str) -> None:
    """The pipe would show the parent's death only after the present share, which may be long."""
    while os.getppid() == parent:
        time.sleep(WATCH_INTERVAL)
    _leave(folder)


def _leave(folder: str) -> NoReturn:
    """The parent was killed, so it can neither end this worker nor remove the folder."""
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
