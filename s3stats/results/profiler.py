"""All that the profiler's page needs, as plain data."""

import math
from dataclasses import replace

import numpy as np

from .._numeric import Floats
from ..experiment.constraints import Exclusion, Mixture, Rule
from ..experiment.curved import Curve
from ..experiment.factors import MAX_LEVELS
from ..experiment.formula import Formula
from ..experiment.ingredients import Few
from ..experiment.kinds import Range
from ..experiment.responses import Response, goal_of, possible
from ..posterior.posterior import Posterior
from .analysis import Analysis
from .charts import axis_label
from .effects import strongest, sweep
from .fit import Fit
from .least_squares import LeastSquaresFit
from .posterior import PosteriorFit
from .profiler_models import Plain, Shown, from_least_squares, from_posterior

_BEST_LEVELS = 30  # Offered of a factor that has very many.


def profiler_model(analysis: Analysis) -> Plain:
    experiment, recipe = analysis.experiment, analysis.recipe
    every, failure = replace(analysis, focus=None), analysis.failure
    space, region = experiment.space, experiment.region
    movable = analysis.movable(region)
    moved = [j for j in analysis.moved if j in movable or not region.free[j]]
    order = [*strongest(every), *moved, *movable, *(failure.drivers if failure else [])]
    blended = [
        j for rule in region.mixtures if set(rule.columns) & set(order) for j in rule.columns
    ]
    shown = {j: _offered(every, j) for j in dict.fromkeys([*blended, *order])}
    goals = {r.name: r for r in experiment.responses}  # They may have changed since the fit.
    return {
        "factors": [_factor(analysis, j, shown.get(j)) for j in range(len(space))],
        "recipe": space.decode(recipe).tolist(),
        "shown": list(shown),
        "rules": [_rule(rule, space.decode(recipe)) for rule in region.rules],
        "responses": [
            *(_response(fit, goals[fit.name], shown, recipe) for fit in analysis.shown),
            *([_failure(failure.posterior, shown, recipe)] if failure else []),
        ],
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


def _response(fit: Fit, response: Response, shown: Shown, recipe: Floats) -> Plain:
    if isinstance(fit, LeastSquaresFit):
        model = from_least_squares(fit, recipe)
    else:
        assert isinstance(fit, PosteriorFit)
        model = from_posterior(fit.posterior, shown, recipe)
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


def _failure(posterior: Posterior, shown: Shown, recipe: Floats) -> Plain:
    """One more row, like that of a response which is only recorded."""
    return {
        "label": "chance of failure",
        "goal": "record",
        "wish": "from the runs that failed",
        "corners": [None] * 3,
        "limits": [None] * 2,
        "bounds": [0, 1],
        "seen": [0, 1],
        "model": from_posterior(posterior, shown, recipe),
    }
