"""The answer as tables and notes, the same for every kind of results."""

import numpy as np
import pandas as pd

from .._checks import listing
from .._numeric import Floats
from ..experiment.experiment import Experiment
from ..experiment.responses import goal_of
from ..posterior.observation import penalised
from ..render.summary import Table
from ..render.words import chance_text, promise, show
from . import effects, trade_off
from .analysis import Analysis

_MOST_LEVELS = 12
AT_DEFAULTS = " (other factors at their defaults)"


def goal_text(experiment: Experiment) -> str:
    responses = experiment.responses
    return "; ".join(f"{r.goal} {r.name}" for r in responses if r.goal != "record")


def candidate_text(experiment: Experiment, best: Floats) -> str:
    """The recipe's other cells in the list of candidates, such as its catalogue number."""
    cells = experiment.carried_at(best[None])[0]
    return listing((f"{name} = {show(value, 12)}" for name, value in cells.items()), 12)


def predicted_facts(analysis: Analysis, label: str = "Predicted") -> dict[str, object]:
    expected, facts = analysis.at_optimum, {}
    if expected is None:
        return {}
    if not analysis.several:
        facts[label] = promise(expected.iloc[0])
        if expected.iloc[0].get("in_limits", np.nan) >= 0:
            facts["In limits"] = f"{chance_text(expected['in_limits'].iloc[0])} of new runs"
    assert analysis.best is not None
    if (overall := analysis.desirability(analysis.best[None])) is not None:
        facts["Desirability"] = show(float(overall[0]), 3)
    return dict(facts)


def recipe_table(analysis: Analysis) -> pd.DataFrame:
    best, space, region = analysis.recipe, analysis.experiment.space, analysis.experiment.region
    values, rows = space.values(space.decode(best)), []
    for j in analysis.moved:
        factor, kind, value = space.factors[j], space.kinds[j], values[j]
        place = {region.low[j]: "low end", region.high[j]: "high end"}.get(best[j], "inside")
        fixed = "measured" if factor.measured else "held"
        if not analysis.dial and place == "inside" and kind.spacing == 0:
            value = round(
                float(value),
                3
                - int(
                    np.floor(
                        np.log10(min(kind.high - kind.low, float(value) if kind.log else np.inf))
                    )
                ),
            )
        rows.append(
            {
                "factor": factor.name,
                "setting": show(value, 12),
                "unit": factor.unit or "",
                "range": str(kind),
                "at": fixed if not region.free[j] else "" if factor.categorical else place,
            }
        )
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def with_defaults(analysis: Analysis, recipe: Table) -> Table:
    """With a row for every factor, so that the recipe can be made from this table alone."""
    space = analysis.experiment.space
    listed = set(space.named(analysis.moved))
    values = space.values(space.decode(analysis.recipe))
    rows = [
        {
            "factor": factor.name,
            "setting": show(value, 12),
            "unit": factor.unit or "",
            "range": str(kind),
            "at": "measured" if factor.measured else "default",
        }
        for factor, kind, value in zip(space, space.kinds, values, strict=True)
        if factor.name not in listed
    ]
    whole = pd.DataFrame([*recipe.frame.to_dict("records"), *rows])
    whole = whole[list(dict.fromkeys([*(rows[0] if rows else ()), *whole.columns]))]
    whole = whole.fillna(dict.fromkeys(whole.select_dtypes(exclude="number"), ""))
    return Table(recipe.title.removesuffix(AT_DEFAULTS), whole.loc[:, (whole != "").any()])


def expected_table(analysis: Analysis, refuted: bool = False) -> Table:
    """Chances that confirmation runs have ``refuted`` are left out."""
    expected, rows = analysis.at_optimum, []
    assert expected is not None
    for response in (r for r in analysis.experiment.responses if r.name in expected.index):
        row = expected.loc[response.name]
        spans = [
            f"{show(row[f'{kind}_low'])} to {show(row[f'{kind}_high'])}"
            if row[f"{kind}_low"] <= row[f"{kind}_high"]
            else ""
            for kind in ("mean", "run")
        ]
        chance = np.nan if refuted else row.get("in_limits", np.nan)
        rows.append(
            (
                response.name,
                str(goal_of(response)),
                show(row["mean"]),
                response.unit or "",
                *spans,
                chance_text(chance) if chance >= 0 else "",
            )
        )
    columns = [
        "response",
        "goal",
        "predicted",
        "unit",
        "mean (95%)",
        "one new run (95%)",
        "in limits",
    ]
    table = pd.DataFrame(rows, columns=columns)
    return Table(
        "What was expected there" if refuted else "What to expect there",
        table.loc[:, (table != "").any()],
    )


def effect_tables(analysis: Analysis, alpha: float) -> list[Table]:
    """Which factor moves which response, and for one response its levels and its mixture."""
    region, names = analysis.experiment.region, analysis.experiment.space.names
    if not analysis.modelled or analysis.best is None:
        return []
    if analysis.several:
        factors = effects.strongest(analysis)
        table = effects.influence(analysis, factors)
        for fit in analysis.shown:
            table.loc[[j not in fit.modelled for j in factors], fit.name] = np.nan
        title = "Which factor moves which response (change over its range, from the recipe)"
        return [Table(title, table.rename_axis("factor ").reset_index())]
    tables = []
    for j in (j for j in analysis.modelled if region.many[j]):
        ranking = effects.level_ranking(analysis, names[j], alpha)
        ranking.columns = [name.replace("_of_", " of ") for name in ranking.columns]
        if ranking["allowed"].all():
            ranking = ranking.drop(columns="allowed")
        cut = f", the best {_MOST_LEVELS} of {len(ranking)}" if len(ranking) > _MOST_LEVELS else ""
        frame = ranking.head(_MOST_LEVELS).rename(columns={"chance_best": "chance of being best"})
        tables.append(
            Table(
                f"{analysis.fit.name} by level of {names[j]}, at the recipe{cut}",
                frame.rename_axis("level").reset_index(),
            )
        )
    if region.mixtures:
        title = f"Change in {analysis.fit.name} as each component replaces the others in proportion"
        tables.append(
            Table(title, effects.mixture_effects(analysis.fit, analysis.best, alpha).reset_index())
        )
    return tables


def answer_notes(analysis: Analysis) -> list[str]:
    notes = []
    if absent := [name for name in analysis.experiment.response_names if name not in analysis.fits]:
        notes.append(
            f"Too few values of {listing(absent)} to analyse, so the recipe ignores that goal."
        )
    if analysis.best is None or not analysis.moved:
        return notes
    notes += trade_off.compromise_notes(analysis) + _measured_notes(analysis)
    notes += _never_run_notes(analysis)
    if missed := trade_off.unmet(analysis):
        clash = [f"{r.name} ({goal_of(r)})" for r in trade_off.conflict(analysis)]
        cause = "The recipe is not expected to meet every goal"
        if len(clash) == 1:
            cause = f"No setting is expected to meet the goal for {clash[0]}"
        elif clash:
            cause = f"The goals cannot all be met: {' and '.join(clash)} conflict"
        notes.append(
            f"{cause}. This is the nearest setting, and it misses on "
            f"{listing(r.name for r in missed)}. Relax a goal, or widen a range."
        )
    return notes + [note for fit in analysis.shown if (note := _impossible(analysis, fit.name))]


def _measured_notes(analysis: Analysis) -> list[str]:
    space, region = analysis.experiment.space, analysis.experiment.region
    values = space.values(space.decode(analysis.recipe))
    acting = [j for j in {*analysis.moved, *analysis.modelled} if region.measured[j]]
    if not (settings := [f"{space.names[j]} = {show(values[j])}" for j in sorted(acting)]):
        return []
    return [
        f"The recipe and its prediction are for {listing(settings)}, which is measured and not "
        "set. For another value, use recommend with hold, or s3stats summary with --given."
    ]


def _never_run_notes(analysis: Analysis) -> list[str]:
    region, space, notes = analysis.experiment.region, analysis.experiment.space, []
    made = np.vstack([fit.sample.x for fit in analysis.shown])
    made = made if analysis.failure is None else analysis.failure.runs.x
    for j in (j for j in analysis.modelled if region.many[j]):
        levels = effects.sweep(analysis, j)
        if len(never := levels[~np.isin(levels[:, j], made[:, j])]):
            names = space.frame(space.decode(never))[space.names[j]]
            described = region.descriptors[j] is not None
            basis = "from the levels that resemble them" if described else "as an average level"
            chosen = " The recipe has one of them." * bool(analysis.recipe[j] in never[:, j])
            notes.append(
                f"{len(never)} of {len(levels)} levels of {space.names[j]} were never run, and are "
                f"predicted {basis}: {listing(names)}.{chosen}"
            )
    return notes


def penalty_notes(analysis: Analysis) -> list[str]:
    """Runs that are alike and far worse than all others may have been given a stand-in value."""
    notes = []
    for fit in analysis.shown:
        y, goal = fit.sample.y, goal_of(fit.sample.response)
        wanted = (goal.optimised or goal.limited) and fit.sample.exact
        if wanted and len(worst := penalised(goal.progress(y))):
            notes.append(
                f"Run {listing(sorted(fit.sample.index[worst]))} has {fit.name} = "
                f"{show(float(np.median(y[worst])))}, far worse than any other. If that value "
                "only stands for a run that did not work, mark the run as failed instead: write "
                "failed on the sheet, or have the function return NaN."
            )
    return notes


def _impossible(analysis: Analysis, name: str) -> str:
    """Data that are never negative, or never pass 1 or 100, suggest that they cannot."""
    fit, expected = analysis.fits[name], analysis.at_optimum
    assert expected is not None
    y, mean = fit.sample.y, expected.at[name, "mean"]
    ceiling = next((top for top in (1, 100) if top / 2 < y.max() <= top), np.inf)
    if fit.sample.response.kind != "number" or (fit.sample.data.side > 0).any():
        return ""
    if fit.sample.response.bounds or y.min() < 0 or -1e-9 * y.max() <= mean <= ceiling * (1 + 1e-9):
        return ""
    what = "run" if fit.sample.exact else "value that was read"
    side = "negative" if mean < 0 else f"above {ceiling:g}"
    return (
        f"The predicted {name}, {show(mean)}, is {side}, and no {what} was. If that is "
        "impossible, the prediction is too good: give the response its bounds, or analyse it on "
        "another scale."
    )
