"""Draws of the latent surface, as functions to evaluate anywhere.

With a covariance, each of some states of the chains gives a conditional mean and a few deviations
from it. A deviation is a draw from the prior, whose process is made of random Fourier features,
less its own conditional mean (Matheron's rule). It is used twice: added, and subtracted.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._kernels import inlined_kernel, kernel
from .._numeric import Floats, Ints, Term, normal_scores
from ..surface.terms import term_columns
from .covariance import (
    CURVES,
    LEVELS_APART,
    ROUGH,
    SMOOTH,
    Geometry,
    Scales,
    add_factor,
    add_up,
    squared_gaps,
)
from .draws import Draws
from .model import Model
from .prior import BLOCK_VARIANCE

DEVIATIONS = 4
_PART = np.repeat([SMOOTH, CURVES, ROUGH], 16)  # Of each feature.
_WIDER = 4.0  # Short waves decide the doubt between close runs, so half are drawn this much wider.
_BLOCK = 256  # Points evaluated at a time, so that they stay in the cache.


@dataclass(frozen=True, eq=False)
class Polynomials:
    """The surfaces of a model without a covariance: one for each draw of the terms."""

    model: Model
    terms: Draws

    def __call__(self, x: Floats) -> Floats:
        return self.terms.response(x)

    def for_mean(self, x: Floats) -> Floats:
        return self.terms.mean_response(x)[None]

    @property
    def warp(self) -> Ints:
        return np.zeros(len(self.terms), dtype=int)

    @property
    def sigma(self) -> Floats:
        return self.terms.sigma

    @property
    def spread(self) -> Floats:
        return self.sigma * np.sqrt(1 + BLOCK_VARIANCE)

    @property
    def noise(self) -> Floats:
        return self.sigma * self.model.observation.unwarped[1]

    @property
    def at_runs(self) -> Floats:
        return self.terms.mean_response(self.model.x, self.model.shifts)[None]

    @property
    def left_out(self) -> Floats:
        y, guesses = self.model.observation.latent[0], []
        for draw in np.linspace(0, len(self.terms) - 1, 32 if len(y) <= 600 else 2).astype(int):
            terms = self.terms[np.array([draw])]
            columns = self.model.columns[:, terms.first] * self.model.columns[:, terms.second]
            precision = np.linalg.inv(np.eye(len(y)) + (columns * terms.variance) @ columns.T)
            guesses.append(y - precision @ y / precision.diagonal())
        return np.array(guesses)

    @property
    def parameters(self) -> float:
        return len(self.terms.draw) / len(self.terms)


class Process(NamedTuple):
    """By state, as the kernel reads it. A state's first ``size`` factors are in its process."""

    geometry: Geometry
    runs: Floats  # Factors by runs.
    size: Ints
    factors: Ints
    rates: Floats
    heights: Floats
    phases: Floats  # States by features, in turns.
    frequencies: Floats  # States by features by factors, for numbers.
    level_phases: Floats  # States by features by levels.
    weights: Floats  # States by (the mean, then deviations) by (runs, then features).


@dataclass(frozen=True, eq=False)
class Paths:
    """The arrays have one entry, or row, for each state."""

    model: Model
    terms: list[Term]
    coefs: Floats  # States by (the mean, then deviations) by (terms, then effects).
    process: Process
    scales: Scales
    warp: Ints
    sigma: Floats  # Of the noise that would not come again.
    at_runs: Floats  # The latent response without its noise and outliers,
    left_out: Floats  # and as the other runs predict it.
    parameters: float

    def __call__(self, x: Floats) -> Floats:
        """Draws by points. The states come round in turn."""
        columns = np.hstack([term_columns(x, self.terms), self.model.effect_columns(x)])
        values = (self.coefs.reshape(-1, columns.shape[1]) @ columns.T).reshape(
            *self.coefs.shape[:2], len(x)
        )
        _add_process(self.process, self.model.places(x), values, np.empty((3, _BLOCK)))
        mean, deviations = values[:, 0], values[:, 1:].swapaxes(0, 1)
        draws = np.empty((2, *deviations.shape))
        np.add(mean, deviations, out=draws[0])
        np.subtract(mean, deviations, out=draws[1])
        return draws.reshape(2 * DEVIATIONS * len(mean), len(x))

    for_mean = __call__

    @property
    def spread(self) -> Floats:
        """Of a new run, with a new round's and a new setup's shift."""
        between = 0 if self.model.setups is None else self.scales.variances[:, -1]
        shift = BLOCK_VARIANCE * self.model.shift_size**2
        return self.sigma * np.sqrt(1 + (shift + between) / (1 - self.model.repeatable))

    @cached_property
    def noise(self) -> Floats:
        """The standard deviation of all of it at each run, in the response's units."""
        response = self.model.observation.response
        sigma = self.sigma[:, None] / np.sqrt(1 - self.model.repeatable)
        if self.model.observation.rounded:
            errors = normal_scores(16)[:, None, None] * sigma
            return np.std([response(self.at_runs + error, self.warp) for error in errors], axis=0)
        above, below = (response(self.at_runs + step, self.warp) for step in (sigma, -sigma))
        return (above - below) / 2


def condition(
    model: Model,
    terms: Draws,
    scales: Scales,
    warp: Ints,
    rng: np.random.Generator,
    latent: Floats | None = None,
) -> Paths:
    """``latent`` has each state's values at the runs, where those were drawn too."""
    from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

    (n, p), states, sigma = model.x.shape, len(terms), terms.sigma[:, None, None]
    names, columns, variances, known = _linear_parts(model, terms, scales)
    process = _prior_process(model, scales, terms.sigma, rng)
    coefs = sigma * np.sqrt(variances[:, None]) * _draws_after_zero(rng, states, len(columns))
    coefs[:, 0] = known
    fresh, extra = 1 - model.repeatable, model.observation.extra_noise
    drawn = coefs @ columns + sigma * np.sqrt(fresh + extra) * _draws_after_zero(rng, states, n)
    _add_process(process, process.runs, drawn, np.empty((3, _BLOCK)))
    latent = model.observation.latent[warp] if latent is None else latent
    solved, precision = -drawn, np.empty((states, n))
    solved[:, 0] += latent
    for s in range(states):
        used = np.flatnonzero(variances[s])
        matrix = (columns[used].T * variances[s, used]) @ columns[used] + np.diag(fresh + extra)
        _add_covariance(process, s, matrix, np.empty((3, n)))
        factor = dpotrf(matrix, overwrite_a=True)[0]
        solved[s] = dpotrs(factor, solved[s].T)[0].T
        precision[s] = dpotri(factor, overwrite_c=True)[0].diagonal()
    coefs += variances[:, None] * (solved @ columns.T)
    process.weights[:, :, :n] = solved

    first = np.array([term[0] if term else 0 for term in names])
    outliers = np.flatnonzero(first >= model.first_outlier)
    effects = len(names) + np.arange(model.effect_columns(model.x).shape[1])
    surface = np.append(np.flatnonzero(first < p), effects)
    return Paths(
        model=model,
        terms=[term for term, j in zip(names, first, strict=True) if j < p],
        coefs=np.ascontiguousarray(coefs[:, :, surface]),
        process=process,
        scales=scales,
        warp=warp,
        sigma=terms.sigma * np.sqrt(fresh),
        at_runs=latent - (1 + extra) * solved[:, 0] - coefs[:, 0, outliers] @ columns[outliers],
        left_out=latent - solved[:, 0] / precision,
        parameters=min(n - precision.sum(axis=1).mean(), n - 1),
    )


def _draws_after_zero(rng: np.random.Generator, states: int, size: int) -> Floats:
    """Nothing for each state's mean, and standard normals for its deviations."""
    draws = np.zeros((states, 1 + DEVIATIONS, size))
    draws[:, 1:] = rng.standard_normal((states, DEVIATIONS, size))
    return draws


def _linear_parts(
    model: Model, terms: Draws, scales: Scales
) -> tuple[list[Term], Floats, Floats, Floats]:
    """The terms that any state holds. Then the columns of those terms, the effects and the setups,
    and by state their prior variances and means."""
    names = list(terms.probabilities)
    # A declared direction has acted on the main effects as they were drawn, so those stay.
    directed = np.array([len(t) == 1 and t[0] in np.flatnonzero(model.direction) for t in names])
    own = replace(terms, value=terms.variance).matrix(names) * ~directed
    columns = [term_columns(model.columns, names), model.effect_columns(model.x)]
    levels = np.repeat(scales.variances[:, : model.many.sum()], model.levels[model.many], axis=1)
    variances = [own, levels, np.full((len(terms), len(model.settings) + 1), model.repeatable)]
    if model.setups is not None:
        columns.append(model.setups[:, None] == np.unique(model.setups))
        variances.append(np.tile(scales.variances[:, -1:], columns[-1].shape[1]))
    means = np.zeros_like(np.hstack(variances))
    means[:, : len(names)] = terms.matrix(names) * directed
    return names, np.hstack(columns).T, np.hstack(variances), means


def _prior_process(
    model: Model, scales: Scales, sigma: Floats, rng: np.random.Generator
) -> Process:
    geometry, size = model.geometry, np.count_nonzero(scales.rates, axis=1)
    factors = np.argsort(scales.rates == 0, axis=1, kind="stable")[:, : max(size.max(), 1)]
    rates = np.take_along_axis(scales.rates, factors, axis=1)
    curved, shape = (rates > 0) & geometry.curved[factors], (len(rates), len(_PART))

    # A feature of the curves varies along one axis only, and the others along every axis.
    chosen = np.argmax(curved[:, None] * rng.random((*shape, rates.shape[1])), axis=2)
    own = curved[:, None] & (chosen[:, :, None] == np.arange(rates.shape[1]))
    along = np.where((_PART == CURVES)[:, None], own, rates[:, None] > 0)
    varies = along & (geometry.first_level[factors] < 0)[:, None]
    stretch = np.resize([1, _WIDER], len(_PART))[:, None]
    normals = rng.standard_normal(varies.shape) * np.sqrt(stretch) * varies
    log_wider = np.sum(normals**2 * (1 - 1 / _WIDER) - varies * np.log(_WIDER), axis=2) / 2
    shares = 2 * expit(-log_wider) / np.bincount(_PART)[_PART]
    shares[:, _PART == CURVES] *= curved.sum(axis=1, keepdims=True)

    # Each correlation is a mixture of normal spectra. These are their variances, in turns.
    mixing = 2 * rng.gamma(4, 1 / 4, shape) * np.where(_PART == CURVES, geometry.curve_rate, 1)
    matern = geometry.rough_rate * rng.gamma(3, 1, shape) ** 2 / rng.chisquare(3, shape)
    mixing = np.where(_PART == ROUGH, matern, mixing)[:, :, None] / (2 * np.pi) ** 2
    offsets = [rng.normal(0, (LEVELS_APART / 2) ** 0.5, (*shape, n)) for n in model.levels if n]
    offsets += [rng.normal(size=(*shape, at.shape[1])) @ at.T for at in model.described.values()]
    level_phases = [
        np.sqrt(mixing * np.sum(along * (rates * (factors == j))[:, None], 2, keepdims=True)) * part
        for j, part in zip(np.flatnonzero(geometry.first_level >= 0), offsets, strict=True)
    ]
    amplitudes = sigma[:, None] * np.sqrt(2 * shares * scales.heights[:, _PART])
    weights = np.zeros((len(rates), 1 + DEVIATIONS, len(model.x) + len(_PART)))
    weights[:, :, len(model.x) :] = amplitudes[:, None] * _draws_after_zero(rng, *shape)
    return Process(
        geometry=geometry,
        runs=model.places(model.x),
        size=size.astype(np.int64),
        factors=np.ascontiguousarray(factors, dtype=np.int64),
        rates=np.ascontiguousarray(rates),
        heights=np.ascontiguousarray(scales.heights),
        phases=rng.random(shape),
        frequencies=normals * np.sqrt(mixing * rates[:, None]),
        level_phases=np.concatenate([np.empty((*shape, 0)), *level_phases], axis=2),
        weights=weights,
    )


@kernel
def _add_covariance(process: Process, s: int, matrix: Floats, scratch: Floats) -> None:
    for i in range(len(matrix) if process.size[s] else 0):
        _covary(process, s, i, process.runs, 0, len(matrix), scratch)
        for m in range(len(matrix)):
            matrix[i, m] += scratch[0, m]


@kernel
def _add_process(process: Process, places: Floats, values: Floats, scratch: Floats) -> None:
    """To ``values``, which is states by (the mean, then deviations) by points."""
    n, points = process.runs.shape[1], places.shape[1]
    for start in range(0, points, scratch.shape[1]):
        stop = min(start + scratch.shape[1], points)
        basis = scratch[0, : stop - start]
        for s in range(len(process.size)):
            for i in range(process.weights.shape[2] if process.size[s] else 0):
                if i < n:
                    _covary(process, s, i, places, start, stop, scratch)
                else:
                    _wave(process, s, i - n, places, start, stop, scratch)
                for r in range(values.shape[1]):
                    weight, row = process.weights[s, r, i], values[s, r, start:stop]
                    for m in range(len(basis)):
                        row[m] += weight * basis[m]


@inlined_kernel
def _covary(
    process: Process, s: int, run: int, places: Floats, start: int, stop: int, scratch: Floats
) -> None:
    """One run's covariance with some points, into the first row of ``scratch``."""
    count, geometry = stop - start, process.geometry
    gaps, distance, curves = scratch[0, :count], scratch[1, :count], scratch[2, :count]
    for m in range(count):
        distance[m], curves[m] = 0.0, 0.0
    for k in range(process.size[s]):
        j = process.factors[s, k]
        squared_gaps(geometry, j, process.runs[j, run], places[j, start:stop], gaps)
        add_factor(geometry, j, process.rates[s, k], 1.0, gaps, distance, curves)
    add_up(geometry, process.heights[s], distance, curves, gaps)


@inlined_kernel
def _wave(
    process: Process, s: int, f: int, places: Floats, start: int, stop: int, scratch: Floats
) -> None:
    """Likewise, one feature."""
    turns, phase = scratch[0, : stop - start], process.phases[s, f]
    for m in range(len(turns)):
        turns[m] = phase
    for k in range(process.size[s]):
        j, frequency = process.factors[s, k], process.frequencies[s, f, k]
        row, first = places[j, start:stop], process.geometry.first_level[j]
        for m in range(len(turns) if frequency else 0):
            turns[m] += frequency * row[m]
        for m in range(len(turns) if first >= 0 else 0):
            turns[m] += process.level_phases[s, f, first + int(row[m])]
    for m in range(len(turns)):  # The cosine from a series in half the angle, which vectorises.
        t = (np.pi * (turns[m] - np.floor(turns[m] + 0.5))) ** 2
        half = 1 + t * (
            -1 / 2 + t * (1 / 24 + t * (-1 / 720 + t * (1 / 40320 - t * (1 / 3628800))))
        )
        turns[m] = 2 * half * half - 1
