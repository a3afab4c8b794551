"""Checks that turn a caller's arguments into clean values, or name the one that is wrong."""

import math
from enum import StrEnum
from numbers import Integral, Real
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from dplo.foundation.errors import InputError
from dplo.foundation.text import counted

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
MatrixLike: TypeAlias = "ArrayLike | sparse.sparray | sparse.spmatrix"
Choice = TypeVar("Choice", bound=StrEnum)
Kind = TypeVar("Kind")


def choice(name: str, value: object, kind: type[Choice]) -> Choice:
    """The member of a string enum that `value` spells."""
    try:
        return kind(str(value))
    except ValueError:
        raise InputError(f"{name} must be one of {', '.join(kind)}, not {value!r}") from None


def boolean(name: str, value: object) -> bool:
    """True or False, or 1 or 0. Anything else is refused, since a word such as "no" would count as true."""
    if not isinstance(value, np.bool_ | Integral) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def instance(name: str, value: object, kind: type[Kind]) -> Kind:
    """An object of one of our classes."""
    if not isinstance(value, kind):
        package = kind.__module__.partition(".")[0]
        raise InputError(f"{name} must be a {package}.{kind.__name__}, not {type(value).__name__}")
    return value


def whole(name: str, value: object, least: int = 1, most: float = math.inf) -> int:
    """A whole number in a closed range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number, {span}, not {value!r}")
    return int(value)


def real(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """A number in a closed range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number{_span(least, most)}, not {value!r}")
    return float(value)


def _span(least: float, most: float) -> str:
    if least == -math.inf:
        return ""
    if most == math.inf:
        return f", at least {least:g}"
    return f", from {least:g} to {most:g}"


def array(name: str, value: object, ndim: int | None = None, *, finite: bool = True) -> Floats:
    """A dense copy in doubles, without NaN, and without infinities unless `finite` is off."""
    if sparse.issparse(value):
        value = sparse.coo_array(value).toarray()
    try:
        values = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    if ndim is not None and values.ndim != ndim:
        raise InputError(f"{name} must have {counted(ndim, 'dimension')}, but has shape {values.shape}")
    bad = ~np.isfinite(values) if finite else np.isnan(values)
    if bad.any():
        where = np.argwhere(bad)[0].tolist()
        raise InputError(f"{name}{where or ''} is {values[tuple(where)]}")
    return values


def vector(name: str, value: object, size: int, *, finite: bool = True) -> Floats:
    """`size` doubles. A single number stands for all of them."""
    values = array(name, value, finite=finite)
    if values.ndim == 0:
        return np.full(size, values)
    if values.shape != (size,):
        raise InputError(f"{name} must have {size} entries, but has shape {values.shape}")
    return values


def indices(name: str, value: object, end: int) -> Indices:
    """Whole numbers from 0 to `end` - 1. A single number is a list of one."""
    try:
        numbers = np.atleast_1d(np.asarray(value))
    except ValueError:
        numbers = np.array([None])
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf" or np.any(numbers != numbers.round()):
        raise InputError(f"{name} must be a list of whole numbers")
    if len(outside := numbers[(numbers < 0) | (numbers >= end)]):
        raise InputError(f"{name} must be from 0 to {end - 1:,}, but holds {outside[0]}")
    return numbers.astype(np.intp)


def matrix(name: str, value: object, columns: int) -> sparse.csc_array:
    """A canonical sparse copy of a dense or sparse matrix. None is a matrix with no rows."""
    if value is None:
        return sparse.csc_array((0, columns))
    given: Floats | sparse.sparray = value if sparse.issparse(value) else array(name, value)
    if given.shape == (0,):
        given = given.reshape(0, columns)
    if given.ndim != 2 or given.shape[1] != columns:
        raise InputError(f"{name} must be a matrix with {columns} columns, but has shape {given.shape}")
    result = sparse.csc_array(given, dtype=float, copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    if not np.isfinite(result.data).all():
        entries = result.tocoo()
        bad = np.flatnonzero(~np.isfinite(entries.data))[0]
        raise InputError(f"{name}[{entries.row[bad]}, {entries.col[bad]}] is {entries.data[bad]}")
    return result
