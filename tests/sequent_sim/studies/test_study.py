import csv
import json
import math
import re

import pytest
from pytest import approx

import vsw
from sequent_sim import InputError, Machine, simulate, study
from sequent_sim.cli import main
from sequent_sim.prediction.runs import OPTIONS
from sequent_sim.studies import running
from sequent_sim.studies.intervals import paired_ratio
from sequent_sim.studies.open_questions import lost_processors
from sequent_sim.studies.settings import GENERATOR


@pytest.fixture(scope="module")
def problem():
    return vsw.generate("i", 100, instance=3)


@pytest.fixture(scope="module")
def result(problem):
    return study(problem, workers=1)


@pytest.fixture(scope="module")
def several():
    return [vsw.generate("i", 27, part="a", instance=number) for number in (1, 2, 3)]


def read(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_row_is_the_simulation_of_a_real_run(problem, result):
    trace = vsw.solve(problem, "1989", order="shuffled").trace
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
    assert [one.alternative for one in result if one.assumed] == ["disk", "dual simplex", "textbook"]


def test_lost_processors_add_up_to_the_shortfall(result):
    baseline = result.findings[0]
    assert sum(lost_processors(baseline.timelines).values()) == approx(7 - baseline.cut_speedup)
    assert "Why did seven processors give only about 6.1?" in result.answers


def test_bunching_solves_fewer_lps_and_tests_the_rest(result):
    plain, bunched = result["bunching", "none"], result["bunching", "textbook"]
    assert bunched.solves < plain.solves < bunched.solves + bunched.tests


def test_self_scheduling_evens_out_equal_lps(problem):
    equal_lps = Machine("equal LPs", {"scenario": 1.0})
    _, static, dynamic = study(problem, vary={"shares": ["last", "self-scheduled"]}, machine=equal_lps)
    assert (static.cut_speedup, dynamic.cut_speedup) == (approx(100 / 16), approx(100 / 15))


def test_a_sweep_runs_every_combination_on_regenerated_problems(problem):
    swept = study(problem, vary={"m1": [10, 20], "nprocs": [2, 3]}, order="serpentine")
    assert [one.alternative for one in swept][1:] == ["10, 2", "10, 3", "20, 2", "20, 3"]
    trace = vsw.solve(vsw.generate("i", 100, instance=3, m1=20), "1989", nprocs=3, order="serpentine").trace
    assert swept.findings[-1].parallel_s == approx(simulate(trace).overall_parallel_s, rel=1e-12)


def test_a_row_that_is_cut_short_or_fails_says_so(problem):
    _, short, failed = study(problem, vary={"bunching": ["none", "textbook"]}, shares="self-scheduled", maxcut=1)
    assert (short.status, failed.status) == ("limit", "failed")
    assert "cut short at maxcut = 1" in short.sentence
    assert math.isnan(failed.parallel_s)


@pytest.mark.parametrize(
    ("fixed", "change", "remark"),
    [
        ({}, {"start": "scratch"}, "The serial master takes"),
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
    assert [one.flags for one in swept] == [[], [], ["extrapolation"]]
    assert [row["extrapolation"] for row in swept.to_dict()["findings"]] == [False, False, True]


def test_a_machine_that_was_timed_does_not_inherit_the_balances_assumptions():
    host = Machine("a host", {"solve": 1.0}, costs="counted")
    marked = [one for one in study(vsw.generate("i", 8), machine=host) if one.assumed]
    assert [(one.choice, "Balance" in one.assumed) for one in marked] == [("bunching", False)]


def test_answers_say_when_their_runs_show_little():
    swept = study(vsw.example("farmer"), vary={"start": ["disk", "memory", "memory+lu"]}, maxcut=2)
    assert "in 3 shares, one for each scenario" in swept.method
    saved = swept.answers["What did the two new DPLO options save?"]
    assert "cut short" in saved
    assert "only the master restarts" in saved


def test_no_answer_speaks_of_a_negative_or_empty_loss(problem):
    swept = study(vsw.generate("i", 27), vary={"nprocs": [7]})  # whose last share holds nine LPs, and restarts eight
    (answer,) = swept.answers.values()
    assert f"wins back {-lost_processors(swept.findings[0].timelines)['uneven']:.2f}" in answer
    assert not re.search(r" (-|0\.00)", answer)
    (answer,) = study(problem, vary={"nprocs": [2]}, nprocs=2, machine=Machine("ideal", {"call": 1})).answers.values()
    assert "loses nothing" in answer


def test_several_problems_are_compared_like_for_like():
    hard = vsw.generate("i", 8, m1=2, n1=30, range_c=(0.5, 0.6), range_T0=(5, 50), density_T=0.6, range_h0=(500, 900))
    problems = [vsw.generate("i", 8), hard]
    raised, given = (study(problems, vary={"nprocs": [2]}, **fixed) for fixed in ({}, {"maxcut": 60}))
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


def test_the_command_writes_what_it_prints(tmp_path, capsys):
    command = ["study", "--size", "i", "--instance", "1", "--vary", "r=2:2:2,3:2:2", "--json", "-o", str(tmp_path)]
    assert main(command) == 0
    printed = json.loads(capsys.readouterr().out)["findings"]
    written = read(tmp_path / "study.csv")
    assert {(row["problems"], row["time_ratio_low"], row["time_ratio_high"]) for row in written} == {("1", "", "")}
    assert [row["sentence"] for row in written] == [row["sentence"] for row in printed]
    assert [row["solves"] / row["calls"] for row in printed] == [100, 8, 12]
    assert main(["study", "--vary", "density_A"]) == 2


def test_a_generated_problem_stands_for_several_and_each_keeps_its_row(tmp_path, capsys):
    assert main(["study", "--scenarios", "8", "--part", "a", "--vary", "pricing=dantzig", "-o", str(tmp_path)]) == 0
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
    one, two = (study(several, vary={"start": ["disk", "scratch"]}, workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_the_restart_and_the_master_are_two_choices(result):
    baseline = result.findings[0]
    restart, master = result["restart", "from scratch"], result["master's start", "from scratch"]
    assert restart.master_pivots == baseline.master_pivots < master.master_pivots
    assert restart.parallel_s - restart.cut_parallel_s == approx(baseline.parallel_s - baseline.cut_parallel_s)
    assert master.cut_parallel_s == approx(baseline.cut_parallel_s, rel=0.01)
    assert result["restart", "memory, LU reused"].repeats(baseline)


def test_the_master_follows_the_start_unless_it_is_given(problem, result):
    _, both = study(problem, vary={"start": ["scratch"]})
    assert both.master_pivots == result["master's start", "from scratch"].master_pivots
    assert both.pivots == result["restart", "from scratch"].pivots


def test_a_sweep_of_the_machine_prices_one_run_many_times(problem, monkeypatch):
    runs = []
    run_1989 = running.run_1989
    monkeypatch.setattr(running, "run_1989", lambda *given, **how: runs.append(1) or run_1989(*given, **how))
    slow_fork = Machine.load().replace(name="a slow fork", fork=1.0)
    swept = study(problem, vary={"machine": ["wsu", slow_fork], "spawn": [0, 2]}, barrier=3, workers=1)
    trace = vsw.solve(problem, "1989").trace
    expected = simulate(trace, slow_fork.replace(spawn=2, barrier=3)).overall_parallel_s
    assert swept["machine, spawn", "a slow fork, 2"].parallel_s == approx(expected)
    assert len(runs) == 1
    json.dumps(swept.to_dict())


def test_no_figure_of_the_machine_shares_its_name_with_an_option_or_an_input():
    assert not {*OPTIONS, *GENERATOR} & {name for name, *_ in Machine.load().figures()}


def test_the_range_that_a_sentence_gives_is_where_its_verdict_turns(problem):
    _, row = study(problem, vary={"start": ["disk"]}, start="scratch", master_start="memory")
    limit = float(re.search(r"stays faster for disk_record .*? from 0 to ([\d.]+), but not above", row.sentence)[1])
    runs = [vsw.solve(problem, "1989", start=start, master_start="memory").trace for start in ("disk", "scratch")]

    def is_faster(price):
        disk, scratch = (simulate(run, Machine.load().replace(disk_record=price)) for run in runs)
        return disk.overall_parallel_s < scratch.overall_parallel_s

    assert is_faster(limit)
    assert not is_faster(1.15 * limit)


def test_every_row_with_an_assumption_gives_a_range(result):
    assert all(" from " in one.sentence.split("Note that")[1] for one in result if one.assumed)


def test_an_unfinished_row_is_never_the_best(problem):
    swept = study(problem, vary={"maxcut": [1, 15], "nprocs": [2, 7]}, workers=1)
    assert min(swept, key=lambda one: one.parallel_s).status == "limit"
    assert swept.best is min(
        (one for one in swept.findings[1:] if one.status == "optimal"), key=lambda one: one.parallel_s
    )
    assert repr(swept).startswith(f"The best finished combination is maxcut={swept.best.changes['maxcut']}, nprocs=7")
    assert "none is called the fastest" in study(problem, vary={"maxcut": [1]}).summary


def test_feasibility_cuts_are_turned_on_and_mentioned():
    # Whatever is bought must cover a demand of 2 or 5, and nothing can be bought later.
    scenarios = vsw.Scenarios.from_list([{"h": [2.0], "T": [[1.0, 0.0]]}, {"h": [5.0], "T": [[1.0, 0.0]]}])
    problem = vsw.Problem([1.0, 0.0], [[1.0, 1.0]], [10.0], [0.1], [[-1.0]], scenarios)
    found = study(problem)
    assert {one.status for one in found} == {"optimal"}
    assert "feasibility cuts" in found.summary.lower()
    assert "feasibility cuts" in found.findings[0].sentence.lower()
    assert "feasibility_cuts=True" in found.method


def test_progress_adds_up_to_one(several):
    fractions = []
    study(several, vary={"nprocs": [2, 3]}, on_progress=fractions.append)
    assert sum(fractions) == approx(1)
