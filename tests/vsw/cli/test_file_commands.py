"""PROBLEM, and the commands that describe, write and copy problems."""

import argparse
import json
import shlex
from dataclasses import asdict

import numpy as np
import pytest

import dplo
import vsw
from tests.two_stage import scipy_answer
from vsw.arguments.problem import add_problem_arguments, generator_inputs, load_problem, problem_given
from vsw.cli import main

FARM = "farm.mps --first-stage acres_* --scenario-table yields.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(line, code=0):
        assert main(shlex.split(line)) == code
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    run("example farm")
    return run


def parsed(line):
    parser = argparse.ArgumentParser()
    add_problem_arguments(parser)
    return parser.parse_args(line.split())


def test_every_input_of_the_generator_is_a_flag():
    recipe = vsw.generate("ii", r=(2, 3), seed=5, range_c=(-1, 4), distribution="poisson").recipe
    flags = [f"--{name.replace('_', '-')}={value}".replace(" ", "") for name, value in asdict(recipe).items()]
    assert load_problem(parsed(" ".join(flags).replace("(", "").replace(")", ""))).recipe == recipe


def test_what_the_command_line_says_of_the_problem():
    assert [problem_given(parsed(line)) for line in ("", "--kappa 0", "farmer")] == [False, True, True]
    assert generator_inputs(parsed("--size ii --kappa 2")) == {"size": "ii", "kappa": 2}
    assert generator_inputs(parsed(FARM)) is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("info", "no problem is given"),
        ("info farm.mps", "needs --first-stage and --scenario-table"),
        ("info farm.mps --first-stage acres_*", "must be given together"),
        ("info --size i --scenario-table yields.csv", "--scenario-table needs a file"),
        (f"info {FARM} --seed 3", "--seed is for a generated problem"),
        (f"convert {FARM} -o farm.mps", "would replace the input"),
        (f"convert {FARM} -o yields.csv", "is a file, not a folder"),
        (f"convert {FARM} -o yields.csv/inside", "cannot write it"),
    ],
)
def test_bad_input_exits_with_2(run, line, message):
    assert message in run(line, code=2).err


def test_info_prints_the_split_and_the_sizes(run):
    out, err = run(f"info {FARM} --json")
    assert "3 columns (acres_wheat, acres_corn, acres_beets)" in err
    assert "3 from yields.csv" in err
    assert json.loads(out)["stages"]["second"] == {"rows": 3, "columns": 6, "nonzeros": 9}
    assert json.loads(out)["random"] == {"T": 3}
    run("example newsvendor_normal")
    assert "vsw sample" in run("info newsvendor_normal").out


def test_info_and_convert_keep_integers_unless_relaxed(run):
    lp = dplo.read_mps("farm.mps")
    dplo.write_mps(lp.replace(integer=np.arange(9) < 2), "farm.mps")
    assert "2 integer columns" in run(f"info {FARM}").out
    assert json.loads(run(f"info {FARM} --relax --json").out)["integer_columns"] == 0
    run(f"convert {FARM} -o whole.mps")
    assert dplo.read_mps("whole.mps", keep_integers=True).integer.sum() == 2


def test_generate_writes_the_problem_and_says_where_it_came_from(run):
    assert "seed 7" in run("generate --size i --scenarios 8 --seed 7 -o small").err
    written, generated = vsw.read_smps("small"), vsw.generate("i", 8, seed=7)
    assert scipy_answer(vsw.extensive_form(written))[1] == pytest.approx(scipy_answer(vsw.extensive_form(generated))[1])


def test_convert_to_smps_and_on_to_the_extensive_form(run):
    run(f"convert {FARM} -o smps")
    run("convert smps -o whole.mps.gz")
    assert scipy_answer(dplo.read_mps("whole.mps.gz")) == ("optimal", pytest.approx(108_390))


@pytest.mark.parametrize(("name", "profit"), [("farm", 108_390), ("farmer", 108_390), ("newsvendor", 272)])
def test_an_example_solves_by_the_command_that_is_printed(run, name, profit):
    command = run(f"example {name} -o 'my files'").out.strip().removeprefix("vsw ")
    assert json.loads(run(f"{command} --json").out)["objective"] == pytest.approx(profit)
    assert scipy_answer(vsw.extensive_form(vsw.example(name)))[1] == pytest.approx(profit)


def test_an_example_never_overwrites_the_users_changes(run, tmp_path):
    (tmp_path / "yields.csv").write_text("mine")
    assert "yields.csv exists" in run("example farm", code=2).err
    assert (tmp_path / "yields.csv").read_text() == "mine"


@pytest.mark.parametrize("problem", ["farmer", "farmer/farmer", "farmer/farmer.sto", "farmer/../farmer/farmer.tim"])
@pytest.mark.parametrize(
    "command",
    [
        "convert {} --portable -o farmer",
        "convert {} -o farmer/farmer.mps",
        "sample {} --save-only --save-sample farmer/",
        "solve {} --outcomes farmer/farmer.sto",
        "solve {} --method 1989 --trace ./farmer/farmer.tim",
    ],
)
def test_no_output_replaces_an_input(run, tmp_path, command, problem):
    run("example farmer")
    (tmp_path / "farmer/farmer.cor").rename(tmp_path / "farmer/farmer.mps")
    before = {path: path.read_bytes() for path in (tmp_path / "farmer").iterdir()}
    assert "would replace the input" in run(command.format(problem), 2).err
    assert {path: path.read_bytes() for path in (tmp_path / "farmer").iterdir()} == before
