"""Write docs/commands.md from the parsers of the three commands: python docs/make_commands.py"""

import argparse
import importlib
import re
from pathlib import Path
from unittest import mock

PAGE = Path(__file__).with_name("commands.md")
INTRODUCTION = """# Commands

This page lists every flag of the three commands, as `--help` does. `python docs/make_commands.py` makes it from their
parsers. A command exits with 0 when it succeeds, 1 when a solve ends without an optimum, and 2 on bad input.
"""


def subcommands(package):
    cli = importlib.import_module(f"{package}.cli")
    with mock.patch.object(cli, "run", lambda parser, _: parser):
        parser = cli.main()
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return commands.choices.values()


def prose(text):
    """Help as Markdown, with its flags as code."""
    pieces = text.split("`")
    for place in range(0, len(pieces), 2):
        escaped = re.sub(r"([*_<\[])", r"\\\1", pieces[place])
        pieces[place] = re.sub(r"--[a-z][\w-]*", r"`\g<0>`", escaped)
    return "`".join(pieces).replace("|", r"\|")


def row(action):
    value = ""
    if action.nargs != 0:
        choices = action.choices and "{" + ",".join(map(str, action.choices)) + "}"
        value = action.metavar or choices or action.dest.upper()
    if value.startswith("{"):
        value = value.replace(",", ", ")  # so that a narrow page can break it
    usage = f"{', '.join(action.option_strings)} {value}".strip().replace("|", ",")
    return f"| `{usage}` | {prose((action.help or '') % vars(action))} |"


def section(parser, first_shown):
    """A group of flags that an earlier command has too is only linked to."""
    examples = [line.strip() for line in parser.epilog.splitlines()[1:]]
    summary = parser.description[0].upper() + parser.description[1:]
    lines = [f"## {parser.prog}", "", prose(summary.rstrip(".")) + ".", "", "```sh", *examples, "```", ""]
    links = []
    for group in parser._action_groups:
        shown = [
            action for action in group._group_actions if action.dest != "help" and action.help != argparse.SUPPRESS
        ]
        rows = tuple(map(row, shown))
        if not rows:
            continue
        home = first_shown.setdefault((group.title, rows), parser.prog)
        if home == parser.prog or group.title in ("options", "positional arguments"):
            lines += [f"| {group.title} | meaning |", "|---|---|", *rows, ""]
        else:
            links.append(f"- {group.title}, in [{home}](#{home.replace(' ', '-')})")
    if links:
        lines += ["It also takes the flags for:", "", *links, ""]
    return "\n".join(lines)


def page():
    first_shown = {}
    parsers = [parser for package in ("sequent_sim", "dplo", "vsw") for parser in subcommands(package)]
    return "\n".join([INTRODUCTION, *(section(parser, first_shown) for parser in parsers)])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
