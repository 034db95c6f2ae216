"""The fitted models as plain data, from which ``render/assets/model.js`` predicts."""

import base64
import math
from dataclasses import replace

import numpy as np

from .._numeric import Floats, Term
from ..experiment.constraints import Exclusion, Mixture, Rule
from ..experiment.curved import Curve
from ..experiment.factors import MAX_LEVELS
from ..experiment.formula import Formula
from ..experiment.ingredients import Few
from ..experiment.kinds import Range
from ..experiment.responses import goal_of, possible
from ..posterior.draws import Draws
from ..posterior.observation import CEILINGS, FLOORS, Observation
from ..posterior.paths import Paths
from ..posterior.posterior import Posterior
from ..posterior.rounding import NODES, POWERS, WEIGHTS, Counts, Passes
from .analysis import Analysis
from .charts import axis_label
from .effects import strongest, sweep
from .fit import Fit
from .least_squares import LeastSquaresFit
from .posterior import PosteriorFit

Plain = dict[str, object]
Shown = dict[int, list[int]]  # The factors that can be moved, each with any levels it offers.
_BEST_LEVELS = 30  # Offered of a factor that has very many.
_SAMPLE = 200  # Draws behind the bands of a plain quadratic.
_DELICATE = 300  # Weights beyond this cancel each other, so they need all their digits.


def profiler_model(analysis: Analysis) -> Plain:
    experiment, recipe = analysis.experiment, analysis.recipe
    every = replace(analysis, focus=None)
    space, region = experiment.space, experiment.region
    order = list(
        dict.fromkeys([*strongest(every), *analysis.moved, *region.linked(analysis.moved)])
    )
    blended = [
        j for rule in region.mixtures if set(rule.columns) & set(order) for j in rule.columns
    ]
    shown = {j: _offered(every, j) for j in (*blended, *order)}
    return {
        "factors": [_factor(analysis, j, shown.get(j)) for j in range(len(space))],
        "recipe": space.decode(recipe).tolist(),
        "shown": list(shown),
        "rules": [_rule(rule, space.decode(recipe)) for rule in region.rules],
        "responses": [_response(fit, shown, recipe) for fit in analysis.shown],
        "scored": analysis.focus is None and analysis.desirability(recipe[None]) is not None,
        "caveat": "This is the least-squares surface, which tends to flatter the recipe."
        if analysis.forecasts
        else "",
    }


def _offered(analysis: Analysis, j: int) -> list[int]:
    """All levels, or of very many the recipe's and the best others."""
    space = analysis.experiment.space
    places = space.kinds[j].options(2) if space.kinds[j].labels else np.zeros(0)
    if len(places) > MAX_LEVELS:
        merit = analysis.merit(sweep(analysis, j)).mean(axis=0)
        merit[places == space.decode(analysis.recipe)[j]] = np.inf
        places = places[np.argsort(-merit, kind="stable")[:_BEST_LEVELS]]
    return places.astype(int).tolist()


def _factor(analysis: Analysis, j: int, levels: list[int] | None) -> Plain:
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
        "step": 0 if factor.measured else factor.step or 0,
        "decimals": kind.decimals if isinstance(kind, Range) else 0,
        "measured": factor.measured,
        "options": None if isinstance(kind, Range) else levels or kind.options(2).tolist(),
        "among": len(factor.levels or ()),
        "labels": [str(label) for label in kind.labels],
    }


def _rule(rule: Rule, recipe: Floats) -> Plain:
    common = {"text": str(rule.source), "columns": rule.columns}
    if isinstance(rule, Exclusion):
        return common | {"banned": [values.tolist() for values in rule.banned]}
    if isinstance(rule, Few):
        return common | {"most": rule.most}
    if isinstance(rule, Curve):
        formula = _formula(rule.formula, dict(zip(rule.names, rule.columns, strict=True)))
        slack = 10 * float(rule.slack(recipe[None])[0])
        return common | {"formula": formula, "relation": rule.relation, "slack": slack}
    numbers = {"weights": rule.weights.tolist(), "limit": rule.limit, "slack": rule.slack}
    return common | numbers | {"equal": rule.equal, "mixture": isinstance(rule.source, Mixture)}


def _formula(formula: Formula, columns: dict[str, int]) -> list:
    """The constant, and then each term: its weight, and a factor or an operation's arguments."""
    terms = (
        [weight, columns[part]]
        if isinstance(part, str)
        else [weight, part.operation, *(_formula(one, columns) for one in part.arguments)]
        for part, weight in formula.terms
    )
    return [formula.constant, *terms]


def _finite(ends: tuple[float, float]) -> list[float | None]:
    return [end if math.isfinite(end) else None for end in ends]


def _response(fit: Fit, shown: Shown, recipe: Floats) -> Plain:
    response = fit.sample.response
    if isinstance(fit, LeastSquaresFit):
        model = _least_squares(fit, recipe)
    else:
        assert isinstance(fit, PosteriorFit)
        model = _posterior(fit.posterior, shown, recipe)
    return {
        "name": response.name,
        "label": axis_label(response),
        "goal": response.goal,
        "wish": str(goal_of(response)),
        "corners": [response.low, response.target, response.high],
        "limits": _finite(goal_of(response).limits),
        "weight": response.weight,
        "bounds": _finite(possible(response)),
        "seen": [fit.sample.y.min(), fit.sample.y.max()],
        "model": model,
    }


def _posterior(posterior: Posterior, shown: Shown, recipe: Floats) -> Plain:
    if isinstance(posterior.surfaces, Paths):
        return _paths(posterior.surfaces, shown, recipe)
    assert posterior.coefficients is not None
    return _quadratic(posterior.coefficients, shown, recipe)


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
    terms: list[Term], shown: Shown, recipe: Floats
) -> tuple[list[list[tuple[int, int]]], Floats]:
    """The columns that are left when the other factors stay at the recipe, and the matrix that
    takes coefficients to them."""
    left = [tuple(j for j in term if j in shown) for term in terms]
    place = {term: i for i, term in enumerate(dict.fromkeys(left))}
    fold = np.zeros((len(terms), len(place)))
    for i, term in enumerate(terms):
        fold[i, place[left[i]]] = math.prod(recipe[j] for j in term if j not in shown)
    return [[(j, 0) for j in term] for term in place], fold


def _quadratic(draws: Draws, shown: Shown, recipe: Floats) -> Plain:
    terms, sample = draws.surface_terms, draws[np.linspace(0, len(draws) - 1, _SAMPLE).astype(int)]
    (columns, fold) = _restricted(terms, shown, recipe)
    means = np.array([draws.means[t] for t in terms])
    return {
        "kind": "sample",
        "columns": columns,
        "means": _packed(means @ fold, exact=True),
        "deviations": _packed((sample.matrix(terms) - means) @ fold),
    }


def _axes(paths: Paths, shown: Shown, recipe: Floats) -> tuple[list[Plain], list[int]]:
    """The process's axes, and the rows in its geometry of the levels that the page can reach."""
    model, geometry, axes = paths.model, paths.process.geometry, []
    at_recipe, rows = model.places(recipe[None])[:, 0], list[int]()
    for axis, j in enumerate([*range(len(recipe)), *model.described]):
        first, runs = int(geometry.first_level[axis]), paths.process.runs[axis]
        entry: Plain = {"factor": j, "curved": bool(geometry.curved[axis])}
        if first >= 0:
            levels = shown.get(j, [int(at_recipe[axis])])
            gaps = geometry.between[first + np.array(levels)[:, None], runs.astype(int)]
            entry |= {"levels": levels, "first": len(rows), "gaps": gaps.round(9).tolist()}
            rows += [first + level for level in levels]
        axes.append(entry)
    return axes, rows


def _link(observation: Observation) -> Plain:
    """What turns a latent value into the mean response."""
    link = {"centre": observation.centre.tolist(), "spread": observation.spread.tolist()}
    if isinstance(observation, Passes):
        accidents = np.asarray(observation.accidents).tolist()
        return link | {"kind": "passes", "scatter": observation.scatter, "accidents": accidents}
    if isinstance(observation, Counts):
        counts = {"powers": POWERS, "step": 1 / observation.size, "top": observation.top}
        return link | counts | {"kind": "counts", "nodes": np.c_[NODES, WEIGHTS].tolist()}
    ends = {"floors": FLOORS.tolist(), "ceilings": CEILINGS.tolist(), "cliff": observation.cliff}
    return (
        link | ends | {"kind": "numbers", "origin": observation.origin, "width": observation.width}
    )


def _paths(paths: Paths, shown: Shown, recipe: Floats) -> Plain:
    process, (axes, levels) = paths.process, _axes(paths, shown, recipe)
    geometry, live = process.geometry, process.size > 0
    columns, fold = _restricted(paths.terms, shown, recipe)
    terms, effects = np.split(paths.coefs, [len(paths.terms)], axis=2)
    own = int(paths.model.levels.sum())  # Descriptors have no effects of their own.
    effects = effects[..., [*(row for row in levels if row < own), *range(own, effects.shape[2])]]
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
        "axes": axes,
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
        "levelPhases": _packed(process.level_phases[live][..., levels], exact),
        "features": process.phases.shape[1],
        "warp": paths.warp.tolist(),
        "sigma": _packed(paths.sigma),
        "link": _link(paths.model.observation),
    }
