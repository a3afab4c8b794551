"""Shares on a Dask cluster. Each thread of each worker has an executor, a copy of the job, and shares of its own."""

import logging
import pickle
import threading
import time
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from dplo import InputError, Status
from dplo.foundation.errors import import_extra
from dplo.foundation.shares import Job, Reply, memory_of, pickled, recall, run_share_of_copy
from vsw.lshaped import Stop

CONNECT_SECONDS = 5
DESERTED_SECONDS = 20  # Dask itself would wait for ever once all workers are gone
POLL_SECONDS = 0.5


class Thread(NamedTuple):
    """One thread of one Dask worker. In this order of fields, sorting spreads a short job over the most workers."""

    number: int
    worker: str


class RemoteJob:
    """The result of a task, so Dask keeps it on its worker, makes it again if that dies, and frees it after the run."""

    def __init__(self, pickled_job: bytes) -> None:
        self.pickled_job = pickled_job
        self.lock = threading.Lock()

    @cached_property
    def job(self) -> Any:
        return pickle.loads(self.pickled_job)

    def run(self, shares: range, request: object, memories: list[object]) -> list[Reply]:
        with self.lock:
            pairs = zip(shares, memories, strict=True)
            return [run_share_of_copy(self.job, share, request, memory) for share, memory in pairs]

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return RemoteJob, (self.pickled_job,)  # a copy that is moved leaves its bases behind


class Cluster:
    """It stands in for a `Pool`."""

    def __init__(self, job: Job[Any, Any], address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"scheduler must be an address, such as 'tcp://127.0.0.1:8786', not {address!r}")
        self.address = address
        self.job = job
        self.pickled_job = pickled(job)
        self.copies: dict[Thread, object] = {}  # Dask's handles on the copies of the job
        distributed = import_extra("distributed", "dask", "running on a scheduler")
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def replies(self, request: object) -> Generator[Reply, None, None]:
        with self._ending_the_run_on_failure():
            threads = self._threads()[: self.job.shares]
            tasks = []
            for first, thread in enumerate(threads):
                tasks.append(self._submit(thread, range(first, self.job.shares, len(threads)), request))
            for task in tasks:
                while not wait([task], POLL_SECONDS).done:
                    self._threads()  # which raises if there is nobody left to wait for
                for reply in task.result():
                    recall(self.job, reply.share, reply.memory)
                    yield reply

    def close(self) -> None:
        def is_shown(record: logging.LogRecord) -> bool:
            return False

        logger = logging.getLogger("distributed.client")
        logger.addFilter(is_shown)  # it logs a traceback if it was trying to reconnect
        try:
            self.client.close(timeout=CONNECT_SECONDS)
        finally:
            logger.removeFilter(is_shown)

    @cached_property
    def _source(self) -> object:
        """The job is sent once, and as a task, because scattered data would die with its worker."""
        return self.client.submit(bytes, self.pickled_job, key=f"vsw-{uuid.uuid4().hex}-job")

    def _submit(self, thread: Thread, shares: range, request: object) -> Future[list[Reply]]:
        there = {"workers": [thread.worker], "allow_other_workers": True, "pure": False}
        if thread not in self.copies:
            self.copies[thread] = self.client.submit(RemoteJob, self._source, **there)
        memories = [memory_of(self.job, share) for share in shares]  # always sent, since Dask may move the task
        executor = self.client.get_executor(**there)
        task: Future[list[Reply]] = executor.submit(RemoteJob.run, self.copies[thread], shares, request, memories)
        return task

    def _threads(self) -> list[Thread]:
        """Those of all workers. If there are none, it waits for some."""
        deadline = time.monotonic() + DESERTED_SECONDS
        while not (counts := self._thread_counts()):
            if time.monotonic() > deadline:
                raise RuntimeError(f"it has had no workers for {DESERTED_SECONDS} seconds")
            time.sleep(POLL_SECONDS)
        return sorted(Thread(number, worker) for worker, count in counts.items() for number in range(count))

    def _thread_counts(self) -> dict[str, int]:
        if self.client.status != "running":
            raise RuntimeError("its scheduler is gone")
        return dict(self.client.sync(self.client.scheduler.ncores, callback_timeout=DESERTED_SECONDS))

    @contextmanager
    def _ending_the_run_on_failure(self) -> Iterator[None]:
        """A share's own exception is inside its reply, so whatever is raised here is the cluster's."""
        try:
            yield
        except Exception as error:
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise Stop(Status.LIMIT, f"the cluster at {self.address} failed: {cause}") from None
