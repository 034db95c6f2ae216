"""A study's constraints, runs, decisions and conclusion as JSON, and back."""

import math
from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints
from ..experiment.constraints import AtMost, Constraint, Forbid, Mixture
from ..experiment.experiment import Experiment
from ..experiment.space import FactorSpace
from ..posterior.convergence import Convergence
from ..procedures import bayes, published
from ..procedures.base import Conclusion
from ..procedures.specification import (
    BayesSpecification,
)
from .envelope import Document
from .ledger import CONFIRMATION, Run, State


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


def constraint_entry(constraint: Constraint) -> dict[str, object]:
    if isinstance(constraint, Mixture):
        return {"mixture": constraint.components, "total": constraint.total}
    if isinstance(constraint, Forbid):
        return {"forbid": dict(constraint.combination)}
    if isinstance(constraint, AtMost):
        return {"at_most": constraint.count, "of": constraint.components}
    return {"linear": constraint}  # Any text, whether or not it is linear.


def read_constraint(entry: Document) -> Constraint:
    if "mixture" in entry:
        return Mixture(entry["mixture"], entry["total"])
    if "at_most" in entry:
        return AtMost(entry["of"], entry["at_most"])
    return Forbid(entry["forbid"]) if "forbid" in entry else str(entry["linear"])


def run_entry(run: Run, space: FactorSpace) -> Document:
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


def read_run(entry: Document, expected_id: int, experiment: Experiment) -> Run:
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


def round_entry(record: published.Round | bayes.Round, space: FactorSpace) -> Document:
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


def read_round(entry: Document, method: str, space: FactorSpace) -> published.Round | bayes.Round:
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


def conclusion_entry(conclusion: Conclusion, space: FactorSpace) -> Document:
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


def read_conclusion(entry: Document, space: FactorSpace) -> Conclusion:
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
