"""UTF-8 output that Windows PowerShell 5.1 read in the console's code page, as ``>`` does."""

import re
from collections.abc import Sequence

from .._text import fold
from ..errors import warn

_CONSOLES = [f"cp{page}" for page in (850, 437, 852, 866, 857, 775, 737, 862, 1252, 1250, 1251)]
_BOXES = re.compile("[\u2500-\u259f]")  # What the commonest lead bytes of UTF-8 turn into.


def restored(text: str, source: str, expected: Sequence[str]) -> str:
    """The text as it was written, if that gives more of the ``expected`` names or no boxes."""
    if text.isascii():
        return text
    clues = [fold(word) for word in expected if not word.isascii()][:50]

    def merit(reading: str) -> tuple[int, bool]:
        start = fold(reading[:200_000]) if clues else ""
        return sum(clue in start for clue in clues), not _BOXES.search(reading)

    readings = [text]
    for page in _CONSOLES:
        try:
            readings.append(text.encode(page).decode("utf-8"))
        except UnicodeError:
            continue
    best = max(readings, key=merit) if len(readings) > 1 else text
    if best is not text and merit(best)[0] == merit(text)[0]:  # No name bears the page out.
        example = re.search(r"[^,;\t\r\n]{0,20}[^\x00-\x7f][^,;\t\r\n]{0,20}", best)
        warn(
            f"{source} was recoded by a console, and was restored, giving "
            f"{example and example[0]!r}. If that is wrong, write the table with -o in place of >."
        )
    return best
