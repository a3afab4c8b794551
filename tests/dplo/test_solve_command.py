import json
import os
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import dplo
from dplo.cli import main

FARM = str(Path(__file__).parents[2] / "examples" / "farm.mps")
PROFIT = 118_600  # of an average year, in Birge and Louveaux


@pytest.fixture
def solve(capsys):
    def solve(*arguments):
        code = main(["solve", *map(str, arguments), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return solve


@pytest.mark.parametrize("flags", ["", "--method primal", "--method dual", "--1989", "--1989 --pricing dantzig"])
def test_json_gives_the_optimum_by_name(solve, flags):
    code, result = solve(FARM, *flags.split())
    assert (code, result["status"], result["objective"]) == (0, "optimal", pytest.approx(PROFIT))
    assert (result["x"]["acres_wheat"], result["duals"]["land"]) == pytest.approx((120, 275))


def test_the_flags_reach_the_solver(solve):
    solution = dplo.Solver(dplo.read_mps(FARM), dplo.Options.dplo_1989(infeasible_start="phase1")).solve()
    assert solve(FARM, "--1989", "--infeasible-start", "phase1")[1]["work"] == asdict(solution.work)


def test_a_run_stopped_at_a_limit_resumes_from_its_basis(solve, tmp_path):
    basis = tmp_path / "farm.bas"
    code, stopped = solve(FARM, "--max-pivots", 2, "--save-basis", basis)
    assert (code, stopped["status"], stopped["pivots"]) == (1, "limit", 2)
    assert solve(FARM, "--basis", basis, "--save-basis", basis)[1]["objective"] == pytest.approx(PROFIT)
    assert solve(FARM, "--basis", basis)[1]["pivots"] == 0


@pytest.mark.parametrize("flags", [["--save-basis"], ["--basis", "--save-basis"]])
def test_the_model_is_never_replaced(tmp_path, flags):
    path = tmp_path / "model.mps"
    dplo.write_mps(dplo.LP([1], [[1]], row_lower=1), path)
    before = path.read_bytes()
    assert main(["solve", str(path), *(word for flag in flags for word in (flag, str(path)))]) == 2
    assert path.read_bytes() == before


def test_a_singular_basis_is_repaired_with_a_warning(tmp_path, capsys):
    (tmp_path / "farm.bas").write_text("NAME\n XL buy_wheat wheat\n XL sell_wheat corn\nENDATA\n")
    assert main(["solve", FARM, "--basis", str(tmp_path / "farm.bas")]) == 0
    out, err = capsys.readouterr()
    assert f"optimal: objective {PROFIT}" in out
    assert "warning: the basis is singular" in err


@pytest.mark.parametrize(
    ("lp", "verdict", "proof"),
    [
        (dplo.LP([1], [[1]], -np.inf, -1), "infeasible", "multiplier"),
        (dplo.LP([-1], [[1]], 1), "unbounded", "direction"),
    ],
)
def test_other_verdicts_exit_with_1_and_show_their_proof(tmp_path, capsys, lp, verdict, proof):
    dplo.write_mps(lp, tmp_path / "lp.mps")
    assert main(["solve", str(tmp_path / "lp.mps")]) == 1
    out = capsys.readouterr().out
    assert out.startswith(verdict)
    assert proof in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["absent.mps"], "absent.mps: cannot read it"), ([FARM, "--time-limit", "-1"], "time_limit must be")],
)
def test_bad_input_exits_with_2(capsys, arguments, message):
    assert main(["solve", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err


def test_a_reader_that_leaves_early_loses_no_file(tmp_path, solve):
    reading, writing = os.pipe()
    os.close(reading)
    code = "import sys, dplo.cli; sys.exit(dplo.cli.main())"
    command = [sys.executable, "-c", code, "solve", FARM, "--save-basis", tmp_path / "farm.bas"]
    with open(writing, "wb") as pipe:
        assert subprocess.run(command, stdout=pipe, stderr=pipe).returncode == 0
    assert solve(FARM, "--basis", tmp_path / "farm.bas")[1]["pivots"] == 0


def test_the_relaxed_row_and_the_rescues_are_reported(tmp_path, capsys):
    path = str(tmp_path / "shares.mps")
    dplo.write_mps(dplo.LP([1, 1, 1], [[1, 1, 1]], 1, 1, upper=0.333333333, row_names=["shares"]), path)
    assert main(["solve", path]) == 0
    assert "note: row shares is missed by 1e-09" in capsys.readouterr().out
    assert main(["solve", path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rescues"] == 0
    assert main(["solve", path, "--time-limit", "0"]) == 1
    assert "time_limit = 0 s" in capsys.readouterr().out
