"""The driver of chains: it runs several until they agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._numeric import Floats, Ints, Mask
from .chain import Present, Trace, run_chain
from .convergence import Convergence
from .covariance import Scales, effect_variances
from .draws import Draws
from .model import Model
from .paths import Paths, Polynomials, condition
from .posterior import Posterior
from .prior import BLOCK_VARIANCE, SLAB_VARIANCES, log_odds, scale_odds
from .regression import Regression
from .scales import Sampler, run_whole_chain

_WARM_UP = (4, 12, 14)  # Sweeps between renewals of what is watched.
_WATCHED = 12
_STARTING_FACTORS = 6
_WORK = 5e9  # A posterior may take this many of the operations that ``_affordable`` counts.
# Chains are compared on what they leave unpredicted, whether they call it noise or a rough process.
# Where that is a small share of the response's spread, they agree however they fit the rest.
_MOST_INFLATION, _SAME_NOISE = 20, 0.2
_LEAST_EFFECT = 0.1  # In σ². With less of an effect through the process, a factor counts as inert.
_LEAST_PLAIN = 150
_LOST_AFTER, _LEAST_SHARE = 3, 0.05  # Doublings; and see ``_with_least_noise``.


@dataclass(frozen=True)
class Effort:
    chains: int
    sweeps: int
    doublings: int  # How often the length may double while the chains disagree.
    states: int = 64  # How many become whole surfaces, where the model has a covariance.
    trusting: int = 0  # How many chains start by taking extreme runs at their word.


PLANNING, FINAL, THOROUGH = Effort(2, 16, 0, 32, 1), Effort(4, 60, 6), Effort(4, 1000, 3)


def sample(model: Model, rng: np.random.Generator, effort: Effort = FINAL) -> Posterior:
    if not model.observation.width:
        return Posterior.flat(model)
    effort, chains = _affordable(effort, model), _Chains(model, effort, rng)
    chains.warm_up()
    traces = chains.advance(effort.sweeps)
    same_noise = 0 if model.process is None else len(model.x) * _SAME_NOISE**2
    for doubling in range(effort.doublings + 1):
        trace = _joined(traces)
        terms, scales = chains.draws(trace), Scales(trace.heights, trace.rates, trace.variances)
        least = _LEAST_EFFECT * np.sqrt(trace.inflation[:, None])
        in_process = effect_variances(model.geometry, scales) > least
        active = terms.active | in_process[:, : len(model.levels)]
        active[:, list(model.described)] |= in_process[:, len(model.levels) :]
        active[:, model.many] |= scales.variances[:, : model.many.sum()] > 0
        noise = np.log(trace.misfit * np.minimum(trace.inflation, _MOST_INFLATION) + same_noise)
        convergence = Convergence.of(active, noise, effort.chains, 0.15 if same_noise else 1e-6)
        rows: Ints = np.arange(len(terms))
        if model.direction.any():
            terms, rows = terms.tilted(model.direction, rng)
        if convergence.agreed or doubling == effort.doublings:
            break
        if doubling == _LOST_AFTER and (held := _with_least_noise(model, rng)) is not model:
            model = held
            chains.go_on_with(model, effort.sweeps << doubling)
            traces = chains.advance(effort.sweeps << doubling)
        more = chains.advance(effort.sweeps << doubling)
        traces = [_joined(pair) for pair in zip(traces, more, strict=True)]

    scales, warp = scales.at(rows), trace.warp[rows]
    surfaces: Polynomials | Paths
    if model.plain:
        surfaces = Polynomials(model, terms)
    else:
        states = rng.permutation((np.arange(effort.states) + 0.5) * len(rows) / effort.states)
        chosen = states.astype(int)
        latent = trace.latent[rows[chosen]] if model.observation.intervals else None
        surfaces = condition(model, terms[chosen], scales.at(chosen), warp[chosen], rng, latent)
    inclusion, curved = active[rows].mean(axis=0), in_process[rows].max(axis=1)
    if model.observation.all_alike:  # What is left is the prior, which is no reason to select.
        inclusion = np.zeros_like(inclusion)
    return Posterior(model, terms, surfaces, inclusion, curved, warp, convergence)


def _with_least_noise(model: Model, rng: np.random.Generator) -> Model:
    """With more factors than runs, some process always fits the noise exactly, and chains get lost
    there. This keeps the noise above a share of what a quadratic leaves. It is not done from the
    start, because that is also the way by which chains find many large effects."""
    n, p = model.x.shape
    if model.process is None or p <= n or model.observation.intervals:
        return model
    left = np.median(sample(replace(model, process=None), rng, PLANNING).terms.sigma)
    least = max(model.process.least_noise, _LEAST_SHARE * float(left))
    return replace(model, process=replace(model.process, least_noise=least))


def _affordable(effort: Effort, model: Model) -> Effort:
    """Large problems get shorter chains, so that a round stays within a minute."""
    n, p = model.x.shape
    if model.plain:  # Its sweeps are cheap, and each gives one draw only.
        return replace(effort, sweeps=max(effort.sweeps, _LEAST_PLAIN))
    sweeps = _WORK / effort.chains / (n * n * (n + p / 4) / 2 + 300 * p)
    doublings = int(np.clip(np.log2(sweeps / effort.sweeps), 0, effort.doublings))
    return replace(effort, sweeps=int(np.clip(sweeps, 12, effort.sweeps)), doublings=doublings)


def _joined(traces: Sequence[Trace]) -> Trace:
    return Trace(*(np.concatenate(part) for part in zip(*traces, strict=True)))


class _Chains:
    def __init__(self, model: Model, effort: Effort, rng: np.random.Generator) -> None:
        self._model, self._rng, (n, p) = model, rng, model.x.shape
        self._x, self._y = model.columns[:, :p], model.observation.latent[0]
        self._stated = np.where(model.many, 0, model.terms.stated)
        most_terms = int(np.clip(n, 30, 100) + np.sum(self._stated == 1))
        two_level = model.terms.two_level | model.many
        terms = replace(model.terms, stated=self._stated, two_level=two_level)
        self._odds = log_odds(terms, most_terms, model.process)
        columns = np.ascontiguousarray(model.columns.T)
        self._fits = [self._regression(columns, most_terms) for _ in range(effort.chains)]
        self._samplers = [] if model.plain else [self._sampler() for _ in range(effort.chains)]
        self._levelled = model.geometry.first_level >= 0
        self._watched, self._suspects = self._promising_products(self._y, []), self._levelled
        wary = model.process is not None and not model.observation.rounded
        for fit in self._fits[effort.trusting :] if wary else []:
            self._start_with_outliers(fit)

    def _start_with_outliers(self, fit: Regression) -> None:
        """These are the few runs beyond a gap as wide as the bulk of the responses. A chain that
        first explains several gross errors by a warp and a peak seldom finds its way out."""
        order, few = np.argsort(self._y), len(self._y) // 10
        ranked = self._y[order]
        gaps = np.flatnonzero(np.diff(ranked) > ranked[-1 - few] - ranked[few])
        low, high = gaps[gaps < few].max(initial=-1), gaps[gaps >= len(order) - 1 - few]
        runs = np.append(order[: low + 1], order[high.min(initial=len(order)) + 1 :])
        slots = np.arange(fit.size[0], len(fit.mean))[: len(runs)]
        fit.terms[slots, 0] = self._model.first_outlier + runs[: len(slots)]
        fit.precision[slots] = 1 / SLAB_VARIANCES[-1]
        fit.size[0] += len(slots)

    def _regression(self, columns: Floats, most_terms: int) -> Regression:
        """It starts with the intercept, the shifts, the kept factors and three at random."""
        p, nuisance = len(self._stated), 1 + self._model.shifts.shape[1]
        slots, coloured = nuisance + most_terms, not self._model.plain
        fit = Regression.empty(columns, self._y, slots, coloured, self._model.conjugate)
        chosen = self._rng.choice(p, min(p, 3), replace=False)
        mains = np.union1d(np.flatnonzero(self._stated == 1), chosen)
        start = np.append(np.arange(p, p + nuisance), mains[self._stated[mains] != 0])
        fit.size[0], fit.terms[: len(start), 0], fit.terms[:, 1] = len(start), start, p
        fit.precision[0] = fit.conjugate.intercept
        fit.precision[1:nuisance], fit.precision[nuisance:] = 1 / BLOCK_VARIANCE, 1.0
        return fit

    def _sampler(self) -> Sampler:
        model = self._model
        described, setups = len(model.described), model.setups is not None
        odds = scale_odds(model.process, model.terms.stated, model.many, described, setups)
        likely = np.append(self._likely(), np.ones(described))
        heights = np.exp(odds.height_centres) * (model.process is not None)
        rates = np.exp(odds.rate_centre - 1) * likely * (model.process is not None)
        scales = Scales(heights, rates, np.exp(odds.variance_centre))
        return Sampler.starting(model, odds, scales)

    def _likely(self) -> Mask:
        """Factors for a process to start with: those that seem to matter, and some luck."""
        x = self._model.x - self._model.x.mean(axis=0)
        shapes = np.stack([x, x**2 - np.mean(x**2, axis=0)])
        z = self._y @ shapes / np.sqrt(np.sum(shapes**2, axis=1) + 1e-9)
        strength = np.sum(z**2, axis=0) + self._rng.exponential(size=x.shape[1])
        return np.isin(np.arange(x.shape[1]), np.argsort(-strength)[:_STARTING_FACTORS])

    def warm_up(self) -> None:
        """What is watched adapts only between stretches of sweeps that are thrown away."""
        for sweeps in _WARM_UP:
            rates = _joined(self.advance(sweeps)).rates
            residuals = [
                fit.y - fit.mean[: fit.size[0]] @ fit.values[: fit.size[0]] for fit in self._fits
            ]
            self._watched = self._promising_products(np.mean(residuals, axis=0), self._fits)
            self._suspects = self._levelled | (np.mean(rates > 0, axis=0) > 0.1)

    def go_on_with(self, model: Model, settling: int) -> None:
        """The same model but for its prior on the noise. The first sweeps are thrown away."""
        self._model = model
        self._fits = [fit._replace(conjugate=model.conjugate) for fit in self._fits]
        self._samplers = [one._replace(conjugate=model.conjugate) for one in self._samplers]
        self.advance(settling)

    def _promising_products(self, residuals: Floats, fits: list[Regression]) -> Ints:
        """The products that any chain holds, and those most correlated with the residuals."""
        p, single = self._x.shape[1], self._x.astype(np.float32)
        strength = (single.T * residuals.astype(np.float32)) @ single
        np.fill_diagonal(np.abs(strength, out=strength), -1)
        partner = strength.argmax(axis=1)
        leading = np.argsort(-strength[np.arange(p), partner], kind="stable")[:_WATCHED]
        pairs = {(min(a, b), max(a, b)) for a, b in zip(leading, partner[leading], strict=True)}
        pairs |= {(a, b) for fit in fits for a, b in fit.terms[: fit.size[0]].tolist()}
        products = sorted((a, b) for a, b in pairs if a < b < p)
        return np.array(products, dtype=np.int64).reshape(-1, 2)

    def advance(self, sweeps: int) -> list[Trace]:
        odds, watched, traces = self._odds, self._watched, []
        imputed = len(self._y) if self._model.observation.intervals else 0
        for chain, fit in enumerate(self._fits):
            trace = Trace.empty(sweeps, fit, len(self._levelled), len(self._model.groups), imputed)
            present = Present.empty(fit, odds, watched)
            if self._model.plain:
                run_chain(fit, odds, present, watched, self._rng, trace)
            else:
                sampler, suspects = self._samplers[chain], self._suspects
                run_whole_chain(fit, odds, present, watched, suspects, sampler, self._rng, trace)
            traces.append(trace)
        return traces

    def draws(self, trace: Trace) -> Draws:
        p, degrees = self._x.shape[1], self._model.conjugate.degrees
        sigma = np.sqrt(trace.misfit / self._rng.chisquare(degrees, len(trace.misfit)))
        draw, slot = np.nonzero(np.arange(trace.terms.shape[1]) < trace.size[:, None])
        first, second = trace.terms[draw, slot].T.astype(np.int64)
        mean, noise = trace.mean[draw, slot], trace.noise[draw, slot]
        variance = 1 / np.maximum(trace.precision[draw, slot], 1e-7)  # The intercept's is flat.
        draws = Draws(p, sigma, draw, first, second, mean + sigma[draw] * noise, mean, variance)
        return draws.without(self._model.many)
