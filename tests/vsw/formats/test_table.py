import datetime
import re
import warnings
import zipfile
from contextlib import nullcontext, suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dplo
import vsw
from tests.two_stage import scipy_answer
from vsw.examples import folder
from vsw.formats import sheets

FARM = folder() / "farm.mps"
CLEAN = """\
scenario,probability,acres_wheat:wheat,corn,sell_wheat:profit
très bon,0.25,3.5,1240.5,170
poor,0.75,2.125,200,-5
"""
EXPECTED = [[0.25, 3.5, 1240.5, 170], [0.75, 2.125, 200, -5]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def contents(problem):
    S, p = problem.scenarios.distribution.take(np.arange(problem.scenarios.count))
    stages = map(problem.stage_at, S)
    return [[pk, T[0, 0], lp.row_lower[1], lp.c[2]] for pk, (lp, T) in zip(p, stages, strict=True)]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return vsw.read_model(FARM, "acres_*", tmp_path / "t.csv")

    return read


SPELLINGS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs in UTF-16": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "Windows": SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
    "byte-order mark": "\ufeff" + CLEAN,
    "percentages": SEMICOLONS.replace("0,25", "25 %").replace("0,75", "75,000%"),
    "thousands in a percentage": CLEAN.replace("1240.5", '"124,050.0%"').replace(",170", ',"17,000%"'),
    "thousands with spaces": CLEAN.replace("1240.5", "+1 240.50"),
    "fractions": CLEAN.replace("0.25", "1/4"),
    "thousands": CLEAN.replace("1240.5", '"1,240.5"'),
    "thousands in French": SEMICOLONS.replace("1240", "1\u202f240"),
    "money": CLEAN.replace("170", "$170").replace("-5", "($5)"),
    "case and spaces": CLEAN.replace("probability", "Probability").replace(",", " , ").replace(":", " : "),
    "a title and empty rows": "Harvests, 2031; draft\n\ncorn\n" + CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "a comment": CLEAN + "# checked\n",
    "pandas's index of labels": CLEAN.removeprefix("scenario"),
    "capitals": CLEAN.replace("acres_wheat:wheat,corn", "ACRES_WHEAT:Wheat,Corn"),
    "pandas's index": "".join(f"{index},{line}\n" for index, line in zip(["", 0, 1], CLEAN.splitlines(), strict=True)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_clean_table(read, spelling):
    problem = read(SPELLINGS[spelling])
    assert contents(problem) == EXPECTED
    assert problem.scenarios.distribution.label(0) == "très bon"


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("corn\n2,5\n1,234", [2.5, 1.234]),
        ("corn\n1.234\n7", [1.234, 7]),
        ("corn,wheat\n1.234,1\n7,2", [1.234, 7]),
        ("corn;wheat\n1.234;0.5\n7;2", [1.234, 7]),
        ("corn;wheat\n1.234;1.000,5\n7;2", [1234, 7]),
        ('corn,wheat\n"1,234","1,000,000"\n7,2', [1234, 7]),
        ("corn;wheat\n1'234,5;1\n1 234,567;2", [1234.5, 1234.567]),
        ('corn,wheat\n"12,34,567",1\n7,2', [1234567, 7]),
    ],
)
def test_the_other_cells_settle_what_a_separator_means(read, table, values):
    assert [row[2] for row in contents(read(table))] == values


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('corn,wheat\n7,2\n"1,234",1', "cell A3 (row 3, 'corn') holds 1,234, which could be read two ways"),
        ("corn;wheat\n7;1.234", "cell B2 (row 2, 'wheat') holds 1.234, which could be read two ways"),
        ("corn;wheat\n2,5;1.234", "could be read two ways: write 1234, or else 1.2340"),
        ('corn,wheat\n"1,250%",1\n80%,2', "cell A2 (row 2, 'corn') holds 1,250, which could be read two ways"),
        ("corn\n10\n\n30\n40\n", "row 3 is empty"),
        ("corn\n\n20\n30\n", "row 2 is empty"),
        ('corn\n10\n20\n""\n', "cell A4 (row 4, 'corn') is empty"),
        (CLEAN.replace("200", "12.34.567"), "holds '12.34.567'"),
        (CLEAN.replace("3.5", ""), "cell C2 (row 2, 'acres_wheat:wheat') is empty"),
        (CLEAN.replace(",-5", ""), "cell E3 (row 3, 'sell_wheat:profit') is empty"),
        (CLEAN.replace("200", "nan"), "cell D3 (row 3, 'corn') holds 'nan'"),
        (CLEAN.replace("200", "1/2"), "holds '1/2'"),
        (CLEAN.replace("3.5", "3,5"), "cell F2 (row 2) has no header"),
        (CLEAN.replace("0.75", "-0.75"), "cell B3 (row 3, 'probability') holds a negative probability"),
        (CLEAN.replace("0.75", "0.5"), "sum to 0.75, not 1"),
        (CLEAN.replace("corn", "korn"), "'korn' (column D): the model has no such row; did you mean 'corn'"),
        (CLEAN.replace("acres_", "acre_"), "no column 'acre_wheat'; did you mean 'acres_wheat'"),
        (CLEAN.replace(":profit", ":OBJ"), "no row 'OBJ'; its objective is 'profit'"),
        (CLEAN.replace("corn", "buy_corn"), "write COLUMN:ROW"),
        (CLEAN.replace("corn", "acres_wheat:wheat"), "column C already gives this"),
        ("scenario,corn\na,1\nb,2\nTotal,3", "row 4 is a total"),
        ("scenario,corn\nSUM:,3\na,1\nb,2", "row 2 is a total"),
        ("scenario,corn\na,1\nb,2\nSubtotal,3\nc,2", "row 4 is a total"),
        ("kind,corn\na,1\nTotal,1", "row 3 is a total"),
        ("corn,note\n1,dry\n2,7", "header 'note' (column B): the model has no such row"),
        ("corn,chance\n1,1/3\n2,2/3", "header 'chance'"),
        ("corn,wheat,note\n1,5,2,dry", "header 'note'"),
        ("note,korn\ndry,1", "header 'korn'"),
        (",corn\n2030,1", "cell A2 (row 2) has no header"),
        ("scenario,probability\na,1", "no header names a row"),
        ('corn,scenario\n1,"a\n2,b', "row 2 opens a quote that is never closed"),
        ("corn\n", "there is no scenario"),
        ("", "the table is empty"),
        (b"PK\x03\x04 no workbook", "xlsx"),
    ],
)
def test_errors_name_the_cell_or_the_header(read, table, message):
    with pytest.raises(vsw.InputError, match=r"t\.csv.*" + re.escape(message)):
        read(table)


YEARS = "scenario,corn,wheat\nwet,3,24\nfair,2.5,21\ndry,1.5,16\n"


@pytest.mark.parametrize(
    ("table", "row"),
    [
        (YEARS + "Average,2.33,20.33", 5),
        (YEARS + "Mean of 3 years,2.3,20", 5),
        (YEARS + ",7,61", 5),
        (YEARS + "Totals (t),7,20.3", 5),
        (YEARS + "Min,1.5,16\nMax,3,24\nMean,2.33,20.33\nStdev,0.76,4.04", 7),
        (YEARS + "Summe,7,61", 5),
        (YEARS + "Jumlah,7,61", 5),
        (YEARS + "Median,2.5,21", 5),
        ("scenario,corn\na,10\nb,20\nc,30\nGesamt,60", 5),
        ("scenario,corn\na,12\nb,17\nc,25\nJumlah,54", 5),
        ("scenario,corn,wheat\na,1,10\nb,2,20\nc,3,30\nRata-rata,2,20", 5),
        (YEARS + "Mittelwert,2.3333,20.3333", 5),
        ("scenario,corn\na,10\nb,20\n,30", 4),
        ("scenario,corn\n2030,10\n2031,20\nAverage,15", 4),
        ("scenario,corn\ngood,3\npoor,2\naverage,2.5\nAverage,2.5", 5),
        ("corn,note\n10,\n20,\n60,\n30,mean", 5),
        ("corn,wheat\n11,5\n27,13\n38,18", 4),
        ("corn\n12\n17\n25\n54", 5),
        ("corn\n10\n20\n40\n23.33", 5),
        ("probability,corn\n0.2,10\n0.8,20\n1,18", 4),
        ("scenario,probability,corn\na,0.2,10\nb,0.8,20\nexpected,0.005,18", 4),
    ],
)
def test_a_row_of_totals_or_means_is_refused(read, table, row):
    with pytest.raises(vsw.InputError, match=f"row {row} holds the totals or means"):
        read(table)


@pytest.mark.parametrize(
    "table",
    [
        "corn\n10\n20\n30",
        "corn\n20\n30\n50",
        "corn,wheat\n10,4\n30,7\n20,5.5",
        "corn\n0\n10\n20\n30",
        "corn\n10\n30\n20\n20",
        "corn\r\r\n10\r\r\n20\r\r\n30\r\r\n \n",
        "scenario,corn,wheat\nlow,10,1\nmid,20,2\nhigh,30,3",
        "scenario,corn,wheat\none,1,0\nother,0,1\nnone,0,0\nboth,1,1",
        "scenario,probability,corn\na,0.25,10\nb,0.25,20\nc,0.25,30\nmean,0.25,20",
        "scenario,corn\nlow,10\nmid,20\nhigh,30\npeak,60",
        "scenario,corn,wheat\nlow,10,5\nhigh,30,15\nslump,5,2\nboom,35,18\nbase,20,10",
        YEARS + "total loss,0,0",
        YEARS + ",2,22",
    ],
)
def test_a_scenario_that_only_resembles_a_total_is_read(read, table):
    assert read(table).scenarios.count == len([line for line in table.split("\n") if line.strip()]) - 1


def test_the_third_of_three_scenarios_may_be_called_average(read):
    with pytest.warns(vsw.InputWarning, match="row 4 is the mean of the other two"):
        assert read("scenario,corn\ngood,3\npoor,2\naverage,2.5").scenarios.count == 3


def test_rounded_probabilities_are_divided_by_their_sum(inputs):
    problem = vsw.read_model(FARM, "acres_*", inputs / "faults" / "thirds.csv")
    assert scipy_answer(vsw.extensive_form(problem)) == ("optimal", pytest.approx(108_390, rel=1e-12))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_LINES"])
def test_size_limits(read, monkeypatch, limit):
    monkeypatch.setattr(sheets, limit, 100)
    with pytest.raises(vsw.InputError, match="the limit of"):
        read("corn\n" + "1\n" * 101)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("," * 300, "line 1: longer than the limit"),
        ("a," * 60, "row 1: .*50 columns"),
        (",,,\n" * 100, "limit of 200 cells"),
        (",\t\t\r" * 101, "cells"),
    ],
)
def test_a_mass_of_empty_cells_is_refused(read, monkeypatch, text, message):
    monkeypatch.setattr(sheets, "MAX_LINE_LENGTH", 200)
    monkeypatch.setattr(sheets, "MAX_VALUES", 200)
    monkeypatch.setattr(sheets, "MAX_COLUMNS", 50)
    with pytest.raises(vsw.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("table", "ignored"),
    [
        ("Remarks,corn\nwet,1\n,2", "column 'Remarks' is"),
        ("corn,day,empty\n1,2031-01-05,\n2,5.1.2031,", "columns 'day', 'empty' are"),
        ("corn,wheat\n1,5,check this\n2,5", "column C is"),
    ],
)
def test_a_column_of_text_or_dates_is_ignored_with_a_warning(read, table, ignored):
    with pytest.warns(vsw.InputWarning, match=f"{ignored} ignored"):
        assert [row[2] for row in contents(read(table))] == [1, 2]


def test_another_letter_case_must_be_unambiguous(tmp_path):
    dplo.write_mps(dplo.LP([1, 1], np.ones((2, 2)), 1, row_names=["need", "Need"]), tmp_path / "m.mps")
    assert vsw.read_model(tmp_path / "m.mps", "x1", {"Need": [5]}).second.row_lower.tolist() == [1, 5]
    with pytest.raises(vsw.InputError, match="'NEED' could be 'need' or 'Need'"):
        vsw.read_model(tmp_path / "m.mps", "x1", {"NEED": [5]})


@settings(max_examples=150)
@given(
    place=st.integers(0, len(CLEAN)), length=st.integers(0, 6), new=st.text(',;.:"\t\n\r %-+e0123$(/٣²x', max_size=5)
)
def test_a_damaged_table_is_read_or_refused(read, place, length, new):
    with warnings.catch_warnings(action="ignore"), suppress(vsw.InputError):
        assert np.isfinite(contents(read(CLEAN[:place] + new + CLEAN[place + length :]))).all()


def test_a_workbook_is_read_from_the_sheet_that_holds_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Years")
    for row in ["Harvests"], [], *([None, *row] for row in [CLEAN.split()[0].split(",")[1:], *EXPECTED]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert contents(vsw.read_model(FARM, "acres_*", tmp_path / "t.xlsx")) == EXPECTED

    sheet["C5"] = True
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(vsw.InputError, match=r"sheet 'Years': cell C5 .* holds 'True'"):
        vsw.read_model(FARM, "acres_*", tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("row", "column", "message"),
    [(3, "C", "cell A3 .* hidden row"), (9, "B", "cell B2 .* hidden column"), (9, "C", "")],
)
def test_a_hidden_number_is_refused(tmp_path, row, column, message):
    book = openpyxl.Workbook()
    for cells in ["corn", "wheat", "scenario"], [1, 5, "wet"], [2, 6, "dry"]:
        book.active.append(cells)
    book.active.row_dimensions[row].hidden = book.active.column_dimensions[column].hidden = True
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(vsw.InputError, match=message) if message else nullcontext():
        assert vsw.read_model(FARM, "acres_*", tmp_path / "t.xlsx").scenarios.distribution.label(1) == "dry"


@pytest.fixture
def read_book(tmp_path):
    """Reads a workbook of these sheets, of which those called "old" are hidden. `saved` is each formula's value."""

    def read_book(sheets, saved=None):
        book = openpyxl.Workbook()
        book.calculation.fullCalcOnLoad = saved is None or saved == "0"
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title == "old" else "visible"
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "draft.xlsx")
        with zipfile.ZipFile(tmp_path / "draft.xlsx") as draft, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as final:
            for name in draft.namelist():
                text = draft.read(name).decode()
                if saved is not None:
                    kind = "" if saved else ' t="str"'
                    text = re.sub(r"(><f>[^<]*</f>)(<v ?/>|<v></v>)", rf"{kind}\1<v>{saved}</v>", text)
                final.writestr(name, text)
        return [row[2] for row in contents(vsw.read_model(FARM, "acres_*", tmp_path / "t.xlsx"))]

    return read_book


def test_a_formula_needs_a_saved_value(read_book):
    formulas = {"new": [["corn"], [1], ["=A2+1"]]}
    assert read_book(formulas, saved="2") == [1, 2]
    assert read_book(formulas, saved="") == [1]
    for placeholder in None, "0":
        with pytest.raises(vsw.InputError, match=r"cell A3 .* a formula with no saved value"):
            read_book(formulas, placeholder)


def test_a_visible_sheet_beats_a_hidden_one_and_a_doubtful_choice_is_said(read_book):
    old = [["corn", "wheat"], [9, 9]]
    with warnings.catch_warnings(action="error"):
        assert read_book({"old": old, "new": [["corn"], [1]]}) == [1]
    with pytest.warns(vsw.InputWarning, match="sheet 'old' is read, though it is hidden"):
        assert read_book({"old": old}) == [9]
    with pytest.warns(vsw.InputWarning, match="sheet 'one' is read, but sheet 'two' has known headers too"):
        assert read_book({"one": [["corn"], [1]], "two": [["corn"], [2]]}) == [1]
    with pytest.warns(vsw.InputWarning, match="column 'day' is ignored"):
        assert read_book({"new": [["day", "corn"], [datetime.date(2031, 1, 5), 1]]}) == [1]


def test_columns_in_memory():
    columns = dict(zip(CLEAN.split()[0].split(",")[1:], np.transpose(EXPECTED), strict=True))
    assert contents(vsw.read_model(FARM, "acres_*", columns)) == EXPECTED
    pandas = pytest.importorskip("pandas")
    for name in "scenario", "year", None:
        frame = pandas.DataFrame(columns, index=pandas.Index(["good", "poor"], name=name))
        problem = vsw.read_model(FARM, "acres_*", frame)
        assert (contents(problem), problem.scenarios.distribution.label(1)) == (EXPECTED, "poor")
    assert contents(vsw.read_model(FARM, "acres_*", frame.set_index("corn"))) == EXPECTED
    assert contents(vsw.read_model(FARM, "acres_*", dict(frame) | {"corn": frame.corn[::-1]})) == EXPECTED
    with pytest.raises(vsw.InputError, match="the index of column 'wheat'"):
        vsw.read_model(FARM, "acres_*", {"corn": pandas.Series([2, 1]).sort_values(), "wheat": pandas.Series([1, 2])})
    assert vsw.read_model(FARM, "acres_*", pandas.DataFrame(columns)).scenarios.distribution.label(1) == "2"


@pytest.mark.parametrize(
    ("first_stage", "table", "message"),
    [
        ("acres_*", {"corn": [1, 2], "wheat": [1]}, "column 'wheat' of the table has 1 values"),
        ("acres_*", {"corn": 1}, "must be a list"),
        ("acres_*", {"corn": [1, np.nan, 2]}, "row 2, 'corn'. is empty"),
        ("acres_*", [[1]], "table must be a path"),
        (["acres_*", "akres_corn"], {"corn": [1]}, "'akres_corn' matches no column.*did you mean 'acres_corn'"),
        ("*", {"corn": [1]}, "takes every column"),
        (None, {"corn": [1]}, "first_stage must be"),
    ],
)
def test_bad_arguments(first_stage, table, message):
    with pytest.raises(vsw.InputError, match=message):
        vsw.read_model(FARM, first_stage, table)


def test_a_row_is_second_stage_if_it_holds_a_random_entry():
    assert vsw.read_model(FARM, "acres_*", {"corn": [1, 2]}).first.row_names == ("land",)
    assert vsw.read_model(FARM, "acres_*", {"land": [400, 500]}).first.row_names == ()


@pytest.mark.parametrize("values", [[1, 1.1], [1, 0]])
def test_a_column_of_the_opposite_sign_is_questioned(values):
    with pytest.warns(vsw.InputWarning, match="opposite sign to the model's -1"):
        vsw.read_model(FARM, "acres_*", {"sell_corn:corn": values})


def test_model_and_table_their_smps_and_their_extensive_form_give_one_optimum(tmp_path):
    problem = vsw.example("farm")
    dplo.write_mps(vsw.extensive_form(problem), tmp_path / "extensive.mps")
    smps = vsw.read_smps(vsw.write_smps(problem, tmp_path / "smps"))
    for lp in vsw.extensive_form(problem), vsw.extensive_form(smps), dplo.read_mps(tmp_path / "extensive.mps"):
        assert scipy_answer(lp) == ("optimal", pytest.approx(108_390))


def test_a_far_range_leaves_a_random_right_hand_side_its_digits(tmp_path):
    model = dplo.LP([1, -3], [[-0.1, 1]], row_lower=-1e15, row_upper=0.31, row_names=["cap"], column_names=["x", "y"])
    dplo.write_mps(model, tmp_path / "far.mps")
    caps = [0.31, 0.3107]
    problem = vsw.read_model(tmp_path / "far.mps", "x", {"cap": caps})
    S, _ = problem.scenarios.distribution.take(np.arange(2))
    assert [problem.stage_at(factors)[0].row_upper[0] for factors in S] == caps
    assert vsw.extensive_form(problem).row_upper.tolist() == caps
