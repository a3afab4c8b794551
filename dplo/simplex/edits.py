"""Changes to the matrix, made to the model and to its scaled state alike. Each keeps the basis."""

import numpy as np

from dplo.foundation.arguments import Floats, Indices, Mask
from dplo.foundation.scaling import power_of_two
from dplo.options import Scaling
from dplo.simplex.factors import Inverse, is_tall
from dplo.simplex.matrix import Block, DenseMatrix
from dplo.simplex.state import State


def set_entries(state: State, rows: Indices, columns: Indices, values: Floats) -> None:
    """Like DPLO, scale the changed matrix afresh."""
    state.model.set_matrix(state.model.matrix.with_entries(rows, columns, values))
    state.rescale()
    state.doubtful = True


def add_rows(state: State, rows: Block, lower: Floats, upper: Floats) -> None:
    """The new row variables are basic, so the basis stays regular, and an explicit inverse only needs a border."""
    model = state.model
    m, n = model.m, model.n
    model.add_rows(rows, lower, upper)
    state.basic = np.concatenate([state.basic, np.arange(n + m, n + model.m)])
    state.at_upper = np.concatenate([state.at_upper, np.zeros(len(lower), dtype=bool)])
    scales_rows = state.options.scaling == Scaling.GEOMETRIC
    has_inverse = state.factored and not is_tall(model.m, n)
    if scales_rows and has_inverse and isinstance(state.factors, Inverse) and isinstance(model.matrix, DenseMatrix):
        sizes = np.abs(model.matrix.A[m:] * state.units[:n]).max(axis=1, initial=0.0)
        state.load_matrix(np.concatenate([state.units, power_of_two(np.where(sizes > 0, sizes, 1.0))]))
        state.factors = state.factors.bordered(state.matrix.W[m:, state.basic[:m]])
        state.factored = True
    else:
        state.rescale()


def delete_rows(state: State, kept: Mask) -> None:
    """Drop the rows not marked in `kept`. Their variables are basic, so an explicit inverse only loses lines."""
    variables = np.concatenate([np.ones(state.model.n, dtype=bool), kept])
    positions = variables[state.basic]
    state.model.keep(variables)
    state.basic = (variables.cumsum() - 1)[state.basic[positions]]
    state.at_upper = state.at_upper[variables]
    was_factored = state.factored
    state.load_matrix(state.units[variables])
    if was_factored and isinstance(old := state.factors, Inverse):
        state.factors = Inverse(old.inverse[np.ix_(positions, kept)], old.updates)
        state.factored = True
