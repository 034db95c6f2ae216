"""What Explore shows: the profiler, the best under other goals and locks, and the figures."""

import base64
from collections.abc import Callable
from dataclasses import replace

from ..errors import InputError, StudyError, activity
from ..experiment.experiment import Experiment
from ..experiment.kinds import Value
from ..experiment.responses import Response
from ..render.charts import Chart
from ..render.draw import as_svg
from ..render.summary import Table
from ..results import answer, charts, effects, trade_off
from ..results.analysis import Analysis
from ..results.profiler import profiler_model
from ..study.envelope import Document
from . import words
from .learning import Results, recipe
from .settings import number

_CORNERS = ("low", "target", "high", "weight")


def goals_of(experiment: Experiment) -> list[Document]:
    return [
        {"name": r.name, "unit": r.unit, "goal": r.goal} | {k: getattr(r, k) for k in _CORNERS}
        for r in experiment.responses
    ]


def responses_of(experiment: Experiment, goals: list[Document]) -> tuple[Response, ...]:
    typed = {goal["name"]: goal for goal in goals}
    if typed.keys() != set(experiment.response_names):
        raise InputError("The study's responses have changed. Go back to its own goals first.")
    responses = []
    for old in experiment.responses:
        goal = typed[old.name]
        corners: dict = {
            key: None if goal[key] in (None, "") else number(goal[key], f"The {key} of {old.name}")
            for key in _CORNERS
        }
        corners["weight"] = 1.0 if corners["weight"] is None else corners["weight"]
        responses.append(replace(old, goal=goal["goal"], **corners))
    return tuple(responses)


def what_if(analysis: Analysis, goals: list[Document] | None, locks: list[list]) -> Analysis:
    """``locks`` pairs factors' names with the profiler's settings, where a level is its place."""
    if goals is None and not locks:
        return analysis
    old, space = analysis.experiment, analysis.experiment.space
    held: dict[str, Value] = {
        name: space.kinds[space.positions(name, "locks")[0]].value(float(setting))
        for name, setting in locks
    }
    responses = old.responses if goals is None else responses_of(old, goals)
    experiment = trade_off.other_experiment(replace(old, responses=responses), None, held)
    with activity("Searching for the best setting"):
        best = analysis.search(experiment, thorough=not analysis.dial)
    moved = dict.fromkeys([*analysis.moved, *space.positions(held, "locks")])
    return replace(analysis, experiment=experiment, best=best, moved=list(moved))


def explored(results: Results, there: Analysis) -> Document:
    experiment = results.analysis.experiment
    space, region = experiment.space, experiment.region
    blended = {j for rule in region.mixtures for j in rule.columns}
    plotted = {}
    for name, fit in there.fits.items():
        modelled = dict.fromkeys([*effects.strongest(there.focused(name)), *there.moved])
        plotted[name] = {
            "continuous": space.named(
                j for j in modelled if j not in blended and j not in space.categorical
            ),
            "levels": space.named(j for j in fit.modelled if j in space.categorical),
        }
    # The profiler may leave a lock, so it keeps the study's own ranges.
    unlocked = replace(there.experiment, held=experiment.held)
    return {
        "model": profiler_model(replace(there, experiment=unlocked)),
        "goals": goals_of(experiment),
        "recipe": recipe(there, results),
        "notes": list(map(words.for_app, answer.answer_notes(there))),
        "plotted": [{"name": name} | factors for name, factors in plotted.items()],
        "mixtures": [space.named(r.columns) for r in region.mixtures if len(r.columns) > 2],
    }


def figure(analysis: Analysis, kind: str, response: str, axes: list[str]) -> Document:
    """A model with nothing to show in such a figure says why."""
    try:
        with activity("Drawing"):
            image = base64.b64encode(as_svg(_chart(analysis, kind, response, axes))).decode()
    except (StudyError, InputError) as error:
        return {"reason": str(error)}
    front = Table("", trade_off.pareto(analysis)) if kind == "tradeoff" else None
    return {"image": image, "table": front and words.table(front)}


def _chart(analysis: Analysis, kind: str, response: str, axes: list[str]) -> Chart:
    x, y = [*axes, None, None][:2]
    if x is not None and len(set(axes)) < len(axes):
        raise InputError("Choose a different name for each axis.")
    if kind == "tradeoff":
        return charts.tradeoff(analysis, x, y)
    one = analysis.focused(response)
    makers: dict[str, Callable[[], Chart]] = {
        "contour": lambda: charts.contour(one, x, y),
        "ternary": lambda: charts.ternary(one, axes or None),
        "levels": lambda: charts.levels(one, x),
        "effects": lambda: charts.effects(one, 0.05),
        "predicted": lambda: charts.predicted(one),
        "residuals": lambda: charts.residuals(one, "order"),
    }
    return makers[kind]()
