"""Facility location with whole sites: vsw against HiGHS on the extensive form, in the same time on one core.

python benchmarks/integer.py [--gap 0.001] [--limit 60] [SITES CUSTOMERS SCENARIOS]
"""

import argparse
from functools import partial

import highspy
import numpy as np
from everyday_models import facility
from scipy import sparse
from threadpoolctl import threadpool_limits
from timing import timed

import vsw
from vsw.results import relative_gap


def loaded(lp, gap, limit):
    """HiGHS with its default settings, on one thread, holding this LP and its integers."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "time_limit": limit}.items():
        highs.setOptionValue(name, value)
    A = sparse.csr_array(lp.A)
    columns = np.arange(len(lp.c), dtype=np.int32)
    highs.addVars(len(lp.c), lp.lower, lp.upper)
    highs.changeColsCost(len(lp.c), columns, lp.c)
    highs.changeColsIntegrality(len(lp.c), columns, lp.integer.astype(np.uint8))
    highs.addRows(A.shape[0], lp.row_lower, lp.row_upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    return highs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="*", type=int, default=[20, 60, 200], help="sites, customers and scenarios")
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--limit", type=float, default=60, help="seconds allowed to each")
    arguments = parser.parse_args()
    problem = facility(*arguments.size, whole=True)

    print("| solver | seconds | best plan | lower bound | gap |\n|---|--:|--:|--:|--:|")
    result, ours = timed(partial(vsw.solve, problem, mip_gap=arguments.gap, time_limit=arguments.limit, workers=1))
    print(f"| vsw | {ours:.1f} | {result.objective:,.0f} | {result.lower_bound:,.0f} | {result.gap:.2%} |", flush=True)

    highs = loaded(vsw.extensive_form(problem), arguments.gap, arguments.limit)
    _, theirs = timed(highs.run)
    info = highs.getInfo()
    best, bound = info.objective_function_value, info.mip_dual_bound
    print(f"| HiGHS, extensive form | {theirs:.1f} | {best:,.0f} | {bound:,.0f} | {relative_gap(bound, best):.2%} |")
    if bound > result.objective * (1 + 1e-7) or result.lower_bound > best * (1 + 1e-7):
        raise SystemExit("the two solvers' bounds contradict each other")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
