"""Studies as the pages saw them. A fit is kept for as long as its file stays the same."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ..errors import StudyError
from ..models.sequential import Study
from ..study import format as study_format
from ..study.envelope import Document
from ..study.file import StudyFile
from ..study.state import StudyState
from ..study.storage import Storage
from .folder import Folder, digest

Kept = TypeVar("Kept")
_MOST_OPEN = 6


class StaleError(StudyError):
    def __init__(self) -> None:
        super().__init__(
            "The study was changed elsewhere, so nothing was done. The page now shows it as it "
            "stands, and what you typed is kept."
        )


@dataclass(frozen=True)
class Version:
    """One content of a study's file."""

    path: Path
    content: bytes
    state: StudyState
    _kept: dict[str, Any] = field(default_factory=dict)

    @property
    def revision(self) -> str:
        return self.once("revision", lambda: digest(self.content))

    def once(self, key: str, make: Callable[[], Kept]) -> Kept:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def rehearsal(self) -> Study:
        """A twin in memory, which neither saves nor analyses what it is told."""
        return Study(_Unanalysed(self.state.copy()))


class _Unanalysed(Storage):
    def settled(self) -> StudyState:
        return self.state


class _PinnedFile(StudyFile):
    """Refuses what others wrote until its own first write. A change reads under the file's lock,
    so that nothing can come between this check and that write."""

    def __init__(self, version: Version) -> None:
        super().__init__(version.path)
        self.name, self._written = version.path.name, False
        self.accept(version.content)

    def read_if_changed(self) -> bytes | None:
        content = super().read_if_changed()
        if content is not None and not self._written:
            raise StaleError
        return content

    def accept(self, content: bytes) -> None:
        super().accept(content)
        self.content = content

    def write(self, content: bytes) -> None:
        super().write(content)
        self.content, self._written = content, True


class Shelf:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.started = folder, time.time()
        self._open: dict[str, Version] = {}
        self._cards: dict[tuple[Path, int, int], Document] = {}

    def cards(self, make: Callable[[Path], Document]) -> list[Document]:
        """One for each study, kept while its file stays the same, as an old one is slow to read."""
        stats = {path: path.stat() for path in self.folder.studies()}
        keys = [(path, stat.st_mtime_ns, stat.st_ino) for path, stat in stats.items()]
        self._cards = cards = {key: self._cards.get(key) or make(key[0]) for key in keys}
        return list(cards.values())

    def latest(self, name: str) -> Version:
        path, known = self.folder.study(name), self._open.get(name)
        content = StudyFile(path).read_if_changed() or b""
        if known and known.content == content:
            return known
        return self._keep(Version(path, content, study_format.loads(content, name)))

    def as_seen(self, name: str, revision: str) -> Version:
        version = self.latest(name)
        if version.revision != revision:
            raise StaleError
        return version

    @contextmanager
    def changing(self, version: Version) -> Iterator[Study]:
        file = _PinnedFile(version)
        storage = Storage(version.state, file)
        yield Study(storage)
        if file.content != version.content:
            self._keep(Version(version.path, file.content, storage.state))

    def _keep(self, version: Version) -> Version:
        others = [pair for pair in self._open.items() if pair[0] != version.path.name]
        self._open = dict([*others[1 - _MOST_OPEN :], (version.path.name, version)])
        return version
