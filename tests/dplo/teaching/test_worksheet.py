"""The homework and its key, checked in exact arithmetic that shares no code with them, and against the solver."""

import functools
import itertools
import json
import re
from fractions import Fraction

import pytest

import dplo
from dplo.cli import main
from dplo.teaching.worksheet.files import key_record, why_the_penalty_fails
from dplo.teaching.worksheet.sheet import draw_sheet

SEEDS = [*range(40), 20261225, 10**12]
sheet_of = functools.cache(draw_sheet)


def solve(first, second, target):
    """The multiples of two vectors that add up to a third."""
    (a, b), (c, d), (x, y) = first, second, target
    return Fraction(x * d - y * c, a * d - b * c), Fraction(a * y - b * x, a * d - b * c)


class Student:
    """Follows the printed rules from nothing but the LP, and complains of any tie."""

    def __init__(self, lp):
        self.costs = dict(zip(lp.column_names, map(int, lp.c), strict=True))
        self.columns = dict(zip(lp.column_names, lp.A.toarray().astype(int).T.tolist(), strict=True))
        scales = {name: max(map(abs, column)) for name, column in self.columns.items()}
        largest = max(Fraction(self.costs[name], scale) for name, scale in scales.items())
        self.penalties = {name: 2 * largest * scale for name, scale in scales.items()}
        (self.basis,) = (pair for pair in self.pairs() if self.is_optimal(pair, lp.row_lower.astype(int).tolist()))

    def pairs(self):
        for first, second in itertools.combinations(self.columns, 2):
            (a, b), (c, d) = self.columns[first], self.columns[second]
            if a * d != b * c:
                yield first, second

    def values(self, basis, target):
        return dict(zip(basis, solve(*(self.columns[name] for name in basis), target), strict=True))

    def prices(self, basis, costs):
        rows = zip(*(self.columns[name] for name in basis), strict=True)
        duals = solve(*rows, [costs[name] for name in basis])
        outside = {name: column for name, column in self.columns.items() if name not in basis}
        return duals, {name: costs[name] - duals[0] * a - duals[1] * b for name, (a, b) in outside.items()}

    def is_optimal(self, basis, rhs):
        return min(*self.values(basis, rhs).values(), *self.prices(basis, self.costs)[1].values()) >= 0

    def restart(self, rhs):
        """The pivots, and whether the penalty failed."""
        pivots, fell_back = [], False
        while True:
            values = self.values(self.basis, rhs)
            negative = [name for name, value in values.items() if value < 0]
            costs = {
                name: cost - self.penalties[name] if name in negative else cost for name, cost in self.costs.items()
            }
            if negative and fell_back:
                costs = {name: -1 if name in negative else 0 for name in costs}
            _, reduced_costs = self.prices(self.basis, costs)
            assert 0 not in [*values.values(), *reduced_costs.values()]
            candidates = {name: cost for name, cost in reduced_costs.items() if cost < 0}
            if candidates:
                entering = least(candidates)
                falls = self.values(self.basis, self.columns[entering])
                leaving = least({name: values[name] / falls[name] for name in values if values[name] * falls[name] > 0})
                self.basis = [entering if name == leaving else name for name in self.basis]
                pivots.append({"enters": entering, "leaves": leaving})
            elif not negative:
                return pivots, fell_back
            else:
                assert not fell_back
                fell_back = True


def least(numbers):
    assert len(set(numbers.values())) == len(numbers), "a tie"
    return min(numbers, key=numbers.get)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_key_is_what_the_printed_rules_and_the_solver_give(seed):
    lp = sheet_of(seed).lp
    student, records = Student(lp), []
    solver = dplo.Solver(lp, dplo.Options.dplo_1989(), records.append)
    solver.solve()
    kinds = []
    for answer in key_record(sheet_of(seed))["restarts"]:
        rhs = [int(answer["rhs"][row]) for row in lp.row_names]
        pivots, fell_back = student.restart(rhs)
        duals, _ = student.prices(student.basis, student.costs)
        assert student.is_optimal(student.basis, rhs)
        assert answer["pivots"] == pivots
        assert answer["duals"] == {"w1": str(duals[0]), "w2": str(duals[1])}
        assert answer["objective"] == str(duals[0] * rhs[0] + duals[1] * rhs[1])
        kinds.append((len(pivots), fell_back))

        records.clear()
        solver.set_row_bounds(rhs, rhs)
        assert solver.solve().work.fallbacks == fell_back
        names = lp.column_names
        assert [{"enters": names[pivot.entering], "leaves": names[pivot.leaving]} for pivot in records] == pivots
    assert kinds == [(0, False), (1, False), (2, True)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_penalty_that_the_key_calls_for_is_the_least_that_pays(seed):
    student, third = Student(sheet_of(seed).lp), sheet_of(seed).restarts[2]
    stuck = next(table.tableau for table in third.tables if table.entering is None)
    basis = [stuck.lp.names[j] for j in stuck.basic]
    (negative,) = (name for name, value in student.values(basis, third.rhs).items() if value < 0)
    needed = Fraction(re.search(r"penalty of ([\d/]+)", why_the_penalty_fails(third))[1])
    _, reduced_costs = student.prices(basis, student.costs | {negative: student.costs[negative] - needed})
    assert needed > student.penalties[negative]
    assert 0 in reduced_costs.values() and min(reduced_costs.values()) == 0


def test_each_seed_gives_another_sheet_of_small_whole_numbers():
    data = [(*sheet.lp.c, *sheet.lp.A.toarray().flat, *sheet.lp.row_lower) for sheet in map(sheet_of, SEEDS)]
    assert len(set(data)) == len(SEEDS)
    assert {datum for sheet in data for datum in sheet} <= set(range(-6, 10))


@pytest.mark.parametrize(
    ("seed", "data"),
    [
        (0, [[3, 7, 6, 7, 8], [1, -2, -1, 1, 1], [-1, 1, 0, -2, 0], [6, -5], [5, -4], [2, -3], [-5, 4]]),
        (7, [[3, 7, 1, 4, 2], [0, 1, 2, -1, 1], [-1, 2, 1, 0, -1], [5, -3], [5, 2], [3, -4], [-4, 1]]),
        (20261225, [[5, 1, 1, 8, 8], [-2, -1, 0, 1, 1], [-1, 0, 1, 0, 1], [-5, -1], [-6, -2], [-2, 1], [-1, -6]]),
    ],
)
def test_a_seed_keeps_its_sheet(seed, data):
    sheet = sheet_of(seed)
    right_hand_sides = [list(restart.rhs) for restart in [sheet.start, *sheet.restarts]]
    assert [sheet.lp.c.tolist(), *sheet.lp.A.toarray().tolist(), *right_hand_sides] == data


def test_the_command_writes_four_files_and_only_the_key_has_answers(tmp_path):
    assert main(["worksheet", "--seed", "7", "-o", str(tmp_path)]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"worksheet.html", "key.html", "worksheet.mps", "key.json"}
    assert json.loads((tmp_path / "key.json").read_text()) == key_record(sheet_of(7))
    assert sorted(Student(dplo.read_mps(tmp_path / "worksheet.mps")).basis) == sorted(Student(sheet_of(7).lp).basis)
    sheet, worked = ((tmp_path / name).read_text(encoding="utf-8") for name in ("worksheet.html", "key.html"))
    assert 'class="answer"' not in sheet and 'class="ray"' not in sheet
    objectives = [Fraction(answer["objective"]) for answer in key_record(sheet_of(7))["restarts"]]
    assert all(f"at cost {objective}." in worked for objective in objectives)
    assert f"mean cost ≥ {sum(objectives) / 3} " in worked


def test_a_class_set_prints_on_two_pages_a_sheet(browser, tmp_path):
    assert main(["worksheet", "--seed", "5", "--count", "3", "-o", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "seed-7" / "key.json").read_text()) == key_record(sheet_of(7))
    page = browser.new_page()
    for name, pages in ("seed-6/worksheet.html", 2), ("worksheets.html", 6), ("keys.html", 6):
        page.goto((tmp_path / name).as_uri())
        for paper in "A4", "Letter":
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == pages
    page.close()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--seed", "-1"], "--seed must be a whole number"),
        (["--count", "0"], "--count must be a whole number, from 1 to 500"),
        (["--count", "501"], "--count must be a whole number, from 1 to 500"),
        (["-o", "taken"], "taken is a file, not a folder"),
    ],
)
def test_bad_input_is_refused(arguments, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    assert main(["worksheet", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
