"""Data files as labs and other programs keep them."""

import itertools
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import s3stats as s3
from s3stats.tabular.data import read_data

CLEAN = pd.DataFrame(
    list(itertools.product([10.0, 30.0], [4.0, 7.5], ["glass", "steel"])) * 2,
    columns=["speed", "pH", "vessel"],
).assign(y=lambda runs: (20 + runs["speed"] - 2 * runs["pH"] + np.sin(runs.index)).round(1))
TEXT = CLEAN.to_csv(index=False)
ORDER = np.random.default_rng(1).permutation(16) + 1
DAYS = ["Mon"] * 8 + ["Tue"] * 8


def read(source, *arguments, **options):
    if isinstance(source, str) and "\n" in source:
        Path("d.csv").write_text(source, encoding="utf-8")
        source = "d.csv"
    return read_data(source, ["y"], *arguments, **options)


def read_with_remark(source, remark, *arguments, **options):
    with pytest.warns(s3.S3Warning, match=remark) as warnings:
        data = read(source, *arguments, **options)
    assert len(warnings) == 1
    return data


def assert_clean(data):
    clean = read(CLEAN)
    assert data.space.names == clean.space.names
    np.testing.assert_array_equal(data.settings, clean.settings)
    np.testing.assert_array_equal(data.outcomes, clean.outcomes)


def with_columns(**columns):
    return CLEAN.assign(**columns).to_csv(index=False)


def design_expert():
    body = pd.concat([pd.DataFrame({"Std": range(1, 17), "Run": ORDER}), CLEAN], axis=1)
    head = ",,Factor 1,Factor 2,Factor 3,Response 1,Response 2\n"
    head += "Std,Run,A:speed,B:pH,C:vessel,y,haze\n,,rpm,,,%,NTU\n"
    return head + body.assign(haze=ORDER % 2).to_csv(index=False, header=False)


SET_ASIDE = {
    "Minitab": (with_columns(StdOrder=ORDER, PtType=1, RESI1=ORDER / 7), "'RESI1', 'StdOrder'"),
    "JMP": (with_columns(Pattern=["+−1", "−+2"] * 8), "'Pattern' .bookkeeping"),
    "Design-Expert": (design_expert(), "row 3 was set aside as units.*'haze' .another response"),
    "sample names": (with_columns(vial=[f"V{i}" for i in ORDER]), "'vial' .notes"),
    "a few notes": (with_columns(seen=["foam", "cloudy"] + [""] * 14), "'seen' .notes"),
    "a counter": (with_columns(Versuch=ORDER), "'Versuch' .bookkeeping"),
    "a batch for each run": (with_columns(Batch=ORDER + 400), "'Batch' .notes"),
    "setups": (with_columns(**{"Whole Plots": DAYS}), "name it as whole_plot"),
    "a second response": (with_columns(haze=CLEAN["y"] / 3 + ORDER / 50), "'haze' .looks measured"),
    "units": (TEXT.replace("\n", "\n[rpm],-,,[g/L]\n", 1), "row 2 was set aside as units"),
    "summaries": (TEXT + "Mean,,,28.6\nStd. Dev.,,,10.9\nMax,,,43\n", "row 18 .Mean., 19 .Std"),
    "a summary among levels": (TEXT + f"20,5.75,Average,{CLEAN['y'].mean():.2f}\n", "row 18"),
    "no response": (TEXT + "10,4,glass,N/A\n30,4,glass,–\n30,4,steel,*\n", r"3 row\(s\) without"),
    "not detected": (TEXT + "10,4,glass,ND\n", 'may mean "not detected"'),
}


@pytest.mark.parametrize("kind", SET_ASIDE)
def test_what_is_no_run_or_factor_is_set_aside_in_one_line(kind):
    assert_clean(read_with_remark(*SET_ASIDE[kind]))


@pytest.mark.parametrize(
    "source",
    [
        with_columns(run=ORDER, round=1, stage=1),
        with_columns(y=CLEAN["y"].astype(str) + " %"),
        with_columns(speed=CLEAN["speed"].astype(str) + " rpm"),
        CLEAN.to_csv(),
    ],
    ids=range(4),
)
def test_a_clean_file_gets_no_warning(source):
    assert_clean(read(source))


def test_words_for_summaries_and_bookkeeping_can_be_levels_and_factors():
    runs = CLEAN.assign(vessel=["average", "max"] * 8, order=DAYS, pattern=["grid", "dots"] * 8)
    assert read(runs).settings.shape == (16, 5)


def test_what_the_user_names_wins():
    runs = CLEAN.assign(RunOrder=ORDER, Block=DAYS, setup=ORDER % 2)
    data = read(runs, ["RunOrder", "Block", "setup"])
    assert (data.space.names, data.block_column) == (["RunOrder", "Block", "setup"], None)
    assert read(runs, without=["RunOrder", "Block", "setup"]).block_column is None


def test_continuous_factors_are_not_taken_for_responses(rng):
    runs = pd.DataFrame(rng.random((30, 3)), columns=list("abc")).assign(kind=["u", "v"] * 15)
    assert len(read(runs.assign(y=runs["a"])).space) == 4
    kept = read_with_remark(CLEAN.assign(damp=rng.random(16)), "'damp' looks measured.*was kept")
    assert "damp" in kept.space.names


def test_a_mixtures_parts_are_factors_coded_from_their_ends():
    a, b = np.array(list(itertools.product([1, 2, 2, 3, 4, 4, 5], [0, 0.3, 0.7]))).T
    space = read(pd.DataFrame({"a": a, "b": b, "c": 10 - a - b, "y": a})).space
    assert (space.names, space.low[0], space.high[0]) == (["a", "b", "c"], 1, 5)
    assert read(pd.DataFrame({"a": a, "b": b, "y": a})).space.low[0] == 2


def test_a_block_column_is_recognised_and_two_are_asked_about():
    data = read_with_remark(with_columns(Blocks=[10] * 8 + [9] * 8), "taken as the block")
    assert (data.block_column, data.block_names, data.block[0]) == ("Blocks", ["9", "10"], 1)
    with pytest.raises(s3.InputError, match="'Block' and 'batch' could each be the block"):
        read(with_columns(Block=DAYS, batch=ORDER % 2))


@pytest.mark.parametrize(("option", "noun"), [("block", "block"), ("whole_plot", "whole plot")])
def test_a_blank_label_is_asked_about(option, noun):
    with pytest.raises(s3.InputError, match=f"row 17, column 'day': the {noun} is missing"):
        read(with_columns(day=[*DAYS[:-1], ""]), **{option: "day"})


def test_levels_and_blocks_do_not_depend_on_the_order():
    runs = CLEAN.assign(vessel=["V10", "v2", "V2", "V1"] * 4, day=DAYS)
    for data in (read(runs, block="day"), read(runs.iloc[::-1, ::-1], block="day")):
        assert s3.Factor("vessel", levels=("V1", "V2", "V10")) in data.space.factors
        assert data.block_names == ["Mon", "Tue"]


def test_a_categorical_column_keeps_its_kind_and_order():
    runs = CLEAN.assign(speed=pd.Categorical(CLEAN["speed"], [30.0, 20.0, 10.0]))
    data = read(runs)
    assert (data.space.factors[0].levels, data.settings[0, 0]) == ((30, 10), 1)


def test_runs_are_known_by_the_users_own_numbers():
    assert read_with_remark(with_columns(RunOrder=ORDER), "RunOrder").ids == ORDER.tolist()
    assert read(CLEAN.set_axis(ORDER)).ids == ORDER.tolist()
    assert read(TEXT).ids == list(range(1, 17))


def test_with_several_responses_a_row_may_lack_some():
    runs = CLEAN.assign(z=[1.0, None] * 8)
    assert np.isnan(read_data(runs, ["y", "z"]).outcomes).sum(axis=0).tolist() == [0, 8]
    earlier = read_data(CLEAN, ["z", "y"], ["speed"], whole_plot="setup", block_optional=True)
    assert np.isnan(earlier.outcomes).sum(axis=0).tolist() == [16, 0]


def test_percentages_beside_plain_numbers_are_ambiguous():
    with pytest.raises(s3.InputError, match="row 3, column 'y': '0.25' is ambiguous beside '21%'"):
        read("a,y\n1,21%\n2,0.25\n")


def cells():
    """The rows of a worksheet, with a day in front, and y as a fraction."""
    runs = CLEAN.assign(y=CLEAN["y"] / 100)
    return [["day", *runs], *([day, *run] for day, run in zip(DAYS, runs.to_numpy(), strict=True))]


def write_xlsx(path):
    book = openpyxl.Workbook()
    for row in cells():
        book.active.append(row)
    for cell in book.active["E"][1:]:
        cell.number_format = "0.0%"
    for cell in book.active["B"][1:]:
        cell.number_format = '0" %"'  # Only a label.
    book.active.merge_cells("A2:A9"), book.active.merge_cells("A10:A17")
    book.save(path)


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(cells()):
        for c, value in enumerate(row):
            if c == 0 and r % 8 == 1:
                sheet.write_merge(r, r + 7, 0, 0, value)
            elif c or not r:
                sheet.write(r, c, value, xlwt.easyxf(num_format_str="0.0%" if c == 4 else "0"))
    book.save(path)


def write_ods(path):
    def cell(r, c, value):
        if c == 0 and r and r % 8 != 1:
            return "<table:covered-table-cell/>"
        span = 'table:number-rows-spanned="8"' if c == 0 and r else ""
        kind = "string" if isinstance(value, str) else "percentage" if c == 4 else "float"
        held = "string-value" if kind == "string" else "value"
        return f'<table:table-cell {span} office:value-type="{kind}" office:{held}="{value}"/>'

    rows = ("".join(cell(r, *item) for item in enumerate(row)) for r, row in enumerate(cells()))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_workbooks_give_percentages_and_merged_cells_as_they_are_shown(write):
    path = write.__name__.replace("_", ".")
    write(path)
    data = read_with_remark(path, "'y' was read in %", block="day")
    assert_clean(data)
    assert data.block.tolist() == [0] * 8 + [1] * 8


def test_yes_and_no_are_levels_whatever_else_is_blank():
    runs = CLEAN.assign(vessel=["Y", "N"] * 8, extra=[5, None] * 8)
    assert len(read(runs, without=["extra"]).settings) == 16


def test_levels_that_look_alike_are_pointed_out():
    read_with_remark(TEXT.replace("steel", "steel.", 1), "'steel' and 'steel.' under 'vessel'")


def test_a_unit_on_only_some_numbers_is_asked_about():
    with pytest.raises(s3.InputError, match="row 3, column 'y': '2 min' is not a finite number"):
        read("a,y\n1,45\n2,2 min\n3,50\n")


def test_percentages_follow_a_range_that_is_stated_in_fractions():
    data = read_with_remark("a,y\n7%,1\n30%,2\n", "taken as a fraction", {"a": (0.07, 0.3)})
    assert data.settings.tolist() == [[0.07], [0.3]]
