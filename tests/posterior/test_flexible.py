"""The whole model's sampler and its draws, against the model as docs/bayes.md states it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import roots_hermitenorm
from scipy.stats import chisquare

from s3stats.posterior.covariance import factorise
from s3stats.posterior.flexible import Runs, sample_flexible
from s3stats.posterior.paths import Embedding, condition
from s3stats.posterior.prior import Prior, ScalePrior
from s3stats.posterior.sampler import Effort
from s3stats.posterior.targeting import Targeting
from s3stats.posterior.warps import Warps
from s3stats.surface.terms import term_columns
from tests.posterior.test_sampler import VARIANCES, WEIGHTS, draw_from_prior


def kernel(a, b, theta, w):
    return np.prod(1 - w + w * (1 + theta * (a[:, None] - b) ** 2 / 4) ** -4, axis=2) / w


def grid(chance, centre, spread):
    """A scale's values and their prior weights: absent, or at Gauss and Hermite's nodes."""
    nodes, weights = roots_hermitenorm(5)
    values = np.append(0, np.exp(centre + spread * nodes))
    return list(zip(values, np.append(1 - chance, chance * weights / weights.sum()), strict=True))


def test_the_sampler_agrees_with_full_enumeration(rng):
    """One number and one factor with three levels: every term, slab, scale and warp."""
    x, level = np.linspace(-1, 1, 8), np.array([0, 1, 2, 0, 1, 2, 0, 1])
    y = np.exp(np.sin(2.5 * x) + 0.5 * (level == 1) + 0.15 * rng.normal(size=8))
    narrow = {"height": (2.0, 0.6), "roughness": (0.0, 0.5), "level_variance": (0.5, 0.5)}
    scales = ScalePrior(process=0.4, crowded=(0, 0.2), couplings=(1.0, 0.2), **narrow)
    prior = replace(Prior.default(np.array([False, True])), outlier=1e-300)
    warps, differ = Warps.of(y), level[:, None] != level
    coordinates = np.column_stack([x, np.eye(3)[level]])
    rate, slabs = prior.main_rate[0] / sum(prior.main_rate), np.append(0, VARIANCES)

    models = []  # A weight, a covariance, and what is present.
    for main, square, (v, weight) in itertools.product(range(5), range(5), grid(0.5, 0.5, 0.5)):
        curved = prior.square if main else prior.orphan_square
        weight *= np.append(1 - rate, rate * WEIGHTS)[main]
        weight *= np.append(1 - curved, curved * WEIGHTS)[square]
        base = np.eye(8) + slabs[main] * np.outer(x, x) + slabs[square] * np.outer(x**2, x**2)
        base += v * ~differ
        models.append((weight * 0.6, base, [main or square, v, 0, 0]))
        thetas = [grid(scales.inherited if parent else 0.25, 0.0, 0.5) for parent in (main, v)]
        forms = itertools.product((1.0, 0.2), grid(0.4, 2.0, 0.6)[1:], *thetas)
        for coupling, (tau, w), (a, wa), (b, wb) in forms:
            process = tau * kernel(coordinates, coordinates, np.array([a, b, b, b]), coupling)
            crowding = np.exp(-0.2 * np.count_nonzero([a, b]) ** 2)
            present = [main or square or a, v or b, a or b, (a or b) and coupling < 1]
            models.append((weight * w / 2 * wa * wb * crowding, base + process, present))
    weights, covariances, present = map(np.array, zip(*models, strict=True))
    inverse = np.linalg.inv(covariances)
    ones, cross = inverse.sum(axis=(1, 2))[:, None], inverse.sum(axis=1) @ warps.responses.T
    misfit = np.einsum("wi,mik,wk->mw", warps.responses, inverse, warps.responses) - cross**2 / ones
    posterior = (weights / np.sqrt(np.linalg.det(covariances)))[:, None] / np.sqrt(ones)
    posterior = posterior * misfit**-3.5 * np.exp(warps.log_prior)
    posterior /= posterior.sum()

    runs = Runs(np.column_stack([x, level - 1.0]), y, np.empty((8, 0)), np.array([0, 3]))
    found = sample_flexible(
        runs, prior, scales, np.zeros(2), rng, Effort(4, 12_000, 0, states=8000)
    )
    exact = posterior.sum(axis=1) @ (present > 0)
    assert 0.1 < exact[2] < 0.9, "the process must be in doubt for this to test its birth and death"
    waves = found.states.paths.waves
    loose = np.mean((waves.size > 0) & (waves.coupling < 1))
    np.testing.assert_allclose([*found.inclusion, found.process, loose], exact, atol=0.02)
    np.testing.assert_allclose(found.warped, posterior.sum(axis=0), atol=0.02)


def test_simulation_based_calibration(rng):
    """The truth's rank among the draws is uniform when it comes from the prior. The warps are
    left out, because they depend on the data."""
    p, n, ranks = 3, 18, []
    prior = replace(Prior.default(np.zeros(p, bool)), outlier=1e-300)
    scales, setups = ScalePrior(process=0.5, warped=False), np.arange(n) // 3
    for _ in range(250):
        x, (terms, coefs) = rng.uniform(-1, 1, (n + 1, p)), draw_from_prior(prior, p, rng)
        chance = np.where([(j,) in terms for j in range(p)], scales.inherited, 0.5 / p)
        theta = (
            (rng.random(p) < chance) * rng.lognormal(*scales.roughness, p) * (rng.random() < 0.5)
        )
        coupling = rng.choice(scales.couplings)
        process = rng.lognormal(*scales.height) * kernel(x, x, theta, coupling) * theta.any()
        f = term_columns(x, terms) @ coefs + rng.multivariate_normal(np.zeros(n + 1), process)
        between = rng.lognormal(*scales.setup_variance)
        y = f[:n] + between**0.5 * rng.normal(size=n)[setups] + rng.normal(size=n)
        runs = Runs(x[:n], y, np.empty((n, 0)), np.zeros(p, int), setups)
        belief = sample_flexible(runs, prior, scales, np.zeros(p), rng, Effort(3, 150, 0, states=9))
        states = belief.states
        in_process = np.count_nonzero(states.scales[:, 1 : 1 + p], axis=1)
        drawn = [
            belief.draws(x[n:])[:9, 0],
            states.sigma * y.std(),
            states.scales[:, -1],
            in_process,
        ]
        drawn, true = np.transpose(drawn), [f[n], 1, between, np.count_nonzero(theta)]
        ranks.append((drawn < true).sum(axis=0) + rng.integers((drawn == true).sum(axis=0) + 1))
    for column in np.transpose(ranks):
        assert chisquare(np.bincount(column, minlength=10)).pvalue > 0.001


@pytest.mark.parametrize("w", [1.0, 0.2])
def test_paths_have_the_mean_and_variance_of_the_textbook_formulas(w, rng):
    n, states, theta, tau, sigma = 15, 6000, np.array([0.8, 0.0, 0.3]), 30.0, 0.5
    x, new, y = rng.uniform(-1, 1, (n, 3)), rng.uniform(-1, 1, (6, 3)), rng.normal(size=n)
    scales, residuals = np.tile([tau, *theta], (states, 1)), np.tile(y, (states, 1))
    arguments = np.empty((0, n)), scales, *np.outer([w, sigma], np.ones(states))
    mean, deviation = condition(
        Embedding(np.zeros(3, int)), x, *arguments, (residuals, 0 * residuals), rng
    )[0](new)
    cross = tau * kernel(new, x, theta, w)
    solved = np.linalg.solve(np.eye(n) + tau * kernel(x, x, theta, w), cross.T)
    np.testing.assert_allclose(mean[0], y @ solved, atol=1e-9)
    exact = sigma * np.sqrt(tau / w - np.sum(cross * solved.T, axis=1))
    np.testing.assert_allclose(deviation.std(axis=0), exact, rtol=0.15)


@pytest.mark.parametrize("n", [1, 4, 11])
def test_the_factorisation_is_lapacks(n, rng):
    root, extra = rng.normal(size=(2, n, n))
    matrix = np.eye(n) + root @ root.T
    work, lower = np.hstack([matrix, extra]), np.linalg.cholesky(matrix)
    assert factorise(work, 2 * n) == pytest.approx(np.linalg.slogdet(matrix)[1] / 2)
    np.testing.assert_allclose(np.triu(work[:, :n]), lower.T, atol=1e-12)
    np.testing.assert_allclose(work[:, n:], np.linalg.solve(lower, extra), atol=1e-12)


def test_warps_can_be_undone_and_ignore_units(rng):
    y = rng.lognormal(size=12)
    warps, other = Warps.of(y), Warps.of(1000 * y - 7)
    np.testing.assert_allclose(warps.undo(warps.responses, np.arange(9)), np.tile(y, (9, 1)))
    np.testing.assert_allclose(other.responses, warps.responses, atol=1e-12)
    np.testing.assert_allclose(other.log_prior, warps.log_prior, atol=1e-10)


def test_a_chosen_run_is_not_chosen_again_while_another_is_as_doubtful(rng):
    targeting = Targeting(rng.normal(size=(2000, 4)), np.full(4, 1e-6), rng)
    assert sorted(targeting.choose(np.ones(4, bool)) for _ in range(3)) in map(
        list, itertools.combinations(range(4), 3)
    )


def test_the_first_run_goes_where_it_could_change_the_recipe(rng):
    """The second setting is a close rival. The third is far more doubtful, but hopeless."""
    merit = np.array([0, -0.3, -40]) + rng.normal(size=(2000, 3)) * [0.01, 1, 5]
    assert Targeting(merit, np.ones(3), rng).choose(np.ones(3, bool)) == 1


@pytest.mark.parametrize("errors", [[60, 55, 70], [-60, -55, -70], [80, -50]])
def test_several_gross_errors_do_not_pass_for_a_peak(errors, rng):
    for _ in range(4):
        x = rng.choice([-1.0, 1.0], (47, 60))
        y = x[:, :5] @ [4, 3, 2, 1.5, 1] + rng.normal(size=47)
        y[: len(errors)] += errors
        runs = Runs(x, (y - y.mean()) / y.std(), np.ones((47, 1)), np.zeros(60, int))
        prior = Prior.default(np.zeros(60, bool))
        belief = sample_flexible(runs, prior, ScalePrior(), np.zeros(60), rng)
        assert belief.outliers[: len(errors)].min() > 0.95
        assert belief.inclusion[:3].min() > 0.95
