import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LassoCV

import s3stats as s3
from s3stats.procedures import rules
from tests.helpers import shared_data


def test_allocation_is_not_pushed_up_by_floating_point():
    assert [rules.allocation(0.55, m) for m in (80, 100, 1)] == [44, 55, 2]


def test_ties_at_the_elbow_go_to_the_first_gap():
    assert rules.elbow(np.array([0.9, 0.6, 0.3, 0.0])) == 1
    assert rules.elbow(np.array([5.0, 4, 1, 0])) == 2


@given(st.lists(st.floats(0, 10), min_size=1, max_size=30), st.floats(0, 1))
def test_the_quantile_is_numpys(values, share):
    assert rules.quantile(np.sort(values), share) == pytest.approx(
        np.quantile(values, share), abs=1e-7
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_decisions_are_those_of_the_papers_algorithm(seed):
    """Replays Algorithm 1 with scikit-learn on the runs that were made."""
    p, c, q = 80, 0.5, 0.65
    results = s3.S3(p, c, q).fit(s3.problems.case(1, signs="random").draw(seed), seed=seed)
    runs, open_, fixed = results.runs.query("stage == 1"), [f"x{j + 1}" for j in range(p)], {}
    for t, new in runs.groupby("round"):
        assert len(new) == max(2, math.ceil(c * len(open_)))
        assert all((new[name] == sign).all() for name, sign in fixed.items())
        seen, candidates = runs[runs["round"] <= t], [*open_, *fixed]
        assert not new.drop(columns=["run", "round", "stage", "y", *candidates]).any(axis=None)
        blocks = pd.get_dummies(seen["round"], drop_first=True).to_numpy(float)
        lasso = LassoCV(tol=1e-12, max_iter=10**6).fit(
            np.hstack([seen[candidates], blocks]), seen["y"]
        )
        coefs = pd.Series(lasso.coef_[: len(open_)], open_)
        scores = coefs.abs().sort_values(ascending=False)
        threshold = scores.quantile(q * min(1, len(seen) / len(candidates)))
        top = scores.index[: np.argmax(-np.diff(scores)) + 1 if len(scores) > 1 else 1]
        recorded = results.record.procedure.rounds[t - 1]
        assert recorded.threshold == pytest.approx(threshold, abs=1e-5)
        if scores.max() > 0:  # Otherwise the sign is one remembered from an earlier round.
            fixed |= np.sign(coefs[top]).to_dict()
        else:
            fixed |= {f"x{j + 1}": results.signs[f"x{j + 1}"] for j in recorded.fixed}
        open_ = [name for name in open_ if scores[name] > threshold and name not in fixed]
    assert results.signs.to_dict() == fixed


@pytest.mark.parametrize(
    ("problem", "paper"),
    [
        (
            s3.problems.case(1),
            {"k_selected": 5.6, "type1": 0.019, "type2": 0.158, "f1": 0.81, "loss": 1.13},
        ),
        (
            s3.problems.case(2),
            {"k_selected": 5.7, "type1": 0.039, "type2": 0.438, "f1": 0.54, "loss": 2.43},
        ),
        (s3.problems.borehole(), {"type1": 0.015, "type2": 0.472}),
    ],
    ids=["case1", "case2", "borehole"],
)
def test_500_replications_reproduce_the_paper(problem, paper):
    sim = s3.simulate(s3.S3(80, 0.5, 0.65), problem, reps=500)
    for name, value in paper.items():  # Three standard errors of a difference of two such means.
        assert abs(sim.means[name].item() - value) < 3 * 2**0.5 * sim.errors[name].item(), name


RESPONSES = {
    "noise": lambda runs, rng: rng.normal(size=len(runs)),
    "dense": lambda runs, rng: runs.to_numpy() @ np.linspace(1, 2, runs.shape[1]),
    "heavy": lambda runs, rng: runs["x1"] + rng.standard_cauchy(len(runs)),
    "tied": lambda runs, rng: (runs["x1"] + runs["x2"] > 0) * 1.0,
    "flat": lambda runs, rng: np.ones(len(runs)),
}


@pytest.mark.parametrize("kind", RESPONSES)
@given(st.integers(2, 90), st.floats(0.02, 0.98), st.floats(0.02, 0.98), st.integers(0, 999))
def test_the_run_bound_and_the_contraction_bound_hold(kind, p, c, q, seed):
    rng, study = np.random.default_rng(seed), s3.S3(p, c, q).start(seed=seed)
    promised = study.status().most_runs_left
    results = study.run(lambda runs: RESPONSES[kind](runs, rng))
    rounds = results.record.procedure.rounds
    assert results.n_stage1 <= p / q + 2 * len(rounds)
    for record in rounds:
        left = len(record.open) - len(record.fixed) - len(record.eliminated)
        assert left <= (1 - q * c) * len(record.open) + 1e-9
    assert results.diagnostics(reps=2).run_bound["holds"].all()
    assert results.nobs <= promised


@pytest.mark.filterwarnings("ignore:A budget of")
@pytest.mark.parametrize("kind", ["noise", "dense"])
@given(st.integers(2, 90), st.integers(25, 90), st.integers(0, 999))
def test_a_budget_is_never_exceeded(kind, p, budget, seed):
    rng = np.random.default_rng(seed)
    results = s3.S3(p, budget=budget).fit(lambda runs: RESPONSES[kind](runs, rng), seed=seed)
    assert len(results.runs) <= budget


def test_at_most_fifteen_factors_are_modelled_and_the_rest_are_held():
    def twenty(x, y):
        return (np.arange(x.shape[1]) < 20) * 1.0

    results = s3.S3(30, scorer=twenty).fit(lambda runs: runs["x1"] + runs["x2"], seed=0)
    held = [name for name in results.selected if name not in results.params]
    assert (len(results.selected), len(held)) == (20, 5)
    assert results.optimum[held].equals(results.signs[held].astype(float))
    assert "held at the better end" in " ".join(results.summary(posterior=False).notes)


def test_the_round_limit_stops_screening():
    results = s3.S3(80, max_rounds=1).fit(s3.problems.case(1).draw(0), seed=0)
    assert results.diagnostics(reps=2).rounds["stop"].tolist() == ["round limit reached"]


def test_the_real_reactor_is_screened_live():
    table = pd.read_csv(shared_data("reactor_full32.csv")).set_index(list("ABCDE"))["y"]
    factors = [s3.Factor(name, levels=(-1, 1)) for name in "ABCDE"]
    factors += [s3.Factor(f"inert{j}", levels=(-1, 1)) for j in range(35)]

    def reactor(runs):
        return table.loc[pd.MultiIndex.from_frame(runs[list("ABCDE")])].to_numpy()

    found = [s3.S3(factors).fit(reactor, seed=seed).selected for seed in range(20)]
    assert np.mean(["B" in selected for selected in found]) >= 0.9
    assert np.mean(["D" in selected for selected in found]) > 0.5
