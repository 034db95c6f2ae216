"""Sheets that could be misread in silence."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import s3stats as s3
from s3stats.experiment.units import same_unit

PARTS = ["flour", "sugar", "fat"]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    factors = [s3.Factor(name, 10, 70, unit="%") for name in PARTS]
    factors.append(s3.Factor("oven", 150, 200, unit="°C"))
    responses = [s3.Response("height", unit="mm"), s3.Response("moisture", "record", unit="%")]
    model = s3.BayesS3(
        factors, 40, [20, 20], response=responses, constraints=s3.Mixture(PARTS, 100)
    )
    path = tmp_path_factory.mktemp("cake") / "cake.json"
    model.start(path, seed=1).ask()
    return path


@pytest.fixture
def cake(planned):
    """A study, and its first sheet but for one run, so that the round stays open."""
    Path("cake.json").write_bytes(planned.read_bytes())
    study, rng = s3.Study.open("cake.json"), np.random.default_rng(0)
    results = {"height": rng.normal(62, 6, 19), "moisture": rng.normal(31, 5, 19)}
    return study, study.ask()[:19].assign(**{k: v.round(1) for k, v in results.items()})


@pytest.mark.parametrize(
    ("a", "b", "same"),
    [
        ("°C", "deg C", True),
        ("µm", "um", True),
        ("mL", "ml", True),
        ("rpm", "RPM", True),
        ("min", "Minutes", True),
        ("%", "wt %", True),
        ("m²", "m2", True),
        ("wt%", "vol%", False),
        ("mM", "mm", False),
        ("mPa", "MPa", False),
        ("°C", "°F", False),
        ("g/L", "mg/L", False),
    ],
)
def test_spellings_of_a_unit(a, b, same):
    assert same_unit(a, b) == same_unit(b, a) == same


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("height (cm)", "it is in cm, but height is in mm"),
        ("Moisture [g/kg]", "it is in g/kg, but moisture is in %"),
        ("moisture （ppm by weight）", "it is in ppm, but moisture is in %"),
        ("oven (°F)", "it is in °F, but oven is in °C"),
    ],
)
def test_a_heading_in_another_unit_is_refused_wherever_it_is_read(cake, heading, cause):
    study, sheet = cake
    sheet, model = sheet.rename(columns={heading.split()[0].lower(): heading}), study.model
    for read in (
        lambda: study.tell(sheet, as_run=True),
        lambda: model.start(earlier=sheet),
        lambda: s3.ResponseSurface(sheet, model.response, model.factors),
        lambda: s3.screen(sheet, model.response, factors=model.factors),
    ):
        with pytest.raises(s3.InputError, match=cause):
            read()
    assert study.runs.empty


def test_a_row_of_units_and_the_cells_own_units_are_checked_too(cake):
    study, sheet = cake
    units = pd.DataFrame([{"height": "(cm)", "moisture": "%"}])
    with pytest.raises(s3.InputError, match="it is in cm, but height is in mm"):
        study.tell(pd.concat([units, sheet]))
    with pytest.raises(s3.InputError, match="'6.2 cm' is not a finite number"):
        study.model.start(earlier=sheet.assign(height="6.2 cm"))


def test_a_heading_that_agrees_passes_and_a_strange_one_is_mentioned(cake):
    study, sheet = cake
    study.tell(sheet[:5].rename(columns={"height": "height (mm, mean)", "oven": "oven [degC]"}))
    with pytest.warns(s3.S3Warning, match="read in mm, though it is marked 'cubits'"):
        study.tell(sheet.rename(columns={"height": "height (cubits)"}))
    with pytest.warns(s3.S3Warning, match="read in mm, though it is marked 'n = 3'"):
        study.tell(sheet.rename(columns={"height": "height (n = 3)"}))
    assert study.runs["height"].tolist() == sheet["height"].tolist()


def test_a_factor_tables_headings_must_agree_with_its_units():
    table = pd.DataFrame({"name": ["wax"], "low (ppm)": [10], "high (ppm)": [90], "unit": ["%"]})
    with pytest.raises(s3.InputError, match="heading says ppm, but the row is in %"):
        s3.read_factors(table)
    assert s3.read_factors(table.assign(unit="ppm"))[0].high == 90


@pytest.mark.parametrize("scale", [0.01, 0.6, 0.9, 1.06])
def test_blends_that_do_not_add_up_are_refused_wherever_they_are_read(cake, scale):
    study, sheet = cake
    sheet.loc[3, PARTS] = np.array([50, 30, 20]) * scale
    model, cause = study.model, f"row 4: .*add up to {100 * scale:g}, not 100.*50, 30, 20"
    for read in (
        lambda: study.tell(sheet, as_run=True),
        lambda: model.start(earlier=sheet),
        lambda: s3.ResponseSurface(sheet, "height", PARTS, constraints=model.constraints),
        lambda: s3.screen(sheet, "height", factors=PARTS, constraints=model.constraints),
    ):
        with pytest.raises(s3.InputError, match=cause):
            read()


def test_a_weighing_error_passes_and_is_listed(cake):
    study, sheet = cake
    was, made = sheet.loc[3, "fat"], round(sheet.loc[3, "fat"] + 1.23, 6)
    sheet.loc[3, "fat"] = made
    sheet.loc[5, ["oven", "height", "moisture"]] = [161.234, np.nan, np.nan]
    receipt = study.tell(sheet, as_run=True)
    assert f"Run 4 is recorded with fat = {made:g} in place of {was:g}." in str(receipt)
    assert "Run 6 has no result yet, so this is not recorded: oven = 161.234" in str(receipt)
    assert study.runs.loc[3, "fat"] == made and not study.tell(sheet[:5]).remarks


def test_a_cleared_cell_in_a_correction_is_reported_with_the_way_to_withdraw_it(cake):
    study, sheet = cake
    study.tell(sheet)
    cleared = sheet.copy()
    cleared.loc[2, ["height", "moisture"]] = cleared.loc[6, "moisture"] = np.nan
    assert not study.tell(cleared).remarks
    (remark,) = study.tell(cleared, correct=True).remarks
    assert "run 3 (height, moisture), run 7 (moisture)" in remark and "s3stats undo" in remark
    assert study.runs["moisture"].tolist() == sheet["moisture"].tolist()


@pytest.mark.parametrize("rows", [slice(11, 18), slice(14, 14)])
def test_swapped_responses_are_asked_about(cake, rows):
    study, sheet = cake
    assert not study.tell(sheet[:11]).questions
    sheet.loc[rows, ["height", "moisture"]] = sheet.loc[rows, ["moisture", "height"]].to_numpy()
    (question,) = study.tell(sheet).questions
    runs = ", ".join(map(str, sheet.loc[rows, "run"]))
    assert f"Are height and moisture the right way round in run {runs}?" in question


def test_a_whole_sheet_in_another_unit_is_asked_about_but_progress_is_not(cake):
    study, sheet = cake
    study.tell(sheet[:11])
    assert not study.tell(sheet[11:15].assign(height=lambda s: s["height"] + 25)).questions
    (question,) = study.tell(sheet[15:].assign(moisture=lambda s: s["moisture"] / 100)).questions
    assert "Is moisture in the right column and unit in run 16, 17, 18, 19?" in question


@pytest.mark.parametrize("error", ["#DIV/0!", "#¡DIV/0!", "#DEEL/0!"])
def test_an_average_of_no_cells_is_not_measured_yet(cake, error):
    study, sheet = cake
    sheet = sheet.astype(object).assign(moisture=None)
    sheet.loc[6:, "height"] = error
    sheet.to_csv("s.csv", index=False)
    with pytest.warns(s3.S3Warning, match="row 8, 9, .* not measured yet"):
        assert study.tell("s.csv").waiting == list(range(7, 21))
    with pytest.warns(s3.S3Warning, match="not measured yet"):
        assert s3.ResponseSurface("s.csv", "height", ["oven"]).fit().nobs == 6


def test_a_sum_of_no_cells_is_not_a_zero():
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "first", "second"])
    for line, readings in enumerate([(2, 3), (0, 0), (None, None), (4, 4)], 2):
        book.active.append([line, f"=SUM(C{line}:D{line})", *readings])
    book.save("written.xlsx")
    with zipfile.ZipFile("written.xlsx") as old, zipfile.ZipFile("s.xlsx", "w") as new:
        for name in old.namelist():  # With the values that a spreadsheet would keep.
            part = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            for value in (5, 0, 0, 8):
                part = part.replace(b"</f><v/>", b"</f><v>%d</v>" % value, 1)
            new.writestr(name, part)
    with pytest.warns(s3.S3Warning, match=r"'0' under 'y' \(row 4\) was taken as not measured"):
        fit = s3.ResponseSurface("s.xlsx", "y", ["x"]).fit("linear")
    np.testing.assert_allclose(fit.fittedvalues + fit.resid, [5, 0, 8], atol=1e-12)


def hidden_xlsx(rows):
    book = openpyxl.Workbook()
    book.active.row_dimensions[2].hidden = True  # On a worksheet that is not read.
    page = book.create_sheet("Data")
    for row in rows:
        page.append(row)
    page.row_dimensions[3].hidden = True
    book.save("s.book")


def hidden_xls(rows):
    import xlwt

    book = xlwt.Workbook()
    page = book.add_sheet("Data")
    for (row, column), cell in np.ndenumerate(np.array(rows, dtype=object)):
        page.write(row, column, cell)
    page.row(2).hidden = True
    book.save("s.book")


def hidden_ods(rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    marks = ["", "", ' table:visibility="filter"', ""]
    body = "".join(
        f"<table:table-row{mark}>{''.join(map(cell.format, row))}</table:table-row>"
        for row, mark in zip(rows, marks, strict=True)
    )
    urn = 'xmlns:{0}="urn:oasis:names:tc:opendocument:xmlns:{0}:1.0"'
    with zipfile.ZipFile("s.book", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {urn.format('manifest')}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(map(urn.format, ('office', 'table', 'text')))}>"
            f'<office:body><office:spreadsheet><table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("write", [hidden_xlsx, hidden_xls, hidden_ods])
def test_hidden_rows_are_read_and_mentioned(cake, write):
    write([["run", "height"], [1, 60], [2, 61], [3, 62]])
    with pytest.warns(s3.S3Warning, match="row 3 of the worksheet 'Data' is hidden or filtered"):
        assert cake[0].tell("s.book").recorded == [1, 2, 3]


@pytest.fixture
def carded():
    """The card of run 2 has a result, and valve_9 at 0.25."""
    study = s3.S3([f"valve_{j}" for j in range(30)]).start(seed=1)
    study.ask("s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    for label, value in (("valve_9", 0.25), ("Result: y", 7.5)):
        box = [c.offset(0, 1) for row in book["Cards"] for c in row if c.value == label][1]
        assert not box.protection.locked
        box.value = value
    book.save("s.xlsx")
    return study, book


@pytest.mark.filterwarnings("ignore:.*taken from the worksheet 'Cards'")
def test_a_setting_on_a_card_is_taken_with_its_result(carded):
    study, book = carded
    with pytest.raises(s3.InputError, match="sheet Cards.*valve_9 = .*has 0.25.*--as-run"):
        study.tell("s.xlsx")
    book.active["L2"], book.active["AG2"] = -0.5, 3  # Run 1 changes in the table only.
    book.save("s.xlsx")
    study.tell("s.xlsx", as_run=True)
    assert study.runs[["valve_9", "y"]].to_numpy().tolist() == [[-0.5, 3], [0.25, 7.5]]
    assert not study.tell("s.xlsx").remarks


def test_a_card_and_a_table_that_both_left_the_plan_must_agree(carded):
    study, book = carded
    book.active["L3"] = 0.5
    book.save("s.xlsx")
    with pytest.raises(s3.InputError, match="card of run 2 has 0.25, but the table has 0.5"):
        study.tell("s.xlsx", as_run=True)
    with pytest.warns(s3.S3Warning, match="run 2 has valve_9 = 0.25 on its card, but the table's"):
        study.model.start(earlier="s.xlsx")


def test_a_list_of_candidates_in_another_unit_is_refused():
    factors = [s3.Factor("salt", 0, 10, unit="g"), s3.Factor("time", 0, 10)]
    listed = pd.DataFrame({"salt (kg)": range(10), "time": range(10)})
    with pytest.raises(s3.InputError, match="it is in kg, but salt is in g"):
        s3.BayesS3(factors, 8, candidates=listed)
