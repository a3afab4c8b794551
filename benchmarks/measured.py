"""How well `predict(measured=...)` carries a few measured times over to other numbers of processors.

python benchmarks/measured.py report    # the report's Table 4.13, from its Table 4.4 alone
python benchmarks/measured.py coverage  # 16 and 64 processors from 1, 2 and 4, on machines that the fit does not know
"""

import argparse
import itertools
from statistics import fmean, median

import numpy as np

import sequent_sim
import vsw
from sequent_sim import Machine, Prediction, Row

MEASURED = 1, 2, 4
WANTED = 16, 64
ACTIVITIES = "checks", "insertion", "factorisation", "weights", "pivots"


def ours(seven: Row, instances: int) -> float:
    problems = [vsw.generate(seven.size, seven.K, "a", instance=number + 1) for number in range(instances)]
    times = {"processors": [7], "parallel_s": [seven.overall_parallel_s], "cut_parallel_s": [seven.cut_parallel_s]}
    return sequent_sim.predict(problems, 14, measured=times)[14].parallel_s


def amdahl(seven: Row) -> float:
    return seven.overall_parallel_s - seven.cut_parallel_s / 2


def by_the_largest_share(seven: Row) -> float:
    ratio = (seven.K // 14 + seven.K % 14) / (seven.K // 7 + seven.K % 7)
    return seven.overall_parallel_s - seven.cut_parallel_s * (1 - ratio)


def report(quick: bool) -> None:
    rows = {(row.part, row.size, row.K): row for row in sequent_sim.published()}
    rules = {
        "`predict --measured`": lambda seven: ours(seven, 1 if quick else 3),
        "keep the master's time, and scale `optimality_cut`'s by the largest share": by_the_largest_share,
        "Amdahl's law: keep the master's time, and halve `optimality_cut`'s": amdahl,
    }
    cases = list(itertools.product(["i", "ii", "iii", "iv"], [100] if quick else [100, 1000, 10000]))
    print("| from Table 4.4's two times on 7 processors | mean error | worst | cases |\n|---|--:|--:|--:|")
    for name, rule in rules.items():
        errors = [abs(rule(rows["a", *case]) / rows["d", *case].overall_parallel_s - 1) for case in cases]
        print(f"| {name} | {fmean(errors):.1%} | {max(errors):.1%} | {len(errors)} |", flush=True)


def unknown_machine(random: np.random.Generator, call_s: float) -> Machine:
    """A machine of any speed and balance. `call_s` is the Balance's time for a call of `optimality_cut`, on one."""

    def between(least: float, most: float) -> float:
        return least * (most / least) ** random.random()

    balance = Machine.load()
    slowness = between(1e-4, 1)
    call_s *= slowness
    figures = {f"{activity}_weight": between(0.3, 3) for activity in ACTIVITIES}
    figures |= {"instruction": slowness * balance.prices["instruction"], "master_speed": between(0.2, 20)}
    figures |= {name: slowness * getattr(balance, name) for name in ("fork", "barrier", "reduction")}
    figures["spawn"] = call_s * between(1e-5, 1e-2)
    if random.random() < 2 / 3:
        latency = call_s * between(1e-5, 1e-2)
        figures |= {"latency": latency, "bandwidth": 1000 / latency * between(0.3, 30), "bus_traffic": 0}
    if random.random() < 1 / 5:
        figures["unexplained"] = between(0.02, 0.3)
    if random.random() < 1 / 5:
        figures["startup"] = call_s * between(0.01, 0.5)
    return balance.replace(**figures)


def amdahl_through(times: dict[int, float], processors: int) -> float:
    """Amdahl's law, with the serial and the parallel part that fit the same times best."""
    from scipy.optimize import nnls

    terms = [[1 / seconds, 1 / count / seconds] for count, seconds in times.items()]
    (serial, parallel), _ = nnls(terms, np.ones(len(times)))
    return serial + parallel / processors


def coverage(machines: int) -> None:
    random = np.random.default_rng(1990)  # not a seed on which the fit's prior was tuned
    problems = [vsw.generate("i", 216), vsw.generate("ii", 125), vsw.generate("i", 512, m1=10, n1=15, instance=2)]
    real_runs = [
        {count: vsw.solve(problem, "1989", nprocs=count, workers=1).trace for count in (*MEASURED, *WANTED)}
        for problem in problems
    ]
    print(f"The last three columns are medians over {machines} machines.\n")
    print("| timing noise | processors | inside the 90% range | if it were a third narrower | high / low ", end="")
    print("| our error | Amdahl's error |\n|--:|--:|--:|--:|--:|--:|--:|")
    for noise in 0, 0.01:
        outcomes: dict[int, list[tuple[float, ...]]] = {count: [] for count in WANTED}
        for problem, traces in itertools.islice(itertools.cycle(zip(problems, real_runs, strict=True)), machines):
            machine = unknown_machine(random, sequent_sim.simulate(traces[1]).cut_parallel_s / traces[1].calls)
            truth = {count: sequent_sim.simulate(trace, machine).overall_parallel_s for count, trace in traces.items()}
            times = {count: truth[count] * random.normal(1, noise) for count in MEASURED}
            for one in sequent_sim.predict(problem, WANTED, measured=times):
                outcomes[one.processors].append(outcome(one, truth[one.processors], times))
        for count, each in outcomes.items():
            inside, inside_narrower, *others = zip(*each, strict=True)
            width, error, rival = map(median, others)
            cells = f"{fmean(inside):.0%} | {fmean(inside_narrower):.0%} | {width:.2f} | {error:.1%} | {rival:.1%}"
            print(f"| {noise:.0%} | {count} | {cells} |", flush=True)


def outcome(one: Prediction, true: float, times: dict[int, float]) -> tuple[float, ...]:
    low, high = one.parallel_s_range
    narrow_low, narrow_high = (one.parallel_s * (end / one.parallel_s) ** (2 / 3) for end in (low, high))
    errors = [abs(seconds / true - 1) for seconds in (one.parallel_s, amdahl_through(times, one.processors))]
    return low <= true <= high, narrow_low <= true <= narrow_high, high / low, *errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=["report", "coverage"], nargs="?", help="by default, both")
    parser.add_argument("--quick", action="store_true", help="one problem of each size with K=100, and 6 machines")
    arguments = parser.parse_args()
    if arguments.part != "coverage":
        report(arguments.quick)
    if arguments.part != "report":
        coverage(6 if arguments.quick else 90)


if __name__ == "__main__":
    main()
