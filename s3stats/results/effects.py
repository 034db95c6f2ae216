"""What one factor does on its own, with the others at the recipe."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._numeric import Floats
from ..errors import InputError, StudyError
from ..experiment.kinds import significant
from .analysis import Analysis
from .failure_notes import leads_to_failure
from .fit import Fit

_SURE = 0.95


def sweep(analysis: Analysis, j: int, points: int = 31) -> Floats:
    """The recipe with one factor varied, and a mixture's other components making room for it."""
    region = analysis.experiment.region
    listed = region.two_level[j] or region.space.kinds[j].spacing is None
    values = (
        region.options(j, points) if listed else np.linspace(region.low[j], region.high[j], points)
    )
    return region.along(analysis.recipe, j, values)


def strongest(analysis: Analysis) -> list[int]:
    """The modelled factors, by how far each moves some response."""
    spreads = [
        [np.ptp(means) / (fit.sample.y.std() or 1) for means in profiles]
        for fit, profiles in _profiles(analysis, analysis.modelled)
    ]
    if not spreads:
        return []
    order = np.argsort(-np.max(spreads, axis=0).round(9), kind="stable")
    return [analysis.modelled[i] for i in order]


def _profiles(analysis: Analysis, factors: list[int]) -> Iterator[tuple[Fit, list[Floats]]]:
    """For each response, its means along each factor."""
    sweeps = [sweep(analysis, j, 7) for j in factors]
    for fit in analysis.shown if sweeps else []:
        yield fit, np.split(fit.mean(np.vstack(sweeps)), np.cumsum(list(map(len, sweeps)))[:-1])


def influence(analysis: Analysis, factors: list[int]) -> pd.DataFrame:
    """Factors by responses: the span of the mean, negative if it is lower at the high end.

    A mixture's component has its one effect, that of ``mixture_effects``.
    """
    region = analysis.experiment.region
    parts = {j for rule in region.mixtures for j in rule.columns}

    def change(j: int, means: Floats) -> float:
        if j in parts:
            return means[-1] - means[0]
        return np.ptp(means) * (-1 if means[-1] < means[0] and not region.many[j] else 1)

    table = {
        fit.name: list(map(change, factors, profiles))
        for fit, profiles in _profiles(analysis, factors)
    }
    return pd.DataFrame(
        table, analysis.experiment.space.named(factors), [fit.name for fit in analysis.shown]
    )


def level_ranking(analysis: Analysis, name: str, alpha: float) -> pd.DataFrame:
    fit, region = analysis.fit, analysis.experiment.region
    j = fit.space.positions(name, "factor")[0]
    if not region.levels[j]:
        raise InputError(f"{name!r} is a number, and has no levels to rank.")
    x = sweep(analysis, j)
    goal = analysis.experiment.aim.goals[analysis.experiment.response_names.index(fit.name)]
    score = goal.progress if goal.optimised or goal.limited else np.asarray
    table = pd.DataFrame(fit.band(x, alpha)[:, :3], columns=["mean", "lower", "upper"])
    table.index = pd.Index(fit.space.frame(fit.space.decode(x))[name])
    # A held factor's levels are ranked as if it were let go.
    allowed = region.allows(x) if region.free[j] else region.satisfies(fit.space.decode(x))
    allowed |= x[:, j] == analysis.recipe[j]
    offered = allowed & analysis.works(x)
    drawn = np.where(offered, score(fit.draws(x)), -np.inf)
    winners = offered & (drawn == drawn.max(axis=1, keepdims=True))
    table["chance_best"] = np.mean(winners / winners.sum(axis=1, keepdims=True), axis=0)
    table["runs"] = np.sum(fit.sample.x[:, j, None] == x[:, j], axis=0)
    table["allowed"] = allowed
    if analysis.failure is not None and j in analysis.failure.drivers:
        table["chance_of_failure"] = analysis.failure.mean(x)
    return table.iloc[np.lexsort([-score(table["mean"].to_numpy()), ~offered, ~allowed])]


def mixture_effects(fit: Fit, recipe: Floats, alpha: float) -> pd.DataFrame:
    """From the least to the most of each component, along its profile through the recipe."""
    region, rows = fit.region, {}
    if not region.mixtures:
        raise StudyError("The experiment has no mixture.")
    for j in (j for rule in region.mixtures for j in rule.columns):
        ends = region.along(recipe, j, np.array([region.low[j], region.high[j]]))
        low, high = np.quantile(np.diff(fit.draws(ends)), [alpha / 2, 1 - alpha / 2])
        span = significant(fit.space.natural(ends)[:, j].round(9), 7)
        rows[fit.space.names[j]] = (*span, float(np.diff(fit.mean(ends))[0]), low, high)
    return pd.DataFrame.from_dict(
        rows, "index", columns=["from", "to", "effect", "lower", "upper"]
    ).rename_axis("component")


def still_improving(analysis: Analysis) -> dict[int, int]:
    """Factors at an end that are worth taking further, the most promising first, with the end."""
    region, best, found = analysis.experiment.region, analysis.recipe, []
    for j in analysis.modelled:
        end = int(best[j] == region.high[j]) - int(best[j] == region.low[j])
        at_zero = end < 0 and region.space.kinds[j].low == 0
        if not end or region.levels[j] or at_zero or region.linked([j]) != [j]:
            continue
        x = np.tile(best, (2, 1))
        x[1, j] -= end * (region.high[j] - region.low[j]) / 10
        gain = -np.diff(analysis.merit(x, drawn=True))[:, 0]
        lone = analysis.experiment.aim.lone
        scale = (
            0.02
            if lone is None
            else np.nan_to_num(analysis.fits[analysis.experiment.response_names[lone]].scale) ** 0.5
        )
        if np.mean(gain > 0) > _SURE and 5 * gain.mean() > scale:  # Over half a range more.
            found.append((gain.mean(), j, end))
    ends = {j: end for _, j, end in sorted(found, reverse=True)}
    return {j: end for j, end in ends.items() if not leads_to_failure(analysis, j, end)}
