"""Where the shares of a run really go: to this computer's pool of workers, or to a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Protocol, TypeVar

from dplo import InputError
from dplo.foundation.shares import Job, Reply, clock
from dplo.foundation.workers import Pool
from vsw.timing import Timing
from vsw.workers.cluster import Cluster

Request = TypeVar("Request")
Answer = TypeVar("Answer")


class Running(Protocol):
    """The type of `Workers.running`, which is all that a method needs to know of its workers."""

    def __call__(self, job: Job[Request, Answer], /) -> AbstractContextManager[Callable[[Request], list[Answer]]]: ...


class Workers:
    """The workers of one run, and the seconds spent in their shares and between their calls.

    `on_share` is told how many shares of a call are done, and how many it has.
    """

    def __init__(
        self, count: int | None = None, scheduler: str | None = None, on_share: Callable[[int, int], None] | None = None
    ) -> None:
        if count is not None and scheduler is not None:
            raise InputError("give workers or scheduler, not both: a cluster has its own workers")
        self.count = count
        self.scheduler = scheduler
        self.on_share = on_share
        self.share_seconds: list[tuple[float, ...]] = []
        self.serial_seconds: list[float] = []
        self.first_calls: list[int] = []  # of each job
        self.last_call_ended = clock()

    @contextmanager
    def running(self, job: Job[Request, Answer], /) -> Iterator[Callable[[Request], list[Answer]]]:
        """Yield the `doacross` that puts one request to every share, and returns the answers in the shares' order."""
        pool = Pool(job, self.count) if self.scheduler is None else Cluster(job, self.scheduler)
        is_first_call = True

        def doacross(request: Request) -> list[Answer]:
            nonlocal is_first_call
            serial = clock() - self.last_call_ended
            with closing(pool.replies(request)) as arriving:
                replies = self._in_order(arriving, job.shares)
            self.last_call_ended = clock()
            if is_first_call:
                self.first_calls.append(len(self.share_seconds))
                is_first_call = False
            self.serial_seconds.append(serial)
            self.share_seconds.append(tuple(reply.seconds for reply in replies))
            return [reply.answer for reply in replies]

        with closing(pool):
            yield doacross

    def _in_order(self, arriving: Iterator[Reply], shares: int) -> list[Reply]:
        """If several shares fail, the lowest one's error is raised, whichever arrived first."""
        replies: dict[int, Reply] = {}
        for share in range(shares):
            while share not in replies:
                reply = next(arriving)
                replies[reply.share] = reply
            if (error := replies[share].error) is not None:
                raise error
            if self.on_share:
                self.on_share(share + 1, shares)
        return [replies[share] for share in range(shares)]

    def timing(self) -> Timing:
        serial = (*self.serial_seconds, clock() - self.last_call_ended)
        return Timing(tuple(self.share_seconds), serial, tuple(self.first_calls))
