import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from s3stats.designs.criteria import Criterion, least_mean_square, welch_bound, welch_weight
from s3stats.designs.exchange import exchange
from tests.helpers import signs


def by_definition(x, criterion):
    """The constraint violation and the criterion, pair by pair, from the paper's formulas."""
    n, p = x.shape
    columns = [np.ones(n), *x.T] if criterion.name in ("varsplus", "ues2") else list(x.T)
    s = [a @ b for a, b in itertools.combinations(columns, 2)]
    s = np.array(s + [(x[:, a] * x[:, b]) @ c for a, b in criterion.pairs for c in x.T])
    if criterion.name == "welch":
        eta = (p - 1) / (n * (p - n)) if p > n else 1
        return 0, s.var() + eta * s.mean() ** 2 + criterion.penalty * np.sum(s[s < 0] ** 2)
    if criterion.name == "varsplus":
        excess = np.sum(s**2) - len(s) * least_mean_square(n, p + 1) / 0.8
        return max(excess - 1e-9, 0) + max(1 - s.sum(), 0), s.var()
    return 0, np.mean(s**2)


def slow_exchange(start, criterion, earlier, free):
    x = np.vstack([earlier, start])
    for _ in range(30):
        before = x.copy()
        for r, j in itertools.product(range(len(earlier), len(x)), np.flatnonzero(free)):
            old = by_definition(x, criterion)
            x[r, j] *= -1
            new = by_definition(x, criterion)
            tied = abs(new[0] - old[0]) <= 1e-7
            if not (new[1] < old[1] - 1e-7 if tied else new[0] < old[0]):
                x[r, j] *= -1
        if (x == before).all():
            break
    return x[len(earlier) :]


CRITERIA = [
    Criterion("welch"),
    Criterion("welch", 0.0),
    Criterion("welch", 0.05),
    Criterion("welch", 1e3, [(0, 1), (1, 2)]),
    Criterion("es2"),
    Criterion("ues2"),
    Criterion("varsplus"),
]


@pytest.mark.parametrize("criterion", CRITERIA, ids=str)
@pytest.mark.parametrize(("n", "p", "before"), [(6, 11, 0), (5, 18, 4), (9, 4, 0), (2, 7, 5)])
def test_every_flip_agrees_with_brute_force(criterion, n, p, before, rng):
    start, earlier = signs(rng, n, p), signs(rng, before, p)
    free = np.arange(p) % 5 != 3 if before else np.ones(p, bool)
    expected = slow_exchange(start, criterion, earlier, free)
    np.testing.assert_array_equal(exchange(start, criterion, earlier, free), expected)


@given(st.sampled_from(CRITERIA), st.integers(2, 15), st.integers(3, 20), st.integers(0, 999))
def test_direct_evaluation_matches_the_definition(criterion, n, p, seed):
    x = signs(np.random.default_rng(seed), n, p)
    violation, value = by_definition(x, criterion)
    assert criterion.evaluate(x)[1] == pytest.approx(value)
    assert (criterion.evaluate(x)[0] > 0) == (violation > 0)


def test_long_designs_do_not_overflow(rng):
    earlier, start = np.ones((7000, 4)) * [1, -1, 1, -1], signs(rng, 3, 4)
    expected = slow_exchange(start, Criterion(), earlier, np.ones(4, bool))
    np.testing.assert_array_equal(exchange(start, Criterion(), earlier), expected)


def test_the_mean_square_bound_is_attained_by_the_best_tiny_design():
    every = np.array(list(itertools.product([-1, 1], repeat=15))).reshape(-1, 3, 5)
    grams = np.einsum("dij,dik->djk", every, every)
    best = (np.sum(grams**2, axis=(1, 2)).min() - 5 * 9) / 20
    assert least_mean_square(3, 5) == pytest.approx(best)


def test_the_weight_is_the_inverse_square_of_the_welch_bound():
    assert welch_weight(40, 80) == pytest.approx(79 / 1600)
    assert welch_bound(40, 80) ** -2 == pytest.approx(79 / 1600)
