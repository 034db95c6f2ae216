"""The one entry point of the R package. It returns a value or an error, and never raises."""

import re
import warnings

from ..errors import InputError, S3Error, StudyError, StudyFileError
from . import analyses, app, commands, fits, linear, workbook
from .build import build
from .codec import Tagged, decode, encode
from .describe import plain
from .words import in_r_words

_CLASSES = (
    ((InputError, TypeError), "s3_input_error"),  # A TypeError is an unknown argument.
    (StudyError, "s3_study_error"),
    ((StudyFileError, OSError), "s3_file_error"),
    (Exception, "s3_internal_error"),
)
_ROOMS = {
    "": commands,
    "analyses": analyses,
    "app": app,
    "fits": fits,
    "linear": linear,
    "workbook": workbook,
}


def call(command: str, positional: Tagged, named: Tagged) -> Tagged:
    """``command`` is a function of ``commands``, or is written like ``fits.pareto``."""
    reply: dict[str, object] = {}
    room, _, function = command.rpartition(".")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            arguments, options = decode(positional, build), decode(named, build) or {}
            reply["value"] = encode(plain(getattr(_ROOMS[room], function)(*arguments, **options)))
        except Exception as error:
            kind = next(name for kinds, name in _CLASSES if isinstance(error, kinds))
            reply["error"] = encode({"class": kind, "message": _message(error)})
    if caught:
        reply["warnings"] = encode(list(dict.fromkeys(in_r_words(str(w.message)) for w in caught)))
    return reply


def _message(error: Exception) -> str:
    if isinstance(error, S3Error | OSError):
        return in_r_words(str(error))
    text = f"{type(error).__name__}: {error}"
    text = re.sub(r"TypeError: .* got an unexpected keyword argument", "Unknown argument", text)
    text = re.sub(r"TypeError: .* missing \d+ required .*arguments?:", "Missing argument", text)
    return text.replace("argument 'function'", "argument 'fn'")
