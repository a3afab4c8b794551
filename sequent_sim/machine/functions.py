"""Calling a user's function: a schedule, an order, a restart rule or a cost model."""

from collections.abc import Callable
from typing import Any

from dplo import InputError


class IdeaError(InputError):
    """A user's function failed, or broke its contract. A study stops at this, where a failed run is only a row."""


def name_of(function: object) -> str:
    function = getattr(function, "func", function)  # that of a functools.partial
    return str(getattr(function, "__name__", type(function).__name__))


def called(title: str, function: Callable[..., Any], *arguments: object) -> Any:
    """What the function returns. Its own traceback stays attached to any error."""
    try:
        return function(*arguments)
    except Exception as error:
        raise IdeaError(f"{title} raised {type(error).__name__}: {error}") from error
