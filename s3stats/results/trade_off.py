"""Goals that pull apart: other recipes, the Pareto front, and which goals conflict."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Mask, stream
from ..experiment.experiment import Experiment
from ..experiment.kinds import Value
from ..experiment.region import Region
from ..experiment.responses import Response, Responses, goal_of
from ..render.summary import Table
from ..surface.search import best_setting
from .analysis import Analysis

_POOL, _GENERATIONS, _MOST_ROWS = 800, 6, 60
_PARENTS = 30
_NEGLIGIBLE = 0.01  # Of a goal's range on the front. For less, nothing optional is added.
_SHOWN_ROWS, _SHOWN_FACTORS = 7, 8
FRONT_TITLE = "The trade-off"


def other_experiment(
    experiment: Experiment, response: Responses | None, hold: Mapping[str, Value] | None
) -> Experiment:
    """The given goals replace all the old ones. Limits alone replace only those of their names."""
    responses = {r.name: r for r in experiment.responses}
    if response is not None:
        given = {}
        for item in response if isinstance(response, list | tuple) else [response]:
            name = _checks.choice(
                "Each response", item.name if isinstance(item, Response) else item, responses
            )
            old = responses[name]
            given[name] = _of_kind(item, old) if isinstance(item, Response) else old
        if any(goal_of(r).optimised for r in given.values()):
            responses = {n: _of_kind(Response(n, "record"), r) for n, r in responses.items()}
        responses |= given
    if hold is not None and not isinstance(hold, Mapping | pd.Series):
        raise _checks.refusal("hold", "a dict of values by factor name", hold)
    held = {**dict(experiment.held), **({} if hold is None else dict(hold))}
    return replace(experiment, responses=tuple(responses.values()), held=tuple(held.items()))


def _of_kind(wanted: Response, known: Response) -> Response:
    """A goal may change after the runs, but what was measured does not."""
    return replace(wanted, kind=known.kind, trials=known.trials)


def competing(analysis: Analysis) -> list[Response]:
    """The responses that are optimised, and those with limits too if that makes fewer than two."""
    known = [
        r for r in analysis.experiment.responses if r.name in analysis.fits and r.goal != "record"
    ]
    optimised = [r for r in known if goal_of(r).optimised]
    return optimised if len(optimised) > 1 else known


def _margins(analysis: Analysis, responses: list[Response], x: Floats) -> Floats:
    """Points by responses: how far each predicted mean is along its goal."""
    progress = [goal_of(r).progress(analysis.forecast(r.name).mean(x)) for r in responses]
    return np.reshape(progress, (len(responses), len(x))).T


def _unbeaten(scores: Floats) -> Mask:
    keep = np.ones(len(scores), dtype=bool)
    for i in np.argsort(-scores.sum(axis=1), kind="stable"):
        if keep[i]:
            keep &= (scores > scores[i]).any(axis=1)
            keep[i] = True
    return keep


def _apart(scores: Floats, count: int) -> list[int]:
    """Some rows that cover a front evenly: the best for each goal, and then the widest gaps."""
    scores = (scores - scores.min(axis=0)) / (np.ptp(scores, axis=0) + 1e-300)
    rows = list(dict.fromkeys(scores.argmax(axis=0).tolist()))
    gaps = np.square(scores[:, None] - scores[rows]).sum(axis=2).min(axis=1)
    while len(rows) < count and gaps.max() > 0:
        rows.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.square(scores - scores[rows[-1]]).sum(axis=1))
    return rows


def _front(analysis: Analysis) -> Floats:
    """Bred for a few generations, among settings that keep the other limits."""
    region, rng, goals = analysis.experiment.region, stream(0), competing(analysis)
    limits = [r for r in _limited(analysis) if r.goal == "limit" and r not in goals]
    if analysis.experiment.aim.open:  # Its runs kept within the corners that were given, too.
        limits = _limited(analysis)
    movable, x = analysis.movable(region), analysis.nearby(_POOL, rng)
    if (every := region.every_run()) is not None:
        x = np.vstack([x[:1], every])
    for generation in range(_GENERATIONS + 1):
        for holding in (analysis.works, lambda x: (_margins(analysis, limits, x) >= 0).all(axis=1)):
            x = x[kept] if (kept := holding(x)).any() else x
        scores = _margins(analysis, goals, x)
        x, scores = x[unbeaten := _unbeaten(scores)], scores[unbeaten]
        if every is not None or generation == _GENERATIONS:
            break
        parents = x[_apart(scores, _PARENTS)]
        young, allowed = region.near(_offspring(region, parents, movable, rng), rng, movable)
        x = np.vstack([x, young[allowed]])
    rows = np.union1d(_apart(scores, _MOST_ROWS - 1), [0])  # The first is the recipe, if unbeaten.
    x, floor = x[rows], scores[rows] - _NEGLIGIBLE * np.ptp(scores, axis=0)
    optional = [
        j for j in movable if j not in analysis.modelled or region.default[j] == region.low[j]
    ]
    for j in optional if region.rows is None else []:
        plainer = np.where(np.arange(len(region)) == j, region.default, x)
        fine = region.allows(plainer) & analysis.works(plainer)
        fine &= (_margins(analysis, limits, plainer) >= 0).all(axis=1)
        fine &= (_margins(analysis, goals, plainer) >= floor).all(axis=1)
        x[fine] = plainer[fine]
    x = x[_unbeaten(_margins(analysis, goals, x))]
    return x[np.argsort(-_margins(analysis, goals, x)[:, 0], kind="stable")]


def _offspring(
    region: Region, parents: Floats, movable: list[int], rng: np.random.Generator
) -> Floats:
    young, mates = (parents[rng.integers(len(parents), size=_POOL // 2)] for _ in range(2))
    young = np.where(rng.random(young.shape) < 0.2, mates, young)
    reach = 0.6 * rng.random((len(young), 1)) ** 2 * (rng.random(young.shape) < 0.6)
    stepped = young + reach * rng.normal(size=young.shape) * ~region.two_level
    afresh = rng.random(young.shape) < 0.4 / max(len(movable), 1)
    young[:, movable] = np.where(afresh, region.scatter(rng, len(young), 0.6), stepped)[:, movable]
    return young


def pareto(analysis: Analysis) -> pd.DataFrame:
    experiment, x = analysis.experiment, _front(analysis)
    table = experiment.space.frame(experiment.space.decode(x))
    table = pd.concat(
        [table, pd.DataFrame({name: analysis.forecast(name).mean(x) for name in analysis.fits})],
        axis=1,
    )
    if experiment.carried:
        table[experiment.carried] = pd.DataFrame(
            experiment.carried_at(x), columns=experiment.carried
        )
    overall = analysis.desirability(x)
    return (
        table if overall is None or "desirability" in table else table.assign(desirability=overall)
    )


def front_tables(analysis: Analysis) -> list[Table]:
    """A few points along the trade-off, where the user gave no corners by which to choose one."""
    if not _open(analysis):
        return []
    front, space = pareto(analysis), analysis.experiment.space
    goals = [response.name for response in competing(analysis)]
    scores = np.column_stack([goal_of(r).progress(front[r.name]) for r in competing(analysis)])
    varied = [name for name in space.names if front[name].nunique() > 1]
    table = front.loc[sorted(_apart(scores, _SHOWN_ROWS)), [*goals, *varied[:_SHOWN_FACTORS]]]
    return [Table(f"{FRONT_TITLE}: what is predicted at some unbeaten settings", table)]


def compromise_notes(analysis: Analysis) -> list[str]:
    if not _open(analysis):
        return []
    *others, last = (response.name for response in competing(analysis))
    names = f"{', '.join(others)} and {last}"
    return [
        f"The recipe is a compromise between {names}, each on the scale from the worst to the "
        "best value seen. To pick another point on the trade-off, give the goals weights, or low "
        "and high, or turn one into a limit: recommend does so at once, and amend for good."
    ]


def _open(analysis: Analysis) -> bool:
    traded = [r for r in competing(analysis) if goal_of(r).optimised]
    answered = analysis.several and analysis.best is not None and bool(analysis.moved)
    return analysis.experiment.aim.open and answered and len(traded) > 1


def unmet(analysis: Analysis) -> list[Response]:
    """The responses whose predicted mean at the recipe is outside their limits."""
    limited = _limited(analysis)
    margins = _margins(analysis, limited, analysis.recipe[None])[0]
    return [r for r, margin in zip(limited, margins, strict=True) if margin < 0]


def _limited(analysis: Analysis) -> list[Response]:
    return [
        r for r in analysis.experiment.responses if r.name in analysis.fits and goal_of(r).limited
    ]


def conflict(analysis: Analysis) -> list[Response]:
    """The fewest responses, up to three, that no setting is predicted to satisfy together."""
    missed, region = unmet(analysis), analysis.experiment.region
    starts = analysis.nearby(300, stream(0))
    movable = analysis.movable(region)
    limited = _limited(analysis)
    margins = _margins(analysis, limited, starts)
    groups = (group for size in (1, 2, 3) for group in combinations(range(len(limited)), size))
    for group in [*groups, range(len(limited))] if missed else []:
        responses, spread = [limited[i] for i in group], margins[:, group].std(axis=0) + 1e-300
        if (margins[:, group] >= 0).all(axis=1).any():
            continue

        def worst(
            x: Floats, responses: list[Response] = responses, spread: Floats = spread
        ) -> Floats:
            return (_margins(analysis, responses, x) / spread).min(axis=1)

        if worst(best_setting(worst, region, movable, starts, stream(0))[None])[0] < 0:
            return responses
    return []
