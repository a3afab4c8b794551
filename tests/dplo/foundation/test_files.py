"""Reading text, writing files, and the guard that keeps a command from replacing its own input."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import dplo.cli
import sequent_sim.cli
import vsw.cli
from dplo.foundation import console
from dplo.foundation.files import decode, read_text, write_text
from dplo.foundation.outputs import OutputFile, OutputFolder, output_folder

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX")
WESTERN = "abcé ÉñöüßøÅ€£–“”µ³\N{NO-BREAK SPACE}"


@given(st.text(WESTERN + "Łódź東京Ελ", max_size=8), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
@example("Łódź", "utf-16-le")
@example("Łódź", "utf-16-be")
@example("€5", "utf-8")
@example("\x1b[2J\x1a", "utf-8")
def test_unicode_is_read_as_it_was_saved(name, encoding):
    text = f"name,value\n{name},1\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("name", ["Zürich", "café", "São Paulo", "€5", "“Ærø”", "1\N{NO-BREAK SPACE}000"])
@pytest.mark.parametrize("lines_before", [0, 50_000])
def test_windows_text_is_read_wherever_its_first_accent_stands(name, lines_before):
    text = "plain,1\n" * lines_before + f"{name},1\n"
    assert decode(text.encode("cp1252")) == text


@posix
def test_a_replaced_file_keeps_its_mode_and_a_link_stays_a_link(tmp_path):
    (file := tmp_path / "file").write_text("old")
    file.chmod(0o640)
    (link := tmp_path / "link").symlink_to(file)
    write_text(link, "new")
    assert (file.read_text(), file.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


PRINTING = "from dplo.foundation.files import write_text; print('a'); write_text('/dev/stdout', 'b\\n'); print('c')"


@posix
def test_standard_output_can_be_named_whether_it_is_a_pipe_or_a_file(tmp_path):
    assert subprocess.run([sys.executable, "-c", PRINTING], capture_output=True).stdout == b"a\nb\nc\n"
    with open(tmp_path / "log", "w") as log:
        subprocess.run([sys.executable, "-c", PRINTING], stdout=log)
    assert (tmp_path / "log").read_text() == "a\nb\nc\n"


@pytest.fixture
def tool(tmp_path, monkeypatch, capsys):
    """Runs a command that reads, works and writes. Gives whether it got to its work, and what it said."""
    monkeypatch.chdir(tmp_path)
    Path("in.txt").write_text("precious")

    def handler(arguments):
        read_text(arguments.input, 100)
        print("working")
        for path in filter(None, [arguments.one, arguments.two, arguments.undeclared]):
            write_text(path, "new")
        if arguments.folder:
            write_text(Path(arguments.folder, "kept.json"), "new")
        return 0

    parser, commands = console.program("tool", "", "")
    go = console.command(commands, "go", handler, "", "")
    go.add_argument("input")
    go.add_argument("--one", type=OutputFile)
    go.add_argument("--two", type=OutputFile)
    go.add_argument("--undeclared")
    go.add_argument("--folder", type=output_folder("*.txt", "plots/*", resumed=["kept.json"]))

    def run(words):
        code = console.run(parser, ["go", *words.split()])
        out, err = capsys.readouterr()
        assert code == (2 if err else 0)
        assert Path("in.txt").read_text() == "precious"
        return out == "working\n", err

    return run


@posix
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("in.txt --one in.txt", "--one in.txt would replace the input in.txt"),
        ("in.txt --one missing/../in.txt", "would replace the input"),
        ("in.txt --one soft", "would replace the input"),
        ("soft --one in.txt", "would replace the input"),
        ("in.txt --two hard", "would replace the input"),
        ("in.txt --folder .", "would replace the input"),
        ("in.txt --folder linking", "would replace the input"),
        ("in.txt --one new --two ./new", "also given as --one new"),
        ("in.txt --one new --two dangling", "also given as --one new"),
        ("in.txt --folder out --one out/plots/a.svg", "also written by --folder out"),
        ("in.txt --folder out --one out/kept.json", "also written by --folder out"),
        ("in.txt --folder out/inner --one out", "also written by --folder out/inner"),
        ("in.txt --one linking", "is a folder"),
        ("in.txt --one in.txt/below", "is a file, not a folder"),
        ("in.txt --folder in.txt", "is a file, not a folder"),
    ],
)
def test_a_clash_is_refused_before_the_work(tool, words, message):
    os.symlink("in.txt", "soft")
    os.link("in.txt", "hard")
    os.symlink("new", "dangling")
    os.mkdir("linking")
    os.symlink("../in.txt", "linking/result.txt")
    worked, said = tool(words)
    assert not worked
    assert message in said


def test_an_output_that_nobody_declared_is_refused_too(tool):
    assert "would replace the input" in tool("in.txt --undeclared in.txt")[1]


def test_what_does_not_clash_is_written(tool):
    assert tool(f"in.txt --one {os.devnull} --two {os.devnull}") == (True, "")
    for _ in "first", "again":
        assert tool("in.txt --one out/mine.csv --folder out") == (True, "")
    assert tool("out/kept.json --folder out") == (True, "")
    write_text("in.txt", "outside a command, nothing is guarded")


@pytest.mark.parametrize("cli", [dplo.cli, vsw.cli, sequent_sim.cli])
def test_every_command_declares_its_outputs(cli, monkeypatch):
    """A new argument that names a file must be an output, or be added to the inputs here."""
    inputs = {"file", "basis", "scenario_table", "plan", "measured", "machine", "problem", "problems"}
    parsers = []
    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", lambda parser, _: parsers.append(parser) or sys.exit())
    with pytest.raises(SystemExit):
        cli.main([])
    commands = parsers[0]._subparsers._group_actions[0].choices
    named = [
        (name, action)
        for name, parser in commands.items()
        for action in parser._actions
        if action.dest == "output" or action.metavar in ("FILE", "DIR")
    ]
    assert named
    for name, action in named:
        is_output = action.type is not None and isinstance(action.type("x"), OutputFile | OutputFolder)
        assert is_output or action.dest in inputs, f"{name}: {action.dest}"
