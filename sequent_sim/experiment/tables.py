"""Tables 4.4 to 4.15 with each of our figures beside the published one, and the table of our errors."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean

from dplo.foundation.text import figure
from sequent_sim.pages.tables import Table
from sequent_sim.paper.accuracy import FIGURES, scores
from sequent_sim.paper.published import PARTS, TRAINING, Case, Row, published_row

FIRST_TABLE = 4  # Table 4.4; each part has three
MISPRINTED = Case("d", "ii", 1000)  # in its parallel seconds
MISPRINTS = (
    "† We corrected two misprints. The report has 9486.3 and 44.951 here, but its own sequential times and speed-ups "
    "show that they are 948.63 and 449.51."
)
CHANCE = (
    "The authors' problems are lost, so even a perfect simulator would err. The last column says by how much: it is "
    "the mean difference between two sets of three problems, worked out from the spread of our own. A "
    "rule has no problems of its own, and so can do somewhat better."
)
LEGEND = (
    "Ours are simulated from the work that our LPs really took, and are not rescaled: where our problems need more "
    "cuts than the authors', they take longer. The published figures were measured in 1989. A star marks a problem "
    "that stopped at maxcut."
)


def role(part: str) -> str:
    return "used in the fit" if part == TRAINING else "not used in the fit"


def by_part(rows: Sequence[Row]) -> dict[str, list[Table]]:
    return {part: _of_part(rows, part) for part in dict.fromkeys(row.part for row in rows)}


def _of_part(rows: Sequence[Row], part: str) -> list[Table]:
    first = FIRST_TABLE + 3 * list(PARTS).index(part)
    scopes = ["overall", "optimality_cut"]

    def table(number: int, subject: str, groups: list[str], cells: Callable[[Row], list[str]]) -> Table:
        header = ["size", "K"]
        upper = ["", ""]
        for group in groups:
            header += ["ours", "published"]
            upper += [group, group]
        lines = []
        note = ""
        for row in rows:
            if row.part != part:
                continue
            theirs = cells(published_row(row.case))
            if row.case == MISPRINTED and cells is _parallel_seconds:
                theirs = [f"†{cell}" for cell in theirs]
                note = MISPRINTS
            pairs = zip(cells(row), theirs, strict=True)
            lines.append([f"({row.size})", str(row.K), *itertools.chain(*pairs)])
        return Table(f"Table 4.{number}. Part ({part}): {subject} ({role(part)})", header, lines, 0, upper, note)

    return [
        table(first, "parallel seconds", scopes, _parallel_seconds),
        table(first + 1, "sequential seconds", scopes, _sequential_seconds),
        table(first + 2, "speed-up, and cuts added", [*scopes, "cuts added"], _speedups),
    ]


def _parallel_seconds(row: Row) -> list[str]:
    return [figure(row.overall_parallel_s), figure(row.cut_parallel_s)]


def _sequential_seconds(row: Row) -> list[str]:
    return [figure(row.overall_sequential_s), figure(row.cut_sequential_s)]


def _speedups(row: Row) -> list[str]:
    return [f"{row.overall_speedup:.2f}", f"{row.cut_speedup:.2f}", row.cuts_text]


def of_errors(held_out: Sequence[Row], chance: Mapping[Case, Mapping[str, float]]) -> Table:
    """Our errors and those of the simple rules, each beside the error that the choice of problems alone would make."""
    lines = []
    for name, by, error, _, rows in scores(held_out):
        by_chance = fmean(chance[row.case][name] for row in rows)
        figures = [f"{fraction:.1%}" for fraction in (error.mean, error.worst, by_chance)]
        lines.append([f"{FIGURES[name]}: {by}", str(error.rows), *figures])
    header = ["figure, and who predicts it", "cases", "mean", "worst", "mean by chance"]
    return Table("Errors on parts (b) to (d), which are not used in the fit", header, lines, note=CHANCE)
