"""The template, and experiments read from workbooks like it."""

from pathlib import Path

import openpyxl
import pytest

import s3stats as s3
from s3stats.experiment.constraints import Forbid, Mixture
from s3stats.experiment.responses import Response
from s3stats.tabular.template import write_template
from s3stats.tabular.workbook import read_experiment


@pytest.fixture
def book():
    write_template("e.xlsx")
    return openpyxl.load_workbook("e.xlsx")


def read(book, **cells):
    for place, value in cells.items():
        sheet, cell = place.split("_")
        book[sheet][cell] = value
    book.save("e.xlsx")
    return read_experiment("e.xlsx")


def test_the_example_is_valid_as_it_stands(book):
    experiment = read_experiment("e.xlsx")
    assert experiment.space.factors[3:] == (
        s3.Factor("additive", levels=("silica", "rubber", "wax")),
        s3.Factor("temp", 80, 140, unit="°C", step=5, default=110),
        s3.Factor("time", values=(20, 30, 45, 60), unit="min"),
    )
    assert experiment.responses[2] == Response(
        "shrinkage", "limit", high=1.5, unit="%", bounds=(0, 100)
    )
    assert experiment.constraints == (
        Mixture(["resin", "hardener", "filler"], 100),
        "temp + time <= 180",
        Forbid(additive="wax", time=[45, 60]),
    )
    assert experiment.region.moved_defaults == []
    lists = [rule.formula1 for rule in book["Responses"].data_validations.dataValidation]
    assert '"maximize,minimize,target,limit,record"' in lists


def test_the_template_replaces_nothing(book):
    before = Path("e.xlsx").read_bytes()
    with pytest.raises(s3.InputError, match="not overwritten"):
        write_template("e.xlsx")
    assert Path("e.xlsx").read_bytes() == before


def test_constraints_are_optional_but_not_lost_to_a_misspelt_title(book):
    book["Constraints"].title = "Constrains"
    with pytest.raises(s3.InputError, match="Did you mean 'Constrains'"):
        read(book)
    del book["Constrains"]
    assert read(book).constraints == ()


def test_other_ways_to_write_the_same(book):
    expected = read(book)
    found = read(
        book,
        Responses_B2="Maximise",
        Responses_E4="1,5",
        Constraints_B2="Resin + hardener + filler",
        Constraints_A3=None,
        Constraints_B4="additive = Wax and time = 45 min or 60 min",
    )
    assert (found.responses, found.constraints) == (expected.responses, expected.constraints)


def test_as_a_factor_table_it_says_what_is_left_unread(book):
    with pytest.warns(s3.S3Warning, match="only the worksheet 'Factors'"):
        assert len(s3.read_factors("e.xlsx")) == 6


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("Factors_B2", "lots", "Factors, cell B2: 'lots' is not a finite number"),
        ("Factors_B2", 90, "Factors, cell B2: .*must be less than high"),
        ("Factors_H6", 300, "Factors, cell H6: .*default must be between"),
        ("Factors_D5", "silica", "Factors, cell D5: list two or more"),
        ("Factors_J2", "perhaps", "Factors, cell J2: hard must be yes or no"),
        ("Factors_A6", "Round", "Factors, cell A6: the name 'Round' is already"),
        ("Responses_A2", "temp", "Responses, cell A2: .*already that of a factor"),
        ("Responses_B2", "best", "Responses, cell B2: goal must be one of"),
        ("Responses_D3", None, "Responses, cell .3: .*needs low, target and high"),
        ("Responses_G2", -1, "Responses, cell G2: .*weight must be above 0"),
        ("Constraints_B3", "tmp <= 100", "Constraints, cell B3: .*Did you mean 'temp'"),
        ("Constraints_B3", "time / (temp - 90) < 9", "Constraints, cell B3: .*includes zero"),
        ("Constraints_B3", "resin + hardener <= 60", "Constraints, cell B2 and cell B3: No run"),
        ("Constraints_B4", "additive = oil", "Constraints, cell B4: .*'oil' is no setting"),
        ("Constraints_B4", "wax", "Constraints, cell B4: 'wax' cannot be read"),
        ("Constraints_C2", None, "Constraints, cell C2: the cell is empty"),
    ],
)
def test_a_fault_is_named_by_sheet_and_cell(book, place, value, message):
    with pytest.raises(s3.InputError, match=f"e.xlsx, sheet {message}"):
        read(book, **{place: value})
