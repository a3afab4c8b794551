import json
import math
import queue
from pathlib import Path

import pytest

import vsw
from dplo.foundation import progress
from vsw.cli import main, solve
from vsw.cli.summary import decision_table

EXAMPLES = Path(__file__).parents[3] / "examples"
FARM = [EXAMPLES / "farm.mps", "--first-stage", "acres_*", "--scenario-table", EXAMPLES / "yields.csv"]
NORMAL = [EXAMPLES / "newsvendor_normal", "--scenarios", 30, "--replications", 3, "--seed", 1]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return run


def test_solve_prints_the_decision_and_logs_to_stderr(run):
    code, out, err = run("solve", *FARM, "--analyze")
    rows = {line.split()[0]: line.split()[1] for line in out.splitlines() if line}
    assert (code, rows["objective"], rows["acres_beets"], rows["VSS"]) == (0, "108390", "250", "1150")
    assert "lower bound" in err


@pytest.mark.parametrize("method", [[], ["--method", "1989", "--maxcut", 40, "--engine", "dplo"]])
def test_solve_prints_json(run, method):
    code, out, _ = run("solve", *FARM, "--json", "--analyze", *method)
    facts = json.loads(out)
    assert (code, facts["status"], facts["scenarios"]) == (0, "optimal", 3)
    assert [facts["lower_bound"], facts["objective"], facts["upper_bound"]] == pytest.approx([108_390] * 3)
    assert facts["x"] == pytest.approx({"acres_wheat": 170, "acres_corn": 80, "acres_beets": 250})
    assert facts["analysis"]["evpi"] == pytest.approx(7015.56, abs=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--nprocs", 3], "--nprocs belongs to the 1989 method"),
        (["--trace", "run.trace"], "--trace belongs to the 1989 method"),
        (["--method", "1989", "--engine", "highs"], "--engine highs belongs to the modern method"),
        (["--method", "1989", "--no-bunching"], "--no-bunching belongs to the modern method"),
        (["--plot-outcomes", "plot.doc"], "must end in"),
        (["--outcomes", EXAMPLES / "yields.csv"], "would replace the input"),
        (["--outcomes", "same.png", "--plot-outcomes", "same.png"], "also given as --outcomes"),
        (["--outcomes", "outcomes.XLSX"], "the file is CSV"),
        (["--outcomes", EXAMPLES], "is a folder"),
        (["--workers", 0], "workers must be"),
        (["--method", "1989", "--cvar", 0.9], "--cvar belongs to the modern method"),
        (["--risk-weight", 0.5], "needs --cvar"),
        (["--cvar", 0.9, "--analyze"], "cannot go with --cvar"),
        (["--plot-frontier", "f.png"], "needs --cvar"),
        (["--outcomes-duals"], "need --outcomes"),
    ],
)
def test_solve_refuses_before_it_starts(run, flags, message):
    code, out, err = run("solve", *FARM, *flags)
    assert (code, out) == (2, "")
    assert message in err


def test_a_continuous_problem_is_sent_to_sampling(run):
    code, _, err = run("solve", NORMAL[0])
    assert code == 2
    assert "vsw sample" in err


def test_outcomes_past_their_limit_are_refused_before_the_solve(run, monkeypatch):
    monkeypatch.setattr("vsw.evaluation.MAX_VALUES", 10)
    code, out, err = run("solve", *FARM, "--outcomes", "all.csv")
    assert (code, out) == (2, "")
    assert "--outcomes all.csv" in err and "the limit is 10" in err and "iteration" not in err


def test_prices_and_work_are_given(run):
    facts = json.loads(run("solve", *FARM, "--json")[1])
    assert facts["duals"] == pytest.approx({"land": 275})
    assert facts["reduced_costs"] == pytest.approx(dict.fromkeys(facts["x"], 0), abs=1e-6)
    assert facts["work"]["solves"] >= 3 * facts["iterations"] and facts["work"]["pivots"] > 0
    assert ["land", "275"] in [line.split() for line in run("solve", *FARM, "--prices")[1].splitlines()]


def test_a_risk_averse_plan_is_saved_and_evaluates_to_its_parts(run):
    risk = ["--cvar", 0.9, "--json"]
    files = ["--decision", "plan.csv", "--plot-frontier", "frontier.svg"]
    solved = json.loads(run("solve", *FARM, *risk, "--risk-weight", 0.25, *files)[1])
    code, out, _ = run("evaluate", *FARM, *risk, "--plan", "plan.csv", "--outcomes", "o.csv")
    tried = json.loads(out)
    assert (code, tried["x"]) == (0, pytest.approx(solved["x"], rel=1e-14))
    assert (tried["objective"], tried["cvar"]) == pytest.approx((solved["expected"], solved["cvar"]))
    assert solved["objective"] == pytest.approx(0.75 * tried["objective"] + 0.25 * tried["cvar"])
    assert tried["cvar"] > 48_820  # the worst year of the plan with the best mean
    assert Path("plan.csv").read_text().startswith("name,value\nacres_")
    assert Path("frontier.svg").exists() and Path("o.csv").exists()


def test_evaluate_warns_of_rounding_and_refuses_more(run):
    Path("plan.csv").write_text("name,value\nacres_wheat,171\nacres_corn,80\nacres_beets,250\n")
    code, out, err = run("evaluate", *FARM, "--plan", "plan.csv")
    assert (code, "108665" in out, "land is 501" in err) == (0, True, True)
    assert (
        "would replace the input plan.csv" in run("evaluate", *FARM, "--plan", "plan.csv", "--outcomes", "plan.csv")[2]
    )
    Path("plan.csv").write_text("name,value\nacres_wheat,600\nacres_corn,0\nacres_beets,0\n")
    code, _, err = run("evaluate", *FARM, "--plan", "plan.csv")
    assert (code, "plan.csv: the plan is infeasible" in err) == (2, True)


def test_evaluate_samples_a_continuous_problem(run):
    estimate = vsw.sample(vsw.example("newsvendor_normal"), 30, 3, 1)
    Path("plan.json").write_text(json.dumps({"x": estimate.decision}))
    assert "--sample N" in run("evaluate", NORMAL[0], "--plan", "plan.json")[2]
    facts = json.loads(run("evaluate", NORMAL[0], "--plan", "plan.json", "--sample", 2000, "--json")[1])
    assert (facts["scenarios"], facts["objective"]) == (2000, pytest.approx(estimate.objective, rel=0.02))


def test_the_time_limit_reaches_the_analysis_and_sampling(run):
    problem = vsw.example("farm")
    analysis = vsw.analyze(problem, vsw.solve(problem), time_limit=0)
    assert math.isnan(analysis.evpi) and math.isnan(analysis.vss)
    assert "time limit" in analysis.notes[0]
    code, out, _ = run("sample", *NORMAL, "--time-limit", 0, "--json")
    assert (code, json.loads(out)["status"]) == (1, "limit")


def test_rounding_error_is_shown_as_zero():
    assert decision_table({"a": -2e-30, "b": 1e-9}).split()[-4:] == ["a", "0", "b", "1e-09"]


def test_a_file_that_cannot_be_written_loses_nothing_else(run):
    files = ["--outcomes", "b" * 300, "--trace", "run.trace", "--plot-outcomes", "o.svg", "--plot-convergence", "c.png"]
    code, out, err = run("solve", "--size", "i", "--method", "1989", "--json", *files)
    assert (code, json.loads(out)["status"]) == (2, "optimal")
    assert "b: cannot write it" in err
    assert vsw.Trace.load("run.trace").calls == json.loads(out)["iterations"]
    assert b"<svg" in Path("o.svg").read_bytes()
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_ctrl_c_gives_the_best_point_so_far(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("vsw.cli.solve._log", interrupt)
    code, out, err = run("solve", *FARM, "--analyze")
    assert code == 1
    assert "limit: interrupted" in out and "(the best so far)" in out and "acres_corn" in out
    assert "needs an optimum" in err


def test_a_run_without_a_decision_writes_no_outcomes(run):
    code, out, err = run("solve", *FARM, "--time-limit", 0, "--outcomes", "o.csv", "--plot-convergence", "c.png")
    assert (code, Path("o.csv").exists()) == (1, False)
    assert "time limit" in out and "found no decision" in err


def test_a_silent_run_shows_that_it_is_at_work(monkeypatch):
    lines = queue.Queue()
    monkeypatch.setattr(progress, "say", lines.put)
    monkeypatch.setattr(progress, "FIRST_SILENCE", 0)
    monkeypatch.setattr(progress, "LATER_SILENCE", 0.01)
    with progress.Activity("starting") as activity:
        assert lines.get(timeout=60).endswith("s: starting")
        solve._describe(activity, vsw.Progress("iteration 1", 3, 8, 0.0))
        assert any("iteration 1, with 3 of 8" in lines.get(timeout=60) for _ in range(1000))


def test_sample_prints_what_python_gives(run):
    code, out, _ = run("sample", *NORMAL, "--json")
    facts, estimate = json.loads(out), vsw.sample(vsw.example("newsvendor_normal"), 30, 3, 1)
    assert (code, facts["x"], facts["gap"]) == (0, estimate.decision, estimate.gap)
    assert (facts["lower"], facts["upper"]) == (list(estimate.lower), list(estimate.upper))
    assert run("sample", *NORMAL)[1].startswith(repr(estimate))


def test_a_saved_sample_solves_to_the_same_decision(run):
    assert run("sample", *NORMAL, "--save-sample", "drawn", "--save-only")[:2] == (0, "")
    solved, sampled = json.loads(run("solve", "drawn", "--json")[1]), json.loads(run("sample", *NORMAL, "--json")[1])
    assert (solved["scenarios"], solved["x"]) == (30, pytest.approx(sampled["x"]))


def test_a_sample_is_not_saved_over_its_problem(run):
    vsw.write_smps(vsw.example("newsvendor_normal"), "mine")
    code, _, err = run("sample", "mine/mine.cor", "--save-sample", "mine")
    assert (code, vsw.read_smps("mine").scenarios.count) == (2, None)
    assert "would replace the input" in err
