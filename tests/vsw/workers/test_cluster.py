"""Against a real scheduler and workers, which these tests start on the loopback interface."""

import logging
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import vsw
from tests.vsw.workers.jobs import Counting, Probe
from vsw.lshaped import Stop
from vsw.workers import Workers, cluster

distributed = pytest.importorskip("distributed")
LOOPBACK = "127.0.0.1"


class Loopback:
    def __init__(self):
        settings = {"host": LOOPBACK, "protocol": "tcp", "dashboard_address": f"{LOOPBACK}:0"}
        self.cluster = distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **settings)
        self.address, self.workers = self.cluster.scheduler_address, []

    def have(self, count):
        """Start workers until this many are alive. None has a nanny to restart it."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address, "--no-nanny", "--nthreads=1"]
        command += [f"--host={LOOPBACK}", "--no-dashboard", f"--dashboard-address={LOOPBACK}:0"]
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
        while len(self.workers) < count:
            self.workers.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
        self.cluster.wait_for_workers(count, timeout=120)
        return self.address

    def kill(self, count):
        for worker in self.workers[:count]:
            worker.kill()
            worker.wait()


@pytest.fixture(scope="module")
def loopback():
    loopback = Loopback()
    yield loopback
    loopback.kill(len(loopback.workers))
    loopback.cluster.close()


def test_shares_stay_on_their_workers_and_the_lowest_error_wins(loopback):
    with Workers(scheduler=loopback.have(2)).running(Probe(5)) as doacross:
        first, second = doacross({}), doacross({})
        with pytest.raises(Stop, match="share 1"):
            doacross({"fail": [1, 2], "slow": 1})
    assert [seen.share for seen in second] == list(range(5))
    assert {seen.pid for seen in first} == {worker.pid for worker in loopback.workers}
    assert [seen.pid for seen in first] == [seen.pid for seen in second]
    assert [seen.calls for seen in second] == [4, 3, 5, 4, 6]


def test_the_modern_optimum_and_a_sample_are_the_same_on_a_cluster(loopback):
    problem, address = vsw.example("farm"), loopback.have(2)
    assert vsw.solve(problem, scheduler=address).objective == pytest.approx(108_390)
    here, there = vsw.sample(problem, 30, 3, workers=1), vsw.sample(problem, 30, 3, scheduler=address)
    assert (here.lower, here.upper, here.gap, here.decision) == (there.lower, there.upper, there.gap, there.decision)


def test_a_share_is_redone_when_its_worker_dies_in_it(loopback, tmp_path):
    (poison := tmp_path / "poison").touch()
    with Workers(scheduler=loopback.have(2)).running(Counting(4)) as doacross:
        doacross({})
        answers = doacross({"die": str(poison)})
    assert [seen.share for seen in answers] == list(range(4))
    assert len({seen.pid for seen in answers}) == 1
    assert [seen.calls for seen in answers] == [2] * 4  # their memory outlived the worker


def test_the_trace_survives_a_killed_worker(loopback):
    problem = vsw.generate(size="i", scenarios=30)
    there = vsw.solve(problem, "1989", scheduler=loopback.have(2), on_iteration=lambda _: loopback.kill(1))
    here = vsw.solve(problem, "1989", workers=1)
    assert (there.status, there.objective) == ("optimal", here.objective)
    assert np.array_equal(there.trace.work, here.trace.work)


def test_losing_every_worker_ends_the_run_with_the_best_point(loopback, monkeypatch):
    monkeypatch.setattr(cluster, "DESERTED_SECONDS", 1)
    result = vsw.solve(vsw.example("farmer"), scheduler=loopback.have(1), on_iteration=lambda _: loopback.kill(2))
    assert result.status == "limit"
    assert "no workers" in result.message
    assert result.objective == pytest.approx(vsw.outcomes(vsw.example("farmer"), result.x).expected)


def test_losing_the_scheduler_ends_the_run_with_the_best_point(loopback):
    address = loopback.have(1)
    result = vsw.solve(vsw.example("farmer"), scheduler=address, on_iteration=lambda _: loopback.cluster.close())
    assert (result.status, result.iterations, len(result.decision)) == ("limit", 1, 3)
    assert f"the cluster at {address} failed" in result.message


def test_a_killed_scheduler_leaves_no_traceback(caplog, monkeypatch, tmp_path):
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", f"--host={LOOPBACK}", "--port=0"]
    command += ["--no-dashboard", f"--dashboard-address={LOOPBACK}:0", f"--scheduler-file={tmp_path / 'address'}"]
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            with distributed.Client(scheduler_file=tmp_path / "address", set_as_default=False) as client:
                address = client.scheduler.address
            with pytest.raises(Stop, match="failed"), Workers(scheduler=address).running(Probe(2)) as doacross:
                threading.Timer(0.5, scheduler.kill).start()  # while the run waits for workers
                doacross({})
        finally:
            scheduler.kill()
    assert "Traceback" not in caplog.text


def test_a_closed_port_gets_a_message(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as closed:  # bound, so that nobody else has it, but not listening
        closed.bind((LOOPBACK, 0))
        with pytest.raises(vsw.InputError, match="cannot reach a Dask scheduler"):
            vsw.solve(vsw.example("farmer"), scheduler=f"tcp://{LOOPBACK}:{closed.getsockname()[1]}")
