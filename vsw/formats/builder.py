"""From one LP, a split into stages and some random cells, to a two-stage problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from dplo import LP
from dplo.formats.deck import unused
from dplo.formats.mps import DROPPED, OBJECTIVE, Model
from dplo.foundation.arguments import Indices, Mask
from vsw.formats.blocks import LOWER, RHS, UPPER, Block, Cell, borders, coordinates, factored
from vsw.model.changes import Moved
from vsw.model.entries import RandomEntries, overwritten, right_hand_side
from vsw.model.problem import Problem, with_moved
from vsw.model.scenarios import Scenarios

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
    given = {cell for block in blocks for cell in block.cells}
    for name, error in model.unmet.items():
        if Cell(model.rows[name], RHS) not in given:
            raise error
    cells, distribution = factored(model, blocks)
    lp = _with_values(model, cells)
    lp, random, newly_moved = _first_stage_made_certain(lp, cells.only(cells.varies), late_columns)
    rows, _ = random.index

    late_columns = np.pad(late_columns, (0, lp.shape[1] - len(late_columns)), constant_values=True)
    late_rows = np.pad(late_rows, (0, lp.shape[0] - len(late_rows)), constant_values=True)
    late_rows[lp.A[:, late_columns].indices] = True
    late_rows[rows[rows >= 0]] = True
    first = part_of(lp, ~late_rows, ~late_columns).replace(offset=lp.offset)
    second = part_of(lp, late_rows, late_columns)
    T = lp.A[:, ~late_columns][late_rows]
    scenarios = Scenarios(_entries(lp, random, late_columns, late_rows), distribution)
    return with_moved(Problem.from_stages(first, second, T, scenarios), (*moved, *newly_moved))


def _entries(lp: LP, random: RandomEntries, late_columns: Mask, late_rows: Mask) -> dict[str, RandomEntries]:
    """The random cells, sorted into the parts of the second stage and indexed within them."""
    rows, columns = random.index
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
        if belongs.any():
            entries[part] = replace(random, index=tuple(index)).only(belongs)
    if "h" in entries:
        entries["h"] = replace(entries["h"], base=right_hand_side(lp)[late_rows][entries["h"].index])
    return entries


def _first_stage_made_certain(lp: LP, random: RandomEntries, late: Mask) -> tuple[LP, RandomEntries, list[Moved]]:
    """Move the first stage's random costs and bounds, and a random objective constant, to new second-stage rows."""
    rows, columns = np.array(random.index)
    is_early = np.append(~late, True)  # the last stands for RHS
    moving = (rows < 0) & is_early[columns]
    costs = moving & (rows == OBJECTIVE)
    bounds = moving & (rows != OBJECTIVE)
    moved = []
    if costs.any():
        rows[costs] = lp.shape[0]
        lp = _costs_as_a_row(lp, columns[costs])
        moved += [Moved("cost", lp.column_names[j], lp.row_names[-1]) for j in columns[costs] if j != RHS]
    new_rows = lp.shape[0] + np.arange(bounds.sum())
    lp, moved_bounds = bounds_as_rows(lp, list(map(Cell, rows[bounds], columns[bounds])))
    rows[bounds] = new_rows
    columns[bounds] = RHS
    return lp, replace(random, index=(rows, columns)), moved + moved_bounds


def _costs_as_a_row(lp: LP, columns: Indices) -> LP:
    """These costs leave the objective for the row c'x - z = -constant, where a new free column z costs 1."""
    kept = borders(lp)[OBJECTIVE]
    row = np.zeros((1, len(kept)))
    row[0, columns] = kept[columns]
    kept[columns] = 0.0
    return lp.replace(
        c=np.append(kept[:RHS], 1.0),
        offset=0.0 - kept[RHS],
        A=sparse.block_array([[lp.A, None], [sparse.coo_array(row[:, :RHS]), -sparse.eye_array(1)]]),
        row_lower=np.append(lp.row_lower, row[0, RHS]),
        row_upper=np.append(lp.row_upper, row[0, RHS]),
        lower=np.append(lp.lower, -np.inf),
        upper=np.append(lp.upper, np.inf),
        row_names=distinct([*lp.row_names, "random_cost"]),
        column_names=distinct([*lp.column_names, "random_cost"]),
        integer=np.append(lp.integer, False),
    )


def bounds_as_rows(lp: LP, bounds: Sequence[Cell]) -> tuple[LP, list[Moved]]:
    """Each of these finite bounds leaves its column for a new row, NAME_lower or NAME_upper."""
    if not bounds:
        return lp, []
    sides, columns = coordinates(bounds)
    is_lower = sides == LOWER
    places = [("lower" if side == LOWER else "upper", lp.column_names[column]) for side, column in bounds]
    row_names = distinct([*lp.row_names, *(f"{name}_{side}" for side, name in places)])
    moved = [Moved(side, name, row) for (side, name), row in zip(places, row_names[lp.shape[0] :], strict=True)]
    lower = lp.lower.copy()
    upper = lp.upper.copy()
    lower[columns[is_lower]] = -np.inf
    upper[columns[~is_lower]] = np.inf
    with_rows = lp.replace(
        A=sparse.vstack([lp.A, sparse.eye_array(lp.shape[1], format="csr")[columns]]),
        row_lower=np.append(lp.row_lower, np.where(is_lower, lp.lower[columns], -np.inf)),
        row_upper=np.append(lp.row_upper, np.where(is_lower, np.inf, lp.upper[columns])),
        lower=lower,
        upper=upper,
        row_names=row_names,
    )
    return with_rows, moved


def distinct(names: Iterable[str]) -> list[str]:
    """A name that is taken already gets a number."""
    taken: dict[str, None] = {}
    for name in names:
        taken[unused(name, taken)] = None
    return list(taken)


def _with_values(model: Model, cells: RandomEntries) -> LP:
    """The model's LP with these cells at their base values. A row's range moves with its right-hand side."""
    lp = model.lp
    rows, columns = cells.index
    values = cells.base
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
