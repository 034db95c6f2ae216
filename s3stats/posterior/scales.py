"""The moves for the covariance's scales and for the warp.

Each is Metropolis or Gibbs, with the coefficients, the process and σ² integrated out. Matrices over
pairs of runs are *packed*: their upper triangle, row after row, which makes long loops.
"""

from typing import NamedTuple

import numpy as np

from .._kernels import inlined_kernel, inner_kernel, kernel
from .._numeric import Floats, Ints, Mask
from .chain import Present, Trace, count_terms, normal, record_sweep, sweep_terms
from .cholesky import factorise, workspace
from .covariance import Geometry, Scales, add_factor, add_up, squared_gaps
from .imputation import impute
from .model import Model
from .observation import Conjugate, Intervals
from .prior import LogOdds, ScaleOdds
from .regression import Regression, rebuild

_LARGEST = 1e9  # A scale beyond this would swamp the noise's digits, so the prior excludes it.
_HEIGHT_MOVES = 5
_OUTSIDERS = 6  # Factors that nothing else speaks for, tried in the process in each sweep.
_GENTLER, _BIRTH_SPREAD = 1.0, 1.3  # A factor joins far more easily at less than the others' rate.


class State(NamedTuple):
    scales: Scales
    distance: Floats  # Packed: the sums that follow from the rates.
    curves: Floats


class Sampler(NamedTuple):
    geometry: Geometry
    places: Floats
    groups: Floats
    latent: Floats
    warp_prior: Floats
    intervals: Intervals  # Of no runs, where all are exact.
    extra_noise: Floats
    odds: ScaleOdds
    conjugate: Conjugate
    current: State
    proposed: State
    warp: Ints  # One entry, as are
    slipped: Ints  # the number of accidents, and
    level: Floats  # the current state's log posterior.
    has_main: Mask  # Scratch: by factor, whether its main effect is among the terms,
    terms: Floats  # the packed covariance that the terms add,
    packed: Floats  # any other packed matrix,
    work: Floats  # a covariance, with columns to whiten on its right,
    white: Floats  # what ``impute`` takes,
    likelihoods: Floats  # and each warp's logarithm, with its prior.

    @classmethod
    def starting(cls, model: Model, odds: ScaleOdds, scales: Scales) -> "Sampler":
        n, observation = len(model.x), model.observation
        latent, nothing = observation.latent.copy(), np.zeros((len(observation.latent), 0))
        intervals = observation.intervals or Intervals(nothing, nothing, np.zeros(len(latent)))
        pairs = n * (n + 1) // 2
        current, proposed = (
            State(Scales(*map(np.copy, scales)), np.zeros(pairs), np.zeros(pairs)) for _ in range(2)
        )
        return cls(
            model.geometry,
            model.places(model.x),
            np.ascontiguousarray(model.groups, dtype=float),
            latent,
            observation.log_prior,
            Intervals(*map(np.ascontiguousarray, intervals)),
            observation.extra_noise,
            odds,
            model.conjugate,
            current,
            proposed,
            np.zeros(1, dtype=np.int64),
            np.zeros(1, dtype=np.int64),
            np.zeros(1),
            np.zeros(len(scales.rates), dtype=bool),
            np.zeros(pairs),
            np.zeros(pairs),
            workspace(n, n + 1 + max(model.columns.shape[1], len(latent))),
            np.zeros((n + 2, intervals.low.shape[1])),
            np.zeros(len(latent)),
        )


@kernel
def run_whole_chain(
    fit: Regression,
    odds: LogOdds,
    present: Present,
    watched: Ints,
    suspects: Mask,
    sampler: Sampler,
    rng: np.random.Generator,
    trace: Trace,
) -> None:
    """Sweep once for each row of ``trace``. ``suspects`` are always tried in the process."""
    for sweep in range(len(trace.size)):
        count_terms(fit, odds, present)
        for j in range(len(odds.tilt)):
            sampler.has_main[j] = present.slot[j] >= 0
        _sum_terms(fit, sampler.terms)
        _renew_sums(sampler)
        if sampler.white.shape[1]:
            _draw_latent(sampler, rng)
        _draw_warp(sampler, rng)
        for move in range(_HEIGHT_MOVES + 2 * (len(suspects) + len(sampler.groups))):
            hastings = _propose(sampler, move, present, suspects, rng)
            if hastings > -np.inf:
                _decide(sampler, hastings, rng)
        trace.inflation[sweep] = _whiten(fit, odds, sampler)
        sweep_terms(fit, odds, present, watched, rng)
        record_sweep(fit, present, trace, sweep, rng)
        scales, trace.warp[sweep] = sampler.current.scales, sampler.warp[0]
        _copy(sampler.latent[sampler.warp[0], : trace.latent.shape[1]], trace.latent[sweep])
        _copy(scales.heights, trace.heights[sweep])
        _copy(scales.rates, trace.rates[sweep])
        _copy(scales.variances, trace.variances[sweep])


# Each proposal changes the proposed state, and returns the log Hastings ratio: −∞ to pass its turn.


@inlined_kernel
def _propose(
    sampler: Sampler, move: int, present: Present, suspects: Mask, rng: np.random.Generator
) -> float:
    """The heights' moves, and then two for each rate and variance: in or out, and a step."""
    scales, odds, p = sampler.proposed.scales, sampler.odds, len(suspects)
    which, stepping = divmod(move - _HEIGHT_MOVES, 2)
    if which >= p:
        g = which - p
        if stepping or odds.variance_chance[g] == 1:
            return _walk(scales.variances, g, 1.0, rng)
        return _toggle(scales.variances, g, odds.variance_centre[g], odds.variance_spread[g], rng)
    if scales.heights[0] == 0:
        return -np.inf
    if which < 0:
        return _move_heights(scales, move, rng)
    if stepping:
        return _walk(scales.rates, which, 1.0, rng)
    # Whether a factor is tried must not depend on whether it is in the process.
    likely = suspects[which] or present.slot[which] >= 0 or present.uses[which] > 0
    if not (likely or rng.random() * p < _OUTSIDERS):
        return -np.inf
    centre = _mean_of_others(scales.rates, which, odds.rate_centre) - _GENTLER
    return _toggle(scales.rates, which, centre, _BIRTH_SPREAD, rng)


@inner_kernel
def _move_heights(scales: Scales, move: int, rng: np.random.Generator) -> float:
    if move < len(scales.heights):
        return _walk(scales.heights, move, 2.0, rng)
    step = np.exp(normal(rng) * (0.5 if move > len(scales.heights) else 2.5 * rng.random()))
    _multiply(scales.heights, step * step)  # All together, which is less noise, or more.
    if move > len(scales.heights):  # A taller and smoother process fits about as well.
        _multiply(scales.rates, 1 / step)
    return 0.0


@inner_kernel
def _walk(scales: Floats, i: int, reach: float, rng: np.random.Generator) -> float:
    if scales[i] == 0:
        return -np.inf
    scales[i] *= np.exp(reach * normal(rng) * (0.3 + 1.2 * rng.random()))
    return 0.0


@inner_kernel
def _toggle(
    scales: Floats, i: int, centre: float, spread: float, rng: np.random.Generator
) -> float:
    """One scale's death, or its birth from a log-normal. Returns the log Hastings ratio."""
    born = scales[i] == 0
    z = normal(rng) if born else (np.log(scales[i]) - centre) / spread
    scales[i] = np.exp(centre + spread * z) if born else 0.0
    density = _log_normal(z, spread)
    return -density if born else density


@inner_kernel
def _mean_of_others(rates: Floats, j: int, otherwise: float) -> float:
    total, count = 0.0, 0
    for k in range(len(rates)):
        if rates[k] > 0 and k != j:
            total, count = total + np.log(rates[k]), count + 1
    return total / count if count else otherwise


@inner_kernel
def _decide(sampler: Sampler, hastings: float, rng: np.random.Generator) -> None:
    current, proposed, warp = sampler.current, sampler.proposed, sampler.warp[0]
    level = _log_prior(sampler, proposed.scales)
    moved = _update_sums(sampler, current.scales.rates, proposed)
    if level > -np.inf:
        _evaluate(sampler, proposed, warp, 1)
        level += sampler.likelihoods[warp]
    if np.log(1 - rng.random()) < level - sampler.level[0] + hastings:
        sampler.level[0] = level
        _copy_state(proposed, current, moved)
    else:
        _copy_state(current, proposed, moved)


@inner_kernel
def _renew_sums(sampler: Sampler) -> None:
    """This clears the rounding errors of many updates."""
    current, proposed = sampler.current, sampler.proposed
    _multiply(proposed.distance, 0.0)
    _multiply(proposed.curves, 0.0)
    _multiply(current.scales.rates, 0.0)
    _update_sums(sampler, current.scales.rates, proposed)
    _copy_state(proposed, current, True)


@inner_kernel
def _draw_latent(sampler: Sampler, rng: np.random.Generator) -> None:
    work, white, n, warp = sampler.work, sampler.white, sampler.places.shape[1], sampler.warp[0]
    _fill(sampler, sampler.current, 1.0)
    for i in range(n):
        for k in range(n):
            work[i, n + k] = i == k
        work[i, 2 * n], work[i, 2 * n + 1] = 1.0, sampler.latent[warp, i]
    factorise(work, 2 * n + 2)
    for k in range(n + 2):
        for i in range(n):
            white[k, i] = work[i, n + k]
    sampler.slipped[0] = impute(
        sampler.intervals, sampler.conjugate, sampler.latent, warp, white, rng
    )


@inner_kernel
def _draw_warp(sampler: Sampler, rng: np.random.Generator) -> None:
    current, likelihoods = sampler.current, sampler.likelihoods
    _evaluate(sampler, current, 0, len(likelihoods))
    highest = -np.inf
    for w in range(len(likelihoods)):
        perturbed = likelihoods[w] - np.log(-np.log(rng.random()))  # Gumbel's way to draw one.
        if perturbed > highest:
            sampler.warp[0], highest = w, perturbed
    sampler.level[0] = likelihoods[sampler.warp[0]] + _log_prior(sampler, current.scales)


# The log posterior, as a density of the scales' logarithms.


@inner_kernel
def _log_prior(sampler: Sampler, scales: Scales) -> float:
    odds, total = sampler.odds, 0.0
    for g in range(len(scales.variances)):
        variance, spread = scales.variances[g], odds.variance_spread[g]
        if variance > _LARGEST:
            return -np.inf
        total += np.log(odds.variance_chance[g] if variance else 1 - odds.variance_chance[g])
        if variance:
            total += _log_normal((np.log(variance) - odds.variance_centre[g]) / spread, spread)
    if scales.heights[0] == 0:
        return total

    sums, squares = 0.0, 0.0
    for part in range(len(scales.heights)):
        if scales.heights[part] > _LARGEST:
            return -np.inf
        z = np.log(scales.heights[part]) - odds.height_centres[part]
        sums, squares = sums + z, squares + z * z
    parts, drop = len(scales.heights), odds.idle_drop
    acting = _exchangeable(parts, sums, squares, odds.height_spreads)
    sums, squares = sums + parts * drop, squares + 2 * drop * sums + parts * drop * drop
    idle = _exchangeable(parts, sums, squares, (1.0, odds.height_spreads[1]))
    total += np.logaddexp(acting + np.log(1 - odds.idle), idle + np.log(odds.idle))

    count, sums, squares = 0, 0.0, 0.0
    for j in range(len(scales.rates)):
        group, inside = odds.group_of[j], scales.rates[j] > 0
        main = sampler.has_main[j] if group < 0 else scales.variances[group] > 0
        total += odds.membership[j, int(main), int(inside)]
        if inside:
            z = np.log(scales.rates[j])
            count, sums, squares = count + 1, sums + z, squares + z * z
    centre = odds.rate_centre - odds.rate_fall * np.log(max(count, 1))
    squares += count * centre * centre - 2 * centre * sums
    total -= odds.crowding[count]
    return total + _exchangeable(count, sums - count * centre, squares, odds.rate_spreads)


@inner_kernel
def _log_normal(z: float, spread: float) -> float:
    return -z * z / 2 - np.log(np.sqrt(2 * np.pi) * spread)


@inner_kernel
def _exchangeable(count: int, sums: float, squares: float, spreads: tuple[float, float]) -> float:
    """The log density of values that are one shared normal plus one of their own."""
    shared, own = spreads
    ratio = (shared / own) ** 2
    form = (squares - sums * sums * ratio / (1 + count * ratio)) / (own * own)
    return count * _log_normal(0.0, own) - (form + np.log(1 + count * ratio)) / 2


@inner_kernel
def _evaluate(sampler: Sampler, state: State, first: int, count: int) -> None:
    """The likelihoods of ``count`` warps from ``first``."""
    work, n = sampler.work, sampler.places.shape[1]
    _fill(sampler, state, 1.0)
    for i in range(n):
        work[i, n] = 1.0
        for w in range(count):
            work[i, n + 1 + w] = sampler.latent[first + w, i]
    half_log_det = factorise(work, n + 1 + count)
    for w in range(count):
        ones, cross, squares = sampler.conjugate.intercept, 0.0, 0.0
        for i in range(n):
            ones += work[i, n] * work[i, n]
            cross += work[i, n] * work[i, n + 1 + w]
            squares += work[i, n + 1 + w] * work[i, n + 1 + w]
        misfit = max(squares - cross * cross / ones, 1e-300) + sampler.conjugate.misfit
        likelihood = -half_log_det - (np.log(ones) + sampler.conjugate.degrees * np.log(misfit)) / 2
        if sampler.slipped[0]:
            likelihood += sampler.slipped[0] * np.log(sampler.intervals.slips[first + w])
        sampler.likelihoods[first + w] = sampler.warp_prior[first + w] + likelihood


# The covariance of the runs.


@inner_kernel
def _update_sums(sampler: Sampler, before: Floats, state: State) -> bool:
    """Bring the state's sums from the rates ``before`` to its own. Returns whether any differ."""
    geometry, gaps, n, moved = sampler.geometry, sampler.packed, sampler.places.shape[1], False
    for j in range(len(before)):
        rate, start = state.scales.rates[j], 0
        if rate == before[j]:
            continue
        moved, places = True, sampler.places[j]
        for i in range(n):
            squared_gaps(geometry, j, places[i], places[i:], gaps[start:])
            start += n - i
        for value, sign in ((before[j], -1.0), (rate, 1.0)):
            if value > 0:
                add_factor(geometry, j, value, sign, gaps, state.distance, state.curves)
    return moved


@inner_kernel
def _sum_terms(fit: Regression, total: Floats) -> None:
    """The intercept, in slot 0, is integrated out apart."""
    n, column = len(fit.y), fit.unexplained
    _multiply(total, 0.0)
    for s in range(1, fit.size[0]):
        for i in range(n):
            column[i] = fit.columns[fit.terms[s, 0], i] * fit.columns[fit.terms[s, 1], i]
        start = 0
        for i in range(n):
            row, rest, weight = total[start:], column[i:n], column[i] / fit.precision[s]
            for k in range(len(rest)):
                row[k] += weight * rest[k]
            start += n - i


@inner_kernel
def _fill(sampler: Sampler, state: State, with_terms: float) -> None:
    """The upper triangle of the covariance, into ``work``."""
    n, packed, start = sampler.places.shape[1], sampler.packed, 0
    add_up(sampler.geometry, state.scales.heights, state.distance, state.curves, packed)
    for i in range(n):
        row, process, terms = sampler.work[i, i:n], packed[start:], sampler.terms[start:]
        for k in range(len(row)):
            row[k] = process[k] + with_terms * terms[k]
        row[0] += 1.0 + sampler.extra_noise[i]
        for g in range(len(sampler.groups)):
            labels, variance = sampler.groups[g, i:], state.scales.variances[g]
            for k in range(len(row)):
                row[k] += variance if labels[k] == labels[0] else 0.0
        start += n - i


@inner_kernel
def _whiten(fit: Regression, odds: LogOdds, sampler: Sampler) -> float:
    """Hand the regression its columns and response in coordinates where the noise is white.
    Returns the noise's inflation."""
    work, n, columns = sampler.work, sampler.places.shape[1], fit.columns
    _fill(sampler, sampler.current, 0.0)
    for i in range(n):
        work[i, n] = sampler.latent[sampler.warp[0], i]
        for j in range(len(columns)):
            work[i, n + 1 + j] = columns[j, i]
    half_log_det = factorise(work, n + 1 + len(columns))
    for i in range(n):
        fit.y[i] = work[i, n]
        for j in range(len(columns)):
            fit.white[j, i] = work[i, n + 1 + j]
    rebuild(fit, fit.size[0])
    for j in range(len(odds.tilt)):
        chances = sampler.odds.membership[j, :, int(sampler.current.scales.rates[j] > 0)]
        odds.tilt[j] = chances[1] - chances[0]
    return np.exp(2 * half_log_det / n)


@inner_kernel
def _copy_state(source: State, target: State, with_sums: bool) -> None:
    _copy(source.scales.heights, target.scales.heights)
    _copy(source.scales.rates, target.scales.rates)
    _copy(source.scales.variances, target.scales.variances)
    if with_sums:
        _copy(source.distance, target.distance)
        _copy(source.curves, target.curves)


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner_kernel
def _multiply(values: Floats, by: float) -> None:
    for i in range(len(values)):
        values[i] *= by
