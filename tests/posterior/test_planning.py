import itertools

import numpy as np

from s3stats.posterior.planning import _choose_runs
from s3stats.surface.terms import term_columns


def test_each_run_has_the_largest_variance_given_those_before_it(rng):
    terms = [(), (0,), (1,), (2,), (0, 1), (2, 2)]
    root = rng.normal(size=(6, 6))
    covariance, pairs = root @ root.T, np.array([(*t, 3, 3)[:2] for t in terms])
    grid = np.array(list(itertools.product([-1.0, 0, 1], repeat=3)))
    starts = np.tile(np.column_stack([grid, np.ones(27)]), (5, 1, 1))
    holding, offsets = np.array([1, 4, 2, 4, 3, 5]), np.array([0, 2, 4, 6])
    _choose_runs(
        starts, covariance.copy(), pairs, offsets, holding, np.zeros(3), np.zeros((5, 3), bool)
    )

    options = term_columns(grid, terms)
    for row in term_columns(starts[:, 0, :3], terms):
        assert np.isclose(row @ covariance @ row, np.sum(options @ covariance * options, 1).max())
        covariance = np.linalg.inv(np.linalg.inv(covariance) + np.outer(row, row))
