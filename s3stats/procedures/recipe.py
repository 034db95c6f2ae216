"""From the posteriors to one recommended setting, and how much more there may be to gain."""

from typing import NamedTuple

import numpy as np

from .._numeric import Floats, Term, stream
from ..posterior.draws import SELECTED_ABOVE
from ..posterior.posterior import Posterior
from ..surface.search import best_setting
from ..surface.terms import main_terms, term_order
from .base import Conclusion
from .planner import Search
from .surrogate import Surrogate

MOVES = ("worthwhile", "selected")
_NEGLIGIBLE_BELOW, _MOST_DOUBTFUL = 0.02, 12
# What a simpler recipe may cost: a share of the noise, or of the gain over the defaults.
_OF_NOISE, _OF_GAIN = 0.05, 0.002
_BASES = 12
_SAFE = 0.3  # A riskier setting is no prospect.
_SIGNAL = 0.55  # The spread of the surface, over the noise's, from which there is always a recipe.


def recommend(
    surrogate: Surrogate, runs: Floats, move: str, rng: np.random.Generator
) -> Conclusion:
    """The allowed setting with the highest expected merit, less the moves that gain next to
    nothing. There is none if the results could well be noise."""
    region, inclusion = surrogate.experiment.region, surrogate.inclusion
    selected, signs = selection(surrogate)
    ranked = np.argsort(-inclusion, kind="stable").tolist()
    unsure = [j for j in ranked if _NEGLIGIBLE_BELOW <= inclusion[j] <= SELECTED_ABOVE]
    unsure = unsure[:_MOST_DOUBTFUL] if move == "worthwhile" else []
    if not selected and not (unsure and any(map(_beyond_noise, surrogate.wanted.values()))):
        return Conclusion([], [], [()], None, inclusion=inclusion)

    movable, starts = region.linked(selected + unsure), np.vstack([region.default, runs])
    best = best_setting(surrogate.expected_merit, region, movable, starts, rng)
    gain = np.ptp(surrogate.expected_merit(np.array([best, region.default])))
    allowance = max(_OF_NOISE * _noise(surrogate), _OF_GAIN * gain) if unsure else np.inf
    best = _simplified(surrogate, best, [j for j in movable if j not in selected], allowance)
    best = _simplified(surrogate, best, [j for j in movable if j in selected], 0.0)
    tied = region.linked(selected)
    doubtful = [j for j in unsure if best[j] != region.default[j] and j not in tied]
    terms = probable_terms(next(iter(surrogate.known.values())))
    return Conclusion(selected, signs, terms, best, doubtful or unsure[: not selected], inclusion)


def _beyond_noise(posterior: Posterior) -> bool:
    spread = np.median(posterior.draws(posterior.model.x).std(axis=1))
    return bool(posterior.model.repeatable or spread > _SIGNAL * posterior.variance**0.5)


def _simplified(surrogate: Surrogate, best: Floats, factors: list[int], allowance: float) -> Floats:
    """With these factors back at their defaults, the cheapest first, while the allowance lasts."""
    region = surrogate.experiment.region
    resets = np.zeros((len(factors), len(best)), dtype=bool)
    for reset, j in zip(resets, factors, strict=True):
        reset[j] = True
        if set(linked := region.linked([j])) <= set(factors):
            reset[linked] = True
    alone = surrogate.expected_merit(np.vstack([best, np.where(resets, region.default, best)]))
    least = alone[0] - allowance - 1e-12 * abs(alone[0])
    order = [i for i in np.argsort(-alone[1:], kind="stable") if alone[1 + i] >= least]
    order = [i for i in order if region.allows(np.where(resets[[i]], region.default, best))[0]]
    simpler = np.where(np.logical_or.accumulate(resets[order]), region.default, best)
    fine = region.allows(simpler) & (surrogate.expected_merit(simpler) >= least)
    return simpler[fine][-1] if fine.any() else best


def _noise(surrogate: Surrogate) -> float:
    """In units of the merit. Without noise, a rounding error must not count as a gain."""
    if (lone := surrogate.lone) is None:
        return 0.06
    return max(lone.variance**0.5, 0.01 * abs(lone.model.observation.unwarped[1]))


def probable_terms(posterior: Posterior) -> list[Term]:
    """The selected factors' main effects, and the probable products and squares."""
    draws, selected = posterior.terms, np.flatnonzero(posterior.inclusion > SELECTED_ABOVE).tolist()
    likely = [
        t for t in draws.surface_terms if len(t) == 2 and draws.probabilities[t] > SELECTED_ABOVE
    ]
    return sorted(main_terms(selected) + likely, key=term_order)


def selection(surrogate: Surrogate) -> tuple[list[int], list[int]]:
    """The selected factors, strongest first, and which end of each is better on average.

    From some random settings, each factor is moved to either end and to a random place.
    """
    selected = np.flatnonzero(surrogate.inclusion > SELECTED_ABOVE).tolist()
    if not selected:
        return [], []
    region, rng = surrogate.experiment.region, stream(0)
    bases, elsewhere = np.tile(region.default, (_BASES, 1)), region.scatter(rng, _BASES)
    bases[:, selected] = region.scatter(rng, _BASES, 0.3)[:, selected]
    points = np.tile(bases, (len(selected), 3, 1, 1))
    for (low, high, other), j in zip(points, selected, strict=True):
        low[:, j], high[:, j], other[:, j] = region.low[j], region.high[j], elsewhere[:, j]
    flat, shape = points.reshape(-1, len(region)), points.shape[:3]
    spreads = [
        found.mean(flat).reshape(shape).std(axis=1).mean(axis=1) / (surrogate.seen[i].std() or 1)
        for i, found in surrogate.known.items()
    ]
    merit = surrogate.expected_merit(points[:, :2].reshape(-1, len(region)))
    slopes = np.diff(merit.reshape(-1, 2, _BASES).mean(axis=2))[:, 0]
    order = np.argsort(-np.max(spreads, axis=0), kind="stable")
    return [selected[i] for i in order], np.where(slopes[order] < 0, -1, 1).tolist()


class Prospect(NamedTuple):
    regret: float  # What knowing the true surfaces would be expected to add to the merit.
    settled: bool  # Whether that is under half the noise, or 5% of the gain over the defaults.


def prospect(
    surrogate: Surrogate, best: Floats | None, runs: Floats, rng: np.random.Generator
) -> Prospect:
    region = surrogate.experiment.region
    known = np.array([region.default if best is None else best, region.default])
    others = Search(surrogate, known[:1], rng).candidates(8).x
    points = np.vstack([runs[region.allows(runs)], others])
    points = np.where(region.measured, region.default, points[surrogate.risk(points) < _SAFE])
    merit = surrogate.merit(np.vstack([known, points]))
    regret = float(np.mean(merit.max(axis=1) - merit[:, 0]))
    enough = max(0.5 * _noise(surrogate), 0.05 * np.mean(merit[:, 0] - merit[:, 1]))
    return Prospect(regret, bool(regret <= enough) and not surrogate.trading)
