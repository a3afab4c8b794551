"""Few scenarios, with a wide or integer first stage: vsw's default against the extensive form, and HiGHS on it.

python benchmarks/few.py [--limit 300]
"""

import argparse
import math
import os
from functools import partial
from pathlib import Path

from everyday_models import assembly, facility
from integer import loaded
from threadpoolctl import threadpool_limits
from timing import timed

import vsw

FEW = Path(__file__).parents[1] / "tests" / "inputs" / "few"
MODELS = {name: partial(vsw.read_smps, FEW / name) for name in ("machine_hours", "set_ups", "large_lots", "links")}
MODELS |= {
    "assembly, 150 parts": partial(assembly, 100, 150, 4),
    "facility, 25 whole sites": partial(facility, 25, 40, 3, whole=True),
}


def with_children():
    """CPU seconds, since SciPy's integer solver runs in a process of its own."""
    return sum(os.times()[:4])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=300, help="seconds allowed to each")
    limit = parser.parse_args().limit
    print("| model | first stage | scenarios | what ran | default, s | extensive, s | HiGHS, s |")
    print("|---|--:|--:|---|--:|--:|--:|")
    for name, make in MODELS.items():
        problem = make()
        result, ours = timed(partial(vsw.solve, problem, time_limit=limit, workers=1), with_children)
        whole, its_own = timed(partial(vsw.solve, problem, "extensive", time_limit=limit), with_children)
        highs = loaded(vsw.extensive_form(problem.minimized()), vsw.ModernOptions.mip_gap, limit)
        _, theirs = timed(highs.run)
        if {result.status, whole.status} != {"optimal"}:
            raise SystemExit(f"{name}: {result.message or whole.message}")
        if not math.isclose(abs(result.objective), abs(highs.getInfo().objective_function_value), rel_tol=2e-6):
            raise SystemExit(f"{name}: the two solvers disagree")
        ran = f"{result.iterations} iterations" + (", extensive form" if result.method == "extensive" else "")
        seconds = f"{ours:.2f} | {its_own:.2f} | {theirs:.2f}"
        print(f"| {name} | {len(result.x)} | {problem.scenarios.count} | {ran} | {seconds} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
