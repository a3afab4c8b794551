import csv
import json
import math
import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pytest import approx

import dplo
import sequent_sim
import vsw
from sequent_sim import InputError, Machine, plot_study, simulate
from sequent_sim.cli import main
from sequent_sim.studies.intervals import paired_ratio
from sequent_sim.studies.questions import lost_processors
from sequent_sim.studies.running import GENERATOR, METHOD_NAMES, PendingRun
from tests.two_stage import OTHER_CHOICES, SMALL_FLAGS, small_generated

study = partial(sequent_sim.study, workers=1)  # these are too small to repay a pool


@pytest.fixture(scope="module")
def problem():
    return small_generated(100, instance=3)


@pytest.fixture(scope="module")
def full_size():
    """Its LPs are the report's, and so dwarf the machine's overheads."""
    return vsw.generate("i", 64, instance=3)


@pytest.fixture(scope="module")
def result(full_size):
    return study(full_size)


@pytest.fixture(scope="module")
def several():
    return [small_generated(instance=number) for number in (1, 2, 3)]


def read(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_row_is_the_simulation_of_a_real_run(full_size, result):
    trace = vsw.solve(full_size, "1989", order="shuffled").trace
    row = result["scenario order", "shuffled"]
    assert (row.pivots, row.parallel_s) == approx((trace.pivots.sum(), simulate(trace).overall_parallel_s), rel=1e-12)
    assert row.time_ratio == row.parallel_s / result.findings[0].parallel_s


def test_the_three_restarts_pivot_alike_and_cost_differently(result):
    reused, memory, disk, scratch = (one for one in result if one.choice == "restart")
    assert reused.pivots == memory.pivots == disk.pivots < scratch.pivots
    assert reused.parallel_s < memory.parallel_s < disk.parallel_s
    saved = f"Together they save {1 - reused.parallel_s / disk.parallel_s:.0%}."
    assert saved in result.answers["What did the two new DPLO options save?"]


def test_only_rows_that_rest_on_an_assumption_are_marked(result):
    queued = {"self-scheduled", "chunked", "guided", "stealing"}
    marked = {one.alternative for one in result if one.assumed}
    assert marked == {"disk", "own", "nearest", "dual simplex", "textbook", *queued}


def test_lost_processors_add_up_to_the_shortfall(result):
    baseline = result.findings[0]
    assert sum(lost_processors(baseline.timelines).values()) == approx(7 - baseline.cut_speedup)
    assert "Why did seven processors give only about 6.1?" in result.answers


def test_bunching_solves_fewer_lps_and_tests_the_rest(result):
    plain, bunched = result["bunching", "none"], result["bunching", "textbook"]
    assert bunched.solves < plain.solves < bunched.solves + bunched.tests


def test_self_scheduling_evens_out_equal_lps(problem):
    equal_lps = Machine("equal LPs", costs=lambda work, shape: 1.0)
    _, static, dynamic = study(problem, vary={"shares": ["last", "self-scheduled"]}, machine=equal_lps)
    assert (static.cut_speedup, dynamic.cut_speedup) == (approx(100 / 16), approx(100 / 15))


def test_a_sweep_runs_every_combination_on_regenerated_problems(problem):
    swept = study(problem, vary={"m1": [3, 6], "nprocs": [2, 3]}, order="serpentine")
    assert [one.alternative for one in swept][1:] == ["3, 2", "3, 3", "6, 2", "6, 3"]
    trace = vsw.solve(small_generated(100, instance=3, m1=6), "1989", nprocs=3, order="serpentine").trace
    assert swept.findings[-1].parallel_s == approx(simulate(trace).overall_parallel_s, rel=1e-12)


def test_a_row_that_is_cut_short_or_fails_says_so(full_size):
    _, short, failed = study(full_size, vary={"restart_from": ["previous", "own"]}, start="scratch", maxcut=1)
    assert (short.status, failed.status) == ("limit", "failed")
    assert "cut short at maxcut = 1" in short.sentence
    assert math.isnan(failed.parallel_s)


@pytest.mark.parametrize(
    ("fixed", "change", "remark"),
    [
        ({}, {"master_start": "scratch"}, "The serial master takes"),
        ({}, {"scenarios": 27}, "It has 27 scenarios against 8"),
        ({}, {"maxcut": 60}, "padded to 60 cuts against 15"),
        ({}, {"maxcut": 1}, "A call takes"),
        ({"maxcut": 1}, {"maxcut": 15}, "The baseline was cut short"),
        ({"start": "disk"}, {"start": "memory"}, "In the baseline, the price of a disk record is assumed"),
    ],
)
def test_a_sentence_names_what_else_moved_the_time(fixed, change, remark):
    baseline, row = study(vsw.generate("i", 8), vary=change, **fixed)
    assert remark in row.sentence
    assert remark not in baseline.sentence


def test_extrapolation_is_flagged_beside_the_figures(problem):
    swept = study(problem, vary={"nprocs": [30, 31]})
    assert [one.flags for one in swept] == [[], ["assumed"], ["assumed", "extrapolation"]]  # so many load the bus
    assert [row["extrapolation"] for row in swept.to_dict()["findings"]] == [False, False, True]


def test_a_machine_that_was_timed_does_not_inherit_the_balances_assumptions():
    host = Machine("a host", {"solve": 1.0}, costs="counted")
    vary = {"bunching": ["none", "textbook"], "simplex": ["dual"], "start": ["disk"]}
    _, plain, bunched = study(vsw.generate("i", 8), vary=vary, machine=host)
    assert (plain.assumed, bunched.assumed) == ("", "this machine has no price for bunching's tests, so they are free")


def test_answers_say_when_their_runs_show_little():
    swept = study(vsw.example("farmer"), vary={"start": ["disk", "memory", "memory+lu"]}, maxcut=2)
    assert "in 3 shares, one for each scenario" in swept.method
    saved = swept.answers["What did the two new DPLO options save?"]
    assert "cut short" in saved
    assert "none restarts" in saved


def test_no_answer_speaks_of_a_negative_or_empty_loss(problem):
    swept = study(
        vsw.generate("i", 27, **OTHER_CHOICES), vary={"nprocs": [7]}
    )  # whose last share holds nine LPs, and restarts eight
    (answer,) = swept.answers.values()
    assert f"wins back {-lost_processors(swept.findings[0].timelines)['uneven']:.2f}" in answer
    assert not re.search(r" (-|0\.00)", answer)
    (answer,) = study(
        problem, vary={"nprocs": [2]}, nprocs=2, machine=Machine("ideal", {"call": 1}, "dplo")
    ).answers.values()
    assert "loses nothing" in answer


def test_several_problems_are_compared_like_for_like():
    hard = vsw.generate(
        "i", 8, m1=2, n1=30, range_c=(0.5, 0.6), range_T0=(5, 50), density_T=0.6, range_h0=(500, 900), **OTHER_CHOICES
    )
    problems = [small_generated(8), hard]
    raised, given = (study(problems, vary={"nprocs": [2]}, nprocs=1, **fixed) for fixed in ({}, {"maxcut": 60}))
    assert [one.time_ratio for one in raised] == [one.time_ratio for one in given]
    with pytest.raises(InputError, match="all alike"):
        study(problems, vary={"instance": [1, 2]})


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"densty_A": [0.1]}, "did you mean 'density_A'"),
        ({"density_A": [0.1, 5]}, "density_A must be"),
        ({"shares": ["fair"]}, "self-scheduled"),
        ({"disk_recor": [1]}, "did you mean 'disk_record'"),
        ({"disk_record": [-1]}, "disk_record must be"),
        ({"machine": ["wsu", "cray"]}, "no such machine"),
        ({"nprocs": [0]}, "nprocs"),
        ({"nprocs": []}, "no values"),
        ({"nprocs": range(1, 1000)}, "limit is 500"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(problem, vary, message):
    with pytest.raises(InputError, match=message):
        study(problem, vary=vary, on_progress=pytest.fail)


def test_a_users_problem_has_every_row_but_no_generator():
    farmer = vsw.example("farmer")
    assert {one.status for one in study(farmer)} == {"optimal"}
    with pytest.raises(InputError, match="not generated"):
        study(farmer, vary={"density_A": [0.1]})


def test_the_command_writes_what_it_prints(tmp_path, capsys, no_drawing):
    problem = ["--size", "i", "--instance", "1", "--scenarios", "100", *SMALL_FLAGS]
    command = ["study", *problem, "--vary", "r=2:2:2,3:2:2", "--json", "-o", str(tmp_path)]
    assert main(command) == 0
    printed = json.loads(capsys.readouterr().out)["findings"]
    written = read(tmp_path / "study.csv")
    assert set(read(Path(__file__).parents[2] / "stored" / "study-1.csv")[0]) <= set(written[0])
    assert {(row["problems"], row["time_ratio_low"], row["time_ratio_high"]) for row in written} == {("1", "", "")}
    assert [row["sentence"] for row in written] == [row["sentence"] for row in printed]
    assert [row["solves"] / row["calls"] for row in printed] == [100, 8, 12]
    assert main(["study", "--vary", "density_A"]) == 2


def test_a_generated_problem_stands_for_several_and_each_keeps_its_row(tmp_path, capsys, no_drawing):
    problem = ["--scenarios", "8", "--part", "a", *SMALL_FLAGS]
    assert main(["study", *problem, "--vary", "pricing=dantzig", "-o", str(tmp_path)]) == 0
    _, row = read(tmp_path / "study.csv")
    each = read(tmp_path / "problems.csv")
    base, own = (
        [float(one["parallel_s"]) for one in each if one["choice"] == name] for name in ("baseline", "pricing")
    )
    assert int(row["problems"]) == len(own) == len(set(own)) > 2
    written = [float(row[name]) for name in ("time_ratio", "time_ratio_low", "time_ratio_high")]
    assert written == approx(list(paired_ratio(own, base)), rel=1e-5)
    assert "95% interval" in row["sentence"]
    assert f"{written[1]:.3f} to {written[2]:.3f}" in capsys.readouterr().out


def test_workers_change_no_figure(several):
    one, two = (study(several[:2], vary={"start": ["disk", "scratch"]}, workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_the_restart_and_the_master_are_two_choices(result):
    baseline = result.findings[0]
    restart, master = result["restart", "from scratch"], result["master's start", "from scratch"]
    assert restart.master_pivots == baseline.master_pivots < master.master_pivots
    assert restart.parallel_s - restart.cut_parallel_s == approx(baseline.parallel_s - baseline.cut_parallel_s)
    assert master.cut_parallel_s == approx(baseline.cut_parallel_s, rel=0.01)
    assert result["restart", "memory, LU reused"].repeats(baseline)


def test_a_sweep_of_the_start_leaves_the_master_alone(full_size, result):
    baseline, scratch = study(full_size, vary={"start": ["scratch"]})
    assert scratch.master_pivots == baseline.master_pivots
    assert scratch.parallel_s == result["restart", "from scratch"].parallel_s


def test_a_sweep_of_the_machine_prices_one_run_many_times(problem, monkeypatch):
    runs = []
    attempt = PendingRun.attempt
    monkeypatch.setattr(PendingRun, "attempt", lambda pending: runs.append(1) or attempt(pending))
    slow_fork = Machine.load().replace(name="a slow fork", fork=1.0)
    swept = study(problem, vary={"machine": ["wsu", slow_fork], "spawn": [0, 2]}, barrier=3)
    trace = vsw.solve(problem, "1989").trace
    expected = simulate(trace, slow_fork.replace(spawn=2, barrier=3)).overall_parallel_s
    assert swept["machine, spawn", "a slow fork, 2"].parallel_s == approx(expected)
    assert len(runs) == 1
    json.dumps(swept.to_dict())


def test_no_figure_of_the_machine_shares_its_name_with_an_option_or_an_input():
    assert not {*METHOD_NAMES, *GENERATOR} & set(Machine.load().adjustable)


def test_an_assumed_prices_range_ends_where_its_verdict_turns(full_size):
    _, row = study(full_size, vary={"start": ["disk"]}, start="scratch", master_start="memory")
    (found,) = (one for one in row.ranges if one.price == "disk_record")
    assert (found.finding, found.low, found.fails_above) == ("start=disk is faster", 0, True)
    limit = found.high
    runs = [vsw.solve(full_size, "1989", start=start, master_start="memory").trace for start in ("disk", "scratch")]

    def is_faster(price):
        disk, scratch = (simulate(run, Machine.load().replace(disk_record=price)) for run in runs)
        return disk.overall_parallel_s < scratch.overall_parallel_s

    assert is_faster(limit)
    assert not is_faster(1.15 * limit)


def test_every_row_with_an_assumption_gives_a_range(result):
    assert all(one.ranges for one in result if one.assumed)
    assert re.search(r"restart: disk is slower +disk_record +0.00833 +0 to 0.833 ", repr(result))


def test_an_unfinished_row_is_never_the_best(full_size):
    swept = study(full_size, vary={"maxcut": [1, 15], "nprocs": [2, 7]})
    assert min(swept, key=lambda one: one.parallel_s).status == "limit"
    assert swept.best is min(
        (one for one in swept.findings[1:] if one.status == "optimal"), key=lambda one: one.parallel_s
    )
    assert repr(swept).startswith("The best finished combination is maxcut=15, nprocs=7")
    assert "none is called the fastest" in study(full_size, vary={"maxcut": [1]}).summary


def test_feasibility_cuts_are_turned_on_and_mentioned():
    # Whatever is bought must cover a demand of 2 or 5, and nothing can be bought later.
    scenarios = vsw.Scenarios.from_list([{"h": [2.0], "T": [[1.0, 0.0]]}, {"h": [5.0], "T": [[1.0, 0.0]]}])
    problem = vsw.Problem([1.0, 0.0], [[1.0, 1.0]], [10.0], [0.1], [[-1.0]], scenarios)
    found = study(problem)
    assert {one.status for one in found} == {"optimal"}
    assert "feasibility cuts" in found.summary.lower()
    assert "feasibility_cuts=True" in found.method


def test_progress_adds_up_to_one(several):
    fractions = []
    study(several, vary={"nprocs": [2, 3]}, on_progress=fractions.append)
    assert sum(fractions) == approx(1)


@pytest.mark.parametrize(
    "vary",
    [{"size": ["i", "ii"]}, {"density_A": [0.1, 0.3]}, {"scenarios": [27]}, {"costs": [lambda work, shape: 1.0]}],
)
def test_different_problems_have_no_winner(vary):
    swept = study(small_generated(8), vary=vary)
    assert swept.best is None
    assert "have no winner" in swept.summary
    assert not re.search("best|fastest|slowest", swept.summary)


def test_rivals_are_ranked_within_each_problem():
    swept = study(small_generated(), vary={"m1": [3, 6], "start": ["scratch", "memory"]})
    assert "Among the rows with m1=6, the fastest is m1=6, start=memory." in swept.summary


def test_the_headline_keeps_the_marks_and_names_ties(problem):
    swept = study(problem, vary={"nprocs": [7, 50], "shares": ["last", "balanced"]})
    headline = swept.summary.split(" s. ")[0]
    assert re.findall(r"nprocs=50, shares=(\w+) \[assumed, extrapolation\]", headline) == ["last", "balanced"]
    assert "a tie between" in headline


def test_back_and_forth_does_not_apply_without_a_grid():
    swept = study(vsw.example("farmer"), vary={"order": ["generated", "serpentine"]})
    row = swept["order", "serpentine"]
    assert row.flags == ["does not apply"]
    assert row.sentence == "The choice order=serpentine does not apply: the scenarios form no grid."
    assert row.sentence in swept.summary
    assert "tie" not in swept.summary


def test_priced_rescues_are_mentioned_in_every_output(monkeypatch, tmp_path, no_drawing):
    solve = dplo.Solver.solve

    def with_a_rescue(solver, *given, **how):
        solution = solve(solver, *given, **how)
        return replace(solution, work=replace(solution.work, rescues=1, rescue_pivots=2))

    monkeypatch.setattr(dplo.Solver, "solve", with_a_rescue)
    found = study(vsw.generate("i", 8), tmp_path, vary={"nprocs": [2]})
    assert found.baseline.rescue_pivots == 2 * (found.baseline.solves + found.baseline.calls)
    files = [(tmp_path / name).read_text(encoding="utf-8") for name in ("study.html", "study.csv", "study.tex")]
    for text in repr(found), json.dumps(found.to_dict()), *files:
        assert "rescue" in text.replace("rescue_pivots", "")
    assert "rescues" in plot_study(found, Figure().subplots()).get_xlabel()


@pytest.mark.parametrize(
    ("flags", "scenarios", "processors", "machine"),
    [(["--size", "i"], 1000, 7, "Washington"), (["--part", "d", "--scenarios", "27"], 27, 14, "Argonne")],
)
def test_the_commands_defaults(capsys, flags, scenarios, processors, machine):
    assert main(["study", "--workers", "1", *flags, *SMALL_FLAGS, "--problems", "1", "--vary", "fork=0", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["findings"][0]["by_problem"][0]["scenarios"] == scenarios
    assert printed["method"].endswith(f"in {processors} shares")
    assert printed["machine"].startswith(machine)


def test_an_output_never_replaces_the_scenario_table(tmp_path, inputs, capsys):
    table = Path(shutil.copy(inputs / "faults" / "yields.csv", tmp_path / "problems.csv"))
    before = table.read_bytes()
    model = [str(inputs / "faults" / "farm.mps"), "--first-stage", "acres_*", "--scenario-table", str(table)]
    assert main(["study", "--workers", "1", *model, "-o", str(tmp_path)]) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert table.read_bytes() == before
