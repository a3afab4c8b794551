import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import vsw
from dplo.foundation import workers as pool
from dplo.foundation.shares import Reply, one_thread
from dplo.foundation.workers import PARENT, TaskQueue, as_completed
from tests.two_stage import small_generated
from tests.vsw.workers.jobs import Counting, Probe, pids_once_there_are
from vsw.lshaped import Stop
from vsw.workers import Workers

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX")


@pytest.fixture
def workers_only(monkeypatch):
    """The parent takes no share, so that even a short run is really done by the other processes."""
    begin = pool.Pool.__init__

    def without_the_parent(self, job, count):
        begin(self, job, count)
        if self.count != 1:
            self.queue._next = lambda worker: None if worker == PARENT else TaskQueue._next(self.queue, worker)

    monkeypatch.setattr(pool.Pool, "__init__", without_the_parent)


def check_that_the_lowest_share_to_raise_wins(doacross):
    for lowest, other in (1, 5), (4, 5):
        with pytest.raises(Stop) as stop:
            doacross({"fail": [lowest, other], "slow": lowest})
        assert (stop.value.status, stop.value.scenario) == ("infeasible", lowest)
    assert [seen.share for seen in doacross({})] == list(range(6))


def test_answers_and_errors_come_in_order_from_one_threaded_workers_that_end_with_the_run(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    interval = sys.getswitchinterval()
    with threadpool_limits(2), Workers(3).running(Probe(6)) as doacross:
        pids = pids_once_there_are(3, doacross)
        first, second = doacross({}), doacross({})
        check_that_the_lowest_share_to_raise_wins(doacross)
    assert [seen.share for seen in second] == list(range(6))
    assert {seen.threads for seen in second} == {1}
    assert min(seen.calls for seen in second) > min(seen.calls for seen in first)  # each kept its copy of the job
    assert [pid for pid in pids if psutil.pid_exists(pid)] == [os.getpid()]
    assert sys.getswitchinterval() == interval


def test_errors_come_in_order_without_workers():
    with Workers(1).running(Probe(6)) as doacross:
        check_that_the_lowest_share_to_raise_wins(doacross)


def test_a_worker_that_dies_in_a_share_is_replaced_and_the_share_redone(tmp_path):
    (poison := tmp_path / "poison").touch()
    with Workers(2).running(Probe(6)) as doacross:
        before = pids_once_there_are(2, doacross)
        with pytest.warns(RuntimeWarning, match="worker process died"):
            while poison.exists():
                assert [seen.share for seen in doacross({"die": str(poison)})] == list(range(6))
            after = pids_once_there_are(2, doacross)
    assert before & after == {os.getpid()}


@posix
def test_the_parent_carries_on_if_no_worker_can_start(monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    with closing(pool.Pool(Probe(4), 2)) as workers:
        workers._start_workers()
        workers.threads[0].join()
        with pytest.warns(RuntimeWarning, match="died"):
            assert [reply.answer.pid for reply in workers.replies({})] == [os.getpid()] * 4


@pytest.mark.parametrize("workers", [1, 2])
def test_items_are_mapped_as_they_end(workers):
    assert dict(as_completed(abs, [-3, 2, -1], workers)) == {-3: 3, 2: 2, -1: 1}
    assert list(as_completed(abs, [], workers)) == []
    with pytest.raises(TypeError):
        list(as_completed(abs, [1, "two"], workers))


def test_the_default_takes_all_cores_for_a_long_job_and_a_share_s_memory_follows_it(monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE", 0.1)
    monkeypatch.setattr(pool, "cores", lambda: 2)
    with Workers().running(Counting(4)) as doacross:
        pids_once_there_are(2, doacross)
        calls = [doacross({"slow": slow, "seconds": 0.15}) for slow in (0, 1, 2, 3, 0, 1, 2, 3)]
    first = calls[0][0].calls
    assert [[seen.calls for seen in call] for call in calls] == [[first + number] * 4 for number in range(8)]
    assert any(len({call[share].pid for call in calls}) == 2 for share in range(4))


def test_shares_stay_with_their_workers_until_one_is_idle():
    queue = TaskQueue(4)

    def call(*turns):
        queue.post(None)
        return [queue.take(worker).share for worker in turns]

    assert call(0, 1, 0, 1) == [0, 1, 2, 3]
    assert call(1, 0, 1, 0) == [1, 0, 3, 2]
    assert call(1, 1, 1, 0) == [1, 3, 2, 0]
    assert call(0, 1, 1, 1) == [0, 1, 2, 3]


def test_a_late_reply_does_not_reach_the_next_call():
    queue = TaskQueue(1)
    queue.post("old")
    late = queue.take(1)
    queue.post("new")
    queue.finish(late, Reply(0, "stale"))
    queue.finish(late, None)
    assert not queue.replies
    assert queue.take(0).request == "new"
    assert not any(queue.waiting.values())


def test_the_1989_trace_is_the_same_on_any_number_of_workers(workers_only):
    problem = small_generated()
    one, three = (vsw.solve(problem, "1989", start="disk", maxcut=4, workers=workers) for workers in (1, 3))
    assert one.objective == three.objective
    for name in "points", "work", "master_work", "order", "share":
        assert np.array_equal(getattr(one.trace, name), getattr(three.trace, name))


def test_the_modern_optimum_and_a_sample_are_the_same_on_workers(workers_only):
    problem = vsw.generate(size="i", scenarios=100)
    one, two = (vsw.solve(problem, bunching=False, workers=workers) for workers in (1, 2))
    assert two.objective == pytest.approx(one.objective, rel=1e-8)
    one, two = (vsw.sample(problem, 30, 3, seed=4, workers=workers) for workers in (1, 2))
    assert (one.lower, one.upper, one.gap, one.decision) == (two.lower, two.upper, two.gap, two.decision)


def test_work_that_cannot_be_pickled_stays_here_unless_workers_were_asked_for():
    lock = threading.Lock()
    assert dict(as_completed(lambda item: lock.locked(), [1, 2], None)) == {1: False, 2: False}
    with pytest.raises(vsw.InputError, match="cannot be sent to other processes"):
        list(as_completed(lambda item: lock.locked(), [1, 2], 2))


def settings_of_the_process():
    threads = [library["num_threads"] for library in threadpool_info()]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, []) if os.name == "posix" else None
    return threads, dict(os.environ), sys.getswitchinterval(), signal.getsignal(signal.SIGINT), mask


def test_runs_that_overlap_leave_the_process_as_they_found_it():
    """The first to begin is the first to end, as with threads. Each undoing its own settings would go wrong."""
    with threadpool_limits(2):
        before = settings_of_the_process()
        first, second = pool.Pool(Probe(2), 2), pool.Pool(Probe(2), 2)
        calls = [first.replies({}), second.replies({})]
        for workers, call in zip([first, second], calls, strict=True):
            next(call)
            workers._start_workers()
        calls[0].close()
        first.close()
        assert next(calls[1]).answer.threads == 1
        calls[1].close()
        second.close()
        assert settings_of_the_process() == before


def test_another_thread_can_lift_the_limit_on_blas():
    first, second = one_thread(), one_thread()
    with threadpool_limits(2), ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        before = settings_of_the_process()
        with one_thread():  # threadpoolctl 3.8 would otherwise heed only this thread, which set the limit of 2
            pass
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"} == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert settings_of_the_process() == before


SCRIPT_WITH_A_FUNCTION = """
import os, time
from dplo.foundation.workers import as_completed

def where(item):
    time.sleep(0.02)
    return os.getpid()

print(next(pid for _, pid in as_completed(where, range(5000), 2) if pid != os.getpid()) > 0)
"""


def test_a_script_s_own_function_reaches_a_worker_that_runs_no_file_of_the_current_folder(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT_WITH_A_FUNCTION)
    (current := tmp_path / "current").mkdir()
    for name in "random", "signal", "numpy":
        (current / f"{name}.py").write_text("print('the wrong module')")
    done = subprocess.run([sys.executable, script], cwd=current, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_the_default_starts_no_process_for_a_short_job(monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE", 60)
    before = psutil.Process().children()
    with Workers().running(Probe(4)) as doacross:
        assert {seen.pid for seen in doacross({"slow": 0})} == {os.getpid()}
        assert psutil.Process().children() == before


def test_the_default_stays_alone_inside_another_worker(monkeypatch):
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert pool.Pool(Probe(4), None).count == 1


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"workers": 0}, "workers must be"),
        ({"workers": 1.5}, "workers must be"),
        ({"workers": 10**6}, "workers must be"),
        ({"scheduler": ""}, "scheduler must be"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_bad_places_are_refused(where, message):
    with pytest.raises(vsw.InputError, match=message):
        vsw.solve(vsw.example("farmer"), **where)


UNGUARDED_SCRIPT = """
import vsw
print("started", flush=True)
problem = vsw.generate(size="i", scenarios=1000)
result = vsw.solve(problem, "1989", workers=2, on_iteration=lambda step: print("iteration", flush=True))
print(result.status, result.message, len(result.decision))
"""


@posix
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_process_outlives_a_script_that_is_stopped(tmp_path, ending):
    (script := tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    def heed_ctrl_c():  # a suite that runs in the background has inherited an order to ignore it
        signal.signal(signal.SIGINT, signal.default_int_handler)

    (temporary := tmp_path / "temporary").mkdir()
    pipes["env"] = os.environ | {"TMPDIR": str(temporary)}
    with subprocess.Popen([sys.executable, script], start_new_session=True, preexec_fn=heed_ctrl_c, **pipes) as run:
        assert [run.stdout.readline() for _ in range(2)] == ["started\n", "iteration\n"]
        children = psutil.Process(run.pid).children()
        (os.killpg if ending == "SIGINT" else os.kill)(run.pid, signal.Signals[ending])  # Ctrl-C reaches the group
        out, err = run.communicate(timeout=60)  # the children share stderr, so this waits for them too
    assert err == ""
    assert "started" not in out
    if ending == "SIGINT":
        assert out.endswith("limit interrupted 60\n")
    time.sleep(0.2)
    assert children
    assert list(temporary.iterdir()) == []
    assert all(not child.is_running() or child.status() == "zombie" for child in children)
