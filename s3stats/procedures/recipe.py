"""From beliefs to one recommended setting, and how much more there may be to gain."""

from typing import NamedTuple

import numpy as np

from .._numeric import Floats, Term, stream
from ..experiment.kinds import Range
from ..posterior.belief import Belief, QuadraticBelief
from ..posterior.draws import SELECTED_ABOVE
from ..surface.search import best_setting
from ..surface.terms import main_terms, term_order
from .base import Conclusion
from .candidates import candidates
from .outlook import Outlook

NEGLIGIBLE_BELOW = 0.02
MOVES = ("worthwhile", "selected")
_MOST_DOUBTFUL = 12
# Shares of the noise, and of the whole recipe's gain over the defaults. Doubtful factors are moved
# if their expected gain passes both: each on its own, and all together.
_EACH, _TOGETHER = (0.01, 0.0025), (0.1, 0.015)
_MOST_CARRIED = 3  # Unselected factors that the recipe may move so as to match a run.
_BASES = 12


def recommend(outlook: Outlook, runs: Floats, move: str, rng: np.random.Generator) -> Conclusion:
    """Maximise the expected merit over the selected factors, and over doubtful ones that pay."""
    region, inclusion = outlook.experiment.region, outlook.inclusion
    selected, signs = selection(outlook)
    if not selected:
        return Conclusion([], [], [()], None, inclusion=inclusion)
    doubtful = [
        j
        for j in np.argsort(-inclusion, kind="stable").tolist()
        if NEGLIGIBLE_BELOW <= inclusion[j] <= SELECTED_ABOVE and move == "worthwhile"
    ][:_MOST_DOUBTFUL]
    tied = region.linked(selected)
    doubtful = [j for j in doubtful if j not in tied and region.free[j]]

    def search(factors: list[int], starts: Floats, scatter: int) -> Floats:
        movable, starts = region.linked(factors), np.vstack([region.default, starts])
        return best_setting(outlook.expected_merit, region, movable, starts, rng, scatter=scatter)

    best = search(selected + doubtful, runs, 200)
    gains = _gains(outlook, best, doubtful)
    whole = np.ptp(outlook.expected_merit(np.array([best, region.default])))
    noise = _noise(outlook) if outlook.lone else 0.2
    least, enough = (max(a * noise, b * whole) for a, b in (_EACH, _TOGETHER))
    worthwhile = [j for j in doubtful if gains[j] > least]
    if sum(gains[j] for j in worthwhile) <= enough:
        worthwhile = []
    if len(worthwhile) < len(doubtful):
        best = search(selected + worthwhile, best, 0)
    for j in region.linked(selected + worthwhile):  # Some could move, but gain nothing by it.
        if j not in worthwhile and best[j] != region.default[j]:
            reset = np.where(np.arange(len(best)) == j, region.default, best)
            needless = _gains(outlook, best, [j])[j] <= (
                0 if j in selected else least if move == "worthwhile" else np.inf
            )
            best = reset if needless and region.allows(reset[None])[0] else best
    moved = [j for j in worthwhile if best[j] != region.default[j]]
    if (proven := _proven(outlook, best, tied, move)) is not None:
        best = proven
        moved = [j for j in np.flatnonzero(best != region.default).tolist() if j not in tied]
    return Conclusion(
        selected, signs, probable_terms(next(iter(outlook.known.values()))), best, moved, inclusion
    )


def _proven(outlook: Outlook, best: Floats, selected: list[int], move: str) -> Floats | None:
    """Among combinations of levels, a run that beats the model's lower quartile for ``best``.

    Much of what the model calls noise there is interaction that would come again, so a run's own
    result counts for half.
    """
    region, belief = outlook.experiment.region, outlook.lone
    ranges = np.array([isinstance(kind, Range) for kind in region.space.kinds]) & region.free
    if belief is None or not region.many.any() or ranges.any():
        return None
    seen, sense = outlook.lone_results
    runs, which = np.unique(belief.x, axis=0, return_inverse=True)

    def mean_of(values: Floats) -> Floats:
        return np.bincount(which.ravel(), values) / np.bincount(which.ravel())

    draws = sense * belief.draws(np.vstack([best, runs]))
    expected = np.median(draws[:, 1:], axis=0)
    weight = mean_of(1 - belief.outliers) / 2
    worth = expected + weight * (sense * mean_of(seen) - expected)
    itself = worth[(runs == best).all(axis=1)]
    carried = np.delete(runs != region.default, selected, axis=1).sum(axis=1)
    worth[~region.allows(runs) | (carried > _MOST_CARRIED * (move == "worthwhile"))] = -np.inf
    bar = itself[0] if len(itself) else np.quantile(draws[:, 0], 0.25)
    return runs[worth.argmax()] if worth.max() > bar else None


def probable_terms(belief: Belief) -> list[Term]:
    """The selected factors' main effects, and the probable products and squares."""
    draws, selected = belief.polynomial, np.flatnonzero(belief.inclusion > SELECTED_ABOVE).tolist()
    likely = [
        t for t in draws.surface_terms if len(t) == 2 and draws.probabilities[t] > SELECTED_ABOVE
    ]
    return sorted(main_terms(selected) + likely, key=term_order)


def selection(outlook: Outlook) -> tuple[list[int], list[int]]:
    """The selected factors, strongest first, and which end of each is better on average."""
    selected = np.flatnonzero(outlook.inclusion > SELECTED_ABOVE).tolist()
    if not selected:
        return [], []
    if isinstance(outlook.lone, QuadraticBelief) and len(outlook.known) == 1:
        draws = outlook.lone.polynomial
        strength = np.array(
            [sum(draws.means[t] ** 2 for t in draws.surface_terms if j in t) for j in selected]
        )
        slopes = np.array([draws.means.get((j,), 0.0) for j in selected])
    else:
        strength, slopes = _probe(outlook, selected)
    order = np.argsort(-strength, kind="stable")
    return [selected[i] for i in order], np.where(slopes[order] < 0, -1, 1).tolist()


def _probe(outlook: Outlook, factors: list[int]) -> tuple[Floats, Floats]:
    """From some random settings, move each factor to either end and to a random place. Gives how
    far that moves some response, and the mean rise in merit from the low end to the high."""
    region, rng = outlook.experiment.region, stream(0)
    bases, elsewhere = np.tile(region.default, (_BASES, 1)), region.scatter(rng, _BASES)
    bases[:, factors] = region.scatter(rng, _BASES, 0.3)[:, factors]
    points = np.tile(bases, (len(factors), 3, 1, 1))
    for (low, high, other), j in zip(points, factors, strict=True):
        low[:, j], high[:, j], other[:, j] = region.low[j], region.high[j], elsewhere[:, j]
    flat, shape = points.reshape(-1, len(region)), points.shape[:3]
    spreads = [
        belief.mean(flat).reshape(shape).std(axis=1).mean(axis=1) / (outlook.seen[i].std() or 1)
        for i, belief in outlook.known.items()
    ]
    merit = outlook.expected_merit(flat).reshape(shape)
    return np.max(spreads, axis=0), (merit[:, 1] - merit[:, 0]).mean(axis=1)


def _noise(outlook: Outlook) -> float:
    """With a floor, so that without noise a rounding error does not count as a gain."""
    assert outlook.lone is not None
    return max(outlook.lone.variance**0.5, 0.01 * abs(outlook.lone.scale))


def _gains(outlook: Outlook, best: Floats, factors: list[int]) -> dict[int, float]:
    """What would be lost by putting each factor back to its default."""
    region, points = outlook.experiment.region, np.tile(best, (len(factors) + 1, 1))
    for row, j in zip(points[1:], factors, strict=True):
        row[j] = region.default[j]
        if not region.allows(row[None])[0]:
            row[region.linked([j])] = region.default[region.linked([j])]
    merit = outlook.expected_merit(points)
    gains = np.where(np.isclose(merit[0], merit[1:], 1e-12, 0), 0, merit[0] - merit[1:])
    return dict(zip(factors, gains.tolist(), strict=True))


class Prospect(NamedTuple):
    regret: float  # What knowing the true surfaces would be expected to add to the merit.
    settled: bool  # Whether that is under half the noise, or 5% of the gain over the defaults.


def prospect(
    outlook: Outlook, best: Floats | None, runs: Floats, rng: np.random.Generator
) -> Prospect:
    region = outlook.experiment.region
    best = region.default if best is None else best
    points = candidates(outlook, np.vstack([best, runs]), rng, screening=False)
    merit = outlook.merit(np.vstack([best, region.default, points]))[0]
    regret = float(np.mean(merit.max(axis=1) - merit[:, 0]))
    floor = 0.5 * _noise(outlook) if outlook.lone else 0.03
    return Prospect(regret, bool(regret <= max(floor, 0.05 * np.mean(merit[:, 0] - merit[:, 1]))))
