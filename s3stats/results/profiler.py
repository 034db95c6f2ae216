"""The fitted models as plain data, from which ``render/assets/model.js`` predicts."""

import base64
import math
from dataclasses import replace

import numpy as np

from .._numeric import Floats, Term
from ..experiment.constraints import Exclusion, Mixture, Rule
from ..experiment.kinds import Range
from ..experiment.responses import goal_of
from ..posterior.draws import Draws
from ..posterior.observation import CEILINGS, FLOORS
from ..posterior.paths import Paths
from .analysis import Analysis
from .charts import axis_label
from .effects import strongest
from .fit import Fit
from .least_squares import LeastSquaresFit
from .posterior import PosteriorFit

Plain = dict[str, object]
_SAMPLE = 200  # Draws behind the bands of a plain quadratic.
_DELICATE = 300  # Weights beyond this cancel each other, so they need all their digits.


def profiler_model(analysis: Analysis) -> Plain:
    experiment, recipe = analysis.experiment, analysis.recipe
    every = replace(analysis, focus=None)
    space, region = experiment.space, experiment.region
    shown = list(
        dict.fromkeys([*strongest(every), *analysis.moved, *region.linked(analysis.moved)])
    )
    blended = [
        j for rule in region.mixtures if set(rule.columns) & set(shown) for j in rule.columns
    ]
    shown = list(dict.fromkeys([*blended, *shown]))
    return {
        "factors": [_factor(analysis, j) for j in range(len(space))],
        "recipe": space.decode(recipe).tolist(),
        "shown": shown,
        "rules": list(map(_rule, region.rules)),
        "responses": [_response(fit, shown, recipe) for fit in analysis.shown],
        "scored": analysis.focus is None and analysis.desirability(recipe[None]) is not None,
        "caveat": "This is the least-squares surface, which tends to flatter the recipe."
        if analysis.forecasts
        else "",
    }


def _factor(analysis: Analysis, j: int) -> Plain:
    space = analysis.experiment.space
    factor, kind = space.factors[j], space.kinds[j]
    return {
        "name": factor.name,
        "unit": factor.unit or "",
        "span": [space.low[j], space.high[j]],
        "logCoded": space.spans[j].scale == "log",
        "low": kind.low,
        "high": kind.high,
        "log": kind.log,
        "step": factor.step or 0,
        "decimals": kind.decimals if isinstance(kind, Range) else 0,
        "options": None if isinstance(kind, Range) else kind.options(2).tolist(),
        "labels": [str(label) for label in kind.labels],
    }


def _rule(rule: Rule) -> Plain:
    common = {"text": str(rule.source), "columns": rule.columns}
    if isinstance(rule, Exclusion):
        return common | {"banned": [values.tolist() for values in rule.banned]}
    numbers = {"weights": rule.weights.tolist(), "limit": rule.limit, "slack": rule.slack}
    return common | numbers | {"equal": rule.equal, "mixture": isinstance(rule.source, Mixture)}


def _response(fit: Fit, shown: list[int], recipe: Floats) -> Plain:
    response = fit.sample.response
    if isinstance(fit, LeastSquaresFit):
        model = _least_squares(fit, recipe)
    else:
        assert isinstance(fit, PosteriorFit)
        surfaces, coefficients = fit.posterior.surfaces, fit.posterior.coefficients
        if isinstance(surfaces, Paths):
            model = _paths(surfaces, shown, recipe)
        else:
            assert coefficients is not None
            model = _quadratic(coefficients, shown, recipe)
    return {
        "name": response.name,
        "label": axis_label(response),
        "goal": response.goal,
        "wish": str(goal_of(response)),
        "corners": [response.low, response.target, response.high],
        "limits": [end if math.isfinite(end) else None for end in goal_of(response).limits],
        "weight": response.weight,
        "bounds": response.bounds or [None, None],
        "seen": [fit.sample.y.min(), fit.sample.y.max()],
        "model": model,
    }


def _packed(values: Floats, exact: bool = False) -> Plain:
    """Row by row."""
    raw = np.ascontiguousarray(values, "<f8" if exact else "<f4").tobytes()
    return {"bits": 64 if exact else 32, "data": base64.b64encode(raw).decode()}


def _least_squares(fit: LeastSquaresFit, recipe: Floats) -> Plain:
    """The blocks' average is one more column, of ones."""
    used, row = fit.estimable[: len(fit.basis.owner)], fit.rows(recipe[None])[0]
    fold = (
        np.eye(len(row))[:, : used.sum() + 1]
        if len(row) > used.sum()
        else np.eye(len(row), len(row) + 1)
    )
    fold[used.sum() :, -1] = row[used.sum() :]
    covariance = np.nan_to_num(fit.covariance.to_numpy()[fit.estimable][:, fit.estimable])
    values, vectors = np.linalg.eigh(fold.T @ covariance @ fold)
    columns = [parts for parts, kept in zip(fit.basis.parts, used, strict=True) if kept]
    return {
        "kind": "normal",
        "columns": [*columns, []],
        "proportions": True,
        "means": _packed(fit.coefs @ fold, exact=True),
        "deviations": _packed(
            (vectors * np.sqrt(values.clip(0))).T * np.nan_to_num(fit.multiplier(recipe[None]))
        ),
    }


def _restricted(
    terms: list[Term], shown: list[int], recipe: Floats
) -> tuple[list[list[tuple[int, int]]], Floats]:
    """The columns that are left when the other factors stay at the recipe, and the matrix that
    takes coefficients to them."""
    left = [tuple(j for j in term if j in shown) for term in terms]
    place = {term: i for i, term in enumerate(dict.fromkeys(left))}
    fold = np.zeros((len(terms), len(place)))
    for i, term in enumerate(terms):
        fold[i, place[left[i]]] = math.prod(recipe[j] for j in term if j not in shown)
    return [[(j, 0) for j in term] for term in place], fold


def _quadratic(draws: Draws, shown: list[int], recipe: Floats) -> Plain:
    terms, sample = draws.surface_terms, draws[np.linspace(0, len(draws) - 1, _SAMPLE).astype(int)]
    (columns, fold) = _restricted(terms, shown, recipe)
    means = np.array([draws.means[t] for t in terms])
    return {
        "kind": "sample",
        "columns": columns,
        "means": _packed(means @ fold, exact=True),
        "deviations": _packed((sample.matrix(terms) - means) @ fold),
    }


def _paths(paths: Paths, shown: list[int], recipe: Floats) -> Plain:
    process, observation = paths.process, paths.model.observation
    geometry, live = process.geometry, process.size > 0
    columns, fold = _restricted(paths.terms, shown, recipe)
    terms, effects = np.split(paths.coefs, [len(paths.terms)], axis=2)
    used = np.arange(process.rates.shape[1]) < process.size[:, None]
    frequencies = process.frequencies[np.broadcast_to(used[:, None], process.frequencies.shape)]
    runs, features = np.split(process.weights[live], [len(paths.model.x)], axis=2)
    largest = np.abs(runs).max(axis=(1, 2)) * process.heights[live].sum(axis=1)
    exact = bool(largest.max(initial=0) > _DELICATE)
    return {
        "kind": "paths",
        "columns": columns,
        "coefs": _packed(terms @ fold, exact),
        "effects": _packed(effects),
        "settings": paths.model.places(paths.model.settings).T.tolist(),
        "firstLevel": geometry.first_level.tolist(),
        "between": geometry.between.tolist(),
        "curveRate": geometry.curve_rate,
        "roughRate": geometry.rough_rate,
        "used": [
            row[:size].tolist() for row, size in zip(process.factors, process.size, strict=True)
        ],
        "rates": _packed(process.rates[used], exact),
        "heights": _packed(process.heights[live], exact),
        "runs": _packed(process.runs, exact),
        "runWeights": _packed(runs, exact),
        "featureWeights": _packed(features, exact),
        "phases": _packed(process.phases[live], exact),
        "frequencies": _packed(frequencies, exact),
        "levelPhases": _packed(process.level_phases[live], exact),
        "features": process.phases.shape[1],
        "warp": paths.warp.tolist(),
        "sigma": _packed(paths.sigma),
        "warps": list(zip(FLOORS, CEILINGS, observation.centre, observation.spread, strict=False)),
        "cliff": observation.cliff,
        "origin": observation.origin,
        "width": observation.width,
    }
