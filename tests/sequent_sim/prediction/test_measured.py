"""Predicting from a user's own times. benchmarks/measured.py has the two trials at their full size."""

import csv
import json
from statistics import fmean, median

import numpy as np
import pytest
from pytest import approx

import vsw
from dplo import InputWarning
from sequent_sim import InputError, Machine, plot_speedup, plot_times, predict, published, simulate
from sequent_sim.cli import main
from sequent_sim.prediction import candidates
from sequent_sim.prediction.measurements import Measurement, read_measurements

TIMES = {1: 53.2, 2: 37.1, 4: 26.8}
HEADER = "processors,parallel_s,cut_parallel_s\n"


@pytest.fixture(scope="module")
def trace():
    return vsw.solve(vsw.generate("i", 100), "1989").trace


@pytest.fixture(autouse=True)
def fewer_guesses(monkeypatch):
    monkeypatch.setattr(candidates, "GUESSES", 4000)


def times_on(machine, trace, counts):
    return {one.processors: one.parallel_s for one in predict(trace, counts, machine)}


def width(prediction):
    low, high = prediction.parallel_s_range
    return high / low


def text_of(forecast):
    return " ".join(repr(forecast).split())


def test_the_reports_times_on_seven_give_those_on_fourteen():
    rows = {(row.part, row.size): row for row in published() if row.K == 100}
    errors = []
    for size in "i", "ii":
        seven = rows["a", size]
        times = {"processors": [7], "parallel_s": [seven.overall_parallel_s], "cut_parallel_s": [seven.cut_parallel_s]}
        fourteen = predict(vsw.generate(size, 100), 14, measured=times)[14]
        errors.append(abs(fourteen.parallel_s / rows["d", size].overall_parallel_s - 1))
    assert fmean(errors) < 0.01
    assert max(errors) < 0.025


def test_about_nine_ranges_in_ten_hold_an_unknown_machines_time(trace):
    random = np.random.default_rng(7)
    inside = []
    widths = []
    for _ in range(20):
        slowness, master_speed, pivots, latency = 10 ** random.uniform([-3, -0.5, -0.5, -3], [0, 1, 0.5, 0])
        figures = {"master_speed": master_speed, "pivots_weight": pivots, "latency": latency * slowness}
        truth = times_on(Machine("unknown", {"instruction": 2e-6 * slowness}, **figures), trace, "1,2,4,16,64")
        forecast = predict(trace, [16, 64], measured={count: truth[count] for count in (1, 2, 4)})
        inside += [one.parallel_s_range[0] <= truth[one.processors] <= one.parallel_s_range[1] for one in forecast]
        widths.append(width(forecast[16]))
    assert fmean(inside) >= 0.8
    assert median(widths) < 1.6


def test_the_fit_finds_the_figures_that_made_the_times(trace):
    balance = Machine.load().prices["instruction"]
    machine = Machine("unknown", {"instruction": balance / 50}, master_speed=3, fork=0.02)
    forecast = predict(trace, 64, measured=times_on(machine, trace, "1,2,4,8"))
    assert forecast.fit.figures == approx({"speed": 50, "master_speed": 3, "fork": 0.02})
    assert forecast[64].parallel_s == approx(times_on(machine, trace, 64)[64])
    assert "the LPs run 50.0 times and the master 150 times as fast" in text_of(forecast)
    assert "each further processor adds 0.0200 s" in text_of(forecast)


def test_one_time_fits_one_figure_and_leaves_wider_ranges(trace):
    machine = Machine("unknown", {"instruction": 1e-8})
    one, three, five = (
        predict(trace, 20, measured=times_on(machine, trace, counts)) for counts in ("1", "1,2,4", "1,2,4,8,16")
    )
    assert (list(one.fit.figures), list(three.fit.figures)) == (["speed"], ["speed", "master_speed"])
    assert "Left open, and so only in the ranges: the master's own speed" in text_of(one)
    assert width(one[20]) > width(three[20]) > width(five[20])


def test_lps_that_an_overhead_hides_get_no_speed_of_their_own(trace):
    forecast = predict(trace, 16, measured={1: 3.0, 2: 5.0, 4: 9.0})
    assert "master_speed" not in forecast.fit.figures
    assert forecast.fit.meets


def test_a_misspelt_column_is_pointed_out():
    with pytest.warns(InputWarning, match="'cut_paralel_s' is ignored; did you mean 'cut_parallel_s'"):
        read_measurements({"processors": [1], "parallel_s": [3.0], "cut_paralel_s": [2.0]})


def test_repeats_that_scatter_widen_the_range(trace):
    exact = times_on(Machine("unknown", {"instruction": 1e-8}), trace, "1,2,4")
    ranges = []
    for scatter in 0.001, 0.05:
        seconds = [time * (1 + sign * scatter) for sign in (-1, 1) for time in exact.values()]
        ranges.append(width(predict(trace, 8, measured={"processors": [*exact] * 2, "parallel_s": seconds})[8]))
    assert ranges[1] > 1.1 * ranges[0]


def test_no_overhead_of_the_balance_lingers(trace):
    times = times_on(Machine("no overheads", {"instruction": 2e-6}), trace, "1,2,4")
    slow, fast = (predict(trace, 64, measured={n: time / speed for n, time in times.items()}) for speed in (1, 1000))
    assert fast[64].parallel_s == approx(slow[64].parallel_s / 1000)
    assert fast[64].parallel_s_range == approx(np.divide(slow[64].parallel_s_range, 1000))
    assert fast[64].breakdown["bus"] == fast[64].breakdown["fork"] == 0
    assert fast.machine.assumed == []


def test_the_fitted_machine_can_be_saved_and_gives_the_same_seconds(trace, tmp_path):
    forecast = predict(trace, 7, measured={1: 53.2, 2: 38.0, 4: 31.0, 8: 33.0})
    forecast.machine.save(tmp_path / "mine.toml")
    assert simulate(trace, Machine.load(tmp_path / "mine.toml")).overall_parallel_s == approx(forecast[7].parallel_s)


def test_a_fitted_figure_is_never_shown_as_a_prediction(trace, tmp_path):
    forecast = predict(trace, [4, 8], measured=TIMES)
    assert "fitted to 26.80 s" in repr(forecast[4])
    assert "fitted" not in repr(forecast[8])
    assert [(one["fitted"], one["measured_s"]) for one in forecast.to_dict()["predictions"]] == [(1, 26.8), (0, None)]
    forecast.save_csv(tmp_path / "p.csv")
    with open(tmp_path / "p.csv") as file:
        assert [row["measured_s"] for row in csv.DictReader(file)] == ["26.8", ""]


def test_a_measured_time_overrules_the_fitted_one_at_a_deadline(trace):
    times = {1: 50.0, 2: 33.0, 3: 30.0, 4: 24.0}
    forecast = predict(trace, "1-4", measured=times, deadline=29.9)
    assert forecast[3].parallel_s < 29.9
    assert forecast.processors_needed == 4


@pytest.mark.parametrize("times", [{1: 100, 2: 20, 4: 5}, {1: 100, 2: 50, 4: 90, 8: 20, 16: 70}, {1: 1e-9, 2: 1e9}])
def test_it_says_when_the_model_cannot_meet_the_times(trace, times):
    forecast = predict(trace, [3, 64], measured=times)
    assert not forecast.fit.meets
    assert "cannot meet the measurements" in text_of(forecast)
    assert width(forecast[3]) > 1.2
    assert "cannot meet" not in text_of(predict(trace, 3, measured=TIMES))


def test_the_plots_show_the_measured_points(trace):
    forecast = predict(trace, [8, 16], measured=TIMES)
    times, gains = (
        next(line for line in plot(forecast).lines if "measured" in line.get_label())
        for plot in (plot_times, plot_speedup)
    )
    assert dict(times.get_xydata()) == TIMES
    assert list(gains.get_ydata()) == approx([forecast.one_share_s / seconds for seconds in TIMES.values()])


@pytest.mark.parametrize(
    "options", [{"method": "modern"}, {"shares": "guided"}, {"machine": Machine("mine", costs=lambda work, shape: 1.0)}]
)
def test_any_method_and_cost_model_can_be_fitted(options):
    forecast = predict(vsw.generate("i", 27, m1=5, n1=8), [1, 3], measured={1: 12.0}, **options)
    assert forecast[1].parallel_s == approx(12)
    assert forecast[3].parallel_s <= forecast[1].parallel_s + 1e-9


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "4,26.8,\n1,53.2,40.5\n", "utf-8-sig"),
        ("Our runs\r\n\r\nProcessors;Parallel s;Cut parallel s;who\r\n1;53,2;40,5;Zoë\r\n4;26,8;;\r\n", "cp1252"),
        ("\tprocessors\tparallel_s\tcut_parallel_s\n0\t1.0\t53.2\t40.5\n# again\n1\t4.0\t26.8\tNA\n", "utf-16"),
    ],
)
def test_tables_are_read_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "times.csv").write_bytes(text.encode(encoding))
    assert read_measurements(tmp_path / "times.csv") == (Measurement(1, 53.2, 40.5), Measurement(4, 26.8))


def test_a_frame_or_a_series_is_a_table():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"processors": list(TIMES), "parallel_s": list(TIMES.values())})
    indexed = frame.set_index("processors")
    assert {read_measurements(table) for table in (frame, indexed, indexed["parallel_s"])} == {read_measurements(TIMES)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("processors,seconds\n1,5\n", "the column 'parallel_s' is missing"),
        ("", "the column 'processors' is missing"),
        (HEADER, "no row below the header"),
        (HEADER + "1,5,\n2,-3,\n", "row 3: parallel_s must be a positive number"),
        (HEADER + "1,5,0\n", "row 2: cut_parallel_s must be a positive number"),
        (HEADER + "1,,4\n", "row 2, column 'parallel_s', is empty"),
        (HEADER + "1,fast,\n", "holds 'fast'"),
        (HEADER + "1.5,5,\n", "row 2: processors must be"),
        (HEADER + "2000,5,\n", "row 2: processors must be"),
        (HEADER + "1,5,6\n", "row 2: cut_parallel_s is 6, but it is a part of parallel_s"),
        (HEADER + "2,5,\n1,9,\n2,8,\n", "rows 2 and 4 contradict each other"),
        (HEADER + "1,5,2,4,1\n", "row 2 has more cells than the header"),
    ],
)
def test_a_bad_table_gets_a_clear_error(text, message, tmp_path, capsys):
    (tmp_path / "times.csv").write_text(text)
    assert main(["predict", "--scenarios", "8", "--measured", str(tmp_path / "times.csv")]) == 2
    error = capsys.readouterr().err
    assert "times.csv" in error
    assert message in error


@pytest.mark.parametrize(
    ("measured", "message"),
    [({}, "empty"), ([5, 3], "not list"), ({1: 5, 4: -1}, "measured.4.: parallel_s"), ({2: None}, "measured.2.")],
)
def test_a_bad_dict_gets_a_clear_error(trace, measured, message):
    with pytest.raises(InputError, match=message):
        predict(trace, measured=measured)


def test_the_command_fits_and_draws_and_keeps_its_input(trace, tmp_path, capsys):
    run, times = tmp_path / "run.trace", tmp_path / "times.csv"
    trace.save(run)
    times.write_text(HEADER + "7,130.69,38.683\n")
    command = ["predict", str(run), "--measured", str(times), "--processors", "7,14"]
    assert main([*command, "--json", "--plot", str(tmp_path / "p.svg")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["predictions"][0]["cut_parallel_s"] == approx(38.683)
    assert list(printed["fit"]["fitted"]) == ["speed", "master_speed"]
    assert "measured" in (tmp_path / "p.svg").read_text()
    assert main([*command, "--csv", str(times)]) == 2
