"""A study's status straight from its file, without the libraries that an analysis needs."""

from .._files import FilePath
from . import envelope
from .status import Status
from .store import Store


def stored_status(path: FilePath) -> Status | None:
    """``None`` if the file is from an older release, or was edited by hand."""
    store = Store(path)
    document = envelope.unseal(store.read_if_changed() or b"", store.name)
    if "checksum" not in document or document["version"] != envelope.VERSION:
        return None
    try:
        return Status(**document["status"])
    except (KeyError, TypeError):
        return None
