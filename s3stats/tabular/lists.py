"""Several levels or values in one cell."""

import re
from itertools import pairwise

import numpy as np

from .._text import tidy
from ..errors import InputError
from .cells import as_text
from .numbers import readings

_QUOTED = re.compile(r"""["“„][^"“”]+["”“]|(?<![\w'])'[^']+'(?![\w'])""")
_LOCANTS = re.compile(r"(?<!\w)(\d+|[NOS])['′]?(,(\d+|[NOS])['′]?)+-")  # As in 1,4-dioxane.
_REMEDY = "Put semicolons between them, as in"


def split_levels(cell: object) -> list[object]:
    """A comma separates only where nothing else does, and not inside quotes or brackets."""
    if isinstance(cell, list | tuple | np.ndarray):
        return list(cell)
    text = _unwrapped(as_text(cell))
    masked = _QUOTED.sub(lambda match: "x" * len(match[0]), text)
    masked = re.sub(r"\([^()]*\)", lambda match: "x" * len(match[0]), masked)
    separator = next((mark for mark in (";", "\n", "|") if mark in masked), "")
    if not separator:
        separator = ", " if ", " in masked else ","
        unnamed = _LOCANTS.sub("", masked)
        bare = re.search(r"(?<!\d),(?! |$)|,(?![\d ]|$)", unnamed)
        if bare if separator == ", " else unnamed != masked:
            raise InputError(
                f"{text[:60]!r} is ambiguous: a comma may be part of a level's name. {_REMEDY} "
                "water; 1,4-dioxane."
            )
    pattern = r"[;\n]" if separator == ";" else re.escape(separator)
    cuts = [(0, 0), *(m.span() for m in re.finditer(pattern, masked)), (len(text), len(text))]
    items = (tidy(text[start:end]) for (_, start), (end, _) in pairwise(cuts))
    return [item[1:-1] if _QUOTED.fullmatch(item) else item for item in items if item]


def split_values(cell: object, decimal_commas: bool) -> list[object]:
    """The numbers as they are written, each perhaps with a unit or a decimal comma."""
    if isinstance(cell, list | tuple | np.ndarray):
        return list(cell)
    text = _unwrapped(as_text(cell))
    for separator in (r"[;\n|]", r",\s", r"\s+(?=[-+−.]?\d)"):
        if re.search(separator, text):
            return [item.strip() for item in re.split(separator, text) if item.strip()]
    items = text.split(",")
    numbers = [readings(item).get(".") for item in items]
    rising = all(a is None or b is None or a < b for a, b in pairwise(numbers))
    if len(items) > 1 and (decimal_commas or not rising or re.search(r",0\d", text)):
        raise InputError(
            f"{text[:60]!r} is ambiguous: its commas may be decimal. {_REMEDY} 0,5; 1; 2."
        )
    return list(items)


def _unwrapped(text: str) -> str:
    """Without the brackets in which Python writes a list."""
    match = re.fullmatch(r"\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}", text)
    return text[1:-1] if match else text
