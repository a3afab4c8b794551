import argparse
import csv
import json
import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import dplo
import vsw
from sequent_sim import InputError, Machine, predict, simulate
from sequent_sim.cli import inputs, main
from sequent_sim.ideas.method import Method
from sequent_sim.prediction.predicting import processor_counts
from sequent_sim.prediction.runs import run_1989, solve_to_the_end
from sequent_sim.prediction.timelines import of_1989
from sequent_sim.prediction.uncertainty import likely_range, with_range
from tests.two_stage import OTHER_CHOICES, SMALL_FLAGS, small_generated

EXAMPLES = Path(__file__).parents[3] / "examples"
EQUAL_LPS = Machine("equal LPs", costs=lambda work, shape: 1.0 if shape.random_entries else 0.0)  # a free master


def right_hand_sides(*values):
    return vsw.Scenarios.independent(h={0: list(map(float, values))})


@pytest.fixture(scope="module")
def problem():
    return vsw.generate("i", 100)


@pytest.fixture(scope="module")
def small():
    return small_generated()


@pytest.fixture(scope="module")
def trace(problem):
    return vsw.solve(problem, "1989").trace


@pytest.mark.parametrize(
    "options", [{}, {"shares": "balanced", "order": "serpentine"}, {"start": "memory", "simplex": "dual"}]
)
def test_the_shortcut_gives_the_exact_runs_times(small, options):
    quick, exact = (predict(small, [2, 13, 64], exact=exact, **options) for exact in (False, True))
    assert quick.method != exact.method
    for ours, theirs in zip(quick, exact, strict=True):
        assert ours.timelines[0].share_s == approx(theirs.timelines[0].share_s)
        assert ours.parallel_s == approx(theirs.parallel_s)


@pytest.mark.parametrize("options", [{}, {"shares": "cyclic"}])
def test_a_prediction_is_the_simulation_of_a_real_run(small, options):
    timeline = simulate(vsw.solve(small, "1989", nprocs=5, **options).trace)
    assert predict(small, 5, **options)[5].overall_speedup == approx(timeline.overall_speedup)


def test_thirty_counts_cost_fewer_solves_than_three_runs(problem, trace, monkeypatch):
    solves, solve = [], dplo.Solver.solve
    monkeypatch.setattr(dplo.Solver, "solve", lambda *given, **named: solves.append(1) or solve(*given, **named))
    assert "solved once" in predict(problem, "1-30").method
    assert trace.work.size + trace.master_work.size < len(solves) < 3 * trace.work.size


def test_lps_with_several_optimal_bases_are_run_in_full():
    # At h = 0 both bases are optimal: a restart keeps the one that it has, and a cold start takes its own.
    scenarios = vsw.Scenarios.independent(h={0: [-1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, -2.0]})
    problem = vsw.Problem(c=[1], A=[[1]], b=[1], q=[1, 2], M=[[1, -1]], scenarios=scenarios)
    quick, exact = (predict(problem, "1-8", exact=exact) for exact in (False, True))
    assert "several optimal bases" in repr(quick)
    assert [one.cut_sequential_s for one in quick] == approx([one.cut_sequential_s for one in exact])


def test_a_tie_that_only_rounding_breaks_is_noticed(data):
    problem = vsw.read_smps(data / "smps" / "airlift_first")
    quick, exact = (predict(problem, "1,7,8", exact=exact, deadline=25) for exact in (False, True))
    assert [one.parallel_s for one in quick] == [one.parallel_s for one in exact]


def test_the_figures_agree_with_each_other(small):
    forecast = predict(small, "1,7,14,31,1024")
    assert (forecast[1].overall_speedup, forecast[1].gain) == (approx(1), approx(1))
    for one in forecast:
        assert sum(one.breakdown.values()) == approx(one.parallel_s)
        assert one.gain <= one.overall_speedup + 1e-9 <= one.amdahl + 2e-9
        assert one.extrapolation == (one.processors > 30)
    assert 0 < forecast[7].breakdown["starts"] * 7 < forecast[14].breakdown["starts"] * 14


def test_more_processors_stop_paying_where_the_shares_stop_shrinking():
    eight = small_generated(8)
    assert predict(eight, "1-20", EQUAL_LPS).stops_paying == 8
    assert predict(eight, "1-4", EQUAL_LPS).stops_paying is None


def test_several_problems_give_a_mean_and_a_spread():
    problems = [small_generated(instance=instance) for instance in (1, 3)]
    both, alone = predict(problems, 7)[7], [predict(one, 7)[7] for one in problems]
    assert both.parallel_s == approx((alone[0].parallel_s + alone[1].parallel_s) / 2)
    assert [both.least_speedup, both.most_speedup] == sorted(one.overall_speedup for one in alone)


@pytest.mark.parametrize(("recipe", "error"), [(OTHER_CHOICES, 0.05), ({}, 0.1)])
def test_a_trace_is_exact_at_its_own_count_and_close_at_others(recipe, error):
    problem = vsw.generate("i", 100, **recipe)
    estimated, solved = predict(vsw.solve(problem, "1989").trace, "1,3,7,20"), predict(problem, "1,3,7,20")
    assert estimated[7].parallel_s == approx(solved[7].parallel_s)
    assert [one.cut_parallel_s for one in estimated] == approx([one.cut_parallel_s for one in solved], rel=error)


def test_maxcut_rises_as_needed_unless_it_is_given():
    ranges = {"range_c": (0.5, 0.6), "range_T0": (5, 50), "range_h0": (500, 900)}
    hard = vsw.generate("i", 8, m1=2, n1=30, density_T=0.6, **ranges, **OTHER_CHOICES)
    assert vsw.solve(hard, "1989", nprocs=1).status == "limit"
    assert "maxcut=60" in predict(hard, 1, exact=True).method
    short = predict(hard, 2, maxcut=15)
    assert short[2].cut_short
    assert "cut short at maxcut = 15" in repr(short)


def test_every_count_gets_the_same_master_when_one_needs_more_cuts(monkeypatch):
    problem = small_generated(8)

    def needs_more_on_three(problem, options, maxcut_fixed):
        return solve_to_the_end(problem, replace(options, maxcut=60) if options.nprocs == 3 else options, maxcut_fixed)

    monkeypatch.setattr(sys.modules[of_1989.__module__], "solve_to_the_end", needs_more_on_three)
    raised, given = predict(problem, "1-3", exact=True), predict(problem, "1-3", exact=True, maxcut=60)
    assert [one.parallel_s for one in raised] == [one.parallel_s for one in given]


def test_idle_processors_and_gaps_in_the_counts_are_pointed_out(trace):
    eight = small_generated(8)
    assert "only 8 scenarios" in repr(predict(eight, [2, 9]))
    assert "scenarios" not in repr(predict(eight, "2-8"))
    assert "1-12 may show a better place to stop" in repr(predict(trace, "1-9,12"))
    assert "better place" not in repr(predict(trace, "2-3"))


@pytest.mark.parametrize("counts", ["20", "1,2,20", "1,2,4,8,16"])
def test_counts_that_are_far_apart_give_no_verdict_on_where_to_stop(trace, counts):
    forecast = predict(trace, counts)
    assert forecast.stops_paying is None
    assert "stop paying" not in repr(forecast)
    assert "too far apart" in repr(forecast)


def test_where_processors_stop_paying_does_not_depend_on_the_counts_asked_for():
    three = vsw.Problem(c=[1], A=[[1]], b=[1], q=[1, 1], M=[[1, -1]], scenarios=right_hand_sides(2, 3, 4))
    answers = [predict(three, counts, EQUAL_LPS).stops_paying for counts in ("1-3", "1-30", "1,2,4,8", "7", "2,64")]
    assert answers == [3, 3, 3, 3, 3]
    assert predict(three, "1,2", EQUAL_LPS).stops_paying is None


def test_feasibility_cuts_are_turned_on_when_needed_and_mentioned(small):
    needs_them = vsw.Problem(c=[1], A=None, b=None, q=[1], M=[[1]], scenarios=scenarios_that_need_x())
    assert vsw.solve(needs_them, "1989").status == "infeasible"
    forecast = predict(needs_them, 2)
    assert "Feasibility cuts are turned on" in repr(forecast)
    assert forecast.to_dict()["status"] == "optimal"
    assert "easibility" not in repr(predict(small, 2))


def scenarios_that_need_x():
    """y = h + x, which must not be negative."""
    return vsw.Scenarios.from_list([{"h": [h], "T": [[-1.0]]} for h in (1.0, -1.0, -3.0)])


def test_a_problem_with_no_solution_is_not_priced():
    problem = vsw.Problem(c=[1], A=[[1]], b=[1], q=[1], M=[[1]], scenarios=right_hand_sides(1, -1))
    with pytest.raises(InputError, match="no first-stage decision"):
        predict(problem)
    with pytest.raises(InputError, match="infeasible"):
        predict(vsw.solve(problem, "1989").trace)


def test_self_scheduling_on_unequal_processors_worked_by_hand():
    # Each of 8 LPs takes 2 s, or 6 s on the slow processor. Fixed shares give it 4 of them, and self-scheduling 2.
    problem = vsw.Problem(c=[1], A=[[1]], b=[1], q=[1, 1], M=[[1, -1]], scenarios=right_hand_sides(*range(2, 10)))
    machine = Machine("two speeds", costs=lambda work, shape: 2.0, speeds=[1, 1 / 3])
    fixed, dealt = (predict(problem, 2, machine, shares=shares)[2] for shares in ("last", "self-scheduled"))
    calls = fixed.timelines[0].calls
    assert (fixed.cut_parallel_s, dealt.cut_parallel_s) == (approx(calls * 24), approx(calls * 12))
    assert dealt.timelines[0].share_sizes[0].tolist() == [6, 2]


def test_a_self_scheduled_run_keeps_its_time_when_it_is_replayed(small):
    for machine in Machine.load(), Machine.load().replace(latency=0.05, speeds=[1, 2]):
        run = run_1989(small, Method().changed({"nprocs": 3, "shares": "self-scheduled"}), machine)
        predicted = predict(small, 3, machine, shares="self-scheduled", exact=True)[3]
        assert run.timeline(machine).overall_parallel_s == approx(predicted.parallel_s)


def test_bunching_solves_one_lp_for_each_basis():
    problem = vsw.Problem(c=[1], A=[[1]], b=[1], q=[1, 1], M=[[1, -1]], scenarios=right_hand_sides(2, -1, 3, -4, 5))
    shares = run_1989(problem, Method().changed({"nprocs": 1, "bunching": "textbook"}), EQUAL_LPS).tally.shares
    assert [shares[count][0, 0] for count in ("scenarios", "solves", "tests")] == [5, 2, 4 + 1]


def test_the_disk_makes_many_processors_queue(small):
    slow_disk = Machine("a slow disk", {"instruction": 2e-6, "disk_record": 0.05})
    one, many = predict(small, [1, 9], slow_disk, start="disk")
    assert "disk" not in one.breakdown
    assert many.breakdown["disk"] > many.breakdown["useful"]


def test_a_range_joins_the_models_error_and_the_spread():
    assert likely_range(100, 0.3, [100]) == approx((100 / math.exp(0.3), 100 * math.exp(0.3)))
    # The logarithms are -0.1, 0 and 0.1, and Student's t for 90% with two degrees of freedom is 2.92.
    spread = 2.92 * 0.1 * math.sqrt(1 / 3)
    assert likely_range(1, 0.3, np.exp([-0.1, 0, 0.1]))[1] == approx(math.exp(math.hypot(0.3, spread)), rel=1e-4)


@pytest.mark.parametrize(
    ("value", "limits", "printed"),
    [
        (219.14, (171.2, 280.5), ("220", "170-290")),
        (3.2149, (2.91, 3.55), ("3.2", "2.9-3.6")),
        (3.2149, (3.19, 3.24), ("3.21", "3.19-3.24")),
        (48_123, (31_000, 74_700), ("48,000", "31,000-75,000")),
        (300, (80, 1100), ("300", "80-1,100")),
        (0.04567, (0.04567, 0.04567), ("0.04567", "")),
    ],
)
def test_only_supported_digits_are_printed(value, limits, printed):
    assert with_range(value, limits) == printed


def test_ranges_hold_the_prediction_and_no_impossible_speed_up(trace):
    for one in predict(trace, "1,2,7", Machine.load().replace(time_error=0.2, speedup_error=0.5)):
        assert one.parallel_s_range == approx((one.parallel_s / math.exp(0.2), one.parallel_s * math.exp(0.2)))
        assert one.overall_speedup_range[0] <= one.overall_speedup <= one.overall_speedup_range[1]
        assert one.overall_speedup_range[1] <= one.processors + 1e-9


def test_the_deadline_picks_the_fewest_processors_that_meet_it(trace):
    machine = Machine.load().replace(time_error=0.2)
    seconds = predict(trace, 4, machine)[4].parallel_s
    forecast = predict(trace, "1-10", machine, deadline=seconds * 1.001)
    assert forecast.processors_needed == 4 < forecast.processors_to_be_safe
    assert "you need 4 processors" in repr(forecast)
    assert "8 processors are enough. Fewer may do" in repr(predict(trace, [8, 16], machine, deadline=seconds * 1.001))
    assert predict(trace, "1-10", deadline=1e-3).processors_needed is None
    assert predict(trace, "1-10").processors_needed is None
    unmeasured = predict(trace, 4, machine.replace(fork=1e-3), deadline=2 * seconds)
    assert (unmeasured.processors_needed, unmeasured.processors_to_be_safe) == (4, None)
    with pytest.raises(InputError, match="deadline"):
        predict(trace, deadline=-1)


def test_more_processors_that_would_miss_the_deadline_are_named(trace):
    # Each LP takes a second. The last share holds 4 of them on 25 processors, 25 on 26, and 22 on 27.
    forecast = predict(trace, "25-27,50", EQUAL_LPS, deadline=5 * trace.calls)
    assert (forecast.processors_needed, forecast.processors_too_slow) == (25, [26, 27])
    assert "26-27 would miss that deadline" in " ".join(repr(forecast).split())


@given(st.floats(1e-3, 1e6), st.sampled_from([1, 1.01, 1.3, 4]), st.floats(0.999, 1.001), st.booleans())
def test_rounding_never_carries_a_time_across_the_deadline(seconds, factor, nearness, of_the_high_end):
    high = seconds * factor
    deadline = float(f"{(high if of_the_high_end else seconds) * nearness:.6g}")
    assume(not math.isclose(deadline, seconds) and not math.isclose(deadline, high))
    value, between = (text.replace(",", "") for text in with_range(seconds, (seconds / factor, high), deadline))
    assert (float(value) <= deadline) == (seconds <= deadline)
    assert factor == 1 or (float(between.split("-")[1]) <= deadline) == (high <= deadline)


def test_the_rivals_reach_the_command(capsys):
    flags = ["--scenarios", "27", "--processors", "3", "--shares", "chunked", "--chunk", "4", "--bunching", "textbook"]
    assert main(["predict", *flags, "--json"]) == 0
    assert "shares=chunked, chunk=4, bunching=textbook" in json.loads(capsys.readouterr().out)["method"]
    assert main(["predict", "--scenarios", "27", "--method", "modern", "--machine", "here", "--multicut"]) == 2
    assert "--multicut belongs to the 1989 method" in capsys.readouterr().err


def test_a_problem_outside_the_fit_is_pointed_out(trace):
    assert not predict(trace, 2).outside_fit
    huge = predict(replace(trace, recourse=trace.recourse._replace(rows=5000, columns=9000)), 2)
    assert huge.outside_fit
    assert "5,000 rows" in huge.notes[0]


def test_counts_are_read_as_people_write_them():
    assert processor_counts("8, 1-3,2") == [1, 2, 3, 8]
    assert processor_counts(range(3, 0, -1)) == [1, 2, 3]


@pytest.mark.parametrize("bad", [0, "0", "0-4", "1-", "4-2", "a", "", "1,,2", "1025", "1-999999999", [], [2.5], None])
def test_bad_counts_are_named(bad):
    with pytest.raises(InputError, match="processors"):
        processor_counts(bad)


def test_the_command_prints_json_and_writes_csv_and_a_plot(tmp_path, capsys):
    files = ["--csv", str(tmp_path / "p.csv"), "--plot", str(tmp_path / "p.png")]
    assert main(["predict", "--scenarios", "8", "--processors", "1,7", "--json", *files]) == 0
    printed = json.loads(capsys.readouterr().out)["predictions"][1]
    assert printed["overall_speedup"] == approx(printed["sequential_s"] / printed["parallel_s"])
    with open(tmp_path / "p.csv") as file:
        assert float(list(csv.DictReader(file))[1]["cut_speedup"]) == printed["cut_speedup"]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "machine", "counts"),
    [([], "Argonne", [14]), (["--machine", "wsu"], "Washington", [14]), (["--processors", "2,3"], "Argonne", [2, 3])],
)
def test_part_d_is_fourteen_processors_at_argonne_unless_flags_say_otherwise(flags, machine, counts, capsys):
    assert main(["predict", "--part", "d", "--scenarios", "27", *SMALL_FLAGS, "--json", *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["machine"].startswith(machine)
    assert [one["processors"] for one in printed["predictions"]] == counts


@pytest.mark.parametrize(
    ("flags", "K"), [([], 64), (["--size", "i"], 64), (["--scenarios", "8"], 8), (["--r", "2,3,2"], 12)]
)
def test_only_a_flag_that_gives_k_changes_a_commands_default_k(flags, K):
    parser = argparse.ArgumentParser()
    inputs.add_run_arguments(parser)
    (generated,) = inputs.problems(parser.parse_args(flags), default={"size": "i", "scenarios": 64})
    assert generated.scenarios.count == K


def test_every_output_says_the_rescues_that_it_prices(trace, tmp_path):
    assert "rescue" not in repr(predict(trace, 7))
    work = trace.work.copy()
    work["rescues"][0, 3], work["rescue_pivots"][0, 3] = 1, 2
    forecast = predict(replace(trace, work=work), [2, 7])
    assert "1 rescue of an LP" in repr(forecast)
    assert "with rescues" in repr(forecast[7])
    assert forecast.to_dict()["predictions"][1]["rescue_pivots"] == 2
    forecast.save_csv(tmp_path / "p.csv")
    with open(tmp_path / "p.csv") as file:
        assert [(row["rescue_pivots"], "rescue" in row["notes"]) for row in csv.DictReader(file)] == [("2", True)] * 2


def test_no_output_replaces_an_input(trace, tmp_path, capsys):
    run, machine = tmp_path / "run.trace", tmp_path / "machine.toml"
    trace.save(run)
    Machine.load().save(machine)
    for file in run, machine:
        before = file.read_bytes()
        assert main(["predict", str(run), "--machine", str(machine), "--csv", str(file)]) == 2
        assert "would replace the input" in capsys.readouterr().err
        assert file.read_bytes() == before


def test_the_command_takes_smps_or_a_model_and_a_table(capsys):
    table = [str(EXAMPLES / "farm.mps"), "--first-stage", "acres_*", "--scenario-table", str(EXAMPLES / "yields.csv")]
    for problem in [str(EXAMPLES / "farmer")], table:
        assert main(["predict", *problem, "--processors", "3", "--json"]) == 0
        printed = json.loads(capsys.readouterr().out)
        assert printed["status"] == "optimal"
        assert 1 < printed["predictions"][0]["cut_speedup"] < 3


def test_the_command_takes_a_trace_and_names_a_truncated_one(trace, tmp_path, capsys):
    file = tmp_path / "run"
    trace.save(file)
    assert main(["predict", str(file), "--processors", "7", "--deadline", "1e6", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["predictions"][0]["overall_speedup"] == approx(simulate(trace).overall_speedup)
    assert (printed["processors_needed"], printed["outside_fit"]) == (7, False)
    file.write_bytes(file.read_bytes()[:500])
    assert main(["predict", str(file)]) == 2
    assert "truncated" in capsys.readouterr().err


def test_a_public_problem_gets_the_cuts_that_it_needs(data):
    forecast = predict(vsw.draw_sample(vsw.read_smps(data / "smps" / "pgp2"), 20), [7])
    assert not forecast[7].cut_short
    assert forecast[7].timelines[0].calls > 16


@pytest.mark.parametrize("name", ["chem", "bl42"])
def test_a_public_problem_gets_its_feasibility_cuts(data, name):
    forecast = predict(vsw.read_smps(data / "smps" / name), 2)
    assert "feasibility_cuts=True" in forecast.method
    assert not forecast[2].cut_short
