"""Taking steps back, and that nothing told is ever lost."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3
from tests.helpers import assert_same_results, filled, finish, lab_factors

FACTORS = [s3.Factor("a", 0, 10), s3.Factor("k", levels=("p", "q", "r")), s3.Factor("c", 0, 1)]
pytestmark = pytest.mark.filterwarnings("ignore::s3stats.S3Warning")


def lab(runs):
    return (runs["a"] + 3 * (runs["k"] == "q") + 0.2 * np.sin(7 * runs["a"] + runs["c"])).round(3)


def bayes(path="t.json"):
    return s3.BayesS3(FACTORS, rounds=[7, 3], surface="quadratic").start(path, seed=1)


def standing():
    """All of the file but its history."""
    document = json.loads(Path("t.json").read_bytes())
    return {key: value for key, value in document.items() if key not in ("history", "checksum")}


def test_each_step_is_taken_back_exactly_and_stays_in_the_history():
    study = bayes()
    sheet = filled(study.ask(), lab)
    steps = [
        (lambda: study.tell(sheet[:2]), "the results of run 1, 2"),
        (lambda: study.tell(sheet[:1].assign(y=-1), correct=True), "the correction of run 1"),
        (lambda: study.fail(3), "the results of run 3"),
        (lambda: study.tell(sheet[3:].assign(day="Mon"), batch="day"), "batch column day"),
        (lambda: study.keep("c"), "keeping c"),
        (lambda: study.change(s3.Factor("new", 0, 1)), "the change of new"),
        (lambda: study.hold({"c": 1}), "holding c at 1"),
        (lambda: study.amend(constraints="a <= 9"), "the amendment of constraints"),
        (lambda: study.extend(3), "the extension by 3"),
        (study.stop_screening, "the stop"),
    ]
    before = []
    for step, _ in steps:
        before.append(standing())
        step()
    history = study.history
    for (_, words), then in zip(reversed(steps), reversed(before), strict=True):
        assert words in s3.Study.open("t.json").undo()
        assert standing() == then
    assert study.history[: len(history)] == history
    assert [event["event"] for event in study.history].count("undo") == len(steps)
    assert [run["values"]["y"] for run in study.history[-2]["runs"]] == sheet["y"][:2].tolist()
    with pytest.raises(s3.StudyError, match="no tell or change to take back"):
        study.undo()
    assert not any("Corrected" in note for note in finish(study, lab).summary().notes)


def test_a_result_one_row_too_low_is_withdrawn():
    study = bayes(None)
    sheet = filled(study.ask(), lab)
    study.tell(sheet.assign(y=sheet["y"].shift())[:2])
    study.tell(sheet.assign(y=sheet["y"].shift())[:2])  # Nothing new, so no step.
    assert study.undo() == "Took back the results of run 2."
    assert study.runs.empty and study.ask()["run"].tolist() == sheet["run"].tolist()


@pytest.mark.parametrize("published", [True, False])
@pytest.mark.parametrize("next_first", [True, False])
def test_a_sheet_in_the_lab_stands_when_the_tell_before_it_is_undone(published, next_first):
    model = s3.S3(lab_factors(12)) if published else bayes(None).model
    fill = filled if published else lambda sheet: filled(sheet, lab)
    study, twin = model.start("t.json", seed=1), model.start(seed=1)
    first = fill(study.ask())
    study.tell(first)
    second = fill(study.ask())
    assert "can be told at any time" in study.undo()
    assert study.ask()["run"].tolist() == first["run"].tolist()
    for sheet in (second, first) if next_first else (first, second):
        s3.Study.open("t.json").tell(sheet)
    results = [each.run(lambda runs: fill(runs)["y"]) for each in (study, twin)]
    assert_same_results(*results)


def test_results_for_a_round_that_was_taken_back_are_used():
    study = s3.S3(lab_factors(12)).start("t.json", seed=1)
    before = finish(study)
    study.extend(4)
    sheet = filled(study.ask())
    assert "you can still tell them" in study.undo()
    assert_same_results(s3.Study.open("t.json").results(), before)
    study.tell(sheet)
    assert study.model.method == "s3" and s3.Study.open("t.json").results().nobs == before.nobs + 4


def test_a_run_at_a_level_that_was_taken_back_waits_for_the_change():
    study, wider = bayes(), s3.Factor("k", levels=("p", "q", "r", "s"))
    study.change(wider)
    sheet = filled(study.ask(), lab)
    assert "make the change again" in study.undo()
    with pytest.raises(s3.InputError, match="planned with k = s, under a change that was taken"):
        study.tell(sheet)
    study.change(wider)
    s3.Study.open("t.json").tell(sheet)
    pd.testing.assert_frame_equal(study.runs[sheet.columns], sheet)


def test_a_sheet_that_was_planned_for_a_hold_is_not_asked_for_again():
    study = bayes()
    study.hold({"k": "p"})
    held = study.ask()
    study.undo()
    assert study.ask()["k"].nunique() == 3 and study.ask()["run"].min() > held["run"].max()


class Lab:
    """Takes random steps, and keeps its own account of what the study must hold."""

    def __init__(self, model, seed):
        self.rng, self.study = np.random.default_rng(seed), model.start("t.json", seed=seed)
        self.accounts = [{}]  # After each step that stands: y by run.
        self.ever = set()
        self.handed = {}  # The row of each run that was ever on a sheet.

    def pick(self, items):
        return list(items)[self.rng.integers(len(items))]

    def note(self, sheet):
        for row in sheet.to_dict("records"):
            first = self.handed.setdefault(row["run"], row)
            assert (first["a"], first["k"]) == (row["a"], row["k"]), "a number was used again"

    def ask(self):
        self.note(self.study.confirm(2) if self.study.done else self.study.ask())

    def tell(self, runs=None, correct=False):
        if runs is None:
            untold = [run for run in self.handed if run not in self.accounts[-1]]
            runs = [run for run in untold if self.rng.random() < 0.8]
        if runs:
            sheet = pd.DataFrame([self.handed[run] for run in runs])
            sheet = sheet[["run"]].assign(y=lab(sheet) + self.rng.normal(0, 0.1, len(runs)))
            self.study.tell(sheet, correct=correct)
            told = dict(zip(runs, sheet["y"], strict=True))
            self.accounts.append(self.accounts[-1] | told)
            self.ever |= set(told.items())

    def correct(self):
        self.tell([self.pick(self.accounts[-1])] if self.accounts[-1] else [], correct=True)

    def change(self):
        study, size = self.study, int(self.rng.integers(1, 10**6)) / 10**6
        self.pick(
            [
                lambda: study.extend(2),
                lambda: study.change(s3.Factor("a", 0, 6 + 8 * size)),
                lambda: study.change(s3.Factor("k", levels=("p", "q", "s"))),
                lambda: study.hold({"c": size}),
                lambda: study.amend(constraints=f"a + c <= {7 + size}"),
                lambda: study.amend(response=["y", s3.Response("z", "limit", high=size)]),
                lambda: study.change(s3.Factor("new", 0, 1 + size)),
                study.stop_screening,
            ]
        )()
        self.accounts.append(self.accounts[-1])

    def undo(self):
        if len(self.accounts) > 1:
            self.study.undo()
            self.accounts.pop()

    def reopen(self):
        self.study = s3.Study.open("t.json")

    def check(self):
        study = s3.Study.open("t.json")
        runs = study.runs
        assert dict(zip(runs["run"], runs["y"], strict=True)) == self.accounts[-1]
        pd.testing.assert_frame_equal(runs, self.study.runs)
        for row in runs.to_dict("records"):
            assert all(row[name] == self.handed[row["run"]][name] for name in "akc")
        kept = set(self.accounts[-1].items())
        for event in study.history:
            if event["event"] == "correction":
                kept.add((event["run"], event["old"]["y"]))
            elif event["event"] == "tell":
                kept |= {(run["run"], run["values"]["y"]) for run in event["runs"]}
        assert self.ever <= kept


@pytest.mark.parametrize("seed", range(4))
def test_nothing_told_is_ever_lost(seed):
    two = [FACTORS[0], s3.Factor("k", levels=("p", "q")), FACTORS[2], *"defg"]
    lab_ = Lab(s3.S3(two) if seed % 2 else bayes(None).model, seed)
    steps = [lab_.ask, lab_.tell, lab_.correct, lab_.change, lab_.undo, lab_.reopen]
    for i in [0, 1, *lab_.rng.choice(6, 28, p=[0.25, 0.25, 0.08, 0.15, 0.2, 0.07])]:
        before = lab_.study.history
        with suppress(s3.StudyError, s3.InputError):  # A refusal must change nothing either.
            steps[i]()
        lab_.check()
        assert lab_.study.history[: len(before)] == before
    lab_.study.run(lambda runs: {"y": lab(runs), "z": runs["c"]})
    runs = lab_.study.results().runs
    assert lab_.accounts[-1].items() <= dict(zip(runs["run"], runs["y"], strict=True)).items()
    assert lab_.study.results().nobs == (runs["stage"] < 3).sum()


def test_the_published_procedure_replaces_a_sheet_that_varies_the_wrong_factors():
    study = s3.S3(lab_factors()).start(seed=1)
    first = study.ask()
    study.tell(first.assign(y=first["f11"] - 9 * first["f9"]))
    wrong = study.ask()
    study.undo()
    assert "no longer suits the study, and was cancelled" in str(study.tell(filled(first)))
    assert study.ask()["run"].min() > wrong["run"].max()
    assert study.tell(filled(wrong)).recorded == wrong["run"].tolist()
