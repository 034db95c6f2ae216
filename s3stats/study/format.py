"""The study file's content. docs/study-file.md describes it; old versions must always load."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints
from .._version import __version__
from ..errors import StudyError
from ..experiment.constraints import Constraint, Forbid, Mixture
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, stated
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..posterior.convergence import Convergence
from ..procedures import bayes, published
from ..procedures.base import Conclusion
from ..procedures.specification import (
    BayesSpecification,
    S3Specification,
    Specification,
    bayes_specification,
)
from ..screening.scorers import ScorerLike
from ..tabular.packed import PackedCandidates
from . import envelope
from .envelope import Document
from .ledger import CONFIRMATION, Run, State
from .migrations import migrate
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
        "constraints": [_constraint_entry(constraint) for constraint in experiment.constraints],
        "held": dict(experiment.held),
    }
    return json.loads(json.dumps(described)) | {  # Tuples become lists, as they do in the file.
        "runs": [_run_entry(run, space) for run in state.runs],
        "rounds_closed": state.closed,
        "decisions": [_round_entry(record, space) for record in procedure.rounds],
        "kept": space.named(procedure.kept),
        "stopped": procedure.stopped,
        "conclusion": procedure.conclusion and _conclusion_entry(procedure.conclusion, space),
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


def _settings(space: FactorSpace, values: list) -> Floats:
    values = list(values)
    for j in space.categorical:
        values[j] = space.kinds[j].labels.index(values[j])
    settings = np.array(values, dtype=float)
    if settings.shape != (len(space),) or not np.isfinite(settings).all():
        raise ValueError("a run does not have one setting for each factor")
    return settings


def _by_name(space: FactorSpace, positions: Iterable[int], values: Floats | Ints) -> Document:
    return dict(zip(space.named(positions), np.asarray(values).tolist(), strict=False))


def _in_order(names: list[str], values: Document) -> Floats:
    return np.array([values[name] for name in names] if values else [], dtype=float)


def _optional(value: float) -> float | None:
    return None if math.isnan(value) else value


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _constraint_entry(constraint: Constraint) -> dict[str, object]:
    if isinstance(constraint, Mixture):
        return {"mixture": constraint.components, "total": constraint.total}
    if isinstance(constraint, Forbid):
        return {"forbid": dict(constraint.combination)}
    return {"linear": constraint}


def _read_constraint(entry: Document) -> Constraint:
    if "mixture" in entry:
        return Mixture(entry["mixture"], entry["total"])
    return Forbid(entry["forbid"]) if "forbid" in entry else str(entry["linear"])


def _run_entry(run: Run, space: FactorSpace) -> Document:
    entry = {
        "run": run.id,
        "round": run.round,
        "stage": run.stage,
        "state": run.state.value,
        "responses": [_optional(value) for value in run.responses],
        "settings": space.values(run.settings),
    }
    planned = None if run.planned is None else space.values(run.planned)
    extras: Document = {
        "planned": planned,
        "setup": run.setup,
        "batch": run.batch,
        "notes": run.notes,
    }
    extras |= {"extras": run.extras, "aside": run.aside, "stranded": run.stranded}
    return entry | {key: value for key, value in extras.items() if value}


def _read_run(entry: Document, expected_id: int, experiment: Experiment) -> Run:
    state, space = State(entry["state"]), experiment.space
    given = [value for value in entry["responses"] if value is not None]
    if entry["run"] != expected_id:
        raise ValueError(f"run {expected_id} is missing")
    measured = bool(given) or (state is State.MEASURED and "extras" in entry)
    fitting = all(map(_checks.is_number, given)) and measured == (state is State.MEASURED)
    if not fitting or len(entry["responses"]) != len(experiment.responses):
        raise ValueError(f"the response of run {expected_id} does not fit its state")
    return Run(
        id=expected_id,
        round=_checks.count("round", entry["round"], 0),
        stage=_checks.count("stage", entry["stage"], 0, CONFIRMATION),
        settings=_settings(space, entry["settings"]),
        state=state,
        responses=tuple(map(_number, entry["responses"])),
        setup=_checks.count("setup", entry.get("setup", 0), 0),
        planned=_settings(space, entry["planned"]) if "planned" in entry else None,
        batch=str(entry.get("batch", "")),
        notes=dict(entry.get("notes", {})),
        extras=dict(entry.get("extras", {})),
        aside=_checks.flag("aside", entry.get("aside", False)),
        stranded=dict(entry.get("stranded", {})),
    )


def _round_entry(record: published.Round | bayes.Round, space: FactorSpace) -> Document:
    entry = {"runs": record.runs, "total_runs": record.total_runs, "stop": record.stop}
    if isinstance(record, bayes.Round):
        return entry | {
            "regret": _optional(record.regret),
            "convergence": record.convergence and asdict(record.convergence),
            "inclusion": _by_name(space, range(len(space)), record.inclusion),
        }
    return entry | {
        "quantile": _optional(record.quantile),
        "threshold": _optional(record.threshold),
        "elbow": record.elbow,
        **{key: space.named(getattr(record, key)) for key in _FACTOR_SETS},
        "scores": _by_name(space, record.candidates, record.scores),
        "signs": _by_name(space, record.candidates, record.signs.astype(int)),
    }


_FACTOR_SETS = ("fixed", "eliminated", "open", "candidates")


def _read_round(entry: Document, method: str, space: FactorSpace) -> published.Round | bayes.Round:
    common = {key: entry[key] for key in ("runs", "total_runs", "stop")}
    if method == BayesSpecification.method:
        return bayes.Round(
            **common,
            inclusion=_in_order(space.names, entry["inclusion"]),
            convergence=entry["convergence"] and Convergence(**entry["convergence"]),
            regret=_number(entry["regret"]),
        )
    common |= {key: np.array(space.positions(entry[key], key), dtype=int) for key in _FACTOR_SETS}
    return published.Round(
        **common,
        scores=_in_order(entry["candidates"], entry["scores"]),
        signs=_in_order(entry["candidates"], entry["signs"]),
        quantile=_number(entry["quantile"]),
        threshold=_number(entry["threshold"]),
        elbow=int(entry["elbow"]),
    )


def _conclusion_entry(conclusion: Conclusion, space: FactorSpace) -> Document:
    optimum, inclusion = conclusion.optimum, conclusion.inclusion
    return {
        "selected": space.named(conclusion.selected),
        "signs": conclusion.signs,
        "doubtful": space.named(conclusion.doubtful),
        "terms": [space.named(term) for term in conclusion.terms],
        "optimum": None if optimum is None else space.values(space.decode(optimum)),
        "inclusion": None if inclusion is None else _by_name(space, range(len(space)), inclusion),
        "expected": conclusion.expected,
    }


def _read_conclusion(entry: Document, space: FactorSpace) -> Conclusion:
    optimum, inclusion = entry["optimum"], entry["inclusion"]
    return Conclusion(
        selected=space.positions(entry["selected"], "selected"),
        signs=[int(sign) for sign, _ in zip(entry["signs"], entry["selected"], strict=True)],
        terms=[tuple(space.positions(name, "terms")[0] for name in t) for t in entry["terms"]],
        optimum=None if optimum is None else space.encode(_settings(space, optimum)),
        doubtful=space.positions(entry["doubtful"], "doubtful"),
        inclusion=None if inclusion is None else _in_order(space.names, inclusion),
        expected=entry["expected"],
    )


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
        tuple(map(_read_constraint, document["constraints"])),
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
            _read_run(entry, i, specification.experiment)
            for i, entry in enumerate(document["runs"], 1)
        ],
        closed=_checks.count("rounds_closed", document["rounds_closed"], 0),
    )
    state.load_data(final=document["conclusion"] is not None)
    procedure.rounds = [
        _read_round(entry, specification.method, space) for entry in document["decisions"]
    ]
    procedure.kept = space.positions(document["kept"], "kept")
    procedure.stopped = _checks.flag("stopped", document["stopped"])
    if document["conclusion"] is not None:
        procedure.conclusion = _read_conclusion(document["conclusion"], space)
    last = max((run.round for run in state.runs), default=0)
    ahead = any(run.round > state.closed + 1 for run in state.current)
    if procedure.next_round != state.closed + 1 or last < state.closed or ahead:
        raise ValueError("its runs and decisions do not agree")
    return state
