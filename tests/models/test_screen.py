import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LassoCV

import s3stats as s3
from s3stats._numeric import stream
from s3stats.experiment.experiment import Experiment
from s3stats.models.runs import CollectedRuns
from s3stats.models.screen import METHODS
from s3stats.tabular.data import read_data
from tests.helpers import shared_data

VARIANTS = [(m, {}) for m in METHODS] + [("lasso", {"rule": r}) for r in ("1se", "bic", "ebic")]


@pytest.fixture(scope="module")
def data():
    runs = s3.design(30, 36, "es2", starts=1, seed=0).frame
    noise = np.random.default_rng(0).normal(size=30)
    return runs.assign(y=5 * runs["x4"] - 4 * runs["x30"] + noise)


@pytest.mark.parametrize(("method", "options"), VARIANTS)
def test_each_method_finds_the_factors_whichever_way_up_the_response_is(data, method, options):
    options = options | {"prefilter": 6} if method == "gds_arm" else options
    found = s3.screen(data, method=method, seed=1, **options)
    negated = s3.screen(data.assign(y=-data["y"]), method=method, seed=1, **options)
    assert set(found.selected[:2]) == {"x4", "x30"}
    assert found.signs["x30"] == -1 == -negated.signs["x30"]
    assert negated.selected == found.selected
    assert "x30" in found.summary().as_text()


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_response_selects_nothing(data, method):
    assert s3.screen(data.assign(y=3.0), method=method, seed=1).selected == []


def test_lasso_scores_are_scikit_learns_coefficients(data):
    """Given the same 21 ways to fold the runs, the most typical of LassoCV's selections."""
    dataset = read_data(data, ["y"])
    runs = CollectedRuns.of(Experiment(dataset.space, (s3.Response("y"),)), dataset).standard
    x, y = runs.data.x, runs.data.y
    orders = [np.arange(30), *(stream(i).permutation(30) for i in range(1, 21))]
    fits = [LassoCV(tol=1e-8, max_iter=10**6).fit(x[rows], y[rows]).coef_ for rows in orders]
    chosen = np.abs(fits) > 1e-8
    typical = fits[np.abs(chosen - chosen.mean(axis=0)).sum(axis=1).argmin()]
    scores = s3.screen(data).scores[runs.experiment.space.names]
    np.testing.assert_allclose(scores, np.abs(typical), atol=1e-5)


@pytest.mark.filterwarnings("ignore:The selection is unstable")
@pytest.mark.parametrize("method", ["lasso", "gds", "bayes"])
def test_a_block_shift_is_not_given_to_a_factor(data, method):
    day = np.where(np.arange(30) < 4, "Tue", np.where(data["x9"] > 0, "Mon", "Tue"))
    shifted = data.assign(day=day, y=data["y"] + 6 * (day == "Mon"))
    assert "x9" not in s3.screen(shifted, block="day", method=method, seed=0).selected[:2]


def test_cast_fatigue_has_the_published_answers():
    path = shared_data("cast_fatigue.csv")
    assert s3.screen(path, method="gds").selected == ["F"]
    for seed in range(3):
        assert s3.screen(path, method="gds_arm", seed=seed).terms == ["F", "A:E", "F:G"]
    assert {"F", "F:G"} <= set(s3.screen(path, method="bayes", seed=0).terms)


def test_bad_input(data):
    with pytest.raises(s3.InputError, match="has no option 'top'"):
        s3.screen(data, top=3)
    with pytest.raises(s3.InputError, match="a header, but no runs"):
        s3.screen(data[:0])
    with pytest.raises(s3.InputError, match="needs 4 runs"):
        s3.screen(pd.DataFrame({"a": [0, 1, 0], "y": [1, 2, 3]}))
    with pytest.raises(s3.InputError, match="row 3, column 'x2': the setting is missing"):
        s3.screen(data.assign(x2=data["x2"].mask(data.index == 2)))
