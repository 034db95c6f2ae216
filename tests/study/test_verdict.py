"""A verdict belongs to one recipe, and reads the same everywhere."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

GOALS = ["y", s3.Response("z", "limit", high=6), s3.Response("colour", "record")]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    rng, path = np.random.default_rng(1), tmp_path_factory.mktemp("verdict") / "t.json"
    runs = pd.DataFrame(rng.uniform(0, 10, (16, 2)).round(1), columns=["a", "b"])
    runs["y"] = runs["a"] + runs["b"] + rng.normal(0, 0.3, 16)
    runs["z"] = runs["a"] + rng.normal(0, 0.2, 16)
    s3.BayesS3({"a": (0, 10), "b": (0, 10)}, response=GOALS).analyse(runs, seed=1, path=path)
    return path.read_bytes()


@pytest.fixture
def study(saved):
    Path("t.json").write_bytes(saved)
    return s3.Study.open("t.json")


def as_predicted(study):
    return study.confirm(3).assign(**{n: row["mean"] for n, row in study.status().expected.items()})


@pytest.mark.parametrize(
    ("edit", "word", "reason"),
    [
        (lambda s: s, "confirmed", "The runs at this recipe (17, 18, 19) bear"),
        (lambda s: s.assign(z=np.nan), "incomplete", "z is not measured in run 17, 18, 19"),
        (lambda s: s[:2], "incomplete", "Run 19 is not told yet"),
        (
            lambda s: s.assign(z=[5.5, 6.01, 5.5]),
            "missed",
            "z misses its goal (at most 6) in run 18",
        ),
        (lambda s: s.assign(y=1.0, z=np.nan), "missed", "3 of 3 confirmation runs fell outside"),
        (lambda s: s.assign(y="failed", z="failed"), "missed", "Run 17, 18, 19 failed"),
    ],
)
def test_the_verdict_reads_the_same_everywhere(study, edit, word, reason):
    sheet = edit(as_predicted(study))
    assert study.results().verdict is None
    receipt, results = study.tell(sheet), s3.Study.open("t.json").results()
    status = study.status()
    assert receipt.verdict == status.verdict == results.verdict == results["z"].verdict == word
    sentence = status.notes[-1]
    assert sentence.startswith(f"Confirmation: {word}.") and reason in sentence
    assert sentence in str(receipt) and sentence in results.summary().notes[0]
    assert status.next_step.startswith("use the recipe") == (word == "confirmed")


def test_the_report_shows_a_miss_as_one(study):
    study.tell(as_predicted(study).assign(z=9.0))
    page = html.unescape(study.report("r.html").read_text("utf-8"))
    assert 'class="answer missed"' in page and study.status().notes[-1] in page
    assert "within its limits with a chance" not in page and "Do not use the recipe yet" in page


def test_another_recipe_has_no_verdict_until_it_is_run(study):
    study.tell(as_predicted(study))
    study.hold({"b": 2})
    results = study.results()
    assert (results.verdict, results.confirmation, study.status().verdict) == (None, None, None)
    assert "other settings than the present recipe" in " ".join(results.summary().notes)
    assert "confirm the recommended setting" in study.status().next_step
    assert study.tell(as_predicted(study)).verdict == "confirmed"
    assert study.results().confirmation.index.unique().tolist() == [20, 21, 22]
    study.undo(), study.undo()
    assert study.results().confirmation.index.unique().tolist() == [17, 18, 19]


def test_runs_made_elsewhere_confirm_nothing(study):
    sheet = as_predicted(study)
    assert study.tell(sheet.assign(b=sheet["b"] - 2), as_run=True).verdict is None


def test_a_correction_that_moves_the_recipe_cancels_its_waiting_runs(study):
    old = study.confirm(2)
    study.tell(study.runs[["run"]].assign(y=-study.runs["y"]), correct=True)
    new = study.confirm(2)
    assert new["b"].tolist() == [study.results().optimum["b"]] * 2 != old["b"].tolist()
