"""Draws of the Gaussian process and the random effects, as functions to evaluate anywhere.

Each state of the chain gives a conditional mean and one deviation from it. The deviation is a
prior draw, made of random Fourier features, less its own conditional mean (Matheron's rule).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._kernels import inlined_kernel, kernel
from .._numeric import Floats, Ints
from .covariance import SHAPE, correlation

LEVELS_APART = 2.0  # The squared distance between two of many levels. A range's ends are 4 apart.
FEATURES, _WIDER = 32, 4.0
_BLOCK = 512  # Points evaluated at a time, so that they stay in the cache.


@dataclass(frozen=True)
class Embedding:
    """Coded factors as coordinates: a factor with many levels gets one for each level."""

    levels: Ints  # By factor: how many, or 0 for a number or a pair.

    @property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self.levels)), np.maximum(self.levels, 1))

    def __call__(self, x: Floats) -> Floats:
        """Coordinates by points."""
        z, owner = x.T[self.owner], self.owner
        for j in np.flatnonzero(self.levels):
            place = np.rint((x[:, j] + 1) / 2 * (self.levels[j] - 1))
            z[owner == j] = (np.arange(self.levels[j])[:, None] == place) * np.sqrt(
                LEVELS_APART / 2
            )
        return np.ascontiguousarray(z)


class Waves(NamedTuple):
    """By state, as the kernel reads them. A state without a process has no coordinates."""

    size: Ints
    coordinates: Ints
    theta: Floats
    coupling: Floats
    runs: Floats  # Coordinates by runs.
    mean_weights: Floats  # States by runs.
    deviation_weights: Floats
    phases: Floats  # States by features, in turns.
    frequencies: Floats  # States by features by coordinates.
    heights: Floats  # States by features.


@dataclass(frozen=True)
class Paths:
    embedding: Embedding
    waves: Waves
    level_means: Floats  # States by coordinates: the levels' own effects.
    level_deviations: Floats

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """States by points: the mean, and the deviation."""
        z, parts = self.embedding(x), []
        for start in range(0, max(len(x), 1), _BLOCK):
            block = np.ascontiguousarray(z[:, start : start + _BLOCK])
            parts.append(np.zeros((3, len(self.waves.size), block.shape[1])))
            _add_waves(self.waves, block, *parts[-1])
        mean, deviation, _ = np.concatenate(parts, axis=2)
        if self.embedding.levels.any():
            mean, deviation = mean + self.level_means @ z, deviation + self.level_deviations @ z
        return mean, deviation


def condition(
    embedding: Embedding,
    x: Floats,
    groups: Floats,
    scales: Floats,
    coupling: Floats,
    sigma: Floats,
    residuals: tuple[Floats, Floats],
    rng: np.random.Generator,
) -> tuple[Paths, Floats, float]:
    """The paths, given what the regression's mean and deviation leave unexplained in each state.

    Also returns the mean noise in each state and run, and the degrees of freedom that are used.
    """
    from scipy.linalg import cho_factor, cho_solve

    (states, n), p, z, owner = residuals[0].shape, x.shape[1], embedding(x), embedding.owner
    height = scales[:, 0] / coupling
    waves = _prior_waves(z, scales[:, 1 : 1 + p][:, owner], coupling, sigma * np.sqrt(height), rng)
    drawn = np.zeros((3, states, n))
    _add_waves(waves, z, *drawn)

    # A level's effect is its coordinate times a weight. Other groupings only add to the noise.
    many = np.flatnonzero(embedding.levels)
    variances = np.zeros((states, p))
    variances[:, many] = scales[:, 1 + p : 1 + p + len(many)] / (LEVELS_APART / 2)
    variances = variances[:, owner]
    levels = sigma[:, None] * np.sqrt(variances) * rng.normal(size=variances.shape)
    unexplained = (
        residuals[1] - drawn[1] - levels @ z - sigma[:, None] * rng.normal(size=(states, n))
    )
    for g in range(len(many), len(groups)):
        shifts = rng.normal(size=(states, n))[:, np.unique(groups[g], return_inverse=True)[1]]
        unexplained -= (sigma * np.sqrt(scales[:, 1 + p + g]))[:, None] * shifts

    solved, used = np.stack([residuals[0], unexplained], axis=2), np.zeros(states)
    for s in np.flatnonzero(scales.any(axis=1)).tolist():
        factor = cho_factor(covariance(waves, groups, scales, s), check_finite=False)
        solved[s] = cho_solve(factor, solved[s], check_finite=False)
        used[s] = np.sum(1 - factor[0].diagonal() ** -2.0)
    waves.mean_weights[:] = height[:, None] * solved[:, :, 0]
    waves.deviation_weights[:] = height[:, None] * solved[:, :, 1]
    means, corrections = (variances * (solved[:, :, part] @ z.T) for part in (0, 1))
    return Paths(embedding, waves, means, levels + corrections), solved[:, :, 0], float(used.mean())


def covariance(waves: Waves, groups: Floats, scales: Floats, s: int) -> Floats:
    """Of the runs in state s, without the regression's terms, in units of σ²."""
    size, matrix = waves.size[s], np.eye(waves.runs.shape[1])
    if size:
        _add_process(waves, s, scales[s, 0] / waves.coupling[s], matrix, np.empty(len(matrix)))
    for variance, labels in zip(scales[s, ::-1], groups[::-1], strict=False):
        matrix += variance * (labels[:, None] == labels)
    return matrix


@kernel
def _add_process(waves: Waves, s: int, height: float, matrix: Floats, near: Floats) -> None:
    for i in range(len(matrix)):
        _correlate(waves, s, i, waves.runs, near)
        for m in range(len(near)):
            matrix[i, m] += height * near[m]


@inlined_kernel
def _correlate(waves: Waves, s: int, run: int, z: Floats, near: Floats) -> None:
    """One run's correlation in state s with each point of ``z``, into ``near``."""
    for m in range(len(near)):
        near[m] = 1.0
    for k in range(waves.size[s]):
        c, theta, coupling = waves.coordinates[s, k], waves.theta[s, k], waves.coupling[s]
        row, here = z[c], waves.runs[c, run]
        for m in range(len(near)):
            near[m] *= correlation(theta * (row[m] - here) * (row[m] - here), coupling)


def _prior_waves(
    z: Floats, theta: Floats, coupling: Floats, amplitude: Floats, rng: np.random.Generator
) -> Waves:
    """Short waves decide the doubt between close runs, so they are oversampled and weighted."""
    size = np.count_nonzero(theta, axis=1)
    coordinates = np.argsort(theta == 0, axis=1, kind="stable")[:, : max(size.max(), 1)]
    theta = np.ascontiguousarray(np.take_along_axis(theta, coordinates, axis=1))
    shape = (len(theta), FEATURES, theta.shape[1])
    varies = (rng.random(shape) < coupling[:, None, None]) & (theta[:, None] > 0)
    stretch = np.resize([1, _WIDER], FEATURES)[:, None]
    normals = rng.normal(size=shape) * np.sqrt(stretch) * varies
    # The density of the wider normals over the true ones.
    log_wider = np.sum(normals**2 * (1 - 1 / _WIDER) - varies * np.log(_WIDER), axis=2) / 2
    weights = expit(-log_wider)
    mixing = rng.gamma(SHAPE, 1 / SHAPE, shape)
    return Waves(
        size=size.astype(np.int64),
        coordinates=np.ascontiguousarray(coordinates, dtype=np.int64),
        theta=theta,
        coupling=np.ascontiguousarray(coupling),
        runs=z,
        mean_weights=np.zeros((len(theta), z.shape[1])),
        deviation_weights=np.zeros((len(theta), z.shape[1])),
        phases=rng.random((len(theta), FEATURES)),
        frequencies=normals * np.sqrt(2 * mixing * theta[:, None]) / (2 * np.pi),
        heights=amplitude[:, None] * np.sqrt(2 * weights / weights.sum(axis=1, keepdims=True)),
    )


@kernel
def _add_waves(waves: Waves, z: Floats, means: Floats, deviations: Floats, scratch: Floats) -> None:
    points, total = z.shape[1], scratch[0]
    for s in range(len(waves.size)):
        size, mean, deviation = waves.size[s], means[s], deviations[s]
        for i in range(waves.runs.shape[1] if size else 0):
            _correlate(waves, s, i, z, total)
            a, b = waves.mean_weights[s, i], waves.deviation_weights[s, i]
            for m in range(points):
                mean[m] += a * total[m]
                deviation[m] += b * total[m]
        for f in range(waves.phases.shape[1] if size else 0):
            phase, height = waves.phases[s, f], waves.heights[s, f]
            for m in range(points):
                total[m] = phase
            for k in range(size):
                row = z[waves.coordinates[s, k]]
                frequency = waves.frequencies[s, f, k]
                for m in range(points if frequency else 0):
                    total[m] += frequency * row[m]
            for m in range(points):  # The cosine from a series in half the angle, which vectorises.
                t = (np.pi * (total[m] - np.floor(total[m] + 0.5))) ** 2
                half = 1 + t * (
                    -1 / 2 + t * (1 / 24 + t * (-1 / 720 + t * (1 / 40320 - t * (1 / 3628800))))
                )
                deviation[m] += height * (2 * half * half - 1)
