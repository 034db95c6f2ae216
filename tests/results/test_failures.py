"""What the results say where runs fail."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

FACTORS = [s3.Factor("heat", 20, 120), s3.Factor("time", 1, 10), s3.Factor("idle", 0, 1)]


def made(n=60):
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({f.name: rng.uniform(f.low, f.high, n).round(1) for f in FACTORS})
    return runs.assign(y=0.4 * runs["heat"] + 2 * runs["time"] + rng.normal(size=n)).astype(
        {"y": object}
    )


def analysed(where, word="failed", **options):
    runs = made()
    runs.loc[where(runs), "y"] = word
    return s3.BayesS3(FACTORS).analyse(runs, seed=1, **options)


@pytest.fixture(scope="module")
def boiling():
    return analysed(lambda runs: runs["heat"] > 95)


def test_every_recipe_stays_short_of_the_edge(boiling):
    assert 75 < boiling.optimum["heat"] <= 95
    assert 75 < boiling.recommend(hold={"time": 3})["heat"] <= 95
    assert boiling.optimum_interval(seed=1).loc["heat", "upper"] < 100
    assert boiling.chance_of_failure() == boiling.chance_of_failure(boiling.optimum)[0] < 0.2
    low, high = boiling.chance_of_failure(pd.DataFrame({"heat": [50, 115]}))
    assert low < 0.1 < 0.8 < high


def test_the_summary_and_the_report_name_the_cause(boiling):
    assert boiling.failure_inclusion.gt(0.5).tolist() == [True, False, False]
    count = (made()["heat"] > 95).sum()
    assert f"{count} of 60 runs failed, and failure depends on heat" in str(boiling.summary())
    page = Path(boiling.report("r.html")).read_text(encoding="utf-8")
    assert "Where runs fail" in page
    assert page.count(">failed<") == count


def test_accidents_teach_nothing():
    results = analysed(lambda runs: runs["heat"] > 95, "lost")
    assert results.chance_of_failure() == 0
    assert results.optimum["heat"] > 110
    assert "Lost to an accident" in str(results.summary())


def test_failures_by_chance_have_no_cause():
    results = analysed(lambda runs: runs.index % 6 == 0)
    assert results.failure_inclusion.max() < 0.5
    assert results.chance_of_failure() == pytest.approx(1 / 6, abs=0.12)


def test_no_range_is_widened_into_failure():
    """The earlier runs show that the process fails just beyond the present range."""
    runs = made(80)
    runs.loc[runs["heat"] > 95, "y"] = "failed"
    narrow = [s3.Factor("heat", 20, 80), *FACTORS[1:]]
    results = s3.BayesS3(narrow).analyse(runs, seed=1)
    assert results.optimum["heat"] == 80
    (note,) = (note for note in results.summary().notes if "still improving" in note)
    assert "time (high)" in note
    assert "heat" not in note


def test_a_level_that_always_fails_is_not_ranked_first():
    runs = made().assign(pot=list("ABC") * 20)
    runs["y"] = (runs["y"] - 10 * (runs["pot"] == "A")).mask(runs["pot"] == "C", "failed")
    results = s3.BayesS3([*FACTORS, s3.Factor("pot", levels=list("ABC"))]).analyse(runs, seed=1)
    ranking = results.level_ranking("pot")
    assert ranking.index.tolist() == ["B", "A", "C"]
    assert ranking.loc["C", "chance_best"] == 0 < 0.6 < ranking.loc["C", "chance_of_failure"]


def test_an_accident_among_the_confirmation_runs_is_no_miss():
    results = analysed(lambda runs: runs["heat"] > 95, path="t.json")
    study, mean = s3.Study.open("t.json"), results.at_optimum["mean"].item()
    sheet = study.confirm()
    for cells, verdict in (
        ([mean, mean, "lost"], "confirmed"),
        (["lost"] * 3, "incomplete"),
        ([mean, mean, "failed"], "missed"),
    ):
        assert study.tell(sheet.assign(y=cells), correct=True).verdict == verdict


@pytest.mark.filterwarnings("ignore:Run .* gave NaN")
def test_s3_warns_of_a_recipe_among_failed_runs():
    def fit(fails):
        model = s3.S3(16, keep=["x1", "x2"])
        return model.fit(lambda r: (5 * r["x1"] + 4 * r["x2"]).mask(fails(r)), seed=1)

    with pytest.warns(s3.S3Warning, match="lies among failed runs"):
        results = fit(lambda runs: runs["x1"] + runs["x2"] > 1.5)
    assert results.optimum[["x1", "x2"]].tolist() == [1, 1]
    assert not any("widen" in note for note in results.summary().notes)
    assert "among failed" not in str(fit(lambda runs: runs["x1"] + runs["x2"] < -1.5).summary())


@pytest.mark.filterwarnings("ignore:Run .* gave NaN")
def test_a_study_in_which_every_run_fails_says_what_to_do():
    study = s3.BayesS3(FACTORS, 12, 2).start(seed=1)
    with pytest.raises(s3.StudyError, match=r"Every run failed.*extend the study"):
        study.run(lambda runs: np.full(len(runs), np.nan))
    assert "0 of 12 runs gave a result" in Path(study.report("r.html")).read_text(encoding="utf-8")
    study.extend(4)
    assert len(study.ask()) == 4
