"""The study file's content. docs/study-file.md describes it; old versions must always load."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from .. import _checks
from .._numeric import Floats
from .._version import __version__
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, stated
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..procedures.specification import (
    S3Specification,
    Specification,
    bayes_specification,
)
from ..screening.scorers import ScorerLike
from ..tabular.packed import PackedCandidates
from . import envelope, parts
from .envelope import Document
from .migrations import migrate
from .run_entries import read_run, run_entry
from .standing import status_of
from .state import StudyState
from .steps import Step, difference

_STEP_KEYS = ("event", "words", "time", "first_event", "before")
_NOT_STANDING = (
    "format",
    "version",
    "written_by",
    "history",
    "steps",
    "migrated",
    "status",
    "checksum",
)


def _standing(state: StudyState) -> Document:
    """All that undo brings back."""
    procedure, space, experiment = state.procedure, state.space, state.experiment
    candidates = experiment.candidates
    assert candidates is None or isinstance(candidates, PackedCandidates)
    described = {
        "method": state.specification.method,
        "seed": procedure.seed,
        "settings": state.specification.arguments,
        "batch_column": state.batch,
        "factors": [stated(factor) for factor in space],
        "spans": [
            stated(span) for span, now in zip(space.spans, space, strict=True) if span != now
        ],
        "responses": [stated(response) for response in experiment.responses],
        "constraints": [
            parts.constraint_entry(constraint) for constraint in experiment.constraints
        ],
        "held": dict(experiment.held),
    }
    return json.loads(json.dumps(described)) | {  # Tuples become lists, as they do in the file.
        "runs": [run_entry(run, space) for run in state.runs],
        "rounds_closed": state.closed,
        "decisions": [parts.round_entry(record, space) for record in procedure.rounds],
        "kept": space.named(procedure.kept),
        "stopped": procedure.stopped,
        "conclusion": procedure.conclusion and parts.conclusion_entry(procedure.conclusion, space),
        "candidates": None if candidates is None else candidates.packed,
    }


def _document(state: StudyState) -> Document:
    """The steps are left in their short form, so that each is worked out only once."""
    standing = later = _standing(state)
    steps = list(state.steps)
    for i in reversed(range(len(steps))):
        if steps[i].partial:
            break
        before = _whole(steps[i])
        steps[i], later = replace(steps[i], before=difference(before, later), partial=True), before
    state.steps = _with_whole_last(steps, standing)
    return {
        "format": envelope.FORMAT,
        "version": envelope.VERSION,
        "written_by": f"s3stats {__version__}",
        **standing,
        "history": state.history,
        "steps": [{key: vars(step)[key] for key in _STEP_KEYS} for step in steps],
        "migrated": state.migrated,
    }


def _whole(step: Step[StudyState]) -> Document:
    return step.before if isinstance(step.before, dict) else _standing(step.before)


def _with_whole_last(
    steps: Sequence[Step[StudyState]], later: Document
) -> tuple[Step[StudyState], ...]:
    """The study moves on between steps, so the last one cannot lean on it."""
    return (*steps[:-1], *(step.completed(later) for step in steps[-1:]))


def before_last_step(state: StudyState) -> tuple[StudyState, tuple[Step[StudyState], ...]]:
    """The study as it stood then, without its history, and the steps that remain."""
    *steps, last = state.steps
    rest = _with_whole_last(steps, _whole(last)) if steps and steps[-1].partial else tuple(steps)
    if not isinstance(last.before, dict):
        return last.before.copy(), rest
    with _reading("The study's record of its steps"):
        return _read_state(last.before, state.specification.scorer), rest


def former_specifications(state: StudyState) -> Iterator[Specification]:
    """Those that the study has had, from the present one back."""
    yield state.specification
    later: Document = {}
    for step in reversed(state.steps):
        later = _whole(step.completed(later))
        if step.event != "tell":
            yield _read_specification(later, state.specification.scorer)


def dumps_compact(state: StudyState) -> str:
    """For a copy that nobody reads or edits, so it has no layout and no checksum."""
    return json.dumps(_document(state), separators=(",", ":"), allow_nan=False)


def dumps(state: StudyState) -> str:
    """With the status, so that it can be shown without analysing anything."""
    status = status_of(state).as_dict()
    return envelope.seal(_document(state) | {"status": status})


def loads(content: bytes | str, source: str, scorer: ScorerLike | None = None) -> StudyState:
    document = envelope.unseal(content, source)
    with _reading(source):
        document = migrate(document)
        state = _read_state(document, scorer)
        state.history = [
            {"event": e["event"], "round": e["round"], **e} for e in document["history"]
        ]
        steps: list[Step[StudyState]] = [Step(**e, partial=True) for e in document["steps"]]
        standing = {key: value for key, value in document.items() if key not in _NOT_STANDING}
        state.steps, state.migrated = _with_whole_last(steps, standing), document["migrated"]
    return state


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise envelope.damaged(source, f"the entry {error} is missing") from None
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise envelope.damaged(source, str(error).rstrip(".")) from None


class _AbsentScorer:
    """Stands in for a scorer that a file cannot hold, until the user supplies it again."""

    def __init__(self, label: str) -> None:
        self.__name__ = label.removeprefix("custom: ")

    def __call__(self, x: Floats, y: Floats) -> Floats:
        raise StudyError(
            f"The responses are saved, but analysing them needs the study's scorer "
            f"({self.__name__}). Open the study with the scorer argument."
        )


def _read_specification(document: Document, scorer: ScorerLike | None) -> Specification:
    factors, spans = ([Factor(**entry) for entry in document[key]] for key in ("factors", "spans"))
    experiment = Experiment(
        FactorSpace(factors, spans),
        tuple(Response(**entry) for entry in document["responses"]),
        tuple(map(parts.read_constraint, document["constraints"])),
        tuple(document["held"].items()),
        None if document["candidates"] is None else PackedCandidates.unpack(document["candidates"]),
    )
    settings = dict(document["settings"])
    if _checks.choice("method", document["method"], ("s3", "bayes")) == "bayes":
        return bayes_specification(experiment, settings)
    if settings["scorer"].startswith("custom: "):
        settings["scorer"] = _AbsentScorer(settings["scorer"]) if scorer is None else scorer
    return S3Specification(experiment, **settings)


def _read_state(document: Document, scorer: ScorerLike | None) -> StudyState:
    specification = _read_specification(document, scorer)
    space = specification.experiment.space
    procedure = specification.begin(_checks.count("seed", document["seed"], 0))
    state = StudyState(
        specification,
        procedure,
        batch=document["batch_column"],
        runs=[
            read_run(entry, i, specification.experiment)
            for i, entry in enumerate(document["runs"], 1)
        ],
        closed=_checks.count("rounds_closed", document["rounds_closed"], 0),
    )
    state.load_data(final=document["conclusion"] is not None)
    procedure.rounds = [
        parts.read_round(entry, specification.method, space) for entry in document["decisions"]
    ]
    procedure.kept = space.positions(document["kept"], "kept")
    procedure.stopped = _checks.flag("stopped", document["stopped"])
    if document["conclusion"] is not None:
        procedure.conclusion = parts.read_conclusion(document["conclusion"], space)
    last = max((run.round for run in state.runs), default=0)
    ahead = any(run.round > state.closed + 1 for run in state.current)
    if procedure.next_round != state.closed + 1 or last < state.closed or ahead:
        raise ValueError("its runs and decisions do not agree")
    return state
