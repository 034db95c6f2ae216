import itertools

import numpy as np
import pytest

from s3stats.screening.dependence import ball_correlation, distance_correlation


@pytest.fixture
def data(rng):
    x = np.column_stack([rng.choice([-1.0, 1], 17), rng.choice([-1, 0, 1], 17), rng.random(17)])
    return x, (x[:, 1] ** 2 + rng.normal(size=17)).round(1)  # Rounded, to have ties.


def test_distance_correlation_matches_statsmodels(data):
    from statsmodels.stats.dist_dependence_measures import distance_correlation as reference

    x, y = data
    np.testing.assert_allclose(distance_correlation(x, y), [reference(c, y) for c in x.T])


def ball_covariance(a, b):
    total = 0
    for i, j in itertools.product(range(len(a)), repeat=2):
        in_a, in_b = abs(a - a[i]) <= abs(a[j] - a[i]), abs(b - b[i]) <= abs(b[j] - b[i])
        total += (np.mean(in_a & in_b) - in_a.mean() * in_b.mean()) ** 2
    return total


def test_ball_correlation_matches_its_definition(data):
    x, y = data
    spread = ball_covariance(y, y)
    expected = [ball_covariance(c, y) / np.sqrt(ball_covariance(c, c) * spread) for c in x.T]
    np.testing.assert_allclose(ball_correlation(x, y) ** 2, expected)


def test_ball_correlation_matches_the_ball_package():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.choice([-1.0, 1], 30), rng.choice([-1.0, 0, 1], 30), rng.random(30)])
    recorded = [0.11260402020284155, 0.030185843697016726, 0.02824081675820998]  # Ball.bcor
    np.testing.assert_allclose(ball_correlation(x, rng.normal(size=30) + x[:, 0]) ** 2, recorded)


@pytest.mark.parametrize("measure", [distance_correlation, ball_correlation])
def test_a_constant_column_scores_zero(measure, rng):
    assert measure(np.ones((9, 1)), rng.normal(size=9)) == 0
