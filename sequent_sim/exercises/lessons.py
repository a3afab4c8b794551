"""The notebooks' exercises. Each answer is computed, so that it follows the solver and the machine."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

import dplo
import vsw
from sequent_sim.exercises.exercise import Exercise
from sequent_sim.machine.machine import Machine
from sequent_sim.machine.replaying import simulate
from sequent_sim.machine.timeline import Timeline
from sequent_sim.prediction.forecast import Prediction
from sequent_sim.prediction.predicting import predict
from sequent_sim.studies.studying import study

GRID = (3, 4, 5)  # the first lesson's share has a scenario at each point
DEMAND = {15.0: 0.1, 25.0: 0.15, 35.0: 0.2, 45.0: 0.2, 60.0: 0.15, 75.0: 0.12, 90.0: 0.08}


# Lesson 1: the restart procedure


def edge_of_the_cone() -> tuple[float, str]:
    """The basic values are linear in w1, so two solves inside the cone show where the first reaches zero."""
    at_4, at_3 = (solution.x for solution in dplo.explain(rhs={"w1": 3}).solutions)
    falls = at_4 - at_3
    leaving = min(np.flatnonzero(falls > 0), key=lambda j: at_4[j] / falls[j])
    return 4 - at_4[leaving] / falls[leaving], f"y{leaving + 1}"


def restarts(spacing: float, method: str) -> list[dplo.Work]:
    """The work of each LP after the first, in the lesson's share."""
    problem = vsw.generate("i")
    x = vsw.solve(problem).x
    solver = dplo.Solver(problem.second, dplo.Options.dplo_1989(method=method))
    work = []
    for point in itertools.product(*map(range, GRID)):
        stage, T = problem.stage_at(spacing * (np.array(point) - 1.5))
        w = stage.row_lower - T @ x
        solver.set_row_bounds(w, w)
        work.append(solver.solve().work)
    return work[1:]


def restarts_without_a_pivot() -> int:
    return sum(work.pivots == 0 for work in restarts(spacing=0.1, method="primal"))


def work_of_the_dual_simplex() -> tuple[int, int]:
    total = sum(restarts(spacing=2, method="dual"), dplo.Work())
    return total.pivots, total.fallbacks


# Lesson 2: the L-shaped method


def solve_bakery(demand: Mapping[float, float] | Sequence[float] = DEMAND, shortage: float = 5) -> vsw.Result:
    """The lesson's problem, by the 1989 method."""
    first = dplo.LP(c=[2], upper=100)
    second = dplo.LP(c=[shortage, 1], A=[[1, -1]], row_lower=0, row_upper=0)
    problem = vsw.Problem.from_stages(first, second, T=[[1]], scenarios=vsw.Scenarios.independent(h={0: demand}))
    return vsw.solve(problem, method="1989")


def first_cut() -> tuple[float, float]:
    """The first point is x = 0, so the cut's constant is Q there."""
    call = solve_bakery().history[0]
    return float(call.Q), float(call.E[0])


def loaves_when_a_shortage_is_dear() -> float:
    return float(solve_bakery(shortage=12).x[0])


def cuts_for_many_demands() -> int:
    return solve_bakery(demand=np.linspace(10, 90, 1000).tolist()).cuts


# Lesson 3: the experiment


def timeline(problem: vsw.Problem, start: str = "memory+lu") -> Timeline:
    trace = vsw.solve(problem, method="1989", start=start).trace
    assert trace is not None
    return simulate(trace)


def fastest_and_best_speedup() -> tuple[str, str]:
    problem = vsw.generate("i", 100)
    _, *rows = study(problem, vary={"order": ["generated", "serpentine", "shuffled"]}, workers=1)
    fastest = min(rows, key=lambda row: row.parallel_s)
    best_speedup = max(rows, key=lambda row: row.overall_speedup)
    return fastest.alternative, best_speedup.alternative


def masters_fraction_in_parts_a_and_b() -> tuple[float, ...]:
    runs = [timeline(vsw.generate("i", 100, part=part)) for part in "ab"]
    return tuple(run.master_s / run.overall_parallel_s for run in runs)


def cost_of_starting_from_scratch() -> tuple[float, ...]:
    problems = [vsw.generate("i", K) for K in (100, 1000)]
    return tuple(timeline(one, "scratch").cut_parallel_s / timeline(one).cut_parallel_s for one in problems)


# Lesson 4: predicting speed-up


def largest_share(prediction: Prediction) -> int:
    return int(prediction.timelines[0].share_sizes.max())


def twenty_five_or_twenty_six() -> tuple[int, int, int]:
    forecast = predict(vsw.generate("i", 100), [25, 26])
    faster = min(forecast, key=lambda prediction: prediction.parallel_s)
    return largest_share(forecast[25]), largest_share(forecast[26]), faster.processors


def balanced_on_twenty_six() -> tuple[int, float]:
    prediction = predict(vsw.generate("i", 100), 26, shares="balanced")[26]
    return largest_share(prediction), prediction.cut_speedup


def limit_with_more_scenarios() -> float:
    (alone,) = predict(vsw.generate("i", 1000), 1)[1].timelines
    return alone.overall_parallel_s / alone.master_s


def better_on_unequal_processors() -> str:
    machine = Machine.load().replace(speeds=[1, 0.5])
    rules = "balanced", "self-scheduled"
    return min(rules, key=lambda shares: predict(vsw.generate("i", 100), 10, machine, shares=shares)[10].parallel_s)


# Lesson 5: your own model


def rent_of_an_acre() -> float:
    return vsw.solve(vsw.example("farm")).duals["land"]


def cost_of_caution() -> float:
    farm = vsw.example("farm")
    careful = vsw.solve(farm, cvar=0.9)
    return vsw.solve(farm).objective - vsw.outcomes(farm, careful.x).expected


def neighbours_profits() -> tuple[float, float]:
    plan = {"acres_wheat": 200, "acres_corn": 100, "acres_beets": 200}
    profits = vsw.outcomes(vsw.example("farm"), plan)
    return profits.expected, profits.quantile(0)


# Lesson 6: your own idea


def seconds_in_sixes() -> float:
    return predict(vsw.generate("i", 216), 7, shares="chunked", chunk=6)[7].cut_parallel_s


def restarting_from_the_row_before() -> tuple[float, bool]:
    def always(scenario: int, solved: list[int]) -> int:
        return scenario - 6 if scenario - 6 in solved else solved[-1]

    def mind_the_gap(scenario: int, solved: list[int]) -> int:
        return always(scenario, solved) if scenario % 6 == 0 else solved[-1]

    found = study(vsw.generate("i", 216), vary={"restart_from": [always, mind_the_gap]}, workers=1)
    rows = {row.alternative: row for row in found}
    return float(rows["always"].pivots), rows["always"].cut_parallel_s < rows["mind_the_gap"].cut_parallel_s


def savings_of_the_own_basis() -> tuple[float, ...]:
    problem = vsw.generate("i", 216)

    def saving(machine: Machine) -> float:
        previous = predict(problem, 7, machine)[7]
        own = predict(problem, 7, machine, restart_from="own")[7]
        return 1 - own.cut_parallel_s / previous.cut_parallel_s

    balance = Machine.load()
    return saving(balance), saving(balance.replace(costs=lambda work, shape: 0.05 * work.pivots))


EXERCISES = {
    "1.1": Exercise(
        edge_of_the_cone,
        hint="Solve y1 (1, 0) + y5 (1, −2) = (w1, −2) for y1 and y5. Which of them depends on w1, and when is it 0?",
    ),
    "1.2": Exercise(
        restarts_without_a_pivot,
        hint='solve_all(share(0.1), "memory+lu") lists the solutions. The first is no restart, so leave it out.',
    ),
    "1.3": Exercise(
        work_of_the_dual_simplex,
        hint='Give solve_all the options dplo.Options.dplo_1989(method="dual"), and add up all the LPs but the first.',
    ),
    "2.1": Exercise(
        first_cut,
        hint="With no loaves, every scenario is short by its whole demand. What is its cost, and what is its dual?",
        tolerance=0.001,
    ),
    "2.2": Exercise(
        loaves_when_a_shortage_is_dear,
        hint="With p = P(h ≤ x), one more loaf changes the cost by 2 + p − 12 (1 − p). Bake while that is negative.",
    ),
    "2.3": Exercise(
        cuts_for_many_demands,
        hint='bakery(demand=...) takes a list of equally likely values. Solve with method="1989", and read `cuts`.',
    ),
    "3.1": Exercise(
        fastest_and_best_speedup,
        hint='Pass vary={"order": [...]} to study, and compare the rows\' parallel_s and their overall_speedup.',
    ),
    "3.2": Exercise(
        masters_fraction_in_parts_a_and_b,
        hint="A study's first finding has parallel_s and cut_parallel_s. What is left over is the master's.",
        tolerance=0.02,
    ),
    "3.3": Exercise(
        cost_of_starting_from_scratch,
        hint='Study each problem with vary={"start": ["scratch"]}, and divide one cut_parallel_s by the other.',
        tolerance=0.02,
    ),
    "4.1": Exercise(
        twenty_five_or_twenty_six,
        hint="Every share gets K // P scenarios, and the last gets K % P more. All wait for the slowest.",
    ),
    "4.2": Exercise(
        balanced_on_twenty_six,
        hint='Sizes now differ by at most 1. Give shares="balanced" to predict, and read `cut_speedup`.',
    ),
    "4.3": Exercise(
        limit_with_more_scenarios,
        hint="Predict for one processor. Its timeline has `overall_parallel_s` and `master_s`.",
        tolerance=0.02,
    ),
    "4.4": Exercise(
        better_on_unequal_processors,
        hint="Under each rule, how many LPs does a slow processor get, and who waits for it?",
    ),
    "5.1": Exercise(rent_of_an_acre, hint="One more acre moves the right-hand side of a row. What is that row's dual?"),
    "5.2": Exercise(
        cost_of_caution,
        hint="Solve with cvar=0.9. That objective is the tail, so find the plan's mean with vsw.outcomes.",
    ),
    "5.3": Exercise(
        neighbours_profits,
        hint="vsw.outcomes takes a plan as a dict by name. The lowest total is the quantile at 0.",
        tolerance=0.001,
    ),
    "6.1": Exercise(
        seconds_in_sixes,
        hint="Start from `halves`, and let `count` be 6, or what is left. Read the row's `cut_parallel_s`.",
    ),
    "6.2": Exercise(
        restarting_from_the_row_before,
        hint="Start from `mind_the_gap`, and drop one of its conditions. Compare the rows' `cut_parallel_s`.",
    ),
    "6.3": Exercise(
        savings_of_the_own_basis,
        hint="Predict for 7 processors on each machine, with and without the rule. A saving is 1 less a ratio.",
        tolerance=0.02,
    ),
}
