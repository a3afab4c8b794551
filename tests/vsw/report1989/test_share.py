"""The share that its caller steps through."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests.two_stage import random_case


def test_stepping_through_a_share_repeats_the_runs_work():
    problem = vsw.generate("i", 27)
    trace = vsw.solve(problem, "1989", nprocs=2).trace
    share = vsw.Share(problem)
    for call, x in enumerate(trace.points[:2]):
        for scenario in trace.order:
            solved = share.solve(scenario, x, from_scratch=trace.from_scratch[scenario])
            assert solved.solution.work.as_row() == trace.work[call, scenario].item()
            assert solved.checksum == trace.checksums[call, scenario]
            assert solved.lu_entries == trace.lu_entries[call, scenario]


def test_a_partial_cut_is_the_weighted_sum_of_its_lps():
    problem = vsw.generate("i", 27)
    first = vsw.solve(problem, "1989").history[0]
    share = vsw.Share(problem)
    halves = [share.partial_cut(scenarios, first.x).evaluation for scenarios in (range(1, 27, 2), range(0, 27, 2))]
    _, p = problem.scenarios.distribution.take(np.arange(0, 27, 2))
    assert halves[1].total == pytest.approx(p @ [share.solve(k, first.x).solution.objective for k in range(0, 27, 2)])
    assert halves[0].total + halves[1].total == pytest.approx(first.Q)
    assert halves[0].E[0] + halves[1].E[0] == pytest.approx(first.E)


@pytest.mark.parametrize("start", ["memory+lu", "memory", "disk"])
def test_a_basis_from_another_share_is_factorised_again_and_saves_the_pivots(start):
    problem, x = vsw.generate("i", 27), np.zeros(60)
    own = vsw.Share(problem).solve(26, x).solution
    share = vsw.Share(problem, vsw.Options1989(start=start))
    for _ in "as its first LP", "after another":
        again = share.solve(26, x, restart_from=own)
        assert (again.solution.work.pivots, again.solution.work.factorizations, again.from_scratch) == (0, 1, False)
        assert share.solve(0, x).solution.work.pivots > 0


@given(st.integers(0, 10**6), st.sampled_from(["h T", "h q lower upper", "h M"]))
@settings(max_examples=30)
def test_a_bunch_holds_the_scenarios_that_a_restart_solves_with_no_pivot(seed, parts):
    problem, _ = random_case(seed, parts)
    share = vsw.Share(problem, vsw.Options1989(start="memory"))
    x = np.nan_to_num(vsw.solve(problem, "1989", start="memory", feasibility_cuts=True).x).clip(-100, 100)
    scenarios = np.arange(problem.scenarios.count)
    first = share.solve(0, x).solution
    bunch = share.bunch(scenarios, x)
    # Where the solver itself needed more than the plain check, the test of a basis may say no.
    assert bunch[0] == (first.status == "optimal") or (first.work.rescues and not bunch[0])
    for scenario in scenarios if bunch[0] else ():
        share.solve(0, x, from_scratch=True)
        restart = share.solve(scenario, x).solution
        if bunch[scenario]:
            assert (restart.status, restart.work.pivots) == ("optimal", 0)
        else:
            assert (
                restart.status != "optimal"
                or restart.work.pivots
                or restart.work.rescues
                or restart.basis != first.basis
            )


def test_a_bunch_worked_by_hand():
    # y1 - y2 = h: the basis of y1 is optimal wherever h is not negative.
    scenarios = vsw.Scenarios.independent(h={0: [2.0, -1.0, 0.0, 5.0]})
    share = vsw.Share(vsw.Problem(c=[1], A=[[1]], b=[0], q=[1, 2], M=[[1, -1]], scenarios=scenarios))
    assert share.solve(0, [0]).solution.status is dplo.Status.OPTIMAL
    assert share.bunch([1, 2, 3], [0]).tolist() == [False, True, True]


def test_a_basis_that_is_singular_under_another_matrix_is_not_optimal_there():
    scenarios = vsw.Scenarios.from_list([{"M": [[route, 1.0]]} for route in (1.0, 0.0, 2.0)])
    problem = vsw.Problem(c=[1], A=[[1]], b=[0], q=[1, 50], M=[[1, 1]], h=[5], scenarios=scenarios)
    share = vsw.Share(problem, vsw.Options1989(start="memory"))
    share.solve(0, [0])
    assert share.bunch([1, 2], [0]).tolist() == [False, True]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_bunch_does_not_depend_on_the_unit(unit):
    scenarios = vsw.Scenarios.independent(h={0: unit * np.array([2.0, -1.0, 5.0])})
    share = vsw.Share(vsw.Problem(c=[1], A=[[1]], b=[0], q=[1, 2], M=[[1, -1]], scenarios=scenarios))
    share.solve(0, [0])
    assert share.bunch([1, 2], [0]).tolist() == [False, True]


def test_bad_arguments_are_named():
    share = vsw.Share(vsw.generate("i", 8))
    with pytest.raises(vsw.InputError, match="scenario"):
        share.solve(8, 0)
    with pytest.raises(vsw.InputError, match="x must have"):
        share.solve(0, [1, 2])
    with pytest.raises(vsw.InputError, match="scenarios"):
        share.bunch([0.5], 0)
