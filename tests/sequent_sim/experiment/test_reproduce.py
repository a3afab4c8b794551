import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import pytest
from pytest import approx

import vsw
from sequent_sim import Experiment, InputError, Machine, published, reproduce, simulate
from sequent_sim.cli import main
from sequent_sim.experiment import plots, tables
from sequent_sim.experiment.cases import CaseProblem, open_choices
from sequent_sim.experiment.claims import conclusions
from sequent_sim.experiment.report import summary
from sequent_sim.pages import page
from sequent_sim.pages.tables import as_text
from sequent_sim.paper.counts import stored_counts
from sequent_sim.paper.published import DATA, published_row

STORED = Path(__file__).parents[2] / "stored"
SMALL = {"parts": ["a", "d"], "sizes": ["i"], "scenarios": [100]}


@pytest.fixture(scope="module", autouse=True)
def without_drawing():
    """Drawing takes most of a small run's time, and the tests of the pages look at it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "draw", lambda picture, folder: "")
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    assert main(["reproduce", "--quick", "--parts", "a,d", "--sizes", "i", "--workers", "1", "-o", str(folder)]) == 0
    return folder


def read(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def test_results_have_the_published_columns_and_our_figures(folder):
    _, ours = read(folder / "results.csv")
    assert list(ours) == list(read(DATA / "paper_tables.csv")[0])
    results = [vsw.solve(vsw.generate("i", 100, part="d", instance=number), "1989", nprocs=14) for number in (1, 2, 3)]
    assert ours["cuts_added"] == " ".join(str(result.cuts) for result in results)
    mean = sum(simulate(result.trace).overall_parallel_s for result in results) / 3
    assert float(ours["overall_parallel_s"]) == approx(mean)


def test_a_second_run_solves_only_what_is_missing_damaged_or_foreign(folder, tmp_path, monkeypatch):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    missing, damaged, foreign, *_, of_part_d = sorted((tmp_path / "traces").iterdir())
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:-40])
    shutil.copy(of_part_d, foreign)
    solved, solve = [], CaseProblem.solve
    monkeypatch.setattr(CaseProblem, "solve", lambda task: solved.append(task.file) or solve(task))
    reproduce(tmp_path, workers=1, **SMALL)
    assert solved == [missing.name, damaged.name, foreign.name]
    assert not list(tmp_path.glob("earlier*"))
    assert read(tmp_path / "results.csv") == read(folder / "results.csv")


def test_stored_results_open_and_show_both_sides(folder):
    experiment = Experiment.load(folder)
    text = experiment.tables()
    assert "Table 4.15. Part (d)" in text
    assert f"{experiment.rows[1].cut_speedup:.2f}" in text
    assert "316.2" in text  # published
    assert "not used in the fit" in text
    assert f"{experiment.rows[1].overall_parallel_s:#.4g}" in text  # and not rescaled


def test_the_first_version_still_opens():
    with pytest.warns(vsw.InputWarning, match="without the sizes of its LU"):
        experiment = Experiment.load(STORED / "results-1")
    (row,) = experiment.rows
    assert (row.case, row.cuts_added) == (("a", "i", 100), (3, 10, 2))
    assert row.overall_parallel_s == approx(278.9796220337331)  # as it was stored, on its own machine
    assert (experiment.choices["construction_M"], experiment.choices["range_x"]) == ("scattered", (0, 1))


def test_the_second_version_still_opens():
    experiment = Experiment.load(STORED / "results-2")
    (stored,) = json.loads((STORED / "results-2" / "results.json").read_text())["rows"]
    assert experiment.rows[0].overall_parallel_s == approx(stored["overall_parallel_s"])
    assert experiment.choices["range_x"] == (0, 0.5)


def test_other_choices_make_other_problems_and_are_recorded(tmp_path):
    case = ["--quick", "--parts", "a", "--sizes", "i", "-o", str(tmp_path)]
    assert main(["reproduce", *case, "--construction-M", "scattered", "--range-x", "0,1"]) == 0
    experiment = Experiment.load(tmp_path)
    assert (experiment.choices["construction_M"], experiment.choices["range_x"]) == ("scattered", (0, 1))
    problem = vsw.generate("i", 100, part="a", construction_M="scattered", range_x=(0, 1))
    assert (experiment.traces["a", "i", 100][0].pivots == vsw.solve(problem, "1989").trace.pivots).all()
    assert "other choices than ours" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("choices", [{"construction_M": "dense"}, {"range_x": (1, 0)}, {"density_A": 0.1}, [1]])
def test_a_bad_choice_is_refused_before_anything_is_written(tmp_path, choices):
    with pytest.raises(InputError, match=r"construction_M|range_x"):
        reproduce(tmp_path / "new", choices=choices)
    assert not list(tmp_path.iterdir())


def test_a_smaller_run_keeps_the_larger_report_and_says_so(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    with pytest.warns(vsw.InputWarning, match="held a larger experiment, of 2 cases.*earlier-1"):
        reproduce(tmp_path, parts=["a"], sizes=["i"], scenarios=[100], machine=Machine.load("argonne"))
    assert len(Experiment.load(tmp_path).rows) == 1
    assert Experiment.load(tmp_path / "earlier-1").rows == Experiment.load(folder).rows
    assert (tmp_path / "earlier-1" / "report.html").read_bytes() == (folder / "report.html").read_bytes()


def test_the_parts_of_a_restart_add_up_to_about_one_lp(folder):
    experiment = Experiment.load(folder)
    seconds = plots.restart_seconds(experiment.traces["a", "i", 100], experiment.machine)
    assert {"checks", "weights", "factorisation", "pivots"} <= set(seconds)
    # On one processor, all LPs but the first of each call are restarts.
    alone = vsw.solve(vsw.generate("i", 100, part="a"), "1989", nprocs=1).trace
    assert sum(seconds.values()) == approx(simulate(alone).cut_sequential_s / alone.work.size, rel=0.15)


def test_a_problem_that_stopped_at_maxcut_is_marked(folder):
    experiment = Experiment.load(folder)
    case, (first, *others) = next(iter(experiment.traces.items()))
    stopped = Experiment({case: [replace(first, status="limit"), *others]}, experiment.machine)
    assert stopped.rows[0].stopped == (True, False, False)
    assert f"{first.calls - 1}* " in stopped.tables()


@pytest.fixture(scope="module")
def whole():
    """The whole experiment, from the counts that ship with the package."""
    experiment = Experiment({}, Machine.load(), open_choices())
    vars(experiment)["tallies"] = stored_counts()
    return experiment


def test_the_summary_owns_up_to_its_bias_and_to_a_rule_that_beats_it(whole):
    text = " ".join(summary(whole))
    too_high = sum(row.overall_speedup > published_row(row.case).overall_speedup for row in whole.held_out)
    assert f"too high in {too_high} of 36 cases" in text
    assert re.findall("beats us: ([^,]+),", text) == ["equal LPs", "Amdahl's law from the published part (a)"]


def test_the_error_by_chance_is_that_between_two_real_sets_of_three(whole):
    """Parts (a) and (b) have the same LPs' shapes, but other problems. So their cuts' speed-ups differ by chance."""
    rows = {row.case: row for row in whole.rows}
    pairs = [(row, rows[case._replace(part="b")]) for case, row in rows.items() if case.part == "a"]
    seen = fmean(abs(one.cut_speedup / other.cut_speedup - 1) for one, other in pairs)
    assert fmean(whole.chance_errors[one.case]["cut_speedup"] for one, _ in pairs) == approx(seen, rel=0.35)


def test_only_table_4_13_notes_the_corrected_misprints():
    noted = [table for own in tables.by_part(published()).values() for table in own if table.note]
    (text,) = map(as_text, noted)
    assert re.findall(r"^Table 4\.\d+|†[\d.]+|9486\.3|44\.951", text) == [
        "Table 4.13",
        "†948.6",
        "†449.5",
        "9486.3",
        "44.951",
    ]


def test_conclusions_follow_the_rows():
    assert [one.verdict for one in conclusions(published())] == ["holds", "holds in part", "holds", "holds"]
    upside_down = [replace(row, overall_speedup=1 / row.overall_speedup) for row in published()]
    assert conclusions(upside_down)[0].verdict == "does not hold"
    assert conclusions(published()[:1])[0].verdict == "not tested"


@pytest.mark.parametrize("choice", [{"parts": ["e"]}, {"sizes": "v"}, {"scenarios": [500]}, {"parts": []}])
def test_an_unknown_case_is_refused(choice):
    with pytest.raises(InputError, match="must be among the report's"):
        reproduce(**choice)


@pytest.mark.parametrize(
    "damage",
    [
        lambda index: index.update(rows=[3]),
        lambda index: index.update(rows=[]),
        lambda index: index.update(machine=3),
        lambda index: index.update(choices=None),
        lambda index: index["rows"][0].update(size="v"),
        lambda index: index["rows"][0]["traces"].pop(),
        lambda index: index["rows"][0].update(traces=index["rows"][1]["traces"]),
    ],
)
def test_damaged_results_are_named(folder, tmp_path, damage):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    damage(index := json.loads((folder / "results.json").read_text()))
    (tmp_path / "results.json").write_text(json.dumps(index))
    with pytest.raises(InputError, match="damaged"):
        Experiment.load(tmp_path)


def running_in(group):
    states = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True).stdout.splitlines()
    return [line for line in states if line.split()[0] == str(group) and not line.split()[1].startswith("Z")]


@pytest.mark.skipif(os.name != "posix" or not shutil.which("ps"), reason="needs process groups and ps")
def test_ctrl_c_keeps_what_is_finished_and_leaves_no_process(tmp_path):
    command = [sys.executable, "-m", "sequent_sim", "reproduce", "--quick", "--workers", "2", "-o", str(tmp_path)]
    default = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=default
    ) as run:
        while not list(tmp_path.glob("traces/*.trace")) and run.poll() is None:
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)
        _, messages = run.communicate(timeout=60)
    assert (run.returncode, "Traceback" in messages) == (130, False)
    assert all(vsw.Trace.load(file).calls for file in tmp_path.glob("traces/*.trace"))
    for _ in range(100):
        if running_in(run.pid):
            time.sleep(0.1)
    assert not running_in(run.pid)
