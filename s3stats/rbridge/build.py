"""Python objects from the recipes that R keeps, since a handle would not survive ``saveRDS``."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import s3stats

from .. import _checks
from ..errors import S3Error, warn
from ..models.sequential import MODELS, Study
from ..screening.scorers import ScorerLike
from ..study import format as study_format
from ..study.storage import Storage
from ..tabular.packed import PackedCandidates
from . import old_surfaces, surfaces
from .codec import Tagged, decode, encode

if TYPE_CHECKING:
    from ..simulation.problems import Instance, Problem

_KEPT = 4
_recent: dict[bytes, object] = {}


class RFunctionError(S3Error):
    """An R function failed. R has kept the condition, and signals it again."""


class RFunction:
    """Calls back into R, with arguments and answer passing through the codec."""

    __name__ = "R function"

    def __init__(self, callback: Callable[[Tagged], Tagged]) -> None:
        self._callback = callback

    def __call__(self, *arguments: object) -> object:
        answer = self._callback(encode(arguments))
        if answer["type"] == "failed":
            raise RFunctionError
        return _as_answer(decode(answer, build))


def _as_answer(value: object) -> object:
    """R has no scalars, so a lone number is the answer for one run."""
    if isinstance(value, dict):
        return {name: _as_answer(item) for name, item in value.items()}
    return np.atleast_1d(value) if isinstance(value, float | int) else value


def _model(method: str, **options: object) -> object:
    return MODELS[_checks.choice("method", method, MODELS)](**options)


def _study(state: bytes, path: str | None = None, scorer: ScorerLike | None = None) -> Study:
    if path is not None and Path(path).exists():
        return Study.open(path, scorer=scorer)
    if path is not None:
        warn(f"{path} is gone, so the study goes on from R's copy. Keep it with s3_save().")
    return Study(Storage(study_format.loads(state, "The R object", scorer)))


def _results(state: bytes) -> object:
    return _study(state).results()


def _problem(
    kind: str, noise: Callable[[int, int], object] | None = None, **options: Any
) -> object:
    if noise is not None:  # R's generator is seeded from the replication's.
        options["noise"] = lambda rng, n: np.asarray(noise(n, int(rng.integers(2**31 - 1))))
    if kind in ("case1", "case2", "case3"):
        return s3stats.problems.case(int(kind[-1]), **options)
    if kind == "curved" and "factors" in options:
        options["p"] = options.pop("factors")
    kinds = ("case1", "case2", "case3", "borehole", "null", "sparse", "curved", "custom")
    return getattr(s3stats.problems, _checks.choice("kind", kind, kinds))(**options)


def _instance(
    problem: "Problem", seed: int, sizes: Sequence[int] = (), rounds: Sequence[pd.DataFrame] = ()
) -> "Instance":
    """A replication that has already answered these rounds. Older ones know only their sizes."""
    instance = problem.draw(seed)
    for runs in rounds:
        instance(runs)
    for size in sizes:
        instance.lab.measure(np.zeros((int(size), problem.p)))
    return instance


def _simulation(
    arms: dict[str, object], problem: "Problem", seed: int, whole: dict[str, np.ndarray]
) -> object:
    from ..simulation.chunks import Chunk, with_every_column
    from ..simulation.results import Simulation
    from ..simulation.tally import ArmCounts

    rows = with_every_column(whole["rows"])
    chunk = Chunk(rows, whole["found"].astype(bool), whole["rounds"].astype(int))
    return Simulation(ArmCounts(arms, problem, chunk), int(seed))


_RECIPES: dict[str, Callable[..., object]] = {
    "model": _model,
    "study": _study,
    "fit": _results,
    "surface": old_surfaces.reopen,
    "kept_surface": surfaces.reopen,
    "focus": lambda results, response: results[response],
    "Forbid": lambda combination: s3stats.Forbid(combination),
    "candidates": PackedCandidates.unpack,
    "problem": _problem,
    "instance": _instance,
    "simulation": _simulation,
}


def build(tagged: Tagged) -> object:
    if tagged["type"] == "function":
        return RFunction(tagged["data"])
    return (
        _remembered(tagged)
        if tagged["maker"] in ("fit", "surface", "kept_surface")
        else _made(tagged)
    )


def _made(tagged: Tagged) -> object:
    maker = _RECIPES.get(tagged["maker"]) or getattr(s3stats, tagged["maker"])
    return maker(**decode(tagged["data"], build) or {})


def _remembered(tagged: Tagged) -> object:
    """Results never change, and each method would otherwise sample their posterior again."""
    key = hashlib.sha256(repr(tagged).encode()).digest()
    if key not in _recent:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They were given when R made the object.
            _recent[key] = _made(tagged)
    _recent[key] = _recent.pop(key)
    if len(_recent) > _KEPT:
        del _recent[next(iter(_recent))]
    return _recent[key]
