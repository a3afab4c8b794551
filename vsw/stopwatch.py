"""Running an oracle's shares on the workers, and timing each where it runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Generic, Protocol, TypeVar

from dplo.foundation.workers import Job, hand_over, memory_of
from vsw.timing import Timing
from vsw.workers import running

Question = TypeVar("Question")
Answer = TypeVar("Answer")

# On Windows a thread's processor time ticks only every 15.6 ms, which is longer than many shares take.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Running(Protocol):
    """Gives a job its workers, and yields the `doacross` that puts one question to all of its shares."""

    def __call__(self, job: Job[Question, Answer], /) -> AbstractContextManager[Callable[[Question], list[Answer]]]: ...


class Timed(Generic[Question, Answer]):
    """A job whose answers travel back with the seconds that they took."""

    def __init__(self, job: Job[Question, Answer]) -> None:
        self.job = job
        self.shares = job.shares

    def __call__(self, share: int, question: Question) -> tuple[Answer, float]:
        started = clock()
        answer = self.job(share, question)
        return answer, clock() - started

    def memory(self, share: int) -> object:
        return memory_of(self.job, share)

    def recall(self, share: int, memory: object) -> None:
        hand_over(self.job, share, memory)


class Stopwatch:
    """The workers of one run, and the seconds spent in their shares and between their calls."""

    def __init__(self, workers: int | None, scheduler: str | None, on_share: Callable[[int, int], None]) -> None:
        self.workers = workers
        self.scheduler = scheduler
        self.on_share = on_share
        self.shares: list[tuple[float, ...]] = []
        self.serial: list[float] = []
        self.last_call_ended = clock()

    @contextmanager
    def running(self, job: Job[Question, Answer], /) -> Iterator[Callable[[Question], list[Answer]]]:
        def on_answer(share: int) -> None:
            self.on_share(share + 1, job.shares)

        with running(Timed(job), self.workers, self.scheduler, on_answer) as timed_doacross:

            def doacross(question: Question) -> list[Answer]:
                serial = clock() - self.last_call_ended
                replies = timed_doacross(question)
                self.last_call_ended = clock()
                self.serial.append(serial)
                self.shares.append(tuple(seconds for _, seconds in replies))
                return [answer for answer, _ in replies]

            yield doacross

    def timing(self) -> Timing:
        return Timing(tuple(self.shares), (*self.serial, clock() - self.last_call_ended))
