"""The sampler against the model as docs/bayes.md states it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import betaln
from scipy.stats import chisquare

from s3stats.posterior import prior as priors
from s3stats.posterior.model import Model
from s3stats.posterior.observation import Observation
from s3stats.posterior.prior import TermPrior
from s3stats.posterior.sampler import Effort, sample
from s3stats.surface.terms import term_columns
from tests.helpers import signs

VARIANCES, WEIGHTS = np.array(priors.SLAB_VARIANCES), np.array(priors.SLAB_WEIGHTS)


def posterior(x, y, blocks, prior, direction, rng, effort):
    no_levels = np.zeros(x.shape[1], int)
    return sample(Model(x, Observation.of(y), prior, blocks, no_levels, direction), rng, effort)


def draws_of(*arguments):
    return posterior(*arguments).coefficients


def log_prior(model, prior, p):
    def bernoulli(present, chance):
        return np.log(chance if present else 1 - chance)

    def beta_binomial(flags, rate):
        return betaln(rate[0] + sum(flags), rate[1] + len(flags) - sum(flags)) - betaln(*rate)

    mains = [(j,) in model for j in range(p)]
    free = np.isnan(prior.stated)
    total = beta_binomial([m for m, f in zip(mains, free, strict=True) if f], prior.main_rate)
    total += sum(bernoulli(mains[j], prior.stated[j]) for j in np.flatnonzero(~free))
    strong = []
    for a, b in itertools.combinations(range(p), 2):
        if mains[a] and mains[b]:
            strong.append((a, b) in model)
        else:
            chance = prior.weak_product if mains[a] or mains[b] else prior.orphan_product
            total += bernoulli((a, b) in model, chance)
    for j in np.flatnonzero(~prior.two_level):
        total += bernoulli((j, j) in model, prior.square if mains[j] else prior.orphan_square)
    return total + beta_binomial(strong, prior.strong_product_rate)


def enumerate_posterior(x, y, blocks, prior, terms, extra=()):
    """Inclusion probabilities and means of the terms, over every model and every slab.

    ``extra`` holds further columns, each with its prior probabilities of absence and the slabs.
    """
    n, p = x.shape
    columns = np.column_stack([term_columns(x, terms), *(column for column, _ in extra)])
    columns, y, blocks = (v - v.mean(axis=0) for v in (columns, y, blocks))
    slabs = np.array(list(itertools.product(range(5), repeat=columns.shape[1])))
    variances = np.append(0, VARIANCES)[slabs]
    covariance = (
        np.eye(n) + blocks @ blocks.T + np.einsum("ij,mj,kj->mik", columns, variances, columns)
    )
    solved = np.linalg.solve(covariance, y[:, None])[..., 0]
    log_weight = -np.linalg.slogdet(covariance)[1] / 2 - (n - 1) / 2 * np.log(solved @ y)
    log_weight += np.log(np.append(1, WEIGHTS))[slabs[:, : len(terms)]].sum(axis=1)
    for i, (_, chances) in enumerate(extra):
        log_weight += np.log(np.maximum(chances, 1e-300))[slabs[:, len(terms) + i]]
    patterns, which = np.unique(slabs[:, : len(terms)] > 0, axis=0, return_inverse=True)
    structure = [log_prior(set(itertools.compress(terms, row)), prior, p) for row in patterns]
    log_weight += np.array(structure)[which.ravel()]
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    return weight @ (slabs > 0), weight @ (variances * (solved @ columns))


@pytest.mark.parametrize(
    ("p", "curved", "stated", "blocked"),
    [(3, [], {}, False), (2, [0, 1], {}, True), (3, [1], {0: 0.7}, True)],
)
def test_the_sampler_agrees_with_full_enumeration(p, curved, stated, blocked, rng):
    x = signs(rng, 11, p)
    x[:4, curved] = 0
    y = 0.7 * x[:, 0] + 0.8 * x[:, 0] * x[:, 1] + rng.normal(size=11)
    blocks = np.eye(2)[np.arange(11) % 2] if blocked else np.empty((11, 0))
    chances = np.array([stated.get(j, np.nan) for j in range(p)])
    prior = replace(TermPrior.default(~np.isin(range(p), curved), chances), outlier=1e-300)
    terms = [(j,) for j in range(p)] + list(itertools.combinations(range(p), 2))
    terms += [(j, j) for j in curved]
    inclusion, means = enumerate_posterior(x, y, blocks, prior, terms)
    draws = draws_of(x, y, blocks, prior, np.zeros(p), rng, Effort(4, 15_000, 0))
    np.testing.assert_allclose([draws.probabilities[t] for t in terms], inclusion, atol=0.015)
    np.testing.assert_allclose([draws.means[t] for t in terms], means, atol=0.015)


def test_outlier_terms_agree_with_full_enumeration(rng):
    x, y = np.array([[-1.0], [1], [-1], [1], [1]]), np.array([0.1, 1.0, -0.2, 1.3, 6])
    prior = replace(TermPrior.default(np.ones(1, bool)), outlier=0.1)
    chances = np.append(0.9, 0.1 * np.array(priors.OUTLIER_WEIGHTS))
    extra = [(column, chances) for column in np.eye(5)]
    inclusion, _ = enumerate_posterior(x, y, x[:, :0], prior, [(0,)], extra)
    draws = draws_of(x, y, x[:, :0], prior, np.zeros(1), rng, Effort(4, 40_000, 0))
    found = [draws.probabilities[(j,)] for j in (0, 2, 3, 4, 5, 6)]
    np.testing.assert_allclose(found, inclusion, atol=0.02)


def draw_from_prior(prior, p, rng):
    mains = rng.random(p) < rng.beta(*prior.main_rate)
    product = [prior.orphan_product, prior.weak_product, rng.beta(*prior.strong_product_rate)]
    chances = {(j,): float(mains[j]) for j in range(p)}
    chances |= {
        (a, b): product[mains[[a, b]].sum()] for a, b in itertools.combinations(range(p), 2)
    }
    chances |= {(j, j): prior.square if mains[j] else prior.orphan_square for j in range(p)}
    terms = [term for term, chance in chances.items() if rng.random() < chance]
    return terms, rng.normal(size=len(terms)) * rng.choice(
        VARIANCES, len(terms), p=prior.slab_weights
    ) ** 0.5


def test_simulation_based_calibration(rng):
    """The truth's rank among the draws is uniform when it comes from the prior."""
    p, n, ranks = 6, 24, []
    prior = replace(TermPrior.default(np.zeros(p, bool)), outlier=1e-300)
    blocks = np.eye(2)[np.arange(n) // 12]
    for _ in range(400):
        x, (terms, coefs) = rng.choice([-1.0, 0, 1], (n, p)), draw_from_prior(prior, p, rng)
        y = term_columns(x, terms) @ coefs + blocks @ rng.normal(size=2) + rng.normal(size=n)
        draws = draws_of(x, y, blocks, prior, np.zeros(p), rng, Effort(3, 120, 0))
        truth = dict(zip(terms, coefs, strict=True))
        sizes = np.bincount(draws.draw[draws.first < p], minlength=len(draws))
        drawn = np.column_stack([draws.matrix([(0,), (1, 2), (3, 3)]), draws.sigma, sizes])[19::40]
        true = np.array([*(truth.get(t, 0) for t in [(0,), (1, 2), (3, 3)]), 1, len(terms)])
        ranks.append((drawn < true).sum(axis=0) + rng.integers((drawn == true).sum(axis=0) + 1))
    for column in np.transpose(ranks):
        assert chisquare(np.bincount(column, minlength=10)).pvalue > 0.001


def test_a_declared_direction_tilts_the_prior_nine_to_one(rng):
    x = np.array(list(itertools.product([-1.0, 1], repeat=3)))
    x, y, prior = x[:, :2], x[:, 2], TermPrior.default(np.ones(2, bool))  # No evidence either way.

    def odds(direction):
        slope = draws_of(x, y, x[:, :0], prior, np.array(direction), rng, Effort(4, 20_000, 0))
        slope = slope.matrix([(0,)])
        return np.sum(slope > 0) / np.sum(slope < 0)

    assert odds([1.0, 0]) / odds([0.0, 0]) == pytest.approx(9, rel=0.15)


def test_chains_that_disagree_run_longer(rng, monkeypatch):
    monkeypatch.setattr("s3stats.posterior.sampler._LEAST_PLAIN", 4)
    x = signs(rng, 20, 60)
    y, prior = x[:, :8].sum(axis=1), TermPrior.default(np.ones(60, bool))
    short, longer = (
        posterior(x, y, x[:, :0], prior, np.zeros(60), np.random.default_rng(1), Effort(4, 4, more))
        for more in (0, 3)
    )
    assert not short.convergence.agreed
    assert longer.convergence.sweeps > short.convergence.sweeps
