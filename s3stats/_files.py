"""Writing a file so that a crash leaves either the old one or the new one."""

import errno
import os
import stat
import time
import uuid
from contextlib import suppress
from pathlib import Path

FilePath = str | os.PathLike[str]

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # Seconds between tries.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)


def write_atomically(path: FilePath, content: bytes) -> None:
    """Returns only when the content and its directory entry are on disk."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        old = target.stat() if target.exists() else None
        # Renaming would get round the mark, and so would being root.
        if old and not old.st_mode & stat.S_IWUSR:
            raise PermissionError(errno.EACCES, "it is read-only")
        with scratch.open("xb") as handle:
            handle.write(content)
            handle.flush()
            os.fsync(handle.fileno())
        if old:
            _keep_access(scratch, old)
        _replace(scratch, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        discard(scratch)
    _sync_folder(target.parent)


def discard(scratch: Path) -> None:
    """Remove a temporary file if that is possible. Windows refuses while it is read-only."""
    try:
        scratch.unlink(missing_ok=True)
    except OSError:
        with suppress(OSError):
            scratch.chmod(stat.S_IRUSR | stat.S_IWUSR)
            scratch.unlink()


def _keep_access(scratch: Path, old: os.stat_result) -> None:
    """Whoever shared the old file shares the new one, as far as the file system allows."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(scratch, -1, old.st_gid)
            os.chown(scratch, old.st_uid, -1)
    with suppress(OSError):
        scratch.chmod(stat.S_IMODE(old.st_mode))


def _replace(scratch: Path, target: Path) -> None:
    """On Windows a virus scanner or an indexer may hold either file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(pause)
    scratch.replace(target)


def _sync_folder(folder: Path) -> None:
    if os.name != "posix":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
