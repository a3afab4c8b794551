"""This computer as a machine. Real timings are never judged here: benchmarks/host.py does that."""

import json
from dataclasses import replace

import pytest
from pytest import approx

import vsw
from sequent_sim import InputError, Machine, predict
from sequent_sim.calibration import host
from sequent_sim.calibration.host import TimedRun, fit_prices, timed, trials
from sequent_sim.cli import main
from sequent_sim.machine.replaying import replay
from vsw.overheads import Overheads

PROBLEM = vsw.generate("i", 27, m1=5, n1=8, m2=4, n2=8, density_M=0.6)


def priced(**prices):
    return Machine("a host", prices, "counted", processors=2, max_processors=2)


@pytest.fixture
def free_workers(monkeypatch):
    """Two cores, whose workers cost nothing."""
    monkeypatch.setattr(host, "cores", lambda: 2)
    monkeypatch.setattr(vsw, "measure_overheads", lambda workers, repeats: Overheads(0, 0, 0))


def pretend_it_took(monkeypatch, share_seconds, serial):
    """Real runs, in which every call's shares seem to take these seconds."""

    def solve(*arguments, real=vsw.solve, **options):
        result = real(*arguments, **options)
        calls = result.iterations
        return replace(result, timing=vsw.Timing((share_seconds,) * calls, (serial,) * (calls + 1)))

    monkeypatch.setattr(vsw, "solve", solve)


def test_the_fit_recovers_the_prices_that_made_the_times():
    truth = priced(solve=2e-3, pivot=5e-3, factorization=1e-2, disk_record=3e-3)
    problems = [vsw.generate("i", 27, m1=5, n1=8, m2=m, n2=2 * m, density_M=0.6) for m in (4, 6, 9, 12)]
    tallies = [timed(trial).tally for trial in trials(problems)]
    timelines = [replay(tally, truth) for tally in tallies]
    masters = [[span.end - span.start for span in one.spans if span.activity == "master"] for one in timelines]
    runs = list(
        map(TimedRun, tallies, [one.cut_sequential_s for one in timelines], [sum(each[1:]) for each in masters])
    )
    prices, error = fit_prices(runs)
    assert error < 1e-3
    assert prices == approx(dict.fromkeys(prices, 0) | dict(truth.prices), abs=1e-5)


def test_only_the_work_that_ran_is_priced():
    trace = vsw.solve(PROBLEM, "1989", nprocs=1).trace
    (one,) = predict(PROBLEM, 1, priced(pivot=1.0))
    assert one.cut_parallel_s == approx(trace.pivots.sum())
    assert one.parallel_s == approx(trace.pivots.sum() + trace.master_work["pivots"].sum())


@pytest.mark.parametrize("machine", ["here", priced(solve=1.0)])
def test_the_modern_methods_timed_shares_go_to_whoever_is_free(machine, free_workers, monkeypatch):
    calls = vsw.solve(PROBLEM, workers=1).iterations
    pretend_it_took(monkeypatch, (5.0, 1.0, 1.0, 4.0), serial=0.5)
    one, two, many = predict(PROBLEM, [1, 2, 64], machine, method="modern")
    assert [count.cut_parallel_s / calls for count in (one, two, many)] == approx([11, 6, 5])
    assert two.parallel_s - two.cut_parallel_s == approx(0.5 * (calls + 1))
    assert [count.extrapolation for count in (one, two, many)] == [False, False, True]


def test_the_1989_methods_timed_share_is_divided_among_its_lps(free_workers, monkeypatch):
    pretend_it_took(monkeypatch, (1000.0,), serial=0.5)
    forecast = predict(PROBLEM, [1, 3], "here")
    calls = forecast[1].timelines[0].calls
    assert forecast[1].parallel_s == approx(1000 * calls + 0.5 * (calls + 1))
    assert forecast[3].timelines[0].share_sizes[0].tolist() == [9, 9, 9]
    assert forecast[3].cut_parallel_s == approx(forecast[3].timelines[0].share_s.max(axis=1).sum())
    assert not forecast.outside_fit


@pytest.mark.parametrize("flags", [[], ["--exact"], ["--method", "modern"], ["--engine", "highs", "--no-bunching"]])
def test_the_command_times_either_method_with_either_engine(flags, free_workers, capsys):
    if "highs" in flags:
        pytest.importorskip("highspy")
    problem = ["--size", "i", "--scenarios", "8"]
    assert main(["predict", *problem, "--machine", "here", "--processors", "1,2", "--json", *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert ("engine=highs" in printed["method"]) == ("highs" in flags)
    assert printed["predictions"][0]["overall_speedup"] == approx(1)


def test_what_cannot_be_timed_or_priced_is_refused(free_workers):
    with pytest.raises(InputError, match="no model of the modern method"):
        predict(PROBLEM, 2, "wsu", method="modern")
    with pytest.raises(InputError, match="no times"):
        predict(vsw.solve(PROBLEM, "1989").trace, 2, "here")
    with pytest.raises(InputError, match="self-scheduled"):
        predict(PROBLEM, 2, "here", shares="self-scheduled")


def test_the_command_writes_a_machine_that_predict_takes(free_workers, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(host, "workloads", lambda: [PROBLEM])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "host.toml").write_text("edited by hand")
    assert main(["calibrate", "--host"]) == 0
    assert (tmp_path / "host.toml").read_text() == "edited by hand"
    assert Machine.load("host-2.toml").sources["startup"] == "measured: on 2 workers"
    capsys.readouterr()
    assert main(["predict", "--size", "i", "--machine", "host-2.toml", "--processors", "2,3", "--json"]) == 0
    assert [count["extrapolation"] for count in json.loads(capsys.readouterr().out)["predictions"]] == [False, True]
