"""The study file on disk: locked while it changes, and replaced in one synced step."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._files import discard, write_atomically
from ..errors import StudyFileError

MAX_STUDY_BYTES = 200_000_000
_LOCK_SECONDS = 120


class StudyFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name, self.path = os.fspath(path), Path(path).resolve()
        self._seen: bytes | None = None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The operating system drops the lock if its holder dies."""
        from filelock import FileLock, Timeout

        if not self.path.parent.is_dir():
            raise StudyFileError(f"{self.name} cannot be saved: its folder does not exist.")
        if Path(f"{self.path}.lock").is_symlink():  # Opening it would empty the file it leads to.
            raise StudyFileError(f"{self.name} cannot be locked: {self.path.name}.lock is a link.")
        # The lock holds no data, and every account that can reach the study must open it.
        lock = FileLock(f"{self.path}.lock", timeout=_LOCK_SECONDS, mode=0o666)
        try:
            lock.acquire()
        except Timeout:
            raise StudyFileError(f"{self.name} is in use by another program. Try again.") from None
        except OSError as error:
            raise StudyFileError(
                f"{self.name} cannot be locked: {error.strerror}. You must be allowed to write to "
                f"its folder, and to {self.path.name}.lock if that is there."
            ) from None
        except NotImplementedError:
            raise StudyFileError(
                f"{self.name} cannot be locked, since its file system has no locks. Keep the study "
                "on a local disk."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def read_if_changed(self) -> bytes | None:
        """The content, unless it is what was last accepted or written."""
        try:
            if self.path.stat().st_size > MAX_STUDY_BYTES:
                limit = MAX_STUDY_BYTES // 10**6
                raise StudyFileError(f"{self.name} is larger than the limit of {limit} MB.")
            content = self.path.read_bytes()
        except StudyFileError:
            raise
        except OSError as error:
            raise StudyFileError(f"{self.name} cannot be read: {error.strerror}.") from None
        return None if content == self._seen else content

    def accept(self, content: bytes) -> None:
        self._seen = content

    def write(self, content: bytes) -> None:
        """Call with the lock held."""
        if content == self._seen:
            return
        try:
            for leftover in self.path.parent.glob(".*.????????.tmp"):  # From a killed writer.
                if leftover.name[1:-13] == self.path.name:
                    discard(leftover)
            write_atomically(self.path, content)
        except OSError as error:
            if self._holds(content):
                raise StudyFileError(
                    f"{self.name} was written, but may not be on disk yet: {error.strerror}."
                ) from None
            raise StudyFileError(
                f"{self.name} could not be saved: {error.strerror}. It is as it was before."
            ) from None
        self._seen = content

    def _holds(self, content: bytes) -> bool:
        try:
            return self.path.read_bytes() == content
        except OSError:
            return False
