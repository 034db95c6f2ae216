"""What the figures of a fitted surface show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _checks
from ..errors import InputError, StudyError
from ..experiment.factors import MAX_LEVELS, Factor
from ..experiment.responses import Response
from ..render import charts
from ..render.charts import Marks
from ..render.words import short
from ..surface.basis import Basis
from . import trade_off
from .analysis import Analysis
from .effects import level_ranking, mixture_effects, strongest, sweep
from .fit import Fit
from .least_squares import LeastSquaresFit
from .transform import POWERS, WITHIN, power_likelihood

_TERNARY_STEPS = 36


def axis_label(quantity: Factor | Response) -> str:
    if isinstance(quantity, Response) and quantity.kind == "binary":
        return f"{short(quantity.name)} (share of passes)"
    return short(quantity.name) + (f" ({quantity.unit})" if quantity.unit else "")


def effects(analysis: Analysis, alpha: float) -> charts.Intervals:
    """The largest effects, without the intercept, blocks and aliased terms."""
    fit = analysis.fit
    _chosen(analysis, [])
    table = fit.conf_int(alpha).assign(estimate=fit.params)
    table = table.iloc[fit.basis.constant : len(fit.basis.owner)].dropna()
    if fit.region.mixtures:  # A component's coefficient is the pure blend's response, no effect.
        blend = mixture_effects(fit, analysis.recipe, alpha)
        blend = blend.loc[blend.index.isin(fit.space.named(fit.modelled))]
        changes = blend[["lower", "upper", "effect"]].set_axis(table.columns, axis=1)
        reach = _blending_reach(fit)
        table = table.drop(index=blend.index, errors="ignore")
        table = table.mul(reach.reindex(table.index, fill_value=1.0), axis=0)
        table = table.rename(index={term: f"{term}, across the runs" for term in reach.index})
        table = pd.concat([changes.rename(index="{}, least to most".format), table])
    largest = np.argsort(-table["estimate"].abs().to_numpy(), kind="stable")[: charts.MOST_ROWS]
    label = f"coded effect, with {100 * (1 - alpha):g}% interval"
    return charts.Intervals(table.iloc[largest].reset_index(names="term"), label)


def _blending_reach(fit: Fit) -> pd.Series:
    """How far each product with a component departs from a plane, across the runs.

    Its coefficient is for proportions from 0 to 1, which a bounded mixture never comes near.
    """
    basis, x, reach = fit.basis, fit.sample.x, {}
    components = {j for rule in fit.region.mixtures for j in rule.columns}
    for label, owner, column in zip(basis.labels, basis.owner, basis(x).T, strict=True):
        term = basis.terms[owner]
        if len(term) > 1 and components & set(term):
            plane = Basis(fit.region, [(), *((j,) for j in term)])(x)
            reach[label] = np.ptp(column - plane @ np.linalg.lstsq(plane, column, rcond=None)[0])
    return pd.Series(reach, dtype=float)


def levels(analysis: Analysis, name: str | None) -> charts.Intervals:
    space = analysis.experiment.space
    worded = [j for j in _chosen(analysis, None) if j in space.categorical]
    if name is None and not worded:
        raise StudyError("No factor with levels is in the fitted model.")
    name = name or space.names[max(worded, key=lambda j: analysis.experiment.region.many[j])]
    table = level_ranking(analysis, name, 0.05).rename(columns={"mean": "estimate"})
    table = table if len(table) <= MAX_LEVELS else table.head(charts.MOST_ROWS)
    label = f"{axis_label(analysis.fit.sample.response)} by {short(name)}, with 95% interval"
    marks = np.select(
        [~table["allowed"], table["runs"] == 0], [" (not allowed)", " (no result)"], ""
    )
    terms = [f"{level}{mark}" for level, mark in zip(table.index, marks, strict=True)]
    return charts.Intervals(table.assign(term=terms).reset_index(drop=True), label, from_zero=False)


def residuals(analysis: Analysis, kind: str) -> charts.Residuals:
    from scipy.special import ndtri

    fit = analysis.fit
    if kind == "normal" and not fit.sample.exact:
        raise StudyError(
            "Passes, counts and limits do not give normal residuals. Plot another kind."
        )
    if (resid := fit.resid).isna().all():
        raise StudyError("Every value is a limit, so there are no residuals.")
    numbered = resid.index.dtype.kind in "iuf"
    across = {
        "fitted": ("fitted value", fit.fitted.to_numpy()),
        "order": ("run", resid.index.to_numpy() if numbered else np.arange(len(resid)) + 1),
        "normal": (
            "normal score",
            ndtri((resid.rank(method="first").to_numpy() - 0.5) / len(resid)),
        ),
    }
    label, x = across[_checks.choice("kind", kind, across)]
    slope = float(resid.std(ddof=0)) if kind == "normal" else 0.0
    table = pd.DataFrame({"run": resid.index, "x": x, "residual": resid.to_numpy()})
    return charts.Residuals(table.dropna(subset="residual"), label, slope)


def predicted(analysis: Analysis) -> charts.Plot:
    fit = analysis.fit
    guess, y, label = fit.left_out.to_numpy(), fit.sample.y, axis_label(fit.sample.response)
    if np.isnan(guess).all():
        raise StudyError("Every run is needed to fit the model, so none can be left out.")
    ends = np.array([min(np.nanmin(guess), y.min()), max(np.nanmax(guess), y.max())])
    exact = fit.sample.data.side[:, 0] == 0
    marks = [Marks("guide", ends, ends), Marks("points", guess[exact], y[exact])]
    if not exact.all():
        marks.append(Marks("faint", guess[~exact], y[~exact], "beyond this limit"))
    return charts.Plot(marks, f"{label}, predicted from the other runs", f"{label}, measured")


def transform(analysis: Analysis[LeastSquaresFit]) -> charts.Plot:
    cut = Marks("guide", POWERS[[0, -1]], np.full(2, -WITHIN), "powers above this line fit")
    marks = [cut, Marks("line", POWERS, power_likelihood(analysis.fit))]
    return charts.Plot(
        marks, f"power of {short(analysis.fit.name)} (0 is the logarithm)", "log likelihood"
    )


def tradeoff(analysis: Analysis, x: str | None, y: str | None) -> charts.Plot:
    responses = {
        r.name: r
        for r in (*trade_off.competing(analysis), *analysis.experiment.responses)
        if r.name in analysis.fits
    }
    given = [_checks.choice("A response", name, responses) for name in (x, y) if name is not None]
    spare = [name for name in responses if name not in given]
    names = (spare[:1] + given if x is None else given + spare) if given else spare
    if len(names) < 2:
        raise StudyError("A trade-off needs two responses.")
    front, (a, b) = trade_off.pareto(analysis), (analysis.forecast(name) for name in names[:2])
    both = a.sample.index.isin(b.sample.index), b.sample.index.isin(a.sample.index)
    best, unbeaten = analysis.recipe[None], front[[a.name, b.name]].to_numpy()
    marks = [
        Marks("faint", a.sample.y[both[0]], b.sample.y[both[1]], "runs"),
        Marks("points", unbeaten[:, 0], unbeaten[:, 1], "unbeaten settings"),
        Marks("best", a.mean(best), b.mean(best), "recipe"),
    ]
    return charts.Plot(marks, axis_label(a.sample.response), axis_label(b.sample.response))


def _chosen(analysis: Analysis, names: Sequence[str] | None) -> list[int]:
    """The named factors, or all that are modelled with the strongest first."""
    fit = analysis.fit
    if analysis.best is None or not fit.modelled:
        raise StudyError("No factor was selected, so there is no surface.")
    if names is None:
        return strongest(analysis)
    chosen = fit.space.positions(names, "The factors to plot")
    if flat := fit.space.named(j for j in chosen if j not in (*fit.modelled, *analysis.moved)):
        raise InputError(
            f"{flat[0]!r} is not in the fitted model, so the surface is flat along it."
        )
    return chosen


def contour(analysis: Analysis, x: str | None, y: str | None) -> charts.Contour:
    """Settings that break a constraint are left blank."""
    given = _chosen(analysis, [name for name in (x, y) if name is not None])
    fit = analysis.fit
    space = analysis.experiment.space
    region = analysis.experiment.region
    best = analysis.recipe
    unfit = {*space.categorical, *(j for rule in region.mixtures for j in rule.columns)}
    spare = [j for j in _chosen(analysis, None) if j not in given and j not in unfit]
    pair = (spare[:1] + given if x is None and y is not None else given + spare)[:2]
    if len(pair) < 2 or set(pair) & unfit:
        raise StudyError(
            "A contour plot needs two continuous factors outside any mixture. Plot the profiles "
            "instead."
        )
    size = 31
    points = np.tile(best, (size**2, 1))
    grids = np.meshgrid(*(np.linspace(region.low[j], region.high[j], size) for j in pair))
    points[:, pair] = np.stack(grids, axis=-1).reshape(-1, 2)
    natural = space.natural(points)
    allowed = region.satisfies(natural)
    if allowed.sum() < 2 * size:
        raise StudyError("The constraints leave no area to plot. Plot the profiles instead.")
    return charts.Contour(
        x=natural[:size, pair[0]],
        y=natural[::size, pair[1]],
        z=np.where(allowed, fit.mean(points), np.nan).reshape(size, -1),
        best=space.natural(best)[pair].tolist(),
        labels=[*(axis_label(space.factors[j]) for j in pair), axis_label(fit.sample.response)],
        log=[space.kinds[j].log for j in pair],
    )


def ternary(analysis: Analysis, names: Sequence[str] | None) -> charts.Ternary:
    """Three components share what the recipe gives them, above their lower bounds."""
    space, region = analysis.experiment.space, analysis.experiment.region
    order = strongest(analysis) if _chosen(analysis, []) == [] else []
    blends = [sorted(rule.columns, key=[*order, *rule.columns].index) for rule in region.mixtures]
    parts = (
        next((sorted(blend[:3]) for blend in blends if len(blend) > 2), [])
        if names is None
        else space.positions(names, "components")
    )
    if len(parts) != 3 or not any(set(parts) <= set(blend) for blend in blends):
        raise StudyError("A ternary plot needs three components of one mixture.")
    best, low = space.natural(analysis.recipe), np.array([space.kinds[j].low for j in parts])
    spare, steps = best[parts].sum() - low.sum(), range(_TERNARY_STEPS + 1)
    shares = (
        np.array([(a, b, _TERNARY_STEPS - a - b) for a in steps for b in steps[: len(steps) - a]])
        / _TERNARY_STEPS
    )
    settings = np.tile(best, (len(shares), 1))
    settings[:, parts] = low + spare * shares
    x = space.encode(settings)
    allowed = region.satisfies(settings) & (x[:, parts] <= region.high[parts] + 1e-9).all(axis=1)
    if allowed.sum() < 3 * _TERNARY_STEPS or spare < 1e-9 * best[parts].sum():
        raise StudyError("These components have too little room at the recipe for a ternary plot.")
    runs = np.maximum(space.natural(analysis.fit.sample.x)[:, parts] - low, 1e-12)
    return charts.Ternary(
        shares=shares,
        z=np.where(allowed, analysis.fit.mean(x), np.nan),
        runs=runs / runs.sum(axis=1, keepdims=True),
        best=(best[parts] - low) / spare,
        corners=[
            f"{axis_label(space.factors[j])}\n{end:.4g} to {end + spare:.4g}"
            for j, end in zip(parts, low, strict=True)
        ],
        label=axis_label(analysis.fit.sample.response),
    )


def profiles(analysis: Analysis, names: Sequence[str] | None) -> charts.Profiles:
    chosen, panels = _chosen(analysis, names), []
    fit, space, best = analysis.fit, analysis.experiment.space, analysis.recipe
    for j in chosen:
        factor, points = space.factors[j], np.vstack([sweep(analysis, j), best])
        x = points[:, j] if factor.categorical else space.natural(points)[:, j]
        band = pd.DataFrame(fit.band(points)[:, :3], columns=["mean", "lower", "upper"])
        labels = space.frame(space.decode(points[:-1]))[factor.name] if factor.categorical else []
        panel = charts.Profile(
            table=band.iloc[:-1].assign(x=x[:-1], coded=points[:-1, j]),
            best=[x[-1], band["mean"].iloc[-1], best[j]],
            labels=[axis_label(factor), axis_label(fit.sample.response)],
            levels=[short(str(level), 20) for level in labels],
            log=space.kinds[j].log,
        )
        panels.append(panel)
    return charts.Profiles(panels)
