"""Run several chains until they agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._numeric import Floats, Ints, Mask, standardize
from .chain import Tally, Trace, run_chain
from .draws import Convergence, Draws
from .prior import BLOCK_VARIANCE, Prior, log_odds
from .regression import Regression

_WARM_UP = (4, 12, 14)  # Sweeps between renewals of the watched products.
_WATCHED = 6


@dataclass(frozen=True)
class Effort:
    chains: int
    sweeps: int
    doublings: int  # How often the length may double while the chains disagree.
    states: int = 0  # How many become whole surfaces, where the model has a process.
    wary: int = 0  # How many chains then start by taking extreme runs for outliers.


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
    unit, scale = standardize(y)
    if not scale:
        return _flat_posterior(x.shape[1], float(y.mean()), effort)
    chains = Chains(x, unit, blocks, prior, rng, effort.chains)
    chains.warm_up(_WARM_UP)
    traces = chains.advance(effort.sweeps)
    for doubling in range(effort.doublings + 1):
        trace = joined(traces)
        draws = chains.draws(trace)
        convergence = compare_chains(draws.active, np.log(trace.misfit), effort.chains)
        if direction.any():
            draws = draws.tilted(direction, rng)[0]
        if convergence.agreed or doubling == effort.doublings:
            break
        more = chains.advance(effort.sweeps << doubling)
        traces = [joined(pair) for pair in zip(traces, more, strict=True)]
    return replace(draws, convergence=convergence).rescaled(float(y.mean()), scale)


class Chains:
    def __init__(
        self,
        x: Floats,
        y: Floats,
        blocks: Floats,
        prior: Prior,
        rng: np.random.Generator,
        count: int,
        whitened: bool = False,
    ) -> None:
        (n, p), self._x, self.rng = x.shape, x, rng
        columns = np.ascontiguousarray(np.hstack([x, np.ones((n, 1)), blocks, np.eye(n)]).T)
        certain = np.flatnonzero(prior.stated == 1)
        most_terms, nuisance = int(np.clip(n, 30, 100)) + len(certain), 1 + blocks.shape[1]
        self.odds, self.watched = log_odds(prior, most_terms), _promising_products(x, y, [])
        self.fits = [
            Regression.empty(columns, y, nuisance + most_terms, whitened) for _ in range(count)
        ]
        for fit in self.fits:
            start = np.union1d(certain, rng.choice(p, min(p, 3), replace=False))
            start = np.append(np.arange(p, p + nuisance), start[prior.stated[start] != 0])
            fit.size[0], fit.terms[: len(start), 0], fit.terms[:, 1] = len(start), start, p
            fit.precision[1:nuisance], fit.precision[nuisance:] = 1 / BLOCK_VARIANCE, 1.0

    def warm_up(self, stretches: Sequence[int]) -> None:
        """The watch list adapts only between stretches of sweeps that are thrown away."""
        for sweeps in stretches:
            self.advance(sweeps)
            residuals = [
                fit.y - fit.mean[: fit.size[0]] @ fit.values[: fit.size[0]] for fit in self.fits
            ]
            self.watched = _promising_products(self._x, np.mean(residuals, axis=0), self.fits)

    def advance(self, sweeps: int) -> list[Trace]:
        traces = [Trace.empty(sweeps, fit) for fit in self.fits]
        for fit, trace in zip(self.fits, traces, strict=True):
            tally = Tally.empty(fit, self.odds, self.watched)
            run_chain(fit, self.odds, tally, self.watched, self.rng, trace)
        return traces

    def draws(self, trace: Trace) -> Draws:
        (n, p), (size, misfit, terms, precision, mean, noise) = self._x.shape, trace
        sigma = np.sqrt(misfit / self.rng.chisquare(n - 1, len(misfit)))
        draw, slot = np.nonzero(np.arange(terms.shape[1]) < size[:, None])
        first, second = terms[draw, slot].T.astype(np.int64)
        value = mean[draw, slot] + sigma[draw] * noise[draw, slot]
        variance = 1 / np.maximum(precision[draw, slot], 1e-7)  # The intercept's is all but flat.
        return Draws(p, sigma, draw, first, second, value, mean[draw, slot], variance, _UNCHECKED)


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


def joined(traces: Sequence[Trace]) -> Trace:
    return Trace(*(np.concatenate(part) for part in zip(*traces, strict=True)))


_UNCHECKED = Convergence(0, 0, np.nan, np.nan)


def compare_chains(active: Mask, misfit: Floats, chains: int, least: float = 1e-6) -> Convergence:
    """``least`` is a difference in misfit that is too small to matter."""
    misfit = misfit.reshape(chains, -1)
    sweeps = misfit.shape[1]
    within = misfit.var(axis=1, ddof=1).mean() + least**2
    rhat = np.sqrt((sweeps - 1) / sweeps + misfit.mean(axis=1).var(ddof=1) / within)
    inclusion = active.reshape(chains, sweeps, -1).mean(axis=1)
    error = inclusion.std(axis=0, ddof=1).max() / np.sqrt(chains)
    return Convergence(chains, sweeps, float(rhat), float(error))


def _flat_posterior(p: int, level: float, effort: Effort) -> Draws:
    """A constant response leaves no doubt: nothing has any effect."""
    intercept, value = np.full(2, p), np.full(2, level)
    convergence = Convergence(effort.chains, 0, 1.0, 0.0)
    return Draws(
        p,
        np.zeros(2),
        np.arange(2),
        intercept,
        intercept,
        value,
        value,
        np.full(2, 1e7),
        convergence,
    )
