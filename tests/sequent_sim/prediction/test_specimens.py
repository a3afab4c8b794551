"""What reads a stored forecast or study must be able to read today's of that version, and a plan must still open."""

import csv
import json
from pathlib import Path

import pytest

import vsw
from sequent_sim import study
from sequent_sim.cli import main
from vsw.cli import main as vsw_main

STORED = Path(__file__).parents[2] / "stored"
SMALL = ["--scenarios", "8", "--m1", "5", "--n1", "8"]


def first_row(path):
    with open(path, encoding="utf-8") as file:
        return next(csv.DictReader(file))


def assert_has_the_columns(written, specimen):
    fresh, stored = first_row(written), first_row(STORED / specimen)
    assert list(fresh)[: len(stored)] == list(stored)
    assert fresh.get("version") == stored.get("version")


def test_a_forecast_has_what_its_specimens_have(tmp_path, capsys):
    (tmp_path / "times.csv").write_text("processors,parallel_s\n1,3.0\n2,2.0\n")
    files = ["--measured", str(tmp_path / "times.csv"), "--csv", str(tmp_path / "forecast.csv")]
    assert main(["predict", *SMALL, "--processors", "4", "--json", *files]) == 0
    assert_has_the_columns(tmp_path / "forecast.csv", "forecast-1.csv")
    fresh, stored = json.loads(capsys.readouterr().out), json.loads((STORED / "forecast-1.json").read_text())
    assert fresh["version"] == stored["version"]
    assert fresh.keys() >= stored.keys()
    assert fresh["fit"].keys() >= stored["fit"].keys()
    assert fresh["predictions"][0].keys() >= stored["predictions"][0].keys()


def test_a_study_and_its_map_have_what_their_specimens_have(tmp_path):
    problem = vsw.generate("i", 8, m1=5, n1=8)
    study(problem, vary={"start": ["scratch"]}).save_csv(tmp_path / "study.csv")
    assert_has_the_columns(tmp_path / "study.csv", "study-2.csv")
    study(problem, vary={"start": ["scratch"]}, across={"nprocs": [2]}).save_csv(tmp_path / "map.csv")
    assert_has_the_columns(tmp_path / "map.csv", "map-2.csv")


def test_a_stored_plan_is_evaluated(capsys):
    farmer = Path(__file__).parents[3] / "examples" / "farmer"
    assert vsw_main(["evaluate", str(farmer), "--plan", str(STORED / "plan-1.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(vsw.solve(vsw.read_smps(farmer)).objective)
