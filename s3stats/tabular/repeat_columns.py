"""Finding the columns of repeated measurements, such as ``gloss 1`` and ``gloss 2``."""

import re
from collections.abc import Collection

from .._text import fold
from .table import RawTable

_WORDS = ("rep", "repeat", "replicate", "reading", "measurement", "r", "no", "nr")
_GAPS = ((" ", " "), (" ", ""), ("_", ""), ("_", "_"), (".", "."))
_UNIT = r"(?: ?[(\[][^()\[\]]*[^\d()\[\]][^()\[\]]*[)\]])?"
_NUMBER = rf"(?P<gap>[ _.,#(\[-]*(?:(?:{'|'.join(_WORDS)})[ _.#-]*)?)(?P<n>[0-9]{{1,3}})[)\]]?"


def headings(name: str) -> tuple[str, ...]:
    """One of these shows that a header has the response."""
    gaps = ("", " ", "_", ".", "-", " #", *(f"{a}{w}{b}" for w in _WORDS for a, b in _GAPS))
    return name, *(f"{name}{gap}1" for gap in gaps)


def repeat_columns(table: RawTable, name: str, others: Collection[str]) -> dict[int, int]:
    """By their numbers, which count up from 1, or from 2 beside the response's own column.

    So ``gloss 20`` and ``gloss 60`` are no repeats, and neither is ``NO2`` one of ``NO``. A column
    that has one of the ``others`` for its name is never one.
    """
    pattern = re.compile(f"{re.escape(fold(name))}{_UNIT}{_NUMBER}{_UNIT}")
    matches = {
        column: match
        for column, heading in enumerate(table.names)
        if (match := pattern.fullmatch(fold(heading)))
        and not any(column in table.header.matches(other, s) for other in others for s in (1, 2))
    }
    numbers = sorted(int(match["n"]) for match in matches.values())
    own = [c for s in (1, 2) for c in table.header.matches(name, s) if c not in matches]
    if any(not match["gap"] for match in matches.values()):
        filled = any(not table.is_unmeasured(r, c) for c in own for r in range(len(table.rows)))
        if filled or numbers[0] != 1:
            return {}
    first = 2 if own and numbers[:1] == [2] else 1
    if numbers != list(range(first, first + len(numbers))):
        return {}
    return dict(sorted((int(match["n"]), column) for column, match in matches.items()))
