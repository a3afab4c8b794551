"""Each notebook runs in an empty folder, through public names alone, and what it has stored is still true."""

import importlib
import math
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import sequent_sim
from sequent_sim.exercises.checking import EXERCISES
from sequent_sim.exercises.exercise import Exercise
from tests.printed import is_current

pytest.importorskip("nbclient")
refresh = importlib.import_module("notebooks.refresh")

each_lesson = pytest.mark.parametrize("path", refresh.LESSONS, ids=lambda path: path.stem)
LARGEST_NOTEBOOK = 250_000  # bytes


def pictures(cell):
    return sum("image/png" in output.get("data", {}) for output in cell.outputs)


def test_the_guide_lists_every_notebook():
    guide = (Path(__file__).parents[1] / "docs" / "teach.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\d-[\w-]+\.ipynb", guide)) == {path.name for path in refresh.LESSONS} != set()


@each_lesson
def test_it_runs_cleanly_and_its_stored_results_are_current(path, tmp_path):
    stored, fresh = refresh.read(path), refresh.run(path, tmp_path)
    advice = f"run `python notebooks/refresh.py {path.name[0]}`"
    cells = refresh.code_cells(fresh.notebook)
    assert sum(map(pictures, cells)) >= 2
    assert not [cell.source for cell in cells if "Warning" in refresh.shown_text(cell)]
    assert not list(tmp_path.iterdir())

    for old, new in zip(refresh.code_cells(stored.notebook), cells, strict=True):
        old_text, new_text = refresh.shown_text(old), refresh.shown_text(new)
        varies = "varies" in old.metadata.get("tags", [])
        assert is_current(old_text, new_text, varies), f"{advice}: it stored\n{old_text}but now shows\n{new_text}"
        assert pictures(old) == pictures(new), advice
    assert is_current(stored.solutions, fresh.solutions), advice
    assert re.findall(r"^(\S+): Right\.$", fresh.solutions, re.MULTILINE) == exercises_of(path)


def exercises_of(path):
    return [number for number in EXERCISES if number[0] == path.name[0]]


@each_lesson
def test_it_is_small_and_uses_only_public_names(path):
    notebook, solutions = refresh.read(path)
    blocks = [block["code"] for block in refresh.BLOCK.finditer(solutions)]
    source = "\n".join([cell.source for cell in refresh.code_cells(notebook)] + blocks)
    for package, name in re.findall(r"\b(dplo|vsw|sequent_sim)\.(\w+)", source):
        assert name in importlib.import_module(package).__all__
    assert not re.search(r"\._|^from (dplo|vsw|sequent_sim)", source, re.MULTILINE)
    assert path.stat().st_size < LARGEST_NOTEBOOK


@each_lesson
def test_it_asks_each_exercise_and_leaves_the_answer_open(path):
    notebook, _ = refresh.read(path)
    shown = "".join(map(refresh.shown_text, refresh.code_cells(notebook)))
    assert re.findall(r"^(\S+): Not answered yet", shown, re.MULTILINE) == exercises_of(path) != []
    assert f"(solutions/{path.stem}.md)" in notebook.cells[-1].source


@pytest.mark.parametrize(
    ("stored", "fresh", "current"),
    [
        ("1,204 pivots in 3.14 s", "1,210 pivots  in 3.15 s", True),
        ("gap 1e-16", "gap 0", True),
        ("0.05 s", "0.06 s", True),
        ("5 cuts", "6 cuts", False),
        ("3.14 s", "3.34 s", False),
        ("cost -7", "cost 7", False),
        ("optimal", "infeasible", False),
        ("", "1", False),
    ],
)
def test_stale_results_are_told_from_drift(stored, fresh, current):
    assert is_current(stored, fresh) == current


@pytest.mark.parametrize(
    ("right", "answer", "fault"),
    [
        (3.5, "7/2", None),
        (3.5, Fraction(7, 2), None),
        (3.5, np.array([3.51]), None),
        (3.5, 3.6, "That is too high."),
        (0.0, 1e-12, None),
        (200, 199, "That is too low."),
        (np.int64(200), 199, "That is too low."),
        (200, 200.0, None),
        (1.0, math.nan, "That should be a number."),
        (1.0, "one", "That should be a number."),
        (True, np.True_, None),
        (True, False, "That is not it."),
        ((1.0, "y1"), [1, " Y1"], None),
        ((1.0, "y1"), (1, "y5"), "Part 2 is not it."),
        ((1.0, "y1"), 1, "The answer should be (a number, a word in quotes)."),
    ],
)
def test_an_answer_is_judged(right, answer, fault):
    assert Exercise(lambda: right, "a hint").fault(answer) == fault


def test_only_a_wrong_answer_gets_the_hint():
    right, wrong, missing = (sequent_sim.check_answer("1.1", answer) for answer in [(1, "y1"), (2, "y1"), ...])
    assert [bool(right), bool(wrong), bool(missing)] == [True, False, False]
    assert ["Hint" in repr(feedback) for feedback in (right, wrong, missing)] == [False, True, False]
    with pytest.raises(sequent_sim.InputError, match="there is no exercise '9"):
        sequent_sim.check_answer("9.9", 1)
