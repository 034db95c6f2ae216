"""Other goals, limits and constraints in mid-study, and runs from before the study."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

FACTORS = {"a": (0, 10), "b": (0, 10)}
LIMIT = s3.Response("z", "limit", high=4)


def lab(runs):
    wobble = 0.05 * np.sin(7 * runs["a"] + 3 * runs["b"])
    return {"y": 2 * runs["a"] + runs["b"] + wobble, "z": runs["a"] - wobble}


@pytest.fixture
def study():
    goals = ["y", s3.Response("z", "record")]
    return s3.BayesS3(FACTORS, rounds=[9, 3], response=goals).start("t.json", seed=1)


def tell_round(study):
    sheet = study.ask()
    study.tell(sheet.assign(**lab(sheet)))


def test_a_new_limit_moves_the_recipe_of_a_finished_study(study):
    before = study.run(lab)
    assert study.amend(response=["y", LIMIT]) == "Amended: responses."
    after = s3.Study.open("t.json").results()
    assert before.optimum["a"] > 9 and 3 < after.optimum["a"] <= 4.1
    pd.testing.assert_frame_equal(after.runs, before.runs)
    assert study.history[-1]["new"]["responses"][1]["high"] == 4
    assert "Nothing differs" in study.amend(response=["y", "z"])


def test_waiting_runs_give_way_to_a_new_constraint_and_can_still_be_told(study):
    old = study.ask()
    with pytest.warns(s3.S3Warning, match="no longer fits.* takes its place"):
        study.amend(constraints=["a + b <= 11"])
    new, gone = study.ask(), old.query("a + b > 11")
    assert len(new) == len(old) and (new["a"] + new["b"] <= 11).all()
    assert study.tell(gone.assign(**lab(gone))).recorded == gone["run"].tolist()
    study.amend(constraints=[])
    assert study.model.constraints == []


def test_a_response_that_is_dropped_keeps_its_values(study):
    tell_round(study)
    told = study.runs
    with pytest.warns(s3.S3Warning, match="z is no longer a response"):
        study.amend(response="y")
    pd.testing.assert_frame_equal(s3.Study.open("t.json").runs, told)
    assert "z" not in study.ask()
    with pytest.warns(s3.S3Warning, match="9 run.* had a value under z"):
        study.amend(response=[LIMIT, "y"])
    pd.testing.assert_frame_equal(study.runs[told.columns], told)


def test_a_goal_without_values_is_named_until_they_come(study):
    tell_round(study)
    study.amend(response=["y", "z", s3.Response("haze", "limit", high=2)])
    words = "haze has no value yet.* no account of its goal .at most 2"
    with pytest.warns(s3.S3Warning, match=words):
        study.ask()
    assert any("haze has no value" in note for note in study.status().notes)
    study.tell(study.runs[["run"]].assign(haze=study.runs["b"]))
    assert not study.status().notes and len(study.ask()) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Say what to amend"),
        ({"response": "yield"}, "No run has a value of yield"),
        ({"response": ["y", s3.Response("a", "record")]}, "clashes"),
        ({"constraints": "a + b >= 30"}, "No run satisfies"),
        ({"candidates": pd.DataFrame({"a": [1], "c": [2]})}, "no column for the factor b"),
    ],
)
def test_an_amendment_that_is_refused_changes_nothing(study, arguments, message):
    tell_round(study)
    before = Path("t.json").read_bytes()
    with pytest.raises(s3.InputError, match=message):
        study.amend(**arguments)
    assert Path("t.json").read_bytes() == before


def test_a_log_scale_is_honoured_after_a_run_at_zero():
    old = pd.DataFrame({"dose": [0, 0, 0.001, 0.01, 0.1, 1, 10, 100] * 2, "t": np.arange(16) % 5})
    logs = np.log10(old["dose"].clip(lower=1e-4))
    old["y"] = 9 - (logs + 1) ** 2 + 0.01 * np.sin(old.index)
    s3.BayesS3({"dose": (0, 100), "t": (0, 4)}).analyse(old, seed=1, path="t.json")
    s3.Study.open("t.json").change(s3.Factor("dose", 0.001, 100, scale="log"))
    results = s3.Study.open("t.json").results()
    assert 0.07 < results.optimum["dose"] < 0.14
    np.testing.assert_allclose(results.predict(results.runs), old["y"], atol=0.2)


def test_a_log_scale_is_refused_after_a_negative_run():
    study = s3.BayesS3({"a": (-5, 10), "b": (0, 1)}, 8, 2).start(seed=1)
    study.tell(study.ask().assign(y=1.0)[:-1])
    study.fail(study.status().waiting)
    with pytest.raises(s3.InputError, match="cannot have a log scale, since a run was made at -"):
        study.change(s3.Factor("a", 1, 10, scale="log"))


@pytest.fixture
def history(rng):
    runs = pd.DataFrame({"a": rng.uniform(0, 200, 20), "b": rng.uniform(0, 10, 20)}).round(1)
    runs["k"] = ["u", "v", "w", "u"] * 5
    return runs.assign(
        y=runs["b"] - runs["a"] / 10 + 9 * (runs["k"] == "w") + rng.normal(0, 0.1, 20)
    )


def test_earlier_runs_from_a_wider_space_are_used(history):
    history.loc[0, "b"], history.loc[0, "y"] = 0, history.loc[0, "y"] - history.loc[0, "b"]
    factors = [s3.Factor("a", 90, 110), s3.Factor("b", 1, 10, scale="log")]
    model = s3.BayesS3([*factors, s3.Factor("k", levels=("u", "v"))], 4, 1)
    with pytest.warns(
        s3.S3Warning, match="go beyond the factors, with a from .*; b from 0 .*k = w"
    ):
        model.start("t.json", seed=1, earlier=history)
    results = s3.Study.open("t.json").run(lambda runs: runs["b"] - runs["a"] / 10)
    pd.testing.assert_frame_equal(results.runs[history.columns][:20], history)
    new = results.runs[20:]
    assert new["a"].between(90, 110).all() and new["b"].min() >= 1 and "w" not in set(new["k"])
    assert results.nobs == 24 and results.optimum["a"] < 95 and results.optimum["k"] != "w"


def test_earlier_runs_that_need_a_word(history):
    with pytest.raises(s3.InputError, match="earlier runs far outside .* Use BayesS3"):
        s3.S3({"a": (90, 110), "b": (0, 10)}).start(earlier=history)
    history.loc[3, "b"] = 65
    with pytest.raises(s3.InputError, match="Earlier run 4 has b = 65.* If that is no slip"):
        s3.BayesS3({"a": (0, 200), "b": (0, 10)}).start(earlier=history)


@pytest.mark.parametrize(
    ("budget", "rounds", "sizes"), [(1, 1, [1]), (3, 3, [1] * 3), (2, 3, [1] * 2)]
)
def test_earlier_runs_allow_one_run_at_a_time(history, budget, rounds, sizes):
    model = s3.BayesS3({"a": (0, 200), "b": (0, 10), "k": ("u", "v", "w")}, budget, rounds)
    model.start("t.json", seed=1, earlier=history)
    runs = s3.Study.open("t.json").run(lambda r: r["b"] - r["a"] / 10 + 9 * (r["k"] == "w")).runs
    assert runs.groupby("round").size().tolist() == [20, *sizes]
    with pytest.raises(s3.InputError, match="too small.* without earlier runs"):
        model.start()


def test_analyse_gives_a_recipe_and_a_report_and_asks_for_nothing(history):
    results = s3.BayesS3(["a", "b", "k"]).analyse(history, seed=1)
    best = results.optimum
    assert (results.nobs, best["k"], results.verdict) == (20, "w", None)
    assert best["a"] < 30 and best["b"] > 8
    text = str(results.summary()) + results.report("r.html").read_text("utf-8")
    assert "Recommended setting" in text and "budget" not in text and "s3stats extend" not in text
    with pytest.raises(s3.InputError, match="at least 3 results"):
        s3.BayesS3(FACTORS).analyse(pd.DataFrame({"a": [1, 2], "b": [2, 1], "y": [1, 2]}))


def test_analysed_runs_can_be_saved_and_extended(history):
    model = s3.BayesS3({"a": (0, 200), "b": (0, 10), "k": ("u", "v", "w")}, constraints="a >= 50")
    results = model.analyse(history, seed=1, path="t.json")
    study = s3.Study.open("t.json")
    assert study.done and study.status().optimum == results.optimum.to_dict()
    assert results.optimum["a"] >= 50
    study.extend(3)
    sheet = study.ask()
    assert len(sheet) == 3 and study.status().stage == 2, "the runs are aimed at once"


def test_a_stand_in_for_a_failure_is_pointed_out(history):
    model = s3.BayesS3(["a", "b", "k"])
    assert not any("failed" in note for note in model.analyse(history, seed=1).summary().notes)
    history.loc[[2, 7], "y"] = -9999
    notes = model.analyse(history, seed=1).summary().notes
    assert any("Run 3, 8 has y = -9999" in note and "write failed" in note for note in notes)
