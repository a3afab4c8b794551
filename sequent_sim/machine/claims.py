"""What a machine says of itself. A copy with other figures gives up its original's name, sources and errors."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from sequent_sim.machine.cost_models import costs_name

Value = TypeVar("Value")

SHIPPED: dict[str, dict[str, Any]] = {
    "wsu": {"name": "Washington State's Sequent Balance", "processors": 10},
    "argonne": {"name": "Argonne's Sequent Balance", "processors": 24},
}


class ReadOnly(Mapping[str, Value]):
    """A table that cannot be changed behind its machine's back. Unlike a mapping proxy, it can be sent to a worker."""

    def __init__(self, entries: Mapping[str, Value]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: str) -> Value:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


class Claims(NamedTuple):
    """What a machine says of itself, and the figures of which that is true."""

    figures: Mapping[str, object]
    sources: Mapping[str, str]
    errors: Mapping[str, float]


NO_ORIGINAL = Claims({}, {}, {})  # for a machine that is the Balance by its own right


def withdrawn(name: str, claims: Claims, original: Claims) -> dict[str, object]:
    """New values for the fields that were true only of the original's figures."""
    figures = claims.figures
    changed = [key for key, value in original.figures.items() if figures.get(key, value) != value]
    if not changed:
        return {}
    sources = dict(claims.sources)
    for key in changed:
        if sources.get(key) == original.sources.get(key):
            sources[key] = f"changed: from {shown(original.figures[key])}"
    if shipped := shipped_in(name):
        ever_changed = [key for key in figures if key in changed or sources.get(key, "").startswith("changed")]
        name = f"a variant of {shipped} (with {', '.join(ever_changed)} changed)"
    errors = {key: 0.0 for key, error in original.errors.items() if claims.errors[key] == error}
    return {"name": name, "sources": ReadOnly(sources), **errors}


def shipped_in(name: str) -> str | None:
    """The shipped machine that a name stands for, or for a variant of which it stands."""
    title = name.partition(" (with ")[0]
    return next((key for key, own in SHIPPED.items() if title in (own["name"], f"a variant of {key}")), None)


def shown(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(shown, value))
    return costs_name(value) if callable(value) else f"{value:.4g}"
