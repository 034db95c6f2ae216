"""Several responses, mixtures, many levels and split plots, in runs made elsewhere."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import s3stats as s3
from s3stats.results import charts
from tests.helpers import shared_data

GOALS = [
    s3.Response("gain", low=0, high=2),
    s3.Response("cost", "minimize", low=0, high=2),
    s3.Response("waste", "limit", high=0.5),
]


@pytest.fixture
def runs():
    grid = pd.DataFrame(itertools.product([-1.0, 0, 1], repeat=3), columns=list("abc"))
    return grid.eval("gain = 1 + a\ncost = 1 + a - 0.5 * b\nwaste = b")


def test_tyre_tread_has_the_published_answer():
    responses = [
        s3.Response("abrasion", low=120, high=170),
        s3.Response("modulus", low=1000, high=1300),
        s3.Response("elongation", "target", low=400, target=500, high=600),
        s3.Response("hardness", "target", low=60, target=67.5, high=75),
    ]
    model = s3.ResponseSurface(
        shared_data("tyre_tread.csv"),
        responses,
        dict.fromkeys(["silica", "silane", "sulfur"], (-1, 1)),
    )
    fit = model.fit({"abrasion": None, "modulus": None, "elongation": "linear", "hardness": None})
    assert fit.desirability == pytest.approx(0.596, abs=5e-4)
    np.testing.assert_allclose(fit.optimum, [-0.10, 0.15, -1], atol=0.005)
    np.testing.assert_allclose(fit.at_optimum["mean"], [136.4, 1571, 450.5, 69.3], rtol=1e-3)


def test_polvoron_has_the_published_answer():
    fit = s3.ResponseSurface(shared_data("polvoron.csv")).fit()
    np.testing.assert_allclose(
        fit.params, [3.7843, 3.2616, -0.1487, 10.488, 15.3662, 8.98], atol=5e-4
    )
    np.testing.assert_allclose(fit.optimum, [0.486, 0.315, 0.199], atol=5e-4)
    assert fit.at_optimum["mean"].item() == pytest.approx(6.49, abs=0.005)


def test_plasma_has_lmer_tests_answer():
    path = shared_data("plasma.csv")
    fit = s3.ResponseSurface(path, whole_plot="setup").fit(None)
    np.testing.assert_allclose(fit.bse[list("ABCDE")], [1.909] * 4 + [0.25407], rtol=1e-4)
    np.testing.assert_allclose(fit.df_terms[list("ABCDE")], [5] * 4 + [11], atol=1e-3)
    assert (round(fit.pvalues["B"], 3), round(fit.pvalues["E"], 5)) == (0.319, 0.00007)
    assert (
        "split plot: A, B, C, D"
        in s3.ResponseSurface(path, exclude=["setup"]).fit().summary().notes[0]
    )


def test_the_joint_recipe_is_the_one_that_algebra_gives(runs):
    fit = s3.ResponseSurface(runs, GOALS).fit("linear")
    np.testing.assert_allclose(fit.optimum[["a", "b"]], [0.125, 0.5], atol=2e-3)
    assert fit.desirability == pytest.approx(1.125 / 2, abs=1e-4)
    assert fit["cost"].params["b"] == pytest.approx(-0.5)
    assert fit.recommend(hold={"b": -1})["a"] == pytest.approx(-0.25, abs=2e-3)
    assert fit.recommend(s3.Response("gain"))["a"] == 1
    assert fit.recommend(s3.Response("waste", "limit", high=0))["b"] == pytest.approx(0, abs=2e-3)
    with pytest.raises(s3.StudyError, match=r"results\['gain'\]"):
        fit.params  # noqa: B018


def test_no_setting_on_the_front_beats_another(runs):
    front = s3.ResponseSurface(runs, GOALS).fit("linear").pareto()
    scores = front[["gain", "cost"]].to_numpy() * [1, -1]
    assert not ((scores[:, None] >= scores).all(axis=2) & ~np.eye(len(front), dtype=bool)).any()
    assert (
        front["waste"].between(0.35, 0.5 + 1e-9).mean() > 0.8 and front["waste"].max() <= 0.5 + 1e-9
    )
    assert front["a"].min() < -0.95 < 0.95 < front["a"].max()


def test_goals_that_cannot_both_be_met_are_named(runs):
    goals = [s3.Response("gain", low=1.8, high=2), s3.Response("cost", "limit", high=1), GOALS[2]]
    fit = s3.ResponseSurface(runs, goals).fit("linear")
    note = next(note for note in fit.summary().notes if "nearest setting" in note)
    assert "gain (maximize, from 1.8 to 2) and cost (at most 1) conflict" in note
    assert fit.desirability == 0


def test_a_run_may_lack_a_response(runs):
    fit = s3.ResponseSurface(runs.assign(cost=runs["cost"].mask(runs.index < 5)), GOALS).fit()
    assert (fit.nobs, fit["gain"].nobs, fit["cost"].nobs) == (27, 27, 22)


def test_a_mixture_beside_a_process_factor_is_scheffes_model(rng):
    blends = (rng.dirichlet([1, 1, 1], 30) * 100).round(1)
    runs = pd.DataFrame(blends, columns=list("abc")).assign(t=rng.choice([-1.0, 0, 1], 30))
    runs["y"] = runs.eval("0.1 * a + 0.004 * a * b - t**2 + 0.01 * a * t") + rng.normal(0, 0.2, 30)
    fit = s3.ResponseSurface(runs, constraints=["a <= 40"]).fit(None)
    formula = "y ~ 0 + (a + b + c)**2 + t + a:t + b:t + I(t**2)"
    np.testing.assert_allclose(fit.fittedvalues, smf.ols(formula, runs).fit().fittedvalues)
    assert fit.optimum[list("abc")].sum() == pytest.approx(100)
    assert fit.optimum["a"] == pytest.approx(40) and not fit.aliased
    assert fit.mixture_effects()["effect"].idxmax() == "a"
    assert fit.plot_ternary().axes


def test_levels_are_fitted_as_a_whole_and_ranked(rng):
    runs = pd.DataFrame(list(itertools.product("pqrs", [-1.0, 1])) * 4, columns=["k", "a"])
    runs["y"] = (
        runs["k"].map({"p": 0, "q": 5, "r": 2, "s": -3}) + runs["a"] + rng.normal(0, 0.3, 32)
    )
    fit = s3.ResponseSurface(runs, constraints=[s3.Forbid(k="q")]).fit("linear")
    np.testing.assert_allclose(fit.params, smf.ols("y ~ C(k, Sum) + a", runs).fit().params)
    ranking = fit.level_ranking("k")
    assert ranking["allowed"].to_dict() == {"q": False, "r": True, "p": True, "s": True}
    assert (ranking.index.tolist(), fit.optimum["k"]) == (list("rpsq"), "r")
    assert ranking["chance_best"].tolist() == [1, 0, 0, 0]
    found = s3.screen(runs.assign(b=rng.permutation(runs["a"])), method="bayes", seed=0)
    assert set(found.selected) == {"k", "a"}
    with pytest.raises(s3.InputError, match="Use method='bayes'"):
        s3.screen(runs)


def test_an_unbalanced_split_plot_matches_statsmodels_and_is_noticed(rng):
    setup = np.repeat(np.arange(10), rng.integers(3, 6, 10))
    oven = rng.permutation(np.resize([-1.0, 1], 10))[setup]
    runs = pd.DataFrame(
        {"setup": setup, "oven": oven, "t": rng.uniform(-1, 1, len(setup)).round(1)}
    )
    runs["y"] = runs["t"] + rng.normal(0, 2, 10)[setup] + rng.normal(0, 0.3, len(setup))
    factors = {"oven": (-1, 1), "t": (-1, 1)}
    fit = s3.ResponseSurface(runs, "y", factors, whole_plot="setup").fit("linear")
    reference = smf.mixedlm("y ~ oven + t", runs, groups="setup").fit(method="powell", ftol=1e-12)
    np.testing.assert_allclose(fit.params, reference.fe_params, atol=1e-4)
    assert fit.scale == pytest.approx(reference.scale, rel=1e-3)
    assert fit.df_terms["oven"] == pytest.approx(8, abs=0.1)
    runs = runs.drop(columns="setup")
    assert "split plot: oven" in " ".join(s3.ResponseSurface(runs).fit().summary().notes)
    mixed = s3.ResponseSurface(runs.sample(frac=1, random_state=0)).fit()
    assert "split plot" not in " ".join(mixed.summary().notes)


def kilns(order):
    """Four firings a week for three weeks, with three glazes in each."""
    rng, rows = np.random.default_rng(8), []
    for week in range(3):
        for firing, heat in enumerate(order(rng, [900, 900, 1100, 1100]), 1):
            shift = rng.normal(0, 2)
            rows += [(week, firing, heat, g, g + shift + rng.normal(0, 0.3)) for g in (1, 2, 3)]
    return pd.DataFrame(rows, columns=["week", "firing", "heat", "glaze", "y"])


@pytest.mark.filterwarnings("ignore:.*come again in other blocks")
@pytest.mark.parametrize("order", [lambda rng, heats: rng.permutation(heats), lambda _, h: h])
def test_whole_plots_numbered_afresh_are_nested_in_their_blocks(order):
    """In a balanced split plot, a whole-plot factor's test is that of the plots' means."""
    data = kilns(order)
    means = data.groupby(["week", "firing"], as_index=False).mean()
    exact = smf.ols("y ~ C(week) + heat", means).fit()
    fit = s3.ResponseSurface(data, block="week", whole_plot="firing").fit("linear")
    assert fit.pvalues["heat"] == pytest.approx(exact.pvalues["heat"], rel=1e-4)
    assert fit.df_terms["heat"] == pytest.approx(exact.df_resid, rel=1e-3)


@pytest.mark.parametrize("hard", [True, False])
def test_whole_plots_numbered_afresh_without_a_block_are_asked_about(hard):
    data = kilns(lambda rng, heats: rng.permutation(heats))
    factors = [s3.Factor("heat", 900, 1100, hard=hard), s3.Factor("glaze", 1, 3)]
    with pytest.warns(s3.S3Warning, match="name that column as the block"):
        s3.ResponseSurface(data, "y", factors, whole_plot="firing")


def test_a_whole_plot_that_straddles_two_blocks_stays_one():
    data = kilns(lambda _, heats: heats).assign(firing=lambda d: 4 * d["week"] + d["firing"])
    data.loc[11, "week"] = 1
    fit = s3.ResponseSurface(data, block="week", whole_plot="firing").fit("linear")
    assert len(set(fit.analysis.fit.sample.data.setup)) == 12


def test_a_level_that_is_forbidden_only_at_the_recipe_has_no_chance(rng):
    runs = pd.DataFrame(list(itertools.product("pqr", "uv")) * 4, columns=["k", "base"])
    runs["y"] = runs["k"].map({"p": 0, "q": 3, "r": 0.1}) + 9 * (runs["base"] == "v")
    runs["y"] += rng.normal(0, 0.5, 24)
    fit = s3.ResponseSurface(runs, constraints=s3.Forbid(k="q", base="v")).fit("linear")
    ranking, ols = fit.level_ranking("k"), smf.ols("y ~ k + base", runs).fit()
    assert ranking.index[-1] == "q" and ranking.at["q", "chance_best"] == 0
    from scipy.stats import t

    beats_p = t.cdf(ols.tvalues["k[T.r]"], ols.df_resid)
    assert ranking.at["r", "chance_best"] == pytest.approx(beats_p, abs=0.05)
    assert "q (not allowed)" in [
        text.get_text() for text in fit.plot_levels().axes[0].get_yticklabels()
    ]


def test_a_component_has_one_effect_everywhere(rng):
    """At the recipe, 60 / 10 / 30, c is full: so b alone can make up for less of a."""
    factors = [s3.Factor("a", 30, 60), s3.Factor("b", 10, 50), s3.Factor("c", 10, 30)]
    runs = pd.DataFrame({"a": rng.uniform(40, 60, 20), "c": rng.uniform(10, 30, 20)})
    runs = runs.eval("b = 100 - a - c").eval("y = 3 * a + 2 * c").eval("z = a * b / 100")
    responses, mixture = ["y", s3.Response("z", "record")], s3.Mixture(list("abc"), 100)
    fit = s3.ResponseSurface(runs, responses, factors, constraints=mixture).fit(None)
    assert fit.optimum.tolist() == [60, 10, 30]
    (table,) = [t.frame for t in fit.summary().tables if t.title.startswith("Which factor")]
    for name, truth in (("y", 3 * 30), ("z", (60 * 10 - 30 * 40) / 100)):
        profile = fit[name].plot_profiles(["a"]).axes[0].lines[0].get_ydata()
        bars = charts.effects(fit[name].analysis, 0.05).table.set_index("term")
        found = [
            fit[name].mixture_effects().at["a", "effect"],
            table.set_index("factor ").at["a", name],
            profile[-1] - profile[0],
            bars.at["a, least to most", "estimate"],
        ]
        np.testing.assert_allclose(found, truth, atol=1e-5)
        assert "a" not in bars.index


@pytest.mark.parametrize("total", [1, 100])
@pytest.mark.parametrize("seed", range(4))
def test_a_best_blend_has_no_dust(total, seed):
    shares = np.vstack([np.eye(4), np.random.default_rng(seed).dirichlet([1] * 4, 12)])
    runs = pd.DataFrame(shares * total, columns=list("abcd")).assign(y=shares @ [1, 2, 9, 3])
    surface = s3.ResponseSurface(runs, factors=list("abcd"))
    assert surface.fit().optimum.tolist() == [0, 0, total, 0]
    capped = s3.ResponseSurface(runs, factors=list("abcd"), constraints=f"c <= {0.75 * total}")
    assert capped.fit().optimum.tolist() == [0, 0, 0.75 * total, 0.25 * total]


def test_blocks_that_cross_the_whole_plots_do_not_split_them():
    data = kilns(lambda _, heats: heats).assign(firing=lambda d: 4 * d["week"] + d["firing"])
    surface = s3.ResponseSurface(data, "y", ["heat"], block="glaze", whole_plot="firing")
    assert len(set(surface.fit("linear").analysis.fit.sample.data.setup)) == 12
