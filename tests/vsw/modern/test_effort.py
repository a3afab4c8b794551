"""What a run counts, and how it chooses its start and its groups."""

import numpy as np
import pytest

import dplo
import vsw
from tests.two_stage import assembly_model, scipy_answer, solve_modern
from vsw.modern import cut_model, row_generation
from vsw.modern import method as modern
from vsw.modern.row_generation import Guess


@pytest.fixture
def tally(monkeypatch):
    """The pivots of every solver and family, counted from outside."""
    pivots = []

    def count(kind):
        solve = kind.solve

        def counted(self, *arguments, **options):
            before = len(pivots)
            solution = solve(self, *arguments, **options)
            pivots[before:] = [solution.work.pivots]  # a family's count includes those of its own solver
            return solution

        monkeypatch.setattr(kind, "solve", counted)

    count(dplo.Solver)
    count(dplo.Family)
    return pivots


def test_every_pivot_is_counted_and_every_call_is_timed(tally):
    progress = []
    result = solve_modern(assembly_model(220).problem(), bunching=False, on_progress=progress.append)
    assert result.work.pivots == sum(tally)
    assert result.work.solves > 220 * result.iterations
    assert len(result.timing.serial) - 1 == len(result.timing.shares) > result.iterations
    assert "sample of 22" in progress[0].activity and progress[-1].activity == f"iteration {result.iterations}"


def test_the_search_for_a_ray_is_counted(tally):
    first, second = dplo.LP([-2]), dplo.LP([1], [[-1]], row_upper=0)
    result = solve_modern(vsw.Problem.from_stages(first, second, [[1]], vsw.Scenarios.independent(h={0: [1, 2]})))
    assert (result.status, result.work.pivots) == ("unbounded", sum(tally))


def test_the_1989_methods_work_is_its_traces():
    result = vsw.solve(vsw.generate("i", 27), "1989", workers=1)
    trace = result.trace
    assert result.work.pivots == trace.pivots.sum() + trace.master_work["pivots"].sum()
    assert result.work.solves == trace.work.size + len(trace.master_work)


def test_cheap_calls_use_a_single_cut_and_a_run_repeats():
    quick = solve_modern(vsw.generate("ii", 1000))
    assert quick.cuts <= quick.iterations and not quick.work.rescues
    once, again = (solve_modern(assembly_model(220).problem(), bunching=False) for _ in range(2))
    assert once.cuts > 10 * once.iterations
    assert np.array_equal(once.x, again.x) and once.work == again.work


def test_cheap_calls_get_a_start_only_if_the_first_leaves_a_wide_gap():
    nearly_linear, curved = solve_modern(vsw.generate("ii", 1000)), solve_modern(assembly_model(220).problem())
    assert len(nearly_linear.timing.shares) == nearly_linear.iterations
    assert len(curved.timing.shares) > curved.iterations


def test_row_generation_mends_a_useless_guess(monkeypatch):
    model = assembly_model(30, size=4)
    monkeypatch.setattr(cut_model, "suits_row_generation", lambda first, groups: groups > 0)
    guided = solve_modern(model.problem(), groups=30)
    monkeypatch.setattr(
        row_generation, "guess_optimum", lambda first, cuts, *_: Guess(0 * first.c, np.zeros(len(cuts), bool))
    )
    blind = solve_modern(model.problem(), groups=30)
    _, optimum = scipy_answer(model.extensive())
    assert [guided.objective, blind.objective] == pytest.approx([optimum, optimum], rel=1e-8)
    assert guided.work.solves < blind.work.solves


def test_highs_is_suggested_once_and_only_for_a_few_large_lps(monkeypatch):
    monkeypatch.setattr(modern, "LARGE_LP", 16)
    monkeypatch.setattr(modern, "MANY_PIVOTS", 1)
    (note,) = solve_modern(assembly_model(3).problem()).notes
    assert "--engine highs" in note
    assert not solve_modern(assembly_model(30).problem()).notes


def test_a_pool_that_must_grow_before_it_pays_is_given_the_chance():
    """Every row moves on its own, so the scenarios need many bases, but their walks share most of their pivots."""
    base = vsw.generate("iv", 10_000)
    low, high = (base.stage_at(np.full(3, s))[0].row_lower for s in (base.recipe.alpha, base.recipe.beta))
    draws = np.random.default_rng(1).uniform(low, high, (2000, len(low)))
    scenarios = vsw.Scenarios.from_list([{"h": h} for h in draws])
    work = solve_modern(vsw.Problem.from_stages(base.first, base.second, base.T, scenarios)).work
    assert work.bunched > 0.95 * work.solves
