import numpy as np
import pytest
from hypothesis import given, settings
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


def test_it_beats_the_published_procedure_with_fewer_runs():
    arms = {"bayes": s3.BayesS3(80, budget=36), "s3": s3.S3(80)}
    sim = s3.simulate(arms, s3.problems.case(1, signs="random"), reps=40)
    assert sim.paired("loss")["upper"].item() < 0 < sim.paired("f1")["lower"].item()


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
    truth = s3.problems.case(1, p=30).draw(1)

    def mistyped(runs):
        y = truth(runs)
        y[4] *= 10 if len(runs) > 20 else 1
        return y

    results = s3.BayesS3(30, 50).fit(mistyped, seed=1)
    assert results.outliers()[5] > 0.99
    assert {"x1", "x2", "x3"} <= set(results.selected)


def test_posterior_intervals_cover_after_either_procedure():
    effects, problem = [4, 3, 2, 1.5, 1], s3.problems.case(1, p=40)
    for model in (s3.S3(40), s3.BayesS3(40)):
        covered = []
        for seed in range(25):
            interval = model.fit(problem.draw(seed), seed=seed).conf_int(method="posterior")
            rows = interval.reindex([f"x{j}" for j in range(1, 6)]).assign(true=effects).dropna()
            covered += rows["true"].between(rows["lower"], rows["upper"]).tolist()
        assert np.mean(covered) > 0.88  # Three standard errors below 0.95.


@pytest.mark.parametrize(("goal", "sign"), [("maximize", 1), ("minimize", -1)])
def test_a_run_far_better_than_the_model_expects_is_followed_up(goal, sign):
    noise, rounds = np.random.default_rng(0), []

    def lab(runs):
        rounds.append(runs.to_numpy())
        return noise.normal(size=len(runs)) + sign * 30 * (np.arange(len(runs)) == 3) * (
            len(rounds) == 1
        )

    s3.BayesS3(20, 50, goal=goal).fit(lab, seed=0)
    typical_gap = np.median(np.abs(rounds[1] - rounds[0][3]), axis=1)
    assert np.sum(typical_gap < 0.25) >= 4


def test_separate_curves_in_each_factor_are_learnt_from_few_runs():
    """Forty-five runs could not fill a cube with eight peaks. The second best is 3.9 lower."""
    problem = s3.problems.curved("styblinski", 10)
    sim = s3.simulate(s3.BayesS3(10, 45), problem, reps=10)
    assert sim.replications["loss"].median() < 3.9
