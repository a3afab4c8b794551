import csv
import json
from functools import partial

import pytest
from pytest import approx

import sequent_sim
import vsw
from sequent_sim import InputError, Machine
from sequent_sim.cli import main
from sequent_sim.studies.running import PendingRun
from tests.two_stage import SMALL_FLAGS, small_generated

VARY = {"start": ["scratch", "memory+lu"], "pricing": ["steepest", "dantzig"], "order": ["generated", "serpentine"]}
study = partial(sequent_sim.study, workers=1)  # these are too small to repay a pool


@pytest.fixture(scope="module")
def several():
    return [small_generated(instance=number) for number in (1, 2)]


@pytest.fixture
def attempts(monkeypatch):
    """Each run that is really made."""
    made = []
    attempt = PendingRun.attempt
    monkeypatch.setattr(PendingRun, "attempt", lambda pending: made.append(pending) or attempt(pending))
    return made


def read(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_cell_of_the_map_is_the_study_of_that_setting(tmp_path, capsys, no_drawing):
    across = ["--across", "scenarios=8,27", "--across", "processors=2,4"]
    command = ["study", *SMALL_FLAGS, "--problems", "2", "--vary", "start=scratch", *across]
    assert main([*command, "--json", "-o", str(tmp_path)]) == 0
    rows = read(tmp_path / "map.csv")
    ratio = ["time_ratio", "time_ratio_low", "time_ratio_high"]
    assert list(rows[0]) == ["scenarios", "processors", "choice", "alternative", *ratio]
    assert [row["time_ratio"] for row in rows if row["choice"] == "baseline"] == ["1.0"] * 4

    problems = [small_generated(instance=number) for number in (1, 2)]
    _, alone = study(problems, vary={"start": ["scratch"]}, nprocs=2)
    (row,) = (row for row in rows if list(row.values())[:3] == ["27", "2", "start"])
    assert [float(row[name]) for name in ratio] == approx(list(alone.ratio), rel=1e-6)
    cell = json.loads(capsys.readouterr().out)["cells"][2]
    assert (cell["cell"], cell["findings"][1]["parallel_s"]) == (
        {"scenarios": "27", "processors": "2"},
        alone.parallel_s,
    )
    assert read(tmp_path / "study.csv")[5]["cell"] == "scenarios=27, processors=2"


def test_a_map_across_machines_solves_nothing_twice_and_says_what_turns(several, attempts):
    balance = Machine.load()
    machines = [balance.replace(name="free disk", disk_record=0), balance.replace(name="slow disk", disk_record=1)]
    found = study(several[0], vary={"start": ["disk"]}, start="scratch", across={"machine": machines})
    assert len(attempts) == 2
    assert found["free disk"]["start", "disk"].time_ratio < 1 < found["slow disk"]["start", "disk"].time_ratio
    assert "It depends on the setting: start=disk [assumed]." in found.summary


def test_a_row_that_is_cut_short_has_no_ratio_in_the_map(tmp_path):
    found = study(vsw.generate("i", 8), vary={"maxcut": [1]}, across={"nprocs": [2]})
    found.save_csv(tmp_path / "map.csv")
    assert read(tmp_path / "map.csv")[1]["time_ratio"] == ""
    assert "cut short" in repr(found)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"across": {"sise": ["i"]}}, "did you mean 'size'"),
        ({"across": {"size": ["i", "v"]}}, "size must be"),
        ({"across": {"processors": [2]}, "vary": {"nprocs": [3]}}, "given twice"),
        ({"across": {"nprocs": range(1, 100)}}, "limit is 64"),
        ({"across": ["size"]}, "across must be a dict"),
        ({"best": True, "vary": {"size": ["i", "ii"]}}, "have no best"),
        ({"best": "no"}, "best must be"),
    ],
)
def test_a_bad_request_is_refused_before_anything_runs(several, asked, message):
    with pytest.raises(InputError, match=message):
        study(several, **asked, on_progress=pytest.fail)


def test_the_best_combination_is_found_on_other_problems_than_it_is_measured_on(several, attempts):
    fractions = []
    found = study(several, vary=VARY, best=True, start="scratch", on_progress=fractions.append)
    assert sum(fractions) == approx(1)
    assert {pending.problem.recipe.instance for pending in attempts} == {1, 2, 3, 4, 5}
    best = found.findings[-1]
    assert (best.choice, best.problems) == ("best", 2)
    assert best.parallel_s == study(several, vary=best.changes, start="scratch").findings[1].parallel_s

    searched = [vsw.generate(**several[0].inputs | {"instance": number}) for number in (3, 4, 5)]
    exhaustive = study(searched, vary=VARY).best
    assert {"pricing": "steepest", "order": "generated"} | best.changes == exhaustive.changes


def test_given_problems_are_halved_for_the_search_and_a_single_one_says_that_it_cannot_be(several):
    given = [vsw.draw_sample(problem, 8, seed) for problem in several for seed in (1, 2)]
    best = study(given, vary={"pricing": ["dantzig"]}, best=True).combination
    assert [one["problem"] for one in best.by_problem] == [3, 4]
    assert "measured on the same problem" in study(given[0], vary={"pricing": ["dantzig"]}, best=True).summary
