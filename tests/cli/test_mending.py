"""Candidates, round sizes, undo, amend and analyse from the shell and the workbook."""

import itertools
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import s3stats as s3
from s3stats.cli import commands
from s3stats.rbridge.words import in_r_notes
from tests.helpers import AWKWARD, coating, without_progress


def run(line, code=0):
    result = CliRunner().invoke(commands, line, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return without_progress(result.output)


@pytest.fixture
def stock():
    rows = itertools.product(["Co", "Ni"], [1, 2, 3, 4], [60, 70, 80])
    table = pd.DataFrame(rows, columns=["metal", "load", "temp"])
    table.insert(0, "item", [f"K-{i}" for i in table.index])
    table.to_csv("stock.csv", index=False)
    return table


def workbook(**sheets):
    """The template, with these rows below its headers."""
    run("template e.xlsx")
    book = openpyxl.load_workbook("e.xlsx")
    for title in ("Factors", "Responses", "Constraints"):
        book[title].delete_rows(2, 20)
    for title, rows in ({"Responses": [["y", "maximize"]]} | sheets).items():
        page = book[title] if title in book else book.create_sheet(title)
        for line, row in enumerate(rows, 2 if page["A1"].value else 1):
            for column, value in enumerate(row, 1):
                page.cell(line, column, value)
    book.save("e.xlsx")


def test_a_list_and_round_sizes_from_options_and_undo(stock):
    start = "init t.json --candidates stock.csv --factor metal --factor load --factor temp"
    assert "12,6,6" in run(f"{start} --rounds 6,x", 2)
    assert "Use BayesS3" in run(f"{start} --method s3", 2)
    said = run(f"{start} --rounds 6,2 --constraint 'temp <= 70'")
    assert "16 distinct and allowed, of 24" in said and "Constraints: temp <= 70." in said
    run("ask t.json -o r.csv")
    sheet = pd.read_csv("r.csv")
    assert len(sheet.merge(stock)) == 6
    sheet.assign(y=sheet["load"]).to_csv("r.csv", index=False)
    assert "round 2" in run("tell t.json r.csv")
    assert "Took back the results of run 1, 2, 3, 4, 5, 6." in run("undo t.json")
    run("undo t.json", 3)
    assert "at most 13" in run("extend t.json --rounds 3,2")
    assert "Constraints: none." in run("amend t.json --no-constraints")
    assert "Candidates" not in run("amend t.json --no-candidates")


def test_the_workbook_gives_the_budget_rounds_and_setups():
    oven = ["oven", 100, 200, *[None] * 6, "yes"]
    workbook(Factors=[oven, ["time", 1, 9]], Plan=[[20, 2, 6]])
    assert "a budget of its own" in run("init t.json --experiment e.xlsx --budget 30", 2)
    said = run("init t.json --experiment e.xlsx")
    model = s3.Study.open("t.json").model
    assert (model.budget, model.rounds, model.setups) == (20, 2, 6)
    assert "Study: round 1, with 2 factors." in said and "stage" not in said
    assert "--method bayes" in run("template other.xlsx")


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Plan": [[20.5]]}, "sheet Plan, cell A2: budget must be"),
        ({"Plan": [[20], [30]]}, "sheet Plan, cell A3: a study has one plan"),
        ({"Plan": [[20]], "Rounds": [[1, 8], [2, 4]]}, "cell A2: the sheet Rounds makes this 12"),
    ],
)
def test_a_mistake_in_the_plan_is_placed(sheets, words):
    workbook(Factors=[["a", 0, 1], ["b", 0, 1]], **sheets)
    assert words in run("init t.json --experiment e.xlsx", 2)


def test_a_list_and_round_sizes_from_the_workbook(stock):
    workbook(
        Factors=[["metal"], ["load", None, None, None, None, "g"], ["temp", 60, 80]],
        Constraints=[["forbid", "metal = Ni; load = 4"]],
        Rounds=[[1, 8], [2, 4]],
        Candidates=[list(stock), *stock.to_numpy().tolist()],
    )
    assert "rounds of its own" in run("init t.json --experiment e.xlsx --rounds 5,5", 2)
    assert "21 distinct and allowed" in run("init t.json --experiment e.xlsx")
    model = s3.Study.open("t.json").model
    assert model.rounds == [8, 4] and model.factors[1] == s3.Factor(
        "load", values=(1, 2, 3, 4), unit="g"
    )
    run("template again.xlsx --from t.json")
    for name in ("e.xlsx", "again.xlsx"):
        assert "Nothing differs" in run(f"amend t.json --experiment {name}")
    book = openpyxl.load_workbook("again.xlsx")
    book["Candidates"]["B3"] = "a little"
    book.save("again.xlsx")
    assert "sheet Candidates, row 3, column 'load'" in run(
        "amend t.json --experiment again.xlsx", 2
    )


def test_no_sheet_is_passed_over_in_silence():
    rules = [["type", "rule"], ["inequality", "a + b <= 1"]]
    workbook(Factors=[["a", 0, 1], ["b", 0, 1]], Sketch=[["ideas"]], Restrictions=rules)
    said = run("init t.json --experiment e.xlsx")
    assert "'Sketch', 'Restrictions' were not used" in said and "Constraints: none." in said
    book = openpyxl.load_workbook("e.xlsx")
    del book["Constraints"]
    book.save("e.xlsx")
    said = run("init u.json --experiment e.xlsx")
    assert (
        "'Restrictions' was read as the constraints" in said and "Constraints: a + b <= 1." in said
    )


def awkward():
    factors = [s3.Factor(name, 0.1 + 0.2, 2, default=1 / 3, direction=-1) for name in AWKWARD]
    factors += [
        s3.Factor("n", levels=(1, 2.0, 3.5)),
        s3.Factor("on", levels=(True, False), default=False),
    ]
    factors += [s3.Factor("k", levels=("=1+1", "a; b", "1,4-dioxane"))]
    return s3.BayesS3(factors, constraints=[s3.Forbid(k="1,4-dioxane"), s3.Forbid(n=2.0, on=True)])


@pytest.mark.parametrize("model", [coating, awkward])
def test_a_running_experiment_reads_back_as_it_is(model):
    model().start("t.json", seed=1)
    run("template e.xlsx --from t.json")
    assert "Nothing differs" in run("amend t.json --experiment e.xlsx")


def test_an_edited_workbook_is_one_step():
    goals = ["y", s3.Response("z", "limit", high=4)]
    study = s3.BayesS3({"a": (0, 10), "b": (0, 1), "c": (0, 1)}, response=goals).start("t.json")
    study.hold({"c": 1})
    run("template e.xlsx --from t.json")
    book = openpyxl.load_workbook("e.xlsx")
    book["Factors"]["C2"], book["Responses"]["E3"] = 20, 3
    book["Factors"]["A5"], book["Factors"]["B5"], book["Factors"]["C5"] = "d", 1, 5
    book.save("e.xlsx")
    assert "cell H5: a new factor needs" in run("amend t.json --experiment e.xlsx", 2)
    book["Factors"]["H5"] = 2
    book.save("e.xlsx")
    said = run("amend t.json --experiment e.xlsx")
    assert "Amended: responses, factor a, factor d." in said
    assert "z: at most 3" in said and "Held: c = 1" in said
    book["Factors"].delete_rows(3)
    book.save("e.xlsx")
    assert "it lacks b" in run("amend t.json --experiment e.xlsx", 2)
    run("undo t.json")
    assert [factor.high for factor in s3.Study.open("t.json").model.factors] == [10, 1, 1]


def test_analyse_needs_only_the_runs(stock):
    stock.assign(time=stock["temp"] / 5 - stock["load"] + np.sin(stock.index) / 9).to_csv(
        "d.csv", index=False
    )
    said = run(
        "analyse d.csv --response time --goal minimize --exclude item -o r.html --study t.json"
    )
    best = s3.Study.open("t.json").results().optimum
    assert (best["temp"], best["load"]) == (60, 4) and "Recommended setting" in said
    assert "minimize time" in Path("r.html").read_text(encoding="utf-8")


def test_each_front_door_words_advice_for_its_user():
    model = s3.BayesS3({"oven temp": (100, 200), "b": (0, 1)}, 10, 1)
    results = model.fit(lambda runs: runs["oven temp"] + np.sin(9 * runs["b"]), 1, path="t.json")
    (note,) = (note for note in results.summary().notes if "still improving" in note)
    assert "study.extend(6), then study.change() with high=250 for 'oven temp'" in note
    assert in_r_notes(note).endswith("then s3_change() with high = 250 for oven temp.")
    shown = " ".join(run("summary t.json").split())
    assert (
        "widen it: s3stats extend STUDY 6, then s3stats change STUDY 'oven temp' --high 250"
        in shown
    )


@pytest.mark.parametrize("page", ["cp437", "cp850", "cp852", "cp866"])
def test_a_sheet_that_powershell_recoded_is_read(page):
    factors = [s3.Factor("température", 0, 1), s3.Factor("k", levels=("żel", "µ"))]
    s3.S3([*factors, *"abcd"]).start("t.json", seed=1)
    head, *rows = CliRunner().invoke(commands, "ask t.json").stdout.splitlines()
    text = "\r\n".join([head, f"{rows[0]}5"])
    Path("r.csv").write_bytes(text.encode().decode(page).encode("utf-16"))
    assert s3.Study.open("t.json").tell("r.csv").recorded == [1]
