"""The library's objects as the plain values that R keeps of them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from .._numeric import Floats
from ..experiment.factors import Factor, stated
from ..experiment.kinds import Value
from ..experiment.space import FactorSpace
from ..posterior.convergence import Convergence
from ..render import charts
from ..render.summary import Summary
from ..results.diagnostics import Diagnostics
from ..study import format as study_format
from ..study.ledger import CONFIRMATION, RunTable, State
from ..study.standing import status_of
from ..study.state import StudyState
from ..study.status import Receipt, Status
from .codec import Frame, Handle, Vector, as_vector
from .words import in_r_notes, in_r_words

FORMATS = ("text", "markdown", "latex", "html", "csv")
# What R keeps of each kind of result, beside its summary.
_MEMBERS = {
    "Design": ("matrix", "frame", "quality", "starts", "seed"),
    "Screening": (
        *("method", "selected", "scores", "signs", "terms", "nobs", "seed", "by_response", "notes"),
    ),
    "Canonical": (
        *("kind", "stationary_point", "coded", "response", "inside"),
        *("eigenvalues", "eigenvectors", "rising", "ridge_point", "shape"),
    ),
    "Simulation": ("replications", "means", "errors", "selection_rates", "reps", "seed", "tally"),
    "Plan": ("table", "met", "recommended"),
    "Sweep": ("table", "heat_maps", "cells"),
    "Reproduction": ("name", "table", "heat_maps", "title"),
}
_NAME_LISTS = ("selected", "terms", "notes", "recipe", "questions", "remarks")


@runtime_checkable
class _Summarised(Protocol):
    def summary(self) -> Summary: ...


def settings(
    space: FactorSpace, rows: Floats, after: dict[str, Floats | list[Value | None]] | None = None
) -> Frame:
    return runs(RunTable(space, {}, rows, after or {}, np.zeros(rows.shape, dtype=bool)))


def runs(table: RunTable) -> Frame:
    """As a data frame, in which levels that are words make an R factor."""
    space, before, rows, after, blank = table
    rows = np.where(blank, np.nan, rows)
    others = {j: Vector(column, "integer") for j, column in enumerate(before.values())}
    for j in space.categorical:
        labels = space.kinds[j].labels
        places = zip(table.settings[:, j].tolist(), blank[:, j], strict=True)
        column = as_vector([None if unread else labels[round(place)] for place, unread in places])
        if any(isinstance(label, str) for label in labels):
            column = Vector(rows[:, j] + 1, "integer", levels=[str(label) for label in labels])
        others[len(before) + j] = column
    for j, values in enumerate(after.values(), len(before) + len(space)):
        others[j] = as_vector(values) if isinstance(values, list) else Vector(values, "double")
    padding = [np.zeros((len(rows), len(columns))) for columns in (before, after)]
    return Frame([*before, *space.names, *after], np.hstack([padding[0], rows, padding[1]]), others)


def chart(shown: charts.Chart) -> object:
    match shown:
        case charts.StatusGrid(table):  # Its row labels need not be unique.
            return {
                "table": table.to_numpy(),
                "rows": Vector(table.index),
                "rounds": Vector(table.columns),
            }
        case charts.Correlations(table):
            return table
        case charts.Plot(marks):
            return vars(shown) | {"marks": [vars(mark) for mark in marks]}
        case charts.Profiles(panels):
            return [vars(panel) for panel in panels]
    return vars(shown)


def optimum(space: FactorSpace, best: Floats | None) -> Frame | None:
    return None if best is None else settings(space, space.decode(best)[None])


def saved(state: StudyState) -> bytes:
    return study_format.dumps_compact(state).encode()


def fit(state: StudyState) -> dict[str, object]:
    """The answer, with its prediction if that is known. R asks for other statistics as needed."""
    state = replace(state.copy(), steps=())  # A fit does not keep what undo needs.
    # The status records the prediction. For S3 that would take ten times as long as the fit.
    confirmed = any(run.stage == CONFIRMATION and run.told for run in state.runs)
    notes = status_of(state).notes if confirmed or state.specification.method != "s3" else []
    space, conclusion = state.space, state.procedure.conclusion
    assert conclusion is not None
    selected = space.named(conclusion.selected)
    stages = [run.stage for run in state.runs if run.state is State.MEASURED]
    described = {
        "method": state.specification.method,
        "response": Vector(state.experiment.response_names),
        "seed": state.procedure.seed,
        "selected": Vector(selected),
        "signs": Vector(conclusion.signs, "integer", selected),
        "optimum": optimum(space, conclusion.optimum),
        "recipe": Vector(space.named(conclusion.moved(state.experiment.region))),
        "runs": runs(state.told_table()),
        "nobs": len(state.procedure.data.usable),
        "n_stage1": stages.count(1),
        "n_stage2": stages.count(2),
        "notes": Vector(list(map(in_r_notes, notes))),
        "state": saved(state),
    }
    if conclusion.inclusion is not None:
        described["inclusion"] = Vector(conclusion.inclusion, "double", space.names)
        described["doubtful"] = Vector(space.named(conclusion.doubtful))
    return described


def _members(value: object, names: Iterable[str]) -> dict[str, object]:
    found = {name: getattr(value, name) for name in names}
    return {k: Vector(v) if k in _NAME_LISTS else plain(v) for k, v in found.items()}


def plain(value: object) -> object:
    """A value that the codec can send."""
    match value:
        case Vector() | Frame() | Handle():
            return value
        case Summary():
            value = replace(value, notes=list(map(in_r_notes, value.notes)))
            tables = {table.title or "Overview": table.frame for table in value.tables}
            formats = {style: getattr(value, f"as_{style}")() for style in FORMATS}
            notes = Vector(value.notes)
            return {"tables": tables, "notes": notes, "formats": formats, "title": value.title}
        case Diagnostics():
            tables = {name: table.reset_index(drop=True) for name, table in value.tables.items()}
            return tables | {"summary": plain(value.summary())}
        case Status() | Receipt():
            fields = _members(value, vars(value))
            runs = {k: Vector(v, "integer") for k, v in fields.items() if isinstance(v, list)}
            text = in_r_words(str(value)) if isinstance(value, Receipt) else str(value)
            return fields | runs | {"text": text}
        case Convergence():
            return _members(value, [*vars(value), "agreed"])
        case Factor():
            return stated(value)
        case Path():
            return str(value)
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case tuple() if hasattr(value, "_fields"):
            return _members(value, value._fields)
        case list() | tuple():
            return [plain(item) for item in value]
    if type(value).__name__ == "ArmCounts":
        return plain(vars(value)["whole"])
    if type(value).__name__ in _MEMBERS and isinstance(value, _Summarised):
        return with_summary(value)
    return value


def with_summary(result: _Summarised) -> dict[str, object]:
    """Results are known by name, so that R need not wait for the simulations to be imported."""
    return _members(result, _MEMBERS[type(result).__name__]) | {"summary": plain(result.summary())}
