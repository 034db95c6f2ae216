"""Run several chains until they agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._numeric import Floats, Ints, standardize
from .chain import Trace, run_chain
from .draws import Convergence, Draws
from .prior import BLOCK_VARIANCE, DIRECTION_CONFIDENCE, Prior, log_odds
from .regression import Regression

_WARM_UP = (4, 12, 14)  # Sweeps between renewals of the watched products.
_WATCHED = 6


@dataclass(frozen=True)
class Effort:
    chains: int
    sweeps: int
    doublings: int  # How often the length may double while the chains disagree.


PLANNING, FINAL, THOROUGH = Effort(3, 70, 0), Effort(4, 150, 4), Effort(4, 1000, 3)


def sample(
    x: Floats,
    y: Floats,
    blocks: Floats,
    prior: Prior,
    direction: Floats,
    rng: np.random.Generator,
    effort: Effort = FINAL,
) -> Draws:
    """Draw from the posterior. ``blocks`` has a column for every block, the first included."""
    n, p = x.shape
    unit, scale = standardize(y)
    if not scale:
        return _flat_posterior(p, float(y.mean()), effort)
    columns = np.ascontiguousarray(np.hstack([x, np.ones((n, 1)), blocks, np.eye(n)]).T)
    certain = np.flatnonzero(prior.stated == 1)
    most_terms = int(np.clip(n, 30, 100)) + len(certain)
    odds = log_odds(prior, most_terms)
    nuisance = 1 + blocks.shape[1]
    chains = [Regression.empty(columns, unit, nuisance + most_terms) for _ in range(effort.chains)]
    for fit in chains:
        start = np.union1d(certain, rng.choice(p, min(p, 3), replace=False))
        start = np.append(np.arange(p, p + nuisance), start[prior.stated[start] != 0])
        fit.size[0], fit.terms[: len(start), 0], fit.terms[:, 1] = len(start), start, p
        fit.precision[1:nuisance], fit.precision[nuisance:] = 1 / BLOCK_VARIANCE, 1.0

    def advance(sweeps: int, watched: Ints) -> list[Trace]:
        shape = (sweeps, nuisance + most_terms)
        traces = [
            Trace(
                np.empty(sweeps, dtype=np.int64),
                np.empty(sweeps),
                np.empty((*shape, 2), dtype=np.int32),
                np.empty(shape),
                np.empty(shape),
            )
            for _ in chains
        ]
        for fit, trace in zip(chains, traces, strict=True):
            run_chain(fit, odds, watched, rng, trace)
        return traces

    # The watch list adapts only between stretches of sweeps that are thrown away.
    watched = _promising_products(x, unit, [])
    for sweeps in _WARM_UP:
        advance(sweeps, watched)
        residuals = [unit - fit.mean[: fit.size[0]] @ fit.values[: fit.size[0]] for fit in chains]
        watched = _promising_products(x, np.mean(residuals, axis=0), chains)
    traces = advance(effort.sweeps, watched)
    draws = _pool(traces, n, p, direction, rng)
    for doubling in range(effort.doublings):
        if draws.convergence.agreed:
            break
        more = advance(effort.sweeps << doubling, watched)
        traces = [_joined(pair) for pair in zip(traces, more, strict=True)]
        draws = _pool(traces, n, p, direction, rng)
    return draws.rescaled(float(y.mean()), scale)


def _promising_products(x: Floats, residuals: Floats, chains: list[Regression]) -> Ints:
    """The products that any chain holds, and those most correlated with the residuals."""
    p, single = x.shape[1], x.astype(np.float32)
    strength = (single.T * residuals.astype(np.float32)) @ single
    np.fill_diagonal(np.abs(strength, out=strength), -1)
    partner = strength.argmax(axis=1)
    leading = np.argsort(-strength[np.arange(p), partner], kind="stable")[: 2 * _WATCHED]
    pairs = {(min(a, b), max(a, b)) for a, b in zip(leading, partner[leading], strict=True)}
    pairs |= {(a, b) for fit in chains for a, b in fit.terms[: fit.size[0]].tolist()}
    return np.array(sorted((a, b) for a, b in pairs if a < b < p), dtype=np.int64).reshape(-1, 2)


def _joined(traces: Sequence[Trace]) -> Trace:
    return Trace(*(np.concatenate(part) for part in zip(*traces, strict=True)))


def _pool(
    traces: list[Trace], n: int, p: int, direction: Floats, rng: np.random.Generator
) -> Draws:
    size, misfit, terms, mean, noise = _joined(traces)
    sigma = np.sqrt(misfit / rng.chisquare(n - 1, len(misfit)))

    def entries(rows: Ints) -> Draws:
        draw, slot = np.nonzero(np.arange(terms.shape[1]) < size[rows, None])
        row = rows[draw]
        first, second = terms[row, slot].T.astype(np.int64)
        value = mean[row, slot] + sigma[row] * noise[row, slot]
        return Draws(p, sigma[rows], draw, first, second, value, mean[row, slot], _UNCHECKED)

    draws = entries(np.arange(len(size)))
    convergence = _compare_chains(draws, np.log(misfit).reshape(len(traces), -1))
    if direction.any():
        draws = entries(_resample_for_directions(draws, direction, rng))
        draws = replace(draws, expected=draws.value)
    return replace(draws, convergence=convergence)


_UNCHECKED = Convergence(0, 0, np.nan, np.nan)


def _compare_chains(draws: Draws, misfit: Floats) -> Convergence:
    chains, sweeps = misfit.shape
    within = misfit.var(axis=1, ddof=1).mean() + 1e-12
    rhat = np.sqrt((sweeps - 1) / sweeps + misfit.mean(axis=1).var(ddof=1) / within)
    inclusion = draws.active.reshape(chains, sweeps, -1).mean(axis=1)
    error = inclusion.std(axis=0, ddof=1).max() / np.sqrt(chains)
    return Convergence(chains, sweeps, float(rhat), float(error))


def _resample_for_directions(draws: Draws, direction: Floats, rng: np.random.Generator) -> Ints:
    """A declared direction tilts a main effect's prior to one side. That would spoil the
    conjugate chain, so it is applied afterwards by systematic importance resampling."""
    main = (draws.first < draws.p) & (draws.second == draws.p)
    agreement = direction[draws.first[main]] * np.sign(draws.value[main])
    tilt = np.log1p((2 * DIRECTION_CONFIDENCE - 1) * agreement)
    log_weight = np.bincount(draws.draw[main], tilt, len(draws))
    edges = np.cumsum(np.exp(log_weight - log_weight.max()))
    return np.searchsorted(edges, (np.arange(len(draws)) + rng.random()) / len(draws) * edges[-1])


def _flat_posterior(p: int, level: float, effort: Effort) -> Draws:
    """A constant response leaves no doubt: nothing has any effect."""
    intercept, value = np.full(2, p), np.full(2, level)
    convergence = Convergence(effort.chains, 0, 1.0, 0.0)
    return Draws(p, np.zeros(2), np.arange(2), intercept, intercept, value, value, convergence)
