"""What the active-set factors are worth on a master problem: CPU seconds without them, over those with them.

python benchmarks/active_set.py [--quick]

A master with 50 columns gains 100 cuts in each round, and is solved again.
"""

import argparse
import math
import time
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import dplo
from dplo.simplex import factors

COLUMNS = 50
CUTS = 100


def solve_master(rounds):
    random = np.random.default_rng(0)
    start = time.process_time()
    solver = dplo.Solver(dplo.LP(random.normal(size=COLUMNS), lower=-1, upper=1))
    for _ in range(rounds):
        cuts = random.normal(size=(CUTS, COLUMNS))
        solver.add_rows(cuts, -np.inf, np.linalg.norm(cuts, axis=1))
        objective = solver.solve().objective
    return objective, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="300 cuts only")
    solve_master(3)  # so that no run pays for the first use of a library
    print("| cuts | with, s | without, s | ratio |\n|---|---|---|---|")
    for rounds in [3] if parser.parse_args().quick else [3, 6, 10, 20]:
        objective, seconds = solve_master(rounds)
        with patch.object(factors, "TALL", math.inf):
            other, without = solve_master(rounds)
        if not math.isclose(objective, other, rel_tol=1e-8):
            raise SystemExit(f"{rounds * CUTS} cuts: {objective} against {other}")
        print(f"| {rounds * CUTS:,} | {seconds:.2f} | {without:.2f} | {without / seconds:.1f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
