"""The best combination of choices: found on some problems, and then measured on others."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import vsw
from sequent_sim.studies.choices import Alternative, Choice, combined, label_of
from sequent_sim.studies.finding import BEST, Comparison
from sequent_sim.studies.intervals import NEGLIGIBLE
from sequent_sim.studies.running import Changes, Runner, Setting

SEARCHED = 3  # problems, where they can be generated


def best_combination(choices: Sequence[Choice], baseline: Setting, runner: Runner, fraction: float) -> Comparison:
    """A search picks what was lucky on its own problems, so only other problems can say what the combination saves."""
    searcher, measurer, how = _divide(runner)
    parts = _search(choices, baseline, searcher, fraction)
    changes = combined(BEST, parts).changes
    labels = {name: label for part in parts for name, label in part.labels.items()}
    name = ", ".join(f"{name}={labels.get(name, label_of(value))}" for name, value in changes.items())
    base, own = measurer.run([baseline, baseline.changed(changes)], 0)
    return Comparison(Alternative(BEST, name or "the baseline's choices", changes, how), own, base)


def _divide(runner: Runner) -> tuple[Runner, Runner, str]:
    """A runner to search with, one to measure with, and a phrase that says how their problems differ."""
    problems = runner.problems
    generated = [problem for problem in problems if isinstance(problem, vsw.GeneratedProblem)]
    if len(generated) == len(problems):
        unused = max(problem.recipe.instance for problem in generated) + 1
        others = []
        for instance, model in zip(range(unused, unused + SEARCHED), itertools.cycle(generated)):
            inputs: Changes = {**model.inputs, "instance": instance}
            others.append(vsw.generate(**inputs))
        how = f"found on instances {unused} to {unused + SEARCHED - 1}, and measured on problems that it had not seen"
        return replace(runner, problems=others), runner, how
    if len(problems) == 1:
        return runner, runner, "found and measured on the same problem, for want of another, so it may flatter"
    half = len(problems) // 2
    how = f"found on the first {half} of the problems, and measured on the others, which it had not seen"
    return (
        replace(runner, problems=problems[:half]),
        replace(runner, problems=problems[half:], first_number=half + 1),
        how,
    )


def _search(choices: Sequence[Choice], baseline: Setting, runner: Runner, fraction: float) -> list[Alternative]:
    """Coordinate descent: give each choice in turn its fastest alternative, until a whole round changes none."""
    picks: list[Alternative | None] = [None for _ in choices]  # None leaves a choice as the baseline has it

    def setting_of(parts: Sequence[Alternative | None]) -> Setting:
        return baseline.changed(combined(BEST, [part for part in parts if part]).changes)

    has_changed = True
    while has_changed:
        has_changed = False
        for place in reversed(range(len(choices))):  # bunching is last, and makes every later trial quick
            candidates = [picks[place], None, *choices[place]]
            settings = [setting_of([*picks[:place], candidate, *picks[place + 1 :]]) for candidate in candidates]
            rows = runner.run(settings, fraction / len(choices))
            seconds = [row.mean("parallel_s") if row.status == "optimal" else float("inf") for row in rows]
            fastest = seconds.index(min(seconds))
            if seconds[fastest] < (1 - NEGLIGIBLE) * seconds[0]:
                picks[place] = candidates[fastest]
                has_changed = True
        fraction = 0  # how many rounds follow is unknown, and they are short
    return [pick for pick in picks if pick]
