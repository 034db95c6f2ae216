import io
import zipfile
from pathlib import Path

import openpyxl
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
