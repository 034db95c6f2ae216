"""Where a study stands, which screen comes next, and what has been done to it."""

from pathlib import Path

from .._checks import listing
from ..errors import S3Error
from ..models.sequential import Study
from ..study.envelope import Document
from ..study.ledger import CONFIRMATION
from ..study.peek import stored_status
from ..study.standing import status_of
from ..study.state import StudyState
from ..study.status import Status
from ..tabular.cells import as_text
from .examples import example_of
from .shelf import Version
from .words import for_app

_VERDICTS = {
    "confirmed": "The recipe is confirmed",
    "missed": "The recipe missed: see what to do",
    "incomplete": "Complete the confirmation runs",
}


def next_step(status: Status) -> Document:
    waiting = len(status.waiting)
    if status.verdict:
        screen, words = "confirm", _VERDICTS[status.verdict]
    elif status.done and waiting:
        screen, words = "confirm", "Make the confirmation runs"
    elif status.done:
        screen, words = "learn", "See the recipe" if status.optimum else "See what was learnt"
    elif waiting:
        screen, words = "runs", f"Make {waiting} run{'s' * (waiting > 1)} of round {status.round}"
    else:
        screen, words = "runs", f"Plan round {status.round}"
    return {"screen": screen, "words": words}


def card(path: Path) -> Document:
    """For the list of studies. It is read off the file, and nothing is analysed."""
    named = {"name": path.name, "title": path.stem, "changed": path.stat().st_mtime}
    try:
        status = stored_status(path) or Study.open(path).status()
    except S3Error as error:
        return named | {"damage": str(error).replace(str(path), path.name)}
    return named | {"status": status.as_dict(), "next": next_step(status)}


def overview(version: Version) -> Document:
    state = version.state
    status, held = status_of(state), dict(state.experiment.held)
    example = example_of(version.path.stem, state.experiment)
    return {
        "name": version.path.name,
        "title": version.path.stem,
        "revision": version.revision,
        "status": status.as_dict() | {"notes": list(map(for_app, status.notes))},
        "next": next_step(status),
        "closed": state.closed,
        "confirming": any(run.stage == CONFIRMATION for run in state.waiting),
        "undo": state.steps[-1].words if state.steps else None,
        "example": example.story if example else None,
        "batch": state.batch,
        "seed": str(state.procedure.seed),  # It may have more digits than JavaScript keeps.
        "settings": state.specification.arguments,
        "kept": state.space.named(state.procedure.kept),
        "factors": [
            {"name": f.name, "unit": f.unit, "range": str(kind), "measured": f.measured}
            | {"choices": list(map(as_text, f.levels or f.values or ()))}
            | {"held": as_text(held[f.name]) if f.name in held else None}
            for f, kind in zip(state.space, state.space.kinds, strict=True)
        ],
    }


def history(state: StudyState) -> list[Document]:
    """The latest first: the steps that stand, corrections with their old values, and undoings."""
    lines = [(step.time, step.first_event - 0.5, "step", step.words) for step in state.steps]
    stepped = state.steps[0].first_event if state.steps else len(state.history)
    for i, event in enumerate(state.history):
        if event["event"] == "undo":
            lines.append((event.get("time", ""), i, "undo", f"took back {event['took_back']}"))
        elif event["event"] == "correction":
            cells = (
                f"{name} from {as_text(old)} to {as_text(event['new'][name])}"
                for name, old in event["old"].items()
            )
            why = f" ({event['reason']})" if event.get("reason") else ""
            words = f"run {event['run']}: {listing(cells)}{why}"
            lines.append((event.get("time", ""), i, "correction", words))
        elif state.migrated and i < stepped:  # A release without undo made it.
            lines.append((event.get("time", ""), i, "step", event["event"]))
    lines.sort(key=lambda line: line[1])
    return [{"time": time, "kind": kind, "words": words} for time, _, kind, words in lines[::-1]]
