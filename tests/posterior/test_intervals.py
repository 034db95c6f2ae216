"""Passes, counts and censored values, whose latent response is known only by intervals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import chisquare, invgamma, norm

from s3stats.posterior.model import Model
from s3stats.posterior.observation import Conjugate, Observation
from s3stats.posterior.prior import ProcessPrior, TermPrior
from s3stats.posterior.rounding import ACCIDENT_RATES, POWERS, Counts, Passes
from s3stats.posterior.sampler import Effort, sample
from tests.posterior.test_whole_model import rank_among, surface_from_prior

TERMS = replace(TermPrior.default(np.zeros(3, bool)), outlier=1e-300)


def model_of(x, observation, terms=TERMS, process=None):
    return Model(x, observation, terms, x[:, :0], np.zeros(3, int), np.zeros(3), process)


def intercept_alone(observation, rng):
    rare = dict.fromkeys(("weak_product", "orphan_product", "orphan_square"), 1e-300)
    terms = replace(TERMS, stated=np.zeros(3), **rare)
    x = np.zeros((observation.latent.shape[1], 3))
    return sample(model_of(x, observation, terms), rng, Effort(4, 4000, 0, states=4000))


def grid(conjugate, n):
    """Intercepts and standard deviations, with their prior weights."""
    mean, sigma = np.meshgrid(np.linspace(-40, 40, 1601), np.geomspace(0.05, 20, 200))
    weights = invgamma.pdf(sigma**2, (conjugate.degrees - n) / 2, scale=conjugate.misfit / 2)
    weights *= sigma**2 * norm.pdf(mean, 0, sigma / conjugate.intercept**0.5)
    return mean.ravel(), sigma.ravel(), weights.ravel()


@pytest.mark.parametrize("sense", [1, -1])
def test_counts_agree_with_quadrature(sense, rng):
    y, side = np.array([0, 0, 1, 2, 2, 3, 5, 9, 12.0]), np.array([0] * 8 + [1])
    counts = Counts.of_means(y, np.ones(9), sense, side)
    mean, sigma, prior = grid(counts.conjugate, 9)
    posterior = []
    for power, centre, spread in zip(POWERS, counts.centre, np.abs(counts.spread), strict=True):

        def below(count, power=power, centre=centre, spread=spread):
            return ndtr(((count**power - centre) / spread - mean) / sigma) if count > 0 else 0

        chances = [below(k + 0.5) - below(k - 0.5) for k in y[:8]]
        posterior.append(prior * np.prod(chances, axis=0) * (1 - below(12.5)))
    posterior /= np.sum(posterior)

    found = intercept_alone(counts, rng)
    np.testing.assert_allclose(np.bincount(found.warp) / 16_000, posterior.sum(axis=1), atol=0.02)
    assert found.terms.sigma.mean() == pytest.approx(posterior.sum(axis=0) @ sigma, rel=0.02)
    intercept = sense * found.surfaces(np.zeros((1, 3))).mean()
    assert intercept == pytest.approx(posterior.sum(axis=0) @ mean, abs=0.03)


def test_accidents_agree_with_quadrature(rng):
    failed = np.append(np.ones(4), np.zeros(16))
    passes, rates = Passes.of_shares(failed, np.ones(20), 1, True), np.array(ACCIDENT_RATES)
    mean, sigma, prior = grid(passes.conjugate, 20)
    chance = rates[:, None] + (1 - rates[:, None]) * ndtr(mean / sigma)
    weights = np.exp(passes.log_prior) / (1 - rates) ** 16
    posterior = weights[:, None] * prior * chance**4 * (1 - chance) ** 16
    posterior /= posterior.sum()

    found = intercept_alone(passes, rng)
    np.testing.assert_allclose(np.bincount(found.warp) / 16_000, posterior.sum(axis=1), atol=0.03)
    assert found.mean(np.zeros((1, 3)))[0] == pytest.approx(np.sum(posterior * chance), abs=0.01)


@pytest.mark.parametrize("kind", ["pass or fail", "so many of n", "censored"])
def test_simulation_based_calibration(kind, rng):
    n, ranks = 16, []
    conjugate = Conjugate(n + 6, 3.0, 0.5)
    # The steepest surfaces are left out: all but their sign is lost, and chains take too long.
    terms = replace(TERMS, slab_weights=(0.6, 0.4, 0, 0))
    process = ProcessPrior((1.0, 0.0, -1.0), (1.0, 1.0), others=1.0, least_noise=0.0)
    trials = np.resize([1] if kind == "pass or fail" else [4, 12], n)
    for _ in range(120):
        x, sigma = rng.uniform(-1, 1, (n + 1, 3)), (3 / rng.chisquare(6)) ** 0.5
        f, heights, _ = surface_from_prior(x, terms, process, rng)
        f = sigma * (f + rng.normal(0, 2**0.5))
        unequal = Passes.of_shares(np.zeros(n), trials, 1, False).extra_noise * (kind != "censored")
        z = f[:n] + sigma * np.sqrt(1 + unequal) * rng.normal(size=n)
        if kind == "censored":
            limits = rng.uniform(0.3, 1.5, n)
            y, side = np.clip(z, -limits, limits), np.sign(z).astype(int) * (np.abs(z) > limits)
            observation = Observation.of(y, side=side)
            centre, scale = observation.unwarped  # The prior is on the scale of z, as drawn here.
            ends = [centre + scale * end for end in (observation.intervals or [0, 0])[:2]]
            intervals = side.any() and observation.intervals._replace(low=ends[0], high=ends[1])
            latent = centre + scale * observation.latent
            observation = replace(observation, latent=latent, intervals=intervals or None)
        else:
            passes = np.minimum(np.floor(ndtr(z) * (trials + 1)), trials)
            observation = Passes.of_shares(passes / trials, trials, 1, False)
        model = model_of(x[:n], replace(observation, conjugate=conjugate), terms, process)
        found = sample(model, rng, Effort(3, 120, 0, states=9)).surfaces
        drawn = [found(x[n:])[:9, 0], found.sigma, found.scales.heights[:, 0]]
        ranks.append(rank_among(drawn, [f[n], sigma, heights[0]], rng))
    for column in np.transpose(ranks):
        assert chisquare(np.bincount(column, minlength=10)).pvalue > 0.001


@pytest.mark.parametrize("size", [1, 3, 20, 400])
def test_the_mean_is_that_of_the_rounded_values(size, rng):
    sizes, latent, errors = (
        np.full(4, size),
        np.linspace(-1.5, 1.5, 7),
        ndtri(np.arange(1, 4e3) / 4e3),
    )
    counts = Counts.of_means(np.array([0, 1, 3, 9.0]), sizes, -1, np.zeros(4, int))
    passes = Passes.of_shares(np.array([0, 1, 1, 0.0]), sizes, 1, False)
    for observation, warp in [(passes, 0), *((counts, w) for w in range(len(POWERS)))]:
        sigma = 1.2 / size**0.5
        runs = observation.response(latent + sigma * errors[:, None], np.full(len(errors), warp))
        np.testing.assert_allclose(runs * size, np.rint(runs * size), atol=1e-9)
        mean = observation.response(latent[None], np.array([warp]), np.array([sigma]))[0]
        np.testing.assert_allclose(mean, runs.mean(axis=0), rtol=0.04, atol=0.012)


def test_results_that_are_all_alike_leave_some_doubt(rng):
    x, ones, zeros = rng.uniform(-1, 1, (20, 3)), np.ones(20), np.zeros(20, int)
    cases = [
        (Passes.of_shares(ones, ones, 1, False), 0.85, 1),
        (Passes.of_shares(0 * ones, 50 * ones, 1, False), 0, 0.02),
        (Counts.of_means(0 * ones, ones, -1, zeros), 0, 0.2),
        (Observation.of(0.05 * ones, -1, (0, np.inf), True, zeros - 1), 0, 0.05),
    ]
    for observation, least, most in cases:
        found = sample(model_of(x, observation, process=ProcessPrior()), rng)
        draws = found.draws(np.zeros((1, 3)))
        assert least < draws.mean() < most
        assert draws.std() > 0
        assert found.inclusion.max() < 0.5
