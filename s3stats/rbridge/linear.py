"""What R's methods for ``lm`` need to know of a fit."""

import numpy as np
import pandas as pd

from ..errors import StudyError
from ..results.base import Results
from ..results.least_squares import LeastSquaresFit
from ..results.screened import ScreenedResults
from ..results.split_plot import SplitPlotFit
from .codec import Vector


def shape(fit: Results, /) -> dict[str, object]:
    """What ``lm`` or ``lmer`` needs to fit the same terms."""
    one, space = fit.analysis.fit, fit.analysis.experiment.space
    plots = one.sample.data.setup
    # A run whose setup is not known had one of its own.
    apart = np.where(plots, plots, plots.max() + np.cumsum(plots == 0))
    described: dict[str, object] = {
        "terms": [Vector(space.named(term)) for term in one.terms if term],
        "intercept": () in one.terms,
        "logged": Vector([factor.name for factor in space if factor.scale == "log"]),
        "categorical": Vector(space.named(space.categorical)),
        "whole_plots": apart if plots.any() else None,
        "exact": one.sample.exact,
    }
    if isinstance(fit, ScreenedResults):
        described["runs"] = one.sample.index.to_numpy()
        batches = np.array(fit.record.batch_names or [""])[one.sample.data.batch]
        described["batch"] = {"name": fit.record.batch, "labels": Vector(batches)}
    return described


def model_matrix(fit: Results, /) -> pd.DataFrame:
    one = fit.analysis.fit
    if not isinstance(one, LeastSquaresFit):
        raise StudyError("A Bayesian fit averages over many models, so it has no one model matrix.")
    return one.design.reset_index(drop=True)


def statistics(fit: Results, /) -> dict[str, float]:
    """Under broom's names. Only those that have a meaning for this kind of fit."""
    from scipy.special import fdtrc

    one = fit.analysis.fit
    found = {"r.squared": one.rsquared, "sigma": one.scale**0.5, "df.residual": one.df_resid}
    if not isinstance(one, LeastSquaresFit):
        return found
    (n, width), df = one.columns.shape, one.df_resid or np.nan
    unexplained = np.float64(1 - one.rsquared)
    found["adj.r.squared"] = 1 - unexplained * (n - 1) / df
    if isinstance(one, SplitPlotFit):
        return found | {"whole_plot_sd": one.between**0.5}
    deviance = one.weights @ one.resid.to_numpy() ** 2
    with np.errstate(divide="ignore", invalid="ignore"):  # An exact fit, or one without terms.
        ratio = (1 / unexplained - 1) * df / ((width - 1) or np.nan)
        log_lik = (np.log(one.weights).sum() - n * (np.log(2 * np.pi * deviance / n) + 1)) / 2
    return found | {
        "statistic": ratio,
        "p.value": fdtrc(width - 1, df, ratio),
        "df": width - 1,
        "logLik": log_lik,
        "AIC": 2 * (width + 1) - 2 * log_lik,
        "BIC": np.log(n) * (width + 1) - 2 * log_lik,
        "deviance": deviance,
    }
