"""Two workers against one, by the clock, beside what two independent processes reach. It needs an idle computer.

python benchmarks/workers.py [--quick] [--data DIR] [CASE ...]
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median

from public_data import add_data_argument

import vsw


def report_problem(data):
    return partial(vsw.solve, vsw.generate("iv", 10_000, part="a"), "1989", nprocs=14)


def ssn_solve(data):
    return partial(vsw.solve, vsw.draw_sample(vsw.read_smps(data / "smps" / "ssn"), 2000), "modern")


def ssn_sample(data):
    return partial(vsw.sample, vsw.read_smps(data / "smps" / "ssn"), 200, 9)


CASES = {
    "1989": ("1989 method, size (iv), K=10,000, 14 shares", report_problem),
    "ssn-solve": ("modern method, a sample of 2,000 from ssn", ssn_solve),
    "ssn-sample": ("`sample` on ssn, 200 scenarios, 9 replications", ssn_sample),
}


def seconds(run, workers):
    """Starting and ending the workers is included."""
    started = time.perf_counter()
    if (status := run(workers=workers).status) != "optimal":
        raise SystemExit(f"a run ended as {status}")
    return time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}")
    parser.add_argument("--quick", action="store_true", help="only the 1989 method, once")
    parser.add_argument("--repeats", type=int, default=3, help="rounds, whose medians are given (default: 3)")
    add_data_argument(parser)
    arguments = parser.parse_args()
    print("| case | one worker, s | two workers, s | speed-up | two independent processes | ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pair:
        list(pair.map(time.sleep, [2, 2]))  # so that both have started
        for case in arguments.cases or (["1989"] if arguments.quick else CASES):
            title, prepare = CASES[case]
            run = prepare(arguments.data)
            rounds = [
                (seconds(run, 1), seconds(run, 2), max(pair.map(seconds, [run, run], [1, 1])))
                for _ in range(1 if arguments.quick else arguments.repeats)
            ]
            one, two, both = map(median, zip(*rounds, strict=True))
            gain = one / two
            possible = 2 * one / both
            print(f"| {title} | {one:.2f} | {two:.2f} | {gain:.2f} | {possible:.2f} | {gain / possible:.0%} |")


if __name__ == "__main__":
    main()
