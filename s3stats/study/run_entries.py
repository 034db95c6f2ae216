"""A run as the study file holds it, and back."""

import math

import numpy as np

from .. import _checks
from .._numeric import Floats
from ..experiment.experiment import Experiment
from ..experiment.space import FactorSpace
from ..tabular.cells import FAILED, LOST
from ..tabular.measurements import SIDES, Measurement, Result
from .envelope import Document
from .ledger import CONFIRMATION, Run, State


def read_settings(space: FactorSpace, values: list) -> Floats:
    values = list(values)
    for j in space.categorical:
        values[j] = space.kinds[j].labels.index(values[j])
    settings = np.array(values, dtype=float)
    if settings.shape != (len(space),) or not np.isfinite(settings).all():
        raise ValueError("a run does not have one setting for each factor")
    return settings


def run_entry(run: Run, space: FactorSpace) -> Document:
    entry = {
        "run": run.id,
        "round": run.round,
        "stage": run.stage,
        "state": run.state.value,
        "responses": [None if math.isnan(value) else value for value in run.responses],
        "settings": space.values(run.settings),
    }
    further: Document = {
        "details": {name: _result_entry(result) for name, result in run.details.items()},
        "accident": run.accident,
        "unread": list(run.unread),
        "planned": None if run.planned is None else space.values(run.planned),
        "setup": run.setup,
        "batch": run.batch,
        "notes": run.notes,
        "extras": run.extras,
        "aside": run.aside,
        "stranded": run.stranded,
    }
    return entry | {key: value for key, value in further.items() if value}


def _result_entry(result: Result) -> str | list[Document]:
    return result.word or [
        {key: part for key, part in zip(m._fields, m, strict=True) if part or key == "value"}
        for m in result.measurements
    ]


def _read_result(entry: str | list[Document]) -> Result:
    if isinstance(entry, str):
        return Result((), _checks.choice("A result without a value", entry, (FAILED, LOST)))
    return Result(
        tuple(
            Measurement(
                _checks.number("value", part["value"]),
                _checks.choice("side", part.get("side", ""), SIDES),
                float(_checks.count("trials", part.get("trials", 0), 0)),
            )
            for part in entry
        )
    )


def read_run(entry: Document, expected_id: int, experiment: Experiment) -> Run:
    state, space = State(entry["state"]), experiment.space
    given = [value for value in entry["responses"] if value is not None]
    if entry["run"] != expected_id:
        raise ValueError(f"run {expected_id} is missing")
    measured = bool(given) or (state is State.MEASURED and "extras" in entry)
    fitting = all(map(_checks.is_number, given)) and measured == (state is State.MEASURED)
    if not fitting or len(entry["responses"]) != len(experiment.responses):
        raise ValueError(f"the response of run {expected_id} does not fit its state")
    run = Run(
        id=expected_id,
        round=_checks.count("round", entry["round"], 0),
        stage=_checks.count("stage", entry["stage"], 0, CONFIRMATION),
        settings=read_settings(space, entry["settings"]),
        state=state,
        responses=tuple(math.nan if v is None else float(v) for v in entry["responses"]),
        details={name: _read_result(own) for name, own in entry.get("details", {}).items()},
        accident=_checks.flag("accident", entry.get("accident", False)),
        unread=tuple(space.named(space.positions(entry.get("unread", ()), "unread"))),
        setup=_checks.count("setup", entry.get("setup", 0), 0),
        planned=read_settings(space, entry["planned"]) if "planned" in entry else None,
        batch=str(entry.get("batch", "")),
        notes=dict(entry.get("notes", {})),
        extras=dict(entry.get("extras", {})),
        aside=_checks.flag("aside", entry.get("aside", False)),
        stranded=dict(entry.get("stranded", {})),
    )
    for name, mean in zip(experiment.response_names, run.responses, strict=True):
        if name in run.details and repr(run.details[name].mean) != repr(mean):
            raise ValueError(f"the response of run {expected_id} is not the mean of its details")
    return run
