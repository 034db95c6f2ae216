"""The study file's content. docs/study-file.md describes it; old versions must always load."""

import hashlib
import json
import math
import warnings
from dataclasses import asdict
from typing import Any

import numpy as np

from .. import _checks
from .._version import __version__
from ..errors import S3Warning, StudyError, StudyFileError
from ..factors import Factor
from ..models import S3, BayesS3, Model
from ..posterior.draws import Convergence
from ..procedures import bayes, published
from ..procedures.base import Conclusion
from ..space import FactorSpace
from .ledger import CONFIRMATION, Run, State
from .state import StudyState

FORMAT, VERSION = "s3stats-study", 1


def _document(state: StudyState) -> dict[str, Any]:
    model, procedure, space = state.model, state.procedure, state.model._space
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"s3stats {__version__}",
        "method": model.method,
        "seed": procedure.seed,
        "settings": model._arguments(),
        "batch_column": state.batch,
        "factors": [factor._stated() for factor in space],
        "runs": [_run_entry(run, space) for run in state.runs],
        "rounds_closed": state.closed,
        "decisions": [_round_entry(record, space) for record in procedure.rounds],
        "kept": space.named(procedure.kept),
        "stopped": procedure.stopped,
        "conclusion": procedure.conclusion and _conclusion_entry(procedure.conclusion, space),
        "history": state.history,
    }


def dumps_compact(state: StudyState) -> str:
    """For a copy that nobody reads or edits, so it has no layout and no checksum."""
    return json.dumps(_document(state), separators=(",", ":"), allow_nan=False)


def dumps(state: StudyState) -> str:
    """JSON with one line for each factor, run, round and event."""
    document = _document(state)
    document["checksum"] = _checksum(document)

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(line, value)) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f'  "{k}": {block(v)}' for k, v in document.items()) + "\n}\n"


def loads(content: bytes | str, source: str, scorer: Any = None) -> StudyState:
    def damaged(cause: Any) -> StudyFileError:
        return StudyFileError(
            f"{source} is damaged or is not a study file: {cause}. It was left untouched."
        )

    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise damaged(f"it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise damaged(f"its format is not {FORMAT!r}")
    version: Any = document.get("version")
    if not _checks.is_number(version) or version < 1:
        raise damaged("it has no format version")
    if version > VERSION:
        raise StudyFileError(
            f"{source} has format version {version}, which is newer than this s3stats reads "
            f"({VERSION}). Upgrade s3stats. The file was left untouched."
        )
    if "checksum" in document and document.pop("checksum") != _checksum(document):
        raise damaged(
            "its content does not match its checksum. Restore a copy or, if you edited it on "
            "purpose, delete the checksum entry"
        )
    try:
        return _read_state(document, scorer)
    except KeyError as error:
        raise damaged(f"the entry {error} is missing") from None
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise damaged(str(error).rstrip(".")) from None


def _checksum(document: dict[str, Any]) -> str:
    canonical = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _values(space: FactorSpace, settings: Any) -> list[Any]:
    values = settings.tolist()
    for j in space.categorical:
        values[j] = space.value(j, values[j])
    return values


def _settings(space: FactorSpace, values: list[Any]) -> Any:
    values = list(values)
    for j in space.categorical:
        values[j] = 2.0 * list(space.factors[j].levels or ()).index(values[j]) - 1
    settings = np.array(values, dtype=float)
    if settings.shape != (len(space),) or not np.isfinite(settings).all():
        raise ValueError("a run does not have one setting for each factor")
    return settings


def _by_name(space: FactorSpace, positions: Any, values: Any) -> dict[str, Any]:
    return dict(zip(space.named(positions), np.asarray(values).tolist(), strict=False))


def _in_order(names: list[str], values: dict[str, Any]) -> Any:
    return np.array([values[name] for name in names] if values else [], dtype=float)


def _optional(value: float) -> float | None:
    return None if math.isnan(value) else value


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _run_entry(run: Run, space: FactorSpace) -> dict[str, Any]:
    entry = {
        "run": run.id,
        "round": run.round,
        "stage": run.stage,
        "state": run.state.value,
        "response": _optional(run.response),
        "settings": _values(space, run.settings),
    }
    planned = None if run.planned is None else _values(space, run.planned)
    extras = {"planned": planned, "batch": run.batch, "notes": run.notes}
    return entry | {key: value for key, value in extras.items() if value}


def _read_run(entry: dict[str, Any], expected_id: int, space: FactorSpace) -> Run:
    state = State(entry["state"])
    if entry["run"] != expected_id:
        raise ValueError(f"run {expected_id} is missing")
    if not (
        _checks.is_number(entry["response"])
        if state is State.MEASURED
        else entry["response"] is None
    ):
        raise ValueError(f"the response of run {expected_id} does not fit its state")
    return Run(
        id=expected_id,
        round=_checks.count("round", entry["round"], 0),
        stage=_checks.count("stage", entry["stage"], 0, CONFIRMATION),
        settings=_settings(space, entry["settings"]),
        state=state,
        response=_number(entry["response"]),
        planned=_settings(space, entry["planned"]) if "planned" in entry else None,
        batch=str(entry.get("batch", "")),
        notes=dict(entry.get("notes", {})),
    )


def _round_entry(record: published.Round | bayes.Round, space: FactorSpace) -> dict[str, Any]:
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


def _read_round(entry: dict[str, Any], method: str, space: FactorSpace) -> Any:
    common = {key: entry[key] for key in ("runs", "total_runs", "stop")}
    if method == BayesS3.method:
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


def _conclusion_entry(conclusion: Conclusion, space: FactorSpace) -> dict[str, Any]:
    optimum, inclusion = conclusion.optimum, conclusion.inclusion
    return {
        "selected": space.named(conclusion.selected),
        "signs": conclusion.signs,
        "doubtful": space.named(conclusion.doubtful),
        "terms": [space.named(term) for term in conclusion.terms],
        "optimum": None if optimum is None else _values(space, space.decode(optimum)),
        "inclusion": None if inclusion is None else _by_name(space, range(len(space)), inclusion),
    }


def _read_conclusion(entry: dict[str, Any], space: FactorSpace) -> Conclusion:
    optimum, inclusion = entry["optimum"], entry["inclusion"]
    return Conclusion(
        selected=space.positions(entry["selected"], "selected"),
        signs=[int(sign) for sign, _ in zip(entry["signs"], entry["selected"], strict=True)],
        terms=[tuple(space.positions(name, "terms")[0] for name in t) for t in entry["terms"]],
        optimum=None if optimum is None else space.encode(_settings(space, optimum)),
        doubtful=space.positions(entry["doubtful"], "doubtful"),
        inclusion=None if inclusion is None else _in_order(space.names, inclusion),
    )


class _AbsentScorer:
    """Stands in for a scorer that a file cannot hold, until the user supplies it again."""

    def __init__(self, label: str) -> None:
        self.__name__ = label.removeprefix("custom: ")

    def __call__(self, x: Any, y: Any) -> Any:
        raise StudyError(
            f"The responses are saved, but analysing them needs the study's scorer "
            f"({self.__name__}). Open the study with the scorer argument."
        )


def _read_model(document: dict[str, Any], scorer: Any) -> Model:
    factors = [Factor(**entry) for entry in document["factors"]]
    settings = dict(document["settings"])
    if _checks.choice("method", document["method"], (S3.method, BayesS3.method)) == BayesS3.method:
        return BayesS3(factors, **settings)
    first_round = _checks.count("first_round", settings.pop("first_round"), 2)
    if settings["scorer"].startswith("custom: "):
        settings["scorer"] = _AbsentScorer(settings["scorer"]) if scorer is None else scorer
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", S3Warning)  # The user saw these when the study began.
        model = S3(factors, **settings)
    model._first_round = first_round
    return model


def _read_state(document: dict[str, Any], scorer: Any) -> StudyState:
    model = _read_model(document, scorer)
    space, procedure = model._space, model._procedure(_checks.count("seed", document["seed"], 0))
    state = StudyState(
        model,
        procedure,
        batch=document["batch_column"],
        runs=[_read_run(entry, i, space) for i, entry in enumerate(document["runs"], 1)],
        closed=_checks.count("rounds_closed", document["rounds_closed"], 0),
        history=[{"event": e["event"], "round": e["round"], **e} for e in document["history"]],
    )
    state.load_data()
    procedure.rounds = [_read_round(entry, model.method, space) for entry in document["decisions"]]
    procedure.kept = space.positions(document["kept"], "kept")
    procedure.stopped = _checks.flag("stopped", document["stopped"])
    if document["conclusion"] is not None:
        procedure.conclusion = _read_conclusion(document["conclusion"], space)
    rounds = {run.round for run in state.runs if run.round and run.stage != CONFIRMATION}
    if procedure.next_round != state.closed + 1 or len(rounds) - state.closed not in (0, 1):
        raise ValueError("its runs and decisions do not agree")
    return state
