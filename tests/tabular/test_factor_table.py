import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import s3stats as s3
from s3stats.tabular import read, spreadsheets

CLEAN = """name,low,high,unit,default,step
température,-5.5,20,°C,,0.5
supplier,A,B,,B,
dose,0.25,1500,g,1,
"""
FACTORS = [
    s3.Factor("température", -5.5, 20, unit="°C", step=0.5),
    s3.Factor("supplier", levels=("A", "B"), default="B"),
    s3.Factor("dose", 0.25, 1500, unit="g", default=1),
]
LINES = CLEAN.splitlines()
VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "unicode minus": CLEAN.replace("-", "−"),
    "title and empty rows": "My factors\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "spaces and case": CLEAN.replace(",", " , ").replace("name", "NAME").replace("low", "Low"),
    "reordered": "\n".join(",".join(line.split(",")[::-1]) for line in LINES),
    "r row names": "\n".join(f'"{i or ""}",{line}' for i, line in enumerate(LINES)),
    "r bare row names": "\n".join(f'"{i}",' * bool(i) + line for i, line in enumerate(LINES)),
    "thousands": CLEAN.replace("1500", '"1,500.0"'),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
}


def saved(content, name="f.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize("variant", VARIANTS)
def test_ordinary_variants_read_as_the_clean_file(variant):
    assert s3.read_factors(saved(VARIANTS[variant])) == FACTORS


def test_a_code_page_is_guessed_aloud_or_can_be_stated():
    with pytest.warns(s3.S3Warning, match="read as cp1252"):
        assert s3.read_factors(saved(CLEAN.encode("cp1252"))) == FACTORS
    russian = saved("name,low,high\nтемпература,1,2\n".encode("cp1251"))
    assert s3.read_factors(russian, encoding="cp1251")[0].name == "температура"


def test_a_workbook_with_a_title_and_another_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in [["Factors"], [], ["name", "low", "high"], ["a", 1, "2.5"], ["b", "on", "off"]]:
        sheet.append([None, *row])
    book.save("f.xlsx")
    expected = [s3.Factor("a", 1, 2.5), s3.Factor("b", levels=("on", "off"))]
    assert s3.read_factors("f.xlsx") == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('a,1,"1,234"', "row 2, column 'high': '1,234' is ambiguous"),
        ("a,<0.5,1", "row 2, column 'low': '<0.5' is not a finite number"),
        ("a,#DIV/0!,#N/A", "row 2, column 'low': '#DIV/0!' is not"),
        ("a,0,inf", "row 2, column 'high': 'inf' is not"),
        ("a,0,", "row 2, column 'high': the cell is empty"),
        ("a,2,1", r"row 2: Factor 'a': low \(2\) must be less"),
        ("a,0,5,1,5", "row 2: it has 5 cells"),
        ("a,0,1\na,0,2", "row 3, column 'name': duplicate"),
        ('"a,0,1\nb,0,1', "row 2: a quotation mark is not closed"),
    ],
)
def test_faults_are_named_by_file_row_and_column(row, message):
    with pytest.raises(s3.InputError, match=f"f.csv, {message}"):
        s3.read_factors(saved(f"name,low,high\n{row}\n"))


def test_the_decimal_option_settles_an_ambiguous_number():
    path = saved('name,low,high\na,1,"1,234"\n')
    assert [s3.read_factors(path, decimal=mark)[0].high for mark in ".,"] == [1234, 1.234]


def test_levels_that_look_like_numbers_need_the_type_column():
    path = saved("name,low,high,type\nlot,007,012,categorical\n")
    assert s3.read_factors(path)[0].levels == ("007", "012")


def test_a_misspelt_optional_column_is_pointed_out():
    with pytest.warns(s3.S3Warning, match="Did you mean 'default'"):
        s3.read_factors(saved("name,low,high,defualt\na,0,1,1\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "It is empty"),
        (b"what,where\n", "no header row"),
        (b"PK\x03\x04junk", "damaged"),
        (b"\xd0\xcf\x11\xe0", "locked with a password"),
        (b"name,low,high\n" + b"a,0,1\n" * 100_001, "past the limit of 100,000 rows"),
    ],
    ids=range(5),
)
def test_files_that_are_no_table(content, message):
    with pytest.raises(s3.InputError, match=message):
        s3.read_factors(saved(content))


def test_size_limits(monkeypatch):
    with Path("big.csv").open("wb") as handle:
        handle.truncate(read.MAX_BYTES + 1)
    with pytest.raises(s3.InputError, match="limit of 50 MB"):
        s3.read_factors("big.csv")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2_000_001))
    monkeypatch.setattr(spreadsheets, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(s3.InputError, match="unpacks to more than"):
        s3.read_factors(saved(packed.getvalue()))


@pytest.mark.parametrize(
    "content",
    [
        "Parameter,Lower limit,Upper limit,UoM,Current,Step size\nrate,2,8,mL/min,3,0.5\n",
        "Variable,From,To,Units,Baseline,Increment\nrate,2,8,mL/min,3,0.5\n",
        "Factor,Low (-1),High (+1),default,step\nrate,2 mL/min,8 mL/min,3,0.5mL/min\n",
        "Factor,rate\nMin,2\nMax,8\nUnit,mL/min\ndefault,3\nstep,0.5\n",
    ],
)
def test_other_headings_units_in_cells_and_a_table_on_its_side(content):
    expected = s3.Factor("rate", 2, 8, unit="mL/min", default=3, step=0.5)
    assert s3.read_factors(saved(content)) == [expected]


def test_a_table_on_its_side_needs_no_heading_in_its_corner():
    frame = pd.DataFrame({"a": [0, 1], "b": [2, 5]}, index=["low", "high"])
    expected = [s3.Factor("a", 0, 1), s3.Factor("b", 2, 5)]
    assert s3.read_factors(frame) == s3.read_factors(saved(frame.to_csv())) == expected
    with pytest.raises(s3.InputError, match="column 3, row 'high': '5x!' is not"):
        s3.read_factors(saved(",a,b\nlow,0,2\nhigh,1,5x!\n"))


def test_columns_that_were_not_used_are_named():
    with pytest.warns(s3.S3Warning, match="number of levels was not used") as warnings:
        found = s3.read_factors(saved("name,low,high,levels,owner,remark\na,0,1,3,Kim,new\n"))
    assert found == [s3.Factor("a", 0, 1)]
    assert "'owner', 'remark' were not used" in str(warnings[0].message)


def test_levels_values_scale_and_hard():
    expected = [
        s3.Factor("base", levels=("none", "KOH", "NaH"), default="KOH", hard=True),
        s3.Factor("dose", values=(0.1, 1, 10), scale="log"),
    ]
    text = "name,levels,values,default,scale,hard\nbase,none|KOH|NaH,,koh,,Yes\n"
    assert s3.read_factors(saved(text + "dose,-,0.1; 1; 10,n/a,Log,\n")) == expected
    rows = [
        {"name": "base", "levels": ["none", "KOH", "NaH"], "default": "KOH", "hard": True},
        {"name": "dose", "values": (0.1, 1, 10), "scale": "log", "hard": False},
    ]
    assert s3.read_factors(pd.DataFrame(rows)) == expected


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("levels", "A,B,C", ("A", "B", "C")),
        ("levels", "1,4-dioxane, N,N-DMF", ("1,4-dioxane", "N,N-DMF")),
        ("levels", "salt, fine; salt, coarse", ("salt, fine", "salt, coarse")),
        ("levels", '"salt, fine", sugar (raw, cane)', ("salt, fine", "sugar (raw, cane)")),
        ("levels", "007; 012", ("007", "012")),
        ("values", "0,5; 1; 2,5", (0.5, 1, 2.5)),
        ("values", "0,5, 1, 2,5", (0.5, 1, 2.5)),
        ("values", "90,105,120", (90, 105, 120)),
        ("values", "-5 °C 20 °C", (-5, 20)),
        ("levels", "1,4-dioxane,THF", "a comma may be part of a level's name"),
        ("values", "0,5,1,5", "its commas may be decimal"),
        ("values", "30 s; 2 min", "'2 min' is not in s"),
        ("values", "slow; fast", "Words belong under levels"),
        ("values", 90105120, "list two or more values"),
    ],
)
def test_lists_are_split_as_meant_or_asked_about(column, cell, expected):
    frame = pd.DataFrame({"name": ["a"], column: [cell]})
    if isinstance(expected, str):
        with pytest.raises(s3.InputError, match=f"row 1, column '{column}': .*{expected}"):
            s3.read_factors(frame)
    else:
        assert getattr(s3.read_factors(frame)[0], column) == expected


def test_percentages_are_the_numbers_shown():
    book = openpyxl.Workbook()
    for row in (["name", "low", "high"], ["fat", 0.07, 0.3]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save("f.xlsx")
    with pytest.raises(s3.InputError, match="'0.3' is ambiguous beside '7%'"):
        s3.read_factors("f.xlsx")
    book.active["C2"].number_format = "0%"
    book.save("f.xlsx")
    assert s3.read_factors("f.xlsx") == [s3.Factor("fat", 7, 30, unit="%")]


def test_a_total_is_no_factor_unless_it_has_a_range_of_its_own():
    text = "name,low,high\n,(g),(g)\na,1,2.5\nb,3,4\nTotal,4,6.5\n"
    with pytest.warns(s3.S3Warning, match="row 2 was set aside as units; row 5 .* as a total"):
        assert len(s3.read_factors(saved(text))) == 2
    assert len(s3.read_factors(saved("name,low,high\na,1,2\nb,3,4\nTotal,10,20\n"))) == 3


def test_only_the_headings_that_are_absent_are_asked_for():
    with pytest.raises(s3.InputError, match=r"with the column\(s\) 'name'\. It starts"):
        s3.read_factors(saved("what,low,high\na,0,1\n"))


def test_one_stray_byte_does_not_garble_the_rest():
    content = "name,low,high\ndébit réglé,0,1\n".encode() + "durée,0,1\n".encode("cp1252")
    with pytest.warns(s3.S3Warning, match="row 3: a character is not UTF-8"):
        assert [f.name for f in s3.read_factors(saved(content))] == ["débit réglé", "durée"]
