"""Checks on a solver's arguments."""

from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo.foundation.arguments import Floats, array, indices, instance, matrix, vector
from dplo.foundation.errors import InputError
from dplo.lp import NO_BOUND, bound
from dplo.results import Basis
from dplo.simplex.blas import total
from dplo.simplex.matrix import Block

DOUBLE = np.dtype(float)


def bounds(lower: ArrayLike, upper: ArrayLike, size: int) -> tuple[Floats, Floats]:
    """Two vectors of bounds. At every restart, plain finite arrays take the short way, and are not copied."""
    return (
        lower if _is_plain(lower, size) else bound("lower", lower, size, side=-1),
        upper if _is_plain(upper, size) else bound("upper", upper, size, side=1),
    )


def _is_plain(value: object, size: int) -> TypeGuard[Floats]:
    return type(value) is np.ndarray and value.shape == (size,) and value.dtype == DOUBLE and total(value) < NO_BOUND


def claimed(name: str, value: object, size: int) -> Floats:
    """A vector of another solver's answer."""
    if value is None:
        raise InputError(f"this status needs {name}")
    return value if _is_plain(value, size) else vector(name, value, size)


def rows(name: str, value: object, columns: int) -> Block:
    """A matrix, left dense if it is dense. A single row may come as a vector."""
    if isinstance(value, sparse.sparray | sparse.spmatrix):
        return matrix(name, value.reshape(1, -1) if value.ndim == 1 else value, columns)
    given = array(name, value)
    values = np.atleast_2d(given)
    if values.shape[1:] != (columns,):
        raise InputError(f"{name} must have {columns} columns, but has shape {given.shape}")
    return values


def row(name: str, value: object, columns: int) -> Floats:
    values = array(name, value)
    return vector(name, values[0] if values.shape == (1, columns) else values, columns)


def basis(value: object, m: int, n: int) -> Basis:
    """A basis of the right shape, which may still be singular."""
    given = instance("basis", value, Basis)
    basic = indices("basis.basic", given.basic, n + m)
    if len(basic) != m or given.at_upper.shape != (n + m,):
        raise InputError(
            f"basis must have {m} basic variables of {n + m}, but has {len(basic)} of {given.at_upper.size}"
        )
    return Basis(basic, given.at_upper.astype(bool))
