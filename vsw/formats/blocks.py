"""Random data as files give it, in independent blocks of an LP's cells, and its reduction to factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dplo import LP, InputError
from dplo.formats.mps import OBJECTIVE, Model
from dplo.foundation.arguments import Floats, Indices
from vsw.model.distribution import Continuous, Distribution, Tabulated
from vsw.model.entries import RandomEntries

RHS = -1  # stands for a column
LOWER = -3  # this and the next stand for rows, as OBJECTIVE does
UPPER = -4
PRODUCT_ROUNDING = 2e-15  # the relative error of a few multiplications and divisions


class Cell(NamedTuple):
    """A place in an LP, seen as one array whose borders hold the costs, the bounds and the right-hand side."""

    row: int
    column: int


class Mode(StrEnum):
    """How a random value combines with the core's."""

    REPLACE = "REPLACE"
    ADD = "ADD"
    MULTIPLY = "MULTIPLY"


class Discrete(NamedTuple):
    """The outcomes of a block that has finitely many."""

    values: Floats  # a row for each outcome, a column for each cell
    probabilities: Sequence[float] | Floats | None
    labels: Sequence[str] | None = None


@dataclass(frozen=True)
class Block:
    """Cells that vary together, independently of all others."""

    name: str  # for messages
    cells: list[Cell]
    law: Discrete | Continuous
    mode: Mode = Mode.REPLACE


def coordinates(cells: Sequence[Cell]) -> tuple[Indices, Indices]:
    rows, columns = np.array(cells, dtype=np.intp).reshape(-1, 2).T
    return rows, columns


def borders(lp: LP) -> dict[int, Floats]:
    """Copies of the rows that border an LP's matrix. As in MPS, the objective ends with minus its constant."""
    return {OBJECTIVE: np.append(lp.c, -lp.offset), LOWER: lp.lower.copy(), UPPER: lp.upper.copy()}


def core_values(model: Model, cells: Sequence[Cell]) -> Floats:
    """What the model itself holds in these cells."""
    lp = model.lp
    rows, columns = coordinates(cells)
    values = np.zeros(len(cells))
    for border, held in borders(lp).items():
        values[rows == border] = held[columns[rows == border]]
    sides = (rows >= 0) & (columns == RHS)
    values[sides] = model.rhs[rows[sides]]
    entries = (rows >= 0) & (columns != RHS)
    if entries.any():
        values[entries] = lp.A[rows[entries], columns[entries]]
    return values


@np.errstate(all="ignore")  # what overflows is refused below
def factored(model: Model, blocks: Sequence[Block]) -> tuple[RandomEntries, Distribution]:
    """A map from factors to cells, and the factors' law. Only ADD blocks may share a cell, and their values sum."""
    modes = {cell: block.mode for block in blocks for cell in block.cells}
    place = {cell: index for index, cell in enumerate(modes)}
    core = core_values(model, list(modes))
    base = np.where([mode == Mode.ADD for mode in modes.values()], core, 0.0)
    laws: list[Tabulated | Continuous] = []
    columns = [sparse.csc_array((len(base), 0))]
    for block in blocks:
        places = np.array([place[cell] for cell in block.cells], dtype=np.intp)
        law, constant, loadings = _factors(block)
        scale = core[places] if block.mode == Mode.MULTIPLY else np.ones(len(places))
        base[places] += scale * constant
        if block.mode != Mode.REPLACE and not np.isfinite(base[places]).all():
            raise InputError(f"{block.name}: {block.mode} needs a finite value in the core, and a finite result")
        index = places[loadings.row], loadings.col
        columns.append(sparse.csc_array((loadings.data * scale[loadings.row], index), shape=(len(base), law.size)))
        laws.append(law)
    all_loadings = sparse.csr_array(sparse.hstack(columns))
    all_loadings.eliminate_zeros()
    return RandomEntries(coordinates(list(modes)), base, all_loadings), Distribution(laws)


def _factors(block: Block) -> tuple[Tabulated | Continuous, Floats, sparse.coo_array]:
    """The law of a block's factors s, such that its values are `constant + loadings @ s`."""
    if isinstance(block.law, Continuous):
        return block.law, np.zeros(len(block.cells)), sparse.coo_array(np.ones((len(block.cells), 1)))
    values, probabilities, labels = block.law
    varies = (values != values[0]).any(axis=0)
    S = values[:, varies]
    constant = np.where(varies, 0.0, values[0])
    if not np.isfinite(S).all():
        raise InputError(f"{block.name}: a bound or right-hand side that is infinite in one outcome must be so in all")
    multiples = _multiples(S) if block.mode == Mode.ADD and S.size else None
    if multiples is None:
        loadings = sparse.eye_array(len(varies), format="csc")[:, varies].tocoo()
    else:
        S, weights = multiples
        column = np.zeros((len(varies), 1))
        column[varies, 0] = weights
        loadings = sparse.coo_array(column)
    return Tabulated(S, probabilities, labels, block.name), constant, loadings


def _multiples(values: Floats) -> tuple[Floats, Floats] | None:
    """One factor and its weights, if every outcome is a multiple of one vector, as in equations 4.1 and 4.2."""
    row, column = np.unravel_index(np.abs(values).argmax(), values.shape)
    factor = values[:, [column]]
    weights = values[row] / values[row, column]
    if np.allclose(factor * weights, values, rtol=PRODUCT_ROUNDING, atol=0):
        return factor, weights
    return None
