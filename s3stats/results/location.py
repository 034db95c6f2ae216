"""How well the runs locate the best setting."""

import numpy as np
import pandas as pd

from ..surface.optimize import maximize
from ..surface.terms import Quadratic
from .analysis import Analysis


def optimum_interval(
    analysis: Analysis, alpha: float, reps: int, rng: np.random.Generator
) -> pd.DataFrame:
    best, modelled = analysis.recipe, analysis.fit.modelled
    space, sense = analysis.experiment.space, analysis.experiment.sense
    optima = np.tile(best, (reps, 1))
    for row, drawn in zip(optima, analysis.fit.plausible(best, reps, rng), strict=True):
        turned = Quadratic(0, sense * drawn.linear, sense * drawn.curvature)
        row[modelled] = maximize(turned, analysis.experiment.region.step[modelled], best[modelled])
    ends = np.quantile(optima, [alpha / 2, 1 - alpha / 2], axis=0, method="inverted_cdf")
    columns = zip(("optimum", "lower", "upper"), space.decode(np.vstack([best, ends])), strict=True)
    table = pd.DataFrame({name: space.series(setting, name) for name, setting in columns})
    table["boundary"] = np.select([best == -1, best == 1], ["low", "high"], "no")
    table["share_low"], table["share_high"] = (optima == -1).mean(0), (optima == 1).mean(0)
    return table.iloc[modelled].rename_axis("factor")
