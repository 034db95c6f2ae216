"""A table as it was read: raw cells, and where each came from."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from .._checks import listing
from .._text import fold, tidy
from ..errors import InputError, warn
from ..experiment.factors import Factor
from ..experiment.units import is_unit, same_unit
from .cells import (
    DIVIDED_BY_ZERO,
    EMPTY,
    NO_NUMBER,
    NOT_DETECTED,
    WITHOUT_RESULT,
    Cells,
    IdleZero,
    Percent,
    address,
    as_text,
)
from .header import Header, bracketed, plain
from .numbers import COMMON_UNITS, decimal_mark, readings, unit_in

_SIMPLE = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")


@dataclass
class RawTable:
    source: str
    header: Header
    rows: list[Cells]  # Cells are text, numbers, dates, or None when empty.
    lines: list[int]  # Each row's number in the file.
    delimiter: str = ""
    decimal: str | None = None  # As the user stated it.
    categories: dict[int, list[object]] = field(default_factory=dict)  # Of a DataFrame's columns.
    worksheet: str = ""  # If set, places are given as cells of it.
    sideways: bool = False  # Its rows are the file's columns.
    remarks: list[str] = field(default_factory=list)  # What was set aside or interpreted.
    unit_rows: list[list[object]] = field(default_factory=list)  # Set aside, below the header.
    cards: "RawTable | None" = None  # The settings on a run sheet's cards, with the run first.
    signature: dict[str, str] = field(default_factory=dict)  # A run sheet's operator and the like.
    _mark: str = "."

    @property
    def names(self) -> list[str]:
        return self.header.names

    def only(self, rows: Sequence[int]) -> "RawTable":
        return replace(self, rows=[self.rows[r] for r in rows], lines=[self.lines[r] for r in rows])

    def say_remarks(self) -> None:
        if self.remarks:
            warn(f"{self.source}: {'; '.join(dict.fromkeys(self.remarks))}.")

    def locate(self, names: Iterable[str], without: Sequence[int] = ()) -> dict[str, int]:
        """The column of each name that has one. No column serves two names."""
        wanted = list(names)
        found: dict[str, int] = {}
        for strictness in range(4):
            taken = {*found.values(), *without}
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

    def locate_fields(self, fields: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """The column of each field, under its own name or else under one of its synonyms."""
        found, headings = self.locate(fields), [plain(name) for name in self.names]
        for name in (name for name in fields if name not in found):
            columns = [c for c, heading in enumerate(headings) if heading in fields[name]]
            if len(columns) > 1:
                raise self._twice(name, columns)
            if columns:
                found[name] = columns[0]
        return found

    def _twice(self, name: str, columns: list[int]) -> InputError:
        places = " and ".join(str(column + 1) for column in sorted(columns)[:2])
        return InputError(f"{self.source}: columns {places} could both be {name!r}. Keep one.")

    def place(self, row: int, column: int | None) -> str:
        line = self.lines[row]
        if self.worksheet and not self.sideways:
            return f"row {line}" if column is None else f"cell {address(line, column)}"
        along, across = ("column", "row") if self.sideways else ("row", "column")
        where = "" if column is None else f", {across} {self.names[column] or column + 1!r}"
        return f"{along} {line}{where}"

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        sheet = f", sheet {self.worksheet}" if self.worksheet else ""
        return InputError(f"{self.source}{sheet}, {self.place(row, column)}: {cause}")

    def text(self, row: int, column: int) -> str:
        return as_text(self.rows[row][column])

    def is_missing(self, row: int, column: int) -> bool:
        return self.text(row, column) in EMPTY

    def has_no_number(self, row: int, column: int) -> bool:
        """Whether the cell is empty, or holds one of the ways to write that there is no value."""
        text = self.text(row, column)
        if text[-1:].isdigit():
            return False
        return bool(NO_NUMBER.fullmatch(text) or NOT_DETECTED.fullmatch(text))

    def has_idle_formula(self, row: int, column: int) -> bool:
        cell = self.rows[row][column]
        return isinstance(cell, IdleZero) or bool(DIVIDED_BY_ZERO.fullmatch(as_text(cell)))

    def is_unmeasured(self, row: int, column: int) -> bool:
        """For a response, whose formula may be waiting for its readings."""
        return self.has_no_number(row, column) or self.has_idle_formula(row, column)

    def check_unit(self, column: int, name: str, unit: str | None) -> None:
        """Refuses a column whose heading, or a row of units below it, names another unit."""
        if not unit:
            return
        heading = self.names[column]
        labels = [as_text(cells[column]).strip("()[] ") for cells in self.unit_rows]
        if fold(heading) != fold(name):
            labels.append(bracketed(heading))
        for label in (label for label in labels if not NO_NUMBER.fullmatch(label)):
            words = [label, *re.split(r"[,;]? |[,;]", label)]
            if any(same_unit(word, unit) for word in words if word):
                continue
            first = [] if re.search(r" .*\d", label) else words[1:2]  # Not "n = 3" or "day 7".
            if other := next(filter(is_unit, [label, *first]), None):
                raise InputError(
                    f"{self.source}, column {heading!r}: it is in {other}, but {name} is in "
                    f"{unit}. Nothing is converted: give the numbers in {unit}, and head them so."
                )
            self.remarks.append(f"{heading!r} was read in {unit}, though it is marked {label!r}")

    def has_no_result(self, row: int, column: int) -> bool:
        return self.text(row, column).casefold() in WITHOUT_RESULT

    def common_unit(self, column: int) -> str | None:
        """The unit that a column's cells carry, if they agree on one."""
        if column not in self._units:
            cells = (row[column] for row in self.rows)
            texts = {as_text(cell) for cell in cells if isinstance(cell, str | Percent)}
            units = {unit_in(text) for text in texts if not _SIMPLE.fullmatch(text)} - {""}
            unit = "%" if "%" in units else units.pop() if len(units) == 1 else None
            if unit and unit != "%":  # Bare numbers may be in another, and one word is a remark.
                bare = any(self.readings(row, column) for row in range(len(self.rows)))
                sure = COMMON_UNITS.fullmatch(unit) or sum(t.endswith(unit) for t in texts) > 1
                unit = unit if sure and not bare else None
            self._units[column] = unit
        return self._units[column]

    @cached_property
    def _units(self) -> dict[int, str | None]:
        return {}

    def unit_of(self, column: int, stated: str | None = None) -> str | None:
        """The unit to take off a column's numbers, given the one that is ``stated`` for it."""
        unit = self.common_unit(column)
        if unit == "%" and "%" not in (stated or "%"):
            return stated  # Not this column's unit, so such cells are refused.
        if unit == "%":
            self._check_percentages(column, stated)
            return unit
        return unit if unit and same_unit(unit, stated or unit) else stated

    def _check_percentages(self, column: int, stated: str | None) -> None:
        rows = range(len(self.rows))
        marked = next(row for row in rows if self.text(row, column).endswith("%"))
        for row in (row for row in rows if not self.text(row, column).endswith("%")):
            size = max(map(abs, self.readings(row, column)), default=0)
            if size and (stated != "%" or size <= 1):
                raise self.mixed_percentages(row, column, self.text(marked, column))
        if stated != "%" and isinstance(self.rows[marked][column], Percent):
            self.remarks.append(f"{self.names[column]!r} was read in %, as it is shown")

    def mixed_percentages(self, row: int, column: int, other: str) -> InputError:
        cause = (
            f"{self.text(row, column)!r} is ambiguous beside {other!r}: it could be a percentage "
            "or a fraction. Write all of them with %, or none."
        )
        return self.error(row, column, cause)

    def learn_decimal_mark(self, columns: Iterable[int]) -> None:
        """Look only at columns that hold numbers: dates and notes would mislead."""
        cells = (row[column] for column in columns for row in self.rows)
        self.learn_decimal_mark_from(cell for cell in cells if isinstance(cell, str))

    def learn_decimal_mark_from(self, texts: Iterable[str]) -> None:
        self._mark = decimal_mark(texts, self.delimiter)

    @property
    def has_decimal_commas(self) -> bool:
        return (self.decimal or self._mark) == ","

    @cached_property
    def _parsed(self) -> dict[str, dict[str, Decimal]]:
        return {}

    def readings(self, row: int, column: int, unit: str | None = None) -> list[Decimal]:
        """Every number that the cell could mean, with the digits that it shows."""
        return self.readings_of(self.rows[row][column], unit)

    def readings_of(self, cell: object, unit: str | None = None) -> list[Decimal]:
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
        return self.number_of(self.rows[row][column], row, column, unit, hint)

    def number_of(
        self, cell: object, row: int, column: int, unit: str | None = None, hint: str = ""
    ) -> float:
        """``cell`` is what stands at that place, or one item of a list there."""
        if isinstance(cell, Percent) and "%" not in (unit or ""):
            cause = f"the cell shows {as_text(cell)}, but a plain number belongs here."
            raise self.error(row, column, cause + " Take its percent format off.")
        if isinstance(cell, float) and math.isfinite(cell):
            return float(cell)
        text = as_text(cell)
        if (self.decimal or self._mark) == "." and _SIMPLE.fullmatch(text):
            return float(text)
        found = self.readings_of(cell, unit)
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

    def reading(self, row: int, column: int, factor: Factor) -> float:
        """A cell as the value of a measured factor, which may lie outside its range."""
        if self.has_no_number(row, column) and not (factor.levels and self.text(row, column)):
            raise self.error(row, column, f"{factor.name} is measured, and its value is missing.")
        value = self.setting(row, column, factor)
        if factor.scale == "log" and value <= 0:
            raise self.error(row, column, "a log scale needs values above 0.")
        return value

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
