"""The project's one pool of workers. As on the Balance, the parent is one of them, so it never waits for a start."""

import multiprocessing
import sys
import tempfile
import threading
import time
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from dplo.foundation.arguments import whole
from dplo.foundation.errors import InputError
from dplo.foundation.process import WorkerProcess
from dplo.foundation.shares import Job, ProcessSetting, Reply, memory_of, one_thread, pickled, recall, run_share

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MAX_WORKERS = 512
PATIENCE = 1.0  # seconds of shares before workers are started unasked: about twice what starting them costs
SHORTEST_CALL = 0.02  # seconds; a shorter call would gain too little
MOST_STARTS = 3  # of one worker, if it keeps dying
SWITCH_INTERVAL = 1e-4  # Python's usual 5 ms would keep each reply waiting behind the parent's own share
LONGEST_WAIT = 0.5  # seconds; a wait without end would shut out Ctrl-C on Windows
PARENT = 0  # the worker that is this process
NOBODY = -1  # the last worker of a share that has not yet run


class Task(NamedTuple):
    """One share of one call. The call's number keeps a late reply from reaching the next call."""

    call: int
    share: int
    request: object


class TaskQueue:
    """Who does which share next. Every method may be called from any thread."""

    def __init__(self, shares: int) -> None:
        self.last_worker = [NOBODY] * shares
        self.waiting: defaultdict[int, deque[Task]] = defaultdict(deque)
        self.replies: deque[Reply] = deque()
        self.changed = threading.Condition()
        self.call = 0
        self.closed = False

    def post(self, request: object) -> None:
        """Begin a call, and forget what is left of the one before."""
        with self.changed:
            self.call += 1
            self.replies.clear()
            self.waiting.clear()
            for share, worker in enumerate(self.last_worker):
                self.waiting[worker].append(Task(self.call, share, request))
            self.changed.notify_all()

    def take(self, worker: int) -> Task | None:
        """Wait for a task. Returns None once the queue is closed and, to the parent, when a reply awaits it."""
        with self.changed:
            while not self.closed and not (worker == PARENT and self.replies):
                if task := self._next(worker):
                    self.last_worker[task.share] = worker
                    return task
                self.changed.wait(LONGEST_WAIT)
            return None

    def _next(self, worker: int) -> Task | None:
        """The shares that this worker did last, then new ones, and then the last of whoever has the most left."""
        for owner in worker, NOBODY:
            if self.waiting[owner]:
                return self.waiting[owner].popleft()
        longest = max(self.waiting.values(), key=len)
        return longest.pop() if longest else None

    def finish(self, task: Task, reply: Reply | None) -> None:
        """With no reply, the share is left for another worker."""
        with self.changed:
            if task.call != self.call:
                return
            if reply is None:
                self.waiting[NOBODY].appendleft(task)
            else:
                self.replies.append(reply)
            self.changed.notify_all()

    def close(self) -> None:
        with self.changed:
            self.closed = True
            self.changed.notify_all()


class Pool:
    """This process and `count - 1` others. If `count` is None, one for each core joins once the job proves long."""

    def __init__(self, job: Job[Any, Any], count: int | None) -> None:
        self.job = job
        self.count = _checked(count, job.shares)
        self.queue = TaskQueue(job.shares)
        self.threads: list[threading.Thread] = []
        self.lock = threading.Lock()
        self.cleanup = ExitStack()
        self.busy_seconds = 0.0
        self.has_lost_a_worker = False
        try:
            self.pickled_job = b"" if self.count == 1 else pickled(job)
        except InputError:
            if count is not None:
                raise
            self.count = 1  # nobody asked for workers

    def replies(self, request: object) -> Generator[Reply, None, None]:
        """Put one request to every share, and yield the replies as they arrive. The parent works while it waits."""
        self.queue.post(request)
        with one_thread() if self.job.shares > 1 else nullcontext(), self._starting_workers():
            for _ in range(self.job.shares):
                while task := self.queue.take(PARENT):
                    self.queue.finish(task, run_share(self.job, task.share, request))
                if self.has_lost_a_worker:
                    self.has_lost_a_worker = False
                    message = "a worker process died; the others took over its shares"
                    warnings.warn(message, RuntimeWarning, stacklevel=2)
                yield self.queue.replies.popleft()

    def close(self) -> None:
        with self.lock:
            self.queue.close()
        self.cleanup.close()

    @contextmanager
    def _starting_workers(self) -> Iterator[None]:
        """They are started by a thread of their own, which Ctrl-C cannot break off half-way."""
        if self.count == 1 or self.threads:
            yield
            return
        delay = max(PATIENCE - self.busy_seconds, SHORTEST_CALL) if self.count is None else 0.0
        timer = threading.Timer(delay, self._start_workers)
        began = time.perf_counter()
        try:
            timer.start()
            yield
        finally:
            if self.count is None:
                timer.cancel()
            self.busy_seconds += time.perf_counter() - began

    def _start_workers(self) -> None:
        count = min(self.count or cores(), self.job.shares)
        with self.lock:
            if self.queue.closed or self.threads or count == 1:
                return
            folder = self.cleanup.enter_context(tempfile.TemporaryDirectory(prefix="vsw-", ignore_cleanup_errors=True))
            self.cleanup.enter_context(_quick_switching())
            for worker in range(1, count):
                thread = threading.Thread(target=self._supervise, args=[worker, folder], daemon=True)
                thread.start()
                self.threads.append(thread)
                self.cleanup.callback(thread.join)

    def _supervise(self, worker: int, folder: str) -> None:
        """Keep this worker's process at work, and replace it if it dies."""
        for _ in range(MOST_STARTS):
            with suppress(Exception):  # a share's own exception is inside its reply, so any other is the worker's
                with self.lock:
                    if self.queue.closed:
                        return
                    process = WorkerProcess(folder)
                    self.cleanup.callback(process.end)
                self._feed(worker, process)
            self.has_lost_a_worker = True

    def _feed(self, worker: int, process: WorkerProcess) -> None:
        process.load(self.pickled_job)
        last_call: dict[int, int] = {}  # in which this process ran each share
        while task := self.queue.take(worker):
            remembers = last_call.get(task.share) == task.call - 1
            last_call[task.share] = task.call
            reply = None
            try:
                reply = process.run(task.share, task.request, None if remembers else memory_of(self.job, task.share))
                recall(self.job, task.share, reply.memory)
            finally:
                self.queue.finish(task, reply)


def _checked(count: int | None, shares: int) -> int | None:
    if count is not None:
        count = whole("workers", count, 1, MAX_WORKERS)
    elif multiprocessing.parent_process():
        count = 1  # whoever started this process is already sharing out the cores
    if count != 1 and multiprocessing.current_process().daemon:
        raise InputError("a daemonic process, such as one of a multiprocessing.Pool, cannot have workers of its own")
    return count if shares > 1 else 1


@ProcessSetting
@contextmanager
def _quick_switching() -> Iterator[None]:
    before = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL)
    try:
        yield
    finally:
        sys.setswitchinterval(before + 1e-7)  # Python rounds down to a microsecond, which could lose one


def cores() -> int:
    """Those that this process may use, within its affinity and its container's quota."""
    import loky

    return int(loky.cpu_count())


@dataclass(frozen=True)
class _EachItem:
    function: Callable[[Any], object]
    items: Sequence[object]

    @property
    def shares(self) -> int:
        return len(self.items)

    def __call__(self, share: int, request: None) -> object:
        return self.function(self.items[share])


def as_completed(
    function: Callable[[Item], Answer], items: Sequence[Item], workers: int | None
) -> Iterator[tuple[Item, Answer]]:
    """Each item with `function(item)`, as it ends. Items are begun in their order, so put the longest first."""
    with closing(Pool(_EachItem(function, items), workers)) as pool, closing(pool.replies(None)) as replies:
        for reply in replies:
            if reply.error is not None:
                raise reply.error
            yield items[reply.share], reply.answer
