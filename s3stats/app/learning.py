"""What Learn and Confirm show. Every number is the library's own."""

from contextlib import suppress
from dataclasses import asdict

import pandas as pd

from ..errors import StudyError, activity
from ..experiment.experiment import Experiment
from ..experiment.responses import goal_of
from ..procedures.published import S3Procedure
from ..render.words import chance_text, show
from ..results import answer, round_charts
from ..results.analysis import Analysis
from ..results.bayes import BayesResults
from ..results.published import S3Results
from ..study.envelope import Document
from ..study.interim import prospect_of, results_so_far
from ..study.standing import verdict_of
from ..study.state import StudyState
from . import words
from .shelf import Version

Results = S3Results | BayesResults


def results_of(version: Version) -> Results | None:
    with activity("Fitting the model"):
        return version.once("results", lambda: results_so_far(version.state))


def learnt(version: Version) -> Document:
    state, results = version.state, results_of(version)
    view: Document = {"factors": _factors(state, results), "progress": None, "recipe": None}
    with suppress(StudyError):
        view["progress"] = asdict(round_charts.progress(state.procedure))
    if results is None:
        return view
    with activity("Working out the recipe and its ranges"):
        summary = results.summary()
        view |= {
            "runs": results.nobs,
            "noise": results.looks_like_noise,
            "notes": list(map(words.for_app, summary.notes)),
            "tables": list(map(words.table, summary.tables)),
        }
        if results.analysis.best is not None:
            view |= {"recipe": recipe(results.analysis, results), "more": _more(results)}
    return view


def _factors(state: StudyState, results: Results | None) -> list[Document]:
    """The surest first. The published method has a standing for each, and no probability."""
    procedure, names = state.procedure, state.space.names
    if isinstance(procedure, S3Procedure):
        if not procedure.rounds:
            return []
        chosen = procedure.conclusion.selected if procedure.conclusion else procedure.shortlist()
        still_open = procedure.standing.open & (procedure.stage == 1 and not procedure.done)
        ranks = [0 if j in chosen else 1 if still_open[j] else 2 for j in range(len(names))]
        standings = ("selected", "still in play", "set aside")
        order = sorted(range(len(names)), key=ranks.__getitem__)
        return [{"name": names[j], "standing": standings[ranks[j]]} for j in order]
    if not isinstance(results, BayesResults):
        return []
    several = results.analysis.several
    apart = {name: results[name].selected for name in results.analysis.fits} if several else {}
    place = {name: i for i, name in enumerate(results.selected)}
    chances = sorted(results.inclusion.items(), key=lambda p: (-p[1], place.get(p[0], len(place))))
    return [
        {"name": name, "chance": chance, "sure": chance_text(chance), "selected": name in place}
        | {"moves": [response for response, selected in apart.items() if name in selected]}
        for name, chance in chances
    ]


def recipe(analysis: Analysis, results: Results) -> Document:
    """Every factor, so that the recipe can be made from this alone."""
    experiment, best, expected = analysis.experiment, analysis.best, analysis.at_optimum
    assert best is not None and expected is not None
    space, held = experiment.space, dict(experiment.held)
    selected, doubtful = set(results.selected), set(getattr(results, "doubtful", ()))
    settings = []
    values = space.values(space.decode(best))
    for j, (factor, value) in enumerate(zip(space, values, strict=True)):
        reasons = {
            "measured": factor.measured,
            "held": factor.name in held and factor.name in dict(results.analysis.experiment.held),
            "locked": factor.name in held,
            "matters": factor.name in selected,
            "may matter": factor.name in doubtful,
            "as listed": experiment.candidates is not None,
            "follows": j in analysis.moved,
            "default": True,
        }
        settings.append(
            {"name": factor.name, "value": show(value, 12), "unit": factor.unit}
            | {"why": next(word for word, applies in reasons.items() if applies)}
        )
    responses = []
    for response in experiment.responses:
        row = expected.loc[response.name].dropna().to_dict()
        chance = row.pop("in_limits", None)
        responses.append(
            {"name": response.name, "unit": response.unit, "goal": str(goal_of(response))}
            | {"limits": goal_of(response).limits, "target": response.target, "numbers": row}
            | {"shown": {key: show(value) for key, value in row.items()}, "chance": chance}
            | {"sure": None if chance is None else chance_text(chance), "kind": response.kind}
        )
    failure = analysis.failure
    return {
        "settings": settings,
        "responses": responses,
        "candidate": answer.candidate_text(experiment, best),
        "compromise": experiment.aim.open,
        "failure": chance_text(float(failure.mean(best[None])[0])) if failure else None,
    }


def _more(results: Results) -> Document | None:
    if (prospect := prospect_of(results)) is None:
        return None
    (gain, settled), experiment = prospect, results.analysis.experiment
    if (lone := experiment.aim.lone) is not None:
        response = experiment.responses[lone]
        unit = f"\N{NO-BREAK SPACE}{response.unit}" if response.unit else ""
        amount = f"{response.name} by about {show(gain, 2)}{unit}"
    elif experiment.aim.scored:
        amount = f"the overall desirability, which runs from 0 to 1, by about {show(gain, 2)}"
    else:
        amount = f"the result by about {gain:.0%} of its range"
    return {"settled": settled, "gain": amount}


def confirmed(version: Version) -> Document:
    results = results_of(version) if version.state.procedure.done else None
    if results is None or results.analysis.best is None:
        return {"recipe": None}
    verdict, runs = verdict_of(version.state), results.confirmation
    return {
        "recipe": recipe(results.analysis, results),
        "verdict": verdict
        and {
            "word": verdict.word,
            "reasons": list(map(words.for_app, verdict.reasons)),
            "next": words.for_app(verdict.next_step),
        },
        "runs": None if runs is None else _by_response(runs, results.analysis.experiment),
    }


def _by_response(compared: pd.DataFrame, experiment: Experiment) -> Document:
    ids, responses = list(compared.index.unique()), []
    for response in experiment.responses:
        several = "response" in compared
        rows = compared[compared["response"] == response.name] if several else compared
        rows = rows.fillna({"side": ""})
        if rows.empty:
            continue
        observed = {
            run: {"value": row.get("side", "") + show(row["observed"]), "inside": row["inside"]}
            for run, row in rows.iterrows()
        }
        responses.append(
            {
                "name": response.name,
                "unit": response.unit,
                "predicted": show(rows["predicted"].mean()),
                "range": f"{show(rows['lower'].min())} to {show(rows['upper'].max())}",
                "observed": list(map(observed.get, ids)),
            }
        )
    return {"ids": ids, "responses": responses}
