"""Finished chunks on disk, those of earlier versions included."""

import hashlib
import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._files import FilePath, write_atomically
from .._numeric import stream
from .._version import __version__
from ..errors import warn
from ..experiment.region import Region
from .arms import Arm, ModelArm
from .chunks import Chunk, Job, with_every_column

# What described an S3 model in versions 0.1.0 and 0.2.0.
_FIRST_SETTINGS = (
    *("c", "q", "scorer", "criterion", "cone_penalty", "interactions", "max_rounds", "budget"),
    *("keep", "correct_signs", "first_round"),
)
_UNLABELLED = re.compile(r"[0-9a-f]{20}")  # Their folders, whose names do not show the version.


class Checkpoint:
    """Each job has a folder of its own, so one checkpoint can serve many simulations."""

    def __init__(self, folder: FilePath, job: Job) -> None:
        self._root, self._job = Path(folder), job
        # Functions cannot be compared, so the problem is known by its answers.
        problem = job.problem
        probe = problem.lab(0).measure(Region(problem.truth.space).scatter(stream(0), 25)).ravel()
        self._problem = (problem, problem.factors, [f"{y:.9g}" for y in probe])
        if problem.truth.detection:
            self._problem[2].append(repr(problem.truth.detection))
        self._name = _digest(job.seed, job.arms, *self._problem)
        self._folder = self._root / f"{self._name}-{__version__}"

    def finished(self, spans: list[range]) -> dict[range, Chunk]:
        """Another version's chunks count if this one, given the first of them, gets the same."""
        begun = self._folder.exists()
        self._folder.mkdir(parents=True, exist_ok=True)
        chunks, others = _load(self._folder, spans), self._of_other_versions()
        for folder in others:
            found = _load(folder, [span for span in spans if span not in chunks])
            if not found:
                continue
            span, again = self._job(next(iter(found)))
            if not all(map(_same, found[span], again)):
                warn(
                    f"{folder} was made by another version of s3stats, whose results differ, so "
                    "it was not used."
                )
                found = {span: again}
            for span, chunk in found.items():
                self.save(span, chunk)
            chunks |= found
        if not (begun or others) and any(
            _UNLABELLED.fullmatch(f.name) for f in self._root.iterdir()
        ):
            warn(
                f"{self._root} holds work of an earlier version of s3stats, which is for another "
                "simulation or a method that has changed since. This simulation starts afresh."
            )
        return chunks

    def save(self, span: range, chunk: Chunk) -> None:
        out = io.BytesIO()
        np.savez(out, rows=chunk.rows, found=chunk.found, rounds=chunk.rounds)
        write_atomically(_path(self._folder, span), out.getvalue())

    def _of_other_versions(self) -> list[Path]:
        folders = sorted(self._root.glob(f"{self._name}-*"))
        for version in ("0.2.0", "0.1.0"):
            arms = tuple(_Verbatim(_described(arm, version)) for arm in self._job.arms)
            folders.append(self._root / _digest(version, self._job.seed, arms, *self._problem))
        return [folder for folder in folders if folder != self._folder and folder.is_dir()]


class _Verbatim(str):
    __repr__ = str.__str__


def _described(arm: Arm, version: str) -> str:
    """As that version did. What it could not describe gets a text that matches nothing."""
    if not isinstance(arm, ModelArm) or (identity := arm.specification.identity)["method"] != "s3":
        return repr(arm)
    settings = {key: identity[key] for key in _FIRST_SETTINGS}
    experiment = arm.specification.experiment
    if version == "0.2.0":
        start = {key: identity[key] for key in ("method", "factors", "response", "constraints")}
        return repr(start | settings)
    settings = {
        "goal": experiment.responses[0].goal,
        "response": experiment.responses[0].name,
    } | settings
    shown = "".join(f", {k}={v!r}" for k, v in settings.items() if v not in (None, [], False))
    return f"S3({len(experiment.space)} factors{shown}) {list(experiment.space)!r}"


def _digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:20]


def _path(folder: Path, span: range) -> Path:
    return folder / f"{span.start}-{span.stop}.npz"


def _load(folder: Path, spans: list[range]) -> dict[range, Chunk]:
    """A missing or damaged chunk is simply computed again."""
    chunks = {}
    for span in spans:
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            np.load(io.BytesIO(_path(folder, span).read_bytes())) as arrays,
        ):
            rows, *rest = (arrays[name] for name in Chunk._fields)
            chunks[span] = Chunk(with_every_column(rows), *rest)
    return chunks


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    return a.shape == b.shape and np.allclose(a, b, 1e-6, 1e-9, equal_nan=True)
