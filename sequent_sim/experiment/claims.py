"""The authors' conclusions, tested on our runs and, by the same rule, on their own tables."""

import itertools
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from sequent_sim.paper.published import SCENARIOS, Case, Row, published_row

SIMILAR = 0.10  # the largest relative difference between two speed-ups that resemble each other


class Claim(NamedTuple):
    """It compares each case with its `partner`, by the relative change in a speed-up."""

    statement: str
    rule: str
    figure: str
    partner: Callable[[Case], Case | None]
    holds: Callable[[float], bool]


class Conclusion(NamedTuple):
    statement: str
    verdict: str
    evidence: str


def _next_K(case: Case) -> Case | None:
    larger = dict(itertools.pairwise(SCENARIOS)).get(case.K)
    return case._replace(K=larger) if larger else None


def _from_a_to(part: str) -> Callable[[Case], Case | None]:
    return lambda case: case._replace(part=part) if case.part == "a" else None


def _rises(change: float) -> bool:
    return change > 0


CLAIMS = [
    Claim("More scenarios help", "The overall speed-up rises with tenfold K", "overall_speedup", _next_K, _rises),
    Claim(
        "More scenarios help optimality_cut too", "Its speed-up rises with tenfold K", "cut_speedup", _next_K, _rises
    ),
    Claim(
        "A sparser A helps", "The overall speed-up rises from (a) to (b)", "overall_speedup", _from_a_to("b"), _rises
    ),
    Claim(
        "Poisson resembles binomial",
        f"The overall speed-up of (c) is within {SIMILAR:.0%} of that of (a)",
        "overall_speedup",
        _from_a_to("c"),
        lambda change: abs(change) <= SIMILAR,
    ),
]


def conclusions(rows: Sequence[Row]) -> list[Conclusion]:
    ours = {row.case: row for row in rows}
    return [_tested(claim, ours) for claim in CLAIMS]


def _tested(claim: Claim, ours: dict[Case, Row]) -> Conclusion:
    pairs = [(case, partner) for case in ours if (partner := claim.partner(case)) and partner in ours]
    if not pairs:
        return Conclusion(claim.statement, "not tested", "This run has no pair of cases to compare.")

    def changes(row_of: Callable[[Case], Row]) -> list[float]:
        return [getattr(row_of(b), claim.figure) / getattr(row_of(a), claim.figure) - 1 for a, b in pairs]

    our_changes = changes(ours.__getitem__)
    their_changes = changes(published_row)
    held = sum(map(claim.holds, our_changes))
    return Conclusion(
        claim.statement,
        _verdict(held, len(pairs)),
        f"{claim.rule} in {held} of our {len(pairs)} comparisons, with a mean change of {fmean(our_changes):+.1%}. "
        f"In the published tables it is {sum(map(claim.holds, their_changes))} of {len(pairs)}, "
        f"and {fmean(their_changes):+.1%}.",
    )


def _verdict(held: int, tested: int) -> str:
    if held == tested:
        return "holds"
    return "holds in part" if held > tested / 2 else "does not hold"
