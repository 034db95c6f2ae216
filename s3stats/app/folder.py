"""The one folder that the app may touch. Every path is made here, and none follows a link."""

import hashlib
import json
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._files import FilePath, write_atomically
from ..errors import InputError, StudyFileError
from ..study.envelope import FORMAT, Document

SUFFIXES = (".json", ".study")
_OWN = ".s3stats-app"
_UNFIT = re.compile(r'[\x00-\x1f\x7f\ud800-\udfff<>:"/\\|?*]')  # In a file name, on some system.
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)
_LONGEST_NAME, _UPLOAD_DAYS = 150, 60


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


class Folder:
    def __init__(self, path: FilePath) -> None:
        self.path = Path(path).resolve()
        if not self.path.is_dir():
            raise InputError(f"{path} is not a folder.")

    def studies(self) -> list[Path]:
        """The latest first. Other programs' JSON is passed over, but a damaged study is not."""
        found = []
        for path in self.path.iterdir():
            if path.suffix in SUFFIXES and not path.name.startswith(".") and not path.is_symlink():
                with suppress(OSError):
                    if path.is_file():
                        with path.open("rb") as handle:
                            ours = FORMAT.encode() in handle.read(4096)
                        found += [(path.stat().st_mtime, path)] * ours
        return [path for _, path in sorted(found, reverse=True)]

    def study(self, name: str) -> Path:
        plain = Path(name).name == name and not re.search(r"[\x00\\]|^\.", name)
        if not plain or not name.endswith(SUFFIXES) or not _unlinked(self.path / name).is_file():
            raise StudyFileError(f"This folder has no study named {name!r}.")
        return self.path / name

    def new_study(self, title: str) -> Path:
        title = title.strip().removesuffix(".json")
        if not title:
            raise InputError("Give the study a name.")
        if _UNFIT.search(title) or title.startswith(".") or _DEVICES.match(title):
            raise InputError(
                "The name is also that of the study's file, so it cannot start with a dot, be a "
                'device such as CON, or have any of < > : " / \\ | ? *'
            )
        if len(title.encode()) > _LONGEST_NAME:
            raise InputError("The name is too long for a file.")
        path = self.path / f"{title}.json"
        if path.exists() or path.is_symlink():
            raise InputError(f"This folder has a file {path.name} already. Choose another name.")
        return path

    def free_title(self, title: str) -> str:
        numbered = (title if n == 1 else f"{title} {n}" for n in range(1, 10_000))
        return next(name for name in numbered if not (self.path / f"{name}.json").exists())

    def draft(self, key: str) -> Document | None:
        """What was typed on some screen, and is not in a study yet."""
        with suppress(OSError, ValueError):
            return json.loads(self._own("drafts", digest(ascii(key).encode())).read_bytes())
        return None

    def keep_draft(self, key: str, draft: Document) -> None:
        path = self._own("drafts", digest(ascii(key).encode()))
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(draft).encode())

    def keep_upload(self, name: str, content: bytes) -> Document:
        """The user's name for the file is only ever shown. Its content names it on disk."""
        path = self._own("uploads", digest(content))
        path.parent.mkdir(parents=True, exist_ok=True)
        for old in path.parent.iterdir():
            if old.lstat().st_mtime < time.time() - _UPLOAD_DAYS * 86_400:
                old.unlink()
        write_atomically(path, content)
        return {"id": path.name, "name": name}

    def upload(self, upload: Document) -> Path:
        known = re.fullmatch(r"[0-9a-f]{24}", str(upload["id"]))
        if not known or not self._own("uploads", known[0]).is_file():
            raise InputError(f"{upload['name']} is no longer here. Choose the file again.")
        return self._own("uploads", known[0])

    @contextmanager
    def scratch(self, name: str) -> Iterator[Path]:
        """A place for a file that is only on its way to the browser."""
        self._own().mkdir(exist_ok=True)
        place = Path(tempfile.mkdtemp(dir=self._own()))
        try:
            yield place / _UNFIT.sub(" ", name)
        finally:
            shutil.rmtree(place, ignore_errors=True)

    def _own(self, *parts: str) -> Path:
        path = self.path
        for part in (_OWN, *parts):
            path = _unlinked(path / part)
        return path


def _unlinked(path: Path) -> Path:
    try:
        linked = path.is_symlink() or path.resolve() != path  # The latter finds Windows' junctions.
    except (OSError, ValueError) as error:
        raise StudyFileError(f"{path.name!r} cannot be opened: {error}.") from None
    if linked:
        raise StudyFileError(f"{path.name} is a link, and the app follows none.")
    return path
