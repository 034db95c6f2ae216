import itertools

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from s3stats.surface.analysis import canonical_analysis
from s3stats.surface.augment import augment, greedy_d_optimal
from s3stats.surface.optimize import maximize
from s3stats.surface.select import forward_bic
from s3stats.surface.terms import Quadratic, main_terms, second_order_terms, term_columns
from tests.helpers import signs


def test_each_added_run_raises_the_determinant_most(rng):
    old, candidates = rng.normal(size=(4, 7)), rng.normal(size=(50, 7))
    information = old.T @ old + 1e-8 * np.eye(7)
    for chosen in greedy_d_optimal(old.T @ old, candidates, 9, rng):
        gains = [np.linalg.slogdet(information + np.outer(c, c))[1] for c in candidates]
        assert chosen == np.argmax(gains)
        information += np.outer(candidates[chosen], candidates[chosen])


@pytest.mark.parametrize("k", [1, 2, 5, 9])
def test_augmenting_makes_the_full_model_estimable_beside_a_block(k, rng):
    x, terms = signs(rng, 25, k), main_terms(range(k)) + second_order_terms(range(k), [False] * k)
    new = augment(x, np.zeros(k, dtype=bool), np.zeros(k), rng)
    assert len(new) == len(terms) - np.linalg.matrix_rank(term_columns(x, terms)) + 5
    model = np.column_stack(
        [term_columns(np.vstack([x, new]), terms), np.arange(25 + len(new)) < 25]
    )
    assert np.linalg.matrix_rank(model) == len(terms) + 1


@given(st.integers(0, 999))
def test_forward_selection_follows_the_bic_of_statsmodels(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(30), rng.normal(size=(30, 9))])
    y = x @ (rng.normal(size=10) * (rng.random(10) < 0.5)) + rng.normal(size=30)
    model = [0, 1]
    while True:
        options = [model] + [[*model, j] for j in range(10) if j not in model]
        best = min(options, key=lambda columns: sm.OLS(y, x[:, columns]).fit().bic)
        if best == model:
            break
        model = best
    assert forward_bic(x, y, 2) == model


@given(st.integers(0, 9999), st.integers(1, 4), st.sampled_from([0, 0.4, 0.75, 2]))
def test_the_optimum_is_no_worse_than_any_point_on_a_grid(seed, k, step):
    rng = np.random.default_rng(seed)
    half = rng.normal(size=(k, k))
    surface = Quadratic(0, rng.normal(size=k), half + half.T - seed % 3 * np.eye(k))
    levels = np.append(np.arange(-1, 1, step or 0.125), 1)
    best = maximize(surface, np.full(k, float(step)), -np.ones(k))
    assert (
        surface(best) >= surface(np.array(list(itertools.product(levels, repeat=k)))).max() - 1e-9
    )
    assert np.abs(best).max() <= 1
    assert not step or all(np.isclose(levels, value).any() for value in best)


@pytest.mark.parametrize(
    ("eigenvalues", "kind"),
    [
        ([-1, -2], "maximum"),
        ([1, 2], "minimum"),
        ([1, -2], "saddle"),
        ([0, -2], "ridge"),
        ([0, 0], "plane"),
    ],
)
def test_shapes(eigenvalues, kind):
    assert canonical_analysis(Quadratic(0, np.ones(2), np.diag(eigenvalues) * 1.0)).kind == kind
