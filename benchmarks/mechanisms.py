"""What each of the modern method's mechanisms for speed is worth: CPU seconds with it off, over those with it on.

python benchmarks/mechanisms.py [MECHANISM ...]

Each is switched off by an option or a patch, on a few of the models that it serves. Both runs must reach one optimum.
"""

import argparse
import math
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from everyday_models import facility, model
from threadpoolctl import threadpool_limits
from timing import timed

import vsw
from vsw.modern.row_generation import Guess

PATIENCE = 5  # times the seconds with every mechanism on, after which a run has clearly lost
REPEATS = 3  # of each run, while they have taken under `SHORT` seconds in all. The least time counts
SHORT = 2.0


@dataclass
class Mechanism:
    title: str
    models: list[str]
    patches: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)


def never(*_):
    return None


def no_guess(first, cuts, region, near, *_):
    return Guess(np.clip(near, region.lower, region.upper), np.zeros(len(cuts), bool))


def always(*_):
    return True


REPORT = ["size (i)", "size (iv)"]
MORE_MODELS = {
    "size (i)": partial(vsw.generate, "i", 10_000),
    "size (iv)": partial(vsw.generate, "iv", 10_000),
    "size (iv), K=100,000": partial(vsw.generate, "iv", 100_000),
    "facility, 60 sites": partial(facility, 60, 20, 30),
}
MECHANISMS = {
    "multicut": Mechanism("multicut, against a single cut", ["power_days", "facility", "assembly"], {}, {"groups": 1}),
    "box": Mechanism("the trust region", ["power_days", "facility", "assembly"], {}, {"trust_region": False}),
    "rows": Mechanism(
        "row generation, against a whole master of 100 groups",
        ["power_days", "facility", "assembly"],
        {"modern.method.suits_row_generation": never, "modern.cut_model.suits_row_generation": never},
    ),
    "guess": Mechanism(
        "its interior-point guess",
        ["power_days", "facility", "assembly"],
        {"modern.row_generation.guess_optimum": no_guess},
    ),
    "sample": Mechanism(
        "the start from a sample, against the mean scenario",
        ["power_days", "portfolio", "assembly"],
        {"modern.method.sample_of": never},
    ),
    "mean": Mechanism(
        "the start from the mean scenario, against none",
        ["power_weeks", "facility", "assembly"],
        {"modern.method.ModernRun._mean_value_point": never},
    ),
    "idle": Mechanism(
        "dropping idle cuts", ["assembly", "facility, 60 sites"], {"modern.cut_model.CutModel.drop_idle_cuts": never}
    ),
    "bunching": Mechanism("bunching", [*REPORT, "portfolio"], {}, {"bunching": False}),
    "single": Mechanism(
        "a single cut at first, where scenarios share bases", REPORT, {"modern.method.SINGLE_CUT_CALLS": 0}
    ),
    "no-start": Mechanism(
        "no start, where the first cut leaves a narrow gap",
        REPORT,
        {"modern.trust_region.TrustRegionMaster._has_far_to_go": always},
    ),
    "factors": Mechanism("keeping the scenarios' factors", ["portfolio"], {"modern.subproblems.KEPT_FACTORS": 0}),
    "products": Mechanism(
        "a matrix product for each group's slope", ["size (iv), K=100,000"], {"recourse.stage.CALL_COST": math.inf}
    ),
}


@cache
def problem_of(name):
    if name in MORE_MODELS:
        return MORE_MODELS[name]()
    return model(name)


def fastest(name, **options):
    runs = []
    while len(runs) < REPEATS and sum(seconds for _, seconds in runs) < SHORT:
        runs.append(timed(partial(vsw.solve, problem_of(name), "modern", workers=1, **options)))
    return min(runs, key=lambda run: run[1])


def loss(mechanism, name):
    """How many times as long a model takes without the mechanism, as text."""
    result, seconds = fastest(name)
    with ExitStack() as patches:
        for target, replacement in mechanism.patches.items():
            patches.enter_context(patch(f"vsw.{target}", replacement))
        without, seconds_without = fastest(name, on_iteration=stop_after(PATIENCE * seconds), **mechanism.options)
    if without.interrupted:
        return f"over {PATIENCE}"
    if without.status != "optimal" or not math.isclose(without.objective, result.objective, rel_tol=1e-6):
        raise SystemExit(f"{name}: {without.status}, {without.objective} against {result.objective}")
    return f"{seconds_without / seconds:.1f}"


def stop_after(seconds):
    """A callback that interrupts a run at a limit on CPU time, which `time_limit` is not."""
    started = 0.0

    def check(iteration):
        nonlocal started
        if iteration.number == 1:
            started = time.process_time()
        if time.process_time() - started > seconds:
            raise KeyboardInterrupt

    return check


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mechanisms", nargs="*", metavar="MECHANISM", help=f"any of {', '.join(MECHANISMS)}")
    chosen = parser.parse_args().mechanisms
    if unknown := set(chosen) - set(MECHANISMS):
        parser.error(f"there is no mechanism {min(unknown)}")
    print("| mechanism | times as long without it |\n|---|---|")
    for key in chosen or MECHANISMS:
        mechanism = MECHANISMS[key]
        losses = ", ".join(f"`{name}` {loss(mechanism, name)}" for name in mechanism.models)
        print(f"| {mechanism.title} | {losses} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
