import io
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import s3stats as s3
from s3stats.cli import commands
from tests.helpers import assert_same_results, filled, lab_factors, lab_response


def run(line, code=0):
    result = CliRunner().invoke(commands, line, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output if code else result.stdout


@pytest.fixture(autouse=True)
def factor_table(in_scratch_folder):
    rows = [
        (f.name, *(f.levels or (f.low, f.high)), f.unit, f.default, f.step) for f in lab_factors()
    ]
    columns = ["name", "low", "high", "unit", "default", "step"]
    pd.DataFrame(rows, columns=columns).to_csv("factors.csv", index=False)


def fill(path):
    if path.endswith("csv"):
        filled(pd.read_csv(path)).to_csv(path, index=False)
        return
    book = openpyxl.load_workbook(path)
    for row, y in enumerate(lab_response(pd.read_excel(path, engine="openpyxl")), 2):
        book.active.cell(row, 27, y)
    book.save(path)


@pytest.mark.parametrize(("method", "model"), [("s3", s3.S3), ("bayes", s3.BayesS3)])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_shell_gives_the_results_of_fit(method, model, suffix):
    run(f"init t.json --factors factors.csv --method {method} --seed 5 --budget 45")
    while not (status := json.loads(run("status t.json --json")))["done"]:
        sheet = f"round{status['round']}.{suffix}"
        run(f"ask t.json -o {sheet}")
        fill(sheet)
        run(f"tell t.json {sheet}")
    whole = model(lab_factors(), budget=45).fit(lab_response, seed=5)
    assert_same_results(s3.Study.open("t.json").results(), whole)
    assert status["optimum"] == whole.optimum.to_dict()
    assert run("summary t.json").strip() == whole.summary().as_text()
    assert len(pd.read_csv(io.StringIO(run("runs t.json")))) == whole.nobs
    run("ask t.json", code=3)


def test_the_lab_commands():
    run("init t.json --factors factors.csv --seed 1 --keep f9")
    sheet = filled(pd.read_csv(io.StringIO(run("ask t.json"))))
    sheet[2:].to_csv("s.csv", index=False)
    assert "Still waiting for run 2" in run("tell t.json s.csv --failed 1")
    run("fail t.json 3", code=2)
    run("fail t.json 2 3 --correct --reason spilt")
    run("keep t.json temp")
    assert "stage 2" in run("stop t.json")
    filled(pd.read_csv(io.StringIO(run("ask t.json")))).to_csv("s.csv", index=False)
    assert "finished" in run("tell t.json s.csv")
    assert "Wrote 2 runs" in run("confirm t.json -n 2 -o c.xlsx")
    assert r"\toprule" in run("summary t.json --diagnostics --format latex")
    run("report t.json -o r.html")
    assert "left out of the analysis: run 1, 2, 3" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("init t.json --factors 30", 4, "already exists"),
        ("init u.json --factors nowhere.csv", 2, "nowhere.csv cannot be read"),
        ("init u.json --factors 30 --budget 5", 2, "the minimum is"),
        ("init u.json --factors 30 --method bayes --c 0.5", 2, "--c does not apply"),
        ("init u.json --factors 30 --method bayes --prior x1", 2, "NAME=PROBABILITY"),
        ("init no/u.json --factors 30", 4, "folder does not exist"),
        ("status nowhere.json", 4, "cannot be read"),
        ("status factors.csv", 4, "not a study file"),
        ("tell t.json factors.csv", 2, "no header row"),
        ("ask t.json -o no/s.csv", 4, "No such file or directory"),
        ("summary t.json", 3, "not finished"),
        ("design -n 8 --factors 9 -o factors.csv", 2, "not overwritten"),
        ("screen factors.csv --method magic", 2, "method must be one of"),
        ("simulate --problem null --k 3", 2, "--k does not apply"),
        ("reproduce table9", 2, "must be one of"),
    ],
)
def test_a_mistake_gets_a_message_and_an_exit_code(line, code, message):
    run("init t.json --factors 30")
    assert message in run(line, code)


def test_design_then_screen_then_surface():
    assert "E(s²)" in run(
        "design -n 30 --factors factors.csv --criterion es2 --starts 1 --seed 1 -o d.csv"
    )
    runs = filled(pd.read_csv("d.csv"))
    runs.to_csv("runs.csv", index=False)
    assert "temp, supplier, f7" in run("screen runs.csv --factors factors.csv --rule ebic")
    runs[["temp", "f7", "y"]].to_csv("few.csv", index=False)
    assert "Lowest in the box" in run("surface few.csv --goal minimize")


def test_the_simulating_commands():
    run("simulate --p 30 --signs random --reps 4 --seed 3 -o reps.csv")
    sim = s3.simulate(s3.S3(30), s3.problems.case(1, 30, signs="random"), reps=4, seed=3)
    assert pd.read_csv("reps.csv")["loss"].tolist() == pytest.approx(
        sim.replications["loss"].tolist()
    )
    assert "Recommended" in run("plan --factors 12 --active 2 --budget 30 --reps 3")
    assert "35.7" in run("reproduce phi_plus --reps 3 -o paper.csv --figures plots")
    assert Path("plots/phi_plus.png").exists()
    assert set(pd.read_csv("paper.csv")["table"]) == {"phi_plus"}
    assert "halving" in run("reproduce --list")


@pytest.mark.parametrize("name", commands.commands)
def test_help_has_an_example(name):
    assert f"  s3stats {name} " in run(f"{name} --help").partition("Example")[2]


def test_the_demo_runs_on_a_console_that_has_only_ascii():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    text = subprocess.check_output(
        [sys.executable, "-m", "s3stats", "demo", "--method", "s3"], env=environment, text=True
    )
    assert "0.05 to 0.15" in text and "demo --method s3 -o report.html" in text


def test_the_demo_marks_what_a_method_got_right_and_wrong():
    text = run("demo --method s3 --seed 2 -o report.html")
    problem = s3.problems.borehole(80)
    well = problem.draw(2)
    results = s3.S3(problem.factors, response="flow").fit(well, seed=2)
    table = text.partition("against the truth\nfactor")[2].partition("\n\n")[0]
    marks = {line.split()[0]: line for line in table.splitlines()[2:]}
    assert marks.keys() == {*well.active, *results.selected}
    for name, line in marks.items():
        real, selected = name in well.active, name in results.selected
        assert ("missed" if not selected else "found" if real else "selected wrongly") in line
    assert marks["Hl"].split()[5] == "700" and marks["Hu"].split()[5] == "1110"
    reached = problem.maximum - well.loss(results.optimum)
    assert f"True flow at this setting: {reached:.1f}" in text and "Coefficients" in text
    assert "rho" in text and "flow" in Path("report.html").read_text("utf-8")
