"""Problems whose runs fail, pass, count or hit a limit."""

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

FACTORS = [s3.Factor(name, 0, 1) for name in "abc"]
MIDDLE = pd.DataFrame(0.5, range(4000), list("abc"))
OF_20 = s3.Response("y", kind="binary", trials=20)


def problem(function=lambda runs: runs["a"], factors=FACTORS, **options):
    return s3.problems.custom(function, factors, ["a"], **options)


@pytest.mark.parametrize(
    ("response", "variance"), [(OF_20, 20 * 0.5 * 0.5), (s3.Response("y", kind="count"), 0.5)]
)
def test_passes_and_counts_have_their_textbook_noise(response, variance):
    y = problem(response=response).draw(1)(MIDDLE)["y"]
    assert y.mean() == pytest.approx(0.5 * (response.trials or 1), abs=4 * (variance / 4000) ** 0.5)
    assert y.var() == pytest.approx(variance, rel=0.12)
    assert problem(response=response, sigma={"y": 1}).draw(1)(MIDDLE)["y"].var() > 2 * variance


def test_limits_and_measured_factors_come_back_as_on_a_sheet():
    factors = [s3.Factor("a", 0, 1, measured=True), *FACTORS[1:]]
    told = problem(factors=factors, sigma=0, detection=(0.25, None)).draw(1)(MIDDLE.assign(a=None))
    assert (told["y"] == "<0.25").tolist() == (told["a"] < 0.25).tolist()
    assert (told["a"] < 0.25).mean() == pytest.approx(0.25, abs=0.03)


def test_a_recipe_that_fails_is_as_bad_as_the_worst_that_works():
    lab = problem(lambda runs: runs["a"].mask(runs["a"] > 0.8)).draw(1)
    losses = [lab.loss(pd.Series({"a": a, "b": 0, "c": 0})) for a in (0.7, 0.9)]
    assert losses == pytest.approx([0.1, 0.8], abs=0.01)


def test_each_kind_can_be_simulated():
    failing = problem(lambda runs: runs["a"].mask(runs["a"] > 0.8), sigma=0.02)
    found = s3.simulate(s3.BayesS3(FACTORS, 24), failing, reps=2)
    assert "recipe_fails" in str(found.summary())
    assert found.means["recipe_fails"].item() == 0
    for other, response in (
        (problem(response=OF_20), OF_20),
        (problem(sigma=0.02, detection=(0.5, None)), "y"),
    ):
        means = s3.simulate(s3.BayesS3(FACTORS, 16, 2, response=response), other, reps=1).means
        assert means["loss"].item() < 0.2  # The default loses 0.5.
        assert "recipe_fails" not in means


def test_what_does_not_match_is_refused():
    for arm, other, cause in (
        (s3.S3(FACTORS), problem(detection=(0, 1)), "Only BayesS3"),
        (s3.BayesS3(FACTORS, response=OF_20), problem(), "the problem's is not"),
        (s3.OneShot(runs=8), problem(lambda runs: np.where(runs["a"] > 0.5, np.nan, 1)), "fail"),
        (s3.BayesS3(FACTORS), problem(lambda r: 50 * r["a"], response=OF_20), "a probability"),
    ):
        with pytest.raises(s3.InputError, match=cause):
            s3.simulate(arm, other, reps=1)
