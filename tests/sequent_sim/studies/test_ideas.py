"""A user's functions and the new rivals, as rows of a study."""

import csv
import json
import math

import numpy as np
import pytest
from pytest import approx

import vsw
from sequent_sim import InputError, study
from sequent_sim.cli import main
from sequent_sim.pages import page
from tests.two_stage import small_generated


@pytest.fixture(scope="module")
def several():
    return [small_generated(instance=number) for number in (1, 2)]


def the_authors(scenarios, processors):
    waiting = dict(enumerate(vsw.split_shares(np.array(scenarios), processors)))
    return lambda processor: list(waiting.pop(processor, []))


def backwards(problem):
    return range(problem.scenarios.count - 1, -1, -1)


def from_the_first(scenario, solved):
    return solved[0] if solved else None


def pivots_only(work, shape):
    return 0.05 * work.pivots


def test_a_function_gets_a_row_with_its_name_interval_and_gantt_chart(several, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(page, "draw", lambda picture, folder: drawn.append(picture.caption) or "")
    found = study(several, tmp_path, vary={"shares": ["guided", the_authors]}, workers=1)
    row = found["shares", "the_authors"]
    assert row.parallel_s == approx(found.baseline.parallel_s, rel=1e-9)
    assert row.time_ratio_low == approx(1)
    assert any("shares=the_authors" in caption for caption in drawn)
    assert "shares=the_authors" in (tmp_path / "study.html").read_text(encoding="utf-8")
    assert json.loads(json.dumps(found.to_dict()))["findings"][2]["changes"] == {"shares": "the_authors"}


def test_every_kind_of_function_reaches_the_workers(several):
    lost = []  # a closure, as a notebook would make
    vary = {"order": [backwards, lambda problem: [*lost, *range(27)]], "restart_from": [from_the_first]}
    one, two = (study(several, vary=vary | {"costs": [pivots_only]}, workers=workers) for workers in (1, 2))
    assert one.to_dict() == two.to_dict()
    row = one["order, restart_from, costs", "backwards, from_the_first, pivots_only"]
    assert row.sequential_s == approx(0.05 * (row.pivots + row.master_pivots), rel=1e-3)  # and the fetches


def test_two_lambdas_are_told_apart(several):
    found = study(several[0], vary={"order": [lambda problem: range(27), lambda problem: range(26, -1, -1)]})
    assert [one.alternative for one in found.alternatives] == ["<lambda>", "<lambda> (2)"]


def test_a_schedule_that_loses_a_scenario_is_an_error_and_no_row(several):
    with pytest.raises(InputError, match="scenario"):
        study(several, vary={"shares": [lambda scenarios, processors: the_authors(scenarios[1:], processors)]})


def test_a_sample_has_the_excess_cost_of_its_decision_and_is_never_the_best(tmp_path, no_drawing):
    flags = ["--m1", "5", "--n1", "9", "--scenarios", "125", "--instance", "2", "--workers", "1"]
    assert main(["study", *flags, "--vary", "sample=3,125", "-o", str(tmp_path)]) == 0
    with open(tmp_path / "study.csv", encoding="utf-8") as file:
        baseline, small, whole = csv.DictReader(file)
    assert float(baseline["excess_cost"]) == float(whole["excess_cost"]) == 0
    assert float(small["time_ratio"]) < 1
    assert "does not apply" in whole["sentence"]

    farmer = vsw.example("farmer")
    found = study(farmer, vary={"sample": [1]})
    plan = vsw.solve(vsw.draw_sample(farmer, 1)).x
    optimum = vsw.solve(farmer).objective
    assert found["sample", "1"].excess_cost == approx(abs(vsw.outcomes(farmer, plan).expected / optimum - 1))
    assert found.best is None
    assert "% more" in found.summary


def test_another_problem_has_no_excess_cost(several):
    assert math.isnan(study(several[0], vary={"scenarios": [8]}).findings[1].excess_cost)


def test_a_rule_that_fetches_bases_reports_their_memory(several):
    baseline, own = study(several[0], vary={"restart_from": ["own"]})
    assert baseline.basis_bytes == 0 < own.basis_bytes
    assert f"{own.basis_bytes:,.0f} bytes" in own.sentence
