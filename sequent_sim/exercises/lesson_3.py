"""The exercises of notebook 3, on the 1989 experiment and what each choice bought."""

import vsw
from sequent_sim.exercises.exercise import Exercise
from sequent_sim.machine.replaying import simulate
from sequent_sim.machine.timeline import Timeline
from sequent_sim.studies.studying import study


def timeline(problem: vsw.Problem, start: str = "memory+lu") -> Timeline:
    trace = vsw.solve(problem, method="1989", start=start).trace
    assert trace is not None
    return simulate(trace)


def fastest_and_best_speedup() -> tuple[str, str]:
    problem = vsw.generate("i", 100, part="a")
    _, *rows = study(problem, vary={"order": ["generated", "serpentine", "shuffled"]}, workers=1)
    fastest = min(rows, key=lambda row: row.parallel_s)
    best_speedup = max(rows, key=lambda row: row.overall_speedup)
    return fastest.alternative, best_speedup.alternative


def masters_fraction_in_parts_a_and_b() -> tuple[float, ...]:
    runs = [timeline(vsw.generate("i", 100, part=part)) for part in "ab"]
    return tuple(run.master_s / run.overall_parallel_s for run in runs)


def cost_of_starting_from_scratch() -> tuple[float, ...]:
    problems = [vsw.generate("i", K, part="a") for K in (100, 1000)]
    return tuple(timeline(one, "scratch").cut_parallel_s / timeline(one).cut_parallel_s for one in problems)


EXERCISES = {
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
}
