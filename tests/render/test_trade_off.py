"""Several goals without corners, on a problem whose trade-off is known."""

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

pytestmark = pytest.mark.filterwarnings("ignore:The sampler's chains")
ADDITIVES = [f"add{i}" for i in range(6)]
GOALS = [s3.Response("strength"), s3.Response("cost", "minimize")]


def lab(runs):
    """At any cost, the most strength is twice its root: both additives in equal amounts."""
    noise = 0.01 * np.sin(37.0 * np.arange(2 * len(runs)).reshape(2, -1))
    strength = (2 * runs["add1"]) ** 0.5 + (2 * runs["add4"]) ** 0.5
    return pd.DataFrame({"strength": strength, "cost": runs["add1"] + runs["add4"]}) + noise.T


@pytest.fixture(scope="module")
def study():
    factors = [s3.Factor(name, 0, 4) for name in ADDITIVES]
    model = s3.BayesS3(factors, 40, 4, response=GOALS, constraints=s3.AtMost(ADDITIVES, 3))
    study = model.start(seed=1)
    study.run(lab)
    return study


def test_the_front_is_the_true_one_from_end_to_end_without_idle_ingredients(study):
    front = study.results().pareto()
    true = lab(front)
    assert (2 * true["cost"].clip(0) ** 0.5 - true["strength"]).mean() < 0.1
    assert np.diff([0, *sorted(true["cost"]), 8]).max() < 0.5
    assert not front[["add0", "add2", "add3", "add5"]].to_numpy().any()


def test_the_recipe_is_called_a_compromise_and_another_point_can_be_picked(study):
    results = study.results()
    # The product of the shares is the root of c times (most - c), which peaks at a third.
    third = results.runs["cost"].max() / 3
    assert results.optimum[["add1", "add4"]].sum() == pytest.approx(third, abs=0.5)
    assert "is a compromise between strength and cost" in str(results.summary())
    limited = [GOALS[0], s3.Response("cost", "limit", high=6)]
    picked = results.recommend(limited)
    np.testing.assert_allclose(picked, [0, 3, 0, 0, 3, 0], atol=0.6)
    study.amend(response=limited)
    np.testing.assert_allclose(study.results().optimum, picked, atol=0.6)
    assert "compromise" not in str(study.results().summary())
    study.undo()
