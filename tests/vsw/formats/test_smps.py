import gzip
import json
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests.mutation import mutations
from tests.two_stage import scipy_answer
from vsw.formats.triple import find_triple

CORE = """\
NAME          SHOP
ROWS
 N  COST
 L  BUDGET
 G  NEED
 L  SHELF
COLUMNS
    X         COST                 1   BUDGET               1
    X         NEED                 2
    Y         COST                 4   NEED                 1
    Y         SHELF                1
    Z         COST                 9   NEED                 3
RHS
    B         BUDGET               5   NEED                12
    B         SHELF                6
RANGES
    R         SHELF                7
BOUNDS
 UP BND       Y                    8
ENDATA
"""
TIME = """\
TIME          SHOP
PERIODS       LP
    X         BUDGET                   NOW
    Y         NEED                     LATER
ENDATA
"""
EXPLICIT = """\
TIME
PERIODS       EXPLICIT
    NOW
    LATER
ROWS
    COST      NOW
    NEED      LATER
    BUDGET    NOW
    SHELF     LATER
COLUMNS
    Z         LATER
    X         NOW
    Y         LATER
ENDATA
"""
INDEP = "INDEP DISCRETE\n B NEED 10 LATER .25\n B NEED 20 LATER .75\n"
MIXED = """\
INDEP         DISCRETE
    B         SHELF                5   LATER               .5
    B         SHELF                7   LATER               .5
INDEP         NORMAL                   MULTIPLY
    Z         COST                 1                       .1
BLOCKS        DISCRETE                 ADD
 BL ONE       LATER               .5
    X         NEED                 1   COST                 1
 BL ONE       LATER               .5
    X         NEED                -1
SCENARIOS
 SC LOW       'ROOT'              .5   LATER
    B         NEED                10
 UP BND       Y                    3
 SC HIGH      LOW                 .5   LATER
    B         NEED                20
"""


@pytest.fixture
def read(tmp_path):
    def read(stoch=INDEP, core=CORE, time=TIME):
        for extension, text in ("cor", core), ("tim", time), ("sto", f"STOCH\n{stoch}\nENDATA\n"):
            (tmp_path / f"shop.{extension}").write_text(text, encoding="utf-8")
        return vsw.read_smps(tmp_path)

    return read


def listed(problem):
    """For each scenario: its probability, NEED's right-hand side, X's entry in NEED, and Y's upper bound."""
    S, p = problem.scenarios.distribution.take(np.arange(problem.scenarios.count))
    stages = map(problem.stage_at, S)
    return [(pk, lp.row_lower[0], T[0, 0], lp.upper[0]) for pk, (lp, T) in zip(p, stages, strict=True)]


TWO_DEMANDS = [(0.25, 10, 2, 8), (0.75, 20, 2, 8)]


@pytest.mark.parametrize(
    "stoch",
    [
        INDEP,
        INDEP.lower(),
        INDEP.replace(" LATER", ""),
        INDEP.replace(" B ", " RHS "),
        INDEP.replace(" B ", "\tRIGHT\t").replace("10", "1D1"),
        "INDEP DISCRETE ADD\n B NEED -2 .25\n B NEED 8 .75",
        f"INDEP DISCRETE MULTIPLY\n B NEED {10 / 12} .25\n B NEED {20 / 12} .75",
        "BLOCKS DISCRETE\n BL A LATER .25\n B NEED 10\n BL A LATER .75\n B SHELF 6 NEED 20",
        "SCENARIOS\n SC A ROOT .25 LATER\n B NEED 10\n SC B 'ROOT' .75 LATER\n B NEED 20",
        "SCENARIOS DISCRETE ADD\n SC A ROOT .25 NOW\n B NEED -2\n SC B A .75 LATER\n B NEED 8",
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_spelling_gives_the_same_scenarios(read, stoch):
    assert listed(read(stoch)) == TWO_DEMANDS


@pytest.mark.parametrize(
    "time",
    [
        TIME,
        EXPLICIT,
        EXPLICIT.replace("EXPLICIT", ""),
        TIME.replace("BUDGET", "COST"),
        TIME.lower().replace("time", "name"),
    ],
)
def test_every_time_file_gives_the_same_split(read, time):
    problem = read(time=time)
    assert (problem.first.row_names, problem.first.column_names) == (("BUDGET",), ("X",))
    assert (problem.second.row_names, problem.second.column_names) == (("NEED", "SHELF"), ("Y", "Z"))


def test_names_and_periods_may_hold_spaces(read):
    stoch = "INDEP\n" + "".join(f"    B         NEED{h:>18}   LATER{p:>18}\n" for p, h, *_ in TWO_DEMANDS)
    texts = [text.replace("NEED", "N D1").replace("LATER", "DAY 2") for text in (stoch, CORE, TIME)]
    assert listed(read(*texts)) == TWO_DEMANDS


def test_an_unknown_period_is_only_a_warning(read):
    with pytest.warns(vsw.InputWarning, match="line 3: the time file has no period 'STAGE2'"):
        assert listed(read(INDEP.replace("LATER", "STAGE2"))) == TWO_DEMANDS


def test_later_outcomes_of_a_block_inherit_from_its_first(read):
    stoch = "BLOCKS\n BL A .5\n B NEED 10\n X NEED 3\n BL A .25\n B NEED 20\n UP BND Y 1\n BL A .25\n X NEED 4"
    assert listed(read(stoch)) == [(0.5, 10, 3, 8), (0.25, 20, 3, 1), (0.25, 10, 4, 8)]


def test_a_scenario_inherits_from_its_parent_and_keeps_its_name(read):
    problem = read("SCENARIOS\n SC A ROOT .5\n B NEED 10\n SC B ROOT .25\n X NEED 3\n SC C B .25\n FX BND Y 1")
    assert listed(problem) == [(0.5, 10, 2, 8), (0.25, 12, 3, 8), (0.25, 12, 3, 1)]
    assert problem.scenarios.distribution.label(2) == "C"


def test_a_bound_without_a_type_is_the_upper_one_of_the_core(read):
    stoch = "SCENARIOS\n SC A ROOT .5\n Y BND 3\n SC B ROOT .5\n Y BND 5"
    with warnings.catch_warnings(action="error"):
        assert listed(read(stoch)) == [(0.5, 12, 2, 3), (0.5, 12, 2, 5)]
    with pytest.raises(vsw.InputError, match="line 4: the type of this bound on 'Y' cannot be told"):
        read(stoch, CORE.replace(" UP ", " LO "))


def test_first_stage_integers_are_kept_written_and_relaxed(read, tmp_path):
    problem = read(core=CORE.replace("ENDATA", " UI BND X 4\nENDATA"))
    copy = vsw.read_smps(vsw.write_smps(problem, tmp_path / "copy"))
    assert problem.first.integer.tolist() == copy.first.integer.tolist() == [True]
    assert not vsw.read_smps(tmp_path, relax=True).has_integers


def test_overlapping_add_blocks_sum(read):
    block = "BLOCKS DISCRETE ADD\n BL {0} .5\n B NEED {1}\n X NEED 1\n BL {0} .5\n B NEED 0\n X NEED 0\n"
    problem = read(block.format("A", 1) + block.format("B", 10))
    assert listed(problem) == [(0.25, 23, 4, 8), (0.25, 13, 3, 8), (0.25, 22, 3, 8), (0.25, 12, 2, 8)]


def test_a_range_moves_with_its_right_hand_side(read):
    second, _ = read("INDEP\n B SHELF 9 .5\n B SHELF 11 .5").stage_at(np.array([9.0]))
    assert (second.row_lower[1], second.row_upper[1]) == (2, 9)


@pytest.mark.parametrize(
    ("header", "mean"),
    [("NORMAL", 2), ("UNIFORM", 3), ("LOGNORM", np.exp(4)), ("NORMAL ADD", 14), ("UNIFORM MULTIPLY", 36)],
)
def test_continuous_distributions_are_read_and_written(read, tmp_path, header, mean):
    problem = read(f"INDEP {header}\n B NEED 2 LATER 4")
    for each in problem, vsw.read_smps(vsw.write_smps(problem, tmp_path / "copy")):
        assert each.scenarios.count is None
        assert each.stage_at(each.scenarios.distribution.mean())[0].row_lower[0] == pytest.approx(mean)


@pytest.mark.parametrize("placeholder", ["1e30", "-1e20"])
@pytest.mark.parametrize(("kind", "bounds"), [("L", (2, 9)), ("G", (9, 16)), ("E", (9, 16))])
def test_an_infinite_placeholder_keeps_its_rows_type_and_range(read, placeholder, kind, bounds):
    core = CORE.replace("L  SHELF", f"{kind}  SHELF").replace("   6", f" {placeholder}")
    second, _ = read("INDEP\n B SHELF 9 .5\n B SHELF 11 .5", core).stage_at(np.array([9.0]))
    assert (second.row_lower[1], second.row_upper[1]) == bounds


def test_a_first_stage_row_that_holds_a_second_stage_column_moves(read):
    with pytest.warns(vsw.InputWarning, match="moves to the second stage.*'BUDGET'"):
        problem = read(core=CORE.replace("RHS\n", " Z BUDGET 1\nRHS\n"))
    assert problem.second.row_names == ("BUDGET", "NEED", "SHELF")


@pytest.mark.filterwarnings("error")
def test_first_stage_values_that_all_scenarios_share_are_not_random(read):
    problem = read("SCENARIOS\n SC A ROOT .5 NOW\n B BUDGET 4\n X COST 2\n SC B A .5 LATER\n B NEED 20")
    assert (problem.first.row_upper, problem.first.c, list(problem.scenarios.random)) == ([4], [2], ["h"])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"time": TIME.replace("ENDATA", " Z SHELF LAST\nENDATA")}, "shop.tim, line 5: .*multistage"),
        ({"time": TIME.replace("    Y ", "*")}, "shop.tim, line 5: .*needs two PERIODS"),
        ({"time": TIME.replace("NEED", "NEEDS")}, "shop.tim, line 4: unknown row 'NEEDS'"),
        ({"time": EXPLICIT.replace("    Z ", "*")}, "'Z' has none"),
        ({"core": CORE.replace("   6", " -1e30")}, "shop.cor, line 15: no L row can meet"),
        ({"stoch": INDEP.replace(".75", ".55")}, "B NEED in .*shop.sto sum to 0.8, not 1"),
        ({"stoch": INDEP.replace(".25", "-.25")}, "shop.sto, line 3: the probability -.25 is negative"),
        ({"stoch": INDEP.replace(" B ", " W ")}, "shop.sto, line 3: unknown column 'W'"),
        ({"stoch": INDEP.replace(" B ", " R ")}, "line 3: random RANGES are not supported"),
        ({"stoch": INDEP + "BLOCKS DISCRETE ADD\n BL A 1\n B NEED 1"}, "line 7: B NEED has two distributions"),
        ({"stoch": "INDEP GAMMA\n B NEED 1 2"}, "line 2: GAMMA is not supported"),
        ({"stoch": "INDEP NORMAL\n B NEED 1 -2"}, "line 3: the variance"),
        ({"stoch": "BLOCKS LINTR"}, "line 2: LINTR is not supported"),
        ({"stoch": "CHANCE\n G NEED .9"}, "line 2: CHANCE sections are not supported"),
        ({"stoch": "SCENARIOS\n SC A B 1 LATER"}, "line 3: unknown parent 'B'"),
        ({"stoch": "BLOCKS\n B NEED 1"}, "line 3: expected a card that starts with BL"),
        ({"stoch": "INDEP\n UP BND Z 1 .5\n UP BND Z 1e30 .5"}, "infinite in one outcome must be so in all"),
    ],
)
def test_errors_name_the_place_and_the_cause(read, files, message):
    with pytest.raises(vsw.InputError, match=message):
        read(**files)


def test_rounded_probabilities_are_used_as_written(read):
    with pytest.warns(vsw.InputWarning, match="sum to 0.999,"):
        assert listed(read(INDEP.replace(".75", ".749")))[1][0] == 0.749


def test_a_triple_is_found_by_folder_file_or_stem(tmp_path):
    stoch = f"STOCH\n{INDEP}ENDATA"
    (tmp_path / "v1.0.MPS.gz").write_bytes(gzip.compress(CORE.encode()))
    (tmp_path / "v1.0.time").write_text(TIME)
    (tmp_path / "V1.0.Stoch").write_text(stoch)
    (tmp_path / "._v1.0.sto").write_text("left by macOS")
    for name in "", "v1.0", "v1.0.MPS.gz", "v1.0.time", "V1.0.Stoch":
        assert listed(vsw.read_smps(tmp_path / name)) == TWO_DEMANDS

    (tmp_path / "more.sto").write_text(stoch.replace("20", "30"))
    (tmp_path / "plain.mps").write_text(CORE)
    for name, message in ("", "one stoch file"), ("plain.mps", "--first-stage"), ("absent", "no such file"):
        with pytest.raises(vsw.InputError, match=message):
            vsw.read_smps(tmp_path / name)
    (tmp_path / "plain.mps").unlink()
    assert listed(vsw.read_smps(tmp_path / "more.sto"))[1] == (0.75, 30, 2, 8)


@pytest.fixture
def family(tmp_path):
    """Makes files of these names, and returns the function that gives the names of a path's triple."""

    def family(*names):
        for name in names:
            (tmp_path / name).touch()
        return lambda name: " ".join(path.name for path in find_triple(tmp_path / name))

    return family


def test_a_stoch_file_shares_the_core_and_time_file_that_its_name_extends(family):
    triple = family("a.cor", "a.tim", "a_2.cor", "a_2_6.sto", "a_3.sto", "b1.cor", "b1.tim", "b1x.sto", "b12.sto")
    assert triple("a_2_6.sto") == triple("a_2_6") == "a_2.cor a.tim a_2_6.sto"
    assert triple("a_3.sto") == "a.cor a.tim a_3.sto"
    assert triple("b1.cor") == "b1.cor b1.tim b1x.sto"
    with pytest.raises(vsw.InputError, match=r"core file .* missing; to use one of a.cor, .* in a .smps file"):
        triple("b12.sto")
    with pytest.raises(vsw.InputError, match=r"stoch file .* missing; name one of a_2_6.sto"):
        triple("a.cor")


def test_a_lone_time_file_serves_every_triple(family):
    triple = family("one.cor", "one.sto", "two.cor", "two.sto", "all.tim")
    assert triple("two") == triple("two.cor") == triple("two.sto") == "two.cor all.tim two.sto"


def test_a_list_names_the_triple(family, tmp_path):
    triple = family("a.cor", "z.cor", "b.tim", "c.sto")
    (tmp_path / "all.smps").write_text("c.sto\r\n\r\n a.cor \r\nb.tim")
    assert triple("all.smps") == triple("all") == triple("") == "a.cor b.tim c.sto"
    for text, message in ("a.cor\nb.tim", "no stoch"), ("a.cor\nz.cor", "line 2: .*second core"), ("NAME", "line 1"):
        (tmp_path / "all.smps").write_text(text)
        with pytest.raises(vsw.InputError, match=message):
            triple("all.smps")


@settings(max_examples=150)
@given(
    st.one_of(
        st.fixed_dictionaries({"stoch": mutations(MIXED)}),
        st.fixed_dictionaries({"stoch": st.just(MIXED), "core": mutations(CORE)}),
        st.fixed_dictionaries({"time": mutations(TIME) | mutations(EXPLICIT)}),
    )
)
def test_damaged_text_is_read_or_refused(read, files):
    with warnings.catch_warnings(action="error"), suppress(vsw.InputError):
        warnings.simplefilter("ignore", vsw.InputWarning)
        assert isinstance(read(**files), vsw.Problem)


@pytest.mark.filterwarnings("ignore::vsw.InputWarning")
@pytest.mark.parametrize("folder", ["cases", "smps"])
def test_public_files_give_their_known_answers(request, folder):
    data = request.getfixturevalue("inputs" if folder == "cases" else "data")
    answers = json.loads((data / folder / "expected.json").read_text())
    paths = [path for path in (data / folder).iterdir() if path.is_dir()]
    assert paths
    for path in paths:
        expected = answers[path.name]
        if expected["status"] == "unsupported":
            with pytest.raises(vsw.InputError):
                dplo.Solver(vsw.extensive_form(vsw.read_smps(path)))
            if "relaxed_objective" in expected:
                relaxed = scipy_answer(vsw.extensive_form(vsw.read_smps(path, relax=True)))
                assert relaxed == ("optimal", pytest.approx(expected["relaxed_objective"])), path
            continue
        problem = vsw.read_smps(path)
        assert problem.scenarios.count == expected["scenarios"], path
        if "first_stage_rows" in expected:
            assert problem.first.shape == (expected["first_stage_rows"], expected["first_stage_columns"]), path
        if expected["scenarios"] < 1000:
            answer = scipy_answer(vsw.extensive_form(problem))
            assert answer == (expected["status"], pytest.approx(expected["objective"])), path
