"""Results that were typed, pasted or uploaded: what they would record, and recording them."""

import re

import pandas as pd

from ..errors import InputError
from ..models.sequential import Study
from ..study.envelope import Document
from ..study.ledger import Run, State, same_run
from ..study.state import StudyState
from ..study.status import Receipt
from ..tabular.cells import as_text
from .folder import Folder
from .runs import OUTCOME, columns_of, key_of, rows_of
from .shelf import Version
from .words import for_app

_PLACED = re.compile(r"The table, row (\d+)(?:, column (['\"].*?['\"]))?: (.*)")


def review(version: Version, entry: Document, folder: Folder) -> Document:
    """Nothing is saved. Values are given back as they were read, so that a misreading shows."""
    state = version.state
    if problems := _contradictions(state, entry):
        return {"problems": problems}
    for correct in (False, True):  # An old sheet must not take back what was recorded as run.
        twin = version.rehearsal()
        try:
            receipt = tell(twin, entry | {"correct": correct}, folder)
        except InputError as error:
            problems = _placed(str(error), state, entry)
            continue
        pairs = zip(state.runs, twin.storage.state.runs, strict=False)
        changes = [_change(state, old, new) for old, new in pairs if not same_run(old, new)]
        return {
            "revision": version.revision,
            "correct": correct,
            "changes": changes,
            "questions": list(map(for_app, receipt.questions)),
            "remarks": list(map(for_app, receipt.remarks)),
            "waiting": receipt.waiting,
        }
    return {"problems": problems}


def tell(study: Study, entry: Document, folder: Folder) -> Receipt:
    upload = entry.get("upload")
    return study.tell(
        folder.upload(upload) if upload else _sheet(study.storage.state, entry["cells"]),
        correct=bool(entry.get("correct")),
        reason=str(entry.get("reason") or ""),
        as_run=True,  # The review has shown each such setting.
        batch=str(entry.get("batch") or "").strip() or None,
        encoding=entry.get("encoding") or None,
        decimal=entry.get("decimal") or None,
    )


def _edited(state: StudyState, cells: Document) -> list[Run]:
    return [run for run in state.runs if cells.get(str(run.id))]


def _sheet(state: StudyState, cells: Document) -> pd.DataFrame:
    """The rows that were typed in. Numbers that nobody touched stay numbers, and exact."""
    runs, names = _edited(state, cells), state.experiment.response_names
    columns, rows = columns_of(state), []
    for run, shown in zip(runs, rows_of(state, runs), strict=True):
        typed, row = dict(cells[str(run.id)]), dict[str, object](run=run.id)
        outcome = typed.pop(OUTCOME, shown["outcome"])
        for column, known in zip(columns, shown["cells"], strict=True):
            name, text = column["name"], typed.pop(column["key"], None)
            if name in names:
                exact = column["kind"] == "number" and name not in run.details
                row[name] = text or outcome or (known if exact else None)
            elif column["role"] != "carried":
                row[name] = known if text is None else text
        rows.append(row | {key.partition(":")[2]: text for key, text in typed.items()})
    if not rows:
        raise InputError("Type or paste some results first.")
    return pd.DataFrame(rows, dtype=object)


def _contradictions(state: StudyState, entry: Document) -> list[Document]:
    """A sheet takes a blank cell for no news, but here it may have been emptied on purpose."""
    cells, problems = {} if entry.get("upload") else entry["cells"], []
    runs, columns = _edited(state, cells), columns_of(state)
    for run, shown in zip(runs, rows_of(state, runs), strict=True):
        typed = cells[str(run.id)]
        outcome = typed.get(OUTCOME, "")
        for column, known in zip(columns, shown["cells"], strict=True):
            text, result = typed.get(column["key"]), column["role"] == "response"
            if result and outcome and text and text.strip():
                cause = f"The run is marked as {outcome}, so it cannot have a result too."
            elif text is not None and not text.strip() and known is not None and not outcome:
                cause = "This cannot be emptied. Type another value, or undo the step."
            else:
                continue
            problems.append({"run": run.id, "key": column["key"], "text": cause})
    return problems


def _placed(message: str, state: StudyState, entry: Document) -> list[Document]:
    runs = _edited(state, entry.get("cells") or {})
    keys = {repr(column["name"]): column["key"] for column in columns_of(state)}
    problems = []
    for line in message.removesuffix(" Nothing was recorded.").splitlines():
        if match := _PLACED.fullmatch(line):
            run, key = runs[int(match[1]) - 1].id, keys.get(match[2], OUTCOME)
            problems.append({"run": run, "key": key, "text": for_app(match[3])})
        else:
            problems.append({"text": line})
    return problems


def _change(state: StudyState, old: Run, new: Run) -> Document:
    before, after = state.facts(old), state.facts(new)
    corrected, names = state.corrections(old, new), state.experiment.response_names
    wordless = ("missing", State.PENDING.value, State.CANCELLED.value)
    cells = []
    for name, value in after.items():
        read = name in old.unread and name not in new.unread
        if (value == before[name] and not read) or (name in names and value in wordless):
            continue
        departed = name in state.space.names and not read and name not in corrected
        kind = "corrected" if name in corrected else "departed" if departed else "new"
        was = "" if kind == "new" else as_text(before[name])
        cells.append({"name": name.strip(), "value": as_text(value), "was": was, "kind": kind})
    notes = [(name, text) for name, text in new.notes.items() if old.notes.get(name) != text]
    cells += [{"name": name, "value": text, "was": "", "kind": "note"} for name, text in notes]
    return {"run": new.id, "cells": cells}


def as_typed(results: pd.DataFrame) -> Document:
    """A table by run, as if its cells had been typed."""
    return {
        str(run): {key_of(name): as_text(value) for name, value in row.items()}
        for run, row in results.astype(object).iterrows()
    }


def taken_back(before: StudyState, after: StudyState) -> Document:
    """The entries that an undo removed, as if they had been typed and not yet recorded."""
    runs = [new for old, new in zip(before.runs, after.runs, strict=True) if old.told > new.told]
    was = rows_of(before, [before.runs[run.id - 1] for run in runs])
    keys, cells = [column["key"] for column in columns_of(after)], {}
    for old, new in zip(was, rows_of(after, runs), strict=True):
        standing = dict(zip(keys, new["cells"], strict=True))
        cells[str(old["id"])] = {
            column["key"]: as_text(value)
            for column, value in zip(columns_of(before), old["cells"], strict=True)
            if value is not None and value != standing.get(column["key"], value)
        } | ({OUTCOME: old["outcome"]} if old["outcome"] else {})
    return cells
