"""Users' text: tidying it, comparing it and checking it."""

import re
import unicodedata

from . import _checks

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def tidy(text: object) -> str:
    """Text without the differences that nobody can see."""
    visible = str(text)
    if not visible.isascii():
        visible = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", visible))
    return " ".join(visible.split())


def fold(text: object) -> str:
    """Text as it is compared when it was typed again: case and typography do not count."""
    visible = tidy(text)
    if not visible.isascii():
        visible = unicodedata.normalize("NFKC", visible).replace("−", "-").replace("’", "'")
    return visible.casefold()


def check_text(name: str, value: object) -> str:
    if not isinstance(value, str) or not tidy(value) or _CONTROL.search(value):
        raise _checks.refusal(name, "text on one line", value)
    return str(value)
