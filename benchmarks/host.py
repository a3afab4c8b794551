"""The predicted time on two workers beside the measured, for ten problems. Keep the computer otherwise idle.

python benchmarks/host.py                      # `predict --machine here`; several minutes
python benchmarks/host.py --quick              # a long run of the 1989 method, and two of the modern one, each once
python benchmarks/host.py --machine host.toml  # the machine of `calibrate --host`, on the 1989 method's problems
"""

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np
from public_data import add_data_argument

import sequent_sim
import vsw

WORKERS = 2


class Case(NamedTuple):
    title: str
    problem: vsw.Problem
    method: str
    options: dict[str, Any]


def cases(data: Path, quick: bool) -> Iterator[Case]:
    def sample(name: str, K: int) -> tuple[str, vsw.Problem]:
        return f"`{name}`, a sample of {K:,}", vsw.draw_sample(vsw.read_smps(data / "smps" / name), K)

    yield Case("size (i), K=10,000", vsw.generate("i", 10_000), "1989", {"maxcut": 60})
    yield Case("size (iv), K=1,000,000", vsw.generate("iv", 10**6), "modern", {})
    yield Case(*sample("20term", 300), "modern", {"engine": "highs"})
    if quick:
        return
    yield Case("size (iv), K=1,000", vsw.generate("iv", 1000, instance=3), "1989", {"maxcut": 60})
    yield Case(*sample("baa99", 2000), "1989", {"maxcut": 60})
    yield Case(*sample("pgp2", 1000), "1989", {"maxcut": 60})
    yield Case("size (ii), K=27,000", vsw.generate("ii", 27_000), "modern", {"bunching": False})
    yield Case(*sample("storm", 150), "modern", {"engine": "highs", "bunching": False})
    yield Case(*sample("storm", 300), "modern", {})
    yield Case(*sample("20term", 400), "modern", {})


def measured(case: Case) -> float:
    shares = {"nprocs": WORKERS} if case.method == "1989" else {}  # as `predict` has it: a share for each processor
    started = time.perf_counter()
    result = vsw.solve(case.problem, case.method, workers=WORKERS, **case.options, **shares)
    if result.status != "optimal":
        raise SystemExit(f"{case.title} ended as {result.status}")
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="three problems, each timed once")
    parser.add_argument("--machine", default="here", help="a file from `sequent-sim calibrate --host`")
    parser.add_argument("--repeats", type=int, default=2, help="pairs of a prediction and a run (default: 2)")
    add_data_argument(parser)
    arguments = parser.parse_args()

    print("| problem | method | one core, s | predicted, s | measured, s | error |\n|---|---|--:|--:|--:|--:|")
    errors: list[float] = []
    single_errors: list[float] = []
    for case in cases(arguments.data, arguments.quick):
        if arguments.machine != "here" and case.method != "1989":
            continue
        alone, predicted, real = [], [], []
        for _ in range(1 if arguments.quick else arguments.repeats):  # in turn, so that a slow spell falls on both
            forecast = sequent_sim.predict(case.problem, WORKERS, arguments.machine, method=case.method, **case.options)
            alone.append(forecast.one_share_s)
            predicted.append(forecast[WORKERS].parallel_s)
            real.append(measured(case))
            single_errors.append(abs(math.log(predicted[-1] / real[-1])))
        errors.append(median(predicted) / median(real) - 1)
        method = ", ".join([case.method, *(f"{name}={value}" for name, value in case.options.items())])
        times = " | ".join(f"{median(seconds):.2f}" for seconds in (alone, predicted, real))
        print(f"| {case.title} | {method} | {times} | {errors[-1]:+.0%} |", flush=True)

    sizes = [abs(error) for error in errors]
    ninetieth = np.quantile(single_errors, 0.9)
    print(f"\nThe mean error is {fmean(sizes):.0%}, and the worst {max(sizes):.0%}.")
    print(f"In 90% of the single pairs, |ln(predicted / measured)| is within {ninetieth:.2f}.")


if __name__ == "__main__":
    main()
