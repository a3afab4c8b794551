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
from sequent_sim.machine.cost_model import Dimensions
from sequent_sim.machine.dplo_costs import UNITS as OLDER_PRICES
from sequent_sim.machine.dsplp_costs import amounts
from sequent_sim.machine.single_solve import WORK
from sequent_sim.machine.tally import Tally, lp_counts, recourse_counts

HERE = Path(__file__).parent
COUNTER = Machine("a second an instruction", {"instruction": 1.0}, costs="dsplp")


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


def charge_of(solve):
    opening = int(solve["start"] != "memory+lu")
    work = dplo.Work(solve["pivots"], solve["stages"], solve["pivoting_stages"], opening, solve["records"])
    counts = lp_counts(np.array([work.as_row()], WORK), solve["lu_entries"], solve["start"] == "scratch")
    lp = Dimensions(solve["rows"], solve["columns"], solve["nonzeros"], inserted=solve["inserted"])
    return COUNTER._charge(amounts(counts, lp, dplo.Options.dplo_1989(pricing=solve["pricing"])))


def instructions_of(solve):
    return sum(count for key, count in solve.items() if key.startswith("in_"))


def test_the_formula_gives_dsplps_instructions(measurements):
    errors = np.abs([charge_of(solve).total[0] / instructions_of(solve) - 1 for solve in measurements])
    assert len(errors) > 100
    assert errors.mean() < 0.1
    assert np.mean(errors < 0.25) > 0.9


@pytest.mark.parametrize("activity", ["checks", "insertion", "factorisation", "weights", "pivots"])
def test_it_gives_each_activity_its_share(measurements, activity):
    charges = [charge_of(solve) for solve in measurements]
    ours = np.array([charge.seconds[activity][0] / charge.total[0] for charge in charges])
    theirs = np.array([solve[f"in_{activity}"] / instructions_of(solve) for solve in measurements])
    assert np.abs(ours - theirs).mean() < 0.15 * theirs.mean()


def test_a_restart_from_disk_moves_dsplps_records(measurements):
    for solve in measurements:
        # It writes one page twice if the matrix has changed, which the model leaves out.
        assert charge_of(solve).disk_records[0] == min(solve["records"], 10)


def test_the_products_of_one_lp():
    work = np.array(
        [dplo.Work(pivots=4, stages=3, pivoting_stages=2, factorizations=2, refactorizations=1).as_row()] * 2, WORK
    )
    counts = lp_counts(work, 100, [False, True])
    assert counts["factorised_entries"].tolist() == [300, 200]  # from scratch, the opening LU is a diagonal
    assert counts["set_up_entries"].tolist() == [500, 400]
    assert counts["pivot_entries"].tolist() == [400, 200]
    assert counts["stage_growth"].tolist() == [80, 80]
    assert counts["solve_growth"].tolist() == [160, 80]


def test_a_share_costs_what_its_lps_do(trace):
    each = COUNTER.recourse_charge(recourse_counts(trace), trace.recourse, trace.technology, trace.options.lp)
    by_share = np.column_stack([each.total[:, share].sum(axis=1) for share in trace.shares])
    assert COUNTER.share_seconds(Tally.of(trace)) == approx(by_share)
    assert sum(each.seconds.values()) == approx(each.total)


def test_the_real_bases_tell_the_constructions_apart():
    def factorisation_cost(construction):
        problem = vsw.generate("iii", 27, part="a", construction_M=construction)
        run = vsw.solve(problem, "1989", maxcut=1).trace
        charge = COUNTER.recourse_charge(recourse_counts(run), run.recourse, run.technology, run.options.lp)
        return run.recourse, charge.seconds["factorisation"].sum() / run.work["pivoting_stages"].sum()

    (diagonal_shape, diagonal), (scattered_shape, scattered) = map(factorisation_cost, ("diagonal", "scattered"))
    assert diagonal_shape == scattered_shape
    assert scattered > 1.5 * diagonal


@pytest.mark.parametrize("name", [name for name in OLDER_PRICES if name not in ("scenario", "disk_record")])
def test_an_older_price_name_sets_the_cost_of_one_kind_of_work(trace, name, tmp_path):
    balance = Machine.load()
    free, same, double = (balance.replace(**{name: times * balance.prices[name]}) for times in (0, 1, 2))
    without, once, twice = (simulate(trace, machine).overall_sequential_s for machine in (free, same, double))
    assert once == approx(simulate(trace, balance).overall_sequential_s)
    assert twice - once == approx(once - without)
    assert without < once
    double.save(tmp_path / "double.toml")
    assert Machine.load(tmp_path / "double.toml") == double


def test_forming_a_scenario_is_free_unless_it_is_priced(trace):
    tally = Tally.of(trace)
    extra = COUNTER.replace(scenario=1.0).share_seconds(tally) - COUNTER.share_seconds(tally)
    assert extra.sum() == approx(2 * trace.calls * 27 * (10 + trace.technology.nonzeros))


def test_an_old_trace_is_estimated_and_says_so():
    new = vsw.solve(vsw.generate("ii", 27), "1989").trace
    old = replace(new, lu_entries=None, master_lu_entries=None)
    with pytest.warns(vsw.InputWarning, match="estimated"):
        estimated = simulate(old)
    counted = simulate(new)
    assert estimated.cut_sequential_s == approx(counted.cut_sequential_s, rel=0.2)
    assert estimated.overall_parallel_s == approx(counted.overall_parallel_s, rel=0.2)


def test_one_solve_is_priced_alike_with_or_without_its_basis_and_start():
    lp, options = vsw.generate("i").first, dplo.Options.dplo_1989()
    solver = dplo.Solver(lp, options)
    cold, warm = solver.solve(), solver.solve("memory")
    assert COUNTER.price(cold.work, lp) == COUNTER.price(cold.work, lp, options, cold.basis, "scratch")
    assert COUNTER.price(warm.work, lp) == COUNTER.price(warm.work, lp, options, warm.basis, "memory")
    assert COUNTER.price(warm.work, lp) < COUNTER.price(cold.work, lp)
    with pytest.raises(InputError, match="basis must be"):
        COUNTER.price(cold.work, vsw.generate("ii").first, basis=cold.basis)


def test_lps_beyond_those_measured_are_named(trace):
    tally = Tally.of(trace)
    assert COUNTER.outside_fit(tally) == []
    (phrase,) = COUNTER.outside_fit(replace(tally, recourse=vsw.Shape(500, 1000, 3000)))
    assert "500 rows" in phrase
