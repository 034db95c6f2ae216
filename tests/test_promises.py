"""Programs written against a release keep working, and its studies open whole."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import s3stats as s3
from s3stats.cli import commands
from s3stats.study.envelope import VERSION
from tests import defaults
from tests.study.calls import CALLS, factors, lab

SAMPLES = Path(__file__).parent / "study" / "samples"
MADE = [
    (version, name) for name, (first, _) in CALLS.items() for version in range(first, VERSION + 1)
]


def sample(version, name, part):
    path = shutil.copy(SAMPLES / f"call-v{version}-{name}-{part}.json", "t.json")
    document = json.loads(Path(path).read_bytes())
    assert document["version"] == version
    return document


def test_no_public_default_changes():
    """A new default changes what a program does, so add an option instead."""
    now, then = defaults.current(), defaults.recorded()
    assert {name: now.get(name, "gone") for name in then} == then
    assert not now.keys() - then.keys(), "record the new ones: python -m tests.defaults"


@pytest.mark.filterwarnings("ignore:The sampler's chains")
@pytest.mark.parametrize(("version", "name"), MADE)
def test_the_call_that_began_a_study_finishes_it(version, name):
    saved, asked = sample(version, name, "half")["runs"], []

    def counting(runs):
        asked.extend(runs.to_numpy().tolist())
        return lab(runs)

    results = CALLS[name][1]().fit(counting, seed=1, path="t.json")
    waiting = [run["settings"] for run in saved if run["state"] == "pending"]
    assert asked[: len(waiting)] == waiting != []
    assert results.nobs == len(saved) - len(waiting) + len(asked)
    assert {"f1", "supplier"} <= set(results.selected)
    if name == "s3":  # The published procedure's runs never change.
        whole = sample(version, name, "finished")["runs"]
        assert results.runs.iloc[:, 3:-1].to_numpy().tolist() == [run["settings"] for run in whole]


@pytest.mark.parametrize(("version", "name"), MADE)
def test_a_finished_study_keeps_its_recipe_and_its_one_prediction(version, name):
    conclusion, before = (
        sample(version, name, "finished")["conclusion"],
        Path("t.json").read_bytes(),
    )
    results = CALLS[name][1]().fit(pytest.fail, seed=1, path="t.json")
    assert (results.selected, results.optimum.tolist()) == (
        conclusion["selected"],
        conclusion["optimum"],
    )
    expected = results.at_optimum.to_dict("index")
    shown = json.loads(CliRunner().invoke(commands, "status t.json --json").stdout)["expected"]
    assert expected == shown == conclusion.get("expected", expected)
    if name != "s3":  # Its own predictions are those of least squares.
        assert results.predict(results.optimum).item() == expected["y"]["mean"]
    assert Path("t.json").read_bytes() == before


def test_what_is_left_unsaid_comes_from_the_file_and_what_is_said_must_agree():
    made = s3.BayesS3(factors(), 14, 2, "minimize", surface="quadratic")
    made.start("t.json", seed=1).extend(2)
    for model, cause in (
        (s3.BayesS3(factors(), 15), "budget"),
        (s3.BayesS3(factors(), surface="auto"), "surface"),
        (s3.BayesS3(factors(), goal="maximize"), "goal"),
        (s3.BayesS3(factors(), response="z"), "response"),
        (s3.BayesS3(factors()[1:]), "factors"),
        (s3.S3(factors()), "method"),
    ):
        with pytest.raises(s3.InputError, match=f"another {cause}"):
            model.fit(lab, path="t.json")
    assert made.fit(lab, path="t.json").nobs == 16
    with pytest.warns(s3.S3Warning, match="has its own goal"):
        assert s3.BayesS3(factors()).fit(pytest.fail, path="t.json").optimum["supplier"] == "A"


def test_objects_show_only_what_is_the_users():
    study = s3.S3(factors()).start(seed=1)
    shown = {*dir(study), *dir(study.model), *dir(study.run(lab))}
    assert "undo" in shown and not shown & {"storage", "specification", "analysis", "record"}
