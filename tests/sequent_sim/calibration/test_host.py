"""This computer as a machine. Real timings are never judged here: benchmarks/host.py does that."""

import json
from dataclasses import replace

import pytest
from pytest import approx

import vsw
from sequent_sim import InputError, Machine, calibrate_host, predict, simulate
from sequent_sim.calibration import host
from sequent_sim.cli import main
from sequent_sim.prediction import here
from sequent_sim.prediction.uncertainty import TIMED_RUN
from tests.two_stage import small_generated
from vsw import overheads
from vsw.overheads import Overheads, measure_overheads

PROBLEM = small_generated()


def priced(**prices):
    return Machine("a host", prices, "counted", processors=2, max_processors=2)


@pytest.fixture
def free_workers(monkeypatch):
    """Two cores, whose workers cost nothing, and small problems to time."""
    monkeypatch.setattr(host, "cores", lambda: 2)
    monkeypatch.setattr(here, "cores", lambda: 2)
    monkeypatch.setattr(host, "workloads", lambda: [PROBLEM, vsw.generate("i", 8, m1=5, n1=8)])
    monkeypatch.setattr(vsw, "measure_overheads", lambda workers, repeats: Overheads(0, 0, 0))


def pretend_it_took(monkeypatch, share_seconds, serial):
    """Real runs, in which every call's shares seem to take these seconds."""

    def solve(*arguments, real=vsw.solve, **options):
        result = real(*arguments, **options)
        calls = result.iterations
        return replace(result, timing=vsw.Timing((share_seconds,) * calls, (serial,) * (calls + 1)))

    monkeypatch.setattr(vsw, "solve", solve)


@pytest.fixture(scope="module")
def runs():
    """Of small problems with few pivots and with many, and one with larger LPs."""
    shapes = [(27, 4, 8), (8, 10, 15), (8, 20, 40), (8, 4, 8)]
    problems = [vsw.generate("i", K, m1=m2, n1=n2, m2=m2, n2=n2, density_M=0.6) for K, m2, n2 in shapes]
    return [vsw.solve(problem, "1989", nprocs=1) for problem in problems]


def calibrated_on(truth, runs, monkeypatch):
    """The fit to runs that seem to take what they would on this machine."""

    def solve(result, *arguments, **options):
        timeline = simulate(result.trace, truth)
        return replace(result, timing=vsw.Timing(((timeline.cut_parallel_s,),), (timeline.master_s,)))

    monkeypatch.setattr(host, "workloads", lambda: runs)
    monkeypatch.setattr(vsw, "solve", solve)
    return calibrate_host(repeats=1)


@pytest.mark.parametrize("fixed", [{}, {"per_lp": 1e-3, "per_pivot": 1e-3, "per_master": 0.02}])
def test_a_host_gets_the_fixed_costs_that_its_timings_show_and_no_others(fixed, runs, free_workers, monkeypatch):
    truth = Machine("a host", {"instruction": 4e-9}, **fixed)
    machine = calibrated_on(truth, runs, monkeypatch)
    assert machine.values() == approx(truth.values())
    assert machine.fitted == ["instruction", *fixed]


def test_a_host_that_the_fit_cannot_meet_has_a_larger_error(runs, free_workers, monkeypatch):
    plain = calibrated_on(Machine("plain", {"instruction": 4e-9}), runs, monkeypatch)
    odd = calibrated_on(Machine("odd", costs=lambda work, shape: 1e-6 * shape.rows**4), runs, monkeypatch)
    assert plain.time_error == TIMED_RUN.time < odd.time_error


def test_fixed_costs_are_paid_for_each_lp_pivot_and_master():
    trace = vsw.solve(PROBLEM, "1989", nprocs=1).trace
    timeline = simulate(trace, Machine("a host", per_lp=1, per_pivot=0.01, per_master=100))
    assert timeline.cut_parallel_s == approx(trace.work.size + 0.01 * trace.pivots.sum())
    assert timeline.master_s == approx(101 * len(trace.master_work) + 0.01 * trace.master_work["pivots"].sum())


def test_workers_that_are_started_twice_are_waited_for_twice(free_workers, monkeypatch):
    monkeypatch.setattr(vsw, "measure_overheads", lambda workers, repeats: Overheads(10, 0, 0))
    result = vsw.solve(PROBLEM, "modern", workers=1)
    seconds = []
    for new_workers in (0,), (0, 6):
        timed = replace(result, timing=vsw.Timing(((1.0, 1.0),) * 12, (0.0,) * 13, new_workers))
        monkeypatch.setattr(vsw, "solve", lambda *given, timed=timed, **named: timed)
        seconds.append(predict(PROBLEM, 2, "here", method="modern")[2].parallel_s)
    assert seconds == approx([5 * 2 + 7, 2 * (5 * 2 + 1)])  # in the 10 s of a start, the parent makes five calls alone


def test_a_sample_to_start_from_has_workers_of_its_own():
    timing = vsw.solve(vsw.generate("i", 2744, m1=5, n1=8, m2=4, n2=8), "modern", bunching=False, workers=1).timing
    first, *_, last = timing.new_workers
    assert 0 == first < last < len(timing.shares)


def test_a_stored_hosts_price_list_charges_only_the_work_that_ran():
    trace = vsw.solve(PROBLEM, "1989", nprocs=1).trace
    (one,) = predict(PROBLEM, 1, priced(pivot=1.0))
    assert one.cut_parallel_s == approx(trace.pivots.sum())
    assert one.parallel_s == approx(trace.pivots.sum() + trace.master_work["pivots"].sum())


@pytest.mark.parametrize("machine", ["here", priced(solve=1.0)])
def test_the_modern_methods_timed_shares_go_to_whoever_is_free(machine, free_workers, monkeypatch):
    calls = vsw.solve(PROBLEM, "modern", workers=1).iterations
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
    monkeypatch.setattr(vsw, "measure_overheads", lambda workers, repeats: measure_overheads(2, 1))  # real ones
    monkeypatch.setattr(overheads, "ROUNDS", 1)
    monkeypatch.setattr(overheads, "generate", lambda *given, **named: PROBLEM)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "host.toml").write_text("edited by hand")
    assert main(["calibrate", "--host"]) == 0
    assert (tmp_path / "host.toml").read_text() == "edited by hand"
    written = Machine.load("host-2.toml")
    assert written.startup > 0 and written.sources["startup"] == "measured: on 2 workers"
    capsys.readouterr()
    assert main(["predict", "--scenarios", "8", "--machine", "host-2.toml", "--processors", "2,3", "--json"]) == 0
    assert [count["extrapolation"] for count in json.loads(capsys.readouterr().out)["predictions"]] == [False, True]
    assert main(["predict", "--scenarios", "8", "--machine", "host-2.toml", "--method", "modern"]) == 0
