"""What happens in labs."""

import numpy as np
import pandas as pd
import pytest

import s3stats as s3
from tests.helpers import assert_same_results, filled, finish, lab_factors, lab_response

both = pytest.mark.parametrize("model", [s3.S3, s3.BayesS3])


@pytest.fixture(params=[s3.S3, s3.BayesS3])
def study(request):
    return request.param(lab_factors()).start("trial.json", seed=1)


def notes(results):
    return " ".join(results.summary().notes)


def test_telling_in_parts_in_any_order_gives_the_results_of_fit(study):
    while not s3.Study.open("trial.json").done:
        sheet = s3.Study.open("trial.json").ask()
        assert sheet.equals(study.ask())
        sheet = filled(sheet).iloc[::-1]
        receipt = study.tell(sheet.assign(y=sheet["y"].mask(sheet["run"] % 2 == 0)))
        assert study.ask()["run"].tolist() == receipt.waiting == study.status().waiting
        s3.Study.open("trial.json").tell(sheet)
        assert study.tell(sheet).recorded == []
    whole = study.model.fit(lab_response, seed=1)
    assert_same_results(s3.Study.open("trial.json").results(), whole)


def test_a_conflict_needs_a_correction_which_keeps_the_old_value(study):
    sheet = filled(study.ask())
    study.tell(sheet.assign(y=sheet["y"].mask(sheet["run"] == 2, 999)))
    with pytest.raises(s3.InputError, match="run 2 is already recorded as 999"):
        study.tell(sheet)
    assert study.tell(sheet, correct=True, reason="typo").corrected == [2]
    event = s3.Study.open("trial.json").history[0]
    assert (event["old"], event["new"], event["reason"]) == (
        {"y": 999},
        {"y": sheet["y"][1]},
        "typo",
    )
    results = finish(study)
    assert_same_results(results, study.model.fit(lab_response, seed=1))
    assert "Corrected after being told: run 2" in notes(results)


def test_a_late_correction_changes_the_fit_but_not_the_runs_made(study):
    before = finish(study)
    study.tell(pd.DataFrame({"run": [1], "y": [before.runs["y"][0] + 1]}), correct=True)
    after = s3.Study.open("trial.json").results()
    assert after.runs.drop(columns="y").equals(before.runs.drop(columns="y"))
    assert after.params["Intercept"] != before.params["Intercept"]


def test_failed_runs_are_left_out_and_named(study):
    sheet = filled(study.ask()).astype({"y": object})
    sheet.loc[0, "y"], sheet.loc[[1, 2], "y"] = "Failed", None
    study.tell(sheet, failed=[2])
    with pytest.raises(s3.InputError, match="Run 4 has the response"):
        study.fail(4)
    study.fail(3)
    results = finish(study)
    assert results.failed == [1, 2, 3]
    assert results.nobs == len(results.runs) - 3
    assert "left out of the analysis: run 1, 2, 3" in notes(results)


def test_a_wholly_failed_round_decides_nothing(study):
    study.fail(study.ask()["run"])
    assert study.status().in_play == 24
    assert "temp" in finish(study).selected


def test_other_settings_are_recorded_only_when_asked(study):
    sheet = study.ask()
    sheet.loc[0, "temp"] = 163
    with pytest.raises(s3.InputError, match="run 1 was planned with temp"):
        study.tell(filled(sheet))
    study.tell(filled(sheet), as_run=True)
    results = finish(s3.Study.open("trial.json"))
    assert results.runs["temp"][0] == 163
    assert "analysed as run: run 1" in notes(results)


def test_notes_are_kept_and_added_to(study):
    sheet = study.ask()
    study.tell(sheet.assign(note="cloudy")[:1])
    study.tell(filled(sheet).assign(note="redone")[:2])
    assert s3.Study.open("trial.json").runs["note"].tolist() == ["cloudy | redone", "redone"]


@both
def test_batches_enter_as_blocks(model):
    study = model(lab_factors(), keep=["temp", "supplier", "f7"]).start(seed=1, batch="day")
    while not study.done:
        sheet = filled(study.ask())
        late = sheet["run"] % 3 == 0
        study.tell(sheet.assign(day=np.where(late, "Tue", "Mon"), y=sheet["y"] + 2 * late))
    results = study.results()
    assert results.scale**0.5 < 0.5
    if model is s3.S3:
        assert results.params["day[Tue]"] == pytest.approx(2, abs=0.4)


@both
@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_earlier_runs_count_towards_the_first_round(model):
    earlier = filled(s3.design(10, lab_factors(), "es2", starts=1, seed=0).frame)
    study = model(lab_factors()).start("trial.json", seed=1, earlier=earlier)
    sheet = study.ask()
    assert sheet["run"][0] == 11
    assert len(sheet) < len(model(lab_factors()).start(seed=1).ask())
    results = finish(s3.Study.open("trial.json"))
    assert results.nobs == 10 + results.n_stage1 + results.n_stage2
    earlier.loc[3, "temp"] = 1500
    with pytest.raises(s3.InputError, match="Earlier run 4 has temp = 1500"):
        model(lab_factors()).start(earlier=earlier)


def test_a_kept_factor_reaches_the_final_model(study):
    study.tell(filled(study.ask()))
    study.keep("f20")
    results = finish(s3.Study.open("trial.json"))
    assert "f20" in results.selected
    assert "f20" in results.params
    assert "not on evidence: f20" in notes(results)


def test_screening_can_stop_early(study):
    with pytest.raises(s3.StudyError, match="Nothing is known yet"):
        study.stop_screening()
    study.tell(filled(study.ask()))
    cancelled = study.ask()["run"]
    study.stop_screening()
    results = finish(s3.Study.open("trial.json"))
    assert not results.runs["run"].isin(cancelled).any()
    assert "stopped early" in notes(results)


def test_confirmation_runs_are_compared_and_leave_the_fit_alone(study):
    before = finish(study)
    sheet = study.confirm(2)
    assert sheet["temp"].tolist() == [before.optimum["temp"]] * 2
    study.tell(sheet.assign(y=before.predict(before.optimum).item() + np.array([0, 50])))
    after = s3.Study.open("trial.json").results()
    assert after.confirmation["inside"].tolist() == [True, False]
    assert after.params.equals(before.params)
    assert "1 of 2 confirmation runs fell outside" in notes(after)


def test_the_order_of_steps_is_explained(study):
    with pytest.raises(s3.StudyError, match="not finished. Next: ask"):
        study.results()
    with pytest.raises(s3.StudyError, match="no recommended setting"):
        study.confirm()
    finish(study)
    with pytest.raises(s3.StudyError, match="is finished"):
        study.ask()
    assert study.status().most_runs_left == 0


def test_fit_saves_as_it_goes_and_resumes():
    model, calls = s3.S3(lab_factors()), []

    def flaky(runs):
        calls.append(len(runs))
        if len(calls) == 2:
            raise TimeoutError
        return lab_response(runs)

    with pytest.raises(TimeoutError):
        model.fit(flaky, seed=1, path="trial.json")
    resumed = model.fit(flaky, path="trial.json")
    assert_same_results(resumed, model.fit(lab_response, seed=1))
    assert sum(calls) == resumed.nobs + calls[1]
    with pytest.raises(s3.InputError, match="another q"):
        s3.S3(lab_factors(), q=0.5).fit(flaky, path="trial.json")


def test_a_study_with_its_own_scorer_keeps_responses_until_it_is_given_again():
    def scorer(x, y):
        return y @ x

    sheet = filled(s3.S3(lab_factors(), scorer=scorer).start("trial.json", seed=1).ask())
    with pytest.raises(s3.StudyError, match="responses are saved"):
        s3.Study.open("trial.json").tell(sheet)
    assert s3.Study.open("trial.json", scorer=scorer).ask()["round"][0] == 2


@both
@pytest.mark.filterwarnings("ignore:Run .* gave NaN")
def test_200_factors_with_a_twentieth_of_the_runs_failed(model, rng):
    truth = s3.problems.case(1, p=200, signs="random").draw(0)
    results = model(200).fit(
        lambda runs: np.where(rng.random(len(runs)) < 0.05, np.nan, truth(runs)), seed=0
    )
    assert results.failed
    assert set(truth.active[:3]) <= set(results.selected)
    assert truth.loss(results.optimum) < truth.loss(None) / 3


@both
def test_the_only_active_factor_is_categorical(model, rng):
    study = model(lab_factors()).start("trial.json", seed=0)
    results = finish(
        study, lambda runs: 10 * (runs["supplier"] == "B") + rng.normal(size=len(runs))
    )
    assert (results.selected[0], results.optimum["supplier"]) == ("supplier", "B")
    assert results.params["supplier"] == pytest.approx(5, abs=1)
    assert "supplier" in study.report("r.html").read_text(encoding="utf-8")
