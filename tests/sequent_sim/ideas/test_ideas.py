"""The seam for schedules, orders, restart rules and cost models, and the rivals that are written through it."""

import functools
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import dplo
import sequent_sim
import vsw
from sequent_sim import InputError, Machine
from sequent_sim.ideas import restarts, schedules
from sequent_sim.ideas.method import Method
from sequent_sim.machine.functions import IdeaError
from sequent_sim.machine.replaying import PAID_FOR, never_pays
from sequent_sim.prediction.runs import run_1989

BALANCE = Machine.load()
K = 27
GRID = vsw.generate("i", K)


def run(problem=GRID, machine=BALANCE, **changes):
    return run_1989(problem, Method().changed({"nprocs": 4} | changes), machine)


@functools.cache
def on_the_grid(**changes):
    return run(**changes)


def seconds(counted, machine=BALANCE):
    return counted.timeline(machine).overall_parallel_s


def total(counted, name):
    return int(counted.tally.shares[name].sum())


def bakery(demands=(15, 25, 35, 45, 60, 75), **random):
    """Each call takes a moment, and the master needs several cuts."""
    first = dplo.LP(c=[2], upper=100)
    second = dplo.LP(c=[5, 1], A=[[1, -1]], row_lower=0, row_upper=0)
    scenarios = vsw.Scenarios.independent(h={0: demands}, **random)
    return vsw.Problem.from_stages(first, second, T=[[1]], scenarios=scenarios)


def needs_feasibility_cuts():
    """The first stage is unbounded, and a small x leaves no recourse."""
    first = dplo.LP(c=[-1])
    second = dplo.LP(c=[5, 3], A=[[1, -1]], row_lower=0, row_upper=0, upper=[20, np.inf])
    scenarios = vsw.Scenarios.independent(h={0: [15, 25, 35, 45, 60, 75]})
    return vsw.Problem.from_stages(first, second, T=[[1]], scenarios=scenarios)


def by_scipy(problem):
    lp = vsw.extensive_form(problem.minimized())
    A = lp.A.toarray()
    A = np.vstack([A, -A])
    b = np.concatenate([lp.row_upper, -lp.row_lower])
    bounds = np.column_stack([lp.lower, lp.upper])
    return linprog(lp.c, A[np.isfinite(b)], b[np.isfinite(b)], bounds=bounds).fun + lp.offset


def the_authors(scenarios, processors):
    size = len(scenarios) // processors
    shares = [scenarios[number * size : (number + 1) * size] for number in range(processors - 1)]
    shares.append(scenarios[(processors - 1) * size :])

    def take(processor):
        share, shares[processor] = shares[processor], None
        return share

    return take


@pytest.mark.parametrize("changes", [{}, {"shares": "cyclic", "order": "serpentine"}, {"start": "disk"}], ids=str)
def test_the_seam_runs_algorithm_31_pivot_for_pivot(changes):
    trace = vsw.solve(GRID, "1989", nprocs=4, workers=1, **changes).trace
    counted = on_the_grid(**changes)
    assert counted.tally.shares["pivots"].tolist() == [[call[s].sum() for s in trace.shares] for call in trace.pivots]
    assert seconds(counted) == pytest.approx(sequent_sim.simulate(trace).overall_parallel_s, rel=1e-12)


def test_a_restatement_of_the_authors_choices_gives_their_seconds():
    restated = run(shares=the_authors, order=lambda problem: range(K), restart_from=lambda scenario, solved: solved[-1])
    for machine in BALANCE, BALANCE.replace(latency=0.1, speeds=[1, 0.5]):
        assert seconds(restated, machine) == seconds(on_the_grid(), machine)
    assert restated.timeline(BALANCE).breakdown() == on_the_grid().timeline(BALANCE).breakdown()
    assert restated.basis_bytes == 0


def test_a_rule_that_returns_none_starts_from_scratch():
    assert seconds(run(restart_from=lambda scenario, solved: None)) == seconds(run(start="scratch"))


PROBLEMS = {
    "right-hand side": bakery,
    "costs": lambda: bakery([15, 35, 60], q={0: [3, 8]}),
    "matrix": lambda: bakery([15, 35, 60], M={(0, 0): [0.5, 2]}),
    "feasibility cuts": needs_feasibility_cuts,
    "maximised": lambda: vsw.example("farm"),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_mix_of_rivals_finds_the_optimum(name):
    problem = PROBLEMS[name]()
    optimum = by_scipy(problem)
    mixes = itertools.product(restarts.RESTARTS, ["none", "textbook"], [False, True])
    for shares, (rule, bunching, multicut) in zip(itertools.cycle(schedules.SCHEDULES), mixes):
        changes = {"shares": shares, "restart_from": rule, "bunching": bunching, "multicut": multicut}
        counted = run(problem, nprocs=2, chunk=2, start="memory", **changes)
        assert counted.status == "optimal", changes
        assert counted.true_cost == pytest.approx(optimum, rel=1e-7), changes
        assert set(counted.tally.shares["scenarios"].sum(axis=1)) == {problem.scenarios.count}


def test_a_slip_is_answered_with_what_was_meant():
    with pytest.raises(InputError, match=r"no count 'pivot'.*'pivots'"):
        seconds(on_the_grid(), BALANCE.replace(costs=lambda work, shape: work.pivot))
    with pytest.raises(InputError, match="order must be a name or a function"):
        run(order=list(range(K)))


def test_a_disk_without_a_price_is_called_free():
    from_disk = Method().changed({"start": "disk"})
    assert "assumed" in from_disk.assumptions(BALANCE)["disk_record"]
    assert "free" in from_disk.assumptions(BALANCE.replace(disk_record=0))["disk_record"]


def takes(schedule, turns, count=10, processors=2):
    take = schedule(list(range(count)), processors)
    return [take(processor) for processor in turns]


def test_what_each_schedule_hands_out():
    assert takes(schedules.last, [2, 0, 0], processors=3) == [[6, 7, 8, 9], [0, 1, 2], []]
    assert takes(functools.partial(schedules.chunked, chunk=4), [1, 0, 0, 1]) == [
        [0, 1, 2, 3],
        [4, 5, 6, 7],
        [8, 9],
        [],
    ]
    assert takes(schedules.guided, [0, 1, 1, 1, 0]) == [[0, 1, 2, 3, 4], [5, 6, 7], [8], [9], []]
    stolen = takes(schedules.stealing, [0, 1, 1, 1, 1, 1, 1, 1, 0])
    assert stolen == [[0], [5], [6], [7], [8], [9], [3], [4], [1]]
    assert [isinstance(one, schedules.Stolen) for one in stolen].index(True) == 6


def test_a_slow_processor_takes_less_and_none_waits_for_more_than_an_lp():
    machine = BALANCE.replace(speeds=[1, 0.25])
    counted = run(machine=machine, nprocs=2, shares="self-scheduled")
    timeline = counted.timeline(machine)
    assert np.all(timeline.share_sizes[:, 0] > 2 * timeline.share_sizes[:, 1])
    longest_lp = 4 * machine.seconds(counted.lps, counted.tally.lp_shape).max()
    assert np.all(np.abs(timeline.share_s[:, 0] - 4 * timeline.share_s[:, 1]) <= longest_lp)


@pytest.mark.parametrize(
    ("changes", "figure", "count", "units"),
    [
        ({"shares": "guided"}, "take", "takes", 1),
        ({"shares": "stealing"}, "steal", "steals", 1),
        ({"restart_from": "nearest"}, "distance", "distances", 1),
        ({"restart_from": "own"}, "fetch", "fetches", 10 + 15),
    ],
)
def test_extra_work_is_charged_at_a_price_that_is_marked_as_assumed(changes, figure, count, units):
    counted = on_the_grid(**changes)
    free, dear = (counted.timeline(BALANCE.replace(**{figure: price})).cut_sequential_s for price in (0, 1))
    assert dear - free == pytest.approx(units * total(counted, count))
    assert total(counted, count) > 0 == total(on_the_grid(), count)
    assert "assumed" in Method().changed(changes).assumptions(BALANCE)[figure]


@pytest.mark.parametrize(
    "changes",
    [{}, {"shares": "stealing"}, {"restart_from": "nearest"}, {"bunching": "textbook"}, {"master_start": "disk"}],
    ids=str,
)
def test_a_price_moves_a_runs_time_unless_it_is_never_paid(changes):
    counted = on_the_grid(**changes)
    for figure in PAID_FOR:
        dear = BALANCE.replace(**{figure: 100})
        assert never_pays(counted.tally, figure) == (seconds(counted, dear) == seconds(counted)), figure


def test_on_a_network_each_further_take_is_two_messages():
    counted = on_the_grid(shares="guided")
    spans = counted.timeline(BALANCE.replace(latency=0.01)).spans
    x_and_cut = 2 * 3 * counted.tally.calls
    assert np.sum(spans.activity == "message") == x_and_cut + 2 * counted.tally.shares["takes"][:, 1:].sum()


@pytest.mark.parametrize("rule", ["own", "nearest"])
def test_a_fetched_basis_is_factorised_again_and_needs_memory(rule):
    counted = run(restart_from=rule, machine=BALANCE.replace(costs=lambda work, shape: 1.0))
    lps = counted.lps
    opens_with_an_lu = lps["factorizations"] > lps["refactorizations"]
    assert np.array_equal(opens_with_an_lu, (lps["fetches"] + lps["from_scratch"]) == 1)
    assert total(counted, "pivots") < total(on_the_grid(), "pivots")
    assert counted.basis_bytes == K * 4 * (10 + 15)
    if rule == "own":
        assert lps["fetches"].sum(axis=1).tolist() == [0] + [K] * (len(lps) - 1)


def test_the_nearest_scenario_is_a_neighbour_on_the_grid():
    nearest = restarts.nearest_in(GRID)
    assert nearest(9, list(range(9))) == 0
    assert nearest(26, [25, 0, 1]) == 25


def test_bunching_counts_what_the_textbook_loop_does():
    result = vsw.solve(GRID, "1989", nprocs=1, workers=1)
    share = vsw.Share(GRID)
    x = result.history[0].x
    waiting = np.arange(K)
    solves = tests = 0
    while len(waiting):
        share.solve(int(waiting[0]), x)
        waiting = waiting[1:]
        solves += 1
        tests += len(waiting)
        waiting = waiting[~share.bunch(waiting, x)]
    for shares in "last", "self-scheduled":  # one processor meets the same scenarios, however many it takes at once
        counted = run(nprocs=1, bunching="textbook", shares=shares)
        first_call = counted.tally.shares[0, 0]
        assert (first_call["solves"], first_call["tests"]) == (solves, tests)
        assert counted.true_cost == pytest.approx(result.objective, rel=1e-9)
        assert (counted.basis_bytes > 0) == (shares != "last")
    assert solves < K


def test_a_users_cost_model_charges_a_settled_scenario_only_for_its_tests():
    machine = BALANCE.replace(costs=lambda work, shape: 100 + work.tests)
    counted = run(bakery(), machine, nprocs=1, bunching="textbook")
    assert counted.timeline(machine).cut_sequential_s == 100 * total(counted, "solves") + total(counted, "tests")


def test_multicut_has_a_theta_for_each_share_and_needs_fewer_calls():
    single, multi = (run(bakery(), nprocs=6, multicut=multicut).tally for multicut in (False, True))
    assert (multi.master_shapes[0].columns, multi.master_cuts[:2]) == (1 + 6, (0, 6))
    assert multi.calls < single.calls
    assert seconds(run(bakery(), nprocs=1, multicut=True)) == seconds(run(bakery(), nprocs=1))


def test_a_samples_decision_is_judged_on_every_scenario():
    problem = bakery()
    counted = run(problem, sample=1)
    demands = np.array([15, 25, 35, 45, 60, 75])
    (x,) = vsw.solve(vsw.draw_sample(problem, 1)).x
    assert counted.true_cost == pytest.approx(2 * x + np.maximum(5 * (demands - x), x - demands).mean())
    assert counted.tally.shares["scenarios"].sum(axis=1).max() == 1
    assert run(needs_feasibility_cuts(), sample=1).true_cost == math.inf
    assert math.isnan(run(vsw.example("newsvendor_normal"), sample=5).true_cost)


def forgetful(scenarios, processors):
    return the_authors(scenarios[1:], processors)


def greedy(scenarios, processors):
    return lambda processor: scenarios


def inventive(scenarios, processors):
    return lambda processor: [-1]


def endless(scenarios, processors):
    return lambda processor: itertools.count()


def bare(scenarios, processors):
    return lambda processor: scenarios.pop()


def eager(scenarios, processors):
    return [scenarios]


def broken(*arguments):
    return 1 / 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shares": forgetful}, r"schedule forgetful loses 1 of the 6 scenarios: it never gives \[0\]"),
        ({"shares": greedy}, "schedule greedy repeats scenario 0"),
        ({"shares": inventive}, "schedule inventive invents the scenario -1"),
        ({"shares": endless}, "schedule endless invents the scenario 6"),
        ({"shares": bare}, "schedule bare must give a list of scenarios, not 5"),
        ({"shares": eager}, "schedule eager must return a function"),
        ({"shares": broken}, "schedule broken raised ZeroDivisionError"),
        ({"order": broken}, "order broken raised ZeroDivisionError"),
        ({"order": lambda problem: range(5)}, "order <lambda> loses 1 of the 6"),
        ({"order": lambda problem: [0, 0]}, "order <lambda> repeats scenario 0"),
        ({"order": lambda problem: np.arange(6.0)}, "invents the scenario 0.0: the scenarios are the whole numbers"),
        ({"order": lambda problem: None}, "must give a list of scenarios, not None"),
        ({"restart_from": broken}, "restart rule broken raised ZeroDivisionError"),
        ({"restart_from": lambda scenario, solved: scenario}, r"chose 1 for scenario 1, .* in this call: \[0\]"),
        ({"restart_from": lambda scenario, solved: np.array(solved)}, "restart rule <lambda> chose array"),
    ],
)
def test_a_faulty_function_is_named(changes, message):
    with pytest.raises(IdeaError, match=message):
        sequent_sim.predict(bakery(), 2, **changes)


@pytest.mark.parametrize("costs", [broken, lambda work, shape: math.nan, lambda work, shape: -1, lambda *_: "1"])
def test_a_faulty_cost_model_is_named(costs):
    with pytest.raises(IdeaError, match=costs.__name__):
        sequent_sim.predict(bakery(), 2, BALANCE.replace(costs=costs), shares="guided")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shares": "fastest"}, "shares must be one of last, .*, stealing, or a function"),
        ({"restart_from": 3}, "restart_from must be one of previous, own, nearest"),
        ({"shares": "chunked", "chunk": 0}, "chunk must be a whole number"),
        ({"chunk": 5}, "chunk belongs to the chunked schedule"),
        ({"multicut": "maybe"}, "multicut must be True or False"),
        ({"sample": 0}, "sample must be a whole number"),
        ({"restart_from": "own", "start": "scratch"}, "never restarts"),
    ],
)
def test_a_bad_choice_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sequent_sim.predict(bakery(), 2, **changes)


def test_a_choice_can_be_changed_back():
    changed = Method().changed({"shares": greedy, "order": broken, "sample": 5, "multicut": "true"})
    assert str(changed) == "the 1989 method, with shares=greedy, order=broken, multicut=True, sample=5"
    assert changed.changed({"shares": "last", "order": "generated", "sample": "all", "multicut": False}) == Method()


def test_an_open_doacross_that_skips_a_scenario_gets_no_answer():
    with pytest.raises(InputError, match="each scenario once"):
        vsw.solve_open(bakery(), lambda call: call.solve(0, 0))
