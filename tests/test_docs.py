"""The manual's examples really run, and print what the `text` block after each shows.

They are the `python` blocks, and the `$` lines of `console` blocks. A `text` block whose numbers are measured times
has `<!-- varies -->` before it.
"""

import contextlib
import importlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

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
PROGRAMS = {"dplo": "dplo", "vsw": "vsw", "sequent-sim": "sequent_sim"}


def examples(page):
    return list(EXAMPLE.finditer(page.read_text(encoding="utf-8")))


def run_command(command):
    """One of our own runs in this process, which saves starting Python."""
    program, *arguments = shlex.split(command, comments=True)
    if program in PROGRAMS and not {"|", ">", "&&"} & set(arguments):
        assert importlib.import_module(f"{PROGRAMS[program]}.cli").main(arguments) == 0, command
        return
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(command, shell=True, text=True, capture_output=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    print(done.stdout, end="")


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {"__name__": "__main__"}
    stale = []
    for example in examples(page):
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as messages:
            if example["language"] == "python":
                exec(example["code"], names)
            for command in re.findall(r"^\$ (.*)", example["code"].replace("\\\n", ""), re.MULTILINE):
                run_command(command)
        printed = [out.getvalue(), messages.getvalue() + out.getvalue()]
        if example["shown"] and not any(is_excerpt(example["shown"], text, example["varies"]) for text in printed):
            stale.append(f"{example['code']}shows\n{example['shown']}but prints\n{printed[0]}")
    assert not stale, "\n".join(stale)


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
