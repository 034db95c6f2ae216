"""The library's objects as the plain values that R keeps of them."""

from pathlib import Path
from typing import Any

import numpy as np

from .._numeric import Floats
from ..factors import Factor
from ..posterior.draws import Convergence
from ..results.diagnostics import Diagnostics
from ..results.summary import Summary
from ..space import FactorSpace
from ..study import format as study_format
from ..study.ledger import State, runs_frame, settings_of
from ..study.state import StudyState
from ..study.status import Receipt, Status
from .codec import Frame, Handle, Vector, as_vector

FORMATS = ("text", "markdown", "latex", "html", "csv")
# What R keeps of each kind of result, beside its summary.
_MEMBERS = {
    "Design": ("matrix", "frame", "quality", "starts", "seed"),
    "Screening": ("method", "selected", "scores", "signs", "terms", "nobs", "seed"),
    "Canonical": (
        *("kind", "stationary_point", "coded", "response", "inside"),
        *("eigenvalues", "eigenvectors"),
    ),
    "Simulation": ("replications", "means", "errors", "selection_rates", "reps", "seed", "_whole"),
    "Plan": ("table", "met", "_chosen"),
    "Sweep": ("table", "heat_maps"),
    "Reproduction": ("name", "table", "heat_maps"),
}
_NAME_LISTS = ("selected", "terms", "notes")


def settings(space: FactorSpace, rows: Floats, before: Any = None, after: Any = None) -> Frame:
    """Runs as a data frame, in which levels that are words make an R factor."""
    before, after = before or {}, after or {}
    others = dict(enumerate(before.values()))
    for j in space.categorical:
        levels, high = space.factors[j].levels or (), rows[:, j] > 0
        column = as_vector([levels[side] for side in high.tolist()])
        if any(isinstance(level, str) for level in levels):
            column = Vector(high + 1, "integer", levels=[str(level) for level in levels])
        others[len(before) + j] = column
    others |= dict(enumerate(after.values(), len(before) + len(space)))
    padding = [np.zeros((len(rows), len(columns))) for columns in (before, after)]
    return Frame([*before, *space.names, *after], np.hstack([padding[0], rows, padding[1]]), others)


def ledger(state: StudyState, waiting: bool = False) -> Frame:
    """The runs told, or the sheet of those that are waiting."""
    space, response = state.model._space, state.model.response
    runs = state.waiting if waiting else [run for run in state.runs if run.told]
    keys = {"run": "id", "round": "round"} | ({} if waiting else {"stage": "stage"})
    before = {
        k: Vector([getattr(run, field) for run in runs], "integer") for k, field in keys.items()
    }
    after = {response: Vector([run.response for run in runs], "double")}
    if state.batch or any(run.notes for run in runs):
        extras = runs_frame(runs, space, response, state.batch, not waiting).iloc[
            :, len(space) + 4 :
        ]
        after |= {name: Vector(column) for name, column in extras.items()}
    return settings(space, settings_of(runs, space), before, after)


def optimum(space: FactorSpace, best: Floats | None) -> Frame | None:
    return None if best is None else settings(space, space.decode(best)[None])


def saved(state: StudyState) -> bytes:
    return study_format.dumps_compact(state).encode()


def fit(state: StudyState) -> dict[str, Any]:
    """Only what the study holds already. R asks for statistics when it needs them."""
    space, conclusion = state.model._space, state.procedure.conclusion
    assert conclusion is not None
    selected = space.named(conclusion.selected)
    stages = [run.stage for run in state.runs if run.state is State.MEASURED]
    described = {
        "method": state.model.method,
        "response": state.model.response,
        "seed": state.procedure.seed,
        "selected": Vector(selected),
        "signs": Vector(conclusion.signs, "integer", selected),
        "optimum": optimum(space, conclusion.optimum),
        "runs": ledger(state),
        "nobs": len(state.procedure.data.usable),
        "n_stage1": stages.count(1),
        "n_stage2": stages.count(2),
        "state": saved(state),
    }
    if conclusion.inclusion is not None:
        described["inclusion"] = Vector(conclusion.inclusion, "double", space.names)
        described["doubtful"] = Vector(space.named(conclusion.doubtful))
    return described


def _members(value: Any, names: Any) -> dict[str, Any]:
    found = {name: getattr(value, name) for name in names}
    return {k: Vector(v) if k in _NAME_LISTS else plain(v) for k, v in found.items()}


def plain(value: Any) -> Any:
    """A value that the codec can send."""
    match value:
        case Vector() | Frame() | Handle():
            return value
        case Summary():
            tables = {table.title or "Overview": table.frame for table in value.tables}
            formats = {style: getattr(value, f"as_{style}")() for style in FORMATS}
            return {"tables": tables, "notes": Vector(value.notes), "formats": formats}
        case Diagnostics():
            tables = {name: table.reset_index(drop=True) for name, table in value.tables.items()}
            return tables | {"summary": plain(value.summary())}
        case Status() | Receipt():
            fields = _members(value, vars(value))
            runs = {k: Vector(v, "integer") for k, v in fields.items() if isinstance(v, list)}
            return fields | runs | {"text": str(value)}
        case Convergence():
            return _members(value, [*vars(value), "agreed"])
        case Factor():
            return value._stated()
        case Path():
            return str(value)
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case tuple() if hasattr(value, "_fields"):
            return _members(value, value._fields)
        case list() | tuple():
            return [plain(item) for item in value]
    if names := _MEMBERS.get(type(value).__name__):
        return _members(value, names) | {"summary": plain(value.summary())}
    return value
