"""Each of the hard inputs gives its known answer, by the command that `expected.json` names."""

import json
import shlex
from pathlib import Path

import pytest

import dplo.cli
import vsw.cli

FOLDER = Path(__file__).with_name("inputs") / "hard"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
MAIN = {"dplo": dplo.cli.main, "vsw": vsw.cli.main}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_known_answer_or_the_refusal_that_is_allowed(name, monkeypatch, capsys):
    expected = EXPECTED[name]
    monkeypatch.chdir(FOLDER)
    program, *arguments = shlex.split(expected["command"])
    code = MAIN[program]([*arguments, "--json"])
    printed = capsys.readouterr()
    if not printed.out:
        assert expected.get("or") == "refused" and code != 0 and name in printed.err
        return
    answer = json.loads(printed.out)
    assert answer["status"] in (expected["status"], expected.get("or"))
    if answer["status"] == "optimal":
        assert answer["objective"] == pytest.approx(expected["objective"], rel=1e-7)
