import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import s3stats as s3


@pytest.fixture(scope="module")
def fit():
    truth = s3.problems.case(1, signs="random").draw(0)
    return truth, s3.BayesS3(80).fit(truth, seed=0)


def test_it_finds_the_factors_and_the_terms(fit):
    truth, results = fit
    a, b, c, *_ = truth.active
    assert set(results.selected) == set(truth.active)
    assert results.runs.groupby("round").size().tolist() == [36, 12, 12]
    likely = {frozenset(t.split(":")) for t in results.term_inclusion.loc[lambda v: v > 0.9].index}
    assert {frozenset([a, b]), frozenset([b, c])} <= likely
    assert results.expected_false == pytest.approx((1 - results.inclusion[results.selected]).sum())
    assert results.convergence.agreed


@pytest.mark.slow
def test_it_finds_the_optimum():
    """On average, since one study can miss a corner that is nearly as good, at a LOSS of 1."""
    sim = s3.simulate(s3.BayesS3(80), s3.problems.case(1, signs="random"), reps=10)
    assert sim.replications["loss"].mean() < 0.25


def test_only_selected_and_doubtful_factors_leave_their_defaults(fit):
    _, results = fit
    assert not results.optimum.drop(results.selected + results.doubtful).any()
    assert results.inclusion[results.doubtful].between(0.02, 0.5).all()


def test_without_noise_no_factor_is_doubtful():
    assert s3.BayesS3(20).fit(lambda runs: runs["x1"], seed=1).doubtful == []


@pytest.mark.slow
def test_it_beats_the_published_procedure_with_fewer_runs():
    arms = {"bayes": s3.BayesS3(80, budget=36), "s3": s3.S3(80)}
    sim = s3.simulate(arms, s3.problems.case(1, signs="random"), reps=40)
    assert sim.paired("loss")["upper"].item() < 0 < sim.paired("f1")["lower"].item()


@pytest.mark.slow
def test_pure_noise_selects_almost_nothing():
    assert (
        s3.simulate(s3.BayesS3(80), s3.problems.null(), reps=30).means["k_selected"].item() <= 0.3
    )


@pytest.mark.filterwarnings("ignore:The sampler's chains")
@settings(max_examples=15)
@given(st.integers(2, 40), st.integers(22, 50), st.integers(1, 5))
def test_the_budget_is_spent_exactly_in_the_rounds_asked_for(p, budget, rounds):
    runs = s3.BayesS3(p, budget, rounds).fit(lambda runs: runs["x1"], seed=1).runs
    assert (len(runs), runs["round"].nunique()) == (budget, rounds)


def test_it_stops_early_on_an_easy_problem():
    truth = s3.problems.sparse(20, [6, 5]).draw(0)
    results = s3.BayesS3(20, 60, rounds=5, stop_early=True).fit(truth, seed=0)
    assert results.nobs < 60
    assert truth.loss(results.optimum) < 0.5


def test_a_stated_prior_moves_the_posterior():
    def inclusion(prior):
        truth = s3.problems.null(20).draw(0)
        return s3.BayesS3(20, 16, rounds=1, prior=prior).fit(truth, seed=0).inclusion["x5"]

    assert inclusion({"x5": 0.01}) + 0.3 < inclusion({"x5": 0.95})


def test_a_mistyped_response_is_discounted_and_named():
    truth, slips = s3.problems.case(1, p=30).draw(1), [10]

    def mistyped(runs):
        y = truth(runs)
        y[4] *= slips.pop() if slips else 1
        return y

    results = s3.BayesS3(30, 50).fit(mistyped, seed=1)
    assert results.outliers()[5] > 0.99
    assert {"x1", "x2", "x3"} <= set(results.selected)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_posterior_intervals_cover_after_either_procedure():
    effects, problem = [4, 3, 2, 1.5, 1], s3.problems.case(1, p=40)
    for model in (s3.S3(40), s3.BayesS3(40)):
        covered = []
        for seed in range(25):
            interval = model.fit(problem.draw(seed), seed=seed).conf_int(method="posterior")
            rows = interval.reindex([f"x{j}" for j in range(1, 6)]).assign(true=effects).dropna()
            covered += rows["true"].between(rows["lower"], rows["upper"]).tolist()
        assert np.mean(covered) > 0.88  # Three standard errors below 0.95.


@pytest.mark.filterwarnings("ignore:The sampler's chains")
@pytest.mark.parametrize(("goal", "sign", "penalty"), [("minimize", 1, 1e8), ("maximize", -1, 500)])
def test_penalty_values_do_not_spoil_the_recipe(goal, sign, penalty, rng):
    def cost(runs):
        bowl = 2 + 3 * (runs["x1"] + 0.3) ** 2 + 2 * (runs["x2"] - 0.2) ** 2
        return np.where(runs["x1"] - runs["x3"] > 0.9, penalty, bowl + runs["x3"] ** 2)

    model = s3.BayesS3(4, 36, goal=goal)
    results = model.fit(lambda runs: sign * cost(runs) + rng.normal(0, 0.1, len(runs)), seed=0)
    assert np.sum(sign * results.runs["y"] > 100) > 1
    assert cost(results.optimum) < 2.3
    assert results.at_optimum.at["y", "mean"] == pytest.approx(
        sign * cost(results.optimum), abs=0.5
    )
    assert results.predict({"x1": 1, "x2": 0, "x3": -1, "x4": 0}).abs().item() > penalty / 2
    assert "mark the run as failed" in " ".join(results.summary().notes)


@pytest.mark.parametrize("best", range(6))
def test_a_few_combinations_run_once_give_the_best_known_as_recipe(best):
    runs = pd.DataFrame(itertools.product("PQR", "uv"), columns=["a", "b"])
    runs["y"] = np.roll([81, 9, 44, 27, 15, 50], best)
    factors = [s3.Factor("a", levels=list("PQR")), s3.Factor("b", levels=list("uv"))]
    results = s3.BayesS3(factors).analyse(runs, seed=0)
    assert results.optimum.tolist() == runs.loc[best, ["a", "b"]].tolist()
    assert "Recommended setting" in str(results.summary())


def test_twin_factors_that_share_the_evidence_still_give_a_recipe(rng):
    """Three columns always move together, so none is more probable than not."""
    runs = pd.DataFrame(rng.choice([-1.0, 1], (16, 30))).rename(columns=lambda j: f"x{j + 1}")
    runs["x2"] = runs["x3"] = runs["x1"]
    runs["y"] = 4 * runs["x1"] + rng.normal(size=16)
    results = s3.BayesS3(30, surface="quadratic").analyse(runs, seed=0)
    assert results.selected == []
    assert results.optimum[["x1", "x2", "x3"]].tolist() == [1, 1, 1]


@pytest.mark.filterwarnings("ignore:The sampler's chains")
@settings(max_examples=8)
@given(st.integers(2, 6), st.integers(0, 1000))
def test_the_recipe_is_never_predicted_to_be_worse_than_a_run(p, seed):
    rng = np.random.default_rng(seed)
    waves, phases = rng.normal(0, 1.5, (p, 5)), rng.uniform(0, 6, 5)
    results = s3.BayesS3(p, 8 + 4 * p).fit(
        lambda runs: np.cos(runs.to_numpy() @ waves + phases).sum(axis=1), seed=seed
    )
    assume(results.optimum is not None)
    shortfall = results.predict().max() - results.at_optimum.at["y", "mean"]
    assert shortfall < 0.05 * results.runs["y"].std()


def test_separate_curves_in_each_factor_are_learnt_from_few_runs():
    """Forty-five runs could not fill a cube with eight peaks. The second best is 3.9 lower."""
    problem = s3.problems.curved("styblinski", 10)
    sim = s3.simulate(s3.BayesS3(10, 45), problem, reps=10)
    assert sim.replications["loss"].median() < 3.9
