"""Why the solver did what it did, in plain sentences, and what their words mean."""

from dplo.foundation.text import printable
from dplo.results import Stage, Status
from dplo.teaching.exact import mean
from dplo.teaching.notation import count, linear, listed, number, point, signed
from dplo.teaching.replay import Move, Run, Way, WaysCompared
from dplo.teaching.tableau import Tableau
from dplo.teaching.tables import after_the_first

MOST_DUALS = 3  # more are left to the table

TERMS = {
    "The report": (
        "K. A. Ariyawansa and D. D. Hudson’s report of 1989, on solving two-stage stochastic programs with the "
        "L-shaped method on a Sequent Balance, an early parallel computer."
    ),
    "DPLO": (
        "The simplex solver that the report used, by Hanson and Hiebert (1981). Its source is not known to survive, "
        "so the solver here follows its sibling DSPLP."
    ),
    "Restart": "A solve that begins from the last LP’s basis, instead of from scratch.",
    "Row variable": (
        "“row w1” holds the sum of row w1, and the right-hand side is a bound on it. Its column has −1 in that row."
    ),
    "Sits at": "A variable outside the basis sits at its lower or upper bound, or at 0 if it is free of both.",
    "Duals": (
        "One shadow price for each row, at which every basic column is worth just what it costs, with any penalty. "
        "At an optimum they are the rates at which the objective changes with each right-hand side."
    ),
    "Reduced cost": (
        "A variable’s cost less its column’s worth at the duals: what a unit rise adds. It is a candidate to enter "
        "if that is negative and it can rise, or positive and it can fall. To maximise, the signs are the other way."
    ),
    "Rate": (
        "How much a basic variable changes as another moves by one unit. The rates of the entering variable are "
        "the entering column, B⁻¹a, with its signs turned for a rise. A list of rates in brackets is for a rise."
    ),
    "Steepness": (
        "The gain for the distance moved, squared: the reduced cost² over the squared length of the edge, along "
        "which each variable moves by its rate times its scale. The steepest candidate enters."
    ),
    "Ratio": "The step at which a variable blocks. The smallest leaves, or in the dual simplex enters.",
    "Scale": "The size of the largest entry in a variable’s column. DPLO divides each column by it.",
    "Penalty": (
        "What DPLO adds to the cost of a variable that is out of bounds, so that one stage can mend the basis and "
        "improve the objective. It is twice the largest cost, once the columns are scaled."
    ),
    "Fall-back": (
        "If the penalty is too small to mend the basis, phase 1 minimises the violation alone, and phase 2 then "
        "brings back the true costs."
    ),
    "LU": (
        "The factors of the basis matrix, which give the values, duals and rates. Forming them is a factorisation. "
        "A pivot only updates them, and a new right-hand side leaves them as they are. For a basis this small, "
        "the solver multiplies them out into an inverse, and keeps that."
    ),
    "Work so far": "Each way’s total, with this LP’s part in brackets. A record is 512 bytes of a restart file.",
    "Cut": "Benders’s bound on the mean cost of all the scenarios, which is linear in the first-stage decision x.",
    "Master": "The LP that chooses x, from the cuts so far.",
}


def violations(tableau: Tableau) -> str:
    """As in "y4 = −1 is below 0"."""
    clauses = []
    for j, side in tableau.violations.items():
        value = tableau.values[j]
        bound = tableau.bound(j, side)
        where = "above" if side > 0 else "below"
        clauses.append(f"{tableau.lp.names[j]} = {number(value, bound)} is {where} {number(bound, value)}")
    return listed(clauses)


def feasibility(tableau: Tableau) -> str:
    """What the first basis of a solve looks like, and how the penalty method answers."""
    if not tableau.violations:
        return "Every basic value is within its bounds, but the objective can still improve."
    if len(tableau.violations) > 1:
        remedy = "changes the cost of each, so that moving towards its bound pays"
    else:
        (violator,) = tableau.violations
        penalty = tableau.penalty(violator)
        change = f"takes {number(-penalty)} off" if penalty < 0 else f"adds {number(penalty)} to"
        cure = "raising" if tableau.violations[violator] < 0 else "lowering"
        remedy = f"{change} its cost, so that {cure} it pays"
    return f"Here {violations(tableau)}, so the basis is not feasible. The penalty method {remedy}."


def fall_back(stuck: Tableau) -> str:
    """Why the penalty stage ended at a basis that is not feasible."""
    candidates = list(Tableau(stuck.lp, stuck.basis, Stage.PHASE_1, stuck.judged).candidates)
    names = listed([stuck.lp.names[j] for j in candidates])
    costs = listed([signed(stuck.reduced_costs[j]) for j in candidates])
    if stuck.unbounded_edge() is not None:
        cause = "the penalised objective improves without end along an edge that does not mend it"
    elif len(candidates) > 1:
        cause = f"no pivot pays: {names} would help, but their reduced costs are {costs} even with the penalty"
    elif candidates:
        cause = f"no pivot pays: {names} would help, but its reduced cost is {costs} even with the penalty"
    else:
        cause = "no pivot improves the penalised objective"
    return (
        f"Still {violations(stuck)}, yet {cause}. DPLO never raises the penalty. "
        "It falls back to phase 1, which ignores the true costs and minimises the violation alone."
    )


def pivot_title(move: Move) -> str:
    names = move.tableau.lp.names
    if move.blocker == move.entering:
        return f"{names[move.entering]} moves to its other bound"
    return f"{names[move.entering]} enters, {names[move.blocker]} leaves"


def pivot_text(move: Move, last_stage: Stage | None) -> str:
    if move.is_dual:
        return _dual_pivot(move)
    text = f"{_pricing(move)} {_ratio_test(move)}{_tie(move)}"
    if move.pivot.stage is Stage.PHASE_2 and last_stage is not Stage.PHASE_2:
        return f"The basis is now feasible, so phase 2 brings back the true costs. {text}"
    return text


def _pricing(move: Move) -> str:
    tableau = move.tableau
    steepness = list(move.steepness.values())
    penalised = "penalised " if tableau.violations else ""
    if tableau.stage is Stage.PHASE_1:
        effect = "cuts the violation"
    elif tableau.sense > 0:
        effect = f"cuts the {penalised}cost"
    else:
        effect = f"raises the {penalised}objective"
    own = move.steepness[move.entering]
    if len(steepness) == 1:
        rank = "It is the only candidate"
    elif own < max(steepness):
        rank = "The solver passes over a steeper candidate, as it does to avoid a cycle of zero steps"
    elif steepness.count(own) > 1:
        rank = f"Of {len(steepness)} candidates it is the first with the steepest edge"
    else:
        rank = f"Of {len(steepness)} candidates it has the steepest edge: the most gain for the distance moved"
    verb = "Raising" if move.direction > 0 else "Lowering"
    gain = number(abs(tableau.reduced_costs[move.entering]))
    return f"{verb} {tableau.lp.names[move.entering]} {effect} by {gain} for each unit. {rank}."


def _ratio_test(move: Move) -> str:
    tableau = move.tableau
    blocker = move.blocker
    name = tableau.lp.names[blocker]
    step = number(move.step, *move.ratios.values())
    if blocker == move.entering:
        return f"In the ratio test it meets its own other bound first, after a step of {step}, so the basis stays."
    if not move.step:
        return f"In the ratio test {name} blocks at once, and leaves: the basis changes, but the point does not."
    side = 1 if move.pivot.basis_after.at_upper[blocker] else -1
    bound = number(tableau.bound(blocker, side))
    if blocker not in tableau.violations:
        return f"In the ratio test {name} meets its bound of {bound} first, after a step of {step}, and leaves."
    relief = ", rid of its penalty" if tableau.stage is Stage.PENALTY else ""
    return f"In the ratio test a step of {step} brings {name} to its bound of {bound}, and it leaves{relief}."


def _tie(move: Move) -> str:
    if not move.tied:
        return ""
    others = listed([move.tableau.lp.names[j] for j in move.tied])
    return f" The ratio of {move.tableau.lp.names[move.choices[1]]} ties with that of {others}."


def _dual_pivot(move: Move) -> str:
    tableau = move.tableau
    names = move.tableau.lp.names
    leaving = names[move.blocker]
    entering = names[move.entering]
    if tableau.stage is Stage.DUAL_PHASE_1:
        return f"Some reduced costs have the wrong sign, so dual phase 1 first exchanges {leaving} for {entering}."
    value = number(tableau.values[move.blocker], tableau.lp.lower[move.blocker], tableau.lp.upper[move.blocker])
    text = f"The dual simplex first chooses who leaves: {leaving} = {value}, out of bounds."
    rank = "smallest"
    if move.pivot.flipped:
        text += f" Its ratio test passes {listed([names[j] for j in move.pivot.flipped])}, moved to the other bound."
        rank = "next"
    return (
        f"{text} Of the variables that can mend it, {entering} has the {rank} ratio, "
        f"{number(move.step, *move.ratios.values())}, and enters. That keeps every reduced cost on its optimal side."
        f"{_tie(move)}"
    )


def outcome(run: Run) -> str:
    """A word or two on how a restart went."""
    if not run.is_optimal:
        return str(run.solution.status)
    if run.solution.work.fallbacks:
        return "fall-back"
    return "penalty" if run.pivots else "no pivot"


def verdict_title(run: Run) -> str:
    if not run.is_optimal:
        return {Status.INFEASIBLE: "Infeasible", Status.UNBOUNDED: "Unbounded"}.get(run.solution.status, "Not solved")
    if run.solution.work.rescues:
        return "Optimal, after a rescue"
    if run.solution.work.fallbacks:
        return "Optimal, after the fall-back to phase 1"
    if not run.pivots:
        return "Optimal, with no pivot"
    return "Optimal: the penalty method succeeds" if run.moves[0].tableau.violations else "Optimal"


def verdict(run: Run) -> str:
    work = run.solution.work
    if not work.rescues:
        return _ending(run)
    return (
        f"{_ending(run)} The first attempt stalled or failed the solver’s check, so a rescue followed, which DPLO "
        f"lacked. It took {count(work.rescue_pivots, 'pivot')}."
    )


def _ending(run: Run) -> str:
    last = run.last
    solution = run.solution
    if run.is_optimal:
        return (
            "Every value is within its bounds and no reduced cost offers a gain, so the basis is optimal, "
            f"with objective {number(last.objective)}. {_duals(last)}"
        ).strip()
    if solution.direction is not None:
        moving = listed([last.lp.names[j] for j, move in enumerate(solution.direction) if move])
        text = f"The LP is unbounded: moving {moving} improves the objective without end."
        if (unbounded := last.unbounded_edge()) is not None:
            text += f" The reduced cost of {last.lp.names[unbounded]} offers a gain, and nothing blocks its edge."
        return text
    if solution.ray is not None and last.violations:
        return (
            f"The LP is infeasible: {violations(last)}, and no pivot can reduce the violation. The proof is in phase "
            "1’s own reduced costs, which measure the violation alone: none has the sign that would lower it."
        )
    return f"The solve ends as “{solution.status}”: {printable(solution.message)}."


def _duals(last: Tableau) -> str:
    if not last.duals:
        return ""
    aside = ""
    if 1 < len(last.duals) <= MOST_DUALS:
        aside = f", {point(last.duals)},"
    text = f"The duals{aside} are its rates of change with each right-hand side"
    if last.degenerate:
        name = last.lp.names[last.degenerate[0]]
        return f"{text} while this basis holds. But {name} is basic on a bound, so the least change may need a pivot."
    return f"{text}."


def mean_cut(optima: list[Tableau], rows: list[int]) -> str:
    """The bound on the scenarios' mean objective, when the right-hand sides of these rows move by Δ."""
    duals = [mean([optimum.duals[i] for optimum in optima]) for i in rows]
    changes = [f"Δ{optima[0].lp.row_names[i]}" for i in rows]
    return linear(duals, changes, mean([optimum.objective for optimum in optima]))


def pivots_compared(comparison: WaysCompared) -> str:
    scratch = len(comparison.runs[Way.SCRATCH].pivots) or "none"
    dual = len(comparison.runs[Way.DUAL].pivots) or "none"
    return (
        f"The primal restart took {count(len(comparison.run.pivots), 'pivot')}, against {scratch} from scratch "
        f"and {dual} by the dual simplex."
    )


def totals(comparisons: list[WaysCompared]) -> str:
    """The first solve, and then what the three ways to restart share and what sets them apart."""
    scratch, disk, memory, reused, dual = after_the_first(comparisons).values()
    restarts = len(comparisons) - 1
    subject = "The one restart after it" if restarts == 1 else f"The {restarts} restarts after it"
    if disk.pivots == memory.pivots == reused.pivots:
        taken = count(reused.pivots, "pivot")
    else:
        taken = f"{disk.pivots}, {memory.pivots} or {reused.pivots} pivots, as rounding fell"
    return (
        f"The first LP took {count(len(comparisons[0].run.pivots), 'pivot')} from scratch. {subject} took {taken}, "
        f"against {scratch.pivots or 'none'} from scratch and {dual.pivots or 'none'} by the dual simplex. "
        f"The ways to restart differ only in how they begin. From disk, the solver read "
        f"{count(disk.disk_records, 'record')} and formed {count(disk.factorizations, 'LU')}. The report’s first "
        f"option, memory, saves the reading. Its second keeps the LU too, and formed {reused.factorizations or 'none'}."
    )
