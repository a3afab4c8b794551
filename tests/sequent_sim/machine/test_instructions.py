"""The cost model of the shipped machines, against the real DSPLP's instructions and against cases worked by hand."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import dplo
import vsw
from sequent_sim import InputError, Machine, simulate
from sequent_sim.machine.counts import LPShape, Tally, lp_counts, recourse_counts
from sequent_sim.machine.instructions import INSTRUCTIONS

HERE = Path(__file__).parent
COUNTER = Machine("a second an instruction", {"instruction": 1.0, "disk_record": 1.0})


@pytest.fixture(scope="module")
def measurements():
    """Solves of the real DSPLP, on LPs that the formula was not fitted to. benchmarks/dsplp/fit.py writes them."""
    with open(HERE / "dsplp_measurements.csv", newline="") as file:
        return [
            {key: int(text) if text.isdigit() else text for key, text in row.items()} for row in csv.DictReader(file)
        ]


@pytest.fixture(scope="module")
def trace():
    return vsw.solve(vsw.generate("i", 27, part="a"), "1989", nprocs=4).trace


def counts_of(solve):
    work = dplo.Work(
        **{count: solve[count] for count in ("pivots", "stages", "pivoting_stages")},
        factorizations=int(solve["start"] != "memory+lu"),
        disk_records=solve["records"],
    )
    return lp_counts(np.array([work.as_row()], dplo.Work.ROW), solve["lu_entries"], solve["start"] == "scratch")


def modelled(solve):
    """The formula's instructions for each activity."""
    shape = LPShape(**{key: solve[key] for key in ("rows", "columns", "nonzeros", "pricing", "inserted")})
    return {activity: each[0] for activity, each in COUNTER.activity_seconds(counts_of(solve), shape).items()}


def instructions_of(solve):
    return sum(count for key, count in solve.items() if key.startswith("in_"))


def test_the_formula_gives_dsplps_instructions(measurements):
    errors = np.abs([sum(modelled(solve).values()) / instructions_of(solve) - 1 for solve in measurements])
    assert len(errors) > 100
    assert errors.mean() < 0.1
    assert np.mean(errors < 0.25) > 0.9


@pytest.mark.parametrize("activity", ["checks", "insertion", "factorisation", "weights", "pivots"])
def test_it_gives_each_activity_its_share(measurements, activity):
    ours = np.array([each[activity] / sum(each.values()) for each in map(modelled, measurements)])
    theirs = np.array([solve[f"in_{activity}"] / instructions_of(solve) for solve in measurements])
    assert np.abs(ours - theirs).mean() < 0.15 * theirs.mean()


def test_a_restart_from_disk_moves_dsplps_records(measurements):
    for solve in measurements:
        # It writes one page twice if the matrix has changed, which the model leaves out.
        assert COUNTER.disk_seconds(counts_of(solve))[0] == min(solve["records"], 10)


def test_the_products_of_one_lp():
    work = np.array(
        [dplo.Work(pivots=4, stages=3, pivoting_stages=2, factorizations=2, refactorizations=1).as_row()] * 2,
        dplo.Work.ROW,
    )
    counts = lp_counts(work, 100, [False, True])
    assert counts["factorised_entries"].tolist() == [300, 200]  # from scratch, the opening LU is a diagonal
    assert counts["set_up_entries"].tolist() == [500, 400]
    assert counts["pivot_entries"].tolist() == [400, 200]
    assert counts["stage_growth"].tolist() == [80, 80]
    assert counts["solve_growth"].tolist() == [160, 80]


def test_a_share_costs_what_its_lps_do(trace):
    tally = Tally.of(trace)
    each = COUNTER.seconds(recourse_counts(trace), tally.lp_shape)
    by_share = np.column_stack([each[:, share].sum(axis=1) for share in trace.shares])
    assert COUNTER.seconds(tally.shares, tally.lp_shape) == approx(by_share)


def test_the_real_bases_tell_the_constructions_apart():
    def factorisation_cost(construction):
        problem = vsw.generate("iii", 27, part="a", construction_M=construction)
        run = vsw.solve(problem, "1989", maxcut=1).trace
        seconds = COUNTER.activity_seconds(recourse_counts(run), Tally.of(run).lp_shape)
        return run.recourse, seconds["factorisation"].sum() / run.work["pivoting_stages"].sum()

    (diagonal_shape, diagonal), (scattered_shape, scattered) = map(factorisation_cost, ("diagonal", "scattered"))
    assert diagonal_shape == scattered_shape
    assert scattered > 1.5 * diagonal


def test_the_weights_scale_one_activity_each(trace):
    def seconds(**weights):
        return simulate(trace, Machine.load().replace(**weights)).overall_sequential_s

    whole = seconds()
    parts = [whole - seconds(**{f"{activity}_weight": 0}) for activity in INSTRUCTIONS]
    assert min(parts) > 0
    assert sum(parts) == approx(whole)
    assert seconds(pivots_weight=3) == approx(whole + 2 * parts[-1])
    assert seconds(dual_pivot=3, basis_test=3) == whole


def test_the_assumed_weights_scale_dual_pivots_and_tests_of_a_basis(trace):
    counts = recourse_counts(trace)
    counts["tests"] = 1
    shape = Tally.of(trace).lp_shape._replace(method="dual")
    before = COUNTER.replace(per_pivot=1).activity_seconds(counts, shape)
    after = COUNTER.replace(per_pivot=1, dual_pivot=2, basis_test=3).activity_seconds(counts, shape)
    ratios = {activity: after[activity].sum() / before[activity].sum() for activity in before}
    assert ratios == approx(dict.fromkeys(before, 1) | {"dual pivots": 2, "basis tests": 3})


@pytest.mark.parametrize("start", ["scratch", "disk", "memory", "memory+lu"])
def test_single_solves_cost_what_they_do_in_a_run(start):
    problem = vsw.generate("i", 8)
    run = vsw.solve(problem, "1989", nprocs=1, maxcut=1, start=start).trace
    share = vsw.Share(problem, run.options)
    solutions = [share.solve(scenario, run.points[0], from_scratch=scenario == 0).solution for scenario in range(8)]
    balance = Machine.load()
    seconds = sum(balance.price(solution, problem.second) for solution in solutions)
    assert seconds == approx(simulate(run).share_s[0, 0])


def test_price_says_rescues_and_refuses_what_is_no_solution_of_the_lp():
    lp = vsw.generate("i").first
    solution = dplo.Solver(lp, dplo.Options.dplo_1989()).solve()
    with pytest.raises(InputError, match="not of an LP with"):
        COUNTER.price(solution, vsw.generate("ii").first)
    with pytest.raises(InputError, match=r"price\(solution, lp\)"):
        COUNTER.price(solution.work, lp)
    solution.work = replace(solution.work, rescues=1, rescue_pivots=4)
    with pytest.warns(vsw.InputWarning, match="1 rescue .* 4 pivots"):
        COUNTER.price(solution, lp)


def test_lps_beyond_those_measured_are_named(trace):
    tally = Tally.of(trace)
    assert COUNTER.outside_fit(tally) == []
    (phrase,) = COUNTER.outside_fit(replace(tally, recourse=vsw.Shape(500, 1000, 3000)))
    assert "500 rows" in phrase
