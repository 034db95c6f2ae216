"""A row that describes one thing, such as a factor or a response, by named fields."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from .. import _checks
from ..errors import InputError
from ..experiment.units import is_unit, same_unit
from .header import ROW_NAMES, bracketed, plain
from .numbers import unit_in
from .table import RawTable

Fields = Mapping[str, Sequence[str]]  # The synonyms of each, as ``plain`` gives them.
Meaning = TypeVar("Meaning")


def ends(*words: str) -> tuple[str, ...]:
    """Headings for one end of a range, such as ``lower`` and ``lower limit``."""
    nouns = ("", " level", " limit", " bound", " value", " setting")
    return tuple(word + noun for word in words for noun in nouns)


LOW, HIGH = ends("low", "min", "minimum", "lower"), ends("high", "max", "maximum", "upper")
UNIT = ("unit", "units", "uom", "unit of measure", "unit of measurement")


@dataclass(frozen=True)
class Entry:
    table: RawTable
    row: int
    columns: dict[str, int]

    def text(self, field: str) -> str:
        return self.table.text(self.row, self.columns[field]) if field in self.columns else ""

    def cell(self, field: str) -> object:
        return self.table.rows[self.row][self.columns[field]]

    def has(self, field: str) -> bool:
        return field in self.columns and not self.table.is_missing(self.row, self.columns[field])

    def has_value(self, field: str) -> bool:
        """Also a dash or ``n/a`` says that the field does not apply."""
        return self.has(field) and not self.table.has_no_number(self.row, self.columns[field])

    def required(self, field: str) -> str:
        if not self.text(field):
            cause = "the cell is empty." if field in self.columns else f"it needs a column {field}."
            raise self.error(field, cause)
        return self.text(field)

    def number(self, field: str, unit: str | None = None, hint: str = "") -> float:
        return self.table.number(self.row, self.columns[field], unit, hint)

    def choice(self, field: str, meanings: Mapping[str, Meaning], allowed: str) -> Meaning | None:
        word = plain(self.text(field))
        if word not in meanings and self.has_value(field):
            raise self.error(field, f"{field} must be {allowed}; got {self.text(field)!r}.")
        return meanings.get(word)

    def unit(self, written: Iterable[tuple[str, str]]) -> str | None:
        """The one unit of the field ``unit`` and of these numbers, each with its field."""
        stated = self.text("unit") if self.has("unit") else ""
        written = list(written)
        self._check_headings([field for field, _ in written], stated)
        written = [(f, text) for f, text in written if not (stated and text.endswith(stated))]
        unit = stated
        for field, text in written:
            if (found := unit_in(text)) and unit and found != unit:
                raise self.error(field, f"{text!r} is not in {unit}. Use one unit in the row.")
            unit = unit or found
        if unit == "%" and not stated:
            for field, text in written:
                if not unit_in(text) and any(self.table.readings_of(text)):
                    other = next(text for _, text in written if unit_in(text))
                    raise self.table.mixed_percentages(self.row, self.columns[field], other)
        return unit or None

    def _check_headings(self, fields: list[str], unit: str) -> None:
        for field in fields:
            found = bracketed(self.table.names[self.columns[field]])
            if is_unit(found) and not same_unit(found, unit := unit or found):
                cause = f"its heading says {found}, but the row is in {unit}. Use one unit."
                raise self.error(field, cause)

    def error(self, field: str | None, cause: str) -> InputError:
        return self.table.error(self.row, self.columns.get(field or ""), cause)

    @contextmanager
    def placing(self, field: str | None = None) -> Iterator[None]:
        """Gives an error its place. On a worksheet, that is the first filled field it names."""
        try:
            yield
        except InputError as error:
            if field is None and self.table.worksheet:
                words = re.findall(r"\w+", str(error).partition("': ")[2] or str(error))
                named = [word for word in words if word in self.columns]
                field = next((word for word in named if self.has(word)), [*named, "name"][0])
            raise self.error(field, str(error)) from None


def entries(table: RawTable, fields: Fields) -> list[Entry]:
    """One for each row. Columns that hold something and are no field are remarked on."""
    columns, rows = table.locate_fields(fields), range(len(table.rows))
    unused = []
    for column, name in enumerate(table.names):
        row_names = column == 0 and (name == "X" or ROW_NAMES.fullmatch(name))
        if (
            column in columns.values()
            or row_names
            or all(table.is_missing(r, column) for r in rows)
        ):
            continue
        close = difflib.get_close_matches(plain(name), sorted(set(fields) - set(columns)), 1, 0.8)
        hint = f" (Did you mean {close[0]!r}?)" if close else ""
        unused.append(f"{name or column + 1!r}{hint}")
    if unused:
        sheet = f" of the sheet {table.worksheet}" if table.worksheet else ""
        table.remarks.append(f"the column(s) {_checks.listing(unused, 20)}{sheet} were not used")
    return [Entry(table, row, columns) for row in rows]
