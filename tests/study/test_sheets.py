"""Sheets on their way to the lab and back."""

import csv
import datetime
import io
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from openpyxl.comments import Comment
from openpyxl.styles import Font

import s3stats as s3
from s3stats._text import fold
from s3stats.experiment.experiment import Experiment
from s3stats.experiment.responses import Response
from s3stats.experiment.space import FactorSpace
from s3stats.study.earlier import earlier_runs
from s3stats.study.filled import Permissions, SheetReader
from s3stats.study.ledger import Run, run_table
from s3stats.study.printing import sheet_workbook
from s3stats.tabular.read import read_table
from tests.helpers import AWKWARD, filled, finish, lab_factors


@pytest.fixture
def study():
    return s3.S3(lab_factors()).start("trial.json", seed=1)


def as_csv(sheet, encoding="utf-8", **options):
    return sheet.to_csv(index=False, **options).encode(encoding)


VARIANTS = {
    "bom": lambda s: as_csv(s, "utf-8-sig"),
    "utf-16 with tabs": lambda s: as_csv(s, "utf-16", sep="\t"),
    "semicolons and decimal commas": lambda s: as_csv(s, sep=";", decimal=","),
    "quoted decimal commas": lambda s: as_csv(s, decimal=","),
    "title and empty rows": lambda s: b"Trial 7\n\n" + as_csv(s).replace(b"\n", b"\n\n"),
    "remark below": lambda s: as_csv(s) + b"\nchecked on Friday\n",
    "rows and columns reordered": lambda s: as_csv(s.iloc[::-1, ::-1]),
    "row names": lambda s: s.to_csv().encode(),
    "case and spaces": lambda s: as_csv(s).swapcase().replace(b",", b" , "),
    "units in headers": lambda s: as_csv(s.rename(columns={"temp": "temp (°C)"})),
    "rounded settings": lambda s: as_csv(s.round({"dose": 2})),
    "only run and response": lambda s: as_csv(s[["run", "y"]]),
    "header repeated": lambda s: as_csv(s[:5]) + as_csv(s[5:]),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_ordinary_variants_record_the_same_runs(study, variant):
    sheet = filled(study.ask())
    Path("s.csv").write_bytes(VARIANTS[variant](sheet))
    study.tell("s.csv")
    pd.testing.assert_frame_equal(study.runs.drop(columns="stage"), sheet, check_exact=True)


@pytest.mark.parametrize("page", ["cp1250", "cp1251", "cp932"])
def test_the_studys_own_names_settle_the_code_page(page):
    name = {"cp1250": "prędkość", "cp1251": "скорость", "cp932": "温度"}[page]
    study = s3.S3([name, "b", "c"]).start(seed=1)
    Path("s.csv").write_bytes(as_csv(study.ask().assign(y=1.5), page))
    assert study.tell("s.csv").recorded == list(range(1, 10))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("y", "1,234", "is ambiguous"),
        ("y", "<0.5", "S3 is the published procedure.*BayesS3 does"),
        ("y", "#REF!", "not a finite number"),
        ("y", "inf", "not a finite number"),
        ("y", "=1/0", "not a finite number"),
        ("y", pd.Timestamp("2026-03-04"), "not a finite number"),
        ("y", True, "not a finite number"),
        ("temp", 160, "run 3 was planned with temp = "),
        ("supplier", "C", "neither 'A' nor 'B'"),
        ("run", 99, "handed out no run 99"),
        ("run", None, "needs its run number"),
        ("round", 2, "belongs to round 1, not 2"),
    ],
)
def test_a_fault_is_named_and_changes_nothing(study, suffix, column, cell, cause):
    sheet, before = filled(study.ask()).astype(object), Path("trial.json").read_bytes()
    sheet.loc[2, column] = cell
    getattr(sheet, "to_csv" if suffix == "csv" else "to_excel")(f"s.{suffix}", index=False)
    with pytest.raises(s3.InputError, match=f"s.{suffix}, row 4, column '{column}': .*{cause}"):
        study.tell(f"s.{suffix}")
    assert Path("trial.json").read_bytes() == before


def test_an_unquoted_decimal_comma_is_not_cut_short(study):
    sheet = study.ask()
    Path("s.csv").write_bytes(as_csv(sheet.assign(y="12|5")).replace(b"|", b","))
    with pytest.raises(s3.InputError, match="row 2: it has 28 cells"):
        study.tell("s.csv")


def test_another_studys_sheet_is_refused_even_as_run(study):
    other = filled(s3.S3(lab_factors()).start(seed=2).ask())
    with pytest.raises(s3.InputError, match="from another study"):
        study.tell(other, as_run=True)


def test_a_closed_rounds_sheet_with_new_responses_is_refused(study):
    first = filled(study.ask())
    study.tell(first)
    study.ask()
    with pytest.raises(s3.InputError, match="in round 1, which is closed"):
        study.tell(first.assign(y=1.0))


def test_two_columns_for_the_response_are_refused(study):
    with pytest.raises(s3.InputError, match="could both be 'y'"):
        study.tell(filled(study.ask()).assign(Y=2.0))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_ask_replaces_only_an_untouched_sheet(study, suffix):
    path = Path(f"s.{suffix}")
    study.ask(path)
    sheet = study.ask(path)
    for column, held in (("y", "responses"), ("note", "notes")):
        edited = sheet.assign(**{column: [1.5] + [None] * (len(sheet) - 1)})
        getattr(edited, "to_csv" if suffix == "csv" else "to_excel")(path, index=False)
        before = path.read_bytes()
        with pytest.raises(s3.InputError, match=f"holds {held}"):
            study.ask(path)
        assert path.read_bytes() == before
    with pytest.raises(s3.InputError, match="is not a run sheet"):
        study.ask("trial.json")


def test_the_workbook_is_ready_for_the_lab(study):
    study.ask("s.xlsx")
    sheet = openpyxl.load_workbook("s.xlsx").active
    assert (sheet.freeze_panes, sheet["AA1"].value) == ("B2", "y")
    assert "°C" in sheet["C2"].number_format
    assert sheet["AA2"].fill.start_color.rgb != sheet["C2"].fill.start_color.rgb


def test_repeats_are_marked_as_intended(study):
    finish(study)
    sheet = study.confirm(3, "s.csv")
    origins = pd.read_csv("s.csv")["intended repeat of"].dropna()
    assert len(origins) >= 2
    assert set(origins) == {f"run {sheet.attrs['repeats'][sheet['run'].iloc[-1]]}"}


def test_text_never_becomes_a_formula():
    factors = [s3.Factor(name, levels=("=1+1", "-b")) for name in AWKWARD]
    study = s3.S3(factors, response="+y").start(seed=1)
    study.ask("s.csv"), study.ask("s.xlsx")
    with Path("s.csv").open(encoding="utf-8-sig", newline="") as handle:
        assert not any(cell[:1] in tuple("=+-@") for row in csv.reader(handle) for cell in row)
    book = openpyxl.load_workbook("s.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert [cell.value for cell in book.active[1]][2:13] == [*AWKWARD, "+y"]


def fill_in_file(path, response, values):
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        for row, value in enumerate(values, 2):
            book.active.cell(row, response + 1, value)
        book.save(path)
        return
    with path.open(encoding="utf-8-sig", newline="") as handle:
        rows = list(csv.reader(handle))
    for row, value in zip(rows[1:], values, strict=True):
        row[response] = repr(value)
    with path.open("w", encoding="utf-8", newline="") as handle:
        csv.writer(handle).writerows(rows)


text = st.text("aZé温ß =+-@'\",;|()1.", min_size=1, max_size=6).filter(lambda t: fold(t))
numbers = st.floats(-1e9, 1e9).map(lambda value: float(f"{value:.15g}"))


@given(
    st.lists(text, min_size=3, max_size=3, unique_by=fold),
    st.lists(text, min_size=2, max_size=2, unique_by=fold),
    st.floats(-1e6, 1e6),
    st.floats(1e-4, 1e6),
    st.lists(numbers, min_size=8, max_size=8),
    st.sampled_from(["s.csv", "s.xlsx"]),
)
def test_any_sheet_survives_the_round_trip(names, levels, low, width, values, name):
    assume(low + width > low)
    factors = [s3.Factor(names[0], low, low + width), s3.Factor(names[1], levels=levels)]
    study = s3.S3(factors, response=names[2]).start(seed=1)
    with tempfile.TemporaryDirectory() as folder:
        sheet = study.ask(Path(folder, name))
        fill_in_file(Path(folder, name), 4, values)
        study.tell(Path(folder, name))
    np.testing.assert_array_equal(study.runs[names[2]], values)
    assert study.runs[names[:2]].equals(sheet[names[:2]])


EDITS = {
    "a setting": lambda book: book.active.cell(2, 3, 160),
    "a worksheet": lambda book: book.create_sheet("Weighings"),
    "a comment": lambda book: setattr(book.active["A2"], "comment", Comment("Ask Kim", "me")),
    "a colour": lambda book: setattr(book.active["A2"], "font", Font(color="FF0000")),
}


@pytest.mark.parametrize("edit", EDITS)
def test_ask_keeps_a_workbook_that_was_edited_in_any_way(study, edit):
    study.ask("s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    EDITS[edit](book)
    book.save("s.xlsx")
    with pytest.raises(s3.InputError, match="differs from what this study wrote"):
        study.ask("s.xlsx")


def test_ask_keeps_an_edited_csv_sheet(study):
    study.ask("s.csv")
    text = Path("s.csv").read_text("utf-8")
    for edited in (text.replace(",150,", ",155,", 1), text.rsplit("\n", 2)[0] + "\n"):
        Path("s.csv").write_text(edited, "utf-8", newline="")
        with pytest.raises(s3.InputError, match="differs from what this study wrote"):
            study.ask("s.csv")


@pytest.mark.parametrize("path", ["s.csv", "s.xlsx"])
def test_an_untouched_sheet_gives_way_to_the_next(study, path):
    sheet = filled(study.ask(path))
    for part in (sheet[:4], sheet[4:]):
        study.tell(part.assign(batch="Mon"))
        waiting = study.ask(path)["run"].tolist()
        written = pd.read_csv(path) if path == "s.csv" else pd.read_excel(path, engine="openpyxl")
        assert written["run"].tolist() == waiting
        assert min(waiting) == part["run"].max() + 1 and written["y"].isna().all()


def test_summaries_and_words_for_no_value_are_no_responses(study):
    sheet = filled(study.ask()).astype(object)
    sheet.loc[:2, "y"] = ["n/a", "-", "n.d."]
    sheet.loc[len(sheet), ["run", "y"]] = ["Average", 50]
    with pytest.warns(s3.S3Warning, match="as a summary.*not detected"):
        assert study.tell(sheet).waiting == [1, 2, 3]


def test_percentages_are_recorded_as_shown(study):
    study.tell(study.ask()[:2].assign(y=["61.5%", "7 %"]))
    assert study.runs["y"].tolist() == [61.5, 7]


def test_a_batch_that_differs_in_every_run_is_a_note(study):
    sheet = filled(study.ask()).assign(Batch=lambda s: s["run"] + 700)
    with pytest.warns(s3.S3Warning, match="'Batch' differs in nearly every run.*a note"):
        assert study.tell(sheet[:9]).notes == ["Batch"]
    study.tell(sheet[9:10])
    assert study.storage.state.batch is None
    assert study.runs["Batch"].tolist() == [str(700 + run) for run in range(1, 11)]


def test_blank_batches_are_asked_about_unless_the_cells_are_merged(study):
    sheet = filled(study.ask())[:6].assign(batch=["Mon", None, None, "Tue", None, None])
    sheet.to_excel("s.xlsx", index=False)
    with pytest.raises(s3.InputError, match="row 3, column 'batch': run 2 has no batch"):
        study.tell("s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    book.active.merge_cells("AB2:AB4"), book.active.merge_cells("AB5:AB7")
    book.save("s.xlsx")
    study.tell("s.xlsx")
    assert study.runs["batch"].tolist() == ["Mon"] * 3 + ["Tue"] * 3


def test_a_result_on_a_card_is_recorded_unless_the_table_disagrees():
    study = s3.S3([f"valve_{j}" for j in range(30)]).start(seed=1)
    study.ask("s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    assert book.sheetnames == ["Runs", "About", "Cards"]
    boxes = [row[1] for row in book["Cards"] if row[0].value == "Result: y"]
    boxes[1].value, book.active["AG2"], book.active["AG3"] = 7.5, 3, 8
    book.save("s.xlsx")
    with pytest.raises(s3.InputError, match="sheet Cards, cell B21: .*7.5.*but the table has '8'"):
        study.tell("s.xlsx")
    book.active["AG3"] = None
    book.save("s.xlsx")
    with pytest.warns(s3.S3Warning, match="taken from the worksheet 'Cards'"):
        study.tell("s.xlsx")
    assert study.runs["y"].tolist() == [3, 7.5]


@pytest.fixture
def split_plot():
    factors = [s3.Factor("oven", 150, 200, hard=True), s3.Factor("tin", levels=list("abcdefg"))]
    responses = (Response("rise", unit="mm"), Response("colour", "record"))
    runs = [
        Run(i, 1, 1, np.array([150.0, i]), (np.nan, np.nan), setup=(i + 1) // 2)
        for i in range(1, 5)
    ]
    return Experiment(FactorSpace(factors), responses), runs


def test_a_sheet_prints_one_page_wide_with_its_setups_and_units(split_plot):
    experiment, runs = split_plot
    content = sheet_workbook(run_table(runs, experiment, None, sheet=True).frame(), experiment)
    book = openpyxl.load_workbook(io.BytesIO(content))
    page = book.active
    assert book.sheetnames == ["Runs", "About"]
    assert [c.value for c in page[1]] == ["run", "round", "setup", "oven", "tin", "rise", "colour"]
    assert (page.page_setup.orientation, page.page_setup.fitToHeight) == ("landscape", 0)
    assert page.sheet_properties.pageSetUpPr.fitToPage and page.print_title_rows == "$1:$1"
    assert "mm" in page["F1"].number_format and "set oven afresh" in page.oddHeader.left.text
    assert [cell.border.top.style for cell in page["A"][1:]] == ["thick", "thin"] * 2
    assert "a; b; c; d; e; f; g" in [cell.value for cell in book["About"]["B"]]


def test_a_sheet_names_its_study_and_its_operator_and_date_are_kept():
    study = s3.BayesS3(3, 24).start("R&D.json", seed=1)
    study.ask("s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    page, about = book["Runs"], book["About"]
    assert about["A1"].value == "R&D, round 1"
    assert page.oddHeader.left.text.startswith("R&&D, round 1")
    assert "Operator _" in page.oddHeader.right.text and "Notes _" in page.oddFooter.left.text
    for row, (operator, y) in enumerate([("Ann", 1.5), ("Bo", 2.5)], 2):
        about["B2"], about["B3"], page[f"F{row}"] = operator, datetime.date(2026, 3, row), y
        book.save("s.xlsx")
        study.tell("s.xlsx")
    assert study.runs[["y", "operator", "date"]].to_numpy().tolist() == [
        [1.5, "Ann", "2026-03-02"],
        [2.5, "Bo", "2026-03-03"],
    ]


def test_a_sheets_setups_must_be_those_planned(split_plot):
    experiment, runs = split_plot
    table = read_table(pd.DataFrame({"run": [1, 3], "setup": 1, "rise": 4.5}), ["run"])
    with pytest.raises(s3.InputError, match="row 2, column 'setup': run 3 belongs to setup 2"):
        SheetReader(table, experiment, None, Permissions(False, False), runs).read(1)


def test_earlier_runs_may_lack_a_response_and_name_their_setups(split_plot):
    frame = pd.DataFrame({"oven": [200, 150], "tin": "c", "colour": [1, 2], "setup": ["b", "a"]})
    runs = earlier_runs(frame, split_plot[0], True, None, None, None)[0]
    told = [(run.outcomes(["rise", "colour"]), run.setup) for run in runs]
    assert told == [(["missing", 1], 2), (["missing", 2], 1)]


@pytest.fixture
def old_sheet():
    """Version 0.1.0 wrote the workbook for the study, and nobody has touched it."""
    samples = Path(__file__).parent / "samples"
    Path("s.xlsx").write_bytes((samples / "unsealed-sheet.xlsx").read_bytes())
    Path("old.json").write_bytes((samples / "unsealed-sheet.study").read_bytes())
    return s3.Study.open("old.json")


def test_an_untouched_sheet_of_the_first_release_is_recognised(old_sheet):
    before = Path("s.xlsx").read_bytes()
    sheet = old_sheet.ask("s.xlsx")
    assert Path("s.xlsx").read_bytes() != before
    assert pd.read_excel("s.xlsx", engine="openpyxl")["run"].tolist() == sheet["run"].tolist()


@pytest.mark.parametrize("edit", [*EDITS, "a line of advice"])
def test_an_edited_sheet_of_the_first_release_is_kept(old_sheet, edit):
    book = openpyxl.load_workbook("s.xlsx")
    EDITS.get(edit, lambda book: book["About"].cell(6, 1, "Use the new scales"))(book)
    book.save("s.xlsx")
    with pytest.raises(s3.InputError, match="differs from what this study wrote"):
        old_sheet.ask("s.xlsx")
