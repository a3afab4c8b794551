"""Where the shares of a run really go: to this computer's worker pool, or to a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Protocol

from dplo import InputError
from dplo.foundation.workers import Executor, Job, answers_in_order, local_executor
from dplo.foundation.workers.job import Answer, Request
from vsw.workers.cluster import Cluster


@contextmanager
def running(
    job: Job[Request, Answer],
    workers: int | None = None,
    scheduler: str | None = None,
    on_answer: Callable[[int], None] | None = None,
) -> Iterator[Callable[[Request], list[Answer]]]:
    """Yield a function that puts one request to every share, and returns their answers in the shares' order.

    If shares raise, it raises what the lowest of them did. `on_answer` is told each share's number in its turn.
    """
    with closing(_executor(job, workers, scheduler)) as executor:
        yield lambda request: answers_in_order(executor, request, on_answer)


def _executor(job: Job[Request, Answer], workers: int | None, scheduler: str | None) -> Executor[Request, Answer]:
    if scheduler is None:
        return local_executor(job, workers)
    if workers is not None:
        raise InputError("give workers or scheduler, not both: a cluster has its own workers")
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler must be an address, such as 'tcp://127.0.0.1:8786', not {scheduler!r}")
    return Cluster(job, scheduler)


class Workers:
    def __init__(
        self, count: int | None = None, scheduler: str | None = None, on_share: Callable[[int, int], None] | None = None
    ) -> None:
        from vsw.stopwatch import Stopwatch

        stopwatch = Stopwatch(count, scheduler, on_share or (lambda done, total: None))
        self.running = stopwatch.running
        self.timing = stopwatch.timing


class Running(Protocol):
    """Gives a job its workers, and yields the `doacross` that puts one request to all of its shares."""

    def __call__(self, job: Job[Request, Answer], /) -> AbstractContextManager[Callable[[Request], list[Answer]]]: ...
