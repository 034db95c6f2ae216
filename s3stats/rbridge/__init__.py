"""The one entry point of the R package. It returns a value or an error, and never raises."""

import re
import warnings
from typing import Any

from ..errors import InputError, S3Error, StudyError, StudyFileError
from . import commands
from .build import build
from .codec import Tagged, decode, encode
from .describe import plain

_CLASSES = (
    ((InputError, TypeError), "s3_input_error"),  # A TypeError is an unknown argument.
    (StudyError, "s3_study_error"),
    ((StudyFileError, OSError), "s3_file_error"),
    (Exception, "s3_internal_error"),
)
_R_WORDS = {"=True": " = TRUE", "True or False": "TRUE or FALSE", "a DataFrame": "a data frame"}


def call(command: str, positional: Tagged, named: Tagged) -> Tagged:
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            arguments, options = decode(positional, build), decode(named, build) or {}
            reply["value"] = encode(plain(getattr(commands, command)(*arguments, **options)))
        except Exception as error:
            kind = next(name for kinds, name in _CLASSES if isinstance(error, kinds))
            reply["error"] = encode({"class": kind, "message": _in_r_words(error)})
    if caught:
        reply["warnings"] = encode(list(dict.fromkeys(str(item.message) for item in caught)))
    return reply


def _in_r_words(error: Exception) -> str:
    text = (
        str(error) if isinstance(error, S3Error | OSError) else f"{type(error).__name__}: {error}"
    )
    text = re.sub(r"TypeError: .* got an unexpected keyword argument", "Unknown argument", text)
    for python, r in _R_WORDS.items():
        text = text.replace(python, r)
    return text
