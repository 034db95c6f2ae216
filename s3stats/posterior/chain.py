"""One Markov chain over which terms are present, with coefficients and σ² integrated out.

Every move leaves the posterior exactly invariant. Which terms get a Gibbs visit never depends
on those terms' own state. The many products that lack a parent are reached by birth and death
proposals, with the Hastings correction.
"""

from typing import NamedTuple

import numpy as np

from .._kernels import inlined_kernel, inner_kernel, kernel
from .._numeric import Floats, Ints
from .prior import LogOdds
from .regression import Regression, add_term, assess_product, correlate, rebuild, set_precision

_JUMPS = 24  # Birth or death proposals in a sweep.
_RARE_SHARE = 8  # One in this many outliers and parentless squares is visited in a sweep.


class Trace(NamedTuple):
    """One row a sweep, one column a slot."""

    size: Ints
    misfit: Floats
    terms: Ints
    precision: Floats
    mean: Floats
    noise: Floats  # A draw of the coefficients about their mean, in units of σ.
    heights: Floats  # The covariance's scales, which stay at zero without one.
    rates: Floats
    variances: Floats
    warp: Ints
    inflation: Floats  # The variance of a run given those before it, over σ², in geometric mean.
    latent: Floats  # By run, where the sampler draws it.

    @classmethod
    def empty(
        cls, sweeps: int, fit: Regression, factors: int, groupings: int, imputed: int
    ) -> "Trace":
        shape = (sweeps, len(fit.mean))
        terms = np.empty((*shape, 2), dtype=np.int32)
        size, warp = np.zeros((2, sweeps), dtype=np.int64)
        misfit, (precision, mean, noise) = np.empty(sweeps), np.empty((3, *shape))
        heights, rates, variances = (np.zeros((sweeps, n)) for n in (3, factors, groupings))
        covariance = heights, rates, variances, warp, np.ones(sweeps), np.zeros((sweeps, imputed))
        return cls(size, misfit, terms, precision, mean, noise, *covariance)


class Present(NamedTuple):
    """What the prior needs to know of the terms present."""

    mains: Ints  # The factors whose main effect is present, in order.
    slot: Ints  # Of each row of the columns as a term by itself; −1 if absent.
    uses: Ints  # How many second-order terms hold each factor.
    n_mains: Ints  # One entry each: the number of main effects,
    n_unstated: Ints  # of those without a stated prior,
    n_strong: Ints  # and of products with both parents.
    visits: Ints  # Scratch: the terms to visit,
    factor: Floats  # and a Cholesky factor.

    @classmethod
    def empty(cls, fit: Regression, odds: LogOdds, watched: Ints) -> "Present":
        p, slots = len(odds.stated), len(fit.mean)
        mains, slot, uses = (np.empty(size, np.int64) for size in (p, len(fit.columns), p))
        n_mains, n_unstated, n_strong = np.empty((3, 1), np.int64)
        visits = np.empty((p + len(fit.y) + slots * slots + len(watched), 2), np.int64)
        factor = np.empty((slots, slots))
        return cls(mains, slot, uses, n_mains, n_unstated, n_strong, visits, factor)


@kernel
def run_chain(
    fit: Regression,
    odds: LogOdds,
    present: Present,
    watched: Ints,
    rng: np.random.Generator,
    trace: Trace,
) -> None:
    """Sweep once for each row of ``trace``. ``watched`` products are always visited."""
    for sweep in range(len(trace.size)):
        if sweep % 32 == 0:
            rebuild(fit, fit.size[0])
            count_terms(fit, odds, present)
        sweep_terms(fit, odds, present, watched, rng)
        record_sweep(fit, present, trace, sweep, rng)


@inner_kernel
def record_sweep(
    fit: Regression, present: Present, trace: Trace, sweep: int, rng: np.random.Generator
) -> None:
    k = trace.size[sweep] = fit.size[0]
    trace.misfit[sweep] = fit.misfit[0]
    for s in range(k):
        trace.terms[sweep, s, 0], trace.terms[sweep, s, 1] = fit.terms[s, 0], fit.terms[s, 1]
        trace.mean[sweep, s], trace.precision[sweep, s] = fit.mean[s], fit.precision[s]
        trace.noise[sweep, s] = normal(rng)
    correlate(fit, trace.noise[sweep], present.factor)


@inner_kernel
def normal(rng: np.random.Generator) -> float:
    """Box and Muller's, which compiles much faster than the generator's own."""
    radius = np.sqrt(-2 * np.log(1 - rng.random()))
    return radius * np.cos(2 * np.pi * rng.random())


@inner_kernel
def sweep_terms(
    fit: Regression, odds: LogOdds, present: Present, watched: Ints, rng: np.random.Generator
) -> None:
    """Main effects and outliers first. They then stand still, so later moves may use them."""
    phase, visits = int(rng.random() * _RARE_SHARE), present.visits
    for order in range(1, 3):
        if order == 1:
            listed, jumps = _list_first_order(fit, odds, phase, visits), 0
        else:
            listed, jumps = _list_second_order(odds, present, watched, phase, visits), _JUMPS
        for move in range(listed + jumps):
            if move < listed:
                a, b = visits[move, 0], visits[move, 1]
                slot, u = _find(fit, present, a, b), rng.random()
                bar = np.log(u / (1 - u))
            else:
                parents = int(present.n_mains[0] > 0 and (move - listed) % 4 > 0)
                a, b, slot, bar = _propose_jump(fit, present, parents, rng)
            if a >= 0:
                bar -= _prior_odds(fit, odds, present, a, b, slot)
                _settle(fit, odds, present, a, b, slot, bar, rng)


@inner_kernel
def _list_first_order(fit: Regression, odds: LogOdds, phase: int, visits: Ints) -> int:
    p, listed = len(odds.stated), 0
    for j in range(p):
        listed = _enlist(visits, listed, j, p)
    for run in range(len(fit.columns) - len(fit.y) + phase, len(fit.columns), _RARE_SHARE):
        listed = _enlist(visits, listed, run, p)
    return listed


@inner_kernel
def _list_second_order(
    odds: LogOdds, present: Present, watched: Ints, phase: int, visits: Ints
) -> int:
    listed = 0
    for i in range(present.n_mains[0]):
        for k in range(i):
            listed = _enlist(visits, listed, present.mains[k], present.mains[i])
    for j in range(len(odds.stated)):
        if odds.curved[j] and (present.slot[j] >= 0 or j % _RARE_SHARE == phase):
            listed = _enlist(visits, listed, j, j)
    for i in range(len(watched)):
        if _parents(present, watched[i, 0], watched[i, 1]) < 2:
            listed = _enlist(visits, listed, watched[i, 0], watched[i, 1])
    return listed


@inlined_kernel
def _enlist(visits: Ints, listed: int, a: int, b: int) -> int:
    visits[listed, 0], visits[listed, 1] = a, b
    return listed + 1


@inlined_kernel
def _propose_jump(
    fit: Regression, present: Present, parents: int, rng: np.random.Generator
) -> tuple[int, int, int, float]:
    """A birth or a death among the products with this many parents present: the term, its
    slot, and the log odds that it must clear to be present afterwards. −1 if there is none."""
    p, m = len(present.uses), present.n_mains[0]
    alive, slot = 0, -1
    for s in range(fit.size[0]):
        a, b = fit.terms[s, 0], fit.terms[s, 1]
        if a < b < p and _parents(present, a, b) == parents:
            alive += 1
            if rng.random() * alive < 1:
                slot = s
    proposals, chance = m * p if parents else p * p / 2, 1 - rng.random()
    if rng.random() < 0.5:
        if alive:
            return fit.terms[slot, 0], fit.terms[slot, 1], slot, np.log(alive / proposals / chance)
    else:
        one = present.mains[int(rng.random() * m)] if parents else int(rng.random() * p)
        other = int(rng.random() * p)
        a, b = min(one, other), max(one, other)
        if a != b and _parents(present, a, b) == parents and _find(fit, present, a, b) < 0:
            return a, b, -1, np.log((alive + 1) / proposals * chance)
    return -1, -1, -1, 0.0


@inlined_kernel
def _settle(
    fit: Regression,
    odds: LogOdds,
    present: Present,
    a: int,
    b: int,
    slot: int,
    bar: float,
    rng: np.random.Generator,
) -> None:
    """Make the term present if its log Bayes factor clears ``bar``, and draw its slab."""
    p, power, misfit = len(odds.stated), fit.conjugate.degrees / 2, fit.misfit[0]
    if slot >= 0:
        inverse = 1 / fit.covariance[slot, slot]
        norm, moment = inverse - fit.precision[slot], fit.mean[slot] * inverse
        misfit += fit.mean[slot] * moment
    elif fit.size[0] == len(fit.mean):  # The prior gives larger models no weight.
        return
    elif b == p:
        norm, moment = fit.norms[a], fit.moments[a]
    else:
        norm, moment = assess_product(fit, a, b)
    norm = max(norm, 0.0)

    # The widest slab explains most, which bounds the factor without a logarithm for each slab.
    weights, variances = odds.weights[int(_is_outlier(fit, a))], odds.variances
    signal = moment * moment / misfit
    least_left = max(1 - signal / (norm + 1 / variances[-1]), 1e-300)
    ceiling, total, precision = -power * np.log(least_left), 0.0, np.inf
    for i in range(len(weights) if ceiling > bar else 0):
        total += weights[i] / np.sqrt(1 + variances[i] * norm)
    if ceiling > bar and ceiling + np.log(total) > bar:
        total = 0.0
        for i in range(len(weights)):
            variance = variances[i]
            left = max(1 - signal / (norm + 1 / variance), 1e-300)
            share = weights[i] * (least_left / left) ** power / np.sqrt(1 + variance * norm)
            total += share
            if rng.random() * total < share:
                precision = 1 / variance
        if ceiling + np.log(total) <= bar:
            precision = np.inf

    if slot < 0 and precision < np.inf:
        add_term(fit, a, b, precision)
    elif slot >= 0 and precision != fit.precision[slot]:
        set_precision(fit, slot, precision)
    if (slot >= 0) != (precision < np.inf):
        count_terms(fit, odds, present)


@inlined_kernel
def _prior_odds(
    fit: Regression, odds: LogOdds, present: Present, a: int, b: int, slot: int
) -> float:
    """The log prior odds of a term, given all the others."""
    p, here = len(odds.stated), int(slot >= 0)
    mains, unstated, strong = present.n_mains[0], present.n_unstated[0], present.n_strong[0]
    if _is_outlier(fit, a):
        return odds.outlier
    if a == b:
        return odds.square[int(present.slot[a] >= 0)]
    if b < p:
        if _parents(present, a, b) < 2:
            return odds.product[_parents(present, a, b)]
        return odds.structure[mains, strong - here + 1] - odds.structure[mains, strong - here]

    # A main effect changes the prior of all its products and its square, absent ones too.
    value = odds.unstated[unstated - here] if np.isnan(odds.stated[a]) else odds.stated[a]
    value += odds.no_square * odds.curved[a] + odds.tilt[a]
    partners = 0
    for s in range(fit.size[0] if present.uses[a] else 0):
        left, right = fit.terms[s, 0], fit.terms[s, 1]
        if right < p and (left == a or right == a):
            if left == right:
                value += odds.square[1] - odds.square[0]
            elif present.slot[left + right - a] >= 0:
                partners += 1
                value -= odds.product[1]
            else:
                value += odds.product[1] - odds.product[0]
    mains, strong = mains - here, strong - here * partners
    return value + odds.structure[mains + 1, strong + partners] - odds.structure[mains, strong]


@inlined_kernel
def _is_outlier(fit: Regression, column: int) -> bool:
    return column >= len(fit.columns) - len(fit.y)


@inlined_kernel
def _parents(present: Present, a: int, b: int) -> int:
    return int(present.slot[a] >= 0) + int(present.slot[b] >= 0)


@inlined_kernel
def _find(fit: Regression, present: Present, a: int, b: int) -> int:
    if b == len(present.uses):
        return present.slot[a]
    for s in range(fit.size[0] if present.uses[a] and present.uses[b] else 0):
        if fit.terms[s, 0] == a and fit.terms[s, 1] == b:
            return s
    return -1


@inner_kernel
def count_terms(fit: Regression, odds: LogOdds, present: Present) -> None:
    p = len(odds.stated)
    for j in range(len(present.slot)):
        present.slot[j] = -1
    for s in range(fit.size[0]):
        if fit.terms[s, 1] == p:
            present.slot[fit.terms[s, 0]] = s
    mains, unstated, strong = 0, 0, 0
    for j in range(p):
        present.uses[j] = 0
        if present.slot[j] >= 0:
            present.mains[mains] = j
            mains += 1
            unstated += np.isnan(odds.stated[j])
    for s in range(fit.size[0]):
        a, b = fit.terms[s, 0], fit.terms[s, 1]
        if b < p:
            present.uses[a] += 1
            present.uses[b] += 1
            strong += a != b and _parents(present, a, b) == 2
    present.n_mains[0], present.n_unstated[0], present.n_strong[0] = mains, unstated, strong
