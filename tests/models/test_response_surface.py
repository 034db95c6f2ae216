import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import s3stats as s3
from tests.helpers import shared_data


@pytest.fixture
def grid(rng):
    runs = pd.DataFrame(list(itertools.product([-1, 0, 1], repeat=3)) * 2, columns=list("abc"))
    runs["day"] = np.repeat(["Mon", "Tue"], 27)
    return runs.assign(y=runs.eval("3 + a - 2 * a**2 + b * c") + rng.normal(0, 0.3, 54))


def test_chemreact_has_the_published_answers():
    data = pd.read_csv(shared_data("chemreact.csv"))
    fit = s3.ResponseSurface(data, block=data.columns[0]).fit(select=None)
    published = [84.095427, 0.932541, 0.577712, 0.125, -1.308555, -0.933442, -4.457530]
    np.testing.assert_allclose(fit.params, published, atol=1e-6)
    assert (round(fit.rsquared, 4), round(fit.lack_of_fit().pvalue, 4)) == (0.9981, 0.6851)
    shape = fit.canonical()
    assert shape.kind == "maximum"
    np.testing.assert_allclose(shape.stationary_point, [86.86148, 176.67190], atol=1e-5)
    np.testing.assert_allclose(fit.optimum, shape.stationary_point, atol=1e-5)
    np.testing.assert_allclose(shape.eigenvalues, [-0.9233027, -1.3186949], atol=1e-7)


def test_heli_has_the_published_answers():
    data = pd.read_csv(shared_data("heli.csv"))
    fit = s3.ResponseSurface.from_formula("y ~ .", data, block=data.columns[0]).fit(select=None)
    shape = fit.canonical()
    assert (shape.kind, round(fit.rsquared, 4)) == ("saddle", 0.9555)
    published = [0.8607107, -0.3307115, -0.8394866, -0.1161465]
    np.testing.assert_allclose(shape.stationary_point, published, atol=1e-7)
    np.testing.assert_allclose(
        shape.eigenvalues, [3.258222, -1.198324, -3.807935, -4.651963], atol=1e-6
    )


def test_statistics_match_a_statsmodels_formula(grid):
    fit = s3.ResponseSurface.from_formula("y ~ a + b*c + a^2", grid, block="day").fit(select=None)
    grid["tue"] = 1 * (grid["day"] == "Tue")
    reference = smf.ols("y ~ a + b + c + b:c + I(a**2) + tue", grid).fit()
    assert list(fit.params.index) == ["Intercept", "a", "b", "c", "b:c", "a^2", "day[Tue]"]
    for name in ("params", "bse", "tvalues", "pvalues", "resid", "rsquared", "df_resid"):
        np.testing.assert_allclose(getattr(fit, name), getattr(reference, name), atol=1e-10)
    np.testing.assert_allclose(fit.conf_int(0.1), reference.conf_int(0.1))
    np.testing.assert_allclose(fit.cov_params(), reference.cov_params(), atol=1e-12)
    np.testing.assert_allclose(
        fit.get_prediction(grid.drop(columns="day")).summary_frame(),
        reference.get_prediction(grid.assign(tue=0.5)).summary_frame(),
    )


def test_bic_finds_the_true_terms_and_the_goal_turns_the_optimum(grid):
    fit = s3.ResponseSurface(grid, block="day").fit()
    assert {"b:c", "a^2"} <= set(fit.params.index)
    assert fit.optimum["a"] == pytest.approx(0.25, abs=0.06)
    assert s3.ResponseSurface(grid, block="day", goal="minimize").fit().optimum["a"] == -1


def test_aliased_terms_are_named_and_get_no_number(grid):
    half = grid.query("a * b * c == 1").drop(columns="day")
    fit = s3.ResponseSurface(half).fit(select=None)
    assert fit.aliased["a:b"] == ["c"]
    assert fit.params[["a:b", "a^2"]].isna().all()
    assert "Aliased, and so not estimated: a:b (with c)" in fit.summary().notes[0]


def test_lack_of_fit_and_an_outlier_are_noted(grid):
    runs = grid.drop(columns="day")
    bent = runs.assign(y=runs["y"] + runs.eval("2 * a * b * c"))
    assert "Lack of fit" in " ".join(s3.ResponseSurface(bent).fit().summary().notes)
    runs.loc[11, "y"] += 4
    fit = s3.ResponseSurface(runs).fit()
    studentised = fit.ols.get_influence().resid_studentized_external
    assert fit.outliers().to_dict() == {11: pytest.approx(studentised[11])}


def test_the_interval_for_the_optimum_covers_it():
    rng, covered = np.random.default_rng(0), []
    runs = pd.DataFrame(list(itertools.product([-1, 0, 1], repeat=2)) * 3, columns=["a", "b"])
    for seed in range(60):
        y = runs.eval("a - 2 * a**2 + 3 * b") + rng.normal(0, 0.5, 27)
        table = s3.ResponseSurface(runs.assign(y=y)).fit().optimum_interval(reps=100, seed=seed)
        covered.append(table.at["a", "lower"] <= 0.25 <= table.at["a", "upper"])
    assert np.mean(covered) >= 0.85  # Three standard errors below 0.95.
    assert table["boundary"].tolist() == ["no", "high"]


def test_extrapolation_warns(grid):
    with pytest.warns(s3.S3Warning, match="extrapolates: a"):
        s3.ResponseSurface(grid, block="day").fit().predict({"a": 3, "b": 0, "c": 0})


@pytest.mark.parametrize("formula", ["y a", "y ~ log(a)", "y ~ a:b:c", "y ~ a - 1", "~ a", "y ~ "])
def test_a_formula_that_is_not_understood_is_refused(grid, formula):
    with pytest.raises(s3.InputError, match="formula cannot be read"):
        s3.ResponseSurface.from_formula(formula, grid)


def test_names_in_a_formula_stay_text(grid):
    data = grid.rename(columns={"a": "exit(1) + x"})
    fit = s3.ResponseSurface.from_formula("y ~ `exit(1) + x`", data).fit()
    assert list(fit.params.index) == ["Intercept", "exit(1) + x", "exit(1) + x^2"]
