"""Factors that are read off, and not set."""

import shutil

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

FACTORS = [
    s3.Factor("heat", 0, 10),
    s3.Factor("time", 0, 10),
    s3.Factor("humidity", 20, 80, measured=True),
    s3.Factor("lot", levels=("A", "B"), measured=True),
]


def begun(path=None):
    return s3.BayesS3(FACTORS, rounds=[20, 4]).start(path, seed=1)


def lab(runs):
    """The best heat is a tenth of the humidity."""
    rng = np.random.default_rng(len(runs))
    runs = runs.assign(humidity=rng.uniform(10, 90, len(runs)).round(), lot="B")
    y = 0.1 * runs["humidity"] - (runs["heat"] - runs["humidity"] / 10) ** 2
    return runs.assign(y=y + rng.normal(0, 0.1, len(runs)))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_its_cells_are_blank_and_must_be_filled(suffix):
    study = begun("t.json")
    sheet = study.ask(f"s.{suffix}")[:3]
    study.ask(f"s.{suffix}")  # It is recognised as untouched.
    assert sheet[["humidity", "lot"]].isna().all(axis=None)
    with pytest.raises(s3.InputError, match="row 1, column 'humidity': run 1 needs its humidity"):
        study.tell(sheet.assign(y=1.0, lot="A"))
    with pytest.raises(s3.InputError, match="Add a column for it"):
        study.tell(sheet[["run"]].assign(y=1.0))
    filled = sheet.assign(y=[1, 2, "failed"], humidity=[49.6, 97, None], lot=["B", "A", None])
    assert not study.tell(filled).remarks
    runs = s3.Study.open("t.json").runs
    np.testing.assert_array_equal(runs["humidity"], [49.6, 97, np.nan])
    assert runs["lot"].fillna("").tolist() == ["B", "A", ""]


def test_a_reading_changes_only_by_a_correction():
    study = begun()
    sheet = study.ask()[:2].assign(y=[1, "failed"], humidity=[30, None], lot="A")
    study.tell(sheet)
    assert not study.tell(sheet.assign(humidity=[None, 70])).corrected
    with pytest.raises(s3.InputError, match="column 'humidity': run 1 is already recorded as 30"):
        study.tell(sheet.assign(humidity=[31, 70]), as_run=True)
    assert study.tell(sheet.assign(humidity=[31, 70]), correct=True).corrected == [1]
    study.undo()
    assert study.runs["humidity"].tolist() == [30, 70]


def test_a_reading_far_outside_its_range_gets_a_question():
    study = begun()
    receipt = study.tell(study.ask()[:2].assign(y=1.0, humidity=[95, 550], lot="A"))
    (question,) = receipt.questions
    assert "run 2" in question
    assert study.runs["humidity"].tolist() == [95, 550]


def test_runs_and_recipes_follow_the_given_value():
    study = begun("t.json")
    study.tell(lab(study.ask()))
    twin = s3.Study.open(shutil.copy("t.json", "twin.json"))
    twin.hold({"humidity": 25})
    dry = study.ask(given={"humidity": 25})
    assert dry["humidity"].isna().all()
    pd.testing.assert_frame_equal(study.ask(given={"humidity": 25}), dry)
    with pytest.warns(s3.S3Warning, match="planned for other values, and was cancelled"):
        damp = s3.Study.open("t.json").ask(given={"humidity": 75})
    pd.testing.assert_frame_equal(twin.ask(), dry)
    assert dry["heat"].tolist() != damp["heat"].tolist()
    assert not set(dry["run"]) & set(damp["run"])
    with pytest.raises(s3.InputError, match="'heat' is set"):
        study.ask(given={"heat": 3})

    y = 7.5 - (damp["heat"] - 7.5) ** 2
    assert "humidity = 75, as it was given" in str(study.tell(damp.assign(y=y, lot="B")))
    results = study.results()
    assert results.optimum["humidity"] == 50
    assert results.optimum["heat"] == pytest.approx(5, abs=0.5)
    assert results.recommend(hold={"humidity": 85})["heat"] == pytest.approx(8.5, abs=0.5)
    assert not any("humidity" in note and "widen" in note for note in results.summary().notes)

    # A confirmation run is judged at the humidity that it met.
    sheet = study.confirm().assign(humidity=[30, 45, 70], lot="B")
    y = 0.1 * sheet["humidity"] - (sheet["heat"] - sheet["humidity"] / 10) ** 2
    assert study.tell(sheet.assign(y=y)).verdict == "confirmed"
    assert study.tell(sheet.assign(y=5.0), correct=True).verdict == "missed"


def test_a_function_returns_what_it_read_off():
    with pytest.raises(s3.InputError, match="dict with y, humidity, lot"):
        begun().run(lambda runs: runs["heat"])
    results = begun().run(lab)
    assert results.runs["humidity"][:20].tolist() == lab(results.runs[:20])["humidity"].tolist()
    assert results.optimum["heat"] == pytest.approx(5, abs=0.5)
