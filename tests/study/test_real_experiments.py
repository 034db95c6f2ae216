"""Studies with everything at once, and studies that change course."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3
from tests.helpers import coating, coating_lab, filled, finish, lab_factors

PLAIN = [s3.Factor("a", 0, 10), s3.Factor("k", levels=("p", "q", "r")), s3.Factor("c", 0, 1)]


def plain(runs):
    bonus = runs["k"].map({"p": 0, "q": 3, "r": 1, "s": 9})
    return -((runs["a"] - 14) ** 2) / 10 + bonus + 0.2 * np.sin(7 * runs["a"] + 40 * runs["c"])


def assert_allowed(runs):
    np.testing.assert_allclose(runs["resin"] + runs["filler"] + runs["solvent"], 100, atol=1e-9)
    assert (runs["oven"] + 2 * runs["time"] <= 260).all()
    assert not ((runs["additive"] == "wax") & (runs["supplier"] == "B")).any()
    assert (runs["filler"] % 1 == 0).all() and (runs["oven"] % 5 == 0).all()
    assert runs["speed"].isin([200, 400, 800]).all() and runs["resin"].between(30, 70).all()
    assert (runs["time"].round(1) == runs["time"]).all(), "a person cannot dial that"
    assert all(float(f"{value:.3g}") == value for value in runs["catalyst"])


def test_everything_together_through_sheets_and_a_file():
    study = coating().start("coat.json", seed=1)
    while not study.done:
        study.ask(name := f"round{study.status().round}.xlsx")
        sheet = pd.read_excel(name, engine="openpyxl")
        s3.Study.open("coat.json").tell(sheet.assign(**coating_lab(sheet)))
    results = s3.Study.open("coat.json").results()
    runs, confirmation = results.runs, study.confirm()
    pd.testing.assert_frame_equal(runs, coating().fit(coating_lab, seed=1).runs)
    assert_allowed(pd.concat([runs, confirmation]))
    assert runs["setup"].is_monotonic_increasing and set(runs["setup"]) == set(range(1, 11))
    assert (runs.groupby("setup")[["oven", "round"]].nunique() == 1).all(axis=None)

    assert confirmation[results.optimum.index].iloc[0].tolist() == results.optimum.tolist()
    assert study.status().expected["voc"] == results.at_optimum.loc["voc"].to_dict()
    true = pd.DataFrame(coating_lab(confirmation, noise=0)).iloc[0]
    assert true["voc"] <= 1 and true["hardness"] > 84 and results.optimum["additive"] == "silica"
    assert "catalyst" in results["gloss"].selected and "catalyst" not in results["voc"].selected
    assert results["gloss"].at_optimum["run_high"].item() <= 100
    assert_allowed(results.pareto())
    assert_allowed(results.recommend(hold={"additive": "wax"}).to_frame().T.infer_objects())


def test_a_response_may_come_later_without_being_a_correction():
    goals = [s3.Response("y"), s3.Response("z", "limit", high=4)]
    study = s3.BayesS3(PLAIN, 16, 1, response=goals).start(seed=1)
    sheet = study.ask().assign(y=plain)
    study.tell(sheet)
    assert study.status().incomplete == sheet["run"].tolist()
    assert "Too few values of z" in study.results().summary().notes[0]
    receipt = study.tell(sheet.assign(z=sheet["a"])[["run", "z"]])
    assert (len(receipt.recorded), receipt.corrected) == (16, [])
    assert 3.5 < study.results().optimum["a"] <= 4
    with pytest.raises(s3.InputError, match="already recorded"):
        study.tell(sheet.assign(z=1))


def test_the_hint_widens_the_range_and_every_run_is_kept():
    study = s3.BayesS3(PLAIN, 18).start("plain.json", seed=1)
    before = finish(study, plain)
    assert "s3stats change STUDY a --high 15" in " ".join(before.summary().notes)
    study.tell(filled(study.confirm(2), plain))
    study.change(s3.Factor("a", 8, 20))
    study.change(s3.Factor("k", levels=("s", "q")))
    study.change(s3.Factor("new", 1, 5, default=2))
    study.hold({"c": 0.25})
    study.extend(14, rounds=2)
    after = finish(s3.Study.open("plain.json"), plain)
    pd.testing.assert_frame_equal(after.runs[before.runs.columns][:18], before.runs)
    old, new = after.runs[:20], after.runs[20:]
    assert (after.nobs, set(old["new"]), set(new["c"]), new["round"].nunique()) == (
        34,
        {2},
        {0.25},
        2,
    )
    assert new["a"].between(8, 20).all() and set(new["k"]) <= {"s", "q"}
    assert after.optimum["k"] == "s" and after.optimum["a"] == pytest.approx(14, abs=1.5)
    assert [e["event"] for e in study.history] == ["change"] * 3 + ["hold", "extend"]
    assert (study.history[0]["old"]["high"], study.history[0]["new"]["high"]) == (10, 20)


def test_waiting_runs_that_no_longer_fit_are_replaced_but_can_be_told():
    study = s3.BayesS3(PLAIN, 18).start(seed=1)
    first = study.ask()
    with pytest.warns(s3.S3Warning, match="no longer fits"):
        study.change(s3.Factor("a", 0, 5))
    again = study.ask()
    assert len(again) == len(first) and again["a"].max() <= 5
    assert study.tell(filled(first[first["a"] > 5][:1], plain)).recorded


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda study: study.hold({"a": 11}), "held value of 'a' must be 0 to 10"),
        (lambda study: study.hold({"k": "z"}), "p, q or r"),
        (lambda study: study.hold({"a": 9.5, "c": 0.9}), "with a, c held"),
        (
            lambda study: study.change(s3.Factor("a", levels=("u", "v"))),
            "between numbers and levels",
        ),
        (lambda study: study.change(s3.Factor("a", 10.5, 12)), "No run satisfies"),
        (lambda study: study.change(s3.Factor("y", 0, 1)), "clashes"),
        (lambda study: study.extend(0), "runs must be"),
    ],
)
def test_a_change_that_is_refused_changes_nothing(step, message):
    study = s3.BayesS3(PLAIN, 18, constraints=["a + c <= 10"]).start("plain.json", seed=1)
    before = Path("plain.json").read_bytes()
    with pytest.raises(s3.InputError, match=message):
        step(study)
    assert Path("plain.json").read_bytes() == before and not study.history


@pytest.mark.parametrize("finished", [True, False])
def test_the_published_procedure_goes_on_under_bayes_and_says_so(finished):
    study = s3.S3(lab_factors(14)).start("s3.json", seed=1)
    made = len(finish(study).runs if finished else study.ask())
    made = made if finished else max(made, s3.BayesS3(14).start().status().most_runs_left)
    with pytest.raises(s3.StudyError, match="BayesS3"):
        study.hold({"temp": 180})
    with pytest.warns(s3.S3Warning, match="goes on under BayesS3"):
        study.extend(6)
    results = finish(s3.Study.open("s3.json"))
    assert (results.nobs, study.model.method) == (made + 6, "bayes")
    assert {"temp", "supplier"} <= set(results.selected)


def test_the_published_procedure_takes_log_scales_and_listed_values():
    factors = [s3.Factor("dose", 0.01, 100, scale="log"), s3.Factor("n", values=(1, 2, 4, 8, 9))]

    def response(runs):
        return -3 * (np.log10(runs["dose"]) - 0.5) ** 2 - (runs["n"] - 7.4) ** 2 / 3

    results = s3.S3([*factors, *"abcdefgh"], keep=["dose", "n"]).fit(response, seed=1)
    assert set(results.runs["dose"]) == {0.01, 1, 100} and set(results.runs["n"]) == {1, 4, 9}
    assert results.optimum[["dose", "n"]].tolist() == [3.16, 8]


def test_without_noise_no_run_of_a_table_is_made_twice(rng):
    factors = {
        name: [f"{name}{i}" for i in range(count)]
        for name, count in zip("abc", (9, 4, 3), strict=True)
    }
    effects = {level: rng.normal() for levels in factors.values() for level in levels}
    model = s3.BayesS3(factors, rounds=4)
    results = model.fit(lambda runs: runs.map(effects.get).sum(axis=1), seed=1)
    assert model.budget > s3.BayesS3(3).budget and not results.runs.duplicated(list(factors)).any()
    assert set(results.runs.query("round == 1")["a"]) == set(factors["a"])
    assert results.optimum.tolist() == [max(levels, key=effects.get) for levels in factors.values()]


def test_a_shift_between_setups_is_not_taken_for_an_effect():
    factors = [*(s3.Factor(f"h{j}", -1, 1, hard=True) for j in range(3)), "a", "b"]
    problem = s3.problems.custom(lambda runs: 2 * runs["a"], factors, ["a"], setup_sd=4)
    sim = s3.simulate(s3.BayesS3(factors, 36, setups=9), problem, reps=12)
    assert sim.means["type2"].item() == 0 and sim.means["false_selections"].item() <= 0.5


def test_several_goals_are_simulated_in_desirability():
    goals = [s3.Response("u", low=-1, high=1), s3.Response("v", "limit", high=0.5)]
    problem = s3.problems.custom(
        lambda runs: {"u": runs["x1"], "v": runs["x1"] - runs["x2"] ** 2},
        4,
        ["x1", "x2"],
        response=goals,
        sigma={"u": 0.05, "v": 0.05},
    )
    assert problem.maximum == pytest.approx(1)
    assert problem.draw(0).loss(pd.Series({"x1": 0.9, "x2": 0, "x3": 0, "x4": 0})) == pytest.approx(
        1
    )
    assert (
        s3.simulate(s3.BayesS3(4, 20, response=goals), problem, reps=2).means["loss"].item() < 0.1
    )
    with pytest.raises(s3.InputError, match="the problem needs the same"):
        s3.simulate(s3.BayesS3(4), problem, reps=2)


@pytest.mark.parametrize("slip", [10, 0.1, -1])
def test_a_slip_of_the_hand_is_recorded_and_asked_about(slip):
    study = s3.S3(lab_factors()).start(seed=1)
    sheet = filled(study.ask()).assign(y=lambda runs: runs["y"] + 50)
    assert not s3.S3(lab_factors()).start(seed=1).tell(sheet).questions
    sheet.loc[3, "y"] *= slip
    receipt = study.tell(sheet)
    assert (
        4 in receipt.recorded and len(receipt.questions) == 1 and "Is run 4 right?" in str(receipt)
    )


def test_a_format_1_study_keeps_the_quadratic_model_and_is_rewritten_only_by_a_change():
    path = Path("old.json")
    path.write_bytes(
        before := (Path(__file__).parent / "samples/v1-bayes-mid-round.json").read_bytes()
    )
    study = s3.Study.open(path)
    assert study.ask().size and study.status().waiting and study.report("old.html")
    assert path.read_bytes() == before and study.model.surface == "quadratic"
    assert finish(study).beyond_quadratic == 0
    assert json.loads(path.read_text(encoding="utf-8"))["version"] == 3


def test_among_levels_a_proven_run_beats_a_guess(rng):
    """A table whose entries follow a pattern only in part, as measured yields do."""
    factors = [s3.Factor(name, levels=tuple("abcde")) for name in "uvw"]
    table = rng.normal(0, 8, (5, 1, 1)) + rng.normal(0, 8, (5, 1)) + rng.normal(0, 5, (5, 5, 5))

    def lookup(runs):
        return table[tuple(runs[list("uvw")].map("abcde".index).to_numpy().T)]

    for seed in range(3):
        fit = s3.BayesS3(factors, 40, 4).fit(lookup, seed=seed)
        assert lookup(fit.optimum.to_frame().T)[0] >= fit.runs["y"].nlargest(3).min()


def test_extending_a_published_study_before_any_run_leaves_a_whole_budget():
    study = s3.S3(20).start(seed=1)
    with pytest.warns(s3.S3Warning, match="goes on under BayesS3"):
        study.extend(5)
    assert study.status().most_runs_left == s3.BayesS3(20).start().status().most_runs_left + 5
