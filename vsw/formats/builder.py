"""From one LP, a split into stages and some random cells, to a two-stage problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo import LP
from dplo.formats.deck import unused
from dplo.formats.mps import DROPPED, OBJECTIVE, Model
from dplo.foundation.arguments import Floats, Indices, Mask
from vsw.formats.blocks import LOWER, RHS, UPPER, Block, Cell, Randomness, borders, coordinates, factored
from vsw.model.changes import Moved
from vsw.model.entries import RandomEntries, overwritten, right_hand_side
from vsw.model.problem import Problem, with_moved
from vsw.model.scenarios import Scenarios

_MOVED_PARTS = {OBJECTIVE: "cost", LOWER: "lower", UPPER: "upper"}
_PYOMO_CONSTANT = "ONE_VAR_CONSTANT"


def two_stage(
    model: Model,
    blocks: Sequence[Block],
    late_columns: Mask,
    late_rows: Mask | None = None,
    moved: Sequence[Moved] = (),
) -> Problem:
    """The problem whose second stage has the late columns and rows.

    Any other row joins them if it holds a late column or a random cell, since it must then hold in every scenario.
    `moved` lists the rows of the model that already stand for a column's random bound.
    """
    if late_rows is None:
        late_rows = np.zeros(model.lp.shape[0], dtype=bool)
    randomness = factored(model, blocks)
    given = set(randomness.cells)
    for name, error in model.unmet.items():
        if Cell(model.rows[name], RHS) not in given:
            raise error
    model, randomness, newly_moved = _first_stage_made_certain(model, randomness, late_columns)
    rows, columns = coordinates(randomness.cells)
    lp = _with_values(model, rows, columns, randomness.base)

    late_columns = np.pad(late_columns, (0, lp.shape[1] - len(late_columns)), constant_values=True)
    late_rows = np.pad(late_rows, (0, lp.shape[0] - len(late_rows)), constant_values=True)
    late_rows[lp.A[:, late_columns].indices] = True
    late_rows[rows[randomness.varies & (rows >= 0)]] = True
    first = part_of(lp, ~late_rows, ~late_columns).replace(offset=lp.offset)
    second = part_of(lp, late_rows, late_columns)
    T = lp.A[:, ~late_columns][late_rows]
    scenarios = Scenarios(_entries(lp, randomness, late_columns, late_rows), randomness.distribution)
    return with_moved(Problem.from_stages(first, second, T, scenarios), (*moved, *newly_moved))


def _entries(lp: LP, randomness: Randomness, late_columns: Mask, late_rows: Mask) -> dict[str, RandomEntries]:
    """The random cells, sorted into the parts of the second stage and indexed within them."""
    rows, columns = coordinates(randomness.cells)
    i = np.append(_within_stage(late_rows), -1)[rows.clip(-1)]  # a border has no index
    j = _within_stage(late_columns)[columns]
    late = late_columns[columns]
    in_matrix = (rows >= 0) & (columns != RHS)
    parts = {
        "h": ((rows >= 0) & (columns == RHS), [i]),
        "T": (in_matrix & ~late, [i, j]),
        "q": (rows == OBJECTIVE, [j]),
        "M": (in_matrix & late, [i, j]),
        "lower": (rows == LOWER, [j]),
        "upper": (rows == UPPER, [j]),
    }
    entries = {}
    for part, (belongs, index) in parts.items():
        chosen = np.flatnonzero(belongs & randomness.varies)
        if len(chosen):
            base = right_hand_side(lp)[rows[chosen]] if part == "h" else randomness.base[chosen]
            entries[part] = RandomEntries(tuple(axis[chosen] for axis in index), base, randomness.loadings[chosen])
    return entries


def _first_stage_made_certain(
    model: Model, randomness: Randomness, late_columns: Mask
) -> tuple[Model, Randomness, list[Moved]]:
    """Move the first stage's random costs and bounds, and a random objective constant, to new second-stage rows.

    A bound becomes a row of its own. The costs share the row c'x - z = -constant, where a new free column z costs 1.
    """
    cells = list(randomness.cells)
    rows, columns = coordinates(cells)
    early = np.append(~late_columns, True)  # the last stands for RHS
    moving = np.flatnonzero(randomness.varies & (rows < 0) & early[columns])
    if not len(moving):
        return model, randomness, []
    neutral = np.select([rows[moving] == LOWER, rows[moving] == UPPER], [-np.inf, np.inf])
    model = replace(model, lp=_with_values(model, rows[moving], columns[moving], neutral))

    cost_row = model.lp.shape[0]
    if OBJECTIVE in rows[moving]:
        model = _with_free_column(model, "random_cost")
        model = with_rows(model, ["random_cost"], [model.lp.shape[1] - 1], [-1.0], [(0.0, 0.0)])
    names: list[str] = []
    bounded: list[int] = []
    spans: list[tuple[float, float]] = []
    for place in moving:
        border, column = cells[place]
        if border == OBJECTIVE:
            cells[place] = Cell(cost_row, column)
        else:
            cells[place] = Cell(model.lp.shape[0] + len(names), RHS)
            names.append(f"{model.lp.column_names[column]}_{_MOVED_PARTS[border]}")
            bounded.append(column)
            spans.append((0.0, np.inf) if border == LOWER else (-np.inf, 0.0))
    model = with_rows(model, names, bounded, np.ones(len(names)), spans)
    moved = [
        Moved(_MOVED_PARTS[rows[place]], model.lp.column_names[columns[place]], model.lp.row_names[cells[place].row])
        for place in moving
        if columns[place] != RHS
    ]
    return model, replace(randomness, cells=cells), moved


def _with_values(model: Model, rows: Indices, columns: Indices, values: Floats) -> LP:
    """The model's LP with these cells set. A row's range moves with its right-hand side."""
    lp = model.lp
    held = borders(lp)
    for border in held:
        held[border][columns[rows == border]] = values[rows == border]

    sides = (rows >= 0) & (columns == RHS)
    row_bounds = np.column_stack([lp.row_lower, lp.row_upper])
    row_bounds[rows[sides]] = values[sides, None] + model.spans[rows[sides]]

    inside = (rows >= 0) & (columns != RHS)
    return lp.replace(
        c=held[OBJECTIVE][:RHS],
        offset=0.0 - held[OBJECTIVE][RHS],
        A=overwritten(lp.A, (rows[inside], columns[inside]), values[inside]),
        row_lower=row_bounds[:, 0],
        row_upper=row_bounds[:, 1],
        lower=held[LOWER],
        upper=held[UPPER],
    )


def _within_stage(late: Mask) -> Indices:
    """Each row's or column's index in its own stage."""
    return np.where(late, np.cumsum(late), np.cumsum(~late)) - 1


def part_of(lp: LP, rows: Mask, columns: Mask) -> LP:
    """These rows and columns, without the objective's constant."""
    return LP(
        lp.c[columns],
        lp.A[:, columns][rows],
        lp.row_lower[rows],
        lp.row_upper[rows],
        lp.lower[columns],
        lp.upper[columns],
        maximize=lp.maximize,
        name=lp.name,
        row_names=[lp.row_names[row] for row in np.flatnonzero(rows)],
        column_names=[lp.column_names[column] for column in np.flatnonzero(columns)],
        integer=lp.integer[columns],
    )


def _with_free_column(model: Model, name: str) -> Model:
    """A new column that costs 1, and has no entries. A name that is taken gets a number."""
    lp = model.lp
    columns = _extended(model.columns, [name], lp.shape[1])
    lp = lp.replace(
        c=np.append(lp.c, 1.0),
        A=sparse.hstack([lp.A, sparse.csc_array((lp.shape[0], 1))]),
        lower=np.append(lp.lower, -np.inf),
        upper=np.append(lp.upper, np.inf),
        column_names=list(columns),
        integer=np.append(lp.integer, False),
    )
    return replace(model, lp=lp, columns=columns)


def with_rows(model: Model, names: Sequence[str], columns: ArrayLike, values: ArrayLike, spans: ArrayLike) -> Model:
    """New rows, each with one entry, a right-hand side of zero and two bounds. A name that is taken gets a number."""
    if not names:
        return model
    lp = model.lp
    m, n = lp.shape
    bounds = np.array(spans, dtype=float)
    rows = _extended(model.rows, names, m)
    below = sparse.csc_array((values, (np.arange(len(names)), columns)), shape=(len(names), n))
    lp = lp.replace(
        A=sparse.vstack([lp.A, below]),
        row_lower=np.append(lp.row_lower, bounds[:, 0]),
        row_upper=np.append(lp.row_upper, bounds[:, 1]),
        row_names=[name for name, row in rows.items() if row >= 0],
    )
    rhs = np.pad(model.rhs, (0, len(names)))
    return replace(model, lp=lp, rows=rows, rhs=rhs, spans=np.vstack([model.spans, bounds]))


def _extended(numbered: dict[str, int], names: Sequence[str], first: int) -> dict[str, int]:
    extended = dict(numbered)
    for index, name in enumerate(names, first):
        extended[unused(name, extended)] = index
    return extended


def without_pyomo_constant(model: Model) -> Model:
    """Pyomo writes an objective's constant as the cost of a column that a row of its own fixes at 1."""
    column = model.columns.get(_PYOMO_CONSTANT)
    row = model.rows.get(f"c_e_{_PYOMO_CONSTANT}", DROPPED)
    if column is None or row < 0:
        return model
    lp = model.lp
    stands_alone = lp.A[:, [column]].nnz == lp.A[[row]].nnz == 1
    if not stands_alone or not lp.A[row, column] == model.rhs[row] == 1:
        return model
    kept_rows = np.arange(lp.shape[0]) != row
    kept_columns = np.arange(lp.shape[1]) != column
    smaller = part_of(lp, kept_rows, kept_columns).replace(offset=lp.offset + lp.c[column])
    return replace(
        model,
        lp=smaller,
        rows={name: index - 1 if index > row else index for name, index in model.rows.items() if index != row},
        columns={name: index for index, name in enumerate(smaller.column_names)},
        rhs=model.rhs[kept_rows],
        spans=model.spans[kept_rows],
    )
