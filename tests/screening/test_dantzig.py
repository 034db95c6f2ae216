import numpy as np
from scipy.linalg import hadamard

from s3stats.screening import dantzig


def test_on_an_orthogonal_design_the_selector_soft_thresholds(rng):
    x, y = hadamard(16)[:, 1:9].astype(float), rng.normal(size=16)
    deltas = np.array([0.5, 2.0, 4.0])
    expected = np.sign(y @ x) * np.maximum(np.abs(y @ x) - deltas[:, None], 0) / 16
    np.testing.assert_allclose(dantzig.dantzig_path(x, y, deltas), expected, atol=1e-9)


def test_the_upper_cluster_is_the_best_two_means_split(rng):
    for values in rng.exponential(size=(20, 9)):
        ranked = np.sort(values)[::-1]
        within = [k * ranked[:k].var() + (9 - k) * ranked[k:].var() for k in range(1, 9)]
        assert len(dantzig.upper_cluster(values)) == np.argmin(within) + 1
