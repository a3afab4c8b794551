"""One worker process, as a loky executor: a fresh interpreter on every platform, which imports no script of the user.

Each worker has an executor of its own, so that a share can go back to the process that remembers it, and so that one
death breaks no other worker.
"""

import gc
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from dplo.foundation.shares import Job, ProcessSetting, Reply, pickled, run_share_of_copy

WATCH_INTERVAL = 0.2  # seconds between a worker's checks that its parent is alive
ENVIRONMENT = {
    **{f"{library}_THREADS": "1" for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")},
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # loky would take a growing store of bases for a leak, and restart the worker
}
ENVIRONMENT_OF_TRACKERS = {
    "PYTHONSAFEPATH": "1",  # or a random.py in the user's folder would be imported in place of Python's
    "PYTHONWARNINGS": "ignore:resource_tracker",  # tidying up after a killed parent is no news
}

_job: Job[Any, Any]  # in a worker, its copy


class WorkerProcess:
    """It must be made by a thread other than the main one, since that thread is left deaf to Ctrl-C."""

    def __init__(self, folder: str) -> None:
        """`folder` takes its temporary files, since a worker that is killed cannot remove them."""
        from loky import ProcessPoolExecutor

        environment = ENVIRONMENT | {"TMPDIR": folder}
        with _environment_of_trackers():
            self.executor = ProcessPoolExecutor(1, initializer=_begin, initargs=(os.getpid(), folder), env=environment)
            _shield_children_from_ctrl_c()
            self.executor.submit(int)  # loky starts a process only for a task

    def load(self, pickled_job: bytes) -> None:
        """Send the job, and wait until the worker is ready."""
        self.executor.submit(_load, pickled_job).result()

    def run(self, share: int, request: object, memory: object) -> Reply:
        file = Path(self.executor.submit(_run, share, request, memory).result())
        content = file.read_bytes()
        file.unlink()
        return cast(Reply, pickle.loads(content))

    def end(self) -> None:
        self.executor.shutdown(kill_workers=True)


@ProcessSetting
@contextmanager
def _environment_of_trackers() -> Iterator[None]:
    """The processes that track loky's semaphores can only inherit their settings. So do the workers."""
    before = {name: os.environ.get(name) for name in ENVIRONMENT_OF_TRACKERS}
    os.environ.update(ENVIRONMENT_OF_TRACKERS)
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


def _begin(parent: int, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_follow, args=[parent, folder], daemon=True).start()


def _follow(parent: int, folder: str) -> None:
    """A parent that is killed can neither end this worker nor remove the folder."""
    if os.name == "posix":
        while os.getppid() == parent:
            time.sleep(WATCH_INTERVAL)
    else:
        import psutil

        psutil.Process(parent).wait()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _load(pickled_job: bytes) -> None:
    global _job
    _job = pickle.loads(pickled_job)
    gc.freeze()  # loky may collect garbage every second, and need not look through all that was imported


def _run(share: int, request: object, memory: object) -> str:
    """The reply goes by file. An executor waits for ever if its worker dies half-way through sending a long one."""
    reply = run_share_of_copy(_job, share, request, memory)
    with tempfile.NamedTemporaryFile(delete=False) as file:
        file.write(pickled(reply))
    return file.name
