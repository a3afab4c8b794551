"""A forecast for each schedule that a page compares, on as many counts as leave it quick to make."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dplo import InputError
from dplo.foundation.text import printable
from sequent_sim.ideas.method import Method
from sequent_sim.ideas.schedules import SCHEDULES, Schedule
from sequent_sim.machine.functions import name_of
from sequent_sim.machine.machine import Machine
from sequent_sim.paper.published import PARTS
from sequent_sim.prediction.forecast import Forecast
from sequent_sim.prediction.predicting import predict
from sequent_sim.prediction.timelines import EXACT
from vsw import Problem, Shape

MOST_COUNTS = 40  # on the slider
MOST_LPS = 20_000  # that are solved for the schedules that nobody asked for
SMALL_LP = 20  # rows; a larger LP counts as several
FEWEST_COUNTS = 4  # that make a curve
SHORTCUT_SERVES = "last", "balanced"
BY_INTEREST = "last", "balanced", "self-scheduled", "guided", "stealing", "chunked", "cyclic"

Schedules = str | Sequence[str | Schedule]


class Choice(NamedTuple):
    shares: str | Schedule
    counts: list[int]


def compared(
    problems: Sequence[Problem],
    processors: int | str | Iterable[int],
    machine: Machine | str,
    schedules: Schedules | None,
    options: Mapping[str, Any],
) -> dict[str, Forecast]:
    """The run's own schedule comes first. If measured times fit a machine to it, the others run on that machine."""
    asked = [] if schedules is None else _checked(schedules)
    own = options.get("shares", "last")
    others = [shares for shares in asked if shares != own]
    _check_names([own, *others])
    chunk = {"chunk": options["chunk"]} if "chunk" in options else {}
    Method().changed(chunk)  # refuses a bad one before anything is solved
    if chunk and asked and "chunked" not in (own, *others):
        raise InputError("chunk belongs to the chunked schedule, which is not among those to compare")

    def dealt(shares: str | Schedule) -> dict[str, Any]:
        return {"shares": shares, **chunk} if shares == "chunked" else {"shares": shares}

    all_but_the_schedule = {key: value for key, value in options.items() if key not in ("shares", "chunk")}
    first = predict(problems, processors, machine, **all_but_the_schedule, **dealt(own))
    if asked:
        choices = [Choice(shares, on_the_slider(first)) for shares in others]
    else:
        choices = _affordable(first, problems, options)
    forecasts = {name(own): first}
    rest = {"exact": options.get("exact", False), **of_the_method(options)}
    for shares, counts in choices:
        forecasts[name(shares)] = predict(problems, counts, first.machine, **rest, **dealt(shares))
    return forecasts


def name(shares: str | Schedule) -> str:
    return printable(shares if isinstance(shares, str) else name_of(shares))


def of_the_method(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options of `predict` that change the 1989 method, apart from its schedule."""
    others = "shares", "chunk", "method", "exact", "deadline", "measured"
    return {key: value for key, value in options.items() if key not in others}


def on_the_slider(first: Forecast) -> list[int]:
    return spread([one.processors for one in first], MOST_COUNTS)


def on_what_was_saved(forecasts: Mapping[str, Forecast]) -> list[str]:
    """What MOST_LPS has left out, and how to get it."""
    counts = on_the_slider(next(iter(forecasts.values())))
    thinned = [key for key, forecast in forecasts.items() if len(forecast.predictions) < len(counts)]
    missing = [key for key in SCHEDULES if key not in forecasts]
    savings = []
    if thinned:
        few = ", ".join(str(one.processors) for one in forecasts[thinned[0]])  # the same for all of them
        savings.append(f"has {', '.join(thinned)} only on {few} processors")
    if missing:
        savings.append(f"leaves out {', '.join(missing)}")
    if not savings:
        return []
    return [
        f"To be quick to make, the page {', and '.join(savings)}: those solve every LP again for each count. "
        "Name the schedules, as in --page-schedules all, to have them on every count."
    ]


def _checked(schedules: Schedules) -> list[str | Schedule]:
    if schedules == "all":
        return list(SCHEDULES)
    if isinstance(schedules, str):
        schedules = [word.strip() for word in schedules.split(",")]
    if not isinstance(schedules, Sequence) or not schedules:
        raise InputError(f'schedules must be "all", or a list of names and functions, not {schedules!r}')
    for shares in schedules:
        if not callable(shares) and not (isinstance(shares, str) and shares in SCHEDULES):
            raise InputError(f"each schedule must be one of {', '.join(SCHEDULES)}, not {shares!r}")
    return list(schedules)


def _check_names(schedules: list[str | Schedule]) -> None:
    names = [name(shares) for shares in schedules]
    for shares, its_name in zip(schedules, names, strict=True):
        if names.count(its_name) > 1:
            raise InputError(f"two schedules are called {its_name}: each needs a name of its own")
        if callable(shares) and its_name in SCHEDULES:
            raise InputError(f"a built-in schedule is called {its_name}: give your function another name")


def _affordable(first: Forecast, problems: Sequence[Problem], options: Mapping[str, Any]) -> list[Choice]:
    """The other built-in schedules, as far as MOST_LPS goes. `first` shows what one run costs.

    One run usually serves for every count of "last" or "balanced". The rest solve every LP again for each count.
    """
    own = options.get("shares", "last")
    others = [shares for shares in BY_INTEREST if shares != own]
    if "chunk" in options:
        others.sort(key=lambda shares: shares != "chunked")
    if own in SHORTCUT_SERVES:
        has_shortcut = EXACT not in first.method
    else:
        has_shortcut = not options.get("exact") and Method().changed(of_the_method(options)).is_real
    cheap = [shares for shares in others if shares in SHORTCUT_SERVES and has_shortcut]
    dear = [shares for shares in others if shares not in cheap]

    counts = on_the_slider(first)
    further = [count for count in counts if count > 1]  # every forecast also runs one processor, for the gain
    runs = MOST_LPS // _lps_in_a_run(first, problems)
    dear = dear[: runs // min(FEWEST_COUNTS, 1 + len(further))]
    choices = [Choice(shares, counts) for shares in cheap]
    for shares in dear:
        few = spread(further, runs // len(dear) - 1)
        choices.append(Choice(shares, [count for count in counts if count == 1 or count in few]))
    return choices


def _lps_in_a_run(forecast: Forecast, problems: Sequence[Problem]) -> int:
    lps = 0.0
    for problem, timeline in zip(problems, forecast.predictions[0].timelines, strict=True):
        lps += timeline.share_sizes.sum() * max(1, Shape.of(problem, "M").rows / SMALL_LP)
    return math.ceil(lps)


def spread(counts: Sequence[int], most: int) -> list[int]:
    """At most so many of the counts: the report's and the ends, then others between, closer where they are small."""
    if len(counts) <= most:
        return list(counts)
    preferred = PARTS["a"].nprocs, counts[-1], PARTS["d"].nprocs, counts[0]
    chosen = [count for count in dict.fromkeys(preferred) if count in counts][:most]

    def gap(count: int) -> float:
        return min(abs(math.sqrt(count) - math.sqrt(other)) for other in chosen)

    while len(chosen) < most:
        chosen.append(max(counts, key=gap))
    return sorted(chosen)
