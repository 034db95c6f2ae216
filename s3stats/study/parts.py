"""A study's constraints, decisions and conclusion as JSON, and back."""

import math
from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from .._numeric import Floats, Ints
from ..experiment.constraints import AtMost, Constraint, Forbid, Mixture
from ..experiment.space import FactorSpace
from ..posterior.convergence import Convergence
from ..procedures import bayes, published
from ..procedures.base import Conclusion
from ..procedures.specification import (
    BayesSpecification,
)
from .envelope import Document
from .run_entries import read_settings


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
        optimum=None if optimum is None else space.encode(read_settings(space, optimum)),
        doubtful=space.positions(entry["doubtful"], "doubtful"),
        inclusion=None if inclusion is None else _in_order(space.names, inclusion),
        expected=entry["expected"],
    )
