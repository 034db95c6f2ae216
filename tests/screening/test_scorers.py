import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor

import s3stats as s3


def response(runs):
    return 6 * runs["x3"] - 5 * runs["x11"]


def covariance(x, y):
    return y @ (x - x.mean(axis=0))


SCORERS = [
    *("dcor", "bcor", "gini", "shap"),
    *(Ridge(), ExtraTreesRegressor(20), KNeighborsRegressor(3)),
    *(covariance, lambda x, y: abs(covariance(x, y))),
]


@pytest.mark.parametrize("scorer", SCORERS, ids=lambda s: getattr(s, "__name__", str(s)))
def test_each_scorer_finds_the_factors_and_their_directions_repeatably(scorer):
    if scorer == "shap":
        pytest.importorskip("shap")
    first, again = (s3.S3(14, c=0.95, scorer=scorer).fit(response, seed=2) for _ in range(2))
    assert first.signs[["x3", "x11"]].tolist() == [1, -1]
    assert first.runs.equals(again.runs)


@pytest.mark.parametrize("answer", [[1.0], "high", np.full(20, np.nan)])
def test_a_scorer_that_answers_badly_is_named(answer):
    with pytest.raises(s3.InputError, match="scorer's answer must be 20 finite") as caught:
        s3.S3(20, scorer=lambda x, y: answer).fit(response, seed=1)
    assert len(caught.value.runs) == 12
