"""Passes, counts, limits and measured factors against published answers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import s3stats as s3
from tests.helpers import shared_data


def analysed(runs, factors, response, **options):
    return s3.BayesS3(factors, response=response).analyse(runs, seed=1, **options)


def contrast(results, low, high):
    """The 95% interval of the mean change from some settings to others."""
    fit = results.analysis.fit
    draws = [fit.draws(fit.space.code_frame(runs)).mean(axis=1) for runs in (low, high)]
    return np.quantile(draws[1] - draws[0], [0.025, 0.975])


def test_wave_solder():
    runs = pd.read_csv(shared_data("wave_solder.csv"))
    factors = [s3.Factor(name, values=(-1, 1)) for name in runs.columns[:-1]]
    results = analysed(runs, factors, s3.Response("defects", "minimize", kind="count"))
    # The published fit includes the outlying 173, which this model discounts. That changes its
    # weaker effects, so all four are also compared with the same fit made without that run.
    others = runs[runs["defects"] != 173]
    columns = sm.add_constant(others.drop(columns="defects"))
    without = sm.GLM(others["defects"], columns, sm.families.Poisson()).fit().params
    published, draws = {"speed": 0.6144, "temp": -0.3491}, results.analysis.fit.draws
    for name in ("speed", "temp", "prebake", "flux"):
        low, high = (draws(runs[runs[name] == end].to_numpy(float)[:, :-1]) for end in (-1, 1))
        ends = np.quantile(np.log(high.mean(axis=1) / low.mean(axis=1)) / 2, [0.025, 0.975])
        assert ends[0] < without[name] < ends[1]
        assert name not in published or ends[0] < published[name] < ends[1]
    assert set(results.selected[:2]) == set(published)
    assert runs["defects"].idxmax() + 1 in results.outliers()


def test_seeds():
    runs = pd.read_csv(shared_data("seeds.csv")).dropna()
    response = s3.Response("germ", kind="binary", trials="trials")
    results = analysed(runs, ["moisture", "covered"], response)
    low, high = contrast(results, runs.assign(covered="no"), runs.assign(covered="yes"))
    assert low < 0 < high  # Covering moves the peak, but gains nothing on average.
    moisture = np.linspace(1, 11, 41)
    grids = (pd.DataFrame({"moisture": moisture, "covered": c}) for c in ("no", "yes"))
    average = sum(results.predict(grid) for grid in grids) / 2
    near_the_peak = moisture[average > average.max() - 0.05]
    assert near_the_peak.min() < 5.25 < near_the_peak.max()
    published = 1 / (1 + np.exp(1.8967 - 1.1527 * moisture + 0.10969 * moisture**2))
    assert np.abs(average - published).mean() < 0.07
    assert results.compare(runs)["observed"].tolist() == (runs["germ"] / 100).tolist()


def test_springs():
    runs = pd.read_csv(shared_data("springs.csv")).assign(idle=[0, 1] * 30)
    cells = [f"{'>' * (1 - gone)}{np.log(n):.4f}" for n, gone in runs[["cycles", "failed"]].values]
    factors = [s3.Factor("stress", 700, 950, scale="log"), s3.Factor("idle", 0, 1)]
    results = analysed(runs.assign(y=cells), factors, "y")
    low, high = contrast(results, runs.assign(stress=700), runs.assign(stress=950))
    assert low < -14.744 * np.log(950 / 700) < high
    assert results.selected == ["stress"]
    assert results.resid.isna().tolist() == (runs["failed"] == 0).tolist()
    assert "R²" not in str(results.summary())
    with pytest.raises(s3.StudyError, match="method 'posterior'"):
        results.conf_int(method="ols")


def test_fruitfly():
    runs = pd.read_csv(shared_data("fruitfly.csv"))
    factors = [
        s3.Factor("thorax", 0.7, 0.9, measured=True),
        s3.Factor("activity", levels=sorted(set(runs["activity"]))),
    ]
    results = analysed(runs, factors, "longevity")
    low, high = contrast(results, runs.assign(thorax=0.68), runs.assign(thorax=0.92))
    assert low < 134.34 * 0.24 < high
    low, high = contrast(results, runs.assign(activity="high"), runs.assign(activity="isolated"))
    assert low < 20 < high
    low, high = results.conf_int().loc["thorax"]
    assert low < 134.34 * 0.1 < high  # One coded unit is half the range.
    assert results.optimum["thorax"] == 0.8
    assert "for thorax = 0.8, which is measured" in " ".join(results.summary().notes)


RUNS = pd.DataFrame({"a": np.linspace(0, 1, 40).round(3), "b": [0, 1, 1, 0] * 10})


@pytest.mark.parametrize(
    ("kind", "cell", "note", "least", "most"),
    [
        ("binary", "pass", "a pass in every run", 0.9, 1),
        ("binary", "fail", "a pass in no run", 0, 0.1),
        ("count", 0, "it was 0 every time", 0, 0.1),
        ("number", "<0.05", "below its limit in every run", -np.inf, 0.05),
    ],
)
def test_one_result_in_every_run_is_an_ordinary_outcome(kind, cell, note, least, most):
    results = analysed(RUNS.assign(y=cell), ["a", "b"], s3.Response("y", kind=kind), path="t.json")
    assert results.optimum is None
    assert note in " ".join(results.summary().notes)
    assert note in str(s3.Study.open("t.json").status())
    assert results.predict().between(least, most, inclusive="neither").all()
    results.report("r.html")


def test_a_probability_is_confirmed_by_the_share_of_passes():
    passes = (RUNS["a"] > 0.4) ^ (RUNS.index % 10 == 7)
    response = s3.Response("y", low=0.6, high=1, kind="binary")
    results = analysed(RUNS.assign(y=passes), ["a", "b"], response, path="t.json")
    assert results.at_optimum[["run_low", "run_high"]].to_numpy().tolist() == [[0, 1]]
    assert "Noise sd" not in str(results.summary())
    with pytest.raises(s3.StudyError, match="normal residuals"):
        results.plot_residuals(kind="normal")
    study = s3.Study.open("t.json")
    sheet = study.confirm(6)
    receipt = study.tell(sheet.assign(y=["pass"] * 5 + ["fail"]))
    assert (receipt.verdict, "passed in 5 of 6" in receipt.finding) == ("confirmed", True)
    assert study.tell(sheet.assign(y=["fail"] * 5 + ["pass"]), correct=True).verdict == "missed"


def test_a_limit_among_the_confirmation_runs_misses_only_if_all_beyond_it_would():
    y = 5 - 4 * RUNS["a"] + 0.1 * np.sin(np.arange(40) ** 2)
    goal = s3.Response("y", "minimize", low=0, high=2)
    analysed(RUNS.assign(y=y), ["a", "b"], goal, path="t.json")
    study = s3.Study.open("t.json")
    sheet = study.confirm()
    for cell, verdict in (("<1.9", "confirmed"), ("<0.1", "missed"), (">2", "missed")):
        assert study.tell(sheet.assign(y=cell), correct=True).verdict == verdict
    assert study.results().confirmation["side"].tolist() == [">"] * 3


def test_the_spread_of_counts_is_told_against_poissons(rng):
    mean = np.exp(1.5 + 2 * RUNS["a"].repeat(3))
    spreads = []
    for shake in (1, rng.gamma(4, 1 / 4, len(mean))):  # About 1 + 15 / 4 times the variance.
        runs = RUNS.loc[mean.index].assign(y=rng.poisson(mean * shake))
        summary = str(analysed(runs, ["a", "b"], s3.Response("y", kind="count")).summary())
        spreads.append(float(summary.partition("Spread")[2].split()[0]))
    assert 0.6 < spreads[0] < 1.6 < 3 < spreads[1] < 8


def test_the_bayesian_screen_takes_passes_and_limits():
    for cells, kind in (
        (np.where(RUNS["a"] > 0.5, "yes", "no"), "binary"),
        ([a if a > 0.5 else "<0.5" for a in RUNS["a"] + 0.02 * np.sin(np.arange(40))], "number"),
    ):
        found = s3.screen(RUNS.assign(y=cells), s3.Response("y", kind=kind), "bayes", seed=1)
        assert found.selected == ["a"]
