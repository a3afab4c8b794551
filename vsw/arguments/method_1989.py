"""The flags of the 1989 method, for every command that runs it."""

import argparse
from collections.abc import Iterable, Sequence

import dplo
from vsw.arguments.generator_flags import flag
from vsw.report1989.options import MasterRows, Options1989, Order, Shares

# Each flag takes a whole number, a real number, one of some words, or nothing.
_Kind = type[int] | type[float] | type[bool] | tuple[str, ...]

_ALGORITHM: dict[str, tuple[_Kind, str]] = {
    "nprocs": (int, "the number of shares, each of which starts from scratch"),
    "maxcut": (int, "the most cuts that may be added"),
    "start": (tuple(dplo.Start), "how the later LPs of a share start"),
    "master_start": (tuple(dplo.Start), "how the later master LPs start"),
    "shares": (tuple(Shares), "how the LPs are dealt out; 'last' gives the remainder to the last share"),
    "order": (tuple(Order), "the order of the scenarios"),
    "master": (tuple(MasterRows), "a master padded to maxcut rows, or grown row by row"),
    "feasibility_cuts": (bool, "cut off a decision that leaves some scenario infeasible, instead of stopping"),
}
_SIMPLEX: dict[str, tuple[_Kind, str]] = {
    "simplex": (("primal", "dual"), "the simplex method"),
    "pricing": (("steepest", "dantzig"), "how the entering variable is chosen"),
    "infeasible_start": (("penalty", "phase1"), "how the primal simplex leaves an infeasible basis"),
    "tune": (float, "TUNE, the relative feasibility tolerance"),
    "factor": (float, "FACTOR, the error at which a basis counts as singular"),
    "tolabs": (float, "TOLABS, the absolute feasibility tolerance"),
}


def add_1989_arguments(parser: argparse.ArgumentParser, more_shares: Sequence[str] = ()) -> None:
    """Add a flag for each choice that the authors fixed, and --tol.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The command's parser.
    more_shares : sequence of str
        Further choices of --shares, which the command itself must deal with.
    """
    report = Options1989()
    defaults = vars(report) | vars(report.lp) | {"simplex": report.lp.method}
    parser.add_argument("--tol", type=float, metavar="T", help="the relative gap at which to stop")
    group = parser.add_argument_group("the 1989 method (each default is the report's)")
    for name, (kind, meaning) in (_ALGORITHM | _SIMPLEX).items():
        default = defaults[name]
        if isinstance(kind, tuple):
            choices = [*kind, *more_shares] if name == "shares" else kind
            group.add_argument(flag(name), choices=list(map(str, choices)), help=f"{meaning} (default: {default})")
        elif kind is bool:
            group.add_argument(flag(name), action="store_true", default=None, help=meaning)
        elif kind is int:
            group.add_argument(flag(name), type=int, metavar="N", help=f"{meaning} (default: {default})")
        else:
            group.add_argument(flag(name), type=float, metavar="X", help=f"{meaning} (default: {default:.2g})")


def flags_1989(arguments: argparse.Namespace) -> list[str]:
    """Those of the method's own flags that were given.

    Parameters
    ----------
    arguments : argparse.Namespace
        What a parser with `add_1989_arguments` has read.
    """
    return [flag(name) for name in _given(arguments, [*_ALGORITHM, *_SIMPLEX])]


def options_1989(arguments: argparse.Namespace) -> dict[str, object]:
    """The fields of `Options1989` that were given."""
    options = _given(arguments, ["tol", *_ALGORITHM])
    if simplex := _given(arguments, _SIMPLEX):
        if "simplex" in simplex:
            simplex["method"] = simplex.pop("simplex")
        options["lp"] = dplo.Options.dplo_1989(**simplex)
    return options


def _given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, object]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
