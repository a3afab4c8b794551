"""What all three commands do at their edges: text, files, outputs and signals."""

import csv
import io
import os
import signal
import subprocess
import sys
import time
from xml.dom import minidom

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dplo.foundation import progress
from dplo.foundation.console import command, program, run, say, table
from dplo.foundation.files import write_csv
from dplo.foundation.page import render
from dplo.foundation.text import counted, csv_cell, figure, percent, printable

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX")
ANY_TEXT = st.text(st.characters(exclude_categories=[]), max_size=12)


@given(ANY_TEXT)
def test_printable_text_is_one_line_that_xml_accepts(text):
    shown = printable(text)
    assert len(shown.splitlines()) <= 1
    minidom.parseString(f"<a><![CDATA[{shown.replace(']', '')}]]></a>".encode())


def test_ordinary_names_stay_and_control_characters_are_spelt_out():
    assert printable("x[Łódź] 東京") == "x[Łódź] 東京"
    assert printable("a\x1b[2Jb\n", keep="\n") == "a\\x1b[2Jb\n"
    assert table(["name"], [["a\nb"]]).splitlines()[-1] == "a\\nb"


def test_a_table_keeps_its_cells_as_they_are_written():
    header, rows = ["name", "x"], [["007", "1.50"], ["  a|_", "1e3"]]
    assert table(header, rows).splitlines() == ["name      x", "-----  ----", "007    1.50", "  a|_   1e3"]


def test_the_three_number_formats():
    assert [figure(value) for value in (0.012346, 12.0, 999.96, -12345.6)] == ["0.01235", "12.00", "1,000", "-12,346"]
    assert [percent(value) for value in (-1e-9, 0.004, 0.12, 12.5)] == ["0.0%", "0.4%", "12%", "1,250%"]
    assert [str(csv_cell(value)) for value in (0.1 + 0.2, -0.0, float("nan"), "a")] == ["0.3", "0.0", "", "a"]


@pytest.mark.parametrize("on_a_terminal", [False, True])
def test_only_long_work_shows_its_progress(monkeypatch, on_a_terminal):
    stderr = io.StringIO()
    stderr.isatty = lambda: on_a_terminal
    monkeypatch.setattr(sys, "stderr", stderr)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "FIRST_SILENCE", 600)
    with progress.Activity("short work"):
        pass
    assert stderr.getvalue() == ""
    monkeypatch.setattr(progress, "FIRST_SILENCE", 0)
    activity = progress.Activity("long [work]", total=4)
    activity.advance()
    with activity:
        while "25%" not in stderr.getvalue() and activity.thread.is_alive():
            time.sleep(0.01)
    assert "long [work]" in stderr.getvalue()
    assert ("\x1b" in stderr.getvalue()) == on_a_terminal
    assert sys.stderr is stderr


def test_nouns_are_counted():
    assert [counted(1, "row"), counted(1200, "row"), counted(0, "basis", "bases")] == ["1 row", "1,200 rows", "0 bases"]


@given(st.text('=+-@\r\n\t ,"a1', max_size=6))
def test_a_label_stays_one_cell_and_starts_no_formula(tmp_path_factory, label):
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    write_csv(path, ["label", "value"], [[label, -1.5]])
    with open(path, newline="", encoding="utf-8") as file:
        _, (cell, value) = csv.reader(file)
    assert cell.removeprefix("'") == label
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert value == "-1.5"


def test_a_page_shows_a_name_as_text(tmp_path):
    (template := tmp_path / "page.html").write_text("{{ name }}")
    assert render(template, name="<b>\x07") == "&lt;b&gt;\\x07"


def test_a_command_sends_no_control_character_to_the_terminal(capsys):
    def handler(arguments):
        print("out \x1b[2J")
        say("err \x1b]0;title\x07")
        return 0

    parser, commands = program("tool", "", "")
    command(commands, "go", handler, "", "")
    assert run(parser, ["go"]) == 0
    assert capsys.readouterr() == ("out \\x1b[2J\n", "err \\x1b]0;title\\x07\n")


SCRIPT = """
import pathlib, sys, tempfile, time
from dplo.foundation import progress
from dplo.foundation.console import command, program, run

def handler(arguments):
    with tempfile.TemporaryDirectory(dir=sys.argv[1]):
        print("started")
        time.sleep(float(sys.argv[2]))
    pathlib.Path(sys.argv[1], "result").touch()
    return 0

parser, commands = program("tool", "", "")
command(commands, "go", handler, "", "")
sys.exit(run(parser, ["go"]))
"""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_full_disk_on_standard_output_is_one_line_and_the_files_are_still_written(tmp_path):
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-c", SCRIPT, tmp_path, "0"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr == b"tool: error: cannot write to standard output: No space left on device\n"
    assert (tmp_path / "result").exists()


@posix
def test_sigterm_leaves_no_temporary_folder(tmp_path):
    with subprocess.Popen([sys.executable, "-c", SCRIPT, tmp_path, "60"], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"started\n"
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM
    assert list(tmp_path.iterdir()) == []
