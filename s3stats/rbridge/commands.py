"""What R can ask for."""

import sys
from typing import TYPE_CHECKING, Any

import pandas as pd

import s3stats

from ..errors import InputError, S3Error, StudyError
from ..models.sequential import BayesS3, Model, Study, analysed, study_to_fit
from ..screening.scorers import ScorerLike
from ..study.driver import record_answer
from ..study.storage import Storage
from . import describe
from .codec import Handle, Vector
from .outcomes import answer_as_told, as_told
from .words import in_r_words

if TYPE_CHECKING:
    from ..simulation.problems import Instance, Problem


def library(name: str, /, **arguments: object) -> object:
    """A public function. Workers would hold R's pipes open, so they are shut down after it."""
    try:
        return getattr(s3stats, name)(**arguments)
    finally:
        if "joblib.externals.loky" in sys.modules and arguments.get("n_jobs", 1) != 1:
            from joblib.externals.loky import get_reusable_executor

            # R never runs Python's exit handlers, and only terminate removes joblib's folder.
            workers = get_reusable_executor(reuse=True)
            getattr(workers, "terminate", workers.shutdown)(kill_workers=True)


def member(target: object, name: str, /, **arguments: object) -> object:
    if not hasattr(type(target), name) and not hasattr(target, name):
        raise StudyError(f"{name} does not apply to this kind of result.")
    found = getattr(target, name)
    return found(**arguments) if callable(found) else found


def members(target: object, names: list[str], /) -> dict[str, object]:
    """Those of the named attributes that the target has."""
    found = {name: getattr(target, name) for name in names if hasattr(type(target), name)}
    return {name: value() if callable(value) else value for name, value in found.items()}


def loss(instance: "Instance", setting: pd.Series | None, goal: str, /) -> float:
    return instance.loss(setting, goal)


def paper_tables() -> pd.DataFrame:
    from ..simulation.paper import RECIPES

    rows = [(name, recipe.title, recipe.reps) for name, recipe in RECIPES.items()]
    return pd.DataFrame(rows, columns=["name", "title", "reps"])


def problem(made: "Problem", /) -> dict[str, object]:
    return {"name": made.name, "p": made.p, "k": made.k, "factors": made.factors}


def snapshot(study: Study, /) -> dict[str, object]:
    path = None if study.path is None else str(study.path)
    return {"path": path, "seed": study.seed, "state": describe.saved(study.storage.state)}


def study_step(study: Study, name: str, /, **arguments: object) -> dict[str, object]:
    """A method of the study: its answer, and the study as it then stands."""
    if name == "tell":
        responses = study.storage.refreshed().experiment.responses
        arguments["sheet"] = as_told(arguments.get("sheet"), responses)
    answer = member(study, name, **arguments)
    if name in ("ask", "confirm") and isinstance(answer, pd.DataFrame):
        repeats = answer.attrs["repeats"]
        repeated = Vector(list(repeats.values()), "integer", list(repeats))
        answer = {"sheet": describe.runs(study.storage.state.waiting_table()), "repeats": repeated}
    elif name == "results":
        answer = describe.fit(study.storage.state)
    elif name == "runs":
        answer = describe.runs(study.storage.state.told_table())
    elif name in ("undo", "amend"):
        answer = {"text": in_r_words(str(answer))}
    return {"answer": answer, **snapshot(study)}


def _runs_for(model: Model, runs: object) -> Any:
    return as_told(runs, model.specification.experiment.responses)


def start(model: Model, /, earlier: object = None, **arguments: Any) -> dict[str, object]:
    return snapshot(model.start(earlier=_runs_for(model, earlier), **arguments))


def analyse(model: Model, data: object, /, **arguments: Any) -> dict[str, object]:
    if not isinstance(model, BayesS3):
        raise InputError("Only a model with method='bayes' can analyse runs already made.")
    return _finished(analysed(model, _runs_for(model, data), **arguments))


def _finished(study: Study) -> dict[str, object]:
    study.results()  # It warns of a risky recipe, and raises if there is nothing to analyse.
    return describe.fit(study.storage.state)


def open_study(path: str, /, scorer: ScorerLike | None = None) -> dict[str, object]:
    return snapshot(Study.open(path, scorer=scorer))


# R calls the response function itself, so that its conditions never pass through Python.


def begin_fit(source: Model | Study, /, earlier: object = None, **arguments: Any) -> object:
    """With what R must know to read the function's answer."""
    if isinstance(source, Model):
        source = study_to_fit(source, earlier=_runs_for(source, earlier), **arguments)
    experiment = source.storage.state.experiment
    measured = [factor.name for factor in experiment.space if factor.measured]
    return {
        "handle": Handle(source),
        "binary": [response.kind for response in experiment.responses] == ["binary"],
        "further": Vector([*experiment.trial_columns, *measured]),
    }


def fit_step(study: Study, /, *answer: object) -> dict[str, object]:
    """Record any answer to the round that is out. Gives the next round, or the finished fit."""
    if answer:
        told = answer_as_told(answer[0], study.storage.state.experiment)
        record_answer(study.storage, study.storage.state.waiting, told)
    state = study.storage.with_round()
    if state.procedure.done:
        return {"fit": _finished(study)}
    return {"runs": describe.runs(state.waiting_table()._replace(before={}, after={}))}


def rescue(study: Study, /) -> dict[str, object]:
    """What a fit had when it was cut short. The file may be the trouble, so it is not needed."""
    try:
        study.storage.refreshed()
    except S3Error:
        study = Study(Storage(study.storage.state))
    return {"runs": describe.runs(study.storage.state.told_table()), "study": snapshot(study)}


def echo(value: object, /) -> object:
    """For the R package's tests of the codec."""
    return value


def check(target: object, /) -> str:
    """Building the target has already checked it."""
    return str(target)
