"""From the arguments of `Family.solve` to `Members`, or to an error that names the one that is wrong."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo.batch.members import VaryingEntries
from dplo.foundation.arguments import Floats, Indices, MatrixLike, array, matrix
from dplo.foundation.errors import InputError
from dplo.lp import NO_BOUND

MOST_MEMBERS = 100_000_000  # the family keeps a few bytes for every number up to the largest


def table(name: str, value: ArrayLike, width: int | None, *, finite: bool = True) -> Floats:
    """A line of `width` numbers for each member, or one line for all. A clean array of doubles is not copied."""
    is_clean = isinstance(value, np.ndarray) and value.dtype == np.float64 and np.isfinite(value).all()
    values = np.asarray(value) if is_clean else array(name, value, finite=finite)
    if values.ndim == 1:
        values = values[None]
    if values.ndim != 2 or width not in (None, values.shape[1]):
        wanted = "numbers" if width is None else f"{width:,} numbers"
        raise InputError(f"{name} must have a line of {wanted} for each member, but has shape {np.shape(value)}")
    return np.ascontiguousarray(values)  # or each `take` of a few lines would copy them all


def bounds(name: str, value: ArrayLike | None, own: Floats, side: int) -> Floats:
    """Lower bounds (`side` is -1) or upper ones (+1), which are the LP's `own` unless given."""
    if value is None:
        return own[None]
    values = table(name, value, len(own), finite=False)
    if np.any(impossible := values == -side * np.inf):
        raise InputError(f"{name}{np.argwhere(impossible)[0].tolist()} is {-side * np.inf:+}")
    return np.where(side * values >= NO_BOUND, side * np.inf, values)


def directions(value: "MatrixLike | None", shifts: Floats | None, rows: int) -> Floats | sparse.csr_array | None:
    if value is None:
        return None
    if shifts is None:
        raise InputError("directions needs shifts, which say how far each member moves along each direction")
    checked = matrix("directions", value, rows).tocsr() if sparse.issparse(value) else array("directions", value, 2)
    if checked.shape != (shifts.shape[1], rows):
        raise InputError(f"directions must have shape ({shifts.shape[1]}, {rows}), but has shape {checked.shape}")
    return checked


def entries(value: tuple[ArrayLike, ArrayLike, ArrayLike] | None, shape: tuple[int, int]) -> VaryingEntries:
    if value is None:
        return VaryingEntries(np.empty(0, np.intp), np.empty(0, np.intp), np.empty((1, 0)))
    if not isinstance(value, tuple | list) or len(value) != len(VaryingEntries._fields):
        raise InputError("entries must be (rows, columns, values)")
    rows = _indices("the rows of entries", value[0], shape[0])
    columns = _indices("the columns of entries", value[1], shape[1])
    if len(rows) != len(columns):
        raise InputError(f"entries must have as many rows as columns, but has {len(rows)} and {len(columns)}")
    if _repeats(rows * shape[1] + columns):
        raise InputError("entries names an entry more than once")
    return VaryingEntries(rows, columns, table("the values of entries", value[2], len(rows)))


def numbers(value: ArrayLike | None, tables: dict[str, Floats | None]) -> Indices:
    """The members' numbers. Each table must have a line for every member, or one for all."""
    lengths = {name: len(lines) for name, lines in tables.items() if lines is not None and len(lines) != 1}
    given = None
    if value is not None:
        given = _indices("members", value, MOST_MEMBERS)
        lengths["members"] = len(given)
        if _repeats(given):
            raise InputError("members names a member more than once")
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(f"the arguments disagree on the number of members: {counts}")
    return np.arange(max(lengths.values(), default=1)) if given is None else given


def _indices(name: str, value: ArrayLike, limit: int) -> Indices:
    indices = value if isinstance(value, np.ndarray) and value.dtype.kind in "iu" else array(name, value)
    is_whole = indices.dtype.kind in "iu" or np.all(indices == np.round(indices))
    if indices.ndim != 1 or not is_whole or (len(indices) and not 0 <= indices.min() <= indices.max() < limit):
        raise InputError(f"{name} must be a list of whole numbers from 0 to {limit - 1:,}")
    return indices.astype(np.intp, copy=False)


def _repeats(indices: Indices) -> bool:
    is_rising = np.all(indices[1:] > indices[:-1])
    return not is_rising and len(np.unique(indices)) < len(indices)
