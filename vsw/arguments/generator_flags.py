"""A flag for each input of `vsw.generate`, for every command that takes a generated problem."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields

from vsw.report1989.generator.recipe import NAMED_VALUES, PART_INPUTS, SIZES, Inputs, Range, Recipe

PREFIX = "generator_"  # keeps the generator's inputs apart from a command's own --seed or --scenarios
MEANINGS = {
    "m1": "rows of the first stage",
    "n1": "columns of the first stage",
    "m2": "rows of the second stage",
    "n2": "columns of the second stage",
    "seed": "the seed (default: the report's, for this size)",
    "r": "how many values each random factor takes",
    "alpha": "the least value of a factor",
    "beta": "the greatest value of a factor",
    "range_c": "first-stage costs",
    "range_q": "recourse costs",
    "range_A": "nonzeros of A",
    "range_M": "nonzeros of M",
    "range_h0": "the fixed part of h",
    "range_h": "each factor's multiple in h",
    "range_T0": "nonzeros of the fixed part of T",
    "range_T": "nonzeros of each factor's multiple in T",
    "range_x": "the point that makes Ax = b feasible",
    "density_A": "the fraction of A that is nonzero",
    "density_M": "the fraction of M that is nonzero",
    "density_T": "the fraction of each matrix of T that is nonzero",
    "distribution": "of each factor",
    "p": "the binomial distribution's parameter",
    "lam": "the Poisson distribution's parameter",
    "instance": "which of the seed's problems to take",
    "construction_M": "the first m2 columns of M",
    "negative_column": "the last column of M is minus this of the first m2",
    "fastest_factor": "the factor that changes from one scenario to the next",
}


def add_generator_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each input of `vsw.generate`."""
    group = parser.add_argument_group(
        "a problem generated to the report's recipe", "Write a negative range as in --range-c=-5,5."
    )

    def add(name: str, meaning: str, parse: Callable[[str], object], metavar: str) -> None:
        group.add_argument(flag(name), dest=PREFIX + name, help=meaning, type=parse, metavar=metavar)

    def add_choice(name: str, meaning: str, values: Iterable[str]) -> None:
        group.add_argument(flag(name), dest=PREFIX + name, help=meaning, choices=list(values))

    add_choice("part", "the part of the report's experiment (default: a); the flags below override it", PART_INPUTS)
    add_choice("size", "the report's size (default: i)", SIZES)
    add("scenarios", "the number of scenarios (default: 100)", int, "K")
    add("kappa", "the number of random factors (default: 3)", int, "N")
    forms: dict[object, tuple[Callable[[str], object], str]] = {
        int: (int, "N"),
        float: (float, "X"),
        Range: (_range, "LOW,HIGH"),
        tuple[int, ...]: (_counts, "N,N,..."),
    }
    for field in fields(Recipe):
        meaning = MEANINGS[field.name] + _default_note(field.default)
        if field.name in NAMED_VALUES:
            add_choice(field.name, meaning, NAMED_VALUES[field.name])
        else:
            add(field.name, meaning, *forms[field.type])


def given_inputs(arguments: argparse.Namespace) -> Inputs:
    """The keyword arguments of `vsw.generate` that the command line gave."""
    given = vars(arguments).items()
    return {key.removeprefix(PREFIX): value for key, value in given if key.startswith(PREFIX) and value is not None}


def flag(name: str) -> str:
    """How the command line spells an argument."""
    return f"--{name.replace('_', '-')}"


def _default_note(default: object) -> str:
    if default is MISSING:
        return ""
    as_typed = ",".join(map(str, default)) if isinstance(default, tuple) else default
    return f" (default: {as_typed})"


def _range(text: str) -> Range:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected two numbers, as in 0.5,5, not {text!r}") from None
    return low, high


def _counts(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected whole numbers, as in 5,5,4, not {text!r}") from None
