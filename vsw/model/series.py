"""What the index of a pandas Series means. pandas itself is never imported."""

from typing import Any

from dplo import InputError
from vsw.model.distribution import MAX_PROBABILITY_MISS

_FREQUENCIES = ("proportion", "count")  # what `value_counts` calls its result


def is_pandas(value: object) -> bool:
    """Whether this is a Series or a DataFrame."""
    return hasattr(value, "iloc")


def is_column(value: Any) -> bool:
    """Whether this is a Series whose index looks like the row numbers of a table, filtered or sorted as it may be."""
    if not is_pandas(value) or value.ndim != 1 or value.name in _FREQUENCIES:
        return False
    has_bare_integers = value.index.name is None and value.index.dtype.kind in "iu"
    return _counts_rows(value) or (has_bare_integers and value.name is not None)


def is_bare(value: Any) -> bool:
    """Whether this is a Series that was made of a list, so that its index says nothing of any table's rows."""
    return is_column(value) and value.name is None


def _counts_rows(value: Any) -> bool:
    return value.index.name is None and list(value.index) == list(range(len(value)))


def in_order_of(table: Any, name: str, column: Any) -> Any:
    """The column, with its values in the order of the table's rows if both have an index."""
    if not is_pandas(table) or not is_pandas(column) or column.index.equals(table.index):
        return column
    has_the_same_rows = column.index.is_unique and len(column) == len(table) and set(column.index) == set(table.index)
    if has_the_same_rows and not is_bare(column):
        return column.loc[table.index]
    if not has_the_same_rows and (_counts_rows(column) or _counts_rows(table)):
        return column
    raise InputError(f"the index of {name} is not that of the scenarios: to go by place, give its .tolist()")


def as_law(name: str, series: Any) -> Any:
    """A Series as a dict from values to probabilities, or as a list of equally likely values, whichever it is."""
    if series.ndim != 1 or series.index.dtype.kind not in "iuf" or series.dtype.kind not in "iuf":
        return series
    sums_to_one = series.min() >= 0 and abs(series.sum() - 1) <= MAX_PROBABILITY_MISS
    has_chosen_index = series.name is None and not _counts_rows(series)
    if str(series.name).lower() in ("probability", "proportion") and not is_column(series):
        return _probabilities(series)
    if sums_to_one and has_chosen_index:
        return _probabilities(series)
    if sums_to_one or has_chosen_index or series.name in _FREQUENCIES:
        raise InputError(
            f"{name}: this Series may hold equally likely values, or the weights of the values in its index: "
            "give its .tolist(), or a dict from values to probabilities"
        )
    return series


def _probabilities(series: Any) -> dict[float, float]:
    """A value that the index repeats has the sum of its probabilities."""
    law: dict[float, float] = {}
    for value, probability in series.items():
        law[value] = law.get(value, 0.0) + probability
    return law
