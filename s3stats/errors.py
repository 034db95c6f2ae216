"""Everything that s3stats raises, warns of or logs on purpose."""

import inspect
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class S3Error(Exception):
    """Base class of the errors that s3stats raises."""


class InputError(S3Error, ValueError):
    """An argument, table or response cannot be used. Nothing was changed."""


class StudyError(S3Error, RuntimeError):
    """The study is not at a point where this can be done."""


class StudyFileError(S3Error, OSError):
    """A study file cannot be read or written. It was left as it was."""


class S3Warning(UserWarning):
    """The work went on, but there is something that the user should know."""


def warn(message: str) -> None:
    """The warning points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("s3stats."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, S3Warning, stacklevel=level)


@contextmanager
def activity(words: str) -> Iterator[None]:
    """Logs work that may take a while, and then its end. The shell shows it as progress."""
    logger = logging.getLogger("s3stats")
    logger.debug(words)
    try:
        yield
    finally:
        logger.debug("")
