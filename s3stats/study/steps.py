"""What undo needs of each step, and how a study file holds that without repeating itself."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from .envelope import Document

Snapshot = TypeVar("Snapshot")


@dataclass(frozen=True)
class Step(Generic[Snapshot]):
    """A tell or a change. One that is ``partial`` holds only what differs from the next step."""

    event: str
    words: str  # Such as "the hold of temp".
    time: str
    first_event: int  # Where the history stood.
    before: Snapshot | Document
    partial: bool = False

    def completed(self, later: Document) -> "Step[Snapshot]":
        if not self.partial or not isinstance(self.before, dict):
            return self
        patch = dict(self.before)
        runs = later["runs"][: patch.pop("run_count")]
        for entry in patch["runs"]:
            runs[entry["run"] - 1] = entry
        return replace(self, before=later | patch | {"runs": runs}, partial=False)


def difference(before: Document, later: Document) -> Document:
    """Runs are never taken out of a study, so ``later`` has all that ``before`` has."""
    pairs = zip(before["runs"], later["runs"], strict=False)
    return {key: value for key, value in before.items() if later[key] != value} | {
        "runs": [old for old, new in pairs if old != new],
        "run_count": len(before["runs"]),
    }
