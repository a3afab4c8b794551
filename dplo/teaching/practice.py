"""Practice mode: a pivot's two choices as questions, with the reason for or against each possible pick."""

from typing import NamedTuple

from dplo.teaching.notation import factor, number, signed
from dplo.teaching.replay import Move
from dplo.teaching.tables import shown_basic, shown_nonbasic


class Judgement(NamedTuple):
    """`verdict` is "right", "wrong", or "allowed" for a sound pick that the solver's rule does not make."""

    verdict: str
    reason: str


class Question(NamedTuple):
    """`picks` pairs the label of each button with its reply."""

    prompt: str
    picks: list[tuple[str, Judgement]]


def questions(move: Move) -> list[Question]:
    """In the order in which the solver chooses."""
    if not move.is_by_the_book():
        return []
    tableau = move.tableau
    names = move.tableau.lp.names
    inside = shown_basic(tableau)
    outside = shown_nonbasic(tableau)
    if move.is_dual:
        return [
            Question("Which variable leaves?", [(names[i], _dual_leaves(move, i)) for i in inside]),
            Question(
                f"{names[move.blocker]} leaves. Which enters?", [(names[j], _dual_enters(move, j)) for j in outside]
            ),
        ]
    leaving = [(names[i], _leaves(move, i)) for i in inside]
    if move.entering in move.ratios:
        leaving.append(("none: it meets its own bound", _leaves(move, move.entering)))
    return [
        Question("Which variable enters?", [(names[j], _enters(move, j)) for j in outside]),
        Question(f"{names[move.entering]} enters. Which leaves?", leaving),
    ]


def _enters(move: Move, j: int) -> Judgement:
    tableau = move.tableau
    name = move.tableau.lp.names[j]
    cost = tableau.reduced_costs[j]
    if j in tableau.candidates:
        return _by_steepness(move, j, f"the reduced cost of {name}, {signed(cost)}, has the right sign")
    if not tableau.directions(j):
        return Judgement("wrong", f"No: {name} is fixed, so it cannot move.")
    if not cost:
        return Judgement("wrong", f"No: the reduced cost of {name} is 0, so moving it gains nothing.")
    verb = "rise" if tableau.sits_at(j) == "lower" else "fall"
    return Judgement(
        "wrong",
        f"No: the reduced cost of {name}, {signed(cost)}, has the wrong sign. It sits at its {tableau.sits_at(j)} "
        f"bound, so it can only {verb}, and that would lose {number(abs(cost))} for each unit.",
    )


def _dual_leaves(move: Move, i: int) -> Judgement:
    name = move.tableau.lp.names[i]
    if i in move.tableau.violations:
        return _by_steepness(move, i, f"{name} is out of bounds")
    return Judgement(
        "wrong", f"No: {name} is within its bounds, and the dual simplex removes only a variable that is not."
    )


def _by_steepness(move: Move, j: int, merit: str) -> Judgement:
    """The reply to a candidate for the first choice."""
    chosen = move.choices[0]
    own = move.steepness[j]
    best = move.steepness[chosen]
    if j == chosen:
        return Judgement("right", f"Right: {merit}.")
    if own == best:
        return Judgement(
            "right", f"Right: {merit}. It ties with {move.tableau.lp.names[chosen]}, which the solver took."
        )
    if own > best:
        return Judgement(
            "allowed",
            f"Sound: {merit}. But the solver passed over it, as it does to avoid a cycle of zero steps. Try another.",
        )
    return Judgement(
        "allowed",
        f"Sound: {merit}. But the solver takes the steepest edge, and the steepness of this one is "
        f"{number(own, best)}, against another’s {number(best, own)}. Try again.",
    )


def _leaves(move: Move, i: int) -> Judgement:
    tableau = move.tableau
    entering = move.entering
    name = tableau.lp.names[i]
    if i == entering:
        return _by_ratio(move, i, f"{name} meets its other bound after a step of {_ratio(move, i)}")
    rate = tableau.rates(entering, move.direction)[i]
    bound = tableau.blocking_bound(i, rate)
    if bound is not None:
        quotient = f"{factor(abs(bound - tableau.values[i]))} ÷ {factor(abs(rate))} = {_ratio(move, i)}"
        return _by_ratio(move, i, f"{name} meets its bound after a step of {quotient}")
    if not rate:
        return Judgement("wrong", f"No: the rate of {name} is 0. It does not move, so it never blocks.")
    verb = "rises" if rate > 0 else "falls"
    if i in tableau.violations:
        return Judgement("wrong", f"No: {name} {verb}, away from the bound that it violates, so it never blocks.")
    return Judgement("wrong", f"No: {name} {verb}, and has no bound on that side, so it never blocks.")


def _dual_enters(move: Move, j: int) -> Judgement:
    tableau = move.tableau
    name = tableau.lp.names[j]
    leaving = tableau.lp.names[move.blocker]
    rate = tableau.row_rates(move.blocker)[j]
    if j in move.pivot.flipped:
        return Judgement(
            "wrong", f"No: {name} meets its other bound before {leaving} is mended, so it only flips to it."
        )
    if j in move.ratios:
        quotient = f"{factor(abs(tableau.reduced_costs[j]))} ÷ {factor(abs(rate))} = {_ratio(move, j)}"
        return _by_ratio(move, j, f"the reduced cost of {name} reaches 0 after a step of {quotient}")
    if not tableau.directions(j):
        return Judgement("wrong", f"No: {name} is fixed, so it cannot move.")
    if not rate:
        return Judgement("wrong", f"No: {name} does not move {leaving} at all.")
    return Judgement(
        "wrong",
        f"No: the rate, {signed(rate)}, has the wrong sign. Moving {name} off its {tableau.sits_at(j)} bound would "
        f"take {leaving} further out of bounds.",
    )


def _ratio(move: Move, j: int) -> str:
    return number(move.ratios[j], move.step)


def _by_ratio(move: Move, j: int, fact: str) -> Judgement:
    """The reply to a candidate for the second choice."""
    chosen = move.choices[1]
    if j == chosen:
        return Judgement("right", f"Right: {fact}.")
    if move.ratios[j] <= move.step:
        return Judgement(
            "right", f"Right: {fact}. It ties with {move.tableau.lp.names[chosen]}, which the solver took."
        )
    harm = "reduced cost would have the wrong sign" if move.is_dual else "variable would have passed its bound"
    return Judgement("wrong", f"No, that blocks later: {fact}. By then another {harm}.")
