"""A table of descriptors: a factor's name over its levels, and numbers in the other columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import is_number, listing
from .._numeric import Floats
from .._text import fold, tidy
from ..errors import InputError
from ..experiment.factors import Factor
from .cells import as_text
from .grid import NoHeaderError
from .header import ROW_NAMES
from .numbers import readings
from .read import Source, read_table
from .table import RawTable

DESCRIPTORS = "Descriptors"
_NO_LEVELS = ("total", "totals", "sum", "mean", "average", "```")


def read_descriptors(
    source: Source, names: Sequence[str], encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    try:
        table = read_table(source, [tuple(names)], (), encoding, decimal, prefer=DESCRIPTORS)
    except NoHeaderError:
        raise unnamed(str(source), names) from None
    frame = descriptors_in(table, names)
    table.say_remarks()
    return frame


def unnamed(place: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{place} does not say which factor it describes. Over the column of its levels, put the "
        f"name of one of {listing(names)}."
    )


def descriptors_in(table: RawTable, names: Sequence[str]) -> pd.DataFrame:
    """Indexed by level. The index is named after the first of the factors that has a column."""
    name, own = min(table.locate(names).items(), key=lambda pair: pair[1])
    table = _without_margins(table, own)
    rows = range(len(table.rows))
    first: dict[str, int] = {}
    for row in rows:
        if not (level := tidy(table.text(row, own))):
            raise table.error(row, own, "the level is missing.")
        if first.setdefault(level, row) != row:
            raise table.error(
                row, own, f"{level!r} has a row already, {table.place(first[level], None)}."
            )
    others = [
        c
        for c, heading in enumerate(table.names)
        if c != own and not (c == 0 and ROW_NAMES.fullmatch(heading))
    ]
    worded = [c for c in others if _holds_text(table, c)]
    others = [c for c in others if c not in worded and (table.names[c] or _filled(table, c))]
    if worded:
        shown = listing(repr(table.names[c]) for c in worded)
        table.remarks.append(f"the descriptor(s) {shown} of {name} hold text, and were not used")
    if not others or not table.rows:
        raise InputError(f"{_title(table)} has no numbers that describe the levels of {name}.")
    table.learn_decimal_mark(others)
    values = np.column_stack([_numbers(table, c) for c in others])
    index = pd.Index(list(first), dtype=object, name=name)
    return pd.DataFrame(values, index, [table.names[c] or f"column {c + 1}" for c in others])


def _without_margins(table: RawTable, own: int) -> RawTable:
    """Without a row of units above the levels, or of totals and the like below them."""
    rows = list(range(len(table.rows)))
    if rows and not table.text(0, own) and not any(map(table.readings_of, table.rows[0])):
        table.remarks.append(f"{table.place(rows.pop(0), None)} was set aside as units")
    while rows and fold(table.text(rows[-1], own)).rstrip(":") in _NO_LEVELS:
        table.remarks.append(f"{table.place(rows.pop(), None)} was set aside as no level")
    return table.only(rows)


def _title(table: RawTable) -> str:
    return f"{table.source}, sheet {table.worksheet}," if table.worksheet else table.source


def _filled(table: RawTable, column: int) -> list[int]:
    return [row for row in range(len(table.rows)) if not table.has_no_number(row, column)]


def _holds_text(table: RawTable, column: int) -> bool:
    """Mostly, so that one mistyped number is an error and does not cost its whole column."""
    sample = table.only(range(min(len(table.rows), 20)))
    filled, unit = _filled(sample, column), sample.common_unit(column)
    return 2 * sum(not sample.readings(row, column, unit) for row in filled) > len(filled)


def _numbers(table: RawTable, column: int) -> Floats:
    cells = [row[column] for row in table.rows]
    if all(cell is None or (type(cell) in (int, float) and is_number(cell)) for cell in cells):
        return np.array(cells, dtype=float)
    values, unit = np.full(len(cells), np.nan), table.common_unit(column)
    for row in _filled(table, column):
        values[row] = table.number(row, column, unit, " Leave the cell empty if it is not known.")
    return values


def with_descriptors(factor: Factor, frame: pd.DataFrame, bare: bool = False) -> Factor:
    """A ``bare`` factor, which has only a name, takes every row as a level."""
    if bare:
        options = {"unit": factor.unit, "hard": factor.hard, "measured": factor.measured}
        return Factor(factor.name, levels=list(frame.index), descriptors=frame, **options)  # type: ignore[arg-type]
    return replace(factor, descriptors=spelt_as(frame, factor.levels or ()))


def spelt_as(frame: pd.DataFrame, levels: Sequence[object]) -> pd.DataFrame:
    """With the factor's own spelling of a level that differs only in case, or as 1.0 from 1."""

    def key(text: str) -> object:
        return readings(text).get(".", fold(text))

    labels, alike = list(frame.index), dict[object, list[int]]()
    spelt = {tidy(as_text(level)): level for level in levels}
    for row, label in enumerate(labels):
        if label not in spelt:
            alike.setdefault(key(label), []).append(row)
    for text in spelt.keys() - set(labels):
        if len(rows := alike.get(key(text), [])) == 1:
            labels[rows[0]] = text
    return frame.set_axis(pd.Index([spelt.get(label, label) for label in labels], dtype=object))
