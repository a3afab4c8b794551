"""The exercises of notebook 4, on predicting speed-up."""

import vsw
from sequent_sim.exercises.exercise import Exercise
from sequent_sim.machine.machine import Machine
from sequent_sim.prediction.forecast import Prediction
from sequent_sim.prediction.predicting import predict


def problem(scenarios: int = 100) -> vsw.Problem:
    return vsw.generate("i", scenarios, part="a")


def largest_share(prediction: Prediction) -> int:
    return int(prediction.timelines[0].share_sizes.max())


def twenty_five_or_twenty_six() -> tuple[int, int, int]:
    forecast = predict(problem(), [25, 26])
    faster = min(forecast, key=lambda prediction: prediction.parallel_s)
    return largest_share(forecast[25]), largest_share(forecast[26]), faster.processors


def balanced_on_twenty_six() -> tuple[int, float]:
    prediction = predict(problem(), 26, shares="balanced")[26]
    return largest_share(prediction), prediction.cut_speedup


def limit_with_more_scenarios() -> float:
    (alone,) = predict(problem(1000), 1)[1].timelines
    return alone.overall_parallel_s / alone.master_s


def better_on_unequal_processors() -> str:
    machine = Machine.load().replace(speeds=[1, 0.5])
    rules = "balanced", "self-scheduled"
    return min(rules, key=lambda shares: predict(problem(), 10, machine, shares=shares)[10].parallel_s)


EXERCISES = {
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
}
