"""The manual's examples really run, and print what the `text` block after each shows.

They are the `python` blocks, and the `$` lines of `console` blocks. A command's output may also stand right under it.
A `text` block whose numbers are measured times has `<!-- varies -->` before it.
"""

import contextlib
import importlib
import io
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from docs import make_commands
from tests.printed import is_excerpt

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(
    r"^```(?P<language>python|console)\n(?P<code>(?:(?!```).*\n)*)```\n"
    r"(?:\s*(?P<varies><!-- varies -->)?\s*^```text\n(?P<shown>(?:(?!```).*\n)*)```)?",
    re.MULTILINE,
)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Printed(NamedTuple):
    out: str
    messages: str


def examples(page):
    return list(EXAMPLE.finditer(page.read_text(encoding="utf-8")))


def run_command(command):
    """It runs in this process, which saves starting Python."""
    program, *arguments = shlex.split(command, comments=True)
    assert importlib.import_module(f"{program.replace('-', '_')}.cli").main(arguments) == 0, command


def printed_by(run, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as messages:
        run(*arguments)
    return Printed(out.getvalue(), messages.getvalue())


def faults_in(code, shown, printed, varies=False):
    """A page may show the messages before the output, or leave them out."""
    if not shown or any(is_excerpt(shown, text, varies) for text in (printed.out, printed.messages + printed.out)):
        return []
    return [f"{code}\nshows\n{shown}but prints\n{printed.messages}{printed.out}"]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "__main__"}
    faults = []
    for example in examples(page):
        if example["language"] == "python":
            printed = printed_by(exec, example["code"], names)
        for command, shown in COMMAND.findall(example["code"]):
            printed = printed_by(run_command, command)
            faults += faults_in(command, shown, printed)
        faults += faults_in(example["code"], example["shown"], printed, example["varies"])
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("shown", "current"),
    [("a 1\nb 20\nc 3", True), ("...\nb 20\n...", True), ("a 1\n...", True), ("...\nb 3\n...", False), ("a 1", False)],
)
def test_an_excerpt_is_told_from_a_stale_one(shown, current):
    assert is_excerpt(shown, "a 1\nb  20\nc 3\n") == current


def test_the_page_of_commands_is_what_their_parsers_say():
    assert make_commands.PAGE.read_text(encoding="utf-8") == make_commands.page(), "run `python docs/make_commands.py`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_source_files_exist(page):
    text = page.read_text(encoding="utf-8")
    linked = [page.parent / target for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text)]
    named = [ROOT / name for name in re.findall(r"`((?:dplo|vsw|sequent_sim|tests|benchmarks)/[\w/.]*)`", text)]
    assert [str(path) for path in linked + named if not path.exists()] == []
