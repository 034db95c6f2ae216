"""A study's runs as the pages list them."""

import pandas as pd

from .._text import fold
from ..experiment.constraints import Mixture
from ..experiment.responses import Response
from ..study.envelope import Document
from ..study.ledger import CONFIRMATION, Run, State, run_table
from ..study.sheets import repeats
from ..study.state import StudyState
from ..tabular.cells import as_text

OUTCOME = "outcome"
_MOST_CHOICES = 60


def key_of(name: str) -> str:
    """No name of a user's can then be one of the page's own."""
    return f"column:{name}"


def _how_to_enter(response: Response) -> str:
    if response.trials is not None:
        return f"passes of {response.trials}"
    return {"binary": "pass or fail", "count": "a count"}.get(response.kind, "")


def columns_of(state: StudyState) -> list[Document]:
    experiment = state.experiment
    columns: list[Document] = [
        {"name": r.name, "role": "response", "unit": r.unit, "kind": r.kind}
        | {"hint": _how_to_enter(r)}
        for r in experiment.responses
    ]
    columns += [{"name": name, "role": "trials"} for name in experiment.trial_columns]
    columns += [
        {"name": f.name, "role": "measured" if f.measured else "setting", "unit": f.unit}
        | {"hard": f.hard, "choices": list(map(as_text, f.levels or ()))[:_MOST_CHOICES]}
        for f in experiment.space
    ]
    columns += [{"name": name, "role": "carried"} for name in experiment.carried]
    columns += [{"name": state.batch, "role": "batch"}] * bool(state.batch)
    taken = {fold(column["name"]) for column in columns}
    notes = dict.fromkeys([*(name for run in state.runs for name in run.notes), "notes"])
    columns += [{"name": name, "role": "note"} for name in notes if fold(name) not in taken]
    return [column | {"key": key_of(column["name"])} for column in columns]


def settings_by_run(state: StudyState, runs: list[Run]) -> pd.DataFrame:
    """A measured factor is empty until it has been read off."""
    return run_table(runs, state.experiment, state.batch).frame()


def rows_of(state: StudyState, runs: list[Run]) -> list[Document]:
    experiment, names = state.experiment, [column["name"] for column in columns_of(state)]
    frame = settings_by_run(state, runs).reindex(columns=names).astype(object)
    table, origins, rows = frame.where(frame.notna(), None), repeats(state.runs), []
    for run, cells in zip(runs, table.to_numpy().tolist(), strict=True):
        failed = run.state is State.FAILED
        for i, value in enumerate(run.outcomes(experiment.response_names)):
            cells[i] = None if failed or not run.told or value == "missing" else value
        rows.append(
            {
                "id": run.id,
                "round": run.round,
                "setup": run.setup,
                "confirming": run.stage == CONFIRMATION,
                "state": "later" if run.aside and run.state is State.PENDING else run.state.value,
                "outcome": "lost" if run.accident else "failed" if failed else "",
                "repeats": origins.get(run.id),
                "cells": [str(cell) if isinstance(cell, bool) else cell for cell in cells],
            }
        )
    return rows


def listed(state: StudyState) -> Document:
    blends = [c for c in state.experiment.constraints if isinstance(c, Mixture)]
    return {
        "columns": columns_of(state),
        "rows": rows_of(state, [run for run in state.runs if not run.stranded]),
        "mixtures": [{"parts": blend.components, "total": blend.total} for blend in blends],
    }
