"""The moves for the part of the model that is a covariance: a sparse Gaussian process, random
effects for groups of runs, and the warp of the response.

The covariance is I + τ/w·R(θ, w) + Σ v·[same group], in units of σ², with w the coupling. The
*scales* τ, θ for each factor and v for each grouping are zero when absent, and otherwise
log-normal. Each move is Metropolis or Gibbs with the coefficients, the process and σ² integrated
out.
"""

from typing import NamedTuple

import numpy as np

from .._kernels import inner_kernel, kernel
from .._numeric import Floats, Ints
from .chain import Tally, Trace, count_terms, normal, record_sweep, sweep_terms
from .covariance import correlation, factorise
from .prior import LogOdds
from .regression import Regression, rebuild

_LARGEST = 1e9  # A scale beyond this would swamp the noise's digits, so the prior excludes it.
_SAMPLED_FACTORS = 6  # Without a main effect, tried in the process in each sweep.
_GENTLER = 1.5  # A factor joins a fitted process far more easily with a small θ.


class Process(NamedTuple):
    x: Floats  # Factors by runs.
    apart: Floats  # By factor: the distance between two of its many levels; 0 for a number.
    groups: Floats  # Groupings by runs: a label.
    group_of: Ints  # By factor: the grouping that is its main effect, or −1.
    centre: Floats  # By scale (τ, then θ, then v): the mean of its logarithm,
    spread: Floats  # and the standard deviation.
    chance: Floats  # By scale: of being present. For θ, where the main effect is absent.
    inherited: float  # The chance of θ where the main effect is present.
    crowding: Floats  # By the number of factors in the process: what the log prior loses.
    couplings: Floats  # Equally likely.
    responses: Floats  # Warps by runs.
    warp_prior: Floats  # Logarithms, with the Jacobian.
    scales: Floats  # The state,
    warp: Ints  # with this one entry,
    coupling: Floats  # and this one.
    saved: Floats  # Scratch: the scales before a proposal,
    terms: Floats  # the covariance that the regression's terms add,
    work: Floats  # a covariance, with columns to whiten on its right,
    weights: Floats  # and each warp's log posterior.


@kernel
def run_process_chain(
    fit: Regression,
    odds: LogOdds,
    tally: Tally,
    watched: Ints,
    process: Process,
    rng: np.random.Generator,
    trace: Trace,
    states: Floats,
) -> None:
    """Sweep once for each row of ``trace``. ``states`` gets the scales, coupling and warp."""
    for sweep in range(len(trace.size)):
        count_terms(fit, odds, tally)
        _update_scales(fit, tally, process, rng)
        _whiten(fit, odds, process)
        sweep_terms(fit, odds, tally, watched, rng)
        record_sweep(fit, tally, trace, sweep, rng)
        for i in range(len(process.scales)):
            states[sweep, i] = process.scales[i]
        states[sweep, -2], states[sweep, -1] = process.coupling[0], process.warp[0]


@inner_kernel
def _update_scales(
    fit: Regression, tally: Tally, process: Process, rng: np.random.Generator
) -> None:
    p, scales, saved = len(process.x), process.scales, process.saved
    _sum_terms(fit, process.terms)
    current = _draw_warp(process, rng)
    for move in range(2 * len(scales) + 2):
        coupling = process.coupling[0]
        for i in range(len(scales)):
            saved[i] = scales[i]
        which = move // 2
        if which == len(scales):
            ratio = _recouple(process, rng) if move % 2 else _slide(process, rng)
        elif move % 2:
            ratio = _walk(process, which, rng)
        elif which == 0:
            ratio = _switch_process(tally, process, rng)
        elif which > p or (scales[0] > 0 and _is_tried(tally, process, which - 1, rng)):
            ratio = _switch(tally, process, which, _GENTLER if which <= p else 0.0, rng)
        else:
            continue
        proposed = -np.inf
        if ratio > -np.inf:
            _evaluate(process, process.warp[0], 1)
            proposed = process.weights[process.warp[0]]
        if np.log(1 - rng.random()) < proposed - current + ratio:
            current = proposed
        else:
            process.coupling[0] = coupling
            for i in range(len(scales)):
                scales[i] = saved[i]


@inner_kernel
def _recouple(process: Process, rng: np.random.Generator) -> float:
    before = process.coupling[0]
    process.coupling[0] = process.couplings[int(rng.random() * len(process.couplings))]
    return -np.inf if process.coupling[0] == before else 0.0


@inner_kernel
def _has_main(tally: Tally, process: Process, j: int) -> bool:
    group = process.group_of[j]
    return tally.slot[j] >= 0 if group < 0 else process.scales[1 + len(process.x) + group] > 0


@inner_kernel
def _is_tried(tally: Tally, process: Process, j: int, rng: np.random.Generator) -> bool:
    """This must not depend on whether the factor is in the process."""
    return _has_main(tally, process, j) or rng.random() * len(process.x) < _SAMPLED_FACTORS


@inner_kernel
def _chance(tally: Tally, process: Process, i: int) -> float:
    inherits = 0 < i <= len(process.x) and _has_main(tally, process, i - 1)
    return process.inherited if inherits else process.chance[i]


@inner_kernel
def _heredity(process: Process, j: int) -> float:
    """What the process adds to the log odds of a factor's main effect."""
    inherited, alone = process.inherited, process.chance[1 + j]
    if process.scales[0] == 0:
        return 0.0
    return np.log(inherited / alone if process.scales[1 + j] > 0 else (1 - inherited) / (1 - alone))


@inner_kernel
def _switch(
    tally: Tally, process: Process, i: int, lower: float, rng: np.random.Generator
) -> float:
    """Propose one scale's death, or its birth from the prior less ``lower`` standard deviations.
    Returns the log ratio of priors and proposals."""
    chance, born = _chance(tally, process, i), process.scales[i] == 0
    if chance == 0 or chance == 1:
        return -np.inf
    odds = np.log(chance / (1 - chance))
    for j in range(len(process.x) if i > len(process.x) else 0):
        if 1 + len(process.x) + process.group_of[j] == i:
            odds += _heredity(process, j)
    if born:
        z = normal(rng) - lower
    else:
        z = (np.log(process.scales[i]) - process.centre[i]) / process.spread[i]
    odds += lower * (z + lower / 2)
    process.scales[i] = np.exp(process.centre[i] + process.spread[i] * z) if born else 0.0
    return -np.inf if process.scales[i] > _LARGEST else odds if born else -odds


@inner_kernel
def _switch_process(tally: Tally, process: Process, rng: np.random.Generator) -> float:
    """The whole process dies, or is born with factors that are drawn from their prior."""
    ratio = _switch(tally, process, 0, 0.0, rng)
    for i in range(1, len(process.x) + 1):
        process.scales[i] = 0.0
        if process.scales[0] > 0 and rng.random() < _chance(tally, process, i):
            process.scales[i] = np.exp(process.centre[i] + process.spread[i] * normal(rng))
    return ratio


@inner_kernel
def _stretch(process: Process, i: int, step: float) -> float:
    before = (np.log(process.scales[i]) - process.centre[i]) / process.spread[i]
    process.scales[i] *= np.exp(step)
    after = before + step / process.spread[i]
    return -np.inf if process.scales[i] > _LARGEST else (before * before - after * after) / 2


@inner_kernel
def _walk(process: Process, i: int, rng: np.random.Generator) -> float:
    if process.scales[i] == 0:
        return -np.inf
    return _stretch(process, i, normal(rng) * (0.3 + 1.2 * rng.random()))


@inner_kernel
def _slide(process: Process, rng: np.random.Generator) -> float:
    """A taller and smoother process fits about as well, so move along that ridge."""
    if process.scales[0] == 0:
        return -np.inf
    step = 0.5 * normal(rng)
    ratio = _stretch(process, 0, 2 * step)
    for i in range(1, len(process.x) + 1):
        if process.scales[i] > 0:
            ratio += _stretch(process, i, -step)
    return ratio


@inner_kernel
def _draw_warp(process: Process, rng: np.random.Generator) -> float:
    """Returns the log posterior of the state that it leaves."""
    weights, highest = process.weights, -np.inf
    _evaluate(process, 0, len(weights))
    for w in range(len(weights)):
        perturbed = weights[w] - np.log(-np.log(rng.random()))  # Gumbel's way to draw one.
        if perturbed > highest:
            process.warp[0], highest = w, perturbed
    return weights[process.warp[0]]


@inner_kernel
def _evaluate(process: Process, first: int, count: int) -> None:
    """The log posterior, but for the scales' own priors, under ``count`` warps from ``first``."""
    work, n = process.work, len(process.work)
    _fill(process, 1.0)
    size = 0
    for j in range(len(process.x)):
        size += process.scales[1 + j] > 0
    for i in range(n):
        work[i, n] = 1.0
        for w in range(count):
            work[i, n + 1 + w] = process.responses[first + w, i]
    half_log_det = factorise(work, n + 1 + count)
    for w in range(count):
        ones, cross, squares = 0.0, 0.0, 0.0
        for i in range(n):
            ones += work[i, n] * work[i, n]
            cross += work[i, n] * work[i, n + 1 + w]
            squares += work[i, n + 1 + w] * work[i, n + 1 + w]
        misfit = max(squares - cross * cross / ones, 1e-300)
        likelihood = -half_log_det - (np.log(ones) + (n - 1) * np.log(misfit)) / 2
        process.weights[first + w] = (
            process.warp_prior[first + w] + likelihood - process.crowding[size]
        )


@inner_kernel
def _sum_terms(fit: Regression, total: Floats) -> None:
    """The upper triangle of the terms' covariance. The intercept, in slot 0, is flat."""
    n, column = len(total), fit.unexplained
    for i in range(n):
        for k in range(n):
            total[i, k] = 0.0
    for s in range(1, fit.size[0]):
        for i in range(n):
            column[i] = fit.columns[fit.terms[s, 0], i] * fit.columns[fit.terms[s, 1], i]
        for i in range(n):
            row, rest, weight = total[i, i:], column[i:], column[i] / fit.precision[s]
            for k in range(len(row)):
                row[k] += weight * rest[k]


@inner_kernel
def _fill(process: Process, with_terms: float) -> None:
    """The upper triangle of the covariance, into ``work``."""
    n, p, scales, work = len(process.work), len(process.x), process.scales, process.work
    coupling = process.coupling[0]
    for i in range(n):
        row = work[i, i:n]
        for k in range(len(row)):
            row[k] = scales[0] / coupling
    for j in range(p):
        theta, apart = scales[1 + j], process.apart[j]
        differing = correlation(theta * apart / 2, coupling) ** 2
        for i in range(n if theta > 0 else 0):
            row, others, here = work[i, i:n], process.x[j, i:], process.x[j, i]
            if apart:
                for k in range(len(row)):
                    row[k] *= 1.0 if others[k] == here else differing
            else:
                for k in range(len(row)):
                    row[k] *= correlation(theta * (others[k] - here) * (others[k] - here), coupling)
    for i in range(n):
        row, terms = work[i, i:n], process.terms[i, i:]
        for k in range(len(row)):
            row[k] += with_terms * terms[k]
        row[0] += 1.0
        for g in range(len(process.groups)):
            labels, variance = process.groups[g, i:], scales[1 + p + g]
            for k in range(len(row)):
                row[k] += variance if labels[k] == labels[0] else 0.0


@inner_kernel
def _whiten(fit: Regression, odds: LogOdds, process: Process) -> None:
    """Hand the regression its columns and response in coordinates where the noise is white."""
    work, n, columns = process.work, len(process.work), fit.columns
    fit.coloured[0] = False
    for i in range(len(process.scales)):
        fit.coloured[0] |= process.scales[i] > 0
    for i in range(n):
        work[i, n] = process.responses[process.warp[0], i]
        for j in range(len(columns)):
            work[i, n + 1 + j] = columns[j, i]
    if fit.coloured[0]:
        _fill(process, 0.0)
        factorise(work, n + 1 + len(columns))
    for i in range(n):
        fit.y[i] = work[i, n]
        for j in range(len(columns)):
            fit.white[j, i] = work[i, n + 1 + j]
    rebuild(fit, fit.size[0])
    for j in range(len(process.x)):
        odds.tilt[j] = _heredity(process, j)
