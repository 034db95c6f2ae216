import numpy as np
import pytest
from scipy.stats import binomtest

import s3stats as s3
from s3stats.results.noise import clustered_rate

INERT = [f"x{j}" for j in range(6, 81)]


@pytest.fixture(scope="module")
def results():
    return s3.S3(80).fit(s3.problems.case(1).draw(0), seed=0)


def test_the_rounds_table_adds_up(results):
    rounds = results.diagnostics(reps=2).rounds
    assert (
        rounds["runs"].tolist() == results.runs.query("stage == 1").groupby("round").size().tolist()
    )
    left = rounds["open"] - rounds["fixed"] - rounds["eliminated"]
    assert rounds["open"].tolist() == [80, *left[:-1]]
    assert rounds["fixed"].sum() == len(results.selected)
    assert rounds.at[1, "quantile"] == 0.65 * 40 / 80


def test_rates_on_known_inert_factors_are_counted_from_the_runs(results):
    found = results.diagnostics(inactive=INERT)
    still_varied = results.runs.query("round == 2")[INERT].any().sum()
    assert found.noise.at[1, "rho"] == still_varied / 75
    assert found.noise["committed"].sum() == len(set(results.selected) & set(INERT))
    assert set(found.noise["source"]) == {"75 factors known to be inert"}
    rho, delta = found.noise["rho"].fillna(0).tolist(), found.noise["delta"].fillna(0).tolist()
    by_hand = sum(d * np.prod(rho[:t]) for t, d in enumerate(delta))
    assert found.bounds.at["B", "bound"] == pytest.approx(by_hand)
    assert found.bounds["basis"].str.contains("plug-in").all()


def test_the_bootstrap_comes_near_the_true_rates_and_follows_its_seed(results):
    noise = results.diagnostics(seed=1).noise
    assert noise["source"].str.contains("bootstrap").all()
    assert noise.at[1, "rho"] == pytest.approx(0.196, abs=0.06)  # The paper's pooled value.
    assert noise["committed"].sum() > 0
    assert results.diagnostics(reps=5, seed=1).noise.equals(
        results.diagnostics(reps=5, seed=1).noise
    )


def test_the_cone_table_matches_the_design(results):
    x = results.runs.query("round == 1").filter(like="x").to_numpy()
    s, row = (x.T @ x)[np.triu_indices(80, 1)], results.diagnostics(reps=2).cone.iloc[0]
    assert (row["negative_pairs"], row["min_s"], row["max_abs_s"]) == (
        (s < 0).sum(),
        s.min(),
        abs(s).max(),
    )
    assert row["variance_term"] == pytest.approx(s.var())
    assert row["cone_term"] == 1e6 * np.sum(s[s < 0] ** 2)


def test_the_run_bound_is_known_before_any_run():
    planned = s3.S3(80, 0.5, 0.65).run_bound()
    assert planned.at[3, "simple_bound"] == pytest.approx(80 / 0.65 + 6)
    assert planned.at[2, "sharp_bound"] == pytest.approx(40 + 40 * (1 - 0.325) + 4)


def test_one_cluster_gives_the_exact_binomial_interval_and_clustering_widens_it():
    exact = binomtest(30, 100).proportion_ci()
    assert clustered_rate(np.array([30]), np.array([100])) == pytest.approx((0.3, *exact))
    _, low, high = clustered_rate(np.repeat([10, 0], [3, 7]), np.full(10, 10))
    assert high - low > 2.5 * (exact.high - exact.low)


def test_a_flipped_sign_is_noted_and_can_be_corrected_late():
    def backwards(x, y):
        return -(y @ x)

    def fit(**options):
        return s3.S3(20, scorer=backwards, **options).fit(lambda runs: 5 * runs["x1"], seed=0)

    published, corrected = fit(), fit(correct_signs=True)
    assert (published.signs["x1"], corrected.signs["x1"], published.optimum["x1"]) == (-1, 1, 1)
    assert "Sign flipped: x1" in " ".join(published.summary().notes)


def test_the_noise_warning_tells_noise_from_signal():
    def warned(problem):
        fits = (s3.S3(80).fit(problem.draw(seed), seed=seed) for seed in range(15))
        return np.mean([fit.looks_like_noise for fit in fits])

    assert warned(s3.problems.null()) > 0.7
    assert warned(s3.problems.case(1)) < 0.2


def test_a_simulation_reproduces_the_papers_survival_table():
    sim = s3.simulate(s3.S3(80, budget=70), s3.problems.case(1), reps=500)
    noise = sim.diagnostics(pool_from=3).noise
    for name, paper in (("rho", [0.196, 0.249, 0.248]), ("delta", [0.0002, 0.038, 0.290])):
        error = (noise[f"{name}_upper"] - noise[f"{name}_lower"]) / 3.92
        assert (abs(noise[name] - paper) < 3 * 2**0.5 * error).all()
    assert noise.at[1, "s0"] == 2
