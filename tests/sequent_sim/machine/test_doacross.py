"""The SimPy program, against cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import dplo
import vsw
from sequent_sim import InputError, Machine, simulate
from sequent_sim.machine.doacross import play
from sequent_sim.machine.interconnects import slowdowns
from sequent_sim.machine.schedules import FixedShares, QueuedTasks, Task
from vsw import Shape, Trace

BY_PIVOTS = Machine("a second a pivot", costs=lambda work, shape: work.pivots)


def trace_of(pivots, nprocs, master=0):
    """A made-up run: a row of pivots for each call, and the same number in each master solve."""
    calls, K = np.shape(pivots)
    work, master_work = np.zeros((calls, K), dplo.Work.ROW), np.zeros(calls, dplo.Work.ROW)
    work["pivots"], master_work["pivots"] = pivots, master
    sizes = [len(share) for share in vsw.split_shares(np.arange(K), nprocs, "last")]
    return Trace(
        options=vsw.Options1989(nprocs=nprocs),
        status=dplo.Status.OPTIMAL,
        recourse=Shape(2, 3, 4),
        technology=Shape(2, 4, 2),
        factors=1,
        order=np.arange(K),
        share=np.repeat(np.arange(len(sizes)), sizes),
        points=np.zeros((calls, 4)),
        work=work,
        master_work=master_work,
        master_shapes=(Shape(16, 5, 4),) * calls,
        lu_entries=np.full((calls, K), 4),
        master_lu_entries=np.full(calls, 20),
    )


def test_equal_lps_and_free_overheads_leave_only_the_remainder():
    timeline = simulate(trace_of(np.ones((3, 100)), 7), BY_PIVOTS)
    assert timeline.cut_speedup == timeline.overall_speedup == approx(100 / 16)
    assert timeline.breakdown()["remainder"] == approx(3 * (16 - 100 / 7))


def test_the_master_is_serial_and_the_slowest_share_sets_each_call():
    timeline = simulate(trace_of([[1, 1, 3, 3], [5, 0, 1, 1]], 2, master=10), BY_PIVOTS)
    assert (timeline.cut_parallel_s, timeline.cut_sequential_s) == (6 + 5, 15)
    assert (timeline.overall_parallel_s, timeline.overall_sequential_s) == (31, 35)
    second = [(span.start, span.end) for span in timeline.spans if span.processor == 1 and span.activity == "share"]
    assert second == [(10, 16), (26, 28)]
    assert timeline.breakdown()["uneven"] == 11 - 7.5


def test_workers_are_created_once_and_reductions_queue_for_the_lock():
    machine = BY_PIVOTS.replace(spawn=100, fork=10, reduction=0.2, barrier=0.5)  # a cut has 5 numbers: 1 s each
    timeline = simulate(trace_of(np.full((2, 3), 4), 3), machine)
    assert timeline.cut_parallel_s == approx(2 * 100 + 2 * (2 * 10 + 4 + 3 * 1 + 0.5))
    assert timeline.breakdown()["fork"] == approx(timeline.cut_parallel_s - 8)


def test_the_bus_slows_processors_only_while_they_compute_together():
    # Each holds the bus half the time, so each of two finds the other there half the time: a factor of 1.25.
    machine = BY_PIVOTS.replace(bus_bandwidth=2, bus_traffic=1)
    timeline = simulate(trace_of([[4, 10]], 2), machine)
    assert timeline.cut_parallel_s == approx(4 * 1.25 + 6)
    assert timeline.breakdown()["bus"] == approx(1)


def test_a_full_bus_caps_the_rate_of_work():
    assert 1000 / slowdowns(0.02, 1000)[-1] == approx(1 / 0.02)


def test_the_unexplained_loss_is_its_own_part():
    parts = simulate(trace_of([[10, 10]], 2), BY_PIVOTS.replace(unexplained=0.1)).breakdown()
    assert (parts["unexplained"], parts["bus"]) == (approx(1), 0)


def test_one_processor_pays_no_overhead():
    assert simulate(trace_of([[3, 4]], 1, master=2), "argonne").overall_speedup == approx(1)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=40), st.integers(1, 50), st.sampled_from([0, 0.3]))
def test_parts_add_up_and_no_processor_does_two_things_at_once(pivots, nprocs, latency):
    timeline = simulate(trace_of([pivots, pivots[::-1]], nprocs, master=3), Machine.load().replace(latency=latency))
    parts = timeline.breakdown(one_share_s=0.9 * timeline.cut_sequential_s)
    assert sum(parts.values()) == approx(timeline.overall_parallel_s)
    assert min(parts["bus"], parts["fork"], parts["remainder"]) >= 0
    assert timeline.cut_speedup <= min(nprocs, len(pivots)) + 1e-9
    for processor in range(timeline.processors):
        ends = [time for span in timeline.spans if span.processor == processor for time in (span.start, span.end)]
        assert ends == sorted(ends)


def played(schedule, master=0, **figures):
    """One call after one master solve. x has 4 numbers, and so a cut has 5."""
    return play(BY_PIVOTS.replace(**figures), [Task(master)], schedule, 4, dplo.Status.OPTIMAL)


def test_processors_queue_for_the_disk():
    # The disk serves 0-2, 2-4, 4-6 and 6-8. Each processor computes for 1 after its turn, and the second ends at 9.
    lp = Task(seconds=1, disk_s=2)
    timeline = played(FixedShares([[[lp, lp], [lp, lp]]]))
    assert (timeline.cut_parallel_s, timeline.cut_sequential_s) == (9, 12)
    assert timeline.breakdown()["disk"] == approx(2 + 1)


def test_a_disk_that_is_seldom_used_keeps_nobody_waiting_after_the_first_turn():
    lp = Task(seconds=10, disk_s=1)
    assert played(FixedShares([[[lp, lp], [lp, lp]]])).cut_parallel_s == 1 + 22


def test_messages_pass_one_at_a_time_through_the_parents_link():
    # x takes 1 + 32/8 = 5 s, and arrives at 5 and 10. The shares end at 25 and 30. A cut takes 6 s: 25-31, then 31-37.
    timeline = simulate(trace_of([[20, 20, 20]], 3), BY_PIVOTS.replace(latency=1, bandwidth=8))
    assert timeline.cut_parallel_s == 37
    assert (timeline.breakdown()["network"], timeline.breakdown()["fork"]) == (17, 0)


def test_a_slow_processor_holds_up_fixed_shares():
    # The speeds repeat as 2, 1, 2. The first solves the master, and is the measure of the sequential time.
    timeline = simulate(trace_of([[6, 6, 6]], 3, master=4), BY_PIVOTS.replace(speeds=[2, 1]))
    assert (timeline.overall_parallel_s, timeline.overall_sequential_s) == (2 + 6, 2 + 9)
    assert timeline.breakdown()["speeds"] == 3


def test_each_task_goes_to_the_first_processor_that_is_free():
    timeline = played(QueuedTasks([[Task(seconds) for seconds in (5, 1, 1, 1, 4, 1)]], 2))
    assert timeline.share_s.tolist() == [[5 + 1, 1 + 1 + 1 + 4]]
    assert timeline.cut_parallel_s == 7


def test_self_scheduling_gives_a_slow_processor_less():
    timeline = played(QueuedTasks([[Task(1) for _ in range(8)]], 2), speeds=[1, 1 / 3])
    assert timeline.share_sizes.tolist() == [[6, 2]]
    assert timeline.cut_parallel_s == approx(6)
    assert timeline.breakdown()["speeds"] == approx(6 - 8 / 2)


def test_self_scheduling_leaves_no_remainder():
    # One processor takes the long task and the other the three short ones, so it waits 1 s. Half of that is lost.
    breakdown = played(QueuedTasks([[Task(4), Task(1), Task(1), Task(1)]], 2)).breakdown()
    assert breakdown["remainder"] == 0
    assert breakdown["uneven"] == approx(0.5)


def test_on_a_network_each_task_must_be_asked_for():
    # The worker has x at 1, works 1-5, asks until 7, works 7-11, asks in vain until 13, and has sent its cut at 14.
    timeline = played(QueuedTasks([[Task(10), Task(4), Task(4)]], 2), latency=1)
    assert timeline.cut_parallel_s == 14


@pytest.mark.parametrize(("startup", "seconds"), [(0, 4), (1, 5), (100, 8)])
def test_the_parent_does_not_wait_for_a_worker_that_is_still_starting(startup, seconds):
    assert played(QueuedTasks([[Task(2) for _ in range(4)]], 2), startup=startup).cut_parallel_s == seconds


def test_a_run_that_was_cut_short_says_so():
    timeline = simulate(replace(trace_of([[1, 2]], 2), status=dplo.Status.LIMIT))
    assert "cut short" in repr(timeline)


def test_rescues_are_counted_and_said():
    trace = trace_of([[5, 9]], 2, master=4)
    assert "rescue" not in repr(simulate(trace))
    trace.work["rescues"], trace.work["rescue_pivots"] = [0, 2], [0, 7]
    trace.master_work["rescues"], trace.master_work["rescue_pivots"] = 1, 3
    timeline = simulate(trace)
    assert (timeline.rescues, timeline.rescue_pivots) == (3, 10)
    assert "3 rescues" in repr(timeline)
    assert "10 pivots" in repr(timeline)


def test_your_own_cost_model_sees_each_lp_by_itself():
    def dear_when_long(work, shape):
        if work.pivots > shape.rows:
            return work.pivots**2
        return 1

    machine = Machine("mine", costs=dear_when_long)
    assert simulate(trace_of([[1, 3, 3, 4]], 2), machine).share_s.tolist() == [[1 + 9, 9 + 16]]
    with pytest.raises(InputError, match="returns must be a number"):
        simulate(trace_of([[1]], 1), machine.replace(costs=lambda work, shape: None))


def test_what_cannot_be_priced_is_refused():
    with pytest.raises(InputError, match="NoneType"):
        simulate(None)
    with pytest.raises(InputError, match="free"):
        simulate(trace_of([[0, 0]], 2), BY_PIVOTS)
