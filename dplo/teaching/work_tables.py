"""The tables that compare the five ways to solve a sequence of LPs."""

from dplo.results import Work
from dplo.teaching.replay import Way, WaysCompared
from dplo.teaching.tables import Cell, Column, StepTable, from_lines, plain

WORK_SHOWN = {"pivots": "pivots", "factorizations": "factorisations", "disk_records": "records read"}

WAYS = from_lines(
    "ways",
    ["Five ways", "first basis", "its LU factors", "method"],
    [
        [Way.SCRATCH, "the row variables", "formed", "primal"],
        [Way.DISK, "the last, from a file", "formed", "primal"],
        [Way.MEMORY, "the last", "formed", "primal"],
        [Way.MEMORY_LU, "the last", "reused", "primal"],
        [Way.DUAL, "the last", "reused", "dual"],
    ],
)


def so_far(comparison: WaysCompared) -> StepTable:
    """Each way's total, with the present LP's part in brackets."""
    columns = [plain("Work so far", WORK_SHOWN.values())]
    for way, total in comparison.totals.items():
        latest = comparison.runs[way].solution.work
        columns.append(plain(way, (f"{getattr(total, kind)} (+{getattr(latest, kind)})" for kind in WORK_SHOWN)))
    return StepTable("counts", columns)


def after_the_first(comparisons: list[WaysCompared]) -> dict[Way, Work]:
    return {way: sum((each.runs[way].solution.work for each in comparisons[1:]), Work()) for way in Way}


def totals(comparisons: list[WaysCompared]) -> list[StepTable]:
    """The first solve, which every way shares, and then what each way spent on the other LPs."""
    first = {"from scratch": comparisons[0].run.solution.work}
    later = {way.value: work for way, work in after_the_first(comparisons).items()}
    largest = max(getattr(work, kind) for work in [*first.values(), *later.values()] for kind in WORK_SHOWN)
    caption = "The second LP" if len(comparisons) == 2 else f"The other {len(comparisons) - 1} LPs"
    return [_with_bars("The first LP", first, largest), _with_bars(caption, later, largest)]


def _with_bars(caption: str, works: dict[str, Work], largest: int) -> StepTable:
    columns = [plain(caption, works)]
    for kind, heading in WORK_SHOWN.items():
        amounts = [getattr(work, kind) for work in works.values()]
        columns.append(Column(heading, [Cell(str(amount), bar=amount / largest) for amount in amounts]))
    return StepTable("totals", columns)
