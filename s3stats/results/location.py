"""How well the runs locate the best setting, and how much choosing it flatters the prediction."""

import numpy as np
import pandas as pd

from .._numeric import Floats, stream
from ..surface.optimize import maximize
from ..surface.terms import Quadratic
from .analysis import Analysis

_POOL = 1500


def optimum_interval(
    analysis: Analysis, alpha: float, reps: int, rng: np.random.Generator
) -> pd.DataFrame:
    best, space, region = analysis.recipe, analysis.experiment.space, analysis.experiment.region
    optima = _optima(analysis, reps, rng)
    ends = np.quantile(optima, [alpha / 2, 1 - alpha / 2], axis=0, method="inverted_cdf")
    ends[:, region.many] = best[region.many]  # Levels have no order, and so no interval.
    columns = zip(("optimum", "lower", "upper"), space.decode(np.vstack([best, ends])), strict=True)
    table = pd.DataFrame({name: space.series(setting, name) for name, setting in columns})
    table["boundary"] = np.select([best == region.low, best == region.high], ["low", "high"], "no")
    table["share_low"] = (optima == region.low).mean(0)
    table["share_high"] = (optima == region.high).mean(0)
    located = [j for j in analysis.modelled if not (region.many[j] or region.measured[j])]
    return table.iloc[located].rename_axis("factor")


def _optima(analysis: Analysis, reps: int, rng: np.random.Generator) -> Floats:
    """Exactly for plain quadratics, and otherwise the best of many settings in each draw."""
    experiment, best = analysis.experiment, analysis.recipe
    plain = experiment.region.regular and not experiment.beyond_the_paper
    surfaces = analysis.fit.plausible(best, reps, rng) if plain else []
    if not surfaces:
        pool = analysis.nearby(_POOL, rng)
        return pool[analysis.merit(pool, drawn=True)[:reps].argmax(axis=1)]
    optima, modelled, sense = np.tile(best, (reps, 1)), analysis.modelled, experiment.sense
    for row, drawn in zip(optima, surfaces, strict=True):
        turned = Quadratic(0, sense * drawn.linear, sense * drawn.curvature)
        row[modelled] = maximize(turned, experiment.region.step[modelled], best[modelled])
    return optima


def optimism(analysis: Analysis) -> dict[str, float]:
    """By a parametric bootstrap: how far a refit's prediction at its own best setting lies above
    the fitted surface there."""
    if not analysis.moved:
        return {}
    pool = analysis.nearby(_POOL, stream(0))
    chosen, shifts = analysis.merit(pool, drawn=True).argmax(axis=1), {}
    for name, fit in analysis.fits.items():
        drawn = fit.draws(pool)
        shifts[name] = float(np.mean(drawn[np.arange(len(drawn)), chosen] - fit.mean(pool)[chosen]))
    return shifts
