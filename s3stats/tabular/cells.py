"""What a single cell may hold, and how it reads as text."""

import datetime
import re
from typing import Any

Cells = list[Any]  # As a file or a DataFrame gave them.
Row = tuple[int, Cells]  # Its number in the file, and its cells.

EMPTY = frozenset(("", "NA", "NaN", "nan", "<NA>"))  # As R and pandas write an empty cell.
FAILED, LOST = "failed", "lost"  # No result: perhaps because of the setting, or by accident.
WITHOUT_RESULT = {FAILED: FAILED, "fail": FAILED, LOST: LOST}
# Where a number belongs. Minitab writes a star, and JMP a dot.
NO_NUMBER = re.compile(
    r"|[-–—−_?*.•·/]+|#?n[./]? ?a\.?|nan|<na>|null|none|missing|n[./]m\.?|k\.a\.|tbd|pending"
    r"|not (measured|available|run|done)|no data",
    re.I,
)
NOT_DETECTED = re.compile(r"n[./]? ?d\.?|not (detected|determined)", re.I)
DIVIDED_BY_ZERO = re.compile(r"#\S{3,9}/0!?")  # In any language. It is an average of no cells.
_GUARDED = re.compile(r"'*\s*[=+\-@]")


class Percent(float):
    """The number that a cell formatted as a percentage shows: 59.6 where it holds 0.596."""

    @classmethod
    def of(cls, fraction: float) -> "Percent":
        return cls(f"{100 * fraction:.15g}")


class IdleZero(float):
    """What a formula gives while all the cells that it works on are empty."""


class HiddenLine(int):
    """The number of a row that the spreadsheet does not show."""


def guard(text: str) -> str:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return "'" + text if _GUARDED.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _GUARDED.match(text) else text


def as_text(cell: object) -> str:
    """A cell as a label, the same whether it came from CSV, a workbook or a DataFrame."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None:
        return ""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, float):
        digits = repr(float(cell)).removesuffix(".0")
        return f"{digits}%" if isinstance(cell, Percent) else digits
    return str(cell).strip()


def address(line: int, column: int) -> str:
    """Such as ``C5``, for a column counted from 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{line}"
