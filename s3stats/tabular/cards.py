"""Results that were typed on a run's card, and not in the table."""

import re
from collections.abc import Iterable

from ..errors import InputError
from .cells import Row, address, as_text
from .table import RawTable

ABOUT, CARDS = "About", "Cards"  # The titles of a run sheet's later worksheets.
RESULT = "Result: "  # Starts the label of a box to fill.
_HEADING = re.compile(r"Run (\d+)(, .*)?")


def copy_results(cards: Iterable[Row], table: RawTable) -> None:
    """They fill the table's empty cells. One that disagrees with the table is asked about."""
    run, copied = "", []
    for line, cells in cards:
        label = as_text(cells[0]) if cells else ""
        if heading := _HEADING.fullmatch(label):
            run = heading[1]
        elif run and label.startswith(RESULT):
            for column, cell in enumerate(cells[1:], 1):
                place = f"{table.source}, sheet {CARDS}, cell {address(line, column)}"
                if as_text(cell) and _copy(cell, run, label.removeprefix(RESULT), table, place):
                    copied.append(run)
    if copied:
        table.remarks.append(f"{len(copied)} result(s) were taken from the worksheet {CARDS!r}")


def _copy(cell: object, run: str, name: str, table: RawTable, place: str) -> bool:
    columns = table.locate(["run", name])
    every = range(len(table.rows)) if len(columns) == 2 else ()
    rows = [row for row in every if table.text(row, columns["run"]) == run]
    if not rows:
        raise InputError(
            f"{place}: the card of run {run} has {as_text(cell)!r} for {name}, but the table has "
            "no place for it. Put the row or column back, or clear the card."
        )
    row, column = rows[0], columns[name]
    if table.is_missing(row, column):
        table.rows[row][column] = cell
        return True
    if table.text(row, column) != as_text(cell):
        raise InputError(
            f"{place}: the card of run {run} has {as_text(cell)!r} for {name}, but the table has "
            f"{table.text(row, column)!r}. Clear the one that is wrong."
        )
    return False
