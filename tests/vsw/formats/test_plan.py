import json
import os
import re
import unicodedata

import openpyxl
import pytest

import vsw
from dplo.foundation.files import write_csv
from vsw.formats.plan import read_plan

PLAN = {"acres(wheat)": 170.5, "-x": -80.0, "Łódź": 1.125}
CLEAN = "name,value\nacres(wheat),170.5\n'-x,-80\nŁódź,1.125\n"
SPELLINGS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "byte-order mark and capitals": "\ufeff" + CLEAN.upper(),
    "accents as macOS stores them": unicodedata.normalize("NFD", CLEAN),
    "no header": CLEAN.partition("\n")[2],
    "another header and a title": "Our plan\n\n" + CLEAN.replace("name,value", "variable,amount"),
    "the modeller's names": CLEAN.replace("(", "[").replace(")", "]"),
    "pandas's index, and notes": ",name,value,note\n0,acres(wheat),170.5,dry\n1,-x,-80\n2,Łódź,1.125\n",
    "a Series of pandas": CLEAN.replace("name,value", ",0"),
    "a result": json.dumps({"status": "optimal", "x": PLAN}),
    "an object": json.dumps(PLAN),
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "plan").write_text(text, encoding="utf-8")
        return read_plan(tmp_path / "plan", list(PLAN))

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_plan(read, spelling):
    assert read(SPELLINGS[spelling]) == PLAN


def test_what_we_write_and_a_workbook_read_back(tmp_path):
    write_csv(tmp_path / "plan.csv", ["name", "value"], PLAN.items())
    book = openpyxl.Workbook()
    for row in PLAN.items():
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan.csv", list(PLAN)) == read_plan(tmp_path / "plan.xlsx", list(PLAN)) == PLAN


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="a pipe has no name here")
def test_a_plan_may_come_through_a_pipe():
    source, sink = os.pipe()
    os.write(sink, CLEAN.encode())
    os.close(sink)
    with open(source):
        assert read_plan(f"/dev/fd/{source}", list(PLAN)) == PLAN


def test_a_missing_column_is_zero_with_a_warning(read):
    with pytest.warns(vsw.InputWarning, match="no value for '-x' and 1 more"):
        assert read("acres(wheat),2") == {"acres(wheat)": 2, "-x": 0, "Łódź": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("wheat", "what"), "row 2: the first stage has no column 'acres(what)'; did you mean"),
        ("what,1\n-x,2\n", "row 1: the first stage has no column 'what'"),
        (CLEAN + "-x,3\n", "row 5: '-x' is given a second time"),
        (CLEAN.replace("170.5", "many"), "row 2: the value of 'acres(wheat)' holds 'many'"),
        (CLEAN.replace("170.5", "170,5"), "row 2: expected a name and one value"),
        (CLEAN.replace("170.5", ""), "is empty"),
        ("acres(wheat),170 acres\n-x,2\n", "row 1: the value of 'acres(wheat)' holds '170 acres'"),
        ("acres(wheat)\n-x,2\n", "row 1: the value of 'acres(wheat)' is empty"),
        ('{"-x": 1, "Łódź": 2, "-x": 3}', "'-x' is given a second time"),
        ('{"status": "optimal", "x": {"-x": 1, "-x": 3}}', "'-x' is given a second time"),
        ("name,value\n", "gives no column a value"),
        ('{"status": "infeasible", "x": null}', "holds no plan"),
        ('{"x": ', "cannot read it as JSON"),
    ],
)
def test_errors_name_the_row(read, text, message):
    with pytest.raises(vsw.InputError, match=re.escape(message)):
        read(text)
