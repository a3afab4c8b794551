"""Work in numbered shares, and how one share is run. A share is not a worker: no answer depends on who computed it."""

import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

from dplo.foundation.errors import InputError

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Request_contra = TypeVar("Request_contra", contravariant=True)
Answer_co = TypeVar("Answer_co", covariant=True)

# On Windows a thread's processor time ticks only every 15.6 ms, which is longer than many shares take.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Job(Protocol[Request_contra, Answer_co]):
    """Work in numbered shares. It can be pickled until its first call.

    If its shares go on from where they last ended, it also has `memory(share)`, which gives what that share will start
    from, and `recall(share, memory)`, which takes that over from another copy of the job. Both may be called from one
    thread while another thread runs another share.
    """

    @property
    def shares(self) -> int: ...

    def __call__(self, share: int, request: Request_contra, /) -> Answer_co: ...


class Reply(NamedTuple):
    """How a share ended. An exception waits here, so that the caller decides which one to raise."""

    share: int
    answer: Any = None
    seconds: float = 0.0
    error: Exception | None = None
    memory: object = None


def run_share(job: Job[Any, Any], share: int, request: object) -> Reply:
    began = clock()
    try:
        answer = job(share, request)
    except Exception as error:
        return Reply(share, error=error)
    return Reply(share, answer, clock() - began)


def run_share_of_copy(job: Job[Any, Any], share: int, request: object, memory: object) -> Reply:
    """The same on a worker, whose copy of the job needs the share's memory, and gives it back."""
    recall(job, share, memory)
    with one_thread():
        reply = run_share(job, share, request)
    if reply.error is not None:  # pickling drops a traceback
        reply.error.add_note("In the worker:\n" + "".join(traceback.format_tb(reply.error.__traceback__)))
    return reply._replace(memory=memory_of(job, share))


def memory_of(job: object, share: int) -> object:
    return job.memory(share) if hasattr(job, "memory") and hasattr(job, "recall") else None


def recall(job: object, share: int, memory: object) -> None:
    if memory is not None and hasattr(job, "recall"):
        job.recall(share, memory)


def pickled(value: object) -> bytes:
    """Unlike `pickle`, this carries lambdas, and the functions of a notebook or a script."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(f"this work cannot be sent to other processes ({error}): use one worker") from error


class ProcessSetting:
    """A setting of the whole process, which the first thread to need it makes, and the last one undoes."""

    def __init__(self, setting: Callable[[], AbstractContextManager[object]]) -> None:
        self.setting = setting
        self.undo = ExitStack()
        self.users = 0
        self.lock = threading.Lock()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self.lock:
            if self.users == 0:
                self.undo.enter_context(self.setting())
            self.users += 1
        try:
            yield
        finally:
            with self.lock:
                self.users -= 1
                if self.users == 0:
                    self.undo.close()


@ProcessSetting
@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS threads would compete with the other workers, and would change the rounding of a share's sums."""
    limit = _thread_pools().limit(limits=1, user_api="blas")
    _give_up_control()
    try:
        yield
    finally:
        limit.restore_original_limits()
        _give_up_control()


def _give_up_control() -> None:
    """From threadpoolctl 3.8, the thread that set OpenBLAS's limit keeps any other from lifting it."""
    for library in _thread_pools().lib_controllers:
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()


@cache
def _thread_pools() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
