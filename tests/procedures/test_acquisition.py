import numpy as np
import pytest
from scipy.stats import norm

from s3stats.experiment.goals import Maximize, Minimize
from s3stats.procedures.acquisition import expected_improvement, improving_batch, informative_batch
from s3stats.procedures.trade_off import reach


def test_expected_improvement_is_the_textbook_formula(rng):
    mean, sd = np.array([0.5, -1, 0]), np.array([0.2, 2, 1])
    merit = mean[:, None] + sd[:, None] * rng.normal(size=(3, 200_000))
    exact = mean * norm.cdf(mean / sd) + sd * norm.pdf(mean / sd)
    np.testing.assert_allclose(expected_improvement(merit, np.zeros(200_000)), exact, atol=0.01)


def test_a_batch_passes_over_the_twin_of_a_run_that_it_has(rng):
    one, other = rng.normal(size=(2, 2000))
    merit = np.array([one + 0.5, one + 0.49, other])
    assert improving_batch(merit, np.zeros(2000), np.ones((2, 3), bool)) == [0, 2]


def test_each_run_is_one_that_fits_and_a_repeat_is_the_last_resort(rng):
    merit = rng.normal(size=(3, 500)) + np.array([[9], [5], [0]])
    fitting = np.array([[False, True, True]] * 3)
    assert improving_batch(merit, np.zeros(500), fitting) == [1, 2, 1]


def test_an_informative_run_goes_where_the_doubt_is_greatest_beside_the_noise(rng):
    merit = rng.normal(size=(2000, 3)) * [0.1, 2, 5]
    noisy = merit + rng.normal(size=(2000, 1)) * [1, 1, 10]
    assert informative_batch(merit, noisy, [], np.ones((1, 3), bool)) == [1]


def test_a_slope_is_learnt_at_both_ends(rng):
    x = np.linspace(-1, 1, 9)
    merit = np.outer(rng.normal(size=4000), x)
    noisy = merit + 2 * rng.normal(size=(4000, 1))
    assert informative_batch(merit, noisy, [8], np.ones((1, 9), bool)) == [0]


def test_the_mean_reach_is_the_dominated_area():
    """With every draw alike, the best reach in each direction adds up to the staircase's area."""
    points = np.array([[1.0, 0.0], [0.8, 0.6], [0.3, 0.9], [0.0, 1.0], [0.2, 0.2]])
    goals = [Maximize(None, None, None), Minimize(None, None, None)]
    values = [points[:, 0], -points[:, 1]]
    merit = reach(goals, [np.tile(v, (4000, 1)) for v in values], values)
    corners = (points[:4] + 0.05) / 1.05
    area = corners[:, 0] @ np.diff(corners[:, 1], prepend=0)
    assert merit.max(axis=1).mean() * np.pi / 4 == pytest.approx(area, rel=0.02)
