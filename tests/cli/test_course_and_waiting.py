import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

import s3stats as s3
from s3stats.cli import commands, waiting
from s3stats.errors import activity
from tests.helpers import ROOT, finish, lab_factors, without_progress


def shell(*words, code=0):
    done = CliRunner().invoke(commands, list(words), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return without_progress(done.output)


def test_init_picks_the_method_that_the_experiment_needs():
    shell("template", "experiment.xlsx")
    assert "by BayesS3" in shell("init", "a.json", "--experiment", "experiment.xlsx", "--seed", "1")
    assert "BayesS3" in shell(
        "init", "b.json", "--experiment", "experiment.xlsx", "--method", "s3", code=2
    )
    assert "by BayesS3" in shell(
        "init", "c.json", "--factors", "9", "--constraint", "x1 <= x2", "--seed", "1"
    )
    assert "differ in sign" in shell("init", "d.json", "--factors", "9", "--seed", "1")
    assert s3.Study.open("d.json").model.method == "s3"


def test_changing_course_from_the_shell():
    factors = [
        s3.Factor("temp", 150, 200, step=5),
        s3.Factor("a=b", levels=(1, 2, 3)),
        s3.Factor("n", values=(1, 4)),
    ]
    study = s3.BayesS3(factors, 20).start("t.json", seed=1)
    shell("change", "t.json", "temp", "--low", "180", "--high", "220")
    shell("change", "t.json", "a=b", "--add-level", "big", "--drop-level", "1")
    shell("change", "t.json", "n", "--add-value", "8")
    assert "give its --default" in shell(
        "change", "t.json", "rate", "--low", "0", "--high", "5", code=2
    )
    shell("change", "t.json", "rate", "--low", "0", "--high", "5", "--default", "0")
    assert "Held: a=b = 2, temp = 200" in shell("hold", "t.json", "a=b=2", "temp=200")
    shell("hold", "t.json", "--release", "temp")
    assert "at most 26 still to make" in shell("extend", "t.json", "6")
    sheet = study.ask()
    assert (
        set(sheet["a=b"]) == {2}
        and sheet["temp"].between(180, 220).all()
        and sheet["temp"].nunique() > 1
    )
    assert study.model.factors[1:] == [
        s3.Factor("a=b", levels=(2, 3, "big")),
        s3.Factor("n", values=(1, 4, 8), default=1),
        s3.Factor("rate", 0, 5, default=0),
    ]


@pytest.mark.parametrize("model", [s3.S3, s3.BayesS3])
def test_one_recipe_and_one_prediction_everywhere(model):
    results = finish(model(lab_factors(12)).start("t.json", seed=1))
    status = json.loads(shell("status", "t.json", "--json"))
    assert status["optimum"] == results.optimum.to_dict()
    assert status["expected"] == {"y": results.at_optimum.loc["y"].to_dict()}
    moved = {f.name for f in lab_factors(12) if results.optimum[f.name] != f.default}
    assert moved <= set(status["recipe"]) == set(results.summary().tables[1].frame["factor"])
    promise = shell("status", "t.json").partition("Expected y: ")[2].partition(")")[0]
    shell("report", "t.json")
    texts = [
        shell("summary", "t.json"),
        shell("confirm", "t.json", "-o", "confirm.xlsx"),
        openpyxl.load_workbook("confirm.xlsx")["About"]["A6"].value,  # Below the title and boxes.
        Path("report.html").read_text("utf-8"),
    ]
    assert promise and all(promise in text for text in texts)


def test_status_loads_no_heavy_library_unless_the_file_was_edited():
    study = s3.S3(9).start("t.json", seed=1)
    code = (
        "import sys; from s3stats.cli import commands; "
        "commands(['status', 't.json'], standalone_mode=False); "
        "print(sorted({'pandas', 'numba', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True)
        == f"{study.status()}\n[]\n"
    )
    document = json.loads(Path("t.json").read_text(encoding="utf-8"))
    del document["checksum"]
    document["factors"].pop()
    Path("t.json").write_text(json.dumps(document))
    assert "8 of 8 factors" in shell("status", "t.json")


def test_a_wait_says_what_it_is_for(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_FIRST", 0.01)
    monkeypatch.setattr(waiting, "_ELSEWHERE", 0.01)
    seen, deadline = "", time.monotonic() + 60
    with waiting.showing_progress(), activity("Analysing"):
        while "Analysing..." not in seen and time.monotonic() < deadline:
            time.sleep(0.01)
            seen += capsys.readouterr().err
    assert "Analysing..." in seen


@pytest.mark.skipif(os.name != "posix", reason="relies on POSIX folders")
def test_compiled_code_is_kept_where_neither_the_installation_nor_home_can_be_written(tmp_path):
    """A file stands where each cache folder would be, which stops root too."""
    shutil.copytree(ROOT / "s3stats", "site/s3stats", ignore=shutil.ignore_patterns("__pycache__"))
    for blocker in ("site/s3stats/surface/__pycache__", "home"):
        Path(blocker).touch()
    Path("tmp").mkdir()
    places = {"PYTHONPATH": "site", "HOME": "home", "XDG_CACHE_HOME": "home", "TMPDIR": "tmp"}
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env |= {name: str(tmp_path / folder) for name, folder in places.items()} | {
        "NUMBA_DEBUG_CACHE": "1"
    }
    code = "import s3stats; s3stats.problems.case(1).maximum"
    logs = [
        subprocess.check_output([sys.executable, "-c", code], env=env, text=True) for _ in range(2)
    ]
    assert "data saved" in logs[0] and "data loaded" in logs[1] and "data saved" not in logs[1]
