"""Tables 4.4 to 4.15 with each of our figures beside the published one, and the table of our errors."""

from collections.abc import Callable, Sequence

from sequent_sim.machine.timeline import figure
from sequent_sim.pages.comparison_plots import role
from sequent_sim.pages.tables import Table, as_text
from sequent_sim.paper.accuracy import comparison
from sequent_sim.paper.published import PARTS, TRAINING, Row, published_row

FIRST_TABLE = 4  # Table 4.4; each part has three
LEGEND = (
    "Ours are simulated from the work that our LPs really took, and are not rescaled: where our problems need more "
    "cuts than the authors', they take longer. The published figures were measured in 1989. A star marks a problem "
    "that stopped at maxcut."
)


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
        lines = [_side_by_side(row, cells) for row in rows if row.part == part]
        return Table(f"Table 4.{number}. Part ({part}): {subject} ({role(part)})", header, lines, 0, upper)

    return [
        table(first, "parallel seconds", scopes, _parallel_seconds),
        table(first + 1, "sequential seconds", scopes, _sequential_seconds),
        table(first + 2, "speed-up, and cuts added", [*scopes, "cuts added"], _speedups),
    ]


def _side_by_side(row: Row, cells: Callable[[Row], list[str]]) -> list[str]:
    pairs = zip(cells(row), cells(published_row(row.case)), strict=True)
    return [f"({row.size})", str(row.K), *(cell for pair in pairs for cell in pair)]


def _parallel_seconds(row: Row) -> list[str]:
    return [figure(row.overall_parallel_s), figure(row.cut_parallel_s)]


def _sequential_seconds(row: Row) -> list[str]:
    return [figure(row.overall_sequential_s), figure(row.cut_sequential_s)]


def _speedups(row: Row) -> list[str]:
    return [f"{row.overall_speedup:.2f}", f"{row.cut_speedup:.2f}", row.cuts_text]


def errors_table(rows: Sequence[Row]) -> Table | None:
    """Our errors and the rival rules', or None if every row was used in the fit."""
    lines = [
        [f"{name}: {by}", f"{error.mean:.1%}", f"{error.worst:.1%}", str(error.rows)]
        for name, by, error in comparison([row for row in rows if row.part != TRAINING])
    ]
    if not lines:
        return None
    title = "Errors on parts (b) to (d), which are not used in the fit"
    return Table(title, ["figure, and who predicts it", "mean", "worst", "cases"], lines)


def all_as_text(rows: Sequence[Row]) -> str:
    blocks = [as_text(table) for tables in by_part(rows).values() for table in tables]
    return "\n\n".join([*blocks, LEGEND])


def for_a_paper(rows: Sequence[Row], machine_name: str) -> list[Table]:
    """A paper numbers its own tables, and its first caption must explain the columns."""
    tables = [
        table._replace(title=f"After the report's {table.title}.") for own in by_part(rows).values() for table in own
    ]
    tables[0] = tables[0]._replace(title=f"{tables[0].title} Priced on {machine_name}. {LEGEND}")
    errors = errors_table(rows)
    return tables if errors is None else [*tables, errors]
