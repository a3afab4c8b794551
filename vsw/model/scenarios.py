"""Which entries of the second stage are random, and how they follow from a few random factors."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dplo import InputError
from dplo.foundation.arguments import Indices, MatrixLike, array, choice, matrix, whole
from vsw.model.comparison import Nonzeros, ScenarioComparison, Variation
from vsw.model.distribution import Continuous, ContinuousKind, Distribution, Tabulated, summing_to_one
from vsw.model.entries import DIMENSIONS, RandomEntries
from vsw.model.series import as_law, in_order_of, is_pandas

Law: TypeAlias = Mapping[float, float] | tuple[str, float, float] | ArrayLike
Shape: TypeAlias = tuple[int, ...]


class Scenarios:
    """The random part of a problem. Build one with `from_list`, `independent` or `affine`.

    It is held as a few random *factors*, and a sparse map from them to the entries that they move. An entry that is
    named here takes its value from here, whatever the problem holds in its place.

    Parameters
    ----------
    entries : mapping
        For each of the parts h, T, q, M, lower and upper, how its entries follow from the factors.
    distribution : Distribution
        The joint distribution of the factors.
    """

    def __init__(self, entries: Mapping[str, RandomEntries], distribution: Distribution) -> None:
        self.entries = dict(entries)
        self.distribution = distribution

    @property
    def count(self) -> int | None:
        """The number of scenarios K, or None for a continuous distribution."""
        return self.distribution.count

    @property
    def random(self) -> dict[str, RandomEntries]:
        """The parts that really depend on the factors."""
        return {part: entries for part, entries in self.entries.items() if entries.loadings.nnz}

    @classmethod
    def affine(
        cls, h: ArrayLike, T: ArrayLike | Sequence[MatrixLike] | None, S: ArrayLike, p: ArrayLike | None = None
    ) -> "Scenarios":
        """Scenarios in which h and T are sums of a few terms, as in the report's equations 4.1 and 4.2.

        Parameters
        ----------
        h : array_like, shape (κ+1, m2)
            Scenario k has the right-hand side `h[0] + sum(S[k, j] * h[j + 1])`.
        T : array_like, shape (κ+1, m2, n1), or list of sparse matrices, or None
            The terms of T, which are summed likewise. None leaves the problem's own T.
        S : array_like, shape (K, κ)
            The factors of each scenario.
        p : array_like, shape (K,), optional
            The probabilities; by default all are equal. A Series beside a DataFrame `S` is matched to it by index.

        Examples
        --------
        >>> vsw.Scenarios.affine(h=[[10], [5]], T=None, S=[[0], [1], [2]])
        <Scenarios: 3 scenarios, random h>
        """
        table = _table(array("S", S, 2), in_order_of(S, "p", p))
        h = array("h", h, 2)
        if len(h) != table.size + 1:
            raise InputError(f"h must have {table.size + 1} rows, one more than S has columns, but has shape {h.shape}")
        entries = {"h": RandomEntries.spanning(h[0], h[1:])}
        if T is not None:
            entries["T"] = _sum_of_terms(T, h.shape)
        return cls(entries, Distribution([table]))

    @classmethod
    def from_list(cls, scenarios: Iterable[Mapping[str, Any]]) -> "Scenarios":
        """Scenarios that are listed one by one. What varies is found by comparing them.

        Parameters
        ----------
        scenarios : iterable of dict
            One dict for each scenario, all with the same keys. Any of h, T, q, M, lower and upper gives that whole
            array, and T and M may be sparse. `probability` and `name` are optional.

        Examples
        --------
        >>> vsw.Scenarios.from_list([{"h": [10], "probability": 0.4}, {"h": [20], "probability": 0.6}])
        <Scenarios: 2 scenarios, random h>
        """
        given = _by_key(scenarios)
        compared = {part: _compared(part, given[part]) for part in DIMENSIONS if part in given}
        S = np.hstack([np.empty((len(given["name"]), 0)), *(variation.values for _, variation in compared.values())])

        entries = {}
        first_factor = 0
        for part, (shape, variation) in compared.items():
            places = np.union1d(variation.first.places, variation.places)
            varying = np.searchsorted(places, variation.places)
            base = variation.first.at(places)
            base[varying] = 0.0
            loadings = _one_factor_each(len(places), varying, first_factor, S.shape[1])
            entries[part] = RandomEntries(np.unravel_index(places, shape), base, loadings, shape)
            first_factor += len(varying)
        labels = None if given["name"][0] is None else list(map(str, given["name"]))
        return cls(entries, Distribution([_table(S, given.get("probability"), labels)]))

    @classmethod
    def independent(cls, **parts: Mapping[int, Law] | Mapping[tuple[int, int], Law]) -> "Scenarios":
        """Entries that vary independently of one another. Their combinations are never multiplied out.

        Parameters
        ----------
        **parts : dict
            For any of h, T, q, M, lower and upper, a dict from an entry's index, or (row, column), to its
            distribution. That is a dict from values to probabilities, a list of equally likely values, or one of
            `("normal", mean, variance)`, `("uniform", low, high)` and `("lognormal", mean of log, variance of log)`.
            A pandas Series of probabilities, as from `value_counts(normalize=True)`, is taken as such a dict.

        Examples
        --------
        >>> vsw.Scenarios.independent(h={0: {10: 0.3, 20: 0.7}}, T={(1, 0): [2.0, 2.5, 3.0]})
        <Scenarios: 6 scenarios, random h, T>
        """
        _check_parts(set(parts))
        for part, laws in parts.items():
            if not isinstance(laws, Mapping):
                raise InputError(f"{part} must be a dict from each random entry's index to its distribution")
        entries = {}
        blocks: list[Tabulated | Continuous] = []
        size = sum(map(len, parts.values()))
        for part, laws in parts.items():
            positions = [_position(part, where) for where in laws]
            index = np.array(positions, dtype=np.intp).reshape(-1, DIMENSIONS[part])
            loadings = _one_factor_each(len(laws), np.arange(len(laws)), len(blocks), size)
            entries[part] = RandomEntries(tuple(index.T), np.zeros(len(laws)), loadings)
            blocks += [_block(f"{part}[{where}]", law) for where, law in laws.items()]
        return cls(entries, Distribution(blocks))

    def __repr__(self) -> str:
        return f"<Scenarios: {self.distribution.describe()}, random {', '.join(self.random) or 'nothing'}>"


def _check_parts(names: set[str]) -> None:
    if unknown := names - set(DIMENSIONS):
        raise InputError(f"{min(unknown)!r} cannot be random: the parts are {', '.join(DIMENSIONS)}")


def _by_key(scenarios: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Each key's value in every scenario. Scenarios without a name have the name None."""
    listed = list(scenarios) if isinstance(scenarios, Iterable) else []
    if not listed or not all(isinstance(scenario, Mapping) for scenario in listed):
        raise InputError("scenarios must be a list of at least one dict, such as [{'h': [1, 2]}]")
    keys = set(listed[0])
    _check_parts(keys - {"probability", "name"})
    for number, scenario in enumerate(listed):
        if set(scenario) != keys:
            raise InputError(f"scenarios[{number}] has the keys {sorted(scenario)}, but the first {sorted(keys)}")
    return {key: [scenario.get(key) for scenario in listed] for key in keys | {"name"}}


def _compared(part: str, items: Sequence[MatrixLike]) -> tuple[Shape, Variation]:
    """The shape that a part has in every scenario, and what varies in it."""
    if DIMENSIONS[part] == 2 and any(map(sparse.issparse, items)):
        shape, matrices = _flattened(part, items)
        comparison = ScenarioComparison()
        for nonzeros in matrices:
            comparison.add(nonzeros)
        return shape, comparison.variation(part)

    dense = [array(part, item, finite=False) if sparse.issparse(item) else item for item in items]
    shape = array(f"each {part}", dense[0], DIMENSIONS[part], finite=False).shape
    stack = array(part, dense, DIMENSIONS[part] + 1, finite=part not in ("lower", "upper")).reshape(len(items), -1)
    varying = np.flatnonzero(np.any(stack != stack[0], axis=0))
    if not np.isfinite(stack[:, varying]).all():
        raise InputError(f"{part}: a bound that is infinite in one scenario must be so in all")
    places = np.flatnonzero(stack[0])
    return shape, Variation(Nonzeros(places, stack[0, places]), varying, stack[:, varying])


def _flattened(part: str, matrices: Sequence[MatrixLike]) -> tuple[Shape, Iterator[Nonzeros]]:
    """The shape that these matrices share, and the nonzeros of each in turn. None of them is made dense."""
    first = matrices[0] if sparse.issparse(matrices[0]) else array(f"each {part}", matrices[0], 2)
    shape = np.shape(first)

    def nonzeros(number: int) -> Nonzeros:
        checked = matrix(f"{part}[{number}]", matrices[number], shape[-1])
        if checked.shape != shape:
            raise InputError(f"{part}[{number}] has shape {checked.shape}, but the first has {shape}")
        return Nonzeros.of(checked)

    return shape, map(nonzeros, range(len(matrices)))


def _sum_of_terms(T: ArrayLike | Sequence[MatrixLike], h_shape: Shape) -> RandomEntries:
    """The whole of T[0] + sum(s[j] * T[j + 1])."""
    listed = list(T) if isinstance(T, Sequence) else list(array("T", T, 3))
    if len(listed) != h_shape[0]:
        raise InputError(f"T must have shape ({h_shape[0]}, {h_shape[1]}, n1) to match h, but has {len(listed)} terms")
    shape, matrices = _flattened("T", listed)
    terms = list(matrices)
    places, entry_numbers = np.unique(np.concatenate([term.places for term in terms]), return_inverse=True)
    term_numbers = np.repeat(np.arange(len(terms)), [len(term.places) for term in terms])
    values = np.concatenate([term.values for term in terms])
    all_terms = sparse.csr_array((values, (entry_numbers, term_numbers)), shape=(len(places), len(terms)))
    return RandomEntries(np.unravel_index(places, shape), terms[0].at(places), all_terms[:, 1:], shape)


def _one_factor_each(count: int, entries: Indices, first_factor: int, size: int) -> sparse.csr_array:
    factors = first_factor + np.arange(len(entries))
    return sparse.csr_array((np.ones(len(entries)), (entries, factors)), shape=(count, size))


def _position(part: str, where: object) -> list[int]:
    position = where if isinstance(where, tuple) else (where,)
    if len(position) != DIMENSIONS[part]:
        raise InputError(f"an entry of {part} is named by {'(row, column)' if DIMENSIONS[part] == 2 else 'one index'}")
    return [whole(f"an index of {part}", index, 0) for index in position]


def _block(name: str, law: Law) -> Tabulated | Continuous:
    if is_pandas(law):
        law = as_law(name, law)
    if isinstance(law, Mapping):
        return _table([[value] for value in law], list(law.values()), name=name)
    if isinstance(law, tuple) and len(law) == 3 and isinstance(law[0], str):
        kind = choice("the distribution", law[0], ContinuousKind)
        first, second = array(f"the parameters of the {kind} distribution", law[1:], 1).tolist()
        return Continuous(kind, first, second)
    return Tabulated(array(name, law, 1)[:, None], name=name)


def _table(
    values: ArrayLike, p: ArrayLike | None, labels: list[str] | None = None, name: str = "the scenarios"
) -> Tabulated:
    if p is not None and array(f"the probabilities of {name}", p).ndim:  # one number stands for all
        p = summing_to_one(p, name)
    return Tabulated(values, p, labels, name)
