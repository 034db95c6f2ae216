"""Runs made elsewhere, on which a careless analysis gives a confident wrong answer."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import s3stats as s3
from s3stats.designs.exchange import MAX_RUNS
from s3stats.models.screen import METHODS
from tests.helpers import shared_data, signs


def factorial(names, levels=(-1, 1), repeats=1):
    rows = list(itertools.product(levels, repeat=len(names))) * repeats
    return pd.DataFrame(rows, columns=list(names), dtype=float)


def notes(fit):
    return " ".join(fit.summary().notes)


def shuffled(frame, seed):
    return frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)


def test_predictions_average_over_blocks_and_say_so(rng):
    runs = factorial("ab", repeats=3).assign(day=["Tue"] * 8 + ["Mon"] * 4)
    runs["y"] = 10 + runs["a"] + 6 * (runs["day"] == "Mon")
    for frame in (runs, runs[::-1]):
        fit = s3.ResponseSurface(frame, block="day").fit()
        assert fit.predict({"a": 1, "b": 0}).item() == pytest.approx(14)
        assert "averaged over them" in fit.summary().as_text()


def test_predictions_are_for_the_block_where_that_is_given(rng):
    runs = factorial("ab", repeats=3).assign(day=[1] * 8 + [2] * 4)
    runs["y"] = runs["a"] + 6 * runs["day"] + rng.normal(0, 0.1, len(runs))
    fit = s3.ResponseSurface(runs, block="day").fit()
    for frame in (None, runs, runs.astype({"day": float})):
        np.testing.assert_allclose(fit.predict(frame), fit.fittedvalues)
        ours, theirs = fit.get_prediction(frame), fit.ols.get_prediction()
        np.testing.assert_allclose(ours.conf_int(obs=True), theirs.conf_int(obs=True))
    with pytest.warns(s3.S3Warning, match="No fitted run has day = '3'"):
        others = fit.predict(runs[:2].assign(day=[3, None]))
    np.testing.assert_allclose(others, fit.predict(runs[:2].drop(columns="day")))


def test_a_term_that_the_formula_spells_out_is_not_dropped_in_silence():
    runs = factorial("ab", repeats=3)
    runs["y"] = runs["a"] + runs["b"] + np.repeat([0.1, 0, -0.1], 4)
    model = s3.ResponseSurface.from_formula("y ~ a * b", runs)
    assert "left a:b out of the model of y" in notes(model.fit())
    assert "left" not in notes(model.fit(None))


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from(["auto", "bic", None]), st.booleans())
def test_a_surface_does_not_depend_on_the_order_of_rows_or_columns(seed, select, fraction):
    rng, runs = np.random.default_rng(seed), factorial("abcd")
    runs = pd.concat([runs.query("a * b * c * d == 1") if fraction else runs, 0 * runs[:3]])
    runs = runs.reset_index(drop=True).assign(day=rng.permutation(np.resize(["u", "v"], len(runs))))
    runs["y"] = runs.eval("2 * a + 3 * b * c - 4 * d**2") + rng.normal(0, 0.3, len(runs))
    one, other = (
        s3.ResponseSurface(f, block="day").fit(select) for f in (runs, shuffled(runs, seed))
    )
    pd.testing.assert_series_equal(one.optimum, other.optimum[one.optimum.index])
    pd.testing.assert_frame_equal(one.at_optimum, other.at_optimum, atol=1e-7)
    pd.testing.assert_series_equal(
        one.fittedvalues, other.fittedvalues.sort_index(), check_index_type=False
    )
    by_parents = [{frozenset(k.split(":")): v for k, v in f.params.items()} for f in (one, other)]
    assert by_parents[0] == pytest.approx(by_parents[1], nan_ok=True)


@pytest.mark.filterwarnings("ignore:The selection is unstable", "ignore:The sampler's chains")
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=2)
@given(st.integers(0, 999))
def test_a_screen_does_not_depend_on_the_order_of_rows_or_columns(method, seed):
    rng = np.random.default_rng(seed)
    runs = pd.DataFrame(signs(rng, 14, 18)).add_prefix("x")
    runs["y"] = runs.eval("3 * x2 - 2 * x11 + x5") + rng.normal(size=14)
    options = {"gds_arm": {"prefilter": 4}, "stability": {"subsamples": 10}}.get(method, {})
    one, other = (
        s3.screen(f, method=method, seed=1, **options) for f in (runs, shuffled(runs, seed))
    )
    assert one.selected == other.selected
    pd.testing.assert_series_equal(one.scores, other.scores[one.scores.index], check_exact=True)


def test_a_lasso_that_hangs_on_its_folds_says_so(rng, recwarn):
    def noted(n, noise):
        x = s3.design(n, 24, starts=5, seed=0).frame
        runs = x.assign(y=x.eval("3 * x1 - 2 * x5 + 1.5 * x9") + rng.normal(0, noise, n))
        return "unstable" in s3.screen(runs, seed=0).summary().as_text()

    assert not noted(30, 0)
    assert sum(noted(14, noise) for noise in (1, 2, 3) * 4) >= 1
    assert "unstable" in str(recwarn.pop(s3.S3Warning).message)


def test_the_default_seldom_fits_noise_and_finds_a_real_product(rng):
    runs = s3.design(12, 11, "es2", balanced=True, seed=1).frame.iloc[:, :7]

    def fit(y, *rule):
        return s3.ResponseSurface(runs.assign(y=y)).fit(*rule)

    noise = rng.normal(size=(40, 12))
    assert np.mean([(fit(y).pvalues[1:] < 0.05).any() for y in noise]) <= 0.25
    assert np.mean([(fit(y, "bic").pvalues[1:] < 0.05).any() for y in noise]) > 0.6
    assert {"x2", "x2:x6"} <= set(fit(runs.eval("3 * x2 + 3 * x2 * x6") + noise[0]).params.index)


def test_cast_fatigue_has_the_published_answer():
    fit = s3.ResponseSurface(shared_data("cast_fatigue.csv")).fit()
    assert list(fit.params.index) == ["Intercept", "F", "G", "F:G"]
    assert fit.optimum[["F", "G"]].tolist() == [1, -1]
    assert fit.at_optimum["mean"].item() == pytest.approx(6.6, abs=0.1)


@pytest.mark.parametrize("select", ["auto", "bic", None])
def test_centre_points_alone_do_not_say_which_factor_is_curved(select, rng):
    runs = pd.concat([factorial("abc"), 0 * factorial("abc")[:4]], ignore_index=True)
    fit = s3.ResponseSurface(
        runs.assign(y=runs.eval("a + b - 6 * c**2") + rng.normal(0, 0.2, 12))
    ).fit(select)
    assert fit.optimum.abs().tolist() == [1, 1, 1]
    assert fit.canonical().kind == "undetermined"
    assert "cannot be assigned to one of a, b, c" in notes(fit) and "Axial runs" in notes(fit)
    with pytest.warns(s3.S3Warning, match="which factor is curved"):
        fit.predict({"a": 0, "b": 1, "c": 1})


def test_a_square_that_may_be_zero_makes_a_rising_ridge(rng):
    runs = factorial("ab", (-1, 0, 1), 2)
    y = runs.eval("-2 * a - 3 * b**2 - 0.2 * a**2") + rng.normal(0, 0.4, 18)
    fit = s3.ResponseSurface(runs.assign(y=y)).fit(None)
    shape = fit.canonical()
    assert (shape.kind, shape.inside) == ("ridge", False)
    b = fit.params
    hessian = [[2 * b["a^2"], b["a:b"]], [b["a:b"], 2 * b["b^2"]]]
    textbook = np.linalg.solve(hessian, -b[["a", "b"]])
    np.testing.assert_allclose(shape.stationary_point, textbook)
    assert shape.response == pytest.approx(b["Intercept"] + b[["a", "b"]] @ textbook / 2)
    np.testing.assert_allclose(shape.ridge_point, [0, 0], atol=0.1)
    np.testing.assert_allclose(shape.rising, [-1, 0], atol=0.1)
    assert "rising ridge" in notes(fit) and "lower a" in notes(fit)


@pytest.mark.parametrize(
    ("goal", "y", "word"),
    [("minimize", [40, 8, 6, 1], "negative"), ("maximize", [60, 93, 95, 99], "above 100")],
)
def test_a_prediction_that_no_run_makes_plausible_is_noted_unless_bounded(goal, y, word):
    runs = factorial("ab", repeats=2).assign(y=y * 2)
    assert word in notes(s3.ResponseSurface(runs, goal=goal).fit("linear"))
    fit = s3.ResponseSurface(runs, s3.Response("y", goal, bounds=(0, 100))).fit("linear")
    assert fit.at_optimum.iloc[0].between(0, 100).all() and fit.predict().between(0, 100).all()
    assert word not in notes(fit)


def test_an_outlier_is_called_by_the_users_run_number(rng):
    runs = factorial("abc", repeats=3).assign(run=np.arange(124, 100, -1))
    runs["y"] = runs["a"] + rng.normal(0, 0.2, 24) + 5 * (runs["run"] == 110)
    assert "Outlying run: 110 " in notes(s3.ResponseSurface(runs).fit())


def test_repeated_measurements_are_suspected_before_a_missing_factor(rng):
    runs = (
        factorial("abcd")
        .assign(y=lambda f: 3 * f["a"] + rng.normal(size=16))
        .loc[np.repeat(range(16), 3)]
    )
    runs["y"] += rng.normal(0, 0.02, 48)
    assert "may not be independent" in notes(s3.ResponseSurface(runs).fit())


def test_clean_experiments_get_next_to_no_notes(rng):
    for runs in (factorial("abc", repeats=2), factorial("abc", (-1, 0, 1))):
        truth = runs.eval("50 + 4 * a - 3 * b + 2 * a * b")
        fits = [
            s3.ResponseSurface(runs.assign(y=truth + rng.normal(size=len(runs)))).fit()
            for _ in range(15)
        ]
        assert np.mean([bool(notes(fit)) for fit in fits]) <= 0.2


def test_the_interval_at_a_chosen_setting_covers_with_weak_effects(rng):
    runs, covered = factorial("abcd"), []
    for _ in range(80):
        fit = s3.ResponseSurface(runs.assign(y=0.2 * runs["a"] + rng.normal(size=16))).fit("linear")
        row = fit.at_optimum.iloc[0]
        covered.append(row["mean_low"] <= 0.2 * fit.optimum["a"] <= row["mean_high"])
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize("criterion", ["welch", "es2", "varsplus"])
@pytest.mark.parametrize("n", [4, 8, 9, 12])
def test_a_design_has_full_rank_whenever_the_runs_allow_it(n, criterion):
    for seed in range(6):
        matrix = s3.design(n, n - 1, criterion, starts=1 + seed, seed=seed).matrix
        assert np.linalg.matrix_rank(np.column_stack([np.ones(n), matrix])) == n


def test_sizes_past_the_stated_limits_are_refused(rng):
    with pytest.raises(s3.InputError, match="past the limit"):
        s3.design(8000, 5000)
    many = pd.DataFrame(signs(rng, MAX_RUNS, 3), columns=["x1", "x2", "y"])
    with pytest.raises(s3.InputError, match="from 1 to 5,000"):
        s3.screen(many, method="bayes")
    with pytest.raises(s3.InputError, match="earlier ones included"):
        s3.S3(2).start(seed=0, earlier=many).ask()


def test_the_equation_in_natural_units_gives_the_predictions(rng):
    factors = [
        s3.Factor("t", 150, 200),
        s3.Factor("d", 0.1, 10, scale="log"),
        s3.Factor("k", levels=("p", "q", "r")),
    ]
    runs = pd.DataFrame(
        itertools.product([150, 170, 200], [0.1, 1, 10], "pqr"), columns=list("tdk")
    )
    fit = s3.ResponseSurface(
        runs.assign(y=rng.normal(size=27), day=rng.choice(["u", "v"], 27)), "y", factors, "day"
    ).fit(None)
    symbols = {"Intercept": 1, "t": runs["t"], "log10(d)": np.log10(runs["d"])}
    symbols |= {f"k[{level}]": 1.0 * (runs["k"] == level) for level in "pqr"}
    symbols |= {f"{name}^2": value**2 for name, value in symbols.items()}
    total = 0
    for term, coefficient in fit.natural_params.items():
        first, _, second = term.partition(":")
        total += coefficient * symbols[first] * symbols[second or "Intercept"]
    np.testing.assert_allclose(total, fit.predict(runs), atol=1e-8)


def test_left_out_predictions_and_the_advice_on_a_transform(rng):
    runs = factorial("abc", repeats=3)
    runs["y"] = np.exp(runs.eval("a + 0.7 * b + 0.4 * c") + rng.normal(0, 0.1, 24))
    fit = s3.ResponseSurface(runs).fit("linear")
    assert fit.transform().suggested == 0 and "logarithm" in notes(fit)
    refits = [
        s3.ResponseSurface(runs.drop(i)).fit("linear").predict(runs.loc[i]).item()
        for i in range(24)
    ]
    np.testing.assert_allclose(fit.plot_predicted().axes[0].lines[1].get_xdata(), refits)


def test_a_ridge_that_rises_for_ever_has_no_stationary_point():
    runs = factorial("ab", (-1, 0, 1), 2)
    shape = s3.ResponseSurface(runs.eval("y = 2 * a - 3 * (b - 0.5)**2")).fit(None).canonical()
    assert shape.stationary_point.isna().all() and not shape.inside
    np.testing.assert_allclose(shape.ridge_point, [0, 0.5], atol=1e-9)
