import copy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from dplo import LP, InputError, Options, Solver, Work
from tests.dplo.lps import OPTIONS, assert_solves, recourse_lp

SPECIMEN = LP([1, 2, 3], [[1, 1, 0], [0, 1, 1]], [1, 2], [1, 2])


def walk(lp, sides, options, start, file=None):
    solver = Solver(lp, options)
    solutions = [solver.solve("scratch")]
    for side in sides[1:]:
        if file:
            solver.save(file)
        solver.set_row_bounds(side, side)
        solutions.append(solver.solve(start, file))
    return solutions


def total(solutions):
    return sum((solution.work for solution in solutions), Work())


@pytest.mark.parametrize(
    ("shape", "cold", "restarts"),
    [((10, 15), (11, 1, 1, 0), (19, 39, 10, 0)), ((25, 37), (35, 3, 3, 1), (44, 55, 29, 8))],
)
def test_the_counts_of_1989_do_not_move(shape, cold, restarts):
    """The simulator's prices are fitted to these counts: pivots, stages, pivoting stages and fall-backs."""
    first, *rest = walk(*recourse_lp(*shape), Options.dplo_1989(), "memory+lu")
    counts = [(work.pivots, work.stages, work.pivoting_stages, work.fallbacks) for work in (first.work, total(rest))]
    assert counts == [cold, restarts]


def test_the_last_bit_decides_no_pivot():
    lp = LP(np.ones(8), np.kron(np.eye(4), [1, 1]) + 1, 5, 5)  # every choice is a tie
    paths = set()
    for seed in range(20):
        jitter, path = 1 + 2e-16 * np.random.default_rng(seed).integers(-2, 3, lp.shape), []
        Solver(lp.replace(A=lp.A.toarray() * jitter), Options.dplo_1989(), path.append).solve()
        paths.add(tuple((pivot.entering, pivot.leaving) for pivot in path))
    assert len(paths) == 1 and len(path) >= 4


@pytest.mark.parametrize("name", ["1989", "dual"])
def test_the_four_starts_differ_only_in_their_work(name, tmp_path):
    lp, sides = recourse_lp(count=15)
    scratch, memory, lu = (walk(lp, sides, OPTIONS[name], start)[1:] for start in ("scratch", "memory", "memory+lu"))
    disk = walk(lp, sides, OPTIONS[name], "disk", tmp_path / "restart.dplo")[1:]
    for side, *solutions in zip(sides[1:], scratch, disk, memory, lu, strict=True):
        assert_solves(solutions[-1], lp.replace(row_lower=side, row_upper=side))
        assert [solution.objective for solution in solutions] == approx([solutions[0].objective] * 4)
        assert len({solution.work.as_row()[:3] for solution in solutions[1:]}) == 1
        assert [solution.start for solution in solutions] == ["scratch", "disk", "memory", "memory+lu"]
        assert [solution.work.factorizations for solution in solutions] == [1, 1, 1, 0]
        assert [solution.work.disk_records > 0 for solution in solutions] == [False, True, False, False]
    assert 0 < total(lu).pivots < total(scratch).pivots / 2


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_an_optimal_basis_takes_no_pivot(options):
    solver = Solver(recourse_lp()[0], options)
    solver.solve()
    assert solver.solve("memory+lu").work == solver.solve().work == Work(solves=1, stages=1)
    assert solver.solve("memory").work == Work(solves=1, stages=1, factorizations=1)


def test_a_solution_knows_the_start_that_nobody_named():
    solver = Solver(SPECIMEN, Options.dplo_1989())
    assert [solver.solve().start for _ in range(2)] == ["scratch", "memory+lu"]
    solver.replace_row(0, [1, 2, 0], 1, 1)
    assert solver.solve().start == "memory"


def test_a_solution_outlives_later_solves_and_changes_to_it_do_no_harm():
    lp, sides = recourse_lp()
    solver = Solver(lp)
    first, second = solver.solve(), solver.solve()
    second.duals[:] = second.x[:] = second.reduced_costs[:] = 0
    assert_solves(solver.solve(), lp)
    solver.set_row_bounds(sides[9], sides[9])
    assert solver.solve().basis != first.basis
    assert_solves(first, lp)


def test_a_copy_of_a_solver_goes_its_own_way():
    lp, sides = recourse_lp()
    solver = Solver(lp, Options.dplo_1989())
    solver.solve()
    works = []
    for each in copy.deepcopy(solver), solver:
        each.set_row_bounds(sides[9], sides[9])
        works.append(each.solve("memory+lu").work)
    assert works[0] == works[1] and works[0].pivots


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["memory"], "nothing has been solved"),
        (["memory+lu"], "nothing has been solved"),
        (["disk"], "file"),
        (["scratch", "a.dplo"], "file"),
        (["warm"], "start must be one of"),
        (["disk", "absent.dplo"], "cannot read"),
    ],
)
def test_an_impossible_start_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Solver(SPECIMEN).solve(*arguments)


def test_a_changed_row_keeps_the_basis_but_not_the_lu(tmp_path):
    solver = Solver(recourse_lp()[0], Options.dplo_1989())
    solver.solve()
    solver.save(tmp_path / "before.dplo")
    solver.replace_row(3, np.ones(15), 30, np.inf)
    with pytest.raises(InputError, match="matrix has changed"):
        solver.solve("memory+lu")
    assert_solves(solver.solve("memory"), solver.lp)
    assert solver.solve("memory+lu").work.pivots == 0
    assert_solves(solver.solve("disk", tmp_path / "before.dplo"), solver.lp)


def test_another_process_restarts_from_the_file(tmp_path):
    solver, file = Solver(SPECIMEN), tmp_path / "first.dplo"
    solver.solve()
    records = solver.save(file)
    assert file.stat().st_size == 512 * records
    program = (
        "import sys, dplo; lp = dplo.LP([1, 2, 3], [[1, 1, 0], [0, 1, 1]], [1, 3], [1, 3]);"
        "s = dplo.Solver(lp).solve('disk', sys.argv[1]); print(s.objective, s.work.pivots, s.work.disk_records)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, file], text=True) == f"8.0 0 {records}\n"


def test_the_stored_restart_file_opens():
    solution = Solver(SPECIMEN).solve("disk", Path(__file__).parents[1] / "stored" / "restart-1.dplo")
    assert (solution.objective, solution.work.pivots) == (approx(5), 0)


def test_a_damaged_file_is_refused_and_costs_the_solver_nothing(tmp_path):
    solver, file = Solver(recourse_lp()[0]), tmp_path / "restart.dplo"
    solver.solve()
    solver.save(file)
    whole = file.read_bytes()
    cut = [whole[:size] for size in range(0, len(whole), 32)]
    flipped = [whole[:at] + bytes([whole[at] ^ 0x40]) + whole[at + 1 :] for at in (*range(60), 500, len(whole) - 1)]
    for content in (*cut, *flipped, b"NAME afiro\n"):
        file.write_bytes(content)
        with pytest.raises(InputError, match=r"restart\.dplo: "):
            solver.solve("disk", file)
    assert solver.solve("memory+lu").work == Work(solves=1, stages=1)


def test_a_file_from_another_lp_is_refused(tmp_path):
    lp, _ = recourse_lp()
    for other in SPECIMEN, lp.replace(A=lp.A.toarray()[::-1]):
        Solver(other).save(tmp_path / "other.dplo")
        with pytest.raises(InputError, match="another LP"):
            Solver(lp).solve("disk", tmp_path / "other.dplo")
