"""The whole model's sampler and its draws, against the model as docs/bayes.md states it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import roots_hermitenorm
from scipy.stats import chisquare

from s3stats._kernels import kernel
from s3stats.posterior.cholesky import factorise, workspace
from s3stats.posterior.covariance import Scales
from s3stats.posterior.draws import Draws
from s3stats.posterior.model import Model
from s3stats.posterior.observation import Observation
from s3stats.posterior.paths import condition
from s3stats.posterior.prior import LEVEL_VARIANCE, SETUP_VARIANCE, ProcessPrior, TermPrior
from s3stats.posterior.sampler import Effort, sample
from s3stats.surface.terms import term_columns
from tests.posterior.test_sampler import VARIANCES, WEIGHTS, draw_from_prior


def whole_model(x, y, levels=None, warped=False, process=None, terms=None, setups=None):
    p = x.shape[1]
    levels = np.zeros(p, int) if levels is None else np.array(levels)
    terms = terms or replace(TermPrior.default(levels > 0), outlier=1e-300)
    observation = Observation.of(y, warped=warped)
    return Model(
        x, observation, terms, x[:, :0], levels, np.zeros(p), process or ProcessPrior(), setups
    )


def process_covariance(a, b, heights, rates, levelled=False):
    gaps = rates * np.where(levelled, 2.0 * (a[:, None] != b), (a[:, None] - b) ** 2)
    distance, curved = gaps.sum(axis=2), (rates > 0) & ~np.array(levelled)
    u = np.sqrt(ProcessPrior.rough_rate * distance)
    curves = np.sum(curved * (1 + ProcessPrior.curve_rate * gaps / 4) ** -4, axis=2)
    parts = [(1 + distance / 4) ** -4, curves, (1 + 4 * u) / (1 + u) ** 4]
    return np.tensordot(heights, parts, 1)


def log_normal_nodes(centres, spreads, nodes=3):
    """Gauss and Hermite's values and weights, for logarithms with a shared and an own spread."""
    z, weights = roots_hermitenorm(nodes)
    root = np.linalg.cholesky(spreads[0] ** 2 + spreads[1] ** 2 * np.eye(len(centres)))
    return [
        (np.exp(centres + root @ z[list(at)]), np.prod(weights[list(at)] / weights.sum()))
        for at in itertools.product(range(nodes), repeat=len(centres))
    ]


def rate_centres(process, k):
    return np.full(k, process.rate_centre - process.rate_fall * np.log(max(k, 1)))


def test_the_sampler_agrees_with_full_enumeration(rng):
    """One number and one factor with three levels: every term, slab, scale and warp."""
    x, level = np.linspace(-1, 1, 8), np.array([0, 1, 2, 0, 1, 2, 0, 1])
    y = np.exp(np.sin(2.5 * x) + 0.5 * (level == 1) + 0.15 * rng.normal(size=8))
    narrow = {"height_spreads": (0.4, 0.3), "rate_spreads": (0.3, 0.4), "least_noise": 0.1}
    narrow |= {"uncrowded": 0, "crowding": 0.1, "idle_drop": 2.0}
    process = ProcessPrior((1.5, 0.5, 0.0), rate_centre=0.0, others=0.5, inherited=0.6, **narrow)
    runs = np.column_stack([x, level - 1.0])
    model = whole_model(runs, y, [0, 3], warped=True, process=process)
    prior, latent = model.terms, model.observation.latent
    rate, slabs = prior.main_rate[0] / sum(prior.main_rate), np.append(0, VARIANCES)

    acting = log_normal_nodes(process.height_centres, process.height_spreads)
    idle = log_normal_nodes(np.array(process.height_centres) - process.idle_drop, (1, 0.3))
    processes = []  # A weight, a covariance, and which factors are in it.
    for inside in map(np.array, itertools.product([False, True], repeat=2)):
        for (heights, w), (rates, v) in itertools.product(
            [(h, w * (1 - process.idle)) for h, w in acting]
            + [(h, w * process.idle) for h, w in idle],
            log_normal_nodes(rate_centres(process, inside.sum()), process.rate_spreads),
        ):
            every = np.zeros(2)
            every[inside] = rates
            matrix = process_covariance(runs, runs, heights, every, [False, True])
            processes.append((w * v * np.exp(-0.1 * inside.sum() ** 2), matrix, inside))
    chances, matrices, members = map(np.array, zip(*processes, strict=True))

    effects = log_normal_nodes(LEVEL_VARIANCE[:1], (0, LEVEL_VARIANCE[1]), 7)
    effects = [(0, 0.5), *((v[0], w / 2) for v, w in effects)]
    posterior, present = [], []
    for main, square, (v, weight) in itertools.product(range(5), range(5), effects):
        curved = prior.square if main else prior.orphan_square
        weight *= np.append(1 - rate, rate * WEIGHTS)[main]
        weight *= np.append(1 - curved, curved * WEIGHTS)[square]
        joining, first = np.where([main, v], 0.6, 0.25), 0.6 if main else 0.25
        weight /= np.convolve([1 - first, first], [0.75, 0.25]) @ np.exp([0, -0.1, -0.4])
        weights = weight * chances * np.where(members, joining, 1 - joining).prod(axis=1)
        base = np.eye(8) + slabs[main] * np.outer(x, x) + slabs[square] * np.outer(x**2, x**2)
        total = base + v * (level[:, None] == level) + matrices
        inverse = np.linalg.inv(total)
        ones, cross = inverse.sum(axis=(1, 2))[:, None], inverse.sum(axis=1) @ latent.T
        misfit = np.sum((latent @ inverse) * latent, axis=2) - cross**2 / ones + 8 * 0.1**2
        weights = (weights / np.sqrt(np.linalg.det(total)))[:, None] / np.sqrt(ones)
        posterior.append(weights * misfit**-3.5 * np.exp(model.observation.log_prior))
        present.append(np.hstack([members, np.tile([main, square, v], (len(members), 1)) > 0]))
    posterior = np.vstack(posterior) / np.sum(posterior)
    exact = posterior.sum(axis=1) @ np.vstack(present)
    assert ((exact > 0.04) & (exact < 0.96)).all(), "each part must be in doubt to test its moves"

    found = sample(model, rng, Effort(4, 8000, 0, states=6000))
    scales, terms = found.surfaces.scales, found.terms.probabilities
    shares = [
        *np.mean(scales.rates > 0, axis=0),
        terms[0,],
        terms[0, 0],
        np.mean(scales.variances > 0),
    ]
    np.testing.assert_allclose(shares, exact, atol=0.02)
    np.testing.assert_allclose(np.bincount(found.warp) / 32_000, posterior.sum(axis=0), atol=0.02)


def test_the_cost_of_a_crowded_process_leaves_the_prior_on_main_effects_alone():
    process, p = ProcessPrior(), 12
    members = np.array(list(itertools.product([False, True], repeat=p)))
    kept, masses = np.exp(-0.2 * np.maximum(members.sum(axis=1) - 5, 0) ** 2), []
    for mains in range(p + 1):
        joining = np.where(np.arange(p) < mains, 0.85, 3 / p)
        masses.append(np.where(members, joining, 1 - joining).prod(axis=1) @ kept)
    found = process.log_mass(np.arange(p + 1)[:, None], p)
    np.testing.assert_allclose(found[:, 0], np.log(masses))


@pytest.mark.slow
@pytest.mark.parametrize(("p", "active", "n"), [(30, 18, 40), (60, 16, 60), (80, 20, 76)])
def test_many_straight_effects_are_not_taken_for_a_process_in_a_few(p, active, n, rng):
    x = rng.choice([-1.0, 1.0], (n, p))
    y = x[:, :active] @ rng.choice([-2, 2], active) + rng.normal(size=n)
    found = sample(whole_model(x, y, process=ProcessPrior.default(p, wary=False)), rng)
    assert (found.inclusion[:active] > 0.5).all()


@pytest.mark.slow
def test_chains_agree_on_weak_effects_among_many_factors(rng):
    process, agreed = ProcessPrior.default(80, wary=False), []
    for _ in range(8):
        x = rng.choice([-1.0, 1.0], (60, 80))
        y = 0.5 * x[:, :5].sum(axis=1) + rng.normal(size=60)
        agreed.append(sample(whole_model(x, y, process=process), rng).convergence.agreed)
    assert sum(agreed) >= 6


def surface_from_prior(x, prior, process, rng):
    """In units of the noise: its values, the heights, and the rates."""
    p, (terms, coefs) = x.shape[1], draw_from_prior(prior, x.shape[1], rng)
    mains = [(j,) in terms for j in range(p)]
    inside = rng.random(p) < np.where(mains, process.inherited, process.others / p)
    idle = rng.random() < process.idle
    spreads = (1, process.height_spreads[1]) if idle else process.height_spreads
    heights, rates = (
        np.exp(centres + shared * rng.normal() + own * rng.normal(size=3))
        for centres, (shared, own) in (
            (np.array(process.height_centres) - idle * process.idle_drop, spreads),
            (rate_centres(process, inside.sum())[:1].sum(), process.rate_spreads),
        )
    )
    matrix = process_covariance(x, x, heights, rates * inside)
    f = term_columns(x, terms) @ coefs + rng.multivariate_normal(np.zeros(len(x)), matrix)
    return f, heights, rates * inside


def rank_among(drawn, true, rng):
    drawn = np.transpose(drawn)
    return (drawn < true).sum(axis=0) + rng.integers((drawn == true).sum(axis=0) + 1)


def test_simulation_based_calibration(rng):
    """The truth's rank among the draws is uniform when it comes from the prior. The warps and the
    least noise are left out, because they depend on the data."""
    p, n, ranks = 3, 18, []
    process, setups = ProcessPrior(others=1.0, least_noise=0.0), np.arange(n) // 3
    prior = replace(TermPrior.default(np.zeros(p, bool)), outlier=1e-300)
    for _ in range(250):
        x = rng.uniform(-1, 1, (n + 1, p))
        f, heights, rates = surface_from_prior(x, prior, process, rng)
        between = rng.lognormal(*SETUP_VARIANCE)
        y = f[:n] + between**0.5 * rng.normal(size=n)[setups] + rng.normal(size=n)
        model = whole_model(x[:n], y, process=process, terms=prior, setups=setups)
        found = sample(model, rng, Effort(3, 150, 0, states=9))
        scales = found.surfaces.scales
        drawn = [
            found.draws(x[n:])[:9, 0],
            found.surfaces.sigma * y.std(),
            scales.variances[:, 0],
            scales.heights[:, 2],
            scales.rates[:, 0],
            np.count_nonzero(scales.rates, axis=1),
        ]
        true = [f[n], 1, between, heights[2], rates[0], np.count_nonzero(rates)]
        ranks.append(rank_among(drawn, true, rng))
    for column in np.transpose(ranks):
        assert chisquare(np.bincount(column, minlength=10)).pvalue > 0.001


@pytest.mark.parametrize("heights", [(30, 1e-6, 1e-6), (1e-6, 30, 1e-6), (1e-6, 1e-6, 30)])
def test_paths_have_the_mean_and_variance_of_the_textbook_formulas(heights, rng):
    n, states, sigma, rates = 15, 2000, 0.5, np.array([0.8, 0.0, 0.3, 0.2])
    points = np.column_stack([rng.uniform(-1, 1, (n + 6, 3)), rng.integers(-1, 2, n + 6)])
    model, many = whole_model(points[:n], rng.normal(size=n), [0, 0, 0, 3]), [False] * 3 + [True]
    first, ones = np.ones(states, dtype=int), np.ones(states)  # The second factor's main effect.
    terms = Draws(4, sigma * ones, np.arange(states), first, 4 * first, ones, ones, 8 * ones)
    scales = Scales(*(np.outer(ones, part) for part in (heights, rates, [2.0])))
    draws = condition(model, terms, scales, 0 * first, rng)(points[n:])

    prior = process_covariance(points, points, heights, rates, many)
    prior += 8 * np.outer(points[:, 1], points[:, 1]) + 2 * (points[:, 3:] == points[:, 3])
    solved = np.linalg.solve(np.eye(n) + prior[:n, :n], prior[:n, n:])
    np.testing.assert_allclose(draws.mean(axis=0), model.observation.latent[0] @ solved, atol=1e-9)
    exact = sigma * np.sqrt(np.diag(prior[n:, n:] - prior[n:, :n] @ solved))
    np.testing.assert_allclose(draws.std(axis=0), exact, rtol=0.1)


@pytest.mark.parametrize("heights", [(30, 1e-6, 1e-6), (1e-6, 30, 1e-6)])
def test_paths_follow_the_descriptors_of_levels_that_were_never_run(heights, rng):
    n, states, described = 8, 2000, rng.normal(0, 0.6, (12, 3))
    x, ones = np.linspace(-1, 1, 12)[:, None], np.ones(states)
    model = replace(whole_model(x[:n], rng.normal(size=n), [12]), descriptors=[described])
    intercept = np.ones(states, dtype=int)
    terms = Draws(1, ones / 2, np.arange(states), intercept, intercept, ones, ones, 8 * ones)
    scales = Scales(*(np.outer(ones, part) for part in (heights, [0.1, 0.5], [2.0])))
    draws = condition(model, terms, scales, 0 * intercept, rng)(x[n:])

    gaps = 0.5 * np.sum((described[:, None] - described) ** 2, axis=2)
    prior = heights[0] * (1 + (gaps + 0.2 * (1 - np.eye(12))) / 4) ** -4 + 8 + 2 * np.eye(12)
    prior += heights[1] * (1 + ProcessPrior.curve_rate * gaps / 4) ** -4
    solved = np.linalg.solve(np.eye(n) + prior[:n, :n], prior[:n, n:])
    mean = model.observation.latent[0] @ solved
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=1e-5)
    exact = np.sqrt(np.diag(prior[n:, n:] - prior[n:, :n] @ solved)) / 2
    np.testing.assert_allclose(draws.std(axis=0), exact, rtol=0.1)


@kernel
def compiled_factorise(work, width):
    return factorise(work, width)


@pytest.mark.parametrize("how", [factorise, compiled_factorise])
@pytest.mark.parametrize("n", [2, 4, 5, 11, 22])
def test_the_factorisation_is_lapacks(how, n, rng):
    root, extra = rng.normal(size=(2, n, n))
    matrix, work = np.eye(n) + root @ root.T, workspace(n, 2 * n)
    work[:] = rng.normal(size=work.shape)  # What earlier calls left must not matter.
    work[:n, : 2 * n], lower = np.hstack([matrix, extra]), np.linalg.cholesky(matrix)
    assert how(work, 2 * n) == pytest.approx(np.linalg.slogdet(matrix)[1] / 2)
    np.testing.assert_allclose(np.triu(work[:n, :n]), lower.T, atol=1e-12)
    np.testing.assert_allclose(work[:n, n : 2 * n], np.linalg.solve(lower, extra), atol=1e-12)


@pytest.mark.parametrize("sense", [1, -1])
def test_warps_can_be_undone_and_ignore_units(sense, rng):
    y = rng.lognormal(size=12)
    warps, other = (Observation.of(values, sense, warped=True) for values in (y, 1000 * y - 7))
    undone = warps.response(warps.latent, np.arange(len(warps.latent)))
    np.testing.assert_allclose(undone, np.broadcast_to(y, undone.shape), atol=1e-6)
    np.testing.assert_allclose(other.latent, warps.latent, atol=1e-12)
    np.testing.assert_allclose(other.log_prior, warps.log_prior, atol=1e-10)


@pytest.mark.parametrize("errors", [[60, 55, 70], [-60, -55, -70], [80, -50]])
def test_several_gross_errors_do_not_pass_for_a_peak(errors, rng):
    for _ in range(4):
        x = rng.choice([-1.0, 1.0], (47, 60))
        y = x[:, :5] @ [4, 3, 2, 1.5, 1] + rng.normal(size=47)
        y[: len(errors)] += errors
        found = sample(
            whole_model(x, y, warped=True, terms=TermPrior.default(np.zeros(60, bool))), rng
        )
        assert found.outliers[: len(errors)].min() > 0.95
        assert found.inclusion[:3].min() > 0.95
