"""The scenarios and probabilities that a user hands to `from_models`, in whatever container."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import is_dataclass
from typing import Any, NamedTuple

import numpy as np

from dplo import InputError
from dplo.foundation.arguments import Floats, array
from vsw.model.distribution import MAX_PROBABILITY_MISS, summing_to_one
from vsw.model.series import is_bare, is_column, is_pandas

BY_LABEL = "give them as a dict from each scenario's label to its probability"


class Scenario(NamedTuple):
    number: int  # from 0
    label: str | None
    key: str  # under which a dict holds its probability: the label, or else the data, if that is a number or a tuple

    def __str__(self) -> str:
        if self.label is None:
            return f"scenario {self.number + 1} (scenarios[{self.number}])"
        return f"scenario {self.label!r}"


def each_scenario(scenarios: Any) -> Iterator[tuple[Scenario, object]]:
    """The scenarios with their data, one at a time. Keys, a pandas index and plain strings serve as labels."""
    for number, (label, data) in enumerate(_labelled(scenarios)):
        if label is not None:
            yield Scenario(number, _label(label), _key(label)), data
        elif isinstance(data, int | float | tuple | np.number):
            yield Scenario(number, None, _key(data)), data
        else:
            yield Scenario(number, None, ""), data


def _labelled(scenarios: Any) -> Iterable[tuple[object, object]]:
    if isinstance(scenarios, str) or not isinstance(scenarios, Iterable):
        raise InputError(f"scenarios must be a list, a dict or a pandas groupby, not {type(scenarios).__name__}")
    if _is_groupby(scenarios):
        _check_no_row_is_dropped(scenarios)
        return scenarios
    for method in "iterrows", "items":  # of a DataFrame, and of a dict or a Series
        if hasattr(scenarios, method):
            pairs: Iterable[tuple[object, object]] = getattr(scenarios, method)()
            return pairs
    return ((data if isinstance(data, str) else None, data) for data in scenarios)


def _is_groupby(scenarios: object) -> bool:
    return type(scenarios).__name__.endswith("GroupBy")


def _check_no_row_is_dropped(groups: Any) -> None:
    if hasattr(groups, "ngroup") and (dropped := groups.ngroup().isna()).any():
        raise InputError(
            f"the groupby would drop row {dropped.idxmax()}, whose key is missing: fill it in or delete it"
        )


def _label(key: object) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _key(key: object) -> str:
    return _label(key).removesuffix(".0") if isinstance(key, float) else _label(key)


def stated_probability(data: Any, model: object) -> float | None:
    """The probability that a scenario gives itself: in a `probability` column, key or field, or as in mpi-sppy."""
    fields = _fields(data)
    names = fields.keys()
    stated = [fields[name] for name in names if isinstance(name, str) and name.strip().lower() == "probability"]
    of_model = getattr(model, "_mpisppy_probability", None)
    if callable(of_model):  # a parameter of Pyomo
        of_model = of_model()
    if of_model is not None and of_model != "uniform":
        stated.append(of_model)
    if not stated:
        return None
    values = np.concatenate([array("its probability", value).ravel() for value in stated])
    if not np.allclose(values, values[0], rtol=1e-9, atol=0):
        raise InputError(f"its probability is given as {values.min():g} and as {values.max():g}: pass `probabilities`")
    return float(values[0])


def _fields(data: Any) -> Any:
    """A scenario's data as a mapping, which is empty if its parts have no names."""
    if isinstance(data, Mapping) or is_pandas(data):
        return data
    if hasattr(data, "_asdict"):
        return data._asdict()
    if isinstance(data, tuple) and len(data) == 2 and is_pandas(data[1]):  # from `iterrows`, or a listed groupby
        return data[1]
    return getattr(data, "__dict__", {}) if is_dataclass(data) else {}


def stated_probabilities(stated: Mapping[Scenario, float | None], normalize: bool) -> Floats | None:
    silent = [scenario for scenario, probability in stated.items() if probability is None]
    if len(silent) == len(stated):
        return None
    if silent:
        raise InputError(f"{silent[0]} states no probability, though others do")
    return _checked(array("probabilities", list(stated.values())), normalize)


class Probabilities:
    """The argument `probabilities`. They go with the scenarios by label or by place, and never by a guess."""

    def __init__(self, given: Any, container: Any, normalize: bool) -> None:
        self.container = container
        self.is_column = is_column(given)
        self.is_bare = is_bare(given)
        self.keys: list[str] | None = None
        if hasattr(given, "items"):
            self.keys = [_key(key) for key, _ in given.items()]
            given = [weight for _, weight in given.items()]
        elif isinstance(given, ValuesView):
            given = list(given)
        self.weights = _checked(array("probabilities", given, 1), normalize)
        if isinstance(container, list | tuple | dict | set) or is_pandas(container) or _is_groupby(container):
            self.of([scenario for scenario, _ in each_scenario(container)])  # to refuse them before the long work

    def of(self, scenarios: Sequence[Scenario]) -> Floats:
        if len(scenarios) != len(self.weights):
            raise InputError(f"there are {len(scenarios):,} scenarios, but {len(self.weights):,} probabilities")
        if self.keys is None or self._keys_are_row_numbers(self.keys, scenarios):
            self._check_order_is_plain()
            return self.weights
        if self.keys == [scenario.key for scenario in scenarios]:
            return self.weights
        places = {key: place for place, key in enumerate(self.keys)}
        for scenario in scenarios:
            if scenario.key not in places:
                raise InputError(f"probabilities has no entry for {scenario}")
        order = [places[scenario.key] for scenario in scenarios]
        if len(set(order)) < len(order):
            raise InputError("the keys of probabilities do not match the scenarios one to one: give them as a list")
        return self.weights[order]

    def _keys_are_row_numbers(self, keys: list[str], scenarios: Sequence[Scenario]) -> bool:
        """A column of a table carries an index that nobody chose, and which may happen to spell the scenarios' keys."""
        own_keys = [scenario.key for scenario in scenarios]
        counting = list(map(str, range(len(keys))))
        is_labelled = scenarios[0].label is not None
        if set(keys) != set(own_keys):
            return self.is_column or (keys == counting and not is_labelled)
        if not self.is_column or (is_pandas(self.container) and not self.is_bare):
            return False
        if is_labelled and set(keys) != set(counting):
            return False
        if keys == own_keys or (keys == counting and not is_labelled):
            return True
        raise InputError("the index of probabilities may hold labels or row numbers: give its .to_dict() or .tolist()")

    def _check_order_is_plain(self) -> None:
        if np.all(self.weights == self.weights[0]):
            return
        scenarios = self.container
        if isinstance(scenarios, set | frozenset):
            raise InputError(f"a set has no order for the probabilities to follow: {BY_LABEL}")
        if _is_groupby(scenarios) and not _keeps_order(scenarios):
            raise InputError(
                f"the groupby's order is not the table's, so the probabilities could follow either: {BY_LABEL}"
            )


def _keeps_order(groups: Any) -> bool:
    if hasattr(groups, "ngroup"):
        return bool(groups.ngroup().drop_duplicates().is_monotonic_increasing)
    return bool(getattr(groups, "maintain_order", False))  # as polars has it


def _checked(weights: Floats, normalize: bool) -> Floats:
    total = float(weights.sum())
    if normalize and total > 0:
        weights = weights / total
    elif abs(total - 1) > MAX_PROBABILITY_MISS:
        hint = "" if normalize else "; if they are weights, normalize=True divides them by their sum"
        raise InputError(f"the probabilities sum to {total:.10g}, not 1{hint}")
    return summing_to_one(weights, "the scenarios")
