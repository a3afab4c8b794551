import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sequent_sim
import vsw
from sequent_sim import Machine
from sequent_sim.calibration.balance import fit
from sequent_sim.cli import main
from sequent_sim.machine.counts import Tally
from sequent_sim.paper.accuracy import miss, scores, whole_runs
from sequent_sim.paper.counts import stored_counts, write_counts
from sequent_sim.paper.published import INSTANCES, PARTS, SIZES, Case, simulated


@pytest.fixture(scope="module")
def calibration():
    return sequent_sim.calibrate()


def test_the_shipped_machine_is_what_the_fit_gives(calibration):
    assert calibration.machine == Machine.load()
    assert calibration.machine.fitted == ["instruction"]


def test_the_fit_uses_only_part_a(calibration):
    counts = calibration.tallies
    wrong = {case: runs if case.part == "a" else counts[Case("a", "i", 100)] for case, runs in counts.items()}
    assert fit(wrong) == fit(counts)


def test_no_other_speed_fits_better(calibration):
    training = {case: runs for case, runs in calibration.tallies.items() if case.part == "a"}

    def squared_errors(factor):
        machine = calibration.machine.replace(instruction=factor * calibration.machine.prices["instruction"])
        rows = simulated(training, machine)
        return sum(miss(row, figure) ** 2 for row in rows for figure in ("seconds_per_call", "master_per_call"))

    assert squared_errors(0.99) > squared_errors(1) < squared_errors(1.01)


@pytest.mark.parametrize("instance", INSTANCES)
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("part", PARTS)
def test_the_stored_counts_are_those_that_the_solver_makes(calibration, part, size, instance):
    case = Case(part, size, 100)
    stored = calibration.tallies[case][INSTANCES.index(instance)]
    fresh = Tally.of(vsw.solve(case.problem(instance), "1989", nprocs=PARTS[part].nprocs).trace)
    assert (fresh.status, fresh.master_shapes) == (stored.status, stored.master_shapes)
    assert fresh.master.tolist() == stored.master.tolist()
    assert fresh.shares[:-1].tolist() == stored.shares[:-1].tolist()
    # The optimal x can lie on a kink of one scenario's cost. That LP then has a tie in its ratio test, which the
    # last bits of x decide, and those differ between processors.
    assert np.count_nonzero(fresh.shares[-1] != stored.shares[-1]) <= 1
    assert fresh.shares["pivots"].sum() == approx(stored.shares["pivots"].sum(), rel=0.005)


def test_counts_survive_their_file(calibration, tmp_path):
    case = Case("b", "ii", 1000)
    write_counts({case: calibration.tallies[case]}, tmp_path / "counts.json.gz")
    for read, written in zip(stored_counts(tmp_path / "counts.json.gz")[case], calibration.tallies[case], strict=True):
        np.testing.assert_equal(vars(read), vars(written))


def test_our_runs_are_like_the_reports_as_wholes(calibration):
    runs = whole_runs(simulated(calibration.tallies, calibration.machine))
    assert runs.published_mean_cuts == approx(2.95, abs=0.005)
    assert 2.4 <= runs.mean_cuts <= 3.6
    assert runs.stopped <= 1
    assert runs.median_time_ratio == approx(1, abs=0.15)


def test_the_activities_add_up_to_an_lps_time(calibration):
    case = Case("a", "ii", 1000)
    (row,) = simulated({case: calibration.tallies[case]}, calibration.machine)
    assert sum(calibration.restart_seconds[case].values()) == approx(row.seconds_per_call / 1000, rel=0.01)


def test_the_simple_rules_miss_by_what_a_hand_calculation_gives(calibration):
    rules = [round(one.error.mean, 3) for one in scores(calibration.held_out) if not one.by.startswith("ours")]
    assert rules == [0.196, 0.061, 0.025, 0.011]


def test_the_manual_gives_the_errors_as_measured(calibration):
    page = (Path(__file__).parents[3] / "docs" / "model.md").read_text(encoding="utf-8")
    for error in calibration.prediction_errors.values():
        assert f"{error.mean:.1%} | {error.worst:.1%}" in page
    assert f"{calibration.machine.prices['instruction'] * 1e6:.2f} µs" in page


def test_the_command_writes_the_machine_and_the_evidence(calibration, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sequent_sim.cli.calibrate.calibrate", lambda: calibration)  # which keeps its evidence
    assert main(["calibrate", "--json", "-o", str(tmp_path / "balance.toml")]) == 0
    assert Machine.load(tmp_path / "balance.toml") == Machine.load()
    printed = json.loads(capsys.readouterr().out)
    assert printed["fitted"] == {"instruction": Machine.load().prices["instruction"]}
    assert list(printed["left_out_errors"]) == ["(i)", "(ii)", "(iii)", "(iv)"]
    ours, pivots = (printed["fit_errors"][model]["seconds_per_call"]["mean"] for model in ("ours", "pivots alone"))
    assert pivots > 3 * ours


def test_printing_shows_the_mechanism(calibration):
    text = repr(calibration)
    assert "1 number fitted" in text
    assert all(word in text for word in ("checks", "weights", "factorisation", "pivots", "not used in the fit"))
