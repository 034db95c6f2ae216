"""Kinds of response surface. Each draws its constants from ``rng``, and returns a function of
runs by k active factors, all from 0 to 1, that is to be maximised.

The rivals' results belong to these exact functions. Add a family, but never change one.
"""

import numpy as np
from scipy.special import expit
from scipy.stats import special_ortho_group


def _importance(rng, k):
    """From about equal to steeply falling."""
    return rng.uniform(0.7, 1.3, k) * np.arange(1.0, k + 1) ** -rng.uniform(0, 1.2)


def _rotation(rng, k):
    return special_ortho_group.rvs(k, random_state=rng) if rng.random() < 0.5 else np.eye(k)


def polynomial(rng, k):
    weights = _importance(rng, k)
    linear = weights * rng.choice([-1, 1], k)
    size = np.sqrt(np.outer(weights, weights))
    second = np.triu(size * rng.normal(0, 0.7, (k, k)) * (rng.random((k, k)) < 1.5 / k), 1)
    curved = rng.random(k) < rng.uniform(0.1, 0.9)
    second += np.diag(curved * weights * rng.normal(-1.1, 0.7, k))

    def surface(u):
        x = 2 * u - 1
        return x @ linear + np.sum((x @ second) * x, axis=1)

    return surface


def smooth(rng, k):
    """A draw of a Gaussian process, with a squared exponential or a Matérn 5/2 kernel."""
    waves, weights = 200, _importance(rng, k)
    rates = weights / np.linalg.norm(weights) * rng.uniform(2.5, 6)
    tails = np.sqrt(5 / rng.chisquare(5, waves)) if rng.random() < 0.5 else 1.0
    frequencies = rates[:, None] * rng.normal(size=(k, waves)) * tails
    phases, heights = rng.uniform(0, 2 * np.pi, waves), rng.normal(size=waves)
    return lambda u: np.cos(u @ frequencies + phases) @ heights


def kinetics(rng, k):
    """The yield of B in A → B → C. Time and heat speed both steps; the rest favour one."""
    orders = rng.normal(0, 1.6, (2, k)) * _importance(rng, k)
    orders[:, 0], orders[:, 1] = rng.uniform(2, 4), rng.uniform([1.5, 2.5], [3, 6])
    base = rng.normal([0.3, -0.7], 0.6)
    inhibition = rng.uniform(0, 4, k) * (rng.random(k) < 0.5) * (np.arange(k) > 1)

    def surface(u):
        rates = np.exp(base + (u - 0.5) @ orders.T)
        first, second = rates[:, 0] * np.exp(-((u - 0.5) ** 2) @ inhibition), rates[:, 1]
        gap = np.where(np.abs(second - first) < 1e-9, 1e-9, second - first)
        return 100 * first / gap * (np.exp(-first) - np.exp(-first - gap))

    return surface


def machines(rng, k):
    """An output that follows power laws, through losses in series, as in a pipe or a circuit."""
    ratios = np.exp(rng.uniform(0.4, 1.6, k) * _importance(rng, k))
    drive = rng.choice([-1, 0.5, 1, 2], k)
    losses = rng.choice([-2, -1, 0, 0, 1, 2, 3], (3, k))
    shares = rng.dirichlet([2, 2, 2])

    def surface(u):
        logs = np.log((1 + (ratios - 1) * u) / (1 + (ratios - 1) / 2))
        return np.exp(logs @ drive) / (np.exp(logs @ (losses + drive / 2).T) @ shares)

    return surface


def _rosenbrock(z):
    z = 1 + 1.5 * z
    return np.sum(100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2, axis=1)


def _styblinski(z):
    z = 3.5 * z - 1.5
    return np.sum(z**4 - 16 * z**2 + 5 * z, axis=1)


def _ackley(z):
    z = 3 * z
    bowl = np.exp(-0.2 * np.sqrt(np.mean(z**2, axis=1)))
    return -20 * bowl - np.exp(np.mean(np.cos(2 * np.pi * z), axis=1))


def _levy(z):
    w = 1 + 1.5 * z
    inner = (w[:, :-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:, :-1] + 1) ** 2)
    last = (w[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[:, -1]) ** 2)
    return np.sin(np.pi * w[:, 0]) ** 2 + inner.sum(axis=1) + last


def _branin(z):
    a, b = 2.5 + 7.5 * z[:, 0], 5 + 7.5 * z[:, 1]
    valley = (b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6) ** 2
    return valley + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 30 * np.sum(z[:, 2:] ** 2, axis=1)


def _dixon_price(z):
    z, weights = 0.7 + 1.5 * z, np.arange(2, z.shape[1] + 1)
    return (z[:, 0] - 1) ** 2 + (2 * z[:, 1:] ** 2 - z[:, :-1]) ** 2 @ weights


def _zakharov(z):
    tilt = z @ np.arange(1, z.shape[1] + 1) / z.shape[1]
    return 4 * np.sum(z**2, axis=1) + tilt**2 + tilt**4


def _griewank(z):
    z, roots = 5 * z, np.sqrt(np.arange(1, z.shape[1] + 1))
    return np.sum(z**2, axis=1) / 40 - np.prod(np.cos(z / roots), axis=1)


def _himmelblau(z):
    a, b = 4 * z[:, 0], 4 * z[:, 1]
    return (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2 + 80 * np.sum(z[:, 2:] ** 2, axis=1)


def _rastrigin(z):
    return np.sum(16 * z**2 - 3 * np.cos(3 * np.pi * z), axis=1)


def _shifted(rng, k, functions):
    function, centre = functions[rng.integers(len(functions))], rng.uniform(0.2, 0.8, k)
    turn = _rotation(rng, k)
    return lambda u: -function(2 * (u - centre) @ turn)


def classics(rng, k):
    return _shifted(rng, k, [_rosenbrock, _styblinski, _ackley, _levy, _branin])


def other_classics(rng, k):
    return _shifted(rng, k, [_dixon_price, _zakharov, _griewank, _himmelblau, _rastrigin])


def kinks(rng, k):
    """The least of several planes, as where one resource or another is limiting."""
    planes = rng.integers(2, 6)
    slopes = rng.normal(size=(k, planes)) * _importance(rng, k)[:, None]
    slopes -= rng.uniform(0.5, 1) * slopes.mean(axis=1, keepdims=True)
    centre, tents = rng.uniform(0.2, 0.8, k), rng.uniform(0, 1, k) * _importance(rng, k)
    return lambda u: ((u - centre) @ slopes).min(axis=1) - np.abs(u - centre) @ tents


def hills(rng, k):
    count, weights = rng.integers(1, 6), _importance(rng, k)
    centres, heights = rng.uniform(0.1, 0.9, (count, k)), rng.uniform(0.4, 1, count)
    sharpness = weights / weights.sum() * rng.uniform(10, 35, (count, 1))
    sharpness = sharpness * rng.lognormal(0, 0.4, (count, k))
    return lambda u: np.exp(-np.sum(sharpness * (u[:, None] - centres) ** 2, axis=2)) @ heights


def curves(rng, k):
    """One curve for each factor: a line, a saturation, a bell or a wave."""
    shapes, weights = rng.integers(4, size=k), _importance(rng, k)
    places, widths = rng.uniform(0.15, 0.85, k), rng.uniform(0.2, 0.5, k)
    flipped = rng.random(k) < 0.5

    def surface(u):
        u = np.where(flipped, 1 - u, u)
        bell, wave = np.exp(-(((u - places) / widths) ** 2)), np.cos(2 * (u - places) / widths) / 2
        return np.choose(shapes, [u, u / (u + widths / 2), bell, wave]) @ weights

    return surface


def plateaus(rng, k):
    """Steep steps between flats, on a slight dome."""
    steps, weights = rng.integers(1, 4), _importance(rng, k)
    normals = rng.normal(size=(k, steps)) * weights[:, None]
    normals *= rng.uniform(8, 25, steps) / np.linalg.norm(normals, axis=0)
    edges, top = rng.uniform(0.3, 0.7, (k, steps)), rng.uniform(0.1, 0.9, k)
    heights, dome = rng.uniform(0.5, 1, steps), rng.uniform(0.5, 2) * weights / weights.sum()
    offsets = np.sum(normals * edges, axis=0)
    return lambda u: expit(u @ normals - offsets) @ heights - (u - top) ** 2 @ dome


def networks(rng, k):
    """A small random neural network."""
    weights = _importance(rng, k)
    first = rng.normal(size=(k, 10)) * (4 * weights / np.linalg.norm(weights))[:, None]
    second, last = rng.normal(0, 0.5, (10, 6)), rng.normal(size=6)
    bias = rng.normal(0, 0.7, 10)
    return lambda u: np.maximum(np.tanh((u - 0.5) @ first + bias) @ second, -0.3) @ last


def costs(rng, k):
    """A sum of power laws that pull against each other, with a long tail of dear designs."""
    terms, weights = k + 2, _importance(rng, k)
    powers = rng.normal(0, 2.2, (k, terms)) * (rng.random((k, terms)) < 2.5 / k)
    powers[:, :k] += np.diag(rng.choice([-2, 2], k))
    powers = (powers - powers.mean(axis=1, keepdims=True)) * weights[:, None]
    centre, prices = rng.uniform(0.2, 0.8, k), rng.lognormal(0, 0.5, terms)
    return lambda u: -np.exp((u - centre) @ powers) @ prices


def cultures(rng, k):
    """Growth as a product of Monod terms, inhibition by excess, and skewed windows."""
    shapes, weights = rng.integers(3, size=k), _importance(rng, k) * min(1, 4 / k)
    best, half = rng.uniform(0.25, 0.85, k), rng.uniform(0.05, 0.4, k)

    def surface(u):
        dose = u + 0.03
        monod, haldane = dose / (dose + half), dose / (half + dose + half * (dose / best) ** 3)
        window = np.exp(-(((u - best) / np.where(u > best, 0.22, 0.5)) ** 2))
        return np.prod(np.choose(shapes, [monod, haldane, window]) ** weights, axis=1)

    return surface


def levels(rng, counts):
    """Levels shift the response, alone and in pairs, and move the best of the other settings."""
    k, named = len(counts), np.flatnonzero(counts)
    numbers, weights = np.flatnonzero(counts == 0), _importance(rng, k)
    effects = [rng.normal(0, weights[j], counts[j]) for j in named]
    pairs = rng.normal(0, rng.uniform(0.1, 0.6), (counts[named[0]], counts[named[-1]]))
    tops = rng.uniform(0.1, 0.9, len(numbers)) + rng.normal(0, 0.15, (len(pairs), len(numbers)))
    saturating = rng.random() < 0.5

    def surface(u):
        which = u[:, named].astype(int).T
        total = sum(effect[level] for effect, level in zip(effects, which, strict=True))
        total = total + pairs[which[0], which[-1]]
        total = total - 6 * (u[:, numbers] - tops[which[0]]) ** 2 @ weights[numbers]
        return expit(total) if saturating else total

    return surface


def blends(rng, parts, k):
    """Scheffé's special cubic in the first ``parts`` factors, which add up to 1."""
    pure, pairs = rng.normal(size=parts), np.triu(rng.normal(2, 4, (parts, parts)), 1)
    triple, others = rng.normal(0, 15), k - parts
    tops, moved = rng.uniform(0.1, 0.9, others), rng.normal(0, 0.3, (parts, others))
    weights = 2 * _importance(rng, others)

    def surface(u):
        z, rest = u[:, :parts], u[:, parts:]
        blend = z @ pure + np.sum((z @ pairs) * z, axis=1) + triple * z[:, :3].prod(axis=1)
        return blend - (rest - tops - z @ moved) ** 2 @ weights

    return surface
