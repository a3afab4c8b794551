"""The flags that `vsw solve`, `vsw sample` and `vsw evaluate` share: where a run is made, how long, and for what."""

import argparse
from collections.abc import Iterable
from typing import Any, TypeAlias

from dplo import InputError
from dplo.foundation.arguments import real
from vsw.modern.options import EngineName, ModernOptions

Keywords: TypeAlias = dict[str, Any]  # arguments by name, each of its own type, which their receiver checks


def add_running_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --time-limit, --engine, --workers, --scheduler and --json."""
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop then, with what is known so far")
    engines = [engine.value for engine in EngineName]
    parser.add_argument("--engine", choices=engines, default="dplo", help="the LP solver (default: dplo)")
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--workers", type=int, metavar="N", help="processes to use (default: all cores, once that pays)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, which must be a trusted one")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_objective_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --cvar, --risk-weight and --mip-gap."""
    group = parser.add_argument_group("risk and whole numbers")
    group.add_argument(
        "--cvar", type=float, metavar="LEVEL", help="optimise the mean of the worst 1 - LEVEL, as in 0.95"
    )
    group.add_argument(
        "--risk-weight", type=float, metavar="W", help="weigh that by W, and the mean by 1 - W (default: 1)"
    )
    gap = f"the relative gap at which a search for whole numbers stops (default: {ModernOptions.mip_gap:g})"
    group.add_argument("--mip-gap", type=float, metavar="G", help=gap)


def check_risk_arguments(arguments: argparse.Namespace) -> None:
    if arguments.risk_weight is None:
        return
    real("--risk-weight", arguments.risk_weight, 0, 1)
    if arguments.cvar is None:
        raise InputError("--risk-weight needs --cvar LEVEL, as in `--cvar 0.95`")


def given(arguments: argparse.Namespace, names: Iterable[str]) -> Keywords:
    """Those of these flags that were given, as keyword arguments."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
