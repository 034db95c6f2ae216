"""A study's status straight from its file, without the libraries that an analysis needs."""

from .._files import FilePath
from . import envelope
from .file import StudyFile
from .status import Status


def stored_status(path: FilePath) -> Status | None:
    """``None`` if the file is from an older release, or was edited by hand."""
    file = StudyFile(path)
    document = envelope.unseal(file.read_if_changed() or b"", file.name)
    if "checksum" not in document or document["version"] != envelope.VERSION:
        return None
    try:
        return Status(**document["status"])
    except (KeyError, TypeError):
        return None
