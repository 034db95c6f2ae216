import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LassoCV

from s3stats.screening import lasso
from s3stats.screening.scad import scad_path
from tests.helpers import signs


@pytest.mark.parametrize(("n", "p"), [(40, 80), (23, 30), (60, 20), (52, 120)])
def test_cross_validation_matches_scikit_learn(n, p, rng):
    # In very small folds, ±1 columns can have many solutions. The test below covers those.
    x = signs(rng, n, p) if n > 30 else rng.integers(-64, 65, (n, p)) / 64
    y = x[:, :4] @ [4, -3, 2, 1] + rng.normal(size=n)
    reference = LassoCV(tol=1e-12, max_iter=10**6).fit(x, y)
    ours = lasso.cross_validate(x, y)
    np.testing.assert_allclose(ours.penalties, reference.alphas_)
    np.testing.assert_allclose(ours.errors.T, reference.mse_path_, rtol=1e-5)
    np.testing.assert_allclose(lasso.lasso_cv(x, y), reference.coef_, atol=1e-7)


@given(st.integers(2, 14), st.integers(1, 40), st.integers(0, 10**6), st.booleans())
def test_the_path_is_optimal_even_with_duplicate_and_constant_columns(n, p, seed, noise_free):
    rng = np.random.default_rng(seed)
    x = np.column_stack([signs(rng, n, p), np.ones(n)])
    x = np.column_stack([x, -x[:, 0]])
    y = x[:, 0] + x[:, p // 2] + (not noise_free) * rng.normal(size=n)
    penalties = lasso.penalty_grid(x, y)
    coefs, centred = lasso.lasso_path(x, y, penalties), x - x.mean(axis=0)
    gradient = (y - y.mean() - coefs @ centred.T) @ centred / n
    assert (np.abs(gradient) <= penalties[:, None] + 1e-7).all()
    active = np.abs(coefs) > 1e-9
    np.testing.assert_allclose(
        gradient[active], (penalties[:, None] * np.sign(coefs))[active], atol=1e-7
    )


def test_the_fallback_solver_agrees_with_the_exact_path(rng):
    x, y = signs(rng, 30, 10), rng.normal(size=30)
    penalties = lasso.penalty_grid(x, y)
    exact = lasso.lasso_path(x, y, penalties)
    np.testing.assert_allclose(lasso._descent_path(x, y, penalties), exact, atol=1e-7)


def test_below_five_runs_each_is_a_fold():
    assert list(lasso.folds(3)) == [slice(0, 1), slice(1, 2), slice(2, 3)]


def test_scad_is_fan_and_lis_threshold_on_an_orthogonal_design():
    from scipy.linalg import hadamard

    x, effects = hadamard(8)[:, 1:5].astype(float), np.array([0.5, -1.5, 3, 5])
    expected = [0, -0.5, (2.7 * 3 - 3.7) / 1.7, 5]
    np.testing.assert_allclose(scad_path(x, x @ effects, np.array([1.0]))[0], expected)
