"""The sentences that set one row's runs against the baseline's."""

from collections.abc import Iterator

from sequent_sim.machine.timeline import figure
from sequent_sim.prediction.runs import FEASIBILITY_CUTS
from sequent_sim.studies.assumed_ranges import ranges_in_words
from sequent_sim.studies.intervals import compared, paired_ratio
from sequent_sim.studies.priced_runs import PricedRuns

NOTABLE_MASTER = 0.02  # a change in the master's time is named from this fraction of the baseline's whole time


def sentences(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    if own.failure:
        yield f"Not priced: {own.failure}."
        return
    if own is base:
        yield (
            f"The baseline takes {figure(own.mean('parallel_s'))} s, of which optimality_cut takes "
            f"{figure(own.mean('cut_parallel_s'))}, at a speed-up of {own.speedup:.2f}."
        )
    else:
        yield from _time_and_pivots(own, base)
        yield from _other_causes(own, base)
    if own.mean("tests"):
        solved = own.mean("solves") / (own.scenarios * own.mean("calls"))
        yield f"It solves {solved:.0%} of the LPs, after {own.mean('tests'):,.0f} tests of a basis."
    yield from _warnings(own, base)
    if own is not base and own.status == base.status == "optimal":
        yield from ranges_in_words(own, base)


def _time_and_pivots(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    yield f"Takes {paired_ratio(own.each('parallel_s'), base.each('parallel_s')).in_words()}."
    cut_time = compared(own.mean("cut_parallel_s") / base.mean("cut_parallel_s"), "time")
    if base.mean("pivots"):
        pivots = compared(own.mean("pivots") / base.mean("pivots"), "pivots", "fewer")
    else:
        pivots = f"{own.mean('pivots'):,.0f} pivots against none"
    yield f"Alone, optimality_cut takes {cut_time}, with {pivots}."
    yield f"The speed-up is {own.speedup:.2f} against {base.speedup:.2f}."


def _other_causes(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    """Whatever else moved the time without showing in the recourse LPs' pivots."""
    if own.scenarios != base.scenarios:
        yield f"It has {own.scenarios:,.0f} scenarios against {base.scenarios:,.0f}."
    if own.mean("calls") != base.mean("calls"):
        own_call_s = own.mean("cut_parallel_s") / own.mean("calls")
        base_call_s = base.mean("cut_parallel_s") / base.mean("calls")
        yield f"It makes {own.mean('calls'):.3g} calls of optimality_cut against {base.mean('calls'):.3g}."
        yield f"A call takes {compared(own_call_s / base_call_s, 'time')}."  # other cuts are often only luck
    same_shares = own.timelines[0].processors == base.timelines[0].processors
    if same_shares and own.machine.processors != base.machine.processors:
        yield f"Its machine has {own.machine.processors} processors, but nprocs alone sets how many of them work."
    if 0 < base.padding < own.padding:
        yield f"Its master is padded to {own.padding} cuts against {base.padding}."
    if abs(own.master_s - base.master_s) >= NOTABLE_MASTER * base.mean("parallel_s"):
        yield f"The serial master takes {figure(own.master_s)} s against {figure(base.master_s)}."


def _warnings(own: PricedRuns, base: PricedRuns) -> Iterator[str]:
    if own.status == "limit":
        yield f"A run was cut short at maxcut = {own.maxcut}, so this is not the time of a whole solve."
    elif base.status == "limit":
        yield "The baseline was cut short, so this compares a whole solve with part of one."
    if _cuts_for_feasibility(own) and (own is base or not _cuts_for_feasibility(base)):
        yield FEASIBILITY_CUTS
    outside = [phrase for phrase in own.outside_fit if own is base or phrase not in base.outside_fit]
    if outside:
        yield f"Its LPs lie outside those that the cost model was measured on: {'; '.join(outside)}."
    if own.extrapolation:
        yield f"More than {own.machine.max_processors} processors is extrapolation."
    for assumption in own.assumptions:
        yield f"Note that {assumption}."
    for assumption in base.assumptions:
        if assumption not in own.assumptions:
            yield f"In the baseline, {assumption}."


def _cuts_for_feasibility(row: PricedRuns) -> bool:
    """Whether they had to be turned on. Those that were asked for need no excuse."""
    return not row.setting.method.feasibility_asked and any(run.options.feasibility_cuts for run in row.runs)
