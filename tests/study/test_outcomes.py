"""Recording failures, passes, counts, limits and repeats."""

import io
import shutil
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import s3stats as s3
from s3stats.study.ledger import coded_data
from tests.helpers import shared_data

SAMPLES = Path(__file__).parent / "samples"
FACTORS = [s3.Factor("a", 0, 10), s3.Factor("b", 0, 10), s3.Factor("kit", levels=("P", "Q"))]
BINARY, COUNT = s3.Response("y", kind="binary"), s3.Response("y", "minimize", kind="count")
OF_100, OF_SOWN = (s3.Response("y", kind="binary", trials=n) for n in (100, "sown"))


def begun(response="y", path=None):
    study = s3.BayesS3(FACTORS, rounds=[8, 4], response=response).start(path, seed=1)
    study.ask()
    return study


def sheet(*cells, **columns):
    frame = {"run": range(1, len(cells) + 1), "y": pd.Series(cells, dtype=object)}
    return pd.DataFrame(frame | columns)


def as_modelled(study):
    state = study.storage.refreshed()
    return coded_data([run for run in state.runs if run.told], state.experiment)


def told(study):
    return study.measurements[["run", "value", "side"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("response", "cell", "outcome", "side", "size"),
    [
        ("y", "<0.05", 0.05, -1, 1),
        ("y", "≤ 0,05", 0.05, -1, 1),
        ("y", ">= 1e3", 1000, 1, 1),
        ("y", "<-2", -2, -1, 1),
        (s3.Response("y", unit="%"), "<0.2 %", 0.2, -1, 1),
        (s3.Response("y", unit="h"), "410 h; >500 h; >500 h", 470, 1, 1),
        ("y", "51; 53; 55", 53, 0, 1),
        ("y", "51,5; 52,5", 52, 0, 1),
        ("y", "51, 53, 55", 53, 0, 1),
        ("y", "51.5, 52.5", 52, 0, 1),
        ("y", "51\n53;", 52, 0, 1),
        ("y", [51, np.nan, 53], 52, 0, 1),
        ("y", "51; failed; 53", 52, 0, 1),
        ("y", "<1; 2; 3", 2, 0, 1),
        *((BINARY, cell, 1, 0, 1) for cell in (1, "Yes", "PASS", True, "TRUE", "1.0")),
        *((BINARY, cell, 0, 0, 1) for cell in (0, "no", "Fail", False, "N")),
        (BINARY, "pass; fail; pass; pass", 0.75, 0, 4),
        (OF_100, 22, 0.22, 0, 100),
        (OF_100, "22; 28", 0.25, 0, 200),
        (OF_100, "22/100", 0.22, 0, 100),
        (OF_SOWN, "3 of 12", 0.25, 0, 12),
        (COUNT, 0, 0, 0, 1),
        (COUNT, "2; 3", 2.5, 0, 2),
        (COUNT, ">300", 300, 1, 1),
    ],
)
def test_a_cell_reaches_the_model_as_it_was_meant(response, cell, outcome, side, size):
    begun(response, "t.json").tell(sheet(cell))
    data = as_modelled(s3.Study.open("t.json"))
    assert (data.y[0], data.side[0, 0], data.size[0, 0]) == (pytest.approx(outcome), side, size)
    assert not data.failed[0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("response", "cell", "cause"),
    [
        (COUNT, 2.5, "2.5 is no count"),
        (COUNT, -1, "-1 is no count"),
        (COUNT, "none", "Write 0 if there was none"),
        (OF_100, 110, "110 passes are more than the 100 trials"),
        (OF_100, 0.22, "not a share"),
        (OF_100, "22%", "not a finite number"),
        (OF_100, "22/90", "does not agree with the 100 trials"),
        (OF_100, "fail", "Write 0 for no passes"),
        (OF_SOWN, 5, "needs its number of trials, under 'sown'"),
        (BINARY, 2, "neither a pass nor a fail"),
        (BINARY, "<1", "neither a pass nor a fail"),
        (BINARY, "maybe", "Write 1 or 0"),
        ("y", "<LOD", "Write the limit as a number"),
        ("y", "<", "Write the limit as a number"),
        ("y", "<1; >9", "beyond both limits"),
        ("y", "<1,234", "is ambiguous"),
        ("y", "12, 5", "a semicolon between repeats"),
        ("y", "51; 5x", "not a finite number"),
    ],
)
def test_a_value_that_does_not_fit_is_placed_and_nothing_recorded(response, cell, cause, suffix):
    study, frame = begun(response), sheet("lost", cell)
    getattr(frame, "to_csv" if suffix == "csv" else "to_excel")(f"s.{suffix}", index=False)
    with pytest.raises(s3.InputError, match=f"row 3, column 'y': .*{cause}"):
        study.tell(f"s.{suffix}")
    assert study.runs.empty


def test_failed_is_no_fail():
    study = begun(BINARY)
    study.tell(sheet("pass", "fail", "failed", "lost"))
    data = as_modelled(study)
    np.testing.assert_array_equal(data.y, [1, 0, np.nan, np.nan])
    assert data.failed.tolist() == [False, False, True, False]
    with pytest.raises(s3.InputError, match="'failed' is ambiguous beside 'passed'"):
        begun(BINARY).tell(sheet("passed", "failed"))
    with pytest.warns(s3.S3Warning, match="taken for no result at all"):
        begun(BINARY).tell(sheet("pass", "failed"))


def test_trials_have_a_column_on_the_sheet():
    study = begun(OF_SOWN)
    assert study.ask("s.xlsx")["sown"].isna().all()
    receipt = study.tell(sheet(3, "2; 9", "4; 6", sown=[12, "10; 30", 10]))
    assert not receipt.notes
    assert as_modelled(study).y.tolist() == [3 / 12, 11 / 40, 10 / 20]
    assert study.runs[["y", "sown"]].to_numpy().tolist() == [[3, 12], [5.5, 20], [5, 10]]
    assert study.measurements["trials"].tolist() == [12, 10, 30, 10, 10]
    with pytest.raises(s3.InputError, match="row 1, column 'sown': 0 is no number of trials"):
        study.tell(sheet(0, sown=[0]), correct=True)
    with pytest.raises(s3.InputError, match="already recorded as 3 of 12"):
        study.tell(sheet(3, sown=[13]))


@settings(max_examples=15)
@given(
    st.lists(
        st.lists(st.tuples(st.integers(-9999, 9999), st.booleans()), min_size=1, max_size=3),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([".", ","]),
    st.sampled_from([" ", "_", " rep ", " #"]),
)
def test_the_three_ways_to_type_repeats_agree(runs, mark, gap):
    texts = [[f"{'<' * low}{n / 100:.2f}".replace(".", mark) for n, low in run] for run in runs]
    numbers = range(1, len(runs) + 1)
    named = [{f"y{gap}{k}": text for k, text in enumerate(own, 1)} for own in texts]
    beside = pd.DataFrame(named).assign(run=numbers)
    rows = pd.DataFrame([(i, t) for i, own in enumerate(texts, 1) for t in own], None, ["run", "y"])
    meant = [[i, n / 100, "<" * low] for i, run in enumerate(runs, 1) for n, low in run]
    for frame in (beside, rows, sheet(*map("; ".join, texts))):
        study = begun()
        frame.to_csv("s.csv", sep=";" if mark == "," else ",", index=False)
        assert not study.tell("s.csv").notes
        assert told(study) == meant
        means = [np.mean([n for n, _ in run]) / 100 for run in runs]
        np.testing.assert_allclose(study.runs["y"], means, atol=1e-12)


@pytest.mark.parametrize(
    ("columns", "values", "notes"),
    [
        ({"y": 1, "y 2": 2, "Y 3": 3}, [1, 2, 3], []),
        ({"y": None, "y1": 1, "y2": 2}, [1, 2], []),
        ({"y (1)": 1, "y (2)": 2}, [1, 2], []),
        ({"y 1 (mm)": 1, "y 2 (mm)": 2}, [1, 2], []),
        ({"y": 1.7, "y 1": 1, "y 2": 2, "y 3": 2}, [1, 2, 2], []),
        ({"y": 1, "y2": 2}, [1], ["y2"]),
        ({"y": 1, "y 20": 2, "y 60": 3}, [1], ["y 20", "y 60"]),
    ],
)
def test_only_columns_that_count_up_are_repeats(columns, values, notes):
    study = begun()
    assert study.tell(study.ask()[:1].drop(columns="y").assign(**columns)).notes == notes
    assert study.measurements["value"].tolist() == values


def test_a_column_beside_the_repeats_must_be_their_mean():
    with pytest.raises(s3.InputError, match="column 'y': '9' is not the mean"):
        begun().tell(pd.DataFrame([{"run": 1, "y": 9, "y 1": 1, "y 2": 2}]))


def test_another_response_is_never_taken_for_a_repeat():
    study = begun(["y", s3.Response("y 2", "record")])
    study.tell(pd.DataFrame([{"run": 1, "y": 1, "y 2": 5}]))
    assert study.runs[["y", "y 2"]].to_numpy().tolist() == [[1, 5]]


def test_rows_of_one_run_must_have_its_settings():
    study = begun()
    rows = study.ask()[:2].assign(y=[1, 2], run=1)
    with pytest.raises(s3.InputError, match=r"row 2.*run 1 occurs twice"):
        study.tell(rows, as_run=True)
    study.tell(rows.assign(**{f.name: [rows[f.name][0], None] for f in FACTORS}))
    assert told(study) == [[1, 1, ""], [1, 2, ""]]


def test_repeats_may_come_later_but_none_is_lost_without_a_correction():
    study = begun(path="t.json")
    study.tell(sheet(51, "<2"))
    assert not study.tell(sheet("53; 51")).corrected
    for known in (sheet(51), sheet(52), sheet("51; 53", "<2")):
        study.tell(known)
    assert told(study) == [[1, 53, ""], [1, 51, ""], [2, 2, "<"]]
    for other in (sheet("51; 54"), sheet(None, 2), sheet("lost")):
        with pytest.raises(s3.InputError, match="already recorded"):
            study.tell(other)
    assert study.tell(sheet(51, ">2"), correct=True).corrected == [1, 2]
    assert [event["old"]["y"] for event in study.history] == ["53; 51", "<2"]
    s3.Study.open("t.json").undo()
    assert told(study) == [[1, 53, ""], [1, 51, ""], [2, 2, "<"]]
    s3.Study.open("t.json").undo()
    assert told(study) == [[1, 51, ""], [2, 2, "<"]]


def test_one_wild_repeat_gets_a_question():
    usual = ["51; 53; 52", "60; 59; 62", "44; 45; 43", "71; 70; 73"]
    assert not begun().tell(sheet(*usual, "55; 58; 54")).questions
    (question,) = begun().tell(sheet(*usual, "55; 85; 54")).questions
    assert "run 5" in question
    assert "85" in question
    assert begun().tell(sheet("51; 530; 52")).questions
    assert not begun(COUNT).tell(sheet("0; 0; 1", "0; 0; 0", "2; 0; 0", "0; 3; 0")).questions


def test_an_accident_is_no_failure():
    study = begun(["y", s3.Response("z", "limit", high=1), s3.Response("w", "record")], "t.json")
    cells = {"z": [None, None, "failed", "lost", None, 0], "w": [*[None] * 5, "failed"]}
    receipt = study.tell(sheet("failed", "lost", 1, 1, 1, 1, **cells))
    assert (receipt.failed, receipt.lost) == ([1, 2], [2])
    study.fail(7, accident=True)
    assert as_modelled(s3.Study.open("t.json")).failed.tolist() == [1, 0, 1, 0, 0, 0, 0]
    assert "1 failed, 2 lost" in str(study.status())
    study.fail(1, accident=True)
    study.tell(sheet("failed"))  # An older copy of the sheet.
    assert study.status().lost == [1, 2, 7]
    with pytest.raises(s3.InputError, match="marked as lost"):
        study.fail(1)
    study.undo()
    assert study.status().lost == [2, 7]


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("outcomes-v*.json")), ids=lambda p: p.stem)
def test_a_saved_study_keeps_every_kind_of_result(sample):
    study = s3.Study.open(shutil.copy(sample, "t.json"))
    data, nan = as_modelled(study), np.nan
    np.testing.assert_array_equal(
        data.outcomes.T, [[2, 52, nan, nan, 7], [0.3, 0.5, nan, nan, nan]]
    )
    assert (data.side[0, 0], data.size[1, 1], data.failed.tolist()) == (-1, 20, [0, 0, 1, 0, 1])
    np.testing.assert_array_equal(study.runs["humidity"], [30, 95, nan, nan, 40])
    study.undo()
    assert study.runs.empty


def test_an_amended_kind_must_fit_what_was_told():
    study = begun(["y", s3.Response("z", "record")])
    study.tell(sheet("2; 3", 4, z=["<1", 1.5]))
    with pytest.raises(s3.InputError, match=r"Run 2 has z = 1\.5, and 1\.5 is no count"):
        study.amend(["y", s3.Response("z", "record", kind="count")])
    with pytest.warns(s3.S3Warning, match="no longer a response"):
        study.amend(COUNT)
    assert as_modelled(study).size[:, 0].tolist() == [2, 1]
    with pytest.warns(s3.S3Warning, match="now used"):
        study.amend([s3.Response("z", "record"), "y"])
    assert as_modelled(study).side.tolist() == [[-1, 0], [0, 0]]


def test_cards_take_trials_repeats_and_measured_factors():
    factors = [s3.Factor(f"a long factor name {j}", 0, 1) for j in range(30)]
    factors.append(s3.Factor("humidity", 20, 80, measured=True))
    study = s3.BayesS3(factors, 24, response=OF_SOWN).start(seed=1)
    study.ask("s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    typed = {"Result: y": "3; 5", "Result: sown": 10, "humidity": 50}
    for row in book["Cards"].iter_rows():
        for cell in (cell for cell in row if cell.value in typed):
            cell.offset(column=1).value = typed.pop(cell.value)
    book.save("s.xlsx")
    with pytest.warns(s3.S3Warning, match="taken from the worksheet"):
        study.tell("s.xlsx")
    assert study.runs[["y", "sown", "humidity"]].to_numpy().tolist() == [[4, 10, 50]]


def test_a_function_may_return_what_a_sheet_may_hold():
    def lab(runs):
        if study.runs.size:
            raise KeyboardInterrupt
        return {"y": ["<1", [2, 4], "lost", None, 5, 6, 7, 8], "ok": runs["a"] > 5}

    study = begun(["y", s3.Response("ok", "record", kind="binary")])
    with pytest.raises(KeyboardInterrupt):
        study.run(lab)
    data = as_modelled(study)
    np.testing.assert_array_equal(data.y[:5], [1, 3, np.nan, np.nan, 5])
    assert data.outcomes[:, 1].tolist() == (study.runs["a"] > 5).tolist()
    assert (data.side[0, 0], data.failed.tolist()) == (-1, [0, 0, 0, 1, 0, 0, 0, 0])
    with pytest.raises(s3.InputError, match=r"row 2, column 'y': 2\.5 is no count"):
        begun(COUNT).run(lambda runs: [1, 2.5, *[0] * 6])


EARLIER = """run,a,b,kit,y
1,1,1,P,4
1,1,1,P,6
2,9,1,Q,failed
3,9,9,P,<2
3,,,,<4
4,1,9,Q,lost
1,5,5,Q,7
5,5,5,Q,
"""


def test_earlier_runs_keep_their_failures_limits_and_repeats():
    frame = pd.read_csv(io.StringIO(EARLIER))
    with pytest.warns(s3.S3Warning, match="repeated measurements of one run; 1 row"):
        study = s3.BayesS3(FACTORS).start(seed=1, earlier=frame)
    data = as_modelled(study)
    np.testing.assert_array_equal(data.y, [5, np.nan, 3, np.nan, 7])
    assert (data.side[:, 0].tolist(), data.failed.tolist()) == ([0, 0, -1, 0, 0], [0, 1, 0, 0, 0])


def test_a_data_file_says_how_it_took_repeats():
    runs = pd.DataFrame({"run": [1, 2, 3, 4] * 2, "a": [1, 2, 3, 4] * 2, "y1": range(8)})
    with pytest.warns(s3.S3Warning, match="'y1', 'y2' were taken as repeats.*as separate runs"):
        fit = s3.ResponseSurface(runs.assign(y2=1)).fit()
    assert (fit.fittedvalues + fit.resid).tolist() == pytest.approx(np.arange(1, 9) / 2)


def test_what_cannot_take_a_kind_names_what_can():
    runs = pd.DataFrame({"a": [1, 2, 3] * 4, "b": [1, 2, 3, 4] * 3, "y": [0, 1] * 6})
    limited = runs.assign(y=["<1", *range(11)])
    for call in (
        lambda: s3.S3(FACTORS, response=BINARY),
        lambda: s3.S3(["a", "b"]).start(earlier=limited),
        lambda: s3.S3(["a", "b"]).fit(lambda runs: ["<1"] * len(runs)),
        lambda: s3.ResponseSurface(runs, COUNT),
        lambda: s3.ResponseSurface(limited),
        lambda: s3.screen(limited),
        lambda: s3.screen(runs, BINARY),
    ):
        with pytest.raises(s3.InputError, match=r"BayesS3|method='bayes'"):
            call()


@pytest.mark.filterwarnings("ignore::s3stats.S3Warning")
def test_the_workbooks_that_were_refused():
    folder = shared_data("../faults/workbooks")
    found = []
    for name in ("reps_rows", "reps_cell", "reps_beside"):
        Path("t.json").write_bytes((folder / "study_round2_waiting.json").read_bytes())
        study = s3.Study.open("t.json")
        study.tell(folder / f"{name}.xlsx")
        found.append(study.measurements.query("run == 22 and response == 'Hardness'")["value"])
    assert [values.tolist() for values in found] == [[112.9, 115.3, 116.8]] * 3
    Path("t.json").write_bytes((folder / "study_limit_late.json").read_bytes())
    study = s3.Study.open("t.json")
    study.tell(folder / "gc_lt.xlsx")
    assert told(study)[2] == [1, 0.2, "<"]


@pytest.mark.parametrize(("first", "failures"), [([np.nan, 1, 2, 3, 4, 5], 4), (range(6), 0)])
def test_a_whole_round_of_nan_fails_if_that_response_has_failed_before(first, failures):
    answers = iter([list(first), [np.nan] * 3])

    def lab(runs):
        return {"y": runs["a"], "z": next(answers)}

    model = s3.BayesS3(FACTORS, rounds=[6, 3], response=["y", s3.Response("z", "limit", high=9)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", s3.S3Warning)
        study = model.start(seed=1)
        study.run(lab)
    assert as_modelled(study).failed.sum() == failures
