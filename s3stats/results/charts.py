"""What the figures of a fitted surface show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _checks
from ..errors import InputError, StudyError
from ..experiment.factors import Factor
from ..render import charts
from ..render.words import short
from .analysis import Analysis


def axis_label(factor: Factor) -> str:
    return short(factor.name) + (f" ({factor.unit})" if factor.unit else "")


def effects(analysis: Analysis, alpha: float) -> charts.Intervals:
    """The largest effects, without the intercept, blocks and aliased terms."""
    fit = analysis.fit
    _chosen(analysis, [])
    table = fit.conf_int(alpha).assign(estimate=fit.params).iloc[1 : len(fit.terms)].dropna()
    largest = np.argsort(-table["estimate"].abs().to_numpy(), kind="stable")[: charts.MOST_ROWS]
    label = f"coded effect, with {100 * (1 - alpha):g}% interval"
    return charts.Intervals(table.iloc[largest].reset_index(names="term"), label)


def residuals(analysis: Analysis, kind: str) -> charts.Residuals:
    from scipy.special import ndtri

    fit = analysis.fit
    resid = fit.resid
    across = {
        "fitted": ("fitted value", fit.fitted.to_numpy()),
        "order": ("run", resid.index.to_numpy()),
        "normal": (
            "normal score",
            ndtri((resid.rank(method="first").to_numpy() - 0.5) / len(resid)),
        ),
    }
    label, x = across[_checks.choice("kind", kind, across)]
    slope = float(resid.std(ddof=0)) if kind == "normal" else 0.0
    table = pd.DataFrame({"run": resid.index, "x": x, "residual": resid.to_numpy()})
    return charts.Residuals(table, label, slope)


def _chosen(analysis: Analysis, names: Sequence[str] | None) -> list[int]:
    """The named factors, or all that are modelled with the strongest first."""
    fit, best = analysis.fit, analysis.recipe
    if names is None:
        surface = fit.quadratic(best)
        strength = np.abs(surface.linear) + np.abs(surface.curvature).sum(axis=0)
        return [fit.modelled[i] for i in np.argsort(-strength, kind="stable")]
    chosen = fit.space.positions(names, "The factors to plot")
    if flat := fit.space.named(j for j in chosen if j not in fit.modelled):
        raise InputError(
            f"{flat[0]!r} is not in the fitted model, so the surface is flat along it."
        )
    return chosen


def contour(analysis: Analysis, x: str | None, y: str | None) -> charts.Contour:
    fit, space, best = analysis.fit, analysis.experiment.space, analysis.recipe
    given = _chosen(analysis, [name for name in (x, y) if name is not None])
    spare = [j for j in _chosen(analysis, None) if j not in given and j not in space.categorical]
    pair = (spare[:1] + given if x is None and y is not None else given + spare)[:2]
    if len(pair) < 2 or set(pair) & set(space.categorical):
        raise StudyError("A contour plot needs two continuous factors. Plot the profiles instead.")
    grid = np.linspace(-1, 1, 41)
    points = np.tile(best, (len(grid) ** 2, 1))
    points[:, pair] = np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2)
    natural = space.natural(points)
    return charts.Contour(
        x=natural[: len(grid), pair[0]],
        y=natural[:: len(grid), pair[1]],
        z=fit.mean(points).reshape(len(grid), -1),
        best=space.natural(best)[pair].tolist(),
        labels=[*(axis_label(space.factors[j]) for j in pair), short(fit.sample.response.name)],
    )


def profiles(analysis: Analysis, names: Sequence[str] | None) -> charts.Profiles:
    fit, space, best, panels = analysis.fit, analysis.experiment.space, analysis.recipe, []
    for j in _chosen(analysis, names):
        factor = space.factors[j]
        coded = np.linspace(-1, 1, 2 if factor.categorical else 31)
        points = np.tile(best, (len(coded) + 1, 1))
        points[:-1, j] = coded
        x = points[:, j] if factor.categorical else space.natural(points)[:, j]
        band = fit.prediction(points, pd.RangeIndex(len(points))).summary_frame().iloc[:, [0, 2, 3]]
        band.columns = ["mean", "lower", "upper"]
        panel = charts.Profile(
            table=band.iloc[:-1].assign(x=x[:-1], coded=coded),
            best=[x[-1], band["mean"].iloc[-1], best[j]],
            labels=[axis_label(factor), short(fit.sample.response.name)],
            levels=[short(str(level), 20) for level in factor.levels or ()],
        )
        panels.append(panel)
    return charts.Profiles(panels)
