"""A table of text cells, for the terminal and for LaTeX. `templates/shared.html` makes it HTML."""

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dplo.foundation.console import table as aligned
from dplo.foundation.files import FilePath, write_csv
from dplo.foundation.text import csv_cell, printable

CSV_DIGITS = 7
LINE = 100  # letters, in a terminal
LATEX_HEAD = r"""% Tables to \input into a document. They need no package, and use booktabs if it is loaded.
\providecommand{\toprule}{\hline}
\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}
"""
LATEX_ROWS = 16  # in one float, which cannot break across pages
LATEX_LETTERS = 16  # a longer cell of text is wrapped


class Table(NamedTuple):
    """The first `left` columns hold text, and the rest figures. `groups` gives each column a heading above its own."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1
    groups: Sequence[str] = ()
    note: str = ""

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each upper heading, with the number of columns under it."""
        return [(group, len(list(columns))) for group, columns in itertools.groupby(self.groups)]

    @property
    def flat_header(self) -> list[str]:
        """The headings on one line: a group is named in its first column."""
        header = list(self.header)
        place = 0
        for group, columns in self.spans:
            if group:
                header[place] = f"{group}: {header[place]}"
            place += columns
        return header


def save_csv(path: FilePath, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    write_csv(path, header, [[csv_cell(cell, CSV_DIGITS) for cell in row] for row in rows])


def paragraph(text: str, indent: str = "") -> str:
    """Text for a terminal, with its later lines indented."""
    return textwrap.fill(printable(text), LINE, subsequent_indent=indent, break_on_hyphens=False)


def as_text(table: Table) -> str:
    parts = paragraph(table.title), aligned(table.flat_header, table.rows, table.left), paragraph(table.note)
    return "\n".join(part for part in parts if part)


def as_latex(tables: Iterable[Table]) -> str:
    floats = [_latex_float(piece) for table in tables for piece in _in_pages(table)]
    return "\n".join([LATEX_HEAD, *floats])


def _in_pages(table: Table) -> Iterator[Table]:
    for first in range(0, len(table.rows), LATEX_ROWS):
        title = f"{table.title} {table.note}" if first == 0 else "Continued."
        yield table._replace(title=title.strip(), rows=table.rows[first : first + LATEX_ROWS])


def _latex_float(table: Table) -> str:
    from tabulate import tabulate

    header = [_stacked(heading) for heading in table.flat_header]
    rows = [[_latex_cell(cell, place < table.left) for place, cell in enumerate(row)] for row in table.rows]
    sides = ["left" if place < table.left else "right" for place in range(len(header))]
    tabular = tabulate(rows, header, "latex_raw", colalign=sides, disable_numparse=True)
    for rule in r"\toprule", r"\midrule", r"\bottomrule":
        tabular = tabular.replace(r"\hline", rule, 1)
    lines = [
        r"\begin{table}[!htbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{2pt}",
        rf"\caption{{{_latex_text(table.title)}}}\smallskip",
        tabular,
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _stacked(heading: str) -> str:
    """A heading's words stand one above the other, to save width."""
    words = r"\\{}".join(map(_latex_text, heading.split()))
    return rf"\shortstack{{{words}}}"


def _latex_cell(cell: str, is_text: bool) -> str:
    if not is_text:
        return _latex_text(cell)
    if len(cell) > LATEX_LETTERS:
        breakable = _latex_text(cell).replace("=", r"=\allowbreak{}")
        return rf"\parbox[t]{{0.26\linewidth}}{{\raggedright {breakable}\strut}}"
    return f"{{{_latex_text(cell)}}}"  # the braces part a leading [ or * from the line break before it


def _latex_text(text: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    return str(unicode_to_latex(printable(text), unknown_char_policy="unihex", unknown_char_warning=False))
