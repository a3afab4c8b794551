"""What `dplo.explain` says, checked against SciPy and against solves of our own."""

import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp

import dplo
from dplo.cli import main
from dplo.teaching import builtin
from dplo.teaching.exact import exact, exact_vector, inverse
from dplo.teaching.notation import as_decimals, as_fractions, number
from dplo.teaching.parametric import ParametricLP
from dplo.teaching.practice import questions
from dplo.teaching.regions import Region, at_origin, critical_regions
from dplo.teaching.replay import Replay, Way
from dplo.teaching.tableau import Tableau

INF = np.inf
WINDOW = [exact_vector(corner) for corner in ([-6, -6], [6, -6], [6, 6], [-6, 6])]
RANGED = """\
NAME ranged
ROWS
 N cost
 G a=b
 L other
COLUMNS
 x cost 1 a=b 1
 y cost -1 other 1
RHS
 rhs a=b 2 other 5
RANGES
 range a=b 3 other 1
ENDATA
"""


@st.composite
def small_lps(draw, rows):
    """Rows and bounds of every kind, in small whole numbers, so that ties and failures are common."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    m, n = draw(rows), draw(st.integers(1, 6))
    rhs = random.integers(-3, 4, m)
    below, above = np.array([(0, 0), (INF, 0), (0, INF), (2, 0)])[random.integers(0, 4, m)].T
    lower, upper = np.array([(0, INF), (0, INF), (0, 3), (-INF, INF), (-2, 2), (1, 1)])[random.integers(0, 6, n)].T
    c, A = random.integers(-2, 6, n), random.integers(-3, 4, (m, n))
    return dplo.LP(c, A, rhs - below, rhs + above, lower, upper, maximize=draw(st.booleans()))


def optimum(lp):
    """SciPy's, or None."""
    sign = -1 if lp.maximize else 1
    rows = LinearConstraint(lp.A.toarray(), lp.row_lower, lp.row_upper)
    result = milp(sign * lp.c, constraints=rows, bounds=(lp.lower, lp.upper))
    return sign * result.fun if result.success else None


def moved(lp, rhs):
    lower, upper = ParametricLP.of(lp).row_bounds(np.array(rhs, dtype=float))
    return lp.replace(row_lower=lower, row_upper=upper)


def runs_of(lp, first_rhs):
    """The primal's two solves and the dual's restart, when the first row's right-hand side changes."""
    family, replay = ParametricLP.of(lp), Replay(lp, [Way.SCRATCH, Way.MEMORY_LU, Way.DUAL])
    replay.set_row_bounds(*family.row_bounds(np.append(first_rhs, family.rhs[1:])))
    first, second = replay.comparisons
    return first.run, second.run, second.runs[Way.DUAL]


def column(step, kind, heading):
    """A column of a step's table, as exact text by the name of each line."""
    (table,) = (table for table in step.tables if table.kind == kind)
    (cells,) = (column.cells for column in table.columns if column.heading == heading)
    return {name.text: as_fractions(cell.text) for name, cell in zip(table.columns[0].cells, cells, strict=True)}


def test_the_lesson_shows_every_way_that_a_restart_can_go(lesson):
    ways = {(work.pivots > 0, work.fallbacks) for work in (solution.work for solution in lesson.solutions[1:])}
    assert ways == {(False, 0), (True, 0), (True, 1)}
    assert {step.stage for step in lesson.steps} == {None, "penalty", "phase 1", "phase 2", "dual"}
    assert {step.lu for step in lesson.steps} == {"", "formed", "updated", "reused"}


def test_the_lesson_reaches_the_optimum_of_each_right_hand_side(lesson):
    expected = [linprog(builtin.q, A_eq=builtin.M, b_eq=w).fun for w in builtin.SHARE]
    assert [solution.objective for solution in lesson.solutions] == pytest.approx(expected)


def test_the_restarts_differ_only_in_records_and_factorisations(lesson):
    scratch, disk, memory, reused, dual = lesson.work.values()
    assert dual.pivots < disk.pivots == memory.pivots == reused.pivots < scratch.pivots
    assert [work.factorizations for work in (scratch, disk, memory, reused)] == [6, 6, 6, 1]
    assert [work.disk_records for work in (scratch, disk, memory, reused)] == [0, 5, 0, 0]


def test_the_three_restarts_take_the_very_same_pivots():
    replay = Replay(builtin.RECOURSE.lp, [Way.SCRATCH, Way.DISK, Way.MEMORY, Way.MEMORY_LU])
    for w in builtin.SHARE[1:]:
        replay.set_row_bounds(w, w)
        runs = replay.comparisons[-1].runs.values()
        _, disk, memory, reused = ([(pivot.entering, pivot.leaving) for pivot in run.pivots] for run in runs)
        assert disk == memory == reused


def test_the_fall_back_gives_its_reason(lesson):
    (step,) = (step for step in lesson.steps if step.title == "The penalty method fails")
    # With y4's cost at 6 - 12, the duals of {y3, y4} are (2, 4), which leaves y1 a reduced cost of 6 - 2.
    assert "y4 = −1 is below 0" in step.text
    assert "y1 and y2 would help, but their reduced costs are +4 and +2" in step.text


def test_a_pivot_shows_all_that_it_was_chosen_from(lesson):
    # At w = (-4, -1) the basis is y4 = (-1, -1) and y5 = (1, -2), and y3 = (-1, 1) is 1/3 y4 - 2/3 y5.
    step = lesson.steps[10]
    assert step.title == "Pivot 1: y3 enters, y5 leaves"
    assert column(step, "rows", "dual") == {"w1": "−11", "w2": "5"}
    assert column(step, "basic", "rate as y3 rises") == {"y4": "−1/3", "y5": "+2/3"}
    assert column(step, "basic", "ratio") == {"y4": "9", "y5": "3/2"}
    assert column(step, "nonbasic", "sits at") == dict.fromkeys(["y1", "y2", "y3"], "0, lower")
    assert column(step, "nonbasic", "steepness")["y3"] == str(14**2 / (1 + Fraction(1, 9) + Fraction(16, 9)))


def test_the_master_reaches_the_optimum_of_the_extensive_form():
    K = len(builtin.H)
    A = np.column_stack([np.tile(np.array(builtin.T, dtype=float), K), np.kron(np.eye(K), builtin.M)])
    bounds = [(1, 4), *((0, None) for _ in A.T[1:])]
    costs = np.append(builtin.c, np.tile(builtin.q, K) / K)
    expected = linprog(costs, A_eq=A, b_eq=np.array(builtin.H, dtype=float).ravel(), bounds=bounds).fun
    comparisons, _ = builtin.solve_master()
    assert comparisons[-1].run.solution.objective == pytest.approx(expected)
    assert [comparison.run.pivots[0].lu for comparison in comparisons[1:]] == ["formed", "formed", "formed"]


def test_the_cut_is_the_mean_of_scipys_duals(lesson):
    duals = np.array([linprog(builtin.q, A_eq=builtin.M, b_eq=w).eqlin.marginals for w in builtin.SHARE])
    e = np.mean(np.sum(duals * np.array(builtin.H, dtype=float), axis=1))
    (step,) = (step for step in lesson.steps if step.title == "The duals add up to the cut")
    assert float(Fraction(column(step, "scenarios", "duals × h")["mean"])) == pytest.approx(e)
    assert float(Fraction(column(step, "scenarios", "duals × T")["mean"])) == pytest.approx(duals[:, 0].mean())
    assert "θ ≥ 17 − 13/6 x" in as_fractions(step.wording)


def test_the_duals_of_a_maximisation_bound_it_from_above():
    text = dplo.explain(dplo.LP([3], [[1]], -INF, 2, maximize=True), {"r1": 4}).steps[-1].text
    assert "their mean objective is at most 9 + 3 Δr1" in text


def test_the_master_really_cannot_reuse_its_lu():
    with pytest.raises(dplo.InputError, match="the matrix has changed"):
        Replay(builtin.MASTER).replace_row(1, [2, 1], 17, INF)


def test_the_lesson_has_a_cone_between_each_two_neighbouring_columns():
    bases = {tuple(sorted(region.basis.basic)) for region in critical_regions(builtin.RECOURSE, WINDOW).regions}
    assert bases == {(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)}


@settings(max_examples=40)
@given(small_lps(st.just(2)))
def test_the_regions_cover_the_points_that_have_an_optimum_and_give_it(lp):
    partition = critical_regions(ParametricLP.of(lp), WINDOW)
    assert "found no" not in partition.elsewhere
    for rhs in map(exact_vector, np.random.default_rng(0).integers(-12, 13, (8, 2)) / 2):  # often on an edge
        covering = [region for region in partition.regions if all(slack.at(rhs) >= 0 for slack in region.slacks)]
        objectives = {Tableau(region.at_origin.shifted(rhs), region.basis).objective for region in covering}
        expected = optimum(moved(lp, rhs))
        assert [float(objective) for objective in objectives] == ([] if expected is None else [pytest.approx(expected)])


def test_a_tiny_region_is_found():
    lp = dplo.LP([1, 1], np.eye(2), 0, 0, lower=1.3, upper=1.301)
    assert len(critical_regions(ParametricLP.of(lp), WINDOW).regions) == 1


def test_a_basis_with_the_variable_of_an_equation_is_feasible_on_a_ray():
    region = Region(at_origin(builtin.RECOURSE), dplo.Basis([4, 5], np.zeros(7, dtype=bool)))
    assert set(region.within(WINDOW)) == {(0, 0), (3, -6)}


@given(st.integers(0, 10**6), st.integers(0, 6))
def test_the_inverse_is_exact(seed, size):
    matrix = np.random.default_rng(seed).integers(-9, 10, (size, size)) / 10 + 7 * np.eye(size)[::-1]
    columns = [exact_vector(column) for column in matrix.T]
    product = [[np.dot(row, column) for column in columns] for row in inverse(columns)]
    assert product == np.eye(size).tolist()


@settings(max_examples=80)
@given(small_lps(st.integers(1, 4)), st.integers(-6, 6))
def test_the_exact_numbers_are_the_solvers(lp, rhs):
    for run in runs_of(lp, rhs):
        for move in run.moves:
            pivot, tableau = move.pivot, move.tableau
            if pivot.stage == "dual phase 1":
                continue
            assert np.array(tableau.values, dtype=float) == pytest.approx(pivot.values, abs=1e-9)
            assert Tableau(run.lp, pivot.basis).violations == tableau.violations
            if move.is_dual:  # it may have shifted its costs
                assert set(move.ratios) == set(pivot.ratios)
                continue
            assert [float(tableau.sense * tableau.penalty(j)) for j in run.lp.variables] == pytest.approx(
                pivot.penalties
            )
            costs = {j: tableau.sense * cost for j, cost in tableau.reduced_costs.items()}  # the solver minimises
            assert np.array([*costs.values()], dtype=float) == pytest.approx(pivot.reduced_costs[[*costs]], abs=1e-9)
            assert {j: float(ratio) for j, ratio in move.ratios.items()} == pytest.approx(pivot.ratios, abs=1e-9)
            for j in np.flatnonzero(pivot.scores):  # the solver's steepness is in scaled costs
                relative = float(move.steepness[j] / move.steepness[move.entering])
                assert relative == pytest.approx(pivot.scores[j] / pivot.scores[move.entering])


@settings(max_examples=80)
@given(small_lps(st.integers(1, 4)), st.integers(-6, 6))
def test_practice_accepts_the_solvers_picks_and_only_their_equals(lp, rhs):
    first, restart, dual = runs_of(lp, rhs)
    for move in first.moves + restart.moves + (dual.moves if first.is_optimal else []):
        pivot, names = move.pivot, move.tableau.lp.names
        pricing, ratio_test = (dict(question.picks) for question in questions(move))
        chosen = move.choices[0]
        for j, name in enumerate(names):
            if name in pricing and pivot.scores[j]:
                is_best = np.isclose(pivot.scores[j], pivot.scores[chosen])
                assert pricing[name].verdict == ("right" if is_best else "allowed")
            if name in pricing and j not in move.steepness:
                assert pricing[name].verdict == "wrong"
            if name in ratio_test:
                is_first = j not in pivot.flipped and abs(pivot.ratios.get(j, INF) - pivot.step) < 1e-4
                assert ratio_test[name].verdict == ("right" if is_first else "wrong")
        assert "right" in {reply.verdict for reply in ratio_test.values()}


def value_of(expression):
    """Exact arithmetic on text such as "2 − ((−1/2) × 3)²"."""
    python = expression.translate(str.maketrans({"−": "-", "×": "*", "÷": "/", "²": "**2"}))
    return eval(re.sub(r"(?<![*\d])\d+", r"Fraction(\g<0>)", python))


def sums_are_true(explanation):
    """Check each "arithmetic = number" in the workings, and count them."""
    workings = [step.working for step in explanation.steps]
    tables = [table for step in explanation.steps for table in step.tables]
    workings += [cell.working for table in tables for column in table.columns for cell in column.cells]
    sums = re.findall(
        r"(?:=|:|;|to|gives) ([\d()−][\d()−+×÷²/ ]*) = (−?[\d/]+)(?=[.;]| for)", as_fractions("|".join(workings))
    )
    assert [value_of(left) for left, _ in sums] == [value_of(right) for _, right in sums]
    return len(sums)


def test_the_lessons_arithmetic_is_true(lesson):
    assert sums_are_true(lesson) > 400


@settings(max_examples=60)
@given(small_lps(st.integers(1, 4)), st.integers(-6, 6))
def test_the_dual_simplex_starts_from_the_basis_that_was_shown(lp, rhs):
    first, restart, dual = runs_of(lp, rhs)
    assert dual.held == restart.held == first.solution.basis
    assert not (first.is_optimal and dual.formed_its_lu)


def test_a_restart_that_needs_no_pivot_needs_none_by_the_dual_simplex():
    # Two bases are optimal here, and the two methods reach different ones from scratch.
    lp = dplo.LP([1, 1, 2], [[3, 1, 1], [0, 2, 2], [1, 3, 2]], -INF, [4, 8, 4], upper=[4, 6, 5], maximize=True)
    explanation = dplo.explain(lp, {"r1": 14})
    assert explanation.work["dual simplex"] == explanation.work["LU reused"]
    assert not [step for step in explanation.steps if step.stage == "dual"]


def test_the_totals_tell_the_first_solve_from_the_restarts():
    totals = dplo.explain(rhs={"w1": 2, "w2": -1}).steps[6]
    assert "The first LP took 2 pivots from scratch. The one restart after it took no pivot," in totals.text
    assert [[cell.text for cell in table.columns[1].cells] for table in totals.tables] == [["2"], list("20000")]


@pytest.mark.parametrize(
    ("least", "words"),
    [(1000.4, "1000.4 is above 1000"), (1000.0000123, "1000.0000123 is above 1000"), (1000 + 1 / 3000, "1000.0003 is")],
)
def test_a_violation_has_enough_digits_to_be_seen(least, words):
    assert f"row r1 = {words}" in dplo.explain(dplo.LP([1], [[1]], -INF, 1000, lower=least)).steps[1].text


@pytest.mark.parametrize(
    ("value", "decimal", "fraction"),
    [
        (Fraction(-5, 3), "−1.667", "−5/3"),
        (Fraction(1, 32), "0.03125", "1/32"),
        (Fraction(118600), "118600", "118600"),
        (Fraction(10**6, 3), "333333.3", "1000000/3"),
        (Fraction(1, 10**13), "1e−13", "1e−13"),
        (Fraction(10**15), "1e15", "1e15"),
        (Fraction(10**9, 10**9 + 7), "1.000", "≈1.000"),
        (-INF, "−∞", "−∞"),
    ],
)
def test_a_number_has_two_forms(value, decimal, fraction):
    assert (as_decimals(number(value)), as_fractions(number(value))) == (decimal, fraction)


def test_a_double_stands_for_the_number_that_was_meant():
    assert [exact(value) for value in (0.1, 1 / 3, 0.1 + 0.2)] == [Fraction(1, 10), Fraction(1, 3), Fraction(3, 10)]


@pytest.mark.parametrize(("second_bound", "is_tied"), [(4, True), (5, False)])
def test_a_tie_in_the_ratio_test_is_named_and_so_is_the_degenerate_optimum_that_follows(second_bound, is_tied):
    *_, pivot, end = dplo.explain(dplo.LP([-1], [[1], [2], [1]], -INF, [2, second_bound, 9])).steps
    assert bool(re.search(r"The ratio of row r[12] ties with that of row r[12]\.", pivot.text)) is is_tied
    assert ("is basic on a bound, so the least change may need a pivot" in end.text) is is_tied


def test_a_tie_in_the_dual_ratio_test_is_named():
    steps = dplo.explain(dplo.LP([1, 1], [[1, 1]], -1, INF), {"r1": 3}).steps
    (pivot,) = [step for step in steps if step.title.startswith("Dual pivot")]
    assert re.search(r"The ratio of x[12] ties with that of x[12]\.", pivot.text)


def test_a_long_name_still_leaves_the_direction_of_the_entering_column():
    lp = dplo.LP([1], [[1]], -5, INF, lower=-INF, upper=0, column_names=["ship_seattle_chicago"])
    assert "rate as it falls" in str(dplo.explain(lp))


def test_a_maximisation_keeps_its_own_signs():
    *_, pivot, end = dplo.explain(dplo.LP([3], [[1]], -INF, 2, maximize=True)).steps
    assert column(pivot, "nonbasic", "reduced cost") == {"x1": "+3"}
    assert "Raising x1 raises the objective by 3" in pivot.text
    assert column(end, "basic", "cost") == {"x1": "3"}
    assert column(end, "rows", "dual") == {"r1": "3"}
    assert end.working == "Objective = each cost × its value = 3 × 2 = 6."


def test_phase_1s_own_reduced_costs_prove_infeasibility():
    # x1 + 2 x2 reaches only 7, with both at their upper bounds. The true costs would have both fall.
    step = dplo.explain(dplo.LP([5, 5], [[1, 2]], 9, INF, upper=[1, 3])).steps[-1]
    assert "row r1 = 7 is below 9" in step.text
    assert column(step, "nonbasic", "sits at") == {"x1": "1, upper", "x2": "3, upper"}
    assert column(step, "nonbasic", "reduced cost") == {"x1": "−1", "x2": "−2"}


@settings(max_examples=50)
@given(small_lps(st.integers(1, 4)), st.lists(st.integers(-6, 6), max_size=3))
def test_any_small_lp_is_explained_to_its_true_end(lp, values):
    explanation = dplo.explain(lp, {"r1": values})
    family = ParametricLP.of(lp)
    for value, solution in zip([family.rhs[0], *values], explanation.solutions, strict=True):
        expected = optimum(moved(lp, [value, *family.rhs[1:]]))
        assert solution.status in (("infeasible", "unbounded") if expected is None else ("optimal",))
        assert expected is None or solution.objective == pytest.approx(expected, abs=1e-7)
    primal = [step for step in explanation.steps if step.title.startswith("Pivot")]
    assert len(primal) == explanation.work["LU reused"].pivots
    assert not re.search("nan|ends as|[\x00-\x09]", str(explanation))
    assert sums_are_true(explanation)


@pytest.mark.parametrize(
    ("lp", "words"),
    [
        (dplo.LP([1], [[1]], -INF, -2), "The LP is infeasible: row r1 = 0 is above −2"),
        (dplo.LP([-1], [[1]], 1, INF), "The LP is unbounded: moving x1"),
        (dplo.LP([1], [[1]], -INF, 2), "optimal, with objective 0."),
        (dplo.LP([2], [[1]], -INF, 3, maximize=True, offset=1), "optimal, with objective 7."),
        (dplo.LP([-1], upper=3), "optimal, with objective −3."),
        (dplo.LP([1, 1], np.eye(2), [1, -INF], INF), "optimal, with objective 1."),
        (dplo.LP([1], [[1], [1]], 0, 1, lower=2, upper=1), "the bounds of column x1 cross"),
    ],
)
def test_each_ending_is_put_in_words(lp, words, tmp_path):
    explanation = dplo.explain(lp)
    explanation.save(tmp_path / "page.html")
    assert words in explanation.steps[-1].text
    assert words in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_rescue_is_named_and_its_pivots_are_shown(inputs):
    explanation = dplo.explain(inputs / "hard" / "tiny_entry.mps")
    (solution,) = explanation.solutions
    assert explanation.steps[-1].title == "Optimal, after a rescue"
    assert f"It took {solution.work.rescue_pivots} pivot" in explanation.steps[-1].text
    assert sum(bool(re.match("(Dual p|P)ivot", step.title)) for step in explanation.steps) == solution.work.pivots


def test_restart_k_takes_each_rows_kth_value_or_else_its_last():
    assert builtin.RECOURSE.path({"w1": [1, 2, 3], "w2": 5}).tolist() == [[4, -2], [1, 5], [2, 5], [3, 5]]


def test_a_range_moves_with_the_end_that_the_file_calls_its_right_hand_side(tmp_path):
    (tmp_path / "ranged.mps").write_text(RANGED)
    explanation = dplo.explain(tmp_path / "ranged.mps", {"a=b": 10, "other": 20})
    assert explanation.solutions[1].x == pytest.approx([10, 20])


def test_the_command_prints_the_steps(tmp_path, capsys):
    (tmp_path / "ranged.mps").write_text(RANGED)
    assert main(["explain", str(tmp_path / "ranged.mps"), "--rhs", "a=b=4", "--rhs", "a=b=-9"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "with objective -3." in printed
    assert "with objective -1." in printed
    assert "The LP is infeasible" in printed


def test_the_command_prints_fractions_and_terms(capsys):
    assert main(["explain", "--fractions", "--rhs", "w1=-1", "--rhs", "w2=-3"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "a step of 5/3" in printed
    assert all(f"{term}: " in printed for term in ("Steepness", "DPLO", "The report"))


def test_the_advice_for_an_integer_file_works(tmp_path, capsys):
    (tmp_path / "whole.mps").write_text(RANGED.replace("ENDATA", "BOUNDS\n UI bound y 9\nENDATA"))
    assert main(["explain", str(tmp_path / "whole.mps")]) == 2
    assert "--relax" in capsys.readouterr().err
    assert main(["explain", str(tmp_path / "whole.mps"), "--relax"]) == 0
    assert dplo.explain(tmp_path / "whole.mps", relax=True).solutions[0].objective == -3


def test_control_characters_in_names_are_spelt_out(tmp_path):
    names = ["\x1b[2J", "\x02a\x01b\x03"]
    lp = dplo.LP([1, 1], np.eye(2), 1, 1, name="\x07", column_names=names, row_names=names)
    explanation = dplo.explain(lp, {names[0]: -1})
    explanation.save(tmp_path / "page.html")
    for text in str(explanation), (tmp_path / "page.html").read_text(encoding="utf-8"):
        assert not re.search("[\x00-\x09\x0b-\x1f]", text)
        assert r"\x1b[2J" in text and r"\x02a\x01b\x03" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rhs", "w1"], "must be ROW=VALUE"),
        (["--rhs", "=3"], "must be ROW=VALUE"),
        (["--rhs", "w1=1,5"], "must be ROW=VALUE"),
        (["--rhs", "w1=nan"], "rhs of 'w1'"),
        (["--rhs", "w1=1e200"], "rhs of 'w1'"),
        (["--rhs", "W1=1"], "did you mean 'w1'"),
        (["--rhs", "demand=1"], "the constraints are 'w1', 'w2'"),
        (["--rhs", "w1=1"] * 11, "the limit is 10 restarts"),
        (["absent.mps"], "absent.mps: cannot read it"),
        (["tall.mps"], "the limit is 15 rows and 30 columns"),
        (["wide.mps"], "the limit is 15 rows and 30 columns"),
        (["page.html"], "would replace the input page.html"),
    ],
)
def test_bad_input_is_refused_and_loses_nothing(arguments, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dplo.write_mps(dplo.LP([1], np.ones((16, 1)), 0, 0), "tall.mps")
    dplo.write_mps(dplo.LP(np.ones(31), np.ones((1, 31)), 0, 0), "wide.mps")
    (tmp_path / "page.html").write_text(RANGED)
    assert main(["explain", *arguments, "-o", "page.html"]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "page.html").read_text() == RANGED


@pytest.mark.parametrize(
    ("lp", "rhs", "message"),
    [
        (3, None, "lp must be an LP"),
        (None, [1, 2], "rhs must be a dict"),
        (None, {"w1": [[1]]}, "a number or a list"),
        (dplo.LP([1], [[1]]), {"r1": 1}, "is free"),
    ],
)
def test_bad_arguments_are_named(lp, rhs, message):
    with pytest.raises(dplo.InputError, match=message):
        dplo.explain(lp, rhs)
