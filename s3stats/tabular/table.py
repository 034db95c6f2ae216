"""A table as it was read: raw cells, and where each came from."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import listing
from .._text import fold, tidy
from ..errors import InputError
from ..experiment.factors import Factor
from .numbers import decimal_mark, readings

_GUARDED = re.compile(r"'*\s*[=+\-@]")
_UNIT_SUFFIX = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_MISSING = ("", "NA", "NaN", "nan", "<NA>")  # As R and pandas write an empty cell.


def guard(text: str) -> str:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return "'" + text if _GUARDED.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _GUARDED.match(text) else text


def as_text(cell: object) -> str:
    """A cell as a label, the same whether it came from CSV, xlsx or a DataFrame."""
    if cell is None:
        return ""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return str(cell).strip()


def _r_name(name: str) -> str:
    """The name as R's ``read.csv`` mangles it."""
    dotted = re.sub(r"[^\w.]", ".", name)
    return fold(dotted if name[:1].isalpha() else "X" + dotted)


class Header:
    """Finds columns by name, trying the strictest comparison first."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self.names = [tidy(as_text(cell)) for cell in cells]
        self._indexes: list[dict[str, list[int]]] = [{}, {}, {}]
        for column, name in enumerate(self.names):
            keys = (name, fold(name), fold(_UNIT_SUFFIX.sub("", name)))
            for index, key in zip(self._indexes, keys, strict=True):
                index.setdefault(key, []).append(column)

    def matches(self, name: str, strictness: int) -> list[int]:
        exact, folded, unitless = self._indexes
        if strictness == 0:
            return exact.get(tidy(name), [])
        if strictness == 1:
            return folded.get(fold(name), [])
        if strictness == 2:
            return unitless.get(fold(name), [])
        return folded.get(_r_name(name), []) or folded.get(_r_name(guard(name)), [])

    def has(self, name: str) -> bool:
        return any(self.matches(name, strictness) for strictness in range(3))


@dataclass
class Table:
    source: str
    header: Header
    rows: list[list[Any]]  # Cells are text, numbers, dates, or None when empty.
    lines: list[int]  # Each row's number in the file.
    delimiter: str = ""
    decimal: str | None = None  # As the user stated it.
    _mark: str = "."

    @property
    def names(self) -> list[str]:
        return self.header.names

    def locate(self, names: Iterable[str]) -> dict[str, int]:
        """The column of each name that has one. No column serves two names."""
        wanted = list(names)
        found: dict[str, int] = {}
        for strictness in range(4):
            taken = set(found.values())
            for name in (name for name in wanted if name not in found):
                columns = [c for c in self.header.matches(name, strictness) if c not in taken]
                if len(columns) > 1:
                    raise self._twice(name, columns)
                if columns:
                    found[name] = columns[0]
                    taken.add(columns[0])
        taken = set(found.values())
        for name, column in found.items():
            twins = [c for c in self.header.matches(name, 1) if c not in taken]
            if twins:
                raise self._twice(name, [column, *twins])
        return found

    def _twice(self, name: str, columns: list[int]) -> InputError:
        places = " and ".join(str(column + 1) for column in sorted(columns)[:2])
        return InputError(f"{self.source}: columns {places} could both be {name!r}. Keep one.")

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        where = "" if column is None else f", column {self.names[column] or column + 1!r}"
        return InputError(f"{self.source}, row {self.lines[row]}{where}: {cause}")

    def text(self, row: int, column: int) -> str:
        return as_text(self.rows[row][column])

    def is_missing(self, row: int, column: int) -> bool:
        return self.text(row, column) in _MISSING

    def learn_decimal_mark(self, columns: Iterable[int]) -> None:
        """Look only at columns that hold numbers: dates and notes would mislead."""
        cells = (row[column] for column in columns for row in self.rows)
        self._mark = decimal_mark((c for c in cells if isinstance(c, str)), self.delimiter)

    @cached_property
    def _parsed(self) -> dict[str, dict[str, Decimal]]:
        return {}

    def readings(self, row: int, column: int, unit: str | None = None) -> list[Decimal]:
        """Every number that the cell could mean, with the digits that it shows."""
        cell = self.rows[row][column]
        if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool | np.bool_):
            return [Decimal(as_text(float(cell)))] if math.isfinite(cell) else []
        if not isinstance(cell, str):
            return []
        text = cell.strip().removesuffix(unit or "")
        if text not in self._parsed:
            self._parsed[text] = readings(text)
        found = self._parsed[text]
        if self.decimal:
            return [found[self.decimal]] if self.decimal in found else []
        if len(found) == 2 and self._mark and self._mark in text:
            return [found[self._mark]]
        return list(dict.fromkeys(found.values()))

    def number(self, row: int, column: int, unit: str | None = None, hint: str = "") -> float:
        found, text = self.readings(row, column, unit), self.text(row, column)
        if len(found) > 1:
            cause = (
                f"{text!r} is ambiguous: it could be {found[0]} or {found[1]}. Write it without "
                "a thousands separator and with another number of decimals, or give the decimal "
                "option."
            )
            raise self.error(row, column, cause)
        if not found:
            cause = f"{text[:60]!r} is not a finite number." if text else "a number is missing."
            raise self.error(row, column, cause + hint)
        return float(found[0])

    def setting(self, row: int, column: int, factor: Factor) -> float:
        """A cell as a setting of the factor: a number, or the position of a level."""
        if factor.levels is None:
            return self.number(row, column, factor.unit)
        text, numbers = self.text(row, column), self.readings(row, column)
        labels = [as_text(level) for level in factor.levels]
        for hits in (
            [tidy(label) == tidy(text) for label in labels],
            [fold(label) == fold(text) for label in labels],
            [readings(label).get(".") in numbers for label in labels],  # Excel drops zeros.
        ):
            if sum(hits) == 1:
                return float(hits.index(True))
        known = " nor ".join(map(repr, labels)) if len(labels) == 2 else listing(map(repr, labels))
        words = "neither" if len(labels) == 2 else "none of"
        raise self.error(row, column, f"{text!r} is {words} {known}.")
