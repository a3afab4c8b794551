"""Sampling: how often its intervals hold, what it gives on three published problems, and its accuracy against time.

python benchmarks/sampling.py [--quick] [--data DIR] [--plot FILE] [PART ...]
"""

import argparse
import json
import math
import time
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure
from public_data import add_data_argument
from timing import timed

import vsw

SIZES = ["i", "ii", "iii", "iv"]
SAMPLES = [30, 100, 300, 1000]
CASES = Path(__file__).parents[1] / "tests" / "inputs" / "cases"
SAMPLERS = {"lhs": "Latin hypercube", "mc": "Monte Carlo"}
STYLES = {"modern": "-", "1989": ":"}
MARKS = {"lhs": {"color": "#0072B2", "marker": "o"}, "mc": {"color": "#E69F00", "marker": "s"}}


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def coverage(arguments):
    """A newsvendor with normal demand, whose optimum has a closed form."""
    problem = vsw.read_smps(CASES / "normal_demand")
    optimum = json.loads((CASES / "expected.json").read_text())["normal_demand"]["true_objective"]
    seeds = 20 if arguments.quick else 200
    header("normal_demand, 200 scenarios, 5 replications", "seeds that bracket the optimum", "mean span", "widest")
    for sampler, title in SAMPLERS.items():
        estimates = [vsw.sample(problem, 200, 5, seed, sampler=sampler, workers=1) for seed in range(seeds)]
        held = sum(one.lower.low <= optimum <= one.upper.high for one in estimates)
        spans = [(one.upper.high - one.lower.low) / optimum for one in estimates]
        row(title, f"{held} of {seeds}", f"{fmean(spans):.2%}", f"{max(spans):.2%}")


def published(arguments, engine):
    """Against the intervals of Linderoth, Shapiro and Wright (2006). Seconds are by the clock, on all cores."""
    expected = json.loads((arguments.data / "smps" / "expected.json").read_text())
    N = 20 if arguments.quick else 200
    header(f"{engine}, {N} scenarios, 5 replications", "lower", "upper", "span", "published", "overlap", "seconds")
    for name in "20term", "ssn", "storm":
        problem, (low, high) = vsw.read_smps(arguments.data / "smps" / name), expected[name]["confidence_interval"]
        one, seconds = timed(partial(vsw.sample, problem, N, 5, engine=engine), time.perf_counter)
        span = (one.upper.high - one.lower.low) / high
        overlap = "yes" if one.lower.low <= high and low <= one.upper.high else "NO"
        row(name, repr(one.lower), repr(one.upper), f"{span:.3%}", [low, high], overlap, f"{seconds:.0f}")


def accuracy(arguments):
    """The report's problems at K=10,000: a sample's optimum and its decision, against the exact solve's."""
    figure = Figure(figsize=(7, 6.5), layout="constrained")
    sizes, seeds = (SIZES[:1], 2) if arguments.quick else (SIZES, 10)
    header("size", "scenarios", "modern, s", "1989, s", "error in the optimum", "loss from the decision")
    for size, ax in zip(sizes, figure.subplots(2, 2, sharex=True, sharey=True).flat, strict=False):
        problem = vsw.generate(size, 10_000)
        exact, *seconds = by_both_methods(problem)
        row(f"({size})", "all 10,000", *(f"{one:.3f}" for one in seconds), "", "")
        for method, one in zip(STYLES, seconds, strict=True):
            ax.axvline(one, color="0.3", linestyle=STYLES[method], label=f"exact, {method}")
        for sampler, title in SAMPLERS.items():
            means = np.array([sampled(problem, exact.objective, N, sampler, seeds) for N in SAMPLES])
            for N, (modern, old, error, loss) in zip(SAMPLES, means, strict=True):
                row(f"({size})", f"{title}, {N:,}", f"{modern:.3f}", f"{old:.3f}", f"{error:.1e}", f"{loss:.1e}")
            for method, seconds in zip(STYLES, means.T, strict=False):
                ax.loglog(seconds, means[:, 2], linestyle=STYLES[method], label=f"{title}, {method}", **MARKS[sampler])
        ax.set(title=f"size ({size})", xlabel="CPU seconds", ylabel="relative error in the optimum")
        ax.label_outer()
    figure.suptitle(f"Samples of {', '.join(map(str, SAMPLES))} scenarios, beside all 10,000")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    if arguments.plot:
        figure.savefig(arguments.plot, dpi=110)


def by_both_methods(problem):
    """The result, and the seconds of the modern method and of the 1989 one."""
    result, modern = timed(partial(vsw.solve, problem, workers=1))
    same, old = timed(partial(vsw.solve, problem, "1989", workers=1, maxcut=50))
    if not math.isclose(result.objective, same.objective, rel_tol=1e-6):
        raise SystemExit(f"the methods disagree: {result} against {same}")
    return result, modern, old


def sampled(problem, optimum, N, sampler, seeds):
    """The means over some seeds of both methods' seconds, and of two relative errors."""
    runs = []
    for seed in range(seeds):
        result, *seconds = by_both_methods(vsw.draw_sample(problem, N, seed, sampler=sampler))
        loss = max(0, vsw.outcomes(problem, result.x).expected / optimum - 1)
        runs.append([*seconds, abs(result.objective / optimum - 1), loss])
    return np.mean(runs, axis=0)


PARTS = {
    "coverage": coverage,
    "highs": partial(published, engine="highs"),
    "dplo": partial(published, engine="dplo"),
    "accuracy": accuracy,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--quick", action="store_true", help="fewer seeds and smaller samples")
    add_data_argument(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw accuracy against time")
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
